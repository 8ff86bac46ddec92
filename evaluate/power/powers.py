"""Join what a device file declares with what was observed, and send it through the power chain."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rfverdict.evaluate.power.power_chain import declared_dbm, declared_eirp, radiated_at_m, transmit, with_allowance
from rfverdict.evaluate.results import Alternative, Array, Chain, Observed, PointPower, Power
from rfverdict.model.device import Device, Emission
from rfverdict.model.findings import Step
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.model.readings import SHORT_ID, Point
from rfverdict.model.technologies import could_be
from rfverdict.model.units import NOISE_DB, duty_correction_db, from_db, to_db


def powers_of(device: Device, observed: Observed | None) -> tuple[list[Power], list[tuple[Point, str]]]:
    """The power of each emission that has one, with each set of antennas, and the points that the others lack."""
    powers: list[Power] = []
    missing: list[tuple[Point, str]] = []
    for emission in device.emissions():
        if gaps := list(_missing_points(emission, observed)):
            missing += gaps
        elif emission.radio.by_set and not emission.keys.radiated:
            powers += (power_of(emission._replace(radio=fitted), observed) for fitted in emission.radio.by_set.values())
        else:
            powers.append(power_of(emission, observed))
    return powers, missing


def _missing_points(emission: Emission, observed: Observed | None) -> Iterator[tuple[Point, str]]:
    """The points that keep this emission from being evaluated, each with its cause."""
    if observed is not None and emission.measurable:
        for point in emission.points:
            if point not in observed.powers:
                yield point, observed.unusable.get(point, "not measured")
    elif not (emission.keys.has_power or emission.keys.tune_up_dbm or emission.radio.inductive):
        for point in emission.points:
            yield point, "no power is declared, and none is measured"


def power_of(emission: Emission, observed: Observed | None) -> Power:
    eirp = declared_eirp(emission.keys)
    return _from_eirp(emission, eirp) if eirp else _from_ports(emission, observed)


def _from_eirp(emission: Emission, eirp: Step) -> Power:
    radio, mode, frequency_mhz, keys = emission
    level = _as_burst(eirp, mode)
    evaluated = with_allowance("Evaluated EIRP", [level], None, keys.tolerance_db)
    steps = [level, evaluated]
    if better_db := better_antenna_db(radio, mode, frequency_mhz) if radio.radiated_with else 0:
        steps.append(_better_antenna_step(radio, evaluated.value, better_db))
    chains = [Chain(port, 0, 0, radiated_at_m=radiated_at_m(keys)) for port in radio.ports_of(mode)]
    power = _radiate(radio, mode, frequency_mhz, chains, steps, radiated_dbm=steps[-1].value)
    return power._replace(better_antenna_db=better_db)


def _from_ports(emission: Emission, observed: Observed | None) -> Power:
    radio, mode, frequency_mhz, keys = emission
    readings = observed.powers if observed is not None and emission.measurable else {}
    declared, levels_by_port = declared_dbm(keys), {}
    for index, point in enumerate(emission.points):
        levels = []
        if declared:
            levels.append(_as_burst(Step(f"Power, {point.port}", declared[index], "dBm", "", "declared"), mode))
        if reading := readings.get(point):
            levels.append(_reading_step(reading))
        levels_by_port[point] = levels
    if keys.tune_up_dbm is None and not any(levels_by_port.values()):
        return _without_power(radio, mode, frequency_mhz)
    chains, steps = [], []
    for point, levels in levels_by_port.items():
        reading, tune_up_dbm, shown = readings.get(point), keys.tune_up_max_dbm, levels
        if tune_up_dbm is not None:
            tune_up_dbm += _frame_correction_db(mode)
            if mode.tune_up_for == "total" and len(levels_by_port) > 1:
                share = _share_of_total(tune_up_dbm, point, levels_by_port)
                tune_up_dbm, shown = share.value, [*levels, share]
        evaluated = with_allowance(f"Evaluated power, {point.port}", levels, tune_up_dbm, keys.tolerance_db)
        tabled_dbm = reading.tune_up_max_dbm if reading else None
        if tabled_dbm is not None and tabled_dbm > evaluated.value:
            evaluated = Step(evaluated.name, tabled_dbm, "dBm", "the maximum in the table", "imported")
        declared_burst_dbm = levels[0].value if declared else None
        maximum_dbm = tabled_dbm if tune_up_dbm is None else tune_up_dbm
        chain = Chain(
            point.port,
            gain_dbi=0,
            cable_loss_db=0,
            evaluated_dbm=evaluated.value,
            declared_dbm=declared_burst_dbm,
            reading=reading,
            tune_up_max_dbm=maximum_dbm,
            tolerance_db=keys.tolerance_db or 0,
            radiated_at_m=reading.radiated_at_m if reading else None,
        )
        chains.append(chain)
        steps += [*shown, evaluated]
    return _radiate(radio, mode, frequency_mhz, chains, steps)


def _share_of_total(total_dbm: float, point: Point, levels: Mapping[Point, Sequence[Step]]) -> Step:
    """A port's part of a tune-up for all chains. They share it as they were read, or else equally."""
    ports_mw = {each: from_db(max((step.value for step in own), default=0)) for each, own in levels.items()}
    share = ports_mw[point] / sum(ports_mw.values())
    formula = f"{100 * share:.4g} % of {total_dbm:.2f} dBm for all chains, " + (
        "as their powers divide" if levels[point] else "divided equally"
    )
    return Step(f"Tune-up maximum, {point.port}", total_dbm + to_db(share), "dBm", formula, "declared")


