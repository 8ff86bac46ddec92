"""A block's columns, each with its heading and unit, and which of them holds the frequencies."""

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from rfverdict.acquire.files.blocks import Block, Line
from rfverdict.acquire.files.cells import (
    HZ_PER_UNIT,
    UNIT,
    frequency_unit,
    is_quantity,
    level_unit,
    number_in,
    split_unit,
)
from rfverdict.acquire.files.settings import settings_in

MAX_COLUMNS = 100

_UNIT_CELL = re.compile(rf"[(\[]?(?:{UNIT}|watts?|volts?)[)\]]?", re.IGNORECASE)
_AXIS = re.compile(r"fr[eé][qck]|stimulus|^f$", re.IGNORECASE)
_AXIS_IN_COMMENT = re.compile(r"\W*(data )?(freq|stimulus|f\b|[kmg]?hz)", re.IGNORECASE)
_SETTING = re.compile(r"\bunits?\W*$|interpolation|axis|^\W*sep=", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    rows: list[Line]
    cells: list[str]  # with the unit, where that has a column of its own
    decimal: str

    @property
    def label(self) -> str:
        """The unit beside the first number, and the heading."""
        return f"{split_unit(self.cells[0])[1] if is_quantity(self.cells[0]) else ''} {self.heading}".strip()

    @property
    def has_numbers(self) -> bool:
        return any(map(is_quantity, self.cells))

    def numbers(self) -> list[float]:
        """Return the numbers in the first one's unit. Only units of frequency may change from row to row."""
        first, numbers = split_unit(self.cells[0])[1].lower(), []
        for row, cell in zip(self.rows, self.cells, strict=True):
            digits, unit = split_unit(cell)
            if not cell:
                raise ValueError(f"line {row.number}: column {self.index + 1} is empty; the file is cut off or damaged")
            if (number := number_in(digits, self.decimal)) is None or (unit and not is_quantity(cell)):
                raise ValueError(f"line {row.number}: {cell[:40]!r} is not a number")
            if (unit := unit.lower()) != first:
                if unit not in HZ_PER_UNIT or first not in HZ_PER_UNIT:
                    raise ValueError(f"line {row.number}: the unit of {cell[:40]!r} differs from the rows above")
                number *= HZ_PER_UNIT[unit] / HZ_PER_UNIT[first]
            numbers.append(number)
        return numbers


def columns_in(block: Block, decimal: str) -> list[Column]:
    """Return the columns that are not blank, without one that numbers the rows."""
    rows = block.rows
    _check_first_row(block)
    widest = max(rows, key=lambda row: len(row.cells))
    if (width := len(widest.cells)) > MAX_COLUMNS:
        raise ValueError(f"line {widest.number} has more than {MAX_COLUMNS} columns")
    table = [[row.cells[at] if at < len(row.cells) else "" for row in rows] for at in range(width)]
    for at in range(1, width):
        if table[at - 1] and is_quantity(table[at - 1][0]) and _UNIT_CELL.fullmatch(table[at][0]):
            units = [unit.strip("()[]") for unit in table[at]]
            table[at - 1] = [
                f"{cell} {unit}".strip() if is_quantity(cell) else cell
                for cell, unit in zip(table[at - 1], units, strict=True)
            ]
            table[at] = []
    filled = [at for at in range(width) if any(table[at])]
    headings = _headings(block.header, filled)
    columns = [Column(at, headings.get(at, ""), rows, table[at], decimal) for at in filled]
    numeric = [column for column in columns if column.has_numbers]
    if len(numeric) > 2 and not names_frequency(numeric[0].label) and _counts(numeric[0]):
        columns.remove(numeric[0])
    return columns


def axis_of(columns: list[Column], highest_value: float) -> Column:
    """Return the column that is named a frequency, or that rises past what a value can be, or else the first."""
    numeric = [column for column in columns if column.has_numbers]
    # A unit beside the numbers is surer than a heading.
    by_trust = sorted(columns, key=lambda column: column.label == column.heading)
    if named := next((column for column in by_trust if names_frequency(column.label)), None):
        return named
    large = [column for column in numeric if _rises_past(column, highest_value)]
    return (large or numeric or columns)[0]


def names_frequency(label: str) -> bool:
    """Tell whether a label names a frequency. A unit after a figure, as in `Cable to 6 GHz`, does not count."""
    unit = frequency_unit(re.sub(r"(?i)\d ?[kmg]?hz", "", label))
    return bool((unit or _AXIS.search(label)) and not level_unit(label))


def _check_first_row(block: Block) -> None:
    """Refuse a damaged row below the heading, which would otherwise pass for a line of text."""
    if len(block.header) < 2:
        return
    (heading, line), row = block.header[-2:], block.rows[0]
    like_a_row = len(line.cells) == len(row.cells) and len(line.figures) == len(row.figures) - 1 > 0
    headed = not heading.figures and any(map(names_frequency, heading.cells))
    if like_a_row and headed and not line.is_comment and not settings_in([heading], ".") | settings_in([line], "."):
        raise ValueError(f"line {line.number}: {line.cells[0][:40]!r} is not a number")


def _counts(column: Column) -> bool:
    count = len(column.cells)
    return any(column.cells == list(map(str, range(first, first + count))) for first in (0, 1))


def _rises_past(column: Column, highest: float) -> bool:
    numbers = [number_in(split_unit(cell)[0], column.decimal) or 0 for cell in column.cells]
    return median_low(numbers) > highest and sum(a < b for a, b in pairwise(numbers)) >= (len(numbers) - 1) / 2


def _headings(header: list[Line], filled: list[int]) -> dict[int, str]:
    """Return the words above each column, from the nearest line that can be a heading."""
    for at in range(len(header) - 1, max(len(header) - 8, -1), -1):
        line = header[at]
        if len(line.cells) == 1 and re.search(r"(?i)\bunits?\b|[=:] *[-+]?\d", line.text):
            continue  # a setting, with its name and its value in one cell
        cells = _heading_cells(line, filled)
        if line.is_comment and not (len(cells) > 1 and any(map(_AXIS_IN_COMMENT.match, cells.values()))):
            continue
        if len(cells) == 1 and len(filled) > 1 and not any(map(names_frequency, cells.values())):
            continue  # a mark such as BEGIN
        if line.figures or _SETTING.search(line.cells[0]):
            break
        # The units may have a line of their own, below the names.
        if at and all(_UNIT_CELL.fullmatch(cell) or cell == "-" for cell in cells.values()):
            names = _heading_cells(header[at - 1], filled)
            if len(names) > 1 and not header[at - 1].figures:
                return {index: f"{names.get(index, '')} {cells.get(index, '')}".strip() for index in filled}
        return cells
    return {}


def _heading_cells(line: Line, filled: list[int]) -> dict[int, str]:
    if len(line.cells) == 1:
        # Above columns that spaces part, the heading is one cell.
        for gap in (r"\s*[,;\t]\s*|\s{2,}", r"\s+(?![(\[/]|in )(?<! in )", r"(?i)\s+(?![(\[/]|[kmg]?hz|db)"):
            if len(words := re.split(gap, line.text.lstrip("!#%/ "))) == len(filled):
                return dict(zip(filled, words, strict=True))
    return {at: cell for at, cell in enumerate(line.cells) if cell}
