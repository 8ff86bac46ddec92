"""What is read from a filed exhibit: for each row, the cases that it may mean and the figures that it prints."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from rfverdict.model.findings import Finding

# What a rule compares: a density or a field, the figure of KDB 447498, or a power with its threshold.
Family = Literal["density", "figure", "power"]
Span = tuple[float, float]


class Asked(NamedTuple):
    """The rule of an audit, and what the user says where the exhibit is silent."""

    rule: str
    family: Family
    regulator: str
    distance_mm: float | None = None
    span_mhz: Span | None = None
    population: str | None = None
    body: str | None = None


class Reading(NamedTuple):
    """One way to take a row: the keys of a case, whose transmitters each have a span in place of a frequency."""

    case: Mapping[str, Any]
    spans_mhz: tuple[Span, ...]
    remarks: tuple[str, ...] = ()  # what it assumes


class Change(NamedTuple):
    """How a figure's inputs may differ from those of its row, as when it is printed before the duty cycle."""

    transmitter: Mapping[str, Any] = {}
    case: Mapping[str, Any] = {}
    remark: str = ""


class PrintedFigure(NamedTuple):
    cell: str
    text: str
    unit: str
    quantities: tuple[str, ...]  # what it may be, the likeliest first
    changes: tuple[Change, ...] = (Change(),)


@dataclass(frozen=True, slots=True)
class PrintedRow:
    place: str
    name: str
    readings: tuple[Reading, ...]
    figures: tuple[PrintedFigure, ...]
    findings: tuple[Finding, ...] = ()
    decimal_mark: str = ""
    whole_span: bool = False  # it states the frequencies on which it sends, rather than naming a band


class Remark(NamedTuple):
    """Why a part of an exhibit was not checked."""

    place: str
    why: str


@dataclass(slots=True)
class Exhibit:
    rows: list[PrintedRow] = field(default_factory=list)
    unchecked: list[Remark] = field(default_factory=list)  # what may be a result under the rule
    set_aside: list[Remark] = field(default_factory=list)  # what is not
