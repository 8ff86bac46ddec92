"""What Keysight's peak sensors and meters add in NORMal mode: a trigger on bursts, gates, peaks and a trace."""

import math
from functools import cache
from itertools import product

import numpy as np

from rfverdict.sims.instrument import Command, CommandTable, Reply, Row, Setting
from rfverdict.sims.meters.keysight import OVERHEAD_S, SENSE, SOURCES, TRIGGER, X_SERIES, KeysightMeter, Model, table_of
from rfverdict.sims.meters.sensor import Sample, SensorSpec, View, triggered_time_s
from rfverdict.sims.physics import Floats
from rfverdict.sims.scpi import BOOLEAN, DBM, NOT_A_NUMBER, SECONDS, Choice, Number, Quoted, ScpiError, block, real
from rfverdict.sims.world import Signal, from_db

_N1921A = SensorSpec("N1921A", 18_000, -35, 20, video_mhz=30, samples_per_s=100e6)
_WIDE_RANGE = {
    "U2042XA": (6_000, 26),
    "U2044XA": (18_000, 26),
    "U2049XA": (33_000, 20),
    **{f"{port}206{digit}XA": top for port in "UL" for digit, top in X_SERIES.items()},
}
MODELS = {
    "U2021XA": Model(SensorSpec("U2021XA", 18_000, -35, 20, video_mhz=30, samples_per_s=80e6)),
    "U2022XA": Model(SensorSpec("U2022XA", 40_000, -35, 20, video_mhz=30, samples_per_s=80e6)),
    **{
        name: Model(SensorSpec(name, mhz, -70, dbm, video_mhz=5, samples_per_s=20e6), ("aperture",))
        for name, (mhz, dbm) in _WIDE_RANGE.items()
    },
    "N1911A": Model(_N1921A, (), "Agilent Technologies"),
    "N1912A": Model(_N1921A, ("two channels",), "Agilent Technologies"),
}
VIDEO_SHARES = {"OFF": 1.0, "HIGH": 1.0, "MED": 1 / 2, "LOW": 1 / 6}
TRACE_POINTS = {"HRES": 100_000, "MRES": 1000, "LRES": 230}
GATES = ("1", "2", "3", "4")


class KeysightPeakMeter(KeysightMeter):
    models = MODELS

    @staticmethod
    @cache
    def table_for(model: Model) -> CommandTable:
        return table_of(model, ROWS)

    def reset(self) -> None:
        super().reset()
        self._captured: Signal | None = None  # what the last trigger caught
        self._phase_s = 0.0  # how long after the start of a burst that trigger came

    def changed(self, setting: Setting) -> None:
        super().changed(setting)
        if setting.name == "feed" and self.results_mw and not self._conflict():
            self.results_mw = [self.reading_mw() for _ in self.results_mw]  # another figure of the same capture

    def triggers_itself(self) -> bool:
        s = self.settings
        if s["source"] != "INT":
            return super().triggers_itself()
        level_dbm = max(-math.inf if s["auto_level"] else s["level_dbm"], self.lowest_trigger_dbm)
        return self.sensor.triggers(self.world.signal, from_db(level_dbm))

    @property
    def lowest_trigger_dbm(self) -> float:
        return -25 if self.sensor.spec.min_dbm <= -70 else -20

    def fetch(self) -> Reply:
        if self._conflict():
            raise ScpiError(-221)
        return super().fetch()

    def _conflict(self) -> bool:
        return self.settings["detector"] == "AVER" and not self.settings["feed"].startswith("POW:AVER")

    def _gated(self) -> bool:
        return bool(self.settings["detector"] == "NORM" and self.settings["source"] == "INT")

    def _view(self) -> View:
        s = self.settings
        return View(s["frequency_hz"] / 1e6, self.sensor.spec.video_mhz * VIDEO_SHARES[s["video"]], self.count())

    def reading_mw(self) -> float:
        """Take a reading. Untriggered or in AVERage mode there are no gates, so an average includes the gaps."""
        s, sensor = self.settings, self.sensor
        signal = self._captured = self.world.signal
        figure, _, gate = s["feed"].removeprefix("POW:").partition(" ON SWEEP")
        tracing = s["trace_on"] and s["detector"] == "NORM"
        if figure == "AVER" and not (self._gated() or tracing):
            return super().reading_mw()
        start_s, length_s = 0.0, s["trace_s"] if tracing else self.aperture_s()
        if self._gated():
            start_s, length_s = s["delay_s"] + s[f"offset{gate}_s"], max(1e-8, s[f"gate{gate}_s"])
        busy_s = max(start_s + length_s, s["holdoff_s"], s["trace_s"] if s["trace_on"] else 0)
        self._phase_s = self.world.phase_s(self.rng)
        self.world.spend(OVERHEAD_S + triggered_time_s(signal if self._gated() else None, busy_s, self.count()))
        look = {"AVER": sensor.gate, "MIN": sensor.trough}.get(figure, sensor.peak)
        sample = look(signal, self._view(), start_s, length_s)
        if figure == "PTAV":
            mean_mw = sensor.gate(signal, self._view(), start_s, length_s).power_mw
            sample = Sample(sample.power_mw / mean_mw, sample.overloaded)
        self.report_overload(sample.overloaded)
        return sample.power_mw

    def _check_trace(self) -> None:
        s = self.settings
        if not s["trace_on"] or s["detector"] != "NORM" or s["source"] == "IMM" or s["continuous"]:
            raise ScpiError(-221)
        self.wait()
        if not self.results_mw:
            raise ScpiError(-230)

    def trace(self, resolution: str) -> bytes:
        """Return the trace as big-endian float32, whatever FORMat says."""
        self._check_trace()
        s = self.settings
        points = TRACE_POINTS[resolution]
        if resolution == "HRES":
            points = max(1, min(points, round(s["trace_s"] * self.sensor.spec.samples_per_s)))
        step_s = s["trace_s"] / points
        times_s = s["delay_s"] + np.arange(points, dtype=np.float64) * step_s
        if not self._gated():
            times_s += self._phase_s
        levels_mw, overloaded = self.sensor.trace(self._captured, self._view(), times_s, step_s)
        if overloaded:
            self.report_overload(True)
        levels_mw = levels_mw * from_db(self.channel_offset_db())
        values: Floats = levels_mw / 1000 if s["trace_unit"] == "W" else 10 * np.log10(np.abs(levels_mw))
        return block(self.sensor.spoilt(values).astype(">f4").tobytes())

    def pulse(self, figure: str) -> str:
        """Return pulse timing, or not-a-number unless the trace holds the edges that it takes."""
        self._check_trace()
        s, signal = self.settings, self._captured
        if signal is None or signal.duty == 1:
            return real(NOT_A_NUMBER)
        on_s = signal.duty * signal.period_s
        period_s = signal.period_s + (signal.period_s - on_s) * signal.jitter * self.rng.uniform(-1, 1)
        first_rise_s = -s["delay_s"] % signal.period_s
        if first_rise_s + (on_s if figure == "duration" else period_s) >= s["trace_s"]:
            return real(NOT_A_NUMBER)
        blur_s = max(1 / self.sensor.spec.samples_per_s, s["trace_s"] / TRACE_POINTS["HRES"])
        on_s, period_s = (time_s + self.rng.uniform(-blur_s, blur_s) for time_s in (on_s, period_s))
        figures = {"duration": on_s, "period": period_s, "duty": 100 * on_s / period_s}
        return real(self.faults.sentinel() or figures[figure])


