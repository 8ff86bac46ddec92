"""Drivers that use public names only, measuring simulators on 127.0.0.1."""

import math
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from attempts import LOSS_DB, POWER_DBM, Station, signal
from benches import linked, measure, rig, steady
from plug_ins import EXAMPLE, PAGE, RELEASED
from pytest import approx

from rfverdict import drivers
from rfverdict.acquire.methods.probe import Leg
from rfverdict.drivers import (
    AverageMeter,
    Capability,
    MeterReading,
    OverloadError,
    Scpi,
    ScpiMeter,
    Setting,
    SweptAnalyzer,
)
from rfverdict.drivers.meters.nrp import NrpMeter
from rfverdict.model.errors import BenchError
from rfverdict.sims import Cable, World, inject, make_instrument
from rfverdict.sims.faults import SENTINELS


def family_in(source):
    exec(source, names := {})
    return names["FAMILY"]


TABLE, OLD = family_in(EXAMPLE).driver, family_in(RELEASED).driver


class Careless:
    """An average-only meter that checks nothing."""

    capability = Capability("PM1", low_mhz=10, high_mhz=6000, low_dbm=-50, high_dbm=20, damage_dbm=23)

    def __init__(self, scpi, model):
        self.link = scpi.transport

    def prepare(self):
        self.link.write("*RST")

    def zero(self):
        self.link.query(":CAL:ZERO:AUTO ONCE;*OPC?")

    def read_average(self, frequency_mhz, duty_percent, *, quick=False):
        self.link.write(f":SENS:FREQ {frequency_mhz * 1e6}")
        return MeterReading(float(self.link.query(":READ?")), {"frequency_hz": float(self.link.query(":SENS:FREQ?"))})


class InWatts(ScpiMeter):
    """An average-only meter that differs from the manual's: it reads watts, has no `READ?` and shows no status."""

    average_mode = (
        Setting("mode", ":SENS:FUNC", '"POW:AVG"'),
        Setting("unit", ":UNIT:POW", "W"),
        Setting("offset", ":SENS:CORR:OFFS:STAT", "OFF"),
        Setting("auto_averages", ":SENS:AVER:COUN:AUTO", "OFF"),
        Setting("format", ":FORM", "ASC", queried=False),
    )

    def __init__(self, scpi, model):
        super().__init__(scpi, Capability(model, 10, 8000, low_dbm=-70, high_dbm=23, damage_dbm=30))

    def fetch_average(self, averages):
        self.scpi.wait(":INIT;*OPC?", 1)
        return self.scpi.query(":FETC?")


class AcmeAnalyzer(SweptAnalyzer):
    noise_bandwidth_ratio, widest_rbw_mhz, start_command = 1.065, 3, ":INIT;*WAI"
    attenuation_header, reference_level_header = ":INP:ATT", ":DISP:TRAC:Y:RLEV"
    status_queries, overload_bits = (":STAT:QUES:POW:EVEN?", ":STAT:QUES:POW:COND?"), 0b1101

    def prepare(self):
        self.scpi.reset()
        self.establish(Setting("unit", ":CALC:UNIT:POW", "DBM"), Setting("format", ":FORM", "REAL,32"))

    def trace_settings(self, request):
        return [
            Setting("trace", ":DISP:TRAC:MODE", "MAXH" if request.max_hold else "AVER"),
            Setting("sweeps", ":SWE:COUN", request.sweeps),
            Setting("average_type", ":AVER:TYPE", "POW"),
            Setting("detector", ":DET", "POS" if request.detector == "peak" else "RMS"),
        ]

    def trigger_settings(self, level_dbm):
        return [Setting("trigger", ":TRIG:SOUR", "IFP"), Setting("trigger_dbm", ":TRIG:LEV:IFP", level_dbm)]


