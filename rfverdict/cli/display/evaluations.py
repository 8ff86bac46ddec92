"""Evaluations, calculations and rules on the terminal."""

from collections.abc import Sequence

from rfverdict.cli.display import layout
from rfverdict.cli.display.headroom import show_headroom
from rfverdict.evaluate.analysis.results import Headroom
from rfverdict.evaluate.calculator.results import Calculation
from rfverdict.evaluate.results import Assumption, Combination, Evaluation, Member, Outcome, Requirement, Result, Row
from rfverdict.model.command_json import RulesJson
from rfverdict.model.figures import ABSENT, against, margin_text, quantity, radios_text, ratio_text, unit_text
from rfverdict.model.findings import in_full

_RANKED_SHOWN = 12
_FIGURES = ("Value / limit", "Ratio", "Margin dB")
_MET = {True: "yes", False: "no", None: "not checked"}


def show_evaluation(evaluation: Evaluation, headroom: Sequence[Headroom] = (), *, explain: bool = False) -> None:
    sums = {(combination.condition, combination.market): combination for combination in evaluation.combinations}
    simultaneous = evaluation.device.simultaneous
    itemised = bool(simultaneous and simultaneous.together)
    for condition in evaluation.device.conditions:
        for market in condition.markets:
            results = [r for r in evaluation.results if (r.condition, r.market) == (condition.name, market)]
            distance = quantity(condition.distance_mm, "mm")
            layout.heading(f"{condition.name}, {distance}: {evaluation.markets[market].title}")
            _show_market(results, sums.get((condition.name, market)), explain, itemised=explain or itemised)
            show_headroom([h for h in headroom if (h.condition, h.market) == (condition.name, market)])
    _show_requirements(evaluation.requirements)
    _show_family(evaluation.family)
    _show_assumptions(evaluation.assumptions, explain)
    layout.findings(evaluation.findings, the_rest="" if explain else "which `evaluate --explain` lists")
    layout.heading("Verdict: ", evaluation.verdict, " (SIMULATED)" if evaluation.simulated else "")


def show_calculation(name: str, calculation: Calculation) -> None:
    layout.heading(f"{name}: " if name else "", f"{calculation.rule.title}, {calculation.rule.clause}")
    for power, outcome, _, fields in calculation.transmitters:
        because = f", since {in_full(outcome.reason)}" if outcome.reason else ""
        layout.line(f"{power.radio}, {quantity(power.frequency_mhz, 'MHz')}: ", outcome.verdict, because)
        layout.steps(power.steps + outcome.steps)
        if fields.e_v_m and fields.h_a_m and fields.e_limit_v_m is None:  # with limits, the steps show them
            layout.line(f"As a plane wave: {quantity(fields.e_v_m, 'V/m')} and {quantity(fields.h_a_m, 'A/m')}")
    if calculation.sum is not None:
        layout.line(f"Together: {ratio_text(calculation.sum)}, which must not pass 1")
    layout.findings(calculation.findings)
    layout.line("Verdict: ", calculation.verdict)


def show_rules(found: RulesJson) -> None:
    rows = [
        (r["id"], r["clause"], r["scope"], ", ".join(each["key"] for each in r["unconfirmed"]) or "none")
        for r in found["rules"]
    ]
    layout.table(("Rule", "Clause", "Range", "Unconfirmed values"), rows)
    layout.line("")
    layout.table(("Market", "", "Rules"), [(m["id"], m["title"], ", ".join(m["rules"])) for m in found["markets"]])
    layout.line("\n`rfverdict rules RULE` shows a rule's table, and which of its values are unconfirmed.")


def show_rule(found: RulesJson) -> None:
    (rule,) = found["rules"]
    layout.line(f"{rule['title']}, {rule['clause']}", style="bold")
    layout.table(("", ""), [("Range", rule["scope"]), ("Passes if", rule["formula"])])
    if rule["table"]:
        headings, *rows = rule["table"]
        layout.line("")
        layout.table(headings, rows)
    for each in rule["unconfirmed"]:
        layout.line(f"\nUnconfirmed ({each['key']}): {each['what']}", style="yellow")


