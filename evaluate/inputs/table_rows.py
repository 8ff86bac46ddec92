"""One row of a customer's table, matched to one point: its power, and where it disagrees with the device file."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from rfverdict.evaluate.power.powers import power_of
from rfverdict.evaluate.results import Alternative, PointPower, Quantity
from rfverdict.model.antennas import Antenna
from rfverdict.model.device import Emission
from rfverdict.model.findings import Finding, Step
from rfverdict.model.modes import Mode
from rfverdict.model.readings import Point
from rfverdict.model.tables import Entry, Rival, TablePoint
from rfverdict.model.technologies import module_in, slots_in
from rfverdict.model.units import duty_correction_db, to_db

_PRINTED_NOISE = 0.051  # half of the last digit that a table usually prints


class _Disagreement(NamedTuple):
    worse_by: float  # in dB, or in percent for a duty cycle; negative where the table's figure is the milder
    says: str
    of_duty: bool


def _spans(mode: Mode, low_mhz: float, high_mhz: float) -> bool:
    covered_mhz = mode.band_mhz or mode.keys_by_mhz
    return min(covered_mhz) <= low_mhz and high_mhz <= max(covered_mhz)


def _from_cell(name: str, entry: Entry, file: str) -> Step:
    formula = f'"{entry.text}"' + (f", {entry.how}" if entry.how else "")
    return Step(name, entry.value, "dBm", formula, f"{file}, {entry.cell}")


def _antennas(row: TablePoint, emission: Emission, port: str) -> list[Antenna]:
    """The antennas that a row may speak of, the best first. An EIRP's own gain tells which it was read on."""
    if not row.radiated:
        return [emission.radio.antenna_at(port, emission.frequency_mhz)]
    fitting = emission.radio.antennas_read(port, emission.frequency_mhz)
    return [a for a in fitting if row.gain_dbi and not _differs(row.gain_dbi, a.gain_dbi)] or fitting


def _differs(entry: Entry, ours: float) -> bool:
    return abs(entry.value - ours) > _PRINTED_NOISE


def _contained_percent(row: TablePoint, mode: Mode) -> float | None:
    """The duty cycle that the row's power contains, if it is a frame average."""
    if "frame-average" not in (row.power_kind, mode.power_kind):
        return None
    if not (percent := mode.test_duty_percent or (row.duty_percent and row.duty_percent.value)):
        raise ValueError("it is a frame average, so give test_duty_percent, the duty cycle that it contains")
    return percent


def _repeats_the_total(row: TablePoint, emission: Emission) -> bool:
    """Whether the row's tune-up is the one that the device file gives for all chains, and so not its port's own."""
    total_dbm = emission.keys.tune_up_max_dbm if emission.mode.tune_up_for == "total" else None
    if total_dbm is None or not (row.power_dbm and row.tune_up_max_dbm):
        return False
    return not _differs(row.tune_up_max_dbm, total_dbm)


def unfitted_power(file: str, row: TablePoint) -> PointPower:
    """The power of a row that fits no point, under the row's own names."""
    step = _from_cell("Power in the table", row.level, file)
    point = Point(row.radio or "no radio", row.mode or "no mode", row.port or "any port", row.frequency_mhz.value)
    return PointPower(point, step.value, "imported", step.source, (step,), stored=False)


def power_in_row(file: str, row: TablePoint, emission: Emission, port: str) -> PointPower:
    """The burst power that a row gives a port. ValueError says why it gives none."""
    if row.power_dbm is None and row.tune_up_max_dbm is None:
        raise ValueError("it gives no power")
    steps = [_from_cell("EIRP in the table" if row.radiated else "Power in the table", row.level, file)]
    port_db = -_antennas(row, emission, port)[0].net_gain_dbi if row.radiated else 0
    if row.radiated:
        steps.append(Step("Back to the port", port_db, "dB", "cable loss − gain"))
    if percent := _contained_percent(row, emission.mode):
        steps.append(Step("Duty-cycle correction", duty_correction_db(percent), "dB", f"10 log(100 / {percent:g})"))
    correction_db = sum(step.value for step in steps[1:])
    burst_dbm = steps[0].value + correction_db
    if len(steps) > 1:
        steps.append(Step("Burst power at the port", burst_dbm, "dBm", "the sum of these"))
    maximum = None if _repeats_the_total(row, emission) else row.tune_up_max_dbm
    if maximum:
        steps.append(_from_cell("Maximum in the table", maximum, file))

    def corrected(rival: Rival) -> Rival:
        level_dbm = rival.level_dbm + correction_db - (port_db if rival.radiated else 0)
        return rival._replace(level_dbm=level_dbm, cell=f"{file}, {rival.cell}")

    return PointPower(
        Point(emission.radio.name, emission.mode.name, port, emission.frequency_mhz),
        burst_dbm,
        "imported",
        steps[0].source,
        tuple(steps),
        tune_up_max_dbm=maximum.value + correction_db if maximum else None,
        stored=False,
        kind_stated=row.power_kind is not None,
        rivals=tuple(map(corrected, row.rivals)),
        radiated_at_m=(row.field_distance_m or math.inf) if row.radiated else None,
        module=module_in(row.radio or "").casefold(),
    )


