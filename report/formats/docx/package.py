"""The parts of a template's archive: open them with care, and keep only those that a report may carry."""

from collections.abc import Iterator
from io import BytesIO
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import docx
from docx.document import Document as WordDocument
from docx.opc.part import Part, XmlPart
from docx.oxml.ns import nsmap
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.model.errors import InputError

MAX_UNPACKED_BYTES = 100_000_000
WHERE = "lab > word_template"
_REMEDY = "open it in Word and save it as a .docx file, with no password"
_TYPES = "[Content_Types].xml"
_OLE_MARK = b"\xd0\xcf\x11\xe0"
# These serve the whole document. Any other part stays only if the text cites it, since it may be another customer's.
_SERVING = {"styles", "settings", "theme", "fontTable", "numbering", "footnotes", "endnotes"}
_PLACES = {
    "header": "the header",
    "footer": "the footer",
    "footnotes": "the footnotes",
    "endnotes": "the endnotes",
}
_CITING = f"{{{nsmap['r']}}}", "{urn:schemas-microsoft-com:office:office}relid"


def opened(template: bytes) -> WordDocument:
    """Open a .docx or .dotx so that each of its XML parts can be edited."""
    if template.startswith(_OLE_MARK):
        raise InputError(f"{WHERE}: it is an old .doc file, or has a password; {_REMEDY}")
    try:
        word = docx.Document(_as_document(template))
        for key, relationship in list(word.part.rels.items()):
            if kind_of(relationship.reltype) in _SERVING and not isinstance(relationship.target_part, XmlPart):
                word.part.rels.add_relationship(relationship.reltype, _editable(relationship.target_part), key)
        # Reach each part that the report writes to, so that damage shows here.
        _ = word.styles.element, word.settings.element, word.element.body.tag
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, expat, lxml and python-docx each have their own
        raise damaged() from error
    return word


def packed(word: WordDocument) -> bytes:
    """Return the archive without the dates that python-docx takes from the clock."""
    dated, undated = BytesIO(), BytesIO()
    word.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            member = ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), ZIP_DEFLATED)
    return undated.getvalue()


def damaged() -> InputError:
    return InputError(f"{WHERE}: it is damaged, or is not a Word document; {_REMEDY}")


def kind_of(relationship_type: str) -> str:
    return relationship_type.rpartition("/")[2]


def xml_parts(word: WordDocument) -> Iterator[tuple[str, XmlPart]]:
    """Yield the body and the parts around it, each with the words that name it in an error."""
    yield f"{WHERE}, the body", word.part
    seen: set[Part] = {word.part}
    for relationship in list(word.part.rels.values()):
        if not relationship.is_external and isinstance(part := relationship.target_part, XmlPart) and part not in seen:
            seen.add(part)
            kind = kind_of(relationship.reltype)
            yield f"{WHERE}, {_PLACES.get(kind, f'the {kind}')}", part


def cited(root: BaseOxmlElement) -> set[str]:
    """Return the keys of the relationships that this XML uses."""
    return {key for node in root.iter("{*}*") for name, key in node.items() if key and name.startswith(_CITING)}


def prune(word: WordDocument) -> None:
    """Drop what nothing cites: macros, comments, properties, thumbnails, building blocks, and the like."""
    for key, relationship in list(word.part.package.rels.items()):
        if kind_of(relationship.reltype) != "officeDocument":
            del word.part.package.rels[key]
    for _, part in xml_parts(word):
        used = cited(part.element)
        for key, relationship in list(part.rels.items()):
            if key not in used and not (part is word.part and serves(relationship.reltype)):
                del part.rels[key]
            elif not relationship.is_external and not isinstance(relationship.target_part, XmlPart):
                relationship.target_part.rels.clear()


def serves(relationship_type: str) -> bool:
    return kind_of(relationship_type) in _SERVING


def _editable(part: Part) -> XmlPart:
    assert part.package is not None
    editable: XmlPart = XmlPart.load(part.partname, part.content_type, part.blob, part.package)
    editable.rels.update(part.rels)
    return editable


def _as_document(template: bytes) -> BytesIO:
    """Repack a .dotx as a .docx. They differ only in the declared type, which python-docx refuses."""
    content = BytesIO()
    with ZipFile(BytesIO(template)) as source, ZipFile(content, "w") as target:
        if sum(member.file_size for member in source.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"{WHERE}: it unpacks to more than {limit}; compress its pictures, or delete some")
        for name in dict.fromkeys(source.namelist()):
            with source.open(name) as member:
                part = member.read(MAX_UNPACKED_BYTES)  # an archive may understate its sizes
            _refuse_entities(name, part)
            if name == _TYPES:
                if b"macroEnabled.main+" in part or b"macroEnabledTemplate.main+" in part:
                    raise InputError(f"{WHERE}: it is a file with macros; {_REMEDY}")
                part = part.replace(b".template.main+", b".document.main+")
            target.writestr(name, part)
    return content


def _refuse_entities(name: str, part: bytes) -> None:
    """Entities can stand for files. They are declared in a DOCTYPE, which Word never writes."""

    def refuse(*_: object) -> None:
        raise InputError(f"{WHERE}: its part {name} has a DOCTYPE, which may declare XML entities; {_REMEDY}")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(part, True)
    except expat.ExpatError:
        if part and name.endswith((".xml", ".rels")):
            raise
