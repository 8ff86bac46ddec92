"""SPLSR: a SAR sum over its limit still complies if the peaks of each pair of radios lie far enough apart."""

from dataclasses import replace
from itertools import combinations

from rfverdict.evaluate.results import Combination, Row
from rfverdict.evaluate.rules.base import SAR_MAX_MHZ
from rfverdict.evaluate.sums import Place, Rows, Sharing, Total, add_up
from rfverdict.model.figures import figure, within
from rfverdict.model.findings import Plain, Step, Verdict
from rfverdict.model.power import PORTABLE_MM


def with_separation(combination: Combination, place: Place, rows: Rows, sharing: Sharing) -> Combination:
    """Return the combination as it is, unless it fails and SPLSR has something to say of it."""
    rule, condition = place.market.peak_separation, place.condition
    if rule is None or combination.verdict is not Verdict.EVALUATION_REQUIRED or condition.population != "general":
        return combination
    given = [peaks for peaks in sharing.simultaneous.sar_peaks if peaks.condition == condition.name]
    every = [row for own in rows.values() for row in own]
    if combination.total is None or not (given or any("sar" in row.outcome.declared for row in every)):
        return combination
    if not all(_holds_without_splsr(radio, rows, sharing) for radio in rows):
        return combination

    sars = {radio: kept for radio, own in rows.items() if (kept := list(filter(_is_a_sar, own)))}
    # No SAR report gives a peak for NFC that is counted by an estimate. Its small term joins that of every pair.
    links = {radio: own for radio, own in sars.items() if all(map(_is_an_estimated_link, own))}
    sars = {radio: own for radio, own in sars.items() if radio not in links}
    if not all(add_up({radio: own, **links}, sharing).holds for radio, own in sars.items()):
        sars, links = sars | links, {}
    (factor, bound), steps = rule.bounds[condition.body], []
    for pair in combinations(sars, 2):
        own = {radio: sars[radio] for radio in pair}
        total, names = add_up(own | links, sharing), " and ".join(pair)
        if not _has_two_radios(add_up(own, sharing)) or _holds_with_all_beside(own, sars | links, sharing):
            continue
        peaks = min((p for p in given if set(p.radios) == set(pair)), key=lambda p: p.distance_mm, default=None)
        if peaks is None:
            apart = f"the distance of the peaks of {names}"
            reason = Plain(f"SPLSR needs {apart}, which is not stated", f"for SPLSR, give {apart} in sar_peaks")
            return replace(combination, reason=reason)
        formula = f"{figure(factor * total.value)}^1.5 / {peaks.distance_mm:g} mm, against {bound:g}"
        splsr = (factor * total.value) ** 1.5 / peaks.distance_mm
        steps.append(Step(f"SPLSR of {names}", splsr, "", formula, f"{rule.clause}; {peaks.source}"))

    if (worst := max(steps, key=lambda step: step.value, default=None)) is None:
        return combination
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


def _holds_without_splsr(radio: str, rows: Rows, sharing: Sharing) -> bool:
    """Whether the radio passes alone, and every sum holds in which it has a term that is no SAR."""
    own = rows[radio]
    if not add_up({radio: own}, sharing).holds:
        return False
    if not (others := [row for row in own if not _is_a_sar(row)]):
        return True
    return _holds_with_all_beside({radio: own if sharing.adds_up({radio: own}) else others}, rows, sharing)


def _holds_with_all_beside(chosen: Rows, rows: Rows, sharing: Sharing) -> bool:
    """Whether the chosen radios stay within 1 together with all the others that can add to each of them."""
    beside = {
        name: theirs
        for name, theirs in rows.items()
        if name not in chosen
        and all(_has_two_radios(add_up({radio: own, name: theirs}, sharing)) for radio, own in chosen.items())
    }
    return add_up({**chosen, **beside}, sharing).holds


def _has_two_radios(total: Total) -> bool:
    """False for radios that take turns, and whose duty cycles leave no room for both in one period."""
    return len({term.row.power.radio for term in total.terms}) > 1


def _is_an_estimated_link(row: Row) -> bool:
    return row.power.inductive == "data" and not row.outcome.declared


def _is_a_sar(row: Row) -> bool:
    """Whether its term is a SAR that passes, be it declared or estimated for an exempt source."""
    if row.term is None or not row.term.verdict.passes or set(row.term.declared) - {"sar"}:
        return False
    return row.distance_mm < PORTABLE_MM and row.power.frequency_mhz <= SAR_MAX_MHZ
