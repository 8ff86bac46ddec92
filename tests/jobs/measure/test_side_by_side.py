"""Several samples, test conditions and data rates: all readings stay, and the highest counts."""

from pathlib import Path

import pytest
from devices import assumed, codes
from products import product
from pytest import approx

import rfverdict
from rfverdict.model.findings import in_full
from rfverdict.sims import Signal

MODE = {"frequencies_mhz": [2412, 2437, 2462], "test_duty_percent": 100, "tolerance_db": 0}


@pytest.fixture
def job(tmp_path):
    """Its limit is at 23.01 dBm."""
    with product(tmp_path, MODE, None, gain_dbi=14) as bench:

        def run(dbm, **options):
            bench.signal_for = lambda _mode, mhz, port, _setting: Signal(mhz, {port: dbm})
            return rfverdict.run_bench(*bench.files, **options)

        bench.run = run
        yield bench


def highest_dbm(evaluation):
    return max(point.burst_power_dbm for point in evaluation.points)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"temperature_c": -20}, {"temperature_c": 55}),
        ({"temperature_c": -20}, {}),
        ({"supply_v": 3.6}, {"supply_v": 3.3}),
        ({"serial": "A"}, {"serial": "B"}),
        ({"serial": "A"}, {}),
        ({}, {"serial": "B", "temperature_c": 55}),
    ],
)
def test_a_lower_reading_of_another_sample_or_condition_hides_nothing(job, first, second):
    job.run(24, **first)
    evaluation = job.run(20, reason="The next in the plan", **second)
    assert (evaluation.verdict, highest_dbm(evaluation)) == ("exceeds", approx(24, abs=0.03))
    assert rfverdict.evaluate_device(job.device, db=job.db).verdict == "exceeds"
    assert {record.status for record in rfverdict.load_readings(job.db)} == {"current"}
    assert ("side-by-side" in codes(evaluation, "note"), "several-readings" in codes(evaluation, "warning")) == (
        True,
        False,
    )


@pytest.mark.parametrize(("first_c", "second_c"), [(21, 26), (None, 23), (55, 56)])
def test_a_reading_in_the_same_condition_replaces_the_one_before(job, first_c, second_c):
    job.run(24, temperature_c=first_c)
    evaluation = job.run(20, temperature_c=second_c, reason="A loose connector")
    assert (evaluation.verdict, assumed(evaluation)) == ("compliant", {"measured-again": True})


def test_a_sample_that_is_left_out_becomes_a_decisive_assumption(job):
    job.run(24, serial="A")
    job.run(20, serial="B")
    job.device.write_text(
        job.device.read_text("utf-8") + '[assessment]\nsamples_left_out = { A = "Dropped" }\n', "utf-8"
    )
    evaluation = rfverdict.evaluate_device(job.device, db=job.db)
    assert (evaluation.verdict, evaluation.serials) == ("compliant", ["B"])
    assert [(each.code, each.basis, each.decisive) for each in evaluation.assumptions] == [
        ("other-sample", "Dropped", True)
    ]


def test_a_condition_that_was_begun_blocks_until_it_is_finished(job):
    def interrupt(_):
        raise KeyboardInterrupt

    job.run(20)
    with pytest.raises(KeyboardInterrupt):
        job.run(21, temperature_c=55, progress=interrupt)
    assert rfverdict.evaluate_device(job.device, db=job.db).verdict == "incomplete"
    with pytest.raises(rfverdict.InputError, match="the test condition was 55 °C"):
        job.run(21, resume=True)
    job.starts.clear()
    assert (job.run(21, temperature_c=55, resume=True).verdict, len(job.starts)) == ("compliant", 2)


def test_a_failure_on_a_further_sample_is_not_passed_over(job):
    job.run(20)
    evaluation = job.run(-100, serial="B", only={"frequency_mhz": 2437})
    assert (evaluation.verdict, "(serial B) failed" in evaluation.missing[0][1]) == ("incomplete", True)


def test_the_report_names_the_samples_and_stays_whole_when_it_is_frozen_and_packed(job, tmp_path):
    job.run(20, serial="A", supply_v=3.3)
    job.run(21, serial="B", temperature_c=55)
    rfverdict.write_report(job.device, page := tmp_path / "report.html", db=job.db)
    assert all(said in Path(page).read_text("utf-8") for said in ("A, B", "Serial A, 3.3 V", "Serial B, 55 °C"))
    assert rfverdict.trace_verdict(job.device, db=job.db)["readings"][0]["temperature_c"] == 55
    rfverdict.freeze_evaluation(job.device, job.db, label="both")
    rfverdict.pack_database(job.db, packed := tmp_path / "packed.db", model="S1", serial="")
    for db in (job.db, packed):
        assert (rfverdict.verify_database(db).whole, rfverdict.evaluate_device(job.device, db=db).verdict) == (
            True,
            "compliant",
        )


