"""Keysight power meters and USB sensors, measuring average power."""

import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from rfverdict.sims.instrument import QUESTIONABLE, Command, CommandTable, Handler, Instrument, Reply, Row, Setting
from rfverdict.sims.meters.channels import WINDOW, on_the_sensor, require_shown
from rfverdict.sims.meters.sensor import Sensor, SensorSpec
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
    ScpiError,
    block,
)
from rfverdict.sims.world import Cable, World, from_db

POWER_BIT, CALIBRATION_BIT = 3, 8
ZERO_TIME_S = 10.0
OVERHEAD_S = 0.004
APERTURE_S = {"NORM": 0.041, "DOUB": 0.021, "FAST": 0.002}
SPEEDS = {"NORM": 20, "DOUB": 40, "FAST": 200}  # the most readings a second at each rate
AUTO_COUNT = 4
STEP = 0.125  # a change by this share restarts the moving average, if step detection is on
TABLE_OFFSET_DB = 3.0  # what the stored offset table holds, at every frequency


@dataclass(frozen=True)
class Model:
    sensor: SensorSpec
    traits: tuple[str, ...] = ()  # keys of EXTRAS
    maker: str = "Keysight Technologies"


def _two_paths(name: str, max_mhz: float, switch_dbm: float) -> SensorSpec:
    """The letter tells the range. `switch_dbm` is that of the series' A models."""
    min_dbm, max_dbm = {"A": (-60, 20), "H": (-50, 30), "B": (-30, 44)}[name[-1]]
    return SensorSpec(name, max_mhz, min_dbm, max_dbm, switch_dbm + min_dbm + 60)


# The X-series sensors, by their last digit: the highest frequency in MHz, and the highest level in dBm.
X_SERIES = {
    1: (6_000, 26),
    2: (18_000, 26),
    3: (33_000, 26),
    4: (40_000, 20),
    5: (50_000, 20),
    6: (54_000, 20),
    7: (67_000, 15),
}
_U2000_MHZ = {"U2000": 18_000, "U2001": 6_000, "U2002": 24_000, "U2004": 6_000}
_U2000 = ("U2000A", "U2001A", "U2002A", "U2004A", "U2000B", "U2001B", "U2000H", "U2001H", "U2002H")
_THERMAL_MHZ = {"U8481A": 18_000, "U8485A": 33_000, "U8487A": 50_000, "U8488A": 67_000, "U8489A": 120_000}
_E9301A, _AGILENT = _two_paths("E9301A", 6_000, -10), "Agilent Technologies"

MODELS = {
    **{name: Model(_two_paths(name, _U2000_MHZ[name[:-1]], -7), ("zero type",)) for name in _U2000},
    "U2041XA": Model(SensorSpec("U2041XA", 6_000, -70, 26), ("aperture",)),
    "U2043XA": Model(SensorSpec("U2043XA", 18_000, -70, 26), ("aperture",)),
    **{
        f"{port}205{digit}XA": Model(SensorSpec(f"{port}205{digit}XA", mhz, -70, dbm), ("aperture",))
        for port in "UL"
        for digit, (mhz, dbm) in X_SERIES.items()
    },
    **{name: Model(SensorSpec(name, mhz, -35, 20)) for name, mhz in _THERMAL_MHZ.items()},
    "N1913A": Model(_E9301A, (), _AGILENT),
    "N1913B": Model(_E9301A),
    "N1914A": Model(_E9301A, ("two channels",), _AGILENT),
    "E4416A": Model(_E9301A, (), _AGILENT),
    "E4417A": Model(_E9301A, ("two channels",), _AGILENT),
    "E4418B": Model(_E9301A, ("speed",), "HEWLETT-PACKARD"),
}