def _feeds() -> Quoted:
    figures = {
        "POWer:AVERage": "POW:AVER",
        "POWer:PEAK": "POW:PEAK",
        "POWer:PTAVerage": "POW:PTAV",
        "POWer:MINimum": "POW:MIN",
    }
    meanings = {name: f"{short} ON SWEEP1" for name, short in figures.items()}
    for (name, short), gate in product(figures.items(), GATES):
        for last in {name.partition(":")[2].upper(), short.partition(":")[2]}:
            meanings[f"POWer:{last} ON SWEEP{gate}"] = f"{short} ON SWEEP{gate}"
    return Quoted(Choice("POW:AVER ON SWEEP1", **meanings))


class _Source(Choice):
    """The manual's name for the internal trigger has the channel's number."""

    def show(self, value: str) -> str:
        return "INT1" if value == "INT" else value


def _gate_rows(gate: str) -> list[Row]:
    sweep = f"{SENSE}SWEep{'[1]' if gate == '1' else gate}"
    return [
        Setting(f"{sweep}:OFFSet:TIME", f"offset{gate}_s", Number(-1, 1, SECONDS), 0),
        Setting(f"{sweep}:TIME", f"gate{gate}_s", Number(0, 1, SECONDS), 100e-6 if gate == "1" else 0),
    ]


PULSE = "TRACe[1]:MEASurement:PULSe[1]"

ROWS: list[Row] = [
    Setting(f"{SENSE}DETector:FUNCtion", "detector", Choice("NORMal|AVERage"), "NORM"),
    Setting(f"{SENSE}BANDwidth:VIDeo", "video", Choice("OFF|LOW|MEDium|HIGH"), "OFF"),
    *(row for gate in GATES for row in _gate_rows(gate)),
    Setting("CALCulate[1]:FEED[1]", "feed", _feeds(), "POW:AVER ON SWEEP1"),
    Setting(f"{TRIGGER}:SOURce", "source", _Source(f"{SOURCES}|INTernal", INTernal1="INT"), "IMM"),
    Setting(f"{TRIGGER}:LEVel", "level_dbm", Number(-40, 20, DBM), 0, {"auto_level": False}),
    Setting(f"{TRIGGER}:LEVel:AUTO", "auto_level", BOOLEAN, True),
    Setting(f"{TRIGGER}:DELay", "delay_s", Number(-1, 1, SECONDS), 0),
    Setting(f"{TRIGGER}:HOLDoff", "holdoff_s", Number(1e-6, 0.4, SECONDS), 1e-6),
    Setting("TRACe[1]:STATe", "trace_on", BOOLEAN, False),
    Setting("TRACe[1]:UNIT", "trace_unit", Choice("DBM|W"), "DBM"),
    Setting(f"{SENSE}TRACe:TIME", "trace_s", Number(20e-9, 1, SECONDS), 100e-6),
    Command("TRACe[1][:DATA]?", KeysightPeakMeter.trace, Choice("HRESolution|MRESolution|LRESolution")),
    Command(f"{PULSE}:DCYCle?", lambda meter: meter.pulse("duty")),
    Command(f"{PULSE}:DURation?", lambda meter: meter.pulse("duration")),
    Command(f"{PULSE}:PERiod?", lambda meter: meter.pulse("period")),
]


class UnboundedMeter(KeysightPeakMeter):
    """A meter for rehearsals, whose sensor covers every frequency and bandwidth, as no real one does."""

    lowest_trigger_dbm = -40
    models = {"N1911A": Model(SensorSpec("SIMULATED", 1e6, -70, 26, video_mhz=10_000, samples_per_s=100e6))}  # noqa: RUF012
