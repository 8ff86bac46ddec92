"""Take the quick reading of a pre-scan, where its error can be bounded."""

from dataclasses import replace
from typing import cast

from rfverdict.acquire.methods import prescan
from rfverdict.acquire.methods.burst_power import ANALYZER, Duty, Method
from rfverdict.acquire.methods.duty import MAX_PERIOD_S, Bursts, glance
from rfverdict.acquire.methods.meter import time_on_meter
from rfverdict.acquire.methods.probe import Probe
from rfverdict.acquire.methods.watch import Watch
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Measurement
from rfverdict.model.units import to_db


def suits_a_quick_reading(watch: Watch) -> bool:
    return not watch.slow and not watch.saw_longer_than(prescan.LONGEST_GAP_S)


def measure_quickly(probe: Probe, method: Method) -> Measurement | None:
    """Return a quick reading, or None if no useful bound holds. The full method then says what is wrong."""
    try:
        if ANALYZER in probe.legs:
            if (bursts := glance(probe.tuned.scope)) is None:
                return None
            probe.seen_dbm[ANALYZER] = bursts.level_dbm
            probe.tuned.confirm_channel(bursts)
        elif probe.meter.limits.can.trace:
            mean_dbm = probe.meter.average(probe.setup.test_duty_percent or 100, quick=True).level_dbm
            bursts = time_on_meter(probe.meter, mean_dbm, probe.setup.test_duty_percent, probe.sweeps, quick=True)
        else:
            return _quickly_as_declared(probe, method)
        return _quickly_as_seen(probe, method, bursts)
    except BenchError:
        for leg in probe.legs.values():
            leg.driver.prepare()  # its state is no longer known
        return None


def _quickly_as_seen(probe: Probe, method: Method, bursts: Bursts) -> Measurement | None:
    if bursts.duty:
        # A gap too rare for the short sweep would cut only one of two readings.
        read = _bounded_twice if bursts.continuous else _bounded
        return read(probe, method, bursts.duty, bursts.longest_gap_s, bursts.spread)
    if not bursts.unresolved or probe.setup.test_duty_percent is None:
        return None
    # The full method would go by the declared duty cycle too. The sweep is good enough for the gaps' length.
    if found := _bounded(probe, method, probe.declared_duty(), bursts.longest_gap_s, 0):
        probe.compare_duty(bursts.mean_percent, to_db(1 + bursts.spread))
    return found


def _quickly_as_declared(probe: Probe, method: Method) -> Measurement | None:
    duty, period_ms = probe.declared_duty(), probe.setup.test_period_ms
    gap_s = (period_ms / 1e3 if period_ms else MAX_PERIOD_S) * (1 - duty.percent / 100)
    # Nothing here can time the period, but gaps much longer than declared would seldom cut two readings alike.
    read = _bounded_twice if period_ms and gap_s else _bounded
    return read(probe, method, duty, gap_s, 0)


def _bounded_twice(probe: Probe, method: Method, duty: Duty, gap_s: float, spread: float) -> Measurement | None:
    first = _bounded(probe, method, duty, gap_s, spread)
    second = first and _bounded(probe, method, duty, gap_s, spread)
    if first and second and abs(second.level_dbm - first.level_dbm) <= cast(float, second.quick_error_db) / 2:
        return second
    return None


def _bounded(probe: Probe, method: Method, duty: Duty, gap_s: float, spread: float) -> Measurement | None:
    window_s = prescan.SWEEP_WINDOW_S if method.role == ANALYZER else probe.meter.limits.can.quick_window_s
    if prescan.window_error_db(gap_s, spread, window_s) > prescan.MAX_ERROR_DB:
        return None
    if method.role == ANALYZER:
        sweep = probe.tuned.swept_once(prescan.SWEEP_S, method.rbw_hz)
        found, error_db = probe.on_analyzer(method, sweep, duty), prescan.sweep_error_db(sweep, gap_s, spread)
    else:
        reading = probe.meter.average(duty.percent, quick=True)
        found = probe.on_meter(method, reading, duty)
        error_db = prescan.meter_error_db(reading, probe.meter.limits.can, gap_s, spread)
    return replace(found, quick_error_db=error_db) if error_db <= prescan.MAX_ERROR_DB else None
