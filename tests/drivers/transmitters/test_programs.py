import os
import signal
import subprocess
import sys
import time

import pytest
from chips import program, running

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters import processes
from rfverdict.drivers.transmitters.foreground import ForegroundTool
from rfverdict.drivers.transmitters.programs import CommandTransmitter, StillRunning
from rfverdict.drivers.transmitters.steps import Refused, Step
from rfverdict.model.errors import BenchError

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes through /proc")
# A child in its group, and one that has left the group and the session.
FAMILY = """
import os, subprocess, sys, time
wait = [sys.executable, "-S", "-c", "import time; print(flush=True); time.sleep(600)"]
children = [subprocess.Popen(wait, stdout=subprocess.PIPE, start_new_session=own) for own in (False, True)]
[child.stdout.readline() for child in children]
with open("pids", "w") as file:
    print(os.getpid(), *(child.pid for child in children), file=file)
print("ready")
time.sleep(600)
"""


def python(code, *arguments, expect=""):
    return Step((sys.executable, "-S", "-E", "-c", code, *arguments), expect)


def printing(text, expect=""):
    return python("import sys; print(sys.argv[1])", text, expect=expect)


def transmitter(folder, timeout_s=30, fail=None):
    return CommandTransmitter(folder, timeout_s, fail, Exchange())


def survivors(folder):
    return list(filter(running, (folder / "pids").read_text().split()))


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_arguments_arrive_as_written_in_the_benchs_folder(tmp_path):
    text = "a b; $HOME & 'c' > d"
    transmitter(tmp_path).send("start", python("import sys; open('seen', 'w').write(sys.argv[1])", text))
    assert (tmp_path / "seen").read_text() == text


def test_the_expected_text_must_be_printed(tmp_path):
    dut = transmitter(tmp_path)
    dut.send("start", printing("ok, TX on", "TX on"))
    assert dut.exchange.take()[-1] == "< dut: ok, TX on"
    with pytest.raises(BenchError, match="did not print 'TX on' and printed 'no such rate'"):
        dut.send("start", printing("no such rate", "TX on"))


@pytest.mark.parametrize(
    "output",
    [
        *("OK", "TX started OK", "Status: OK", "[OK]", "STATUS_OK", "\x1b[32mOK\x1b[0m", "OK: 1, failed: 0"),
        *("OK, 0 errors", "no errors: OK", "OK\nError count: 0", "error: no log file\nOK", "OK (fail-safe on)"),
        *("OK, channel 6 errors=0", "calibration not needed, OK", "OK\npacket error rate: n/a"),
    ],
)
def test_these_are_ok(tmp_path, output):
    transmitter(tmp_path).send("start", printing(output, "OK"))


@pytest.mark.parametrize(
    "output",
    [
        *("NOT OK", "NOK", "not ok", "Not  OK", "NOT_OK", "not-OK", "isn't OK", "not yet OK", "OKAY", "TOKEN", ""),
        *("OK: 0, failed: 1", "0 OK, 1 failed", "OK, 2 errors", "chain 0 NOT OK\nchain 1 OK", "init OK\nERROR: no PA"),
        *("OK: 0\nfailed: 1", "OK, error=0x1f"),
    ],
)
def test_these_are_not(tmp_path, output):
    with pytest.raises(Refused):
        transmitter(tmp_path).send("start", printing(output, "OK"))


def test_a_stop_that_prints_an_error_and_exits_with_0_is_caught_by_either_key(tmp_path):
    with pytest.raises(Refused, match=r"stop command .* failed and printed 'Device Busy'"):
        transmitter(tmp_path, fail=("busy|timeout",)).send("stop", printing("stopping\nDevice Busy"))
    with pytest.raises(Refused, match="did not print 'stopped'"):
        transmitter(tmp_path).send("stop", printing("Device Busy", "stopped"))


def test_the_built_in_signs_can_be_switched_off_but_not_a_negation(tmp_path):
    transmitter(tmp_path, fail=()).send("start", printing("OK\nfailed to write the log", "OK"))
    with pytest.raises(Refused):
        transmitter(tmp_path, fail=()).send("start", printing("NOT OK", "OK"))


