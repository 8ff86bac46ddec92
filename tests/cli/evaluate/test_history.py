"""What was read before still counts: replaced readings, unfinished runs, other samples and dropped channels."""

from dataclasses import replace

import pytest
from commands import rfverdict, strict_json
from records import METER, POINT, SETUP, make_reading, make_run
from serial_bench import serial_bench
from traced import DEVICE, MIDDLE, store

from rfverdict import RfverdictError, evaluate_device, issue_report, run_bench
from rfverdict.model.findings import Finding
from rfverdict.storage import open_database

# At 250 mm, with 3 dBi and 1 dB, Canada allows 32.2 dBm and the FCC 34.9 dBm.
FAILS_DBM, PASSES_DBM = 36, 29


@pytest.fixture
def job(tmp_path):
    class Job:
        db, device = tmp_path / "r.db", tmp_path / "device.toml"

        def measure(self, level_dbm, serial="0001", reason="", **fields):
            readings = [make_reading(point, level_dbm, serial=serial, **fields) for point in (POINT, MIDDLE)]
            store(self.db, *readings, reason=reason, serial=serial)

        def evaluate(self, text=DEVICE):
            self.device.write_text(text, "utf-8")
            return strict_json(rfverdict("evaluate", self.device, "--db", self.db, "--json").stdout)

        def report(self):
            rfverdict("report", self.device, "--db", self.db, "--out", tmp_path / "r.html")
            return (tmp_path / "r.html").read_text("utf-8")

    return Job()


def codes(found, severity):
    return [finding["code"] for finding in found["findings"] if finding["severity"] == severity]


def claims(found):
    return [(claim["code"], claim["decisive"], claim["basis"]) for claim in found["assumptions"]]


def test_a_failing_reading_is_not_replaced_without_a_reason_which_the_report_prints(job):
    job.measure(FAILS_DBM)
    for _ in range(2):
        job.measure(PASSES_DBM)
        assert codes(job.evaluate(), "blocking") == ["replaced-reading"]
    job.measure(PASSES_DBM, reason="The pad was missing")
    found = job.evaluate()
    assert (found["verdict"], claims(found)) == ("compliant", [("measured-again", True, "The pad was missing")])
    assert "36.00 dBm" in job.report()


def test_a_reason_explains_only_what_came_before_it(job):
    job.measure(PASSES_DBM)
    job.measure(FAILS_DBM, reason="New cable")
    job.measure(PASSES_DBM)
    assert job.evaluate()["verdict"] == "incomplete"


def test_a_reading_that_passed_may_be_replaced_quietly(job):
    job.measure(PASSES_DBM + 1)
    job.measure(PASSES_DBM)
    found = job.evaluate()
    assert (found["verdict"], "replaced-reading" in codes(found, "note")) == ("compliant", True)


@pytest.mark.parametrize(
    ("change", "verdict"), [({"firmware": "0.9"}, "compliant"), ({"method": "PKPM1"}, "incomplete")]
)
def test_new_firmware_explains_a_lower_reading_and_a_new_method_does_not(job, change, verdict):
    job.measure(FAILS_DBM, setup=replace(SETUP, **change))
    job.measure(PASSES_DBM)
    assert job.evaluate()["verdict"] == verdict


@pytest.mark.parametrize(
    ("unsent", "verdict"), [("", "compliant"), ("old", "incomplete"), ("new", "incomplete"), ("old new", "incomplete")]
)
def test_a_new_setting_explains_a_lower_reading_only_if_both_were_sent(job, unsent, verdict):
    def findings(which):
        return (Finding("warning", "It was not sent.", "power-setting-not-sent"),) if which in unsent else ()

    job.measure(FAILS_DBM, setup=replace(SETUP, power_setting="63"), findings=findings("old"))
    job.measure(PASSES_DBM, findings=findings("new"))
    assert job.evaluate()["verdict"] == verdict


def test_a_simulated_reading_says_nothing_against_a_real_one(job):
    job.measure(FAILS_DBM, instruments=(replace(METER, simulated=True),))
    job.measure(FAILS_DBM, "0002", instruments=(replace(METER, simulated=True),))
    job.measure(PASSES_DBM)
    assert (job.evaluate()["verdict"], claims(job.evaluate())) == ("compliant", [])


def test_a_table_does_not_hide_a_failed_reading(job):
    job.measure(PASSES_DBM, failure="The sensor was overloaded")
    job.evaluate()
    (table := job.db.with_name("t.csv")).write_text("MHz,dBm\n2412,20\n2437,20\n")
    evaluation = evaluate_device(job.device, db=job.db, powers=table)
    assert (evaluation.verdict, evaluation.points) == ("incomplete", ())


