import struct
from base64 import b64encode
from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import docx
import pytest
from docx.enum.section import WD_SECTION
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches
from office import converted, needs_libreoffice, pages, png, rezipped, saved, word, word_text

from rfverdict.model.errors import InputError
from rfverdict.report import Assets, Document, render
from rfverdict.report.document import (
    Cell,
    Column,
    Figure,
    Letterhead,
    Paragraph,
    Picture,
    Row,
    Section,
    Series,
    Signatures,
    Signer,
    Table,
)
from rfverdict.report.formats.docx import package
from rfverdict.report.formats.pdf import rasterise

TABLE = Table(
    "Powers",
    (Column("Mode"), Column("Power", "number", "dBm")),
    tuple(Row((Cell(f"Mode {n}", link="manual"), Cell("18.00", 18)), worst=n == 3) for n in range(130)),
)
BLOCKS = (
    Paragraph("Cet équipement est conforme.", "quote", language="fr"),
    Paragraph("0.02619×f^0.6834", "formula"),
    Figure("A plot", "x", "y", (Series((1, 2), (3, 4)),)),
    Signatures((Signer("Prepared by", "A. Tester", "2026-01-05"), Signer("Approved by"))),
)
SECTIONS = Section("Power", (TABLE,)), Section("Manual", (), (Section("Statement", BLOCKS),), "manual")
REPORT = Document("Evaluation", "Speaker", (), SECTIONS, "End.", "SIMULATED", "Report R-7", Letterhead("Our Lab"))


def written(template=None, report=REPORT):
    return render(report, ".docx", Assets(word_template=template))


def letterhead():
    """An old report, with its own first and even pages, and a second section."""
    old = docx.Document()
    page = old.sections[0]
    page.page_width, page.left_margin = Inches(8.5), Inches(1.5)
    page.different_first_page_header_footer = old.settings.odd_and_even_pages_header_footer = True
    page.first_page_header.paragraphs[0].add_run("Letterhead GmbH").add_picture(BytesIO(png()), Inches(1))
    page.header.paragraphs[0].text = "Running head"
    page.footer.paragraphs[0].text = "Registered in Bonn"
    old.styles["Heading 1"].font.name = "Courier New"
    old.core_properties.comments = old.add_paragraph("Another customer").text
    old.add_picture(BytesIO(rasterise('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="1"/>')))
    annex = old.add_section(WD_SECTION.NEW_PAGE)
    annex.header.is_linked_to_previous = False
    annex.header.paragraphs[0].text = "Another customer"
    return saved(old)


def bare(*styles):
    template = docx.Document()
    template.styles.element[:] = [parse_xml(f"<w:style {nsdecls('w')} {style}</w:style>") for style in styles]
    template.element.body[:] = []
    return saved(template)


def test_it_is_built_from_real_styles_fields_and_marks():
    document = word(written())
    styles = {line.text: line.style.name for line in document.paragraphs}
    assert (styles["2.1\u2002Statement"], styles["Powers"], styles["Evaluation"]) == ("Heading 2", "Caption", "Title")
    assert document.tables[0].style.name == "Report Table"
    find = document.element.xpath
    assert find("//w:tr[w:trPr/w:tblHeader]//w:t[1]/text()")[0] == "Mode"
    assert find("//w:r[w:rPr/w:lang/@w:val='fr-CA']/w:t/text()") == ["Cet équipement est conforme."]
    assert find("//w:r[w:rPr/w:vertAlign/@w:val='superscript']/w:t/text()") == ["0.6834"]
    assert find("//wp:docPr/@descr") == ["A plot"]
    assert set(find("//w:hyperlink/@w:anchor")) == {"_manual", "_section_1", "_section_2"}
    assert set(find("//w:hyperlink/@w:anchor")) <= set(find("//w:bookmarkStart/@w:name"))
    assert document.tables[0].cell(4, 0).text == "Mode 3 worst\u00a0case"
    assert {"Name: A. Tester", "Date: 2026-01-05", "Approved by"} <= set(word_text(document.element).split("\n"))


def test_the_short_form_has_no_contents_and_starts_no_page():
    marks = "//w:pageBreakBefore | //w:instrText"
    assert len(word(written()).element.xpath(marks)) == 2
    assert not word(written(report=replace(REPORT, short=True))).element.xpath(marks)


def test_a_logo_is_shown_and_a_damaged_one_is_named():
    def with_logo(image):
        return replace(REPORT, letterhead=Letterhead("Our Lab", logo=b64encode(image).decode(), logo_type="image/png"))

    assert len(word(written(report=with_logo(png()))).inline_shapes) == 2
    with pytest.raises(InputError, match="the lab's logo is damaged"):
        written(report=with_logo(png()[:12]))


def test_a_report_of_the_first_release_takes_a_templates_pages_and_styles_but_none_of_its_text():
    content = written(letterhead())
    document = word(content)
    (page,) = document.sections
    assert (page.page_width, page.left_margin) == (Inches(8.5), Inches(1.5))
    assert {p.style.font.name for p in document.paragraphs if p.style.name == "Heading 1"} == {"Courier New"}
    room = page.page_width - page.left_margin - page.right_margin
    assert sum(column.width for column in document.tables[0].columns) == pytest.approx(room, rel=0.002)
    assert "Our Lab" not in word_text(document.element)
    with ZipFile(BytesIO(content)) as archive:
        assert not any(b"Another customer" in archive.read(name) for name in archive.namelist())
        assert sum(name.endswith(".png") for name in archive.namelist()) == 2  # the letterhead's, and the plot


