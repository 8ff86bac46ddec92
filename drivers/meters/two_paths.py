"""Which of a U2000's or an E9300's two paths suits a signal.

Auto range goes by the mean, so bursts may overdrive the low path and read low. The high path takes them, but its zero
and its noise are a thousand times the low path's.
"""

import math
from typing import NamedTuple

from rfverdict.drivers.meters.scpi_meter import FULL_AVERAGES
from rfverdict.drivers.roles import Capability
from rfverdict.model.units import from_db, to_db

# Above the bottom of the sensor's range, alike on the A, B and H models. The zero set is the E9300's.
_SWITCH_DB, _ZERO_SET_DB = {"U200": 53, "E930": 50}, 27
_CREST_DB, _CONTINUOUS_DB = 10, 0.1
_CLEAR_DB, _USABLE_DB = 20, 15  # above the high path's zero set


class TwoPaths(NamedTuple):
    switch_dbm: float
    zero_set_dbm: float  # of the high path, whose noise over 16 averages is as much again

    def wants_high(self, mean_dbm: float, rise_db: float) -> bool:
        """Return whether the bursts need the high path. Only bursts well above its noise get room for their peaks."""
        crest_db = _CREST_DB if rise_db > _CONTINUOUS_DB and mean_dbm >= self.zero_set_dbm + _CLEAR_DB else 0
        return mean_dbm + rise_db + crest_db > self.switch_dbm

    def suits_high(self, mean_dbm: float) -> bool:
        return mean_dbm >= self.zero_set_dbm + _USABLE_DB

    def error_db(self, mean_dbm: float, averages: int) -> float:
        """Return how far off a reading on the high path may be. The noise falls as in the U2000's data sheet."""
        noise = math.pow(FULL_AVERAGES / averages, 1 / 4)
        return -to_db(1 - (1 + noise) * from_db(self.zero_set_dbm - mean_dbm))


def paths_of(sensor: Capability) -> TwoPaths | None:
    if not (sensor.known and (switch_db := _SWITCH_DB.get(sensor.name[:4]))):
        return None
    return TwoPaths(sensor.low_dbm + switch_db, sensor.low_dbm + _ZERO_SET_DB)
