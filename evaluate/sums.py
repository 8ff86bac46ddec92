"""Simultaneous transmission: one sum for each condition and market, across distances and routes."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from rfverdict.evaluate.power.ranges import is_estimated
from rfverdict.evaluate.results import Combination, Outcome, Power, Row, Term
from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.base import Rule
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.schedule import Option, worst_schedule
from rfverdict.model.device import Condition, Device, Simultaneous
from rfverdict.model.figures import within
from rfverdict.model.findings import Plain, Step, Verdict, joined, overall
from rfverdict.model.power import PORTABLE_MM, Body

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


class Place(NamedTuple):
    """A condition in a market."""

    condition: Condition
    name: str  # of the market, as the condition gives it
    market: Market

    def combination(self, verdict: Verdict, total: float | None = None, terms: tuple[Term, ...] = ()) -> Combination:
        return Combination(self.condition.name, self.name, verdict, total, terms, self.market.sum_clause, ())


def for_heating(place: Place, rows: Rows, sharing: Sharing) -> Combination:
    """The worst combination of the radios in `rows`, each of which has at least one row."""
    combination = _by_ratios(place, rows, sharing)
    if combination.verdict is Verdict.EVALUATION_REQUIRED:
        exempt = (_by_powers(place, rule, rows, sharing) for rule in place.market.others)
        return next(filter(None, exempt), combination)
    return combination


def for_stimulation(place: Place, rows: Rows, sharing: Sharing) -> Combination | None:
    """The sum for nerve stimulation, if several sources have a term in it. No averaging period is shared in it."""
    rows = {radio: own for radio, every in rows.items() if (own := [row for row in every if _stimulation(row)])}
    if not (len(rows) > 1 or any(radio in sharing.transmitters for radio in rows)):
        return None
    chosen = at_one_instant(rows, sharing, _stimulation)

    def rule_of(term: Outcome) -> str:
        return term.rule if "field" in term.declared or not place.market.coils else place.market.coils.id

    terms = tuple(Term(row, rule_of(_term(row)), _stimulation(row), part) for row, part in chosen)
    total, clause = sum(term.share * term.weight for term in terms), place.market.sum_clause
    measured = all("field" in _term(term.row).declared and term.row.distance_mm >= PORTABLE_MM for term in terms)
    excess = Verdict.EXCEEDS if measured else Verdict.EVALUATION_REQUIRED
    steps = _steps(terms, "Sum for nerve stimulation", "", clause, "its ratio for nerve stimulation, not squared")
    unconfirmed = tuple(values.key for values in [place.market.unconfirmed_stimulation_sum] if values)
    combination = place.combination(Verdict.COMPLIANT if within(total) else excess, total, terms)
    return replace(combination, steps=steps, effect="stimulation", unconfirmed=unconfirmed)


def at_one_instant(rows: Rows, sharing: Sharing, value: Callable[[Row], float]) -> list[tuple[Row, float]]:
    """The rows whose values add up to the most while they are on the air at once, whatever their duty cycles."""
    options = {
        radio: [option._replace(duty=1, allowance=None) for option in sharing.options(radio, own, value)]
        for radio, own in rows.items()
    }
    return [(rows[radio][index], part) for radio, index, part in worst_schedule(options, sharing.simultaneous)]


def _stimulation(row: Row) -> float:
    return (row.term and row.term.stimulation) or 0


def unconfirmed_in(terms: Sequence[Term], market: Market, body: Body) -> set[str]:
    """The keys of the unconfirmed values that a sum of these terms rests on."""
    keys = {key for term in terms if term.row.term for key in term.row.term.unconfirmed}
    if terms and market.unconfirmed_sum:
        keys.add(market.unconfirmed_sum.key)
    rules = {term.rule for term in terms}
    densities = rules & {rule.id for rule in (market.density, market.fields, *market.bounds) if rule}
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


def _by_ratios(place: Place, rows: Rows, sharing: Sharing) -> Combination:
    market, every = place.market, [row for own in rows.values() for row in own]
    if strays := [row for row in every if row.term is None]:
        stray, alone = strays[0], (row.outcome.verdict for row in strays)
        verdict = overall(Verdict.EVALUATION_REQUIRED if own.passes else own for own in alone)
        remedy = "it needs a measured SAR, density or field that holds there"
        if is_estimated(stray.power) and not stray.power.inductive:
            remedy = Plain(remedy, f'{remedy}, or inductive = "data" to be counted by an estimate')
        reason = f"no rule gives {stray.power.radio} a term in the sum at {stray.power.frequency_mhz:g} MHz; "
        return replace(place.combination(verdict), reason=joined(reason, remedy))

    rows = {radio: _without_estimates(radio, own, sharing) for radio, own in rows.items()}
    terms, total, holds, _ = add_up(rows, sharing)
    steps = _steps(terms, "Sum of ratios", "", market.sum_clause)
    levels = {rule.id for rule in (market.density, market.fields) if rule}
    densities = all(_term(row).rule in levels and row.distance_mm >= PORTABLE_MM for row in every)
    if holds:
        exempt = any(RULES[term.rule].info.kind == "exemption" for term in terms)
        verdict = Verdict.EXEMPT if exempt else Verdict.COMPLIANT
    else:
        verdict = Verdict.EXCEEDS if densities else Verdict.EVALUATION_REQUIRED
    min_distance_cm = None
    if densities and all(_term(row).min_distance_cm for row in every):
        min_distance_cm = math.sqrt(_most(rows, sharing, lambda row: (_term(row).min_distance_cm or 0) ** 2))
        steps += (Step("Distance at the limit", min_distance_cm, "cm", "√(Σ EIRP / (4π × limit))"),)
    return replace(place.combination(verdict, total, terms), steps=steps, min_distance_cm=min_distance_cm)


def _conducted_mw(row: Row) -> float:
    return row.power.conducted_mw


def _by_powers(place: Place, rule: Rule, rows: Rows, sharing: Sharing) -> Combination | None:
    """The exemption by a rule's own sum, if it has one and that holds."""
    if rule.power_sum is None:
        return None
    clause, limit_mw, _, (low_mhz, high_mhz) = rule.power_sum
    every = (row for own in rows.values() for row in own)
    if not all(row.power_known and low_mhz <= row.power.frequency_mhz <= high_mhz for row in every):
        return None
    terms, total_mw, holds, apart = add_up(rows, sharing, rule)
    if not holds:
        return None
    steps, reason = _steps(terms, "Total power", "mW", clause, "conducted power"), ""
    if apart:
        spacing_mm = sharing.simultaneous.antenna_spacing_mm
        reason = f"the antennas are {spacing_mm:g} mm apart, so each source is held to {limit_mw:g} mW on its own"
        steps += (Step("Highest power", total_mw, "mW", reason, clause),)
    combination = place.combination(Verdict.EXEMPT, total_mw, terms)
    return replace(combination, clause=clause, steps=steps, reason=reason, adds_powers=True)


def _steps(terms: Sequence[Term], total_name: str, unit: str, clause: str, how: str = "") -> tuple[Step, ...]:
    steps = []
    for row, rule, share, weight in terms:
        formula = how or _how_shared(_term(row))
        if not within(1 / weight):
            formula += f", for {100 * weight:.4g} % of the averaging period"
        name = f"{row.power.radio}, {row.power.mode_text}, {row.power.frequency_mhz:g} MHz"
        steps.append(Step(name, share * weight, unit, formula, RULES[rule].info.clause))
    return (*steps, Step(total_name, sum(step.value for step in steps), unit, "Σ", clause))


def _how_shared(term: Outcome) -> str:
    if term.is_amplitude:
        return "its ratio for heating, squared"
    if term.share == term.ratio or not term.share:
        return "its ratio"
    if RULES[term.rule].estimate:
        return "estimated SAR / SAR limit"
    return f"{term.share / (term.ratio or 1):.2g} × its ratio, the estimate for an exempt source"
