"""The words and the ruled lines of a PDF's page, from PDFium."""

import math
from collections import Counter
from collections.abc import Iterator
from ctypes import c_double, c_float, c_int, c_uint
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import pypdfium2
from pypdfium2 import raw

from rfverdict.acquire.files.power_tables.documents.parts import SYMBOLS, Word, raised
from rfverdict.acquire.files.power_tables.documents.ruled import Rule

MAX_CHARACTERS = 100_000
MAX_OBJECTS = 200_000
_THICKEST_RULE_PT, _THICKEST_IN_A_SHADE_PT = 3.5, 0.8
_MOST_SEGMENTS = 5_000  # a longer path is a plot
_DEEPEST_FORM = 8
_SOFT_HYPHENS = 0x02, 0xAD, 0xFFFE

Box = tuple[float, float, float, float]  # left, bottom, right and top, with the vertical axis pointing up
Xy = tuple[float, float]


@dataclass(slots=True)
class Page:
    """A page, turned so that most of its text is upright."""

    top: float
    bottom: float
    words: list[Word] = field(default_factory=list)
    sideways: list[Word] = field(default_factory=list)  # as labels are in narrow cells
    rules: list[Rule] = field(default_factory=list)
    scanned: bool = False


@dataclass(slots=True)
class _Piece:
    """Letters on one baseline. Its place is given as a reader of the piece itself sees it."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    turn: int | None  # in quarter turns clockwise; None for a slanted watermark
    apart: bool

    def word(self, page_turn: int) -> Word:
        # Fonts often misstate how far their letters reach up and down, so that is taken from the size.
        box = self.left, -self.baseline - 0.2 * self.size, self.right, -self.baseline + 0.8 * self.size
        return Word(self.text, *_upright(box, (page_turn - (self.turn or 0)) % 4), self.apart)


class _Shape(NamedTuple):
    box: Box
    thickness: float
    fill: tuple[int, ...] | None  # its colour; None for a stroke


def read_page(page: Any) -> Page:
    text = page.get_textpage()
    try:
        pieces = list(_pieces(text))
    finally:
        text.close()
    turns = Counter(piece.turn for piece in pieces if piece.turn is not None)
    turn = turns.most_common(1)[0][0] if turns else 0
    _, _, top, bottom = _upright(page.get_bbox(), turn)
    found = Page(top, bottom)
    for piece in pieces:
        if piece.turn is not None:
            (found.words if piece.turn == turn else found.sideways).append(piece.word(turn))
    if raw.FPDFPage_CountObjects(page) > MAX_OBJECTS:
        raise ValueError(f"has more than the limit of {MAX_OBJECTS:,} objects")
    pictures = visible = False
    shapes: list[_Shape] = []
    for item, matrix in _objects(page, raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject, pypdfium2.PdfMatrix(), 0):
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_PATH:
            shapes += _shapes(item, matrix)
        elif kind == raw.FPDF_PAGEOBJ_TEXT and not visible:
            visible = raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
        pictures = pictures or kind == raw.FPDF_PAGEOBJ_IMAGE
    found.rules = [Rule(*_upright(box, turn)) for box in _rules(shapes)]
    # Invisible text over a picture is some program's guess at a scan.
    return Page(top, bottom, scanned=True) if pictures and not (visible and pieces) else found


def _upright(box: Box, turn: int) -> tuple[float, float, float, float]:
    """Return left, right, top and bottom, as a reader of text that is turned so far clockwise sees them."""
    left, bottom, right, top = box
    for _ in range(turn):
        left, bottom, right, top = -top, left, -bottom, right
    return left, right, -top, -bottom


def _pieces(text: Any) -> Iterator[_Piece]:
    """Yield the runs of letters between spaces and jumps, in the order in which the file draws them."""
    count, rect = raw.FPDFText_CountChars(text), raw.FS_RECTF()
    if count > MAX_CHARACTERS:
        raise ValueError(f"has more than the limit of {MAX_CHARACTERS:,} characters")
    handle, x, y = text.raw, c_double(), c_double()
    piece, spaced = None, False
    for index in range(count):
        letter = _letter(raw.FPDFText_GetUnicode(handle, index))
        if letter.isspace():
            spaced = spaced or not raw.FPDFText_IsGenerated(handle, index)
            continue
        raw.FPDFText_GetLooseCharBox(handle, index, rect)
        raw.FPDFText_GetCharOrigin(handle, index, x, y)
        box, origin = (rect.left, rect.bottom, rect.right, rect.top), (x.value, y.value) * 2
        if piece and not spaced:
            (_, right, _, _), (left, _, baseline, _) = (_upright(each, piece.turn or 0) for each in (box, origin))
            if (
                -piece.size < left - piece.right < 0.15 * piece.size
                and abs(baseline - piece.baseline) < 0.1 * piece.size
            ):
                piece.text, piece.right = piece.text + _as_drawn(handle, index, letter, piece), max(right, piece.right)
                continue
        if piece:
            yield piece
        size, turn = _size_and_turn(handle, index)
        (_, right, _, _), (left, _, baseline, _) = (_upright(each, turn or 0) for each in (box, origin))
        piece, spaced = _Piece("", left, right, baseline, size, turn, not spaced), False
        piece.text = _as_drawn(handle, index, letter, piece)
    if piece:
        yield piece


def _as_drawn(text: Any, index: int, letter: str, piece: _Piece) -> str:
    """Return a digit as a superscript if it is drawn raised. Some fonts put such digits on the usual baseline."""
    if not letter.isdigit():
        return letter
    raw.FPDFText_GetCharBox(text, index, *(sides := [c_double() for _ in "lrbt"]))
    left, right, bottom, top = (side.value for side in sides)
    foot = _upright((left, bottom, right, top), piece.turn or 0)[3]
    return raised(letter) if foot < piece.baseline - 0.25 * piece.size else letter


def _size_and_turn(text: Any, index: int) -> tuple[float, int | None]:
    raw.FPDFText_GetMatrix(text, index, matrix := raw.FS_MATRIX())
    size = abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d)
    quarters = -math.atan2(matrix.b, matrix.a) / (math.pi / 2)
    return size or 1, round(quarters) % 4 if math.isfinite(quarters) and abs(quarters - round(quarters)) < 0.1 else None


def _letter(code: int) -> str:
    """Return the character with this code. An unknown one becomes U+FFFD and is kept, since it may be a minus."""
    if code in _SOFT_HYPHENS:
        return "-"
    known = code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xF900 <= code <= 0x10FFFF
    return SYMBOLS.get(code) or (chr(code) if known else "\ufffd")


def _objects(owner: Any, count: Any, get: Any, matrix: Any, depth: int) -> Iterator[tuple[Any, Any]]:
    """Yield each object with the matrix that places it on the page. A form holds further objects."""
    for index in range(min(count(owner), MAX_OBJECTS)):
        item = get(owner, index)
        if raw.FPDFPageObj_GetType(item) != raw.FPDF_PAGEOBJ_FORM:
            yield item, matrix
        elif depth < _DEEPEST_FORM:
            inner = _matrix(item).multiply(matrix)
            yield from _objects(item, raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, inner, depth + 1)


def _matrix(item: Any) -> Any:
    raw.FPDFPageObj_GetMatrix(item, found := raw.FS_MATRIX())
    return pypdfium2.PdfMatrix.from_raw(found)


def _shapes(path: Any, outer: Any) -> Iterator[_Shape]:
    """Yield each straight piece of a stroke, or each outline that is filled."""
    if raw.FPDFPath_CountSegments(path) > _MOST_SEGMENTS:
        return
    raw.FPDFPath_GetDrawMode(path, c_int(), stroked := c_int())
    raw.FPDFPageObj_GetFillColor(path, *(colour := [c_uint() for _ in "rgba"]))
    fill = None if stroked.value else tuple(part.value for part in colour)
    for points in _outlines(path, _matrix(path).multiply(outer)):
        for shape in [points] if fill else pairwise(points):
            xs, ys = zip(*shape, strict=True)
            yield _Shape((min(xs), min(ys), max(xs), max(ys)), min(max(xs) - min(xs), max(ys) - min(ys)), fill)


def _rules(shapes: list[_Shape]) -> Iterator[Box]:
    """A rule is a thin shape. But Word shades a cell in strips, some of them thin, which their colour gives away."""
    shades = {shape.fill for shape in shapes if shape.fill and shape.thickness > _THICKEST_RULE_PT}
    for box, thickness, fill in shapes:
        shaded = fill is not None and fill in shades and any(fill[:3])  # black is never a shade
        if thickness <= (_THICKEST_IN_A_SHADE_PT if shaded else _THICKEST_RULE_PT):
            yield box


def _outlines(path: Any, matrix: Any) -> Iterator[list[Xy]]:
    x, y, points = c_float(), c_float(), list[Xy]()
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        if points and raw.FPDFPathSegment_GetType(segment) == raw.FPDF_SEGMENT_MOVETO:
            yield points
            points = []
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        points.append(matrix.on_point(x.value, y.value))
        if raw.FPDFPathSegment_GetClose(segment):
            points.append(points[0])
    if points:
        yield points
