"""Find the tables that a page's ruled lines draw, and put its words into their cells."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rfverdict.acquire.files.power_tables.documents.aligned import lines_of, text_of
from rfverdict.acquire.files.power_tables.documents.parts import Cell, Table, Word
from rfverdict.acquire.files.power_tables.layout.headings import role_of
from rfverdict.acquire.files.power_tables.quantities import is_unit

MAX_RULES = 1_500  # on a page, once their pieces are joined; more are a drawing
_NEAR_PT = 3.0  # double lines, and pieces of one line, lie closer than this
_PADDING_PT = 11  # that Word leaves in a cell
_WHOLE = re.compile(r"(?i)ant|antenna|chain|port|path|band|power|gain|output|average|total|frequency|channel")
_FRAME_SHARE = 0.4  # of a page's height; a cell of the full width that is higher is the page's frame


class Rule(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float


class _Stretch(NamedTuple):
    """A straight line, which lies `at` one coordinate and runs along the other."""

    at: float
    start: float
    stop: float

    def reaches(self, place: float) -> bool:
        return self.start - _NEAR_PT <= place <= self.stop + _NEAR_PT


def ruled_tables(
    rules: Sequence[Rule], words: list[Word], sideways: Sequence[Word], height: float
) -> tuple[list[Table], list[Word]]:
    """Return the tables, and the upright words that are in none."""
    across = _joined(_Stretch((r.top + r.bottom) / 2, r.left, r.right) for r in rules if _lies(r))
    down = _joined(_Stretch((r.left + r.right) / 2, r.top, r.bottom) for r in rules if not _lies(r))
    tables = []
    grids = _grids(across, down) if len(across) + len(down) <= MAX_RULES else []
    for grid in sorted(grids, key=lambda grid: grid.area):  # a table inside another comes first
        if len(grid.xs) > 2 and len(grid.ys) > 1 and (cells := grid.cells(words, sideways)):
            wide = (cell for cell in cells if cell.columns == len(grid.xs) - 1)
            if all(grid.ys[cell.row + cell.rows] - grid.ys[cell.row] < _FRAME_SHARE * height for cell in wide):
                tables.append(Table(cells, grid.xs, top=grid.ys[0]))
                words = [word for word in words if grid.place(word) is None]
    return tables, words


def _lies(rule: Rule) -> bool:
    return rule.right - rule.left > rule.bottom - rule.top


def _joined(pieces: Iterable[_Stretch]) -> list[_Stretch]:
    """Word draws a border for each cell, so one line comes in many pieces."""
    levels: list[list[_Stretch]] = []
    for piece in sorted(piece for piece in pieces if piece.stop - piece.start > 1):
        if not levels or piece.at - levels[-1][0].at > _NEAR_PT:
            levels.append([])
        levels[-1].append(piece)
    lines: list[_Stretch] = []
    for level in levels:
        own: list[_Stretch] = []
        for _, start, stop in sorted(level, key=lambda piece: piece.start):
            if own and own[-1].reaches(start):
                own[-1] = own[-1]._replace(stop=max(stop, own[-1].stop))
            else:
                own.append(_Stretch(level[0].at, start, stop))
        lines += (line for line in own if line.stop - line.start > 2 * _NEAR_PT)
    return lines


def _grids(across: list[_Stretch], down: list[_Stretch]) -> Iterator["_Grid"]:
    """Yield a grid for each group of lines that touch."""
    groups: list[tuple[set[_Stretch], list[_Stretch]]] = []
    for line in down:
        crossed, own = {other for other in across if line.reaches(other.at) and other.reaches(line.at)}, [line]
        if crossed:
            for group in [group for group in groups if not group[0].isdisjoint(crossed)]:
                groups.remove(group)
                crossed, own = crossed | group[0], own + group[1]
            groups.append((crossed, own))
    return (_Grid(*group) for group in groups)


class _Grid:
    def __init__(self, across: Iterable[_Stretch], down: Iterable[_Stretch]) -> None:
        self._across, self._down = _by_place(across), _by_place(down)
        self.xs, self.ys = _edges(self._down, self._across), _edges(self._across, self._down)
        self.area = (self.xs[-1] - self.xs[0]) * (self.ys[-1] - self.ys[0])

    def place(self, word: Word) -> tuple[int, int] | None:
        x, y = (word.left + word.right) / 2, (word.top + word.bottom) / 2
        if self.xs[0] < x < self.xs[-1] and self.ys[0] < y < self.ys[-1]:
            return bisect_right(self.ys, y) - 1, bisect_left(self.xs, x) - 1
        return None

    def cells(self, words: Iterable[Word], sideways: Iterable[Word]) -> list[Cell]:
        """Return the cells, or none if no word is in them."""
        inside = [(place, word) for word in words if (place := self.place(word))]
        if not inside:
            return []
        cells, owners = self._spans()
        held: dict[int, list[Word]] = defaultdict(list)
        for place, word in inside:
            held[owners[place]].append(word)
        for number, own in held.items():
            cell = cells[number]
            cell.lines.extend(_unbroken(lines_of(own), self.xs[cell.column + cell.columns] - self.xs[cell.column]))
        for word in sideways:
            if place := self.place(word):
                lines = cells[owners[place]].lines
                lines[-1:] = [" ".join([*lines[-1:], word.text])]
        return cells

    def _spans(self) -> tuple[list[Cell], dict[tuple[int, int], int]]:
        """A cell reaches right and down until it meets a line."""
        middles_x, middles_y = ([(low + high) / 2 for low, high in pairwise(edges)] for edges in (self.xs, self.ys))
        cells: list[Cell] = []
        owners: dict[tuple[int, int], int] = {}
        for row, y in enumerate(middles_y):
            for column in range(len(middles_x)):
                if (row, column) in owners:
                    continue
                right, below = column + 1, row + 1
                while right < len(middles_x) and (row, right) not in owners and _open(self._down[self.xs[right]], y):
                    right += 1
                while below < len(middles_y) and all(
                    _open(self._across[self.ys[below]], x) for x in middles_x[column:right]
                ):
                    below += 1
                owners |= {(r, c): len(cells) for r in range(row, below) for c in range(column, right)}
                cells.append(Cell([], row, column, below - row, right - column))
        return cells, owners


def _unbroken(lines: list[list[Word]], width: float) -> list[str]:
    """Return a cell's lines, with words joined that were too wide for it, such as "Result[dB" above "m]"."""
    texts = [text_of(lines[0])]
    for above, line in pairwise(lines):
        last, text = above[-1], text_of(line)
        full = len(above) == 1 and last.right - last.left + (last.bottom - last.top) + _PADDING_PT > width
        in_brackets = re.search(r"[(\[][^)\] ]*$", last.text) and re.match(r"[^(\[ ]{0,5}[)\]]", text)
        fragment = (
            re.match(r"[A-Za-z]{1,2}\b|[a-z]", text) and last.text[-1].isalpha() and not _WHOLE.fullmatch(last.text)
        )
        if in_brackets or (full and fragment and not is_unit(line[0].text) and not role_of(line[0].text)):
            texts[-1] += text
        else:
            texts.append(text)
    return texts


def _by_place(lines: Iterable[_Stretch]) -> dict[float, list[_Stretch]]:
    found = defaultdict(list)
    for line in lines:
        found[line.at].append(line)
    return found


def _edges(own: dict[float, list[_Stretch]], crossing: dict[float, list[_Stretch]]) -> list[float]:
    """A table with no outer border ends where the lines that cross it do."""
    edges, lines = sorted(own), [line for level in crossing.values() for line in level]
    start, stop = min(line.start for line in lines), max(line.stop for line in lines)
    return [start] * (start < edges[0] - 2 * _NEAR_PT) + edges + [stop] * (stop > edges[-1] + 2 * _NEAR_PT)


def _open(lines: Iterable[_Stretch], place: float) -> bool:
    return not any(line.start <= place <= line.stop for line in lines)
