"""Check a whole database: its file, its hash chains, its frozen evaluations, and heads that were kept outside it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection, select

from rfverdict.model.evidence import Damage, Verification
from rfverdict.model.readings import Reading
from rfverdict.storage import checking, queries, rows
from rfverdict.storage.backend import Backend
from rfverdict.storage.schema import file_fault
from rfverdict.storage.tables import readings, sweeps

# Given a reading with a measurement and with its sweeps: what is wrong with its power, if anything.
Recheck = Callable[[Reading], str | None]


def verify(backend: Backend, heads: Sequence[str], recheck: Recheck | None) -> Verification:
    with backend.reading("the records") as connection:
        if fault := file_fault(backend, connection):
            return Verification(backend.name, damage=(Damage("database", backend.name, f"is corrupt: {fault}"),))
        walks = checking.walk_runs(connection)
        frozen, cited = checking.check_evaluations(connection, walks)
        damage = [*checking.damage_in(walks), *_stray_sweeps(connection), *cited]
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


def _stray_sweeps(connection: Connection) -> list[Damage]:
    query = select(sweeps.c.reading_id).outerjoin(readings).where(readings.c.id.is_(None)).distinct()
    return [Damage("reading", str(name), "is missing, though sweeps name it") for name in connection.scalars(query)]


def _measured(connection: Connection, walk: checking.Walk) -> Iterator[Reading]:
    whole = {stored.reading.id: stored.reading for stored in walk.whole.values() if stored.reading.measurement}
    for reading_id, _, found in queries.sweeps_of(connection, readings.c.run_id == walk.id):
        if reading_id in whole and reading_id not in walk.bad_sweeps:
            yield replace(whole[reading_id], sweeps=tuple(map(rows.sweep_from, found)))
