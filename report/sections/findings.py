"""What the person who signs and the reader must know, and what a certification body would send back."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.findings import NO_CODE, Finding, Severity, grouped
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Section, Tone
from rfverdict.report.evidence import Evidence

_TONES: dict[Severity, Tone] = {"blocking": "fail", "warning": "doubt", "note": "plain"}
_FOR_READERS: dict[Severity, str] = {"blocking": "Prevents a pass", "warning": "Caution", "note": "Note"}
# Notes on how the inputs were handled, which bear on no result. A warning is never left out.
_HOUSEKEEPING = ("unused-streams", "table-other-sheets", "table-other-table", "table-mapping")
_MOST_ALIKE = 3


def findings_section(evaluation: Evaluation, *, draft: bool, notes: bool = True) -> Section | None:
    """A draft has the engineer's advice too. Without `notes`, like findings are also folded, as for an exhibit."""
    kept = [
        f for f in evaluation.findings if f.severity != "note" or (notes and (draft or f.code not in _HOUSEKEEPING))
    ]
    if not draft:
        kept = [Finding(finding.severity, finding.stated, finding.code) for finding in kept]
    kinds = grouped(kept if notes else map(_with_a_code, kept))
    rows = [row for alike in kinds for row in _finding_rows(alike, draft=draft, folded=not notes)]
    note = "A blocking finding prevents a pass, whatever the figures show." if draft and evaluation.blocked else ""
    return section("Findings" if draft else "Remarks", tabulate("", rows, note))


def _with_a_code(finding: Finding) -> Finding:
    """Give a finding that has no code its wording as one, so that it groups with others of that wording."""
    return replace(finding, code=_wording(finding)) if finding.code == NO_CODE else finding


def _wording(finding: Finding) -> str:
    return re.sub(r"\(.*\)|[\d.,]+", "", finding.message.partition(": ")[2] or finding.message)


def _finding_rows(alike: Sequence[Finding], *, draft: bool, folded: bool) -> Iterator[Cells]:
    """Like findings stand together, and their severity is given once."""
    severity, count = alike[0].severity, f"{len(alike)} alike" if len(alike) > 1 else ""
    label = Cell(severity.capitalize() if draft else _FOR_READERS[severity], note=count, tone=_TONES[severity])
    lines = [finding.message for finding in alike]
    if folded and len(alike) > _MOST_ALIKE:
        first = set({_wording(finding): finding.message for finding in reversed(alike)}.values())  # of each wording
        lines = [line for line in lines if line in first][:_MOST_ALIKE]
        lines[-1] += f"\nThe technical record lists {len(alike) - len(lines)} more of this kind."
    titles = ("Severity", "Finding") if draft else ("Kind", "Remark")
    for index, line in enumerate(lines):
        yield dict(zip(titles, (Cell("") if index else label, line), strict=True))


def review_section(evidence: Evidence) -> Section | None:
    rows: list[Cells] = [
        {"Objection": o.problem, "Clause": Cell(o.clause), "Remedy": o.remedy} for o in evidence.objections
    ]
    caption = "What a certification body would send back"
    return section("Reviewer's check", tabulate(caption, rows, "Only a draft has this section."))
