"""Empty pages to write on: our own, or those of the lab's Word document without its text."""

from io import BytesIO
from zipfile import ZipFile

import docx
from docx.document import Document as WordDocument
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm

from rfverdict.model.errors import InputError
from rfverdict.report.formats.docx.styles import DEFAULTS

MAX_UNPACKED_BYTES = 100_000_000
MIN_TEXT_WIDTH_MM = 100
_WHERE = "lab > word_template"
_REMEDY = "open it in Word and save it as a .docx file, with no password"
_TYPES = "[Content_Types].xml"
_OLE_MARK = b"\xd0\xcf\x11\xe0"
# Anything else belongs to the template's text, and may be another customer's.
_KEPT = {"officeDocument", "core-properties", "styles", "settings", "theme", "fontTable", "numbering"}
_PAGE_DROPPED = "w:cols", "w:vAlign", "w:pgNumType", "w:printerSettings"
# These would fetch the template's sources or lock the report, as settings of notes would cite dropped parts.
_SETTINGS_DROPPED = "w:attachedTemplate", "w:mailMerge", "w:docVars", "w:documentProtection"
_A4 = {"page_width": 210, "page_height": 297, "top_margin": 24, "bottom_margin": 22, "left_margin": 20}
_A4 |= {"right_margin": 20, "header_distance": 12, "footer_distance": 11}
_CURRENT_WORD = (
    f'<w:compat {nsdecls("w")}><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


def blank_pages() -> WordDocument:
    word = _emptied(docx.Document())
    word.styles.element[:] = [parse_xml(DEFAULTS)]
    word.settings.element[:] = [parse_xml(_CURRENT_WORD)]
    word.part.numbering_part.element[:] = []
    for name, length_mm in _A4.items():
        setattr(word.sections[0], name, Mm(length_mm))
    return word


def pages_of(template: bytes) -> WordDocument:
    """Return empty pages with the setup, headers and footers of the template's first section."""
    if template.startswith(_OLE_MARK):
        raise InputError(f"{_WHERE}: it is an old .doc file, or has a password; {_REMEDY}")
    try:
        word = _emptied(docx.Document(_as_document(template)))
        page = word.sections[0]
        for name, length_mm in _A4.items():
            if getattr(page, name) is None:
                setattr(page, name, Mm(length_mm))
        width_mm = ((page.page_width or 0) - (page.left_margin or 0) - (page.right_margin or 0)) / Mm(1)
        # Reach each part that the report writes to, so that damage shows here.
        _ = word.styles.element, word.settings.element, word.core_properties
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, lxml and python-docx each have their own
        raise InputError(f"{_WHERE}: it is damaged, or is not a Word document without macros; {_REMEDY}") from error
    if width_mm < MIN_TEXT_WIDTH_MM:
        raise InputError(f"{_WHERE}: its margins leave {width_mm:.0f} mm for text, and tables need {MIN_TEXT_WIDTH_MM}")
    return word


def _as_document(template: bytes) -> BytesIO:
    """Repack a .dotx as a .docx. They differ only in the declared type, which python-docx refuses."""
    content = BytesIO()
    with ZipFile(BytesIO(template)) as source, ZipFile(content, "w") as target:
        if sum(member.file_size for member in source.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{_WHERE}: it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB; delete its text")
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            target.writestr(name, part.replace(b".template.main+", b".document.main+") if name == _TYPES else part)
    return content


def _emptied(word: WordDocument) -> WordDocument:
    body = word.element.body
    page = next(body.iter(qn("w:sectPr")), None)
    if page is None:
        page = parse_xml(f"<w:sectPr {nsdecls('w')}/>")
    body[:] = [page]
    for parent, tags in ((page, _PAGE_DROPPED), (word.settings.element, _SETTINGS_DROPPED)):
        for tag in (*tags, "w:footnotePr", "w:endnotePr"):
            for setting in parent.findall(qn(tag)):
                parent.remove(setting)
    word.part.part_related_by(RELATIONSHIP_TYPE.SETTINGS).rels.clear()
    cited = set(word.element.xpath("//@r:id | //@r:embed"))
    for relationships in (word.part.rels, word.part.package.rels):
        for key, relationship in list(relationships.items()):
            used = relationships is word.part.rels and key in cited
            if not used and relationship.reltype.rpartition("/")[2] not in _KEPT:
                del relationships[key]
    return word
