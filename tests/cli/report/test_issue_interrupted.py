"""An issue that is stopped late says that the report is issued, and no issue overwrites another's file."""

import errno
import os
import re
import signal
import subprocess
import sys

import pytest
from commands import rfverdict
from issued import Lab, meanwhile

from rfverdict.model.errors import StorageError
from rfverdict.storage import Database

SIGNALLED = """
import signal, sys
from rfverdict.cli import main
from rfverdict.storage import Database
moment, number, *arguments = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)  # a test run in the background ignores it
freeze = Database.freeze
def signalled(*values):
    if moment == "after":
        freeze(*values)
    signal.raise_signal(int(number))
Database.freeze = signalled
main(arguments)
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path, "r.db")


def after_the_commit(monkeypatch, action):
    freeze = Database.freeze

    def then(*arguments):
        freeze(*arguments)
        action()

    monkeypatch.setattr(Database, "freeze", then)


def advice_in(message):
    return re.search(r"TR-1, revision 0 is issued.* rfverdict (show [^\n]*)", message, re.DOTALL)[1].split()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_signal_leaves_all_or_nothing_and_says_which(lab, moment, number):
    command = [sys.executable, "-c", SIGNALLED, moment, str(int(number)), *lab.arguments(out="r.html")]
    done = subprocess.run(command, capture_output=True, text=True)
    issued = moment == "after"
    assert (done.returncode, "Interrupted" in done.stderr, "is issued" in done.stderr) == (3, True, issued)
    assert lab.labels() == ["TR-1, revision 0"] * issued
    assert [path.name for path in lab.folder.glob("*r.html*")] == ["r.html"] * issued


@pytest.mark.parametrize("error", [KeyboardInterrupt(), StorageError("the connection was lost")], ids=repr)
def test_the_advice_gives_the_file_that_was_not_written(lab, monkeypatch, error):
    def fail():
        raise error

    after_the_commit(monkeypatch, fail)
    done = lab.attempt(out="r.html")
    assert (done.exit_code, (lab.folder / "r.html").exists()) == (3, False)
    assert rfverdict(*advice_in(done.stderr)).exit_code == 0
    assert "Report TR-1, revision 0" in (lab.folder / "r.html").read_text("utf-8")


def test_two_issues_that_name_one_file(lab, monkeypatch):
    meanwhile(monkeypatch, lambda: lab.issue(number="TR-2", out="r.html"))
    assert "already exists" in lab.attempt(out="r.html").stderr
    assert lab.labels() == ["TR-2, revision 0"]
    assert "TR-2" in (lab.folder / "r.html").read_text("utf-8")


@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_at_the_last_moment_is_kept(lab, monkeypatch, links):
    def refuse(*_):
        raise OSError(errno.EPERM, "this disk has no links")

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    after_the_commit(monkeypatch, lambda: (lab.folder / "r.html").write_text("theirs"))
    done = rfverdict(*lab.arguments(out="first.html"), "--out", "r.html")
    assert (done.exit_code, advice_in(done.stderr)[0], (lab.folder / "r.html").read_text()) == (2, "show", "theirs")
    assert "TR-1" in (lab.folder / "first.html").read_text("utf-8")


def test_a_report_that_cannot_be_written_is_not_issued(lab):
    (lab.folder / "file").touch()
    assert lab.attempt(out="file/r.html").exit_code == 2
    assert lab.labels() == []


def test_one_file_may_be_named_twice(lab):
    assert lab.attempt("--out", str(lab.folder / "r.html"), out="r.html").exit_code == 0
