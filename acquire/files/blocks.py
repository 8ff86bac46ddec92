"""What traces and loss tables share: lines of settings, then rows of numbers, once or several times."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from rfverdict.acquire.files.cells import is_quantity, number_in, split_unit

MAX_LINES = 1_000_000
MAX_HEADER_LINES = 5000
MAX_LINE_CHARACTERS = 2000

_OPENS_ROWS = re.compile(r"trace|values|freq|begin|data|hz\b|stimulus", re.IGNORECASE)
_ASIDE = re.compile(r"\W*(marker|peak (table|list)|limit)", re.IGNORECASE)
_SPECTROGRAM = re.compile(r"\W*(timestamp \(|spectrogram|waterfall)", re.IGNORECASE)
_POINT_LABEL = re.compile(r'^"?P_\d+"? *[=,;\t]', re.MULTILINE)  # Anritsu numbers its rows so
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
_SPACED = re.compile(r" *[-+]?\d+([.,]\d+)?( +[-+]?(?!\d{3},)\d+(,\d+)?)+ *")
_PLAIN = str.maketrans({"\0": None, "\x1a": None, "\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " "})


class Line(NamedTuple):
    number: int
    cells: list[str]  # never empty; blank cells at the end are dropped

    @property
    def text(self) -> str:
        return " ".join(self.cells).strip()

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(("!", "#", "%", "//")) and not _SPREADSHEET_ERROR.match(self.text)

    @property
    def figures(self) -> list[str]:
        return [split_unit(cell)[0] for cell in self.cells if is_quantity(cell)]


@dataclass
class Block:
    header: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)


class Layout(NamedTuple):
    blocks: list[Block]  # each has rows
    trailer: list[Line]  # the text below the last rows
    delimiter: str
    decimal: str
    spectrogram_line: int | None  # nothing is read from this line on


def layout_of(text: str) -> Layout:
    """Part a file into blocks. ValueError names the line and the cause."""
    if text.startswith(("PK\3\4", "ÐÏ\x11à", "%PDF-")):
        raise ValueError("is a workbook, a document or an archive; give the text file that the instrument wrote")
    lines = _POINT_LABEL.sub("", text.translate(_PLAIN)).split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise ValueError(f"has more than {MAX_LINES} lines")
    delimiter = _delimiter(lines)
    runs, spectrogram_line = _runs(lines, delimiter)
    marks = [line.text.lower() for run in runs for line in run.header if len(line.cells) == 1]
    begun = sum(bool(re.fullmatch(r"begin( \w+_data)?", mark)) for mark in marks)
    if begun > sum(bool(re.match(r"end\b", mark)) for mark in marks):
        raise ValueError("BEGIN has no END, so the file is cut off; export it again")
    blocks, trailer = _joined(runs)
    decimal = _decimal_mark(blocks[0].rows[:200], delimiter) if blocks else "."
    return Layout(blocks, trailer, delimiter, decimal, spectrogram_line)


def _runs(lines: list[str], delimiter: str) -> tuple[list[Block], int | None]:
    """Return each run of text with the run of numbers below it, and the line at which a spectrogram begins."""
    runs, header_lines, axis_at, has_rows = [Block()], 0, 0, False
    for number, text in enumerate(lines, 1):
        if has_rows and _SPECTROGRAM.match(text):
            return runs, number
        if len(text) > MAX_LINE_CHARACTERS:
            raise ValueError(f"line {number} is longer than the limit of {MAX_LINE_CHARACTERS} characters")
        if not (cells := _cells(text, delimiter)):
            continue
        line = Line(number, cells)
        # A name or a date may lead the rows, if the heading puts the frequency further along.
        if is_quantity(next(filter(None, cells))) or (axis_at and not line.is_comment and _has_axis(line, axis_at)):
            runs[-1].rows.append(line)
            has_rows = len(runs[-1].rows) > 1 or has_rows
            continue
        if (header_lines := header_lines + 1) > MAX_HEADER_LINES:
            raise ValueError(f"has more than {MAX_HEADER_LINES} lines that are not rows of numbers")
        if runs[-1].rows:
            runs.append(Block())
        runs[-1].header.append(line)
        if not line.is_comment:
            axis_at = next((at for at, cell in enumerate(cells) if re.search(r"(?i)freq|\Whz|[kmg]hz", cell)), 0)
            axis_at = 0 if line.figures or len(cells) < 3 else axis_at
    return runs, None


def _has_axis(line: Line, at: int) -> bool:
    return len(line.figures) > 1 and is_quantity("".join(line.cells[at : at + 1]))


def _joined(runs: list[Block]) -> tuple[list[Block], list[Line]]:
    """Put numbers that are no data among the text, and join rows that a comment or a repeated heading parts."""
    blocks: list[Block] = []
    header: list[Line] = []
    longest = max(len(run.rows) for run in runs)
    for run, following in zip(runs, [*runs[1:], Block()], strict=True):
        header += run.header
        if not run.rows:
            break
        if blocks and _goes_on(blocks[-1], header, run.rows[0]):
            blocks[-1].rows += run.rows
            blocks[-1].header[:0] = [line for line in header if line.is_comment]
        elif len(run.rows) < longest and any(_ASIDE.match(line.text) for line in run.header[-2:]):
            continue
        elif (not blocks and following.rows and _is_stray(run, following)) or (blocks and _is_footnote(run, following)):
            header += run.rows
            continue
        elif blocks and not any(map(_opens_rows, header)):
            raise ValueError(f"line {header[0].number}: {header[0].cells[0][:40]!r} is not a frequency")
        else:
            blocks.append(Block(header, run.rows))
        header = []
    if blocks and header and header[0].number == blocks[-1].rows[-1].number + 1 and header[0].text[0] in "+-.?":
        raise ValueError(f"line {header[0].number}: {header[0].cells[0][:40]!r} is not a number")
    return blocks, header


def _goes_on(block: Block, between: list[Line], row: Line) -> bool:
    headings = [line.cells for line in block.header[-2:]]
    before, after = (number_in(line.figures[0], ".") or 0 for line in (block.rows[-1], row))
    return after > before and all(line.is_comment or line.cells in headings for line in between)


def _opens_rows(line: Line) -> bool:
    return bool(_OPENS_ROWS.search(line.cells[0] if line.figures else line.text))


def _is_stray(run: Block, following: Block) -> bool:
    """Tell whether the numbers are a date, a serial number or a list of options, with the data still to come."""
    pairs = sum(len(row.figures) > 1 for row in run.rows)
    if pairs != 1:
        return not pairs and len(run.rows) < 10
    opened_below = any(_opens_rows(line) and not line.is_comment for line in following.header)
    return opened_below and not any(map(_opens_rows, run.header[-1:]))


def _is_footnote(run: Block, following: Block) -> bool:
    return not following.rows and len(run.rows) == len(run.rows[0].figures) == 1


def _decimal_mark(rows: list[Line], delimiter: str) -> str:
    """Return the decimal mark of the rows.

    The last column decides, since levels and losses have no thousands. If its figures are whole, the others decide.
    """
    last = [row.figures[-1] for row in rows]
    commas, points = (sum(mark in figure for figure in last) for mark in ",.")
    if commas or points:
        return "," if commas > points else "."
    figures = [figure for row in rows for figure in row.figures]
    if delimiter == "," or any(figure.count(",") > 1 for figure in figures):
        return "."
    return "," if any("," in figure or figure.count(".") > 1 for figure in figures) else "."


def _delimiter(lines: list[str]) -> str:
    """Return the mark that parts the most lines into numbers."""
    votes: Counter[str] = Counter()
    for line in lines[: MAX_HEADER_LINES + 200]:
        if len(line) <= MAX_LINE_CHARACTERS and votes.total() < 500:
            marks = " " if _SPACED.fullmatch(line) else ";\t|, "
            parting = (mark for mark in marks if mark in line and sum(map(is_quantity, _cells(line, mark))) > 1)
            votes.update(next(parting, ""))
    return votes.most_common(1)[0][0] if votes else max(",;\t", key="".join(lines[:200]).count)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        words = line.split()
        return words if not words or is_quantity(words[0]) else [line.strip()]
    parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    cells = [cell.strip() for cell in parts or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells
