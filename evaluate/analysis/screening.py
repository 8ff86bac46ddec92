"""Pre-scan: a screened point has only a quick reading, and is evaluated at its upper bound.

Nothing is remembered of why it was screened out. Each evaluation asks again whether the bound still suffices.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rfverdict.evaluate.checks import target_of
from rfverdict.evaluate.results import Chain, Combination, Evaluation, PointPower, Result, Row
from rfverdict.model.findings import Finding, Severity, advised
from rfverdict.model.readings import Point


def to_confirm(evaluation: Evaluation) -> set[Point]:
    """The screened points that could be a worst case, or over their target. They need the full method."""
    decisive = list(_decisive(evaluation.results, evaluation.combinations))
    # Whatever could take over once these come in lower is measured now too, which spares cable moves.
    decisive += [row for result in evaluation.results for row in _close_behind(result.rows)]
    points = {reading.point for row in decisive for _, reading in _screened(row.power.chains)}

    band_tops_dbm: dict[tuple[str, str, str], float] = defaultdict(lambda: math.inf)
    for row in decisive:
        for chain, reading in _screened(() if row.power.listed else row.power.chains):
            if _rests_on_bound(chain, reading):
                band_tops_dbm[row.power.radio, row.power.mode, chain.port] = reading.burst_power_dbm - _span_db(reading)
    for power in evaluation.powers:
        for chain, reading in _screened(power.chains):
            target = target_of(power, chain, power.mode_in(evaluation.device))
            top_dbm = band_tops_dbm[power.radio, power.mode, chain.port]
            if reading.burst_power_dbm > min(top_dbm, target[0] if target else math.inf):
                points.add(reading.point)
    return points


def findings(
    points: Sequence[PointPower], results: Sequence[Result], combinations: Sequence[Combination]
) -> Iterator[Finding]:
    if not (count := sum(point.origin == "screened" for point in points)):
        return
    yield Finding(
        "note",
        f"{count} of {len(points)} points were screened out by a pre-scan: even at the upper bound of its quick "
        "reading, none was a worst case or over its tune-up maximum. They are evaluated at that bound.",
        "screened",
    )
    for row in _decisive(results, combinations):
        for chain, reading in _screened(row.power.chains):
            message = f"{reading.point} was screened out, but is now part of a worst case."
            severity: Severity = "blocking" if _rests_on_bound(chain, reading) else "warning"
            yield advised(severity, message, "Measure it in full.", "screened-worst-case")


def _decisive(results: Iterable[Result], combinations: Iterable[Combination]) -> Iterator[Row]:
    yield from (result.worst for result in results if result.worst)
    yield from (term.row for combination in combinations for term in combination.terms)


def _screened(chains: Iterable[Chain]) -> list[tuple[Chain, PointPower]]:
    return [(chain, chain.reading) for chain in chains if chain.reading and chain.reading.origin == "screened"]


def _rests_on_bound(chain: Chain, reading: PointPower) -> bool:
    """Below a declared maximum, the reading has no part in the figure."""
    declared_dbm = (level for level in (chain.tune_up_max_dbm, chain.declared_dbm) if level is not None)
    return all(reading.burst_power_dbm > level for level in declared_dbm)


def _span_db(reading: PointPower) -> float:
    """From the lower bound to the upper."""
    return 2 * (reading.quick_error_db or 0)


def _close_behind(rows: Sequence[Row]) -> Iterator[Row]:
    if not rows or (worst_db := rows[0].outcome.margin_db) is None:
        return
    spans_db = (_span_db(r) for chain, r in _screened(rows[0].power.chains) if _rests_on_bound(chain, r))
    reach_db = worst_db + max(spans_db, default=0)
    for row in rows:
        uncertain = any(_rests_on_bound(*pair) for pair in _screened(row.power.chains))
        if uncertain and (row.outcome.margin_db or 0) < reach_db:
            yield row