@contextmanager
def plugged(driver_class, model="U2041XA"):
    world = World(1)
    sim = make_instrument(model, world, Cable("ANT0", LOSS_DB))
    with linked(sim) as transport:
        driver = driver_class(Scpi(transport), model)
        driver.prepare()
        if meter := isinstance(driver, AverageMeter):
            driver.zero()
        role = "power meter" if meter else "spectrum analyzer"
        yield Station(world, {role: Leg("it", driver, LOSS_DB, 30)}, {}), sim, driver


def codes(findings):
    return {finding.code for finding in findings}


@pytest.mark.parametrize(("source", "warned"), [(EXAMPLE, False), (RELEASED, True)], ids=["manual", "released"])
def test_a_plug_in_serves_a_whole_run(tmp_path, monkeypatch, source, warned):
    monkeypatch.setattr("rfverdict.drivers.registry.plug_ins", lambda: [family_in(source)])
    with rig(tmp_path, ["meter"], steady(18.0)) as bench:
        bench.instruments["meter"]["driver"] = "acme-meter"
        [reading] = measure(bench.plan({"test_duty_percent": 100}))
    assert reading.measurement.burst_power_dbm == approx(18, abs=0.05)
    assert ("driver-checks-missing" in codes(reading.findings)) == warned


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("overload", "(?i)overload"),
        *((name, "stands for no result") for name in SENTINELS),
        ("ignored_setting", "reads back"),
        ("offset_left", "reads back"),
    ],
)
def test_the_manuals_driver_refuses_what_ours_do(fault, cause):
    with plugged(TABLE) as (bench, sim, meter):
        bench.world.transmit(signal(mhz=900))
        meter.read_average(900, 100)  # so that the fault meets the next channel's settings, and no reset
        inject(sim, fault)
        with pytest.raises(BenchError, match=cause):
            bench.measure(signal(), duty=100)


def test_a_meter_with_no_status_measures_and_is_said_to_miss_an_overload():
    with plugged(InWatts, "NRP8S") as (bench, _, _):
        assert bench.measure(signal(duty=0.5), duty=50).burst_power_dbm == approx(POWER_DBM, abs=0.05)
    assert "check the instrument's overload flag:" in bench.attempt.findings[-1].message


@pytest.mark.parametrize(("driver_class", "model"), [(TABLE, "U2041XA"), (InWatts, "NRP8S")])
def test_a_plug_in_finds_a_stuck_sensor_and_a_bad_zero(driver_class, model):
    with plugged(driver_class, model) as (bench, sim, meter):
        bench.measure(signal(), duty=100)
        stuck = inject(sim, "stale_reading", lasting=True)
        bench.measure(signal(), duty=100)
        bench.world.stop()
        with pytest.raises(BenchError, match="stuck"):
            meter.check_not_stuck()
        stuck.cancel()
        inject(sim, "zero_offset")
        with pytest.raises(BenchError, match="could not be zeroed"):
            meter.zero()


def test_a_status_bit_alone_refuses_a_reading():
    with plugged(TABLE) as (bench, _, meter):
        meter.status_queries, meter.doubt_bits = ("*OPC?",), 1  # a register whose bit is always set
        with pytest.raises(BenchError, match="doubts its reading"):
            bench.measure(signal(), duty=100)


@pytest.mark.parametrize("fault", [*SENTINELS, "ignored_setting"])
def test_acquisition_refuses_what_a_careless_driver_lets_through(fault):
    with plugged(Careless) as (bench, sim, _):
        inject(sim, fault)
        with pytest.raises(BenchError, match=r"overload|only noise|reads back|rise and fall"):
            bench.measure(signal(), duty=100)


@pytest.mark.parametrize(
    ("level_dbm", "cause"), [(15, "bursts of 25.0 dBm overload"), (-45, "only noise"), (math.nan, "only noise")]
)
def test_any_meter_is_held_to_its_range(level_dbm, cause):
    with plugged(Careless) as (bench, _, meter):
        meter.read_average = lambda *_, **__: MeterReading(level_dbm, {})
        with pytest.raises(BenchError, match=cause):
            bench.measure(signal(), duty=10)


