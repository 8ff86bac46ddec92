"""Look up what a database holds: runs, readings and frozen evaluations, as objects and as JSON."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, findings_json, instrument_json, point_json
from rfverdict.model import evidence_json as shapes
from rfverdict.model.errors import InputError
from rfverdict.model.evaluation_json import Documents, LabelledSnapshot
from rfverdict.model.evidence import Brief, RecordKind, Stored, StoredRun, utc_text
from rfverdict.model.readings import SHORT_ID, Cable, Measurement, Reading, Run, Sweep
from rfverdict.storage import Database, open_database
from rfverdict.storage.register import Register

_KINDS = {"run": "a run", "reading": "a reading", "evaluation": "a frozen evaluation"}
Held = TypeVar("Held", "Record", Stored)


@dataclass(frozen=True, slots=True)
class Record:
    """A reading, the run that took it, and what came before and after it."""

    reading: Reading
    run: Run
    hash: str
    reason: str  # why the point was measured again
    supersedes: tuple[str, ...]
    superseded_by: tuple[str, ...]

    @property
    def status(self) -> str:
        if self.superseded_by:
            return "superseded"
        if self.reading.trial:
            return "trial"
        return "current" if self.reading.measurement else "failed"


def load_readings(
    db: StrPath, *, run: str | None = None, model: str | None = None, serial: str | None = None, sweeps: bool = True
) -> list[Record]:
    """Return the stored readings, failed and superseded ones too.

    Args:
        db: A SQLite path or a database URL.
        run: Only the run whose id starts so.
        model, serial: Only the samples that have these.
        sweeps: Load each reading's sweeps too.
    """
    with open_database(str(db)) as database:
        found = select_records(database, run=run, model=model, serial=serial)
        own: dict[str, list[Sweep]] = defaultdict(list)
        for run_id in dict.fromkeys(record.run.id for record in found) if sweeps else ():
            for reading_id, sweep in database.sweeps_of_run(run_id):
                own[reading_id].append(sweep)
    return [replace(record, reading=replace(record.reading, sweeps=tuple(own[record.reading.id]))) for record in found]


def select_records(
    database: Database,
    *,
    run: str | None = None,
    reading: str | None = None,
    model: str | None = None,
    serial: str | None = None,
) -> list[Record]:
    """The records that fit all the filters given, without their sweeps."""
    run_id = None if run is None else resolve(database, run, "run")
    reading_id = None if reading is None else resolve(database, reading, "reading")
    # Whole samples are read, since what supersedes a reading may lie in another run.
    every = list(database.readings(model=model, serial=serial))
    runs = {stored.run.id: stored.run for stored in database.runs(model=model, serial=serial)}
    return [r for r in _records(every, runs) if run_id in (None, r.run.id) and reading_id in (None, r.reading.id)]


def _records(every: Sequence[Stored], runs: Mapping[str, Run]) -> list[Record]:
    successors = defaultdict(list)
    for stored in every:
        for earlier in stored.supersedes:
            successors[earlier].append(stored.reading.id)
    return [
        Record(s.reading, runs[s.run_id], s.hash, s.reason, s.supersedes, tuple(successors[s.reading.id]))
        for s in every
    ]


def with_sweeps(database: Database, record: Held) -> Held:
    return replace(record, reading=replace(record.reading, sweeps=database.sweeps(record.reading.id)))


def resolve(database: Database, name: str, wanted: RecordKind) -> str:
    """The whole id of the one record that is so named or whose id starts so, which must be of the wanted kind."""
    kind, found = _find(database, name, wanted)
    if kind != wanted:
        raise InputError(f"{database.name}: {name} is {_KINDS[kind]}, but {_KINDS[wanted]} is needed")
    return found


def _find(database: Database, name: str, wanted: RecordKind | None = None) -> tuple[RecordKind, str]:
    """An id as long as it is printed comes first. A label or a number comes before a shorter start, such as 1042."""
    printed = database.starting_with(name) if len(name) >= SHORT_ID else []
    if wanted in ("run", "reading") or any(wanted in (None, kind) for kind, _ in printed):
        return database.find(name)
    return database.find(id_named(database, name) or name)


def id_named(database: Database, name: str) -> str | None:
    """The frozen evaluation with this label, or the last revision of the report with this number."""
    register = Register(database)
    register.require_whole()
    entry = register.named(name)
    return entry.id if entry else None


def list_records(db: StrPath) -> shapes.ListJson:
    """Return the runs and frozen evaluations of a database.

    Args:
        db: A SQLite path or a database URL.
    """
    with open_database(str(db)) as database:
        return {
            "runs": list(map(run_json, database.each_run())),
            "frozen": list(map(frozen_json, database.frozen_of())),
        }


def show_record(db: StrPath, record: str) -> shapes.Shown:
    """Return all that is stored of a run, a reading or a frozen evaluation, but for a report's documents.

    Args:
        db: A SQLite path or a database URL.
        record: The start of its id, or the label or report number of a frozen evaluation.
    """
    with open_database(str(db)) as database:
        kind, found = _find(database, record)
        if kind == "evaluation":
            frozen = database.frozen(found)
            body = cast(
                LabelledSnapshot,
                {key: value for key, value in frozen.body.items() if key not in Documents.__annotations__},
            )
            return shapes.ShownFrozen({"record": kind, **frozen_json(database.brief(found)), **body})
        if kind == "reading":
            alike = database.readings_like(database.reading(found).reading)
            records = _records(alike, {s.run_id: database.run(s.run_id, with_table=False).run for s in alike})
            return shapes.ShownReading({"record": kind, **full_readings_json(database, records, [found])[0]})
        stored = database.run(found)
        run = stored.run
        records = select_records(database, run=found, model=run.model, serial=run.serial)
        return {
            "record": kind,
            **run_json(stored),
            "instruments": list(map(instrument_json, run.instruments)),
            "readings": list(map(brief_json, records)),
            "exchange": list(run.exchange),
            "device_text": run.device_text,
            "bench_text": run.bench_text,
        }


def full_readings_json(
    database: Database, sample: Iterable[Record], ids: Iterable[str]
) -> list[shapes.FullReadingJson]:
    """Some of a sample's readings, each with its sweeps described and the readings that it replaced."""
    by_id = {record.reading.id: record for record in sample}
    return [
        {
            **reading_json(by_id[one]),
            "sweeps": list(map(sweep_json, database.sweeps(one))),
            "replaced": [brief_json(by_id[earlier]) for earlier in by_id[one].supersedes if earlier in by_id],
        }
        for one in ids
    ]


