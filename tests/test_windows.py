"""What only Windows can show. `.ci/run` runs this file on Windows CPython under Wine."""

import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from benches import rig, steady
from commands import COMMAND, rfverdict
from pytest import approx
from serial_bench import serial_bench, true_dbm
from workbench import DEVICE, job_in, served

from rfverdict import BenchError, list_records, run_bench, verify_database
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.programs import CommandTransmitter
from rfverdict.drivers.transmitters.steps import Step

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or its Python under Wine")

PATIENCE_S = 60
# While it lives it holds a file open, which Windows then refuses to remove.
HOLDER = "import time; held = open('held', 'w'); print('ready', flush=True); time.sleep(90)"
KILLED_RUN = """
import sys, time
from pathlib import Path
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.foreground import ForegroundTool
from rfverdict.drivers.transmitters.programs import CommandTransmitter
from rfverdict.drivers.transmitters.steps import Step
tool = ForegroundTool(CommandTransmitter(Path.cwd(), 60, None, Exchange()), Step(("tool.bat",), "ready"))
tool.await_ready()
print("keyed", flush=True)
time.sleep(90)
"""


@pytest.fixture
def folder(tmp_path):
    (own := tmp_path / "R&D Prüfung (2027)").mkdir()
    return own


def batch(path, *lines):
    path.write_text("\n".join(["@echo off", *lines, ""]), encoding="ascii")


def holding_tool(folder):
    (folder / "holder.py").write_text(HOLDER)
    batch(folder / "tool.bat", f'"{sys.executable}" -S holder.py')
    return folder / "held"


def is_released(file):
    deadline = time.monotonic() + 10
    while time.monotonic() < deadline:
        try:
            file.unlink()
        except PermissionError:
            time.sleep(0.05)
        else:
            return True
    return False


@contextmanager
def started(command, **options):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_demo_writes_every_format(folder):
    done = rfverdict("demo", folder)
    assert (done.exit_code, "Verdict: compliant (SIMULATED)" in done.stdout) == (0, True)
    starts = {"exhibit-fcc.pdf": b"%PDF", "report.docx": b"PK", "report.xlsx": b"PK", "report.html": b"<!"}
    assert {name: (folder / name).read_bytes()[: len(start)] for name, start in starts.items()} == starts
    assert verify_database(folder / "results.db").whole


def test_a_batch_file_keys_the_transmitter(folder):
    with rig(folder, ["meter"], steady(17.5)) as bench:
        port = bench.dut["stop"][-2]
        (folder / "tools").mkdir()
        batch(folder / "tools" / "key.bat", f'"{sys.executable}" -S dut.py {port} %*')
        start = ["tools\\key.bat", "start", "{radio}", "{mode}", "{frequency_mhz}", "{port}"]
        mode = {"name": "802.11n (HT20), MCS 0", "test_duty_percent": 100, "tolerance_db": 1}
        bench.plan(mode, start=start, stop=["tools\\key.bat", "stop"], expect="OK")
        (point,) = run_bench(folder / "device.toml", folder / "bench.toml", folder / "results.db").points
        assert "start\tWLAN\t802.11n (HT20), MCS 0\t2437\tANT0" in bench.taps["dut"].lines
        assert (point.burst_power_dbm, bench.world.signal) == (approx(17.5, abs=0.05), None)


def test_a_batch_file_that_fails_is_no_start(folder):
    batch(folder / "key.bat", "echo no adapter", "exit /b 3")
    with pytest.raises(BenchError, match="ended with status 3 and printed 'no adapter'"):
        CommandTransmitter(folder, PATIENCE_S, None, Exchange()).send("start", Step(("key.bat",)))


def test_a_batch_file_that_hangs_is_ended_with_what_it_started(folder, monkeypatch):
    held = holding_tool(folder)

    def until_it_holds(_timeout_s):
        for _ in range(20 * PATIENCE_S):
            if not held.exists():
                yield 0.05

    monkeypatch.setattr("rfverdict.drivers.transmitters.programs.short_waits", until_it_holds)
    with pytest.raises(BenchError, match="did not end within timeout_s"):
        CommandTransmitter(folder, 1, None, Exchange()).send("start", Step(("tool.bat",)))
    assert is_released(held)


