"""Write one run: its header, its readings one by one, and its seal."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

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

_COLUMNS = readings.c.keys()
_SAME_POINT = select(readings).where(
    *(readings.c[name] == bindparam(name) for name in ("model", "serial", *Point._fields))
)


class Recorder:
    """Appends to one run, with a commit for each reading. `Database.record` makes it."""

    def __init__(self, backend: Backend, connection: Connection, run: Run) -> None:
        """Write the run's header, within the caller's transaction."""
        self._backend, self._run_id = backend, run.id
        self._same_point, self._add_reading, self._add_sweep = (
            str(statement.compile(backend.engine)) for statement in (_SAME_POINT, readings.insert(), sweeps.insert())
        )
        header = rows.run_row(rows.checked(run))
        header["previous"] = queries.previous_runs(connection, run.model, run.serial)
        header["hash"] = hash_chain.run_hash(header)
        connection.execute(runs.insert(), header)
        self._count, self._head = 0, header["hash"]  # the end of the hash chain
        self._ended = False

    def append(self, reading: Reading, reason: str = "") -> None:
        """Save a reading with its sweeps, all or nothing. It is on disk when this returns.

        It supersedes those current readings of its sample and point that it `replaces`. They are kept.
        """
        failure = f"the reading of {reading.point} could not be saved"
        if self._ended:
            raise StorageError(f"{self._backend.name}: {failure}: its run has ended")
        with interruptions_held(), self._backend.failing_as(failure):
            with self._backend.writing_directly() as cursor:
                end = self._insert(cursor, reading, reason)
            self._count, self._head = end  # only once it is committed

    def _insert(self, cursor: DBAPICursor, reading: Reading, reason: str) -> tuple[int, str]:
        """Insert a reading with its sweeps, and return the count and head that the hash chain then has."""
        reading = rows.checked(reading)
        sweep_rows = rows.sweep_rows(reading)
        row: dict[str, Any] = rows.reading_row(reading) | {
            "run_id": self._run_id,
            "sequence": self._count + 1,
            "reason": reason,
            "sweeps_hash": hash_chain.sweeps_hash(sweep_rows),
        }
        cursor.execute(self._same_point, row)
        earlier = rows.unsuperseded([dict(zip(_COLUMNS, each, strict=True)) for each in cursor.fetchall()])
        replaced = (name for name, old in earlier.items() if old is None or reading.replaces(old, reason))
        row["supersedes"] = json.dumps([] if reading.trial else sorted(replaced))
        row["hash"] = hash_chain.reading_hash(self._head, row)
        cursor.execute(self._add_reading, row)
        cursor.executemany(self._add_sweep, sweep_rows)
        return row["sequence"], row["hash"]

    def _end(self, status: RunStatus) -> None:
        self._ended = True
        failure = "the end of the run could not be saved"
        with interruptions_held(), self._backend.failing_as(failure), self._backend.writing() as connection:
            _seal(connection, self._run_id, status)


def _seal(connection: Connection, run_id: str, status: RunStatus) -> None:
    # The end is read from the database, since a commit can succeed while its confirmation is lost.
    count, last = queries.hash_chain_end(connection, run_id)
    seal = {"status": status, "count": count, "head": hash_chain.seal_hash(last, status, count)}
    connection.execute(runs.update().where(runs.c.id == run_id), seal)


def record_whole(backend: Backend, run: Run, taken: Iterable[Reading]) -> None:
    """Write the header, the readings and the seal in one transaction."""
    with backend.failing_as("the run could not be saved"), backend.writing() as connection:
        recorder, cursor = Recorder(backend, connection, run), connection.connection.cursor()
        for reading in taken:
            recorder._count, recorder._head = recorder._insert(cursor, reading, run.reason)
        _seal(connection, run.id, "complete")


@contextmanager
def recording(backend: Backend, run: Run) -> Iterator[Recorder]:
    with alive_while(backend, run.id):
        with backend.failing_as("the run could not be saved"), interruptions_held(), backend.writing() as connection:
            recorder = Recorder(backend, connection, run)
        try:
            yield recorder
        except BaseException:
            with suppress(StorageError):  # the first error is the one to tell; the run stays unsealed
                recorder._end("interrupted")
            raise
        recorder._end("complete")
