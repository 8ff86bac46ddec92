"""Text that was copied from a PDF viewer, where spaces are all that parts the cells."""

import re
from collections.abc import Iterator, Sequence

from rfverdict.acquire.files.power_tables.documents.aligned import parts_in
from rfverdict.acquire.files.power_tables.documents.parts import (
    Document,
    Line,
    Part,
    Table,
    Word,
    number_tables,
    table_of,
)
from rfverdict.acquire.files.power_tables.layout.headings import role_of
from rfverdict.acquire.files.power_tables.quantities import is_absent, is_figure, is_unit, unit_in
from rfverdict.acquire.files.power_tables.sheets.grid import check_size
from rfverdict.model.technologies import technology_of

MAX_CHARACTERS = 2_000_000
_MOST_HEADING_LINES = 30  # a viewer gives each line of each heading a line of its own
_NUMBER = re.compile(r"[-+−]?\d+(?:[.,]\d+)?")
_NOUN = re.compile(
    r"(?:mode|modulation|channel?|ch|band|bandwidth|bw|freq|frequency|power|gain|limits?|results?|verdict|tune-?up"
    r"|tolerance|e\.?i?\.?r\.?p|rate|radio|technology|distance|margin|density|duty|loss|ratio|remarks?|psd)\.?"
)
_OPENS = re.compile(
    r"(?:max|maximum|average|avg|av|peak|conducted|output|ant\d?|antenna|chain\d?|total|test|data|measured|target|cable"
    r"|separation|rated|mpe)\.?"
)
_ONE_HEADING = re.compile(
    r"power density|tune-?up \w*(?:power|limit|tolerance|max\w*|output|conducted)|e\.?i?\.?r\.?p\.? power"
    r"|frequency band|density limit|\w+ incl\w*"
)
_LABELS = ("radio", "band", "mode", "label", "port", None)
_VERDICTS = frozenset({"pass", "fail", "passed", "complies", "complied", "compliant", "yes", "no", "ok", "exempt"})


def may_be_pasted(text: str) -> bool:
    """Whether some line parts its figures by spaces alone."""
    lines = (line for line in text[:100_000].split("\n") if not re.search(r"[;\t|]|,(?!\d)", line))
    return any(sum(bool(_NUMBER.fullmatch(word)) for word in line.split()) > 1 for line in lines)


def read_pasted(text: str) -> Document:
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"has cells that only spaces part, and more than the limit of {MAX_CHARACTERS:,} characters")
    lines = text.replace("\xa0", " ").split("\n")
    check_size(len(lines), 0, 0)
    rows = [line for line in lines if _is_row(_cells(line))]
    if rows and all(re.search(r"\S {2,}\S", line) for line in rows):
        parts = list(parts_in([_pieces(line, n) for n, line in enumerate(filter(str.strip, lines))]))
    else:
        parts = list(_by_single_spaces(lines))
    number_tables(parts)
    return Document(parts)


def _pieces(line: str, number: int) -> list[Word]:
    return [Word(found[0], *found.span(), number, number + 1) for found in re.finditer(r"\S+(?:\s\S+)*", line)]


