"""The general-purpose power measurement of an R&S CMW500, with the cable on one of its RF connectors."""

import math
from functools import cache

from rfverdict.sims.instrument import Command, CommandTable, Instrument, Row, Setting
from rfverdict.sims.meters.sensor import Sensor, SensorSpec
from rfverdict.sims.scpi import BOOLEAN, DB, DBM, HZ, SECONDS, Choice, Integer, Number, Quoted, ScpiError
from rfverdict.sims.world import Cable, Signal, World, from_db

MODELS = ("CMW500",)
SPEC = SensorSpec("CMW", 6000, -50, 20)
TIMED_OUT, OVERDRIVEN = 1, 3
NOISE_BELOW_DB, LEAST_NOISE_DBM = 65, -65  # below the level that it expects
TABLE_DB = 2.0  # what the stored table of a connector holds, at every frequency
OVERHEAD_S = 0.02
BANDPASS_HZ = (1e3, 1e4, 1e5, 3e5, 1e6, 5e6, 10e6, 20e6, 40e6, 80e6, 160e6)
CONNECTORS = ("RF1C", "RF2C", "RF3C", "RF4C")


class Cmw(Instrument):
    role = "meter"
    connector = "RF1C"  # where the cable is
    table_on = False  # a reset leaves it

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        super().__init__("Rohde&Schwarz,CMW,SIM1201.0002k50/SIMCMW500,3.7.140", _table(), world, cable)
        self.sensor = Sensor(SPEC, cable, self.rng, self.faults)
        self.sensor.never_drifts()

    def reset(self) -> None:
        super().reset()
        self._result: str | None = None

    def changed(self, setting: Setting) -> None:
        s = self.settings
        s["measured_s"] = min(s["measured_s"], s["step_s"])

    def initiate(self) -> None:
        s = self.settings
        signal = self.world.signal if s["route"].startswith(self.connector) else None
        if self.faults.strikes("no_trigger") or (s["source"] == "IF POWER" and not (signal and signal.duty < 1)):
            self._result = f"{TIMED_OUT},INV"
            return
        window_s, start_s = s["count"] * s["measured_s"], self.world.phase_s(self.rng)
        self.world.spend(OVERHEAD_S + s["count"] * s["step_s"])
        sample = self.sensor.read(signal, s["frequency_hz"] / 1e6, start_s, window_s, None)
        top_dbm = s["expected_dbm"] + s["margin_db"] - s["external_db"]
        peak_mw = self.cable.burst_mw(signal) * from_db(signal.crest_db) if signal else 0.0
        power_mw = max(sample.power_mw, 0) * self._passed(signal) + from_db(
            max(top_dbm - NOISE_BELOW_DB, LEAST_NOISE_DBM)
        )
        level_dbm = 10 * math.log10(power_mw) + s["external_db"] + (TABLE_DB if self.table_on else 0)
        code = OVERDRIVEN if sample.overloaded or peak_mw > from_db(top_dbm) else 0
        self._result = f"{code},{self.faults.sentinel() or level_dbm:.6E}"

    def _passed(self, signal: Signal | None) -> float:
        """Return the share of a flat spectrum that lies inside the filter."""
        if signal is None:
            return 1
        s, half_hz = self.settings, signal.bandwidth_mhz * 1e6 / 2
        reach_hz = (s["bandpass_hz"] if s["filter"] == "BAND" else s["gauss_hz"]) / 2
        offset_hz = signal.frequency_mhz * 1e6 - s["frequency_hz"] - s["offset_hz"]
        if signal.shape == "cw":
            return float(abs(offset_hz) <= reach_hz)
        return float(max(0, min(offset_hz + half_hz, reach_hz) - max(offset_hz - half_hz, -reach_hz)) / (2 * half_hz))

    def fetch(self) -> str:
        if self._result is None or self.faults.strikes("stale_error"):
            raise ScpiError(-230)
        return self._result

    def read(self) -> str:
        self.initiate()
        return self.fetch()

    def abort(self) -> None:
        self._result = None

    def tables_in_use(self, connector: str) -> str:
        return '"Cable 3",NAV' if self.table_on and connector == self.connector else "NAV,NAV"

    def deactivate(self, where: str) -> None:
        self.table_on &= not where.startswith(self.connector)


def _nearest_bandpass(wanted_hz: float) -> float:
    return min(BANDPASS_HZ, key=lambda hz: abs(hz - wanted_hz))


M = "GPRF:MEASurement[1]"
RF, POWER = f"CONFigure:{M}:RFSettings", f"CONFigure:{M}:POWer"
ROUTES = "|".join(f"{connector},{converter}" for connector in CONNECTORS for converter in ("RX1", "RX2"))
SOURCES = Quoted(Choice("FREE RUN|IF POWER"), {"FREE RUN": "Free Run", "IF POWER": "IF Power"})
ROWS: list[Row] = [
    Command(f"INITiate:{M}:POWer", Cmw.initiate),
    Command(f"ABORt:{M}:POWer", Cmw.abort),
    Command(f"FETCh:{M}:POWer:STATe?", lambda cmw: "RDY" if cmw._result else "OFF"),
    Command(f"FETCh:{M}:POWer:AVERage?", Cmw.fetch),
    Command(f"READ:{M}:POWer:AVERage?", Cmw.read),
    Command("CONFigure:FDCorrection:USAGe?", Cmw.tables_in_use, Choice("|".join(CONNECTORS))),
    Command("CONFigure:FDCorrection:DEACtivate", Cmw.deactivate, Choice("|".join(f"{c}[,RX]" for c in CONNECTORS))),
    Setting(f"ROUTe:{M}:SCENario:SALone", "route", Choice(ROUTES), "RF1C,RX1"),
    Setting(f"{RF}:FREQuency", "frequency_hz", Number(70e6, 6e9, HZ), 1e9),
    Setting(f"{RF}:ENPower", "expected_dbm", Number(-47, 34, DBM), 0),
    Setting(f"{RF}:UMARgin", "margin_db", Number(0, 55, DB), 0),
    Setting(f"{RF}:EATTenuation", "external_db", Number(-50, 90, DB), 0),
    Setting(f"{RF}:FOFFset", "offset_hz", Number(-1e5, 1e5, HZ), 0),
    Setting(f"{POWER}:MODE", "mode", Choice("POWer|STATistic"), "POW"),
    Setting(f"{POWER}:LIST", "list", BOOLEAN, False),
    Setting(f"{POWER}:FILTer:TYPE", "filter", Choice("BANDpass|GAUSs"), "BAND"),
    Setting(f"{POWER}:FILTer:BANDpass:BWIDth", "bandpass_hz", Number(1e3, 160e6, HZ, _nearest_bandpass), 3e5),
    Setting(f"{POWER}:FILTer:GAUSs:BWIDth", "gauss_hz", Number(10, 10e6, HZ), 3e4),
    Setting(f"{POWER}:SLENgth", "step_s", Number(50e-6, 1, SECONDS), 577e-6),
    Setting(f"{POWER}:MLENgth", "measured_s", Number(10e-6, 1, SECONDS), 577e-6),
    Setting(f"{POWER}:SCOunt", "count", Integer(1, 100_000), 10),
    Setting(f"{POWER}:REPetition", "repetition", Choice("SINGleshot|CONTinuous"), "SING"),
    Setting(f"TRIGger:{M}:POWer:SOURce", "source", SOURCES, "IF POWER"),
]


@cache
def _table() -> CommandTable:
    return CommandTable(ROWS)
