"""What every analyzer's driver must do, on every model that is simulated."""

import math
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import numpy as np
import pytest
from benches import Tap, linked
from driven import model_and_link, over_each_link

from rfverdict.acquire.methods.spectrum import channel_power
from rfverdict.drivers.registry import connect
from rfverdict.drivers.roles import Analyzer, OverloadError, SweepRequest, Trigger
from rfverdict.model.errors import BenchError
from rfverdict.sims import MODELS, Cable, Signal, World, inject, make_instrument, standalone

ALL = [model for model in MODELS if standalone(model).role == "analyzer"]
WITHOUT_TRIGGER = ("FPL", "FSU", "E4440A")
FAMILIES = ["N9030B", "FSW", "E4440A", "FSU"]
LINKED = over_each_link("N9030B", "FSW")
SPECTRUM = SweepRequest(2437, 40, 1e6, 3e6, 1001, "rms", 30, sweeps=100)
ZERO_SPAN = SweepRequest(2437, 0, 8e6, 8e6, 2001, "peak", 30, 0.04)
BURST_DBM = 5


@contextmanager
def driven(model, tamper=None):
    world, (model, link) = World(1), model_and_link(model)
    world.transmit(Signal(2437, {"ANT0": BURST_DBM}, duty=0.5, period_s=0.01))
    tap = Tap(make_instrument(model, world, Cable("ANT0", 0)))
    if tamper:
        tamper(tap)
    with linked(tap, link=link) as transport:
        _, driver = connect(transport)
        driver.prepare()
        yield driver, tap


def power_dbm(sweep):
    return channel_power(sweep, 20).value


@pytest.mark.parametrize("model", [*ALL, *LINKED])
def test_each_kind_of_sweep(model):
    with driven(model) as (analyzer, tap):
        assert isinstance(analyzer, Analyzer)
        assert 3000 <= analyzer.capability.high_mhz < 50_000
        assert analyzer.capability.burst_trigger != model.startswith(WITHOUT_TRIGGER)
        if analyzer.capability.burst_trigger:
            triggered = analyzer.sweep(replace(SPECTRUM, trigger=Trigger(-10, 0.01)))
            assert power_dbm(triggered) == pytest.approx(BURST_DBM, abs=0.15)
        else:
            with pytest.raises(BenchError, match="has no trigger that starts a sweep on a burst"):
                analyzer.sweep(replace(SPECTRUM, trigger=Trigger(-10, 0.01)))
        inside = analyzer.sweep(replace(ZERO_SPAN, sweep_time_s=0.004, trigger=Trigger(-10, 0.01)))
        held = analyzer.sweep(replace(SPECTRUM, sweep_time_s=2, sweeps=30, max_hold=True))
        free = analyzer.sweep(replace(SPECTRUM, sweep_time_s=1e-6))
        timed = analyzer.sweep(ZERO_SPAN)
        with pytest.raises(BenchError, match="ends at"):
            analyzer.sweep(replace(SPECTRUM, center_mhz=60_000))
    assert inside.levels_dbm.min() > -20
    assert power_dbm(held) == pytest.approx(BURST_DBM + 0.15, abs=0.15)
    assert power_dbm(free) == pytest.approx(BURST_DBM - 10 * math.log10(2), abs=0.15)
    assert (free.domain, free.start, free.stop) == ("frequency", 2417, 2457)
    assert len(free.levels_dbm) == (1251 if model.startswith("FSU") else 1001)
    assert (timed.domain, timed.stop) == ("time", 0.04)
    assert np.mean(timed.levels_dbm > -20) == pytest.approx(0.5, abs=0.01)
    assert all(part[0] in ":*" for line in tap.lines for part in line.split(";"))


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("fault", ["watts_left", "offset_left", "log_averaging_left", "free_run_left", "binary_left"])
def test_the_state_that_it_was_left_in_does_not_matter(model, fault):
    with driven(model, lambda tap: inject(tap.device, fault)) as (analyzer, _):
        assert power_dbm(analyzer.sweep(SPECTRUM)) == pytest.approx(BURST_DBM - 10 * math.log10(2), abs=0.15)


