"""The lab's Word template: its fields, the place of our part, the marks on each page, and what is refused."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import pytest
from docx.enum.section import WD_SECTION
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches
from office import converted, needs_libreoffice, pages, png, rezipped, saved, word, word_text

from rfverdict.jobs.outputs import write_sparing
from rfverdict.model.errors import InputError
from rfverdict.report import Assets, Document, render
from rfverdict.report.document import Callout, Cell, Column, Letterhead, Row, Section, Table
from rfverdict.report.formats.docx.starter import starter_template
from rfverdict.report.formats.docx.template import blank_document, check_template

FIELDS = {
    "verdict": "Compliant",
    "number": "R-7",
    "revision": "2",
    "issued_on": "2026-01-05",
    "rules": "47 CFR 2.1091",
    "product": "Speaker",
    "model": "SPK-1",
    "fcc_id": "2AAAA-SPK1",
    "ic_id": "",
    "customer": "A & B <Audio> {{ model }} {% x %}",
    "customer_address": "1 High Street\nLeeds",
    "lab_name": "Our Lab",
    "lab_address": "Bonn",
    "lab_accreditation": "No. 1234",
}
TABLE = Table("Powers", (Column("Mode"), Column("Power")), (Row((Cell("GFSK"), Cell("18.00"))),))
REPORT = Document(
    "RF exposure evaluation",
    "Speaker, model SPK-1",
    (Callout("Not compliant", "Wi-Fi is over its limit.", "fail"),),
    (Section("Power", (TABLE,)),),
    "End.",
    "DRAFT",
    "Report R-7, draft",
    Letterhead("Letterhead of ours"),
    fields=FIELDS,
)
OURS = ["Not compliant", "Wi-Fi is over its limit.", "1\u2002Power", "Powers", "Mode", "Power", "GFSK", "18.00", "End."]
NAMES = (
    nsdecls("w", "r", "wp", "a") + ' xmlns:v="urn:schemas-microsoft-com:vml"'
    ' xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
    ' xmlns:wps="http://schemas.microsoft.com/office/word/2010/wordprocessingShape"'
)
BREAK = '<w:r><w:br w:type="page"/></w:r>'


def r(text, looks=""):
    return f'<w:r w:rsidR="00A1"><w:rPr>{looks}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def p(*pieces):
    return f"<w:p>{''.join(piece if piece.startswith('<') else r(piece) for piece in pieces)}</w:p>"


def code(*pieces):
    """One of Word's own fields, with its code in these runs."""
    runs = "".join(
        piece if piece.startswith("<") else f"<w:r><w:instrText>{piece}</w:instrText></w:r>" for piece in pieces
    )
    begin, separate, end = (f'<w:r><w:fldChar w:fldCharType="{mark}"/></w:r>' for mark in ("begin", "separate", "end"))
    return begin + runs + separate + r("1") + end


def in_a_table(content):
    return f'<w:tbl><w:tblPr/><w:tblGrid><w:gridCol w:w="4000"/></w:tblGrid><w:tr><w:tc>{content}</w:tc></w:tr></w:tbl>'


def box(content, height_emu=400000):
    """A text box as Word saves it: twice."""
    size, text = f'cx="2000000" cy="{height_emu}"', f"<w:txbxContent>{content}</w:txbxContent>"
    return (
        '<w:r><mc:AlternateContent><mc:Choice Requires="wps"><w:drawing><wp:anchor simplePos="0" relativeHeight="9" '
        'behindDoc="0" locked="0" layoutInCell="1" allowOverlap="1"><wp:simplePos x="0" y="0"/>'
        '<wp:positionH relativeFrom="page"><wp:posOffset>5000000</wp:posOffset></wp:positionH>'
        '<wp:positionV relativeFrom="page"><wp:posOffset>2000000</wp:posOffset></wp:positionV>'
        f'<wp:extent {size}/><wp:wrapNone/><wp:docPr id="7" name="Box"/><a:graphic><a:graphicData '
        'uri="http://schemas.microsoft.com/office/word/2010/wordprocessingShape"><wps:wsp><wps:cNvSpPr txBox="1"/>'
        f'<wps:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm><a:prstGeom prst="rect"/></wps:spPr>'
        f"<wps:txbx>{text}</wps:txbx><wps:bodyPr/></wps:wsp></a:graphicData></a:graphic></wp:anchor></w:drawing>"
        f"</mc:Choice><mc:Fallback><w:pict><v:shape><v:textbox>{text}</v:textbox></v:shape></w:pict></mc:Fallback>"
        "</mc:AlternateContent></w:r>"
    )


