"""What each method asks of a power meter, and the meter's sweep as a way to time bursts."""

import math
from dataclasses import dataclass
from typing import cast

from rfverdict.acquire.methods.burst_power import CONTINUOUS_PERCENT, Method
from rfverdict.acquire.methods.duty import (
    MAX_PERIOD_S,
    Bursts,
    Obstacle,
    Scope,
    fades,
    is_solid,
    mean_power_dbm,
    time_bursts,
)
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import (
    AverageMeter,
    Gate,
    GatingMeter,
    LongAveragingMeter,
    MeterReading,
    PeakMeter,
    ShortAveragingMeter,
    TracingMeter,
)
from rfverdict.drivers.scpi import fault
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep
from rfverdict.model.units import duty_correction_db

READING_S = 0.64  # over which the built-in drivers average a full reading
TRIGGER_BELOW_DB = 10
STEADY_WITHIN_DB = 0.25  # leaves room for an amplifier that warms up
_GATE_MARGIN = 0.1  # of the shortest burst, left out at either end
_GATED_SAMPLES = 8000  # of a noise-like signal, whose mean then scatters by 0.05 dB
_MOST_GATED, _NARROW_MHZ = 100, 1  # readings of one point, and the bandwidth of a mode that gives none
_FLAT_FROM_DBM = -25  # weaker bursts could hide in a sweep's noise
_FAST_VIDEO_HZ = 1e6
_ACCOUNTED_WITHIN_DB = 2
# A meter's sweep may have only 1000 points, each a mean. A long one alone would smooth fast bursts away.
_SURVEYS_S = (0.0016, 0.008, 0.04, 0.2, 1.0)
_QUICK_SURVEYS_S = (*_SURVEYS_S[:3], MAX_PERIOD_S)
_PERIODS_SHOWN = 3.3


@dataclass(frozen=True, slots=True)
class CheckedMeter:
    """A meter on one channel. Whoever wrote its driver, each result is held to the meter's capability."""

    driver: AverageMeter
    limits: Limits
    frequency_mhz: float

    def __post_init__(self) -> None:
        self.limits.check_frequency(self.frequency_mhz)

    def average(self, duty_percent: float, *, quick: bool = False) -> MeterReading:
        reading = self.driver.read_average(self.frequency_mhz, duty_percent, quick=quick)
        return self._checked(reading, duty_correction_db(duty_percent))

    @property
    def shortens(self) -> bool:
        return isinstance(self.driver, ShortAveragingMeter) and self.limits.can.quick_window_s > 0

    def short_average(self, duty_percent: float, averages: int) -> MeterReading:
        reading = cast(ShortAveragingMeter, self.driver).read_short_average(self.frequency_mhz, duty_percent, averages)
        return self._checked(reading, duty_correction_db(duty_percent))

    @property
    def averages_long(self) -> bool:
        return isinstance(self.driver, LongAveragingMeter) and bool(self.limits.can.quick_window_s)

    def long_average(self, duty_percent: float) -> MeterReading:
        if not (self.averages_long and isinstance(self.driver, LongAveragingMeter)):
            raise self._unable("average over slow bursts; use faster bursts, an analyzer or another sensor")
        reading = self.driver.read_long_average(self.frequency_mhz, duty_percent)
        return self._checked(reading, duty_correction_db(duty_percent))

    def window_s(self, reading: MeterReading) -> float:
        """Return the least time that a mean was taken over, or 0 if the driver does not tell."""
        can = self.limits.can
        return float(reading.settings.get("averages", 0)) * (can.unbroken_s or can.quick_window_s)

    def gated(self, gate: Gate) -> MeterReading:
        if not isinstance(self.driver, GatingMeter):
            raise self._unable("read inside a burst; use another sensor or method")
        return self._checked(self.driver.read_gated(self.frequency_mhz, gate))

    def peak(self, gate: Gate | None) -> MeterReading:
        if not isinstance(self.driver, PeakMeter):
            raise self._unable("read peaks, as it is too slow; use a peak sensor")
        return self._checked(self.driver.read_peak(self.frequency_mhz, gate))

    def sweep(self, time_s: float) -> Sweep:
        if not isinstance(self.driver, TracingMeter):
            raise self._unable("record a trace; use another sensor or method")
        sweep = self.driver.read_trace(self.frequency_mhz, time_s)
        self.limits.check_sweep(sweep, stored.VIDEO_BANDWIDTH_HZ)
        self.limits.check_top(float(sweep.levels_dbm.max()))
        return sweep

    def _checked(self, reading: MeterReading, rise_db: float = 0) -> MeterReading:
        self.limits.check_level(reading.level_dbm, rise_db)
        set_mhz = float(reading.settings.get(stored.FREQUENCY_HZ, 1e6 * self.frequency_mhz)) / 1e6
        self.limits.check_tuning(self.frequency_mhz, set_mhz)
        return reading._replace(findings=(*reading.findings, *self.limits.findings()))

    def _unable(self, what: str) -> BenchError:
        return fault(self.limits.instrument, f"the {self.limits.can.name} cannot {what}")


