"""The answers to further questions about an evaluation."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Section = Literal["input", "reading", "rule", "worst case", "sum", "verdict"]


class Allowed(NamedTuple):
    """How far one input may go, rounded to the safe side, while all else stays as it is."""

    status: Literal["limited", "no-limit", "none-passes", "unknown"]
    value: float | None = None
    now: float | None = None


UNKNOWN = Allowed("unknown")


@dataclass(frozen=True, slots=True)
class Headroom:
    """What would still pass. With no `mode` it speaks of a whole radio; with no `radio`, of the whole device."""

    condition: str
    market: str
    radio: str | None
    mode: str | None
    min_distance_mm: Allowed
    max_power_dbm: Allowed = UNKNOWN  # of the strongest port, tolerance included; all move with it
    max_gain_dbi: Allowed = UNKNOWN  # of the best antenna; all move with it
    max_duty_percent: Allowed = UNKNOWN


class Objection(NamedTuple):
    """A reason for which a certification body would send the report back."""

    topic: str
    problem: str
    clause: str
    remedy: str


class Curve(NamedTuple):
    """The worst case of one radio, or with no `radio` the sum, against distance."""

    condition: str
    market: str
    radio: str | None
    points: tuple[tuple[float, float], ...]  # distance in mm, and ratio


class Side(NamedTuple):
    """One cell: as it is shown and, where it has them, its unrounded figure and its verdict."""

    text: str
    number: float | None = None
    verdict: str | None = None


class Difference(NamedTuple):
    """One row of a before-and-after table. A side is None where that evaluation has no such thing."""

    section: Section
    name: str
    before: Side | None
    after: Side | None

    @property
    def changed(self) -> bool:
        return self.before != self.after
