"""Walk the hash chains, and name each record that is not as it was written. No stored value is taken on trust."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import itemgetter
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, select

from rfverdict.model.evidence import Brief, Damage, Frozen, Stored, Verification
from rfverdict.model.readings import Reading, Run
from rfverdict.storage import hash_chain, queries, rows
from rfverdict.storage.backend import Backend
from rfverdict.storage.hash_chain import Row
from rfverdict.storage.schema import file_fault
from rfverdict.storage.tables import evaluations, readings, runs, sweeps

SEAL = ("status", "count", "head")
_CHANGED = "does not match its hash"
_SWEEPS_CHANGED = "has sweeps that were changed, removed or added"
# SQLite keeps a value of any type in any column, and the hashes do not tell text from bytes.
_TYPES = {
    table: {
        column.name: (column.type.python_type, type(None)) if column.nullable else column.type.python_type
        for column in table.c
        if column.name not in SEAL
    }
    for table in (runs, readings, sweeps, evaluations)
}
_TYPED_VALUES = {table: itemgetter(*types) for table, types in _TYPES.items()}

T = TypeVar("T")
# Given a reading with a measurement and with its sweeps: what is wrong with its power, if anything.
Recheck = Callable[[Reading], str | None]


@dataclass(slots=True)
class Walk:
    """What one run's hash chain holds."""

    id: Any
    run: Run | None = None  # None if the header is missing or changed
    sealed: bool = False
    previous: dict[str, str] = field(default_factory=dict)
    linked: bool = True  # False for a run of format 0001, which names no runs before it
    places: dict[str, str] = field(default_factory=dict)  # each hash that holds, and where it stands
    whole: dict[int, Stored] = field(default_factory=dict)  # by sequence
    present: dict[Any, list[str]] = field(default_factory=dict)  # each reading, whole or not, and what it supersedes
    bad_sweeps: set[str] = field(default_factory=set)
    sweeps: int = 0
    length: int | None = 0  # how many readings it should hold; None if its end is lost
    damage: list[Damage] = field(default_factory=list)

    def blame(self, problem: str) -> None:
        self.damage.append(Damage("run", str(self.id), problem))


def verify(backend: Backend, heads: Sequence[str], recheck: Recheck | None) -> Verification:
    """Check a whole database: its file, its hash chains, its frozen evaluations, and heads kept outside it."""
    with backend.reading("the records") as connection:
        if fault := file_fault(backend, connection):
            return Verification(backend.name, damage=(Damage("database", backend.name, f"is corrupt: {fault}"),))
        walks = walk_runs(connection)
        frozen, cited = check_evaluations(connection, walks)
        damage = [*damage_in(walks), *_stray_sweeps(connection), *cited]
        recomputed = 0
        if recheck:
            for reading in (reading for walk in walks.values() for reading in _measured(connection, walk)):
                recomputed += 1
                if problem := recheck(reading):
                    damage.append(Damage("reading", reading.id, f"({reading.point}) {problem}"))

    places = {head: f"run {walk.id}, at {place}" for walk in walks.values() for head, place in walk.places.items()}
    places |= {head: f"evaluation {name}" for name, head in frozen.items() if head}
    anchored = {}
    for head in heads:
        found = [place for known, place in places.items() if known.startswith(head)]
        if len(found) == 1:
            anchored[head] = found[0]
        elif found:
            damage.append(Damage("head", head, "begins more than one hash: give more of its digits"))
        else:
            problem = "is in no chain: its run was cut off, rewritten or removed, if ever here"
            damage.append(Damage("head", head, problem))
    return Verification(
        backend.name,
        runs=len(walks),
        readings=sum(len(walk.present) for walk in walks.values()),
        sweeps=sum(walk.sweeps for walk in walks.values()),
        evaluations=len(frozen),
        recomputed=recomputed,
        unsealed=tuple(walk.id for walk in walks.values() if walk.run and not walk.sealed),
        heads=anchored,
        damage=tuple(damage),
    )


