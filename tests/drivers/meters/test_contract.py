"""What every power meter must do, held against the simulators' ground truth."""

import math
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from driven import driven, overheard
from pytest import approx

from rfverdict.drivers import AverageMeter, Gate
from rfverdict.model.errors import BenchError
from rfverdict.sims import FAULTS, MODELS, Cable, Signal, World, inject, make_instrument, standalone

METERS = [model for model in MODELS if standalone(model).role == "meter"]
PEAK = ["U2021XA", "U2042XA", "U2044XA", "N1911A"]
GATED = [*PEAK, *(model for model in METERS if model.startswith("NRP") and "-" not in model)]
ONE_OF_EACH = ["U2000A", "U2044XA", "NRP18S"]
LOSS_DB, BURST_DBM, DUTY = 20, -2, 0.25
AVERAGE_DBM = BURST_DBM + 10 * math.log10(DUTY)
GATE = Gate(BURST_DBM - 10, 50e-6, 400e-6)  # of a burst of 500 µs
DIRT = [fault.commands for fault in FAULTS.values() if fault.commands] + [
    "TRIG:SOUR BUS;:INIT:CONT OFF;:INIT",
    "CALC1:GAIN -3",
    "CORR:CSET2:STAT ON",
    "CORR:SPD:STAT ON",
    'CALC1:FEED "POW:MIN ON SWEEP1"',
    'SENS:FUNC "XTIM:POW"',
    "NONSENSE",
]


def signal(mhz=5500, burst_dbm=BURST_DBM, duty=DUTY, **shape):
    return Signal(mhz, {"ANT0": burst_dbm + LOSS_DB}, duty=duty, **shape)


@contextmanager
def bench(model, timeout_s=5):
    """A meter as its last user left it, and then prepared."""
    world = World(seed=4)
    sim = make_instrument(model, world, Cable("ANT0", LOSS_DB))
    for line in DIRT:
        sim.handle(line)
    world.transmit(signal())
    with driven(sim, timeout_s=timeout_s) as meter:
        yield SimpleNamespace(world=world, sim=sim, meter=meter)


@pytest.mark.parametrize("model", METERS)
def test_average_power_follows_each_channel(model):
    with bench(model) as b:
        assert isinstance(b.meter, AverageMeter)
        b.world.stop()
        b.meter.zero()
        for mhz, rise_db in [(2412, 0), (5825, -5), (900, 6)]:
            b.world.transmit(signal(mhz, BURST_DBM + rise_db))
            reading = b.meter.read_average(mhz, 100 * DUTY)
            assert reading.level_dbm == approx(AVERAGE_DBM + rise_db, abs=0.03)
            assert (reading.settings["frequency_hz"], reading.settings["offset"]) == (mhz * 1e6, "OFF")
            warned = any(finding.severity != "note" for finding in reading.findings)
            assert warned != b.meter.capability.known


@pytest.mark.parametrize("model", METERS)
def test_a_quick_reading_is_quick_and_near(model):
    with bench(model) as b:
        b.meter.read_average(5500, 25)
        full_s = b.world.elapsed_s
        assert b.meter.read_average(5500, 25, quick=True).level_dbm == approx(AVERAGE_DBM, abs=0.2)
        assert b.world.elapsed_s - full_s < full_s / 8


@pytest.mark.parametrize("model", METERS)
def test_the_capability_is_that_of_the_sensor(model):
    with bench(model) as b:
        can, spec = b.meter.capability, b.sim.sensor.spec
        assert (can.name, can.gated, can.trace) == (spec.name, model in GATED, model in GATED)
        assert spec.min_dbm <= can.low_dbm < can.high_dbm <= min(spec.max_dbm, can.damage_dbm)
        if can.known:
            assert (can.high_mhz, can.low_dbm, can.high_dbm) == (spec.max_mhz, spec.min_dbm, spec.max_dbm)
            with pytest.raises(BenchError, match="use another sensor"):
                b.meter.read_average(can.high_mhz + 1, 100)
        if can.gated:
            assert can.video_bandwidth_mhz == spec.video_mhz


@pytest.mark.parametrize("model", METERS)
def test_noise_overload_and_a_failed_zero_are_refused(model):
    with bench(model) as b:
        b.world.transmit(signal(burst_dbm=b.meter.capability.high_dbm + 3))
        with pytest.raises(BenchError, match="overload"):
            b.meter.read_average(5500, 25)
        b.world.stop()
        with pytest.raises(BenchError, match=r"only noise|signal is there"):
            b.meter.read_average(5500, 25)
        inject(b.sim, "zero_fails")
        with pytest.raises(BenchError, match="could not be zeroed"):
            b.meter.zero()


