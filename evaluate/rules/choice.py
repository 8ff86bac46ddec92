"""Which of a market's rules decides for one source, and why."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, get_args

from rfverdict.evaluate.results import Outcome, Route
from rfverdict.evaluate.rules.base import MEASURE_FIELDS, Source, Use, near_field
from rfverdict.evaluate.rules.markets import Market
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.model.findings import Plain, Verdict, joined

_Found = Mapping[DeclaredKind, Outcome]


class Decision(NamedTuple):
    outcome: Outcome  # gives the verdict
    term: Outcome | None  # by which the source enters a sum


def decide(market: Market, source: Source, use: Use) -> Decision:
    found = judge_declared(market, source, use) if source.declared else {}
    field = found.get("field")
    if source.frequency_mhz >= market.lowest_mhz or (field and not field.reason):
        return _for_heating(market, source, use, found)
    coil = market.coils.judge(source, use) if market.coils else None
    if coil is None or coil.reason:
        verdict = Verdict.EVALUATION_REQUIRED if source.inductive else Verdict.NOT_APPLICABLE
        reason = joined(f"below {market.lowest_mhz:g} MHz, nerve stimulation must be assessed; ", MEASURE_FIELDS)
        return Decision(Outcome(market.density.id, verdict, "", reason=field.reason if field else reason), None)
    if not coil.verdict.passes:
        return Decision(coil, None)
    outcome, term = _for_heating(market, source, use, found)
    return Decision(_beside(coil, outcome), term and _beside(coil, term))


def judge_declared(market: Market, source: Source, use: Use) -> _Found:
    """Each kind of result that is declared for the source, by the market's rule for it if there is one."""
    found = {}
    for kind in get_args(DeclaredKind):
        if source.declares(kind) and (rule := market.rule_for(kind, use)):
            found[kind] = rule.judge(_its_side(kind, market, source, use), use)
    return found


def _its_side(kind: DeclaredKind, market: Market, source: Source, use: Use) -> Source:
    """Of a signal across the end of SAR's range, SAR covers the part below, and a density the part above."""
    low_mhz, high_mhz = source.edges_mhz
    if not low_mhz <= market.sar_max_mhz < high_mhz or kind == "field" or (kind == "density" and use.far):
        return source
    if kind == "sar":
        return source._replace(frequency_mhz=min(source.frequency_mhz, market.sar_max_mhz))
    return source._replace(frequency_mhz=max(source.frequency_mhz, math.nextafter(market.sar_max_mhz, math.inf)))


def _beside(coil: Outcome, heating: Outcome) -> Outcome:
    """An outcome for heating, joined with the exemption that covers nerve stimulation."""
    return heating._replace(
        working=(*coil.steps, *heating.steps),
        findings=tuple(finding for finding in heating.findings if finding.code != "nerve-stimulation"),
        unconfirmed=(*heating.unconfirmed, *coil.unconfirmed),
        stimulation=coil.stimulation,
    )


def _for_heating(market: Market, source: Source, use: Use, found: _Found) -> Decision:
    for kind in ("sar", "absorbed", "field"):
        if kind in found and found[kind].verdict is Verdict.EXCEEDS:
            return _worst([found[kind]])  # no calculation outweighs a measured excess
    density = _density(market, source, use, found)
    fields = [found["field"]] if "field" in found and not found["field"].reason else []
    if use.far and density and not density.reason:
        return _worst([density, *fields]) if fields else Decision(density, density)
    below, above = _near_results(use, found, density)
    lacking = _lacking(market, source, below, above)
    if (measured := [*below, *above, *fields]) and not (lacking and all(each.verdict.passes for each in measured)):
        return _worst(measured)
    if source.unknown:
        reason = found["field"].reason if "field" in found else source.unknown
        return Decision(Outcome(market.density.id, Verdict.EVALUATION_REQUIRED, "", reason=reason), None)
    if density and density.reason and market.absorbed and not use.far:
        absorbed = Plain("the absorbed power density", "absorbed_w_m2")
        density = density._replace(reason=joined(density.reason, "; there, ", absorbed, " is needed"))
    outcome, term = _by_power(market, source, use, density if density and density.reason else None)
    if source.frequency_mhz <= market.sar_max_mhz < source.edges_mhz[1]:
        outcome, term = _with_upper_part(Decision(outcome, term), market, source, use)
    return Decision(outcome._replace(reason=lacking) if lacking and not outcome.verdict.passes else outcome, term)


def _with_upper_part(lower: Decision, market: Market, source: Source, use: Use) -> Decision:
    """An exemption that ends with SAR's range says nothing of the part of a signal above it, so that needs its own."""
    width_mhz = source.edges_mhz[1] - market.sar_max_mhz
    part = source._replace(frequency_mhz=market.sar_max_mhz + width_mhz / 2, bandwidth_mhz=width_mhz / 2)
    upper = _by_power(market, part, use, None)
    return Decision(
        max(lower.outcome, upper.outcome, key=lambda outcome: (outcome.verdict.severity, _ratio(outcome))),
        max(lower.term, upper.term, key=lambda term: math.inf if term is None else term.share or 0),
    )


