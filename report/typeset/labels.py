"""Fit the labels of a plot into their room, so that different labels never read alike."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from os.path import commonprefix

from rfverdict.report.typeset.fitting import sans_ems

MOST_LINES = 3
_WORD = re.compile(r"[\u2e80-\uffff] *|[^ \u2e80-\uffff]+ *| +")  # Chinese may break after any character
_REACHES = (120, 80, 60, 45, 34, 26, 20, 15, 11, 8, 6, 4, 3, 2, 1)  # letters kept to either side of a place


def wrapped(text: str, ems: float) -> list[str]:
    """Break text into lines, and a word only if it is longer than a line."""
    lines = [""]
    for word in _WORD.findall(text):
        for piece in [word] if sans_ems(word.rstrip()) <= ems else word:
            if lines[-1] and sans_ems((lines[-1] + piece).rstrip()) > ems:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip(" ") for line in lines]


def breaks_no_word(text: str, ems: float) -> bool:
    return all(sans_ems(word.rstrip()) <= ems for word in _WORD.findall(text))


def fitted(labels: Sequence[str], ems: float, most_lines: int = MOST_LINES) -> list[list[str]]:
    """Return the lines of each label. One that is too long keeps its ends, and where it parts from the others."""
    names = list(dict.fromkeys(labels))
    lines = {name: _fitting(name, names, ems, most_lines) for name in names}
    read = Counter("".join(found) for found in lines.values())
    for number, name in enumerate(names, 1):
        if read["".join(lines[name])] > 1 and lines[name] != wrapped(name, ems):
            lines[name] = _fitting(f"({number}) {name}", (), ems, most_lines)
    return [lines[label] for label in labels]


def _fitting(name: str, others: Sequence[str], ems: float, most_lines: int) -> list[str]:
    tries = (wrapped(text, ems) for text in _ever_shorter(name, others))
    return next((lines for lines in tries if len(lines) <= most_lines), ["…"])


def _ever_shorter(name: str, others: Sequence[str]) -> Iterator[str]:
    yield name
    places = sorted({0, len(name), *(len(commonprefix([name, other])) for other in others)})  # noqa: RUF071 (no paths)
    for reach in _REACHES:
        stretches = (name[start:end] for start, end in pairwise(places))
        yield "".join(s if len(s) <= 2 * reach + 1 else f"{s[:reach]}…{s[-reach:]}" for s in stretches)