def test_another_sample_that_fails_is_a_decisive_assumption(job):
    job.measure(FAILS_DBM, "0002")
    job.measure(PASSES_DBM)
    found = job.evaluate()
    assert (found["verdict"], claims(found)) == ("compliant", [("other-sample", True, None)])
    assert "Serial 0002" in job.report()
    assert "other-sample" in rfverdict("review", job.device, "--db", job.db, "--json").stdout
    explained = job.evaluate(DEVICE + '[assessment]\nunused_readings_basis = "Damaged in transit"')
    assert claims(explained) == [("other-sample", True, "Damaged in transit")]


def test_a_failing_channel_that_is_dropped_from_the_file_is_a_decisive_assumption(job):
    store(job.db, make_reading(POINT, PASSES_DBM), make_reading(MIDDLE, FAILS_DBM))
    found = job.evaluate(DEVICE.replace("[2412, 2437]", "[2412]"))
    assert (claims(found), "reading-not-used" in codes(found, "warning")) == ([("unused-reading", True, None)], True)


def test_renaming_a_radio_does_not_hide_its_failing_readings(job):
    job.measure(FAILS_DBM)
    store(job.db, *(make_reading(point._replace(radio="Wi-Fi"), PASSES_DBM) for point in (POINT, MIDDLE)))
    assert claims(job.evaluate(DEVICE.replace('"WLAN"', '"Wi-Fi"'))) == [("unused-reading", True, None)]


@pytest.mark.parametrize("read", [0, 1])
def test_an_unfinished_run_does_not_fall_back_on_what_it_was_replacing(job, read):
    job.measure(PASSES_DBM)
    with open_database(job.db) as database, database.record(make_run(plan=(POINT, MIDDLE))) as recorder:
        for point in (POINT, MIDDLE)[:read]:
            recorder.append(make_reading(point, PASSES_DBM))
    found = job.evaluate()
    assert (found["verdict"], len(found["missing"])) == ("incomplete", 2 - read)
    assert "did not finish" in found["missing"][0]["cause"]
    job.measure(PASSES_DBM)
    assert job.evaluate()["verdict"] == "compliant"


def test_resuming_finishes_what_was_being_measured_again(tmp_path):
    def stop_halfway(progress):
        if progress.number == 2:
            raise KeyboardInterrupt

    with serial_bench(tmp_path, 4) as bench:
        assert run_bench(bench.device, bench.bench, bench.db).verdict == "compliant"
        bench.bench.write_text(bench.bench.read_text().replace("loss_db = 20", "loss_db = 26"))
        with pytest.raises(KeyboardInterrupt):
            run_bench(bench.device, bench.bench, bench.db, progress=stop_halfway)
        assert evaluate_device(bench.device, db=bench.db).verdict == "incomplete"
        bench.keyed.clear()
        assert run_bench(bench.device, bench.bench, bench.db, resume=True).verdict == "compliant"
        assert bench.keyed == bench.frequencies_mhz[2:]


@pytest.mark.parametrize("theirs", [POINT._replace(mode="11b"), POINT._replace(frequency_mhz=2462.0)])
def test_another_sample_counts_under_other_names_and_on_other_channels(job, theirs):
    store(job.db, make_reading(theirs, FAILS_DBM, serial="0002"), serial="0002")
    job.measure(PASSES_DBM)
    assert claims(job.evaluate()) == [("other-sample", True, None)]


@pytest.mark.parametrize("dropped", [POINT._replace(radio="Zigbee"), POINT._replace(frequency_mhz=915.0)])
def test_a_dropped_radio_or_band_cannot_be_evaluated_so_it_is_decisive(job, dropped):
    store(job.db, *(make_reading(point, PASSES_DBM) for point in (POINT, MIDDLE, dropped)))
    [claim] = job.evaluate()["assumptions"]
    assert (claim["code"], claim["without"][0]["verdict"]) == ("unused-reading", "incomplete")


@pytest.mark.parametrize(
    ("later", "cause"),
    [({}, "replaced with no reason"), ({"instruments": (replace(METER, simulated=True),)}, "holds a higher reading")],
)
def test_declared_powers_are_not_issued_over_a_replaced_reading(job, later, cause):
    job.measure(FAILS_DBM)
    job.measure(PASSES_DBM, **later)
    job.device.write_text(DEVICE + f"power_dbm = {PASSES_DBM}", "utf-8")
    with pytest.raises(RfverdictError, match=cause):
        issue_report(job.device, job.db, job.db.with_suffix(".html"), prepared_by="A", approved_by="B", declared=True)


def test_a_table_is_not_issued_over_a_higher_stored_reading(job):
    job.measure(FAILS_DBM)
    job.evaluate()
    (table := job.db.with_name("t.csv")).write_text("MHz,dBm\n2412,20\n2437,20\n")
    keys = {"prepared_by": "A", "approved_by": "B", "declared": True, "powers": table}
    with pytest.raises(RfverdictError, match="holds a higher reading"):
        issue_report(job.device, job.db, job.db.with_suffix(".html"), **keys)