def test_styles_are_found_under_any_name_and_added_where_missing():
    numbered = '<w:numPr><w:numId w:val="1"/></w:numPr>'
    template = bare(
        'w:type="paragraph" w:default="1" w:styleId="Standard"><w:name w:val="Standard"/>',
        f'w:type="paragraph" w:styleId="berschrift1"><w:name w:val="heading 1"/><w:pPr>{numbered}</w:pPr>',
        'w:type="paragraph" w:styleId="K2"><w:name w:val="Kapitel"/><w:pPr><w:outlineLvl w:val="1"/></w:pPr>',
        'w:type="character" w:styleId="Caption"><w:name w:val="Something else"/>',
    )
    document = word(written(template))
    styles = {line.text: line.style for line in document.paragraphs}
    assert styles["Power"].style_id == "berschrift1"  # with no number of ours beside Word's
    assert styles["2.1\u2002Statement"].name == "Kapitel"
    assert (styles["Powers"].name, styles["Powers"].base_style.name) == ("Caption", "Standard")
    known = [style.style_id for style in document.styles]
    assert len(known) == len(set(known))
    assert set(document.element.xpath("//w:pStyle/@w:val | //w:tblStyle/@w:val")) <= set(known)


def test_a_dotx_serves_too():
    dotx = rezipped(letterhead(), lambda _, part: part.replace(b".document.main+", b".template.main+"))
    assert written(dotx) == written(letterhead())


def test_a_footer_that_counts_pages_is_left_alone():
    template = docx.Document()
    line = template.sections[0].footer.paragraphs[0]._p
    for code in ("PAGE", r"NUMPAGES \* Arabic"):
        line.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="{code}"/>'))
    assert not list(word(written(saved(template))).sections[0].footer.part.element.iter(qn("w:instrText")))


@needs_libreoffice
def test_every_kind_of_page_has_the_stamp_and_its_number(tmp_path):
    files = {"own.docx": written(), "letterhead.docx": written(letterhead()), "bare.docx": written(bare())}
    printed = {name: pages(pdf) for name, pdf in converted(tmp_path, "pdf", files).items()}
    for texts in printed.values():
        assert len(texts) > 3
        for count, text in enumerate(texts, 1):
            assert all(mark in text for mark in ("SIMULATED", "Report R-7", f"Page {count} of {len(texts)}"))
            assert ("dBm" in text) >= ("18.00" in text)  # the head repeats
    assert "Letterhead GmbH" in printed["letterhead.docx"][0]
    assert {"Running head", "Registered in Bonn"} <= set(printed["letterhead.docx"][2].splitlines())


def narrow():
    template = docx.Document()
    template.sections[0].left_margin = Inches(5)
    return saved(template)


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        (lambda: b"", "not a Word document"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), r"old \.doc file, or has a password"),
        (lambda: bare()[:3000], "damaged"),
        (lambda: render(REPORT, ".xlsx"), "not a Word document"),
        (lambda: rezipped(bare(), lambda name, part: part[:-9] if "styles" in name else part), "damaged"),
        (narrow, "margins leave 57 mm"),
    ],
)
def test_a_bad_template_is_refused_with_the_cause(template, cause):
    with pytest.raises(InputError, match=f"word_template: .*{cause}"):
        written(template())


def test_a_template_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(package, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        written(bare())


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (215.9, 279.4))])
def test_the_paper_sets_our_own_pages_but_not_a_templates(paper, size_mm):
    (page,) = word(written(report=replace(REPORT, paper=paper, sections=()))).sections
    assert (page.page_width.mm, page.page_height.mm) == pytest.approx(size_mm, abs=0.05)
    assert word(written(letterhead(), replace(REPORT, paper=paper, sections=()))).sections[0].page_width == Inches(8.5)


def jpeg(width, height, before=b""):
    """The segments of a JPEG that has no JFIF header, with a token scan."""
    frame = b"\xff\xc0" + struct.pack(">HBHHB3B", 11, 8, height, width, 1, 1, 0x11, 0)
    return b"\xff\xd8" + before + frame + b"\xff\xda\0\x08\x01\x01\0\0\x3f\0\x55\xff\xd9"


def pictured(*images):
    blocks = tuple(Picture(b64encode(image).decode(), "image/jpeg", "The label") for image in images)
    return written(report=replace(REPORT, sections=(Section("Photographs", blocks),)))


def test_a_large_picture_is_fitted_and_a_small_one_is_not_blown_up():
    small, wide, again = word(pictured(jpeg(96, 48), jpeg(4000, 1000), jpeg(96, 48))).inline_shapes
    assert (small.width, small.height) == (again.width, again.height) == (Inches(1), Inches(0.5))
    assert (wide.width.mm, wide.height.mm) == pytest.approx((170, 42.5), abs=0.1)


def test_a_photograph_taken_on_its_side_stands_upright():
    tiff = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x0112, 3, 1, 6, 0, 0)
    document = word(pictured(jpeg(4000, 3000, b"\xff\xe1" + struct.pack(">H", 8 + len(tiff)) + b"Exif\0\0" + tiff)))
    assert document.element.xpath("//a:xfrm/@rot") == ["5400000"]
    assert document.inline_shapes[0].width.mm == pytest.approx(97, abs=0.1)  # its height on the page
    assert [image.blob for image in document.part.package.image_parts] == [jpeg(4000, 3000)]  # so not turned twice


@pytest.mark.parametrize(
    "image", [lambda: b"", lambda: png()[:-20], lambda: png()[:60] + b"??" + png()[62:], lambda: jpeg(9, 9)[:-2]]
)
def test_a_damaged_picture_is_named_by_its_caption(image):
    with pytest.raises(InputError, match="the picture “The label” is damaged"):
        pictured(image())
