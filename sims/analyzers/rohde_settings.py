"""The models of R&S analyzers, and their settings with ranges and reset values."""

import math
from dataclasses import dataclass

from rfverdict.sims.instrument import Setting
from rfverdict.sims.scpi import BOOLEAN, DB, DBM, HZ, PERCENT, SECONDS, Choice, Integer, Number

BANDWIDTHS_HZ = (*(step * 10.0**decade for decade in range(7) for step in (1, 2, 3, 5)), 10e6, 20e6, 40e6, 50e6, 80e6)


@dataclass(frozen=True)
class Family:
    name: str
    part: str
    firmware: str
    widest_hz: float  # of the resolution and video filters
    attenuator_db: int
    step_db: int
    points: int = 1001
    most_points: int = 100_001
    rf_trigger: bool = True

    def nearest_bandwidth(self, wanted_hz: float) -> float:
        return min(self.widest_hz, min(BANDWIDTHS_HZ, key=lambda hz: abs(math.log(hz / wanted_hz))))

    def attenuator_step(self, wanted_db: float) -> float:
        return float(min(self.attenuator_db, self.step_db * math.ceil(wanted_db / self.step_db)))


FSW = Family("FSW", "1312.8000K", "4.80", 80e6, 79, 1)  # with the option for wide filters
FSV = Family("FSV", "1307.9002K", "3.60", 10e6, 75, 5, points=691, most_points=32_001)
FSV3000 = Family("FSV3000", "1330.5000K", "1.90", 10e6, 75, 5)
FPL = Family("FPL", "1304.0004K", "2.00", 10e6, 45, 5, rf_trigger=False)
FSVR = Family("FSVR", "1311.0006K", "2.23", 10e6, 75, 5, points=691, most_points=32_001)
FPS = Family("FPS", "1319.2008K", "1.50", 10e6, 75, 1)
ESR = Family("ESR", "1316.3003K", "3.48", 10e6, 75, 5, points=691, most_points=32_001)
ESW = Family("ESW", "1328.4100K", "2.20", 10e6, 79, 1)
FSU = Family("FSU", "1166.1660K", "4.71", 50e6, 75, 5, points=625, most_points=30_001, rf_trigger=False)
FSU_POINTS = (155, 313, 625, 1251, 1999, 2501, 5001, 10_001, 20_001, 30_001)


@dataclass(frozen=True)
class Model:
    family: Family
    name: str
    top_hz: float
    legacy_identity: bool = False

    @property
    def identity(self) -> str:
        """Some clients take the part number for the start of the serial number, so both begin with SIM."""
        variant = f"{int(self.top_hz / 1e9):02}"
        serial = f"SIM{self.name.replace('-', '')}"
        numbers = f"{serial}/0{variant}" if self.legacy_identity else f"SIM{self.family.part}{variant}/{serial}"
        name = f"R&S {self.name}" if self.family is FSV else self.name
        return f"Rohde&Schwarz,{name},{numbers},{self.family.firmware}"


_MODELS = [  # a family's name alone means the first of its models
    Model(FSW, "FSW-26", 26.5e9),
    Model(FSW, "FSW-8", 8e9),
    Model(FSV, "FSV-7", 7e9),
    Model(FSV, "FSV-30", 30e9, legacy_identity=True),
    Model(FSV3000, "FSV3007", 7.5e9),
    Model(FSV3000, "FSV3030", 30e9),
    Model(FPL, "FPL1007", 7.5e9),
    Model(FPL, "FPL1003", 3e9),
    Model(FSVR, "FSVR-7", 7e9),
    Model(FPS, "FPS-7", 7e9),
    Model(ESR, "ESR-7", 7e9),
    Model(ESW, "ESW-26", 26.5e9),
    Model(FSU, "FSU-26", 26.5e9, legacy_identity=True),
]
MODELS = {model.family.name: model for model in _MODELS[::-1]} | {
    name: model for model in _MODELS for name in (model.name, model.name.replace("-", ""))
}

TRACE = "DISPlay[:WINDow[1]]:TRACe[1]"
TRIGGER = "TRIGger[:SEQuence]"
DETECTOR = "[SENSe:][WINDow[1]:]DETector[1][:FUNCtion]"
FUNCTION = "CALCulate[1]:MARKer[1]:FUNCtion"

