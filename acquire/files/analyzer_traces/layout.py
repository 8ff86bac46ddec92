"""What all exports share: lines of settings, then rows of numbers, once or for each trace."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_LINES = 1_000_000
MAX_HEADER_LINES = 5000
MAX_LINE_CHARACTERS = 2000

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+(?:[^\d{mark}' ].*)?") for mark in ".,"}
_OPENS_DATA = re.compile(r'^"?(?:data|begin)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_OPENS_TRACE = re.compile(r"trace|values|freq|begin", re.IGNORECASE)
_PLAIN = str.maketrans({"\0": None, "\x1a": None, "\u2212": "-", "\xa0": " ", "\u202f": " "})


class Line(NamedTuple):
    number: int
    cells: list[str]  # never empty; blank cells at the end are dropped


@dataclass
class Block:
    header: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)


def blocks_in(text: str) -> list[Block]:
    """Return the file's blocks, of which only the last can lack rows. ValueError names the line and the cause."""
    text = text.translate(_PLAIN)
    lines = text.split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise ValueError(f"has more than {MAX_LINES} lines")
    delimiter = _delimiter(lines)
    # Above a DATA line, even a line of numbers is a setting, such as a list of options.
    marker = _OPENS_DATA.search(text)
    first_row = text.count("\n", 0, marker.start()) + 1 if marker else 0
    blocks, header_lines = [Block()], 0
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise ValueError(f"line {number} is longer than {MAX_LINE_CHARACTERS} characters; is this a text file?")
        if not (cells := _cells(line, delimiter)):
            continue
        if number > first_row and _NUMBER.fullmatch(cells[0]):
            _check_opening(blocks)
            blocks[-1].rows.append(Line(number, cells))
            continue
        if (header_lines := header_lines + 1) > MAX_HEADER_LINES:
            raise ValueError(f"has more than {MAX_HEADER_LINES} lines that are not rows of frequency and level")
        if blocks[-1].rows:
            if not cells[0][:1].isalpha() and not cells[0].startswith(("!", "#")):
                raise ValueError(f"line {number}: {cells[0][:40]!r} is not a frequency")
            blocks.append(Block())
        blocks[-1].header.append(Line(number, cells))
    if blocks[-1].rows and lines[-1].strip():
        _check_last_number(blocks[-1].rows)
    return blocks


def decimal_mark(rows: list[Line]) -> str:
    """Return the decimal mark of the last cells, which hold levels and so have no thousands."""
    last = [next((cell for cell in reversed(row.cells) if _NUMBER.fullmatch(cell)), "") for row in rows[:200]]
    return "," if sum("," in cell for cell in last) > sum("." in cell for cell in last) else "."


def number_in(cell: str, decimal: str) -> float | None:
    if not _NUMBER.fullmatch(cell):
        return None
    thousands = "," if decimal == "." else "."
    if _GROUPED[thousands].fullmatch(cell):
        cell = re.sub(f"[{thousands}' ]", "", cell)
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def split_unit(cell: str) -> tuple[str, str]:
    """Split `10 kHz` into its number and what follows."""
    found = _NUMBER.match(cell)
    return (found[0].strip(), cell[found.end() :].strip()) if found else ("", cell)


def _delimiter(lines: list[str]) -> str:
    numeric = [line for line in lines[:MAX_HEADER_LINES] if line.lstrip(' "')[:1].isdigit()]
    votes = Counter(next((mark for mark in ";\t|," if mark in line), " ") for line in numeric)
    return votes.most_common(1)[0][0] if votes else ","


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = line.strip()
        return [text] if text and not text[0].isdigit() else text.split()
    parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    cells = [cell.strip() for cell in parts or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _check_opening(blocks: list[Block]) -> None:
    """Refuse rows that go on after other text, unless that text opens a new trace."""
    block = blocks[-1]
    if len(blocks) > 1 and not block.rows and not any(_OPENS_TRACE.search(line.cells[0]) for line in block.header):
        raise ValueError(f"line {block.header[0].number}: {block.header[0].cells[0][:40]!r} is not a frequency")


def _check_last_number(rows: list[Line]) -> None:
    """Refuse a file that ends within a line, where -7 may be all that is left of -73.2."""
    fractions = [bool(re.search(r"[.,]\d", row.cells[-1])) for row in rows]
    if not fractions[-1] and sum(fractions) > len(rows) / 2:
        raise ValueError(f"line {rows[-1].number}: the file is cut off within this line; export it again")
