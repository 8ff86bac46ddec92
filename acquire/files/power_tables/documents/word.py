"""A Word file as lines and tables. Text that is deleted, struck out or hidden is left out."""

import re
import zipfile
from dataclasses import dataclass, field
from itertools import accumulate

from rfverdict.acquire.files.power_tables.documents.parts import (
    SYMBOLS,
    Cell,
    Document,
    Line,
    Table,
    holds_figures,
    number_tables,
    raised,
    table_of,
)
from rfverdict.acquire.files.power_tables.sheets.grid import MAX_COLUMNS, check_size, tidy
from rfverdict.acquire.files.power_tables.sheets.office import Attributes, walk

MAIN_PART = "word/document.xml"
_SIGNS = {"br": "\n", "cr": "\n", "tab": "\t", "noBreakHyphen": "-"}
# Each holds a second copy of something, or its state before a tracked change.
_SKIPPED = frozenset({"Fallback", "moveFrom", "rPrChange", "pPrChange", "tcPrChange", "trPrChange", "tblGridChange"})


def read_word(archive: zipfile.ZipFile) -> Document:
    reader = _Reader()
    walk(archive, MAIN_PART, reader.start, reader.end)
    reader.end_tabbed()
    document = reader.document
    number_tables(document.parts)
    if not reader.paged:
        for part in document.parts:
            if isinstance(part, Table):
                part.page = None
        document.parts = [part._replace(page=None) if isinstance(part, Line) else part for part in document.parts]
    if reader.workbooks:
        document.unread.append("An Excel sheet is embedded, and is not read. Open it, and save it as a workbook.")
    return document


@dataclass(slots=True)
class _Growing:
    """A table that has not ended yet."""

    page: int
    widths: list[float] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    above: dict[int, int] = field(default_factory=dict)  # by column, the index of the cell that begins in it
    row: int = -1
    column: int = 0
    span: int = 1
    continued: bool = False
    lines: list[str] = field(default_factory=list)

    def end_cell(self) -> None:
        check_size(self.row + 1, self.column + self.span, len(self.cells))
        if self.continued and (index := self.above.get(self.column)) is not None:
            self.cells[index] = self.cells[index]._replace(rows=self.row + 1 - self.cells[index].row)
        else:
            self.above[self.column] = len(self.cells)
            self.cells.append(Cell(self.lines, max(self.row, 0), self.column, columns=self.span))
        self.column += self.span
        self.span, self.continued, self.lines = 1, False, []

    def table(self) -> Table:
        width = max(cell.column + cell.columns for cell in self.cells)
        return Table(self.cells, [0, *accumulate([*self.widths, *[1.0] * width][:width])], self.page)


class _Reader:
    def __init__(self) -> None:
        self.document = Document()
        self.page, self.paged, self.workbooks = 1, False, False
        self._tables: list[_Growing] = []
        self._paragraphs: list[list[str]] = []  # a text box has paragraphs inside another
        self._tabbed: list[list[str]] = []
        self._skipping = 0
        self._in_run = self._heading = self._unseen = self._raised = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._skipping += tag in _SKIPPED
        if self._skipping:
            return
        values = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        value = values.get("val", "")
        if tag == "p":
            self._paragraphs.append([])
            self._in_run = self._heading = False
        elif tag == "r":
            self._in_run, self._unseen, self._raised = True, False, False
        elif tag in ("pStyle", "outlineLvl"):
            self._heading = self._heading or tag == "outlineLvl" or value.lower().startswith("heading")
        elif tag == "lastRenderedPageBreak":  # where Word's pages ended when it last saved the file
            self.paged = True
            self.page += not (self._tables and self._tables[-1].column)  # each cell of a row may repeat the mark
        elif tag == "OLEObject":
            self.workbooks = self.workbooks or values.get("ProgID", "").startswith("Excel")
        elif tag == "tbl":
            self.end_tabbed()
            self._in_run = False
            self._tables.append(_Growing(self.page))
        elif self._in_run:
            self._within_run(tag, values)
        elif self._tables:
            self._shape(self._tables[-1], tag, values)

    def _within_run(self, tag: str, values: Attributes) -> None:
        if tag in ("vanish", "strike", "dstrike"):
            self._unseen = self._unseen or values.get("val") not in ("0", "false", "off")
        elif tag in ("vertAlign", "rStyle"):
            self._raised = self._raised or bool(re.search("(?i)superscript|note.*ref", values.get("val", "")))
        elif tag == "position":  # in half points above the line
            self._raised = self._raised or bool(re.fullmatch(r"[4-9]|[1-9]\d", values.get("val", "")))
        elif tag == "sym":
            self._write(SYMBOLS.get(_count(values.get("char", ""), 16) | 0xF000, "\ufffd"))
        elif tag in _SIGNS:
            self._write(_SIGNS[tag])

    @staticmethod
    def _shape(table: _Growing, tag: str, values: Attributes) -> None:
        value = values.get("val", "")
        if tag == "gridCol":
            table.widths.append(_count(values.get("w", "")))
        elif tag == "tr":
            table.row, table.column = table.row + 1, 0
        elif tag == "gridBefore":
            table.column = min(_count(value), MAX_COLUMNS)
        elif tag == "gridSpan":
            table.span = max(1, _count(value))
        elif tag == "vMerge":
            table.continued = value != "restart"

    def end(self, tag: str, text: str) -> None:
        if self._skipping:
            self._skipping -= tag in _SKIPPED
        elif tag == "t":
            self._write(raised(text) if self._raised else text.translate(SYMBOLS))
        elif tag == "r":
            self._in_run = False
        elif tag == "p" and self._paragraphs:
            self._end_paragraph("".join(self._paragraphs.pop()))
        elif tag == "tc" and self._tables:
            self._tables[-1].end_cell()
        elif tag == "tbl" and self._tables and (table := self._tables.pop()).cells:
            self.document.parts.append(table.table())

    def _write(self, text: str) -> None:
        if self._paragraphs and not self._unseen:
            self._paragraphs[-1].append(text)

    def _end_paragraph(self, text: str) -> None:
        for line in filter(str.strip, text.split("\n")):
            texts = [tidy(each) for each in line.split("\t") if each.strip()]
            if self._tables:
                self._tables[-1].lines.append(tidy(line))
            elif len(texts) > 1 and not self._heading:
                self._tabbed.append(texts)
            else:
                self.end_tabbed()
                self.document.parts.append(Line(tidy(line), self.page, self._heading))

    def end_tabbed(self) -> None:
        """Paragraphs whose words are parted by tabs are a table, if one of them has several figures."""
        rows, self._tabbed = self._tabbed, []
        if not any(holds_figures(row, 2) for row in rows):
            self.document.parts += (Line(" ".join(row), self.page) for row in rows)
            return
        doubt = "is set with tabs, and its rows differ in length" if len(set(map(len, rows))) > 1 else ""
        self.document.parts.append(table_of(rows, self.page, doubt))


def _count(text: str, base: int = 10) -> int:
    try:
        return abs(int(text[:9].partition(".")[0], base))
    except ValueError:
        return 0
