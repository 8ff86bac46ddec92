"""Simultaneous transmission: the sum of each declared combination, and the worst of them term by term."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

from rfverdict.evaluate.results import Combination, Evaluation, Row, Term
from rfverdict.model.figures import ABSENT, against, figure, radios_text, ratio_text, unit_text, within
from rfverdict.model.findings import Verdict, some_of
from rfverdict.report.blocks import Cells, Entry, ending_in, section, sentence, steps_table, tabulate
from rfverdict.report.document import Block, Cell, Section, Table
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import (
    case_title,
    distance_text,
    is_declared,
    ratio_cells,
    rule_blocks,
    rule_name,
)
from rfverdict.report.sections.powers import channel_text
from rfverdict.report.wording import standard

_TITLE = "Simultaneous transmission"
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
    return [max(own, key=lambda each: each.severity) for _, own in sorted(by_effect.items())]


def total_cells(combination: Combination) -> Cells:
    return ratio_cells(combination.total, combination.margin_db, passes_anyway=combination.by_separation)


def has_reported_term(combination: Combination) -> bool:
    return any(term.row.term and is_declared(term.row.term) for term in combination.terms)


def sum_verdict(evaluation: Evaluation, combination: Combination) -> Cell:
    """A sum with a result from elsewhere is called compliant, since a reader takes exempt for "not measured"."""
    evaluated = combination.verdict is Verdict.EXEMPT and has_reported_term(combination)
    verdict = Verdict.COMPLIANT if evaluated else combination.verdict
    return verdict_in(evaluation, verdict, *(term.row.power for term in combination.terms))


def written_out(evaluation: Evaluation, combination: Combination) -> Cell:
    """Write out a sum's terms. The note says which of them is not the ratio of its radio's worst case, and why."""
    if not (combination.terms and combination.total):
        return Cell(ABSENT)
    shares = [term.share * term.weight for term in combination.terms]
    # All terms get the decimal places of the total, so that they can be seen to add up.
    places = max(3 - math.floor(math.log10(combination.total)), len(ratio_text(combination.total).partition(".")[2]))
    terms = [f"{share:.{places}f}" if share >= 10**-places else figure(share, 1) for share in shares]
    if combination.adds_powers:
        listed = f"the highest of {', '.join(terms)}" if combination.reason else " + ".join(terms)
        parts = (
            f"{term.row.power.radio} counts {_part_of_period(term)}."
            for term in combination.terms
            if _part_of_period(term)
        )
        note = " ".join(("The terms are conducted powers in mW, which are held against 1 mW.", *parts))
        return Cell(listed, note=note)
    case = combination.condition, combination.market
    shown = {result.radio: result.worst for result in evaluation.results if (result.condition, result.market) == case}
    notes = (
        f"{term.row.power.radio} counts as {text}: {'; '.join(why)}."
        for term, text in zip(combination.terms, terms, strict=True)
        if (why := list(_differences(evaluation, combination, term, shown.get(term.row.power.radio))))
    )
    return Cell(" + ".join(terms), note=" ".join(notes))


def _differences(evaluation: Evaluation, combination: Combination, term: Term, shown: Row | None) -> Iterator[str]:
    """Say what sets a term apart from the row that is `shown` as its radio's worst case."""
    row, outcome = term.row, term.row.term
    if shown is None or outcome is None or math.isclose(term.share * term.weight, shown.outcome.ratio or 0):
        return
    if channel_text(row.power) != channel_text(shown.power):
        yield f"it is taken in {channel_text(row.power)}, not in its own worst case"
    value, limit = (f"{text} {unit_text(outcome.unit)}".rstrip() for text in against(outcome.value, outcome.limit))
    if outcome.rule != shown.outcome.rule:
        own, other = (rule_name(evaluation, each.rule) for each in (shown.outcome, outcome))
        how = f"the {other} ({value} against {limit})"
        yield f"in a sum it is judged by {how}, in place of the {own}{_why_another_rule(term)}"
    elif outcome.ratio != row.outcome.ratio:
        yield f"in a sum it is judged as {value} against {limit}"
    if combination.effect == "stimulation":
        yield "this is its ratio for nerve stimulation, which is not squared"
    elif outcome.is_amplitude:
        yield "this is the square of its field's ratio for heating"
    elif not math.isclose(term.share, outcome.ratio or 0):
        worked = any(math.isclose(step.value, term.share) for step in outcome.steps) or not outcome.ratio
        relation = "not" if worked else f"{figure(term.share / (outcome.ratio or 1))} times"
        yield f"this is its estimated share of the exposure limit, {relation} its ratio of {ratio_text(outcome.ratio)}"
    if part := _part_of_period(term):
        yield f"it counts {part}"


def _why_another_rule(term: Term) -> str:
    alone = term.row.outcome
    if alone.rule == term.rule or alone.share is None:
        return ""
    return ", which gives no term in a sum of ratios" if term.share > alone.share else ", as that gives the lower term"


def _part_of_period(term: Term) -> str:
    return "" if within(1 / term.weight) else f"for {figure(100 * term.weight)} % of the averaging period"


def sums_section(evaluation: Evaluation) -> Section | None:
    if len(evaluation.device.radios) == 1 and not evaluation.combinations:
        return section(_TITLE, standard("one-radio"))
    if not evaluation.combinations:
        return None
    blocks: list[Block | None] = []
    introduction = standard("worst-sums")
    for combination in evaluation.combinations:
        worked = worst_sums(evaluation, combination)
        if len(sums := every_sum(evaluation, combination)) > len(worked):
            introduction = standard("each-sum")
            caption = f"{case_title(evaluation, combination.condition, combination.market)} · each combination"
            blocks.append(tabulate(caption, (_row(evaluation, each, each in worked) for each in sums)))
        blocks += (block for each in worked for block in sum_blocks(evaluation, each))
    return section(_TITLE, introduction, *blocks)


def _row(evaluation: Evaluation, combination: Combination, worst: bool) -> Entry:
    terms = written_out(evaluation, combination)
    cells: Cells = {
        "Radios": Cell(radios_text(combination.radios), note=combination.qualifiers),
        "Terms": replace(terms, note=" ".join(filter(None, (terms.note, sentence(combination.reason))))),
        **total_cells(combination),
        "Verdict": sum_verdict(evaluation, combination),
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
    steps, terms = steps_table(caption, combination.steps, shown), written_out(evaluation, combination)
    table = ending_in(sum_verdict(evaluation, combination), Cell(_what_happened(combination)), caption, steps)
    return replace(table, note=terms.note)


def _what_happened(combination: Combination) -> str:
    if combination.reason or combination.total is None:
        return sentence(combination.reason)
    bound = "1 mW" if combination.adds_powers else "1"
    if not within(combination.total):
        return f"The sum is over {bound}."
    lacking = ", but a power is missing" if combination.verdict is Verdict.INCOMPLETE else ""
    return f"The sum is within {bound}{lacking}."
