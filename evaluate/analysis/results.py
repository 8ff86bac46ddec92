"""The answers to further questions about an evaluation."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rfverdict.model.findings import Step, some_of

Section = Literal["input", "reading", "rule", "worst case", "sum", "verdict"]


class Allowed(NamedTuple):
    """How far one input may go, rounded to the safe side, while all else stays as it is."""

    status: Literal["limited", "no-limit", "none-passes", "unknown"]
    value: float | None = None
    now: float | None = None


UNKNOWN = Allowed("unknown")


class Capped(NamedTuple):
    """How far one input may go under the radio rules alone, and the cap that sets this."""

    allowed: Allowed
    decides: bool  # whether it allows less than exposure does
    mode: str
    band_mhz: tuple[float, float]  # of the cap
    clause: str
    steps: tuple[Step, ...]
    notes: tuple[str, ...]  # what was assumed, and whether the cap is confirmed, in sentences
    unconfirmed: str | None  # the key under which a lab records that it has checked the cap, if that is needed


class Uncapped(NamedTuple):
    """Frequencies of a mode for which no cap is known."""

    mode: str
    low_mhz: float
    high_mhz: float

    def __str__(self) -> str:
        return f"{self.low_mhz:g}" if self.low_mhz == self.high_mhz else f"{self.low_mhz:g}–{self.high_mhz:g}"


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
    permitted_power_dbm: Allowed = UNKNOWN  # the lower of max_power_dbm and the cap
    permitted_gain_dbi: Allowed = UNKNOWN  # the lower of max_gain_dbi and the cap
    power_cap: Capped | None = None
    gain_cap: Capped | None = None
    uncapped: tuple[Uncapped, ...] = ()

    @property
    def power_decided_by(self) -> str:
        return _decided_by(self.permitted_power_dbm, self.power_cap, "dBm")

    @property
    def gain_decided_by(self) -> str:
        return _decided_by(self.permitted_gain_dbi, self.gain_cap, "dBi")

    @property
    def cap_notes(self) -> tuple[str, ...]:
        """What was assumed for the caps, which are unconfirmed, and where they leave a gap, in sentences."""
        notes = [note for cap in (self.power_cap, self.gain_cap) if cap for note in cap.notes]
        if self.uncapped and self.power_cap:
            notes.append(f"No cap is known at {some_of(map(str, self.uncapped))} MHz.")
        return tuple(dict.fromkeys(notes))


def cap_workings(answers: Iterable[Headroom]) -> dict[str, tuple[Step, ...]]:
    """The steps of each cap that decides, under a title. What several answers or modes share is given once."""
    by_mode: dict[tuple[str | None, str, str], tuple[Step, ...]] = {}
    for answer in answers:
        for cap in (answer.power_cap, answer.gain_cap):
            if cap and cap.decides:
                key = answer.radio, cap.mode, f"{cap.clause} at {cap.band_mhz[0]:g}–{cap.band_mhz[1]:g} MHz"
                by_mode[key] = tuple(dict.fromkeys((*by_mode.get(key, ()), *cap.steps)))
    modes: dict[tuple[str | None, str, tuple[Step, ...]], list[str]] = {}
    for (radio, mode, rule), steps in by_mode.items():
        modes.setdefault((radio, rule, steps), []).append(mode)
    return {f"{radio}, {'; '.join(own)}: {rule}": steps for (radio, rule, steps), own in modes.items()}


def _decided_by(permitted: Allowed, cap: Capped | None, unit: str) -> str:
    if permitted.status == "unknown":
        if cap is None or cap.allowed.value is None:
            return ""
        return f"{cap.clause} alone allows {cap.allowed.value:.2f} {unit}"
    if cap is None:
        return "exposure; no cap is known"
    return cap.clause if cap.decides else "exposure"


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
    key: tuple[str, ...] = ()  # the parts of its name

    @property
    def changed(self) -> bool:
        return self.before != self.after
