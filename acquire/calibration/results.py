"""What a calibration yields: the raw readings of both passes, and the loss that follows from them."""

import math
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

from rfverdict.acquire.methods.uncertainty import COVERAGE_FACTOR, Uncertainty, mismatch_db
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Instrument, Settings


class LossPoint(NamedTuple):
    """What the sensor read at one frequency."""

    frequency_mhz: float
    without_dbm: tuple[float, ...]
    with_dbm: tuple[float, ...]

    @property
    def loss_db(self) -> float:
        return fmean(self.without_dbm) - fmean(self.with_dbm)


@dataclass(frozen=True, slots=True)
class Measured:
    points: tuple[LossPoint, ...]
    generator: Instrument
    sensor: Instrument
    generator_settings: Settings  # as read back at the last frequency
    sensor_settings: Settings
    findings: tuple[Finding, ...]
    taken_at: datetime

    @property
    def simulated(self) -> bool:
        return self.generator.simulated or self.sensor.simulated


def budget(keys: Uncertainty) -> tuple[Step, ...]:
    """Return the standard uncertainties of a loss, then their total, then that at k = 2.

    The generator's level and the sensor's calibration factor are the same in both passes, and so drop out.
    """
    twice = math.sqrt(2)  # each pass has its own
    terms = [
        Step(name, factor * spread_db, "dB", f"±{spread_db:.3g} dB, {shape}")
        for name, spread_db, shape, factor in (
            ("Sensor accuracy and linearity", keys.sensor_db, "normal, k = 2", 1 / 2),
            ("Mismatch", mismatch_db(keys), "U-shaped, in each pass", twice / math.sqrt(2)),
            ("Connectors", keys.connectors_db, "normal, in each pass", twice),
            ("Zero, drift and noise", keys.noise_db, "rectangular, in each pass", twice / math.sqrt(3)),
        )
    ]
    combined_db = math.hypot(*(term.value for term in terms))
    return (
        *terms,
        Step("Combined standard uncertainty", combined_db, "dB", "root sum of squares"),
        Step("Expanded uncertainty", COVERAGE_FACTOR * combined_db, "dB", f"k = {COVERAGE_FACTOR}, about 95 %"),
    )