def xml(content):
    return list(parse_xml(f"<w:body {NAMES}>{content}</w:body>"))


def add(template, content):
    template.element.body[-1:-1] = xml(content)


def put(margin, content):
    margin.is_linked_to_previous = False
    margin.part.element[:] = xml(content)


def attach(template, kind, content_type, content):
    part = Part(PackURI(f"/word/{kind}.xml"), content_type, content.encode(), template.part.package)
    return template.part.relate_to(part, getattr(RELATIONSHIP_TYPE, kind.upper()))


def made(body="", header="", footer=""):
    template = blank_document("a4")
    add(template, body)
    for margin, content in ((template.sections[0].header, header), (template.sections[0].footer, footer)):
        if content:
            put(margin, content)
    return template


PLACE = p("{{ sec", '<w:bookmarkStart w:id="1" w:name="_GoBack"/><w:bookmarkEnd w:id="1"/>', "tions }}")


def written(template, report=REPORT):
    return render(report, ".docx", Assets(word_template=template if isinstance(template, bytes) else saved(template)))


def lines(element):
    return [line for line in word_text(element).splitlines() if line]


def everything(content):
    with ZipFile(BytesIO(content)) as archive:
        return b"".join(name.encode() + archive.read(name) for name in archive.namelist())


def lab_template():
    """A cover with its own header, a landscape section for our part, and an annex whose header has the stamp."""
    template = made(
        p("Cover of {{ product }}", '<w:r><w:footnoteReference w:id="2"/></w:r>', box(p("Box {{ ", "model }}")))
        + in_a_table(p("{{ customer_address }}"))
        + f"<w:sdt><w:sdtPr><w:text/></w:sdtPr><w:sdtContent>{p('ID {{ FCC_ID }}')}</w:sdtContent></w:sdt>"
        + p("{{ contents }}"),
        header=p("Cover head"),
        footer=p("Registered in {{ lab_address }}"),
    )
    template.add_picture(BytesIO(png()), Inches(2))
    note = f'<w:footnotes {NAMES}><w:footnote w:id="2">{p("Note on {{ model }}")}</w:footnote></w:footnotes>'
    attach(template, "footnotes", CONTENT_TYPE.WML_FOOTNOTES, note)
    wide = template.add_section(WD_SECTION.NEW_PAGE)
    wide.page_width, wide.page_height, wide.left_margin, wide.right_margin = map(Inches, (11, 8.5, 1, 1))
    put(wide.header, p("No. {{ number }}"))
    add(template, PLACE)
    annex = template.add_section(WD_SECTION.NEW_PAGE)
    annex.page_width, annex.page_height = Inches(8.5), Inches(11)
    put(annex.header, p("{{ identifier }} {{ stamp }} Page ", code("PA", "GE"), " of ", code("NUMPAGES")))
    add(template, p("Annex"))
    return saved(template)


def test_a_split_field_takes_the_looks_of_its_first_run_and_its_value_stays_text():
    split = r("For {", "<w:b/>"), '<w:proofErr w:type="spellStart"/>', "{ cust", r("omer }} at {{", "<w:i/>")
    first = word(written(made(p(*split, "customer_address}}", ", {{model}}{{ ic_id }}.") + PLACE))).paragraphs[0]
    assert [(run.text, run.bold, run.italic) for run in first.runs if run.text] == [
        ("For A & B <Audio> {{ model }} {% x %}", True, None),
        (" at 1 High Street\nLeeds", None, True),
        (", SPK-1.", None, None),
    ]