def walk_runs(connection: Connection, model: str | None = None, serial: str | None = None) -> dict[Any, Walk]:
    """Walk each run of a sample, or of all, and check the links between them. A removed run has a Walk too."""
    walks = {run_id: walk_run(connection, run_id) for run_id in queries.run_ids(connection, model, serial)}
    for later in list(walks.values()):
        for run_id, head in later.previous.items():
            if run_id not in walks:
                walks[run_id] = walk_run(connection, run_id)
            earlier = walks[run_id]
            if head not in earlier.places and not earlier.damage:
                earlier.blame(f"has lost its seal or its end, or was rewritten: run {later.id} knew it at head {head}")
                earlier.length = None
    present = {reading_id for walk in walks.values() for reading_id in walk.present}
    for walk in walks.values():
        for stored in walk.whole.values():
            walk.damage += [
                Damage("reading", old, f"is missing: reading {stored.reading.id} superseded it")
                for old in stored.supersedes
                if old not in present
            ]
    return walks


def walk_run(connection: Connection, run_id: Any, *, with_sweeps: bool = True) -> Walk:
    walk, header = Walk(run_id), queries.by_id(connection, runs, run_id)
    ends: set[Any] = set()
    if header is None:
        walk.blame("is missing, though other records name it")
        walk.length = None
    else:
        walk.run, ends = run_if_whole(header), {header["hash"], _attempt(hash_chain.run_hash, header)}
        if walk.run:
            walk.previous, walk.places[header["hash"]] = rows.links(header["previous"]), "its start"
            walk.linked = header["previous"] is not None
        else:
            walk.blame(f"has a header that {_CHANGED}")
    last, ends = _walk_readings(walk, queries.readings_of(connection, run_id), ends)
    if header:
        _check_seal(walk, header, last, ends)
    if with_sweeps:
        for reading_id, expected, found in queries.sweeps_of(connection, readings.c.run_id == run_id):
            walk.sweeps += len(found)
            if not sweeps_hold(expected, found):
                walk.bad_sweeps.add(reading_id)
                walk.damage.append(Damage("reading", str(reading_id), _SWEEPS_CHANGED))
    return walk


def _walk_readings(walk: Walk, found: Iterator[Row], ends: set[Any]) -> tuple[int, set[Any]]:
    """Check each reading, and return the last sequence number and the new `ends`.

    `ends` holds the hashes that the next record may follow. After a damaged record, these are its hash as stored and
    as computed, so that one edit blames only one record.
    """
    last = 0
    for row in found:
        walk.present[row["id"]] = rows.superseded(row["supersedes"])
        sequence, problem = row["sequence"], f"{_CHANGED}: it was edited, moved or inserted"
        computed = {_attempt(hash_chain.reading_hash, end, row) for end in ends}
        if isinstance(sequence, int) and sequence > last:
            if sequence > last + 1:
                walk.blame(f"has lost {_span(last + 1, sequence - 1)}")
                problem = "cannot be checked, since the record before it is missing"
            last = sequence
        if stored := reading_if_whole(row, computed):
            walk.whole[sequence], walk.places[stored.hash] = stored, f"its reading {sequence}"
        else:
            where = f"({row['radio']}, {row['mode']}, {row['frequency_mhz']} MHz, {row['port']}; run {walk.id})"
            walk.damage.append(Damage("reading", str(row["id"]), f"{where} {problem}"))
        ends = {row["hash"]} if stored else {row["hash"], next(iter(computed), None)}
    return last, ends


def _check_seal(walk: Walk, header: Row, last: int, ends: set[Any]) -> None:
    status, count, head = (header[name] for name in SEAL)
    walk.length = last
    if (status, count, head) == (None, None, None):
        return
    walk.sealed = True
    typed = isinstance(status, str) and isinstance(count, int) and isinstance(head, str)
    if typed and count == last and any(_attempt(hash_chain.seal_hash, end, status, count) == head for end in ends):
        walk.places[head] = "its seal"
        return
    if typed and count > last:
        walk.blame(f"has lost its end: by its seal, {_span(last + 1, count)} should follow")
    else:
        walk.blame("has a seal that does not match its readings")
    walk.length = None


