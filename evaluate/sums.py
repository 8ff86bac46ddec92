"""Simultaneous transmission: one sum for each condition and market, across distances and routes."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from rfverdict.evaluate.results import Combination, Outcome, Power, Row, Term
from rfverdict.evaluate.rules import RULES, fcc, kdb447498
from rfverdict.evaluate.rules.base import PORTABLE_MM
from rfverdict.evaluate.rules.markets import MARKETS, Market
from rfverdict.evaluate.schedule import Option, worst_schedule
from rfverdict.model.device import Condition, Device, Simultaneous
from rfverdict.model.figures import within
from rfverdict.model.findings import Step, Verdict, overall

ONE_MW_CLAUSE = "47 CFR 1.1307(b)(3)(ii)(A)"
ONE_MW_SPACING_MM = 20

Rows = Mapping[str, Sequence[Row]]  # by radio


@dataclass(frozen=True)
class Sharing:
    """How radios and their modes share the averaging period."""

    simultaneous: Simultaneous
    # By radio: the modes that may each use all of their own duty cycle within one period.
    added_modes: Mapping[str, frozenset[str]] = field(default_factory=dict)
    # By radio: which transmitter sends a power, if the radio is taken for several that are on the air at once.
    transmitters: Mapping[str, Callable[[Power], Hashable]] = field(default_factory=dict)

    @classmethod
    def declared_by(cls, device: Device) -> Self:
        adding = (radio for radio in device.radios if radio.modes_add and len(radio.modes) > 1)
        added = {radio.name: frozenset(mode.name for mode in radio.modes if not mode.framed) for radio in adding}
        return cls(device.simultaneous or Simultaneous(), added)

    def adds_up(self, rows: Rows) -> bool:
        return len(rows) > 1 or any(radio in self.added_modes or radio in self.transmitters for radio in rows)

    def options(self, radio: str, rows: Sequence[Row], value: Callable[[Row], float]) -> list[Option]:
        """The ways in which one radio may spend the period, one for each row."""
        transmitter_of, added = self.transmitters.get(radio), self.added_modes.get(radio, ())
        return [
            Option(
                value(row),
                row.power.duty_percent / 100,
                transmitter_of and transmitter_of(row.power),
                row.power.mode if row.power.mode in added else None,
            )
            for row in rows
        ]


def one_mw_sources_exempt(total_mw: float, highest_mw: float, spacing_mm: float) -> bool:
    """Together strictly under 1 mW; or each within 1 mW, with their antennas 2 cm apart."""
    return not within(1 / total_mw) or (within(highest_mw) and spacing_mm >= ONE_MW_SPACING_MM)


def combine(condition: Condition, name: str, market: Market, rows: Rows, sharing: Sharing) -> Combination:
    """The worst combination of the radios in `rows`, each of which has at least one row."""
    combination = _by_ratios(condition, name, market, rows, sharing)
    if combination.verdict is Verdict.EVALUATION_REQUIRED and fcc.ONE_MW in market.others:
        return _by_one_mw(condition, name, rows, sharing) or combination
    return combination


def unconfirmed_in(combination: Combination, condition: Condition) -> set[str]:
    """The unconfirmed values that this sum rests on."""
    keys = {key for term in combination.terms if term.row.term for key in term.row.term.unconfirmed}
    market, rules = MARKETS[combination.market], {term.rule for term in combination.terms}
    if rules and market.unconfirmed_sum:
        keys.add(market.unconfirmed_sum.key)
    if kdb447498.EXCLUSION in market.others:
        estimated_at_mm = [term.row.distance_mm for term in combination.terms if term.rule == kdb447498.EXCLUSION.id]
        densities = rules & {rule.id for rule in (market.density, *market.bounds)}
        sar_with_density = bool(densities and rules - densities)
        if sar_with_density or not all(kdb447498.estimate_is_confirmed(condition.body, d) for d in estimated_at_mm):
            keys.add(kdb447498.ESTIMATED_SAR.key)
    return keys


def _worst(rows: Rows, sharing: Sharing, value: Callable[[Row], float]) -> list[tuple[Row, float]]:
    options = {radio: sharing.options(radio, own, value) for radio, own in rows.items()}
    return [(rows[radio][index], weight) for radio, index, weight in worst_schedule(options, sharing.simultaneous)]


def _alone(radio: str, own: Sequence[Row], sharing: Sharing, value: Callable[[Row], float]) -> float:
    """The most that one radio can reach in a period, with no other on the air."""
    return sum(value(row) * part for row, part in _worst({radio: own}, sharing, value))


def _without_estimates(radio: str, own: Sequence[Row], sharing: Sharing) -> Sequence[Row]:
    """A radio whose modes add up to more than its threshold is not exempt, so it gets no estimate that is lower."""
    if radio not in sharing.added_modes or within(_alone(radio, own, sharing, lambda row: _term(row).ratio or 0)):
        return own
    return [row._replace(term=_term(row)._replace(share=max(_share(row), _term(row).ratio or 0))) for row in own]


def _term(row: Row) -> Outcome:
    assert row.term is not None
    return row.term


def _share(row: Row) -> float:
    return _term(row).share or 0


def _by_ratios(condition: Condition, name: str, market: Market, rows: Rows, sharing: Sharing) -> Combination:
    every = [row for own in rows.values() for row in own]
    if strays := [row for row in every if row.term is None]:
        stray, alone = strays[0], (row.outcome.verdict for row in strays)
        verdict = overall(Verdict.EVALUATION_REQUIRED if own.passes else own for own in alone)
        reason = (
            f"no rule gives {stray.power.radio} a term in the sum at {stray.power.frequency_mhz:g} MHz; "
            "declare a measured SAR or density for it"
        )
        return Combination(condition.name, name, verdict, None, (), market.sum_clause, (), reason)

    rows = {radio: _without_estimates(radio, own, sharing) for radio, own in rows.items()}
    terms = tuple(Term(row, _term(row).rule, _share(row), part) for row, part in _worst(rows, sharing, _share))
    steps = _steps(terms, "Sum of ratios", "", market.sum_clause)
    total = steps[-1].value
    densities = all(_term(row).rule == market.density.id and row.distance_mm >= PORTABLE_MM for row in every)
    if within(total):
        exempt = any(RULES[term.rule].info.kind == "exemption" for term in terms)
        verdict = Verdict.EXEMPT if exempt else Verdict.COMPLIANT
    else:
        verdict = Verdict.EXCEEDS if densities else Verdict.EVALUATION_REQUIRED
    min_distance_cm = None
    if densities and all(_term(row).min_distance_cm for row in every):
        squares = _worst(rows, sharing, _squared_distance_cm2)
        min_distance_cm = math.sqrt(sum(_squared_distance_cm2(row) * part for row, part in squares))
        steps += (Step("Distance at the limit", min_distance_cm, "cm", "√(Σ EIRP / (4π × limit))"),)
    return Combination(condition.name, name, verdict, total, terms, market.sum_clause, steps, "", min_distance_cm)


def _squared_distance_cm2(row: Row) -> float:
    return (_term(row).min_distance_cm or 0) ** 2


def _conducted_mw(row: Row) -> float:
    return row.power.conducted_mw


def _by_one_mw(condition: Condition, name: str, rows: Rows, sharing: Sharing) -> Combination | None:
    worst = _worst(rows, sharing, _conducted_mw)
    terms = tuple(Term(row, fcc.ONE_MW.id, row.power.conducted_mw, part) for row, part in worst)
    steps = _steps(terms, "Total power", "mW", ONE_MW_CLAUSE)
    total_mw, spacing_mm = steps[-1].value, sharing.simultaneous.antenna_spacing_mm
    highest_mw = max(_alone(radio, own, sharing, _conducted_mw) for radio, own in rows.items())
    every = (row for own in rows.values() for row in own)
    covered = all(row.power_known and fcc.LOWEST_MHZ <= row.power.frequency_mhz <= fcc.HIGHEST_MHZ for row in every)
    if not covered or not one_mw_sources_exempt(total_mw, highest_mw, spacing_mm):
        return None
    if spacing_mm < ONE_MW_SPACING_MM:
        return Combination(condition.name, name, Verdict.EXEMPT, total_mw, terms, ONE_MW_CLAUSE, steps)
    reason = f"the antennas are {spacing_mm:g} mm apart, so each source is held to 1 mW on its own"
    steps += (Step("Highest power", highest_mw, "mW", reason, ONE_MW_CLAUSE),)
    return Combination(condition.name, name, Verdict.EXEMPT, highest_mw, terms, ONE_MW_CLAUSE, steps, reason)


def _steps(terms: Sequence[Term], total_name: str, unit: str, clause: str) -> tuple[Step, ...]:
    steps = []
    for row, rule, share, weight in terms:
        formula = "conducted power" if unit else _how_shared(_term(row))
        if not within(1 / weight):
            formula += f", for {100 * weight:.4g} % of the averaging period"
        name = f"{row.power.radio}, {row.power.mode}, {row.power.frequency_mhz:g} MHz"
        steps.append(Step(name, share * weight, unit, formula, RULES[rule].info.clause))
    return (*steps, Step(total_name, sum(step.value for step in steps), unit, "Σ", clause))


def _how_shared(term: Outcome) -> str:
    if term.share == term.ratio or not term.share:
        return "its ratio"
    if term.rule == kdb447498.EXCLUSION.id:
        return "estimated SAR / SAR limit"
    return f"{term.share / (term.ratio or 1):.2g} × its ratio, the estimate for an exempt source"
