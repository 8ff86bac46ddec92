"""Average no longer than a reading needs: until its noise, and the bursts that it cuts, are within the budget."""

import math
from contextlib import suppress

from rfverdict.acquire.methods.burst_power import CONTINUOUS_PERCENT
from rfverdict.acquire.methods.meter import READING_S, STEADY_WITHIN_DB, CheckedMeter
from rfverdict.acquire.methods.prescan import window_error_db
from rfverdict.acquire.methods.uncertainty import Uncertainty
from rfverdict.drivers.roles import MeterReading, NoSignalError
from rfverdict.model import stored
from rfverdict.model.readings import Setup
from rfverdict.model.units import from_db, to_db

FULL = 0  # in place of a number of averages
_SHORTER = (1, 2, 4, 8)
_TRIAL_S = 1
_NOISIER = 4  # than a full reading, at the shortest
_NOISE_IN_PATH_ERROR = 2 / 3  # at the most; the rest is the zero's, which no averaging lessens


def declares_its_gaps(setup: Setup) -> bool:
    """Return whether the device file says how long a gap can be.

    If it does not, no short reading will do unless the bursts are timed: where they come a little faster than the
    meter's windows, every short reading can miss the same share of a burst, so that they all agree and are all low.
    """
    return setup.test_period_ms is not None or (setup.test_duty_percent or 0) >= CONTINUOUS_PERCENT


def averages_for(meter: CheckedMeter, gap_s: float, budget: Uncertainty) -> int:
    """Return the fewest averages with which bursts of known gaps read within the budget's share for the duty cycle."""
    window_s = meter.limits.can.quick_window_s
    enough = (count for count in _SHORTER if window_error_db(gap_s, 0, count * window_s) <= budget.duty_db)
    return next(enough, FULL) if meter.shortens else FULL


def averages_by_trial(meter: CheckedMeter, duty_percent: float, full: MeterReading, budget: Uncertainty) -> int:
    """Return the fewest averages with which readings in a row all give the level of a full one, but for noise."""
    allowed_db = budget.duty_db + _NOISIER * _noise_db(meter, full)
    for count in _SHORTER[:-1] if meter.shortens else ():
        in_a_row = math.ceil(_TRIAL_S / (count * meter.limits.can.quick_window_s))
        readings = (meter.short_average(duty_percent, count) for _ in range(in_a_row))
        with suppress(NoSignalError):
            if all(abs(reading.level_dbm - full.level_dbm) <= allowed_db for reading in readings):
                return count
    return FULL


def short_mean(
    meter: CheckedMeter, duty_percent: float, averages: int, budget: Uncertainty, *, check_gap_s: float | None
) -> MeterReading | None:
    """Return a short reading, or None if only a full one is good enough.

    Unless an analyzer has timed every gap, a longer one could cut into the reading. So one of another length must
    agree with it, as nearly as gaps of `check_gap_s` allow, and the longer counts.
    """
    with suppress(NoSignalError):
        reading = meter.short_average(duty_percent, averages)
        if _noise_db(meter, reading) > budget.noise_db:
            return None
        if check_gap_s is None:
            return reading
        count = 2 * averages if averages <= 2 else 2
        other = meter.short_average(duty_percent, count)
        cut_db = window_error_db(check_gap_s, 0, count * meter.limits.can.quick_window_s)
        if abs(other.level_dbm - reading.level_dbm) <= max(budget.duty_db, cut_db):
            return other if count > averages else reading
    return None


def is_as_steady(meter: CheckedMeter, duty_percent: float, averages: int, full: MeterReading) -> bool:
    """Return whether one more reading, of a length that was steady in the watch, bears out a full one.

    Slow bursts would cut the two unequally. A second full reading is spared where a trace, or the scatter of the
    replies that make up a reading, can show that instead.
    """
    if averages == FULL and (meter.limits.can.trace or stored.SCATTER_DB in full.settings):
        return True
    try:
        again = meter.average(duty_percent) if averages == FULL else meter.short_average(duty_percent, averages)
    except NoSignalError:
        return False
    return abs(again.level_dbm - full.level_dbm) <= STEADY_WITHIN_DB + _NOISIER * _noise_db(meter, full)


def _noise_db(meter: CheckedMeter, reading: MeterReading) -> float:
    """Return how far noise may move a reading. In a full one, it is taken as the bottom of the range, as on a U2000."""
    shortened = READING_S / (meter.window_s(reading) or READING_S)
    noise = from_db(meter.limits.can.low_dbm - reading.level_dbm) * math.sqrt(shortened)
    return to_db(1 + noise) + _NOISE_IN_PATH_ERROR * float(reading.settings.get(stored.PATH_ERROR, 0))
