"""Runs and calibrations on simulators, with the page's word on RF held against the simulator's truth."""

import re
import threading
import tomllib

import pytest
from benches import bench_text, device_text, rig, steady
from calibrating import stand as calibration_stand
from calibrating import true_loss_db
from serial_bench import serial_bench, true_dbm
from workbench import finished, job_in, words

import rfverdict
from rfverdict.workbench.activity import Activity
from rfverdict.workbench.folders import Job


def attend(client, activity, until, on_request=lambda _: None):
    """Confirm each request until the condition holds."""
    while not until():
        assert activity.running, activity.error
        if (request := activity.request) and not until():
            on_request(request)
            client.post("/job/J/bench/control", data={"do": "done", "number": request.number})
        threading.Event().wait(0.02)


def test_a_run_pauses_with_rf_off_stops_and_resumes(client, root):
    folder = job_in(root)
    with serial_bench(folder, channels=4) as bench:
        bench.on_start = lambda: len(bench.keyed) == 2 and client.desk.activities[folder].pause()
        client.post("/job/J/bench/run")
        run = client.desk.activities[folder]
        attend(client, run, lambda: run.paused)
        assert bench.world.signal is None
        assert "RF off" in words(client.get("/job/J/bench/live"))
        assert "still going" in words(client.post("/job/J/bench/run"))
        client.post("/job/J/bench/control", data={"do": "stop"})
        assert finished(client, folder).done < 4

        client.post("/job/J/bench/run", data={"how": "resume"})
        run = client.desk.activities[folder]
        attend(client, run, lambda: run.result)
    points = rfverdict.evaluate_device(folder / "device.toml", db=folder / "results.db").points
    assert [p.burst_power_dbm for p in points] == pytest.approx(list(map(true_dbm, bench.frequencies_mhz)), abs=0.1)
    assert "✓ Whole" in words(client.get("/tools/verify?of=J"))
    serial = re.search(r'evidence\?serial=([^"]+)', client.get(f"/job/J/reading/{points[0].reference}").text)[1]
    assert "4 readings" in words(client.get(f"/tools/evidence?serial={serial}"))


def test_a_calibration_goes_into_the_set_up(client, root):
    folder = job_in(root)
    with calibration_stand(folder) as stand:
        client.post("/job/J/bench/calibrate", data={"part": "blue", "low_mhz": "2400", "high_mhz": "2500"})
        work = client.desk.activities[folder]
        attend(client, work, lambda: work.result, lambda request: stand.connect(request.text))
    assert "Put it into the set-up" in words(client.get("/job/J/bench/live"))
    client.post("/job/J/bench/use-calibration")
    assert (folder / tomllib.loads((folder / "bench.toml").read_text())["cable"]["blue"]["loss_file"]).is_file()
    assert work.result.points[0].loss_db == pytest.approx(true_loss_db(2400), abs=0.05)


def test_a_qualification_is_kept_for_all_jobs(client, root):
    folder = job_in(root)
    with calibration_stand(folder) as stand:
        client.post("/job/J/bench/qualify")
        work = client.desk.activities[folder]
        attend(client, work, lambda: work.result, lambda _: stand.connect("WITHOUT"))
    shown = words(client.get("/job/J/bench/live"))
    assert "✓ Qualified" in shown
    assert "A step of 10 dB" in shown
    assert len(list(root.glob("qualifications/*.json"))) == 1


def test_a_calibration_that_was_only_tried_stays_out_of_the_set_up(client, root):
    folder = job_in(root)
    with calibration_stand(folder) as stand:
        before = stand.bench.read_text()
    client.post("/job/J/bench/calibrate", data={"part": "blue", "simulate": "1"})
    work = client.desk.activities[folder]
    attend(client, work, lambda: work.result)
    assert client.post("/job/J/bench/use-calibration").status_code == 422
    assert stand.bench.read_text() == before


def test_a_reading_below_the_tables_figure_is_shown_and_no_old_verdict_is(client, root):
    folder = job_in(root)
    with serial_bench(folder, channels=1):
        client.post("/job/J/powers", data={"pasted": "Frequency (MHz)\tPower (dBm)\n2402\t29"})
        client.post("/job/J/bench/run")
        run = client.desk.activities[folder]
        attend(client, run, lambda: run.result)
    finished(client, folder)
    shown = words(client.get("/job/J/bench"))
    assert float(re.search(r"2402</small>\D*([\d.]+)", shown)[1]) == pytest.approx(true_dbm(2402), abs=0.1)
    assert "SIMULATED" in shown
    assert "Compliant" not in shown


def test_after_a_failed_stop_every_page_warns_until_a_person_says_it_is_off(client, root):
    folder = job_in(root)
    with serial_bench(folder, channels=1) as bench:
        bench.on_start = lambda: setattr(bench.world, "stop", lambda: None)
        client.post("/job/J/bench/run")
        run = client.desk.activities[folder]
        attend(client, run, lambda: run.error or run.result)
        finished(client, folder)
        assert bench.world.signal is not None
        client.post("/job/J/bench/connections")
        finished(client, folder)
    assert "RF MAY STILL BE ON" in words(client.get("/job/J/bench"))
    assert "may still be on" in words(client.get("/"))
    client.post("/rf-off")
    assert "still be on" not in words(client.get("/job/J/bench")).lower()


def test_saying_that_rf_is_off_never_brings_back_an_earlier_warning(client, root):
    def fail(_):
        raise rfverdict.BenchError("THE TRANSMITTER MAY STILL BE ON: switch it off by hand.")

    for name in ("A", "B"):
        client.desk.start(job := Job(root, name), Activity("Run", fail))
        finished(client, job.folder)
        assert "may still be on" in words(client.get("/"))
        client.post("/rf-off")
        assert "may still be on" not in words(client.get("/"))


def test_keyed_by_hand_a_stopped_run_claims_no_rf_off_and_closing_keeps_the_last_reading(client, root):
    folder = job_in(root, device_text({"test_duty_percent": 100, "frequencies_mhz": [2412, 2462]}))
    with rig(folder, ["meter"], steady()) as own:
        paths = [{"port": "ANT0", "instrument": "meter", "loss_db": 20}]
        (folder / "bench.toml").write_text(
            bench_text(own.instruments, paths, control="operator", start=None, stop=None)
        )
        client.post("/job/J/bench/run")
        run = client.desk.activities[folder]

        def key(request):
            if "2412" in request.text:
                own.world.transmit(steady(17)(2412))

        attend(client, run, lambda: run.request and run.request.outcome, key)
        client.desk.close()
    assert run.rf in ("by-hand", "doubtful")
    (point,) = rfverdict.evaluate_device(folder / "device.toml", db=folder / "results.db").points
    assert point.burst_power_dbm == pytest.approx(17, abs=0.1)


def test_a_loss_that_has_changed_is_pointed_out_and_can_be_applied(client, root):
    folder = job_in(root)
    with serial_bench(folder, channels=1) as bench:
        client.post("/job/J/bench/run")
        run = client.desk.activities[folder]
        attend(client, run, lambda: run.result)
    assert words(client.get("/job/J/bench/losses")) == ""
    bench.bench.write_text(bench.bench.read_text().replace("loss_db = 20", "loss_db = 23"))
    assert "loss has changed" in words(client.get("/job/J/bench/losses"))
    client.post("/job/J/bench/losses", data={"reason": "The pad was left out"})
    (point,) = rfverdict.evaluate_device(folder / "device.toml", db=folder / "results.db").points
    assert point.burst_power_dbm == pytest.approx(true_dbm(2402) + 3, abs=0.1)