class KeysightMeter(Instrument):
    role = "meter"
    models = MODELS
    channel = 1  # the input that holds the sensor, on a meter with two

    def __init__(self, name: str, world: World, cable: Cable) -> None:
        model = self.models[name]
        super().__init__(f"{model.maker},{name},SIM{name},A1.03.05", self.table_for(model), world, cable)
        self.sensor = Sensor(model.sensor, cable, self.rng, self.faults)
        self.preset()  # the state at power-up

    @staticmethod
    @cache
    def table_for(model: Model) -> CommandTable:
        return table_of(model)

    def find(self, header: str) -> Handler:
        return super().find(on_the_sensor(header, self.channel) if "shown" in self.settings else header)

    def reset(self) -> None:
        factors_on = self.settings.get("factors_on", False)
        super().reset()
        self.settings["factors_on"] = factors_on  # a reset leaves it
        self._deaf = False
        self.results_mw: list[float] = []
        self._filter_mw: float | None = None
        self._reference_mw = 1.0

    def preset(self) -> None:
        self.reset()
        self.settings["continuous"] = True

    def configure(self) -> None:
        self.settings.update(auto_count=True, averaging=True, continuous=False, source="IMM", settle=True)

    def changed(self, setting: Setting) -> None:
        if setting.name == "relative":
            self._reference_mw = abs(self._filter_mw or 1.0)
        if setting.name == "speed":
            speed = self.settings["speed"]
            self.settings["rate"] = next(rate for rate, fastest in SPEEDS.items() if speed <= fastest)
        if self.settings["auto_count"]:
            self.settings["count"] = AUTO_COUNT
        if self.settings["rate"] != "FAST" and self.settings["readings"] > 1:
            self.settings["readings"] = 1
            if setting.name == "readings":
                raise ScpiError(-221)
        if setting.in_sense:
            self.results_mw = []

    def zero(self, _once: str) -> None:
        isolated = self.world.mutes_for_zeroing or self.settings.get("zero_type") == "INT"
        self.world.spend(ZERO_TIME_S)
        self.results_mw = []
        self._report_calibration(self.sensor.zero(None if isolated else self.world.signal), "ZERO ERROR")

    def calibrate(self, _once: str) -> None:
        """Calibrate. An E-series sensor fails, since it is on the cable and not on the meter's reference."""
        self.world.spend(ZERO_TIME_S)
        self._report_calibration(not self.sensor.spec.name.startswith("E"), "CAL ERROR")

    def _report_calibration(self, passed: bool, failure: str) -> None:
        self.registers[QUESTIONABLE].set(CALIBRATION_BIT, not passed)
        if not passed:
            raise ScpiError(-231, failure)

    def initiate(self) -> None:
        if self.settings["continuous"]:
            raise ScpiError(-213)
        self.results_mw = []
        self._deaf = bool(self.faults.strikes("no_trigger"))
        self.armed = True
        self.observe()

    def observe(self) -> None:
        if self.armed and not self._deaf and self.triggers_itself():
            self._measure()

    def triggers_itself(self) -> bool:
        return bool(self.settings["source"] == "IMM")

    def bus_trigger(self) -> None:
        if self.settings["source"] != "BUS" or not (self.armed or self.settings["continuous"]):
            raise ScpiError(-211)
        self._measure()

    def read(self) -> Reply:
        if self.settings["source"] in ("BUS", "HOLD") and not self.settings["continuous"]:
            raise ScpiError(-214)
        self.initiate()
        return self.fetch()

    def measure(self) -> Reply:
        self.configure()
        return self.read()

    def fetch(self) -> Reply:
        require_shown(self.settings.get("shown", "(SENS1)"), self.channel)
        if self.settings["continuous"] and self.triggers_itself():
            self._measure()
        self.wait()
        if not self.results_mw or self.faults.strikes("stale_error"):
            raise ScpiError(-230)
        sentinel = self.faults.sentinel()
        values = [sentinel or self._displayed(power_mw) for power_mw in self.results_mw]
        if self.settings["format"] == "REAL":
            order = ">" if self.settings["byte_order"] == "NORM" else "<"
            return block(struct.pack(f"{order}{len(values)}d", *values))
        return ",".join(map(_three_digit_exponent, values))

    def _measure(self) -> None:
        self.armed = False
        self.results_mw = [self.reading_mw() for _ in range(self.settings["readings"])]

    def count(self) -> int:
        s = self.settings
        return int(s["count"]) if s["averaging"] and s["rate"] != "FAST" else 1

    def aperture_s(self) -> float:
        return float(self.settings.get("aperture_s", APERTURE_S[self.settings["rate"]]))

    def channel_offset_db(self) -> float:
        s = self.settings
        return float((s["offset_db"] if s["offset_on"] else 0) + (TABLE_OFFSET_DB if s["table_on"] else 0))

    def report_overload(self, overloaded: bool) -> None:
        self.registers[QUESTIONABLE].set(POWER_BIT, overloaded)
        if overloaded:
            self.queue(ScpiError(-231, "Input Overload"))

    def reading_mw(self) -> float:
        s, count = self.settings, self.count()
        window_s = count * self.aperture_s()
        high_path = None if s.get("auto_range", True) else bool(s["range"])
        start_s = self.world.phase_s(self.rng)
        # An 8480 holds no calibration factors, so without the meter's table it has that of the reference.
        set_mhz = 50 if self.sensor.spec.name.startswith("848") and not s["factors_on"] else s["frequency_hz"] / 1e6
        sample = self.sensor.read(self.world.signal, set_mhz, start_s, window_s, high_path)
        self.report_overload(sample.overloaded)
        # Unless the meter waits to settle, one new sample joins an average that holds the past.
        old_mw, new_mw = self._filter_mw, sample.power_mw
        settles = s["settle"] and not s["continuous"]
        if not (settles or old_mw is None or (s["step_detect"] and abs(new_mw - old_mw) > STEP * old_mw)):
            new_mw, window_s = old_mw + (new_mw - old_mw) / count, window_s / count
        self.world.spend(OVERHEAD_S + window_s)
        self._filter_mw = new_mw
        return new_mw

    def _displayed(self, power_mw: float) -> float:
        s = self.settings
        power_mw *= from_db(self.channel_offset_db() + (s["display_offset_db"] if s["display_offset_on"] else 0))
        if s["duty_on"]:
            power_mw /= s["duty_percent"] / 100
        if s["relative"]:
            power_mw /= self._reference_mw
        if s["unit"] == "W":
            return power_mw * 100 if s["relative"] else power_mw / 1000
        if power_mw <= 0:
            self.registers[QUESTIONABLE].set(POWER_BIT, True)
            self.queue(ScpiError(-231, "CALC1 log error"))
            return NOT_A_NUMBER
        return 10 * math.log10(power_mw)


