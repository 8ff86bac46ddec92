"""Each worst case worked through, from the reading to the verdict."""

from dataclasses import replace

from rfverdict.evaluate import results
from rfverdict.evaluate.results import Evaluation, PointPower, Power, Result, Route
from rfverdict.report.blocks import anchor, ending_in, section, sentence, steps_table, table, text
from rfverdict.report.document import Block, Cell, Column, Row, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.outcomes import FIGURE_COLUMNS, figure_cells, rule_blocks, rule_title
from rfverdict.report.sections.plots import sweep_figures
from rfverdict.report.sections.powers import channel_text, reading_steps, strongest

_ROUTE_COLUMNS = Column("Rule"), *FIGURE_COLUMNS[:2], Column("Ratio", "number"), Column("Why it does not decide")


def worked_section(evaluation: Evaluation, evidence: Evidence, plots: bool) -> Section | None:
    # A power that is the worst in several markets is derived once, and so is a reading behind several powers.
    cases: dict[Power, list[tuple[Result, results.Row]]] = {}
    for result in evaluation.results:
        if result.worst:
            cases.setdefault(result.worst.power, []).append((result, result.worst))
    shown: set[PointPower] = set()
    parts = []
    for power, found in cases.items():
        blocks: list[Block | None] = []
        at = ""
        if (reading := strongest(power)) and reading not in shown:
            shown.add(reading)
            stored, at = evidence.behind(reading), anchor("worked", *reading.point)
            blocks += [*(sweep_figures(stored.reading) if stored and plots else ()), reading_steps(reading)]
        blocks.append(steps_table("Power chain", power.steps))
        blocks += [_judged(evaluation, result, worst) for result, worst in found]
        routes = (
            _route(evaluation, r, worst.distance_mm) for result, worst in found for r in result.routes if not r.taken
        )
        blocks.append(table("Routes not taken", _ROUTE_COLUMNS, dict.fromkeys(routes)))
        parts.append(section(f"{power.radio}, {channel_text(power)}", *blocks, at=at))
    return section("Worked calculations", *parts)


def _judged(evaluation: Evaluation, result: Result, worst: results.Row) -> Table:
    outcome = worst.outcome
    why = " ".join(sentence(route.why) for route in result.routes if route.taken)
    remark = "" if result.verdict is outcome.verdict else f"For the radio as a whole: {result.verdict}."
    steps = next((b for b in rule_blocks(evaluation, outcome, worst.distance_mm) if isinstance(b, Table)), None)
    caption = f"{result.condition} · {rule_title(evaluation, outcome.rule)}"
    return ending_in(outcome.verdict, Cell(why, note=remark), caption, steps)


def _route(evaluation: Evaluation, route: Route, distance_mm: float) -> Row:
    outcome = route.outcome
    rule = evaluation.rules.get(outcome.rule)
    value, limit, ratio, _ = figure_cells(outcome)
    detail = rule_blocks(evaluation, outcome, distance_mm) if outcome.steps else ()
    cells = (
        Cell(rule.title if rule else outcome.rule),
        value,
        limit,
        replace(ratio, tone="plain"),
        text(sentence(route.why)),
    )
    return Row(cells, detail=detail)
