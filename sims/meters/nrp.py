"""Rohde & Schwarz NRPxxS(N) sensors: continuous average, burst average and trace."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from rfverdict.sims.instrument import (
    QUESTIONABLE,
    Command,
    CommandTable,
    Handler,
    Instrument,
    Reply,
    Row,
    Setting,
    status_rows,
)
from rfverdict.sims.meters.sensor import Sample, Sensor, SensorSpec, View, triggered_time_s
from rfverdict.sims.physics import Floats
from rfverdict.sims.scpi import (
    BOOLEAN,
    DB,
    HZ,
    NOT_A_NUMBER,
    PERCENT,
    SECONDS,
    Choice,
    Integer,
    Number,
    Quoted,
    ScpiError,
    block,
)
from rfverdict.sims.world import Cable, World, from_db

_PLAIN = {"8": (8_000, 23), "18": (18_000, 23), "33": (33_000, 23), "40": (40_000, 20), "50": (50_000, 20)}
# These come with an attenuator, and their ranges are those ahead of it.
ATTENUATORS_DB = {"NRP18S-10": 10, "NRP18S-20": 20, "NRP18S-25": 25}
MODELS = {
    spec.name: spec
    for spec in (
        *(SensorSpec(f"NRP{ghz}{s}", mhz, -70, dbm) for ghz, (mhz, dbm) in _PLAIN.items() for s in ("S", "SN")),
        SensorSpec("NRP18S-10", 18_000, -60, 33),
        SensorSpec("NRP18S-20", 18_000, -50, 42),
        SensorSpec("NRP18S-25", 18_000, -45, 45),
    )
}

AVERAGE, BURST, TIME_SLOTS, TRACE = "POW:AVG", "POW:BURS:AVG", "POW:TSL:AVG", "XTIM:POW"
OPERATION, MEASURING, POWER = "OPERation", "OPERation:MEASuring", f"{QUESTIONABLE}:POWer"
MEASURING_SUMMARY_BIT, SENSOR_BIT, CORRUPT_BIT, NEEDS_ZERO_BIT = 4, 1, 1, 5
ZERO_TIME_S = 4.0
OVERHEAD_S = 0.001
AUTO_COUNT = 4
DEVICE_LOSS_DB = 10.0  # of the attenuator that the stored S-parameters describe
ZERO_DB_AT = {"DBM": 0.0, "DBUV": -106.9897}  # in dBm, across 50 ohms
NO_ERROR = '0,"No error"'


class NrpMeter(Instrument):
    role = "meter"

    def __init__(self, model: str, world: World, cable: Cable, identity: str = "") -> None:
        self._attenuator_db = ATTENUATORS_DB.get(model, 0)
        self.device_at_start = bool(self._attenuator_db)  # which a user can store in any sensor
        super().__init__(identity or f"ROHDE&SCHWARZ,{model},SIM{model},02.30.21062301", self.commands(), world, cable)
        self.sensor = Sensor(MODELS[model], cable, self.rng, self.faults)
        self.overloaded = False

    @staticmethod
    @cache
    def commands() -> CommandTable:
        return table_of(ROWS)

    def reset(self) -> None:
        super().reset()
        self.settings["device_on"] = self.device_at_start
        self._result_mw: Floats | None = None
        self._result_of = AVERAGE
        self._burst_s = NOT_A_NUMBER
        self._deaf = False
        self.clear_filter()

    def clear_filter(self) -> None:
        self._filter_mw: float | None = None

    def _run(self, handler: Handler, parameters: Sequence[str]) -> None:
        """This maker puts no plus sign before a number."""
        super()._run(handler, parameters)
        if self._replies:
            self._replies[-1] = re.sub(rb"^\+", b"", self._replies[-1])

    def changed(self, setting: Setting) -> None:
        if self.settings["auto_count"] and setting.name == "auto_count":
            self.settings["count"] = AUTO_COUNT

    def standing_error(self) -> str:
        return str(ScpiError(-240, "Sensor overload")) if self.overloaded else NO_ERROR

    def zero(self, _once: str) -> None:
        self.world.spend(ZERO_TIME_S)
        passed = self.sensor.zero(None if self.world.mutes_for_zeroing else self.world.signal)
        self.registers[POWER].set(NEEDS_ZERO_BIT, not passed)
        if not passed:
            raise ScpiError(-200, "zeroing failed")

    def set_level(self, level: float) -> None:
        unit = self.settings["level_unit"]
        level_mw = level * 1000 if unit == "W" else from_db(level + ZERO_DB_AT[unit])
        if not 0.999e-4 <= level_mw <= 200.1:
            raise ScpiError(-222)
        self.settings["level_mw"] = level_mw

    def level(self) -> str:
        return f"{_in_unit(np.array([self.settings['level_mw']]), self.settings['level_unit'])[0]:.6E}"

    def initiate(self) -> None:
        if self.settings["continuous"]:
            raise ScpiError(-213)
        if self.settings["function"] == TIME_SLOTS:
            raise ScpiError(-221)
        self._deaf = bool(self.faults.strikes("no_trigger"))
        self.armed = True
        self._show_state()
        self.observe()

    def observe(self) -> None:
        if self.armed and not self._deaf and self._triggers_itself():
            self._measure()
        self._show_state()

    def _show_state(self) -> None:
        """Latch a start or an end in the measuring register, as its two transition filters say."""
        measuring = self.registers[MEASURING]
        now = self.armed << SENSOR_BIT
        passed = self.settings["rises" if self.armed else "falls"]
        measuring.event |= (now ^ measuring.condition) & passed
        measuring.condition = now
        self.registers[OPERATION].set(MEASURING_SUMMARY_BIT, self.armed)

    def _sees_edge(self, dropout_s: float) -> bool:
        return self.sensor.triggers(self.world.signal, self.settings["level_mw"] / self._gain(), dropout_s)

    def _triggers_itself(self) -> bool:
        s = self.settings
        if s["function"] == BURST:  # whatever the source; a burst that never ends gives no result
            return self._sees_edge(s["tolerance_s"])
        forced = s["auto_trigger"] and s["function"] == TRACE
        return bool(s["source"] == "IMM" or forced or (s["source"] == "INT" and self._sees_edge(s["dropout_s"])))

    def bus_trigger(self) -> None:
        if self.settings["source"] != "BUS" or not (self.armed or self.settings["continuous"]):
            raise ScpiError(-211)
        self._measure()

    def _measure(self) -> None:
        self.armed = False
        self._result_of = self.settings["function"]
        if self._result_of == TRACE:
            levels_mw, self.overloaded = self._trace()
        else:
            sample = self._burst() if self._result_of == BURST else self._average()
            levels_mw, self.overloaded = np.array([sample.power_mw]), sample.overloaded
        self._result_mw = levels_mw * self._gain()

    def _gain(self) -> float:
        s = self.settings
        device_db = (self._attenuator_db or DEVICE_LOSS_DB) if s["device_on"] else 0
        return from_db((s["offset_db"] if s["offset_on"] else 0) + device_db - self._attenuator_db)

    def _view(self, count: int) -> View:
        return View(self.settings["frequency_hz"] / 1e6, self.sensor.spec.video_mhz, count)

    def _count(self) -> int:
        s = self.settings
        count = AUTO_COUNT if s["auto_count"] else int(s["count"])
        return count if s["averaging"] else 1

    def _average(self) -> Sample:
        s, count = self.settings, self._count()
        # A moving average takes in one new pair of apertures, and still holds the past.
        old_mw = self._filter_mw if s["termination"] == "MOV" else None
        window_s = 2 * s["aperture_s"] * (count if old_mw is None else 1)
        start_s = self.world.phase_s(self.rng)
        self.world.spend(OVERHEAD_S + window_s)
        sample = self.sensor.read(self.world.signal, s["frequency_hz"] / 1e6, start_s, window_s, None)
        self._filter_mw = sample.power_mw if old_mw is None else old_mw + (sample.power_mw - old_mw) / count
        return Sample(self._filter_mw / (s["duty_percent"] / 100 if s["duty_on"] else 1), sample.overloaded)

    def _burst(self) -> Sample:
        s, signal = self.settings, self.world.signal
        self._burst_s = signal.duty * signal.period_s if signal else 0.0
        length_s = self._burst_s - s["skip_start_s"] - s["skip_stop_s"]
        if length_s <= 0:
            return Sample(np.nan, False)
        self.world.spend(OVERHEAD_S + triggered_time_s(signal, self._burst_s, 2 * self._count()))
        return self.sensor.gate(signal, self._view(self._count()), s["skip_start_s"], length_s)

    def _trace(self) -> tuple[Floats, bool]:
        s, signal = self.settings, self.world.signal
        count = s["trace_count"] if s["trace_averaging"] and not s["realtime"] else 1
        on_edge, phase_s = s["source"] == "INT" and self._sees_edge(s["dropout_s"]), self.world.phase_s(self.rng)
        passes = count * (1 if s["realtime"] else 2)
        self.world.spend(OVERHEAD_S + triggered_time_s(signal if on_edge else None, s["trace_s"], passes))
        step_s = s["trace_s"] / s["points"]
        times_s = s["delay_s"] + s["trace_offset_s"] + np.arange(s["points"]) * step_s
        if on_edge:
            edge_s = signal.duty * signal.period_s if signal and s["slope"] == "NEG" else 0.0
            return self.sensor.trace(signal, self._view(count), times_s + edge_s, step_s)
        # With no edge to line them up, the traces that are averaged smear the bursts.
        starts_s = phase_s + np.append(0, self.rng.uniform(0, 1, min(count, 16) - 1))[:, None]
        levels_mw, overloaded = self.sensor.trace(signal, self._view(1), (starts_s + times_s).ravel(), step_s)
        return levels_mw.reshape(len(starts_s), -1).mean(axis=0), overloaded

    def _values(self, function: str | None) -> Floats:
        """Return the last result, however old it is and whatever has been set since."""
        if self.settings["continuous"] and self._triggers_itself():
            self._measure()
        self.wait()
        if self._result_mw is None or self.faults.strikes("stale_error"):
            raise ScpiError(-230)
        if function not in (None, self._result_of):
            raise ScpiError(-221)
        if self._result_of == TRACE:
            unit = self.settings["unit"]
            values = self.sensor.spoilt(_in_unit(self._result_mw if unit == "W" else np.abs(self._result_mw), unit))
        else:
            sentinel = self.faults.sentinel()
            values = np.array([sentinel]) if sentinel else _in_unit(self._result_mw, self.settings["unit"])
        self.registers[POWER].set(CORRUPT_BIT, bool((values == NOT_A_NUMBER).any()))
        return values

    def fetch(self, function: str | None = None) -> Reply:
        values, s = self._values(function), self.settings
        if s["format"] == "ASC":
            return ",".join(f"{value:.6E}" for value in values.tolist())
        order = "<" if s["byte_order"] == "NORM" else ">"
        return block(values.astype(order + ("f4" if s["format"] == "REAL,32" else "f8")).tobytes())

    def trace_sections(self) -> bytes:
        """Return the trace as a block of floats, which follow a heading such as `AVGf3100`."""
        values = self._values(TRACE)
        count = str(len(values))
        return block(f"AVGf{len(count)}{count}".encode() + values.astype("<f4").tobytes())

    def burst_length(self) -> str:
        self.wait()
        if self._result_mw is None or self._result_of != BURST:
            raise ScpiError(-230)
        return f"{self._burst_s:.6E}"


def _in_unit(levels_mw: Floats, unit: str) -> Floats:
    with np.errstate(all="ignore"):
        values = levels_mw / 1000 if unit == "W" else 10 * np.log10(levels_mw) - ZERO_DB_AT[unit]
    return np.where(np.isfinite(values), values, NOT_A_NUMBER)


SENSE = "[SENSe[1]:]"
FETCH = "FETCh[1][:SCALar][:POWer]"
UNITS = Choice("DBM|W|DBUV")
FUNCTIONS = Choice("POWer:AVG|POWer:BURSt:AVG|POWer:TSLot:AVG|XTIMe:POWer")
FUNCTION_NAMES = {AVERAGE: "POWer:AVG", BURST: "POWer:BURSt:AVG", TIME_SLOTS: "POWer:TSLot:AVG", TRACE: "XTIMe:POWer"}

ROWS: list[Row] = [
    Command("SYSTem:SERRor?", NrpMeter.standing_error),
    Command("CALibration[1]:ZERO:AUTO", NrpMeter.zero, Choice("ONCE")),
    Command("INITiate[:IMMediate]", NrpMeter.initiate),
    Command("*TRG", NrpMeter.bus_trigger),
    Command(f"{FETCH}[:AVG]?", NrpMeter.fetch),
    Command(f"{FETCH}:BURSt?", lambda meter: meter.fetch(BURST)),
    Command(f"{SENSE}POWer:BURSt:LENGth?", NrpMeter.burst_length),
    Command(f"{SENSE}TRACe:DATA?", NrpMeter.trace_sections),
    Command(f"{SENSE}AVERage:RESet", NrpMeter.clear_filter),
    Command("TRIGger:LEVel", NrpMeter.set_level, Number(-200, 200)),
    Command("TRIGger:LEVel?", NrpMeter.level),
    *status_rows(OPERATION),
    *status_rows(MEASURING),
    *status_rows(POWER),
    Setting(f"STATus:{MEASURING}:PTRansition", "rises", Integer(0, 65535), 65535),
    Setting(f"STATus:{MEASURING}:NTRansition", "falls", Integer(0, 65535), 0),
    Setting(f"{SENSE}FUNCtion", "function", Quoted(FUNCTIONS, FUNCTION_NAMES), AVERAGE),
    Setting(f"{SENSE}FREQuency", "frequency_hz", Number(0, 110e9, HZ), 50e6),
    Setting(f"{SENSE}AVERage[:STATe]", "averaging", BOOLEAN, True),
    Setting(f"{SENSE}AVERage:COUNt", "count", Integer(1, 65536), AUTO_COUNT),
    Setting(f"{SENSE}AVERage:COUNt:AUTO", "auto_count", BOOLEAN, True),
    Setting(f"{SENSE}AVERage:TCONtrol", "termination", Choice("REPeat|MOVing"), "REP"),
    Setting(f"{SENSE}POWer:AVG:APERture", "aperture_s", Number(8e-6, 2, SECONDS), 0.02),
    Setting(f"{SENSE}POWer:AVG:SMOothing:STATe", "smoothing", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:OFFSet", "offset_db", Number(-200, 200, DB), 0),
    Setting(f"{SENSE}CORRection:OFFSet:STATe", "offset_on", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:SPDevice:STATe", "device_on", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:DCYCle", "duty_percent", Number(0.001, 100, PERCENT), 1),
    Setting(f"{SENSE}CORRection:DCYCle:STATe", "duty_on", BOOLEAN, False),
    Setting(f"{SENSE}POWer:BURSt:DTOLerance", "tolerance_s", Number(0, 0.3, SECONDS), 1e-6),
    Setting(f"{SENSE}TIMing:EXCLude:STARt", "skip_start_s", Number(0, 1, SECONDS), 0),
    Setting(f"{SENSE}TIMing:EXCLude:STOP", "skip_stop_s", Number(0, 1, SECONDS), 0),
    Setting(f"{SENSE}TRACe:POINts", "points", Integer(1, 100_000), 260),
    Setting(f"{SENSE}TRACe:TIME", "trace_s", Number(10e-6, 3, SECONDS), 0.01),
    Setting(f"{SENSE}TRACe:OFFSet:TIME", "trace_offset_s", Number(-3, 3, SECONDS), 0),
    Setting(f"{SENSE}TRACe:REALtime", "realtime", BOOLEAN, False),
    Setting(f"{SENSE}TRACe:AVERage:COUNt", "trace_count", Integer(1, 65536), 4),
    Setting(f"{SENSE}TRACe:AVERage[:STATe]", "trace_averaging", BOOLEAN, True),
    Setting("UNIT:POWer", "unit", UNITS, "W"),
    Setting("INITiate:CONTinuous", "continuous", BOOLEAN, False),
    Setting("TRIGger:SOURce", "source", Choice("IMMediate|INTernal|BUS|HOLD|EXTernal1|EXTernal2"), "IMM"),
    Setting("TRIGger:LEVel:UNIT", "level_unit", UNITS, "W"),
    Setting("TRIGger:SLOPe", "slope", Choice("POSitive|NEGative"), "POS"),
    Setting("TRIGger:DELay", "delay_s", Number(-5, 10, SECONDS), 0),
    Setting("TRIGger:HOLDoff", "holdoff_s", Number(0, 10, SECONDS), 0),
    Setting("TRIGger:DTIMe", "dropout_s", Number(0, 10, SECONDS), 0),
    Setting("TRIGger:HYSTeresis", "hysteresis_db", Number(0, 10, DB), 0),
    Setting("TRIGger:COUNt", "triggers", Integer(1, 8192), 1),
    Setting("TRIGger:ATRigger[:STATe]", "auto_trigger", BOOLEAN, False),
    Setting("FORMat[:DATA]", "format", Choice("ASCii|REAL,32|REAL,64", REAL="REAL,32"), "ASC"),
    Setting("FORMat:BORDer", "byte_order", Choice("NORMal|SWAPped"), "NORM"),
]


def table_of(rows: Sequence[Row]) -> CommandTable:
    table = CommandTable(rows)
    table.defaults["level_mw"] = 1e-3
    return table