def run_json(stored: StoredRun) -> shapes.RunJson:
    run, ending = stored.run, {"status": stored.status, "count": stored.count, "head": stored.head}
    started_at, simulated = utc_text(run.started_at), any(instrument.simulated for instrument in run.instruments)
    return by_field(shapes.RunJson, run, started_at=started_at, simulated=simulated, planned=len(run.plan), **ending)


def frozen_json(frozen: Brief) -> shapes.FrozenJson:
    body = frozen.head
    return {
        "id": frozen.id,
        "model": frozen.model,
        "serial": frozen.serial,
        "created_at": utc_text(frozen.created_at),
        "kind": body["kind"],
        "label": body["label"],
        "software": body["software"],
        "verdict": body["outcome"]["verdict"],
        "simulated": body["outcome"]["simulated"],
    }


def brief_json(record: Record) -> shapes.BriefJson:
    reading = record.reading
    return {
        "id": reading.id,
        "status": record.status,
        "model": reading.setup.model,
        "serial": reading.setup.serial,
        **point_json(reading.point),
        "burst_power_dbm": reading.measurement.burst_power_dbm if reading.measurement else None,
        "failure": reading.failure,
        "taken_at": utc_text(reading.taken_at),
        "simulated": reading.simulated,
        "temperature_c": reading.environment.temperature_c,
        "supply_v": reading.environment.supply_v,
        "rate": reading.rate or None,
    }


def reading_json(record: Record) -> shapes.ReadingJson:
    reading = record.reading
    return {
        **brief_json(record),
        "run_id": record.run.id,
        "operator": record.run.operator,
        "bench": record.run.bench,
        "software": record.run.software,
        "setup": by_field(shapes.SetupJson, reading.setup),
        "instruments": list(map(instrument_json, reading.instruments)),
        "measurement": _measurement_json(reading.measurement) if reading.measurement else None,
        "findings": findings_json(reading.findings),
        "exchange": list(reading.exchange),
        "reason": record.reason or None,
        "supersedes": list(record.supersedes),
        "superseded_by": list(record.superseded_by),
        "hash": record.hash,
    }


def _measurement_json(measurement: Measurement) -> shapes.MeasurementJson:
    cables = [{**cable_json(cable), "loss_db": cable.loss_db} for cable in measurement.cables]
    return by_field(shapes.MeasurementJson, measurement, cables=cables)


def cable_json(cable: Cable) -> shapes.CableJson:
    on, due = (str(day) if day else None for day in (cable.calibrated_on, cable.calibration_due))
    return by_field(shapes.CableJson, cable, calibrated_on=on, calibration_due=due)


def sweep_json(sweep: Sweep) -> shapes.SweepJson:
    points = len(sweep.levels_dbm)
    highest_dbm = float(sweep.levels_dbm.max()) if points else None
    return by_field(shapes.SweepJson, sweep, points=points, highest_dbm=highest_dbm, settings=dict(sweep.settings))
