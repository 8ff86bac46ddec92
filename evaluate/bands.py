"""A declared band, judged with its highest power at its worst frequency."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from rfverdict.evaluate.power.powers import highest_at
from rfverdict.evaluate.results import Power, Row
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio

# Far enough from a table's edge to be on its other side, and too near to matter.
_BESIDE = 1e-9


def band_rows(
    radio: Radio,
    mode: Mode,
    powers: Sequence[Power],
    listed: Sequence[Row],
    turns_mhz: Iterable[float],
    judge: Callable[[Power], Row],
) -> list[Row]:
    """The rows that are worse than every listed channel: on their own, or as a term of a sum."""
    if mode.band_mhz is None or not listed:
        return []
    low_mhz, high_mhz = mode.band_mhz

    def rows_at(frequency_mhz: float) -> list[Row]:
        return [judge(power) for power in highest_at(radio, mode, powers, frequency_mhz)]

    turns = {*radio.gain_changes_mhz(mode), *turns_mhz}
    near_turns = {f * side for f in turns - {low_mhz, high_mhz} for side in (1 - _BESIDE, 1 + _BESIDE)}
    found = {f: rows_at(f) for f in sorted(turns) + sorted(near_turns) if low_mhz <= f <= high_mhz}
    spans = list(pairwise(sorted(found)))
    while spans:
        # Where one route hands over to another, the better of the two can be at its worst.
        below_mhz, above_mhz = spans.pop()
        if above_mhz > below_mhz * (1 + 2 * _BESIDE) and _routes(found[below_mhz]) != _routes(found[above_mhz]):
            middle_mhz = math.sqrt(below_mhz * above_mhz)
            found[middle_mhz] = rows_at(middle_mhz)
            spans += [(below_mhz, middle_mhz), (middle_mhz, above_mhz)]

    rows = [*listed, *(row for rows in found.values() for row in rows)]
    alone = _first_worst(rows, lambda row: row.severity)
    in_sums = _first_worst(rows, lambda row: (0, row.term.share or 0, 0) if row.term else (1, 0, 0))
    kept = [alone] if alone is in_sums else [alone, in_sums]
    for_nerves = _first_worst([*listed, *kept, *rows], lambda row: (0, (row.term and row.term.stimulation) or 0, 0))
    kept += [] if for_nerves in kept else [for_nerves]
    # A rule's own sum adds conducted powers, and the highest need not be where a ratio is.
    strongest = _first_worst([*listed, *kept, *rows], lambda row: (0, row.power.conducted_mw, 0))
    return [row for row in (kept if strongest in kept else [*kept, strongest]) if not row.power.listed]


def _first_worst(rows: Sequence[Row], key: Callable[[Row], tuple[int, float, float]]) -> Row:
    """The worst row. Of rows that differ only by noise it is the first, since a round frequency reads better."""
    worst = max(map(key, rows))
    return next(
        row for row in rows if all(math.isclose(a, b, rel_tol=1e-13) for a, b in zip(key(row), worst, strict=True))
    )


def _routes(rows: Sequence[Row]) -> list[tuple[str, str | None]]:
    return [(row.outcome.rule, row.term and row.term.rule) for row in rows]
