"""Apply a corrected path loss to stored readings, as new records."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.plan import make_plan
from rfverdict.acquire.calibration.correction import corrected
from rfverdict.acquire.recompute import recheck
from rfverdict.evaluate.inputs.history import History
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.evaluate.inputs.stored_tables import is_imported, stored_tables
from rfverdict.evaluate.results import Observed
from rfverdict.jobs import SOFTWARE, StrPath
from rfverdict.jobs.evaluate.evaluating import read_device, samples_of
from rfverdict.jobs.evidence.records import with_sweeps
from rfverdict.model.device import Device
from rfverdict.model.errors import BenchError, InputError, Remedy, StorageError
from rfverdict.model.evidence import Current
from rfverdict.model.files import read_toml
from rfverdict.model.findings import in_full
from rfverdict.model.readings import SHORT_ID, Point, Reading, Run, new_id, now
from rfverdict.model.schema import one_line, validate
from rfverdict.storage import Database, open_database


class Corrected(NamedTuple):
    point: Point
    old_id: str
    new_id: str | None  # None in a dry run
    old_loss_db: float
    new_loss_db: float
    old_power_dbm: float
    new_power_dbm: float


class Left(NamedTuple):
    """A current reading that today's loss cannot be applied to."""

    point: Point
    id: str
    cause: str


@dataclass(frozen=True, slots=True)
class Correction:
    corrected: tuple[Corrected, ...]
    unchanged: int  # how many readings have today's loss already
    left: tuple[Left, ...]
    other_serials: tuple[str, ...]  # of the model's other samples, which were not looked at


def correct_loss(
    device: StrPath, bench: StrPath, db: StrPath, *, reason: str, serial: str | None = None, dry_run: bool = False
) -> Correction:
    """Store a new reading in place of each current one whose path now has another loss. No instrument is opened.

    Args:
        device, db: As for `BenchRun`. The database must exist.
        bench: The path of the bench file that has the corrected loss.
        reason: Why the old loss was wrong. It is stored, and reported.
        serial: One sample of the model; else the device file's, and all that were measured with that file.
        dry_run: Store nothing, and only say what would be done.
    """
    if not (why := one_line(reason)):
        raise InputError("a correction needs a reason", remedies=[Remedy("Say why the loss was wrong", ("reason",))])
    described, _ = read_device(device)
    today, bench_text = read_toml(Path(bench), Bench)
    links = {task.point: task.links for task in make_plan(described, today, Path(device), Path(bench)).tasks}
    changes: list[Corrected] = []
    left: list[Left] = []
    with open_database(str(db)) as database:
        serials, other_serials = _serials(database, described, serial)
        samples = {own: _sample(database, described.identity.model, own) for own in serials}
        for own, (runs, current) in samples.items():
            obstacles = dict(_obstacles(described.as_sample(own), current))
            benches = {r.id: validate(Bench, tomllib.loads(r.bench_text), r.id) for r in runs if r.bench_text}
            made: dict[str, list[Reading]] = defaultdict(list)
            for stored in current.readings:
                old = stored.reading
                try:
                    if old.id in obstacles:
                        raise ValueError(obstacles[old.id])
                    old = with_sweeps(database, stored).reading
                    if new := corrected(old, benches[stored.run_id], today, links[old.point], why):
                        if problem := recheck(old) or recheck(new):
                            raise ValueError(f"it {problem}")
                        made[stored.run_id].append(new)
                        changes.append(_change(old, new, dry_run=dry_run))
                except ValueError as error:
                    left.append(Left(old.point, old.id, str(error)))
            for run in () if dry_run else (run for run in runs if run.id in made):
                database.record_whole(_correcting_run(run, made[run.id], bench_text, why), made[run.id])
    count = sum(len(current.readings) for _, current in samples.values())
    return Correction(tuple(changes), count - len(changes) - len(left), tuple(left), other_serials)


