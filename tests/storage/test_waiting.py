"""A wait for another program is announced, and a copy that lacks its log is explained."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
from commands import COMMAND, rfverdict
from databases import only_sqlite, save
from issued import Lab
from records import make_reading

from rfverdict.model.errors import StorageError
from rfverdict.storage import backend, open_database


def started(*arguments):
    return subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def test_a_write_says_what_it_waits_for_and_then_goes_on(db, target, tmp_path):
    lab = Lab(tmp_path, target)
    with db._backend.writing():
        waiter = started(*lab.arguments())
        heard = any("for another program to finish writing" in line for line in waiter.stderr)
    waiter.communicate()
    assert (heard, waiter.returncode, lab.labels()) == (True, 0, ["TR-1, revision 0"])


def test_opening_a_locked_file_says_what_it_waits_for(tmp_path):
    with open_database(path := tmp_path / "r.db", create=True):
        pass
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA locking_mode = EXCLUSIVE")
        editor.execute("BEGIN EXCLUSIVE")
        waiter = started("list", "--db", path)
        assert "another program may have locked it" in waiter.stderr.readline()
    waiter.communicate()
    assert waiter.returncode == 0


@only_sqlite
def test_the_wait_has_an_end(db, monkeypatch):
    monkeypatch.setattr(backend, "BUSY_TIMEOUT_S", 0)
    with db._backend.writing(), pytest.raises(StorageError, match="database is locked"):
        save(db, make_reading())


@only_sqlite
def test_a_copy_without_its_log_says_where_the_records_are(db, target, tmp_path):
    save(db, make_reading())
    done = rfverdict("list", "--db", shutil.copy(target, tmp_path / "copy.db"))
    assert (done.exit_code, "-wal" in done.stderr, "pack the original" in done.stderr) == (2, True, True)
