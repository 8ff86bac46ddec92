"""Choose how to measure slow bursts with the instruments at hand."""

from collections.abc import Collection, Iterator

from rfverdict.acquire.methods.burst_power import (
    ANALYZER,
    AVGPM,
    AVGPM_G,
    AVGSA_1,
    AVGSA_2,
    AVGSA_3,
    CONTINUOUS_PERCENT,
    METER,
    Duty,
    Method,
)
from rfverdict.acquire.methods.duty import Bursts, time_slow_bursts
from rfverdict.acquire.methods.meter import TRIGGER_BELOW_DB
from rfverdict.acquire.methods.probe import OFF_BELOW_DB, Probe
from rfverdict.acquire.methods.slow_bursts import (
    GOOD_WINDOW_DB,
    MOST_WINDOW_DB,
    NESTED,
    long_window_error_db,
    sweep_of_a_burst,
    unseen_gap_s,
)
from rfverdict.acquire.methods.watch import Watch
from rfverdict.drivers.roles import Gate
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Measurement

_PEAK_GATE_S = 0.1
_UNSTEADY = (
    "the meter's readings rise and fall, so the test signal is not continuous; give its test_duty_percent, "
    "or use a sensor that can gate, or an analyzer"
)


def measure_slowly(probe: Probe, methods: tuple[Method, ...], watch: Watch) -> Measurement:
    """Measure inside a burst where an instrument can, and otherwise average over many."""
    if ANALYZER not in probe.legs:
        method = AVGPM_G if AVGPM_G in methods else methods[0]
        if method.kind != "frame-average":
            return _inside_a_burst(probe, method, watch, None)
        if (probe.setup.test_duty_percent or 100) >= CONTINUOUS_PERCENT:
            raise BenchError(_UNSTEADY)
        duty = probe.declared_duty()
        return _over_many_bursts(probe, duty, unseen_gap_s(watch, duty.percent))
    bursts = time_slow_bursts(probe.tuned.scope, watch.period_s)
    probe.seen_dbm[ANALYZER] = bursts.level_dbm
    if not probe.tuned.is_solid(bursts):
        raise BenchError(NESTED)
    probe.tuned.confirm_channel(bursts)
    method = probe.first_for(bursts, methods if probe.setup.method else _for_slow_bursts(probe, methods, bursts))
    if method.role == ANALYZER:
        return probe.on_analyzer(method, probe.tuned.power_sweep(method, bursts), bursts.duty)
    if bursts.duty and method.kind == "frame-average":
        return probe.with_spectrum(_over_many_bursts(probe, bursts.duty, bursts.longest_gap_s), bursts)
    return probe.with_spectrum(_inside_a_burst(probe, method, watch, bursts.duty), bursts)


def _inside_a_burst(probe: Probe, method: Method, watch: Watch, duty: Duty | None) -> Measurement:
    sweep, level = sweep_of_a_burst(probe.meter, watch, probe.sweeps)
    if method.kind == "peak":
        gate = Gate(round(level.value - TRIGGER_BELOW_DB), 0, _PEAK_GATE_S)
        return probe.on_meter(method, probe.meter.peak(gate), duty)
    probe.findings += probe.meter.limits.findings()
    probe.seen_dbm[METER] = level.value - OFF_BELOW_DB  # a mean would show a rare burst only so far down
    return probe.legs[METER].burst_power(method, level, duty, sweep.settings)


def _over_many_bursts(probe: Probe, duty: Duty, gap_s: float) -> Measurement:
    if long_window_error_db(gap_s) > MOST_WINDOW_DB:
        raise BenchError("the gaps are too long for the meter to average over; use AVGPM-G or AVGSA-1")
    reading = probe.meter.long_average(duty.percent)
    return probe.on_meter(AVGPM, reading, duty, long_window_error_db(gap_s, probe.meter.window_s(reading)))


def _for_slow_bursts(probe: Probe, methods: Collection[Method], bursts: Bursts) -> Iterator[Method]:
    """Yield the methods that the instruments allow, the most exact first."""
    long_db = long_window_error_db(bursts.longest_gap_s)
    averaging = AVGPM in methods and probe.meter.averages_long
    if AVGPM_G in methods:
        yield AVGPM_G
    if averaging and long_db <= GOOD_WINDOW_DB:
        yield AVGPM
    if AVGSA_2 in methods and probe.tuned.analyzer.capability.burst_trigger:
        yield AVGSA_1
    if averaging and long_db <= MOST_WINDOW_DB:
        yield AVGPM
    yield from (method for method in (AVGSA_3, AVGPM) if method in methods)
