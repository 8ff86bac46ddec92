"""Fit tables, figures and long words to a page. Widths are estimates in ems, and err on the wide side."""

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from rfverdict.report.document import Block, Column, Figure, Table

BREAK = "\x01"  # where a word may be broken; nothing is printed for it
_SIZES_PT = (8.5, 8, 7.5, 7)
_PADDING_EMS, _TIGHT_EMS = 0.9, 0.6  # both sides of a cell together
_LONG_WORD_EMS = 9  # no column is widened beyond this for the sake of a word
_CODE_EMS = 0.52
_NOTE_SCALE, _SANS_SCALE = 0.88, 1.15
_STEP_SHARES = (0.31, 0.51, 0.18)
_LETTER_EMS = {
    letter: ems
    for letters, ems in (
        (" il.,:;'|j", 0.29),
        ("tfrsI()[]/-J", 0.39),
        ("0123456789acez_", 0.49),
        ("bdghknopquvxyEFLPS–−+=×", 0.57),
        ("ABCDGHKNOQRTUVXYZ", 0.74),
    )
    for letter in letters
}


@dataclass(frozen=True, slots=True)
class Layout:
    size_pt: float
    widths_pt: tuple[float, ...]
    lines: tuple[int, ...]  # about how many each row takes
    spare_pt: float  # what every column has beyond its needs
    padding_ems: float

    @property
    def ems(self) -> tuple[float, ...]:
        """Return the room for text in each column."""
        return tuple(width / self.size_pt - self.padding_ems for width in self.widths_pt)


def fit(table: Table, width_pt: float, *, may_tighten: bool = False) -> Layout:
    """Fit a table to a width: wrap lines first, then shrink type and padding, and break words as the last resort."""
    bare = [_needs(table, index, column) for index, column in enumerate(table.columns)]
    roomy = sum(min(high, max(low, _LONG_WORD_EMS)) + _PADDING_EMS for low, high in bare) * _SIZES_PT[-1] <= width_pt
    padding = _TIGHT_EMS if may_tighten and not roomy else _PADDING_EMS
    needs = [(low + padding, high + padding) for low, high in bare]
    least, most = [low for low, _ in needs], [high for _, high in needs]
    comfortable = sum(min(high, max(low, _LONG_WORD_EMS)) for low, high in needs)
    size_pt = next((size for size in _SIZES_PT if comfortable * size <= width_pt), _SIZES_PT[-1])
    room, spare = width_pt / size_pt, 0.0
    if table.role == "steps" and len(needs) == len(_STEP_SHARES):
        ems = [room * share for share in _STEP_SHARES]  # alike, so that derivations line up
    elif sum(most) <= room:
        spare = (room - sum(most)) / len(most)
        ems = [high + spare for high in most]
    else:
        ems = _shared(least, most, room) if sum(least) <= room else _capped(least, room)
    lines = (
        max(_lines(cell.text, em) + _lines(cell.note, em) for cell, em in zip(row.cells, ems, strict=True))
        for row in table.rows
    )
    widths_pt = tuple(round(em * size_pt, 2) for em in ems)
    return Layout(size_pt, widths_pt, tuple(lines), round(spare * size_pt, 2), padding)


def paired(blocks: Iterable[Block]) -> list[Block | list[Figure]]:
    """Return the blocks, with narrow figures gathered into lists of one or two that stand side by side."""
    laid: list[Block | list[Figure]] = []
    for block in blocks:
        if not isinstance(block, Figure) or block.wide:
            laid.append(block)
        elif laid and isinstance(laid[-1], list) and len(laid[-1]) == 1:
            laid[-1].append(block)
        else:
            laid.append([block])
    return laid


def wrappable(text: str, ems: float, *, code: bool = False) -> str:
    """Put a `BREAK` between the letters of any word that is too long for a line."""
    ems += 0.01  # widths were rounded
    if _width(text, code) <= ems:
        return text
    return "\n".join(
        " ".join(word if _width(word, code) <= ems else _broken(word) for word in line.split(" "))
        for line in text.split("\n")
    )


def shortened(text: str, ems: float) -> str:
    """Cut the text to one line, for a running head. The middle goes, since a model or a revision stands last."""
    text = " ".join(text.split())
    if _width(text) <= ems:
        return text
    head, tail = (sum(used <= (ems - 1) / 2 for used in accumulate(map(_width, way))) for way in (text, text[::-1]))
    return f"{text[:head]}…{text[len(text) - tail :]}"


@lru_cache(maxsize=8192)
def sans_ems(text: str) -> float:
    """Return the width in the type of plots and screens, whose letters are wider. Chinese ones are square in any."""
    return sum(1 if unicodedata.east_asian_width(c) in "WF" else min(_SANS_SCALE * _width(c), 1.02) for c in text)


def _needs(table: Table, index: int, column: Column) -> tuple[float, float]:
    """Return the least and the most width that a column can use."""
    code, figures = column.holds == "code", column.holds in ("number", "share")
    cells = [row.cells[index] for row in table.rows]
    texts = {f"{cell.text} {cell.unit}".strip() for cell in cells}
    notes = {cell.note for cell in cells} | {column.unit}
    if index == 0 and any(row.worst for row in table.rows):
        notes.add("WORST\u00a0CASE")
    words = [_width(word, code) for text in texts for word in ([text] if figures else text.split())]
    words += [_width(word) for text in (*notes, column.title) for word in text.split(" ")]
    lines = [_width(line, code) for text in texts for line in text.split("\n")]
    lines += [_width(note) * _NOTE_SCALE for note in notes] + [_width(column.title) * (0.6 if figures else 1)]
    return min(max(words), _LONG_WORD_EMS), max(words + lines)


def _shared(least: list[float], most: list[float], room: float) -> list[float]:
    """Share out the room. Columns that lack little get it all; of the rest, the wordier get a little more."""
    wants = [high - low for low, high in zip(least, most, strict=True)]
    widths, spare = list(least), room - sum(least)
    weight = sum(map(math.sqrt, wants))
    for index in sorted((i for i, want in enumerate(wants) if want > 0), key=wants.__getitem__):
        given = min(wants[index], spare * math.sqrt(wants[index]) / weight)
        widths[index] += given
        spare -= given
        weight -= math.sqrt(wants[index])
    return widths


def _capped(least: list[float], room: float) -> list[float]:
    """Take what is lacking from the widest columns, so that long names are broken and figures are not."""
    widths = list(least)
    for done, index in enumerate(sorted(range(len(least)), key=least.__getitem__)):
        widths[index] = min(least[index], room / (len(least) - done))
        room -= widths[index]
    return widths


def _lines(text: str, ems: float) -> int:
    return sum(math.ceil(1.15 * _width(line or " ") / ems) for line in text.splitlines())


def _broken(word: str) -> str:
    # Only between ASCII characters and letters of European scripts: the others join, or break by rules of their own.
    return word[0] + "".join(BREAK + c if c < "\u0300" or "\u0370" <= c < "\u0483" else c for c in word[1:])


@lru_cache(maxsize=8192)
def _width(text: str, code: bool = False) -> float:
    if code:
        return sum(_CODE_EMS if letter < "\u2e80" else 1 for letter in text)
    return sum(_LETTER_EMS.get(c, 1) for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
