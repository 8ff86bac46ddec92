"""CSV and TSV, in the encodings and with the separators that spreadsheets save."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from rfverdict.acquire.files.power_tables.layout.headings import names_column
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet, check_size, tidy
from rfverdict.model.files import decode

_SEPARATORS = ",;\t|"
# Old encodings carry no mark, but give themselves away by how they write ±, µ or a dash beside a figure.
_SIGNS = (
    ("gb18030", rb"\xa1\xc0 ?\d"),
    ("cp932", rb"\x81\x7d ?\d"),
    ("cp850", rb"\xf1 ?\d|dB\xe6V"),
    ("mac_roman", rb"\d ?\xd0 ?\d"),
)


def text_in(data: bytes) -> str:
    text = _text(data).rstrip("\x1a\0")
    if text.count("\0") < len(text) // 100:
        text = text.replace("\0", "")  # padding, as some exports leave
    if "\0" in text:
        raise ValueError("is neither text, a workbook, a PDF nor a Word file; save the table as CSV or XLSX")
    # Excel writes every row that was ever formatted, which may be a million empty ones.
    if (end := text.find("\n", len(text.rstrip(f"{_SEPARATORS} \n")))) >= 0:
        text = text[: end + 1]
    check_size(text.count("\n"), 0, 0)
    return text


def has_headings(text: str) -> bool:
    """Whether one of the separators parts a line into several headings."""
    return any(_fit(text[:100_000], mark)[0] > 1 for mark in _SEPARATORS)


def read_delimited(text: str) -> Sheet:
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]  # a spreadsheet does not count this line as a row
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(text[:100_000], mark))
    check_size(0, 0, text.count(separator))
    try:
        return Sheet("", list(_rows(text, separator, strict=True)))
    except csv.Error:
        return Sheet("", list(_rows(text, separator, strict=False)))


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return decode(data.decode("utf-32", errors="replace").encode())
    if data[:200].count(0) > len(data[:200]) // 3 and not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return decode((codecs.BOM_UTF16_LE if data[0] else codecs.BOM_UTF16_BE) + data)
    try:
        data.decode()
    except UnicodeDecodeError:
        for encoding, sign in _SIGNS:
            if re.search(sign, data):
                return decode(data.decode(encoding, errors="replace").encode())
    return decode(data)


def _fit(head: str, separator: str) -> tuple[int, int]:
    """Score a separator: by the most headings that it gives in one line, and then by how many lines it parts."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True), 200))
    headings = (sum(names_column(tidy(cell)) for cell in row[:50]) for row in rows if len(row) > 1)
    return max(headings, default=0), sum(len(row) > 1 for row in rows)


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 0
    try:
        for number, row in enumerate(reader, 1):
            if not strict and (reader.line_num > line + 1 or (row and row[-1].endswith("\n"))):
                raise ValueError(f"line {line + 1}: a quotation mark is not closed, and would swallow the rows below")
            line = reader.line_num
            while row and not row[-1].strip():
                row.pop()
            check_size(number, len(row), 0)
            yield [tidy(cell) for cell in row]
    except csv.Error as error:
        if strict:
            raise
        raise ValueError(f"line {line + 1}: {error}; is a quotation mark left open?") from None
