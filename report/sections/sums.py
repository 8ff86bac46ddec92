"""Simultaneous transmission: the sum of each declared combination, and the worst of them term by term."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

from rfverdict.evaluate.results import Combination, Evaluation
from rfverdict.model.figures import radios_text, ratio_text
from rfverdict.model.findings import some_of
from rfverdict.report.blocks import Cells, Entry, ending_in, section, sentence, steps_table, tabulate, verdict_cell
from rfverdict.report.document import Block, Cell, Paragraph, Section, Table
from rfverdict.report.sections.outcomes import case_title, distance_text, ratio_cells, rule_blocks
from rfverdict.report.sections.powers import channel_text

_TITLE = "Simultaneous transmission"
_WORST_ONLY = Paragraph("Of all the ways in which the radios can transmit together, each table has the worst.")
_EACH = Paragraph("Each combination has its own sum. The worst is marked, and is then given term by term.")
_NAMED_MODELS = 6


def every_sum(evaluation: Evaluation, worst: Combination) -> list[Combination]:
    """List the sums of one condition and market. One that several models share is given once, and names them."""
    alike: dict[Hashable, list[Combination]] = {}
    for each in worst.each or (worst,):
        alike.setdefault((each.radios, each.antenna_sets, each.effect, each.total, each.verdict), []).append(each)
    sums = []
    for same in alike.values():
        models = list(dict.fromkeys(each.model for each in same))
        named = "every model" if 1 < len(models) == len(evaluation.family) else some_of(models, _NAMED_MODELS)
        sums.append(replace(same[0], model=named))
    return sums


def worst_sums(evaluation: Evaluation, worst: Combination) -> list[Combination]:
    """Pick the worst sum for heating and, if there is one, the worst for nerve stimulation."""
    by_effect: dict[str, list[Combination]] = {}
    for each in every_sum(evaluation, worst):
        by_effect.setdefault(each.effect, []).append(each)
    return [max(own, key=_severity) for _, own in sorted(by_effect.items())]


def _severity(combination: Combination) -> tuple[int, float]:
    return combination.verdict.severity, math.inf if combination.total is None else combination.total


def total_cells(combination: Combination) -> Cells:
    return ratio_cells(combination.total, combination.margin_db, passes_anyway=combination.by_separation)


def sums_section(evaluation: Evaluation) -> Section | None:
    if len(evaluation.device.radios) == 1 and not evaluation.combinations:
        return section(_TITLE, Paragraph("The device has one radio, which uses one mode at a time. Nothing is added."))
    if not evaluation.combinations:
        return None
    blocks: list[Block | None] = []
    introduction = _WORST_ONLY
    for combination in evaluation.combinations:
        worked = worst_sums(evaluation, combination)
        if len(sums := every_sum(evaluation, combination)) > len(worked):
            introduction = _EACH
            caption = f"{case_title(evaluation, combination.condition, combination.market)} · each combination"
            blocks.append(tabulate(caption, (_row(evaluation, each, each in worked) for each in sums)))
        blocks += (block for each in worked for block in sum_blocks(evaluation, each))
    return section(_TITLE, introduction, *blocks)


def _row(evaluation: Evaluation, combination: Combination, worst: bool) -> Entry:
    terms = (f"{term.row.power.radio}: {ratio_text(term.share * term.weight)}" for term in combination.terms)
    cells: Cells = {
        "Radios": Cell(radios_text(combination.radios), note=combination.qualifiers),
        "Terms": Cell("\n".join(terms), note=sentence(combination.reason)),
        **total_cells(combination),
        "Verdict": verdict_cell(combination.verdict),
    }
    return Entry(cells, worst, (_term_by_term(evaluation, combination),))


def sum_blocks(evaluation: Evaluation, combination: Combination) -> Iterator[Block]:
    yield _term_by_term(evaluation, combination)
    # A radio may enter the sum by another channel or rule than its worst case, which is worked elsewhere.
    worked = [result.worst.outcome for result in evaluation.results if result.worst]
    for row in (term.row for term in combination.terms):
        if row.term and row.term not in worked:
            source = f"{row.power.radio}, {channel_text(row.power)}"
            yield from rule_blocks(evaluation, row.term, row.distance_mm, source)


def _term_by_term(evaluation: Evaluation, combination: Combination) -> Table:
    total, needed_cm = combination.total, combination.min_distance_cm
    nearest_mm = min((term.row.distance_mm for term in combination.terms), default=0)
    shown = {needed_cm: distance_text(needed_cm, nearest_mm), total: ratio_text(total)}
    case = case_title(evaluation, combination.condition, combination.market)
    caption = " · ".join(filter(None, (case, combination.qualifiers)))
    why = sentence(combination.reason or "the sum must not pass 1")
    return ending_in(combination.verdict, Cell(why), caption, steps_table(caption, combination.steps, shown))


def written_out(evaluation: Evaluation, combination: Combination) -> Cell:
    return Cell(" + ".join(ratio_text(term.share * term.weight) for term in combination.terms))
