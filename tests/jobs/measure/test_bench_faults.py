"""What went wrong on benches as test engineers set them up."""

import pytest
from commands import rfverdict as command
from devices import codes
from products import product
from pytest import approx

import rfverdict
from rfverdict.model.findings import in_full
from rfverdict.sims import Signal

LORA = {"frequencies_mhz": [915], "bandwidth_mhz": 0.5, "tune_up_dbm": "27±1"}
WIFI = {"frequencies_mhz": [2412, 2437, 2462], "tune_up_dbm": "18±1"}
STEADY = WIFI | {"test_duty_percent": 100}


def sends(dbm, **shape):
    return lambda _mode, mhz, port, _setting: Signal(mhz, {port: dbm}, **shape)


def powers_dbm(evaluation):
    return [point.burst_power_dbm for point in evaluation.points]


@pytest.mark.campaign(40, 3)
def test_long_lora_packets_are_not_taken_for_a_continuous_signal(tmp_path, seed):
    packets = sends(30, bandwidth_mhz=0.5, shape="gfsk", duty=2.8 / 3.3, period_s=3.3)
    with product(tmp_path, LORA, packets, models=("U2000A", "N9030B"), seed=seed, gain_dbi=6) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.verdict, powers_dbm(evaluation)) == ("exceeds", [approx(30, abs=0.1)])


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("U2000A", None),
        ("U2044XA", "AVGPM-G"),
        ("NRP18S", None),
        ("FSW", None),
        ("FSW", "AVGSA-2"),
        ("N9030B", "AVGSA-3"),
    ],
)
def test_a_period_of_most_of_a_second_is_measured(tmp_path, model, method):
    mode = WIFI | {"test_duty_percent": 50, "method": method, "tune_up_dbm": "20"}
    with product(tmp_path, mode, sends(18, duty=0.5, period_s=0.8), models=(model,)) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert powers_dbm(evaluation) == approx([18] * 3, abs=0.5 if method == "AVGSA-3" else 0.1)
    assert rfverdict.verify_database(job.db).whole


def test_a_period_beyond_ten_seconds_is_measured_where_it_is_declared(tmp_path):
    mode = WIFI | {"test_period_ms": 30_000}
    with product(tmp_path, mode, sends(18, duty=0.9, period_s=30), models=("FSW",)) as job:
        assert powers_dbm(rfverdict.run_bench(*job.files)) == approx([18] * 3, abs=0.15)


def test_slow_bursts_that_are_declared_continuous_are_refused(tmp_path):
    with product(tmp_path, STEADY, sends(18, duty=0.95, period_s=9)) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.points, "not continuous" in in_full(evaluation.missing[0][1])) == ((), True)


def test_a_mean_that_cuts_slow_bursts_cannot_pass_by_less_than_its_error(tmp_path):
    mode = {"test_duty_percent": 50, "tolerance_db": 0}  # the limit is at 23 dBm into 14.01 dBi
    with product(tmp_path, mode, sends(22.7, duty=0.5, period_s=3), gain_dbi=14) as job:
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.verdict, codes(evaluation, "blocking")) == ("incomplete", ["bursts-cut"])


@pytest.mark.parametrize("model", ["U2000A", "N9030B"])
def test_a_mode_is_watched_long_once_and_each_record_says_so(tmp_path, model):
    with product(tmp_path, STEADY, sends(18), models=(model,)) as job:
        times_s = []
        evaluation = rfverdict.run_bench(*job.files, progress=lambda _: times_s.append(job.world.elapsed_s))
    assert times_s[1] - times_s[0] < 5
    for record in rfverdict.load_readings(job.db):
        settings = record.reading.measurement.settings
        assert (settings["watched_s"] > 11, "2412 MHz" in settings["watched_at"]) == (True, True)
    assert all("watched for 11." in str(point.steps) for point in evaluation.points)


def test_an_analyzer_that_sees_more_than_the_meter_is_a_conflict(tmp_path):
    with product(tmp_path, {"tolerance_db": 0}, sends(23.5), models=("U2000A", "N9030B"), gain_dbi=14) as job:
        job.cables["U2000A"].loss_db += 1.2  # a worn cable, which the bench file does not know of
        evaluation = rfverdict.run_bench(*job.files)
    assert (evaluation.verdict, codes(evaluation, "blocking")) == ("incomplete", ["analyzer-higher"])


