"""Bursts so slow that an ordinary reading of a meter could fall between them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rfverdict.acquire.methods.duty import mean_power_dbm
from rfverdict.acquire.methods.meter import READING_S, CheckedMeter
from rfverdict.acquire.methods.prescan import window_error_db
from rfverdict.acquire.methods.watch import Watch
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Step
from rfverdict.model.readings import Sweep
from rfverdict.model.units import from_db

LONG_WINDOW_S = 40  # about the longest mean that a meter takes
GOOD_WINDOW_DB, MOST_WINDOW_DB = 0.25, 1.3
NESTED = "each slow burst is a train of faster ones, which no method can average; use a plain test signal"
_SWEEP_S, _CLOSE_S = 1, 0.008  # the first is the longest that every meter records
_LEAST_POINTS = 8
_INSIDE_DB, _AS_HIGH_DB = 3, 1
_CLEAR_FROM_DBM = -35  # weaker bursts are too near a sweep's noise


def unseen_gap_s(watch: Watch, duty_percent: float) -> float:
    """Return the longest gap that bursts can have, where a meter's readings in a row are all that is known of them."""
    off = 1 - duty_percent / 100
    return min(watch.period_s * off, watch.period_s * (from_db(watch.spread_db) - 1) + 2 * READING_S * off)


def long_window_error_db(gap_s: float, window_s: float = LONG_WINDOW_S) -> float:
    return window_error_db(gap_s, 0, window_s)


def burst_in(sweep: Sweep) -> Step | None:
    """Return the mean of the points inside a meter's sweep of a burst, without its edges, if there are enough."""
    levels_dbm = sweep.levels_dbm.astype(float)
    high = np.pad(levels_dbm > levels_dbm.max() - _INSIDE_DB, 1)
    inside_dbm = levels_dbm[sliding_window_view(high, 3).all(axis=1)]
    if len(inside_dbm) < _LEAST_POINTS:
        return None
    how = f"the mean power of the {len(inside_dbm)} points inside a burst"
    return Step("Level at the meter", mean_power_dbm(inside_dbm), "dBm", how, "the stored trace")


def sweep_of_a_burst(meter: CheckedMeter, watch: Watch, kept: list[Sweep]) -> tuple[Sweep, Step]:
    """Record for a whole period, and return the sweep with the highest burst, and that burst's level."""
    sweeps = [meter.sweep(_SWEEP_S) for _ in range(math.ceil(watch.period_s / _SWEEP_S) + 1)]
    found = [(sweep, level) for sweep in sweeps if (level := burst_in(sweep))]
    best = max(found, key=lambda pair: pair[1].value, default=None)
    kept += (stored.with_purpose(s, stored.FOR_POWER if best and s is best[0] else stored.FOR_SURVEY) for s in sweeps)
    top_dbm = max(float(sweep.levels_dbm.max()) for sweep in sweeps)
    if top_dbm < _CLEAR_FROM_DBM:
        raise BenchError("the meter's traces show only noise, or too weak a burst; check the transmitter and the cable")
    if best is None or best[1].value < top_dbm - _AS_HIGH_DB:
        raise BenchError("the slow bursts are too short or too uneven for the meter's trace; lengthen them")
    meter.limits.check_level(best[1].value)
    _confirm_solid(meter, best[1].value, watch.period_s, kept)
    return best


def _confirm_solid(meter: CheckedMeter, level_dbm: float, period_s: float, kept: list[Sweep]) -> None:
    """Raise if a short sweep shows faster bursts inside the slow one. A long sweep hides them, and reads low."""
    for _ in range(math.ceil(period_s / _CLOSE_S)):
        sweep = meter.sweep(_CLOSE_S)
        if len(high_dbm := sweep.levels_dbm[sweep.levels_dbm > level_dbm - _INSIDE_DB]) >= _LEAST_POINTS:
            kept.append(stored.with_purpose(sweep, stored.FOR_INSIDE))
            if np.median(high_dbm) > level_dbm + _AS_HIGH_DB / 2:
                raise BenchError(NESTED)
            return
    raise BenchError("no short trace of the meter fell inside a burst; lengthen the bursts")
