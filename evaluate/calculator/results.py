"""What the calculator and the audit yield."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rfverdict.evaluate.results import Outcome, Power, RuleInfo
from rfverdict.model.findings import Finding, Verdict

FigureStatus = Literal["right", "note", "wrong"]


class Calculated(NamedTuple):
    """One transmitter of a calculator case."""

    power: Power  # its radio is the transmitter's name
    outcome: Outcome
    max_gain_dbi: float | None


@dataclass(frozen=True, slots=True)
class Calculation:
    """The answer to a calculator case."""

    rule: RuleInfo
    verdict: Verdict
    transmitters: tuple[Calculated, ...]
    sum: float | None
    figure_sum: float | None
    findings: tuple[Finding, ...]


class AuditedFigure(NamedTuple):
    """One figure of a report, beside the one that its inputs give."""

    transmitter: str | None  # None for a total
    quantity: str
    printed: str
    printed_value: float
    right_value: float
    unit: str  # of both values
    relative_error: float | None  # absent for a bound that holds, or a right value of zero
    status: FigureStatus
    understates: bool
    why: str


@dataclass(frozen=True, slots=True)
class Audit:
    """A report's figures for one calculator case, checked."""

    calculation: Calculation
    figures: tuple[AuditedFigure, ...]

    @property
    def verdict(self) -> Verdict:
        return self.calculation.verdict

    @property
    def wrong(self) -> int:
        return sum(figure.status == "wrong" for figure in self.figures)
