"""A file of cases is answered with the lab's checked values, as a device is."""

import json
from pathlib import Path

import pytest
from commands import rfverdict, strict_json

SOURCE = {"frequency_mhz": 2405, "power_dbm": 20, "gain_dbi": 2}
CASE = {"rules": "ised-6-mpe", "distance_mm": 200, "transmitters": [SOURCE], "expect": []}

pytestmark = pytest.mark.parametrize("command", ["calc", "audit"])


@pytest.fixture(autouse=True)
def _beside_a_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RFVERDICT_LAB", raising=False)
    Path("cases.jsonl").write_text(json.dumps(CASE))


def record(file, key):
    Path(file).write_text(f'[assessment.rules_checked]\n{key} = "AB, 2026-12-01"\n')


def warned(command, *more):
    findings = strict_json(rfverdict(command, "cases.jsonl", "--json", *more).stdout)["findings"]
    return "unconfirmed-value" in {finding["code"] for finding in findings}


def test_only_a_check_of_that_value_lifts_the_warning(command):
    assert warned(command)
    record("lab.toml", "ised-6-table-11")
    record("other.toml", "ised-6-levels")
    assert (warned(command), warned(command, "--lab", "other.toml")) == (True, False)
    record("lab.toml", "ised-6-levels")
    assert not warned(command)


def test_a_slip_names_the_labs_file(command):
    record("lab.toml", "ised-6-level")
    done = rfverdict(command, "cases.jsonl")
    assert (done.exit_code, "lab.toml: assessment > rules_checked: unknown key" in done.stderr) == (2, True)
