"""From a device and its powers to verdicts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rfverdict.evaluate import checks
from rfverdict.evaluate.analysis import screening
from rfverdict.evaluate.assess import Assessed, Scenario, assess, scenarios
from rfverdict.evaluate.capping import over_caps
from rfverdict.evaluate.doubts.alternatives import doubts_from_alternatives, guard_band
from rfverdict.evaluate.doubts.claims import claims_in
from rfverdict.evaluate.doubts.conflicts import conflicts_in
from rfverdict.evaluate.doubts.declared_results import doubts_about_results, unweighed_results
from rfverdict.evaluate.doubts.points import doubted_points
from rfverdict.evaluate.doubts.trial import Doubt, Failure, assumptions_of, failures, findings_of
from rfverdict.evaluate.family import members_of
from rfverdict.evaluate.power.powers import above_every_channel, powers_of
from rfverdict.evaluate.regulators import chosen_market, for_regulator
from rfverdict.evaluate.requirements import findings_on, requirements_in
from rfverdict.evaluate.results import Combination, Evaluation, Observed, Requirement, Result, all_sums
from rfverdict.evaluate.rules import CONFIRMED_SINCE, MARKETS, RULES, UNCONFIRMED
from rfverdict.evaluate.sums import unconfirmed_in
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Problem, suggestion
from rfverdict.model.findings import Finding, Verdict, in_order, overall
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.readings import Point

_DECLARED = Finding("note", "The powers are declared, not measured.", "declared-powers")
_NOTHING = Observed({})


def check_names(device: Device, origin: str = "") -> None:
    """Refuse a market or a rule check that does not exist. The message begins with `origin`."""
    for field, place, names in _market_lists(device):
        for name in names:
            if name not in MARKETS:
                cause = f"unknown market {name!r}; {suggestion(name, MARKETS)}"
                raise InputError(f"{origin}{place}: {cause}", problems=[Problem((*field, "markets"), cause)])
    _check_places(device, origin)
    for key in device.assessment.rules_checked:
        if key not in UNCONFIRMED and key not in CONFIRMED_SINCE:
            cause = f"unknown key {key!r}; {suggestion(key, UNCONFIRMED)}"
            problem = Problem(("assessment", "rules_checked", key), cause)
            raise InputError(f"{origin}assessment > rules_checked: {cause}", problems=[problem])


def _check_places(device: Device, origin: str) -> None:
    """Each condition and market needs something to evaluate, and each model a place where it is evaluated."""
    every = list(scenarios(device, ()))
    for scenario in (scenario for scenario in every if not scenario.device.radios):
        what = "mode" if scenario.described.radios else "model"
        cause = f"no {what} is used in the market {scenario.market_name!r}; add it to the markets of those that are"
        problem = Problem(("condition", device.conditions.index(scenario.condition), "markets"), cause)
        raise InputError(f"{origin}condition {scenario.condition.name!r}: {cause}", problems=[problem])
    for number, variant in enumerate(device.variants):
        if not any(variant in scenario.models for scenario in every):
            cause = "none of its conditions has one of its markets, so it would not be evaluated"
            problem = Problem(("variant", number, "markets"), cause)
            raise InputError(f"{origin}variant {variant.model!r}: {cause}", problems=[problem])


def _market_lists(device: Device) -> Iterator[tuple[tuple[str | int, ...], str, Iterable[str]]]:
    """Each list of markets in a device file, with the keys that lead to it and its place in words."""
    for number, condition in enumerate(device.conditions):
        yield ("condition", number), f"condition {condition.name!r}", condition.markets
    for number, radio in enumerate(device.radios):
        for index, mode in enumerate(radio.modes):
            yield ("radio", number, "mode", index), f"radio {radio.name!r} > mode {mode.name!r}", mode.markets
        for index, entry in enumerate(radio.evaluated):
            yield ("radio", number, "evaluated", index), f"radio {radio.name!r} > evaluated", entry.markets
    for number, variant in enumerate(device.variants):
        yield ("variant", number), f"variant {variant.model!r}", variant.markets
    for number, module in enumerate(device.modules):
        for index, gain in enumerate(module.max_gains):
            yield ("module", number, "max_gains", index), f"module {module.name!r} > max_gains", gain.markets


def evaluate(
    device: Device,
    observed: Observed | None = None,
    against: Observed | None = None,
    market: str | None = None,
    *,
    verdict_only: bool = False,
) -> Evaluation:
    """Evaluate observed powers or, with none, declared ones, in every market or for one market's regulator.

    `against` adds only its findings and alternatives. `verdict_only` leaves out claims and caps,
    which change no verdict.
    """
    check_names(device)
    device = device if market is None else for_regulator(device, chosen_market(device.markets, market))
    against = against or _NOTHING
    known, missing = powers_of(device, observed)
    points = tuple(observed.powers.values()) if observed else ()
    alternatives = (observed or _NOTHING).alternatives + against.alternatives
    alternatives += (*guard_band(device, points), *above_every_channel(device, known))

    findings = [*checks.gaps(missing), *checks.on_device(device), *checks.on_decision_rule(device, known)]
    if observed:
        findings += observed.findings
    elif missing or any(power.stated for power in known):
        findings.append(_DECLARED)
    findings += (*against.findings, *checks.on_powers(device, known))

    results: list[Result] = []
    combinations: list[Combination] = []
    doubts: list[Doubt] = []
    failed: list[Failure] = []
    unconfirmed_keys: list[str] = []
    places: list[tuple[Assessed, list[Requirement]]] = []
    for scenario in scenarios(device, known, alternatives):
        assessed = assess(scenario, itemised=True)
        findings += (*_rule_findings(scenario, assessed), *unweighed_results(scenario, assessed))
        findings += (*checks.on_market(scenario), *checks.on_estimates(scenario, assessed))
        findings += () if verdict_only else over_caps(scenario)
        places.append((assessed, list(requirements_in(assessed))))
        unconfirmed_keys += _unconfirmed_keys(scenario, assessed)
        own = [doubt for doubt in doubts_in(scenario, assessed) if not (verdict_only and doubt.kind == "claim")]
        doubts += own
        failed += failures(scenario, assessed, own)
        assessed = _with_gaps(scenario, assessed, (point for point, _ in missing))
        results += assessed.results
        combinations += filter(None, [assessed.combination])
    requirements = tuple(dict.fromkeys(each for _, own in places for each in own))
    unconfirmed = tuple(UNCONFIRMED[key] for key in dict.fromkeys(unconfirmed_keys))
    findings += (*findings_of(doubts, failed), *checks.on_unconfirmed(unconfirmed), *findings_on(requirements))
    findings += screening.findings(points, results, combinations)

    parts: list[Result | Combination] = [*results, *combinations]
    used = {route.outcome.rule for result in results for route in result.routes}
    used |= {each.rule for result in results for row in result.rows for each in (row.outcome, row.term) if each}
    rules = {rule_id: rule for rule_id, rule in RULES.items() if rule_id in used}
    markets = {name: MARKETS[name] for name in device.markets}
    return Evaluation(
        device,
        overall((part.verdict for part in parts), findings),
        points,
        tuple(missing),
        tuple(known),
        tuple(results),
        tuple(combinations),
        in_order(findings),
        {name: market.info for name, market in markets.items()},
        {rule_id: rule.info for rule_id, rule in rules.items()},
        regions={name: market.region for name, market in markets.items()},
        terms={name: market.terms for name, market in markets.items()},
        compares={rule_id: rule.compares for rule_id, rule in rules.items()},
        rows_serve={rule_id: rule.rows_serve for rule_id, rule in rules.items()},
        simulated=bool(observed and observed.simulated),
        assumptions=assumptions_of(doubts, failed),
        unconfirmed=unconfirmed,
        checked={key: UNCONFIRMED[key] for key in device.assessment.rules_checked if key in UNCONFIRMED},
        alternatives=alternatives,
        imports=observed.imports if observed else (),
        side_by_side=observed.side_by_side if observed else (),
        requirements=requirements,
        doubted=doubted_points(device, known, alternatives, findings),
        family=tuple(members_of(device, places, findings)),
    )


def doubts_in(scenario: Scenario, assessed: Assessed) -> list[Doubt]:
    """Every conflict, guess and claim. Those that change a power's inputs come before those that scale the result."""
    return [
        *doubts_from_alternatives(scenario),
        *claims_in(scenario),
        *conflicts_in(scenario, assessed),
        *doubts_about_results(scenario, assessed),
    ]


