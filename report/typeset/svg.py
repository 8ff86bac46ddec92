"""Draw a figure as an SVG that needs no style sheet, so that every format shows the same picture."""

import math
import re
from collections.abc import Iterable, Iterator
from html import escape
from itertools import cycle

from rfverdict.report.document import Figure, Series
from rfverdict.report.typeset import axes, labels
from rfverdict.report.typeset.axes import Axis
from rfverdict.report.typeset.fitting import sans_ems

WIDE, NARROW = 840, 420
_INK, _SOFT, _GRID, _WINDOW = "#1a2430", "#566270", "#e1e5ea", "#dbe4ee"
_TONES = {"pass": "#16653a", "fail": "#a81d1d", "doubt": "#80520a"}
# Told apart by their dashes too, for a page printed in grey.
_PENS = (("#17456e", "none"), ("#c96a12", "7 2"), ("#12858a", "2 2"), ("#7a4a9e", "8 2 2 2"), ("#5c6b21", "4 4"))
_FONTS = "'Segoe UI', Arial, 'Liberation Sans', 'DejaVu Sans', 'Libertinus Serif', sans-serif"
_EM, _LEADING = 11.5, 13  # the size of the type, and the step between the lines of a label
_LINE, _BAR = 17, 21  # the room that an entry of the legend and a bar take, with one line of text
_MANY_BARS = 18  # more would outgrow a page, with three lines to each name
_NAMES_SHARE = 0.42  # of the width, the most that the names of bars take
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def draw(figure: Figure) -> str:
    """Return the SVG, `WIDE` or `NARROW` units across, and as high as its contents need."""
    width = WIDE if figure.wide else NARROW
    most_lines = 2 if len(figure.y_names) > _MANY_BARS else labels.MOST_LINES
    y_names = labels.fitted(figure.y_names, _NAMES_SHARE * width / _EM, most_lines)
    left = 16 + _room(line for lines in y_names for line in lines) if y_names else 58
    right = width - 16 - _room(text for series in figure.series for text in series.texts)
    x_names, key = _x_names(figure, right - left)
    pens = _pens(figure)
    legend, top = _legend(figure, pens, left, width)
    bottom = top + ((_BAR + _further(y_names)) * len(y_names) or 190)
    across, up = _axes(figure, left, right, top, bottom)
    foot = bottom + 40 + _further(x_names)
    height = foot + _LEADING * len(key) + (6 if key else 0)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'role="img" aria-label="{_plain(figure.caption)}" font-family="{_FONTS}" font-size="{_EM}" fill="{_SOFT}">',
        *_grid(across, up),
        *_names(figure, x_names, y_names, across, up),
        *(mark for s, pen in zip(figure.series, pens, strict=True) for mark in _marks(s, pen, across, up)),
        _path(f"M{left:g} {top}V{bottom}H{right}", _SOFT),
        _text((left + right) / 2, foot - 5, figure.x_label),
        *_lines(left, foot + _LEADING, key, "start"),
        f'<g transform="translate(13 {(top + bottom) / 2}) rotate(-90)">{_text(0, 0, figure.y_label)}</g>',
        *legend,
        "</svg>",
    ]
    return "".join(parts)


def _axes(figure: Figure, left: float, right: float, top: float, bottom: float) -> tuple[Axis, Axis]:
    xs = [x for series in figure.series for x in series.x if math.isfinite(x)]
    ys = [y for series in figure.series for y in series.y + series.y_high if math.isfinite(y)]
    fit_x, fit_y = (axes.logarithmic if log else axes.linear for log in (figure.x_log, figure.y_log))
    if figure.y_names:
        return fit_x([0, *xs], left, right, widen=True), axes.places(len(figure.y_names), top, bottom)
    up = fit_y(ys, bottom, top, widen=True)
    if figure.x_names:
        return axes.places(sum(size for _, size in figure.x_names), left, right), up
    return fit_x(xs, left, right, widen=False), up


def _pens(figure: Figure) -> list[tuple[str, str]]:
    fixed = {"window": (_WINDOW, "none"), "limit": (_TONES["fail"], "6 3"), "mark": (_SOFT, "2 3")}
    free = cycle(_PENS)
    return [
        fixed.get(series.style) or (next(free) if series.tone == "plain" else (_TONES[series.tone], "none"))
        for series in figure.series
    ]


def _grid(across: Axis, up: Axis) -> Iterator[str]:
    for value, label in across.ticks:
        yield _path(f"M{across.place(value)} {up.start}V{up.end}", _GRID)
        yield _text(across.place(value), max(up.start, up.end) + 16, label)
    for value, label in up.ticks:
        yield _path(f"M{across.start:g} {up.place(value)}H{across.end}", _GRID)
        yield _text(across.start - 6, up.place(value) + 4, label, "end")


