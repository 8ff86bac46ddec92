"""Every method, on every kind of instrument that can do it, against what the simulated transmitter sends."""

import random
import re
from dataclasses import replace

import pytest
from attempts import BLE, POWER_DBM, signal, station

from rfverdict.acquire.methods.analyzer import hold_excess_db
from rfverdict.acquire.methods.burst_power import candidates, expected_s
from rfverdict.acquire.recompute import recompute
from rfverdict.model.errors import BenchError
from rfverdict.sims import inject

ANALYZERS = ("N9030B", "FSW", "FSV", "FPL")
PEAK_METERS = ("U2021XA", "U2044XA", "N1911A")
PAIR = ("U2000A", "N9030B")
LONG = {"duty": 0.7, "period_s": 11e-3}
UNEVEN = {"duty": 0.5, "jitter": 0.5}


def severities(bench):
    return [finding.severity for finding in bench.attempt.findings]


@pytest.mark.parametrize("model", ANALYZERS)
def test_the_average_methods_on_an_analyzer(model):
    with station(model) as bench:
        for method, shapes in {
            "AVGSA-1": [{}, LONG],
            "SA-1": [{}, LONG | {"bandwidth_mhz": 80}],
            "AVGSA-2": [{"duty": 0.1}, BLE],  # and free-running again, after the triggered sweeps
            "SA-2": [{"duty": 0.5, "bandwidth_mhz": 10}],
        }.items():
            for shape in shapes[:1] if model == "FPL" and method.endswith("1") else shapes:  # it has no RF trigger
                found = bench.measure(signal(**shape), method)
                assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.15), (method, shape)
                assert found.kind == ("burst" if method.endswith("1") else "frame-average")
                assert found.settings["rbw_hz"] == 1e6 or not method.startswith("SA")


@pytest.mark.parametrize("model", ANALYZERS)
def test_avgsa_3_never_reads_low_and_says_how_high_it_may_read(model):
    with station(model) as bench:
        for shape, at_most_db, severity in [(UNEVEN, 0.5, "note"), (LONG, 0.3, "note"), (BLE, 4, "warning")]:
            excess_db = bench.measure(signal(**shape), "AVGSA-3").burst_power_dbm - POWER_DBM
            assert 0 < excess_db < min(at_most_db, hold_excess_db(bench.attempt.sweeps[-1]))
            assert bench.took_s > 60
            assert severities(bench) == [severity]


@pytest.mark.parametrize("model", ANALYZERS)
def test_the_peak_of_a_narrow_signal_on_an_analyzer(model):
    with station(model) as bench:
        for sent in (signal(**BLE), signal(**BLE | {"bandwidth_mhz": 2, "duty": 0.3})):
            found = bench.measure(sent, "PKSA")
            assert (found.kind, found.burst_power_dbm) == ("peak", pytest.approx(sent.peak_dbm("ANT0"), abs=0.1))


@pytest.mark.parametrize("others", [(), ("FSW",)])
@pytest.mark.parametrize("model", [*PEAK_METERS, "NRP18S"])
def test_the_average_methods_on_a_meter_that_gates(model, others):
    with station(model, *others) as bench:
        found = bench.measure(signal(**LONG), "AVGPM")
        assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.03)
        assert (found.test_duty_percent, found.test_duty_origin) == (pytest.approx(70, rel=0.005), "measured")
        for shape, within_db in [(BLE, 0.02), (LONG, 0.05), (UNEVEN, 0.1)]:  # OFDM scatters within a short gate
            found = bench.measure(signal(**shape), "AVGPM-G")
            assert (found.kind, found.burst_power_dbm) == ("burst", pytest.approx(POWER_DBM, abs=within_db))


@pytest.mark.parametrize("model", PEAK_METERS)
def test_the_peak_on_a_meter(model):
    with station(model) as bench:
        for sent in (signal(**BLE), signal(duty=0.5, bandwidth_mhz=20 if model != "U2044XA" else 5)):
            found = bench.measure(sent, "PKPM1")
            assert (found.kind, found.burst_power_dbm) == ("peak", pytest.approx(sent.peak_dbm("ANT0"), abs=0.1))


@pytest.mark.parametrize(
    ("models", "even", "uneven"),
    [
        (PAIR, "AVGPM", "AVGSA-3"),
        (("U2021XA", "FSV"), "AVGPM", "AVGPM-G"),
        (("U2021XA",), "AVGPM", "AVGPM-G"),
        (("FSV",), "AVGSA-2", "AVGSA-3"),
    ],
)
def test_the_signal_and_the_instruments_choose_the_method(models, even, uneven):
    with station(*models) as bench:
        assert bench.measure(signal(duty=0.5)).method == even
        assert bench.measure(signal(**UNEVEN)).method == uneven
        assert bench.attempt.used[0] == models[0 if "PM" in uneven else -1]