def _with_gaps(scenario: Scenario, assessed: Assessed, missing: Iterable[Point]) -> Assessed:
    """No radio passes while one of its points in this market is missing, and no sum does."""
    used = {(radio.name, mode.name) for radio in scenario.device.radios for mode in radio.modes}
    lacking = {point.radio for point in missing if (point.radio, point.mode) in used}
    results = [replace(r, verdict=_doubted(r.verdict)) if r.radio in lacking else r for r in assessed.results]
    if (worst := assessed.combination) and lacking:
        each = tuple(replace(one, verdict=_doubted(one.verdict)) for one in worst.each)
        worst = replace(worst, verdict=_doubted(worst.verdict), each=each)
    return assessed._replace(results=results, combination=worst)


def _doubted(verdict: Verdict) -> Verdict:
    return overall([verdict, Verdict.INCOMPLETE])


def _unconfirmed_keys(scenario: Scenario, assessed: Assessed) -> list[str]:
    keys = {key for result in assessed.results for row in result.rows for key in row.outcome.unconfirmed}
    keys |= {key for result in assessed.results for row in result.rows for key in row.power.unconfirmed}
    for each in all_sums([assessed.combination]) if assessed.combination else ():
        keys |= {*unconfirmed_in(each.terms, scenario.market, scenario.condition.body), *each.unconfirmed}
    return sorted(keys - scenario.device.assessment.rules_checked.keys())


def _rule_findings(scenario: Scenario, assessed: Assessed) -> Iterator[Finding]:
    market = scenario.market
    rows = [row for result in assessed.results for row in result.rows]
    yield from dict.fromkeys(finding for row in rows for finding in row.outcome.findings)
    terms = assessed.combination.terms if assessed.combination else ()
    yield from (finding for term in terms if term.row.term for finding in term.row.term.findings)
    if newer := market.info.superseded_by:
        statement = f"{market.info.title} is an earlier edition."
        yield Finding("warning", f"{statement} Today's is the market {newer!r}.", "earlier-edition", statement)
    if market.note_at_20_cm and any(row.distance_mm == PORTABLE_MM for row in rows):
        yield market.note_at_20_cm
