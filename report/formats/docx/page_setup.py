"""The size and margins of each of a Word document's sections."""

import re

from docx.document import Document as WordDocument
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.model.house_style import Paper
from rfverdict.report.formats.docx.package import damaged

_SIZES_TWIPS = {"a4": {"w": 11906, "h": 16838}, "letter": {"w": 12240, "h": 15840}}
_MARGINS_TWIPS = {"top": 1247, "right": 1134, "bottom": 1134, "left": 1134, "header": 680, "footer": 567, "gutter": 0}
_UNITS_TWIPS = {"": 1, "pt": 20, "pc": 240, "pi": 240, "in": 1440, "cm": 1440 / 2.54, "mm": 1440 / 25.4}
_COLUMN_GAP_TWIPS = 720


def setups(word: WordDocument) -> list[BaseOxmlElement]:
    """Return each section's `sectPr`, in order."""
    return list(word.element.xpath("w:body//w:p/w:pPr/w:sectPr | w:body/w:sectPr"))


def complete(word: WordDocument, paper: Paper) -> None:
    """Give each section what it lacks of a size and margins, and state them all in twips."""
    word.element.body.get_or_add_sectPr()
    for setup in setups(word):
        for node, lengths in (
            (setup.get_or_add_pgSz(), _SIZES_TWIPS[paper]),
            (setup.get_or_add_pgMar(), _MARGINS_TWIPS),
        ):
            for name, default in lengths.items():
                node.set(qn(f"w:{name}"), str(_number(node, name, default)))


def text_width_twips(setup: BaseOxmlElement, *, of_a_column: bool = False) -> int:
    margins = sum(_number(setup.find(qn("w:pgMar")), side) for side in ("left", "right", "gutter"))
    width = _number(setup.find(qn("w:pgSz")), "w") - margins
    if not of_a_column or (columns := setup.find(qn("w:cols"))) is None:
        return width
    count = max(1, _number(columns, "num", 1))
    equal = (width - (count - 1) * _number(columns, "space", _COLUMN_GAP_TWIPS)) // count
    return min((_number(column, "w", equal) for column in columns if count > 1), default=equal)


def page_height_twips(setup: BaseOxmlElement) -> int:
    return _number(setup.find(qn("w:pgSz")), "h")


def kinds_of_page(word: WordDocument, setup: BaseOxmlElement) -> list[str]:
    """Name the pages of a section that have a header and footer of their own."""
    first, even = setup.find(qn("w:titlePg")), word.settings.element.find(qn("w:evenAndOddHeaders"))
    return ["default", *(kind for kind, switch in (("first", first), ("even", even)) if is_on(switch))]


def drop_unused_margins(word: WordDocument) -> None:
    """Word keeps headers and footers that were switched off, where nobody sees what they still say."""
    used = {kind for setup in setups(word) for kind in kinds_of_page(word, setup)}
    for reference in list(word.element.iter(qn("w:headerReference"), qn("w:footerReference"))):
        if reference.get(qn("w:type"), "default") not in used:
            reference.getparent().remove(reference)


def is_on(switch: BaseOxmlElement | None) -> bool:
    return switch is not None and switch.get(qn("w:val")) not in ("0", "false", "off")


def _number(node: BaseOxmlElement, name: str, default: int = 0) -> int:
    """Read a count, or a length in twips."""
    found = re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?)(|pt|pc|pi|in|cm|mm)", node.get(qn(f"w:{name}"), str(default)))
    if found is None:
        raise damaged()
    return round(float(found[1]) * _UNITS_TWIPS[found[2]])
