"""The test signal's bursts and duty cycle, from sweeps of level against time."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from rfverdict.acquire.methods.burst_power import CONTINUOUS_PERCENT, Duty
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep
from rfverdict.model.units import to_db

MIN_CLEARANCE_DB = 15
MIN_BURST_POINTS = 100
MAX_PERIOD_S = 0.125  # a reading must average over five periods or more
CONSTANT_WITHIN = 0.02
_RIPPLE_DB = 8  # what noise or modulation alone can put between the high and the low points
_FADE_S = 2.5e-6
_FADING_STEP_DB = 1.5  # from point to point, where each is the mean of about eight samples of noise
_TELLING_RISES = 6
_SLOW_PERIODS_SHOWN = 3.3
_GLANCES_S = (0.025, 0.1)  # together, the longest period


class Obstacle(Enum):
    """Why no average can be corrected for the duty cycle. The value is the message."""

    NOT_CONSTANT = (
        f"the test signal's duty cycle is not constant within ±{100 * CONSTANT_WITHIN:g} %, so no average "
        "can be corrected for it; set the transmitter to evenly spaced bursts, or use AVGPM-G or AVGSA-3"
    )
    TOO_SHORT = (
        "the bursts are too short to be timed; lengthen them, raise the test duty cycle, "
        "or check that the instrument keeps the number of trace points that it is given"
    )


class SlowBurstsError(BenchError):
    """The sweep was good, and shows bursts too far apart for an ordinary reading to average over."""


class Scope(NamedTuple):
    """An analyzer in zero span, or a meter that records sweeps."""

    record: Callable[[float, str], Sweep]  # for so many seconds; the sweep is kept under its purpose
    confirm_flat: Callable[[Sweep], None]  # raises unless a flat sweep is a continuous signal
    surveys_s: tuple[float, ...] = (0.1, 1.0)  # in which to look for the period
    periods_shown: float = 4.5
    misleads: Callable[[Sweep], bool] = lambda _: False  # whether a short survey must give way to a longer one


class Bursts(NamedTuple):
    """How the test signal is keyed."""

    mean_percent: float
    shortest_s: float
    longest_gap_s: float
    level_dbm: float  # as the sweep shows them
    spread: float = 0  # how far the true duty cycle of any one period may be from the mean, as a share of it
    duty: Duty | None = None  # None if no average can be corrected for it
    obstacle: Obstacle | None = None  # why not
    slow: bool = False  # an ordinary reading could fall into a gap

    @property
    def continuous(self) -> bool:
        return self.duty is not None and self.duty.percent >= CONTINUOUS_PERCENT and not self.slow

    @property
    def unresolved(self) -> bool:
        """Whether the bursts are even, as far as the sweep shows, but it is too coarse to time them."""
        return self.obstacle is Obstacle.TOO_SHORT


def time_bursts(scope: Scope) -> Bursts:
    """Return the bursts, timed in a sweep of a few periods once a long sweep has shown the period."""
    for time_s in scope.surveys_s:
        survey = scope.record(time_s, stored.FOR_SURVEY)
        if time_s < scope.surveys_s[-1] and scope.misleads(survey):
            continue
        on = _on_points(survey)
        if len(_rises(on)) < _TELLING_RISES and time_s < scope.surveys_s[-1]:
            continue  # it may show the inside of one long burst, or too few to tell whether they are even
        if on.all():
            scope.confirm_flat(survey)
        if _on_percent(survey, on) >= CONTINUOUS_PERCENT:
            return bursts_in(survey)
        if len(_rises(on)) < 3:
            break
        lengths, periods = _whole_periods(survey, on)
        period_s = float(periods.mean()) * point_s(survey)
        if period_s > MAX_PERIOD_S:
            break
        if not _steady(on, lengths, periods):
            return bursts_in(survey)
        close = bursts_in(scope.record(scope.periods_shown * period_s, stored.FOR_DUTY))
        if close.obstacle is Obstacle.NOT_CONSTANT or not _all_near(close.mean_percent / 100, lengths, periods):
            return close._replace(duty=None, obstacle=Obstacle.NOT_CONSTANT)
        return close
    raise SlowBurstsError(f"the bursts are over {1e3 * MAX_PERIOD_S:g} ms apart")


def time_slow_bursts(scope: Scope, period_s: float) -> Bursts:
    """Return bursts that come at least once in `period_s`."""
    sweep = scope.record(_SLOW_PERIODS_SHOWN * period_s, stored.FOR_DUTY)
    on = _on_points(sweep)
    if len(_rises(on)) < 3:
        raise BenchError(
            f"fewer than two whole bursts came in {sweep.stop:.3g} s; check the transmitter, "
            "and give test_period_ms if its bursts are rarer"
        )
    shortest_s = float(_whole_periods(sweep, on)[0].min()) * point_s(sweep)
    return bursts_in(sweep)._replace(shortest_s=shortest_s, slow=True)


def is_solid(sweep: Sweep) -> bool:
    """Return whether a sweep inside a burst shows no gaps of its own."""
    return _on_percent(sweep, _on_points(sweep)) >= CONTINUOUS_PERCENT


def fades(sweep: Sweep) -> bool:
    """Return whether a meter's points scatter so widely inside a burst that some pass for gaps, as on narrow OFDM."""
    on = _on_points(sweep)
    steps_db = abs(np.diff(sweep.levels_dbm))[on[1:] & on[:-1]]
    return len(steps_db) > 0 and float(np.median(steps_db)) > _FADING_STEP_DB


