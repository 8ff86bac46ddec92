"""Write one run: its header, its readings one by one, and its seal."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.engine.interfaces import DBAPICursor

from rfverdict.model.errors import StorageError
from rfverdict.model.evidence import RunStatus
from rfverdict.model.interruptions import interruptions_held
from rfverdict.model.readings import Point, Reading, Run
from rfverdict.storage import hash_chain, queries, rows
from rfverdict.storage.backend import Backend
from rfverdict.storage.liveness import alive_while
from rfverdict.storage.tables import readings, runs, sweeps

_SAME_POINT = select(readings.c.id, readings.c.supersedes).where(
    *(readings.c[name] == bindparam(name) for name in ("model", "serial", *Point._fields))
)


class _ChainEnd(NamedTuple):
    readings: int
    hash: str


class _RunWriter:
    """Adds one run's rows, within transactions that its user begins and ends."""

    def __init__(self, backend: Backend, connection: Connection, run: Run) -> None:
        self._run_id = run.id
        self._same_point, self._add_reading, self._add_sweep = (
            str(statement.compile(backend.engine)) for statement in (_SAME_POINT, readings.insert(), sweeps.insert())
        )
        header = rows.run_row(rows.checked(run))
        header["previous"] = queries.previous_runs(connection, run.model, run.serial)
        self.header_hash = header["hash"] = hash_chain.run_hash(header)
        connection.execute(runs.insert(), header)

    def add(self, cursor: DBAPICursor, reading: Reading, reason: str, after: _ChainEnd) -> _ChainEnd:
        """Add a reading with its sweeps, and return the new end of the chain."""
        reading = rows.checked(reading)
        traces = rows.sweep_rows(reading)
        row: dict[str, Any] = rows.reading_row(reading) | {
            "run_id": self._run_id,
            "sequence": after.readings + 1,
            "reason": reason,
            "sweeps_hash": hash_chain.sweeps_hash(traces),
        }
        cursor.execute(self._same_point, row)
        row["supersedes"] = json.dumps(sorted(rows.unsuperseded(cursor.fetchall())))
        row["hash"] = hash_chain.reading_hash(after.hash, row)
        cursor.execute(self._add_reading, row)
        cursor.executemany(self._add_sweep, traces)
        return _ChainEnd(row["sequence"], row["hash"])

    def seal(self, connection: Connection, status: RunStatus) -> None:
        # Asked of the database, since a commit can succeed and its answer be lost.
        count, last = queries.chain_end(connection, self._run_id)
        seal = {"status": status, "count": count, "head": hash_chain.seal_hash(last, status, count)}
        connection.execute(runs.update().where(runs.c.id == self._run_id), seal)


class Recorder:
    """Appends to one run, with a commit for each reading. `Database.record` makes it."""

    def __init__(self, backend: Backend, run: Run) -> None:
        self._backend = backend
        self._sealed = False
        with backend.failing_as("the run could not be saved"), interruptions_held(), backend.writing() as connection:
            self._writer = _RunWriter(backend, connection, run)
        self._end = _ChainEnd(0, self._writer.header_hash)

    def append(self, reading: Reading, reason: str = "") -> None:
        """Save a reading with its sweeps, all or nothing. It is on disk when this returns.

        It supersedes the current readings of the same sample and point, which are kept.
        """
        failure = f"the reading of {reading.point} could not be saved"
        if self._sealed:
            raise StorageError(f"{self._backend.name}: {failure}: its run has ended")
        with interruptions_held(), self._backend.failing_as(failure):
            with self._backend.writing_directly() as cursor:
                end = self._writer.add(cursor, reading, reason, self._end)
            self._end = end

    def _seal(self, status: RunStatus) -> None:
        self._sealed = True
        with (
            interruptions_held(),
            self._backend.failing_as("the end of the run could not be saved"),
            self._backend.writing() as connection,
        ):
            self._writer.seal(connection, status)


def record_whole(backend: Backend, run: Run, taken: Iterable[Reading]) -> None:
    """Write the header, the readings and the seal in one transaction."""
    with backend.failing_as("the run could not be saved"), backend.writing() as connection:
        writer = _RunWriter(backend, connection, run)
        cursor, end = connection.connection.cursor(), _ChainEnd(0, writer.header_hash)
        for reading in taken:
            end = writer.add(cursor, reading, run.reason, end)
        writer.seal(connection, "complete")


@contextmanager
def recording(backend: Backend, run: Run) -> Iterator[Recorder]:
    with alive_while(backend, run.id):
        recorder = Recorder(backend, run)
        try:
            yield recorder
        except BaseException:
            with suppress(StorageError):  # the first error is the one to tell; the run stays unsealed
                recorder._seal("interrupted")
            raise
        recorder._seal("complete")
