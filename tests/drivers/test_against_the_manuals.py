"""What the makers' documents say that instruments do, and that would give a wrong number or spoil a first run."""

from dataclasses import replace

import pytest
from attempts import BLE, POWER_DBM, signal, station
from driven import driven, overheard
from pytest import approx

from rfverdict.acquire.methods.burst_power import AVGPM, METER, _obstacle
from rfverdict.drivers import Gate, SweepRequest
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Setup
from rfverdict.sims import Cable, Signal, World, make_instrument
from rfverdict.sims.scpi import ScpiError

MHZ, LEVEL_DBM = 5800, 0
SWEEP = SweepRequest(MHZ, 0, 1e6, 3e6, 1001, "rms", 20, sweep_time_s=0.01)


def simulated(model, **shape):
    world = World(seed=2)
    world.transmit(Signal(MHZ, {"ANT0": LEVEL_DBM + 20}, **shape))
    return make_instrument(model, world, Cable("ANT0", 20))


def with_sensor(name):
    sim = simulated("E4418B")
    sim.sensor.spec = replace(sim.sensor.spec, name=name, two_path=False)
    return sim


def codes(reading):
    return {finding.code for finding in reading.findings}


@pytest.mark.parametrize("model", ["NRP18S-10", "NRP18S-20", "NRP18S-25"])
def test_a_sensor_with_its_own_attenuator_reads_ahead_of_it_and_says_so(model):
    with driven(simulated(model)) as meter:
        reading = meter.read_average(MHZ, 100)
    assert reading.level_dbm == approx(LEVEL_DBM, abs=0.03)
    assert (reading.settings["s_parameters"], codes(reading)) == ("ON", {"sensor-correction-on"})


def test_s_parameters_that_a_lab_has_stored_are_not_switched_off_in_silence():
    (sim := simulated("NRP18S")).device_at_start = True
    with driven(sim) as meter:
        reading = meter.read_average(MHZ, 100)
    assert (reading.level_dbm, codes(reading)) == (approx(LEVEL_DBM, abs=0.03), {"sensor-correction-off"})


def test_a_correction_table_that_was_left_on_in_an_analyzer_is_not_counted():
    (sim := simulated("N9030B", shape="cw")).handle(":CORR:CSET:ALL ON")
    with driven(sim) as analyzer:
        sweep = analyzer.sweep(SWEEP)
    assert sweep.levels_dbm.mean() == approx(LEVEL_DBM, abs=0.2)
    assert sweep.settings["amplitude_corrections"] == "OFF"


def test_an_8480_sensor_needs_its_table_of_calibration_factors():
    sim = with_sensor("8481A")
    with pytest.raises(BenchError, match="8481A holds no calibration factors"), driven(sim):
        pass
    sim.handle(":SENS:CORR:CSET1:STAT ON")
    with driven(sim) as meter:
        reading = meter.read_average(MHZ, 100)
    assert (reading.level_dbm, reading.settings["calibration_table"]) == (approx(LEVEL_DBM, abs=0.03), "ON")
    assert "sensor-reference-unchecked" in codes(reading)


@pytest.mark.parametrize(("sensor", "refused"), [("E4412A", True), ("E4413A", True), ("E9301A", False)])
def test_a_sensor_for_plain_carriers_measures_no_product(sensor, refused):
    with driven(with_sensor(sensor)) as meter:
        cause = _obstacle(AVGPM, Setup("model", "", "", None, 20, None, 100), {METER: meter.capability})
    assert ("plain carrier" in (cause or "")) == refused


@pytest.mark.parametrize(("bandwidth_mhz", "rbw_hz"), [(1, 3e6), (2, 3e6), (4, 8e6)])
def test_a_peak_takes_a_filter_above_3_mhz_only_if_it_must_and_then_warns(bandwidth_mhz, rbw_hz):
    with station("N9030B") as bench:
        found = bench.measure(signal(**BLE | {"bandwidth_mhz": bandwidth_mhz}), "PKSA")
    assert (found.burst_power_dbm, found.settings["rbw_hz"]) == (approx(POWER_DBM, abs=0.15), rbw_hz)
    assert ("wide-rbw" in codes(bench.attempt)) == (rbw_hz > 3e6)


@pytest.mark.parametrize("model", ["N9030B", "FSW"])
def test_an_analyzer_that_needs_aligning_is_refused(model):
    (sim := simulated(model)).lose_alignment()
    with pytest.raises(BenchError, match="needs aligning"), driven(sim):
        pass


def test_a_trigger_source_may_read_back_with_its_channel():
    with driven(simulated("N1911A", duty=0.25)) as meter:
        reading = meter.read_gated(MHZ, Gate(-10, 50e-6, 400e-6))
    assert (reading.level_dbm, reading.settings["trigger"]) == (approx(LEVEL_DBM, abs=0.1), "INT1")


def test_a_peak_sensor_that_is_not_listed_is_put_into_its_average_mode():
    sim = simulated("N1911A")
    sim.sensor.spec = replace(sim.sensor.spec, name="N1922A")
    with driven(sim) as meter:
        assert meter.read_average(MHZ, 100).settings["detector"] == "AVER"


@pytest.mark.parametrize("preamplifier", ["absent", "off", "on"])
def test_a_function_that_cannot_be_switched_off_is_done_without_unless_it_is_on(preamplifier):
    sim = simulated("FSW")

    def told(line):
        if line == ":INP:GAIN:STAT OFF":
            sim.queue(ScpiError(-200, "Function not available"))
            sim.settings["preamp"] = preamplifier == "on"
            return "*WAI"
        return line.replace(":INP:GAIN:STAT?", ":NONE?") if preamplifier == "absent" else line

    overheard(sim, told)
    if preamplifier == "on":
        with pytest.raises(BenchError, match="Function not available"), driven(sim):
            pass
    else:
        with driven(sim) as analyzer:
            assert len(analyzer.sweep(SWEEP).levels_dbm) == SWEEP.points


def test_an_unknown_query_may_lose_the_whole_reply_and_queue_a_query_error():
    sim = simulated("N9030B")

    def answered(line, reply):
        return sim.queue(ScpiError(-420)) if line == "*OPC?;:NONE?" else reply

    overheard(sim, answered=answered)
    with driven(sim, timeout_s=0.5) as analyzer:
        assert not analyzer.scpi.knows(":NONE?")


def test_an_error_entry_may_stand_in_single_quotes():
    overheard(
        sim := simulated("NRP18S"), answered=lambda _, reply: reply and reply.replace(b'"No error"', b"'no error'")
    )
    with driven(sim) as meter:
        assert meter.read_average(MHZ, 100).level_dbm == approx(LEVEL_DBM, abs=0.03)
