"""Part an exhibit into its text and its tables, whether the headings stand on top or down the side."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rfverdict.acquire.files.exhibits.columns import INPUTS, RESULTS, Column, column_of, is_number, settled, unit_of
from rfverdict.acquire.files.power_tables.layout.blocks import MAX_HEADER_ROWS, is_note
from rfverdict.acquire.files.power_tables.layout.headings import role_of
from rfverdict.acquire.files.power_tables.quantities import decimal_mark, is_absent
from rfverdict.acquire.files.power_tables.sheets.grid import Book, Sheet

_STATED = re.compile(
    r"([^:=]{1,100}?) ?[:=] ?([-+−<≤]? ?\d[\d.,]*(?:[eE][-+]?\d+)?) ?(\(?[^\s\d(][^\s]{0,9}\)?)?(?: Ch.*)?"
)
_LONGEST_UNIT = 10
_FEWEST_KINDS = 3  # down the side, before a table is taken to lie that way


class Cell(NamedTuple):
    text: str = ""
    place: str = ""
    own: bool = True  # False where a merged cell covers it


class Text(NamedTuple):
    place: str
    text: str
    after: int  # how many tables come before it


class Row(NamedTuple):
    place: str
    cells: list[Cell]
    texts_before: int  # how much of the text comes before it


class Table(NamedTuple):
    place: str
    columns: list[Column]
    rows: list[Row]
    decimal_mark: str


@dataclass(slots=True)
class _Run:
    """The rows under one set of headings, or under none."""

    header: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)


def tables_in(book: Book) -> tuple[list[Table], list[Text]]:
    runs: list[_Run] = []
    texts: list[Text] = []
    for sheet in book.sheets:
        if sheet.name:
            texts.append(Text(f"the name of the sheet {sheet.name}", sheet.name, len(runs)))
        prose = (Row(place, [Cell(text, place)], 0) for place, text in sheet.prose)
        for rows in (prose, _rows(sheet)):
            run = None
            for row in rows:
                run = _take(row._replace(texts_before=len(texts)), run, runs, texts)
    return [table for run in runs if run.body for table in _tables(run)], texts


def _rows(sheet: Sheet) -> Iterator[Row]:
    width = max(map(len, sheet.rows), default=0)
    for number in range(len(sheet.rows)):
        if not sheet.filled(number) or (sheet.places and not sheet.places[number].number):
            continue  # captions and notes are in the prose too
        sources = [sheet.source(number, column) for column in range(width)]
        cells = [Cell(sheet.text(*at), sheet.cell(*at), at == (number, column)) for column, at in enumerate(sources)]
        yield Row(re.sub(r"A(\d+)$", r"row \1", sheet.cell(number, 0)).replace("!row", ", row"), cells, 0)


def _take(row: Row, run: _Run | None, runs: list[_Run], texts: list[Text]) -> _Run | None:
    """Put the row where it belongs, and return the run that the next may continue."""
    own = [cell.text for cell in row.cells if cell.own and cell.text]
    numbers = any(map(is_number, own))
    headed = run is not None and bool(run.header)
    if run and headed and not run.body and len(run.header) < MAX_HEADER_ROWS and _continues_headings(row, own):
        run.header.append(row)
        return run
    if not numbers and _names_columns(own):
        runs.append(_Run([row]))
        return runs[-1]
    is_text = (len(own) == 1 and not (numbers and headed)) or (
        is_note(own[0]) and not is_number(own[0]) and len(own) <= 2
    )
    if is_text or not headed:
        place = next(cell.place for cell in row.cells if cell.text)
        texts.append(Text(place, " ".join(own), len(runs)))
        if is_text:
            if not (stated := _STATED.fullmatch(own[0])) or column_of(stated[1] + (stated[3] or "")).kind == "unknown":
                return run
            row = row._replace(cells=[Cell(text or "", place) for text in stated.groups()])
            run = None if headed and run and run.body else run
            if run and run.header:
                return run
    if run is None:
        runs.append(run := _Run())
    run.body.append(row)
    return run


def _names_columns(texts: Sequence[str]) -> bool:
    if len(texts) < 2 or texts[0].endswith(":"):
        return False
    kinds = [column_of(text).kind for text in texts if not _is_unit(text) and not re.search(r"[:=] ?\d", text)]
    return any(kind in (*INPUTS, *RESULTS) for kind in kinds) and sum(kind != "unknown" for kind in kinds) > 1


def _continues_headings(row: Row, own: Sequence[str]) -> bool:
    if any(map(is_number, own)) or (len(own) == 1 and row.cells[0].own and row.cells[0].text):
        return False
    known = sum(bool(unit_of(text) or role_of(text)) for text in own)
    return not (row.cells[0].own and row.cells[0].text) or 2 * known >= len(own)


def _is_unit(text: str) -> bool:
    return len(text) <= _LONGEST_UNIT and bool(unit_of(text)) and bool(re.fullmatch(r"[(\[]?[^\s(\[]+", text))


def _tables(run: _Run) -> Iterator[Table]:
    rows = [*run.header, *run.body]
    mark = decimal_mark(cell.text for row in run.body for cell in row.cells if is_number(cell.text))
    place = re.sub(r", row \d+$", "", rows[0].place) if "table" in rows[0].place else rows[0].place
    width = max(len(row.cells) for row in rows)
    body = [row._replace(cells=row.cells + [Cell()] * (width - len(row.cells))) for row in run.body]
    upright = _table(place, _headings(run.header, width), body, mark)
    turned = [_table(place, *part, mark) for part in _turned(body)]
    across, down = (
        len({c.kind for table in tables for c in table.columns if c.kind in (*INPUTS, *RESULTS)})
        for tables in ([upright], turned)
    )
    yield from turned if down > across and (down >= _FEWEST_KINDS or not run.header) else [upright]


def _table(place: str, headings: Sequence[str], rows: list[Row], mark: str) -> Table:
    texts = [[row.cells[index].text for row in rows] for index in range(len(headings))]
    return Table(place, settled(list(map(column_of, headings, texts)), texts), rows, mark)


def _headings(header: Sequence[Row], width: int) -> list[str]:
    """Each column's headings in one text. A blank above a lower heading belongs to the heading on its left."""
    grid = [[cell.text for cell in row.cells] + [""] * (width - len(row.cells)) for row in header]
    for index in range(1, width if grid else 0):
        if not grid[0][index] and all(any(row[at] for row in grid[1:]) for at in (index - 1, index)):
            left, lower = (" ".join(row[at] for row in grid[1:]).strip() for at in (index - 1, index))
            alike = ("unknown", column_of(left).kind, column_of(grid[0][index - 1]).kind)
            if _is_unit(lower) or column_of(lower).kind in alike:
                grid[0][index] = grid[0][index - 1]
    return [" ".join(dict.fromkeys(row[index] for row in grid if row[index])) for index in range(width)]