def test_a_foreground_tool_does_not_outlive_a_killed_run(folder):
    held = holding_tool(folder)
    with started([sys.executable, "-c", KILLED_RUN], cwd=folder) as run:
        assert run.stdout.readline().strip() == b"keyed"
        with pytest.raises(PermissionError):
            held.unlink()
    assert is_released(held)


def test_a_run_holds_its_locks_until_it_is_killed_and_then_resumes(folder):
    halfway, killed = threading.Event(), threading.Event()
    with serial_bench(folder, 8) as bench:
        bench.on_start = lambda: len(bench.keyed) == 5 and (halfway.set(), killed.wait(PATIENCE_S))
        with started([*COMMAND, *bench.arguments], stderr=subprocess.PIPE) as run:
            assert halfway.wait(PATIENCE_S)
            with pytest.raises(BenchError, match="in use by another run"):
                run_bench(bench.device, bench.bench, folder / "other.db")
            assert [each["status"] for each in list_records(bench.db)["runs"]] == ["running"]
            run.kill()
            announced = {float(mhz) for mhz in re.findall(rb"\] WLAN, b, (\d+) MHz", run.stderr.read())}
        killed.set()
        assert [each["status"] for each in list_records(bench.db)["runs"]] == ["interrupted"]
        bench.on_start, bench.keyed = lambda: None, []
        evaluation = run_bench(bench.device, bench.bench, bench.db, resume=True)
        assert (len(announced), set(bench.keyed)) == (4, set(bench.frequencies_mhz) - announced)
    found_dbm = {point.point.frequency_mhz: point.burst_power_dbm for point in evaluation.points}
    assert found_dbm == approx({mhz: true_dbm(mhz) for mhz in bench.frequencies_mhz}, abs=0.03)
    assert verify_database(bench.db).whole


def test_an_output_that_is_held_open_is_named_and_nothing_is_written(folder):
    job = job_in(folder)
    report = ["report", job / "device.toml", "--out", job / "report.html", "--out", job / "report.docx"]
    assert rfverdict(*report).exit_code == 0
    before = {file.name: file.read_bytes() for file in job.glob("report.*")}
    (job / "device.toml").write_text(DEVICE.replace("gain_dbi = 2", "gain_dbi = 3"))
    with (job / "report.docx").open("rb"):
        refused = rfverdict(*report)
    assert refused.exit_code == 2
    assert re.search(r"report\.docx: .* another program.*close it", refused.stderr)
    assert {file.name: file.read_bytes() for file in job.glob("*report.*")} == before
    assert rfverdict(*report).exit_code == 0


def test_redirected_output_in_cp1252_spells_what_it_lacks(folder):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    command = [*COMMAND, "evaluate", job_in(folder) / "device.toml", "--explain"]
    with started(command, stderr=subprocess.STDOUT, env=environment) as process:
        shown = process.stdout.read().decode("cp1252")
    assert ("?" in shown, "mW/cm²" in shown, "pi" in shown) == (False, True, True)


def test_the_workbench_starts_serves_a_job_and_quits(folder):
    job_in(folder)
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    with served(folder) as server:
        browser.open(server.address).read()
        assert b"ompliant" in browser.open(f"{server.base}/job/J/results").read()
        browser.open(f"{server.base}/quit", b"").read()
        assert server.process.wait(PATIENCE_S) == 0


@pytest.mark.parametrize(
    ("path", "said"), [(Path(sys.executable).parent, "rfverdict|open|"), ("", "needs Python 3.11 or later")]
)
def test_a_double_click_finds_python_or_says_where_to_get_it(folder, path, said):
    shutil.copy(Path(__file__).parents[1] / "Workbench.bat", folder)
    (folder / "dev.py").write_text("import sys; print(*sys.argv[1:], sep='|')")
    with started(f'"{folder / "Workbench.bat"}"', env=os.environ | {"PATH": str(path)}) as process:
        assert said in process.stdout.read().decode()


def test_input_from_nul_is_no_operator():
    with started([sys.executable, "-c", "from rfverdict.cli.terminal import *; print(at_terminal())"]) as process:
        assert process.stdout.read().strip() == b"False"
