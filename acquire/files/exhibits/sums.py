"""Totals of several transmitters, and summaries that repeat the figures of other tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rfverdict.acquire.files.exhibits.columns import measure_of
from rfverdict.acquire.files.exhibits.figures import printed, verdict_in
from rfverdict.acquire.files.exhibits.inputs import Entry
from rfverdict.model.exhibit import Asked, PrintedFigure, PrintedRow, Reading, Remark
from rfverdict.model.technologies import technology_of

_EXPOSURES = ("value", "value_unrounded", "ratio")
_TOTALS = {"eirp": "eirp_sum_mw", "power": "conducted_sum_mw"}


def number_in(text: str) -> tuple[float, float] | None:
    """A plain number, and half of its last digit."""
    found = re.fullmatch(r"(\d{1,9})(?:[.,](\d{1,20}))?(?: ?[^\d\s].*)?", text)
    return (float(f"{found[1]}.{found[2] or 0}"), 0.5 * 10 ** -len(found[2] or "")) if found else None


def _exposures(row: PrintedRow) -> list[tuple[float, float]]:
    texts = (figure.text for figure in row.figures if figure.quantities[0] in _EXPOSURES)
    return [number for text in texts if (number := number_in(text))]


def row_that_prints(text: str, rows: Sequence[PrintedRow]) -> PrintedRow | None:
    """The row whose own exposure figure this repeats, perhaps to other digits."""
    if not (number := number_in(text)):
        return None
    gaps = (
        (abs(value - number[0]), index)
        for index, row in enumerate(rows)
        for value, half in _exposures(row)
        if abs(value - number[0]) <= max(half, number[1]) * (1 + 1e-9)
    )
    return rows[nearest[1]] if (nearest := min(gaps, default=None)) else None


def memberships(rows: Sequence[PrintedRow]) -> Iterator[tuple[Sequence[PrintedRow], tuple[str, ...]]]:
    """Which of the rows above it a total may add: all of them, or the worst of each radio."""
    yield rows, ()
    radios: tuple[Callable[[PrintedRow], object], ...] = (
        lambda row: (technology_of(row.name) or row.name, row.readings[0].spans_mhz[0][0] // 2000),
        lambda row: technology_of(row.name) or row.name,
    )
    for radio_of in radios if all(map(_exposures, rows)) else ():
        worst = list({radio_of(row): row for row in sorted(rows, key=lambda row: _exposures(row)[-1])}.values())
        if 1 < len(worst) < len(rows):
            yield worst, (f"only the worst of each radio is added: {', '.join(row.name for row in worst)}",)


def together(rows: Sequence[PrintedRow], remarks: tuple[str, ...], distance_mm: float | None) -> Iterator[Reading]:
    """The rows as one case. Each row's first reading goes with the others' first, and so on."""
    for index in range(max(len(row.readings) for row in rows)):
        readings = [row.readings[index % len(row.readings)] for row in rows]
        transmitters: list[dict[str, Any]] = [dict(each.case["transmitters"][0]) for each in readings]
        for transmitter in transmitters if distance_mm is not None else ():
            transmitter["distance_mm"] = distance_mm
        yield Reading(
            {**readings[0].case, "simultaneous": True, "transmitters": transmitters},
            tuple(each.spans_mhz[0] for each in readings),
            tuple(dict.fromkeys((*remarks, *(remark for each in readings for remark in each.remarks)))),
        )


def totals_in(entries: Sequence[Entry], asked: Asked) -> Iterator[PrintedFigure | Remark]:
    for entry in entries:
        column, cell = entry.column, entry.cells[0]
        if column.kind == "verdict":
            yield verdict_in(entry)
        elif column.kind in _TOTALS:
            yield printed(entry, (_TOTALS[column.kind],))
        elif column.kind in ("value", "sum") and measure_of(column.unit) == "power density":
            yield printed(entry, ("value_sum",))
        elif column.kind in ("value", "sum", "ratio") and column.unit in ("", "%"):
            yield printed(
                entry, ("figure_sum", "sum", "ratio_sum") if asked.family == "figure" else ("sum", "ratio_sum")
            )
        elif column.kind == "limit" and column.family == asked.family and not re.fullmatch(r"1(?:[.,]0+)?", cell.text):
            yield printed(entry, ("lowest_limit",))
        elif column.kind in ("value", "sum", "erp", "safe-distance", "max-gain"):
            yield Remark(cell.place, f"{cell.text!r} is not checked, as it is a total of a kind that is not worked out")
