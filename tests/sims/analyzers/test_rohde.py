import numpy as np
import pytest
from pytest import approx
from sim_client import bench, client

from rfverdict.sims import Signal, standalone

NO_ERROR = '0,"No error"'
WIFI = Signal(2437, {"A": 18})
TUNE = (
    "INIT:CONT OFF;:INP:ATT 20;:FREQ:CENT 2437MHz;SPAN 40MHz;:BAND 300kHz;BAND:VID 1MHz;"
    ":DISP:TRAC:MODE AVER;:DET RMS;:AVER:TYPE POW;:SWE:COUN 100;"
    ":CALC:MARK:FUNC:POW:SEL CPOW;:POW:ACH:ACP 0;BAND 20MHz;*CLS"
)


def channel_power(visa, settings="*WAI"):
    return float(visa.query(f"{TUNE};:{settings};:INIT;*WAI;:CALC:MARK:FUNC:POW:RES? CPOW".replace(":*", "*")))


@pytest.mark.parametrize(
    ("name", "identity", "points", "most_points", "top_hz"),
    [
        ("FSW", "FSW-26,SIM1312.8000K26/SIM", 1001, 100_001, 26.5e9),
        ("fsw26", "FSW-26,SIM1312.8000K26/SIM", 1001, 100_001, 26.5e9),
        ("FSV", "R&S FSV-7,SIM1307.9002K07/SIM", 691, 32_001, 7e9),
        ("FSV-30", "R&S FSV-30,SIM", 691, 32_001, 30e9),
        ("FSV3000", "FSV3007,SIM1330.5000K07/SIM", 1001, 100_001, 7.5e9),
        ("FPL1003", "FPL1003,SIM1304.0004K03/SIM", 1001, 100_001, 3e9),
    ],
)
def test_each_model(name, identity, points, most_points, top_hz):
    with client(standalone(name)) as visa:
        assert visa.query("*IDN?").startswith(f"Rohde&Schwarz,{identity}")
        assert visa.query("SWE:POIN?;POIN? MAX;:FREQ:STOP? MAX") == f"{points};{most_points};{top_hz:.0f}"
        assert visa.query(f"FREQ:CENT {top_hz + 1};:SYST:ERR?").startswith('-222,"Data out of range;FREQ:CENT')
        assert channel_power(visa, "INP:ATT 30;:DISP:TRAC:Y:RLEV 20") == approx(18 - 10.5 - 3.01, abs=0.08)
        assert visa.query("SYST:ERR?") == NO_ERROR


@pytest.mark.parametrize(
    "command", ["POW:ATT 10", "FORM:BORD SWAP", "DET:TRAC1 AVER", "TRAC:TYPE AVER", "STAT:QUES:INT?", "READ:SAN1?"]
)
def test_keysight_headers_are_undefined(command):
    with bench("FSW") as (_, visa):
        visa.write(command)
        assert visa.query("SYST:ERR?") == f'-113,"Undefined header;{command}"'


@pytest.mark.parametrize(
    ("setting", "error_db"),
    [
        ("*WAI", 0),
        ("DET AVER", -1.05),
        ("DET SAMP", 0),
        ("DET SAMP;:AVER:TYPE LOG", -2.51),
        ("DET SAMP;:AVER:TYPE LIN", -1.05),
        ("DISP:TRAC:Y:RLEV:OFFS 4", 4),
    ],
)
def test_detector_and_average_type_move_the_reading(setting, error_db):
    with bench("FSW", WIFI) as (_, visa):
        assert channel_power(visa, f"SWE:TIME 1s;:{setting}") == approx(-2 + error_db, abs=0.1)


def test_log_averaging_of_rms_sweeps_loses_bursts():
    with bench("FSW", Signal(2437, {"A": 18}, duty=0.5)) as (_, visa):
        assert channel_power(visa) == approx(-5.01, abs=0.1)
        assert channel_power(visa, "AVER:TYPE LOG") < -20


