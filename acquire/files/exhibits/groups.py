"""Gather a table's rows by transmitter: chains share one result, and a blank may stand for a merged cell."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rfverdict.acquire.files.exhibits.columns import POWERS, Column, is_number
from rfverdict.acquire.files.exhibits.inputs import PORT, Entry
from rfverdict.acquire.files.exhibits.tables import Cell, Row, Table
from rfverdict.acquire.files.power_tables.layout.headings import port_in
from rfverdict.acquire.files.power_tables.quantities import is_absent

_TOTAL = re.compile(r"(?i)\b(?:total|sum|combined|simultaneous\w*|co-?located)\b|[Σ∑]|[a-z\d] ?\+ ?[a-z\d]")
_CARRIED = ("label", "frequency", "gain", "directional", "tolerance", "distance")


class Group(NamedTuple):
    row: Row  # the first
    entries: list[Entry]  # of the columns that have something for it
    is_total: bool


def groups_of(table: Table) -> Iterator[Group]:
    rows: list[Row] = []
    above: dict[int, Cell] = {}
    for row in (*table.rows, None):
        if rows and (row is None or not _is_another_chain(table.columns, rows[0], row)):
            yield _group(table.columns, rows, above)
            rows = []
        rows += [row] if row else []


def _filled(columns: Sequence[Column], row: Row, *kinds: str) -> list[Cell]:
    pairs = zip(columns, row.cells, strict=True)
    return [cell for column, cell in pairs if column.kind in kinds and cell.text and not is_absent(cell.text)]


def _is_another_chain(columns: Sequence[Column], first: Row, row: Row) -> bool:
    results = [_filled(columns, each, "value", "ratio") or _filled(columns, each, "limit") for each in (first, row)]
    if not results[0] or not any(cell.own for cell in _filled(columns, row, *POWERS)):
        return False
    summed = any(column.kind in POWERS and column.says("total|sum") for column in columns)
    ports = [_port(columns, each) for each in (first, row)]
    marked = all(ports) and ports[0] != ports[1]
    if not any(cell.own for cell in results[1]):
        named = [[cell.text for cell in _filled(columns, each, "label", "frequency")] for each in (first, row)]
        return marked or (summed and set(named[1]) <= set(named[0]))
    # Some exports repeat a merged cell's text in each of its rows.
    return marked and summed and [cell.text for cell in results[0]] == [cell.text for cell in results[1]]


def _port(columns: Sequence[Column], row: Row) -> str:
    marks = [found[0] for cell in _filled(columns, row, *POWERS) if (found := PORT.match(cell.text))]
    marks += [cell.text for cell in _filled(columns, row, "chain")]
    return "".join(marks or [port_in(cell.text) for cell in _filled(columns, row, "label")])


def _group(columns: Sequence[Column], rows: Sequence[Row], above: dict[int, Cell]) -> Group:
    first = rows[0]
    title = next((cell for cell in first.cells if cell.text), Cell())
    conducted = [cell for cell in _filled(columns, first, "power") if is_number(cell.text)]
    is_total = bool(_TOTAL.search(title.text)) and not is_number(title.text) and not conducted
    is_total = is_total and (
        any(c.kind == "power" for c in columns)
        or not re.search(r"\+", title.text)
        or not _filled(columns, first, *POWERS)
    )
    names = [cell for column, cell in zip(columns, first.cells, strict=True) if column.kind == "label"]
    entries = [Entry(Column("", "label"), (title,))] if is_total else []
    for index, column in enumerate(columns):
        cells = {c.place: c for row in rows if (c := row.cells[index]).text and not is_absent(c.text)}
        found = tuple(cell for cell in cells.values() if not (is_total and cell.place == title.place))
        if (column.kind not in (*POWERS, "gain") or column.says("total|sum")) and len({c.text for c in found}) == 1:
            found = found[:1]
        # Saving as CSV leaves blanks where cells were merged. A blank name is the sign of it.
        merged = column.kind == "distance" or not all(cell.text for cell in names)
        if first.cells[index].text:
            above[index] = first.cells[index]
        elif column.kind in _CARRIED and merged and index in above and not (is_total or found):
            found = () if is_absent(above[index].text) else (above[index]._replace(own=False),)
        if found and not (column.kind == "chain" and len(rows) > 1):
            entries.append(Entry(column, found))
    return Group(first, entries, is_total)
