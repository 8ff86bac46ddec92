"""Copy records from one database into another, exactly as they are stored, so that every hash still holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations
from typing import Any, NoReturn

from sqlalchemy import Connection, Table, select

from rfverdict.model.errors import InputError, StorageError
from rfverdict.model.evidence import Damage, Merged, Rivals
from rfverdict.model.readings import Point
from rfverdict.storage import checking, queries, rows
from rfverdict.storage.backend import Backend
from rfverdict.storage.checking import SEAL
from rfverdict.storage.hash_chain import Row
from rfverdict.storage.tables import evaluations, readings, runs, sweeps

_NAMED = 10
_CONFLICT = "is in both, with other content"


def merge(source: Backend, target: Backend, model: str | None, serial: str | None) -> Merged:
    """Copy all the records or none. What is checked is what is copied, even while a run goes on in the source."""
    with source.reading("the records") as theirs:
        walks = checking.walk_runs(theirs, model, serial)
        frozen, cited = checking.check_evaluations(theirs, walks, model, serial)  # which adds the runs that they cite
        if damage := checking.damage_in(walks) + cited:
            _refuse(f"{source.name} does not verify", damage)
        if not walks and not frozen and (model, serial) != (None, None):
            raise InputError(f"{source.name}: no records of that model and serial")
        with target.failing_as("nothing was copied"), target.writing() as ours:
            copier = _Copier(theirs, ours)
            grown = sum(copier.run(run_id) for run_id in walks)
            added = sum(copier.add(evaluations, queries.by_id(theirs, evaluations, name) or {}) for name in frozen)
            if copier.conflicts:
                _refuse(f"{source.name} conflicts with {target.name}", copier.conflicts)
            return Merged(target.name, grown, copier.readings, added, tuple(_rivals(ours, walks)))


class _Copier:
    def __init__(self, theirs: Connection, ours: Connection) -> None:
        self._theirs, self._ours = theirs, ours
        self.conflicts: list[Damage] = []
        self.readings = 0

    def add(self, table: Table, row: Row) -> bool:
        """Copy a record, and return whether it was new."""
        held = queries.by_id(self._ours, table, row["id"])
        if held is None:
            self._ours.execute(table.insert(), dict(row))
        elif any(held[name] != row[name] for name in row if name not in SEAL):
            kind: Any = table.name
            self.conflicts.append(Damage(kind, row["id"], _CONFLICT))
        return held is None

    def run(self, run_id: str) -> bool:
        """Copy a run, and return whether it is new or has grown. One copy must be the beginning of the other."""
        header = queries.by_id(self._theirs, runs, run_id) or {}
        held = queries.by_id(self._ours, runs, run_id) or {}
        seal, held_seal = ({name: row[name] for name in SEAL} if row.get("head") else {} for row in (header, held))
        before = self.readings
        new = self.add(runs, header)
        taken = set(self._ours.scalars(select(readings.c.sequence).where(readings.c.run_id == run_id)))
        forked = bool(seal and ((held_seal and seal != held_seal) or len(taken) > seal["count"]))
        for row in queries.readings_of(self._theirs, run_id):
            no_room = row["sequence"] in taken or (held_seal and row["sequence"] > held_seal["count"])
            if no_room and queries.by_id(self._ours, readings, row["id"]) is None:
                forked = True
            elif self.add(readings, row):
                self.readings += 1
                if own := list(queries.fetch(self._theirs, select(sweeps).where(sweeps.c.reading_id == row["id"]))):
                    self._ours.execute(sweeps.insert(), own)
        if forked:
            self.conflicts.append(Damage("run", run_id, "is in both, but goes on or ends differently"))
        if ended := bool(seal and not held_seal):
            self._ours.execute(runs.update().where(runs.c.id == run_id), seal)
        return new or ended or self.readings > before


def _rivals(connection: Connection, walks: Mapping[Any, checking.Walk]) -> Iterator[Rivals]:
    """Yield each copied point that now has more than one current reading in one test condition."""
    points = defaultdict(set)
    for reading in (stored.reading for walk in walks.values() for stored in walk.whole.values()):
        points[reading.setup.model, reading.setup.serial].add(reading.point)
    for (model, serial), wanted in sorted(points.items()):
        at_point = defaultdict(list)
        for row in queries.fetch(connection, select(readings).filter_by(model=model, serial=serial)):
            at_point[Point(*(row[name] for name in Point._fields))].append(row)
        for each in sorted(point for point in wanted if len(at_point[point]) > 1):
            pairs = permutations(filter(None, rows.unsuperseded(at_point[each]).values()), 2)
            if rivals := {reading.id for new, old in pairs if new.replaces(old, "") for reading in (new, old)}:
                yield Rivals(model, serial, each, tuple(sorted(rivals)))


def _refuse(why: str, damage: Iterable[Damage]) -> NoReturn:
    lines = [f"\n  {each}" for each in damage]
    more = f"\n  and {len(lines) - _NAMED} more" if len(lines) > _NAMED else ""
    raise StorageError(f"nothing was copied, since {why}:{''.join(lines[:_NAMED])}{more}")
