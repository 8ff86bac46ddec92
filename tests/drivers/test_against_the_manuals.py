"""What the makers' documents say that instruments do, and that would give a wrong number or spoil a first run."""

import math
from contextlib import nullcontext
from dataclasses import replace

import pytest
from attempts import BLE, POWER_DBM, signal, station
from driven import driven, overheard
from pytest import approx

from rfverdict.acquire.methods.burst_power import METER, candidates
from rfverdict.drivers import Gate, SweepRequest
from rfverdict.model.errors import BenchError, InputError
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
    sim.sensor.spec = replace(sim.sensor.spec, name=name, switch_dbm=None)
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
        setup, receivers = Setup("model", "", "", None, 20, None, 100), {METER: meter.capability}
    with pytest.raises(ValueError, match="plain carrier") if refused else nullcontext():
        candidates(setup, receivers)
    assert candidates(replace(setup, method="CW"), receivers)[0].name == "CW"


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
    sim.sensor.spec = replace(sim.sensor.spec, name="E9327A")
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


def two_paths(model, burst_dbm, duty, zero_share):
    """A sensor whose high path is off by this share of its data sheet's limit."""
    sim = simulated(model, duty=duty)
    sim.world.transmit(Signal(MHZ, {"ANT0": burst_dbm + 20}, duty=duty))
    sim.sensor.high_zero_error_mw = zero_share * sim.sensor.high_zero_set_mw
    return sim


@pytest.mark.parametrize("zero_share", [-1, 1])
@pytest.mark.parametrize(
    ("model", "burst_dbm", "duty"),
    [
        *(("U2000A", *row) for row in [(-15, 1), (-16, 0.3), (-15, 0.1), (-15, 0.02), (-30, 0.3), (-35, 1)]),
        *(("U2001B", dbm, 1) for dbm in (-10, 0)),
        ("U2002H", -10, 0.1),
        ("E4418B", -13, 0.1),
    ],
)
def test_a_weak_signal_is_not_read_on_the_high_path(model, burst_dbm, duty, zero_share):
    with driven(sim := two_paths(model, burst_dbm, duty, zero_share)) as meter:
        weak = sim.world.signal
        sim.world.transmit(Signal(MHZ, {"ANT0": meter.capability.high_dbm + 15}, duty=0.5))
        meter.read_average(MHZ, 50)
        sim.world.transmit(weak)
        levels_dbm = [meter.read_average(MHZ, 100 * duty).level_dbm for _ in range(2)]
    assert levels_dbm == approx([burst_dbm + 10 * math.log10(duty)] * 2, abs=0.03)


@pytest.mark.parametrize(("burst_dbm", "duty"), [(-9, 0.5), (0, 0.1), (0, 0.02), (10, 0.01)])
def test_strong_bursts_are_read_on_the_high_path_whose_error_is_stated(burst_dbm, duty):
    with driven(two_paths("U2000A", burst_dbm, duty, -0.9)) as meter:
        reading = meter.read_average(MHZ, 100 * duty)
    assert reading.settings["range"] == 1
    assert reading.level_dbm == approx(burst_dbm + 10 * math.log10(duty), abs=reading.settings["path_error_db"] + 0.01)
    assert reading.settings["path_error_db"] < 0.25


def test_bursts_that_suit_neither_path_are_refused():
    with driven(two_paths("U2000A", -3, 0.01, 0)) as meter, pytest.raises(BenchError, match="raise the test duty"):
        meter.read_average(MHZ, 1)


def test_complex_corrections_that_were_left_on_are_not_counted():
    (sim := simulated("N9040B", shape="cw")).complex_tables |= {2, 8}
    with driven(sim) as analyzer:
        sweep = analyzer.sweep(SWEEP)
    assert (sweep.levels_dbm.mean(), sweep.settings["complex_corrections"]) == (approx(LEVEL_DBM, abs=0.2), "OFF")


