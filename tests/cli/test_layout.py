"""Tables at the widths of real terminals."""

from pathlib import Path

import pytest
from commands import rfverdict
from rich.cells import cell_len

from rfverdict.cli.display import layout

JOBS = Path(__file__).parents[2] / "examples" / "jobs"


@pytest.fixture
def terminal(monkeypatch):
    return lambda columns: monkeypatch.setattr(layout._console(), "width", columns)


@pytest.mark.parametrize("columns", [80, 120])
@pytest.mark.parametrize(
    ("job", "whole"),
    [("wearable", ["evaluation-required", "3.384 / 2.717 mW", "5.04 dBm"]), ("gateway", ["0.1002 / 1 mW/cm²"])],
)
def test_verdicts_and_figures_are_not_broken(terminal, columns, job, whole):
    terminal(columns)
    shown = rfverdict("headroom", JOBS / job / "device.toml").stdout
    assert [words for words in whole if words not in shown] == []
    assert [line for line in shown.splitlines() if len(line) > columns or line.endswith("  ")] == []


@pytest.mark.parametrize("columns", [20, 40, 80])
def test_no_character_is_lost_when_a_table_cannot_fit(terminal, capsys, columns):
    terminal(columns)
    layout.table(("A", "", "C"), [("x" * 90, "", "天线 " * 30), ("", "", "z")], right=[0])
    shown = capsys.readouterr().out
    assert [shown.count(char) for char in "x天线z"] == [90, 30, 30, 1]
    assert max(map(cell_len, shown.splitlines())) <= columns
