"""Fill the `{{ fields }}` of a template. Word splits text into runs at will, so each paragraph is read as a whole."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.model.errors import InputError
from rfverdict.report.fields import FIELD, name_of
from rfverdict.report.formats.office import legible

_PARAGRAPH, _TEXT = qn("w:p"), qn("w:t")
_WATERMARK = "{urn:schemas-microsoft-com:vml}textpath"
_BROKEN = re.compile(r"\{%|\{\{|\}\}")
_QUOTED_LETTERS = 30


def lines(root: BaseOxmlElement) -> Iterator[tuple[BaseOxmlElement, list[BaseOxmlElement]]]:
    """Yield each paragraph with its pieces of text. Those in a text box belong to the box's own paragraphs."""
    for paragraph in list(root.iter(_PARAGRAPH)):
        yield paragraph, [t for t in paragraph.iter(_TEXT) if next(t.iterancestors(_PARAGRAPH)) is paragraph]


def text_of(pieces: list[BaseOxmlElement]) -> str:
    return "".join(piece.text or "" for piece in pieces)


def refuse_broken_fields(root: BaseOxmlElement, where: str) -> None:
    for _, pieces in lines(root):
        text = text_of(pieces)
        if found := _BROKEN.search(FIELD.sub(lambda field: " " * len(field[0]), text)):
            near = text[max(0, found.start() - _QUOTED_LETTERS) : found.end() + _QUOTED_LETTERS].strip()
            if found[0] == "{%":
                raise InputError(f"{where}: {near!r} has code, which a template cannot run; use only {{{{ name }}}}")
            raise InputError(f"{where}: {near!r} has half of a field; write it as {{{{ name }}}}, on one line")


def fill(root: BaseOxmlElement, value: Callable[[str], str]) -> set[str]:
    """Put in the `value` of what stands between each pair of braces. Return the names that gave some text."""
    shown = set()
    for _, pieces in lines(root):
        starts = [0, *accumulate(len(piece.text or "") for piece in pieces)]
        changed = {}
        # From the last to the first, so that the places found stay true.
        for found in reversed(list(FIELD.finditer(text_of(pieces)))):
            if text := legible(value(found[1])):
                shown.add(name_of(found[1]))
            first, last = (bisect_right(starts, at) - 1 for at in (found.start(), found.end() - 1))
            for index in range(first, last + 1):
                piece, start = pieces[index], starts[index]
                old = piece.text or ""
                piece.text = (old[: found.start() - start] + text if index == first else "") + old[
                    found.end() - start :
                ]
                changed[index] = piece
        for piece in changed.values():
            _break_lines(piece)
    for watermark in root.iter(_WATERMARK):
        if wording := watermark.get("string"):
            watermark.set("string", FIELD.sub(lambda found: legible(value(found[1])), wording))
    return shown


def _break_lines(piece: BaseOxmlElement) -> None:
    piece.text, *rest = re.split("([\n\t])", piece.text or "")
    piece.set(qn("xml:space"), "preserve")
    for gap, text in reversed(list(zip(rest[::2], rest[1::2], strict=True))):
        following = OxmlElement("w:t", {qn("xml:space"): "preserve"})
        following.text = text
        piece.addnext(following)
        piece.addnext(OxmlElement("w:br" if gap == "\n" else "w:tab"))
    if rest:
        for control in piece.iterancestors(qn("w:sdt")):
            for plain in control.iterfind(f"{qn('w:sdtPr')}/{qn('w:text')}"):
                plain.set(qn("w:multiLine"), "1")