def glance(scope: Scope) -> Bursts | None:
    """Return the duty cycle from an analyzer's short sweep, if that is enough. A flat one may still be only noise."""
    sweep = scope.record(_GLANCES_S[0], stored.FOR_DUTY)
    if _on_points(sweep).all():
        sweep = scope.record(_GLANCES_S[1], stored.FOR_DUTY)
    on = _on_points(sweep)
    if not on.all() and len(_rises(on)) < _TELLING_RISES:
        return None
    found = bursts_in(sweep)
    return found if found.duty else None


def bursts_in(sweep: Sweep) -> Bursts:
    """Return the bursts in a sweep that is known to hold a signal. The duty cycle is taken over whole periods."""
    on, step_s = _on_points(sweep), point_s(sweep)
    seen_in = "in the meter's trace" if _from_meter(sweep) else "in zero span"
    percent, level_dbm = _on_percent(sweep, on), _burst_dbm(sweep, on)
    gap_s = float(np.diff(np.flatnonzero(np.concatenate(([True], on, [True])))).max() - 1) * step_s
    if percent >= CONTINUOUS_PERCENT:
        duty = Duty(percent, "measured", f"continuous for {1e3 * (sweep.stop - sweep.start):g} ms {seen_in}")
        return Bursts(percent, sweep.stop - sweep.start, gap_s, level_dbm, spread=1 - percent / 100, duty=duty)
    if len(_rises(on)) < 3:
        raise BenchError(Obstacle.NOT_CONSTANT.value)
    lengths, periods = _whole_periods(sweep, on)
    percent, shortest_s = 100 * float(lengths.sum() / periods.sum()), float(lengths.min()) * step_s
    seen = Bursts(mean_percent=percent, shortest_s=shortest_s, longest_gap_s=gap_s, level_dbm=level_dbm)
    if not _steady(on, lengths, periods):
        return seen._replace(obstacle=Obstacle.NOT_CONSTANT)
    if lengths.min() <= MIN_BURST_POINTS or _narrowest_hz(sweep) * shortest_s <= 50:
        blur = 2 * (step_s + 1 / _narrowest_hz(sweep)) / max(shortest_s, step_s)
        return seen._replace(obstacle=Obstacle.TOO_SHORT, spread=blur)
    on_s, period_s = float(lengths.mean()) * step_s, float(periods.mean()) * step_s
    basis = f"{1e3 * on_s:.5g} ms on / {1e3 * period_s:.5g} ms, over {len(periods)} periods {seen_in}"
    spread = float(abs(100 * lengths / periods / percent - 1).max() + 1 / lengths.min())
    return seen._replace(duty=Duty(percent, "measured", basis), spread=spread)


def check_clearance(clearance_db: float) -> None:
    if clearance_db < MIN_CLEARANCE_DB:
        raise BenchError(
            f"the trace shows only noise, or a signal less than {MIN_CLEARANCE_DB} dB above it; "
            "check the transmitter, its channel and the cable, or take an attenuator out"
        )


def mean_power_dbm(levels_dbm: ArrayLike) -> float:
    return to_db(float(np.mean(10 ** (np.asarray(levels_dbm, dtype=float) / 10))))


