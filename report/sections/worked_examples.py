"""Each worst case worked through, from the reading to the verdict."""

from collections.abc import Iterator

from rfverdict.evaluate import results
from rfverdict.evaluate.results import Evaluation, PointPower, Power, Result, Route
from rfverdict.model.figures import ratio_text
from rfverdict.report.blocks import Cells, Entry, anchor, ending_in, section, sentence, steps_table, tabulate
from rfverdict.report.document import Block, Cell, Column, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.outcomes import (
    LIMIT,
    VALUE,
    also_needed,
    figure_cells,
    rule_blocks,
    rule_steps,
    rule_title,
)
from rfverdict.report.sections.plots import sweep_figures
from rfverdict.report.sections.powers import channel_text, reading_steps, strongest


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
        blocks += [table for result, worst in found for table in _judged(evaluation, result, worst)]
        routes = [
            _route(evaluation, route, row.distance_mm)
            for result, row in found
            for route in result.routes
            if not route.taken and route.outcome not in also_needed(result)
        ]
        distinct = (route for index, route in enumerate(routes) if route not in routes[:index])
        blocks.append(tabulate("Routes not taken", distinct))
        parts.append(section(f"{power.radio}, {channel_text(power)}", *blocks, at=at))
    return section("Worked calculations", *parts)


def _judged(evaluation: Evaluation, result: Result, worst: results.Row) -> Iterator[Table]:
    outcome = worst.outcome
    for other in also_needed(result):
        # The steps of a coil's exemption are already among those of the rule that decides.
        steps = rule_steps(evaluation, other, worst.distance_mm) if other.declared else None
        caption = f"{result.condition} · {rule_title(evaluation, other.rule)}"
        yield ending_in(other.verdict, Cell("This must hold as well as the rule below."), caption, steps)
    why = " ".join(sentence(route.why) for route in result.routes if route.taken)
    remark = "" if result.verdict is outcome.verdict else f"For the radio as a whole: {result.verdict}."
    steps = rule_steps(evaluation, outcome, worst.distance_mm)
    caption = f"{result.condition} · {rule_title(evaluation, outcome.rule)}"
    yield ending_in(outcome.verdict, Cell(why, note=remark), caption, steps)


def _route(evaluation: Evaluation, route: Route, distance_mm: float) -> Entry:
    outcome = route.outcome
    rule, figures = evaluation.rules.get(outcome.rule), figure_cells(outcome)
    cells: Cells = {
        "Rule": rule.title if rule else outcome.rule,
        VALUE: figures[VALUE],
        LIMIT: figures[LIMIT],
        Column("Ratio", "number"): Cell(ratio_text(outcome.ratio), outcome.ratio),
        "Why it does not decide": sentence(route.why),
    }
    return Entry(cells, detail=rule_blocks(evaluation, outcome, distance_mm) if outcome.steps else ())
