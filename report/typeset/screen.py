"""What a browser must be told about a table: which cells may wrap, and below what width the columns cannot stand."""

from functools import lru_cache
from typing import Literal

from rfverdict.report.document import Table
from rfverdict.report.typeset.fitting import sans_ems

_SHORT_EMS, _LONG_EMS = 8, 10  # the longest text that does not wrap, and the longest word that is not broken
_PADDING_EMS, _TRIANGLE_EMS, _BADGE_EMS = 0.9, 1.2, 1.2


@lru_cache(4096)
def flow(text: str, note: str = "") -> Literal["", "wrap", "long"]:
    """Say whether text stays on one line, wraps between words, or has a word so long that it must be broken."""
    if any(sans_ems(word) > _LONG_EMS for word in f"{text} {note}".split()):
        return "long"
    return "wrap" if sans_ems(text) > _SHORT_EMS else ""


def least_ems(table: Table) -> int:
    """Return the width that the table needs, with its text wrapped as far as is comfortable."""
    total = _TRIANGLE_EMS * any(row.detail for row in table.rows)
    for index, column in enumerate(table.columns):
        own = (row.cells[index] for row in table.rows)
        cells = {(c.text, c.unit, c.note, c.tone != "plain" and c.number is None) for c in own}
        needs = [_word_ems(f"{column.title} {column.unit}")]
        for text, unit, note, badge in cells:
            line = max(_SHORT_EMS, _word_ems(text)) if flow(text, note) else sans_ems(f"{text} {unit}".strip())
            needs += [line + _BADGE_EMS * badge, 0.86 * _word_ems(note)]
        total += max(needs) + _PADDING_EMS
    return round(total)


def _word_ems(text: str) -> float:
    return min(max(map(sans_ems, text.split()), default=0), _LONG_EMS)
