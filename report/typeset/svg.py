"""Draw a figure as an SVG that needs no style sheet, so that every format shows the same picture."""

import math
import re
from collections.abc import Iterator
from html import escape
from itertools import cycle

from rfverdict.report.document import Figure, Series
from rfverdict.report.typeset import axes
from rfverdict.report.typeset.axes import Axis

WIDE, NARROW = 840, 420
_INK, _SOFT, _GRID, _WINDOW = "#1a2430", "#566270", "#e1e5ea", "#cfe6d7"
_TONES = {"pass": "#16653a", "fail": "#a81d1d", "doubt": "#80520a"}
# Told apart by their dashes too, for a page printed in grey.
_PENS = (("#17456e", "none"), ("#c96a12", "7 2"), ("#12858a", "2 2"), ("#7a4a9e", "8 2 2 2"), ("#5c6b21", "4 4"))
_FONTS = "'Segoe UI', Arial, 'Liberation Sans', 'DejaVu Sans', 'Libertinus Serif', sans-serif"
_LETTER, _LINE, _BAR = 6.4, 17, 21  # the room that a letter, a line of the legend and a bar take
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def draw(figure: Figure) -> str:
    """Return the SVG, `WIDE` or `NARROW` units across, and as high as its contents need."""
    width = WIDE if figure.wide else NARROW
    left = 16 + _LETTER * min(max(map(len, figure.y_names)), width // 20) if figure.y_names else 58
    right = width - (72 if figure.y_names else 16)
    pens = _pens(figure)
    legend, top = _legend(figure, pens, left, width)
    bottom = top + (_BAR * len(figure.y_names) or 190)
    across, up = _axes(figure, left, right, top, bottom)
    height = bottom + 40
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'role="img" aria-label="{_plain(figure.caption)}" font-family="{_FONTS}" font-size="11.5" fill="{_SOFT}">',
        *_grid(figure, across, up),
        *(mark for s, pen in zip(figure.series, pens, strict=True) for mark in _marks(s, pen, across, up)),
        _path(f"M{left:g} {top}V{bottom}H{right}", _SOFT),
        _text((left + right) / 2, height - 5, figure.x_label),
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


def _grid(figure: Figure, across: Axis, up: Axis) -> Iterator[str]:
    for value, label in across.ticks:
        yield _path(f"M{across.place(value)} {up.start}V{up.end}", _GRID)
        yield _text(across.place(value), max(up.start, up.end) + 16, label)
    for value, label in up.ticks:
        yield _path(f"M{across.start:g} {up.place(value)}H{across.end}", _GRID)
        yield _text(across.start - 6, up.place(value) + 4, label, "end")
    for place, name in enumerate(figure.y_names):
        yield _text(across.start - 8, up.place(place) + 4, _cut(name, across.start - 15), "end", _INK)
    edge = -0.5
    for name, size in figure.x_names:
        start, end = across.place(edge), across.place(edge + size)
        yield _path(f"M{end} {up.start + 5}V{up.end}", _GRID)
        yield _text((start + end) / 2, up.start + 16, _cut(name, end - start))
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
                yield _path(f"M{x - half:g} {high}h{2 * half:g}", _TONES["pass"], width=1.4)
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
    x, y = left, 9
    for series, pen in zip(figure.series, pens, strict=True):
        if not series.label:
            continue
        label = _cut(series.label, width - left - 24)
        room = 24 + _LETTER * len(label)
        if x + room > width:
            x, y = left, y + _LINE
        if series.style == "points":
            marks.append(_dot(x + 12, y, pen[0], 3.4))
        elif series.style in ("window", "bars"):
            marks.append(_box(x + 4, y - 5, 14, 10, pen[0]))
        else:
            marks.append(_path(f"M{x:g} {y}h18", *pen, width=1.7))
        marks.append(_text(x + 23, y + 4, label, "start", _INK))
        x += room + 10
    return marks, y + _LINE if marks else y


def _cut(words: str, room: float) -> str:
    letters = int(room / _LETTER)
    cut = words[: letters - 1] + "…" if letters > 2 else ""
    return words if len(words) <= letters else cut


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
