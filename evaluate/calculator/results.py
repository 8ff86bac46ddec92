"""What the calculator and the audit yield."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rfverdict.evaluate.results import Outcome, Power, RuleInfo
from rfverdict.model.exhibit import Remark
from rfverdict.model.findings import Finding, Verdict
from rfverdict.model.units import to_erp_mw

FigureStatus = Literal["right", "note", "wrong"]


class Fields(NamedTuple):
    """A density as the fields of a plane wave, and the rule's own limits on them. Other rules give none."""

    e_v_m: float | None = None
    h_a_m: float | None = None
    e_limit_v_m: float | None = None
    h_limit_a_m: float | None = None

    @property
    def field_ratio(self) -> float | None:
        return self.e_v_m / self.e_limit_v_m if self.e_v_m and self.e_limit_v_m else None

    @property
    def field_ratio_squared(self) -> float | None:
        return self.field_ratio and self.field_ratio**2


class Calculated(NamedTuple):
    """One transmitter of a calculator case."""

    power: Power  # its radio is the transmitter's name
    outcome: Outcome
    max_gain_dbi: float | None
    fields: Fields = Fields()

    @property
    def erp_mw(self) -> float:
        return to_erp_mw(self.power.eirp_mw)

    @property
    def ratio_unrounded(self) -> float | None:
        """KDB 447498's ratio before its rounding, and any other rule's ratio."""
        figure, limit = self.outcome.value_unrounded, self.outcome.limit
        return figure / limit if figure is not None and limit else self.outcome.ratio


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
    cell: str | None = None  # where an exhibit prints it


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


class AuditedRow(NamedTuple):
    place: str
    name: str
    audit: Audit


@dataclass(frozen=True, slots=True)
class ExhibitAudit:
    """A filed exhibit's results under one rule, checked. It is right only if none is wrong and none unchecked."""

    rows: tuple[AuditedRow, ...]
    unchecked: tuple[Remark, ...]  # what may be a result under the rule, with why it was not checked
    set_aside: tuple[Remark, ...]  # limits, plain powers and other rules' results

    @property
    def wrong(self) -> int:
        return sum(row.audit.wrong for row in self.rows)

    @property
    def exit_status(self) -> int:
        return 2 if self.unchecked else 1 if self.wrong else 0
