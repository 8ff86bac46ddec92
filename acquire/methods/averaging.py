"""Average no longer than a reading needs: until its noise, and the bursts that it cuts, are within the budget."""

import math
from contextlib import suppress

from rfverdict.acquire.methods.meter import READING_S, CheckedMeter
from rfverdict.acquire.methods.prescan import window_error_db
from rfverdict.acquire.methods.uncertainty import Uncertainty
from rfverdict.drivers.roles import MeterReading, NoSignalError
from rfverdict.model import stored
from rfverdict.model.units import from_db, to_db

FULL = 0  # in place of a number of averages
_SHORTER = (1, 2, 4, 8)
_TRIAL_S = 1
_NOISE_IN_PATH_ERROR = 2 / 3  # at the most; the rest is the zero's, which no averaging lessens


def averages_for(meter: CheckedMeter, gap_s: float, budget: Uncertainty) -> int:
    """Return the fewest averages with which bursts of known gaps read within the budget's share for the duty cycle."""
    window_s = meter.limits.can.quick_window_s
    enough = (count for count in _SHORTER if window_error_db(gap_s, 0, count * window_s) <= budget.duty_db)
    return next(enough, FULL) if meter.shortens else FULL


def averages_by_trial(meter: CheckedMeter, duty_percent: float, level_dbm: float, budget: Uncertainty) -> int:
    """Return the fewest averages with which readings in a row all give the level that a full one gave."""
    for count in _SHORTER[:-1] if meter.shortens else ():
        readings = range(math.ceil(_TRIAL_S / (count * meter.limits.can.quick_window_s)))
        with suppress(NoSignalError):
            if all(
                abs(meter.short_average(duty_percent, count).level_dbm - level_dbm) <= budget.duty_db for _ in readings
            ):
                return count
    return FULL


def mean_of(
    meter: CheckedMeter, duty_percent: float, averages: int, budget: Uncertainty, *, timed: bool
) -> MeterReading:
    """Return a short reading if it is good enough, and otherwise a full one.

    Unless an analyzer has `timed` every gap, one could cut into a reading. So a second of twice the length must
    agree with it, and the higher counts.
    """
    if averages != FULL and (timed or averages < _SHORTER[-1]):
        with suppress(NoSignalError):
            first = meter.short_average(duty_percent, averages)
            if _noise_db(meter, first) <= budget.noise_db:
                second = first if timed else meter.short_average(duty_percent, 2 * averages)
                if abs(second.level_dbm - first.level_dbm) <= budget.duty_db:
                    return max(first, second, key=lambda reading: reading.level_dbm)
    return meter.average(duty_percent)


def _noise_db(meter: CheckedMeter, reading: MeterReading) -> float:
    """Return how far noise may move a reading. In a full one, it is taken as the bottom of the range, as on a U2000."""
    shortened = READING_S / (meter.window_s(reading) or READING_S)
    noise = from_db(meter.limits.can.low_dbm - reading.level_dbm) * math.sqrt(shortened)
    return to_db(1 + noise) + _NOISE_IN_PATH_ERROR * float(reading.settings.get(stored.PATH_ERROR, 0))
