"""How one rule's outcome is shown, wherever it appears."""

from collections.abc import Iterable

from rfverdict.evaluate.results import Evaluation, Outcome, Result
from rfverdict.model.figures import against, figure, margin_text, ratio_text, unit_text, within
from rfverdict.model.findings import Verdict
from rfverdict.report.blocks import Cells, present, sentence, steps_table
from rfverdict.report.document import Block, Cell, Column, Paragraph, Table

VALUE, LIMIT = Column("Value", "number"), Column("Limit", "number")
RATIO, MARGIN = Column("Ratio", "share"), Column("Margin", "number", "dB")
FREQUENCY = Column("Freq.", "number", "MHz")  # short, so that a long mode beside it keeps to one line
CHAINS_COMBINE = {
    "correlated": "correlated",
    "uncorrelated": "uncorrelated",
    "sum-eirp": "their EIRPs added",
    "max-gain": "at the highest gain",
    "cdd": "CDD",
    "beamforming": "beamforming",
}


def case_title(evaluation: Evaluation, condition: str, market: str) -> str:
    return f"{condition} · {evaluation.markets[market].title}"


def market_name(evaluation: Evaluation, market: str) -> str:
    """Name a market in a word or two, for a heading or a label."""
    info = evaluation.markets[market]
    name = info.title.partition(",")[0]
    return f"{name} (earlier)" if info.superseded_by in evaluation.markets else name


def markets_note(evaluation: Evaluation, markets: Iterable[str]) -> str:
    """Say which rules each short name stands for."""
    rules = {market_name(evaluation, name): evaluation.markets[name].title.partition(", ")[2] for name in markets}
    return " ".join(f"{name}: {title}." for name, title in rules.items() if title)


def rule_name(evaluation: Evaluation, rule: str) -> str:
    return evaluation.rules[rule].title if rule in evaluation.rules else rule


def rule_title(evaluation: Evaluation, rule: str) -> str:
    info = evaluation.rules.get(rule)
    return f"{info.title} ({info.clause})" if info else rule


def figure_cells(outcome: Outcome) -> Cells:
    value, limit = against(outcome.value, outcome.limit)
    unit, unrounded = unit_text(outcome.unit), outcome.value_unrounded
    note = "" if unrounded is None else f"unrounded {figure(unrounded)}"
    return {
        VALUE: None if outcome.value is None else Cell(value, outcome.value, unit, note),
        LIMIT: None if outcome.limit is None else Cell(limit, outcome.limit, unit),
        **ratio_cells(outcome.ratio, outcome.margin_db),
    }


def ratio_cells(ratio: float | None, margin_db: float | None, *, passes_anyway: bool = False) -> Cells:
    fails = not (ratio is None or within(ratio) or passes_anyway)
    share = Cell(ratio_text(ratio), ratio, note="by SPLSR" if passes_anyway else "", tone="fail" if fails else "plain")
    return {RATIO: share, MARGIN: Cell(margin_text(margin_db), margin_db)}


def is_declared(outcome: Outcome) -> bool:
    """Say whether the value was found elsewhere. A density may be calculated though fields were weighed beside it."""
    if outcome.unit in ("W/m2", "mW/cm2"):
        return "density" in outcome.declared or "absorbed" in outcome.declared
    return bool(outcome.declared)


def also_needed(result: Result) -> list[Outcome]:
    """List what must hold beside the rule that decides: other results from elsewhere, and a coil's exemption."""
    if result.worst is None:
        return []
    taken = result.worst.outcome
    others = [route.outcome for route in result.routes if not route.taken and not route.outcome.reason]
    # Several rules may know a kind of result. The one that the market judges it by is listed first.
    kinds = taken.declared[1:] if is_declared(taken) else taken.declared
    weighed = (next((each for each in others if each.declared == (kind,)), None) for kind in kinds)
    return [*filter(None, weighed), *(each for each in others if not each.declared and _covers_nerves(each, taken))]


def also_met(result: Result) -> list[Outcome]:
    """Give the best exemption, if any, that a radio meets beside a limit. Filed reports often cite it."""
    best = sorted(result.also_exempt, key=lambda outcome: outcome.ratio or 0)[:1]
    return best if result.verdict is Verdict.COMPLIANT else []


def _covers_nerves(outcome: Outcome, taken: Outcome) -> bool:
    return outcome.stimulation is not None and outcome.stimulation == taken.stimulation


def distance_text(needed_cm: float | None, actual_mm: float) -> str:
    """Print the distance that is needed, never rounded down to a separation that is too small."""
    return against(needed_cm, actual_mm / 10 or None)[0]


def rule_blocks(evaluation: Evaluation, outcome: Outcome, distance_mm: float, of: str = "") -> tuple[Block, ...]:
    """Give the rule's derivation and its reason. `of` names the source, where the place does not."""
    reason = Paragraph(sentence(outcome.reason)) if outcome.reason else None
    return present(rule_steps(evaluation, outcome, distance_mm, of), reason)


def rule_steps(evaluation: Evaluation, outcome: Outcome, distance_mm: float, of: str = "") -> Table | None:
    rule = evaluation.rules.get(outcome.rule)
    caption = ": ".join(filter(None, (of, rule_title(evaluation, outcome.rule))))
    value, limit = against(outcome.value, outcome.limit)
    shown = {
        outcome.min_distance_cm: distance_text(outcome.min_distance_cm, distance_mm),
        outcome.ratio: ratio_text(outcome.ratio),
        outcome.value: value,
        outcome.limit: limit,
    }
    return steps_table(caption, outcome.steps, shown, cited=rule.clause if rule else "")