def _without_power(radio: Radio, mode: Mode, frequency_mhz: float) -> Power:
    """An inductive radio that only its measured fields can pass."""
    chains = tuple(Chain(port, 0, 0, gain_assumed=True) for port in radio.ports_of(mode))
    label = (radio.name, mode.name, frequency_mhz)
    return Power(*label, chains, Array(), radio.duty_percent_of(mode), 0, 0, 0, 0, (), inductive=radio.inductive)


def as_alternatives(power: Power, code: str, says: str) -> Iterator[Alternative]:
    """A power's evaluated levels, to be tried in place of those that its points have."""
    for chain in power.chains:
        if chain.evaluated_dbm is not None:
            yield Alternative(code, power.point_of(chain), "maximum_dbm", chain.evaluated_dbm, says)
        elif power.radiated_dbm is not None:
            yield Alternative(code, power.point_of(chain), "eirp_dbm", power.radiated_dbm, says)


def above_every_channel(device: Device, powers: Sequence[Power]) -> Iterator[Alternative]:
    """A mode's own power holds between its channels, even if each listed channel declares a lower one."""
    strongest_mw: dict[tuple[str, str], float] = defaultdict(float)
    for power in powers:
        strongest_mw[power.radio, power.mode] = max(strongest_mw[power.radio, power.mode], power.conducted_mw)
    for radio in device.radios:
        for mode in radio.modes:
            if mode.channel and (mode.has_power or mode.tune_up_dbm):
                own = [power_of(Emission(radio, mode, mhz, mode), None) for mhz in mode.keys_by_mhz]
                if min(power.conducted_mw for power in own) > strongest_mw[radio.name, mode.name]:
                    says = f"{radio.name}, {mode.name} declares more power for itself than for any listed channel"
                    yield from (other for power in own for other in as_alternatives(power, "unlisted-power", says))


def better_antenna_db(radio: Radio, mode: Mode, frequency_mhz: float) -> float:
    """How much more the best antenna radiates than the weakest on which a radiated power may have been read."""
    return max(
        radio.antenna_at(port, frequency_mhz).net_gain_dbi - radio.antennas_read(port, frequency_mhz)[-1].net_gain_dbi
        for port in radio.ports_of(mode)
    )


def highest_at(radio: Radio, mode: Mode, powers: Sequence[Power], frequency_mhz: float) -> Iterator[Power]:
    """The highest of a mode's powers, port by port, as if sent at another frequency of its band, with each set."""
    for name in dict.fromkeys(power.antenna_set for power in powers):
        own = [power for power in powers if power.antenna_set == name]
        yield from _highest_at(radio.by_set.get(name, radio), mode, own, frequency_mhz)


