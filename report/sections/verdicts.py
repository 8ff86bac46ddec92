"""The sections that give verdicts: worst cases, and every channel."""

from collections.abc import Iterator
from dataclasses import replace

from rfverdict.evaluate.results import Combination, Evaluation, Result, all_sums
from rfverdict.model.figures import quantity, radios_text, ratio_text
from rfverdict.model.findings import Verdict, overall, some_of
from rfverdict.report.blocks import Cells, Entry, by_case, section, tabulate, text
from rfverdict.report.document import Cell, Paragraph, Section
from rfverdict.report.sections.channels import gap_applies, gaps_in
from rfverdict.report.sections.every_channel import channel_tables
from rfverdict.report.sections.marks import provisional_note, verdict_in
from rfverdict.report.sections.outcomes import case_title, figure_cells, rule_blocks
from rfverdict.report.sections.plots import share_figures
from rfverdict.report.sections.powers import channel_text, power_anchor, power_blocks
from rfverdict.report.sections.sums import sum_blocks, sum_verdict, total_cells, worst_sums, written_out
from rfverdict.report.wording import standard

_CASE = "Radio and worst case"
_SETS_NOTE = "Each set is evaluated on its own, and the worst is marked."
_UNCONFIRMED = "rests on an unconfirmed value"


def worst_section(evaluation: Evaluation, plots: bool) -> Section | None:
    sums = by_case(evaluation.combinations)
    tables = []
    for case, found in by_case(evaluation.results).items():
        rows = [_worst_row(evaluation, result) for result in found]
        added = [each for worst in sums.get(case, ()) for each in worst_sums(evaluation, worst)]
        rows += [_sum_row(evaluation, each) for each in added]
        unused = ", ".join(name for name in evaluation.device.radio_named if all(r.radio != name for r in found))
        notes = [*(_sum_note(evaluation, each) for each in added), unused and f"Not used in this market: {unused}."]
        tables.append(tabulate(case_title(evaluation, *case), rows, "\n".join(filter(None, notes))))
        by_set = (row for result in found for row in _set_rows(evaluation, result))
        tables.append(tabulate(f"{case_title(evaluation, *case)} · each set of antennas", by_set, _SETS_NOTE))
    separated = any(each.by_separation for each in all_sums(evaluation.combinations))
    return section(
        "Worst cases",
        standard("worst-cases"),
        standard("splsr") if separated else None,
        provisional_note(evaluation),
        *tables,
        *(share_figures(evaluation) if plots else ()),
    )


def _sum_note(evaluation: Evaluation, combination: Combination) -> str:
    if not combination.terms:
        return ""
    terms = written_out(evaluation, combination)
    name = "The sum for nerve stimulation" if combination.effect == "stimulation" else "The sum"
    return f"{name}: {terms.text} = {ratio_text(combination.total)}. {terms.note}".rstrip()


def _radio_verdict(evaluation: Evaluation, result: Result) -> Cell:
    """A radio's verdict rests on all of its channels, so it names any that is doubted or missing."""
    cell = verdict_in(evaluation, result.verdict, *(row.power for row in result.rows))
    gaps = (gap for gap in gaps_in(evaluation) if gap.radio == result.radio)
    names = [
        f"{gap.mode}, {quantity(gap.frequency_mhz, 'MHz')}"
        for gap in gaps
        if gap_applies(evaluation, gap, result.market)
    ]
    missing = f"missing: {some_of(names, 2, '; ')}" if names else ""
    return replace(cell, note="; ".join(filter(None, (cell.note, missing))))


def _set_rows(evaluation: Evaluation, result: Result) -> Iterator[Entry]:
    names = evaluation.device.radio_named[result.radio].antenna_sets
    if len(names) < 2 or result.worst is None:
        return
    gaps = [result.verdict] if result.verdict is Verdict.INCOMPLETE else []
    for name in names:
        if rows := [row for row in result.rows if row.power.antenna_set in ("", name)]:
            power, outcome = rows[0].power, rows[0].outcome
            verdict = overall([*(row.outcome.verdict for row in rows), *gaps])
            cells: Cells = {
                "Radio": result.radio,
                "Set and worst case": Cell(name, note=channel_text(power._replace(antenna_set=""))),
                "Verdict": verdict_in(evaluation, verdict, *(row.power for row in rows)),
                **figure_cells(outcome),
            }
            detail = (*rule_blocks(evaluation, outcome, rows[0].distance_mm), *power_blocks(power))
            yield Entry(cells, rows[0].severity == result.worst.severity, detail)


def _worst_row(evaluation: Evaluation, result: Result) -> Entry:
    worst, verdict = result.worst, _radio_verdict(evaluation, result)
    if worst is None:
        return Entry({_CASE: Cell(result.radio, note="No power is known"), "Verdict": verdict})
    rule = evaluation.rules.get(worst.outcome.rule)
    note = f"at {quantity(worst.distance_mm, 'mm')}"
    if {*worst.outcome.unconfirmed, *worst.power.unconfirmed} - evaluation.checked.keys():
        note += f"; {_UNCONFIRMED}"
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
    which = radios_text(power.radio for power in powers), combination.qualifiers
    unchecked = set(combination.unconfirmed) - evaluation.checked.keys()
    remarks = combination.reason if combination.by_separation else "", _UNCONFIRMED if unchecked else ""
    cells: Cells = {
        _CASE: Cell("Together", note="; ".join(filter(None, which))),
        "Verdict": sum_verdict(evaluation, combination),
        **total_cells(combination),
        "Rule": Cell(combination.clause, note="; ".join(filter(None, remarks))),
    }
    onward = (
        Paragraph(f"{power.radio}, {channel_text(power)}", link=power_anchor(power)) for power in powers if power.stated
    )
    return Entry(cells, detail=(*sum_blocks(evaluation, combination), *onward))


def channels_section(evaluation: Evaluation, *, details: bool) -> Section | None:
    if not evaluation.missing and all(len(result.rows) < 2 for result in evaluation.results):
        return None  # the worst cases are all that there is
    return section("Results for every channel", standard("every-channel"), *channel_tables(evaluation, details=details))
