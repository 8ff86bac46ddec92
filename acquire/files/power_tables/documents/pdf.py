"""A PDF as lines and tables, without its running heads.

PDFium reads a page in a tenth of the time that readers written in Python take, which decides for a long report.
"""

import re
import threading
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any

import pypdfium2

from rfverdict.acquire.files.power_tables.documents.aligned import lines_of, parts_in, pieces_of
from rfverdict.acquire.files.power_tables.documents.parts import Document, Line, Part, Table, Word, holds_figures
from rfverdict.acquire.files.power_tables.documents.pdf_pages import Page, read_page
from rfverdict.acquire.files.power_tables.documents.ruled import ruled_tables
from rfverdict.model.findings import some_of
from rfverdict.model.progress import advancing

MAX_PAGES = 2_000
_PAGES_OF_CONTEXT = 5  # before a chosen page, for the heading of its section
_MARGIN = 0.12  # of the page's height, at its top and its bottom
_PAGE_NUMBER = re.compile(
    r"\b(?:page|seite|p\.) ?:? ?\d+(?: ?(?:of|von|/) ?\d+)?|\b\d+ of \d+|^\W*\d+(?: ?/ ?\d+)?\W*$"
)
_REPORT_NUMBER = re.compile(r"report ?(?:no|number|#|id)\b")
_PDFIUM = threading.Lock()  # it must not be called from two threads at once


def read_pdf(data: bytes, pages: Collection[int] = ()) -> Document:
    """Read the chosen pages, or all. Of a few pages before a chosen one, the text is kept too."""
    with _PDFIUM, closing(_opened(data)) as file:
        if (last := max(pages, default=0)) > len(file):
            raise ValueError(f"has no page {last}; it ends with page {len(file)}")
        if len(pages or file) > MAX_PAGES:
            raise ValueError(f"has more than the limit of {MAX_PAGES:,} pages; choose some in a mapping")
        numbers = sorted({n - back for n in pages for back in range(min(n, _PAGES_OF_CONTEXT + 1))})
        tight = bool(re.search(r"(?i)excel|calc\b|sheets", file.get_metadata_value("Creator")))
        read = {number: _page(file, number, tight) for number in advancing(numbers or range(1, len(file) + 1), "page")}
    chosen = [number for number in read if number in (pages or read)]
    scanned = [number for number in chosen if read[number].scanned]
    if scanned and not any(read[number].rows or read[number].tables for number in chosen):
        raise ValueError("is a scan, and text in pictures is not read; ask for the original PDF or the Word file")
    document = Document()
    if scanned:
        document.unread.append(f"These pages are scans, and are not read: {some_of(map(str, scanned), 10, ', ')}.")
    running = _Running(read.values())
    for number, page in read.items():
        parts = list(_numbered(running.left_on(page), number))
        document.parts += (part for part in parts if isinstance(part, Line) or number in (pages or read))
    return document


def _opened(data: bytes) -> Any:
    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise ValueError("needs a password; open it, and print it to a new PDF") from None
        raise ValueError("is a damaged PDF, or one without pages") from None


class _Sorted:
    """A page's ruled tables, and its other text line by line."""

    def __init__(self, page: Page, tight: bool) -> None:
        height = page.bottom - page.top
        self.tables, words = ruled_tables(page.rules, page.words, page.sideways, height)
        self.rows = [pieces_of(line, tight=tight) for line in lines_of(words)]
        self.scanned, self._body = page.scanned, (page.top + _MARGIN * height, page.bottom - _MARGIN * height)

    def in_margin(self, part: Table | list[Word]) -> str:
        """Return the words of what may be a running head, with a mark for the page's number."""
        if isinstance(part, Table):
            top, texts = part.top, [" ".join(cell.lines) for cell in part.cells]
        else:
            top, texts = part[0].top, [piece.text for piece in part]
        if self._body[0] < top < self._body[1] or holds_figures(texts, 2):
            return ""
        text = " ".join(texts).lower()
        # In a table, a bare number may be the last line of a cell that the page has cut.
        return "" if isinstance(part, Table) and len(text) < 10 else _PAGE_NUMBER.sub("\0", text)


def _page(file: Any, number: int, tight: bool) -> _Sorted:
    try:
        with closing(file[number - 1]) as page:
            return _Sorted(read_page(page), tight)
    except pypdfium2.PdfiumError:
        raise ValueError(f"page {number} is damaged") from None
    except ValueError as error:
        raise ValueError(f"page {number} {error}") from None


class _Running:
    """Tells the heads and feet that are on every page, which would otherwise cut a table in two."""

    def __init__(self, pages: Collection[_Sorted]) -> None:
        counts = Counter(
            text for page in pages for text in {*map(page.in_margin, page.tables), *map(page.in_margin, page.rows)}
        )
        self._repeated = {text for text, count in counts.items() if text and count >= max(2, len(pages) / 2)}
        self._seen: set[str] = set()

    def left_on(self, page: _Sorted) -> list[Part]:
        """Return the page's parts from the top down. A head is kept where it first comes, as it may name the model."""

        def stays(part: Table | list[Word]) -> bool:
            text = page.in_margin(part)
            if "\0" in text or _REPORT_NUMBER.search(text) or text in self._seen:
                return False
            self._seen |= {text} & self._repeated
            return True

        tables, rows = list(filter(stays, page.tables)), list(filter(stays, page.rows))
        parts: list[Part] = []
        for table in sorted(tables, key=lambda table: (round(table.top / 10), table.edges[0])):
            above = [row for row in rows if row[0].top < table.top]
            parts += [*parts_in(above), table]
            rows = rows[len(above) :]
        return [*parts, *parts_in(rows)]


def _numbered(parts: list[Part], page: int) -> Iterator[Part]:
    count = 0
    for part in parts:
        if isinstance(part, Table):
            part.page, part.number = page, (count := count + 1)
        yield part if isinstance(part, Table) else part._replace(page=page)
