"""Lines of text, and the tables among them that only the alignment of their columns shows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median_low

from rfverdict.acquire.files.power_tables.documents.parts import Cell, Line, Part, Table, Word, holds_figures, raised
from rfverdict.acquire.files.power_tables.layout.blocks import MAX_HEADER_ROWS
from rfverdict.acquire.files.power_tables.layout.headings import is_subheading, names_column

# As shares of the type's size. A space that the file writes may be stretched further than one that it only leaves.
_NARROWEST_GAP, _WIDEST_SPACE, _WIDEST_WRITTEN_SPACE = 0.15, 0.5, 0.9
_WIDEST_LEADING = 1.9
_LONGEST_TITLE = 80
_NUMBERED = re.compile(r"\d{1,2}(?:\.\d{1,2})*[.)]?")
_MERGED = "has blank cells and no lines, so it is not clear to which rows a merged cell belongs"

Row = list[Word]  # a line's pieces of text, from left to right
Span = tuple[float, float]


def lines_of(words: Iterable[Word]) -> list[Row]:
    lines: list[Row] = []
    for word in sorted(words, key=lambda word: word.top + word.bottom):
        last = max(lines[-1], key=_height) if lines else None
        if last and min(last.bottom, word.bottom) - max(last.top, word.top) > 0.5 * min(_height(last), _height(word)):
            lines[-1].append(word)
        else:
            lines.append([word])
    return [_with_superscripts(sorted(line, key=lambda word: word.left)) for line in lines]


def text_of(line: Iterable[Word]) -> str:
    return " ".join(word.text for word in line)


def _height(word: Word) -> float:
    return word.bottom - word.top


def _with_superscripts(line: Row) -> Row:
    """Join words that the file draws in parts, as it does with a superscript."""
    words = line[:1]
    for word in line[1:]:
        last = words[-1]
        if word.apart and abs(word.left - last.right) < _NARROWEST_GAP * _height(last):
            lifted = word.bottom < last.bottom - 0.2 * _height(last)
            words[-1] = last._replace(text=last.text + (raised(word.text) if lifted else word.text), right=word.right)
        else:
            words.append(word)
    return words


def pieces_of(line: Row, *, tight: bool) -> Row:
    """Join the words that only a space parts. A spreadsheet sets its cells so `tight` that no gap tells them apart."""
    pieces = line[:1]
    for word in line[1:]:
        last = pieces[-1]
        gap = (word.left - last.right) / (_height(word) or 1)
        if gap > _WIDEST_WRITTEN_SPACE or (word.apart and (tight or gap > _WIDEST_SPACE)):
            pieces.append(word)
        else:
            pieces[-1] = last._replace(text=f"{last.text} {word.text}", right=word.right)
    return pieces


def parts_in(rows: Sequence[Row]) -> Iterator[Part]:
    """Yield the tables among these lines, and the other lines as text."""
    done = place = 0
    while place < len(rows):
        if not _is_data(rows[place]):
            place += 1
            continue
        start, stop = place, place + 1
        while stop < len(rows) and _goes_on(rows[stop - 1 : stop + 2]):
            stop += 1
        columns = _columns(row for row in rows[place:stop] if _is_data(row))
        while start > max(done, place - MAX_HEADER_ROWS) and _heads(rows[start - 1], rows[start], columns):
            start -= 1
        yield from map(_line, rows[done:start])
        yield _table(rows[start:place], _unwrapped(rows[place:stop]), columns)
        done = place = stop
    yield from map(_line, rows[done:])


def _line(row: Row) -> Line:
    """Join a row's pieces into a line. Just two pieces are taken for a key and its value, as on a cover."""
    keyed = len(row) == 2 and ":" not in text_of(row) and not _NUMBERED.fullmatch(row[0].text)
    return Line((": " if keyed else " ").join(piece.text for piece in row))


def _is_data(row: Row) -> bool:
    texts = [piece.text for piece in row]
    numbered = _NUMBERED.fullmatch(texts[0]) and not holds_figures(texts[1:])
    return len(row) > 1 and holds_figures(texts) and not numbered


def _close(above: Row, below: Row) -> bool:
    return below[0].top - above[0].bottom < _WIDEST_LEADING * _height(below[0])


