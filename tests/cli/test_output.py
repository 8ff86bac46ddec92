"""Progress, help, and output in a narrow encoding."""

import os
import queue
import shlex
import subprocess
import threading
from contextlib import contextmanager

import pytest
from commands import COMMAND, rfverdict
from workbench import DEVICE

from rfverdict.cli import ticker
from rfverdict.model.progress import advancing, stage


def test_long_work_says_its_stage_and_its_count(monkeypatch):
    monkeypatch.setattr(ticker, "QUIET_S", 0.01)
    said = queue.Queue()
    with ticker.ticking(said.put), stage("Reading the table"):
        with stage("A part that has ended"):
            pass
        list(advancing("abc", "page"))
        while not said.get(timeout=60).startswith("Reading the table, page 3 of 3 ("):
            pass


def test_a_command_that_lasts_says_so_beside_its_json(monkeypatch, tmp_path):
    @contextmanager
    def after_a_tick(say):  # the work is held back, since it could end before the clock's thread has had a turn
        ticked = threading.Event()
        with ticker.ticking(lambda text: (say(text), ticked.set())):
            assert ticked.wait(60)
            yield

    monkeypatch.setattr("rfverdict.cli.output.ticking", after_a_tick)
    monkeypatch.setattr(ticker, "QUIET_S", 0.01)
    (tmp_path / "device.toml").write_text(DEVICE)
    done = rfverdict("headroom", tmp_path / "device.toml", "--json")
    assert (done.stdout[0], " s)" in done.stderr, " s)" in done.stdout) == ("{", True, False)


def test_help_begins_with_the_five_commands_of_a_job():
    first = rfverdict("--help").stdout.partition("An ordinary job")[2].partition("\n\n")[0]
    assert [line.split()[0] for line in first.splitlines() if line[2:3].isalpha() and line[:2] == "  "] == [
        *("init", "run", "evaluate", "report", "issue")
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850"])
def test_what_an_encoding_lacks_is_spelt_out(tmp_path, encoding):
    (device := tmp_path / "device.toml").write_text(DEVICE.replace("WLAN", "无线"), "utf-8")
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([*COMMAND, "evaluate", device, "--explain"], capture_output=True, env=environment)
    shown = done.stdout.decode(encoding)
    assert ("?" in shown, "pi" in shown, r"\u65e0\u7ebf" in shown, "cm²" in shown) == (False, True, True, True)


@pytest.mark.parametrize(
    ("command", "name", "text", "cause"),
    [
        (
            "evaluate",
            "d.toml",
            "\n" + ".".join("a" * 60) + " = 1",
            "line 2: a key has more than the limit of 50 dotted",
        ),
        ("evaluate", "d.toml", "".join(f"key{n} = 1\n" for n in range(99)), "unknown key 'key2'"),
        ("inspect", "l.s2p", "# MHz S DB R 50\n" + "1 " * 6000, "line 2: is longer than the limit of 10000"),
    ],
    ids=range(3),
)
def test_a_file_past_a_limit_is_refused_in_a_few_words(tmp_path, command, name, text, cause):
    (tmp_path / name).write_text(text)
    done = rfverdict(command, tmp_path / name)
    assert (done.exit_code, cause in done.stderr, len(done.stderr) < 1000) == (2, True, True)


def test_the_command_that_init_suggests_can_be_pasted(tmp_path):
    (folder := tmp_path / "Müller & Söhne").mkdir()
    suggested = shlex.split(rfverdict("init", folder).stderr.splitlines()[-1])
    assert suggested == ["rfverdict", "check", str(folder / "device.toml"), "--bench", str(folder / "bench.toml")]