def _cells(line: str) -> list[str]:
    """Return the words, with a figure's unit and tolerance joined to it."""
    cells: list[str] = []
    for word in re.sub(r"(?<=\d) ?(±|~|\+/-) ?(?=\d)", r"\1", line).split():
        if cells and is_unit(word) and (is_figure(cells[-1]) or word[0] in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _is_value(cell: str) -> bool:
    return is_figure(cell.replace("<=", "")) or is_absent(cell) or cell.lower() in _VERDICTS or cell.upper() == "TBD"


def _is_row(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(map(_is_value, cells[-2:])) and any(map(is_figure, cells))


def _by_single_spaces(lines: Sequence[str]) -> Iterator[Part]:
    """The headings say how many cells a row has. A row with fewer is refused, since any of them may be missing."""
    rows: list[list[str]] = []
    waiting: list[str] = []
    for number, line in enumerate(lines, 1):
        if not _is_row(cells := _cells(line)):
            waiting += [" ".join(line.split())] if cells else []
            continue
        start = len(waiting)
        while start > max(0, len(waiting) - _MOST_HEADING_LINES) and _is_of_headings(waiting[start - 1]):
            start -= 1
        found = [(first, _headings(waiting[first:])) for first in range(start, len(waiting))]
        if (
            waiting
            and len(own := _cells(waiting[-1])) == len(cells)
            and 2 * sum(map(bool, map(role_of, own))) > len(own)
        ):
            found.insert(0, (len(waiting) - 1, own))  # each heading is one word
        first, headings = next(((n, own) for n, own in found if len(own) > 1 and _fitted(cells, own)), (0, []))
        if headings:
            yield from _table(rows)
            yield from map(Line, waiting[:first])
            rows, waiting = [headings], []
        if not (fitted := _fitted(cells, rows[0]) if rows else None):
            raise ValueError(
                f"line {number}: only spaces part its cells, and they cannot be matched to the headings above. "
                "Give the PDF itself, or paste the table into a spreadsheet"
            )
        rows += [*([text] for text in waiting), fitted]
        waiting = []
    yield from _table(rows)
    yield from map(Line, waiting)


def _table(rows: list[list[str]]) -> Iterator[Table]:
    if rows:
        yield table_of(rows)


def _is_of_headings(line: str) -> bool:
    words = line.lower().split()
    known = sum(bool(_NOUN.fullmatch(word) or _OPENS.fullmatch(word) or is_unit(word)) for word in words)
    return 2 * known >= len(words) and not technology_of(line) and ":" not in line and not is_figure(words[0])


def _headings(lines: Sequence[str]) -> list[str]:
    """Part the words into headings. The first is always one of labels, though it may be empty."""
    units = [word for word in lines[-1].split() if is_unit(word)]
    below = len(lines) > 1 and len(units) > 1 and len(units) + 1 >= len(lines[-1].split())
    headings: list[list[str]] = [[]]
    for word in " ".join(lines[:-1] if below else lines).split():
        last, small = headings[-1], word.lower()
        named = any(_NOUN.fullmatch(each.lower()) for each in last)
        joined = bool(last) and _ONE_HEADING.fullmatch(f"{last[-1]} {word}".lower())
        if (last and is_unit(last[-1])) or (
            named and not joined and (_NOUN.fullmatch(small) or _OPENS.fullmatch(small))
        ):
            headings.append([])
        headings[-1].append(word)
    names = [" ".join(words) for words in headings]
    if below:  # a line of units alone, which belong in turn to the headings of figures
        takers = [n for n, name in enumerate(names) if role_of(name) not in (*_LABELS, "channel")]
        if len(takers) != len(units):
            return []
        for place, unit in zip(takers, units, strict=True):
            names[place] += f" {unit}"
    return names if role_of(names[0]) in _LABELS else ["", *names]


def _fitted(cells: Sequence[str], headings: Sequence[str]) -> list[str] | None:
    """Give the last cells to the headings of figures, and what is left to the labels."""
    labels = next(
        (n for n, name in enumerate(headings) if role_of(name) not in _LABELS or unit_in(name)), len(headings)
    )
    count = len(headings) - labels
    words, values = cells[: len(cells) - count], cells[len(cells) - count :]
    if not 0 < count <= len(cells) or (words and re.fullmatch(r"\d{3,}|[-+]?\d+[.,]\d+", words[-1])):
        return None
    if not all(
        _is_value(cell) or role_of(name) in (*_LABELS, "channel")
        for cell, name in zip(values, headings[labels:], strict=True)
    ):
        return None
    return [*(words if len(words) == labels else [" ".join(words), *[""] * (labels - 1)]), *values]
