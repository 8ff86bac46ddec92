"""A market is an ordered choice among rules. This makes the choice for one source, and says why."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rfverdict.evaluate.results import MarketInfo, Outcome, Region, Route, Unconfirmed
from rfverdict.evaluate.rules.base import NERVE_MAX_MHZ, SAR_MAX_MHZ, Rule, Source, Use
from rfverdict.model.findings import Finding, Verdict


@dataclass(frozen=True)
class Market:
    info: MarketInfo
    region: Region
    density: Rule
    sum_clause: str
    averaging_s: Callable[[float, Use], float]  # by frequency in MHz
    sar: Rule | None = None
    others: tuple[Rule, ...] = ()  # its exemptions, and limits that are only shown
    bounds: tuple[Rule, ...] = ()  # limits that a portable can be shown to meet by its power alone
    for_implants: tuple[Rule, ...] = ()  # the only exemptions that an implant has
    general_tier_mhz: tuple[tuple[float, float], ...] = ()  # where unlicensed radios get no occupational limits
    general_tier_reason: str = ""  # said of such a radio, after its name
    general_beside_exemption: bool = False  # in a sum with an exempt source, workers get the general limits
    # Below this frequency nerve stimulation must be assessed, which no exemption here covers.
    lowest_mhz: float = NERVE_MAX_MHZ
    sar_max_mhz: float = SAR_MAX_MHZ  # up to here, only SAR shows that a portable complies
    unconfirmed_sum: Unconfirmed | None = None
    note_at_20_cm: Finding | None = None
    alias: str = ""  # another name by which a device file may ask for it

    @property
    def rules(self) -> tuple[Rule, ...]:
        every = (self.density, self.sar, *self.others, *self.bounds, *self.for_implants)
        return tuple(dict.fromkeys(filter(None, every)))

    def by_power(self, use: Use) -> Sequence[Rule]:
        """The rules that may pass a source on its power, where neither a density nor a SAR decides."""
        if use.implant:
            return self.for_implants
        exemptions = [rule for rule in self.others if rule.info.kind == "exemption"]
        return [rule for rule in exemptions if not rule.portable_only] if use.far else [*exemptions, *self.bounds]


def decide(market: Market, source: Source, use: Use) -> tuple[Outcome, Outcome | None]:
    """The outcome that gives the verdict, and the one by which the source enters a sum."""
    if source.frequency_mhz < market.lowest_mhz:
        reason = f"below {market.lowest_mhz:g} MHz, nerve stimulation must be assessed by other means"
        return Outcome(market.density.id, Verdict.NOT_APPLICABLE, "", reason=reason), None
    sar = market.sar.judge(source, use) if market.sar and source.declared else None
    if sar and sar.verdict is Verdict.EXCEEDS:
        return sar, sar  # no calculation outweighs a measured excess
    density = market.density.judge(source, use) if _density_may_decide(market, source, use) else None
    if use.far and density and not density.reason:
        return density, density
    if measured := [outcome for outcome in (density, sar) if outcome and not outcome.reason]:
        measured.sort(key=_ratio, reverse=True)
        worst = measured[0]._replace(declared=tuple(kind for outcome in measured for kind in outcome.declared))
        return worst, worst
    if source.unknown:
        return Outcome(market.density.id, Verdict.EVALUATION_REQUIRED, "", reason=source.unknown), None

    tried = {rule: rule.judge(source, use) for rule in market.by_power(use)}
    applicable = [outcome for outcome in tried.values() if not outcome.reason]
    holding = [outcome for outcome in applicable if outcome.verdict.passes]
    terms = [outcome for rule, outcome in tried.items() if not outcome.reason and not rule.power_sum]
    term = min(terms, key=lambda outcome: outcome.share or 0, default=None)
    if density and not holding:
        return density, term
    if applicable:
        exempt = [outcome for outcome in holding if outcome.verdict is Verdict.EXEMPT]
        return min(exempt or holding or applicable, key=_ratio), term
    reason = f"no exemption covers {'an implant' if use.implant else 'this frequency and distance'}"
    first = next(iter(tried), market.sar or market.density)
    return Outcome(first.id, Verdict.EVALUATION_REQUIRED, "", reason=reason), None


def routes(market: Market, source: Source, use: Use, taken: Outcome) -> tuple[Route, ...]:
    """Every rule of the market, with why it was or was not the one that decided."""
    offered = market.for_implants if use.implant else (market.density, *market.others)
    if source.frequency_mhz > market.sar_max_mhz and not (use.far or use.implant):
        offered += market.bounds
    found = [Route(taken, True, _why_taken(market, taken, use))]
    for rule in (*([market.sar] if market.sar and source.declared else ()), *(() if source.unknown else offered)):
        if rule.id != taken.rule:
            outcome = rule.judge(source, use)
            found.append(Route(outcome, False, _why_not(outcome, taken, use)))
    return tuple(found)


def _density_may_decide(market: Market, source: Source, use: Use) -> bool:
    """Inside 20 cm, only a measured density does, and only with the whole signal above the range of SAR."""
    if source.declared_density:
        return use.far or (source.edges_mhz[0] > market.sar_max_mhz and not use.implant)
    return use.far and not source.unknown


def _ratio(outcome: Outcome) -> float:
    return math.inf if outcome.ratio is None else outcome.ratio


def _why_taken(market: Market, taken: Outcome, use: Use) -> str:
    if taken.reason:
        return taken.reason
    if taken.declared:
        return "a result from another evaluation is declared, and decides"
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