def _density(market: Market, source: Source, use: Use, found: _Found) -> Outcome | None:
    """Inside 20 cm, only a measured density may decide, and only for a signal that reaches above the range of SAR."""
    if "density" in found:
        portable = source.edges_mhz[1] > market.sar_max_mhz and not use.implant
        return found["density"] if use.far or portable else None
    if not use.far or source.unknown:
        return None
    if "field" in found and not found["field"].reason and near_field(source.frequency_mhz, use.distance_mm or 0):
        return None  # the calculation does not hold here, and the fields were measured
    return market.density.judge(source, use)


def _near_results(use: Use, found: _Found, density: Outcome | None) -> tuple[list[Outcome], list[Outcome]]:
    """The results that hold for the part of the signal in the range of SAR, and those for the part above it."""
    absorbed = None if use.far or use.implant else found.get("absorbed")
    below, above = (
        [each for each in own if each and not each.reason] for own in ([found.get("sar")], [density, absorbed])
    )
    return below, above


def _lacking(market: Market, source: Source, below: list[Outcome], above: list[Outcome]) -> str:
    low_mhz, high_mhz = source.edges_mhz
    if low_mhz <= market.sar_max_mhz < high_mhz and bool(below) != bool(above):
        return f"the signal lies across {market.sar_max_mhz / 1000:g} GHz, so it needs both a SAR and a density"
    return ""


def _worst(outcomes: Iterable[Outcome]) -> Decision:
    """Several results that must all hold. The worst gives the verdict, and the largest term enters a sum."""
    ranked = sorted(outcomes, key=lambda outcome: (not outcome.verdict.passes, _ratio(outcome)), reverse=True)
    worst, largest = (
        each._replace(
            declared=tuple(dict.fromkeys(kind for outcome in (each, *ranked) for kind in outcome.declared)),
            unconfirmed=tuple(dict.fromkeys(key for outcome in ranked for key in outcome.unconfirmed)),
            stimulation=max(filter(None, (outcome.stimulation for outcome in ranked)), default=None),
        )
        for each in (ranked[0], max(ranked, key=lambda outcome: outcome.share or 0))
    )
    return Decision(worst, largest)


def _by_power(market: Market, source: Source, use: Use, undecided: Outcome | None) -> Decision:
    """The exemption or bound with the most margin. `undecided` is a density that could not decide."""
    tried = {rule: rule.judge(source, use) for rule in market.by_power(use)}
    applicable = [outcome for outcome in tried.values() if not outcome.reason]
    holding = [outcome for outcome in applicable if outcome.verdict.passes]
    terms = [each for rule, each in tried.items() if not each.reason and (source.estimated or not rule.power_sum)]
    term = min(terms, key=lambda outcome: outcome.share or 0, default=None)
    if undecided and not holding:
        return Decision(undecided, term)
    if applicable:
        exempt = [outcome for outcome in holding if outcome.verdict is Verdict.EXEMPT]
        return Decision(min(exempt or holding or applicable, key=_ratio), term)
    reason = f"no exemption covers {'an implant' if use.implant else 'this frequency and distance'}"
    first = next(iter(tried), market.sar or market.density)
    return Decision(Outcome(first.id, Verdict.EVALUATION_REQUIRED, "", reason=reason), None)


def routes(market: Market, source: Source, use: Use, taken: Outcome) -> tuple[Route, ...]:
    """Every rule of the market, with why it was or was not the one that decided."""
    offered = market.for_implants if use.implant else (market.density, *market.others)
    if source.frequency_mhz > market.sar_max_mhz and not (use.far or use.implant):
        offered += market.bounds
    outcomes = {outcome.rule: outcome for outcome in judge_declared(market, source, use).values()}
    if market.coils and source.coil and source.coil.turns:
        outcomes[market.coils.id] = market.coils.judge(source, use)
    for rule in () if source.unknown else offered:
        outcomes.setdefault(rule.id, rule.judge(source, use))
    others = (Route(each, False, _why_not(each, taken, use)) for each in outcomes.values() if each.rule != taken.rule)
    return Route(taken, True, _why_taken(market, source, taken, use)), *others


def _ratio(outcome: Outcome) -> float:
    return math.inf if outcome.ratio is None else outcome.ratio


def _why_taken(market: Market, source: Source, taken: Outcome, use: Use) -> str:
    if taken.reason:
        return taken.reason
    if taken.declared:
        return "a result from another evaluation is declared, and decides"
    if taken.rule == market.density.id and source.estimated:
        return "its far-field density stands in for its near field, as an estimate"
    if taken.rule == market.density.id:
        return "from 20 cm, the density limit decides"
    if not taken.verdict.passes:
        return "no exemption is met; this one comes closest"
    if taken.verdict is Verdict.COMPLIANT:
        return "the limit is met even if all the power passes through the averaging area"
    return "density cannot decide here, and this exemption is met" if use.far else "the exemption with the most margin"


def _why_not(outcome: Outcome, taken: Outcome, use: Use) -> str:
    if outcome.reason:
        return outcome.reason
    if outcome.min_distance_cm is not None and not use.far:
        return "inside 20 cm, a far-field figure is for information only"
    if not outcome.verdict.passes:
        return "not met"
    return "also met" if taken.verdict.passes else "met, but it does not decide here"
