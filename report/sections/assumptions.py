"""The claims in the device's favour, and what would result without those on which a verdict turns."""

from rfverdict.evaluate.results import Assumption, Evaluation
from rfverdict.model.figures import ratio_text
from rfverdict.report.blocks import section, table
from rfverdict.report.document import Cell, Column, Paragraph, Row, Section

_DECISIVE = Paragraph(
    "The device would not pass without the decisive assumptions. The laboratory has taken them as they were stated."
)
_NONE_DECISIVE = Paragraph("The evaluation was repeated without these assumptions, and no verdict depends on them.")
_JOINTLY = "Only if other assumptions, each harmless alone, are dropped with it."
_COLUMNS = Column("Assumption"), Column("Basis")


def assumptions_section(evaluation: Evaluation) -> Section | None:
    if not evaluation.assumptions:
        return None
    decisive = [
        Row((Cell(each.message), _basis(each), _without(evaluation, each)))
        for each in evaluation.assumptions
        if each.decisive
    ]
    others = (Row((Cell(each.message), _basis(each))) for each in evaluation.assumptions if not each.decisive)
    introduction = _DECISIVE if decisive else _NONE_DECISIVE if evaluation.verdict.passes else None
    return section(
        "Assumptions",
        introduction,
        table("Decisive assumptions", (*_COLUMNS, Column("Without it")), decisive),
        table("Assumptions that change no verdict", _COLUMNS, others),
    )


def _basis(assumption: Assumption) -> Cell:
    if assumption.basis:
        return Cell(assumption.basis)
    return Cell("None given", tone="doubt" if assumption.decisive else "plain")


def _without(evaluation: Evaluation, assumption: Assumption) -> Cell:
    lines = [f"{assumption.otherwise}:"]
    for condition, market, verdict, ratio in assumption.without:
        figure = "" if ratio is None else f"a ratio of {ratio_text(ratio)}, "
        lines.append(f"{condition}, for {evaluation.markets[market].regulator}: {figure}{verdict.replace('-', ' ')}.")
    return Cell("\n".join(lines), note=_JOINTLY if assumption.jointly else "")
