"""What every page must carry: the report's identity, its number among the pages, and the stamp."""

from copy import deepcopy
from itertools import count

from docx.document import Document as WordDocument
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import XmlPart
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.parts.hdrftr import FooterPart, HeaderPart

from rfverdict.report.document import Document
from rfverdict.report.formats.docx import markup
from rfverdict.report.formats.docx.markup import TWIP_EMU, elements, field, paragraph, run, shading
from rfverdict.report.formats.docx.page_setup import kinds_of_page, page_height_twips, setups, text_width_twips
from rfverdict.report.formats.docx.screening import field_codes, field_name
from rfverdict.report.formats.docx.styles import Styles, colour, size
from rfverdict.report.formats.docx.template import Pages, has_content
from rfverdict.report.formats.office import TINTS, TONES
from rfverdict.report.typeset.fitting import shortened

PAGE_X_OF_Y = run("Page ") + field("PAGE") + run(" of ") + field("NUMPAGES")
STAMP_LOOKS = "<w:b/>" + colour(TONES["fail"]) + size(11) + shading(TINTS["fail"])
_FIRST_ID = 90_000  # for floating stamps: below those of the body's pictures
_COVERING = 0.6  # of the page's height


def mark_own_pages(pages: Pages, styles: Styles, document: Document) -> None:
    (setup,) = setups(pages.word)
    top = margin_line(styles, setup, run(shortened(document.identifier, 34)), run(document.stamp, STAMP_LOOKS))
    set_margin(pages.word, setup, "header", "default", top)
    bottom = margin_line(styles, setup, run(shortened(document.subject, 40)), PAGE_X_OF_Y)
    set_margin(pages.word, setup, "footer", "default", bottom)


def mark_template(pages: Pages, styles: Styles, document: Document) -> None:
    """Add one line to the footer of each kind of page, with what the template's own header and footer lack there."""
    word = pages.word
    theirs: dict[tuple[str, str], XmlPart] = {}  # a section inherits what it does not set
    added: dict[str, str] = {}  # the line in the footer that the next section would inherit
    for setup in setups(word):
        for margin in ("header", "footer"):
            for reference in setup.findall(qn(f"w:{margin}Reference")):
                kind = reference.get(qn("w:type"), "default")
                theirs[margin, kind] = word.part.related_parts[reference.get(qn("r:id"))]
                if margin == "footer":
                    added[kind] = ""
        for kind in kinds_of_page(word, setup):
            parts = [part for (_, its_kind), part in theirs.items() if its_kind == kind]
            names = {name for part in parts for name in pages.shown[part]}
            codes = {field_name(code) for part in parts for code, _ in field_codes(part.element)}
            left, right = _lacking(document, names, codes)
            line = margin_line(styles, setup, left, right) if left or right else ""
            if line != added.get(kind, ""):
                # In a copy, since other sections may share this footer and lack something else.
                set_margin(word, setup, "footer", kind, line, below=theirs.get(("footer", kind)))
                added[kind] = line
    if document.stamp:
        _stamp_covered_pages(word, styles, document.stamp)


def margin_line(styles: Styles, setup: BaseOxmlElement, left: str, right: str) -> str:
    tab = f'<w:tabs><w:tab w:val="right" w:pos="{text_width_twips(setup)}"/></w:tabs>'
    return paragraph(styles["Report Margin"], left + run("\t") + right, tab)


def set_margin(
    word: WordDocument, setup: BaseOxmlElement, margin: str, kind: str, content: str, below: XmlPart | None = None
) -> None:
    """Give a kind of page a new header or footer: a copy of what `below` holds, and then the content."""
    part = (HeaderPart if margin == "header" else FooterPart).new(word.part.package)
    if below is not None and (has_content(below.element) or any(field_codes(below.element))):
        part._element = deepcopy(below.element)
        part.rels.update(below.rels)
    elif content:
        del part.element[:]
    part.element.extend(elements(content))
    for old in setup.findall(qn(f"w:{margin}Reference")):
        if old.get(qn("w:type"), "default") == kind:
            setup.remove(old)
    key = word.part.relate_to(part, RELATIONSHIP_TYPE.HEADER if margin == "header" else RELATIONSHIP_TYPE.FOOTER)
    setup.insert(0, OxmlElement(f"w:{margin}Reference", {qn("w:type"): kind, qn("r:id"): key}))


def _lacking(document: Document, names: set[str], codes: set[str]) -> tuple[str, str]:
    """Return the runs for the left and the right of the line."""
    stamp = "" if "stamp" in names else run(document.stamp, STAMP_LOOKS)
    identity = (
        "" if "identifier" in names or names >= {"number", "revision"} else run(shortened(document.identifier, 34))
    )
    if "PAGE" not in codes:
        number = PAGE_X_OF_Y
    else:
        number = "" if codes & {"NUMPAGES", "SECTIONPAGES"} else run("Pages in all: ") + field("NUMPAGES")
    return run("\u2003").join(filter(None, (stamp, identity))), number


def _stamp_covered_pages(word: WordDocument, styles: Styles, stamp: str) -> None:
    """Word draws a cover's large picture or shape over the header and footer, so a stamp must float above it."""
    least_emu = _COVERING * TWIP_EMU * min(map(page_height_twips, setups(word)))
    large = word.element.xpath(f"//w:r[not(ancestor::w:r)][.//wp:anchor/wp:extent[@cy > {least_emu:.0f}]]")
    words = paragraph(styles["Report Margin"], run(stamp, STAMP_LOOKS), '<w:jc w:val="center"/>')
    for number, holder in zip(count(_FIRST_ID), large):
        holder.addprevious(*elements(markup.floating_box(number, words, TINTS["fail"])))
