"""Find the highest of a row of power settings whose power stays under a ceiling, in few readings."""

import math
from collections.abc import Callable
from typing import NamedTuple

_GUESSES = 6  # after so many readings, the search bisects what is left
_FLAT_DB = 0.02  # for each step of the setting


class Found(NamedTuple):
    place: int | None  # in the row of settings; None if even the lowest is over the ceiling, or none gives a signal
    slope_db: float | None  # near it, for the next search


def search(
    read_dbm: Callable[[int], float | None], count: int, ceiling_dbm: float, start: int, slope_db: float | None
) -> Found:
    """Find the highest of `count` settings whose power does not exceed the ceiling.

    `read_dbm` gives None for a setting too weak to read. The setting that is found has been read, and so has the one
    above it, if there is one.
    """
    levels_dbm: dict[int, float] = {}
    under, over, place, readings = -1, count, start, 0
    while over - under > 1:
        place = min(max(place, under + 1), over - 1)
        level_dbm, readings = read_dbm(place), readings + 1
        if level_dbm is not None:
            levels_dbm[place] = level_dbm
        under, over = (place, over) if level_dbm is None or level_dbm <= ceiling_dbm else (under, place)
        nearest = sorted(levels_dbm, key=lambda each: abs(levels_dbm[each] - ceiling_dbm))[:2]
        if len(nearest) == 2:
            slope_db = (levels_dbm[nearest[0]] - levels_dbm[nearest[1]]) / (nearest[0] - nearest[1])
        if nearest and slope_db and slope_db > _FLAT_DB and readings < _GUESSES:
            place = nearest[0] + math.floor((ceiling_dbm - levels_dbm[nearest[0]]) / slope_db)
        elif readings == 1 or over == count:
            place += math.ceil(count / (12 if readings == 1 else 6)) * (1 if place == under else -1)
        else:
            place = (under + over) // 2
        # A wrong slope must not send the power far over the ceiling, where it could harm the sensor.
        place = min(place, max(under, 0) + math.ceil(count / 2))
    return Found(under if under in levels_dbm else None, slope_db)
