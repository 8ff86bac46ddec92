"""What must hold in every format."""

import math
import re
import shutil
from collections import Counter
from dataclasses import replace
from html import unescape
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from office import book, cells, converted, needs_libreoffice, pages, word, word_text
from reported import declared, make_device, measured

from rfverdict.report import FORMATS, Assets, render
from rfverdict.report.document import Table

pytestmark = needs_libreoffice
CHINESE_FONT = Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc")
AWKWARD = "=1+1 <b>&amp;\"é'</b> #strong[$x$] &P {{7*7}} \\n"
# At 20 cm and 2.4 GHz the FCC allows 1 mW/cm², which 4π × 20² mW just reaches.
JUST_OVER_MW = 1.00001 * 4 * math.pi * 20**2


def html_text(content):
    text = re.sub(r"<(style|svg).*?</\1>", "", content.decode(), flags=re.DOTALL)
    return unescape(re.sub(r"<[^>]*>", " ", text))


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """By case and format, the pages as a reader shows them. HTML is one page."""
    documents = {
        "simulated": measured(make_device(), simulated=True),
        "over": declared(make_device(markets="fcc", frequencies_mhz=2412, power_mw=JUST_OVER_MW)),
    }
    folder = tmp_path_factory.mktemp("print")
    files = {f"{name}-{s[1:]}{s}": render(doc, s) for name, doc in documents.items() for s in (".docx", ".xlsx")}
    office = converted(folder, "pdf", files)
    return {
        name: (
            document,
            {
                ".html": [html_text(render(document, ".html"))],
                ".pdf": pages(render(document, ".pdf")),
                **{s: pages(office[f"{name}-{s[1:]}{s}"]) for s in (".docx", ".xlsx")},
            },
        )
        for name, document in documents.items()
    }


def tables(sections):
    for section in sections:
        yield from (block for block in section.blocks if isinstance(block, Table))
        yield from tables(section.sections)


def words(texts):
    return " ".join(texts).replace("−", "-").split()


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("case", ["simulated", "over"])
def test_every_figure_is_shown_in_every_format(printed, case, suffix):
    document, texts = printed[case]
    rows = (row for table in tables(document.sections) for row in table.rows)
    figures = Counter(cell.text for row in rows for cell in row.cells if cell.number is not None)
    assert len(figures) > 8
    assert not figures - Counter(words(texts[suffix]))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_figure_just_over_its_limit_shows_as_failing(printed, suffix):
    shown = " ".join(words(printed["over"][1][suffix]))
    assert re.search(r"Exceeds 1\.00001 mW/cm² 1 mW/cm² 1\.00001 -0\.01 ", shown)
    assert "Compliant" not in shown
    assert "-0.00" not in shown


@pytest.mark.parametrize("suffix", [".pdf", ".docx", ".xlsx"])
def test_every_page_is_stamped_and_numbered(printed, suffix):
    """A browser's pages are counted in the tests of the HTML."""
    document, texts = printed["simulated"]
    assert len(texts[suffix]) > 3
    for count, text in enumerate(texts[suffix], 1):
        assert all(mark in text for mark in ("SIMULATED", document.identifier, f"{count} of {len(texts[suffix])}"))
    assert not any("SIMULATED" in text for text in printed["over"][1][suffix])


def text_in(content, suffix):
    if suffix == ".xlsx":
        return " ".join(cell.value for cell in cells(book(content)) if cell.data_type == "s")
    if suffix == ".docx":
        return word_text(word(content).element)
    return html_text(content) if suffix == ".html" else " ".join(pages(content))


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("text", [AWKWARD, "天线模块"])
def test_users_text_stays_text(tmp_path, text, suffix):
    if text != AWKWARD:
        if not CHINESE_FONT.exists():
            pytest.skip("needs the font WenQuanYi Micro Hei")
        shutil.copy(CHINESE_FONT, tmp_path)
    document = replace(declared(make_device(name=text, radio=f"{text}R", power_dbm=18)), identifier=text)
    content = render(document, suffix, Assets(font_folder=tmp_path))
    shown, wanted = ("".join(both.split()) for both in (text_in(content, suffix), text))
    assert f"{wanted},modelSPK-1" in shown
    assert f"{wanted}R" in shown
    if suffix == ".xlsx":
        assert not any(text in cell.value for cell in cells(book(content)) if cell.data_type == "f")
        first_sheet = ZipFile(BytesIO(content)).read("xl/worksheets/sheet1.xml").decode()
        assert f"&L{text.replace('&', '&&')}&R" in unescape(first_sheet)  # in a header, & starts a command


@pytest.mark.parametrize("suffix", [".docx", ".xlsx"])
def test_characters_that_xml_cannot_hold_do_not_break_the_file(suffix):
    document = replace(declared(make_device(power_dbm=18)), subject="a\x00\x1b\ud800\uffffb")
    assert "a����b" in text_in(render(document, suffix), suffix)


@pytest.mark.parametrize("suffix", [".docx", ".xlsx"])
def test_no_clock_reaches_the_bytes(suffix):
    first, second = (render(declared(make_device(power_dbm=18)), suffix) for _ in range(2))
    assert first == second
    with ZipFile(BytesIO(first)) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert set(re.findall(rb"(\d{4})-\d\d-\d\dT", archive.read("docProps/core.xml"))) <= {b"1980"}