def test_the_checks_that_a_driver_leaves_out_are_named():
    with plugged(Careless) as (bench, _, meter):
        meter.capability = meter.capability._replace(known=False)
        meter.read_average = lambda *_, **__: MeterReading(0, {})
        bench.measure(signal(), duty=100)
    assert "sensor-range-unknown" in codes(bench.attempt.findings)
    assert all(word in bench.attempt.findings[-1].message for word in ("overload", "frequency", "stuck"))


@pytest.mark.parametrize(("method", "cause"), [("AVGPM-G", "a sensor that can gate"), ("PKPM1", "cannot read peaks")])
def test_what_a_meter_cannot_do_is_refused(method, cause):
    with plugged(*((Careless,) if method == "AVGPM-G" else (NrpMeter, "NRP18S"))) as (bench, _, _):  # noqa: SIM117
        with pytest.raises(BenchError, match=cause):
            bench.measure(signal(shape="cw"), method, duty=100, bandwidth_mhz=0.05)


@pytest.mark.parametrize(("window_s", "bound_db"), [(0, None), (0.005, None), (0.04, 0.16), (0.02, 0.27)])
def test_a_quick_reading_is_bounded_by_the_window_that_the_meter_states(window_s, bound_db):
    with plugged(OLD) as (bench, _, meter):
        meter.capability = meter.capability._replace(quick_window_s=window_s)
        found = bench.measure(signal(duty=0.5, period_s=2e-3), duty=50, quick=True, period_ms=2)
    assert found.quick_error_db == (bound_db and approx(bound_db, abs=0.01))


@pytest.mark.parametrize(
    ("fault", "error"), [("overload", OverloadError), ("absurd_points", BenchError), ("ignored_setting", BenchError)]
)
def test_an_analyzer_on_the_public_base_measures_and_refuses(fault, error):
    with plugged(AcmeAnalyzer, "FSW") as (bench, sim, _):
        assert bench.measure(signal(duty=0.5)).burst_power_dbm == approx(POWER_DBM, abs=0.15)
        assert not bench.attempt.findings
        inject(sim, fault, lasting=True)
        with pytest.raises(error):
            bench.measure(signal(duty=0.5))


def test_an_analyzer_with_no_overload_bits_is_said_to_miss_an_overload():
    with plugged(AcmeAnalyzer, "FSW") as (bench, _, analyzer):
        analyzer.overload_bits = 0
        bench.measure(signal())
    assert "driver-checks-missing" in codes(bench.attempt.findings)


def test_an_analyzers_setting_with_no_query_is_not_asked_for():
    with plugged(AcmeAnalyzer, "FSW") as (bench, _, analyzer):
        settings = analyzer.trace_settings
        analyzer.trace_settings = lambda request: [*settings(request), Setting("clear", "*CLS", "", queried=False)]
        assert "clear" not in bench.measure(signal()).settings


def test_a_setting_that_a_sweep_lacks_is_named():
    with plugged(AcmeAnalyzer, "FSW") as (bench, _, analyzer):
        sweep = analyzer.sweep
        analyzer.sweep = lambda request: replace(sweep(request), settings={})
        with pytest.raises(BenchError, match="reads back no rbw_hz, vbw_hz"):
            bench.measure(signal())


def test_a_sentinel_in_any_analyzers_sweep_is_refused():
    with plugged(AcmeAnalyzer, "FSW") as (bench, _, analyzer):
        sweep = analyzer.sweep
        analyzer.sweep = lambda request: replace(sweep(request), data=np.full(9, 9.91e37, "<f4").tobytes())
        with pytest.raises(BenchError, match="no real level"):
            bench.measure(signal())


def test_the_manual_tells_of_every_public_name():
    assert [name for name in drivers.__all__ if f"`{name}" not in PAGE or not getattr(drivers, name)] == []
