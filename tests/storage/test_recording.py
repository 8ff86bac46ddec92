import hashlib
import math
import signal
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
import records
from databases import is_sqlite, only_sqlite, save, sql
from hypothesis import example, given, settings
from hypothesis import strategies as st
from records import POINT, make_measurement, make_reading, make_run, make_sweep
from sqlalchemy import event

from rfverdict.model.errors import StorageError
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Point, new_id
from rfverdict.storage import hash_chain, open_database, rows

SAMPLE = ("SPK-1", "0001")


def current(db):
    return [stored.reading for stored in db.latest(*SAMPLE)]


def on_each_connection(db, action):
    event.listen(db._backend.engine, "checkout", lambda connection, *_: action(connection))


@settings(max_examples=40)
@given(text=st.text(), number=st.floats(allow_nan=False))
@example(text="'); DROP TABLE reading; -- %s :id \\ \0 \r\n µ 📡", number=-math.inf)
@example(text="007", number=2412.0)
def test_any_text_and_number_come_back_unchanged(db, text, number):
    text = text if is_sqlite(db) else text.replace("\0", "")  # PostgreSQL refuses it in a name
    run = make_run(model=text, operator=text, device_text=text, exchange=(text,))
    sweeps = (make_sweep(5, start=number, settings={text: number}), make_sweep(domain="time"))
    reading = make_reading(
        Point(text, text, text, number),
        model=text,
        serial=run.id,
        measurement=make_measurement(number, steps=(Step(text, number, text),), settings={text: text}),
        findings=(Finding("warning", text),),
        sweeps=sweeps,
    )
    with db.record(run) as recorder:
        recorder.append(reading, reason=text)
    [stored] = db.latest(text, run.id)
    assert (stored.reading, stored.reason, stored.run_id) == (replace(reading, sweeps=()), text, run.id)
    assert db.sweeps(reading.id) == sweeps
    assert db.run(run.id).run == run
    assert db.current(text, run.id).damage == []


def test_numbers_from_numpy_whole_numbers_and_nan_are_kept(db):
    steps = (Step("a", np.float32(1.5), ""), Step("b", 2, ""))
    measurement = make_measurement(np.float64(3), level_dbm=math.nan, steps=steps, settings={"points": 1001})
    point = POINT._replace(frequency_mhz=np.float32(2412))
    save(db, make_reading(point, measurement=measurement))
    [found] = current(db)
    assert found.point == POINT
    assert math.isnan(found.measurement.level_dbm)
    assert (found.measurement.steps, found.measurement.settings) == (steps, {"points": 1001})


def test_measuring_again_supersedes_and_keeps_the_old_reading(db):
    first, other = make_reading(), make_reading(POINT._replace(port="ANT1"))
    second, failed = make_reading(), make_reading(failure="overload")
    save(db, first, other, make_reading(serial="0002"))
    save(db, second, failed, reason="loose cable")
    assert [(each.reading, each.supersedes, each.reason) for each in db.latest(*SAMPLE)] == [
        (other, (), ""),
        (failed, (second.id,), "loose cable"),
    ]
    assert len(sql(db, "SELECT id FROM reading")) == 5
    assert len(db.latest("SPK-1", "0002")) == 1
    assert db.samples() == [SAMPLE, ("SPK-1", "0002")]


def test_a_clock_set_back_does_not_revive_an_old_reading(db):
    later = make_reading(taken_at=datetime(2001, 1, 1, tzinfo=UTC))
    save(db, make_reading(), later)
    assert current(db) == [later]


def test_oldest_comes_first_across_time_zones(db):
    noon = make_reading(taken_at=datetime(2025, 1, 1, 12, tzinfo=UTC))
    tokyo = datetime(2025, 1, 1, 18, tzinfo=timezone(timedelta(hours=9)))
    morning = make_reading(POINT._replace(port="ANT1"), taken_at=tokyo)
    save(db, noon, morning)
    assert current(db) == [morning, noon]


