"""Queries that recording, reading, checking and copying share. Rows come back as they are, damaged or not."""

from collections.abc import Iterator
from itertools import groupby, repeat
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Executable, Table, select, union

from rfverdict.storage import rows
from rfverdict.storage.hash_chain import Row
from rfverdict.storage.ordering import by_links
from rfverdict.storage.tables import readings, runs, sweeps

_BATCH = 200  # rows in memory at once


def fetch(connection: Connection, query: Executable) -> Iterator[Row]:
    """Yield the rows as plain dicts, which are several times quicker to look into than SQLAlchemy's rows."""
    with connection.execute(query, execution_options={"yield_per": _BATCH}) as result:
        names = tuple(result.keys())
        for batch in result.partitions(_BATCH):
            yield from map(dict, map(zip, repeat(names), batch))


def by_id(connection: Connection, table: Table, record_id: Any) -> Row | None:
    return connection.execute(select(table).where(table.c.id == record_id)).mappings().first()


def of_sample(table: Table, model: str | None, serial: str | None) -> list[ColumnElement[bool]]:
    return [table.c[name] == value for name, value in (("model", model), ("serial", serial)) if value is not None]


def run_ids(connection: Connection, model: str | None, serial: str | None) -> list[Any]:
    """List the sample's runs, oldest first. Headers and readings are both searched, so one edit hides no run."""
    ids = union(
        select(runs.c.id).where(*of_sample(runs, model, serial)),
        select(readings.c.run_id).where(*of_sample(readings, model, serial)),
    ).subquery()
    query = select(ids.c.id, runs.c.previous).outerjoin(runs, runs.c.id == ids.c.id)
    found = connection.execute(query.order_by(runs.c.started_at, ids.c.id))
    return by_links({name: rows.links(previous) for name, previous in found})


def readings_of(connection: Connection, run_id: Any) -> Iterator[Row]:
    return fetch(connection, select(readings).where(readings.c.run_id == run_id).order_by(readings.c.sequence))


def sweeps_of(connection: Connection, condition: ColumnElement[bool]) -> Iterator[tuple[Any, Any, list[Row]]]:
    """Yield the id, `sweeps_hash` and sweeps of each reading that meets the condition, in order."""
    query = (
        select(readings.c.id, readings.c.sweeps_hash, sweeps)
        .outerjoin_from(readings, sweeps)
        .where(condition)
        .order_by(readings.c.sequence, sweeps.c.position)
    )
    for (reading_id, expected), group in groupby(fetch(connection, query), itemgetter("id", "sweeps_hash")):
        yield reading_id, expected, [row for row in group if row["reading_id"] is not None]


def hash_chain_end(connection: Connection, run_id: str) -> tuple[int, str]:
    """Return how many readings a run has so far, and the hash of the last, or else of its header."""
    query = select(readings.c.sequence, readings.c.hash).where(readings.c.run_id == run_id)
    if last := connection.execute(query.order_by(readings.c.sequence.desc()).limit(1)).first():
        return last.sequence, last.hash
    return 0, connection.execute(select(runs.c.hash).where(runs.c.id == run_id)).scalar_one()


def previous_runs(connection: Connection, model: str, serial: str) -> str:
    """Return the `previous` column for a new run of this sample."""
    heads, earlier = {}, []
    for run_id in run_ids(connection, model, serial):
        if isinstance(run_id, str):
            found = connection.execute(select(runs.c.head, runs.c.previous).where(runs.c.id == run_id)).first()
            head, previous = found or (None, None)
            heads[run_id] = str(head or hash_chain_end(connection, run_id)[1])
            earlier.append(previous)
    return rows.unnamed(heads, earlier)