def _x_names(figure: Figure, width: float) -> tuple[list[list[str]], list[str]]:
    """Return the lines under each group. Where a name has no room, all get numbers, and the key's lines follow."""
    names, places = [name for name, _ in figure.x_names], sum(size for _, size in figure.x_names)
    rooms = [(width * size / places - 4) / _EM for _, size in figure.x_names]
    under = list(map(labels.wrapped, names, rooms))
    if all(len(lines) <= labels.MOST_LINES for lines in under) and all(map(labels.breaks_no_word, names, rooms)):
        return under, []
    numbers = [str(number) for number in range(1, len(names) + 1)]
    entries = labels.fitted([f"{number}: {name}" for number, name in zip(numbers, names, strict=True)], width / _EM)
    return [[number] for number in numbers], [line for lines in entries for line in lines]


def _names(figure: Figure, x_names: list[list[str]], y_names: list[list[str]], across: Axis, up: Axis) -> Iterator[str]:
    for place, lines in enumerate(y_names):
        yield from _lines(across.start - 8, up.place(place) + 4 - _further([lines]) / 2, lines, "end", _INK)
    edge = -0.5
    for lines, (_, size) in zip(x_names, figure.x_names, strict=True):
        start, end = across.place(edge), across.place(edge + size)
        yield _path(f"M{end} {up.start + 5}V{up.end}", _GRID)
        yield from _lines((start + end) / 2, up.start + 16, lines)
        edge += size


def _marks(series: Series, pen: tuple[str, str], across: Axis, up: Axis) -> Iterator[str]:
    xs, ys = list(map(across.place, series.x)), list(map(up.place, series.y))
    colour = pen[0]
    match series.style:
        case "line":
            points = " ".join(f"{x:g},{y:g}" for x, y in zip(xs, ys, strict=True))
            yield f'<polyline points="{points}" {_stroke(*pen, 1.7 if series.label else 1)} stroke-linejoin="round"/>'
        case "points":
            yield from (_dot(x, y, colour, 3.4 if len(xs) < 60 else 2) for x, y in zip(xs, ys, strict=True))
        case "window":
            half = (across.place(0) - across.start) * 0.7
            for x, low, high in zip(xs, ys, map(up.place, series.y_high), strict=True):
                yield _box(x - half, high, 2 * half, low - high, colour)
                yield _path(f"M{x - half:g} {high}h{2 * half:g}", _SOFT, width=1.4)
        case "bars":
            for x, y, words in zip(xs, ys, series.texts, strict=True):
                yield _box(across.start, y - 6, max(x - across.start, 1), 12, colour)
                yield _text(across.end + 8, y + 4, words, "start", colour)
        case _:
            yield from (_path(f"M{x} {up.start}V{up.end}", *pen, width=1.3) for x in xs)
            yield from (_path(f"M{across.start:g} {y}H{across.end}", *pen, width=1.3) for y in ys)


def _legend(figure: Figure, pens: list[tuple[str, str]], left: float, width: int) -> tuple[list[str], int]:
    """Return the legend's marks, and where the plot can begin below them."""
    marks: list[str] = []
    x, y, further = left, 9, 0
    entries = labels.fitted([series.label for series in figure.series], (width - left - 24) / _EM)
    for series, pen, lines in zip(figure.series, pens, entries, strict=True):
        if not series.label:
            continue
        room = 24 + _room(lines)
        if x + room > width and x > left:
            x, y, further = left, y + _LINE + further, 0
        further = max(further, _further([lines]))
        if series.style == "points":
            marks.append(_dot(x + 12, y, pen[0], 3.4))
        elif series.style in ("window", "bars"):
            marks.append(_box(x + 4, y - 5, 14, 10, pen[0]))
        else:
            marks.append(_path(f"M{x:g} {y}h18", *pen, width=1.7))
        marks += _lines(x + 23, y + 4, lines, "start", _INK)
        x += room + 10
    return marks, y + _LINE + further if marks else y


def _room(lines: Iterable[str]) -> int:
    return math.ceil(_EM * max(map(sans_ems, lines), default=0))


def _further(names: list[list[str]]) -> int:
    """Return the height that the tallest label takes beyond its first line."""
    return _LEADING * (max(map(len, names), default=1) - 1)


def _lines(x: float, y: float, lines: list[str], anchor: str = "middle", colour: str = _SOFT) -> list[str]:
    return [_text(x, y + _LEADING * count, line, anchor, colour) for count, line in enumerate(lines)]


def _plain(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words))


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = _SOFT) -> str:
    return words and f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" fill="{colour}">{_plain(words)}</text>'


def _stroke(colour: str, dashes: str, width: float) -> str:
    return f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'


def _path(moves: str, colour: str, dashes: str = "none", width: float = 0.8) -> str:
    return f'<path d="{moves}" {_stroke(colour, dashes, width)}/>'


def _dot(x: float, y: float, colour: str, radius: float) -> str:
    return f'<circle cx="{x:g}" cy="{y:g}" r="{radius}" fill="{colour}"/>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{colour}"/>'
