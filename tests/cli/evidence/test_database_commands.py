import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from commands import rfverdict, strict_json
from databases import save
from records import make_measurement, make_reading

from rfverdict import run_demo
from rfverdict.storage import open_database


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return run_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture
def db(demo, tmp_path):
    return shutil.copy(demo.folder / "results.db", tmp_path)


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_the_demo_verifies_against_the_head_in_its_report(demo, db):
    [(head,)] = execute(db, "SELECT head FROM run")
    assert head in next(path for path in demo.reports if path.suffix == ".html").read_text(encoding="utf-8")
    result = rfverdict("verify", "--db", db, "--head", head[:12].upper(), "--json")
    found = strict_json(result.stdout)
    assert (result.exit_code, found["whole"], list(found["heads"])) == (0, True, [head[:12]])
    assert found["recomputed"] == found["readings"] >= len(demo.evaluation.points) > 0
    assert rfverdict("verify", "--db", db, "--head", "0" * 12).exit_code == 3
    assert rfverdict("verify", "--db", db, "--head", head[:11]).exit_code == 2


def test_a_changed_power_is_named_and_not_evaluated_or_reported(demo, db, tmp_path):
    name, device = demo.evaluation.points[0].reference, demo.folder / "device.toml"
    execute(db, f"UPDATE reading SET body = json_set(body, '$.measurement.burst_power_dbm', 1) WHERE id = '{name}'")
    result = rfverdict("verify", "--db", db)
    assert result.exit_code == 3
    assert re.findall(r"Changed: reading (\w+)", result.stdout) == [name]

    result = rfverdict("evaluate", device, "--db", db, "--json")
    found = strict_json(result.stdout)
    assert (result.exit_code, found["verdict"]) == (3, "incomplete")
    assert [point["reference"] for point in found["points"]] == [each.reference for each in demo.evaluation.points[1:]]
    assert any(each["severity"] == "blocking" and name in each["message"] for each in found["findings"])

    assert rfverdict("report", device, "--db", db, "--out", tmp_path / "r.html").exit_code == 0
    assert "The stored evidence has changed" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert rfverdict("pack", "--db", db, "--out", tmp_path / "job.db").exit_code == 3
    assert not (tmp_path / "job.db").exists()


@pytest.mark.parametrize(
    ("settings", "reply", "said"),
    [
        ({"reading_dbm": 7.5}, "+7.5E+00", "is whole"),
        ({"reading_dbm": 7.5}, "5.6234133E-03", "is whole"),
        ({"reading_dbm": 9.5}, "+9.5E+00", "holds 18.0000 dBm, but its raw data give 20.0000 dBm"),
        ({"reading_dbm": 7.5}, "+9.5E+00", "none of the meter's replies"),
        ({}, "+7.5E+00", "cannot be worked out again"),
    ],
)
def test_a_power_must_follow_from_the_reply_even_if_its_hash_holds(tmp_path, settings, reply, said):
    reading = make_reading(measurement=make_measurement(settings=settings), exchange=("> m: 7.5", f"< m: {reply}"))
    with open_database(tmp_path / "a.db", create=True) as database:
        save(database, reading)
    result = rfverdict("verify", "--db", tmp_path / "a.db")
    assert said in result.stdout
    assert result.exit_code == (0 if said == "is whole" else 3)


@pytest.mark.parametrize("spoil", [lambda data: data[:9000], lambda data: data[:30720] + b"\xff" * 8192 + data[38912:]])
def test_a_corrupt_file_is_not_whole_and_stays_untouched(db, tmp_path, spoil):
    path = tmp_path / "results.db"
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    result = rfverdict("verify", "--db", db, "--json")
    assert (result.exit_code, strict_json(result.stdout)["whole"]) == (3, False)
    assert re.search("corrupt|malformed", result.stdout)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == {path: spoilt}


def test_a_packed_and_merged_job_evaluates_the_same(demo, db, tmp_path):
    job, office = tmp_path / "job.db", tmp_path / "office.db"
    assert "1 run" in rfverdict("pack", "--db", db, "--out", job).stdout
    assert [strict_json(rfverdict("merge", job, "--db", office, "--json").stdout)["runs"] for _ in range(2)] == [1, 0]
    here, there = (rfverdict("evaluate", demo.folder / "device.toml", "--db", each, "--json") for each in (db, office))
    assert (there.exit_code, there.stdout) == (0, here.stdout)


def test_merge_shows_rival_readings(tmp_path):
    for name in "ab":
        with open_database(tmp_path / name, create=True) as database:
            save(database, make_reading(id=name))
    assert (
        "2412 MHz, ANT0 has 2 current readings: a, b"
        in rfverdict("merge", tmp_path / "a", "--db", tmp_path / "b").stdout
    )