def test_the_seal_says_how_the_run_ended(db):
    run = make_run()
    with db.record(run) as recorder:
        recorder.append(make_reading())
        assert (db.run(run.id).status, db.run(run.id).count) == ("running", 1)
    assert (db.run(run.id).status, db.run(run.id).count) == ("complete", 1)
    with pytest.raises(StorageError, match="its run has ended"):
        recorder.append(make_reading())
    with pytest.raises(StorageError, match="the run could not be saved"), db.record(run):
        pass
    assert db.run(run.id).status == "complete"

    cut = make_run()
    with pytest.raises(KeyboardInterrupt), db.record(cut):
        raise KeyboardInterrupt
    assert (db.run(cut.id).status, db.run(cut.id).count) == ("interrupted", 0)
    with pytest.raises(StorageError, match="no run abc"):
        db.run("abc")


@only_sqlite
def test_a_failed_seal_is_loud_but_hides_no_earlier_error(db):
    sql(db, "CREATE TRIGGER t BEFORE UPDATE ON run BEGIN SELECT RAISE(ABORT, 'no seal'); END")
    with pytest.raises(StorageError, match="no seal"):
        save(db)
    with pytest.raises(TimeoutError), db.record(make_run()):
        raise TimeoutError


def digest(*values):
    parts = [
        v.encode() if isinstance(v, str) else v if isinstance(v, bytes) else struct.pack(">d", v + 0.0) for v in values
    ]
    return hashlib.sha256(b"".join(struct.pack(">Q", len(part)) + part for part in parts)).hexdigest()


def test_the_chain_covers_every_column_as_stored(db):
    whole = POINT._replace(frequency_mhz=2412)
    run = save(db, make_reading(sweeps=(make_sweep(), make_sweep(start=-0.0))), make_reading(whole))
    [header] = sql(db, "SELECT * FROM run")
    status, count, head, last = (header.pop(name) for name in ("status", "count", "head", "hash"))
    assert last == digest(*header.values())
    for row in sql(db, "SELECT * FROM reading ORDER BY sequence"):
        sweeps = sql(db, f"SELECT * FROM sweep WHERE reading_id = '{row['id']}' ORDER BY position")
        assert row["sweeps_hash"] == digest(*(value for sweep in sweeps for value in sweep.values()))
        saved = row.pop("hash")
        last = digest(last, *row.values())
        assert saved == last
    assert db.latest(*SAMPLE)[0].hash == last
    assert db.run(run.id).head == head == digest(last, status, count)


@only_sqlite
def test_a_full_disk_is_loud_and_leaves_no_half_reading(db):
    kept, lost = make_reading(), make_reading(sweeps=(make_sweep(), make_sweep(200_001)))
    on_each_connection(db, lambda connection: connection.execute("PRAGMA max_page_count = 100"))
    with pytest.raises(StorageError, match=r"results\.db: .*2412 MHz.* could not be saved: .*disk is full"):
        save(db, kept, lost)
    assert current(db) == [kept]
    assert db.sweeps(lost.id) == ()
    assert sql(db, "SELECT status, count FROM run") == [{"status": "interrupted", "count": 1}]


@pytest.mark.parametrize(
    "fields",
    [{"point": POINT._replace(frequency_mhz=math.nan)}, {"serial": "\udcff"}, {"exchange": (None,)}],
)
def test_a_reading_that_could_not_be_loaded_again_is_refused(db, fields):
    good = make_reading()
    with db.record(make_run()) as recorder:
        with pytest.raises(StorageError, match="could not be saved"):
            recorder.append(make_reading(**fields))
        recorder.append(good)
    assert sql(db, "SELECT id, sequence FROM reading") == [{"id": good.id, "sequence": 1}]


