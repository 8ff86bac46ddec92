"""Which of a sample's stored readings and tables are current for a device file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace

from rfverdict.evaluate.inputs.history import Channels, History, Taken, changes, changes_of_sample
from rfverdict.evaluate.inputs.stored_tables import StoredTable, is_imported, stored_tables
from rfverdict.evaluate.inputs.stored_words import plain_step, with_statement
from rfverdict.evaluate.inputs.table_rows import over_declaration
from rfverdict.evaluate.inputs.tables import together
from rfverdict.evaluate.results import Alternative, Observed, Origin, PointPower
from rfverdict.model.device import Device, Emission
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.findings import Finding, Plain, Step, advised, joined, some_of
from rfverdict.model.readings import Point, Reading, Setup

_MIXED = advised(
    "blocking", "Simulated and real readings are mixed.", "Measure the simulated points.", "mixed-readings"
)
_SIMULATED = Finding("warning", "The readings are SIMULATED and say nothing about a real product.", "simulated")


class _Sample:
    """All the powers that one sample's runs have given, as today's device file understands them."""

    def __init__(self, device: Device, current: Current) -> None:
        self.history = History(current)
        self.tables = stored_tables(device, current, self.history)
        self.latest = list(_taken_of(current.readings))  # stale or not
        self.past = list(_taken_of(current.superseded))
        for table in self.tables:
            for taken in table.taken():
                (self.past if taken.power.point in table.replaced else self.latest).append(taken)
        self._radios = {run.id: {point.radio for point in run.plan} for run in current.runs.values()}

    def place_of(self, taken: Taken, channels: Channels) -> Point | None:
        return channels.most_like(taken.power.point, self._radios.get(taken.run_id, ()))


def observe(device: Device, current: Current, other_samples: Mapping[str, Current] | None = None) -> Observed:
    """The sample's current powers, with what its past and the model's other samples, by serial, hold against them."""
    sample = _Sample(device, current)
    observed = _on_the_bench(device, current, sample.history)
    for table in sample.tables:
        if table.in_use:
            observed = together(observed, table.observed(device, sample.history))
    powers = {p: observed.powers[p] for p in device.setups if p in observed.powers and p not in observed.unusable}
    used = {power.reference for power in powers.values()}
    simulated = {taken.simulated for taken in sample.latest if taken.power.reference in used}

    findings = list(observed.findings)
    if unasked := [t for t in sample.latest if t.power.origin != "imported" and t.power.point not in device.setups]:
        findings += _passed_over(device, unasked)
    if True in simulated:
        findings.append(_MIXED if False in simulated else _SIMULATED)
    earlier = _held_against(device, sample, other_samples or {}, with_simulated=True in simulated)
    alternatives = (*observed.alternatives, *earlier)
    return replace(
        observed, powers=powers, findings=tuple(findings), simulated=True in simulated, alternatives=alternatives
    )


def against_other_powers(device: Device, current: Current, other_samples: Mapping[str, Current]) -> Observed:
    """What a database holds against an evaluation that takes none of its powers."""
    sample = _Sample(device, current)
    in_use = [table.observed(device, sample.history) for table in sample.tables if table.in_use]
    findings = [f for table in in_use for f in table.findings if f.severity == "blocking"]
    findings += _above_declared(device, device.emissions(), (t for t in sample.latest if t.setup))
    alternatives = [other for table in in_use for other in table.alternatives]
    alternatives += _held_against(device, sample, other_samples, with_simulated=False)
    setups = {point: device.setup_of(emission) for emission in device.emissions() for point in emission.points}
    for taken in sample.latest:
        if (setup := setups.get(taken.power.point)) and not taken.simulated:
            basis = changes_of_sample(taken.setup, setup) or None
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
            basis = unused_basis or changes_of_sample(taken.setup, device.setups.get(place) if place else None) or None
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


def _taken_of(readings: Iterable[Stored]) -> Iterator[Taken]:
    """The powers of those readings that an instrument gave."""
    for stored in readings:
        if stored.reading.measurement and not is_imported(stored):
            yield Taken(power_in(stored.reading), stored.run_id, stored.reading.setup, stored.reading.simulated)


def _on_the_bench(device: Device, current: Current, history: History) -> Observed:
    attempts: dict[Point, list[Stored]] = defaultdict(list)
    for stored in current.readings:
        if not is_imported(stored):
            attempts[stored.reading.point].append(stored)
    powers: dict[Point, PointPower] = {}
    unusable: dict[Point, str] = {}
    findings: list[Finding] = []
    for point, setup in device.setups.items():
        own = attempts.get(point, [])
        taken = list(_taken_of(own))
        causes = [*(_why_unusable(stored.reading, setup) for stored in own), *map(history.why_unfinished, taken)]
        if cause := next(filter(None, causes), None):
            unusable[point] = cause
        elif own:
            powers[point] = max((each.power for each in taken), key=lambda power: power.burst_power_dbm)
            findings += (with_statement(finding) for stored in own for finding in stored.reading.findings)
            if len(own) > 1:
                message = f"{point}: {len(own)} readings were taken apart from each other. The highest is used."
                findings.append(Finding("warning", message, "several-readings"))
    return Observed(powers, unusable, tuple(findings))


def _passed_over(device: Device, unasked: Sequence[Taken]) -> Iterator[Finding]:
    """An edit of the device file must not make a reading vanish without a word."""
    points = some_of((str(taken.power.point) for taken in unasked), 1)
    message = f"Stored, but not used, as the device file does not ask for it: {points}."
    statement = f"A reading is on record but is not used, as it is not among the points to be measured: {points}."
    yield Finding("warning", message, "reading-not-used", statement)
    yield from _above_declared(device, (e for e in device.emissions() if not e.measurable), unasked)


def _above_declared(device: Device, emissions: Iterable[Emission], latest: Iterable[Taken]) -> Iterator[Finding]:
    """Only a real reading counts, and only of the same firmware and setting."""
    declared = {point: emission for emission in emissions for point in emission.points}
    for taken in latest:
        emission = declared.get(taken.power.point)
        if emission and not taken.simulated and not changes_of_sample(taken.setup, device.setup_of(emission)):
            yield from filter(None, [over_declaration(taken.name, emission, taken.power)])


def _why_unusable(reading: Reading, wanted: Setup) -> str:
    if reading.measurement is None:
        return Plain("the last attempt failed", f"the last attempt failed: {reading.failure}")
    if reading.setup == wanted:
        return ""
    return joined("the reading is stale: ", changes(reading.setup, wanted, (field.name for field in fields(Setup))))


def power_in(reading: Reading) -> PointPower:
    """The power of an instrument's reading that did not fail. A quick reading stands at its upper bound."""
    assert reading.measurement is not None
    measurement = reading.measurement
    steps, error_db = tuple(map(plain_step, measurement.steps)), measurement.quick_error_db
    level_dbm = measurement.burst_power_dbm + (error_db or 0)
    if error_db is not None:
        steps += (Step("Upper bound", level_dbm, "dBm", f"the quick reading + its error of {error_db:.2f} dB"),)
    uncertainty_db = measurement.uncertainty[-1].value if measurement.uncertainty else None
    origin: Origin = "measured" if error_db is None else "screened"
    return PointPower(reading.point, level_dbm, origin, reading.id, steps, uncertainty_db, error_db)
