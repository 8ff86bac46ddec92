"""Where imported powers stand in their file, said briefly."""

import re
from collections.abc import Iterable
from itertools import pairwise

from rfverdict.evaluate.results import PointPower

_CELL = re.compile(r"(.*(?:!|, ))([A-Z]{1,3})([0-9]+)", re.DOTALL)


def source_of(reading: PointPower) -> str:
    return reading.steps[0].source if reading.steps else reading.reference


def shared_sheet(sources: Iterable[str]) -> str:
    """Return the file and sheet with which all of these begin, up to the cell, or nothing if they differ."""
    sheets = {found[1] if (found := _CELL.fullmatch(source)) else "" for source in sources}
    return sheets.pop() if len(sheets) == 1 else ""


def cells_text(sources: Iterable[str], known_sheet: str = "") -> str:
    """Name the cells in their order, as a range if each is next to the one before."""
    sources = list(dict.fromkeys(sources))
    if not (sheet := shared_sheet(sources)):
        return "; ".join(sources)
    cells = [source.removeprefix(sheet) for source in sources]
    places = [(_column_number(found[2]), int(found[3])) for found in map(_CELL.fullmatch, sources) if found]
    strides = {(column - left, row - above) for (left, above), (column, row) in pairwise(places)}
    named = f"{cells[0]}:{cells[-1]}" if strides in ({(1, 0)}, {(0, 1)}) else ", ".join(cells)
    return named if sheet == known_sheet else sheet + named


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters)))
