"""An editable Word document, on its own pages or on those of the lab's template."""

import logging
from datetime import datetime, time

from docx.document import Document as WordDocument

from rfverdict.report.document import Document
from rfverdict.report.formats import Assets
from rfverdict.report.formats.docx.body import Body
from rfverdict.report.formats.docx.margins import mark_own_pages, mark_template
from rfverdict.report.formats.docx.package import packed, prune
from rfverdict.report.formats.docx.places import CONTENTS, SECTIONS, put_in
from rfverdict.report.formats.docx.styles import provide
from rfverdict.report.formats.docx.template import Pages, blank_pages, letterhead_of, pages_of
from rfverdict.report.formats.office import legible

_MAX_PROPERTY = 255
_NO_PLACE = (
    "Note: the Word template has no {{ sections }}, so the whole report follows the template's text; "
    "type {{ sections }} where the report belongs, or delete that text."
)


def write(document: Document, assets: Assets) -> bytes:
    own_pages = assets.word_template is None
    pages = _pages(document, assets.word_template)
    word, styles = pages.word, provide(pages.word)
    (mark_own_pages if own_pages else mark_template)(pages, styles, document)
    prune(word)
    body = Body(word.part, styles, pages.width_twips, assets.font_folder)
    if pages.ours == "at its place":
        ours = body.part_of(document)
    else:
        ours = body.whole(document, with_letterhead=own_pages, with_contents=not pages.has_contents)
    if pages.ours == "after the text":
        logging.getLogger("rfverdict").warning(_NO_PLACE)
    put_in(word, {SECTIONS: ours, CONTENTS: body.contents(document.sections)})
    _describe(word, document)
    return packed(word)


def _pages(document: Document, template: bytes | None) -> Pages:
    if template is None:
        return blank_pages(document.paper)
    names = {"title": document.title, "subject": document.subject, "identifier": document.identifier}
    fields = {**names, **document.fields, "stamp": document.stamp}  # no field can hide that this is a draft
    return (pages_of if document.fields else letterhead_of)(template, fields, document.paper)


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