def _is_of_all_ports(row: TablePoint, emission: Emission) -> bool:
    return row.gain_is_directional and not row.radiated and len(emission.points) > 1


def disagreements_in(file: str, row: TablePoint, emission: Emission, port: str) -> Iterator[_Disagreement]:
    """The row's figures that differ from the device file's.

    Behind an EIRP a lower gain is the worse, as it implies more conducted power.
    """
    radio, mode, _, keys = emission
    antenna, sign = _antennas(row, emission, port)[0], -1 if row.radiated else 1
    for entry, name, unit, ours, worse in (
        (None if _is_of_all_ports(row, emission) else row.gain_dbi, "gain", "dBi", antenna.gain_dbi, sign),
        (row.cable_loss_db, "cable loss", "dB", antenna.cable_loss_db, -sign),
        (row.duty_percent, "duty cycle", "%", radio.duty_percent_of(mode), 1),
        (row.tune_up_max_dbm, "tune-up maximum", "dBm", keys.tune_up_max_dbm, 0),
    ):
        if entry and ours is not None and _differs(entry, ours):
            said = f"gives a {name} of {entry.value:g} {unit}, and the device's description {ours:g} {unit}"
            says = f"{file}, {entry.cell} {said} for {radio.name}"
            yield _Disagreement(worse * (entry.value - ours), says, entry is row.duty_percent)


def alternatives_in(
    file: str,
    row: TablePoint,
    emission: Emission,
    found: PointPower,
    gains_dbi: Collection[float],
    disagreements: Sequence[_Disagreement],
) -> Iterator[Alternative]:
    """What else the table says or may mean. `gains_dbi` holds the gains of all the device's antennas."""
    point, antennas = found.point, _antennas(row, emission, found.point.port)
    drafted = antennas[0].is_from_table()
    for rival in found.rivals:
        if rival.gain_dbi is not None and not rival.radiated and not drafted:
            continue  # the unit of the table's gain is in doubt, but the device file has a gain of its own
        if rival.why and rival.radiated and rival.gain_dbi in gains_dbi:
            continue  # a note gives this gain, and the device file says which antenna has it
        says = f"{rival.cell}, where {rival.why}" if rival.why else rival.cell
        code = "table-guess" if rival.why else "table-conflict"
        if rival.gain_dbi is None or emission.keys.radiated:
            quantity: Quantity = "eirp_dbm" if rival.radiated else "maximum_dbm" if rival.is_maximum else "power_dbm"
            yield Alternative(code, point, quantity, rival.level_dbm, says)
        else:  # a gain applies to the tune-up maximum too, which the table may not know
            net_dbi = rival.gain_dbi - antennas[0].cable_loss_db
            yield Alternative(code, point, "total_gain_dbi" if rival.radiated else "gain_dbi", net_dbi, says)
    yield from _what_labels_imply(row, emission, found, antennas[0])
    if better_db := antennas[0].net_gain_dbi - antennas[-1].net_gain_dbi:
        says = f"{found.reference} is an EIRP, and does not say on which antenna of {point.radio} it was read"
        yield from raised_by(better_db, found, "radiated-antenna", says)
    yield from _against_device(file, row, emission, found, disagreements)


def _what_labels_imply(
    row: TablePoint, emission: Emission, found: PointPower, antenna: Antenna
) -> Iterator[Alternative]:
    """Alternatives for a row that names more chains or time slots than its mode has."""
    mode, point, ports = emission.mode, found.point, len(emission.radio.ports_of(emission.mode))
    # A radio of one port may have been given its directional gain, unless the table says otherwise.
    if row.chains > ports and not row.radiated and (row.gain_dbi or len(emission.radio.ports) > ports):
        says = f"{found.reference}, where the power is of {row.chains} chains and the gain may be of one antenna"
        net_dbi = (row.gain_dbi.value if row.gain_dbi else antenna.gain_dbi) - antenna.cable_loss_db
        yield Alternative("table-guess", point, "total_gain_dbi", net_dbi + to_db(row.chains), says)
    if mode.gsm_slots and (slots := slots_in(row.mode or "") or 1) > mode.gsm_slots:
        says = f"{found.reference} is for {slots} slots, and {mode.name!r} is described with {mode.gsm_slots}"
        yield from raised_by(to_db(slots / mode.gsm_slots), found, "table-against-device", says)