def test_the_template_keeps_all_that_it_has_and_our_part_takes_the_width_of_its_section():
    content = written(lab_template())
    document = word(content)
    assert [page.page_width.inches for page in document.sections] == pytest.approx([8.27, 11, 8.5], abs=0.01)
    assert lines(document.element)[-len(OURS) - 1 :] == [*OURS, "Annex"]
    assert sum(column.width for column in document.tables[1].columns) == pytest.approx(Inches(9), rel=0.002)
    assert document.element.xpath("//w:txbxContent//w:t[text()]/text()") == ["Box SPK-1"] * 2
    assert {"ID 2AAAA-SPK1", "Leeds", "Contents"} <= set(lines(document.element))
    assert len(document.inline_shapes) == 1
    assert b"Note on SPK-1" in everything(content)
    assert b"{{" not in everything(content).replace(png(), b"")
    assert content == written(lab_template())


def test_each_footer_gains_only_what_its_pages_lack_and_no_header_gains_anything():
    sections = word(written(lab_template())).sections
    assert [len(page.header.paragraphs) for page in sections] == [1, 1, 1]
    assert [lines(page.footer.part.element) for page in sections] == [
        ["Registered in Bonn", "DRAFT\u2003Report R-7, draft\tPage 1 of 1"],
        ["Registered in Bonn", "DRAFT\u2003Report R-7, draft\tPage 1 of 1"],  # its header has no revision
        ["Registered in Bonn"],
    ]


def test_an_empty_or_hidden_field_does_not_count_as_a_mark():
    template = made(PLACE, footer=p("{{ number }}", r("{{ stamp }}", "<w:vanish/>"), code("PAGE")))
    footer = word(written(template, replace(REPORT, fields={"number": ""}))).sections[0].footer
    assert lines(footer.part.element) == ["1", "DRAFT\u2003Report R-7, draft\tPages in all: 1"]


def test_a_stamp_floats_above_a_cover_that_may_hide_its_footer():
    template = made(p(box(p("Art"), height_emu=10_000_000), BREAK) + PLACE)
    assert word(written(template)).element.xpath("//wp:anchor//w:t/text()") == ["DRAFT", "Art"]
    assert word(written(template, replace(REPORT, stamp=""))).element.xpath("//wp:anchor//w:t/text()") == ["Art"]


@needs_libreoffice
def test_every_page_is_marked_once_even_after_another_program_saved_the_template(tmp_path):
    templates = {"lab.docx": lab_template(), "starter.docx": starter_template()}
    templates |= {f"saved-{name}": again for name, again in converted(tmp_path, "docx", templates).items()}
    printed = converted(tmp_path, "pdf", {name: written(template) for name, template in templates.items()})
    for name, pdf in printed.items():
        texts = pages(pdf)
        assert len(texts) == (3 if "lab" in name else 2)
        for count, text in enumerate(texts, 1):
            assert (text.count("DRAFT"), text.count(f"Page {count} of {len(texts)}"), "R-7" in text) == (1, 1, True)
        assert all(value in texts[0] for value in ("2AAAA-SPK1", "1 High Street\nLeeds"))
        assert "Not compliant" in texts[1]


def test_breaks_in_the_paragraph_of_the_place_stay_on_their_side():
    body = word(written(made(p("Cover") + p(BREAK, "{{ sections }}", BREAK) + p("Annex")))).element
    order = [node.text or "break" for node in body.xpath("//w:t | //w:br[@w:type='page']") if node.text != ""]
    assert (order[:3], order[-3:]) == (["Cover", "break", "Not compliant"], ["End.", "break", "Annex"])


def test_a_place_that_ends_a_section_stays_in_it():
    setup = '<w:pPr><w:sectPr><w:pgSz w:w="16000" w:h="12000"/><w:pgMar w:left="800" w:right="800"/></w:sectPr></w:pPr>'
    document = word(written(made(p(setup, "{{ sections }}") + p("Annex"))))
    assert len(document.sections) == 2
    assert sum(column.width for column in document.tables[0].columns) == pytest.approx(Inches(10), rel=0.002)


