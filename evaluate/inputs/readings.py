"""Which of a sample's stored readings and tables are current for a device file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rfverdict.evaluate.inputs.bench_readings import on_the_bench, taken_of
from rfverdict.evaluate.inputs.history import Channels, History, Taken
from rfverdict.evaluate.inputs.stored_tables import StoredTable, stored_tables
from rfverdict.evaluate.inputs.table_rows import over_declaration
from rfverdict.evaluate.inputs.tables import together
from rfverdict.evaluate.results import Alternative, Observed
from rfverdict.model.device import Device, Emission
from rfverdict.model.evidence import Current
from rfverdict.model.findings import Finding, some_of
from rfverdict.model.readings import Point

_ONLY_SIMULATED = "its only reading is simulated, and other points have real ones"
_SIMULATED = Finding("warning", "The readings are SIMULATED and say nothing about a real product.", "simulated")


class _Sample:
    """All the powers that one sample's runs have given, as today's device file understands them."""

    def __init__(self, device: Device, current: Current) -> None:
        self.history = History(current)
        self.tables = stored_tables(device, current, self.history)
        self.latest = list(taken_of(current.readings))  # stale or not
        self.past = list(taken_of(current.superseded))
        for table in self.tables:
            for taken in table.taken():
                (self.past if taken.power.point in table.replaced else self.latest).append(taken)
        self._radios = {run.id: {point.radio for point in run.plan} for run in current.runs.values()}

    def place_of(self, taken: Taken, channels: Channels) -> Point | None:
        return channels.most_like(taken.power.point, self._radios.get(taken.run_id, ()))


def observe(device: Device, current: Current, other_samples: Mapping[str, Current] | None = None) -> Observed:
    """The sample's current powers, with what its past and the model's other samples, by serial, hold against them."""
    rehearsed: set[Point] = set()
    if current.has_real_powers:
        rehearsed = {stored.reading.point for stored in current.only(simulated=True).readings}
        current = current.only(simulated=False)
    sample = _Sample(device, current)
    observed = on_the_bench(device, current, sample.history)
    for table in sample.tables:
        if table.in_use:
            observed = together(observed, table.observed(device, sample.history))
    powers = {p: observed.powers[p] for p in device.setups if p in observed.powers and p not in observed.unusable}
    used = {power.reference for power in powers.values()}
    simulated = any(taken.simulated for taken in sample.latest if taken.power.reference in used)
    unusable = {
        **dict.fromkeys((rehearsed & device.setups.keys()) - powers.keys(), _ONLY_SIMULATED),
        **observed.unusable,
    }

    findings = list(observed.findings)
    if unasked := [t for t in sample.latest if t.power.origin != "imported" and t.power.point not in device.setups]:
        findings += _passed_over(device, unasked)
    if simulated:
        findings.append(_SIMULATED)
    earlier = _held_against(device, sample, other_samples or {}, with_simulated=simulated)
    observed = replace(observed, powers=powers, unusable=unusable, findings=tuple(findings), simulated=simulated)
    return replace(observed, alternatives=(*observed.alternatives, *earlier))


def against_other_powers(device: Device, current: Current, other_samples: Mapping[str, Current]) -> Observed:
    """What a database holds against an evaluation that takes none of its powers."""
    sample = _Sample(device, current.only(simulated=False))
    in_use = [table.observed(device, sample.history) for table in sample.tables if table.in_use]
    findings = [f for table in in_use for f in table.findings if f.severity == "blocking"]
    findings += _above_declared(device, device.emissions(), (t for t in sample.latest if t.setup))
    alternatives = [other for table in in_use for other in table.alternatives]
    alternatives += _held_against(device, sample, other_samples, with_simulated=False)
    setups = {point: device.setup_of(emission) for emission in device.emissions() for point in emission.points}
    for taken in sample.latest:
        if (setup := setups.get(taken.power.point)) and not taken.simulated:
            basis = taken.changes_of_sample(setup) or None
            code = "measured-again" if basis else "stored-reading"
            alternatives += taken.tried_at(taken.power.point, code, str(taken), basis)
    return Observed({}, findings=tuple(findings), alternatives=tuple(alternatives))


def _held_against(
    device: Device, sample: _Sample, other_samples: Mapping[str, Current], *, with_simulated: bool
) -> Iterator[Alternative]:
    """The stored powers that are not used. A simulated one counts only against other simulated ones."""
    channels, unused_basis = Channels(device), device.assessment.unused_readings_basis

    def counts(taken: Taken) -> bool:
        return with_simulated or not taken.simulated

    replaced = list(sample.history.explained(sample.past, sample.latest))
    for taken, basis in [*((taken, None) for taken in sample.latest), *replaced]:
        if counts(taken) and taken.power.point not in channels.listed:
            place = sample.place_of(taken, channels)
            yield from taken.tried_at(place, "unused-reading", str(taken), basis or unused_basis)
    for old, basis in replaced:
        if counts(old) and old.power.point in channels.listed:
            yield from old.tried_at(old.power.point, "measured-again" if basis else "replaced-reading", str(old), basis)
    for table in sample.tables:
        yield from table.still_in_conflict()
        yield from () if table.in_use else _rows_left_behind(table, sample, channels, unused_basis)

    for serial, current in other_samples.items():
        other, name = _Sample(device, current), f"Serial {serial}" if serial else "The sample without a serial"
        unexplained = (old for old, basis in other.history.explained(other.past, other.latest) if not basis)
        for taken in filter(counts, (*other.latest, *unexplained)):
            place = other.place_of(taken, channels)
            changed = taken.changes_of_sample(device.setups.get(place) if place else None)
            basis = device.assessment.samples_left_out.get(serial) or unused_basis or changed or None
            yield from taken.tried_at(place, "other-sample", f"{name}, {taken}", basis)


def _rows_left_behind(
    table: StoredTable, sample: _Sample, channels: Channels, unused_basis: str | None
) -> Iterator[Alternative]:
    """The rows of a replaced table that fit no point. One that never fitted blocked then, and needs a reason now."""
    basis, fitted_mhz = table.reason or unused_basis, {point.frequency_mhz for point in table.run.plan}
    for power in table.interpreted.unfitted:
        taken = Taken(power, table.run.id, None)
        code = "unused-reading" if basis or power.point.frequency_mhz in fitted_mhz else "row-left-behind"
        yield from taken.tried_at(sample.place_of(taken, channels), code, str(taken), basis)
    for radio in table.run.table.open_radios if table.run.table else ():
        if not channels.has_radio_like(radio):
            says = f"{table.interpreted.name} named {radio}, with figures that could not be used"
            yield Alternative("unused-reading", None, "power_dbm", 0, says, basis)


def _passed_over(device: Device, unasked: Sequence[Taken]) -> Iterator[Finding]:
    """An edit of the device file must not make a reading vanish without a word."""
    points = some_of((str(taken.power.point) for taken in unasked), 1)
    message = f"Stored, but not used, as the device file does not ask for it: {points}."
    statement = f"A reading is on record but is not used, as it is not among the points to be measured: {points}."
    yield Finding("warning", message, "reading-not-used", statement)
    yield from _above_declared(device, (e for e in device.emissions() if not e.measurable), unasked)


def _above_declared(device: Device, emissions: Iterable[Emission], latest: Iterable[Taken]) -> Iterator[Finding]:
    """Find readings above a declared power. Only real ones with the same firmware and setting count."""
    declared = {point: emission for emission in emissions for point in emission.points}
    for taken in latest:
        emission = declared.get(taken.power.point)
        if emission and not taken.simulated and not taken.changes_of_sample(device.setup_of(emission)):
            yield from filter(None, [over_declaration(taken.name, emission, taken.power)])
