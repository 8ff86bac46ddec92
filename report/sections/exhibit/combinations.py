"""Each combination's sum, written out, with the rows that its terms come from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Combination, Evaluation, all_sums
from rfverdict.model.figures import figure, radios_text
from rfverdict.report.blocks import Cells, section, sentence, steps_table, tabulate
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section
from rfverdict.report.sections.exhibit.results import worked_row
from rfverdict.report.sections.exhibit.rows import Chosen, Shown
from rfverdict.report.sections.outcomes import rule_steps
from rfverdict.report.sections.sums import every_sum, sum_verdict, total_cells, worst_sums, written_out
from rfverdict.report.wording import standard

_TITLE = "Simultaneous transmission"
_ALONE = Paragraph("No model has two radios that are used here, so nothing is added.")
_LACKING = Paragraph("No sum can be given, because radios have no valid power.")


def combinations_section(evaluation: Evaluation, chosen: Sequence[Chosen]) -> Section | None:
    if not evaluation.combinations:
        if evaluation.missing:
            return section(_TITLE, _LACKING) if len(evaluation.device.radios) > 1 else None
        return section(_TITLE, standard("one-radio") if len(evaluation.device.radios) == 1 else _ALONE)
    rows = {own.condition: own for own in chosen}
    done = worked_row(shown for own in chosen for shown in own.rows)
    blocks: list[Block | None] = []
    for worst in evaluation.combinations:
        caption = " · ".join(filter(None, (worst.condition if len(chosen) > 1 else "", worst.clause)))
        blocks.append(
            tabulate(caption, (_row(evaluation, each, rows[each.condition]) for each in every_sum(evaluation, worst)))
        )
        blocks += _worked(evaluation, worst, rows[worst.condition], done)
    separated = any(each.by_separation for each in all_sums(evaluation.combinations))
    return section(_TITLE, standard("sums"), standard("splsr") if separated else None, *blocks)


def _row(evaluation: Evaluation, combination: Combination, chosen: Chosen) -> Cells:
    powers = [term.row.power for term in combination.terms]
    terms, figure_sum = written_out(evaluation, combination), combination.figure_sum
    figures = f"The exclusion figures themselves add up to {figure(figure_sum)}." if figure_sum else ""
    total, _ = total_cells(combination).values()
    return {
        "Radios": Cell(radios_text(combination.radios), note=combination.qualifiers),
        "Rows": ", ".join(str(chosen.number_of(power)) for power in powers),
        "Terms": replace(terms, note=" ".join(filter(None, (terms.note, sentence(combination.reason), figures)))),
        Column("Sum", "number"): total,
        "Verdict": sum_verdict(evaluation, combination),
    }


def _worked(evaluation: Evaluation, worst: Combination, chosen: Chosen, done: Shown | None) -> Iterator[Block | None]:
    """Work out what the table of results does not give: a term that is not its row's ratio, and SPLSR."""
    for each in worst_sums(evaluation, worst):
        for term in each.terms:
            outcome, number = term.row.term, chosen.number_of(term.row.power)
            if outcome and term.share != term.row.outcome.ratio and not (done and outcome == done.row.outcome):
                yield rule_steps(evaluation, outcome, term.row.distance_mm, f"The term of row {number}")
        if each.reason and each.steps:
            yield steps_table("The worst sum, worked through", each.steps)
