"""Results that an exhibit prints in its text: limits that it quotes, sums that it spells out, and densities."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from rfverdict.acquire.files.exhibits.columns import Column, column_of, regulators_in
from rfverdict.acquire.files.exhibits.setting import NUMBER, distance_mm_in
from rfverdict.acquire.files.exhibits.tables import Cell, Row, Table, Text

_FREQUENCY = rf"(?P<frequency>{NUMBER} ?[MG]Hz)"
_DENSITY = r"m?W ?/ ?c?m\^?[2²]"
_AMOUNT = rf"(?P<amount>{NUMBER} ?(?:{_DENSITY}|m?W\b(?! ?/)))"
_WITHIN_A_SENTENCE = r"(?:(?!\. |[;=<>≤≥]).)"
_LIMITS = (
    rf"(?:limit|threshold)\b{_WITHIN_A_SENTENCE}{{0,140}}?(?:at|for|@) {_FREQUENCY}(?P<at>[^=/<>;]{{0,30}}?)"
    rf" ?(?:=|:|\bis\b)[ *]*{_AMOUNT}",
    rf"(?:limit|threshold)\b[^=<>;\d]{{0,30}}{_AMOUNT} (?:at|for|@) {_FREQUENCY}(?P<at>)",
)
_TERM = rf"{NUMBER}(?: ?/ ?{NUMBER})?"
_SUM = re.compile(rf"(?<![\d.,/])({_TERM}(?: ?\+ ?{_TERM}){{1,20}}) ?= ?({NUMBER})(?![\d.,]\d| ?(?:dB|m?W\b(?!/)))")
_A_DENSITY = re.compile(rf"({NUMBER}(?:[eE]-\d+)?) ?\(?{_DENSITY}")
_BEFORE_A_LIMIT = re.compile(r"(?i)(?:limit|/ ?1500|/ ?300|[<≤]|less than)\D*$")

Pairs = list[tuple[Column, str]]


def tables_in_text(texts: Sequence[Text], taken: set[tuple[str, str]]) -> Iterator[Table]:
    """Each as a table of one row, so that it is read as any other. `taken` has the figures that tables hold."""
    whole = " ".join(text.text for text in texts)  # a sentence may run over several lines
    starts = list(accumulate((len(text.text) + 1 for text in texts), initial=0))
    for offset, pairs in (*_limits(whole), *_sums(whole), *_densities(whole)):
        lines = bisect_right(starts, offset)
        place, number = texts[lines - 1].place, re.split(r"[^\d.,]", pairs[-1][1])[0]
        if (place, number) not in taken:
            taken.add((place, number))
            row = Row(place, [Cell(text, place) for _, text in pairs], lines)
            yield Table(place, [column for column, _ in pairs], [row], "")


def _limits(whole: str) -> Iterator[tuple[int, Pairs]]:
    for found in (found for pattern in _LIMITS for found in re.finditer(pattern, whole, re.IGNORECASE)):
        pairs = [(Column("", "frequency"), found["frequency"])]
        if distance_mm := distance_mm_in(found["at"]):
            pairs.append((Column("", "distance", "mm"), f"{distance_mm:g}"))
        limit = column_of(" ".join(["Limit", *regulators_in(found[0])]), [found["amount"]])
        yield found.start("amount"), [*pairs, (limit, found["amount"])]


def _sums(whole: str) -> Iterator[tuple[int, Pairs]]:
    for found in _SUM.finditer(whole):
        terms = [term.partition("/")[0].strip() for term in found[1].split("+")]
        if all(re.match(r"[0-2][.,]", term) for term in terms):
            yield found.start(2), [*((Column("", "ratio"), term) for term in terms), (Column("", "sum"), found[2])]


def _densities(whole: str) -> Iterator[tuple[int, Pairs]]:
    """Yield the densities in the text, but no limits: round figures, or those after "limit" or its formula."""
    for found in _A_DENSITY.finditer(whole):
        quoted = _BEFORE_A_LIMIT.search(whole[max(0, found.start() - 60) : found.start()])
        if not (quoted or re.fullmatch(r"(?:1|5|10|50|100)(?:[.,]0+)?|0[.,]2", found[1])):
            yield found.start(), [(column_of("Density", [found[0]]), found[0].replace("(", ""))]
