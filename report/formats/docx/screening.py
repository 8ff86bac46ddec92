"""What a template may not bring into a report. Whatever shows on the page is refused, and the rest is removed."""

import re
from collections.abc import Iterator
from itertools import chain

from docx.document import Document as WordDocument
from docx.opc.part import XmlPart
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.parts.hdrftr import FooterPart, HeaderPart

from rfverdict.model.errors import InputError
from rfverdict.report.formats.docx.package import cited, damaged, kind_of, prune, serves, xml_parts
from rfverdict.report.formats.docx.page_setup import is_on

_TRACKED = "tracked changes; accept or reject them all, under Review"
_OBJECT = "an embedded object or ActiveX control; delete it, or paste it again as a picture"
_OTHER_FILE = "a part that is taken from another file; paste its text in instead"
_REFUSED = {
    **dict.fromkeys(("ins", "del", "moveFrom", "moveTo", "cellIns", "cellDel", "cellMerge", "delText"), _TRACKED),
    **dict.fromkeys(("object", "OLEObject", "control", "movie"), _OBJECT),
    **dict.fromkeys(("altChunk", "subDoc", "frameset"), _OTHER_FILE),
}
_REMOVED = (
    # Comments, and the record of changes to formatting.
    "commentRangeStart commentRangeEnd commentReference rPrChange pPrChange sectPrChange tblPrChange tblPrExChange "
    "trPrChange tcPrChange tblGridChange numberingChange "
    # Word would refill a content control from the parts that are dropped.
    "dataBinding placeholder showingPlcHdr "
    # These would fetch or run something, or lock the report.
    "attachedTemplate mailMerge docVars documentProtection writeProtection trackRevisions updateFields "
    "saveThroughXslt attachedSchema schemaLibrary smartTagType printerSettings entryMacro exitMacro webVideoPr"
)
_VML, _VML_ADDRESSES = "{urn:schemas-microsoft-com:vml}*", ("src", "href", "althref")
_CARRIED = {"header", "footer", "image", "hdphoto", "font"}
# Word's fields that only show what the document holds. Any other is refused, since Word has many that reach outside.
_HARMLESS = (
    "PAGE NUMPAGES SECTION SECTIONPAGES NUMWORDS NUMCHARS TOC TC XE INDEX REF PAGEREF NOTEREF STYLEREF SEQ LISTNUM "
    "AUTONUM AUTONUMLGL AUTONUMOUT DATE TIME CREATEDATE SAVEDATE PRINTDATE TITLE SUBJECT AUTHOR KEYWORDS COMMENTS "
    "LASTSAVEDBY REVNUM FILENAME DOCPROPERTY DOCVARIABLE MERGEFIELD IF QUOTE SYMBOL EQ ADVANCE SHAPE CITATION "
    "BIBLIOGRAPHY FORMTEXT FORMCHECKBOX FORMDROPDOWN"
)
_WEB = r"(?:https?://|mailto:|tel:|#)"
_PLAIN_LINK = re.compile(rf'\s*HYPERLINK\s+(?:"?{_WEB}|\\l\s+"[^"]*"\s*(?:\\h\s*)?$)', re.IGNORECASE)
_ACTIVE_SVG = re.compile(rb"""<(?:\w+:)?(?:script|foreignObject)|@import|(?:href\s*=|url\()[\s"']*(?![\s"'#]|data:)""")
_NESTED = "…"  # stands for a field within a field, whose result could spell anything


def screen(word: WordDocument) -> None:
    for _, part in xml_parts(word):
        _strip(part.element)
    prune(word)
    for where, part in xml_parts(word):
        for fault in chain(_faults_in_text(part.element), _faults_in_links(part, main=part is word.part)):
            raise InputError(f"{where}: it has {fault}")
        _refuse_loose_ends(part)


