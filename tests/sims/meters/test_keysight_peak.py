import numpy as np
import pytest
from pytest import approx
from sim_client import bench, errors

from rfverdict.sims import Signal

MODELS = ["U2021XA", "U2042XA", "U2044XA", "N1911A"]
WIFI = Signal(5500, {"A": 18}, duty=0.25)  # 500 µs in every 2 ms
LE = Signal(5500, {"A": 18}, 1, "gfsk", 376 / 625, 625e-6)
TRIGGERED = "FREQ 5.5GHz;:TRIG:SOUR INT;LEV -15"
TRACED = f"{TRIGGERED};:TRAC:STAT ON;:SENS:TRAC:TIME 8ms"


def read(visa, settings, figure="AVER ON SWEEP1"):
    return float(visa.query(f'{TRIGGERED};:{settings};:CALC1:FEED "POW:{figure}";:READ?'))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("settings", "error_db"),
    [
        ("SWE1:OFFS:TIME 50us;:SWE1:TIME 400us", 0),
        ("SWE1:TIME 1ms", -3.01),
        ("SWE1:TIME 400us;:TRIG:DEL 400us", -6.02),
        ("SWE1:TIME 400us;:DET:FUNC AVER", -6.02),
        ("SWE1:TIME 400us;:TRIG:SOUR IMM", -6.02),
    ],
)
def test_only_a_triggered_gate_inside_the_burst_reads_burst_power(model, settings, error_db):
    with bench(model, WIFI) as (_, visa):
        assert read(visa, f"AVER:COUN 64;:{settings}") == approx(-2 + error_db, abs=0.03)
        assert errors(visa) == []


def test_each_gate_has_its_own_place():
    with bench("N1911A", LE) as (_, visa):
        assert read(visa, "SWE2:TIME 100us;OFFS:TIME 400us", "PEAK ON SWEEP2") < -25
        assert float(visa.query("CALC1:FEED 'POWER:PEAK ON SWEEP1';:FETC1?")) == approx(-2, abs=0.05)


@pytest.mark.parametrize(("model", "signal"), [("N1911A", WIFI), ("U2021XA", WIFI), ("U2044XA", LE)])
def test_a_peak_is_true_within_the_video_bandwidth(model, signal):
    with bench(model, signal) as (_, visa):
        assert read(visa, "BAND:VID HIGH", "PEAK") == approx(signal.peak_dbm("A") - 20, abs=0.05)
        assert read(visa, "BAND:VID HIGH", "PTAV") == approx(10 if signal is WIFI else 0, abs=0.2)


@pytest.mark.parametrize(("model", "video"), [("U2044XA", "HIGH"), ("N1911A", "LOW")])
def test_a_wider_signal_has_its_peaks_read_low(model, video):
    with bench(model, WIFI) as (_, visa):
        assert -2 < read(visa, f"BAND:VID {video}", "PEAK") < 8 - 2
        assert errors(visa) == []


def test_the_trace_is_big_endian_whatever_the_format():
    with bench("U2021XA", WIFI) as (_, visa):
        visa.write(f"{TRACED};:FORM:BORD SWAP;:TRAC:UNIT W;:INIT")
        watts = visa.query_binary_values("TRAC:DATA? MRES", "f", is_big_endian=True, container=np.array)
        on = watts > watts.max() / 2
        assert (len(watts), on.mean()) == (1000, approx(0.25, abs=0.005))
        assert watts[on].mean() == approx(10**-3.2, rel=0.02)
        timing = visa.query("TRAC:MEAS:PULS1:DCYC?;DUR?;PER?").split(";")
        assert [*map(float, timing)] == approx([25, 500e-6, 2e-3], rel=1e-3)
        assert float(visa.query("SENS:TRAC:TIME 1ms;:INIT;:TRAC:MEAS:PULS:PER?")) == 9.91e37


def test_uneven_gaps_show_in_the_trace():
    with bench("N1911A", Signal(5500, {"A": 18}, duty=0.25, jitter=0.5)) as (_, visa):
        visa.write(f"{TRACED};TIME 40ms;:INIT")
        on = visa.query_binary_values("TRAC? MRES", "f", is_big_endian=True, container=np.array) > -8
        assert np.ptp(np.diff(np.flatnonzero(on[1:] & ~on[:-1]))) > 15  # of 50 points to the mean period


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (f"{TRIGGERED};:INIT;:TRAC? LRES", -221),
        (f"{TRACED};:TRIG:SOUR IMM;:INIT;:TRAC? LRES", -221),
        (f"{TRACED};:INIT:CONT ON;:TRAC? LRES", -221),
        (f"{TRACED};:TRAC? LRES", -230),
        ('DET:FUNC AVER;:CALC1:FEED "POW:PEAK";:READ?', -221),
        ("CALC1:FEED POW:PEAK", -104),
    ],
)
def test_refusals(message, code):
    with bench("U2042XA", WIFI) as (_, visa):
        visa.write(message)
        assert errors(visa) == [code]


@pytest.mark.parametrize("signal", [Signal(5500, {"A": 0}, duty=0.5), Signal(5500, {"A": 18}, shape="cw")])
def test_with_no_edge_through_the_level_it_waits(signal):
    with bench("N1911A", signal) as (world, visa):
        visa.write(f"{TRIGGERED};:READ?")
        assert errors(visa) == []
        world.transmit(LE)
        assert float(visa.query("FETC?")) == approx(-2, abs=0.02)
