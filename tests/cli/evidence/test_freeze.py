"""Frozen evaluations stay as they were, and can be compared."""

import pytest
from commands import rfverdict, strict_json
from pytest import approx
from records import make_reading, make_sweep
from traced import DECLARED_RADIO, DEVICE, MIDDLE, Job, store

import rfverdict as api
from rfverdict.storage import open_database


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path, sweeps=(make_sweep(),))


def section(rows, name):
    return {row["name"]: row for row in rows if row["section"] == name}


def texts(rows, name):
    return {key: [row[s] and row[s]["text"] for s in ("before", "after")] for key, row in section(rows, name).items()}


def test_it_is_shown_again_unchanged_with_no_file_reading_or_rule(job, monkeypatch):
    evaluation = job.json("evaluate", job.device, "--explain")
    api.write_report(job.device, job.folder / "then.html", db=job.db)
    frozen = job.run("freeze", job.device, "--label", "As filed")
    (listed,) = job.json("list")["frozen"]

    job.device.unlink()
    store(job.db, make_reading(MIDDLE, 40.0))
    monkeypatch.setattr("rfverdict.evaluate.engine.MARKETS", {})
    again = job.run("show", listed["id"][:8], "--out", job.folder / "now.html")
    assert again.stdout == frozen.stdout
    assert "As filed" in again.stdout
    assert (job.folder / "now.html").read_bytes() == (job.folder / "then.html").read_bytes()
    shown = job.json("show", listed["id"])
    assert (shown["evaluation"], shown["device_text"]) == (evaluation, DEVICE)
    assert shown["readings"].keys() == {job.low.id, job.new.id}
    assert shown["runs"] == {run["id"]: run["head"] for run in job.json("list")["runs"][:2]}
    with open_database(job.db) as database:
        assert database.verify().whole


def test_declared_powers_are_frozen_only_when_asked_for(job):
    device, db = job.variant(DEVICE + "power_dbm = 40"), job.folder / "new.db"
    assert rfverdict("freeze", device, "--db", db).exit_code == 2
    assert not db.exists()
    done = rfverdict("freeze", device, "--db", db, "--declared", "--json")
    frozen = strict_json(done.stdout)
    assert (done.exit_code, frozen["verdict"], frozen["readings"]) == (0, "exceeds", {})
    assert "Nothing changed" in rfverdict("compare", frozen["id"], device, "--db", db, "--declared").stdout


def test_only_a_frozen_evaluation_has_a_report(job):
    done = job.run("show", job.low.id, "--out", job.folder / "a.html")
    assert done.exit_code == 2
    assert "a frozen evaluation is needed" in done.stderr


def test_a_new_antenna(job):
    before = api.freeze_evaluation(job.device, job.db)
    after = job.variant(DEVICE.replace("gain_dbi = 3", "gain_dbi = 23").replace("= 250", "= 250.0  # the same"))
    rows = job.json("compare", before[:8], after)["rows"]
    assert texts(rows, "input") == {"radio WLAN > antennas ANT0 > gain_dbi": ["3", "23"]}
    assert not section(rows, "reading")
    assert not section(rows, "rule")
    worst = section(rows, "worst case")["Shelf, fcc, WLAN"]
    assert worst["after"]["number"] == approx(100 * worst["before"]["number"])
    assert (rows[-1]["before"]["verdict"], rows[-1]["after"]["verdict"]) == ("compliant", "exceeds")
    assert "exceeds: ratio 3.198" in job.run("compare", before, after).stdout  # 25.12 W over 4π (25 cm)²


def test_a_new_reading_and_a_radio_put_first(job):
    before = api.freeze_evaluation(job.device, job.db)
    store(job.db, newer := make_reading(MIDDLE, 21.0))
    after = api.freeze_evaluation(job.variant(DECLARED_RADIO + DEVICE), job.db)
    rows = job.json("compare", before, after)["rows"]
    assert all(name.startswith("radio BLE > ") for name in section(rows, "input"))
    assert section(rows, "input")
    assert texts(rows, "reading") == {
        "WLAN, 802.11b, 2437 MHz, ANT0": [
            f"20.00 dBm, measured, {job.new.id[:8]}",
            f"21.00 dBm, measured, {newer.id[:8]}",
        ]
    }
    assert section(rows, "sum")["Shelf, fcc"]["before"] is None


@pytest.mark.parametrize(
    ("before", "after", "pairs"),
    [
        ('"ised-5", "fcc-v06"', '"fcc", "ised"', {"ised-5 to ised": 2, "fcc-v06 to fcc": 2}),
        ('"ised"', '"ised-5"', {"ised to ised-5": 2}),
        ('"ised-5", "ised"', '"ised", "eu"', {"ised": 2, "ised-5": 1, "eu": 1}),
    ],
)
def test_editions_of_a_market_are_paired(job, before, after, pairs):
    files = [job.variant(DEVICE.replace('"fcc", "ised"', m), f"{n}.toml") for n, m in enumerate((before, after))]
    rows = section(job.json("compare", *files)["rows"], "worst case")
    assert {name.split(", ")[1]: bool(row["before"]) + bool(row["after"]) for name, row in rows.items()} == pairs


def test_a_side_that_is_neither_file_nor_frozen_evaluation(job):
    assert "cannot be read" in job.run("compare", "absent.toml", job.device).stderr
    assert "is a run" in job.run("compare", job.first.id, job.device).stderr
    assert "give its database: --db" in rfverdict("compare", "abcd1234", job.device).stderr