def test_an_idle_reply_excuses_the_status(tmp_path):
    transmitter(tmp_path).send("stop", python("raise SystemExit('idle')")._replace(idle_reply="idle"))


def test_a_command_that_hangs_is_given_up(tmp_path):
    with pytest.raises(BenchError, match="did not end within timeout_s") as caught:
        transmitter(tmp_path, timeout_s=0.2).send("start", python("import time; time.sleep(60)"))
    assert not isinstance(caught.value, Refused)


def test_a_stop_that_cannot_be_run_is_a_fault(tmp_path):
    with pytest.raises(BenchError, match=r"stop command .* cannot be run"):
        transmitter(tmp_path).send("stop", Step((str(tmp_path / "missing"),)))


@on_linux
@pytest.mark.parametrize(("name", "written"), [("tools/go", "tools\\go"), ("tools/go", "tools/go"), ("go.x", "go.x")])
def test_a_program_is_found_beside_the_bench_file(tmp_path, name, written):
    program(tmp_path / name, "#!/bin/sh\necho OK\n")
    transmitter(tmp_path).send("start", Step((written,), "OK"))


@pytest.fixture
def timing_out(tmp_path, monkeypatch):
    """The time is up once the family is complete."""
    pids = tmp_path / "pids"
    monkeypatch.setattr(
        "rfverdict.drivers.transmitters.programs._await_exit",
        lambda *_: until(lambda: pids.exists() and pids.read_text()),
    )
    yield
    for pid in survivors(tmp_path):
        os.kill(int(pid), signal.SIGKILL)


@on_linux
@pytest.mark.usefixtures("timing_out")
def test_a_start_that_is_given_up_leaves_no_process(tmp_path):
    with pytest.raises(BenchError, match="did not end"):
        transmitter(tmp_path).send("start", python(FAMILY))
    assert survivors(tmp_path) == []


@on_linux
@pytest.mark.usefixtures("timing_out")
def test_a_tree_that_cannot_be_ended_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_lives", lambda _group: True)
    monkeypatch.setattr(processes, "_KILLING_S", 0.1)
    with pytest.raises(StillRunning, match="is still running"):
        transmitter(tmp_path).send("start", python(FAMILY))


@on_linux
def test_a_foreground_tool_is_heard_unflushed_and_ends_with_its_tree(tmp_path):
    dut = transmitter(tmp_path)
    tool = ForegroundTool(dut, python(FAMILY, expect="ready"))
    tool.await_ready()
    assert len(survivors(tmp_path)) == 3
    assert tool.end()
    assert survivors(tmp_path) == []
    assert dut.exchange.take()[-1].startswith("< dut: ready")


@pytest.mark.parametrize(
    ("code", "timeout_s", "cause"),
    [
        ("print('no device')", 30, "ended with status 0 while .* printed 'no device'"),
        ("import time; print('not ready', flush=True); time.sleep(600)", 30, "failed and printed 'not ready'"),
        ("import time; time.sleep(600)", 0.2, "did not print 'ready' within"),
    ],
)
def test_a_foreground_tool_that_does_not_get_ready_fails(tmp_path, code, timeout_s, cause):
    tool = ForegroundTool(transmitter(tmp_path, timeout_s), python(code, expect="ready"))
    with pytest.raises(BenchError, match=cause):
        tool.await_ready()
    tool.end()


@on_linux
def test_a_foreground_tool_does_not_outlive_a_killed_run(tmp_path):
    tool = "import os, time; open('pids', 'w').write(str(os.getpid())); print('ready'); time.sleep(600)"
    run = f"""
import os, pathlib
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.foreground import CommandTransmitter, ForegroundTool, Step
tool = ForegroundTool(CommandTransmitter(pathlib.Path.cwd(), 30, None, Exchange()), {python(tool, expect="ready")!r})
tool.await_ready()
os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", run], cwd=tmp_path, check=False).returncode == -9
    until(lambda: not survivors(tmp_path))
