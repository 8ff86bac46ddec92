"""What every power meter must do, held against the simulators' ground truth."""

import math
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from driven import driven, model_and_link, over_each_link, overheard
from pytest import approx

from rfverdict.drivers import AverageMeter, Gate
from rfverdict.model.errors import BenchError
from rfverdict.sims import FAULTS, MODELS, Cable, Signal, World, inject, make_instrument, standalone
from rfverdict.sims.meters import keysight_peak

METERS = [model for model in MODELS if standalone(model).role == "meter"]
PEAK = list(keysight_peak.MODELS)
GATED = [*PEAK, *(model for model in METERS if model.startswith("NRP") and "-" not in model)]
WITHOUT_SCPI = ["ML2495A", "MA24106A", "RPR2006", "PWR-6RMS-RC"]
ONE_OF_EACH = ["U2000A", "U2044XA", "NRP18S", "NRX", "CMW500", *WITHOUT_SCPI]
# Siblings share their commands, so one of each kind stands for them where the sensor's figures play no part.
KINDS = [*ONE_OF_EACH, "U2000B", "U2053XA", "U8481A", "N1911A", "N1914A", "E4416A", "E4418B", "NRP18S-20"]
LINKED = over_each_link("U2044XA", "NRP18S")
GATING = ["U2021XA", "U2063XA", "N1912A", "NRP8SN", *LINKED]
NEED_NO_ZERO = ("CMW500", "RPR2006", "PWR-6RMS-RC")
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
    "CORR:FDOT:STAT ON",
    "CWDUTYS 1,ON",
    "POWER_OFFSET 3",
    "NONSENSE",
]


def signal(mhz=5500, burst_dbm=BURST_DBM, duty=DUTY, **shape):
    return Signal(mhz, {"ANT0": burst_dbm + LOSS_DB}, duty=duty, **shape)


def within_db(reading):
    return 0.03 + reading.settings.get("path_error_db", 0)


@contextmanager
def bench(model, timeout_s=5):
    """A meter as its last user left it, and then prepared."""
    world, (model, link) = World(seed=4), model_and_link(model)
    sim = make_instrument(model, world, Cable("ANT0", LOSS_DB))
    for line in DIRT:
        sim.handle(line)
    world.transmit(signal())
    with driven(sim, timeout_s=timeout_s, link=link) as meter:
        yield SimpleNamespace(world=world, sim=sim, meter=meter)


@pytest.mark.parametrize("model", [*KINDS, *LINKED, *over_each_link("NRX", "CMW500", "ML2495A")])
def test_average_power_follows_each_channel(model):
    with bench(model) as b:
        assert isinstance(b.meter, AverageMeter)
        b.world.stop()
        b.meter.zero()
        for mhz, rise_db in [(2412, 0), (5825, -5), (900, 6)]:
            b.world.transmit(signal(mhz, BURST_DBM + rise_db))
            reading = b.meter.read_average(mhz, 100 * DUTY)
            assert reading.level_dbm == approx(AVERAGE_DBM + rise_db, abs=within_db(reading))
            assert (reading.settings["frequency_hz"], reading.settings.get("offset", "OFF")) == (mhz * 1e6, "OFF")
            warned = any(finding.severity != "note" for finding in reading.findings)
            assert warned != b.meter.capability.known


@pytest.mark.parametrize("model", [model for model in KINDS if model not in WITHOUT_SCPI])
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
        assert can.known == (can.name == spec.name) == (model not in ("NRX", "ML2495A", "ML2496A"))
        assert (can.gated, can.trace, can.carrier_only) == (model in GATED, model in GATED, spec.carrier_only)
        assert spec.min_dbm <= can.low_dbm < can.high_dbm <= min(spec.max_dbm, can.damage_dbm)
        if can.known:
            assert (can.high_mhz, can.low_dbm, can.high_dbm) == (spec.max_mhz, spec.min_dbm, spec.max_dbm)
            with pytest.raises(BenchError, match="use another sensor"):
                b.meter.read_average(can.high_mhz + 1, 100)
        if can.gated:
            assert can.video_bandwidth_mhz == spec.video_mhz


@pytest.mark.parametrize("model", [*KINDS, *LINKED])
def test_noise_overload_and_a_failed_zero_are_refused(model):
    with bench(model) as b:
        b.world.transmit(signal(burst_dbm=b.meter.capability.high_dbm + 3))
        with pytest.raises(BenchError, match="overload"):
            b.meter.read_average(5500, 25)
        b.world.stop()
        with pytest.raises(BenchError, match=r"only noise|signal is there"):
            b.meter.read_average(5500, 25)
        if model not in NEED_NO_ZERO:
            inject(b.sim, "zero_fails")
            with pytest.raises(BenchError, match="could not be zeroed"):
                b.meter.zero()


