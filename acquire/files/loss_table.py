"""The loss in a table: a hand-made one, an analyzer's correction file, or a network analyzer's CSV export."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from rfverdict.acquire.files.blocks import Block, Layout, Line, layout_of
from rfverdict.acquire.files.cells import MAX_MHZ, frequency_unit, level_unit, to_mhz
from rfverdict.acquire.files.columns import Column, axis_of, columns_in, names_frequency
from rfverdict.acquire.files.settings import Found, settings_in
from rfverdict.acquire.files.touchstone import NO_PATH_LOSS, Row
from rfverdict.model.units import to_db

MAX_DB = 400
_HIGHEST_GHZ = 110  # no coaxial part goes higher

_S = r"(?:(?<![a-z\d])|(?<=db|re|im))s[_(\[ ]?{}[, ]?{}(?!\d)"
REFLECTION = _S.format("(?P<port>[1-4])", "(?P=port)") + r"|return[ _-]?loss|swr|reflect|(?<![a-z])rl(?![a-z])|rückflu"
TRANSMISSION = _S.format("(?P<to>[1-4])", "(?!(?P=to))(?P<from>[1-4])")
LOSS = r"loss|atten|(?<![a-z])(?:il|att)(?![a-z])|correction|d(?:ä|ae)mpfung|perte|损耗"
_GAIN = r"gain|transmission"
_SURELY_LOSS = r"(insertion|cable|path)[ _]?loss|^loss_db$"
_OTHER = (
    r"uncert|toleran|limit|margin|deviation|ripple|mismatch|temp|±|phase|delay|deg|°|ang(?!e)|(?<![a-z])(rad|arg)\b"
    r"|ohm|imped|smith|polar|dbi|dbc|db ?(/|per) ?\d* ?(m|f)|antenna factor|%"
)
_REAL, _IMAGINARY = (rf"(?<![a-z])(?:{words})(?![a-z])" for words in ("re|real", "im|imag|imaginary"))
_LINEAR = r"(?<![a-z])(lin|linear|linmag|mlin|mag|magnitude|u)(?![a-z])"
_NAME_IT = "head the one to use `Loss (dB)` or `S21 (dB)`"


class _Curve(NamedTuple):
    """A column that may hold the loss."""

    column: Column
    label: str  # in lower case, with the unit and format that the settings state
    axis: Column
    unit: str  # of the axis; empty if none is stated
    title: str  # what the text around the rows says was measured

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.label))

    @property
    def name(self) -> str:
        return repr(self.column.heading[:40]) if self.column.heading else f"column {self.column.index + 1}"


def read_loss_table(text: str) -> list[Row]:
    """Return the rows by rising frequency. ValueError names the line and the cause."""
    layout = layout_of(text)
    if not layout.blocks:
        raise ValueError("holds no rows of frequency and loss")
    _check_end(layout)
    curves: list[_Curve] = []
    settings = settings_in(layout.trailer, layout.decimal)
    for block in layout.blocks:
        settings |= settings_in(block.header, layout.decimal)
        curves += _curves(block, layout, settings)
    first, *others = _chosen(curves)
    rows = _rows(first, curves)
    for other in others:
        if [row[1:] for row in _rows(other, curves)] != [row[1:] for row in rows]:
            raise ValueError(
                f"line {other.column.rows[0].number}: both {first.name} and {other.name} could be the loss; "
                f"delete one, or {_NAME_IT}"
            )
    return rows[::-1] if all(above[1] > below[1] for above, below in pairwise(rows)) else rows


def _check_end(layout: Layout) -> None:
    if layout.spectrogram_line:
        raise ValueError(f"line {layout.spectrogram_line}: a spectrogram begins, so this is no path loss")
    last, below = layout.blocks[-1].rows[-1], [line for line in layout.trailer if not line.is_comment]
    like_a_row = len(below) == 1 and len(below[0].cells) == len(last.cells) and below[0].figures
    if like_a_row and below[0].number == last.number + 1 and not settings_in(below, layout.decimal):
        raise ValueError(f"line {below[0].number}: {below[0].cells[0][:40]!r} is not a number")


def _curves(block: Block, layout: Layout, settings: Found) -> list[_Curve]:
    columns, place = columns_in(block, layout.decimal), f"line {block.rows[0].number}"
    axis = axis_of(columns, MAX_DB)
    if re.search(r"distance|length|time|\b(m|ft|n?s)\b", axis.label.lower()) and not names_frequency(axis.label):
        raise ValueError(f"{place}: the rows go by {axis.heading[:40]!r}, not by frequency")
    if str(settings.get("antenna_unit", "none")).lower() != "none":
        raise ValueError("holds an antenna's factors, not a path loss: its Antenna Unit is not None")
    others = [column for column in columns if column is not axis]
    if not any(column.has_numbers for column in others):
        raise ValueError(f"{place}: expected two columns of numbers, frequency and loss in dB")
    for left, right in pairwise(columns):
        _check_apart(left, right, axis, layout.delimiter)
    around = block.header + (layout.trailer if len(layout.blocks) == 1 else [])
    title = _title(around, others)
    unit, curves = _axis_unit(axis, around, settings), []
    for column in others:
        label = column.label.lower()
        if names_frequency(label):
            if column.cells != axis.cells and frequency_unit(label) in (None, frequency_unit(axis.label)):
                raise ValueError(f"{place}: there are several columns of frequencies that differ; keep one")
        elif not label and len(others) > 1 and column.has_numbers and not any(column.numbers()):
            continue  # network analyzers pad a format that has one value with a column of zeros
        elif column.has_numbers or re.search(f"{LOSS}|{TRANSMISSION}", label):
            stated = "" if level_unit(label) else f"{settings.get('y_unit', '')} {settings.get('format', '')}"
            curves.append(_Curve(column, f"{label} {stated.lower()}".strip(), axis, unit, title))
    return curves


def _title(around: list[Line], columns: list[Column]) -> str:
    """Return the text that is about all the rows, and so none of the headings."""
    # A line such as `VSWR,1.3` is a part's specification, and does not say what the rows hold.
    words = [re.sub(rf"(?:{REFLECTION})[^\d]{{0,20}}\d+([.,:]\d| ?db|$)", "", line.text.lower()) for line in around]
    words += {cell.lower() for column in columns if not column.has_numbers for cell in column.cells}
    title = "\n".join(words)
    for column in columns:
        if re.search(f"{REFLECTION}|{TRANSMISSION}|{LOSS}", heading := column.heading.lower()) and len(columns) > 1:
            title = title.replace(heading, "", 1)
    return title


def _check_apart(left: Column, right: Column, axis: Column, delimiter: str) -> None:
    """Refuse 20,5 in a file that commas part, where reading 20 would lose half a decibel."""
    whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in left.cells)
    digits = [cell for cell in right.cells if cell]
    if delimiter != "," or axis in (left, right) or not whole or not all(map(str.isdigit, digits)):
        return
    if any(cell.strip("0") for cell in digits) and (not right.heading or re.search(LOSS, left.heading.lower())):
        row = right.rows[right.cells.index(digits[0])]
        raise ValueError(
            f"line {row.number}: expected two columns, but commas may part both columns and decimals; "
            "write the loss with a decimal point"
        )


def _axis_unit(axis: Column, around: list[Line], settings: Found) -> str:
    stated = {frequency_unit(text) for text in (axis.label, str(settings.get("x_unit", "")))} - {None}
    if len(stated) > 1:
        raise ValueError(f"line {axis.rows[0].number}: the column and the settings give different units of frequency")
    if stated:
        return str(stated.pop())
    # A unit after a figure, as in `IF bandwidth 10 kHz`, belongs to that figure.
    texts = (re.sub(r"\d[\s,;]*[kmg]?hz", "", line.text.lower()) for line in reversed(around))
    if unit := next(filter(None, map(frequency_unit, texts)), None):
        return unit
    return "ghz" if any("ghz" in line.text.lower() for line in around) and max(axis.numbers()) <= _HIGHEST_GHZ else ""


def _chosen(curves: list[_Curve]) -> list[_Curve]:
    """Return those with the best claim to be the loss."""
    fit = [curve for curve in curves if not _objection(curve)]
    if not fit:
        causes = (f"line {curve.column.rows[0].number}: {_objection(curve)}" for curve in curves)
        raise ValueError(next(causes, "holds frequencies, but no column of loss"))
    fit = [curve for curve in fit if not curve.says(_IMAGINARY)] or fit
    forward, backward = _S.format(2, 1), _S.format(1, 2)
    for pattern in (f"{LOSS}|{forward}", backward, f"{TRANSMISSION}|{_GAIN}"):
        if named := [curve for curve in fit if curve.says(pattern)]:
            return _one_form(named)
    if len(fit) < len(curves) and not any(curve.says("db") for curve in fit):
        raise ValueError(f"line {fit[0].column.rows[0].number}: no column is named as the loss; {_NAME_IT}")
    return fit


def _one_form(curves: list[_Curve]) -> list[_Curve]:
    """Keep only the curves in dB if there are any, since other forms of S21 would differ by their rounding."""
    in_db = [curve for curve in curves if curve.says("db|log") or not curve.says(f"{_REAL}|{_LINEAR}")]
    return in_db or curves


def _objection(curve: _Curve) -> str | None:
    if curve.says(REFLECTION):
        return f"{curve.name} {NO_PATH_LOSS}"
    if curve.says("formatted data") and not re.search(f"{REFLECTION}|{TRANSMISSION}", curve.title):
        return f"the file does not say what was measured, and it may be a return loss; {_NAME_IT}"
    # A heading may give a temperature or a tolerance, and people write dBm for a loss in dB.
    label = re.sub(r"\d ?°c?|± ?\d|\bv\b", "", curve.label)
    if re.search(_OTHER, label) or level_unit(label) not in (None, "dB", "dBm" if curve.says(LOSS) else None):
        return f"{curve.name} is not a loss in dB; {_NAME_IT}"
    if not curve.says(f"{TRANSMISSION}|{_SURELY_LOSS}") and (found := re.search(REFLECTION, curve.title)):
        if curve.says(LOSS) and re.search(f"{TRANSMISSION}|{_SURELY_LOSS}", curve.title):
            return None
        return f"the text names {found[0].upper()}, so {curve.name} probably {NO_PATH_LOSS}"
    return None


def _rows(curve: _Curve, curves: list[_Curve]) -> list[Row]:
    frequencies = curve.axis.numbers()
    # Network analyzers that name no unit write hertz.
    in_hz = max(frequencies) > MAX_MHZ and re.search(TRANSMISSION, f"{curve.label} {curve.title}")
    unit = curve.unit or ("hz" if in_hz else "mhz")
    lines = (row.number for row in curve.column.rows)
    return list(zip(lines, (to_mhz(value, unit) for value in frequencies), _losses_db(curve, curves), strict=True))


def _losses_db(curve: _Curve, curves: list[_Curve]) -> list[float]:
    values, place = curve.column.numbers(), f"line {curve.column.rows[0].number}"
    in_db, of_s = curve.says("db|log"), curve.says(TRANSMISSION)
    if curve.says(f"{_REAL}|{_IMAGINARY}") and not in_db:
        twin = re.sub(_REAL, "", curve.label)
        twins = [
            each.column.numbers()
            for each in curves
            if each.axis is curve.axis and each is not curve and re.sub(_IMAGINARY, "", each.label) == twin
        ]
        if len(twins) != 1 or not of_s or curve.says(_IMAGINARY):
            raise ValueError(f"{place}: {curve.name} needs both parts of S21; export S21 in dB")
        return _from_ratios(curve, list(map(math.hypot, values, twins[0])))
    if curve.says(_LINEAR) and not in_db and min(values) >= 0:
        if not of_s:
            raise ValueError(f"{place}: {curve.name} is not in dB; {_NAME_IT}")
        return _from_ratios(curve, values)
    of_s = of_s or (not curve.says(LOSS) and bool(re.search(TRANSMISSION, curve.title)))
    gain_named = curve.says(f"{TRANSMISSION}|{_GAIN}") and not curve.says(LOSS)
    if (of_s or gain_named) and not in_db and min(values) > 0 and (gain_named or max(values) <= 1):
        raise ValueError(f"{place}: {curve.name} is positive and has no unit, so it may be a ratio; {_NAME_IT}")
    # Under a name such as `S21 loss` either sign is in use, and the higher loss is taken.
    return [0 - value for value in values] if gain_named or (of_s and sum(values) < 0) else values


def _from_ratios(curve: _Curve, ratios: list[float]) -> list[float]:
    for row, ratio in zip(curve.column.rows, ratios, strict=True):
        if not 0 < ratio < math.inf:
            raise ValueError(f"line {row.number}: {curve.name} has no magnitude above zero")
    return [-2 * to_db(ratio) for ratio in ratios]
