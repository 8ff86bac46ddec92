"""Which readings are current, when some records may be damaged."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from rfverdict.model.evidence import Current, Damage, Stored
from rfverdict.storage.checking import Walk, damage_in


def current_of(walks: Mapping[Any, Walk], cited: list[Damage], model: str, serial: str) -> Current:
    """Sort a sample's whole readings into the current, oldest first, and the superseded.

    One that a lost or changed reading may have superseded is neither. `cited` is what its frozen evaluations miss.
    """
    replaced = {old for walk in walks.values() for olds in walk.present.values() for old in olds}
    unfit = replaced.union(*(walk.bad_sweeps for walk in walks.values()))
    doubts = [_doubt(walk, walks) for walk in walks.values() if not walk.run or walk.length != len(walk.whole)]
    current, superseded, trials = {}, [], []
    for walk in walks.values():
        for sequence, stored in walk.whole.items():
            if not is_of(stored, model, serial):
                continue
            if stored.reading.trial:
                trials.append(stored)
                continue
            if stored.reading.id in replaced:
                superseded.append(stored)
            if walk.run and stored.reading.id not in unfit and not any(doubt(sequence, stored) for doubt in doubts):
                current[stored.reading.taken_at, stored.run_id, sequence] = stored
    # Runs of format 0001 name none before them, so only their times can put them in order.
    by_time = {later.id: (earlier.id,) for earlier, later in pairwise(w for w in walks.values() if not w.linked)}
    return Current(
        readings=[current[key] for key in sorted(current)],
        damage=damage_in(walks) + [each for each in cited if each.kind != "evaluation"],
        superseded=superseded,
        runs={walk.id: walk.run for walk in walks.values() if walk.run},
        previous={walk.id: tuple(walk.previous) for walk in walks.values()} | by_time,
        trials=trials,
    )


def is_of(stored: Stored, model: str | None, serial: str | None) -> bool:
    return model in (None, stored.reading.setup.model) and serial in (None, stored.reading.setup.serial)


def _doubt(damaged: Walk, walks: Mapping[Any, Walk]) -> Callable[[int, Stored], bool]:
    """Return a test of whether a reading may have been superseded by one that this run has lost.

    What a changed row says of its point counts for nothing. But if the run lacks as many of its planned points
    as it has lost readings, the lost ones were of those points. Otherwise they may have been of any.
    """
    later = _later_than(damaged.id, walks)
    lacking, accounted, last_lost = set(), False, None
    if damaged.run and damaged.length is not None:
        read = {stored.reading.point for stored in damaged.whole.values() if not stored.reading.trial}
        lacking = set(damaged.run.plan) - read
        accounted = damaged.length - len(damaged.whole) == len(lacking)
        last_lost = damaged.length
        while last_lost in damaged.whole:
            last_lost -= 1

    def doubt(sequence: int, stored: Stored) -> bool:
        if stored.run_id in later or (stored.run_id == damaged.id and last_lost and sequence > last_lost):
            return False
        return not accounted or stored.reading.point in lacking

    return doubt


def _later_than(run_id: Any, walks: Mapping[Any, Walk]) -> set[Any]:
    """Return the ids of the runs that follow this one. Their links decide, since a clock can be wrong."""
    later: set[Any] = set()
    newest = {run_id}
    while newest := {walk.id for walk in walks.values() if newest & walk.previous.keys()} - later:
        later |= newest
    return later
