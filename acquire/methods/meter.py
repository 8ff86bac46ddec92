"""What each method asks of a power meter, and the meter's trace as a way to time bursts."""

from dataclasses import replace

import numpy as np

from rfverdict.acquire.methods.burst_power import CONTINUOUS_PERCENT, Method
from rfverdict.acquire.methods.duty import MAX_PERIOD_S, Bursts, Scope, time_bursts
from rfverdict.drivers.roles import Gate, MeterReading, PowerMeter
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep
from rfverdict.model.units import duty_correction_db, to_db

_TRIGGER_BELOW_DB = 10
_GATE_MARGIN = 0.1  # of the shortest burst, left out at either end
_FLAT_FROM_DBM = -25  # weaker bursts could hide in a trace's noise
_FAST_VIDEO_HZ = 1e6
_ACCOUNTED_WITHIN_DB = 2
# A meter's trace may have only 1000 points, each a mean. A long one alone would smooth fast bursts away.
_SURVEYS_S = (0.0016, 0.008, 0.04, 0.2, 1.0)
_QUICK_SURVEYS_S = (*_SURVEYS_S[:3], MAX_PERIOD_S)
_PERIODS_SHOWN = 3.3


def time_on_meter(
    meter: PowerMeter,
    frequency_mhz: float,
    mean_dbm: float,
    declared_percent: float | None,
    kept: list[Sweep],
    *,
    quick: bool,
) -> Bursts:
    """The bursts in the meter's traces, which must account for `mean_dbm`, its average reading."""
    bursty = (declared_percent or 100) < CONTINUOUS_PERCENT

    def record(time_s: float, purpose: str) -> Sweep:
        trace = meter.read_trace(frequency_mhz, time_s)
        kept.append(replace(trace, settings={"purpose": purpose, **trace.settings}))
        return trace

    def short_db(trace: Sweep) -> float:
        return mean_dbm - to_db(float(np.mean(10 ** (trace.levels_dbm.astype(float) / 10))))

    def confirm_flat(trace: Sweep) -> None:
        smoothed = bursty and float(trace.settings["video_bandwidth_hz"]) < _FAST_VIDEO_HZ
        if smoothed or mean_dbm < _FLAT_FROM_DBM or abs(short_db(trace)) > 1:
            raise BenchError("the meter's trace is flat, but too weak or too slow to show that there are no gaps")

    surveys_s = _QUICK_SURVEYS_S if quick else _SURVEYS_S
    bursts = time_bursts(Scope(record, confirm_flat, surveys_s, _PERIODS_SHOWN, lambda trace: short_db(trace) > 3))
    if abs(bursts.level_dbm - duty_correction_db(bursts.mean_percent) - mean_dbm) > _ACCOUNTED_WITHIN_DB:
        raise BenchError("the bursts in the trace do not add up to the average reading; take an attenuator out")
    return bursts


def read_bursts(meter: PowerMeter, method: Method, frequency_mhz: float, bursts: Bursts) -> MeterReading:
    """A gated or a peak reading. The average comes first: it checks the level, and places the trigger."""
    mean = meter.read_average(frequency_mhz, bursts.mean_percent)
    if bursts.continuous:
        return meter.read_peak(frequency_mhz, None) if method.kind == "peak" else mean
    if meter.capability.video_bandwidth_mhz * 1e6 * bursts.shortest_s * _GATE_MARGIN < 2:
        raise BenchError(
            f"the bursts are too short for the {meter.capability.name} to gate; "
            "lengthen them, or use AVGPM with test_duty_percent"
        )
    burst_dbm = mean.level_dbm + duty_correction_db(bursts.mean_percent)
    trigger_dbm = round(burst_dbm - _TRIGGER_BELOW_DB)
    if method.kind == "peak":
        reading = meter.read_peak(frequency_mhz, Gate(trigger_dbm, 0, bursts.shortest_s))
    else:
        gate = Gate(trigger_dbm, _GATE_MARGIN * bursts.shortest_s, (1 - 2 * _GATE_MARGIN) * bursts.shortest_s)
        reading = meter.read_gated(frequency_mhz, gate)
    # A gate that reaches into a gap reads low. The mean of uneven bursts is only roughly known.
    if reading.level_dbm < burst_dbm - (0.3 if bursts.duty else 1.5):
        raise BenchError(
            f"the gate holds {reading.level_dbm:.2f} dBm where the average implies {burst_dbm:.2f} dBm, so it "
            "missed part of the bursts; set the transmitter to longer bursts of equal power"
        )
    return reading
