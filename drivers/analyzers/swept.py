"""What swept spectrum analyzers share: one checked sweep, and the tests that a trace must pass."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from rfverdict.drivers.roles import OverloadError, SweepRequest
from rfverdict.drivers.scpi import RESTART, Scpi, Setting, StatusRegister
from rfverdict.model.readings import Sweep

MAX_INPUT_DBM = 30
LOWEST_DBM = -60  # about the weakest bursts that can be timed
_MIXER_DBM = -10
_SATURATED_MIXER_DBM = 15
_BELOW_ANY_NOISE_DBM = -200
_SPIKE_DB = 15
_RETRACE_S = 0.02
_AUTO_SWEEP_TIME = Setting("auto_sweep_time", ":SWE:TIME:AUTO", "ON", vital=False)
_FREE_RUN = Setting("trigger", ":TRIG:SOUR", "IMM", optional=True)  # the preset, so a lack of triggers does no harm


class SweptAnalyzer(ABC):
    """A family supplies its own words for the settings, and its own overload flags."""

    noise_bandwidth_ratio: float
    start_command: str

    def __init__(self, scpi: Scpi, model: str) -> None:
        self._scpi = scpi
        self._model = model
        self._standing: list[Setting] = []
        self._status = StatusRegister()
        self._max_mhz = 0.0
        self._triggered = False
        self._previous: tuple[bytes, object] = b"", None

    @abstractmethod
    def _front_end(self, attenuation_db: float, reference_dbm: float) -> list[Setting]: ...

    @abstractmethod
    def _filters(self, request: SweepRequest) -> list[Setting]: ...

    @abstractmethod
    def _trace(self, request: SweepRequest) -> list[Setting]: ...

    @abstractmethod
    def _trigger(self, level_dbm: float) -> list[Setting]: ...

    @abstractmethod
    def _overloaded(self) -> bool:
        """At any time since `*CLS`. Raises if the status casts some other doubt on the trace."""

    def _establish(self, *settings: Setting) -> None:
        self._standing = self._scpi.establish((Setting("free_run", ":INIT:CONT", "OFF"), *settings))
        self._free_run()

    def _free_run(self) -> None:
        self._scpi.establish([_FREE_RUN])
        self._triggered = False

    def sweep(self, request: SweepRequest) -> Sweep:
        sweep = self._sweep(request)
        asked = request.span_mhz, request.detector, request.sweep_time_s, request.sweeps
        if sweep.data == self._previous[0] and asked != self._previous[1] and np.ptp(sweep.levels_dbm) > 0:
            # Stale, or free of noise. Only an analyzer that sweeps can show another span in between.
            span_mhz = request.span_mhz / 2 or request.rbw_hz / 1e6
            other = self._sweep(replace(request, span_mhz=span_mhz, sweep_time_s=None, sweeps=1, trigger=None))
            sweep = self._sweep(request)
            if sweep.data == other.data:
                raise self._scpi.fault(f"sent its previous trace again, so it has not swept; {RESTART}")
        self._previous = sweep.data, asked
        return sweep

    def _sweep(self, request: SweepRequest) -> Sweep:
        scpi = self._scpi
        if (top_mhz := request.center_mhz + request.span_mhz / 2) > self._max_mhz:
            raise scpi.fault(f"this {self._model} ends at {self._max_mhz:g} MHz, below {top_mhz:g} MHz; use another")
        found = self._configure(request)
        time_s = float(found["sweep_time_s"])
        each_s = 2 * time_s + _RETRACE_S + (request.trigger.wait_s if request.trigger else 0)
        scpi.wait(f"*CLS;{self.start_command};*OPC?", request.sweeps * each_s)
        data = scpi.transport.query_block(":TRAC:DATA? TRACE1")
        if self._overloaded():
            cause = (
                f"the input is overloaded with {float(found['attenuation_db']):g} dB of attenuation, so it reads low"
            )
            raise OverloadError(str(scpi.fault(f"{cause}; add an attenuator, and its loss to loss_db")))
        scpi.check("the sweep")
        self._check_trace(data, request, found)
        found |= {"noise_bandwidth_ratio": self.noise_bandwidth_ratio, **self._status.record}
        if request.span_mhz == 0:
            return Sweep("time", 0, time_s, data, found)
        center_mhz, half_mhz = float(found["center_hz"]) / 1e6, float(found["span_hz"]) / 2e6
        return Sweep("frequency", center_mhz - half_mhz, center_mhz + half_mhz, data, found)

    def _configure(self, request: SweepRequest) -> dict[str, str | float]:
        scpi, swept = self._scpi, request.span_mhz > 0
        scpi.transport.write("*CLS")
        if self._triggered and not request.trigger:
            self._free_run()
        self._triggered = request.trigger is not None
        time = Setting("sweep_time_s", ":SWE:TIME", request.sweep_time_s, rounded=True)
        settings = [
            *self._front_end(request.attenuation_db, min(request.attenuation_db + _MIXER_DBM, MAX_INPUT_DBM)),
            Setting("span_hz", ":FREQ:SPAN", request.span_mhz * 1e6),
            Setting("center_hz", ":FREQ:CENT", request.center_mhz * 1e6),
            *self._filters(request),
            Setting("points", ":SWE:POIN", request.points, rounded=True),
            *([_AUTO_SWEEP_TIME, time._replace(value=None)] if swept else [time]),
            *(self._trigger(request.trigger.level_dbm) if request.trigger else ()),
            *self._trace(request),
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
        points = int(found["points"])
        if points < 3 or len(data) != 4 * points:
            raise self._scpi.fault(f"sent {len(data)} bytes for a trace of {points} points; {RESTART}")
        levels_dbm = np.frombuffer(data, "<f4")
        highest_dbm = min(float(found["attenuation_db"]) + _SATURATED_MIXER_DBM, MAX_INPUT_DBM + 15)
        real = (levels_dbm > _BELOW_ANY_NOISE_DBM) & (levels_dbm < highest_dbm)
        # The RBW filter spreads even a tone over several points, so in a settled spectrum none stands alone.
        fine = 0 < 2 * float(found["span_hz"]) / (points - 1) <= float(found["rbw_hz"])
        if real.all() and fine and request.detector == "rms" and request.sweeps > 1:
            real[1:-1] = levels_dbm[1:-1] < np.maximum(levels_dbm[:-2], levels_dbm[2:]) + _SPIKE_DB
        if (wrong := levels_dbm[~real]).size:
            raise self._scpi.fault(
                f"{wrong.size} points of its trace are no real level, such as {wrong[0]:g} dBm; {RESTART}"
            )


def trace_mode(request: SweepRequest) -> str:
    return "MAXH" if request.max_hold else "AVER" if request.sweeps > 1 else "WRIT"
