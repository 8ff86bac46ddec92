"""Verdicts, findings, and the steps by which a figure explains itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal, NamedTuple, Self

Severity = Literal["blocking", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("blocking", "warning", "note")
NO_CODE = "other"


class Verdict(StrEnum):
    """The verdicts in order of precedence: of several, the one listed first stands for all."""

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
    def severity(self) -> int:
        """Zero for a pass. Of the other verdicts, the one listed first has the highest number."""
        return 0 if self.passes else len(_PRECEDENCE) - self.precedence

    @property
    def exit_status(self) -> int:
        return 0 if self.passes else 3 if self is Verdict.INCOMPLETE else 1


_PASSING = frozenset({Verdict.COMPLIANT, Verdict.EXEMPT})
_PRECEDENCE = tuple(Verdict)


@dataclass(frozen=True, slots=True)
class Finding:
    """Something that the person who signs must know. A blocking one prevents a pass."""

    severity: Severity
    message: str  # for the engineer, with any advice
    code: str = NO_CODE  # stable, for programs and for grouping; a plug-in or an older record may give none
    # For the reader of an issued report, if the message is not. It is never stored, as records are hashed.
    statement: str = field(default="", compare=False, repr=False, metadata={"exclude": True})

    @property
    def stated(self) -> str:
        """What an issued report says of it."""
        return self.statement or self.message

    def after(self, opening: str) -> "Finding":
        """The finding with these words before it, for both audiences."""
        return replace(self, message=opening + self.message, statement=opening + self.stated)


def advised(severity: Severity, statement: str, advice: str, code: str) -> Finding:
    """A finding whose last sentences are for the engineer alone."""
    return Finding(severity, f"{statement} {advice}".rstrip(), code, statement)


class Plain(str):
    """A reason or a note in a reader's words, which also carries the engineer's, with the keys to give.

    It is the plain text wherever it is used, so a document cannot print the other by mistake.
    """

    engineers: str

    def __new__(cls, words: str, engineers: str = "") -> Self:
        made = super().__new__(cls, words)
        made.engineers = engineers or words
        return made


def in_full(words: str) -> str:
    """The engineer's words, for the terminal and the JSON."""
    return words.engineers if isinstance(words, Plain) else words


def joined(*parts: str, separator: str = "") -> Plain:
    """Join words, and keep those of both audiences."""
    return Plain(separator.join(parts), separator.join(map(in_full, parts)))


def finding_of(severity: Severity, words: str, code: str) -> Finding:
    """A finding of words that may differ for the two audiences."""
    return Finding(severity, in_full(words), code, str(words))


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


def grouped(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Findings of one severity and code together, the most severe first. Those without a code stand alone."""
    groups: dict[object, list[Finding]] = {}
    for finding in in_order(findings):
        key = finding if finding.code == NO_CODE else (finding.severity, finding.code)
        groups.setdefault(key, []).append(finding)
    return list(groups.values())


def some_of(names: Iterable[str], most: int = 4, separator: str = ", ") -> str:
    """The first few different names, and how many more there are."""
    own = list(dict.fromkeys(names))
    return separator.join(own[:most]) + (f"{separator}and {len(own) - most} more" if len(own) > most else "")


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The findings without repeats, the most severe first."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: SEVERITIES.index(finding.severity)))
