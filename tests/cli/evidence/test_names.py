"""Frozen evaluations called by their labels, and what a report prints only on request."""

import shutil
from pathlib import Path

import pytest
from commands import rfverdict

TABLE = ("--powers", "module.csv")


@pytest.fixture(autouse=True)
def _in_a_job(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[3] / "examples/jobs/lte-host", tmp_path / "job"))


def test_a_label_must_name_exactly_one_evaluation():
    for _ in range(2):
        assert rfverdict("freeze", "device.toml", *TABLE, "--db", "r.db", "--label", "Filed").exit_code == 0
    twice, never = (rfverdict("compare", name, "device.toml", *TABLE, "--db", "r.db") for name in ("Filed", "Field"))
    assert (twice.exit_code, never.exit_code) == (2, 2)
    assert "several evaluations are called 'Filed'" in twice.stderr
    assert "no evaluation of that name" in never.stderr


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("device.toml", b"highest_gain = true", b""), ("module.csv", b"LTE,Band 41", b"LTE,Band 4,1710,TBD\nLTE,Band 41")],
)
def test_the_highest_gain_is_printed_only_if_asked_for_and_nothing_blocks(file, old, new):
    def printed():
        assert rfverdict("report", "device.toml", *TABLE, "--out", "r.html").exit_code == 0
        return b"Highest antenna gain" in Path("r.html").read_bytes()

    assert printed()
    Path(file).write_bytes(Path(file).read_bytes().replace(old, new))
    assert not printed()
