"""Put records in order by the links between them, since a clock can be wrong."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from typing import Any


def by_links(previous: Mapping[Any, Iterable[str]]) -> list[Any]:
    """The ids, each after all that it names. Where no link decides, they keep the order in which they are given."""
    ids = list(previous)
    awaited = [{name for name in previous[own] if name in previous} for own in ids]
    followers = defaultdict(list)
    for place, names in enumerate(awaited):
        for name in names:
            followers[name].append(place)
    ready, ordered = [place for place, names in enumerate(awaited) if not names], []
    while ready:
        ordered.append(name := ids[heappop(ready)])
        for place in followers[name]:
            awaited[place].remove(name)
            if not awaited[place]:
                heappush(ready, place)
    # Only edited links can form a ring, and its records must not vanish.
    return ordered + [own for own, names in zip(ids, awaited, strict=True) if names]