@pytest.mark.parametrize(("body", "kept"), [(p("Our address"), ["Our address"]), (p(" ") + p(BREAK), [])])
def test_with_no_place_the_whole_report_follows_the_text(caplog, body, kept):
    title = ["RF exposure evaluation", "Speaker, model SPK-1"]
    contents = ["Contents", "1\u2002Power"]
    assert lines(word(written(made(body))).element) == [*kept, *title, *OURS[:2], *contents, *OURS[2:]]
    assert [note.startswith("Note: ") and "{{ sections }}" in note for note in caplog.messages] == [True] * len(kept)


def test_a_report_of_the_first_release_takes_no_text_and_no_error_from_the_template(caplog):
    template = made(p("Cover {{ wrong", code("LINK x")) + PLACE, header=p("{{ title }}|{{ model }}|{{ stamp }}"))
    document = word(written(template, replace(REPORT, fields={})))
    assert lines(document.element)[0] == "RF exposure evaluation"
    assert lines(document.sections[0].header.part.element) == ["RF exposure evaluation||DRAFT"]
    assert not caplog.messages


def linked(kind, target, content):
    template = made()
    add(template, content.replace("KEY", template.part.relate_to(target, kind, is_external=True)))
    return template


def with_entity():
    declared = b'?><!DOCTYPE d [<!ENTITY e "text">]>'
    return rezipped(saved(made()), lambda name, part: part.replace(b"?>", declared) if "theme" in name else part)


def with_macros():
    macros = b"application/vnd.ms-word.document.macroEnabled.main+xml"
    return rezipped(saved(made()), lambda _, part: part.replace(CONTENT_TYPE.WML_DOCUMENT_MAIN.encode(), macros))


def in_columns():
    template = made(PLACE)
    template.element.body[-1].extend(xml('<w:cols w:num="2" w:space="567"/>'))
    return template