@pytest.mark.parametrize(
    ("models", "method", "shape", "cause"),
    [
        (PAIR, "AVGPM-G", {}, "U2000A cannot"),
        (PAIR, "PKPM1", BLE, "U2000A cannot"),
        (PAIR, "AVGPM", UNEVEN, "not constant"),
        (("U2000A",), None, {}, "never assumed"),
        (("U2000A",), "AVGSA-2", {}, "needs a path to a spectrum analyzer"),
        (("U2044XA",), "PKPM1", {}, "video bandwidth of 20 MHz"),
        (("NRP18S",), "PKPM1", BLE, "video bandwidth of 1 MHz"),
        (("NRP18S",), "AVGPM-G", {"duty": 0.3, "period_s": 1e-4}, "too short"),
        (("FSW",), "PKSA", {}, "needs an RBW of 30 MHz"),
        (("FSW",), "SA-2", BLE, "use AVGSA-2"),
        (("FSW",), "SA-2", UNEVEN, "not constant"),
        (("FSW",), "AVGSA-1", BLE, "fit inside a burst"),
        (("N9030B",), "SA-1", {"duty": 0.25}, "use SA-2"),
        (("N9030B",), "AVGSA-9", {}, "unknown method"),
    ],
)
def test_a_method_that_cannot_be_done_is_refused(models, method, shape, cause):
    with station(*models) as bench, pytest.raises(BenchError, match=cause):
        bench.measure(signal(**shape), method)


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("models", [PAIR, ("FSW",)])
def test_a_neighbouring_channel_is_noticed(models, quick):
    with station(*models) as bench:
        for off_mhz, shape in [(2, BLE), (-2, BLE), (5, {}), (-5, {"duty": 0.3}), (5, {"bandwidth_mhz": 40})]:
            for declared in ({}, {"bandwidth_mhz": None}) if "U2000A" in models else ({},):
                with pytest.raises(BenchError, match="outside the channel"):
                    bench.measure(signal(mhz=2440 + off_mhz, **shape), quick=quick, **declared)


def test_a_meter_needs_no_declared_bandwidth_and_tolerates_a_carrier_offset():
    with station(*PAIR) as bench:
        for shape in (BLE, {"duty": 0.5, "bandwidth_mhz": 80}, {"shape": "cw"}):
            found = bench.measure(signal(mhz=2440.15, **shape), bandwidth_mhz=None)
            assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.02)


@pytest.mark.parametrize("models", [PAIR, ("FPL",)])
def test_the_99_percent_bandwidth(models):
    with station(*models) as bench:
        assert bench.measure(signal(**BLE)).occupied_bandwidth_mhz == pytest.approx(1.05, rel=0.02)


@pytest.mark.parametrize("model", ["N9030B", "FSV"])
@pytest.mark.parametrize(("power_dbm", "start_db", "attenuation_db"), [(27, 0, 20), (45, 30, 40), (-10, 30, 10)])
def test_the_analyzer_ranges_itself(model, power_dbm, start_db, attenuation_db):
    with station(model) as bench:
        bench.legs = {role: leg._replace(attenuation_db=start_db) for role, leg in bench.legs.items()}
        found = bench.measure(signal(power_dbm, duty=0.5))
    assert found.burst_power_dbm == pytest.approx(power_dbm, abs=0.15)
    assert found.settings["attenuation_db"] == attenuation_db


def test_instruments_that_disagree_give_a_warning():
    with station(*PAIR) as bench:
        bench.legs["power meter"] = bench.legs["power meter"]._replace(loss_db=10)
        bench.measure(signal(duty=0.5))
    assert [f.code for f in bench.attempt.findings] == ["instruments-disagree"]
    said = re.search(r"meter gives (\S+) dBm and the analyzer (\S+) dBm", bench.attempt.findings[0].message)
    assert tuple(map(float, said.groups())) == pytest.approx((POWER_DBM - 10, POWER_DBM), abs=0.15)


def test_a_declared_duty_cycle_stands_only_where_the_meter_cannot_measure_it():
    with station("NRP18S") as bench:
        for shape, declared, origin, expected in [
            (LONG, 70, "measured", []),
            (LONG, 90, "measured", ["blocking"]),
            (BLE, 60.16, "declared", ["warning"]),  # too fast for its video bandwidth
            (BLE | {"duty": 0.31}, 60.16, "declared", ["blocking", "warning"]),
        ]:
            found = bench.measure(signal(**shape), duty=declared)
            assert (found.test_duty_origin, severities(bench)) == (origin, expected)
        inject(bench.devices["NRP18S"], "absurd_points", lasting=True)
        found = bench.measure(signal(**LONG), duty=70)
        assert (found.test_duty_origin, found.burst_power_dbm) == ("declared", pytest.approx(POWER_DBM, abs=0.02))
        with pytest.raises(BenchError, match="could not time the bursts"):
            bench.measure(signal(**LONG))


