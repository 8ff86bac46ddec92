"""How one rule's outcome is shown, wherever it appears."""

from rfverdict.evaluate.results import Evaluation, Outcome
from rfverdict.model.figures import against, figure, ratio_text, unit_text
from rfverdict.report.blocks import BLANK, margin, present, sentence, share, steps_table
from rfverdict.report.document import Block, Cell, Column, Paragraph

FIGURE_COLUMNS = (
    Column("Value", "number"),
    Column("Limit", "number"),
    Column("Ratio", "share"),
    Column("Margin", "number", "dB"),
)


def case_title(evaluation: Evaluation, condition: str, market: str) -> str:
    return f"{condition} · {evaluation.markets[market].title}"


def rule_title(evaluation: Evaluation, rule: str) -> str:
    info = evaluation.rules.get(rule)
    return f"{info.title} ({info.clause})" if info else rule


def figure_cells(outcome: Outcome) -> tuple[Cell, Cell, Cell, Cell]:
    value, limit = against(outcome.value, outcome.limit)
    unit, unrounded = unit_text(outcome.unit), outcome.value_unrounded
    note = "" if unrounded is None else f"unrounded {figure(unrounded)}"
    return (
        BLANK if outcome.value is None else Cell(value, outcome.value, unit, note),
        BLANK if outcome.limit is None else Cell(limit, outcome.limit, unit),
        share(outcome.ratio),
        margin(outcome.margin_db),
    )


def distance_text(needed_cm: float | None, actual_mm: float) -> str:
    """Never rounded down to a separation that is too small."""
    return against(needed_cm, actual_mm / 10 or None)[0]


def rule_blocks(evaluation: Evaluation, outcome: Outcome, distance_mm: float, of: str = "") -> tuple[Block, ...]:
    """The rule's derivation. `of` names the source, where the place does not."""
    caption = ": ".join(filter(None, (of, rule_title(evaluation, outcome.rule))))
    value, limit = against(outcome.value, outcome.limit)
    shown = {
        outcome.min_distance_cm: distance_text(outcome.min_distance_cm, distance_mm),
        outcome.ratio: ratio_text(outcome.ratio),
        outcome.value: value,
        outcome.limit: limit,
    }
    return present(
        steps_table(caption, outcome.steps, shown),
        Paragraph(sentence(outcome.reason)) if outcome.reason else None,
    )
