"""The settings of a Keysight X-series analyzer, with their ranges and presets."""

import math
from functools import lru_cache

from rfverdict.sims.instrument import Setting
from rfverdict.sims.scpi import BOOLEAN, DB, DBM, HZ, SECONDS, Choice, Integer, Number

E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
BANDWIDTHS_HZ = (
    *(hz for decade in range(7) for step in E24 if (hz := step * 10**decade / 10) <= 3e6),
    *(4e6, 5e6, 6e6, 8e6, 50e6),
)


@lru_cache(maxsize=256)
def nearest_bandwidth(wanted_hz: float) -> float:
    return min(BANDWIDTHS_HZ, key=lambda hz: abs(math.log(hz / wanted_hz)))


def attenuator_step(wanted_db: float) -> float:
    return 2.0 * math.ceil(wanted_db / 2)


RBW = Number(1, 8e6, HZ, nearest_bandwidth)
VBW = Number(1, 50e6, HZ, nearest_bandwidth)
LEVEL = Number(-170, 30, DBM)
REFERENCE = "DISPlay:WINDow[1]:TRACe:Y[:SCALe]:RLEVel"
TRIGGER = "TRIGger[:SEQuence]"

# fmt: off
SWEPT = [
    Setting("INSTrument[:SELect]", "mode", Choice("SA"), "SA"),
    Setting("[SENSe:]BANDwidth[:RESolution]", "rbw_hz", RBW, 3e6, {"rbw_auto": False}),
    Setting("[SENSe:]BANDwidth[:RESolution]:AUTO", "rbw_auto", BOOLEAN, True),
    Setting("[SENSe:]BANDwidth:VIDeo", "vbw_hz", VBW, 3e6, {"vbw_auto": False}),
    Setting("[SENSe:]BANDwidth:VIDeo:AUTO", "vbw_auto", BOOLEAN, True),
    Setting("[SENSe:]BANDwidth:SHAPe", "shape", Choice("GAUSsian|FLATtop"), "GAUS"),
    Setting("[SENSe:]BANDwidth:TYPE", "rbw_type", Choice("DB3|DB6|IMPulse|NOISe"), "DB3"),
    Setting("[SENSe:]DETector:TRACe[1]", "detector", Choice("NORMal|AVERage|POSitive|SAMPle|NEGative"),
            "NORM", {"detector_auto": False}),
    Setting("[SENSe:]DETector:TRACe[1]:AUTO", "detector_auto", BOOLEAN, True),
    Setting("[SENSe:]AVERage:TYPE", "scale", Choice("RMS|LOG|SCALar", LINear="SCAL"), "LOG",
            {"scale_auto": False}),
    Setting("[SENSe:]AVERage:TYPE:AUTO", "scale_auto", BOOLEAN, True),
    Setting("[SENSe:]AVERage:COUNt", "count", Integer(1, 10_000), 100),
    Setting("TRACe[1]:TYPE", "trace_type", Choice("WRITe|AVERage|MAXHold|MINHold"), "WRIT"),
    Setting("[SENSe:]SWEep:POINts", "points", Integer(1, 40_001), 1001),
    Setting("[SENSe:]SWEep:TIME", "time_s", Number(1e-6, 4000, SECONDS), 1e-3, {"time_auto": False}),
    Setting("[SENSe:]SWEep:TIME:AUTO", "time_auto", BOOLEAN, True),
    Setting("[SENSe:]SWEep:TYPE", "type", Choice("SWEep|FFT"), "SWE", {"type_auto": False}),
    Setting("[SENSe:]SWEep:TYPE:AUTO", "type_auto", BOOLEAN, True),
    Setting("[SENSe:]POWer[:RF]:ATTenuation", "attenuation_db", Number(0, 70, DB, attenuator_step), 10,
            {"attenuation_auto": False}),
    Setting("[SENSe:]POWer[:RF]:ATTenuation:AUTO", "attenuation_auto", BOOLEAN, True),
    Setting("[SENSe:]POWer[:RF]:GAIN[:STATe]", "preamp", BOOLEAN, False),
    Setting("[SENSe:]CORRection:SA[:RF]:GAIN", "external_gain_db", Number(-120, 120, DB), 0),
    Setting("[SENSe:]CORRection:CSET:ALL[:STATe]", "corrections", BOOLEAN, False),
    Setting(REFERENCE, "reference_dbm", LEVEL, 0),
    Setting(f"{REFERENCE}:OFFSet", "offset_db", Number(-327.6, 327.6, DB), 0),
    Setting("UNIT:POWer", "unit", Choice("DBM|W"), "DBM"),
    Setting("INITiate:CONTinuous", "continuous", BOOLEAN, True),
    Setting(f"{TRIGGER}:SOURce", "source", Choice("IMMediate|VIDeo|RFBurst|EXTernal[1]"), "IMM"),
    Setting(f"{TRIGGER}:VIDeo:LEVel", "video_level_dbm", LEVEL, -25),
    Setting(f"{TRIGGER}:RFBurst:LEVel:ABSolute", "burst_level_dbm", LEVEL, -20),
    Setting(f"{TRIGGER}:RFBurst:LEVel:TYPE", "burst_level_type", Choice("ABSolute"), "ABS"),
    Setting("FORMat[:TRACe][:DATA]", "format", Choice("ASCii|REAL,32|REAL,64|INTeger,32"), "ASC"),
    Setting("FORMat:BORDer", "byte_order", Choice("NORMal|SWAPped"), "NORM"),
    Setting("CALCulate:MARKer[1]:MODE", "marker", Choice("POSition|OFF"), "OFF"),
    Setting("CALCulate:MARKer[1]:FUNCtion", "marker_function", Choice("BPOWer|OFF"), "OFF"),
    Setting("CALCulate:MARKer[1]:FUNCtion:BAND:SPAN", "marker_span_hz", Number(0, 26.5e9, HZ), 0),
    Setting("CALibration:AUTO", "alignment", Choice("ON|PARTial|OFF"), "ON"),
]

CHANNEL_POWER = [
    Setting("[SENSe:]CHPower:BANDwidth[:RESolution]", "chp_rbw_hz", RBW, 27e3, {"chp_rbw_auto": False}),
    Setting("[SENSe:]CHPower:BANDwidth[:RESolution]:AUTO", "chp_rbw_auto", BOOLEAN, True),
    Setting("[SENSe:]CHPower:BANDwidth:VIDeo", "chp_vbw_hz", VBW, 270e3, {"chp_vbw_auto": False}),
    Setting("[SENSe:]CHPower:BANDwidth:VIDeo:AUTO", "chp_vbw_auto", BOOLEAN, True),
    Setting("[SENSe:]CHPower:BANDwidth:INTegration", "chp_width_hz", Number(100, 1e9, HZ), 2e6),
    Setting("[SENSe:]CHPower:FREQuency:SPAN", "chp_span_hz", Number(100, 1e9, HZ), 3e6),
    Setting("[SENSe:]CHPower:AVERage:COUNt", "chp_count", Integer(1, 10_000), 10),
    Setting("[SENSe:]CHPower:AVERage[:STATe]", "chp_averaging", BOOLEAN, True),
]
# fmt: on
