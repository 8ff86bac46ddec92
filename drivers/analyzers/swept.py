"""What swept spectrum analyzers share: one checked sweep, and the tests that a trace must pass."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from rfverdict.drivers.limits import ADD_ATTENUATOR, Limits
from rfverdict.drivers.roles import Capability, OverloadError, SweepRequest, Trigger
from rfverdict.drivers.scpi import RESTART, Scpi, Setting, StatusRegister
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep

MAX_INPUT_DBM = 30
# The lowest level is about that of the weakest bursts that an analyzer can time.
_ANY_MODEL = Capability("", low_mhz=0.009, high_mhz=0, low_dbm=-60, high_dbm=MAX_INPUT_DBM, damage_dbm=MAX_INPUT_DBM)
_MIXER_DBM = -10
_SATURATED_MIXER_DBM = 15
_BELOW_ANY_NOISE_DBM = -200
_SPIKE_DB = 15
_RETRACE_S = 0.02
_AUTO_SWEEP_TIME = Setting("auto_sweep_time", ":SWE:TIME:AUTO", "ON", vital=False)
_FREE_RUN = Setting("trigger", ":TRIG:SOUR", "IMM", optional=True)  # the preset, so a lack of triggers does no harm


class SweptAnalyzer(ABC):
    """An analyzer with every check. A subclass gives its own words for the settings, and its overload flags."""

    noise_bandwidth_ratio: float  # of its RBW filter
    widest_rbw_mhz: float  # the widest that leaves room for a VBW of three times as much
    start_command: str
    attenuation_header: str
    reference_level_header: str
    max_mhz = math.inf  # where it is not known, a frequency out of range still fails when it is read back
    status_queries: tuple[str, str]  # of the event half and the condition half of its overload register
    overload_bits: int
    alignment_query, unaligned_bits = "", 0  # the register, and its bits, by which it asks to be aligned
    burst_trigger = True  # False if nothing can start a sweep over a span on a burst

    def __init__(self, scpi: Scpi, model: str) -> None:
        self.scpi = scpi
        self._model = model
        self._standing: list[Setting] = []
        self._status = StatusRegister()
        self._triggered = False
        self._record: dict[str, str | float] = {}  # what `prepare` found out, for each sweep's settings
        self._previous: tuple[bytes, object] = b"", None

    @property
    def refuses_overload(self) -> bool:
        return bool(self.overload_bits)

    @property
    def capability(self) -> Capability:
        return _ANY_MODEL._replace(
            name=self._model,
            high_mhz=self.max_mhz,
            widest_rbw_mhz=self.widest_rbw_mhz,
            burst_trigger=self.burst_trigger,
        )

    def filters_hz(self, request: SweepRequest) -> tuple[float, float]:
        """Return the RBW and the VBW to ask for, where the analyzer lacks those of the request."""
        return request.rbw_hz, request.vbw_hz

    @abstractmethod
    def trace_settings(self, request: SweepRequest) -> list[Setting]: ...

    @abstractmethod
    def trigger_settings(self, level_dbm: float) -> list[Setting]: ...

    def _trigger_settings(self, request: SweepRequest, trigger: Trigger) -> list[Setting]:
        if request.span_mhz and not self.burst_trigger:
            raise self._no_burst_trigger("")
        return self.trigger_settings(trigger.level_dbm)

    def _no_burst_trigger(self, where: str) -> BenchError:
        cause = f"this {self._model} has no trigger that starts a sweep on a burst{where}"
        return self.scpi.fault(f"{cause}; use a continuous test signal, AVGSA-2 on faster bursts, or a meter")

    def _points(self, wanted: int) -> int:
        """Return the number of points to ask for, where the analyzer lacks the wanted one."""
        return wanted

    def _run(self, request: SweepRequest, each_s: float) -> None:
        self.scpi.wait(f"*CLS;{self.start_command};*OPC?", request.sweeps * each_s)

    def _is_overloaded(self, seen: int) -> bool:
        return bool(seen & self.overload_bits)

    def _check_status(self, seen: int, now: int) -> None:  # noqa: B027 (most have no other flag)
        """Raise if the status casts doubt on the trace for a reason other than overload."""

    def establish(self, *settings: Setting) -> None:
        """Make the settings that stand for every sweep, and are read back with each. `prepare` calls this."""
        self._standing = self.scpi.establish((Setting("free_run", ":INIT:CONT", "OFF"), *settings))
        self._free_run()
        self._status = self.scpi.status_register(*self.status_queries)
        scpi, query = self.scpi, self.alignment_query
        if query and scpi.knows(query) and int(scpi.number(scpi.query(query))) & self.unaligned_bits:
            raise scpi.fault("says that it needs aligning, so its levels may be wrong; run its full alignment")

    def _free_run(self) -> None:
        self.scpi.establish([_FREE_RUN])
        self._triggered = False

    def sweep(self, request: SweepRequest) -> Sweep:
        sweep = self._sweep(request)
        asked = request.span_mhz, request.detector, request.sweep_time_s, request.sweeps
        if sweep.data == self._previous[0] and asked != self._previous[1] and np.ptp(sweep.levels_dbm) > 0:
            # The trace is stale, or free of noise. To tell which, sweep another span in between.
            span_mhz = request.span_mhz / 2 or request.rbw_hz / 1e6
            other = self._sweep(replace(request, span_mhz=span_mhz, sweep_time_s=None, sweeps=1, trigger=None))
            sweep = self._sweep(request)
            if sweep.data == other.data:
                raise self.scpi.fault(f"sent its previous trace again, so it has not swept; {RESTART}")
        self._previous = sweep.data, asked
        return sweep

    def _sweep(self, request: SweepRequest) -> Sweep:
        scpi = self.scpi
        if (top_mhz := request.center_mhz + request.span_mhz / 2) > self.max_mhz:
            raise scpi.fault(f"this {self._model} ends at {self.max_mhz:g} MHz, below {top_mhz:g} MHz; use another")
        found = self._configure(request)
        time_s = float(found["sweep_time_s"])
        each_s = 2 * time_s + _RETRACE_S + (request.trigger.wait_s if request.trigger else 0)
        self._run(request, each_s)
        data = scpi.transport.query_block(":TRAC:DATA? TRACE1")
        seen, now = scpi.status(self._status)
        if self._is_overloaded(seen):
            cause = f"the input is overloaded with {float(found['attenuation_db']):g} dB of attenuation"
            raise OverloadError(str(scpi.fault(f"{cause}, so it reads low; {ADD_ATTENUATOR}")))
        self._check_status(seen, now)
        scpi.check("the sweep")
        self._check_trace(data, request, found)
        found |= {"noise_bandwidth_ratio": self.noise_bandwidth_ratio, **self._status.record, **self._record}
        if request.span_mhz == 0:
            return Sweep("time", 0, time_s, data, found)
        center_mhz, half_mhz = float(found["center_hz"]) / 1e6, float(found["span_hz"]) / 2e6
        return Sweep("frequency", center_mhz - half_mhz, center_mhz + half_mhz, data, found)

    def _configure(self, request: SweepRequest) -> dict[str, str | float]:
        scpi, swept = self.scpi, request.span_mhz > 0
        scpi.transport.write("*CLS")
        if self._triggered and not request.trigger:
            self._free_run()
        self._triggered = request.trigger is not None
        time = Setting("sweep_time_s", ":SWE:TIME", request.sweep_time_s, rounded=True)
        reference_dbm = min(request.attenuation_db + _MIXER_DBM, MAX_INPUT_DBM)
        rbw_hz, vbw_hz = self.filters_hz(request)
        settings = [
            Setting("attenuation_db", self.attenuation_header, request.attenuation_db, rounded=True),
            Setting("reference_level_dbm", self.reference_level_header, reference_dbm, rounded=True, vital=False),
            Setting("span_hz", ":FREQ:SPAN", request.span_mhz * 1e6),
            Setting("center_hz", ":FREQ:CENT", request.center_mhz * 1e6),
            Setting("rbw_hz", ":BAND:RES", rbw_hz, rounded=True),
            Setting("vbw_hz", ":BAND:VID", vbw_hz, rounded=True),
            Setting("points", ":SWE:POIN", self._points(request.points), rounded=True),
            *([_AUTO_SWEEP_TIME, time._replace(value=None)] if swept else [time]),
            *(self._trigger_settings(request, request.trigger) if request.trigger else ()),
            *self.trace_settings(request),
        ]
        scpi.apply(settings)
        found = scpi.read_back(scpi.readable([*settings, *self._standing]))
        # The analyzer's own time is the shortest in which its filters settle.
        if swept and (request.sweep_time_s or 0) > float(found["sweep_time_s"]):
            scpi.apply([time])
            found |= {"auto_sweep_time": "OFF", **scpi.read_back([time._replace(value=None)])}
        if float(found["sweep_time_s"]) < 0.8 * (request.sweep_time_s or 0):
            raise scpi.fault(f"was told {time.command} but sweeps in {found['sweep_time_s']} s; {RESTART}")
        return found

    def _check_trace(self, data: bytes, request: SweepRequest, found: dict[str, str | float]) -> None:
        points, limits = int(found["points"]), Limits(self.scpi.transport.name, self.capability)
        levels_dbm = limits.floats_in(data, "<f4", points)
        highest_dbm = min(float(found["attenuation_db"]) + _SATURATED_MIXER_DBM, MAX_INPUT_DBM + 15)
        real = (levels_dbm > _BELOW_ANY_NOISE_DBM) & (levels_dbm < highest_dbm)
        # The RBW filter spreads even a tone over several points, so in a settled spectrum none stands alone.
        fine = 0 < 2 * float(found["span_hz"]) / (points - 1) <= float(found["rbw_hz"])
        if real.all() and fine and request.detector == "rms" and request.sweeps > 1:
            real[1:-1] = levels_dbm[1:-1] < np.maximum(levels_dbm[:-2], levels_dbm[2:]) + _SPIKE_DB
        limits.check_points(levels_dbm, real)


def trace_mode(request: SweepRequest) -> str:
    if request.max_hold:
        return "MAXH"
    return "AVER" if request.sweeps > 1 else "WRIT"
