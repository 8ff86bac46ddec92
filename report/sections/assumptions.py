"""The claims in the device's favour, and what would result without those on which a verdict turns."""

from rfverdict.evaluate.results import Assumption, Evaluation
from rfverdict.model.figures import ratio_text
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Section
from rfverdict.report.wording import standard

_JOINTLY = "Only if other assumptions, each harmless alone, are dropped with it."


def assumptions_section(evaluation: Evaluation) -> Section | None:
    if not evaluation.assumptions:
        return None
    decisive = [_row(evaluation, each) for each in evaluation.assumptions if each.decisive]
    others = [_row(evaluation, each) for each in evaluation.assumptions if not each.decisive]
    return section(
        "Assumptions",
        standard("decisive-assumptions") if decisive else None,
        standard("harmless-assumptions") if evaluation.verdict.passes and not decisive else None,
        tabulate("Decisive assumptions", decisive),
        tabulate("Assumptions that change no verdict", others),
    )


def _row(evaluation: Evaluation, assumption: Assumption) -> Cells:
    return {
        "Assumption": assumption.message,
        "Basis": assumption.basis or Cell("None given", tone="doubt" if assumption.decisive else "plain"),
        "Without it": _without(evaluation, assumption) if assumption.decisive else None,
    }


def _without(evaluation: Evaluation, assumption: Assumption) -> Cell:
    lines = [f"{assumption.otherwise}:"]
    for condition, market, verdict, ratio in assumption.without:
        figure = "" if ratio is None else f"a ratio or sum of {ratio_text(ratio)}, "
        lines.append(f"{condition}, for {evaluation.markets[market].regulator}: {figure}{verdict.replace('-', ' ')}.")
    return Cell("\n".join(lines), note=_JOINTLY if assumption.jointly else "")
