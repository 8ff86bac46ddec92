"""What sensors and analyzers share: bursts seen through a time window, and compression."""

import math

import numpy as np
from numpy.typing import NDArray

from rfverdict.sims.world import Signal, from_db

Floats = NDArray[np.float64]

MOST_BURSTS = 100_000  # in a longer capture, uneven gaps have averaged out


def on_share(start_s: Floats | float, window_s: float, duty: float, period_s: float) -> Floats:
    """Return the share of each window that lies inside bursts, the first of which begins at time 0."""

    def on_periods(time_s: Floats | float) -> Floats:
        whole, part = np.divmod(np.asarray(time_s) / period_s, 1)
        return np.asarray(whole * duty + np.minimum(part, duty))

    share = (on_periods(start_s + window_s) - on_periods(start_s)) * period_s / window_s
    # Without rounding, a float's last digit would lift the gaps off the noise floor.
    return np.asarray(np.clip(np.round(share, 6), 0, 1))


def uneven_share(start_s: Floats, window_s: float, on_s: float, signal: Signal, rng: np.random.Generator) -> Floats:
    """Return the share of each window inside bursts whose gaps vary at random. One burst begins at time 0."""
    gap_s, reach_s = (1 - signal.duty) * signal.period_s, float(abs(start_s).max()) + window_s
    each_way = math.ceil(1.2 * reach_s / signal.period_s) + 20
    periods_s = signal.period_s + gap_s * signal.jitter * rng.uniform(-1, 1, 2 * each_way)
    begins_s = np.cumsum(periods_s) - periods_s - periods_s[:each_way].sum()
    lengths_s = np.minimum(on_s, periods_s)
    edges_s = np.column_stack([begins_s, begins_s + lengths_s]).ravel()
    on_so_far_s = np.column_stack([np.cumsum(lengths_s) - lengths_s, np.cumsum(lengths_s)]).ravel()
    inside_s = np.interp(start_s + window_s, edges_s, on_so_far_s) - np.interp(start_s, edges_s, on_so_far_s)
    return np.asarray(np.clip(np.round(inside_s / window_s, 6), 0, 1))


def compressed_mw(power_mw: float, one_db_point_dbm: float) -> float:
    """Return what a soft limiter passes: 1 dB low at its 1 dB point, and 0.005 dB low 12 dB beneath it."""
    drive = power_mw / from_db(one_db_point_dbm)
    return power_mw / math.sqrt(1 + (from_db(2) - 1) * drive**2)