@pytest.mark.parametrize("model", ["U2000A", "N9030B"])
@pytest.mark.parametrize("shape", [{}, {"duty": 0.3, "period_s": 5}])
def test_a_stop_that_does_nothing_is_seen_before_a_cable_move_and_at_the_end(tmp_path, model, shape):
    mode = WIFI | {"frequencies_mhz": [2437], "test_duty_percent": 100 * shape.get("duty", 1)}
    events, requests = [], []
    keys = {"models": (model,), "ports": ("ANT0", "ANT1"), "selects_port": False}
    with product(tmp_path, mode, sends(18, **shape), **keys) as job:
        assert "transmitter-still-on" not in codes(rfverdict.run_bench(*job.files, ask=print), "warning")
        job.world.stop = lambda: None
        evaluation = rfverdict.run_bench(*job.files, ask=requests.append, listener=events.append)
    assert sum(isinstance(event, rfverdict.StillOn) for event in events) == 2
    assert ["MAY STILL BE ON" in request for request in requests] == [False, True]
    assert (evaluation.verdict, codes(evaluation, "warning").count("transmitter-still-on")) == ("compliant", 2)


def test_several_frequencies_can_be_chosen_and_the_banner_counts_them_alone(tmp_path):
    with product(tmp_path, STEADY, sends(18)) as job:
        done = command("run", job.device, "--bench", job.bench, "--db", job.db, "--mhz", "2412", "--mhz", "2462")
    assert ([mhz for _, mhz, _, _ in job.starts], "Ready: 2 points" in done.stderr) == ([2412, 2462], True)


def test_a_reading_names_only_the_instruments_that_took_part(tmp_path):
    with product(tmp_path, WIFI | {"method": "AVGSA-2"}, sends(18), models=("U2000A", "N9030B")) as job:
        rfverdict.run_bench(*job.files)
    named = {tuple(each.model for each in record.reading.instruments) for record in rfverdict.load_readings(job.db)}
    assert named == {("N9030B",)}


def test_only_what_is_missing_or_stale_is_measured(tmp_path):
    with product(tmp_path, STEADY, sends(18)) as job:
        rfverdict.run_bench(*job.files)
        more = job.device.read_text("utf-8").replace("2412, ", "2412, 2417, ")
        job.device.write_text(f'{more}[[radio.mode.channel]]\nfrequency_mhz = 2462\npower_setting = "3"\n', "utf-8")
        job.starts.clear()
        verdicts = [rfverdict.run_bench(*job.files, missing=True).verdict for _ in range(2)]
    assert ([mhz for _, mhz, _, _ in job.starts], verdicts) == ([2417, 2462], ["compliant"] * 2)


def test_an_operator_skips_one_point_and_repeats_another_having_seen_why(tmp_path):
    answers = iter([None, "skip", None, "repeat", None, None])
    levels_dbm, prompts = iter([23.5, 18]), []
    keys = dict.fromkeys(("serial_port", "start", "stop", "expect", "stop_expect", "selects_port"))
    mode = {"frequencies_mhz": [2412, 2437], "test_duty_percent": 100, "tolerance_db": 0}
    with product(tmp_path, mode, None, gain_dbi=14, control="operator", **keys) as job:

        def operator(request):
            answer = next(answers)
            on = request.startswith("Start") and answer != "skip"
            job.world.signal = Signal(2437, {"ANT0": next(levels_dbm)}) if on else None
            return answer

        evaluation = rfverdict.run_bench(*job.files, ask=operator, listener=prompts.append)
    outcomes = [event.outcome for event in prompts if isinstance(event, rfverdict.Prompt) and event.outcome]
    assert outcomes == ["It read 23.50 dBm.", "It read 18.00 dBm."]
    assert [record.status for record in rfverdict.load_readings(job.db)] == ["failed", "superseded", "current"]
    assert codes(evaluation, "blocking") == ["missing-point", "replaced-reading"]


def test_the_terminal_says_why_a_try_failed(tmp_path):
    levels_dbm = iter([-100, 18])
    with product(tmp_path, {"test_duty_percent": 100}, lambda *at: sends(next(levels_dbm))(*at)) as job:
        done = command("run", job.device, "--bench", job.bench, "--db", job.db)
    assert (done.exit_code, "try 1 failed, and is repeated" in done.stderr, "only noise" in done.stderr) == (
        0,
        True,
        True,
    )
