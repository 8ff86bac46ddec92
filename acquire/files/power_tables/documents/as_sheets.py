"""Make a sheet of each of a document's tables, joined across page breaks, with its caption and its notes."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, takewhile

from rfverdict.acquire.files.power_tables.documents.parts import MAX_TABLES, Cell, Document, Line, Table, holds_figures
from rfverdict.acquire.files.power_tables.documents.subjects import is_heading, section_after
from rfverdict.acquire.files.power_tables.layout.blocks import is_note
from rfverdict.acquire.files.power_tables.layout.headings import names_column
from rfverdict.acquire.files.power_tables.quantities import is_figure
from rfverdict.acquire.files.power_tables.sheets.grid import Book, RowPlace, Sheet, check_size, tidy

_CAPTION_LINES, _NOTE_LINES, _CAPTION_WORDS, _MOST_CONDITIONS = 4, 6, 14, 12
_CONTINUED = re.compile(r"\bcont(?:inued|'d|\.)", re.IGNORECASE)
_OF_A_PORT = re.compile(r"^(?:ant\w*|chain|port) ?\w ?: ?", re.IGNORECASE)
_NAMES_THE_ROWS = re.compile(r"mode|band|modulation|antenna|chain|port|test item", re.IGNORECASE)


def as_sheets(document: Document, chosen: Collection[int] = ()) -> Book:
    """`chosen` holds numbers of tables. The text after the last table comes on a sheet with no rows."""
    numbers = [part.number for part in document.parts if isinstance(part, Table)]
    if len(numbers) > MAX_TABLES:
        raise ValueError(f"has more than the limit of {MAX_TABLES:,} tables")
    if missing := set(chosen) - set(numbers):
        raise ValueError(f"has no table {min(missing)}; the highest number is {max(numbers, default=0)}")
    sheets: list[Sheet] = []
    lines: list[Line] = []  # since the last table
    before: tuple[Table, Sheet] | None = None
    section, cells = "", 0
    for part in document.parts:
        if isinstance(part, Line):
            lines.append(part)
            section = section_after(section, part)
            continue
        own = _grid(part)
        check_size(0, 0, cells := cells + sum(map(len, own.rows)))
        if before and all(_CONTINUED.search(line.text) for line in lines) and _continues(*before, part, own):
            _append(before[1], _grid(_in_columns_of(before[0], part)))
            before, lines = (Table([], before[0].edges, part.page), before[1]), []
            continue
        sheet = _begun(lines, before and before[1], section)
        _append(sheet, own, repeating=False)
        sheets += [sheet] if part.number in (chosen or [part.number]) else []
        before, lines = (part, sheet), []
    last = _begun(lines, before and before[1], section)
    return Book([*sheets, Sheet("", [], prose=last.prose)], document.unread)


def _place(part: Line | Table) -> str:
    page = f"page {part.page}" if part.page else ""
    return page if isinstance(part, Line) else ", ".join(filter(None, (page, f"table {part.number}")))


def _add_text(sheet: Sheet, place: str, text: str) -> None:
    sheet.rows.append([text])
    sheet.places.append(RowPlace(place))


def _begun(lines: Sequence[Line], before: Sheet | None, section: str) -> Sheet:
    """Give the table before its notes, and begin a sheet with the short lines that may be the caption of the next."""
    sheet = Sheet("", [], section=section, prose=[(_place(line) or "the text", line.text) for line in lines])
    notes = (
        list(takewhile(lambda line: not line.heading, lines[:_NOTE_LINES])) if lines and is_note(lines[0].text) else []
    )
    # A note runs on for as long as its lines are sentences, or are numbered.
    notes = notes[:1] + list(takewhile(lambda line: is_note(line.text) or not _is_caption(line.text), notes[1:]))
    if before:
        for line in notes:
            _add_text(before, f"the note below {before.places[-1].table.removeprefix('the note below ')}", line.text)
    if before and not lines:  # a small table of test conditions often stands in for a caption
        for place, key, value in keys_and_values(before) if len(before.rows) <= _MOST_CONDITIONS else ():
            if _NAMES_THE_ROWS.search(key) and not is_figure(value):
                _add_text(sheet, place, f"{key}: {value}")
    near = lines[len(notes) :][-_CAPTION_LINES:]
    start = max((number for number, line in enumerate(near) if is_heading(line)), default=0)
    while start and is_heading(near[start - 1]):
        start -= 1
    for line in (line for line in near[start:] if _is_caption(line.text)):
        _add_text(sheet, f"the text on {_place(line)}" if line.page else "the caption", line.text)
    return sheet


def keys_and_values(sheet: Sheet) -> Iterator[tuple[str, str, str]]:
    """Yield the place, key and value of each pair in a table such as "Model | X1 | Voltage | 5 V"."""
    own = (row for row, place in enumerate(sheet.places) if place.number)
    rows = {row: [cell for cell in sheet.filled(row) if cell[1] != ":"] for row in own}
    headed = any(len(cells) > 1 and all(names_column(text) for _, text in cells) for cells in rows.values())
    if not headed and all(
        len(cells) <= 4 and not holds_figures([text for _, text in cells[::2]]) for cells in rows.values()
    ):
        for row, cells in rows.items():
            for (_, key), (column, value) in zip(cells[::2], cells[1::2], strict=False):
                if not names_column(value) or re.search(r"\d", value):
                    yield sheet.cell(row, column), key.rstrip(" .:："), value


def row_texts(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Yield the place and the words of each row of the table, with those of cells that are merged into it."""
    for row, place in enumerate(sheet.places):
        if place.number and (cells := sheet.filled(row)):
            sources = dict.fromkeys(sheet.source(row, column) for column in range(cells[-1][0] + 1))
            yield sheet.cell(row, cells[-1][0]), " ".join(sheet.text(*source) for source in sources)