def test_a_transducer_factor_is_refused_and_one_that_cannot_be_asked_for_is_recorded():
    (sim := simulated("FSW")).transducer = "Cable 3"
    with pytest.raises(BenchError, match="transducer factor 'Cable 3'"), driven(sim):
        pass
    with driven(simulated("FSU")) as analyzer:
        assert analyzer.sweep(SWEEP).settings["transducer_factors"] == "cannot be asked for"


def test_a_table_on_the_connector_of_a_cmw_is_not_counted():
    (sim := simulated("CMW500")).table_on = True
    with driven(sim) as meter:
        assert meter.read_average(MHZ, 100).level_dbm == approx(LEVEL_DBM, abs=0.03)


@pytest.mark.parametrize("model", ["N9030B", "FSW"])
@pytest.mark.parametrize(("bandwidth_mhz", "power_dbm"), [(20, POWER_DBM), (80, POWER_DBM), (20, 0)])
def test_a_sweep_is_triggered_on_wide_and_on_weak_bursts(model, bandwidth_mhz, power_dbm):
    with station(model) as bench:
        found = bench.measure(signal(power_dbm, duty=0.5, period_s=0.02, bandwidth_mhz=bandwidth_mhz), "AVGSA-1")
    assert found.burst_power_dbm == approx(power_dbm, abs=0.15)
    assert found.settings["trigger_dbm"] - found.settings["attenuation_db"] >= -40


@pytest.mark.parametrize("model", ["FPL", "FSU", "E4440A"])
def test_slow_bursts_are_left_to_the_meter_where_an_analyzer_has_no_trigger(model):
    with station("U2000A", model) as bench:
        found = bench.measure(signal(duty=0.3, period_s=1.5))
        assert (found.method, found.burst_power_dbm) == ("AVGPM", approx(POWER_DBM, abs=0.15))
        with pytest.raises(BenchError, match="outside the channel"):
            bench.measure(signal(mhz=2445, duty=0.3, period_s=1.5))


@pytest.mark.parametrize(("model", "weakest_dbm"), [("N1911A", -16), ("U2044XA", -21)])
def test_bursts_below_a_sensors_trigger_are_refused_at_once(model, weakest_dbm):
    with driven(sim := simulated(model)) as meter:
        sim.world.transmit(Signal(MHZ, {"ANT0": weakest_dbm + 20}, duty=0.25))
        assert meter.read_gated(MHZ, Gate(weakest_dbm - 10, 50e-6, 400e-6)).level_dbm == approx(weakest_dbm, abs=0.1)
        with pytest.raises(BenchError, match="too weak"):
            meter.read_gated(MHZ, Gate(weakest_dbm - 15, 50e-6, 400e-6))


@pytest.mark.parametrize(
    ("model", "place", "channel"),
    [
        ("N1914A", {"channel": 2}, "B"),
        ("N1912A", {"channel": 2}, "B"),
        ("NRX", {"channel": 3}, "C"),
        ("ML2496A", {"channel": "B"}, "B"),
        ("CMW500", {"connector": "RF2C"}, "B"),
    ],
)
def test_a_sensor_is_read_on_its_own_channel_and_on_no_other(model, place, channel):
    vars(sim := simulated(model, duty=0.5)).update(place)
    with driven(sim, channel=channel) as meter:
        assert meter.read_average(MHZ, 50).level_dbm == approx(LEVEL_DBM - 3.01, abs=0.03)
        if meter.capability.gated:
            assert meter.read_gated(MHZ, Gate(-10, 50e-6, 400e-6)).level_dbm == approx(LEVEL_DBM, abs=0.1)
            assert meter.read_trace(MHZ, 0.008).levels_dbm.max() > LEVEL_DBM - 1
    with pytest.raises(BenchError), driven(sim) as meter:
        meter.read_average(MHZ, 50)


@pytest.mark.parametrize(
    ("model", "keys", "cause"),
    [
        ("N1913A", {"channel": "B"}, "has no channel B"),
        ("ML2495A", {"channel": "B"}, "has no channel B"),
        ("U2000A", {"sensor": "E9301A"}, "tells its sensor itself"),
        ("FSW", {"channel": "A"}, "no choice of sensors"),
    ],
)
def test_a_channel_or_a_sensor_that_cannot_be_is_bad_input(model, keys, cause):
    with pytest.raises(InputError, match=cause), driven(simulated(model), **keys):
        pass


