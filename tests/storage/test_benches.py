import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
import records
from databases import everything, only_postgresql, save, sql
from records import POINT, make_reading, make_run, make_sweep
from sqlalchemy import make_url

from rfverdict import merge_database, pack_database
from rfverdict.model.errors import InputError, StorageError
from rfverdict.model.evidence import Frozen
from rfverdict.storage import backend, database, open_database

SAMPLE = ("SPK-1", "0001")
OTHER = POINT._replace(port="ANT1")


@pytest.fixture
def laptop(tmp_path):
    with open_database(tmp_path / "laptop.db", create=True) as opened:
        yield opened


def test_a_pack_holds_one_sample_exactly_and_merges_back(db, target, laptop, tmp_path):
    save(db, make_reading(sweeps=(make_sweep(),)), id="first")
    save(db, make_reading(), make_reading(OTHER))
    db.freeze(Frozen(*SAMPLE, {"runs": {"first": db.run("first").head}}))
    wanted = everything(db)
    save(db, make_reading(serial="0002"), serial="0002")
    packed = pack_database(target, tmp_path / "job.db", serial="0001")
    assert (packed.runs, packed.readings, packed.evaluations) == (2, 3, 1)
    assert merge_database(tmp_path / "job.db", laptop.name).readings == 3
    assert everything(laptop) == wanted
    again = db.merge(laptop)
    assert (again.runs, again.readings, again.evaluations, again.rivals) == (0, 0, 0, ())
    with pytest.raises(InputError, match="exists already"):
        pack_database(target, tmp_path / "job.db")
    with pytest.raises(InputError, match="no records"):
        pack_database(target, tmp_path / "none.db", model="other")
    assert [path.name for path in tmp_path.iterdir() if path.is_dir() or path.stem == "none"] == []


def test_a_run_that_was_still_going_merges_again(db, laptop, tmp_path):
    with laptop.record(run := make_run()) as recorder:
        recorder.append(make_reading())
        pack_database(laptop.name, tmp_path / "early.db")
        assert db.merge(laptop).readings == 1
        assert db.run(run.id).status == "interrupted"
        recorder.append(make_reading(OTHER))
    assert db.merge(laptop).readings == 1
    assert merge_database(tmp_path / "early.db", laptop.name).runs == 0
    assert everything(db) == everything(laptop)


def test_rival_readings_are_listed_until_the_point_is_measured_again(db, laptop):
    save(db, make_reading(id="here"))
    save(laptop, make_reading(id="there"), make_reading(OTHER))
    [rivals] = db.merge(laptop).rivals
    assert (rivals.point, rivals.readings) == (POINT, ("here", "there"))
    save(db, make_reading())
    assert db.merge(laptop).rivals == ()
    assert db.verify().whole


@pytest.mark.parametrize("trouble", ["damage", "same id", "fork", "other end"])
def test_a_merge_is_all_or_nothing(db, laptop, trouble):
    save(laptop, make_reading(OTHER, serial="0002"), serial="0002")
    run = make_run()
    with laptop.record(run) as recorder:
        recorder.append(make_reading(id="x"))
    if trouble == "damage":
        sql(laptop, "UPDATE reading SET reason = 'x' WHERE id = 'x'")
    elif trouble == "same id":
        save(db, make_reading(POINT, 3, id="x"))
    else:
        with db.record(run) as recorder:
            if trouble == "fork":
                recorder.append(make_reading())
    before = everything(db)
    with pytest.raises(StorageError, match=rf"(?s)nothing was copied.*(reading x|run {run.id})"):
        db.merge(laptop)
    assert everything(db) == before


WRITER = """
import sys
sys.path.append(sys.argv[2])
from records import *
from rfverdict.storage import migrations, open_database
print(flush=True)
input()
with open_database(sys.argv[1], create=True) as db, db.record(make_run()) as recorder:
    for n in range(25):
        recorder.append(make_reading(POINT._replace(frequency_mhz=n), sweeps=(make_sweep(),)))
"""


def test_eight_processes_create_one_database_and_write_to_it_at_once(target):
    command = [sys.executable, "-c", WRITER, target, Path(records.__file__).parent]
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        writers = [stack.enter_context(subprocess.Popen(command, bufsize=0, **pipes)) for _ in range(8)]
        for writer in writers:
            writer.stdout.readline()
        for writer in writers:
            writer.stdin.write(b"\n")
    assert [writer.returncode for writer in writers] == [0] * 8
    with open_database(target) as db:
        found = db.verify()
        assert (found.damage, found.runs, found.readings, found.sweeps, found.unsealed) == ((), 8, 200, 200, ())
        assert len(db.latest(*SAMPLE)) == 25


@only_postgresql
def test_a_lost_connection_is_loud_and_loses_nothing(db, target, caplog):
    kept, run = make_reading(), make_run()

    def measure():
        with db.record(run) as recorder:
            recorder.append(kept)
            with open_database(target) as other:
                ours = "application_name = current_setting('application_name') AND pid <> pg_backend_pid()"
                sql(other, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {ours}")
            recorder.append(make_reading(OTHER))

    with pytest.raises(StorageError, match="could not be saved"):
        measure()
    assert caplog.records == []
    with open_database(target) as again:
        assert [stored.reading for stored in again.latest(*SAMPLE)] == [kept]
        assert (again.run(run.id).status, again.verify().damage) == ("interrupted", ())


@only_postgresql
def test_a_password_is_in_no_name_and_no_refusal(db, target):
    url = make_url(target)
    assert not url.password or url.password not in db.name
    wrong = url.set(username="nobody", password="hunter2").render_as_string(hide_password=False)
    with pytest.raises(InputError, match="cannot be opened") as caught, open_database(wrong):
        pass
    assert "hunter2" not in str(caught.value)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(InputError, match=r"pip install .psycopg"), open_database("postgresql://127.0.0.1/x"):
        pass


def test_network_shares_are_told_from_local_disks():
    mounts = "/dev/sda / ext4 rw 0 0\n//nas/l /mnt/the\\040lab cifs rw 0 0\nx /mnt/the\\040lab/own tmpfs rw 0 0\n"
    paths = {"/mnt/the lab/a/r.db": True, "/mnt/the lab/own/r.db": False, "/mnt/the lab2/r.db": False}
    assert {path: backend.is_mounted_remotely(PurePosixPath(path), mounts) for path in paths} == paths
    paths = {r"\\nas\lab\r.db": True, r"\\?\UNC\nas\lab\r.db": True, r"\\?\C:\r.db": False, r"C:\r.db": False}
    assert {path: backend.is_unc(PureWindowsPath(path)) for path in paths} == paths


def test_a_file_on_a_share_is_warned_of(laptop, monkeypatch, caplog):
    monkeypatch.setattr(database, "on_network_share", lambda _: True)
    with open_database(laptop.name):
        assert "laptop.db is on a network share" in caplog.text
