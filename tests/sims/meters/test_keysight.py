import math

import pytest
from sim_client import bench, client, errors

from rfverdict.sims import Signal, standalone

METERS = ["U2000A", "U2002H", "U2041XA", "L2057XA", "U8481A", "U2021XA", "U2063XA", "N1911A", "N1914A", "E4418B"]
HALF = Signal(5500, {"A": 18}, duty=0.5)
HALF_DBM = 18 - 20 + 10 * math.log10(0.5)


def read(visa, settings="*WAI"):
    return float(visa.query(f"FREQ 5500MHz;{settings};:READ?"))


@pytest.mark.parametrize("model", METERS)
@pytest.mark.parametrize("duty", [0.1, 0.37, 1])
def test_reads_the_frame_average(model, duty):
    with bench(model, Signal(5500, {"A": 18}, duty=duty, period_s=1.7e-3), loss_db=10) as (_, visa):
        two_paths = model.startswith(("U200", "N1914", "E"))
        reading = read(visa, "POW:AC:RANG 1" if two_paths else "*WAI")
        assert reading == pytest.approx(8 + 10 * math.log10(duty), abs=0.1 if two_paths else 0.01)
        assert errors(visa) == []
        assert visa.query("*IDN?").split(",")[2].startswith("SIM")


@pytest.mark.parametrize(
    ("left_on", "error_db"),
    [
        ("CORR:GAIN2 7", 7),
        ("CORR:GAIN2 7;GAIN2:STAT OFF", 0),
        ("CALC1:GAIN -2", -2),
        ("CORR:DCYC 25PCT", 6.02),
        ("CORR:CSET2:STAT ON", 3),
        ("FREQ 50MHz", -0.08 * 5.45),
    ],
)
def test_settings_move_the_reading(left_on, error_db):
    with bench("U2000A", HALF) as (_, visa):
        assert read(visa, left_on) == pytest.approx(HALF_DBM + error_db, abs=0.01)


def test_watts_binary_and_relative():
    with bench("N1913A", HALF) as (_, visa):
        assert read(visa, "UNIT:POW W") == pytest.approx(10 ** (HALF_DBM / 10 - 3), rel=0.005)
        values = visa.query_binary_values("UNIT:POW DBM;:FORM REAL;:READ?", "d", is_big_endian=True)
        assert values == pytest.approx([HALF_DBM], abs=0.02)
        assert read(visa, "FORM ASC;:CALC:REL:STAT ON") == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FETC?", -230),
        ("INIT;FREQ 1GHz;FETC?", -230),
        ("SYST:PRES;:READ?", -213),
        ("TRIG:SOUR BUS;:READ?", -214),
        ("TRIG:COUN 5", -221),
        ("TRIG:SOUR INT", -224),
        ("SWE:APER?", -113),
        ("SENS2:FREQ?", -114),
    ],
)
def test_refusals(message, code):
    with bench("U2000A", HALF) as (_, visa):
        visa.write(message)
        assert errors(visa) == [code]


def test_waits_for_its_trigger():
    with bench("U2000A", HALF) as (_, visa):
        visa.write("FREQ 5.5GHz;TRIG:SOUR BUS;:INIT;FETC?")
        assert errors(visa) == []
        assert float(visa.query("*TRG;FETC?")) == pytest.approx(HALF_DBM, abs=0.01)


def test_free_run_still_holds_the_last_channel():
    with bench("U2000A", HALF) as (world, visa):
        read(visa, "AVER:COUN 16;SDET OFF")
        world.transmit(Signal(5500, {"A": 0}))
        assert float(visa.query("INIT:CONT ON;:FETC?")) > HALF_DBM - 1
        assert read(visa, "INIT:CONT OFF") == pytest.approx(-20, abs=0.01)


def test_auto_range_lets_bursts_overdrive_the_low_path():
    with bench("U2000A", Signal(5500, {"A": 22}, duty=0.1)) as (_, visa):
        assert read(visa) < -8.2
        assert read(visa, "POW:AC:RANG 1") == pytest.approx(-8, abs=0.04)


def test_overload_reads_low_and_is_flagged():
    with bench("U2000A", Signal(5500, {"A": 29}), loss_db=0) as (world, visa):
        assert 27 < read(visa) < 28.9
        assert visa.query("SYST:ERR?") == '-231,"Data questionable;Input Overload"'
        world.transmit(Signal(5500, {"A": 0}))
        read(visa)
        assert visa.query("STAT:QUES:COND?;EVEN?;EVEN?") == "+0;+8;+0"


def test_zeroing_with_rf_on_fails_or_spoils_readings():
    with bench("U2000A", HALF) as (world, visa):
        assert visa.query("CAL:ZERO:AUTO ONCE;:STAT:QUES:COND?") == "+256"
        assert errors(visa) == [-231]
        world.transmit(Signal(5500, {"A": -13}))
        visa.query("CAL:ZERO:AUTO ONCE;*OPC?")
        world.transmit(Signal(5500, {"A": -10}))
        assert read(visa, "*RST;FREQ 5.5GHz") == pytest.approx(10 * math.log10(1e-3 - 10**-3.3), abs=0.02)
        assert read(visa, "CAL:ZERO:TYPE INT;AUTO ONCE") == pytest.approx(-30, abs=0.01)
        assert errors(visa) == []


def test_another_port_is_not_seen():
    with bench("U2000A", Signal(5500, {"B": 18})) as (_, visa):
        assert abs(read(visa, "UNIT:POW W")) < 1e-9


def test_time_is_counted_as_the_manual_gives_it():
    with bench("U2000A", HALF) as (world, visa):
        read(visa, "AVER:COUN 1024")
        assert world.elapsed_s == pytest.approx(41.9, rel=0.01)


def test_a_seed_repeats():
    def readings(seed):
        with bench("U2000A", HALF, seed=seed) as (_, visa):
            return read(visa), read(visa)

    assert readings(1) == readings(1) != readings(2)


def test_standalone_can_be_zeroed_with_its_signal_on():
    with client(standalone("u2000a")) as visa:
        reading = float(visa.query("*RST;CAL:ZERO:AUTO ONCE;:FREQ 2437MHz;READ?"))
        assert reading == pytest.approx(18 - 10.5 - 3.01, abs=0.01)
        assert errors(visa) == []


def test_an_unknown_model_lists_the_known():
    with pytest.raises(ValueError, match=r"'X1'.*U2000A.*N9030B"):
        standalone("X1")
