"""The places in a template where our part goes: `{{ sections }}` and `{{ contents }}`."""

import re
from collections.abc import Mapping
from copy import deepcopy

from docx.document import Document as WordDocument
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.model.errors import InputError
from rfverdict.report.fields import FIELD, name_of
from rfverdict.report.formats.docx.filling import lines, text_of
from rfverdict.report.formats.docx.package import WHERE, xml_parts
from rfverdict.report.formats.docx.page_setup import is_on

SECTIONS, CONTENTS = "sections", "contents"
_AROUND = {qn(tag) for tag in ("w:document", "w:body", "w:sdt", "w:sdtContent", "w:customXml")}
_INSIDE = {qn("w:tc"): "a table", qn("w:txbxContent"): "a text box"}
_WORTH_A_PARAGRAPH = [qn(tag) for tag in ("w:br", "w:drawing", "w:pict", "w:fldChar", "w:sectPr")]
_IN_A_RUN = [qn(tag) for tag in ("w:t", "w:tab", "w:br", "w:drawing", "w:pict", "w:fldChar", "w:instrText")]
_IN_A_RUN += ["{*}AlternateContent"]
_NEW_PAGE = (
    f'<w:p {nsdecls("w")}><w:pPr><w:pageBreakBefore/><w:spacing w:before="0" w:after="0" w:line="20" '
    'w:lineRule="exact"/></w:pPr></w:p>'
)
_MARK = re.compile(r'<[\w:]*rfverdictPlace\b[^>]*?\bplace="(\w+)"[^>]*/>')


def find_places(word: WordDocument) -> dict[str, BaseOxmlElement]:
    """Return the paragraph of each place that the template names."""
    places = {}
    for where, part in xml_parts(word):
        for paragraph, pieces in lines(part.element):
            text = text_of(pieces).strip()
            for found in FIELD.finditer(text):
                if (name := name_of(found[1])) not in (SECTIONS, CONTENTS):
                    continue
                field, around = f"{{{{ {name} }}}}", [node.tag for node in paragraph.iterancestors()]
                if not set(around) <= _AROUND:
                    inside = next((f"in {_INSIDE[tag]}" for tag in around if tag in _INSIDE), "here")
                    raise InputError(f"{where}: {field} cannot stand {inside}; give it a paragraph of the main text")
                if found[0] != text:
                    raise InputError(f"{where}: {field} must be alone in its paragraph, which reads {text[:80]!r}")
                if name in places:
                    raise InputError(f"{WHERE}: {field} is there twice; delete one")
                places[name] = paragraph
    return places


def mark(name: str) -> BaseOxmlElement:
    """Make the element that holds a place until `put_in` fills it."""
    element: BaseOxmlElement = OxmlElement("w:rfverdictPlace", {"place": name})
    return element


def clear(paragraph: BaseOxmlElement, name: str) -> BaseOxmlElement:
    """Put a mark for the paragraph. The breaks and pictures that it also holds stay on their side of the mark."""
    for bookmark in list(paragraph.iterchildren(qn("w:bookmarkStart"), qn("w:bookmarkEnd"))):
        paragraph.addprevious(bookmark)
    for new_page in paragraph.findall(f"{qn('w:pPr')}/{qn('w:pageBreakBefore')}"):
        if is_on(new_page):
            paragraph.addprevious(parse_xml(_NEW_PAGE))
        new_page.getparent().remove(new_page)
    before, place = deepcopy(paragraph), mark(name)
    paragraph.addprevious(before)
    paragraph.addprevious(place)
    for half in (before, paragraph):
        own = [node for node in half.iter(*_IN_A_RUN) if _is_in_a_run_of(node, half)]
        at = next(index for index, node in enumerate(own) if node.tag == qn("w:t") and "{" in (node.text or ""))
        gone = [*own[at:], *half.iterfind(f"{qn('w:pPr')}/{qn('w:sectPr')}")] if half is before else own[:at]
        for node in dict.fromkeys([*gone, *(node for node in own if node.tag == qn("w:t"))]):
            node.getparent().remove(node)
        if next(half.iter(*_WORTH_A_PARAGRAPH), None) is None:
            half.getparent().remove(half)
    return place


def put_in(word: WordDocument, contents: Mapping[str, str]) -> None:
    """Put XML at each mark. It is done on the text, since lxml is slow to move long tables between trees."""
    lacking = (prefix for prefix in ("w", "r", "wp", "a", "pic") if prefix not in word.element.nsmap)
    text = word.part.blob.decode().replace(" xmlns", f" {nsdecls(*lacking)} xmlns", 1)
    word.part._element = parse_xml(_MARK.sub(lambda found: contents.get(found[1], ""), text).encode())


def _is_in_a_run_of(node: BaseOxmlElement, paragraph: BaseOxmlElement) -> bool:
    return node.getparent().tag == qn("w:r") and next(node.iterancestors(qn("w:p"))) is paragraph
