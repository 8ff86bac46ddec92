"""Each worst case worked through, from the reading to the verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rfverdict.evaluate import results
from rfverdict.evaluate.results import Evaluation, PointPower, Power, Result, Route
from rfverdict.model.figures import ratio_text
from rfverdict.model.findings import Step
from rfverdict.report.blocks import (
    Cells,
    Entry,
    anchor,
    ending_in,
    section,
    sentence,
    steps_table,
    tabulate,
    verdict_cell,
)
from rfverdict.report.document import Block, Cell, Column, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import (
    LIMIT,
    VALUE,
    also_needed,
    figure_cells,
    rule_blocks,
    rule_name,
    rule_steps,
    rule_title,
)
from rfverdict.report.sections.plots import sweep_figures
from rfverdict.report.sections.powers import channel_text, strongest
from rfverdict.report.sections.readings import level_cell, reading_steps
from rfverdict.report.sections.sources import cells_text

_PORTS_SIDE_BY_SIDE = range(3, 7)  # fewer are as short one under the other, and more do not fit across a page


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
        blocks += _power_chain(evaluation, power)
        blocks += _once(each for result, worst in found for each in _judged(evaluation, result, worst))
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


def _power_chain(evaluation: Evaluation, power: Power) -> list[Table | None]:
    """Give the power chain. The steps that each of several ports repeats stand side by side."""
    ports = [chain.port for chain in power.chains]
    by_port: dict[str, dict[str, Step]] = {}
    rest = []
    for step in power.steps:
        port = next((port for port in ports if step.name.endswith(f", {port}")), None)
        if port and step.unit == "dBm" and len(ports) in _PORTS_SIDE_BY_SIDE:
            by_port.setdefault(step.name.removesuffix(f", {port}"), {})[port] = step
        else:
            rest.append(step)
    doubts = {
        c.port: evaluation.doubted.get(c.reading.point if c.reading else power.point_of(c), "") for c in power.chains
    }
    rows: list[Cells] = [
        {
            "Step": name,
            "How": Cell(
                "\n".join(dict.fromkeys(step.formula for step in steps.values())),
                note=cells_text(step.source for step in steps.values()),
            ),
            **{Column(f"At {port}", "number", "dBm"): level_cell(s.value, doubts[port]) for port, s in steps.items()},
        }
        for name, steps in by_port.items()
    ]
    chain = steps_table("Power chain", rest)
    doubted = "; ".join(f"{port}, {why}" for port, why in doubts.items() if why)
    return [tabulate("Power at each port", rows), chain and replace(chain, note=doubted and f"In doubt: {doubted}.")]


def _once(judged: Iterable[tuple[str, Table]]) -> Iterator[Table]:
    """Give a calculation once, under the names of all the conditions in which it is the same."""
    conditions: dict[Table, dict[str, None]] = {}
    for condition, table in judged:
        conditions.setdefault(table, {})[condition] = None
    return (replace(table, caption=f"{'; '.join(names)} · {table.caption}") for table, names in conditions.items())


def _judged(evaluation: Evaluation, result: Result, worst: results.Row) -> Iterator[tuple[str, Table]]:
    outcome = worst.outcome
    for other in also_needed(result):
        # The steps of a coil's exemption are already among those of the rule that decides.
        steps = rule_steps(evaluation, other, worst.distance_mm) if other.declared else None
        verdict, why = verdict_in(evaluation, other.verdict, worst.power), "This must hold as well as the rule below."
        yield result.condition, ending_in(verdict, Cell(why), rule_title(evaluation, other.rule), steps)
    why = " ".join(sentence(route.why) for route in result.routes if route.taken)
    whole = verdict_cell(result.verdict).text.lower()
    remark = "" if result.verdict is outcome.verdict else f"For the radio as a whole: {whole}."
    steps, verdict = (
        rule_steps(evaluation, outcome, worst.distance_mm),
        verdict_in(evaluation, outcome.verdict, worst.power),
    )
    yield result.condition, ending_in(verdict, Cell(why, note=remark), rule_title(evaluation, outcome.rule), steps)


def _route(evaluation: Evaluation, route: Route, distance_mm: float) -> Entry:
    outcome = route.outcome
    figures = figure_cells(outcome)
    cells: Cells = {
        "Rule": rule_name(evaluation, outcome.rule),
        VALUE: figures[VALUE],
        LIMIT: figures[LIMIT],
        Column("Ratio", "number"): Cell(ratio_text(outcome.ratio), outcome.ratio),
        "Why it does not decide": sentence(route.why),
    }
    return Entry(cells, detail=rule_blocks(evaluation, outcome, distance_mm) if outcome.steps else ())
