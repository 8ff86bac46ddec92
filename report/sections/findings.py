"""What the person who signs must know, and what a certification body would send back."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.findings import Finding, Severity, grouped
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Section, Tone
from rfverdict.report.evidence import Evidence

_TONES: dict[Severity, Tone] = {"blocking": "fail", "warning": "doubt", "note": "plain"}


def findings_section(evaluation: Evaluation, *, draft: bool) -> Section | None:
    rows = [row for alike in grouped(evaluation.findings) for row in _finding_rows(alike)]
    blocked = any(finding.severity == "blocking" for finding in evaluation.findings)
    note = "A blocking finding prevents a pass, whatever the figures show." if blocked else ""
    return section("Findings", tabulate("", rows, note))


def _finding_rows(alike: Sequence[Finding]) -> Iterator[Cells]:
    """Like findings stand together, and their severity is given once."""
    count = f"{len(alike)} alike" if len(alike) > 1 else ""
    severity = Cell(alike[0].severity.capitalize(), note=count, tone=_TONES[alike[0].severity])
    for index, finding in enumerate(alike):
        yield {"Severity": Cell("") if index else severity, "Finding": finding.message}


def review_section(evidence: Evidence) -> Section | None:
    rows: list[Cells] = [
        {"Objection": o.problem, "Clause": Cell(o.clause), "Remedy": o.remedy} for o in evidence.objections
    ]
    caption = "What a certification body would send back"
    return section("Reviewer's check", tabulate(caption, rows, "Only a draft has this section."))
