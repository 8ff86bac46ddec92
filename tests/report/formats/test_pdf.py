import base64
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from reported import make_device, measured

from rfverdict.evaluate.rules import RULES
from rfverdict.model.errors import InputError
from rfverdict.report import Assets, render
from rfverdict.report.document import (
    Callout,
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Letterhead,
    Paragraph,
    Row,
    Section,
    Series,
    Signatures,
    Signer,
    Table,
)
from rfverdict.report.formats.pdf import rasterise

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")

CHINESE_FONTS = Path("/usr/share/fonts/truetype/wqy")
MARKUP = """#panic() $x$ *b* _i_ "q" 'r' -- <a> @b \\ // é"""
SQUARE = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 10"><text y="8" font-size="8">{}</text></svg>'


def document(*blocks, **keys):
    return Document("Title", "Subject", (), (Section("Part", blocks),), "End of report.", **keys)


def poppler(tool, pdf, *options):
    command = [tool, *options, "-", *(["-"] if tool == "pdftotext" else [])]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def pages(report, fonts=None):
    return poppler("pdftotext", render(report, ".pdf", Assets(fonts)), "-raw").split("\f")[:-1]


def boxes(report):
    """For each page, its words as (left, top, right, bottom, text)."""
    tree = ElementTree.fromstring(poppler("pdftotext", render(report, ".pdf"), "-bbox"))
    return [
        [(*(float(word.get(key)) for key in ("xMin", "yMin", "xMax", "yMax")), word.text) for word in page]
        for page in tree.iterfind(".//{*}page")
    ]


def table(count, rows, **keys):
    columns = tuple(Column(f"Head{index}") for index in range(count))
    return Table("Caption", columns, tuple(Row(tuple(map(Cell, row))) for row in rows), **keys)


def test_every_page_is_numbered_identified_and_stamped():
    found = pages(replace(measured(make_device(), simulated=True), identifier="RF-77 rev. 2"))
    assert len(found) > 4
    for number, page in enumerate(found, 1):
        assert f"Page {number} of {len(found)}" in page
        assert all(words in page for words in ("RF-77 rev. 2", "DRAFT", "SIMULATED"))
    assert "End of report" in found[-1]


def test_it_declares_pdf_a_embeds_its_fonts_and_bears_the_date_of_issue():
    pdf = render(document(issued_on=date(2031, 5, 17)), ".pdf")
    metadata = poppler("pdfinfo", pdf, "-meta")
    assert "<pdfaid:part>2<" in metadata
    assert set(re.findall(r"Date>(\d{4}-\d\d-\d\d)", metadata)) == {"2031-05-17"}
    assert {line.split()[-5] for line in poppler("pdffonts", pdf).splitlines()[2:]} == {"yes"}


def test_another_process_writes_the_same_bytes():
    code = (
        "import sys; from reported import *; from rfverdict.report import render;"
        "sys.stdout.buffer.write(render(declared(make_device(power_dbm=18)), '.pdf'))"
    )
    support = Path(__file__).parents[2] / "support"
    first, second = (subprocess.check_output([sys.executable, "-c", code], cwd=support) for _ in range(2))
    assert first == second
    assert b"1970-01-01" in first


def test_users_text_stays_text_wherever_it_stands():
    blocks = (
        Paragraph(MARKUP),
        Paragraph(MARKUP, "formula"),
        Callout("Title", MARKUP),
        Facts((("Label", Cell(MARKUP)),)),
        table(1, [[MARKUP]]),
        Figure("Plot", MARKUP, "y", (Series((0, 1), (0, 1)),), wide=True),
    )
    report = replace(document(short=True, letterhead=Letterhead(MARKUP)), sections=(Section(MARKUP, blocks),))
    assert pages(report)[0].partition("End of report")[0].count(MARKUP) == len(blocks) + 2


def test_control_characters_are_spelt_out():
    assert r"a\x00b\x01c\ud800" in pages(document(Paragraph("a\0b\1c\ud800")))[-1]


PLACES = [Paragraph("天线"), Figure("Plot", "天线", "y", (Series((0, 1), (0, 1)),))]


@pytest.mark.parametrize("block", PLACES)
def test_a_character_that_no_font_has_is_named_with_the_remedy(block):
    with pytest.raises(InputError, match=r"天 \(U\+5929\), 线 \(U\+7EBF\).*font_folder"):
        render(document(block), ".pdf")


