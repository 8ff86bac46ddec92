"""What a document is made of: lines of text and tables, in the order of reading."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rfverdict.acquire.files.power_tables.quantities import is_figure

MAX_TABLES = 10_000
# The Symbol font has signs in the places of other letters.
SYMBOLS = {0xF020: " ", 0xF02D: "-", 0xF02B: "+", 0xF06D: "µ", 0xF0A3: "≤", 0xF0B0: "°", 0xF0B1: "±", 0xF0B3: "≥"}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Word(NamedTuple):
    """A word on a page. The vertical axis points down."""

    text: str
    left: float
    right: float
    top: float
    bottom: float
    apart: bool = False  # the file writes it as a piece of its own, with no space before it


class Line(NamedTuple):
    text: str
    page: int | None = None
    heading: bool = False  # the file says that it is one


class Cell(NamedTuple):
    lines: list[str]
    row: int
    column: int
    rows: int = 1
    columns: int = 1


@dataclass(slots=True)
class Table:
    cells: list[Cell]
    edges: list[float]  # of its columns, from left to right
    page: int | None = None
    top: float = 0
    number: int = 0  # on its page in a PDF, and otherwise in the file
    doubt: str = ""  # why its cells may be misread, as the rest of a sentence

    @property
    def text(self) -> str:
        return " ".join(line for cell in self.cells for line in cell.lines)


Part = Line | Table


@dataclass(slots=True)
class Document:
    parts: list[Part] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # sentences on what may hold a table, but is no text


def table_of(rows: Sequence[Sequence[str]], page: int | None = None, doubt: str = "") -> Table:
    """Return a table with one cell for each text, in columns of equal width."""
    cells = [Cell([text], row, column) for row, texts in enumerate(rows) for column, text in enumerate(texts)]
    return Table(cells, list(range(max(map(len, rows)) + 1)), page, doubt=doubt)


def number_tables(parts: Iterable[Part]) -> None:
    for number, table in enumerate((part for part in parts if isinstance(part, Table)), 1):
        table.number = number


def raised(text: str) -> str:
    """Keep a superscript from joining the figure before it: 20.1 with the footnote 1 is not 20.11."""
    return text.translate(_RAISED) if re.fullmatch(r"[-\d,)* ]+", text) else f" {text}"


def holds_figures(texts: list[str], least: int = 1) -> bool:
    return sum(map(is_figure, texts)) >= least
