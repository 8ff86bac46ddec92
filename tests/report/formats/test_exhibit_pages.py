"""Paper sizes, the compact form and pictures, in PDF, HTML and the workbook."""

import base64
import random
import re
import shutil
import struct
import subprocess
import zlib
from dataclasses import replace
from io import BytesIO

import pytest
from office import book, cells, pages
from PIL import Image

from rfverdict.model.errors import InputError
from rfverdict.report import render
from rfverdict.report.document import Cell, Column, Document, Paragraph, Picture, Row, Section, Table

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
FIGURES = {
    "Frequency": "5785.5",
    "Tune-up maximum": "24.50",
    "Duty cycle": "98.55",
    "Gain": "10.01",
    "EIRP": "34.51",
    "Average EIRP": "2824.9",
    "ERP": "1721.9",
    "Distance": "200",
    "Power density": "0.0005620",
    "Limit": "1.000",
    "Ratio": "0.0005621",
    "Margin": "-32.50",
    "Ports": "4",
}


def document(*blocks, **keys):
    return Document("Title", "Subject", (), (Section("Part", blocks),), "End of report.", **keys)


def poppler(report, *command):
    return subprocess.check_output(command, input=render(report, ".pdf")).decode()


def photograph(width, height, kind="JPEG"):
    file = BytesIO()
    Image.frombytes("RGB", (width, height), random.Random(1).randbytes(3 * width * height)).save(file, kind)
    return file.getvalue()


def picture(image, caption="Top view"):
    return Picture(base64.b64encode(image).decode(), "image/png" if b"PNG" in image[:4] else "image/jpeg", caption)


def main_table(name="WLAN 5 GHz, 802.11ax HE160 with beamforming"):
    columns = Column("Radio and mode"), *(Column(title, "number", "dBm") for title in FIGURES), Column("Verdict")
    row = Row((Cell(name), *(Cell(text, float(text)) for text in FIGURES.values()), Cell("Compliant", tone="pass")))
    return Table("Results", columns, (row,) * 3)


@pytest.mark.parametrize(("paper", "size", "number"), [("a4", "595.276 x 841.89", 9), ("letter", "612 x 792", 1)])
def test_the_paper_is_as_asked(paper, size, number):
    report = document(Paragraph("Text"), paper=paper)
    assert size in poppler(report, "pdfinfo", "-")
    assert f"size: {paper};" in render(report, ".html").decode()
    assert {sheet.page_setup.paperSize for sheet in book(render(report, ".xlsx"))} == {number}


def test_a_compact_cover_lists_the_sections_with_their_pages():
    long = Section("Long", (Paragraph("Line"),) * 50, (Section("Inner", (Paragraph("Text"),)),))
    report = replace(document(compact=True), sections=(long, Section("Last", (Paragraph("Text"),), anchor="last")))
    cover, second, third = pages(render(report, ".pdf"))
    assert re.findall(r"(Long|Last|Inner)[\s.]*(\d)", cover) == [("Long", "2"), ("Last", "3")]
    assert "Long" in second
    assert "Last" in third


@pytest.mark.parametrize("name", ["WLAN 5 GHz, 802.11ax HE160 with beamforming", "W" * 80])
def test_thirteen_columns_of_figures_fit_with_no_figure_or_verdict_broken(name):
    words = poppler(document(main_table(name), compact=True), "pdftotext", "-raw", "-", "-").split()
    assert all(words.count(text) == 3 for text in (*FIGURES.values(), "Compliant"))


def test_the_hint_about_triangles_needs_a_row_that_opens():
    shut = main_table()
    opens = replace(shut, rows=(replace(shut.rows[0], detail=(Paragraph("Why"),)),))
    assert [b"triangle" in render(document(table), ".html") for table in (shut, opens)] == [False, True]


def test_a_large_picture_is_fitted_and_a_small_one_is_not_blown_up():
    report = document(*(picture(photograph(*size)) for size in ((2000, 500), (500, 2000), (96, 48))))
    listed = [line.split() for line in poppler(report, "pdfimages", "-list", "-").splitlines()[2:]]
    wide, tall, small = ((int(line[3]) / int(line[12]), int(line[4]) / int(line[13])) for line in listed)
    assert wide == pytest.approx((6.68, 1.67), abs=0.05)  # inches
    assert 4 < tall[1] < 11.7 / 2
    assert small == (1, 0.5)
    assert render(report, ".pdf") == render(report, ".pdf")


def test_every_format_names_a_picture():
    shown = picture(photograph(30, 20, "PNG"))
    report = document(shown)
    assert "Top view" in pages(render(report, ".pdf"))[-1]
    assert f'alt="Top view" src="data:image/png;base64,{shown.content}"' in render(report, ".html").decode()
    assert any("Top view" in str(cell.value) for cell in cells(book(render(report, ".xlsx"))))


@pytest.mark.parametrize("suffix", [".pdf", ".html"])
@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
@pytest.mark.parametrize("kept", [0, 20, 1500])
def test_a_picture_that_is_cut_short_is_named(suffix, kind, kept):
    whole = photograph(64, 64, kind)
    with pytest.raises(InputError, match="“Rear view” is damaged"):
        render(document(picture(whole), picture(whole[:kept], "Rear view")), suffix)


def test_a_picture_with_sound_framing_and_no_pixels_is_named():
    whole, chunk = photograph(8, 8, "PNG"), b"IDATnonsense"
    hollow = whole[:33] + struct.pack(">I12sI", 8, chunk, zlib.crc32(chunk)) + whole[-12:]
    with pytest.raises(InputError, match="“Rear view” is damaged"):
        render(document(picture(whole), picture(hollow, "Rear view")), ".pdf")


@pytest.mark.parametrize("markets", [["FCC"], ["FCC", "ISED"]])
def test_in_the_workbook_the_caption_of_a_long_table_stays_in_view(markets):
    table = main_table()
    report = document(*(replace(table, caption=market, rows=table.rows * 11) for market in markets))
    long = [sheet for sheet in book(render(report, ".xlsx")) if sheet.max_row > 33]
    for sheet, market in zip(long, markets, strict=True):
        frozen = " ".join(str(cell.value) for cell in sheet["A"][: int(sheet.freeze_panes[1:]) - 1])
        assert market in frozen
        assert "Radio and mode" in frozen
