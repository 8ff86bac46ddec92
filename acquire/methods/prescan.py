"""How far a pre-scan's quick reading can be from burst power.

A mean over a window that cuts the bursts anywhere is off by at most the longest gap over the window's length.
"""

import math

from rfverdict.acquire.methods.spectrum import occupied_bandwidth_mhz
from rfverdict.drivers.roles import Capability, MeterReading
from rfverdict.model import stored
from rfverdict.model.readings import Sweep
from rfverdict.model.units import to_db

MAX_ERROR_DB = 0.5  # a looser bound screens out too little to be worth a reading
LONGEST_GAP_S = 0.004  # about what that bound allows
SWEEP_S = 0.15
SWEEP_WINDOW_S = 0.04  # about the most of that time that the sweep spends on the signal
_METER_SCATTER_DB = 0.05
_METER_CLEAR_DB = 25  # above the bottom of its range, where noise and drift are within that scatter
_ANALYZER_DB = 0.15  # the filter's noise bandwidth, the floor, and the power outside the channel
_EVEN_SHARE = 0.4  # of the 99 % bandwidth, over which even a Gaussian spectrum weighs as if flat


def window_error_db(gap_s: float, duty_spread: float, window_s: float) -> float:
    if gap_s >= window_s or duty_spread >= 1:
        return math.inf
    return -to_db((1 - gap_s / window_s) * (1 - duty_spread))


def meter_error_db(reading: MeterReading, can: Capability, gap_s: float, duty_spread: float) -> float:
    if reading.level_dbm < can.low_dbm + _METER_CLEAR_DB:
        return math.inf
    path_db = 1.5 * float(reading.settings.get(stored.PATH_ERROR, 0))  # it holds two sigma, and a bound takes more
    return window_error_db(gap_s, duty_spread, can.quick_window_s) + _METER_SCATTER_DB + path_db


def sweep_error_db(sweep: Sweep, gap_s: float, duty_spread: float) -> float:
    if not (width_mhz := occupied_bandwidth_mhz(sweep)):
        return math.inf
    window_s = _EVEN_SHARE * float(sweep.settings[stored.SWEEP_TIME_S]) * width_mhz / (sweep.stop - sweep.start)
    scatter = 4 / math.sqrt(float(sweep.settings[stored.RBW_HZ]) * window_s)  # four sigma, on a noise-like signal
    return window_error_db(gap_s, duty_spread, window_s) + to_db(1 + scatter) + _ANALYZER_DB
