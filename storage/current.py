"""Which readings are current, when some records may be damaged."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from rfverdict.model.evidence import Stored
from rfverdict.storage.checking import Walk


def current_in(walks: Mapping[Any, Walk]) -> list[Stored]:
    """The whole readings that none supersedes, and that no lost or changed one may have superseded. Oldest first."""
    unfit = {old for walk in walks.values() for olds in walk.present.values() for old in olds}
    unfit.update(*(walk.bad_sweeps for walk in walks.values()))
    doubts = [_doubt(walk, walks) for walk in walks.values() if not walk.run or walk.length != len(walk.whole)]
    found = [
        (stored.reading.taken_at, stored.run_id, sequence, stored)
        for walk in walks.values()
        if walk.run
        for sequence, stored in walk.whole.items()
        if stored.reading.id not in unfit and not any(doubt(sequence, stored) for doubt in doubts)
    ]
    return [entry[-1] for entry in sorted(found, key=lambda entry: entry[:3])]


def superseded_in(walks: Mapping[Any, Walk]) -> list[Stored]:
    """The whole readings that a later one has replaced."""
    replaced = {old for walk in walks.values() for olds in walk.present.values() for old in olds}
    return [stored for walk in walks.values() for stored in walk.whole.values() if stored.reading.id in replaced]


def previous_in(walks: Mapping[Any, Walk]) -> dict[str, tuple[str, ...]]:
    """The runs just before each run. Those of format 0001 name none, so only their times can put them in order."""
    unlinked = (walk.id for walk in walks.values() if not walk.linked)
    by_time = {later: (earlier,) for earlier, later in pairwise(unlinked)}
    return {walk.id: tuple(walk.previous) for walk in walks.values()} | by_time


def _doubt(damaged: Walk, walks: Mapping[Any, Walk]) -> Callable[[int, Stored], bool]:
    """Whether a reading may have been superseded by one that this run has lost.

    What a changed row says of its point counts for nothing. But if the run lacks as many of its planned points
    as it has lost readings, the lost ones were of those points. Otherwise they may have been of any.
    """
    later = _later_than(damaged.id, walks)
    lacking, accounted, last_lost = set(), False, None
    if damaged.run and damaged.length is not None:
        lacking = set(damaged.run.plan) - {stored.reading.point for stored in damaged.whole.values()}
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
    """The ids of the runs that follow this one. Their links decide, since a clock can be wrong."""
    later: set[Any] = set()
    newest = {run_id}
    while newest := {walk.id for walk in walks.values() if newest & walk.previous.keys()} - later:
        later |= newest
    return later