def time_on_meter(
    meter: CheckedMeter, mean_dbm: float, declared_percent: float | None, kept: list[Sweep], *, quick: bool
) -> Bursts:
    """Return the bursts in the meter's sweeps, which must account for `mean_dbm`, its average reading."""
    bursty = (declared_percent or 100) < CONTINUOUS_PERCENT

    def record(time_s: float, purpose: str) -> Sweep:
        sweep = meter.sweep(time_s)
        kept.append(stored.with_purpose(sweep, purpose))
        return sweep

    def short_db(sweep: Sweep) -> float:
        return mean_dbm - mean_power_dbm(sweep.levels_dbm)

    def confirm_flat(sweep: Sweep) -> None:
        smoothed = bursty and float(sweep.settings[stored.VIDEO_BANDWIDTH_HZ]) < _FAST_VIDEO_HZ
        if smoothed or mean_dbm < _FLAT_FROM_DBM or abs(short_db(sweep)) > 1:
            raise BenchError("the meter's trace is flat, but too weak or too slow to show that there are no gaps")

    def misleads(sweep: Sweep) -> bool:
        """It lay in a gap, or inside one burst whose fades look like the gaps of an all but continuous signal."""
        return short_db(sweep) > 3 or (fades(sweep) and is_solid(sweep))

    surveys_s = _QUICK_SURVEYS_S if quick else _SURVEYS_S
    bursts = time_bursts(Scope(record, confirm_flat, surveys_s, _PERIODS_SHOWN, misleads))
    if bursts.obstacle is Obstacle.NOT_CONSTANT and fades(kept[-1]):
        raise BenchError("the signal fades inside its bursts, as narrow OFDM does; use AVGPM with test_duty_percent")
    if abs(bursts.level_dbm - duty_correction_db(bursts.mean_percent) - mean_dbm) > _ACCOUNTED_WITHIN_DB:
        raise BenchError("the bursts in the trace do not add up to the average reading; take an attenuator out")
    return bursts


def misses_gaps(bursts: Bursts, mean: MeterReading) -> bool:
    """Return whether a mean is too low for the bursts that the meter's sweep showed, so that there are other gaps."""
    lacking_db = bursts.level_dbm - duty_correction_db(bursts.mean_percent) - mean.level_dbm
    return lacking_db > STEADY_WITHIN_DB + float(mean.settings.get(stored.PATH_ERROR, 0))


def read_bursts(
    meter: CheckedMeter, method: Method, bursts: Bursts, mean: MeterReading, bandwidth_mhz: float | None
) -> MeterReading:
    """Return a gated or a peak reading. The `mean` places the trigger, and checks the result."""
    if bursts.continuous:
        return meter.peak(None) if method.kind == "peak" else mean
    if meter.limits.can.video_bandwidth_mhz * 1e6 * bursts.shortest_s * _GATE_MARGIN < 2:
        raise BenchError(
            f"the bursts are too short for the {meter.limits.can.name} to gate; "
            "lengthen them, or use AVGPM with test_duty_percent"
        )
    burst_dbm = mean.level_dbm + duty_correction_db(bursts.mean_percent)
    trigger_dbm = round(burst_dbm - TRIGGER_BELOW_DB)
    if method.kind == "peak":
        reading = meter.peak(Gate(trigger_dbm, 0, bursts.shortest_s))
    else:
        gate = Gate(trigger_dbm, _GATE_MARGIN * bursts.shortest_s, (1 - 2 * _GATE_MARGIN) * bursts.shortest_s)
        reading = _gated_mean(meter, gate, bandwidth_mhz or _NARROW_MHZ)
    # A gate that reaches into a gap reads low. The mean of uneven bursts is only roughly known.
    if reading.level_dbm < burst_dbm - (0.3 if bursts.duty else 1.5):
        raise BenchError(
            f"the gate holds {reading.level_dbm:.2f} dBm where the average implies {burst_dbm:.2f} dBm, so it "
            "missed part of the bursts; set the transmitter to longer bursts of equal power"
        )
    return reading


def _gated_mean(meter: CheckedMeter, gate: Gate, bandwidth_mhz: float) -> MeterReading:
    """OFDM is like noise, so a short gate on a narrow signal must be read many times."""
    readings = [meter.gated(gate)]
    samples = 1e6 * bandwidth_mhz * gate.length_s * float(readings[0].settings.get("averages", 1))
    readings += (meter.gated(gate) for _ in range(1, min(math.ceil(_GATED_SAMPLES / samples), _MOST_GATED)))
    if len(readings) == 1:
        return readings[0]
    levels_dbm = [reading.level_dbm for reading in readings]
    return MeterReading(
        mean_power_dbm(levels_dbm),
        {**readings[-1].settings, stored.REPLIES_DBM: " ".join(map(str, levels_dbm))},
        tuple(finding for reading in readings for finding in reading.findings),
    )