def _burst_dbm(sweep: Sweep, on: NDArray[np.bool_]) -> float:
    """A meter's points are means, so their own mean is the burst power. An analyzer's are peaks."""
    if not _from_meter(sweep):
        return float(np.median(sweep.levels_dbm[on]))
    return mean_power_dbm(sweep.levels_dbm[on])


def _from_meter(sweep: Sweep) -> bool:
    return stored.RBW_HZ not in sweep.settings


def _narrowest_hz(sweep: Sweep) -> float:
    names = (stored.VIDEO_BANDWIDTH_HZ,) if _from_meter(sweep) else (stored.RBW_HZ, stored.VBW_HZ)
    return min(float(sweep.settings[name]) for name in names)


def point_s(sweep: Sweep) -> float:
    return (sweep.stop - sweep.start) / (len(sweep.levels_dbm) - 1)


def _on_points(sweep: Sweep) -> NDArray[np.bool_]:
    """Return which points are inside a burst. In a flat sweep, all are."""
    levels_dbm = _without_fades(sweep)
    if _from_meter(sweep):
        return _on_meter_points(levels_dbm)
    high = levels_dbm >= float(np.percentile(levels_dbm, (0.1, 99.9)).mean())
    if high.all():
        return high
    on_dbm, off_dbm = float(np.median(levels_dbm[high])), float(np.median(levels_dbm[~high]))
    if on_dbm - off_dbm < _RIPPLE_DB:
        return np.ones_like(high)
    check_clearance(on_dbm - off_dbm)
    return np.asarray(levels_dbm > (on_dbm + off_dbm) / 2)


def _on_meter_points(levels_dbm: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Return which points are near the top. A meter's noise swings about zero watts, so in dB it has no floor."""
    on_dbm = float(np.median(levels_dbm[levels_dbm > np.percentile(levels_dbm, 99.9) - _RIPPLE_DB]))
    on = levels_dbm > on_dbm - _RIPPLE_DB
    if 100 * on.mean() < CONTINUOUS_PERCENT:  # the gaps of an all but continuous signal may not fill one point
        check_clearance(on_dbm - float(np.percentile(levels_dbm[~on], 75)))
    return on


def _without_fades(sweep: Sweep) -> NDArray[np.float32]:
    """Return the levels without OFDM's dips of single points, by a running median, which leaves edges in place."""
    levels_dbm = sweep.levels_dbm
    reach = min(int(_FADE_S / point_s(sweep)), MIN_BURST_POINTS // 10)
    windows = sliding_window_view(np.pad(levels_dbm, reach, mode="reflect"), 2 * reach + 1)
    return np.sort(windows)[:, reach]


def _rises(on: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.flatnonzero(on[1:] & ~on[:-1]) + 1


def _on_shares(sweep: Sweep, on: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Return how much of each point lies inside a burst. Counting edges whole would raise D, and so lower the power."""
    shares, edges = on.astype(float), np.concatenate((_rises(on), _rises(~on) - 1))
    if _from_meter(sweep):  # a point is a mean or a sample, so its level tells
        levels_dbm = sweep.levels_dbm.astype(float)
        shares[edges] = np.minimum(10 ** ((levels_dbm[edges] - np.median(levels_dbm[on])) / 10), 1)
    else:  # a peak detector lights every point that a burst touches, on average by half
        shares[edges] = 0.5
    return shares


def _on_percent(sweep: Sweep, on: NDArray[np.bool_]) -> float:
    return 100 * float(_on_shares(sweep, on).mean())


def _whole_periods(sweep: Sweep, on: NDArray[np.bool_]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return the length of each whole burst and of its period, in points."""
    rises = _rises(on)
    return np.diff(np.cumsum(_on_shares(sweep, on))[rises - 1]), np.diff(rises)


def _steady(on: NDArray[np.bool_], lengths: NDArray[np.float64], periods: NDArray[np.intp]) -> bool:
    rises = _rises(on)
    paused = max(rises[0], len(on) - rises[-1]) > 1.5 * periods.max()
    return not paused and _all_near(float(lengths.sum() / periods.sum()), lengths, periods)


def _all_near(share: float, lengths: NDArray[np.float64], periods: NDArray[np.intp]) -> bool:
    # Each edge is known only to a point.
    return bool((abs(lengths / periods - share) <= CONSTANT_WITHIN * share + 2 / periods).all())
