import numpy as np
import pytest
from sim_client import bench, errors

from rfverdict.sims import Signal

WIFI = Signal(2437, {"A": 18})
TONE = Signal(2437, {"A": 10}, shape="cw")
RMS = "TRAC:TYPE AVER;:AVER:TYPE RMS;COUN 100;:DET:TRAC AVER"


def tune(visa, span_mhz=40, rbw_khz=300):
    visa.write(f"FREQ:CENT 2437MHz;SPAN {span_mhz}MHz;:BAND {rbw_khz}kHz;BAND:VID {3 * rbw_khz}kHz")
    visa.write(f"INIT:CONT OFF;:POW:ATT 20;:FORM REAL,32;:{RMS}")


def sweep(visa, settings="*WAI"):
    assert visa.query(f"{settings};:INIT;*OPC?") == "1"
    return visa.query_binary_values("TRAC? TRACE1", is_big_endian=True, container=np.array).astype(float)


def integrated_dbm(visa, settings="*WAI"):
    levels_mw = 10 ** (sweep(visa, settings) / 10)
    span_hz, rbw_hz = map(float, visa.query("FREQ:SPAN?;:BAND?").split(";"))
    return 10 * np.log10(levels_mw.sum() * span_hz / (len(levels_mw) - 1) / (1.0645 * rbw_hz))


@pytest.mark.parametrize("duty", [0.1, 0.3072, 0.5, 0.9, 1])
@pytest.mark.parametrize(
    ("shape", "width_mhz", "rbw_khz", "period_s"),
    [("ofdm", 20, 300, 2e-3), ("ofdm", 80, 1000, 3.1e-3), ("gfsk", 1, 30, 625e-6), ("cw", 1, 30, 2e-3)],
)
def test_an_rms_trace_integrates_to_the_frame_average(shape, width_mhz, rbw_khz, period_s, duty):
    with bench("N9030B", Signal(2437, {"A": 18}, width_mhz, shape, duty, period_s)) as (_, visa):
        tune(visa, 2 * width_mhz, rbw_khz)
        assert integrated_dbm(visa) == pytest.approx(-2 + 10 * np.log10(duty), abs=0.06)
        assert visa.query("STAT:QUES:INT:COND?") == "+0"
        assert errors(visa) == []


@pytest.mark.parametrize(
    ("setting", "error_db"),
    [
        ("AVER:TYPE LOG", -2.51),
        ("AVER:TYPE SCAL", -1.05),
        ("DET:TRAC SAMP", 0),
        ("DISP:WIND:TRAC:Y:RLEV:OFFS 4", 4),
        ("CORR:SA:GAIN 4", -4),
        ("BAND:TYPE DB6", -1.5),
        ("FREQ:CENT 2457MHz", -3),
    ],
)
def test_settings_move_the_reading(setting, error_db):
    with bench("N9020B", WIFI) as (_, visa):
        tune(visa)
        assert integrated_dbm(visa, setting) == pytest.approx(-2 + error_db, abs=0.1)


def test_peaks_read_high_and_the_wrong_channel_low():
    with bench("N9030B", WIFI) as (_, visa):
        tune(visa)
        assert 4 < integrated_dbm(visa, "TRAC:TYPE MAXH;:DET:TRAC POS") < 10
        assert integrated_dbm(visa, f"{RMS};:FREQ:CENT 2480MHz") < -35


def test_log_averaging_of_bursts_lands_midway_to_the_floor():
    with bench("N9030B", Signal(2437, {"A": 18}, duty=0.5)) as (world, visa):
        tune(visa)
        bursts = sweep(visa, "AVER:TYPE LOG")[400:600].mean()
        world.transmit(WIFI)
        on = sweep(visa)[400:600].mean()
        world.stop()
        assert bursts == pytest.approx((on + sweep(visa).mean()) / 2, abs=0.3)


def test_a_tone_draws_the_gaussian_filter():
    with bench("N9030B", TONE, loss_db=0) as (_, visa):
        tune(visa, 2, 20)
        levels = sweep(visa, "POW:ATT 30;:DET:TRAC SAMP")
        assert levels[[500, 505, 510]] == pytest.approx([10, 10 - 3.01, 10 - 12.04], abs=0.01)


def test_the_noise_floor_follows_attenuation_and_bandwidth():
    with bench("N9030B") as (_, visa):
        tune(visa)
        floor = sweep(visa).mean()
        assert sweep(visa, "POW:ATT 40").mean() == pytest.approx(floor + 20, abs=0.1)
        assert sweep(visa, "BAND 30kHz").mean() == pytest.approx(floor + 10, abs=0.1)


