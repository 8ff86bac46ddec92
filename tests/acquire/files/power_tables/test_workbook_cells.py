"""What a workbook's own settings make of a cell, in files that another library writes."""

import zipfile
from datetime import date

import pytest
import xlsxwriter

from rfverdict.acquire.files.power_tables.sheets.workbook import read_workbook


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("number_format", [14, 55, "d-mmm"])
def test_dates_and_escaped_characters(tmp_path, from_1904, number_format):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_datetime(0, 0, date(2024, 1, 16), book.add_format({"num_format": number_format}))
        sheet.write_string(0, 1, "ANT\x0b1 _x0041_")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert list(read_workbook(archive)[0].rows[0]) == ["2024-01-16", "ANT 1 _x0041_"]