REFUSED = {
    "the footer: there is no field 'modle'; did you mean 'model'": lambda: made(footer=p("{{ mod", "le }}")),
    "did you mean 'sections'": lambda: made(p("{{ section }}")),
    "the body: 'Model {{ model }' has half": lambda: made(p("Model {", "{ model }")),
    "the header: '{ model }}' has half": lambda: made(header=p("{ model }}")),
    "has code": lambda: made(p("{", "% if model %}")),
    "sections }} is there twice": lambda: made(PLACE + p("{{sections}}")),
    "cannot stand in a table": lambda: made(in_a_table(PLACE)),
    "cannot stand in a text box": lambda: made(p(box(PLACE))),
    "the header: {{ contents }} cannot stand here": lambda: made(header=p("{{ contents }}")),
    "must be alone": lambda: made(p("See {{ sections }}")),
    "leave 80 mm": in_columns,
    "field INCLUDETEXT": lambda: made(p(code("inclu", 'deText "other.docx"'))),
    "the footer: it has the Word field DDEAUTO": lambda: made(footer=p('<w:fldSimple w:instr=" DDEAUTO a b"/>')),
    "field LINK": lambda: made(p(code("IF 1 = 1 ", code("LINK a b")))),
    "field PAGE…": lambda: made(p(code("PAGE", code("QUOTE 65")))),
    'link to "other.docx"': lambda: made(p(code('HYPERLINK "other.docx"'))),
    "link to other.docx": lambda: linked(RELATIONSHIP_TYPE.HYPERLINK, "other.docx", p('<w:hyperlink r:id="KEY"/>')),
    "linked to logo.png": lambda: linked(RELATIONSHIP_TYPE.IMAGE, "logo.png", p('<a:blip r:link="KEY"/>')),
    "taken from another file": lambda: made("<w:altChunk/>"),
    "embedded object": lambda: made(p("<w:r><w:object/></w:r>")),
    "tracked changes": lambda: made(p("<w:del><w:r><w:delText>Old</w:delText></w:r></w:del>")),
    "damaged": lambda: made(p('<a:blip r:embed="rId99"/>')),
    "is not a Word document": lambda: made(p("<w:pPr><w:sectPr><w:headerReference/></w:sectPr></w:pPr>")),
    "entities": with_entity,
    "with macros": with_macros,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_template_is_refused_alike_by_the_check_and_by_the_writer(cause):
    template = REFUSED[cause]()
    template = template if isinstance(template, bytes) else saved(template)
    with pytest.raises(InputError, match=r"^lab > word_template") as checked:
        check_template(template, FIELDS)
    with pytest.raises(InputError) as writing:
        written(template)
    assert cause in str(checked.value)
    assert str(checked.value) == str(writing.value)


def test_what_does_not_show_is_removed_and_web_links_stay():
    comment = '<w:commentRangeStart w:id="0"/><w:commentRangeEnd w:id="0"/><w:r><w:commentReference w:id="0"/></w:r>'
    link = f'<w:hyperlink r:id="KEY">{r("Our site")}</w:hyperlink>'
    unseen = comment + r("Secret", "<w:vanish/>") + r("Seen", '<w:rPrChange w:author="Secret"/>')
    unseen += '<w:r><w:pict><v:shape><v:imagedata src="Secret.png"/></v:shape></w:pict></w:r>'
    bound = f'<w:sdt><w:sdtPr><w:dataBinding w:xpath="Secret"/></w:sdtPr><w:sdtContent>{PLACE}</w:sdtContent></w:sdt>'
    body = p(link, code('HYPERLINK "mailto:lab@example.com"'), unseen) + bound
    template = linked(RELATIONSHIP_TYPE.HYPERLINK, "https://example.com/", body)
    attach(template, "comments", CONTENT_TYPE.WML_COMMENTS, f"<w:comments {NAMES}>{p('Secret')}</w:comments>")
    settings = template.part.part_related_by(RELATIONSHIP_TYPE.SETTINGS)
    key = settings.relate_to("Secret.dotm", f"{RELATIONSHIP_TYPE.SETTINGS[:-8]}attachedTemplate", is_external=True)
    settings.element.extend(xml(f'<w:attachedTemplate r:id="{key}"/><w:trackRevisions/>'))
    put(template.sections[0].first_page_header, p("Secret {{ unknown }}"))  # which is switched off
    template.core_properties.comments = "Secret"
    content = everything(written(template))
    assert [word for word in (b"Secret", b"comment", b"trackRevisions") if word in content] == []
    assert all(word in content for word in (b"https://example.com/", b"mailto:lab@", b"Seen", b"Not compliant"))


def test_a_drawn_outline_is_not_taken_for_a_tracked_move():
    outline = (
        '<a:custGeom><a:pathLst><a:path><a:moveTo><a:pt x="0" y="0"/></a:moveTo></a:path></a:pathLst></a:custGeom>'
    )
    assert b"a:moveTo" in everything(written(made(p(box(p("Logo")).replace('<a:prstGeom prst="rect"/>', outline)))))


@pytest.mark.parametrize(("paper", "width_mm"), [("a4", 210), ("letter", 215.9)])
def test_the_starter_needs_nothing_added(paper, width_mm):
    template = starter_template(paper)
    check_template(template, FIELDS)
    (page,) = word(written(template)).sections
    assert page.page_width.mm == pytest.approx(width_mm, abs=0.05)
    assert lines(page.first_page_footer.part.element) == lines(page.footer.part.element)
    assert lines(page.footer.part.element) == ["Report R-7, draft\tPage 1 of 1"]
    assert not word(template).core_properties.modified


def test_a_draft_on_a_template_may_be_replaced_and_an_issued_report_may_not(tmp_path):
    target, issued = tmp_path / "report.docx", written(lab_template(), replace(REPORT, stamp=""))
    target.write_bytes(written(lab_template()))
    write_sparing([(target, issued)])
    with pytest.raises(InputError, match="never overwritten"):
        write_sparing([(target, b"another")])
    assert target.read_bytes() == issued
