"""A run that is written whole, and the order of a sample's runs whatever the clock says."""

import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest
import records
from databases import everything, only_sqlite, save, sql
from records import POINT, make_reading, make_run, make_sweep

from rfverdict.model.errors import StorageError
from rfverdict.storage import open_database

SAMPLE = ("SPK-1", "0001")
OTHER = POINT._replace(port="ANT1")


def ids(found):
    return [stored.reading.id for stored in found]


def in_year(year):
    return datetime(year, 1, 1, tzinfo=UTC)


def test_a_whole_run_is_sealed_and_supersedes_like_any_other(db):
    save(db, make_reading(id="old"))
    run = make_run(reason="A new table")
    db.record_whole(run, [make_reading(id="new", sweeps=(make_sweep(5),)), make_reading(OTHER, id="other")])
    assert (db.run(run.id).status, db.run(run.id).count) == ("complete", 2)
    assert (db.reading("new").supersedes, db.reading("new").reason) == (("old",), "A new table")
    assert db.sweeps("new") == (make_sweep(5),)
    assert db.verify().whole


def failing_after_one(error):
    yield make_reading(sweeps=(make_sweep(5),))
    raise error


@pytest.mark.parametrize(
    ("readings", "error"),
    [
        (lambda: failing_after_one(KeyboardInterrupt), KeyboardInterrupt),
        (lambda: [make_reading(id="twice"), make_reading(OTHER, id="twice")], StorageError),
    ],
)
def test_a_whole_run_that_fails_leaves_nothing(db, readings, error):
    save(db, make_reading())
    before = everything(db)
    with pytest.raises(error):
        db.record_whole(make_run(), readings())
    assert everything(db) == before
    db.record_whole(make_run(), [make_reading()])


HALFWAY = """
import sys
sys.path.append(sys.argv[2])
from records import *
from rfverdict.storage import open_database
def readings():
    for _ in range(3):
        yield make_reading(sweeps=(make_sweep(300_000),))  # more than SQLite keeps in memory
    print("halfway", flush=True)
    input()
with open_database(sys.argv[1]) as db:
    db.record_whole(make_run(), readings())
"""


def test_a_whole_run_that_is_killed_leaves_nothing(db, target):
    save(db, make_reading())
    before = everything(db)
    command = [sys.executable, "-c", HALFWAY, target, Path(records.__file__).parent]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"halfway"
        assert everything(db) == before
        writer.kill()
    assert everything(db) == before
    db.record_whole(make_run(), [make_reading()])
    assert db.verify().whole


def test_history_follows_the_links_while_the_clock_goes_back(db):
    first = save(db, make_reading(id="a"), make_reading(OTHER, id="kept"), id="first", started_at=in_year(2030))
    second = save(db, make_reading(id="b"), id="second", started_at=in_year(2020))
    save(db, make_reading(id="alien", serial="0002"), id="alien", serial="0002", started_at=in_year(2040))
    third = save(db, make_reading(id="c"), id="third", started_at=in_year(2010))
    current = db.current(*SAMPLE)
    assert (set(ids(current.readings)), set(ids(current.superseded))) == ({"kept", "c"}, {"a", "b"})
    assert current.runs == {"first": first, "second": second, "third": third}
    assert [current.runs_before(name) for name in ("first", "second", "third")] == [
        set(),
        {"first"},
        {"first", "second"},
    ]
    assert [stored.run.id for stored in db.runs(*SAMPLE)] == ["first", "second", "third"]
    assert [stored.run.id for stored in db.runs()] == ["first", "second", "third", "alien"]
    assert ids(db.readings(serial="0001")) == ["a", "kept", "b", "c"]


def test_runs_of_two_benches_are_not_before_each_other(db, tmp_path):
    save(db, make_reading(), id="here")
    with open_database(tmp_path / "laptop.db", create=True) as laptop:
        save(laptop, make_reading(), id="there")
        db.merge(laptop)
    save(db, make_reading(), id="after")
    current = db.current(*SAMPLE)
    assert [current.runs_before(name) for name in ("here", "there", "after")] == [set(), set(), {"here", "there"}]


def test_history_of_format_0001_and_of_what_is_added_to_it(tmp_path):
    with open_database(shutil.copy(Path(__file__).parent / "formats" / "0001.db", tmp_path)) as db:
        current = db.current(*SAMPLE)
        assert (ids(current.superseded), set(current.runs)) == (["old"], {"first", "second"})
        assert (current.runs_before("first"), current.runs_before("second")) == (set(), {"first"})
        save(db, make_reading(), id="third", started_at=in_year(2001))
        current = db.current(*SAMPLE)
        assert (current.runs_before("second"), current.runs_before("third")) == ({"first"}, {"first", "second"})
        assert [stored.run.id for stored in db.runs()] == ["first", "second", "third"]


@only_sqlite
def test_links_edited_into_a_ring_hide_no_run(db):
    save(db, make_reading(), id="first")
    save(db, make_reading(), id="second")
    sql(db, """UPDATE run SET previous = '{"second": "x"}' WHERE id = 'first'""")
    assert (db.verify().runs, db.verify().whole) == (2, False)
