"""What the reading of a file has gathered so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rfverdict.model.findings import Finding, Severity
from rfverdict.model.tables import Entry, ListedGain, Stated, TablePoint


class Origin(NamedTuple):
    """A run of rows with no heading or title between them."""

    cell: str  # where it begins
    sheet: str
    title: str


@dataclass(slots=True)
class Collected:
    points: list[TablePoint] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)  # of each point
    modules: dict[int, str] = field(default_factory=dict)  # that a remark or a column names, by the index of its point
    module_numbers: dict[str, int] = field(default_factory=dict)  # by what such a column says
    remarks: list[str] = field(default_factory=list)
    distances_mm: list[Entry] = field(default_factory=list)
    listed_gains: list[ListedGain] = field(default_factory=list)
    identity: list[tuple[str, Stated]] = field(default_factory=list)
    combinations: list[Stated] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    open_radios: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)

    def say(self, severity: Severity, message: str, code: str) -> None:
        self.findings.append(Finding(severity, message, code))

    def ask(self, message: str, code: str) -> None:
        """Warn of a doubt that only the customer can settle. A draft lists it as an open question."""
        self.say("warning", message, code)
        self.questions.append(message)