def _three_digit_exponent(value: float) -> str:
    mantissa, exponent = f"{value:+.8E}".split("E")
    return f"{mantissa}E{int(exponent):+04}"


SENSE = "[SENSe[1]:]"
POWER = "[1][:SCALar][:POWer:AC]"
TRIGGER = "TRIGger[1][:SEQuence[1]]"
SOURCES = "IMMediate|BUS|HOLD|EXTernal"

# fmt: off
ROWS: list[Row] = [
    Command("SYSTem:PRESet", KeysightMeter.preset),
    Command("CALibration[1]:ZERO:AUTO", KeysightMeter.zero, Choice("ONCE")),
    Command("CALibration[1]:AUTO", KeysightMeter.calibrate, Choice("ONCE")),
    Command("INITiate[1][:IMMediate]", KeysightMeter.initiate),
    Command("*TRG", KeysightMeter.bus_trigger),
    Command(f"CONFigure{POWER}", KeysightMeter.configure),
    Command(f"FETCh{POWER}?", KeysightMeter.fetch),
    Command(f"READ{POWER}?", KeysightMeter.read),
    Command(f"MEASure{POWER}?", KeysightMeter.measure),
    Command("SERVice:SENSor[1]:TYPE?", lambda meter: meter.sensor.spec.name),
    Command("SERVice:SENSor[1]:SNUMber?", lambda meter: f"SIM{meter.sensor.spec.name}"),
    Command("SERVice:SENSor[1]:CDATe?", lambda meter: "2025,01,01"),
    Setting(f"{SENSE}FREQuency", "frequency_hz", Number(1e3, 1e12, HZ), 50e6),
    Setting(f"{SENSE}AVERage[:STATe]", "averaging", BOOLEAN, True),
    Setting(f"{SENSE}AVERage:COUNt", "count", Integer(1, 1024), AUTO_COUNT,
            {"auto_count": False, "averaging": True}),
    Setting(f"{SENSE}AVERage:COUNt:AUTO", "auto_count", BOOLEAN, True),
    Setting(f"{SENSE}AVERage:SDETect", "step_detect", BOOLEAN, True),
    Setting(f"{SENSE}CORRection:GAIN2", "offset_db", Number(-100, 100, DB), 0, {"offset_on": True}),
    Setting(f"{SENSE}CORRection:GAIN2:STATe", "offset_on", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:CSET1:STATe", "factors_on", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:CSET2:STATe", "table_on", BOOLEAN, False),
    Setting(f"{SENSE}CORRection:DCYCle", "duty_percent", Number(0.001, 99.999, PERCENT), 1,
            {"duty_on": True}),
    Setting(f"{SENSE}CORRection:DCYCle:STATe", "duty_on", BOOLEAN, False),
    Setting("CALCulate[1]:GAIN", "display_offset_db", Number(-100, 100, DB), 0, {"display_offset_on": True}),
    Setting("CALCulate[1]:GAIN:STATe", "display_offset_on", BOOLEAN, False),
    Setting("CALCulate[1]:RELative:STATe", "relative", BOOLEAN, False),
    Setting("UNIT[1]:POWer", "unit", Choice("DBM|W"), "DBM"),
    Setting("INITiate[1]:CONTinuous", "continuous", BOOLEAN, False),
    Setting(f"{TRIGGER}:SOURce", "source", Choice(SOURCES), "IMM"),
    Setting(f"{TRIGGER}:DELay:AUTO", "settle", BOOLEAN, True),
    Setting(f"{TRIGGER}:COUNt", "readings", Integer(1, 50), 1),
    Setting("FORMat[:READings][:DATA]", "format", Choice("ASCii|REAL"), "ASC"),
    Setting("FORMat[:READings]:BORDer", "byte_order", Choice("NORMal|SWAPped"), "NORM"),
]