@pytest.mark.parametrize("model", GATED)
def test_a_gate_reads_burst_power_and_leaves_the_average_alone(model):
    with bench(model) as b:
        gated = b.meter.read_gated(5500, GATE)
        assert gated.level_dbm == approx(BURST_DBM, abs=0.05)
        assert any("assumed" in finding.message for finding in gated.findings) == model.startswith("U")
        assert b.meter.read_average(5500, 25).level_dbm == approx(AVERAGE_DBM, abs=0.03)


@pytest.mark.parametrize("model", GATED)
def test_a_trace_shows_the_bursts(model):
    with bench(model) as b:
        sweep = b.meter.read_trace(5500, 8e-3)
    on = sweep.levels_dbm > GATE.trigger_dbm
    assert (sweep.domain, sweep.stop) == ("time", 8e-3)
    assert on.mean() == approx(DUTY, abs=0.01)
    assert np.median(sweep.levels_dbm[on]) == approx(BURST_DBM, abs=0.3)
    assert sweep.settings["video_bandwidth_hz"] == b.sim.sensor.spec.video_mhz * 1e6


@pytest.mark.parametrize("model", ["U2044XA", "N1911A", "NRP18S"])
@pytest.mark.parametrize("duty", [1, DUTY])
def test_a_trace_needs_no_edge(model, duty):
    with bench(model) as b:
        b.world.transmit(signal(duty=duty, shape="cw"))
        levels_dbm = b.meter.read_trace(5500, 8e-3).levels_dbm
    assert (abs(levels_dbm - BURST_DBM) < 1).mean() == approx(duty, abs=0.015)


@pytest.mark.parametrize("model", PEAK)
@pytest.mark.parametrize(("duty", "gate"), [(DUTY, GATE), (1, None)])
def test_a_peak_reading_finds_the_envelope(model, duty, gate):
    with bench(model) as b:
        b.world.transmit(sent := signal(duty=duty, bandwidth_mhz=2))
        assert b.meter.read_peak(5500, gate).level_dbm == approx(sent.peak_dbm("ANT0") - LOSS_DB, abs=0.3)


@pytest.mark.parametrize("model", ["U2044XA", "NRP18S"])
def test_a_gate_with_no_bursts_ends_and_the_meter_recovers(model):
    with bench(model, timeout_s=0.3) as b:
        with pytest.raises(BenchError, match="no burst rose"):
            b.meter.read_gated(5500, GATE._replace(trigger_dbm=15))
        assert b.meter.read_gated(5500, GATE).level_dbm == approx(BURST_DBM, abs=0.05)


@pytest.mark.parametrize("model", ONE_OF_EACH)
@pytest.mark.parametrize(
    "fault", [name for name, fault in FAULTS.items() if "meter" in fault.roles and fault.kind > 5 and name != "stall"]
)
def test_no_fault_gives_a_wrong_reading_and_none_outlives_its_cause(model, fault):
    with bench(model, timeout_s=0.2) as b:
        b.meter.read_average(5500, 25)
        b.world.transmit(signal(900, BURST_DBM + 4))
        injection = inject(b.sim, fault)
        try:
            level_dbm = b.meter.read_average(900, 25).level_dbm
        except BenchError:
            assert injection.hits
        else:
            assert level_dbm == approx(AVERAGE_DBM + 4, abs=0.03)
        injection.cancel()
        b.sim.cable.unplugged = False
        assert b.meter.read_average(900, 25).level_dbm == approx(AVERAGE_DBM + 4, abs=0.03)


@pytest.mark.parametrize("model", ["U2044XA", "NRP18S"])
@pytest.mark.parametrize("fault", ["absurd_points", "cut_block", "overload"])
def test_a_spoilt_trace_is_refused(model, fault):
    with bench(model, timeout_s=0.3) as b:
        inject(b.sim, fault)
        with pytest.raises(BenchError):
            b.meter.read_trace(5500, 8e-3)


@pytest.mark.parametrize("model", ONE_OF_EACH)
def test_a_reading_that_always_repeats_is_flagged(model):
    with bench(model) as b:
        b.meter.read_average(5500, 25)
        inject(b.sim, "stale_reading", lasting=True)
        assert "repeated its previous reading" in b.meter.read_average(900, 25).findings[0].message


@pytest.mark.parametrize("model", ONE_OF_EACH)
def test_average_power_takes_plain_rooted_commands_and_few_round_trips(model):
    lines = overheard(sim := standalone(model))
    with driven(sim) as meter:
        meter.zero()
        before = len(lines)
        meter.read_average(2437, 50)
    commands = [command for line in lines for command in line.split(";")]
    assert all(command[0] in ":*" for command in commands)
    banned = ("TRAC", "SWE", "FEED", "BURS", "LEV", "MEAS?", *(["READ?"] if model == "NRP18S" else []))
    assert not [command for command in commands if any(word in command for word in banned)]
    assert sum("?" in line for line in lines[before:]) <= (5 if model == "NRP18S" else 2)
