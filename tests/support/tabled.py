"""Small power tables, written as text or as workbooks."""

import csv
import io

from rfverdict.acquire.files.power_tables import read_power_table


def read(folder, text, mapping=None, encoding="utf-8"):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    if mapping:
        (folder / "table.mapping.toml").write_text(mapping, encoding="utf-8")
    return read_power_table(path)


def figures(table):
    """Frequency, power, tune-up maximum and gain of each point."""
    entries = ((p.frequency_mhz, p.power_dbm, p.tune_up_max_dbm, p.gain_dbi) for p in table.points)
    return [tuple(entry and round(entry.value, 2) for entry in row) for row in entries]


def said(table, severity):
    return [finding.message for finding in table.findings if finding.severity == severity]


def workbook(text, merges=(), delimiter=","):
    """With numbers stored as numbers."""
    from openpyxl import Workbook

    book = Workbook()
    for row in csv.reader(io.StringIO(text), delimiter=delimiter):
        book.active.append([_stored(cell) for cell in row])
    for cells in merges:
        book.active.merge_cells(cells)
    return book


def read_book(folder, book):
    book.save(folder / "table.xlsx")
    return read_power_table(folder / "table.xlsx")


def _stored(cell):
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return cell or None
