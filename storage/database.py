"""Open a database of evidence, and ask it questions. No record that fails its hash is handed out."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NoReturn, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, func, select

from rfverdict.model.errors import InputError, Remedy, StorageError
from rfverdict.model.evidence import Brief, Current, Frozen, Merged, RecordKind, Stored, StoredRun, Verification
from rfverdict.model.readings import Reading, Run, Sweep
from rfverdict.storage import checking, copying, hash_chain, queries, rows
from rfverdict.storage.backend import Backend, locate, on_network_share
from rfverdict.storage.current import current_of, is_of
from rfverdict.storage.hash_chain import Row
from rfverdict.storage.liveness import is_alive
from rfverdict.storage.ordering import by_links
from rfverdict.storage.recorder import Recorder, record_whole, recording
from rfverdict.storage.schema import ensure_schema
from rfverdict.storage.tables import evaluations, readings, runs

_CANDIDATES_NAMED = 5
_TABLES: dict[RecordKind, Table] = {"run": runs, "reading": readings, "evaluation": evaluations}
_log = logging.getLogger("rfverdict")
T = TypeVar("T")


class Database:
    """Runs, readings, sweeps and frozen evaluations. `open_database` makes it."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self.name = backend.name  # the path, or the URL without its password

    def record(self, run: Run) -> AbstractContextManager[Recorder]:
        """Start a run. It is sealed when the block ends: as interrupted, if by an exception."""
        return recording(self._backend, run)

    def record_whole(self, run: Run, readings: Sequence[Reading]) -> None:
        """Save a finished run with all its readings, or nothing of it."""
        record_whole(self._backend, run, readings)

    def current(self, model: str, serial: str) -> Current:
        """Return the readings of `latest`, the superseded ones, and any damage in the sample's records."""
        with self._backend.reading(f"the readings of {model}") as connection:
            walks = checking.walk_runs(connection, model, serial)
            _, cited = checking.check_evaluations(connection, dict(walks), model, serial)
        return current_of(walks, cited, model, serial)

    def latest(self, model: str, serial: str) -> list[Stored]:
        """Return a sample's unsuperseded attempts, failed ones too, oldest first and without their sweeps.

        A damaged one is left out, and so is any that a damaged or missing one may have superseded.
        """
        return self.current(model, serial).readings

    def readings(
        self, *, run_id: str | None = None, model: str | None = None, serial: str | None = None
    ) -> Iterator[Stored]:
        """Yield readings run by run, superseded ones too, without their sweeps. A damaged run is a StorageError."""
        with self._backend.reading("the readings") as connection:
            for name in queries.run_ids(connection, model, serial) if run_id is None else [run_id]:
                walk = checking.walk_run(connection, name, with_sweeps=False)
                if walk.damage:
                    raise self._damaged(str(walk.damage[0]))
                yield from (stored for stored in walk.whole.values() if is_of(stored, model, serial))

    def reading(self, reading_id: str) -> Stored:
        with self._backend.reading(f"reading {reading_id}") as connection:
            row = queries.by_id(connection, readings, reading_id)
            if row is None:
                raise StorageError(f"{self.name}: there is no reading {reading_id}")
            before = select(readings.c.hash).filter_by(run_id=row["run_id"], sequence=row["sequence"] - 1)
            previous = connection.scalar(before) or connection.scalar(select(runs.c.hash).filter_by(id=row["run_id"]))
            if stored := checking.reading_if_whole(row, {hash_chain.reading_hash(previous or "", row)}):
                return stored
        raise self._damaged(f"reading {reading_id} does not match its hash")

    def readings_like(self, reading: Reading) -> list[Stored]:
        """Return every reading of the same sample and point, which are all that can supersede it or give way to it."""
        point = {"model": reading.setup.model, "serial": reading.setup.serial, **reading.point._asdict()}
        with self._backend.reading(f"the readings of {reading.point}") as connection:
            ids = connection.scalars(select(readings.c.id).filter_by(**point).order_by(readings.c.taken_at)).all()
        return list(map(self.reading, ids))

    def sweeps(self, reading_id: str) -> tuple[Sweep, ...]:
        """Return the sweeps of a reading, in the order in which they were taken."""
        return tuple(sweep for _, sweep in self._sweeps(f"reading {reading_id}", readings.c.id == reading_id))

    def sweeps_of_run(self, run_id: str) -> Iterator[tuple[str, Sweep]]:
        """Yield each sweep of a run in order, after the id of its reading."""
        return self._sweeps(f"run {run_id}", readings.c.run_id == run_id)

    def _sweeps(self, owner: str, condition: ColumnElement[bool]) -> Iterator[tuple[str, Sweep]]:
        with self._backend.reading(f"the sweeps of {owner}") as connection:
            for reading_id, expected, found in queries.sweeps_of(connection, condition):
                if not checking.sweeps_hold(expected, found):
                    raise self._damaged(f"the sweeps of reading {reading_id} do not match their hash")
                for row in found:
                    yield reading_id, rows.sweep_from(row)

    def run(self, run_id: str, *, with_table: bool = True) -> StoredRun:
        for found in list(self._runs(f"run {run_id}", runs.c.id == run_id, with_table=with_table)):
            return found
        raise StorageError(f"{self.name}: there is no run {run_id} that matches its hash")

    def runs(self, model: str | None = None, serial: str | None = None) -> list[StoredRun]:
        """Return the runs, oldest first: by their links within a sample, and by the clock where there is none.

        One with a damaged header is left out with a warning, so that it holds up no new run.
        """
        return list(self._runs("the runs", *queries.of_sample(runs, model, serial)))

    def each_run(self) -> Iterator[StoredRun]:
        """Yield all runs as `runs` does, but one at a time and without their imported tables."""
        return self._runs("the runs", with_table=False)

    def _runs(self, what: str, *conditions: ColumnElement[bool], with_table: bool = True) -> Iterator[StoredRun]:
        # Check the locks before reading the seals, or a run that ended in between would seem to have been cut off.
        with self._backend.reading(what) as connection:
            unsealed = connection.scalars(select(runs.c.id).where(runs.c.status.is_(None), *conditions)).all()
            dead = {name for name in unsealed if not is_alive(self._backend, connection, name)}
        with self._backend.reading(what) as connection:
            query = select(runs.c.id, runs.c.previous).where(*conditions).order_by(runs.c.started_at, runs.c.id)
            for name in by_links({name: rows.links(previous) for name, previous in connection.execute(query).all()}):
                row = queries.by_id(connection, runs, name)
                if row and (run := checking.run_if_whole(row, with_table=with_table)):
                    yield _stored_run(connection, run, row, run.id in dead)
                else:
                    _log.warning("Warning: %s", self._damaged(f"run {name!r} does not match its hash"))

    def samples(self) -> list[tuple[str, str]]:
        """Return the model and serial of each sample that has readings, sorted."""
        with self._backend.reading("the list of samples") as connection:
            found = connection.execute(select(readings.c.model, readings.c.serial).distinct())
            return sorted((str(model), str(serial)) for model, serial in found)

    def starting_with(self, prefix: str) -> list[tuple[RecordKind, str]]:
        """Return the first few runs, readings and frozen evaluations whose ids begin so."""
        found: list[tuple[RecordKind, str]] = []
        with self._backend.reading("the ids") as connection:
            for kind, table in _TABLES.items():
                query = select(table.c.id).where(func.substr(table.c.id, 1, len(prefix)) == prefix).order_by(table.c.id)
                found += [(kind, name) for name in connection.scalars(query.limit(_CANDIDATES_NAMED))]
        return found

    def find(self, prefix: str) -> tuple[RecordKind, str]:
        """Return the one run, reading or frozen evaluation whose id is `prefix` or begins with it."""
        found = self.starting_with(prefix)
        found = [each for each in found if each[1] == prefix] or found
        if not prefix or not found:
            raise InputError(f"{self.name}: no run, reading or evaluation has an id that begins with {prefix!r}")
        if len(found) > 1:
            named = ", ".join(f"{kind} {name}" for kind, name in found[:_CANDIDATES_NAMED])
            raise InputError(f"{self.name}: more than one id begins with {prefix!r}: {named}")
        return found[0]

    def freeze(self, frozen: Frozen, check: Callable[[], None] | None = None) -> None:
        """Keep an evaluation. It is on disk when this returns.

        `check` may refuse it by raising. It runs under the write lock, so what it reads here stays true until the end.
        """
        with self._backend.failing_as("the evaluation could not be saved"):
            row = rows.frozen_row(frozen)
            query = select(*evaluations.c["id", "hash", "previous"]).filter_by(model=frozen.model, serial=frozen.serial)
            with self._backend.writing() as connection:
                if check:
                    check()
                earlier = connection.execute(query).all()
                heads = {str(each.id): str(each.hash) for each in earlier}
                row["previous"] = rows.unnamed(heads, [each.previous for each in earlier])
                connection.execute(evaluations.insert(), row | {"hash": hash_chain.evaluation_hash(row)})

    def frozen(self, evaluation_id: str) -> Frozen:
        return self._evaluation(evaluation_id, checking.frozen_if_whole) or self._refuse(evaluation_id)

    def brief(self, evaluation_id: str) -> Brief:
        return self.brief_if_whole(evaluation_id) or self._refuse(evaluation_id)

    def brief_if_whole(self, evaluation_id: str) -> Brief | None:
        return self._evaluation(evaluation_id, checking.brief_if_whole)

    def _evaluation(self, evaluation_id: str, load: Callable[[Row], T | None]) -> T | None:
        with self._backend.reading(f"evaluation {evaluation_id}") as connection:
            row = queries.by_id(connection, evaluations, evaluation_id)
        return load(row) if row else None

    def _refuse(self, evaluation_id: str) -> NoReturn:
        if ("evaluation", evaluation_id) not in self.starting_with(evaluation_id):
            raise StorageError(f"{self.name}: there is no evaluation {evaluation_id}")
        raise self._damaged(f"evaluation {evaluation_id} does not match its hash")

    def frozen_links(self, model: str | None = None, serial: str | None = None) -> dict[str, tuple[str, ...]]:
        """Map the id of each frozen evaluation, in the order of the clock, to those of its sample just before it."""
        query = select(*evaluations.c["id", "previous"]).where(*queries.of_sample(evaluations, model, serial))
        with self._backend.reading("the frozen evaluations") as connection:
            found = connection.execute(query.order_by(evaluations.c.created_at, evaluations.c.id))
            return {name: tuple(rows.links(previous)) for name, previous in found}

    def frozen_of(self, model: str | None = None, serial: str | None = None) -> Iterator[Brief]:
        """Yield the frozen evaluations by the clock, but each after its sample's earlier ones and those it revises."""
        links = self.frozen_links(model, serial)
        for name in links:
            links[name] += tuple(revision["id"] for revision in self.brief(name).head.get("revisions", [])[:-1])
        return map(self.brief, by_links(links))  # read again, so that only one at a time is held

    def verify(self, heads: Sequence[str] = (), recheck: checking.Recheck | None = None) -> Verification:
        """Check every record, and that each of `heads`, or its beginning, is in a hash chain."""
        return checking.verify(self._backend, heads, recheck)

    def merge(self, source: "Database", model: str | None = None, serial: str | None = None) -> Merged:
        """Add the records of `source` that are not here yet. Damage or a conflict is a StorageError."""
        return copying.merge(source._backend, self._backend, model, serial)

    def _damaged(self, what: str) -> StorageError:
        return StorageError(f"{self.name}: {what}", remedies=[Remedy("See all that has changed", job="verify")])


def _stored_run(connection: Connection, run: Run, row: Row, dead: bool) -> StoredRun:
    if row["status"] in ("complete", "interrupted") and isinstance(row["count"], int) and isinstance(row["head"], str):
        return StoredRun(run, row["status"], row["count"], row["head"])
    going = row["status"] is None and not dead
    return StoredRun(run, "running" if going else "interrupted", *queries.hash_chain_end(connection, run.id))


@contextmanager
def open_database(target: str | Path, *, create: bool = False) -> Iterator[Database]:
    """Open a SQLite path or a URL. With `create`, a missing or empty database is set up. An older one is upgraded."""
    backend = locate(target, create=create)
    try:
        if backend.path and on_network_share(backend.path):
            _log.warning(
                "Warning: %s is on a network share, where SQLite can lose or corrupt data. "
                "Keep it on a local disk and merge it into the shared one, or use PostgreSQL.",
                backend.name,
            )
        ensure_schema(backend, create)
        yield Database(backend)
    finally:
        backend.engine.dispose()
