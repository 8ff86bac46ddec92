"""Simultaneous transmission: one sum for each condition and market, across distances and routes."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from rfverdict.evaluate.results import Combination, Outcome, Power, Row, Term
from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.base import PORTABLE_MM, Rule
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.schedule import Option, worst_schedule
from rfverdict.model.device import Condition, Device, Simultaneous
from rfverdict.model.figures import within
from rfverdict.model.findings import Step, Verdict, overall
from rfverdict.model.power import Body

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


class Total(NamedTuple):
    """The worst that several sources add up to."""

    terms: tuple[Term, ...]
    value: float
    holds: bool
    apart: bool = False  # the antennas are so far apart that the value is the highest source's alone


def add_up(rows: Rows, sharing: Sharing, by: Rule | None = None) -> Total:
    """The sum of the rows' ratios, or of their powers if the rule `by` has a sum of its own."""
    if by is None or by.power_sum is None:
        terms = tuple(Term(row, _term(row).rule, _share(row), part) for row, part in _worst(rows, sharing, _share))
        total = sum(term.share * term.weight for term in terms)
        return Total(terms, total, within(total))
    terms = tuple(Term(row, by.id, _conducted_mw(row), part) for row, part in _worst(rows, sharing, _conducted_mw))
    if sharing.simultaneous.antenna_spacing_mm >= by.power_sum.spacing_mm:
        highest_mw = max(_most({radio: own}, sharing, _conducted_mw) for radio, own in rows.items())
        return Total(terms, highest_mw, within(highest_mw / by.power_sum.limit_mw), apart=True)
    total_mw = sum(term.share * term.weight for term in terms)
    return Total(terms, total_mw, not within(by.power_sum.limit_mw / total_mw))


def combine(condition: Condition, name: str, market: Market, rows: Rows, sharing: Sharing) -> Combination:
    """The worst combination of the radios in `rows`, each of which has at least one row."""
    combination = _by_ratios(condition, name, market, rows, sharing)
    if combination.verdict is Verdict.EVALUATION_REQUIRED:
        exempt = (_by_powers(condition, name, rule, rows, sharing) for rule in market.others)
        return next(filter(None, exempt), combination)
    return combination


def unconfirmed_in(terms: Sequence[Term], market: Market, body: Body) -> set[str]:
    """The keys of the unconfirmed values that a sum of these terms rests on."""
    keys = {key for term in terms if term.row.term for key in term.row.term.unconfirmed}
    if terms and market.unconfirmed_sum:
        keys.add(market.unconfirmed_sum.key)
    rules = {term.rule for term in terms}
    densities = rules & {rule.id for rule in (market.density, *market.bounds)}
    for rule in market.others:
        if estimate := rule.estimate:
            confirmed = all(estimate.is_confirmed(body, term.row.distance_mm) for term in terms if term.rule == rule.id)
            if not confirmed or (densities and rules - densities):
                keys.add(estimate.unconfirmed.key)
    return keys


def _worst(rows: Rows, sharing: Sharing, value: Callable[[Row], float]) -> list[tuple[Row, float]]:
    options = {radio: sharing.options(radio, own, value) for radio, own in rows.items()}
    return [(rows[radio][index], weight) for radio, index, weight in worst_schedule(options, sharing.simultaneous)]


def _most(rows: Rows, sharing: Sharing, value: Callable[[Row], float]) -> float:
    """The most that these radios can reach in a period, with no other on the air."""
    return sum(value(row) * part for row, part in _worst(rows, sharing, value))


def _without_estimates(radio: str, own: Sequence[Row], sharing: Sharing) -> Sequence[Row]:
    """A radio whose modes add up to more than its threshold is not exempt, so it gets no estimate that is lower."""
    if radio not in sharing.added_modes or within(_most({radio: own}, sharing, lambda row: _term(row).ratio or 0)):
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
    terms, total, holds, _ = add_up(rows, sharing)
    steps = _steps(terms, "Sum of ratios", "", market.sum_clause)
    densities = all(_term(row).rule == market.density.id and row.distance_mm >= PORTABLE_MM for row in every)
    if holds:
        exempt = any(RULES[term.rule].info.kind == "exemption" for term in terms)
        verdict = Verdict.EXEMPT if exempt else Verdict.COMPLIANT
    else:
        verdict = Verdict.EXCEEDS if densities else Verdict.EVALUATION_REQUIRED
    min_distance_cm = None
    if densities and all(_term(row).min_distance_cm for row in every):
        min_distance_cm = math.sqrt(_most(rows, sharing, lambda row: (_term(row).min_distance_cm or 0) ** 2))
        steps += (Step("Distance at the limit", min_distance_cm, "cm", "√(Σ EIRP / (4π × limit))"),)
    return Combination(condition.name, name, verdict, total, terms, market.sum_clause, steps, "", min_distance_cm)


def _conducted_mw(row: Row) -> float:
    return row.power.conducted_mw


def _by_powers(condition: Condition, name: str, rule: Rule, rows: Rows, sharing: Sharing) -> Combination | None:
    """The exemption by a rule's own sum, if it has one and that holds."""
    if rule.power_sum is None:
        return None
    clause, limit_mw, _, (low_mhz, high_mhz) = rule.power_sum
    every = (row for own in rows.values() for row in own)
    terms, total_mw, holds, apart = add_up(rows, sharing, rule)
    if not holds or not all(row.power_known and low_mhz <= row.power.frequency_mhz <= high_mhz for row in every):
        return None
    steps, reason = _steps(terms, "Total power", "mW", clause), ""
    if apart:
        spacing_mm = sharing.simultaneous.antenna_spacing_mm
        reason = f"the antennas are {spacing_mm:g} mm apart, so each source is held to {limit_mw:g} mW on its own"
        steps += (Step("Highest power", total_mw, "mW", reason, clause),)
    return Combination(condition.name, name, Verdict.EXEMPT, total_mw, terms, clause, steps, reason, adds_powers=True)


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
    if RULES[term.rule].estimate:
        return "estimated SAR / SAR limit"
    return f"{term.share / (term.ratio or 1):.2g} × its ratio, the estimate for an exempt source"
