"""Each combination's sum, written out, with the rows that its terms come from."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Combination, Evaluation
from rfverdict.model.figures import radios_text
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section
from rfverdict.report.sections.exhibit.rows import Chosen
from rfverdict.report.sections.sums import every_sum, sum_blocks, sum_verdict, total_cells, worst_sums, written_out
from rfverdict.report.wording import standard

_TITLE = "Simultaneous transmission"
_ALONE = Paragraph("No model has two radios that are used here, so nothing is added.")


def combinations_section(evaluation: Evaluation, chosen: Sequence[Chosen]) -> Section | None:
    if not evaluation.combinations:
        if evaluation.missing:
            return None
        return section(_TITLE, standard("one-radio") if len(evaluation.device.radios) == 1 else _ALONE)
    rows = {own.condition: own for own in chosen}
    blocks: list[Block | None] = []
    for worst in evaluation.combinations:
        caption = " · ".join(filter(None, (worst.condition if len(chosen) > 1 else "", worst.clause)))
        blocks.append(
            tabulate(caption, (_row(evaluation, each, rows[each.condition]) for each in every_sum(evaluation, worst)))
        )
        blocks += _where_terms_differ(evaluation, worst)
    separated = any(each.by_separation for worst in evaluation.combinations for each in (worst, *worst.each))
    return section(_TITLE, standard("sums"), standard("splsr") if separated else None, *blocks)


def _row(evaluation: Evaluation, combination: Combination, chosen: Chosen) -> Cells:
    powers = [term.row.power for term in combination.terms]
    total, _ = total_cells(combination).values()
    return {
        "Radios": Cell(radios_text(combination.radios), note=combination.qualifiers),
        "Rows": ", ".join(str(chosen.number_of(power)) for power in powers),
        "Terms": written_out(evaluation, combination),
        Column("Sum", "number"): total,
        "Verdict": sum_verdict(evaluation, combination),
    }


def _where_terms_differ(evaluation: Evaluation, worst: Combination) -> Iterator[Block]:
    """Work the worst sums through, unless they only add the ratios of the table."""
    for each in worst_sums(evaluation, worst):
        plain = all(term.share * term.weight == term.row.outcome.ratio for term in each.terms)
        if each.reason or not plain:
            yield from sum_blocks(evaluation, each)
