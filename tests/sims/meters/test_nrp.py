import time

import numpy as np
import pytest
from pytest import approx
from sim_client import bench, client

from rfverdict.sims import Cable, Signal, World, make_instrument

HALF = Signal(5500, {"A": 20}, 1, "gfsk", duty=0.5)  # 1 mW bursts at the sensor
TRACE = "FUNC 'XTIM:POW';:TRAC:POIN 400;TIME 4ms;:TRIG:SOUR INT;LEV 1e-4"


def read(visa, settings="*WAI", query="FETC?"):
    return float(visa.query(f"FREQ 5.5e9;:{settings};:INIT;:{query}".replace(":*", "*")))


@pytest.mark.parametrize("model", ["NRP8S", "NRP8SN", "NRP18S", "NRP18SN"])
def test_it_reads_watts_little_endian_after_a_reset(model):
    with bench(model, HALF) as (_, visa):
        assert visa.query("*IDN?").startswith(f"ROHDE&SCHWARZ,{model},SIM")
        assert read(visa) == approx(0.5e-3, rel=0.002)
        assert visa.query_binary_values("FORM REAL,32;:FETC?", "f") == approx([0.5e-3], rel=0.002)
        assert visa.query("SYST:ERR?;SERR?") == '0,"No error";0,"No error"'


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("CORR:OFFS 7", -3.01),
        ("CORR:OFFS 7;OFFS:STAT ON", 3.99),
        ("CORR:DCYC:STAT ON", 16.99),
        ("UNIT:POW DBUV", 103.98),
        ('FUNC "POWer:BURSt:AVG";:TIM:EXCL:STAR 20us', 0),
    ],
)
def test_settings_move_the_reading(settings, expected):
    with bench("NRP8S", HALF) as (_, visa):
        assert read(visa, f"UNIT:POW DBM;:{settings}") == approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("message", "code"),
    [("READ?", -113), ("MEAS?", -113), ("FETC?", -230), ("FUNC POW:AVG", -104), ("TRIG:LEV -20", -222)],
)
def test_refusals(message, code):
    with bench("NRP8S", HALF) as (_, visa):
        visa.write(message)
        assert visa.query("SYST:ERR?").startswith(f"{code},")


def test_a_fetch_with_no_new_start_repeats_the_old_result():
    with bench("NRP8S", HALF) as (world, visa):
        old = read(visa)
        world.transmit(Signal(2412, {"A": 0}))
        assert float(visa.query("FREQ 2412e6;:FETC?")) == old


def test_a_moving_average_holds_the_past_until_it_is_reset():
    with bench("NRP8S", HALF) as (world, visa):
        read(visa, "AVER:TCON MOV")
        world.transmit(Signal(5500, {"A": 0}))
        assert read(visa) > 3e-4
        assert read(visa, "AVER:RES") == approx(1e-5, rel=0.005)


def test_burst_mode_needs_bursts_that_end():
    with bench("NRP18S", Signal(5500, {"A": 20})) as (world, visa):
        visa.write("FREQ 5.5e9;:FUNC 'POW:BURS:AVG';:STAT:OPER:MEAS:NTR 2;PTR 0;:INIT")
        assert visa.query("STAT:OPER:COND?;MEAS:EVEN?") == "16;0"
        world.transmit(HALF)
        assert visa.query("STAT:OPER:COND?;MEAS:EVEN?") == "0;2"
        replies = visa.query("FETCh1:SCALar:POWer:BURSt?;:SENS:POW:BURS:LENG?").split(";")
        assert [*map(float, replies)] == approx([1e-3, 1e-3], rel=0.005)
        assert visa.query("POW:BURS:DTOL 2ms;:INIT;:STAT:OPER:COND?") == "16"


def test_a_triggered_trace_begins_with_a_burst():
    with bench("NRP8S", HALF) as (_, visa):
        watts = visa.query_binary_values(f"FREQ 5.5e9;:{TRACE};:FORM REAL,32;:INIT;:FETC?", "f", container=np.array)
        assert watts[1:99] == approx(1e-3, rel=0.01)
        assert watts[101:199] == approx(0, abs=1e-6)
        assert visa.query_binary_values("TRAC:DATA?", "B", container=bytes).startswith(b"AVGf3400")
        assert visa.query("TRIG:LEV:UNIT DBM;:TRIG:LEV 3;:INIT;:STAT:OPER:COND?") == "16"


def test_overload_is_a_standing_error_and_zeroing_needs_rf_off():
    with bench("NRP8S", Signal(5500, {"A": 29}), loss_db=0) as (world, visa):
        assert read(visa) < 10**-0.1
        assert visa.query("SYST:ERR?") == '0,"No error"'
        assert visa.query("SYST:SERR?") == visa.query("SYST:SERR?") != '0,"No error"'
        assert visa.query("CAL:ZERO:AUTO ONCE;:STAT:QUES:POW:COND?;:SYST:ERR?").startswith("32;-200,")
        world.stop()
        assert visa.query("CAL:ZERO:AUTO ONCE;:STAT:QUES:POW:COND?;:SYST:ERR?") == '0;0,"No error"'
        assert world.elapsed_s == approx(2 * 4 + 2 * 4 * 0.02, abs=0.01)


def errors_db(model, settings, power_dbm, duty):
    with bench(model, Signal(5500, {"A": power_dbm}, duty=duty, period_s=1.9e-3), loss_db=0) as (_, visa):
        readings = np.array([read(visa, f"UNIT:POW DBM;:AVER:COUN:AUTO OFF;:{settings}") for _ in range(30)])
    return readings - power_dbm - 10 * np.log10(duty)


@pytest.mark.parametrize(("model", "floor_dbm"), [("NRP8S", -70), ("U2000A", -60), ("N1911A", -35)])
def test_fewer_averages_are_noisier_but_within_a_tenth_of_a_db(model, floor_dbm):
    assert abs(errors_db(model, "AVER:COUN 1", floor_dbm + 26, 0.25)).max() < 0.1
    one, many = (errors_db(model, f"AVER:COUN {count}", floor_dbm + 20, 1) for count in (1, 64))
    assert one.std() > 4 * many.std()


@pytest.mark.parametrize(("model", "aperture"), [("NRP8S", "POW:AVG:APER 1.2ms"), ("U2041XA", "SWE:APER 2.4ms")])
def test_a_window_of_about_one_period_scatters(model, aperture):
    assert np.ptp(errors_db(model, f"AVER:COUN 1;:{aperture}", 0, 0.25)) > 1


@pytest.mark.parametrize(("real_time", "waits"), [(False, []), (True, [4.0])])
def test_instrument_time_passes_only_in_real_time(monkeypatch, real_time, waits):
    slept, world = [], World(real_time=real_time)
    monkeypatch.setattr(time, "sleep", slept.append)
    with client(make_instrument("NRP8S", world, Cable("A", 0))) as visa:
        visa.query("CAL:ZERO:AUTO ONCE;*OPC?")
    assert (world.elapsed_s, slept) == (4, waits)
