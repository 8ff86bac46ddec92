"""From a file's bytes to its sheets, whatever its format."""

from pathlib import Path

from rfverdict.acquire.files.power_tables.documents.as_sheets import as_sheets
from rfverdict.acquire.files.power_tables.documents.pasted import may_be_pasted, read_pasted
from rfverdict.acquire.files.power_tables.documents.word import MAIN_PART, read_word
from rfverdict.acquire.files.power_tables.mapping import Mapping
from rfverdict.acquire.files.power_tables.sheets import grid, office
from rfverdict.acquire.files.power_tables.sheets.delimited import has_headings, read_delimited, text_in
from rfverdict.acquire.files.power_tables.sheets.grid import Book
from rfverdict.acquire.files.power_tables.sheets.workbook import read_workbook
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.files import read_bytes

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def open_book(path: Path, mapping: Mapping) -> tuple[Book, bytes]:
    """Return the sheets that the mapping chooses, and the file's content."""
    data = read_bytes(path, grid.MAX_DOCUMENT_BYTES if path.suffix.lower() in (".pdf", ".docx") else grid.MAX_BYTES)
    try:
        return _book(data, mapping), data
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _book(data: bytes, mapping: Mapping) -> Book:
    if b"%PDF-" in data[:1024]:
        from rfverdict.acquire.files.power_tables.documents.pdf import read_pdf

        return as_sheets(read_pdf(data, mapping.pages), mapping.tables)
    if mapping.pages:
        raise ValueError("is no PDF, so pages cannot be chosen; choose tables or sheets")
    if data.startswith(_OLD_OFFICE):
        raise ValueError("is an old .xls or .doc file, or one with a password; save it as plain XLSX, CSV or DOCX")
    if not data.startswith(b"PK\x03\x04"):
        text = text_in(data)
        if not (mapping.header_rows or has_headings(text)) and may_be_pasted(text):
            return as_sheets(read_pasted(text), mapping.tables)
        return Book([read_delimited(text)], [])
    with office.opened(data) as archive:
        if MAIN_PART in archive.NameToInfo:
            return as_sheets(read_word(archive), mapping.tables)
        if "xl/workbook.xml" not in archive.NameToInfo:
            raise ValueError("is not an XLSX workbook or a DOCX file; save the table as one of those, or as CSV")
        sheets = read_workbook(archive)
    names = [sheet.name for sheet in sheets]
    for name in mapping.sheet:
        if name not in names:
            raise ValueError(f"has no sheet {name!r}; {suggestion(name, names)}")
    return Book([sheet for sheet in sheets if sheet.name in (mapping.sheet or names)], [])
