"""The highest antenna gain that passes in each mode, as a module's grant states it."""

from rfverdict.evaluate.analysis.results import Headroom
from rfverdict.evaluate.results import Evaluation
from rfverdict.report.blocks import Cells, by_case, section, tabulate
from rfverdict.report.document import Column, Paragraph, Section
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.outcomes import case_title

_NOW, _HIGHEST = Column("As evaluated", "number", "dBi"), Column("Highest", "number", "dBi")
_MEANING = (
    "Each figure is the highest gain of the mode's best antenna at which the device still passes, rounded down. The "
    "other radios stay as they are, so the figures of radios that transmit together cannot all be used at once. "
    "Exposure alone is counted: limits on ERP or EIRP, and the conditions of a grant, may allow less."
)
_WORDS = {"no-limit": "No limit", "none-passes": "None passes", "unknown": "Not known"}


def gains_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    cases = by_case(answer for answer in evidence.headroom if answer.mode)
    tables = [tabulate(case_title(evaluation, *case), map(_row, answers)) for case, answers in cases.items()]
    return section("Highest antenna gain", Paragraph(_MEANING), *tables) if tables else None


def _row(answer: Headroom) -> Cells:
    gain = answer.max_gain_dbi
    highest = _WORDS[gain.status] if gain.value is None else gain.value
    return {"Radio": answer.radio, "Mode": answer.mode, _NOW: gain.now, _HIGHEST: highest}