def _goes_on(rows: Sequence[Row]) -> bool:
    """Whether the second of these lines belongs to the table that the first is in."""
    above, row, *rest = rows
    if not _close(above, row):
        return False
    if len(row) == 1:  # a title between rows, or a figure that is merged over several
        return holds_figures([row[0].text]) or (len(row[0].text) < _LONGEST_TITLE and any(map(_is_data, rest)))
    return _is_data(row) or (len(row) > 2 and sum(names_column(piece.text) for piece in row) < 2)


def _heads(row: Row, below: Row, columns: Sequence[Span]) -> bool:
    if not _close(row, below) or _NUMBERED.fullmatch(row[0].text):
        return False
    if len(row) == 1:  # a line of a heading that wraps, or one over several columns
        return row[0].left > columns[0][1] and is_subheading(row[0].text)
    return any(is_subheading(piece.text) for piece in row)


def _columns(rows: Iterable[Row]) -> list[Span]:
    columns: list[Span] = []
    for left, right in sorted((piece.left, piece.right) for row in rows for piece in row):
        if columns and left < columns[-1][1]:
            columns[-1] = columns[-1][0], max(right, columns[-1][1])
        else:
            columns.append((left, right))
    return columns


def _unwrapped(rows: Sequence[Row]) -> list[Row]:
    """Join wrapped lines to their cells. Such a line lies nearer to the one above than the rows do to each other."""
    gaps = [row[0].top - above[0].bottom for above, row in pairwise(rows)]
    usual = median_low([gap for gap, row in zip(gaps, rows[1:], strict=True) if _is_data(row)] or [0])
    body = [list(rows[0])]
    for gap, row in zip(gaps, rows[1:], strict=True):
        wrapped = not _is_data(row) and gap < usual - 0.3 * _height(row[0])
        owners = [_overlapped(piece, [(each.left, each.right) for each in body[-1]]) for piece in row]
        if wrapped and all(owners):
            for piece, (place, *_) in zip(row, owners, strict=True):
                body[-1][place] = body[-1][place]._replace(text=f"{body[-1][place].text} {piece.text}")
        else:
            body.append(list(row))
    return body


def _table(header: Sequence[Row], body: Sequence[Row], columns: list[Span]) -> Table:
    widest = max(header, key=len, default=[])
    if len(widest) > len(columns):  # some columns are blank in every row
        columns = sorted(columns + [(p.left, p.right) for p in widest if not _overlapped(p, columns)])
    cells: dict[tuple[int, int], Cell] = {}
    # Headings over several columns keep their rows. The lines of each column's own heading are one cell below them.
    spanning = [n for n, row in enumerate(header) if any(len(each) > 1 for each in _places(row, columns))]
    for number, row in enumerate([*header, *body]):
        for piece, places in zip(row, _places(row, columns), strict=True):
            if number >= len(header):
                titled = len(row) == 1 and not holds_figures([piece.text])
                place, width = (len(spanning) + bool(header) + number - len(header), 0 if titled else places[0]), 1
            else:
                place, width = (spanning.index(number) if len(places) > 1 else len(spanning), places[0]), len(places)
            cell = cells.setdefault(place, Cell([], *place, columns=width))
            cell.lines[:] = [" ".join([*cell.lines, piece.text])]
    edges = [columns[0][0], *((one[1] + other[0]) / 2 for one, other in pairwise(columns)), columns[-1][1]]
    data = [row for row in body if _is_data(row)]
    # A merged cell that is centred leaves the first row blank, and would be lent to the wrong rows below it.
    centred = header and len(data[0]) < max(map(len, data)) and not _places(data[0], columns)[0].count(0)
    return Table(list(cells.values()), edges, top=[*header, *body][0][0].top, doubt=_MERGED if centred else "")


def _overlapped(piece: Word, columns: Sequence[Span]) -> list[int]:
    return [number for number, (left, right) in enumerate(columns) if piece.left < right and left < piece.right]


def _places(row: Row, columns: Sequence[Span]) -> list[list[int]]:
    """Return the columns that each piece stands over, or else the nearest."""
    if len(row) == len(columns):
        return [[number] for number in range(len(row))]

    def nearest(piece: Word) -> int:
        return min(range(len(columns)), key=lambda n: max(columns[n][0] - piece.right, piece.left - columns[n][1]))

    return [_overlapped(piece, columns) or [nearest(piece)] for piece in row]
