"""A meter alone must not read low because of gaps that neither the watch of the mode nor a trace has shown."""

import pytest
from products import product
from pytest import approx

import rfverdict
from rfverdict.sims import Signal

# At 200 mm the FCC's 1 mW/cm² allows an EIRP of 37.01 dBm, which is 23.01 dBm into 14 dBi.
MODE = {"frequencies_mhz": [2412, 2437], "tolerance_db": 0}
OVER_DBM = 23.4


def sends(percent, second_ms, second_dbm=OVER_DBM, first_ms=1, **shape):
    """The first channel sends 19 dBm in fast bursts."""

    def signal(_mode, mhz, port, _setting):
        dbm, period_ms = (second_dbm, second_ms) if mhz == 2437 else (19, first_ms)
        return Signal(mhz, {port: dbm}, duty=percent / 100, period_s=period_ms / 1e3, **shape)

    return signal


def assert_not_low(evaluation):
    """A point may be refused, but not be read lower than its uncertainty allows."""
    assert not evaluation.verdict.passes
    for found in evaluation.points:
        assert found.burst_power_dbm + found.uncertainty_db > (OVER_DBM if found.point.frequency_mhz == 2437 else 19)


@pytest.mark.parametrize(("period_ms", "declared_ms"), [(35, None), (28, None), (35, 35)])
@pytest.mark.campaign(100, 6)
def test_bursts_a_little_faster_than_the_meter_s_windows(tmp_path, seed, period_ms, declared_ms):
    mode = MODE | {"test_duty_percent": 10, "test_period_ms": declared_ms}
    with product(tmp_path, mode, sends(10, period_ms), gain_dbi=14, seed=seed) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.verdict, evaluation.points[1].burst_power_dbm) == ("exceeds", approx(OVER_DBM, abs=0.25))


@pytest.mark.parametrize(
    ("model", "percent", "period_ms", "declared"),
    [
        ("U2041XA", 30, 500, {"test_duty_percent": 30}),
        ("U2000A", 30, 500, {"test_duty_percent": 30, "test_period_ms": 500}),
        ("U2044XA", 90, 3000, {}),
    ],
)
@pytest.mark.campaign(100, 6)
def test_slow_bursts_on_a_later_channel(tmp_path, seed, model, percent, period_ms, declared):
    with product(tmp_path, MODE | declared, sends(percent, period_ms), models=(model,), gain_dbi=14, seed=seed) as job:
        assert_not_low(rfverdict.run_bench(*job.files))
    assert rfverdict.verify_database(job.db).whole


@pytest.mark.parametrize(("model", "first_ms"), [("U2041XA", 67), ("MA24106A", 1)])
@pytest.mark.campaign(100, 4)
def test_slow_bursts_on_a_later_channel_where_no_short_reading_can_check(tmp_path, seed, model, first_ms):
    signal = sends(30, 500, first_ms=first_ms)
    with product(tmp_path, MODE | {"test_duty_percent": 30}, signal, models=(model,), gain_dbi=14, seed=seed) as job:
        assert_not_low(rfverdict.run_bench(*job.files))


def test_every_channel_is_watched_where_slow_bursts_are_declared_and_none_are_seen(tmp_path):
    with product(tmp_path, MODE | {"test_duty_percent": 30, "test_period_ms": 500}, sends(30, 1)) as job:
        rfverdict.run_bench(*job.files)
    readings = [each.reading for each in rfverdict.load_readings(job.db)]
    assert [each.measurement.settings["watched_at"] for each in readings] == [str(each.point) for each in readings]


@pytest.mark.parametrize("declared_percent", [None, 70])
@pytest.mark.campaign(100, 6)
def test_the_fades_of_narrow_ofdm_are_not_taken_for_its_gaps(tmp_path, seed, declared_percent):
    mode = MODE | {"bandwidth_mhz": 1, "test_duty_percent": declared_percent}
    with product(tmp_path, mode, sends(70, 35, bandwidth_mhz=1), models=("U2044XA",), gain_dbi=14, seed=seed) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert_not_low(evaluation)
    assert rfverdict.verify_database(job.db).whole
    if declared_percent:
        assert [found.burst_power_dbm for found in evaluation.points] == approx([19, OVER_DBM], abs=0.1)


@pytest.mark.campaign(100, 8)
def test_a_short_gate_on_narrow_ofdm_is_read_until_its_scatter_is_small(tmp_path, seed):
    mode = MODE | {"bandwidth_mhz": 3, "method": "AVGPM-G"}
    with product(tmp_path, mode, sends(5, 0.6, bandwidth_mhz=3), models=("U2044XA",), seed=seed) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert [found.burst_power_dbm for found in evaluation.points] == approx([19, OVER_DBM], abs=0.2)
    assert rfverdict.verify_database(job.db).whole


def test_an_average_too_low_for_the_trace_is_refused(tmp_path):
    """Only the averages see the pauses between trains of bursts, which take a fifth of the time."""
    with product(tmp_path, MODE, sends(50, 1), models=("U2044XA",), gain_dbi=14) as job:
        sensor = job.instruments["U2044XA"].sensor
        share = sensor._on_share
        sensor._on_share = lambda *window: 0.8 * share(*window)
        evaluation = rfverdict.run_bench(*job.files)
    assert evaluation.points == ()
    assert all("gaps that the trace did not show" in r.reading.failure for r in rfverdict.load_readings(job.db))


def test_a_declared_period_shortens_the_reading_and_is_said_to_be_unverified(tmp_path):
    with product(tmp_path, MODE | {"test_duty_percent": 10, "test_period_ms": 1}, sends(10, 1, 19)) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert [each.reading.measurement.settings["averages"] for each in rfverdict.load_readings(job.db)] == [16, 4]
    assert any("period of at most 1 ms" in f.message for f in evaluation.findings if f.code == "test-duty-unverified")
