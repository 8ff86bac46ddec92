"""A sheet of cells, whatever file it came from, and the limits on its size."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

MAX_BYTES = 50_000_000
MAX_DOCUMENT_BYTES = 200_000_000  # a report is mostly pictures
MAX_UNPACKED_BYTES = 150_000_000
MAX_ROWS = 250_000
MAX_COLUMNS = 256
MAX_CELLS = 5_000_000
MAX_SHEETS = 200

Place = tuple[int, int]  # row and column, from 0


class Stored(str):
    """A workbook's number. Unlike typed text, its point is surely a decimal point."""

    __slots__ = ()


class RowPlace(NamedTuple):
    """Where a row stands in a document."""

    table: str  # such as "page 3, table 2"
    number: int = 0  # of the row in that table; 0 for a caption or a note


@dataclass(slots=True)
class Sheet:
    name: str  # only a workbook's have one
    rows: list[list[str]]
    merged: dict[Place, Place] = field(default_factory=dict)  # from each covered cell to the one with the value
    hidden_rows: set[int] = field(default_factory=set)
    hidden: bool = False
    comments: dict[str, str] = field(default_factory=dict)  # by the cell that each is attached to
    turned: bool = False  # rows and columns have changed places
    places: list[RowPlace] = field(default_factory=list)  # of each row, if this is a table of a document
    section: str = ""  # the heading that says what a document's table is about
    prose: list[tuple[str, str]] = field(default_factory=list)  # the lines since the table before, with their places
    doubts: list[str] = field(default_factory=list)  # sentences on why its cells may be misread

    def cell(self, row: int, column: int) -> str:
        if self.turned:
            row, column = column, row
        if self.places:
            table, number = self.places[min(row, len(self.places) - 1)]
            return f"{table}, {letters(column)}{number}" if number else table
        return f"{self.name}{'!' if self.name else ''}{letters(column)}{row + 1}"

    def text(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def source(self, row: int, column: int) -> Place:
        """Return the place of the cell that holds this one's value, which is another if they are merged."""
        return self.merged.get((row, column), (row, column))

    def filled(self, row: int) -> list[tuple[int, str]]:
        return [(column, text) for column, text in enumerate(self.rows[row]) if text]

    def turn(self) -> "Sheet":
        """The sheet with rows and columns exchanged, for a table with its headings down the side."""
        width = max(map(len, self.rows), default=0)
        rows = [[self.text(row, column) for row in range(len(self.rows))] for column in range(width)]
        merged = {place[::-1]: source[::-1] for place, source in self.merged.items()}
        return replace(self, rows=rows, merged=merged, hidden_rows=set(), turned=True)


class Book(NamedTuple):
    sheets: list[Sheet]
    unread: list[str]  # sentences on what may hold a table, but is no text


@cache
def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def tidy(text: str) -> str:
    """The text on one line, without padding or invisible marks."""
    if not text.isascii():
        text = text.replace("\u200b", "").replace("\ufeff", "").replace("\u200e", "")
    return " ".join(text.split())


def check_size(rows: int, columns: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"reaches past the limit of {MAX_ROWS:,} rows")
    if columns > MAX_COLUMNS:
        raise ValueError(f"row {rows} reaches past the limit of {MAX_COLUMNS} columns")
    if cells > MAX_CELLS:
        raise ValueError(f"spans more than the limit of {MAX_CELLS:,} cells")