@pytest.mark.parametrize(("sensor", "state"), [("NRP18S", "OFF"), ("NRP18S-20", "ON")])
def test_an_nrx_keeps_the_correction_of_a_sensor_with_its_own_attenuator(sensor, state):
    sim = simulated("NRX")
    with driven(type(sim)("NRX", sim.world, sim.cable, sensor)) as meter:
        reading = meter.read_average(MHZ, 100)
    assert (reading.level_dbm, reading.settings["s_parameters"]) == (approx(LEVEL_DBM, abs=0.03), state)
    assert ("sensor-correction-on" in codes(reading)) == (state == "ON")


@pytest.mark.parametrize(
    ("model", "change"),
    [
        ("RPR2006", lambda line, reply: reply.replace(b".", b",") if line == "POWER?" else reply),
        ("ML2495A", lambda line, reply: b"CWO 1," + reply if line == "CWO 1" else reply),
        ("ML2495A", lambda line, reply: reply and b"R" + reply.replace(b"CWREL 1,0", b"CWREL 1,OFF")),
        ("ML2495A", lambda line, reply: reply and reply.removesuffix(b"\n-99.000")),
        ("CMW500", lambda line, reply: reply and reply.replace(b'"Free Run"', b"'Free Run'")),
    ],
    ids=["decimal comma", "header", "serial port", "one reading", "single quotes"],
)
def test_each_plausible_form_of_a_reply_is_taken(model, change):
    overheard(sim := simulated(model), answered=change)
    with driven(sim) as meter:
        assert meter.read_average(MHZ, 100).level_dbm == approx(LEVEL_DBM, abs=0.03)


def test_the_refusal_of_a_mini_circuits_sensor_is_not_a_level():
    with driven(sim := simulated("PWR-6RMS-RC")) as meter:
        overheard(sim, told=lambda line: line.replace(":POWER?", ":NONE?"))
        with pytest.raises(BenchError, match="Unrecognized Command"):
            meter.read_average(MHZ, 100)


def test_short_readings_state_how_far_they_may_cut_the_bursts_or_are_refused():
    with station("MA24106A", "N9030B") as bench:
        found = bench.measure(signal(duty=0.5, period_s=0.014), "AVGPM")
        assert abs(found.burst_power_dbm - POWER_DBM) < found.settings["window_error_db"] == approx(0.66, abs=0.02)
        with pytest.raises(BenchError, match="too long for this meter"):
            bench.measure(signal(duty=0.5, period_s=0.07), "AVGPM")


@pytest.mark.parametrize(
    ("models", "period_s", "method"),
    [
        (("MA24106A", "E4440A"), 0.02, "AVGSA-2"),
        (("ML2495A", "ESR"), 1, "AVGSA-1"),
        (("FSU",), 1, "AVGSA-3"),
        (("CMW500",), 1.5, "AVGPM"),
        (("CMW500",), 3, "AVGPM"),
    ],
)
def test_bursts_that_are_too_slow_for_one_way_are_measured_in_another(models, period_s, method):
    with station(*models) as bench:
        found = bench.measure(signal(duty=0.3, period_s=period_s), duty=30)
    assert (found.method, found.burst_power_dbm) == (method, approx(POWER_DBM, abs=0.35))


@pytest.mark.parametrize("period_ms", [None, 112.4])
def test_bursts_in_step_with_a_meters_replies_are_refused(monkeypatch, period_ms):
    with station("ML2495A") as bench:
        monkeypatch.setattr("rfverdict.drivers.meters.plain.cancellable_sleep", bench.world.spend)
        with pytest.raises(BenchError, match="faster bursts"):
            bench.measure(signal(duty=0.3, period_s=0.1124), duty=30, period_ms=period_ms)
