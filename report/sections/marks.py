"""How a row shows that it cannot be relied on. No row is green while a finding blocks."""

from dataclasses import replace

from rfverdict.evaluate.results import Evaluation, Power
from rfverdict.model.findings import Verdict
from rfverdict.report.blocks import verdict_cell
from rfverdict.report.document import Cell, Paragraph

MISSING = Cell("Missing", tone="fail")
_PROVISIONAL = Paragraph(
    "“Provisional” means that the figure is within its limit, but is no pass while a blocking finding stands."
)


def provisional_note(evaluation: Evaluation) -> Paragraph | None:
    return _PROVISIONAL if evaluation.blocked else None


def doubt_about(evaluation: Evaluation, power: Power) -> str:
    """Say why a blocking finding is about this power, if one is."""
    points = (chain.reading.point if chain.reading else power.point_of(chain) for chain in power.chains)
    return ", ".join(dict.fromkeys(filter(None, map(evaluation.doubted.get, points))))


def verdict_in(evaluation: Evaluation, verdict: Verdict, *powers: Power) -> Cell:
    """Make the verdict's cell for a row that rests on these powers."""
    why = ", ".join(dict.fromkeys(filter(None, (doubt_about(evaluation, power) for power in powers))))
    if not verdict.passes:
        return replace(verdict_cell(verdict), note=why)
    if why:
        return Cell("In doubt", note=why, tone="fail")
    return Cell("Provisional", tone="doubt") if evaluation.blocked else verdict_cell(verdict)
