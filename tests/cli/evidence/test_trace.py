"""Down from a verdict, up from an instrument, and the records in between."""

import math
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from commands import rfverdict, strict_json
from pytest import approx
from records import METER, POINT, make_reading
from traced import DECLARED_RADIO, DEVICE, Job, day, store

from rfverdict.storage.tables import readings


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)


def followed(trace):
    return [(part["market"], part["radio"]) for part in trace["followed"]]


def test_the_deciding_result_is_followed_to_the_reply(job):
    trace = job.json("trace", job.device)
    assert followed(trace) == [("ised", "WLAN")]
    density_w_m2 = 10 ** ((20 + 1 + 3) / 10) / 1000 / (4 * math.pi * 0.25**2)
    assert trace["followed"][0]["ratio"] == approx(density_w_m2 / (0.02619 * 2437**0.6834))
    assert [reading["id"] for reading in trace["readings"]] == [job.new.id]

    job.new = make_reading(job.new.point, 21.0, exchange=("> meter: READ?", "< meter: +1.05E+01"))
    store(job.db, job.new, reason="new cable", operator="third shift")
    text = job.run("trace", job.device).stdout
    wanted = (
        "RSS-102",
        "Data sheet 7",
        "third shift",
        "MY00000001",
        "2099-01-01",
        "10.50 dB",
        "20.00 dBm",
        "new cable",
    )
    assert [word for word in (*wanted, "< meter: +1.05E+01", job.new.id[:8]) if word not in text] == []
    assert job.new.id not in text


def test_a_sum_is_followed_through_each_term(job):
    trace = job.json("trace", job.variant(DEVICE + DECLARED_RADIO))
    assert followed(trace) == [("ised", None)]
    assert {s["radio"]: s["readings"] for s in trace["followed"][0]["sources"]} == {"WLAN": [job.new.id], "BLE": []}


def test_names_choose_what_is_followed(job):
    device = job.variant(DEVICE + DECLARED_RADIO)
    assert followed(job.json("trace", device, "--market", "FCC")) == [("fcc", "WLAN"), ("fcc", "BLE"), ("fcc", None)]
    assert followed(job.json("trace", device, "--radio", "BLE")) == [("fcc", "BLE"), ("ised", "BLE")]
    wrong = job.run("trace", device, "--radio", "WLAM")
    assert wrong.exit_code == 2
    assert "did you mean 'WLAN'" in wrong.stderr


def test_a_failure_is_followed_before_a_pass_and_sets_the_status(job):
    near = '[[condition]]\nname = "Worn"\ndistance_mm = 5\nmarkets = ["fcc"]\n'
    device = job.variant(DEVICE + DECLARED_RADIO + near)
    assert job.json("trace", device)["followed"][0]["condition"] == "Worn"
    assert job.run("trace", device, "--condition", "Shelf").exit_code == 1


def test_an_incomplete_verdict_names_what_is_missing(job):
    done = job.run("trace", job.variant(DEVICE.replace('"1.0"', '"2.0"')))
    assert done.exit_code == 3
    assert "firmware was '1.0'" in done.stdout


def test_declared_powers_are_traced_without_a_database(job):
    done = rfverdict("trace", job.variant(DEVICE + "power_dbm = 10"))
    assert done.exit_code == 0
    assert "the power is declared" in done.stdout


def test_recall_finds_readings_samples_and_frozen_evaluations(job):
    other = replace(METER, serial="MY2")
    helped = make_reading(serial="0002", instruments=(other, METER), taken_at=day(7))
    store(job.db, helped, serial="0002")
    store(job.db, make_reading(serial="0003", instruments=(other,)), serial="0003", instruments=(other,))
    frozen = job.json("freeze", job.device)["id"]

    found = job.json("recall", "my00000001")
    assert [(r["id"], r["status"], r["role"]) for r in found["readings"]] == [
        (job.low.id, "current", "power"),
        (job.old.id, "superseded", "power"),
        (job.new.id, "current", "power"),
        (helped.id, "current", "support"),
    ]
    assert [(s["serial"], s["count"], s["last_used"][:10]) for s in found["samples"]] == [
        ("0001", 3, "2026-03-05"),
        ("0002", 1, "2026-03-07"),
    ]
    early = job.json("recall", METER.serial, "--since", "2026-03-01", "--until", "2026-03-01")
    assert [r["id"] for r in early["readings"]] == [job.low.id, job.old.id]
    assert [(f["id"], f["readings"]) for f in early["frozen"]] == [(frozen, [job.low.id])]
    assert job.json("recall", METER.serial, "--since", "2026-03-06")["frozen"] == []
    assert frozen[:8] in job.run("recall", METER.serial).stdout


def test_a_switch_counts_for_all_the_readings_of_its_run(job):
    reading = make_reading()
    store(job.db, reading, instruments=(METER, replace(METER, name="switch", serial="SW1")))
    assert [(r["id"], r["role"]) for r in job.json("recall", "SW1")["readings"]] == [(reading.id, "bench")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["MY0000001"], "did you mean 'MY00000001'"),
        (["MY00000001", "--since", "2026-04-01", "--until", "2026-03-01"], "after its end"),
    ],
)
def test_a_slip_in_a_recall_is_not_an_all_clear(job, arguments, message):
    done = job.run("recall", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr


def test_runs_and_readings_are_listed_and_shown(job):
    assert [(r["id"], r["status"], r["count"]) for r in job.json("list")["runs"]] == [
        (job.first.id, "complete", 2),
        (job.second.id, "complete", 1),
    ]
    assert [r["status"] for r in job.json("show", job.first.id[:8])["readings"]] == ["current", "superseded"]
    assert job.old.id[:8] in job.run("show", job.first.id[:8]).stdout
    text = job.run("show", job.old.id[:8]).stdout
    assert f"superseded by {job.new.id[:8]}" in text
    assert all(line in text for line in job.old.exchange)
    assert job.run("show", "nothing").exit_code == 2


def test_stored_text_is_neither_markup_nor_a_terminal_command(job):
    failed = make_reading(POINT, failure="[bold]\x1b[2J", exchange=("< \x1b[2J",))
    store(job.db, failed, operator="\x1b[2J")
    text = job.run("show", failed.id).stdout + job.run("list").stdout
    assert "\x1b" not in text
    assert "[bold]" in text


def test_an_edited_reading_is_not_shown_as_evidence(job):
    with closing(sqlite3.connect(job.db)) as connection, connection:
        connection.execute(f"UPDATE {readings.name} SET reason = 'none' WHERE id = ?", [job.new.id])
    for arguments in (["show", job.new.id], ["recall", METER.serial], ["export", "--out", job.folder / "a.csv"]):
        done = job.run(*arguments)
        assert done.exit_code == 3
        assert job.new.id in done.stderr
    assert strict_json(job.run("trace", job.device, "--json").stdout)["verdict"] == "incomplete"