def _against_device(
    file: str, row: TablePoint, emission: Emission, found: PointPower, disagreements: Sequence[_Disagreement]
) -> Iterator[Alternative]:
    """The row's gain, cable loss and duty cycle, where they are worse than the device file's."""
    point, antennas = found.point, _antennas(row, emission, found.point.port)
    code = "table-against-device"
    if row.gain_dbi and _is_of_all_ports(row, emission):
        says = f"{file}, {row.gain_dbi.cell} gives a directional gain of {row.gain_dbi.value:g} dBi for {point.radio}"
        yield Alternative(code, point, "total_gain_dbi", row.gain_dbi.value - antennas[0].cable_loss_db, says)
    worse = [each for each in disagreements if each.worse_by > 0]
    # A gain that is net of its cable is lower than the antenna's own, so the two are weighed together.
    net_gain = row.cable_loss_db is not None and row.cable_loss_db.value == 0
    antenna_db = sum(each.worse_by for each in (disagreements if net_gain else worse) if not each.of_duty)
    for by, says, of_duty in worse:
        if of_duty:
            yield Alternative(code, point, "duty_percent", emission.radio.duty_percent_of(emission.mode) + by, says)
        elif row.radiated:
            yield from raised_by(antenna_db, found, code, says)
        elif emission.keys.radiated:
            yield Alternative(code, point, "eirp_dbm", _most_dbm(found) + antennas[0].net_gain_dbi + antenna_db, says)
        else:
            yield Alternative(code, point, "gain_dbi", antennas[0].net_gain_dbi + antenna_db, says)
    used_percent, stated = _contained_percent(row, emission.mode), row.duty_percent
    if used_percent and stated and row.power_kind == "frame-average" and stated.value < used_percent - _PRINTED_NOISE:
        says = f"{file}, {stated.cell} averages over {stated.value:g} %, where {used_percent:g} % is declared"
        yield from raised_by(duty_correction_db(stated.value) - duty_correction_db(used_percent), found, code, says)


def raised_by(by_db: float, power: PointPower, code: str, says: str, basis: str | None = None) -> Iterator[Alternative]:
    """A power, and any maximum that came with it, as alternatives that lie so much higher."""
    yield Alternative(code, power.point, "power_dbm", power.burst_power_dbm + by_db, says, basis)
    if power.tune_up_max_dbm is not None:
        yield Alternative(code, power.point, "maximum_dbm", power.tune_up_max_dbm + by_db, says, basis)


def findings_in(
    file: str, row: TablePoint, emission: Emission, found: PointPower, disagreements: Sequence[_Disagreement]
) -> Iterator[Finding]:
    radio, mode = emission.radio, emission.mode
    for by, says, _ in disagreements:
        if by <= 0:
            yield Finding("note", f"{says}. The more cautious is used.", "table-differs")
    if row.highest_mhz and not _spans(mode, row.frequency_mhz.value, row.highest_mhz):
        span = f"{row.frequency_mhz.value:g} to {row.highest_mhz:g} MHz"
        message = f"{found.reference} holds from {span}, and {mode.name!r} does not"
        yield Finding("blocking", f"{message}; give it that band_mhz.", "band-too-narrow", f"{message}.")
    if row.port is None and len(radio.ports_of(mode)) > 1:
        message = f"{file} has one power for the ports of {radio.name}, {mode.name}, so each is taken to send it."
        yield Finding("warning", message, "one-power-for-all-ports")
    if not emission.measurable:
        # With no word on the antenna, an EIRP in the table is held against the declared one as it is.
        read_on = _antennas(row, emission, found.point.port)[0] if row.radiated and not radio.radiated_with else None
        yield from filter(None, [over_declaration(found.reference, emission, found, read_on)])


def _most_dbm(found: PointPower) -> float:
    return max(level for level in (found.burst_power_dbm, found.tune_up_max_dbm) if level is not None)


def over_declaration(
    place: str, emission: Emission, found: PointPower, antenna: Antenna | None = None
) -> Finding | None:
    """A blocking finding, if this power lies above the declared one that is evaluated in its place."""
    if not (emission.keys.has_power or emission.keys.tune_up_dbm):
        return None
    power, port = power_of(emission, None), found.point.port
    chain = next(chain for chain in power.chains if chain.port == port)
    gain_dbi = (antenna or emission.radio.antenna_at(port, emission.frequency_mhz)).net_gain_dbi
    declared_dbm = (power.radiated_dbm or 0) - gain_dbi if chain.evaluated_dbm is None else chain.evaluated_dbm
    if (excess_db := _most_dbm(found) - declared_dbm) <= _PRINTED_NOISE:
        return None
    message = f"{place} is {excess_db:.2f} dB above what is declared for {emission.mode.name!r}."
    return Finding("blocking", message, "above-declared")