EXTRAS: dict[str, list[Row]] = {
    "rate": [Setting(f"{SENSE}MRATe", "rate", Choice("NORMal|DOUBle|FAST"), "NORM")],
    "speed": [Setting(f"{SENSE}SPEed", "speed", Integer(20, 200), 20)],
    "zero type": [Setting("CALibration[1]:ZERO:TYPE", "zero_type", Choice("INTernal|EXTernal"), "EXT")],
    "aperture": [Setting(f"{SENSE}SWEep:APERture", "aperture_s", Number(20e-6, 0.2, SECONDS), 0.05)],
    "two channels": [WINDOW],
    "two paths": [
        Setting(f"{SENSE}POWer:AC:RANGe", "range", Integer(0, 1), 1, {"auto_range": False}),
        Setting(f"{SENSE}POWer:AC:RANGe:AUTO", "auto_range", BOOLEAN, True),
    ],
}
# fmt: on


def table_of(model: Model, more: Iterable[Row] = ()) -> CommandTable:
    traits = [*model.traits]
    if "speed" not in traits:
        traits.append("rate")
    if model.sensor.switch_dbm is not None:
        traits.append("two paths")
    table = CommandTable([*ROWS, *(row for trait in traits for row in EXTRAS[trait]), *more])
    table.defaults.setdefault("rate", "NORM")
    return table