def field_codes(root: BaseOxmlElement) -> Iterator[tuple[str, BaseOxmlElement]]:
    """Yield the code of each of Word's own fields, joined across its runs, with the element that starts it."""
    unfinished: list[tuple[list[str], BaseOxmlElement]] = []
    in_code: list[bool] = []
    for node in root.iter("{*}fldSimple", "{*}fldChar", "{*}instrText", qn("w:t")):
        tag, mark = _local(node.tag), node.get(qn("w:fldCharType"))
        if (tag == "fldSimple" or mark == "begin") and in_code and in_code[-1]:
            unfinished[-1][0].append(_NESTED)
        if tag == "fldSimple":
            yield node.get(qn("w:instr"), ""), node
        elif mark == "begin":
            unfinished.append(([], node))
            in_code.append(True)
        elif not unfinished:
            continue
        elif mark == "separate":
            in_code[-1] = False
        elif mark == "end":
            in_code.pop()
            pieces, start = unfinished.pop()
            yield "".join(pieces), start
        elif tag == "instrText" or in_code[-1]:
            unfinished[-1][0].append(node.text or "")
    yield from (("".join(pieces), start) for pieces, start in unfinished)


def field_name(code: str) -> str:
    return re.split(r'[\s"\\]', code.strip(), maxsplit=1)[0].upper()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _strip(root: BaseOxmlElement) -> None:
    unwanted = list(root.iterdescendants(*(f"{{*}}{tag}" for tag in _REMOVED.split())))
    for hiding in root.iter(qn("w:vanish")):
        if is_on(hiding):
            unwanted += hiding.getparent().itersiblings(qn("w:t"))
    unwanted += root.xpath(".//comment() | .//processing-instruction()")
    for node in unwanted:
        if (parent := node.getparent()) is not None:
            parent.remove(node)
    for shape in root.iter(_VML):
        for name in shape.attrib:
            if _local(name) in _VML_ADDRESSES and "relationships}" not in name:
                del shape.attrib[name]
    for code, start in field_codes(root):
        if field_name(code) in ("DOCPROPERTY", "DOCVARIABLE"):
            start.set(qn("w:fldLock"), "1")  # its source is dropped, so an update would print an error


def _refuse_loose_ends(part: XmlPart) -> None:
    if not cited(part.element) <= part.rels.keys():
        raise damaged()
    for margin, holder in (("header", HeaderPart), ("footer", FooterPart)):
        for reference in part.element.iter(qn(f"w:{margin}Reference")):
            if not isinstance(part.related_parts.get(reference.get(qn("r:id"))), holder):
                raise damaged()


def _faults_in_text(root: BaseOxmlElement) -> Iterator[str]:
    for node in root.iter("{*}OLEObject", *(qn(f"w:{tag}") for tag in _REFUSED)):
        yield _REFUSED[_local(node.tag)]
    for code, _ in field_codes(root):
        name = field_name(code)
        if name == "HYPERLINK":
            if not _PLAIN_LINK.match(code):
                yield _bad_link(code.strip()[len(name) :].strip())
        elif name and name not in _HARMLESS.split() and not name.startswith("="):
            yield f"the Word field {name[:40]}, which may read files or run something; delete it (Alt+F9 shows it)"


def _faults_in_links(part: XmlPart, *, main: bool) -> Iterator[str]:
    for relationship in part.rels.values():
        kind = kind_of(relationship.reltype)
        if kind == "hyperlink" and relationship.is_external:
            if not re.match(_WEB, relationship.target_ref, re.IGNORECASE):
                yield _bad_link(relationship.target_ref)
        elif relationship.is_external:
            yield f"a picture or object that is linked to {relationship.target_ref[:200]}; insert it without the link"
        elif kind not in _CARRIED and not (main and serves(relationship.reltype)):
            yield f"a chart, diagram or other object ({kind}); delete it, or paste it again as a picture"
        elif "svg" in relationship.target_part.content_type and _ACTIVE_SVG.search(relationship.target_part.blob):
            yield "an SVG picture with a script or a link in it; insert it as a PNG image"


def _bad_link(target: str) -> str:
    return f"a link to {target[:200]}, which is neither a web page nor an e-mail address; remove the link"