def damage_in(walks: Mapping[Any, Walk]) -> list[Damage]:
    return [each for walk in walks.values() for each in walk.damage]


def run_if_whole(row: Row, *, with_table: bool = True) -> Run | None:
    whole = _typed(runs, row) and hash_chain.run_hash(row) == row["hash"]
    return _attempt(partial(rows.run_from, with_table=with_table), row) if whole else None


def reading_if_whole(row: Row, computed: set[str | None]) -> Stored | None:
    return _attempt(rows.stored_from, row) if _typed(readings, row) and row["hash"] in computed else None


def sweeps_hold(expected: Any, found: list[Row]) -> bool:
    return all(_typed(sweeps, row) for row in found) and hash_chain.sweeps_hash(found) == expected


def frozen_if_whole(row: Row) -> Frozen | None:
    return _attempt(rows.frozen_from, row) if _evaluation_holds(row) else None


def brief_if_whole(row: Row) -> Brief | None:
    return _attempt(rows.brief_from, row) if _evaluation_holds(row) else None


def _evaluation_holds(row: Row) -> bool:
    return _typed(evaluations, row) and hash_chain.evaluation_hash(row) == row["hash"]


def check_evaluations(
    connection: Connection, walks: dict[Any, Walk], model: str | None = None, serial: str | None = None
) -> tuple[dict[Any, str | None], list[Damage]]:
    """Return each frozen evaluation's hash, None if it fails, and what is wrong with them or with what they cite.

    One may cite further samples of its model. Their runs are added to `walks`.
    """
    hashes: dict[Any, str | None] = {}
    damage, links = [], []
    held = _hashes(walks)
    for row in queries.fetch(connection, select(evaluations).where(*queries.of_sample(evaluations, model, serial))):
        frozen = brief_if_whole(row)
        hashes[row["id"]] = row["hash"] if frozen else None
        if frozen is None:
            damage.append(Damage("evaluation", str(row["id"]), _CHANGED))
            continue
        if others := frozen.head.get("runs", {}).keys() - walks.keys():
            for other in set(connection.scalars(select(runs.c.serial).where(runs.c.id.in_(others)))):
                walks |= walk_runs(connection, frozen.model, other)
            held = _hashes(walks)
        problem = f"is missing or changed since evaluation {frozen.id} named it"
        links += [(name, cited, problem) for name, cited in rows.links(row["previous"]).items()]
        for name, cited in frozen.head.get("readings", {}).items():
            if held.get(name) != cited:
                damage.append(Damage("reading", name, problem))
        for name, cited in frozen.head.get("runs", {}).items():
            if name not in walks or cited not in walks[name].places:
                damage.append(Damage("run", name, problem))
    damage += [Damage("evaluation", name, problem) for name, cited, problem in links if hashes.get(name) != cited]
    return hashes, damage


def _hashes(walks: Mapping[Any, Walk]) -> dict[str, str]:
    return {stored.reading.id: stored.hash for walk in walks.values() for stored in walk.whole.values()}


def _stray_sweeps(connection: Connection) -> list[Damage]:
    query = select(sweeps.c.reading_id).outerjoin(readings).where(readings.c.id.is_(None)).distinct()
    return [Damage("reading", str(name), "is missing, though sweeps name it") for name in connection.scalars(query)]


def _measured(connection: Connection, walk: Walk) -> Iterator[Reading]:
    whole = {stored.reading.id: stored.reading for stored in walk.whole.values() if stored.reading.measurement}
    for reading_id, _, found in queries.sweeps_of(connection, readings.c.run_id == walk.id):
        if reading_id in whole and reading_id not in walk.bad_sweeps:
            yield replace(whole[reading_id], sweeps=tuple(map(rows.sweep_from, found)))


def _typed(table: Table, row: Row) -> bool:
    return all(map(isinstance, _TYPED_VALUES[table](row), _TYPES[table].values()))


def _attempt(function: Callable[..., T], *arguments: Any) -> T | None:
    try:
        return function(*arguments)
    except rows.UNREADABLE:
        return None


def _span(first: int, last: int) -> str:
    return f"reading number {first}" if first == last else f"readings number {first} to {last}"