@pytest.mark.parametrize(
    "wrong", [{"temperature_c": 550}, {"supply_v": float("nan")}, {"serial": "A\nB"}, {"serial": ""}]
)
def test_an_impossible_condition_is_refused(job, wrong):
    with pytest.raises(rfverdict.InputError, match="is no "):
        job.run(20, **wrong)


def rates_job(tmp_path, levels_dbm):
    def signal_for(mode, mhz, port, _setting):
        return Signal(mhz, {port: levels_dbm[mode.split()[-1]]})

    mode = MODE | {"rates": list(levels_dbm)}
    return product(
        tmp_path, mode, signal_for, start=["tx {mode} {rate} {frequency_mhz} {port}"], ports=("ANT0", "ANT1")
    )


def test_the_rates_are_swept_on_one_channel_and_the_strongest_is_measured_on_all(tmp_path):
    with rates_job(tmp_path, {"1M": 17.5, "5.5M": 18.2, "11M": 17.9}) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert [(mode, mhz) for mode, mhz, _, _ in job.starts[:3]] == [("b 1M", 2437), ("b 5.5M", 2437), ("b 11M", 2437)]
    assert [mode for mode, _, _, _ in job.starts[3:]] == ["b 5.5M"] * 6
    assert [point.burst_power_dbm for point in evaluation.points] == approx([18.2] * 6, abs=0.03)
    (why,) = (finding.message for finding in evaluation.findings if finding.code == "strongest-rate")
    assert all(said in why for said in ("rate 5.5M", "1M: 17.50 dBm", "11M: 17.90 dBm"))
    assert [record.status for record in rfverdict.load_readings(job.db)] == ["trial"] * 3 + ["current"] * 6
    assert rfverdict.verify_database(job.db).whole


def test_a_rate_that_cannot_be_measured_may_be_the_strongest(tmp_path):
    with rates_job(tmp_path, {"1M": 17.5, "11M": -100}) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.points, "11M could not be measured" in in_full(evaluation.missing[0][1])) == ((), True)


def test_a_repeat_that_is_much_lower_than_its_trial_is_a_conflict(tmp_path):
    levels_dbm = {"1M": 30, "11M": 36}
    with rates_job(tmp_path, levels_dbm) as job:

        def cool_down(event):
            if isinstance(event, rfverdict.PointStarted):
                levels_dbm["11M"] = 25

        evaluation = rfverdict.run_bench(*job.files, listener=cool_down)
    assert (evaluation.verdict, codes(evaluation, "blocking")) == ("incomplete", ["repeat-higher"])


def interrupted_after(points):
    stored = []

    def listen(event):
        stored.extend([event] if isinstance(event, rfverdict.ReadingStored) else [])
        if len(stored) == points:
            raise KeyboardInterrupt

    return listen


def test_a_reason_at_room_temperature_excuses_no_hot_reading(job):
    job.run(24, temperature_c=55)
    job.run(20, temperature_c=55)
    evaluation = job.run(20, reason="A check after lunch")
    assert (evaluation.verdict, set(codes(evaluation, "blocking"))) == ("incomplete", {"replaced-reading"})


def test_a_condition_that_is_given_up_is_named(job):
    job.run(-100, temperature_c=55)
    assert job.run(20).verdict == "incomplete"
    evaluation = job.run(20, reason="The chamber is not needed")
    (warning,) = (f.message for f in evaluation.findings if f.code == "condition-dropped")
    assert (evaluation.verdict.passes, "55 °C" in warning) == (True, True)


def test_only_a_hot_run_finishes_a_hot_run(job):
    job.run(20)
    with pytest.raises(KeyboardInterrupt):
        job.run(20, temperature_c=55, listener=interrupted_after(1))
    evaluation = job.run(20, missing=True)
    assert (evaluation.verdict, len(list(rfverdict.load_readings(job.db)))) == ("incomplete", 4)
    assert all("55 °C" in cause for _, cause in evaluation.missing)
    assert job.run(20, temperature_c=55, resume=True).verdict.passes


def test_a_later_sweep_of_rates_is_held_against_an_earlier_result(tmp_path):
    levels_dbm = {"1M": 20, "11M": 21}
    with rates_job(tmp_path, levels_dbm) as job:
        assert rfverdict.run_bench(*job.files).verdict.passes
        job.device.write_text(job.device.read_text().replace("2412", "2412, 2417"))
        levels_dbm["11M"] = 40

        def cool_down(event):
            if isinstance(event, rfverdict.PointStarted):
                levels_dbm["11M"] = 21

        evaluation = rfverdict.run_bench(*job.files, missing=True, listener=cool_down)
    assert (evaluation.verdict, codes(evaluation, "blocking")) == ("incomplete", ["repeat-higher"])
