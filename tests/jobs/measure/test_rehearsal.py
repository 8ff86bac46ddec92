"""A rehearsal builds its own product and bench, touches nothing real, and leaves real readings as they are."""

import socket
import subprocess
from pathlib import Path

import pytest
from benches import bench_text, device_text
from commands import rfverdict as command
from commands import strict_json
from products import product
from pytest import approx

import rfverdict
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.sims import Signal

ROOT = Path(__file__).parents[3]
DEVICES = [*ROOT.glob("examples/*.toml"), *ROOT.glob("examples/jobs/*/device.toml")]
MODE = {"frequencies_mhz": [2412, 2437], "tune_up_dbm": "18±1", "test_duty_percent": 100}


def rehearses(path, db):
    """Every point is read, and the verdict is that of the declared powers, where there are any."""
    if not read_device(path)[0].setups:
        with pytest.raises(rfverdict.InputError, match="no mode is to be measured"):
            rfverdict.run_bench(path, None, db, simulate=True)
        return
    evaluation, declared = rfverdict.run_bench(path, None, db, simulate=True), rfverdict.evaluate_device(path)
    assert (evaluation.simulated, evaluation.missing) == (True, ()), path.name
    assert declared.missing or evaluation.verdict == declared.verdict, path.name


@pytest.mark.parametrize("path", DEVICES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_example_rehearses(path, tmp_path):
    rehearses(path, tmp_path / "r.db")


def test_every_published_product_rehearses(shared, tmp_path):
    for path in (*(shared / "products").glob("*.toml"), shared / "contract" / "device.toml"):
        rehearses(path, tmp_path / f"{path.stem}.db")


@pytest.mark.parametrize("method", ["AVGPM", "AVGPM-G", "PKPM1", "AVGSA-1", "AVGSA-2", "SA-2"])
def test_any_method_and_slow_bursts_rehearse(method, tmp_path):
    slow = {"test_duty_percent": 80, "test_period_ms": 2000}
    (device := tmp_path / "device.toml").write_text(device_text(MODE | slow | {"method": method}), "utf-8")
    rehearses(device, tmp_path / "r.db")


def test_a_bench_file_gives_its_paths_but_nothing_of_it_is_run_or_opened(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as real:
        address = f"TCPIP0::127.0.0.1::{real.getsockname()[1]}::SOCKET"
        instruments = {
            "sensor": {"resource": address},
            "analyzer": {"resource": "unused 1"},
            "box": {"resource": "unused 2"},
        }
        routes = {"ANT0": "A=1", "ANT1": "A=2"}
        paths = [
            {"port": port, "instrument": name, "loss_db": loss_db, "switch": "box", "position": position}
            for port, position in routes.items()
            for name, loss_db in (("sensor", 21.5), ("analyzer", 23))
        ]
        device, bench, db = (tmp_path / name for name in ("device.toml", "bench.toml", "r.db"))
        device.write_text(device_text(MODE, ports=routes), "utf-8")
        bench.write_text(bench_text(instruments, paths), "utf-8")
        monkeypatch.setattr(subprocess, "Popen", None)
        done = command("run", device, "--bench", bench, "--simulate", "--db", db, "--json")
        real.setblocking(False)
        with pytest.raises(BlockingIOError):
            real.accept()
    assert (done.exit_code, strict_json(done.stdout)["simulated"]) == (0, True)
    reading = rfverdict.load_readings(db)[0].reading
    assert [each.name for each in reading.instruments] == ["sensor", "analyzer", "box"]
    assert reading.measurement.path_loss_db == 21.5


def test_a_rehearsal_neither_displaces_real_readings_nor_stands_in_for_them(tmp_path):
    with product(tmp_path, MODE, lambda _mode, mhz, port, _setting: Signal(mhz, {port: 17.2})) as job:
        job.instruments["U2000A"].identity = "Keysight Technologies,U2000A,MY12345678,A1.03"
        rfverdict.run_bench(job.device, None, job.db, simulate=True)
        evaluation = rfverdict.run_bench(*job.files, only={"frequency_mhz": 2412})
        assert (evaluation.verdict, "is simulated" in evaluation.missing[0][1]) == ("incomplete", True)
        assert rfverdict.run_bench(*job.files, missing=True).verdict == "compliant"
    assert rfverdict.run_bench(job.device, None, job.db, simulate=True).simulated
    evaluation = rfverdict.evaluate_device(job.device, db=job.db)
    assert (evaluation.simulated, evaluation.assumptions) == (False, ())
    assert [point.burst_power_dbm for point in evaluation.points] == approx([17.2] * 2, abs=0.03)


def test_a_run_needs_a_bench_or_a_rehearsal(tmp_path):
    done = command("run", DEVICES[0], "--db", tmp_path / "r.db")
    assert (done.exit_code, "--simulate" in done.stderr, (tmp_path / "r.db").exists()) == (2, True, False)
