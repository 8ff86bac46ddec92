"""The pages to write on: our own, or the lab's Word document with its fields filled."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

import docx
from docx.document import Document as WordDocument
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.model.errors import InputError
from rfverdict.model.house_style import Paper
from rfverdict.report.fields import FIELD, name_of, value_of
from rfverdict.report.formats.docx.filling import fill, lines, refuse_broken_fields, text_of
from rfverdict.report.formats.docx.package import WHERE, opened, prune, xml_parts
from rfverdict.report.formats.docx.page_setup import complete, drop_unused_margins, setups, text_width_twips
from rfverdict.report.formats.docx.places import CONTENTS, SECTIONS, clear, find_places, mark
from rfverdict.report.formats.docx.screening import screen
from rfverdict.report.formats.docx.styles import DEFAULTS

MIN_TEXT_WIDTH_MM = 100
_TWIPS_A_MM = 1440 / 25.4
_ALWAYS = "title", "subject", "identifier", "stamp"
_OF_THE_TEXT = "w:cols", "w:vAlign", "w:pgNumType", "w:footnotePr", "w:endnotePr"
_SHOWN = "w:drawing", "w:pict", "w:tbl", "w:object", "w:altChunk", "w:subDoc"
_CURRENT_WORD = (
    f'<w:compat {nsdecls("w")}><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


@dataclass(frozen=True, slots=True)
class Pages:
    """A Word document with a mark where our sections go, and perhaps one for the list of contents."""

    word: WordDocument
    width_twips: int  # of the text, where the sections go
    shown: Mapping[Part, set[str]]  # the fields that gave some text, in each part
    ours: Literal["alone", "at its place", "after the text"] = "alone"
    has_contents: bool = False


def blank_document(paper: Paper) -> WordDocument:
    word = docx.Document()
    word.element.body[:] = []
    word.styles.element[:] = [parse_xml(DEFAULTS)]
    word.settings.element[:] = [parse_xml(_CURRENT_WORD)]
    word.part.numbering_part.element[:] = []
    complete(word, paper)
    prune(word)
    return word


def blank_pages(paper: Paper) -> Pages:
    word = blank_document(paper)
    return Pages(word, _width_at(word, _at_the_end(word)), {})


def pages_of(template: bytes, fields: Mapping[str, str], paper: Paper) -> Pages:
    """Return the template with all that it holds, and its fields filled."""
    word = opened(template)
    complete(word, paper)
    drop_unused_margins(word)
    screen(word)
    if empty := not has_content(word.element.body):
        _empty(word, setups(word)[0])
    for where, part in xml_parts(word):
        refuse_broken_fields(part.element, where)
    places = {name: clear(paragraph, name) for name, paragraph in find_places(word).items()}
    known = {**fields, SECTIONS: "", CONTENTS: ""}  # so that a misspelt place gets its suggestion
    shown: dict[Part, set[str]] = {
        part: fill(part.element, partial(value_of, fields=known, where=where)) for where, part in xml_parts(word)
    }
    if SECTIONS in places:
        return Pages(word, _width_at(word, places[SECTIONS]), shown, "at its place", CONTENTS in places)
    width_twips = _width_at(word, _at_the_end(word))
    return Pages(word, width_twips, shown, "alone" if empty else "after the text", CONTENTS in places)


def letterhead_of(template: bytes, fields: Mapping[str, str], paper: Paper) -> Pages:
    """Return the styles, header and footer without the text, for a report of release 0.1.0, which never had it."""
    word = opened(template)
    complete(word, paper)
    named = (p for p, pieces in lines(word.element) if SECTIONS in map(name_of, FIELD.findall(text_of(pieces))))
    place = next(named, None)
    _empty(word, setups(word)[0] if place is None else _setup_at(word, place))
    drop_unused_margins(word)
    screen(word)
    shown: dict[Part, set[str]] = {
        part: fill(part.element, lambda written: fields.get(name_of(written), "")) for _, part in xml_parts(word)
    }
    return Pages(word, _width_at(word, _at_the_end(word)), shown)


def check_template(template: bytes, names: Collection[str]) -> None:
    """Raise the error that writing a report on this template would, if its fields have these names."""
    pages_of(template, dict.fromkeys((*_ALWAYS, *names), ""), "a4")


def has_content(root: BaseOxmlElement) -> bool:
    drawn = next(root.iter(*map(qn, _SHOWN)), None) is not None
    return drawn or any((piece.text or "").strip() for piece in root.iter(qn("w:t")))


def _at_the_end(word: WordDocument) -> BaseOxmlElement:
    setups(word)[-1].addprevious(place := mark(SECTIONS))
    return place


def _setup_at(word: WordDocument, place: BaseOxmlElement) -> BaseOxmlElement:
    """A section's setup stands at its end."""
    following = place.xpath("descendant::*[local-name()='sectPr'] | following::*[local-name()='sectPr']")
    return next((setup for setup in setups(word) if setup in following), setups(word)[-1])


def _width_at(word: WordDocument, place: BaseOxmlElement) -> int:
    width_twips = text_width_twips(_setup_at(word, place), of_a_column=True)
    if (width_mm := width_twips / _TWIPS_A_MM) < MIN_TEXT_WIDTH_MM:
        raise InputError(
            f"{WHERE}: its columns and margins leave {width_mm:.0f} mm for text, and tables need {MIN_TEXT_WIDTH_MM}"
        )
    return width_twips


def _empty(word: WordDocument, setup: BaseOxmlElement) -> None:
    """Leave nothing but one section's pages, with the headers and footers that it inherits."""
    margins: dict[tuple[str, str | None], BaseOxmlElement] = {}
    for earlier in setups(word)[: setups(word).index(setup) + 1]:
        for reference in earlier.findall(qn("w:headerReference")) + earlier.findall(qn("w:footerReference")):
            margins[reference.tag, reference.get(qn("w:type"))] = reference
            earlier.remove(reference)
    setup[:0] = list(margins.values())
    word.element.body[:] = [setup]
    for parent in (setup, word.settings.element):
        for setting in list(parent.iterchildren(*map(qn, _OF_THE_TEXT))):
            parent.remove(setting)
    for key, relationship in list(word.part.rels.items()):
        if relationship.reltype.endswith(("/footnotes", "/endnotes")):
            del word.part.rels[key]
    prune(word)