def _is_caption(text: str) -> bool:
    return len(text.split()) <= _CAPTION_WORDS and not text.endswith(".") and not is_figure(text)


def _grid(table: Table) -> Sheet:
    sheet = Sheet("", [], doubts=[f"{_place(table)} {table.doubt}."] if table.doubt else [])
    by_row: dict[int, list[Cell]] = {}
    for cell in table.cells:
        by_row.setdefault(cell.row, []).append(cell)
    starts = [0]
    for row in range(max(cell.row + cell.rows for cell in table.cells)):
        count = _stacked(by_row.get(row, []))
        starts.append(starts[-1] + count)
        sheet.rows += ([""] * (len(table.edges) - 1) for _ in range(count))
        sheet.places += [RowPlace(_place(table), row + 1)] * count
        check_size(len(sheet.rows), len(table.edges) - 1, len(sheet.rows) * len(table.edges))
    for cell in table.cells:
        top, count = starts[cell.row], starts[cell.row + 1] - starts[cell.row]
        split = count > 1 and cell.rows == 1 and len(cell.lines) == count
        for row, text in enumerate(cell.lines if split else [_unwrapped(cell.lines)], top):
            sheet.rows[row][cell.column] = tidy(f"{sheet.rows[row][cell.column]} {text}")
            rows = range(row, row + 1 if split else starts[cell.row + cell.rows])
            covered = ((r, c) for r in rows for c in range(cell.column, cell.column + cell.columns))
            sheet.merged |= {place: (row, cell.column) for place in covered if place != (row, cell.column)}
    for texts in sheet.rows:
        while texts and not texts[-1]:
            texts.pop()
    return sheet


def _stacked(cells: Sequence[Cell]) -> int:
    """Count the rows that stand in one row's cells with no line between them. A figure that wraps is one row."""
    stacks = [[_OF_A_PORT.sub("", line) for line in cell.lines] for cell in cells if cell.rows == 1]
    counts = [
        len(lines)
        for lines in stacks
        if len(lines) > 1 and all(is_figure(line) and line[-1] not in "-~±." for line in lines)
        if len({"." in line for line in lines}) == 1 and max(map(len, lines)) - min(map(len, lines)) <= 2
    ]
    return counts[0] if len(counts) > 1 and len(set(counts)) == 1 else 1


def _headings(sheet: Sheet) -> list[list[str]]:
    rows = (row for row, place in zip(sheet.rows, sheet.places, strict=True) if place.number)
    return list(takewhile(lambda row: not holds_figures(row), rows))


def _continues(first: Table, sheet: Sheet, table: Table, own: Sheet) -> bool:
    """A table with no headings of its own goes on from the one before, and so does one that repeats them overleaf."""
    if not (headings := _headings(sheet)):
        return False
    if not (own_headings := [row for row in _headings(own) if sum(map(bool, row)) > 1]):
        return table.page != first.page or len(table.edges) == len(first.edges)
    return table.page != first.page and all(row in headings for row in own_headings)


def _in_columns_of(first: Table, table: Table) -> Table:
    """Fit a continued table to the columns of its first part. A page of merged cells shows fewer columns."""
    if len(table.edges) == len(first.edges):
        return table
    middles = [(left + right) / 2 for left, right in pairwise(first.edges)]

    def placed(cell: Cell) -> Cell:
        start, stop = (bisect_left(middles, table.edges[n]) for n in (cell.column, cell.column + cell.columns))
        return cell._replace(column=min(start, len(middles) - 1), columns=max(1, stop - start))

    return Table(list(map(placed, table.cells)), first.edges, table.page, table.top, table.number, table.doubt)


def _append(sheet: Sheet, more: Sheet, *, repeating: bool = True) -> None:
    """Add rows to a sheet, without the headings that they repeat."""
    headings = _headings(sheet) if repeating else []
    skipped = len(list(takewhile(lambda row: row in headings, more.rows)))
    skipped = skipped if skipped == len(_headings(more)) else 0  # below a new title they begin a new table
    last, shift = len(sheet.rows) - 1, len(sheet.rows) - skipped
    sheet.rows += more.rows[skipped:]
    sheet.places += more.places[skipped:]
    sheet.doubts += more.doubts
    merged = {(r + shift, c): (top + shift, left) for (r, c), (top, left) in more.merged.items() if top >= skipped}
    sheet.merged |= merged
    if repeating and holds_figures(sheet.rows[last]) and last + 1 < len(sheet.rows):
        for column, source in list(_cut_cells(sheet, last)):
            below = [place for place, top in merged.items() if top == (last + 1, column)]
            sheet.merged |= dict.fromkeys([(last + 1, column), *below], source)


def _cut_cells(sheet: Sheet, last: int) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield the column and source of each merged cell that a page break cuts, and leaves blank below it."""
    for column in range(max(len(row) for row in sheet.rows[: last + 1])):
        source = sheet.source(last, column)
        blank = not sheet.text(last + 1, column) and (last + 1, column) not in sheet.merged
        spans = source[0] < last or sheet.merged.get((last + 2, column)) == (last + 1, column)
        if blank and source[1] == column and (text := sheet.text(*source)) and (spans or not is_figure(text)):
            yield column, source


def _unwrapped(lines: Sequence[str]) -> str:
    """Join a cell's lines with spaces, except after a slash, as in BR/EDR."""
    return re.sub(r"(?<=\w/)\n", "", "\n".join(lines)).replace("\n", " ")