@pytest.mark.parametrize("model", [*FAMILIES, *LINKED])
def test_an_overload_is_caught_even_if_it_has_passed(model):
    with driven(model) as (analyzer, tap):
        with pytest.raises(OverloadError):
            analyzer.sweep(replace(SPECTRUM, attenuation_db=0))
        analyzer.sweep(SPECTRUM)
        inject(tap.device, "brief_overload")
        with pytest.raises(OverloadError):
            analyzer.sweep(SPECTRUM)


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("absurd_points", "no real level"),
        ("not_a_number", "no real level"),
        ("no_result", "no real level"),
        ("unfinished_sweep", "no real level"),
        ("opc_zero", "did not report completion"),
    ],
)
def test_a_doubtful_trace_is_rejected(model, fault, cause):
    with driven(model) as (analyzer, tap):
        inject(tap.device, fault)
        with pytest.raises(BenchError, match=cause):
            analyzer.sweep(SPECTRUM)


@pytest.mark.parametrize("model", FAMILIES[:3])
@pytest.mark.parametrize(
    ("levels_dbm", "cause"), [([-50] * 500 + [10] + [-50] * 500, "no real level"), ([-50] * 691, "2764 bytes")]
)
def test_a_lone_spike_and_a_wrong_count_are_rejected(model, levels_dbm, cause):
    data = np.array(levels_dbm, "<f4").tobytes()
    with driven(model) as (analyzer, tap):
        tap.tamper = lambda line, reply: b"#4%d" % len(data) + data if "TRACE1" in line else reply
        with pytest.raises(BenchError, match=cause):
            analyzer.sweep(SPECTRUM)


@pytest.mark.parametrize("model", FAMILIES[:3])
def test_the_previous_trace_is_not_taken_for_a_new_one(model):
    with driven(model) as (analyzer, tap):
        old = analyzer.sweep(replace(SPECTRUM, detector="peak")).data
        tap.tamper = lambda line, reply: b"#44004" + old if "TRACE1" in line else reply
        with pytest.raises(BenchError, match="previous trace"):
            analyzer.sweep(SPECTRUM)


@pytest.mark.parametrize("model", FAMILIES[:2])
def test_free_running_sweeps_need_no_trigger_commands(model):
    def without_triggers(tap):
        handle = tap.handle
        tap.handle = lambda line: handle(line.replace(":TRIG", ":NONE"))

    with driven(model, without_triggers) as (analyzer, _):
        assert len(analyzer.sweep(SPECTRUM).levels_dbm) == 1001
        with pytest.raises(BenchError, match=r"-113|has no trigger"):
            analyzer.sweep(replace(SPECTRUM, trigger=Trigger(-10, 0.01)))


@pytest.mark.parametrize("model", ["R&S FSV-7", "FSW-26", "FSV3007", "FSVA-13", "FPL1007", "FSW"])
def test_the_names_that_rohde_and_schwarz_units_give(model):
    def renamed(tap):
        tap.tamper = lambda line, reply: f"Rohde&Schwarz,{model},101768/007,1.05".encode() if "IDN" in line else reply

    with driven("FSV", renamed) as (analyzer, _):
        assert analyzer.capability.high_mhz >= 7000
        assert len(analyzer.sweep(SPECTRUM).levels_dbm) == 1001


@pytest.mark.parametrize("link", ["vxi11", "hislip"])
@pytest.mark.parametrize(
    ("fault", "after"),
    [*(("connection_reset", after) for after in range(0, 12, 3)), ("cut_block", 0), ("no_final_lf", 0)],
)
def test_a_link_that_drops_costs_one_sweep(link, fault, after):
    sim = standalone("N9030B")
    with linked(sim, link=link) as transport:
        _, analyzer = connect(transport)
        analyzer.prepare()
        injection = inject(sim, fault, after=after)
        with nullcontext() if fault == "no_final_lf" else pytest.raises(BenchError, match=r"be reached|ends early"):
            analyzer.sweep(SPECTRUM)
        analyzer.prepare()
        assert power_dbm(analyzer.sweep(SPECTRUM)) == pytest.approx(18 - 10.5 - 3.01, abs=0.15)
    assert injection.hits
