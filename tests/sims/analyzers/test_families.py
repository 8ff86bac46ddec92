"""The same physics and faults, asked for in each maker's words."""

from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx
from sim_client import client

from rfverdict.sims import Cable, Signal, World, make_instrument
from rfverdict.sims.faults import inject

LOSS_DB = 20
WIFI = Signal(2437, {"A": 18})
PACKETS = Signal(2437, {"A": 18}, duty=0.3, period_s=10e-3)
WORDS = {
    "N9030B": {
        "setup": "FORM:BORD SWAP",
        "attenuation": "POW:ATT",
        "mode": "TRAC:TYPE",
        "count": "AVER:COUN",
        "rms": "AVER:TYPE RMS;:DET:TRAC AVER",
        "peak": "DET:TRAC POS",
        "power_trigger": "TRIG:SOUR RFB;RFB:LEV:ABS -20",
        "video_trigger": "TRIG:SOUR VID;VID:LEV -40",
        "status": "STAT:QUES:INT",
        "overload": 1 << 4,
    },
    "FSW": {
        "setup": "SYST:DISP:UPD ON",
        "attenuation": "INP:ATT",
        "mode": "DISP:TRAC:MODE",
        "count": "SWE:COUN",
        "rms": "AVER:TYPE POW;:DET RMS",
        "peak": "DET POS",
        "power_trigger": "TRIG:SOUR RFP;LEV:RFP -20",
        "video_trigger": "TRIG:SOUR VID;LEV:VID 60",
        "status": "STAT:QUES:POW",
        "overload": 1 << 0,
    },
}


class Analyzer:
    def __init__(self, device, visa, words):
        self.device, self.world, self.visa, self.words = device, device.world, visa, words
        self.write("{setup};:INIT:CONT OFF;:FORM REAL,32;:{attenuation} 30;:FREQ:CENT 2437MHz;SPAN 40MHz")
        self.write("BAND 300kHz;BAND:VID 1MHz;:{mode} AVER;:{count} 100;:{rms};*CLS")

    def write(self, message):
        assert self.visa.query(message.format(**self.words) + ";:SYST:ERR?").endswith('0,"No error"')

    def trace(self, settings="*WAI"):
        self.write(settings + ";:INIT;*WAI")
        return self.visa.query_binary_values("TRAC? TRACE1", container=np.array).astype(float)

    def power_dbm(self, settings="*WAI"):
        levels_mw = 10 ** (self.trace(settings) / 10)
        span_hz, rbw_hz = map(float, self.visa.query("FREQ:SPAN?;:BAND?").split(";"))
        return LOSS_DB + 10 * np.log10(levels_mw.sum() * span_hz / (len(levels_mw) - 1) / (1.0645 * rbw_hz))

    def finishes(self, settings):
        self.write(settings + ";*CLS;:INIT;*OPC")
        return bool(int(self.visa.query("*ESR?")) & 1)

    def overloaded(self, part):
        return bool(int(self.visa.query(f"{self.words['status']}:{part}?")) & self.words["overload"])


@contextmanager
def analyzer(model, signal):
    world = World(1)
    world.transmit(signal)
    device = make_instrument(model, world, Cable("A", LOSS_DB))
    with client(device) as visa:
        yield Analyzer(device, visa, WORDS[model])


@pytest.fixture(params=WORDS)
def sa(request):
    with analyzer(request.param, WIFI) as ready:
        yield ready


@pytest.mark.parametrize("jitter", [0, 0.8])
@pytest.mark.parametrize("trigger", ["{power_trigger}", "{video_trigger}"])
def test_only_a_triggered_sweep_inside_the_burst_reads_burst_power(sa, trigger, jitter):
    sa.world.transmit(Signal(2437, {"A": 18}, duty=0.3, period_s=10e-3, jitter=jitter))
    assert sa.power_dbm("SWE:TIME 2ms") == approx(18 + 10 * np.log10(0.3), abs=0.1)
    assert sa.power_dbm(trigger) == approx(18, abs=0.06)
    assert sa.power_dbm("SWE:TIME 6ms") == approx(18 - 3, abs=0.3)  # the burst ends in mid-channel


@pytest.mark.parametrize("trigger", ["{power_trigger}", "{video_trigger}"])
@pytest.mark.parametrize(
    ("signal", "fires"),
    [
        (PACKETS, True),
        (Signal(2437, {"B": 18}, duty=0.3), False),
        (Signal(2437, {"A": -25}, duty=0.3), False),
        (Signal(2437, {"A": 18}, shape="cw"), False),  # no edge
    ],
)
def test_a_trigger_needs_a_burst_above_its_level(sa, trigger, signal, fires):
    sa.world.transmit(signal)
    assert sa.finishes(trigger) == fires
    assert (max(sa.visa.query_binary_values("TRAC? TRACE1")) > -190) == fires


def test_a_video_trigger_misses_another_channel(sa):
    sa.world.transmit(Signal(2480, {"A": 18}, 1, "gfsk", 0.5))
    assert not sa.finishes("{video_trigger}")