@pytest.mark.parametrize("model", GATING)
def test_a_gate_reads_burst_power_and_leaves_the_average_alone(model):
    with bench(model) as b:
        gated = b.meter.read_gated(5500, GATE)
        assert gated.level_dbm == approx(BURST_DBM, abs=0.05)
        assert any("assumed" in finding.message for finding in gated.findings) == model.startswith("U")
        assert b.meter.read_average(5500, 25).level_dbm == approx(AVERAGE_DBM, abs=0.03)


@pytest.mark.parametrize("model", GATING)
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


@pytest.mark.parametrize("model", ["U2021XA", "U2063XA", "N1912A", *over_each_link("U2044XA")])
@pytest.mark.parametrize(("duty", "gate"), [(DUTY, GATE), (1, None)])
def test_a_peak_reading_finds_the_envelope(model, duty, gate):
    with bench(model) as b:
        b.world.transmit(sent := signal(duty=duty, bandwidth_mhz=2))
        assert b.meter.read_peak(5500, gate).level_dbm == approx(sent.peak_dbm("ANT0") - LOSS_DB, abs=0.3)


@pytest.mark.parametrize("model", ["U2044XA", "NRP18S", *LINKED[1:3]])
def test_a_gate_with_no_bursts_ends_and_the_meter_recovers(model):
    with bench(model, timeout_s=0.3) as b:
        with pytest.raises(BenchError, match="no burst rose"):
            b.meter.read_gated(5500, GATE._replace(trigger_dbm=15))
        assert b.meter.read_gated(5500, GATE).level_dbm == approx(BURST_DBM, abs=0.05)


@pytest.mark.parametrize("model", ONE_OF_EACH)
def test_no_fault_gives_a_wrong_reading_and_none_outlives_its_cause(model):
    faults = [name for name, fault in FAULTS.items() if "meter" in fault.roles and fault.kind > 5 and name != "stall"]
    with bench(model, timeout_s=0.2) as b:
        for number, fault in enumerate(faults):
            mhz, rise_db = (900, 4) if number % 2 else (5500, 2)
            b.world.transmit(signal(mhz, BURST_DBM + rise_db))
            injection = inject(b.sim, fault)
            try:
                reading = b.meter.read_average(mhz, 25)
            except BenchError:
                assert injection.hits, fault
            else:
                assert reading.level_dbm == approx(AVERAGE_DBM + rise_db, abs=within_db(reading)), fault
            injection.cancel()
            b.sim.cable.unplugged = False
            b.meter.prepare()
            reading = b.meter.read_average(mhz, 25)
            assert reading.level_dbm == approx(AVERAGE_DBM + rise_db, abs=within_db(reading)), fault


@pytest.mark.parametrize("model", LINKED)
@pytest.mark.parametrize("fault", ["connection_reset", "swallowed_query"])
@pytest.mark.parametrize("after", [0, 1])
def test_a_link_that_drops_costs_one_reading(model, fault, after):
    with bench(model, timeout_s=0.1) as b:
        b.meter.scpi.query = lambda message, busy_s=0, query=b.meter.scpi.query: query(message)
        inject(b.sim, fault, after=after)
        with pytest.raises(BenchError, match=r"cannot be reached|no reply"):
            b.meter.read_average(5500, 25)
        b.meter.scpi.transport.timeout_s = 5
        assert b.meter.read_average(5500, 25).level_dbm == approx(AVERAGE_DBM, abs=0.03)


@pytest.mark.parametrize("model", ["U2044XA", "NRP18S", *LINKED[1:3]])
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
        assert "reading-repeated" in [finding.code for finding in b.meter.read_average(5500, 25).findings]


@pytest.mark.parametrize("model", ["U2000A", "U2044XA", "NRP18S"])
def test_average_power_takes_plain_rooted_commands_and_few_round_trips(model):
    lines = overheard(sim := standalone(model))
    with driven(sim) as meter:
        meter.zero()
        meter.read_average(2437, 50)
        before = len(lines)
        meter.read_average(2437, 50)
    commands = [command for line in lines for command in line.split(";")]
    assert all(command[0] in ":*" for command in commands)
    banned = ("TRAC", "SWE", "FEED", "BURS", "LEV", "MEAS?", *(["READ?"] if model == "NRP18S" else []))
    assert not [command for command in commands if any(word in command for word in banned)]
    assert sum("?" in line for line in lines[before:]) <= (5 if model == "NRP18S" else 2)