@pytest.mark.parametrize("duty", [0.1, 0.6])
def test_zero_span_shows_the_bursts(duty):
    with bench("N9030B", Signal(2437, {"A": 10}, 1, "gfsk", duty, 625e-6)) as (_, visa):
        tune(visa, 0, 8000)
        levels = sweep(visa, "TRAC:TYPE WRIT;:DET:TRAC POS;:SWE:TIME 6.25ms;POIN 10001")
        on = levels > -30
        assert on.mean() == pytest.approx(duty, abs=0.003)
        assert np.count_nonzero(np.diff(on)) == 20
        assert np.median(levels[on]) == pytest.approx(-10, abs=0.1)


def test_a_triggered_sweep_waits_for_a_burst_and_begins_with_it():
    with bench("N9030B") as (world, visa):
        tune(visa)
        visa.write("TRIG:SOUR RFB;:INIT;*OPC?")
        assert errors(visa) == []
        world.transmit(Signal(2437, {"A": 18}, duty=0.2, period_s=10e-3))
        assert integrated_dbm(visa) == pytest.approx(-2, abs=0.06)


def test_too_little_attenuation_compresses_and_is_latched():
    with bench("N9030B", WIFI, loss_db=10) as (_, visa):
        tune(visa)
        assert 3 < integrated_dbm(visa, "*CLS;POW:ATT 0") < 7
        assert visa.query("STAT:QUES:INT:COND?;:STAT:QUES:COND?;POW:COND?") == "+16;+512;+0"
        assert integrated_dbm(visa, "POW:ATT 20") == pytest.approx(8, abs=0.06)
        assert visa.query("STAT:QUES:INT:COND?") == "+0"
        assert [int(visa.query("STAT:QUES:INT?")) & 16 for _ in range(2)] == [16, 0]


def test_sweeping_too_fast_reads_low_and_is_flagged():
    with bench("N9030B", TONE) as (_, visa):
        tune(visa, 2, 10)
        assert sweep(visa, "SWE:TIME 1ms").max() < -15
        assert visa.query("STAT:QUES:INT:COND?;UNC?") == "+8;+1"


def test_a_single_sweep_stays_until_the_next():
    with bench("N9030B", WIFI) as (world, visa):
        tune(visa)
        visa.write("FORM ASC")
        assert set(visa.query_ascii_values("TRAC? TRACE1")) == {-1000}
        first = visa.query("INIT;TRAC? TRACE1")
        world.stop()
        assert visa.query("FREQ:CENT 1GHz;:TRAC? TRACE1") == first
        assert int(visa.query("STAT:QUES:INT:COND?")) == 1 << 12


@pytest.mark.parametrize(("form", "code", "scale"), [("REAL,64", "d", 1), ("INT,32", "i", 1000)])
def test_formats_agree(form, code, scale):
    with bench("N9010B", WIFI) as (_, visa):
        tune(visa)
        levels = sweep(visa)
        swapped = visa.query_binary_values(f"FORM {form};FORM:BORD SWAP;:TRAC? TRACE1", code)
        assert np.array(swapped) / scale == pytest.approx(levels, abs=1e-3)
        pairs = visa.query_ascii_values("FORM ASC;:FETC:SAN1?")
        assert pairs[::2] == pytest.approx(np.linspace(2417e6, 2457e6, 1001), abs=1)
        assert pairs[1::2] == pytest.approx(levels, abs=1e-3)


def test_markers_and_channel_power():
    with bench("N9030B", WIFI) as (_, visa):
        tune(visa)
        levels = sweep(visa)
        assert float(visa.query("CALC:MARK1:Y?")) == -999
        assert float(visa.query("CALC:MARK1:MAX;Y?")) == pytest.approx(levels.max(), abs=1e-3)
        visa.write("CALC:MARK1:X 2437MHz;FUNC BPOW;FUNC:BAND:SPAN 20MHz")
        assert float(visa.query("CALC:MARK1:Y?")) == pytest.approx(-2, abs=0.06)
        visa.write("FORM ASC;:CONF:CHP;:CHP:FREQ:SPAN 30MHz;:CHP:BAND:INT 20MHz;:CHP:AVER:COUN 100")
        assert visa.query_ascii_values("READ:CHP?") == pytest.approx([-2, -2 - 73.01], abs=0.06)
        assert visa.query_ascii_values("MEAS:CHP?")[0] < -10  # back to integrating 2 MHz
        assert errors(visa) == []


def test_a_detector_on_auto_follows_the_trace_type():
    with bench("N9030B") as (_, visa):
        assert visa.query("AVER:TYPE?;:TRAC:TYPE MAXH;:DET:TRAC?") == "LOG;POS"
