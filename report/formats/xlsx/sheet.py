"""The layout of one sheet, on screen and in print."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from rfverdict.report.document import Callout, Cell, Column, Document, Facts, Paragraph, Row, Signatures, Table
from rfverdict.report.formats.office import WORST, breadth, legible
from rfverdict.report.formats.xlsx.cells import Formats, is_figure, write_number, write_text

WORKINGS_START = 4  # the row, from 0, under the title, the stamp, the note and the head
_NARROWEST, _WIDEST, _PAGE = 9, 48, 110  # in letters
_LINE_PT, _MAX_ROW_PT = 13.5, 409
_PAPERS = {"a4": 9, "letter": 1}  # as Excel numbers them


class Heading(NamedTuple):
    text: str


class Link(NamedTuple):
    text: str
    sheet: str


Part = Table | Paragraph | Facts | Callout | Signatures | Heading | Link


class Sheet:
    def __init__(self, sheet: Any, formats: Formats, document: Document, title: str, parts: Sequence[Part]) -> None:
        self.sheet, self.formats, self.parts, self.row = sheet, formats, parts, 0
        self.widths = _widths(parts)
        for index, width in enumerate(self.widths):
            sheet.set_column(index, index, width)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_paper(_PAPERS[document.paper])
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.8, 0.7)
        sheet.set_header(f"&L{_margin(document.identifier)}&R&B{_margin(document.stamp)}", {"scale_with_doc": False})
        sheet.set_footer(f"&L{_margin(document.subject)}&RPage &P of &N", {"scale_with_doc": False})
        self._across(title, "title", line_pt=24)
        banner = " · ".join(filter(None, (document.stamp, document.identifier, document.subject)))
        self._across(banner, *(("fail", "on fail") if document.stamp else ("soft",)))

    def write(self, one_head: bool) -> None:
        """Write all parts. With `one_head`, the tables share a head that stays in view."""
        tables = [part for part in self.parts if isinstance(part, Table)]
        frozen_caption = one_head and len(tables) == 1 and tables[0].caption
        if frozen_caption:
            self._across(frozen_caption, "bold")
        if one_head:
            self._head(tables[0])
        self._freeze()
        for before, part in zip((None, *self.parts), self.parts, strict=False):
            if not isinstance(before, Heading) and not (isinstance(before, Link) and isinstance(part, Link)):
                self.sheet.set_row(self.row, 8)
                self.row += 1
            if isinstance(part, Table):
                self._table(replace(part, caption="") if frozen_caption else part, one_head)
            else:
                self._block(part)

    def write_workings(self, table: Table, addressed: Callable[[str, int], str]) -> None:
        self._across(table.note, "soft")
        self._head(table)
        self._freeze()
        self.sheet.set_tab_color("#0000FF")
        for index, row in enumerate(table.rows):
            cells = (replace(c, formula=addressed(c.formula, index)) if c.formula else c for c in row.cells)
            self._row(table.columns, replace(row, cells=tuple(cells)), "")
        over = {"type": "cell", "criteria": ">", "value": 1 + 1e-12, "format": self.formats.failing}
        for index in (index for index, column in enumerate(table.columns) if column.holds == "share"):
            # A share that is marked as a pass may be over 1, as a sum is that passes by SPLSR.
            passing = [at for at, row in enumerate(table.rows, WORKINGS_START) if row.cells[index].tone == "pass"]
            for above, below in pairwise((WORKINGS_START - 1, *passing, self.row)):
                if below - above > 1:
                    self.sheet.conditional_format(above + 1, index, below - 1, index, over)

    def _freeze(self) -> None:
        self.sheet.freeze_panes(self.row, 0)
        self.sheet.repeat_rows(0, self.row - 1)

    def _block(self, part: Paragraph | Facts | Callout | Signatures | Heading | Link) -> None:
        match part:
            case Heading():
                self._across(part.text, "heading", line_pt=20)
            case Link():
                self.sheet.write_url(self.row, 0, f"internal:'{part.sheet}'!A1")
                self._across(part.text, "link")
            case Callout():
                self._across(part.title, "heading", part.tone, f"on {part.tone}", line_pt=20)
                self._across(part.text, f"on {part.tone}")
            case Paragraph():
                for line in part.text.splitlines():
                    self._across(line, "code" if part.style == "verbatim" else "plain")
            case Facts():
                for label, cell in part.items:
                    self._fact(label, cell)
            case Signatures():
                for signer in part.signers:
                    self._fact(signer.role, Cell(", ".join(filter(None, (signer.name, signer.day)))))

    def _across(self, text: str, *looks: str, line_pt: float = _LINE_PT) -> None:
        """Write text across a merged row, which does not fit itself to its text, and work out its height."""
        looks = ("wrap", *looks)
        self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self.formats(*looks))
        write_text(self.sheet, self.formats, (self.row, 0), text, looks)
        self._advance(_lines(text, sum(self.widths) * _LINE_PT / line_pt) * line_pt)

    def _advance(self, height_pt: float) -> None:
        self.sheet.set_row(self.row, min(height_pt + 2, _MAX_ROW_PT))
        self.row += 1

    def _fact(self, label: str, cell: Cell) -> None:
        looks, last = ("ruled", "wrap", "text"), len(self.widths) - 1
        if last > 1:
            self.sheet.merge_range(self.row, 1, self.row, last, "", self.formats(*looks))
        write_text(self.sheet, self.formats, (self.row, 0), label, (*looks, "bold"))
        if cell.note:  # a number would have no place for it
            cell = replace(cell, number=None)
        self._cell(1, cell, looks)
        lines = max(_lines(label, self.widths[0] - 1), _lines(f"{_said(cell)}\n{cell.note}", sum(self.widths[1:])))
        self._advance(lines * _LINE_PT)

    def _table(self, table: Table, has_head: bool) -> None:
        if table.caption:
            self._across(table.caption, "bold")
        if not has_head:
            self._head(table)
        for row in table.rows:
            self._row(table.columns, row, _remarks(table.columns, row))
        if table.note:
            self._across(table.note, "soft")

    def _head(self, table: Table) -> None:
        titles = ["\n".join(filter(None, (column.title, column.unit))) for column in table.columns]
        for index, (column, title) in enumerate(zip(table.columns, titles, strict=True)):
            side = "text" if column.holds == "code" else column.holds
            write_text(self.sheet, self.formats, (self.row, index), title, ("head", side))
        self._advance(max(map(_lines, titles, self.widths)) * _LINE_PT)

    def _row(self, columns: Sequence[Column], row: Row, remarks: str) -> None:
        looks = ("ruled", "wrap", "worst") if row.worst else ("ruled", "wrap")
        for index, (column, cell) in enumerate(zip(columns, row.cells, strict=True)):
            self._cell(index, cell, (*looks, column.holds))
        if remarks:
            write_text(self.sheet, self.formats, (self.row, len(columns)), remarks, ("wrap", "text", "soft"))
        # LibreOffice does not always fit a row to its text either.
        texts = *map(_whole, row.cells), remarks
        self._advance(max(map(_lines, texts, self.widths)) * _LINE_PT)

    def _cell(self, index: int, cell: Cell, looks: tuple[str, ...]) -> None:
        at, looks = (self.row, index), (*looks, "input" if cell.editable else cell.tone)
        if is_figure(cell):
            write_number(self.sheet, self.formats, at, cell, looks)
        elif cell.formula:
            self.sheet.write_formula(*at, cell.formula, self.formats(*looks), cell.text)
        else:
            write_text(self.sheet, self.formats, at, _said(cell), looks, cell.note)


def _said(cell: Cell) -> str:
    return f"{cell.text} {cell.unit}" if cell.unit else cell.text


def _whole(cell: Cell) -> str:
    return _said(cell) if is_figure(cell) else f"{_said(cell)}\n{cell.note}".strip()


def _remarks(columns: Sequence[Column], row: Row) -> str:
    """Return what stands beside the row, because a number cannot carry it in its own cell."""
    pairs = zip(columns, row.cells, strict=True)
    notes = [f"{column.title}: {cell.note}" for column, cell in pairs if cell.note and is_figure(cell)]
    return "; ".join([WORST, *notes] if row.worst else notes)


def _lines(text: str, width: float) -> int:
    """Count the lines that text takes. One that wraps wastes some room at each break."""
    breadths = map(breadth, text.rstrip().split("\n"))
    return sum(1 if needed <= width - 2 else math.ceil(1.15 * needed / (width - 2)) for needed in breadths)


def _widths(parts: Sequence[Part]) -> list[float]:
    wanted = {0: _NARROWEST, 1: _NARROWEST}
    for index, text in {entry for part in parts for entry in _contents(part)}:
        needed = min(_WIDEST, max(map(breadth, text.split("\n"))) + 3)
        wanted[index] = max(wanted.get(index, _NARROWEST), needed)
    stretch = max(1, _PAGE / sum(wanted.values()))
    return [round(wanted[index] * stretch, 1) for index in sorted(wanted)]


def _contents(part: Part) -> Iterator[tuple[int, str]]:
    """Yield the texts that must fit, each with its column."""
    if isinstance(part, Table):
        yield from enumerate(f"{column.title} {column.unit}".replace(" ", "\n") for column in part.columns)
        for row in part.rows:
            yield from enumerate(map(_whole, row.cells))
            if remarks := _remarks(part.columns, row):
                yield len(part.columns), remarks
    elif isinstance(part, Facts):
        yield from ((0, label) for label, _ in part.items)
        yield from ((1, _said(cell)[:20]) for _, cell in part.items)
    elif isinstance(part, Signatures):
        yield from ((0, signer.role) for signer in part.signers)


def _margin(text: str) -> str:
    """Fit text to a header or footer, which holds 255 characters and takes & for a command."""
    line = " ".join(legible(text).split()).replace("&[", "& [")
    return (line if len(line) <= 90 else f"{line[:89]}…").replace("&", "&&")