@pytest.mark.skipif(not CHINESE_FONTS.is_dir(), reason="needs the WenQuanYi font")
@pytest.mark.parametrize("block", PLACES)
def test_chinese_with_a_font_folder(block):
    assert "天线" in pages(document(block), CHINESE_FONTS)[-1]


def test_a_long_table_repeats_its_head_and_loses_no_row():
    found = pages(document(table(2, [[f"row{n}.", "x"] for n in range(150)]), short=True))
    assert len(found) > 2
    assert all("Caption" in page and "Head0 Head1" in page for page in found if "row" in page)
    assert re.findall(r"row(\d+)\.", "".join(found)) == [str(n) for n in range(150)]


@pytest.mark.parametrize("word", ["0123456789abcdef" * 4, "W" * 90, "Ж" * 30, "many words " * 150])
def test_nothing_leaves_the_page_or_overlaps(word):
    blocks = table(11, [[word] * 11]), Facts(((word, Cell(word)),)), Signatures((Signer("Role", word[:90]),) * 3)
    found = boxes(document(*blocks, short=True))
    letter = word[0] if word[0] != "0" else "b"
    assert sum(box[4].count(letter) for page in found for box in page) >= 13 * word.count(letter)
    for page in found:
        assert all(left > 56 and right < 540 and bottom < 820 for left, _, right, bottom, _ in page)
        lines = sorted((round(top), left, right) for left, top, right, _, _ in page)
        assert all(a[0] != b[0] or a[2] <= b[1] + 0.1 for a, b in pairwise(lines))


def test_no_heading_is_left_at_the_foot_of_a_page():
    parts = (Section(f"Heading{n}.", (table(1, [[f"first{n}."]] + [["x"]] * (n * 7 % 41)),)) for n in range(30))
    for page in pages(replace(document(short=True), sections=tuple(parts))):
        assert re.findall(r"Heading(\d+)\.", page) == re.findall(r"first(\d+)\.", page)


def test_links_lead_to_rows_and_sections_and_a_dead_one_is_text():
    rows = (Row((Cell("a", link="part"),), worst=True, anchor="row"), Row((Cell("b", link="row"),)))
    blocks = Table("", (Column("Head"),), rows), Paragraph("unlinked", link="nowhere")
    pdf = render(replace(document(short=True), sections=(Section("Part", blocks, anchor="part"),)), ".pdf")
    assert len(re.findall(rb"/Subtype\s*/Link", pdf)) == 2
    assert b"/Outlines" in pdf
    assert all(words in poppler("pdftotext", pdf) for words in ("unlinked", "WORST"))


def test_the_short_form_has_no_cover_and_no_contents():
    full, short = pages(document()), pages(document(short=True))
    assert (len(full), len(short)) == (3, 1)
    assert "Contents" in full[1]
    assert "Contents" not in short[0]


def test_every_rule_is_typeset():
    blocks = []
    for rule in RULES.values():
        blocks.append(Paragraph(rule.info.formula, "formula"))
        blocks += [table(len(rule.info.table[0]), rule.info.table)] if rule.info.table else []
    text = "".join(pages(document(*blocks)))
    assert "0.6834" in text
    assert "^" not in text


def test_a_logo_is_shown_and_a_damaged_one_is_named():
    logo = rasterise(SQUARE.format("Lab"))
    whole, cut = (Letterhead("Lab", logo=base64.b64encode(image).decode()) for image in (logo, logo[:60]))
    assert "image" in poppler("pdfimages", render(document(letterhead=whole), ".pdf"), "-list").split("---\n")[1]
    with pytest.raises(InputError, match="logo"):
        render(document(letterhead=cut), ".pdf")


def test_a_picture_depends_on_its_text_alone():
    first, again, other = (rasterise(SQUARE.format(text)) for text in ("a", "a", "b"))
    assert first.startswith(b"\x89PNG")
    assert first == again != other


def test_each_row_of_a_long_table_keeps_its_cells_on_one_line():
    def cells(n):
        return (
            Cell(f"mode{n}" + " and a name that wraps" * 9 * (n % 97 == 0)),
            Cell(f"{n}.5"),
            Cell(f"end{n}" + "\n" * (n % 89 == 0)),
        )

    columns = Column("Mode"), Column("Power", "number"), Column("Source", "code")
    table = Table("Long", columns, tuple(Row(cells(n), worst=n == 333) for n in range(600)))
    places = {word: (number, top) for number, page in enumerate(boxes(document(table))) for _, top, _, _, word in page}
    for n in range(600):
        assert places[f"mode{n}"] == pytest.approx(places[f"{n}.5"], abs=2.5) == places[f"end{n}"]