@only_sqlite
def test_a_row_from_before_a_field_was_added_still_loads(db):
    reading = make_reading()
    save(db, reading)
    sql(db, "UPDATE reading SET body = json_remove(body, '$.exchange')")
    assert rows.stored_from(sql(db, "SELECT * FROM reading")[0]).reading == replace(reading, exchange=())


def test_ctrl_c_waits_for_the_save(db, monkeypatch):
    def pressed_midway(*arguments, original=hash_chain.reading_hash):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(hash_chain, "reading_hash", pressed_midway)
    reading = make_reading(sweeps=(make_sweep(),))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start with it ignored
    try:
        with pytest.raises(KeyboardInterrupt):
            save(db, reading, make_reading())
    finally:
        after = signal.signal(signal.SIGINT, before)
    assert after is signal.default_int_handler
    assert db.sweeps(reading.id) == reading.sweeps
    assert sql(db, "SELECT status, count FROM run") == [{"status": "interrupted", "count": 1}]


def test_writers_at_once_leave_one_current_reading(db):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: save(db, *(make_reading() for _ in range(20))), range(3)))
    assert len(sql(db, "SELECT id FROM reading")) == 60
    assert len(current(db)) == 1


@only_sqlite
def test_other_samples_add_nothing_to_the_cost_of_a_query(db):
    steps = []
    on_each_connection(db, lambda connection: connection.set_progress_handler(lambda: steps.append(1), 1))

    def cost():
        steps.clear()
        db.sweeps(current(db)[0].id)
        return len(steps)

    save(db, make_reading(sweeps=(make_sweep(),)))
    alone = cost()
    for serial in map(str, range(40)):
        save(db, *(make_reading(serial=serial, sweeps=(make_sweep(3),)) for _ in range(5)), serial=serial)
    assert 0 < cost() < 1.2 * alone


@pytest.mark.parametrize(("points", "most_bytes_a_point"), [(1001, 7), (40_001, 4.1)])
def test_size_on_disk_with_the_readings_and_indexes(tmp_path, points, most_bytes_a_point):
    path, sweep = tmp_path / "results.db", make_sweep(points)
    with open_database(path, create=True) as db:
        save(db, *(make_reading(POINT._replace(frequency_mhz=n), sweeps=(sweep,)) for n in range(200)))
    assert 4 < path.stat().st_size / (200 * points) < most_bytes_a_point


WRITER = """
import itertools, sys
sys.path.append(sys.argv[2])
from records import *
from rfverdict.storage import open_database
sweeps = (make_sweep(), make_sweep(40_001))
with open_database(sys.argv[1]) as db, db.record(make_run(id=sys.argv[3])) as recorder:
    for n in itertools.count():
        reading = make_reading(POINT._replace(frequency_mhz=n), sweeps=sweeps)
        recorder.append(reading)
        print(reading.id, flush=True)
"""


@pytest.mark.parametrize("readings_before_kill", [1, 30])
def test_a_killed_writer_loses_no_acknowledged_reading(target, readings_before_kill):
    path, run_id = target, new_id()
    with open_database(path, create=True):
        pass
    command = [sys.executable, "-c", WRITER, path, Path(records.__file__).parent, run_id]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        try:
            acknowledged = [writer.stdout.readline().strip() for _ in range(readings_before_kill)]
            with open_database(path) as during:
                assert len(current(during)) >= readings_before_kill
                assert during.run(run_id).status == "running"
        finally:
            writer.kill()
        acknowledged += writer.stdout.read().split()
    sweeps, deadline = (make_sweep(), make_sweep(40_001)), time.monotonic() + 10
    with open_database(path) as db:
        while db.run(run_id).status == "running" and time.monotonic() < deadline:  # a server takes a moment to notice
            time.sleep(0.01)
        assert db.verify().whole
        found = [reading.id for reading in current(db)]
        assert set(acknowledged) <= set(found)
        assert all(db.sweeps(each) == sweeps for each in found)
        assert (db.run(run_id).status, db.run(run_id).count) == ("interrupted", len(found))