def test_fast_bursts_are_not_smoothed_into_a_continuous_signal():
    with station("U2021XA") as bench:
        found = bench.measure(signal(duty=0.5, period_s=4e-5))
    assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.1)


@pytest.mark.parametrize("models", [PAIR, ("NRP18S", "FSW"), ("U2044XA",), ("FSW",)])
def test_the_bound_of_a_quick_reading_holds(models):
    rng, bounded = random.Random(4), 0
    with station(*models) as bench:
        for _ in range(12):
            sent = signal(rng.uniform(0, 25), duty=rng.uniform(0.35, 0.97), period_s=rng.uniform(0.5e-3, 4e-3))
            found = bench.measure(sent, quick=True)
            assert abs(found.burst_power_dbm - sent.power_dbm["ANT0"]) <= (found.quick_error_db or 0.15)
            bounded += found.quick_error_db is not None
    assert bounded >= 6


@pytest.mark.parametrize("shape", [{}, {"duty": 0.5}, {"duty": 0.92}, BLE])
def test_a_quick_reading_takes_a_fifth_of_the_time(shape):
    with station(*PAIR) as bench:
        bench.measure(signal(**shape))
        watch = bench.attempt.watch  # which a mode needs only once
        assert bench.measure(signal(**shape), quick=True, watch=watch).quick_error_db <= 0.25
        quick_s = bench.took_s
        assert bench.measure(signal(**shape), watch=watch).quick_error_db is None
    assert quick_s <= bench.took_s / 5


@pytest.mark.parametrize(
    ("models", "sent", "options"),
    [
        (PAIR, signal(duty=0.5, period_s=0.03), {}),
        (PAIR, signal(-16, duty=0.5), {}),
        (PAIR, signal(**BLE), {"method": "PKSA"}),
        (("U2000A",), signal(duty=0.5), {"duty": 50}),  # nothing says how long the gaps are
    ],
)
def test_where_no_bound_holds_the_full_method_is_done(models, sent, options):
    with station(*models) as bench:
        found = bench.measure(sent, quick=True, **options)
    assert (found.quick_error_db, found.burst_power_dbm) == (None, pytest.approx(sent.power_dbm["ANT0"], abs=0.1))


def test_a_declared_period_bounds_bursts_on_a_plain_sensor():
    with station("U2000A") as bench:
        found = bench.measure(signal(duty=0.5, period_s=3e-3), duty=50, quick=True, period_ms=3)
        assert abs(found.burst_power_dbm - POWER_DBM) <= found.quick_error_db < 0.3


@pytest.mark.parametrize("model", ["NRP18S", "U2044XA"])
def test_a_meters_short_trace_may_lie_in_a_gap(model):
    with station(model) as bench:
        for _ in range(8):
            found = bench.measure(signal(duty=0.4, period_s=0.03), "AVGPM")
            assert found.test_duty_percent == pytest.approx(40, rel=0.01)


@pytest.mark.parametrize(("method", "shape"), [("AVGPM", {}), ("AVGSA-2", {"duty": 0.5}), ("AVGSA-3", UNEVEN)])
def test_the_time_estimate_is_within_a_factor_of_two(method, shape):
    with station(*PAIR) as bench:
        bench.measure(signal(**shape), method)
        bench.measure(signal(**shape), method, watch=bench.attempt.watch)
        setup, receivers = bench.reading.setup, {role: leg.driver.capability for role, leg in bench.legs.items()}
    assert 0.5 < expected_s(*candidates(setup, receivers), setup, receivers) / bench.took_s < 2


def test_recomputing_goes_by_the_sweeps_and_not_by_the_stored_figures():
    with station("FSW") as bench:
        found = bench.measure(signal(duty=0.5))
    altered = replace(found, level_dbm=0, test_duty_percent=100, burst_power_dbm=0)
    assert recompute(replace(bench.reading, measurement=altered)) == pytest.approx(POWER_DBM, abs=0.15)
    assert recompute(replace(bench.reading, sweeps=())) is None
    assert recompute(replace(bench.reading, measurement=None)) is None


def test_uneven_bursts_are_noticed_at_a_low_duty_cycle():
    with station(*PAIR) as bench, pytest.raises(BenchError, match="not constant"):
        bench.measure(signal(duty=0.12, period_s=0.005, jitter=0.1), "AVGPM")


@pytest.mark.parametrize(("model", "power_dbm"), [("U2021XA", 11), ("NRP18S", -3)])
def test_the_noise_in_a_meters_trace_is_not_taken_for_bursts(model, power_dbm):
    with station(model) as bench:
        for duty in (0.06, 0.2, 0.5):
            found = bench.measure(signal(power_dbm, duty=duty, period_s=0.009))
            assert found.burst_power_dbm == pytest.approx(power_dbm, abs=0.1)
