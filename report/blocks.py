"""Builders of cells, tables and sections. They leave out whatever would be empty."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from rfverdict.evaluate.analysis.results import Curve, Headroom
from rfverdict.evaluate.results import Combination, Result
from rfverdict.model.figures import ABSENT, quantity, unit_text
from rfverdict.model.findings import Step, Verdict
from rfverdict.report.document import Block, Cell, Column, Facts, Row, Section, Table, Tone

BLANK = Cell(ABSENT)
_STEP_COLUMNS = Column("Step"), Column("Formula"), Column("Value", "number")
Item = TypeVar("Item")
Judged = TypeVar("Judged", Result, Combination, Curve, Headroom)
# A row's cells under their columns. A bare title is a column of text, and a bare number is in its column's unit.
Cells = Mapping[Column | str, Cell | str | float | None]


class Entry(NamedTuple):
    """A row for `tabulate` that has more than cells. The fields are those of `Row`."""

    cells: Cells
    worst: bool = False
    detail: tuple[Block, ...] = ()
    anchor: str = ""


def by_case(judged: Iterable[Judged]) -> dict[tuple[str, str], list[Judged]]:
    """Group the items by condition and market."""
    cases: dict[tuple[str, str], list[Judged]] = {}
    for item in judged:
        cases.setdefault((item.condition, item.market), []).append(item)
    return cases


def text(words: str | None, note: str = "") -> Cell:
    return Cell(words or ABSENT, note=note)


def number(value: float | None, unit: str = "", note: str = "") -> Cell:
    """Make a cell for a column whose heading carries the unit."""
    return Cell(quantity(value, unit).removesuffix(f" {unit_text(unit)}"), value, note=note)


def amount(value: float | None, unit: str) -> Cell:
    """Make a cell for a number that carries its own unit."""
    return BLANK if value is None else replace(number(value, unit), unit=unit_text(unit))


def verdict_cell(verdict: Verdict) -> Cell:
    otherwise: Tone = "doubt" if verdict is Verdict.INCOMPLETE else "fail"
    return Cell(verdict.replace("-", " ").capitalize(), tone="pass" if verdict.passes else otherwise)


def sentence(words: str) -> str:
    return words and words[0].upper() + words[1:].removesuffix(".") + "."


def anchor(*names: object) -> str:
    """Return an id that is the same for the same names, and safe in any format whatever they hold."""
    return "at-" + hashlib.sha256(repr(names).encode()).hexdigest()[:12]


def batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def present(*blocks: Block | None) -> tuple[Block, ...]:
    return tuple(block for block in blocks if block)


def table(caption: str, columns: Sequence[Column], rows: Iterable[Row], note: str = "") -> Table | None:
    """Make a table, without the columns in which no row has anything to show."""
    rows = tuple(rows)
    if not rows:
        return None
    kept = [i for i in range(len(columns)) if any(row.cells[i] != BLANK for row in rows)]
    if len(kept) < len(columns):
        rows = tuple(replace(row, cells=tuple(row.cells[i] for i in kept)) for row in rows)
    return Table(caption, tuple(columns[i] for i in kept), rows, note)


def tabulate(caption: str, entries: Iterable[Entry | Cells], note: str = "") -> Table | None:
    """Make a table of rows that name their own columns, in the order of the fullest. Others may leave some out."""
    given = [entry if isinstance(entry, Entry) else Entry(entry) for entry in entries]
    headings = dict.fromkeys(key for entry in sorted(given, key=lambda entry: -len(entry.cells)) for key in entry.cells)
    columns = {key: Column(key) if isinstance(key, str) else key for key in headings}
    rows = (
        Row(tuple(_cell(cells.get(key), column.unit) for key, column in columns.items()), worst, detail, at)
        for cells, worst, detail, at in given
    )
    return table(caption, tuple(columns.values()), rows, note)


def _cell(value: Cell | str | float | None, unit: str = "") -> Cell:
    if isinstance(value, Cell):
        return value
    return text(value) if isinstance(value, str) else number(value, unit)


def steps_table(
    caption: str, steps: Sequence[Step], shown: Mapping[float | None, str] | None = None, *, cited: str = ""
) -> Table | None:
    """Lay out a derivation, without repeating the source that its caption has `cited`.

    `shown` has the text for values that need more digits than usual to show an excess.
    """
    rows = []
    for step in steps:
        value = amount(step.value, step.unit)
        if shown and step.value in shown and not step.unit.startswith("dB"):
            value = replace(value, text=shown[step.value])
        source = "" if step.source == cited else step.source
        rows.append(Row((Cell(step.name), Cell(step.formula, note=source), value)))
    return Table(caption, _STEP_COLUMNS, tuple(rows), role="steps") if rows else None


def ending_in(verdict: Verdict | Cell, why: Cell, caption: str, steps: Table | None) -> Table:
    """Lay out a derivation with the verdict as its last line."""
    last = Row((Cell("Verdict"), why, verdict if isinstance(verdict, Cell) else verdict_cell(verdict)))
    return Table(caption, _STEP_COLUMNS, (*(steps.rows if steps else ()), last), role="steps")


def facts(items: Mapping[str, str | Cell | None]) -> Facts | None:
    kept = tuple((label, cell) for label, item in items.items() if (cell := _cell(item)) != BLANK)
    return Facts(kept) if kept else None


def section(title: str, *parts: Block | Section | None, at: str = "") -> Section | None:
    blocks = tuple(part for part in parts if part and not isinstance(part, Section))
    sections = tuple(part for part in parts if isinstance(part, Section))
    return Section(title, blocks, sections, at) if blocks or sections else None
