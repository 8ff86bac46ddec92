"""Verdicts, findings, and the steps by which a figure explains itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

Severity = Literal["blocking", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("blocking", "warning", "note")


class Verdict(StrEnum):
    """In order of precedence: of several verdicts, the first listed stands for all."""

    EXCEEDS = "exceeds"
    EVALUATION_REQUIRED = "evaluation-required"
    NOT_APPLICABLE = "not-applicable"
    INCOMPLETE = "incomplete"
    COMPLIANT = "compliant"
    EXEMPT = "exempt"

    @property
    def passes(self) -> bool:
        return self in _PASSING

    @property
    def precedence(self) -> int:
        return _PRECEDENCE.index(self)

    @property
    def exit_status(self) -> int:
        return 0 if self.passes else 3 if self is Verdict.INCOMPLETE else 1


_PASSING = frozenset({Verdict.COMPLIANT, Verdict.EXEMPT})
_PRECEDENCE = tuple(Verdict)


@dataclass(frozen=True, slots=True)
class Finding:
    """Something that the person who signs must know. A blocking one prevents a pass."""

    severity: Severity
    message: str
    code: str = "other"  # stable, for programs and for grouping; a plug-in or an older record may give none


class Step(NamedTuple):
    """One line of a derivation."""

    name: str
    value: float
    unit: str
    formula: str = ""
    source: str = ""


def overall(verdicts: Iterable[Verdict], findings: Iterable[Finding] = ()) -> Verdict:
    """The verdict that stands for all. Having none at all is no pass."""
    found = set(verdicts)
    if any(finding.severity == "blocking" for finding in findings):
        found.add(Verdict.INCOMPLETE)
    return next((verdict for verdict in _PRECEDENCE if verdict in found), Verdict.INCOMPLETE)


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Without repeats, the most severe first."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: SEVERITIES.index(finding.severity)))