def _serials(database: Database, device: Device, asked: str | None) -> tuple[list[str], tuple[str, ...]]:
    """Return the serials of the samples to correct, and those of the model's other samples."""
    model, wanted = device.identity.model, device.identity.serial if asked is None else one_line(asked)
    serials = [own for of_model, own in database.samples() if of_model == model]
    apart = samples_of(database, device)[1]
    chosen = [own for own in serials if (own not in apart if asked is None else own == wanted)]
    if not chosen:
        known = f"; its serials are {', '.join(map(repr, serials))}" if serials else ""
        raise InputError(f"{database.name}: holds no reading of model {model!r} with the serial {wanted!r}{known}")
    return chosen, tuple(own for own in serials if own not in chosen)


def _sample(database: Database, model: str, serial: str) -> tuple[list[Run], Current]:
    """Return the sample's runs, oldest first, and its readings. A rehearsal's give way to real ones."""
    runs, current = database.runs(model, serial), database.current(model, serial)
    if running := next((stored.run for stored in runs if stored.status == "running"), None):
        raise BenchError(f"{database.name}: run {running.id[:SHORT_ID]} of this sample is still going")
    if current.damage:  # a copy would give a changed record a sound hash
        raise StorageError(f"{database.name}: {current.damage[0]}, so nothing is corrected")
    return [stored.run for stored in runs], current.only(simulated=not current.has_real_powers)


def _obstacles(device: Device, current: Current) -> Iterator[tuple[str, str]]:
    """Yield the id of each reading that must be left, and why.

    A new record supersedes all others of its point and condition, and its reason speaks for them. So it must
    not make a reading valid that was not, nor excuse a power that only a new measurement can.
    """
    observed, tables = observe(device, current), stored_tables(device, current, History(current))
    by_point: dict[Point, list[Reading]] = defaultdict(list)
    for stored in current.readings:
        by_point[stored.reading.point].append(stored.reading)
    once_higher = _higher_before(observed)
    unsettled = {point for table in tables for point in table.interpreted.powers if not table.replaced.get(point)}
    unfitted = any(not table.interpreted.powers and not table.reason for table in tables)
    for stored in current.readings:
        name, point = stored.reading.id, stored.reading.point
        if is_imported(stored):
            yield name, "it comes from a customer's table"
        elif not current.runs[stored.run_id].bench_text:
            yield name, "it is an attached trace; attach that again with the right loss"
        elif point not in device.setups:
            yield name, "the device file does not ask for its point"
        elif point in observed.unusable:
            yield name, in_full(observed.unusable[point])
        elif sum(stored.reading.replaces(other, "") for other in by_point[point]) > 1:
            yield name, "its point has several current readings; measure it again"
        elif point in unsettled or unfitted:
            yield name, "a stored table bears on its point, and was never replaced with a reason; measure it again"
        elif point in once_higher:
            yield name, "it replaced a higher reading with no reason given; measure it again with one"


def _higher_before(observed: Observed) -> set[Point]:
    """Return the points that once gave more than their uncertainty accounts for, and were replaced with no reason."""
    return {
        power.point
        for other in observed.alternatives
        if other.code == "replaced-reading" and other.quantity == "power_dbm" and other.point
        if (power := observed.powers.get(other.point))
        and other.value > power.burst_power_dbm + (power.uncertainty_db or 0)
    }


def _change(old: Reading, new: Reading, *, dry_run: bool) -> Corrected:
    assert old.measurement is not None
    assert new.measurement is not None
    losses_db = old.measurement.path_loss_db, new.measurement.path_loss_db
    powers_dbm = old.measurement.burst_power_dbm, new.measurement.burst_power_dbm
    return Corrected(old.point, old.id, None if dry_run else new.id, *losses_db, *powers_dbm)


def _correcting_run(old: Run, readings: list[Reading], bench_text: str, reason: str) -> Run:
    """Return a run that keeps who measured these readings, and with what."""
    return replace(
        old,
        id=new_id(),
        started_at=now(),
        software=SOFTWARE,
        bench_text=bench_text,
        plan=tuple(reading.point for reading in readings),
        resumes=None,
        reason=reason,
    )