def test_the_functions_and_the_trace_agree_with_the_signal():
    with bench("FPL", Signal(2437, {"A": 18}, 2, "gfsk")) as (_, visa):
        narrow = "FREQ:SPAN 5MHz;:BAND 30kHz"
        assert channel_power(visa, f"{narrow};:CALC:UNIT:POW W") == approx(10**-3.2, rel=0.02)
        visa.write("CALC:UNIT:POW DBM;:CALC:MARK:FUNC:BPOW:STAT ON;SPAN 4MHz;:CALC:MARK:FUNC:POW:SEL OBW")
        assert float(visa.query("CALC:MARK:FUNC:BPOW:RES?")) == approx(-2, abs=0.06)
        assert float(visa.query("POW:BWID 99;:CALC:MARK:FUNC:POW:RES? OBW")) == approx(2.1e6, rel=0.02)
        assert visa.query_ascii_values("TRAC:DATA:X? TRACE1") == approx(np.linspace(2434.5e6, 2439.5e6, 1001), abs=1)
        text = visa.query_ascii_values("TRAC? TRACE1")
        assert visa.query_binary_values("FORM REAL,32;:TRAC? TRACE1", is_big_endian=False) == approx(text, abs=1e-3)
        assert visa.query("SWE:COUN:CURR?;:SYST:ERR?") == f"100;{NO_ERROR}"


def test_a_function_has_no_result_before_a_sweep_ends():
    with bench("FSV", WIFI) as (_, visa):
        visa.write(f"{TUNE};:TRIG:SOUR EXT;:INIT;:CALC:MARK:FUNC:POW:RES? CPOW")
        assert visa.query("SYST:ERR?").startswith("-230,")


def test_trigger_offset_and_slope_move_the_sweep():
    with bench("FSW", Signal(2437, {"A": 18}, duty=0.3, period_s=10e-3)) as (_, visa):
        assert channel_power(visa, "TRIG:SOUR RFP;HOLD:TIME 1ms") == approx(-2, abs=0.06)
        assert channel_power(visa, "TRIG:SLOP NEG") < -50
        assert channel_power(visa, "TRIG:HOLD:TIME -2ms") == approx(-2, abs=0.06)


@pytest.mark.parametrize(
    ("model", "power_dbm", "setting", "status"),
    [
        ("FSW", 0, "*WAI", "0;0"),
        ("FSW", 0, "INP:ATT 0", "1;0"),
        ("FSW", 0, "DISP:TRAC:Y:RLEV -20", "4;0"),
        ("FSW", 33, "INP:ATT 60;:DISP:TRAC:Y:RLEV 30", "12;0"),
        ("FSV", 33, "INP:ATT 60;:DISP:TRAC:Y:RLEV 30", "4;0"),
        ("FSV3000", 0, "BAND 10kHz;:SWE:TIME 1ms", "0;2"),
    ],
)
def test_status_bits(model, power_dbm, setting, status):
    with bench(model, Signal(2437, {"A": power_dbm}), loss_db=0) as (_, visa):
        channel_power(visa, setting)
        assert visa.query("STAT:QUES:POW:COND?;:STAT:QUES:TIME:COND?") == status


def test_a_low_reference_level_clips():
    with bench("FSW", WIFI) as (_, visa):
        assert channel_power(visa, "DISP:TRAC:Y:RLEV -20") < -7


@pytest.mark.parametrize(("model", "read_back"), [("FSW", "200000;12"), ("FSV", "200000;15")])
def test_settings_snap_to_the_hardware(model, read_back):
    with bench(model) as (_, visa):
        assert visa.query("BWID 220kHz;:INP:ATT 12;:BAND?;:INP:ATT?") == read_back


@pytest.mark.parametrize(("span_mhz", "triggers"), [(0, True), (20, True), (40, False)])
def test_the_if_trigger_listens_at_the_start_frequency(span_mhz, triggers):
    with bench("FSW", Signal(2437, {"A": 18}, duty=0.3)) as (_, visa):
        visa.write(f"INIT:CONT OFF;:FREQ:CENT 2437MHz;SPAN {span_mhz}MHz;:TRIG:SOUR IFP;:INIT;*OPC")
        assert bool(int(visa.query("*ESR?")) & 1) == triggers
