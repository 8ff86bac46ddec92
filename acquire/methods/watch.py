"""One long look at a mode's test signal. A short one cannot tell a continuous signal from the inside of a burst."""

import math
import time
from math import isclose
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfverdict.acquire.methods.averaging import FULL, averages_by_trial
from rfverdict.acquire.methods.duty import MAX_PERIOD_S, Scope, point_s, time_bursts
from rfverdict.acquire.methods.meter import READING_S, STEADY_WITHIN_DB, CheckedMeter
from rfverdict.acquire.methods.uncertainty import Uncertainty
from rfverdict.drivers.roles import MeterReading, NoSignalError
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Setup, Sweep

LONGEST_PERIOD_S = 10  # unless the mode declares a longer one
_WATCHED_PERIODS = 1.1237  # no round number, so that a sweep's points do not keep step with the bursts
_OFF_BELOW_DB = 10
_HARMLESS_GAP_S = 0.003
_OTHER_BEATS = 1.0173, 1.2931
_ALIKE, _TELLING_POINTS = 0.1, 4


class Watch(NamedTuple):
    """What the look showed. It holds for the other channels and ports of the mode, until one behaves otherwise."""

    time_s: float
    point: str  # at which it was taken
    period_s: float  # no burst pattern takes longer to repeat
    slow: bool
    gap_s: float = 0  # on an analyzer: the longest that was seen
    spread_db: float = 0  # on a meter: from its lowest reading to its highest
    averages: int = FULL  # on a meter: the fewest with which its readings were steady

    def saw_longer_than(self, gap_s: float) -> bool:
        return self.gap_s > 1.5 * gap_s + _HARMLESS_GAP_S

    def holds_for_others(self, setup: Setup) -> bool:
        """It does not if it saw fast bursts where the mode declares slow ones, which another channel may then have."""
        return self.slow or (setup.test_period_ms or 0) / 1e3 <= MAX_PERIOD_S


def longest_period_s(setup: Setup) -> float:
    return max(LONGEST_PERIOD_S, (setup.test_period_ms or 0) / 1e3)


def watch_s(setup: Setup) -> float:
    return _WATCHED_PERIODS * longest_period_s(setup)


def watch_on_analyzer(scope: Scope, setup: Setup, point: str) -> Watch:
    """Sweep once in zero span. A coarse sweep of fast bursts can beat with them, and show gaps that are not there."""
    sweep = scope.record(watch_s(setup), stored.FOR_WATCH)
    watch = _gaps_in(sweep, setup, point)
    if watch.saw_longer_than(0) and _mimics_fast_bursts(scope, sweep, watch):
        sweeps = (scope.record(beat * watch_s(setup), stored.FOR_WATCH) for beat in _OTHER_BEATS)
        alike = (isclose(_gaps_in(again, setup, point).gap_s, watch.gap_s, rel_tol=_ALIKE) for again in sweeps)
        # A true gap keeps its length, and covers many points.
        if watch.gap_s < _TELLING_POINTS * point_s(sweep) or not all(alike):
            return watch._replace(period_s=longest_period_s(setup), slow=False, gap_s=0)
    return watch


def _mimics_fast_bursts(scope: Scope, sweep: Sweep, watch: Watch) -> bool:
    try:
        fast = time_bursts(scope)
    except BenchError:
        return False
    alike = isclose(100 * _on_points(sweep).mean(), fast.mean_percent, rel_tol=_ALIKE)
    return alike and not fast.continuous and watch.saw_longer_than(fast.longest_gap_s)


def _on_points(sweep: Sweep) -> NDArray[np.bool_]:
    return np.asarray(sweep.levels_dbm > sweep.levels_dbm.max() - _OFF_BELOW_DB)


def _gaps_in(sweep: Sweep, setup: Setup, point: str) -> Watch:
    on = np.flatnonzero(np.concatenate(([True], _on_points(sweep), [True])))
    gaps_s, ends_s = (np.diff(on) - 1) * point_s(sweep), on[1:] * point_s(sweep)
    gap_s = float(gaps_s.max())
    # The pattern repeats with its longest gaps. The last one may be cut off by the end of the sweep.
    begins_s = ends_s[:-1][gaps_s[:-1] > gap_s / 2]
    period_s = float(np.diff(begins_s).max()) if len(begins_s) > 2 else longest_period_s(setup)
    slow = gap_s > _HARMLESS_GAP_S and period_s > MAX_PERIOD_S
    return Watch(sweep.stop - sweep.start, point, period_s if slow else longest_period_s(setup), slow, gap_s)


def watch_on_meter(meter: CheckedMeter, setup: Setup, point: str, budget: Uncertainty) -> tuple[Watch, MeterReading]:
    """Take readings in a row, and return the first that saw a signal too. If all agree, any one of them will do."""
    readings: list[MeterReading] = []
    silence, count, began_s = None, math.ceil(watch_s(setup) / READING_S), time.monotonic()
    for _ in range(count):
        try:
            readings.append(meter.average(setup.test_duty_percent or 100))
        except NoSignalError as error:
            silence = error
    if silence and not readings:
        raise silence
    levels_dbm = [reading.level_dbm for reading in readings]
    # A gap may be what made a sensor change its range and read again. The first change is just that to a new signal.
    levels_dbm += (float(each.settings.get(stored.OTHER_RANGE_DBM, each.level_dbm)) for each in readings[1:])
    spread_db = math.inf if silence else max(levels_dbm) - min(levels_dbm)
    time_s = count * meter.window_s(readings[0]) or time.monotonic() - began_s  # a driver need not state its window
    watch = Watch(time_s, point, longest_period_s(setup), spread_db > STEADY_WITHIN_DB, 0, spread_db)
    if not watch.slow:
        averages = averages_by_trial(meter, setup.test_duty_percent or 100, readings[-1], budget)
        watch = watch._replace(averages=averages)
    return watch, readings[0]
