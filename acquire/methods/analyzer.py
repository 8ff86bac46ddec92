"""The sweeps that each method asks of an analyzer, taken at an attenuation that suits the signal."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rfverdict.acquire.methods.burst_power import AVGSA_2, MIN_SWEEPS, PASSING_RBW, SA_1, SA_2, USUAL_RBW_MHZ, Method
from rfverdict.acquire.methods.duty import Bursts, Scope, check_clearance, is_solid
from rfverdict.acquire.methods.spectrum import WIDEST_SIGNAL, centred_within_mhz, edges_mhz, floor_dbm
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import Analyzer, OverloadError, SweepRequest, Trigger
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep
from rfverdict.model.units import to_db

HOLD_S = 60
_HELD_PERIODS = 50
_LONGEST_S = 600  # of all the passes of one sweep
_IN_BURST, _CLOSE_S, _MOST_SLOW_SWEEPS = 0.8, 0.1, 10
_STEP_DB = 10
_LEAST_DB, _MOST_DB = 10, 40  # with less, a strong signal could harm the mixer; more only suits one that would anyway
_WEAK_MIXER_DBM = -30
_RBWS_HZ = (1e6, 3e5, 1e5, 3e4, 1e4, 3e3, 1e3, 300, 100, 30, 10, 3, 1)
_ZERO_SPAN_HZ, _ZERO_SPAN_POINTS = 8e6, 20_001
_AVERAGING_S = 10
_WIDEST_SIGNAL_MHZ = 200  # where the search for a signal of undeclared bandwidth begins
_TRIGGER_BELOW_DB, _TRIGGER_LEEWAY_DB = 15, 9
_TRIGGER_MIXER_DBM = -40  # about the least that a power trigger answers to; not confirmed
_MOST_HELD = 10_000


@dataclass
class Tuned:
    """An analyzer on one channel. Each sweep is added to `kept`, with its purpose among its settings."""

    analyzer: Analyzer
    limits: Limits
    frequency_mhz: float
    bandwidth_mhz: float | None
    attenuation_db: float
    kept: list[Sweep]
    _least_db: float = field(init=False)

    def __post_init__(self) -> None:
        self._least_db = min(_LEAST_DB, self.attenuation_db)

    @property
    def scope(self) -> Scope:
        return Scope(self._record, self._confirm_flat)

    def confirm_channel(self, bursts: Bursts) -> None:
        """Raise unless the signal is centred on the channel, and no wider than declared."""
        width_mhz = self.bandwidth_mhz or min(_WIDEST_SIGNAL_MHZ, self.frequency_mhz / 4)
        while True:
            within_mhz = centred_within_mhz(width_mhz)
            span_mhz = width_mhz * (6 if width_mhz <= 4 else 2)  # so that a narrow neighbour shows
            # So slow that a gap between bursts moves the centre by half the allowance at most.
            time_s = 0 if bursts.slow else bursts.longest_gap_s * span_mhz / within_mhz
            request = self._request(span_mhz, _rbw_hz(width_mhz / 10), points=401)
            request = replace(request, detector="peak", sweep_time_s=time_s)
            if bursts.slow:
                request = self._on_a_burst(request, bursts)
            low_mhz, high_mhz = self._edges_mhz(request, bursts)
            place = f"the signal lies between {low_mhz:.2f} and {high_mhz:.2f} MHz"
            if self.bandwidth_mhz and high_mhz - low_mhz > WIDEST_SIGNAL * width_mhz:
                raise BenchError(f"{place}, wider than bandwidth_mhz; check it and the transmitter's mode")
            if abs((low_mhz + high_mhz) / 2 - self.frequency_mhz) > within_mhz:
                raise BenchError(
                    f"{place}, outside the channel at {self.frequency_mhz:g} MHz; check the transmitter's channel"
                )
            if self.bandwidth_mhz or (seen_mhz := max(high_mhz - low_mhz, 1)) > width_mhz / 2:
                return
            width_mhz = seen_mhz

    def _edges_mhz(self, request: SweepRequest, bursts: Bursts) -> tuple[float, float]:
        sweep = self._take(request, stored.FOR_CHANNEL)
        try:
            return edges_mhz(sweep)
        except BenchError:
            if bursts.slow or bursts.continuous:
                raise
        # The filter may have passed a narrow signal within one gap.
        time_s = bursts.longest_gap_s * 1e6 * request.span_mhz / request.rbw_hz
        return edges_mhz(self._take(replace(request, sweep_time_s=time_s), stored.FOR_CHANNEL))

    def _on_a_burst(self, request: SweepRequest, bursts: Bursts) -> SweepRequest:
        """Return the request, triggered on a burst. With no such trigger, hold the maximum until one has been seen."""
        if self.analyzer.capability.burst_trigger:
            return replace(request, trigger=_trigger(bursts))
        period_s = bursts.longest_gap_s + bursts.shortest_s
        time_s = max(bursts.shortest_s / 4, period_s / 100)
        sweeps = math.ceil(2 * period_s / time_s * max(1, 4 * time_s / bursts.shortest_s))
        return replace(request, sweep_time_s=time_s, sweeps=min(sweeps, _MOST_HELD), max_hold=True)

    def is_solid(self, bursts: Bursts) -> bool:
        """Return whether a slow burst has no gaps of its own, which a long sweep would hide."""
        request = self._zero_span(min(_IN_BURST * bursts.shortest_s, _CLOSE_S))
        return is_solid(self._take(replace(request, trigger=_trigger(bursts)), stored.FOR_INSIDE))

    def highest_dbm(self, time_s: float) -> float:
        """Return the highest level on the channel in so long. The sweep is not kept."""
        return float(self._ranged(self._zero_span(time_s, 1001)).levels_dbm.max())

    def power_sweep(self, method: Method, bursts: Bursts) -> Sweep:
        if method.kind == "peak":
            return self._peak(bursts)
        if method.holds_maximum:
            return self._held(bursts)
        if method.kind == "burst" and not bursts.continuous:
            return self.inside_bursts(method, bursts, stored.FOR_POWER)
        # 100 sweeps' worth of on time, where that does not take too long.
        wanted = min(MIN_SWEEPS * 100 / bursts.mean_percent, _AVERAGING_S / max(_several_s(bursts), 0.005))
        return self.averaged(bursts, stored.FOR_POWER, method.rbw_hz, max(MIN_SWEEPS, round(wanted)))

    def averaged(self, bursts: Bursts, purpose: str, rbw_hz: float | None = None, sweeps: int = MIN_SWEEPS) -> Sweep:
        return self._take(replace(self._spectrum(rbw_hz), sweep_time_s=_several_s(bursts), sweeps=sweeps), purpose)

    def swept_once(self, time_s: float, rbw_hz: float | None) -> Sweep:
        return self._take(replace(self._spectrum(rbw_hz), sweep_time_s=time_s), stored.FOR_POWER)

    def inside_bursts(self, method: Method, bursts: Bursts, purpose: str) -> Sweep:
        request, sweeps = self._spectrum(method.rbw_hz), MIN_SWEEPS
        # A free sweep first, to learn how long the analyzer takes over one.
        time_s = float(self._ranged(request).settings[stored.SWEEP_TIME_S])
        if time_s > 0.95 * bursts.shortest_s:
            instead = SA_2 if method == SA_1 else AVGSA_2
            raise BenchError(
                f"{method.name} needs each sweep of {1e3 * time_s:.3g} ms to fit inside a burst, and the shortest "
                f"lasts {1e3 * bursts.shortest_s:.3g} ms; lengthen the bursts, or use {instead.name}"
            )
        if bursts.slow:  # each sweep waits long for its burst, so a few slow ones stand for the hundred
            slower_s = max(time_s, min(_IN_BURST * bursts.shortest_s, MIN_SWEEPS * time_s))
            sweeps = min(math.ceil(MIN_SWEEPS * time_s / slower_s), _MOST_SLOW_SWEEPS)
            request = replace(request, sweep_time_s=slower_s)
        return self._take(replace(request, sweeps=sweeps, trigger=_trigger(bursts)), purpose)

    def _held(self, bursts: Bursts) -> Sweep:
        """Return a spectrum in which every point holds the highest of its means, some of which lie inside a burst."""
        request, dwell_s = self._spectrum(None), min(0.7 * bursts.shortest_s, 2e-3)
        time_s = dwell_s * (request.points - 1)
        inside = bursts.mean_percent / 100 * (1 - dwell_s / bursts.shortest_s) if dwell_s > 0 else 0
        hold_s = max(HOLD_S, _HELD_PERIODS * (bursts.shortest_s + bursts.longest_gap_s) if bursts.slow else 0)
        sweeps = math.ceil(max(hold_s / time_s, 12 / inside)) if inside else math.inf
        if sweeps > _MOST_HELD or sweeps * time_s > _LONGEST_S:
            raise BenchError("the bursts are too short or too rare for AVGSA-3; lengthen them, or use AVGPM-G")
        sweep = self._take(replace(request, sweep_time_s=time_s, sweeps=int(sweeps), max_hold=True), stored.FOR_POWER)
        if _dwell_s(sweep) > bursts.shortest_s:
            raise BenchError("the analyzer stays on each point for longer than a burst; lengthen the bursts")
        return sweep

    def _peak(self, bursts: Bursts) -> Sweep:
        rbw_mhz = self.analyzer.capability.widest_rbw_mhz
        if self.bandwidth_mhz and PASSING_RBW * self.bandwidth_mhz <= USUAL_RBW_MHZ:
            rbw_mhz = min(rbw_mhz, USUAL_RBW_MHZ)
        request = replace(self._request(4 * rbw_mhz, 1e6 * rbw_mhz, 1001), vbw_hz=3e6 * rbw_mhz, detector="peak")
        # So slow that a gap hides no more than a twentieth of the filter.
        request = replace(request, sweep_time_s=80 * bursts.longest_gap_s, sweeps=5, max_hold=True)
        return self._take(request, stored.FOR_POWER)

    def _spectrum(self, rbw_hz: float | None) -> SweepRequest:
        if self.bandwidth_mhz is None:
            raise BenchError("a spectrum needs bandwidth_mhz")
        span_mhz, rbw_hz = 2 * self.bandwidth_mhz, rbw_hz or _rbw_hz(self.bandwidth_mhz / 20)
        return self._request(span_mhz, rbw_hz, max(1001, math.ceil(2e6 * span_mhz / rbw_hz) + 1))

    def _request(self, span_mhz: float, rbw_hz: float, points: int) -> SweepRequest:
        vbw_hz = 10 * rbw_hz if span_mhz else rbw_hz
        return SweepRequest(self.frequency_mhz, span_mhz, rbw_hz, vbw_hz, points, "rms", self.attenuation_db)

    def _zero_span(self, time_s: float, points: int = _ZERO_SPAN_POINTS) -> SweepRequest:
        return replace(self._request(0, _ZERO_SPAN_HZ, points), detector="peak", sweep_time_s=time_s)

    def _record(self, time_s: float, purpose: str) -> Sweep:
        """Sweep in zero span. A weak signal lowers the attenuation from now on; a very weak one is swept again."""
        request, before_db = self._zero_span(time_s), self.attenuation_db
        sweep = self._ranged(request)
        needed_db = _STEP_DB * math.ceil((float(sweep.levels_dbm.max()) - _WEAK_MIXER_DBM) / _STEP_DB)
        self.attenuation_db = min(self.attenuation_db, max(needed_db, self._least_db))
        if before_db > self.attenuation_db and needed_db <= before_db - 2 * _STEP_DB:
            sweep = self._ranged(request)
        return self._keep(sweep, purpose)

    def _confirm_flat(self, sweep: Sweep) -> None:
        """Raise unless a flat sweep is a continuous signal, which a short one beside the channel shows."""
        offset_mhz = 2 * (self.bandwidth_mhz or 160) + 40
        center_mhz = self.frequency_mhz + (-offset_mhz if self.frequency_mhz > 2 * offset_mhz else offset_mhz)
        # The same time per point, since the noise that a peak detector shows depends on it.
        request = self._zero_span((sweep.stop - sweep.start) / 20, _ZERO_SPAN_POINTS // 20 + 1)
        floor = self._take(replace(request, center_mhz=center_mhz, span_mhz=offset_mhz), stored.FOR_FLOOR)
        lowered_db = float(sweep.settings[stored.ATTENUATION_DB]) - float(floor.settings[stored.ATTENUATION_DB])
        check_clearance(float(np.median(sweep.levels_dbm)) - floor_dbm(floor) - lowered_db)

    def _take(self, request: SweepRequest, purpose: str) -> Sweep:
        return self._keep(self._ranged(request), purpose)

    def _ranged(self, request: SweepRequest) -> Sweep:
        if request.sweeps * (request.sweep_time_s or 0) > _LONGEST_S:
            raise BenchError(
                f"the gaps are so long that this method would take over {_LONGEST_S / 60:g} minutes; "
                "use AVGSA-1 or AVGPM-G, which read inside a burst"
            )
        if request.trigger:
            heard_db = _STEP_DB * math.floor((request.trigger.level_dbm - _TRIGGER_MIXER_DBM) / _STEP_DB)
            self.attenuation_db = min(self.attenuation_db, max(heard_db, self._least_db))
        while True:
            try:
                trigger = request.trigger and self._within_reach(request.trigger)
                sweep = self.analyzer.sweep(replace(request, attenuation_db=self.attenuation_db, trigger=trigger))
                self.limits.check_sweep(sweep, *stored.ANALYZER_SETTINGS)
                return sweep
            except OverloadError:
                if self.attenuation_db >= _MOST_DB:
                    raise
                self.attenuation_db = self._least_db = min(self.attenuation_db + _STEP_DB, _MOST_DB)

    def _within_reach(self, trigger: Trigger) -> Trigger:
        level_dbm = max(trigger.level_dbm, _TRIGGER_MIXER_DBM + self.attenuation_db)
        if level_dbm > trigger.level_dbm + _TRIGGER_LEEWAY_DB:
            raise BenchError("the bursts are too weak to trigger the analyzer; take an attenuator out of the path")
        return trigger._replace(level_dbm=level_dbm)

    def _keep(self, sweep: Sweep, purpose: str) -> Sweep:
        self.kept.append(stored.with_purpose(sweep, purpose))
        return sweep


def hold_excess_db(sweep: Sweep) -> float:
    """Return how high the greatest of many short means can read on a noise-like signal."""
    samples = max(1.0, _dwell_s(sweep) * float(sweep.settings[stored.RBW_HZ]))
    return to_db(1 + math.log(float(sweep.settings[stored.SWEEPS]) + 1) / math.sqrt(samples))


def _trigger(bursts: Bursts) -> Trigger:
    wait_s = bursts.longest_gap_s + 2 * bursts.shortest_s
    return Trigger(round(bursts.level_dbm - _TRIGGER_BELOW_DB), wait_s)


def _several_s(bursts: Bursts) -> float:
    """Return the time of a sweep so slow that no one gap can hide much of the spectrum."""
    return 0 if bursts.continuous else 8 * bursts.longest_gap_s


def _dwell_s(sweep: Sweep) -> float:
    return float(sweep.settings[stored.SWEEP_TIME_S]) / (len(sweep.levels_dbm) - 1)


def _rbw_hz(at_most_mhz: float) -> float:
    return next((rbw_hz for rbw_hz in _RBWS_HZ if rbw_hz <= 1e6 * at_most_mhz), 1)