def _highest_at(radio: Radio, mode: Mode, powers: Sequence[Power], frequency_mhz: float) -> Iterator[Power]:
    if not all(power.stated for power in powers):
        yield _without_power(radio, mode, frequency_mhz)._replace(listed=False)
    if conducted := [power for power in powers if power.stated and power.radiated_dbm is None]:
        chains, steps = [], []
        for index in range(len(conducted[0].chains)):
            level_dbm, source = max(((p.chains[index].evaluated_dbm or 0, p) for p in conducted), key=lambda x: x[0])
            chains.append(source.chains[index])
            steps.append(_highest_step(f"Evaluated power, {chains[-1].port}", level_dbm, source))
        yield _radiate(radio, mode, frequency_mhz, chains, steps)._replace(listed=False)
    if radiated := [(power.radiated_dbm, power) for power in powers if power.radiated_dbm is not None]:
        level_dbm, source = max(radiated, key=lambda pair: pair[0])
        steps, more_db = [_highest_step("Evaluated EIRP", level_dbm, source)], 0.0
        if radio.radiated_with:
            read_dbm = max(eirp_dbm - power.better_antenna_db for eirp_dbm, power in radiated)
            more_db = max(0, read_dbm + better_antenna_db(radio, mode, frequency_mhz) - level_dbm)
        if more_db > NOISE_DB:
            steps.append(_better_antenna_step(radio, level_dbm, more_db))
        moved = _radiate(radio, mode, frequency_mhz, source.chains, steps, level_dbm + more_db)
        yield moved._replace(listed=False, better_antenna_db=more_db)


def _better_antenna_step(radio: Radio, eirp_dbm: float, better_db: float) -> Step:
    how = f"+ {better_db:.2f} dB, as another antenna radiates more than {radio.radiated_with!r}"
    return Step("EIRP with the best antenna", eirp_dbm + better_db, "dBm", how)


def _highest_step(name: str, level_dbm: float, source: Power) -> Step:
    return Step(name, level_dbm, "dBm", f"the highest in the band, that of {source.frequency_mhz:g} MHz")


def _reading_step(reading: PointPower) -> Step:
    name = f"Burst power, {reading.point.port}"
    source = f"reading {reading.reference[:SHORT_ID]}" if reading.stored else reading.reference
    return Step(name, reading.burst_power_dbm, "dBm", reading.origin, source)


def _frame_correction_db(mode: Mode) -> float:
    if mode.power_kind == "frame-average" and mode.test_duty_percent is not None:
        return duty_correction_db(mode.test_duty_percent)
    return 0


def _as_burst(level: Step, mode: Mode) -> Step:
    if not (correction_db := _frame_correction_db(mode)):
        return level
    formula = f"a frame average of {level.value:.2f} dBm + 10 log(1 / {mode.test_duty_percent:g} %)"
    return level._replace(value=level.value + correction_db, formula=formula)


def _radiate(
    radio: Radio,
    mode: Mode,
    frequency_mhz: float,
    chains: Sequence[Chain],
    steps: Sequence[Step],
    radiated_dbm: float | None = None,
) -> Power:
    """Put on each chain the antenna that it has at this frequency."""
    # Behind an EIRP that was read on any of several antennas, the weakest implies the most conducted power.
    which = -1 if radiated_dbm is not None and not radio.radiated_with else 0
    fitted, assumed = [], not radio.given_antennas
    for chain in chains:
        antenna = radio.antennas_at(chain.port, frequency_mhz)[which]
        fitted.append(
            chain._replace(gain_dbi=antenna.gain_dbi, cable_loss_db=antenna.cable_loss_db, gain_assumed=assumed)
        )
    label = (radio.name, mode.name, frequency_mhz)
    array = _array(radio, mode, frequency_mhz) if len(chains) > 1 else Array(mode.mimo)
    power = transmit(label, tuple(fitted), array, radio.duty_percent_of(mode), steps, radiated_dbm)
    if radio.inductive or radio.fitted_set:
        return power._replace(antenna_set=radio.fitted_set, inductive=radio.inductive)
    return power


def _array(radio: Radio, mode: Mode, frequency_mhz: float) -> Array:
    wifi = could_be("Wi-Fi", f"{radio.name} {mode.name}", frequency_mhz)
    return Array(mode.mimo, mode.streams, wifi, mode.bandwidth_mhz or 0, radio.directional_gain_at(mode, frequency_mhz))