def _show_market(results: Sequence[Result], worst: Combination | None, explain: bool, *, itemised: bool) -> None:
    rows = [
        (r.radio, _channel(r.worst), *_figures(r.worst.outcome), r.verdict)
        if r.worst
        else (r.radio, *[ABSENT] * 4, r.verdict)
        for r in results
    ]
    if worst:
        rows.append(_sum("Together", radios_text(term.row.power.radio for term in worst.terms) or ABSENT, worst))
        for index, each in enumerate(worst.each if itemised else ()):
            rows.append(_sum("" if index else "Each", radios_text(each.radios), each))
    if layout.narrow():
        stacked = [(f"{radio}\n  {worst}", *rest) for radio, worst, *rest in rows]
        layout.table(("Radio and worst case", *_FIGURES, "Verdict"), stacked, right=[1, 2, 3])
    else:
        layout.table(("Radio", "Worst case", *_FIGURES, "Verdict"), rows, right=[2, 3, 4])
    for result in results:
        if explain:
            _explain(result)
        elif result.worst and result.worst.outcome.reason:
            layout.line(f"  {result.radio}: {in_full(result.worst.outcome.reason)}")
    if worst and worst.reason:
        layout.line(f"  Together: {in_full(worst.reason)}")
    if worst and explain and worst.steps:
        layout.heading("Together")
        layout.steps(worst.steps)


def _sum(name: str, radios: str, combination: Combination) -> tuple[str, ...]:
    radios += f" ({combination.qualifiers})" if combination.qualifiers else ""
    return name, radios, "", ratio_text(combination.total), margin_text(combination.margin_db), combination.verdict


def _show_requirements(requirements: Sequence[Requirement]) -> None:
    for subject, source, market in dict.fromkeys((each.subject, each.source, each.market) for each in requirements):
        own = (each for each in requirements if (each.subject, each.source, each.market) == (subject, source, market))
        layout.heading(f"{subject}, for {market}: {source}")
        layout.table(("Condition", "Here", "Met"), [(each.asks, in_full(each.found), _MET[each.met]) for each in own])


def _show_family(family: Sequence[Member]) -> None:
    if family:
        rows = []
        for variant, verdict, places in family:
            highest = max((place.ratio for place in places if place.ratio is not None), default=None)
            rows.append((variant.model, variant.differences, ratio_text(highest), verdict))
        layout.heading("Models of the family")
        layout.table(("Model", "Differences", "Highest ratio", "Verdict"), rows, right=[2])


def _show_assumptions(assumptions: Sequence[Assumption], explain: bool) -> None:
    decisive = [each for each in assumptions if each.decisive]
    others = [each for each in assumptions if not each.decisive]
    if decisive:
        layout.heading("Assumptions without which the device would not pass")
    for each in decisive:
        rows = [("Assumed", each.message), ("  Basis", each.basis or "none given"), ("  Without", each.consequence)]
        layout.table(("", ""), rows)
    if others and explain:
        layout.heading("Assumptions that change no verdict")
        layout.table(("Assumed", "Basis"), [(each.message, each.basis or "none given") for each in others])
    elif others:
        gap = "  " if decisive else "\n"
        layout.line(f"{gap}Assumptions that change no verdict: {len(others)}, which `evaluate --explain` lists.")


def _explain(result: Result) -> None:
    if result.worst is None:
        return
    layout.heading(f"{result.radio}, {_channel(result.worst)}")
    layout.steps(result.worst.power.steps + result.worst.outcome.steps)
    layout.line("")
    routes = [
        (r.outcome.rule, *_figures(r.outcome), f"{'taken' if r.taken else 'not taken'}: {in_full(r.why)}")
        for r in result.routes
    ]
    layout.table(("Route", *_FIGURES, "Why"), routes, right=[1, 2, 3])
    if len(result.rows) > 1:
        layout.line("")
        ranked = [(_channel(row), *_figures(row.outcome), row.outcome.verdict) for row in result.rows[:_RANKED_SHOWN]]
        if result.tied:
            layout.line(f"  {result.tied} channels tie, and are ranked by their readings.")
        layout.table(("Channels, worst first", *_FIGURES, "Verdict"), ranked, right=[1, 2, 3])
    if len(result.rows) > _RANKED_SHOWN:
        layout.line(f"  and {len(result.rows) - _RANKED_SHOWN} more, which the report and --explain --json list")


def _channel(row: Row) -> str:
    power = row.power
    place = quantity(power.frequency_mhz, "MHz") + ("" if power.listed else " (in band)")
    return f"{power.mode_text}, {place}"


def _figures(outcome: Outcome) -> tuple[str, str, str]:
    value, limit = against(outcome.value, outcome.limit)
    compared = ABSENT if outcome.limit is None else f"{value} / {limit} {unit_text(outcome.unit)}".rstrip()
    return compared, ratio_text(outcome.ratio), margin_text(outcome.margin_db)