def test_max_hold_of_rms_sweeps_finds_uneven_bursts_and_errs_high(sa):
    sa.world.transmit(Signal(2437, {"A": 18}, duty=0.3, period_s=10e-3, jitter=0.8))
    before_s = sa.world.elapsed_s
    assert 18 < sa.power_dbm("{mode} MAXH;:{rms};:SWE:TIME 2s;:{count} 30") < 18.4
    assert sa.world.elapsed_s - before_s == approx(60, abs=1)


@pytest.mark.parametrize(
    ("signal", "rbw", "peak_dbm"),
    [
        (Signal(2437, {"A": 18}, 1, "gfsk", 0.6, 625e-6), "3MHz", 18),
        (Signal(2437, {"A": 18}, 2, "gfsk", 0.3, 625e-6), "3MHz", 18),
        (Signal(2437, {"A": 18}, 4, duty=0.5), "5MHz", 28),
    ],
)
def test_a_filter_wider_than_the_signal_shows_peak_power(sa, signal, rbw, peak_dbm):
    sa.world.transmit(signal)
    levels = sa.trace(f"BAND {rbw};BAND:VID 20MHz;:{{mode}} MAXH;:{{peak}};:SWE:TIME 50ms")
    assert levels.max() + LOSS_DB == approx(peak_dbm, abs=0.1) == signal.peak_dbm("A")
    assert sa.trace("BAND 10kHz;:SWE:TIME:AUTO ON").max() + LOSS_DB < peak_dbm - 1


@pytest.mark.parametrize("jitter", [0, 0.5])
def test_jitter_varies_the_gaps_and_not_the_bursts(sa, jitter):
    sa.world.transmit(Signal(2437, {"A": 18}, 1, "gfsk", 0.4, 1e-3, jitter=jitter))
    levels = sa.trace("FREQ:SPAN 0;:BAND 5MHz;BAND:VID 5MHz;:{mode} WRIT;:{peak};:SWE:TIME 100ms;POIN 20001")
    edges = np.flatnonzero(np.diff(levels > -20))
    runs_us, on = np.diff(edges) * 5, levels[edges[:-1] + 1] > -20
    assert runs_us[on] == approx(400, abs=11)
    assert [runs_us[~on].min(), runs_us[~on].max()] == approx([600 * (1 - jitter), 600 * (1 + jitter)], abs=35)


def test_the_peaks_of_ofdm_overload_before_its_mean_does(sa):
    sa.write("{attenuation} 5")
    assert sa.overloaded("COND")
    sa.world.transmit(Signal(2437, {"A": 18}, 1, "gfsk"))
    assert not sa.overloaded("COND")


@pytest.mark.parametrize(("fault", "lasts"), [("overload", True), ("brief_overload", False)])
def test_an_overload_reads_low_and_a_brief_one_shows_only_as_an_event(sa, fault, lasts):
    inject(sa.device, fault, after=1)
    assert sa.power_dbm() == approx(18, abs=0.06)
    assert not sa.overloaded("EVEN")
    assert sa.power_dbm() == approx(15, abs=0.06)
    assert (sa.overloaded("COND"), sa.overloaded("EVEN")) == (lasts, True)
    assert sa.power_dbm() == approx(15 if lasts else 18, abs=0.06)


@pytest.mark.parametrize(
    ("fault", "least", "most"),
    [("absurd_points", 3, 3), ("unfinished_sweep", 300, 701), ("not_a_number", 1001, 1001), ("no_result", 1001, 1001)],
)
def test_a_spoilt_trace_comes_once(sa, fault, least, most):
    inject(sa.device, fault)
    spoilt, clean = (np.count_nonzero(abs(sa.trace()) > 150) for _ in range(2))
    assert least <= spoilt <= most
    assert clean == 0


def test_line_feeds_in_a_block_leave_the_levels_alone(sa):
    inject(sa.device, "lf_in_block", lasting=True)
    assert sa.power_dbm() == approx(18, abs=0.06)
    assert sa.trace().astype("<f4").tobytes()[::4] == b"\n" * 1001


def test_a_sweep_can_repeat_the_last_or_never_end(sa):
    first = sa.trace()
    sa.world.stop()
    inject(sa.device, "stale_reading")
    assert sa.trace() == approx(first)
    assert sa.finishes("*WAI")
    inject(sa.device, "no_trigger")
    assert not sa.finishes("*WAI")


@pytest.mark.parametrize(
    ("fault", "header", "asked", "got"),
    [
        ("rbw_rounded", "BAND", 300e3, 100e3),
        ("rbw_clipped", "BAND", 3e6, 1e6),
        ("points_ignored", "SWE:POIN", 4001, 1001),
        ("attenuation_ignored", "{attenuation}", 40, 10),
    ],
)
def test_a_setting_can_silently_differ(sa, fault, header, asked, got):
    inject(sa.device, fault)
    sa.write(f"{header} {asked}")
    assert float(sa.visa.query(header.format(**sa.words) + "?")) == got


def test_a_format_left_behind_changes_width_and_order():
    with analyzer("N9030B", WIFI) as sa:
        levels = sa.trace()
        sa.write("FORM:BORD NORM")
        inject(sa.device, "binary_left")
        inject(sa.device, "byte_order_left")
        assert sa.visa.query_binary_values("TRAC? TRACE1", "d") == approx(levels, abs=1e-4)
