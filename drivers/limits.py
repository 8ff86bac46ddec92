"""The checks that need only an instrument's capability, so that acquisition can hold any driver to them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfverdict.drivers.roles import Capability, NoSignalError
from rfverdict.drivers.scpi import RESTART, fault
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Sweep

NOISE_MARGIN_DB = 10  # nearer than this to the bottom of its range, a sensor shows mostly noise and drift
ADD_ATTENUATOR = "add an attenuator, and its loss to loss_db"
SENSOR_OVERLOADED = f"the sensor is overloaded; {ADD_ATTENUATOR}"
_LOWEST_REAL_DBM, _HIGHEST_REAL_DBM = -300, 100
_FREQUENCY_ROUNDING = 0.005  # some sensors take whole MHz only


class Limits(NamedTuple):
    instrument: str  # its name in the bench file
    can: Capability

    def check_frequency(self, frequency_mhz: float) -> None:
        can = self.can
        if not can.low_mhz <= frequency_mhz <= can.high_mhz:  # a meter itself accepts any frequency
            covers = f"the {can.name} covers {can.low_mhz:g} to {can.high_mhz:g} MHz"
            raise fault(self.instrument, f"{covers}, not {frequency_mhz:g} MHz; use another sensor")

    def check_tuning(self, frequency_mhz: float, set_mhz: float) -> None:
        if not math.isclose(set_mhz, frequency_mhz, rel_tol=_FREQUENCY_ROUNDING):
            cause = f"was told {frequency_mhz:g} MHz but reads back {set_mhz:g} MHz"
            raise fault(self.instrument, f"{cause}; check that nothing else is controlling it")

    def check_level(self, level_dbm: float, rise_db: float = 0) -> None:
        """Refuse a level near the noise, and one whose bursts, `rise_db` higher, pass the top of the range."""
        needed_dbm = self.can.low_dbm + NOISE_MARGIN_DB
        if not level_dbm >= needed_dbm:  # so that NaN is refused too
            cause = f"reads {level_dbm:.1f} dBm, which is only noise or too near it"
            needs = f"the {self.can.name} needs {needed_dbm:g} dBm"
            raise fault(self.instrument, f"{cause} ({needs}); check the transmitter and the cable", NoSignalError)
        self.check_top(level_dbm + rise_db)

    def check_top(self, burst_dbm: float) -> None:
        if burst_dbm > self.can.high_dbm:
            cause = f"bursts of {burst_dbm:.1f} dBm overload the {self.can.name}"
            raise fault(self.instrument, f"{cause}, which ends at {self.can.high_dbm:g} dBm; {ADD_ATTENUATOR}")

    def floats_in(self, data: bytes, dtype: str, points: int) -> NDArray[np.float32]:
        """Return the 32-bit values of a block, which must hold so many points, and enough to draw a sweep."""
        if points < 3 or len(data) != 4 * points:
            raise fault(self.instrument, f"sent {len(data)} bytes for a trace of {points} points; {RESTART}")
        return np.frombuffer(data, dtype)

    def check_points(self, levels_dbm: NDArray[np.float32], real: NDArray[np.bool_] | None = None) -> None:
        """Refuse a sweep with sentinels or absurd levels. `real` marks the points that passed a stricter test."""
        if real is None:
            real = (levels_dbm > _LOWEST_REAL_DBM) & (levels_dbm < _HIGHEST_REAL_DBM)
        if (wrong := levels_dbm[~real]).size:
            cause = f"{wrong.size} points of its trace are no real level, such as {wrong[0]:g} dBm"
            raise fault(self.instrument, f"{cause}; {RESTART}")

    def check_sweep(self, sweep: Sweep, *settings: str) -> None:
        """Refuse a sweep with points that are no level, or without the settings that it takes to interpret it."""
        if missing := ", ".join(name for name in settings if name not in sweep.settings):
            raise fault(self.instrument, f"its driver reads back no {missing}; add that to the sweep's settings")
        self.check_points(sweep.levels_dbm)

    def findings(self) -> tuple[Finding, ...]:
        message = (
            f"The ranges of the sensor {self.can.name} are not known to rfverdict: "
            "check in its data sheet that it covers the frequencies and levels measured."
        )
        return () if self.can.known else (Finding("warning", message, "sensor-range-unknown"),)