def _turned(body: Sequence[Row]) -> Iterator[tuple[list[str], list[Row]]]:
    """The headings and rows, if the headings stand down the side. A heading that comes again begins a table."""
    part: dict[str, dict[int, Cell]] = {}
    for row in body:
        heading, values = _side_heading(row)
        if values and heading in part:
            yield _transposed(part, row.texts_before)
            part = {}
        if values:
            part[heading] = values
    yield _transposed(part, body[-1].texts_before)


def _side_heading(row: Row) -> tuple[str, dict[int, Cell]]:
    filled = [(index, cell) for index, cell in enumerate(row.cells) if cell.text and not is_absent(cell.text)]
    first = next((index for index, cell in filled if is_number(cell.text)), None)
    if first is None:  # a row of names or of verdicts
        first = next((index for index, cell in filled if cell.place != filled[0][1].place), 0)
    words = [cell.text for index, cell in filled if index < first or (_is_unit(cell.text) and not is_number(cell.text))]
    values = {index: cell for index, cell in filled if index >= first and cell.text not in words}
    heading = " ".join(dict.fromkeys(words))
    return re.sub(r"^(?:Inputs?\W* )?d[ _{]*min[}^]*\d?(?!\w)", "Distance", heading, flags=re.IGNORECASE), values


def _transposed(part: dict[str, dict[int, Cell]], texts_before: int) -> tuple[list[str], list[Row]]:
    numeric = [{at: cell for at, cell in values.items() if is_number(cell.text)} for values in part.values()]
    rows = []
    for index in sorted({at for values in numeric for at, cell in values.items() if cell.own}):
        cells = [values.get(index, Cell()) for values in part.values()]
        place = next(cell.place for cell in cells if cell.text)
        rows.append(Row(re.sub(r"\b([A-Z]{1,2})\d+$", r"column \1", place), cells, texts_before))
    return list(part), rows
