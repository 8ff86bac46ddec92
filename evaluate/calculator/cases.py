"""One named rule applied to a few transmitters, with no device file."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.calculator.results import Calculated, Calculation, Fields
from rfverdict.evaluate.checks import on_unconfirmed
from rfverdict.evaluate.doubts.conflicts import UNEQUAL_CHAINS, UNEQUAL_CHAINS_REMEDY
from rfverdict.evaluate.power import power_chain
from rfverdict.evaluate.power.ranges import ESTIMATE, is_estimated, why_unknown
from rfverdict.evaluate.results import Array, Chain, Outcome, Power, Row
from rfverdict.evaluate.rules import MARKETS, RULES, UNCONFIRMED
from rfverdict.evaluate.rules.base import Rule, Source, Use
from rfverdict.evaluate.rules.density import W_M2_PER, field_limits_of, plane_wave
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.sums import Sharing, Total, add_up, unconfirmed_in
from rfverdict.model.case import Case, Transmitter
from rfverdict.model.device import Simultaneous
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.findings import Finding, Step, Verdict, in_order, overall
from rfverdict.model.technologies import could_be
from rfverdict.model.units import to_db


def rule_named(name: str) -> Rule:
    if name not in RULES:
        raise InputError(f"rules: unknown rule {name!r}; {suggestion(name, RULES)}")
    return RULES[name]


def calculate(case: Case, rules_checked: frozenset[str] = frozenset()) -> Calculation:
    rule = rule_named(case.rules)
    powers = [_power(transmitter, number) for number, transmitter in enumerate(case.transmitters, 1)]
    outcomes, total, verdict = _judge(case, rule, powers)
    markets = [market for market in MARKETS.values() if rule in market.rules]
    findings = list(_findings(case, markets, powers, outcomes))
    keys = [key for outcome in outcomes for key in outcome.unconfirmed]
    keys += [key for power in powers for key in power.unconfirmed]
    if total and len(powers) > 1:
        keys += [key for market in markets for key in sorted(unconfirmed_in(total.terms, market, case.body))]
    findings += on_unconfirmed([UNCONFIRMED[key] for key in dict.fromkeys(keys) if key not in rules_checked])
    understated = [power.radio for power in powers if power_chain.is_understated(power)]
    if (
        understated
        and verdict.passes
        and not _judge(case, rule, list(map(power_chain.at_physical_bound, powers)))[2].passes
    ):
        message = f"{', '.join(understated)}: {UNEQUAL_CHAINS} At that physical bound, they do not pass."
        findings.append(Finding("blocking", f"{message} {UNEQUAL_CHAINS_REMEDY}", "unequal-chains"))
    figures = [outcome.value_unrounded for outcome in outcomes if outcome.value_unrounded is not None]
    return Calculation(
        rule.info,
        overall([verdict], findings),
        tuple(Calculated(p, o, _max_gain_dbi(p, o, total), _fields(o)) for p, o in zip(powers, outcomes, strict=True)),
        total.value if total else None,
        sum(figures) if case.simultaneous and len(figures) == len(outcomes) else None,
        in_order(findings),
    )


def _power(transmitter: Transmitter, number: int) -> Power:
    label = (transmitter.name or f"Transmitter {number}", "", transmitter.frequency_mhz)
    gains_dbi, loss_db = transmitter.gain_dbi or (0,), transmitter.cable_loss_db
    chains, steps, radiated_dbm = [], [], None
    if eirp := power_chain.declared_eirp(transmitter):
        steps = [eirp, power_chain.with_allowance("Evaluated EIRP", [eirp], None, transmitter.tolerance_db)]
        at_m = power_chain.radiated_at_m(transmitter)
        chains = [Chain(f"chain {i}", gain_dbi, loss_db, radiated_at_m=at_m) for i, gain_dbi in enumerate(gains_dbi)]
        radiated_dbm = steps[-1].value
    for index, level_dbm in enumerate(power_chain.declared_dbm(transmitter)):
        which = f", chain {index}" if transmitter.chain_count > 1 else ""
        level = Step(f"Power{which}", level_dbm, "dBm", "", "declared")
        steps += [level, power_chain.with_allowance(f"Evaluated power{which}", [level], None, transmitter.tolerance_db)]
        chains.append(Chain(f"chain {index}", gains_dbi[index % len(gains_dbi)], loss_db, steps[-1].value, level_dbm))
    wifi = could_be("Wi-Fi", transmitter.name, transmitter.frequency_mhz)
    array = Array(transmitter.mimo, transmitter.streams, wifi)
    return power_chain.transmit(label, tuple(chains), array, transmitter.duty_percent, steps, radiated_dbm)


def _judge(case: Case, rule: Rule, powers: Sequence[Power]) -> tuple[list[Outcome], Total | None, Verdict]:
    """Each transmitter's outcome, their sum if they transmit together, and the verdict on all."""
    outcomes, rows = [], {}
    for index, (transmitter, power) in enumerate(zip(case.transmitters, powers, strict=True)):
        distance_mm = case.distance_mm if transmitter.distance_mm is None else transmitter.distance_mm
        use = Use(distance_mm, case.population, case.body, case.extremity_factor)
        outcome = rule.judge(Source(power.frequency_mhz, power.conducted_mw, power.eirp_mw), use)
        if reason := why_unknown(power, use.distance_mm):  # the figures stay, for information
            outcome = outcome._replace(verdict=Verdict.NOT_APPLICABLE, reason=reason)
        outcomes.append(outcome)
        rows[str(index)] = [Row(power, distance_mm or 0, outcome, outcome)]  # transmitters may share a name
    verdicts = [outcome.verdict for outcome in outcomes]
    if not case.simultaneous or any(outcome.share is None for outcome in outcomes):
        return outcomes, None, overall(verdicts)
    sharing = Sharing(Simultaneous(antenna_spacing_mm=case.antenna_spacing_mm))
    total = add_up(rows, sharing, rule if len(rows) > 1 else None)
    if not total.holds and Verdict.NOT_APPLICABLE not in verdicts:
        verdicts.append(Verdict.EXCEEDS if rule.info.kind == "limit" else Verdict.EVALUATION_REQUIRED)
    return outcomes, total, overall(verdicts)


def _max_gain_dbi(power: Power, outcome: Outcome, total: Total | None) -> float | None:
    """The antenna gain that would use up what the other transmitters leave of a density limit."""
    if outcome.min_distance_cm is None or not outcome.ratio:
        return None
    left = 1 if total is None else 1 - (total.value - outcome.ratio)
    return power.gain_dbi + power.chains[0].cable_loss_db + to_db(left / outcome.ratio) if left > 0 else None


def _fields(outcome: Outcome) -> Fields:
    if outcome.unit not in W_M2_PER:
        return Fields()
    return Fields(*((None, None) if outcome.value is None else plane_wave(outcome)), *field_limits_of(outcome))


def _findings(case: Case, markets: list[Market], powers: list[Power], outcomes: list[Outcome]) -> Iterator[Finding]:
    for transmitter, power, outcome in zip(case.transmitters, powers, outcomes, strict=True):
        if not transmitter.gain_dbi:
            yield Finding("warning", f"{power.radio}: no gain is given, so 0 dBi is assumed.", "no-gain")
        for market in markets if case.population == "occupational" else ():
            if any(low < power.frequency_mhz < high for low, high in market.general_tier_mhz):
                yield Finding("warning", f"{power.radio} {market.general_tier_reason}", "unlicensed-tier")
                break
        if is_estimated(power):
            yield Finding("warning", f"{power.radio}: {ESTIMATE}", "field-estimate")
        yield from outcome.findings
