"""The figures that a line of text states, as "Antenna gain: 3 dBi" does."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rfverdict.acquire.files.power_tables.layout.units import Named, named_by, named_in
from rfverdict.acquire.files.power_tables.quantities import is_figure, plain
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet

MAX_CHARACTERS = 500
_FIGURE = r"[-+]?\d+(?:[.,]\d+)?"
_SPREAD = r"(?: ?(?:dbm)? ?(?:±|\+/-) ?[\d.]+)?"
_ABOVE = r"(?:±|\+/-|\+) ?[\d.]*\d(?: ?/ ?-[\d.]+)?"
_LEAD = r"(?: ?[(\[][^()\[\]]{1,15}[)\]]| dbm?\b| is\b| of\b|[ :=]){0,6}"
# Each has two groups, or two pairs of them: the words before the figure, and the figure.
_STATED = {
    "gain": rf"((?:(?:num|lin)\w* (?:ant\w*\.? )?)?gain\b[^\d+-]{{0,20}})({_FIGURE})|()({_FIGURE})(?= ?db[id]c?\b)",
    "duty": rf"(duty\b[^\d]{{0,25}})({_FIGURE})|()({_FIGURE})(?= ?% (?:\w+ )?duty)",
    "cable-loss": rf"(cable loss\b{_LEAD})({_FIGURE})",
    "tolerance": rf"(?<!frequency )(tolerance\b{_LEAD})((?:±|\+/-)? ?{_FIGURE}(?: ?/ ?-[\d.]+)?)(?![\d.,]* ?(?:dbm|±))"
    rf"|()({_FIGURE})(?= ?db (?:\w+ )?(?:tune.?up|tolerance))"
    # A spread that follows no figure of its own, or decibels that are added to a power.
    r"|(?<![\d.,])(?<![\d.,] )(?<!dbm )(?<!dbi )()((?:±|\+/-) ?[\d.,]*\d)(?= ?dbm?\b)"
    r"|(power ?\+ ?)(\d+(?:[.,]\d+)?)(?= ?db\b)",
    "tune-up": rf"(tune.?up(?: power| limit| max\w*| tolerance(?=\D{{0,9}}[\d.,]+ ?(?:dbm|±)))?{_LEAD})"
    rf"({_FIGURE}{_SPREAD})",
    "power": rf"()(?<![\w.,])({_FIGURE}(?: ?dbm ?{_ABOVE}(?= ?db|\W*$)| ?{_ABOVE}(?= ?dbm\b)))"
    rf"|()(?<![\w.,±])({_FIGURE})(?= ?(?:dbm|mw)\b(?! ?/))"
    # Watts alone are more often those of a lamp or a loudspeaker.
    rf"|((?:power|output|transmit|send|ei?rp|up to|limit|rated)\D{{0,20}}?)({_FIGURE})(?= ?(?:w|watts?)\b(?! ?/))",
}
_UNIT_AFTER = re.compile(r" ?(\([^()]*\)|db/\w+|[^\s\d,;:.()/~=+±-][^\s,;:.()/]*)")
_NEXT = re.compile(rf"(?:(?: ?(?:db[idm]?|m?w|%))? ?(?:[/~-]|and|or|to) ?|:)({_FIGURE}{_SPREAD})")
_LABELLED = re.compile(rf"[:=] ?({_FIGURE}{_SPREAD})")
_LABELS_UNIT = re.compile(r"[(\[](dbm|dbi|dbd|mw)[)\]]")
# As in "4 dBm (+1 dB / -2 dB)".
_SPREAD_APART = re.compile(r"dbm[ ,]*\(?((?:±|\+/-|\+) ?[\d.]*\d(?:(?: ?db)? ?[/,] ?- ?[\d.]*\d)?) ?db\b\)?")
_OTHER_SUBJECT = re.compile(r"gain|duty|loss|toleran|tune|power|distance|limit")
# Numbers that name something: ports, bands, standards and frequencies.
_NAMES = re.compile(
    r"\b(?:ant(?:enna)?|chain|port|band|ch|channel)[ .#]*\d+(?![\d.,]* ?db)|802\.1\d\S*"
    r"|[\d.,]+(?:-[\d.,]+)? ?(?:[kmg]hz|g|[cm]?m)\b|\b(?!db)[a-z]+\d+\b"
)


class Statement(NamedTuple):
    role: str
    cell: str
    text: str  # the figure, without its unit
    named: Named
    line: str


def statements_in(cells: Sequence[tuple[str, str]]) -> Iterator[Statement]:
    """The statements of one line, given as its cells and their texts. "3 / 5 dBi" gives one for each figure."""
    line = " ".join(text for _, text in cells)[:MAX_CHARACTERS]
    if not re.search(r"\d", line):
        return
    words = _NAMES.sub(lambda name: re.sub(r"[\d.,-]|[kmg]hz", "", name[0]), plain(line))
    words = _SPREAD_APART.sub(lambda found: f"dbm {re.sub('db| ', '', found[1])} db", words)
    for role, pattern in _STATED.items():
        for found in re.finditer(pattern, words):
            before, figure = (group for group in found.groups() if group is not None)
            rest = _OTHER_SUBJECT.split(words[found.end() :])[0]
            series = list(_series(rest, role)) if role != "power" else []
            tails = [rest, *(rest[each.end() :] for each in series)]
            units = [_unit(role, before, tail) for tail in tails]
            shared = next((named for named in reversed(units) if any(named)), Named())
            for text, named in zip([figure, *(each[1] for each in series)], units, strict=True):
                number = re.findall(r"[\d.,]+", text)[0]
                cell = next((cell for cell, part in reversed(cells) if number in part), cells[0][0])
                yield Statement(role, cell, text.strip(), named if any(named) else shared, line)


def statements_in_rows(sheet: Sheet, rows: Iterable[int]) -> Iterator[Statement]:
    """The statements of rows outside any table. A bare figure has the unit of a label beside or above it."""
    above: dict[int, str] = {}
    title = ""
    for row in rows:
        cells = sheet.filled(row)
        yield from statements_in([(sheet.cell(row, column), text) for column, text in cells])
        labels = " ".join(text for _, text in cells if not is_figure(text))[:MAX_CHARACTERS]
        if len(cells) == 1 and labels:
            above, title = {}, labels
        for column, text in cells:
            if not is_figure(text):
                above[column] = text
            elif unit := _LABELS_UNIT.search(plain(label := f"{labels} {above.get(column, title)}")):
                yield from statements_in([(sheet.cell(row, column), f"{label}: {text} {unit[1]}")])
            elif len(cells) > 2:  # by itself too, as another cell of the row may give a limit or a minimum
                yield from statements_in([(sheet.cell(row, column), f"{cells[0][1]} {above.get(column, '')}: {text}")])


def _series(rest: str, role: str) -> Iterator[re.Match[str]]:
    """Further figures of the same kind: those that follow on at once, and those with a port's name or the unit."""
    start = 0
    while found := _NEXT.match(rest, start):
        yield found
        start = found.end()
    for found in _LABELLED.finditer(rest, start):
        if re.search(r"(?:ant|antenna|chain|port|main|aux) *$", rest[: found.start()]) or (
            _unit(role, "", rest[found.end() :]).unit
        ):
            yield found


def _unit(role: str, before: str, after: str) -> Named:
    found = _UNIT_AFTER.match(after)
    word = found[1] if found else ""
    if word in ("x", "×", "ms", "us", "s", "ppm", "hz", "v", "°c") or word.startswith("db/"):
        return Named(unknown=word)
    if named_in(word, role).unit:
        return named_in(word, role)
    return named_by([before, word], role)
