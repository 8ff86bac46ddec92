"""A customer's file as a grid, with what the reader made of each cell."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, get_args

from rfverdict.acquire.files.power_tables.layout.headings import Role
from rfverdict.acquire.files.power_tables.mapping import mapping_for
from rfverdict.acquire.files.power_tables.opening import open_book
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet, letters
from rfverdict.model.findings import Finding
from rfverdict.model.tables import Entry, PowerTable, TableColumn

MEANINGS: tuple[str, ...] = get_args(Role)
ROWS_SHOWN = 80


class ShownCell(NamedTuple):
    name: str
    text: str
    used: str  # what its figure was taken for, with any conversion
    column: TableColumn | None  # if it heads one
    findings: list[Finding]


class Window(NamedTuple):
    """Some rows of one sheet."""

    sheets: list[str]
    sheet: int
    first_row: int
    row_count: int
    letters: list[str]
    rows: list[tuple[str, list[ShownCell]]]  # each with its number


def window_on(path: Path, table: PowerTable | None, sheet: int | None, first_row: int, cell: str = "") -> Window:
    """Return the rows around `cell`, or else those that are asked for, or else the first that give powers."""
    sheets = [each for each in open_book(path, mapping_for(path, None)[0])[0].sheets if any(each.rows)]
    if not sheets:
        return Window([], 0, 0, 0, [], [])
    wanted = cell or (table.points[0].level.cell if table and table.points and sheet is None else "")
    if found := next(_places_of(wanted, sheets), None) if wanted else None:
        sheet, first_row = found[0], found[1] - found[1] % ROWS_SHOWN if cell else 0
    sheet = min(max(sheet or 0, 0), len(sheets) - 1)
    own = sheets[sheet]
    numbers = range(max(first_row, 0), min(max(first_row, 0) + ROWS_SHOWN, len(own.rows)))
    width = max((len(own.rows[row]) for row in numbers), default=0)
    used = dict(_used(table)) if table else {}
    columns = {column.cell: column for column in table.columns} if table else {}
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in table.findings if table else ():
        findings[cell_of(finding)].append(finding)

    def shown(row: int, column: int) -> ShownCell:
        name = own.cell(row, column)
        return ShownCell(name, own.text(row, column), used.get(name, ""), columns.get(name), findings.get(name, []))

    rows = [
        (str((own.places[row].number or "") if own.places else row + 1), [shown(row, c) for c in range(width)])
        for row in numbers
    ]
    names = [_name(each) for each in sheets]
    return Window(names, sheet, numbers.start, len(own.rows), list(map(letters, range(width))), rows)


def cell_of(finding: Finding) -> str:
    """Return the name of the cell with which a finding's message begins, or "" if it has none."""
    place, colon, _ = finding.message.partition(": ")
    return place if colon and place[-1:].isdigit() else ""


def _name(sheet: Sheet) -> str:
    return next((place.table for place in sheet.places if place.number), sheet.name)


def _places_of(cell: str, sheets: list[Sheet]) -> Iterator[tuple[int, int]]:
    for number, sheet in enumerate(sheets):
        for row in range(len(sheet.rows)) if cell.startswith(sheet.name) else ():
            if any(sheet.cell(row, column) == cell for column in range(len(sheet.rows[row]))):
                yield number, row


def _used(table: PowerTable) -> Iterator[tuple[str, str]]:
    names = {"frequency_mhz": "MHz", "tune_up_max_dbm": "dBm at most", "power_dbm": "dBm", "gain_dbi": "dBi"}
    names |= {"cable_loss_db": "dB of loss", "duty_percent": "% duty cycle"}
    entries: list[tuple[Entry | None, str]] = [(listed.gain_dbi, "dBi") for listed in table.listed_gains]
    entries += ((getattr(point, key), unit) for point in table.points for key, unit in names.items())
    for entry, unit in entries:
        if entry:
            yield entry.cell, ", ".join(filter(None, (f"{entry.value:.6g} {unit}", entry.how)))
