"""Readings and sweeps leave the database exactly, and safely for a spreadsheet."""

import codecs
import csv
import re
import struct

import numpy as np
import pytest
from commands import rfverdict, strict_json
from records import make_reading, make_sweep
from traced import Job, store

import rfverdict as api

LEVELS = np.array([-70.123456, -10.987654, -np.inf], "<f4")


@pytest.fixture
def job(tmp_path):
    short = make_sweep(domain="time", start=0.0, stop=0.5, data=struct.pack("<2f", -1, -2))
    return Job(tmp_path, sweeps=(make_sweep(data=LEVELS.tobytes()), short))


def exported(job, name, *options):
    assert job.run("export", "--out", job.folder / name, *options).exit_code == 0
    if name.endswith(".json"):
        return strict_json((job.folder / name).read_text(encoding="utf-8"))
    with (job.folder / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_readings_keep_their_precision_and_their_status(job):
    store(
        job.db,
        make_reading(burst_power_dbm=-1 / 3, serial="2"),
        make_reading(failure="timeout", serial="2"),
        serial="2",
    )
    rows = exported(job, "a.csv")
    assert [(row["status"], row["burst_power_dbm"]) for row in rows] == [
        ("current", "18.0"),
        ("superseded", "15.0"),
        ("current", "20.0"),
        ("superseded", "-0.3333333333333333"),
        ("failed", ""),
    ]
    assert (job.folder / "a.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert len(exported(job, "a.csv", "--serial", "2")) == 2
    of_run = exported(job, "a.json", "--run", job.first.id[:8])["readings"]
    assert [reading["superseded_by"] for reading in of_run] == [[], [job.new.id]]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(1)", " =1", "\t=1", "a;=1", 'a;"=1', "a\n=1"])
def test_text_cannot_become_a_formula(job, text):
    run = store(job.db, make_reading(), operator=text)
    cell = exported(job, "a.csv", "--run", run.id)[0]["operator"]
    assert cell.replace("'", "") == text
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in re.split("[;\t\n]", cell))
    assert exported(job, "a.json", "--run", run.id)["readings"][0]["operator"] == text


def test_sweeps_are_exact_in_csv_json_and_numpy(job):
    rows = exported(job, "a.csv", "--sweeps")
    assert [name.split(" | ")[0] for name in rows[0]] == ["frequency_mhz", "level_dbm", "time_s", "level_dbm"]
    assert all(f"{job.low.id} | current" in name for name in rows[0])
    assert [[float(cell) if cell else None for cell in row.values()] for row in rows] == [
        [2392, float(LEVELS[0]), 0, -1],
        [2412, float(LEVELS[1]), 0.5, -2],
        [2432, None, None, None],
    ]
    sweeps = exported(job, "a.json", "--sweeps", "--reading", job.low.id[:8])["sweeps"]
    assert [sweep["levels_dbm"] for sweep in sweeps] == [[*LEVELS[:2].tolist(), None], [-1, -2]]
    records = api.load_readings(job.db, model="SPK-1")
    assert [record.status for record in records] == ["current", "superseded", "current"]
    assert np.array_equal(records[0].reading.sweeps[0].levels_dbm, LEVELS)


def test_a_database_is_never_overwritten(tmp_path):
    db = tmp_path / "results.json"
    store(db, make_reading())
    for name in (db, f"sqlite:///{db}"):
        done = rfverdict("export", "--db", name, "--out", db)
        assert done.exit_code == 2
        assert "never overwritten" in done.stderr
    assert len(api.load_readings(db)) == 1


def test_a_wrong_request_writes_nothing(job):
    for name, options, message in (
        ("a.xls", [], ".csv or .json"),
        ("a.csv", ["--model", "other"], "no reading matches"),
        ("a.csv", ["--run", job.low.id], "is a reading, but a run is needed"),
    ):
        done = job.run("export", "--out", job.folder / name, *options)
        assert done.exit_code == 2
        assert message in done.stderr
        assert not (job.folder / name).exists()