# fmt: off
SHARED = [
    Setting(DETECTOR, "detector", Choice("APEak|POSitive|NEGative|SAMPle|RMS|AVERage"), "APE",
            {"detector_auto": False}),
    Setting(f"{DETECTOR}:AUTO", "detector_auto", BOOLEAN, True),
    Setting(f"{TRACE}:MODE", "trace_type", Choice("WRITe|AVERage|MAXHold|MINHold|VIEW"), "WRIT"),
    Setting("[SENSe:]SWEep:COUNt", "count", Integer(0, 200_000), 0),
    Setting("[SENSe:]SWEep:TIME", "time_s", Number(1e-6, 16_000, SECONDS), 1e-3, {"time_auto": False}),
    Setting("[SENSe:]SWEep:TIME:AUTO", "time_auto", BOOLEAN, True),
    Setting("INPut:ATTenuation:AUTO", "attenuation_auto", BOOLEAN, True),
    Setting("INPut:GAIN:STATe", "preamp", BOOLEAN, False),
    Setting(f"{TRACE}:Y[:SCALe]:RLEVel", "reference_dbm", Number(-130, 30, DBM), 0),
    Setting(f"{TRACE}:Y[:SCALe]:RLEVel:OFFSet", "offset_db", Number(-200, 200, DB), 0),
    Setting("CALCulate[1]:UNIT:POWer", "unit", Choice("DBM|W", WATT="W"), "DBM"),
    Setting("INITiate:CONTinuous", "continuous", BOOLEAN, True),
    Setting("SYSTem:DISPlay:UPDate", "display", BOOLEAN, False),
    Setting(f"{TRIGGER}:LEVel:IFPower", "power_level_dbm", Number(-70, 30, DBM), -20),
    Setting(f"{TRIGGER}:LEVel:VIDeo", "video_level_percent", Number(0, 100, PERCENT), 50),
    Setting(f"{TRIGGER}:HOLDoff[:TIME]", "trigger_offset_s", Number(-30, 30, SECONDS), 0),
    Setting(f"{TRIGGER}:SLOPe", "slope", Choice("POSitive|NEGative"), "POS"),
    Setting("FORMat[:DATA]", "format", Choice("ASCii|REAL,32"), "ASC"),
    Setting("CALCulate[1]:MARKer[1][:STATe]", "marker", BOOLEAN, False),
    Setting(f"{FUNCTION}:POWer:SELect", "function", Choice("CPOWer|OBWidth", OBANdwidth="OBW"), "OFF"),
    Setting(f"{FUNCTION}:BPOWer[:STATe]", "band_power", BOOLEAN, False, {"marker": True}),
    Setting(f"{FUNCTION}:BPOWer:SPAN", "marker_span_hz", Number(0, 30e9, HZ), 0),
    Setting("[SENSe:]POWer:ACHannel:ACPairs", "adjacent_pairs", Integer(0, 12), 1),
]
# fmt: on


def _listed_points(wanted: float) -> float:
    return min(FSU_POINTS, key=lambda points: abs(points - wanted))


def rows_of(family: Family) -> list[Setting]:
    """Return the settings whose range is the family's own, and those with two spellings."""
    filters = Number(1, family.widest_hz, HZ, family.nearest_bandwidth)
    attenuator = Number(0, family.attenuator_db, DB, family.attenuator_step)
    sources = "IMMediate|VIDeo|IFPower|EXTernal" + ("|RFPower" if family.rf_trigger else "")
    points = Integer(101, family.most_points, snap=_listed_points if family is FSU else round)
    scales = Choice("VIDeo|LINear" if family is FSU else "POWer|LINear|LOGarithmic|VIDeo")
    receiver = family in (ESR, ESW)
    rows = [
        Setting("INSTrument[:SELect]", "mode", Choice("SANalyzer|RECeiver"), "REC" if receiver else "SAN"),
        Setting("[SENSe:]AVERage:TYPE", "scale", scales, "VID" if family is FSU else "LOG"),
        Setting(f"{TRIGGER}:SOURce", "source", Choice(sources), "IMM"),
        Setting("[SENSe:]SWEep:POINts", "points", points, family.points),
        Setting("INPut:ATTenuation", "attenuation_db", attenuator, 10, {"attenuation_auto": False}),
    ]
    if family is not FSU:
        rows.append(Setting("[SENSe:]SWEep:TYPE", "type", Choice("AUTO|SWEep|FFT"), "AUTO"))
    if family.rf_trigger:
        rows.append(Setting(f"{TRIGGER}:LEVel:RFPower", "rf_level_dbm", Number(-70, 30, DBM), -20))
    for width in ("BANDwidth", "BWIDth"):
        rows += [
            Setting(f"[SENSe:]{width}[:RESolution]", "rbw_hz", filters, 3e6, {"rbw_auto": False}),
            Setting(f"[SENSe:]{width}[:RESolution]:AUTO", "rbw_auto", BOOLEAN, True),
            Setting(f"[SENSe:]{width}:VIDeo", "vbw_hz", filters, 3e6, {"vbw_auto": False}),
            Setting(f"[SENSe:]{width}:VIDeo:AUTO", "vbw_auto", BOOLEAN, True),
            Setting(f"[SENSe:]POWer:ACHannel:{width}[:CHANnel[1]]", "channel_hz", Number(100, 1e9, HZ), 14e3),
            Setting(f"[SENSe:]POWer:{width}", "occupied_percent", Number(10, 99.9, PERCENT), 99),
        ]
    return rows
