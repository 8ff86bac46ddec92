"""The sections that give verdicts: worst cases, findings, objections, sums, and every channel."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Combination, Evaluation, Result
from rfverdict.model.figures import quantity, radios_text, ratio_text
from rfverdict.model.findings import Finding, Severity, grouped
from rfverdict.report.blocks import (
    Cells,
    Entry,
    by_case,
    ending_in,
    section,
    sentence,
    steps_table,
    tabulate,
    text,
    verdict_cell,
)
from rfverdict.report.document import Block, Cell, Paragraph, Section, Tone
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.outcomes import case_title, distance_text, figure_cells, ratio_cells, rule_blocks
from rfverdict.report.sections.plots import share_figures
from rfverdict.report.sections.powers import FREQUENCY, channel_text, frequency_cell, power_anchor, power_blocks

_CASE = "Radio and worst case"
_TONES: dict[Severity, Tone] = {"blocking": "fail", "warning": "doubt", "note": "plain"}


def worst_section(evaluation: Evaluation, plots: bool) -> Section | None:
    sums = by_case(evaluation.combinations)
    tables = []
    for case, found in by_case(evaluation.results).items():
        rows = [_worst_row(evaluation, result) for result in found]
        rows += [_sum_row(evaluation, combination) for combination in sums.get(case, ())]
        tables.append(tabulate(case_title(evaluation, *case), rows))
    introduction = Paragraph(
        "A radio's worst case is the mode and channel with the highest ratio of value to limit, which need "
        "not have the highest power. A ratio above 1 does not pass. The margin is the room left below the "
        "limit, rounded down."
    )
    return section("Worst cases", introduction, *tables, *(share_figures(evaluation) if plots else ()))


def _worst_row(evaluation: Evaluation, result: Result) -> Entry:
    worst, verdict = result.worst, verdict_cell(result.verdict)
    if worst is None:
        return Entry({_CASE: Cell(result.radio, note="No power is known"), "Verdict": verdict})
    rule = evaluation.rules.get(worst.outcome.rule)
    note = f"at {quantity(worst.distance_mm, 'mm')}"
    if worst.outcome.unconfirmed:
        note += "; rests on an unconfirmed value"
    tie = f", the highest reading of {result.tied} channels that tie" if result.tied else ""
    cells: Cells = {
        _CASE: Cell(result.radio, note=channel_text(worst.power) + tie),
        "Verdict": verdict,
        **figure_cells(worst.outcome),
        "Rule": text(rule.clause if rule else worst.outcome.reason, note),
    }
    return Entry(cells, detail=(*rule_blocks(evaluation, worst.outcome, worst.distance_mm), *power_blocks(worst.power)))


def _sum_row(evaluation: Evaluation, combination: Combination) -> Entry:
    powers = [term.row.power for term in combination.terms]
    cells: Cells = {
        _CASE: Cell("Together", note=radios_text(power.radio for power in powers)),
        "Verdict": verdict_cell(combination.verdict),
        **ratio_cells(combination.total, combination.margin_db),
        "Rule": combination.clause,
    }
    onward = (Paragraph(f"{power.radio}, {channel_text(power)}", link=power_anchor(power)) for power in powers)
    return Entry(cells, detail=(*_sum(evaluation, combination), *onward))


def findings_section(evaluation: Evaluation) -> Section | None:
    rows = [row for alike in grouped(evaluation.findings) for row in _finding_rows(alike)]
    blocked = any(finding.severity == "blocking" for finding in evaluation.findings)
    note = "A blocking finding prevents a pass, whatever the figures show." if blocked else ""
    return section("Findings", tabulate("", rows, note))


def _finding_rows(alike: Sequence[Finding]) -> Iterator[Cells]:
    """Like findings stand together, and their severity is given once."""
    count = f"{len(alike)} alike" if len(alike) > 1 else ""
    severity = Cell(alike[0].severity.capitalize(), note=count, tone=_TONES[alike[0].severity])
    for index, finding in enumerate(alike):
        yield {"Severity": Cell("") if index else severity, "Finding": finding.message}


def review_section(evidence: Evidence) -> Section | None:
    rows: list[Cells] = [
        {"Objection": o.problem, "Clause": Cell(o.clause), "Remedy": o.remedy} for o in evidence.objections
    ]
    caption = "What a certification body would send back"
    return section("Reviewer's check", tabulate(caption, rows, "Only a draft has this section."))


def sums_section(evaluation: Evaluation) -> Section | None:
    title = "Simultaneous transmission"
    if len(evaluation.device.radios) == 1 and not evaluation.combinations:
        return section(title, Paragraph("The device has one radio, which uses one mode at a time. Nothing is added."))
    if not evaluation.combinations:
        return None
    introduction = Paragraph("Of all the ways in which the radios can transmit together, each table has the worst.")
    return section(title, introduction, *(block for c in evaluation.combinations for block in _sum(evaluation, c)))


def _sum(evaluation: Evaluation, combination: Combination) -> Iterator[Block]:
    total, needed_cm = combination.total, combination.min_distance_cm
    nearest_mm = min((term.row.distance_mm for term in combination.terms), default=0)
    shown = {needed_cm: distance_text(needed_cm, nearest_mm), total: ratio_text(total)}
    caption = case_title(evaluation, combination.condition, combination.market)
    why = sentence(combination.reason or "the sum must not pass 1")
    yield ending_in(combination.verdict, Cell(why), caption, steps_table(caption, combination.steps, shown))
    # A radio may enter the sum by another channel or rule than its worst case, which is worked elsewhere.
    worked = [result.worst.outcome for result in evaluation.results if result.worst]
    for row in (term.row for term in combination.terms):
        if row.term and row.term not in worked:
            source = f"{row.power.radio}, {channel_text(row.power)}"
            yield from rule_blocks(evaluation, row.term, row.distance_mm, source)


def channels_section(evaluation: Evaluation) -> Section | None:
    if all(len(result.rows) < 2 for result in evaluation.results):
        return None  # the worst cases are all that there is
    tables = (
        tabulate(case_title(evaluation, *case), (row for r in found for row in _channels(evaluation, r)))
        for case, found in by_case(evaluation.results).items()
    )
    return section("Results for every channel", *tables)


def _channels(evaluation: Evaluation, result: Result) -> Iterator[Entry]:
    radio = next(radio for radio in evaluation.device.radios if radio.name == result.radio)
    modes = {mode.name: index for index, mode in enumerate(radio.modes)}
    for row in sorted(result.rows, key=lambda row: (modes[row.power.mode], row.power.frequency_mhz)):
        power, outcome = row.power, row.outcome
        names: Cells = {"Radio": power.radio, "Mode": power.mode, FREQUENCY: frequency_cell(power)}
        onward = Paragraph("How this power was found", link=power_anchor(power))
        detail = (*rule_blocks(evaluation, outcome, row.distance_mm), onward)
        verdict = verdict_cell(outcome.verdict)
        yield Entry({**names, **figure_cells(outcome), "Verdict": verdict}, worst=row is result.worst, detail=detail)
