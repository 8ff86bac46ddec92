"""An editable Word document, on its own pages or on those of the lab's template."""

from datetime import datetime, time
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docx.document import Document as WordDocument
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.section import Section

from rfverdict.report.document import Document
from rfverdict.report.formats import Assets
from rfverdict.report.formats.docx.body import Body
from rfverdict.report.formats.docx.markup import TWIP_EMU, field, paragraph, run
from rfverdict.report.formats.docx.styles import Styles, provide
from rfverdict.report.formats.docx.template import blank_pages, pages_of
from rfverdict.report.formats.office import TONES, legible
from rfverdict.report.typeset.fitting import shortened

_MAX_PROPERTY = 255


def write(document: Document, assets: Assets) -> bytes:
    own_pages = assets.word_template is None
    word = blank_pages() if assets.word_template is None else pages_of(assets.word_template)
    styles, page = provide(word), word.sections[0]
    width = ((page.page_width or 0) - (page.left_margin or 0) - (page.right_margin or 0)) // TWIP_EMU
    body = Body(word.part, styles, width, assets.font_folder).of(document, with_letterhead=own_pages)
    _mark_pages(word, page, styles, width, document)
    # The page setup moves to the new text, since lxml is slow to move long tables between trees.
    root = parse_xml(f"<w:document {nsdecls('w', 'r', 'wp', 'a', 'pic')}><w:body>{body}</w:body></w:document>")
    root[0].extend(word.element.body)
    word.part._element = root
    _describe(word, document)
    return _packed(word)


def _mark_pages(word: WordDocument, page: Section, styles: Styles, width: int, document: Document) -> None:
    """Put the identifier, the stamp and the page's number beside what the template has on each kind of page."""
    kinds = [(page.header, page.footer)]
    if page.different_first_page_header_footer:
        kinds.append((page.first_page_header, page.first_page_footer))
    if word.settings.odd_and_even_pages_header_footer:
        kinds.append((page.even_page_header, page.even_page_footer))
    at_right = f'<w:tabs><w:tab w:val="right" w:pos="{width}"/></w:tabs>'
    stamp = run(f"\t{document.stamp}", f'<w:b/><w:color w:val="{TONES["fail"]}"/>')
    top = run(shortened(document.identifier, 34)) + stamp
    bottom = run(shortened(document.subject, 40) + "\tPage ") + field("PAGE") + run(" of ") + field("NUMPAGES")
    for margins in kinds:
        for margin, content in zip(margins, (top, bottom), strict=True):
            new = margin.is_linked_to_previous
            root = margin.part.element
            if new:
                del root[:]
            if content is top or not {"PAGE", "NUMPAGES"} <= set(_field_words(root)):
                line = paragraph(styles["Report Margin"], content, at_right)
                root.extend(parse_xml(f"<w:body {nsdecls('w')}>{line}</w:body>"))


def _field_words(root: BaseOxmlElement) -> list[str]:
    codes = [node.text or "" for node in root.iter(qn("w:instrText"))]
    codes += [node.get(qn("w:instr"), "") for node in root.iter(qn("w:fldSimple"))]
    return " ".join(codes).upper().split()


def _describe(word: WordDocument, document: Document) -> None:
    """Set the file's properties. None of the template's remains, and no date comes from the clock."""
    properties = word.core_properties
    del properties._element[:]
    properties.title = legible(document.title)[:_MAX_PROPERTY]
    properties.subject = legible(document.subject)[:_MAX_PROPERTY]
    properties.author = legible(document.letterhead.name)[:_MAX_PROPERTY] if document.letterhead else ""
    properties.content_status = document.stamp
    properties.language = "en-GB"
    if document.issued_on:
        properties.created = datetime.combine(document.issued_on, time())


def _packed(word: WordDocument) -> bytes:
    """Return the archive without the dates that python-docx takes from the clock."""
    dated, undated = BytesIO(), BytesIO()
    word.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            member = ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), ZIP_DEFLATED)
    return undated.getvalue()
