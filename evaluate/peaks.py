"""SPLSR: a SAR sum over its limit still complies if the peaks of each pair of radios lie far enough apart."""

from dataclasses import replace
from itertools import combinations

from rfverdict.evaluate.results import Combination, Row
from rfverdict.evaluate.rules.base import PORTABLE_MM, SAR_MAX_MHZ
from rfverdict.evaluate.sums import Place, Rows, Sharing, add_up
from rfverdict.model.figures import figure, within
from rfverdict.model.findings import Step, Verdict


def with_separation(combination: Combination, place: Place, rows: Rows, sharing: Sharing) -> Combination:
    """Return the combination as it is, unless it fails and SPLSR has something to say of it."""
    rule, condition = place.market.peak_separation, place.condition
    if rule is None or combination.verdict is not Verdict.EVALUATION_REQUIRED or condition.population != "general":
        return combination
    every = [row for own in rows.values() for row in own]
    given = [peaks for peaks in sharing.simultaneous.sar_peaks if peaks.condition == condition.name]
    if not all(map(_is_a_sar, every)) or not (given or any("sar" in row.outcome.declared for row in every)):
        return combination
    if not all(add_up({radio: own}, sharing).holds for radio, own in rows.items()):
        return combination

    (factor, bound), steps = rule.bounds[condition.body], []
    for pair in combinations(rows, 2):
        total, names = add_up({radio: rows[radio] for radio in pair}, sharing), " and ".join(pair)
        if len({term.row.power.radio for term in total.terms}) < 2:
            continue  # they take turns
        peaks = min((p for p in given if set(p.radios) == set(pair)), key=lambda p: p.distance_mm, default=None)
        if peaks is None:
            return replace(combination, reason=f"for SPLSR, give the distance of the peaks of {names} in sar_peaks")
        formula = f"{figure(factor * total.value)}^1.5 / {peaks.distance_mm:g} mm, against {bound:g}"
        splsr = (factor * total.value) ** 1.5 / peaks.distance_mm
        steps.append(Step(f"SPLSR of {names}", splsr, "", formula, f"{rule.clause}; {peaks.source}"))

    worst = max(steps, key=lambda step: step.value)
    combination = replace(combination, steps=(*combination.steps, *steps))
    if not within(worst.value / bound):
        return replace(combination, reason=f"the {worst.name} is {figure(worst.value)}, which is over {bound:g}")
    unconfirmed = rule.unconfirmed.get(condition.body)
    return replace(
        combination,
        verdict=Verdict.COMPLIANT,
        reason=f"the sum is over 1, but the highest SPLSR is {figure(worst.value)}, which is within {bound:g}",
        by_separation=True,
        unconfirmed=(unconfirmed.key,) if unconfirmed else (),
    )


def _is_a_sar(row: Row) -> bool:
    """Whether its term is a SAR that passes, be it declared or estimated for an exempt source."""
    if row.term is None or not row.term.verdict.passes or set(row.term.declared) - {"sar"}:
        return False
    return row.distance_mm < PORTABLE_MM and row.power.frequency_mhz <= SAR_MAX_MHZ
