"""Which of a sample's stored readings and tables are current for a device file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace

from rfverdict.evaluate.history import History, Taken, changes, changes_of_sample, left_behind, of_other_sample
from rfverdict.evaluate.imported import over_declaration, together
from rfverdict.evaluate.results import Observed, Origin, PointPower
from rfverdict.evaluate.stored_tables import StoredTable, is_imported, stored_tables
from rfverdict.model.device import Device, Emission
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.findings import Finding, Step, some_of
from rfverdict.model.readings import Point, Reading, Setup

_MIXED = Finding("blocking", "Simulated and real readings are mixed. Measure the simulated points.", "mixed-readings")
_SIMULATED = Finding("warning", "The readings are SIMULATED and say nothing about a real product.", "simulated")


def observe(device: Device, current: Current, other_samples: Mapping[str, Current] | None = None) -> Observed:
    """The sample's current powers, with what its past and the model's other samples, by serial, hold against them."""
    history = History(current)
    tables = stored_tables(device, current, history)
    observed = _on_the_bench(device, current, history)
    for table in tables:
        if table.in_use:
            observed = together(observed, table.observed(device, history))
    powers = {p: observed.powers[p] for p in device.setups if p in observed.powers and p not in observed.unusable}

    latest = list(_latest(current, tables))
    used = {t.power.point: t for t in latest if (p := powers.get(t.power.point)) and p.reference == t.power.reference}
    simulated = {taken.simulated for taken in used.values()}

    def comparable(taken: Iterable[Taken]) -> list[Taken]:
        """A simulated reading says nothing against a real one."""
        return [each for each in taken if True in simulated or not each.simulated]

    past = [*_taken_of(current.superseded), *(t for table in tables for t in table.taken() if not _counts(table, t))]
    listed = {point for emission in device.emissions() for point in emission.points}
    unasked = [t for t in latest if t.power.origin != "imported" and t.power.point not in device.setups]
    alternatives = [
        *history.replaced(used, past),
        *left_behind(device, comparable(taken for taken in (*unasked, *past) if taken.power.point not in listed)),
    ]
    for serial, other in (other_samples or {}).items():
        theirs = _latest(other, stored_tables(device, other, History(other)))
        alternatives += of_other_sample(device, serial, comparable(theirs))

    findings = [*observed.findings, *_passed_over(device, unasked)]
    if True in simulated:
        findings.append(_MIXED if False in simulated else _SIMULATED)
    return replace(
        observed,
        powers=powers,
        findings=tuple(findings),
        simulated=True in simulated,
        alternatives=(*observed.alternatives, *alternatives),
    )


def _counts(table: StoredTable, taken: Taken) -> bool:
    return table.in_use and taken.power.point not in table.replaced


def _latest(current: Current, tables: Iterable[StoredTable]) -> Iterator[Taken]:
    """The powers that nothing has replaced, stale or not."""
    yield from _taken_of(current.readings)
    yield from (taken for table in tables for taken in table.taken() if _counts(table, taken))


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
            findings += (finding for stored in own for finding in stored.reading.findings)
            if len(own) > 1:
                message = f"{point}: {len(own)} readings were taken apart from each other. The highest is used."
                findings.append(Finding("warning", message, "several-readings"))
    return Observed(powers, unusable, tuple(findings))


def _passed_over(device: Device, unasked: Sequence[Taken]) -> Iterator[Finding]:
    """An edit of the device file must not make a reading vanish without a word."""
    if unasked:
        points = some_of((str(taken.power.point) for taken in unasked), 1)
        message = f"Stored, but not used, as the device file does not ask for it: {points}."
        yield Finding("warning", message, "reading-not-used")
        yield from _above_declared(device, (e for e in device.emissions() if not e.measurable), unasked)


def against_declared(device: Device, current: Current) -> Iterator[Finding]:
    """The stored powers that contradict what the device file declares, for an evaluation that uses none of them."""
    tables = stored_tables(device, current, History(current))
    yield from _above_declared(device, (e for e in device.emissions() if e.measurable), _latest(current, tables))
    yield from (finding for finding in observe(device, current).findings if finding.code == "above-declared")


def _above_declared(device: Device, emissions: Iterable[Emission], latest: Iterable[Taken]) -> Iterator[Finding]:
    """Only a real reading counts, and only of the same firmware and setting."""
    declared = {point: emission for emission in emissions for point in emission.points}
    for taken in latest:
        emission = declared.get(taken.power.point)
        if emission and not taken.simulated and not changes_of_sample(taken.setup, device.setup_of(emission)):
            yield from filter(None, [over_declaration(taken.name, emission, taken.power)])


def _why_unusable(reading: Reading, wanted: Setup) -> str:
    if reading.measurement is None:
        return f"the last attempt failed: {reading.failure}"
    if reading.setup == wanted:
        return ""
    return f"the reading is stale: {changes(reading.setup, wanted, (field.name for field in fields(Setup)))}"


def power_in(reading: Reading) -> PointPower:
    """The power of an instrument's reading that did not fail. A quick reading stands at its upper bound."""
    assert reading.measurement is not None
    measurement = reading.measurement
    steps, error_db = measurement.steps, measurement.quick_error_db
    level_dbm = measurement.burst_power_dbm + (error_db or 0)
    if error_db is not None:
        steps += (Step("Upper bound", level_dbm, "dBm", f"the quick reading + its error of {error_db:.2f} dB"),)
    uncertainty_db = measurement.uncertainty[-1].value if measurement.uncertainty else None
    origin: Origin = "measured" if error_db is None else "screened"
    return PointPower(reading.point, level_dbm, origin, reading.id, steps, uncertainty_db, error_db)
