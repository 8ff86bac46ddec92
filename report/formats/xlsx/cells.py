"""One cell of a workbook: a figure as a number that shows what the report prints, and text as text."""

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from rfverdict.report.document import Cell
from rfverdict.report.formats.office import ACCENT, INK, LINE, SOFT, TINTS, TONES, WASH, legible

_NUMERAL = re.compile(r"-?\d+(?:\.(\d+))?(e[-+]?\d+)?")
_AS_EXCEL = Context(prec=400, rounding=ROUND_HALF_UP)
_BASE = {"font_name": "Arial", "font_size": 10, "font_color": INK, "valign": "top"}
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"font_size": 15, "bold": True, "font_color": ACCENT, "valign": "vcenter"},
    "heading": {"font_size": 12, "bold": True, "font_color": ACCENT, "valign": "bottom"},
    "bold": {"bold": True},
    "wrap": {"text_wrap": True},
    "soft": {"font_color": SOFT, "font_size": 9},
    "head": {"bold": True, "font_color": "FFFFFF", "bg_color": ACCENT, "text_wrap": True, "valign": "bottom"},
    "ruled": {"bottom": 1, "bottom_color": LINE},
    "text": {"align": "left", "indent": 1},
    "number": {"align": "right"},
    "share": {"align": "right"},
    "code": {"align": "left", "indent": 1, "font_name": "Consolas", "font_size": 9},
    "link": {"font_color": ACCENT, "underline": 1},
    "worst": {"bg_color": WASH, "bold": True},
    "input": {"font_color": "0000FF", "bg_color": TINTS["plain"]},
    "plain": {},
    **{tone: {"font_color": colour, "bold": True} for tone, colour in TONES.items() if tone != "plain"},
    **{f"on {tone}": {"bg_color": colour} for tone, colour in TINTS.items()},
}


class Formats:
    """Each combination of looks, made once."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.made: dict[tuple[str, ...], Any] = {}
        self.failing = book.add_format({"font_color": f"#{TONES['fail']}", "bg_color": f"#{TINTS['fail']}"})

    def __call__(self, *looks: str, digits: str = "General") -> Any:
        key = digits, *looks
        if key not in self.made:
            wanted = _BASE | {name: value for look in looks for name, value in _LOOKS[look].items()}
            coloured = {name: f"#{value}" if name.endswith("color") else value for name, value in wanted.items()}
            self.made[key] = self.book.add_format(coloured | {"num_format": digits})
        return self.made[key]


def is_figure(cell: Cell) -> bool:
    return cell.number is not None and math.isfinite(cell.number) and _NUMERAL.fullmatch(cell.text) is not None


def write_number(sheet: Any, formats: Formats, at: tuple[int, int], cell: Cell, looks: tuple[str, ...]) -> None:
    """Write a figure as a number. `cell.formula`, if there is one, has its addresses filled in."""
    numeral = _NUMERAL.fullmatch(cell.text)
    assert numeral is not None
    places, exponent = len(numeral[1] or ""), numeral[2]
    digits = "0" + ("." + "0" * places if places else "") + ("E+00" if exponent else "")
    if cell.unit:
        digits += '" ' + legible(cell.unit).replace('"', "″") + '"'
    if cell.formula:
        sheet.write_formula(*at, cell.formula, formats(*looks, digits=digits), cell.number)
        return
    # A margin or a distance is printed rounded to the safe side, which no number format can do.
    shown = Decimal(cell.text)
    exact = cell.editable or _AS_EXCEL.quantize(Decimal(f"{cell.number:.15g}"), shown) == shown
    number = cell.number if exact and (shown or cell.editable or (cell.number or 0) >= 0) else float(shown)
    sheet.write_number(*at, number, formats(*looks, digits=digits))


def write_text(
    sheet: Any, formats: Formats, at: tuple[int, int], text: str, looks: tuple[str, ...], note: str = ""
) -> None:
    """Write in the text format, so that it is still text after someone edits it."""
    text, style = legible(text), formats(*looks, digits="@" if len(text) < 256 else "General")
    if note and text:
        sheet.write_rich_string(*at, formats(*looks), text, formats("soft"), f"\n{legible(note)}", style)
    elif (text := text or legible(note)).startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(*at, formats(*looks), text[0], formats(*looks), text[1:], style)
    elif text:
        sheet.write_string(*at, text, style)
    else:
        sheet.write_blank(*at, None, style)
