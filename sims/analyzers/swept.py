"""What every swept analyzer does, whoever made it: tune, trigger, sweep, and hand over a trace.

A family supplies the `Sweep` that its settings describe, its trigger, and its status bits.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from rfverdict.sims.analyzers.spectrum import Sweep, band_power_mw, filtered_mw, trace_mw
from rfverdict.sims.instrument import CommandTable, Instrument, Reply, Setting
from rfverdict.sims.physics import Floats
from rfverdict.sims.scpi import HZ, Number, block, real
from rfverdict.sims.world import Cable, World, from_db

CLEARED_DBM = -1000.0
RETRACE_S = 0.005
SHORTEST_SWEEP_S = 1e-3  # outside zero span
OVERLOAD_LOSS_DB = 3.0
MISALIGNED_DB = -2.0
TRIGGER_MIXER_DBM = -40
ABSURD_DBM = (187.3, -412.0, 3.1e12)
BINARY_TYPES = {"REAL,32": "f4", "REAL,64": "f8", "INT,32": "i4"}


class Analyzer(Instrument, ABC):
    cleared_dbm = CLEARED_DBM
    misaligned_db = 0.0  # added to every level, once it has lost its alignment
    sweep: Sweep

    def __init__(self, identity: str, table: CommandTable, world: World, cable: Cable, top_hz: float) -> None:
        self._top_hz = top_hz
        super().__init__(identity, table, world, cable)

    @abstractmethod
    def couple(self) -> Sweep:
        """Work out each setting that is on auto, and the sweep that follows."""

    @abstractmethod
    def trigger_input_mw(self) -> tuple[float, float]:
        """Return what the chosen trigger sees during a burst, and the level that it waits for."""

    @abstractmethod
    def flag_overload(self, peak_mw: float) -> None:
        """Set the status bits for this peak power at the input."""

    @property
    def offset_db(self) -> float:
        return float(self.settings["offset_db"])

    @property
    def burst_mw(self) -> float:
        return self.cable.burst_mw(self.world.signal)

    @property
    def video_mw(self) -> float:
        """The highest level on the screen during a burst."""
        signal = self.world.signal
        return float(filtered_mw(self.sweep, signal, self.burst_mw).max()) if signal else 0.0

    def reset(self) -> None:
        super().reset()
        self._overdriven = self._stuck = False
        self.clear_trace()
        self.sweep = self.couple()

    def clear_trace(self) -> None:
        self.result: tuple[Sweep, Floats] | None = None
        self.stale = False

    def changed(self, setting: Setting) -> None:
        self._disobey(setting)
        if setting.name in ("center_hz", "span_hz", "start_hz", "stop_hz"):
            self._fit_frequencies(setting.name)
        if setting.name == "points" or (setting.name == "trace_type" and not self._frozen):
            self.clear_trace()
        self.stale |= setting.in_sense and self.result is not None
        self.sweep = self.couple()

    def _disobey(self, setting: Setting) -> None:
        """Apply the faults that leave a setting other than it was written, with no error."""
        s, strikes = self.settings, self.faults.strikes
        if setting.name == "rbw_hz" and strikes("rbw_rounded"):
            s["rbw_hz"] = 10.0 ** math.floor(math.log10(s["rbw_hz"]))
        if setting.name == "rbw_hz" and strikes("rbw_clipped"):
            s["rbw_hz"] = min(s["rbw_hz"], 1e6)
        if setting.name == "points" and strikes("points_ignored"):
            s["points"] = setting.default
        if setting.name == "attenuation_db" and strikes("attenuation_ignored"):
            s["attenuation_db"] = setting.default

    @property
    def _frozen(self) -> bool:
        return bool(self.settings["trace_type"] == "VIEW")

    def _fit_frequencies(self, kept: str) -> None:
        """Fit the other three frequencies to the one that was just written."""
        s = self.settings
        center, span = s["center_hz"], s["span_hz"]
        if kept == "center_hz":
            span = min(span, 2 * center, 2 * (self._top_hz - center))
        elif kept == "span_hz":
            center = min(max(center, span / 2), self._top_hz - span / 2)
        else:
            span = max(0.0, s["stop_hz"] - s["start_hz"])
            center = s[kept] + (span / 2 if kept == "start_hz" else -span / 2)
        s.update(center_hz=center, span_hz=span, start_hz=center - span / 2, stop_hz=center + span / 2)

    def couple_sweep_time(self) -> bool:
        """Bring the sweep time into line, and say whether it is too short for the filters."""
        s = self.settings
        if not s["span_hz"]:
            return False
        auto_s = auto_time_s(s["span_hz"], s["rbw_hz"], s["vbw_hz"])
        s["time_s"] = auto_s if s["time_auto"] else max(SHORTEST_SWEEP_S, s["time_s"])
        return bool(s["time_s"] < 0.99 * auto_s)

    def observe(self) -> None:
        if self.armed and not self._stuck:
            self._sweep_if_triggered()
        signal = self.world.signal
        peak_mw = self.burst_mw * from_db(signal.crest_db) if signal else 0.0
        self.flag_overload(math.inf if self._overdriven else peak_mw)

    def initiate(self) -> None:
        self.armed = True
        self._stuck = bool(self.faults.strikes("no_trigger"))
        self.observe()

    def abort(self) -> None:
        self.armed = False

    def _sweep_if_triggered(self) -> None:
        """Sweep if there is an edge: a burst that rises through the trigger's level, or a level down in the noise."""
        signal, source = self.world.signal, self.settings["source"]
        if source == "IMM":
            self._acquire(self.sweep)
        elif not source.startswith("EXT"):
            seen_mw, level_mw = self.trigger_input_mw()
            if level_mw < self.sweep.noise_mw:
                self._acquire(self.sweep)
            elif signal and seen_mw > level_mw and (signal.duty < 1 or signal.crest_db > 0):
                self._acquire(replace(self.sweep, trigger_delay_s=self.trigger_delay_s()))

    def trigger_delay_s(self) -> float:
        """Return the time from the start of a burst to the start of the sweep."""
        return 0.0

    def _acquire(self, sweep: Sweep) -> None:
        signal = self.world.signal
        self.armed = False
        waiting_s = signal.period_s / 2 if signal and sweep.triggered and signal.duty < 1 else 0.0
        self.world.spend(sweep.count * (sweep.time_s + RETRACE_S + waiting_s))
        if self._frozen or (self.result and self.faults.strikes("stale_reading")):
            return
        levels_mw = trace_mw(sweep, signal, self.burst_mw, self.rng)
        overload = self.faults.strikes("overload", "brief_overload")
        self._overdriven = bool(overload and overload.lasting)
        if overload:  # a brief one is over by the time anyone asks, and shows in the event register alone
            self.flag_overload(math.inf)
            levels_mw = levels_mw / from_db(OVERLOAD_LOSS_DB)
        self.result = sweep, self.combined(levels_mw * from_db(self.offset_db + self.misaligned_db))
        self.stale = False

    def combined(self, levels_mw: Floats) -> Floats:
        """Return what the screen shows after these sweeps, in a family that keeps something of earlier ones."""
        return levels_mw

    def power_trigger_mw(self, level_dbm: float) -> float:
        """Return the level at which a trigger on RF or IF power really fires. It takes any level without complaint."""
        return from_db(max(level_dbm, TRIGGER_MIXER_DBM + self.settings["attenuation_db"]))

    def latest(self) -> tuple[Sweep, Floats]:
        """Return the trace on the screen. In single sweep it is the last one taken, whatever has changed since."""
        if self.settings["continuous"]:
            self._sweep_if_triggered()
        return self.result or (self.sweep, np.full(self.sweep.points, from_db(self.cleared_dbm)))

    def trace(self, _name: str) -> Reply:
        return self.encode(self.delivered(self.latest()[1]))

    def delivered(self, levels_mw: Floats) -> Floats:
        """Return a trace in the chosen unit, after the faults that strike on its way out."""
        values, strikes = self.in_unit(levels_mw), self.faults.strikes
        if strikes("unfinished_sweep"):
            values[int(len(values) * self.rng.uniform(0.3, 0.7)) :] = self.in_unit(from_db(self.cleared_dbm))
        if strikes("absurd_points"):
            values[self.rng.integers(len(values), size=len(ABSURD_DBM))] = ABSURD_DBM
        if strikes("lf_in_block"):  # as the lowest byte, where it does not change the level
            values[:] = (values.astype(np.float32).view(np.int32) & ~0xFF | ord("\n")).view(np.float32)
        if (sentinel := self.faults.sentinel()) is not None:
            values[:] = sentinel
        return values

    def mark_peak(self) -> None:
        sweep, levels_mw = self.latest()
        self.settings["marker_hz"] = float(sweep.frequencies_hz[levels_mw.argmax()])

    def marker_mw(self, sweep: Sweep, levels_mw: Floats) -> float:
        at_hz = self.settings["marker_hz"] or sweep.center_hz
        return float(levels_mw[np.abs(sweep.frequencies_hz - at_hz).argmin()] if sweep.span_hz else levels_mw.max())

    def marker_band_mw(self, sweep: Sweep, levels_mw: Floats) -> float:
        width_hz = self.settings["marker_span_hz"] or sweep.span_hz / 20
        return band_power_mw(sweep, levels_mw, self.settings["marker_hz"] or sweep.center_hz, width_hz)

    def level(self, power_mw: float) -> str:
        return real(float(self.in_unit(power_mw)))

    def in_unit(self, levels_mw: Floats | float) -> Floats:
        if self.settings["unit"] == "W":
            return np.asarray(levels_mw / 1000)
        return np.asarray(10 * np.log10(np.maximum(levels_mw, from_db(CLEARED_DBM))))

    def encode(self, values: Floats, decimals: int = 5) -> Reply:
        form = self.settings["format"]
        if form not in BINARY_TYPES:
            return ",".join(f"{value:.{decimals}E}" for value in values.tolist())
        if form == "INT,32":  # thousandths of a dBm
            values = np.clip(np.round(values * 1000), -(2**31), 2**31 - 1)
        order = ">" if self.settings.get("byte_order") == "NORM" else "<"  # with no such setting, little-endian
        return block(values.astype(order + BINARY_TYPES[form]).tobytes())


def auto_time_s(span_hz: float, rbw_hz: float, vbw_hz: float) -> float:
    """Return the shortest sweep in which the filters settle."""
    return min(4000.0, max(SHORTEST_SWEEP_S, 2 * span_hz / (rbw_hz * min(rbw_hz, vbw_hz))))


def frequency_rows(top_hz: float, preset_start_hz: float) -> list[Setting]:
    anywhere = Number(0, top_hz, HZ)
    span = Number(0, top_hz, HZ, lambda hz: max(hz, 10.0) if hz else 0.0)
    return [
        Setting("[SENSe:]FREQuency:CENTer", "center_hz", anywhere, (top_hz + preset_start_hz) / 2),
        Setting("[SENSe:]FREQuency:SPAN", "span_hz", span, top_hz - preset_start_hz),
        Setting("[SENSe:]FREQuency:STARt", "start_hz", anywhere, preset_start_hz),
        Setting("[SENSe:]FREQuency:STOP", "stop_hz", anywhere, top_hz),
        Setting("CALCulate:MARKer[1]:X", "marker_hz", anywhere, 0),
    ]
