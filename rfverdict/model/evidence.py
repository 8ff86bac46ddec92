"""Readings and runs as a database hands them back, with what ties them into the record."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

from rfverdict.model.evaluation_json import FrozenBody, FrozenHead
from rfverdict.model.readings import Point, Reading, Run, new_id, now

# A run with no seal is running while its writer lives. After that it is interrupted.
RunStatus = Literal["complete", "interrupted", "running"]
RecordKind = Literal["run", "reading", "evaluation"]


@dataclass(frozen=True, slots=True)
class Stored:
    """A reading and its place in the record."""

    reading: Reading
    run_id: str
    hash: str  # SHA-256 of this reading, its sweeps and all that came before it in the run
    reason: str = ""  # why the point was measured again
    supersedes: tuple[str, ...] = ()  # ids of the readings that this one replaced


@dataclass(frozen=True, slots=True)
class StoredRun:
    """A run and how it ended."""

    run: Run
    status: RunStatus
    count: int  # of its readings, failed attempts included
    head: str  # the last hash of its chain, which stands for the whole run


@dataclass(frozen=True, slots=True)
class Frozen:
    """An evaluation, kept so that it can be shown again unchanged."""

    model: str
    serial: str
    body: FrozenBody
    id: str = field(default_factory=new_id)
    created_at: datetime = field(default_factory=now)


@dataclass(frozen=True, slots=True)
class Brief:
    """A frozen evaluation without its results and documents, which can take hundreds of megabytes."""

    model: str
    serial: str
    head: FrozenHead
    id: str
    created_at: datetime


@dataclass(frozen=True, slots=True)
class Damage:
    """A record that is not as it was written."""

    kind: RecordKind | Literal["head", "database"]
    id: str
    problem: str  # the rest of a sentence that begins with the kind and the id

    def __str__(self) -> str:
        return f"{self.kind} {self.id} {self.problem}"


@dataclass(frozen=True, slots=True)
class Duplicate(Damage):
    """Two or more reports of one number and revision."""

    settled: bool  # a later revision has left only one report in force under the number


@dataclass(frozen=True, slots=True)
class Current:
    """What a sample's evaluation may rest on, and what is wrong with its records."""

    readings: list[Stored]  # those that nothing supersedes, oldest first
    damage: list[Damage] = field(default_factory=list)
    superseded: list[Stored] = field(default_factory=list)
    runs: Mapping[str, Run] = field(default_factory=dict)  # by id
    previous: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the runs just before each run
    trials: list[Stored] = field(default_factory=list)  # taken to choose a rate or a setting

    def only(self, *, simulated: bool) -> "Current":
        """Keep the real records or the simulated ones. A table is real. Every run's links stay, for their order."""
        readings, superseded, trials = (
            [stored for stored in own if stored.reading.simulated == simulated]
            for own in (self.readings, self.superseded, self.trials)
        )
        runs = {name: run for name, run in self.runs.items() if not (simulated and run.table)}
        return replace(self, readings=readings, superseded=superseded, trials=trials, runs=runs)

    @property
    def has_real_powers(self) -> bool:
        return any(not s.reading.simulated for s in self.readings) or any(run.table for run in self.runs.values())

    def __add__(self, other: "Current") -> "Current":
        """The records of two samples, side by side."""
        return Current(
            self.readings + other.readings,
            self.damage + other.damage,
            self.superseded + other.superseded,
            {**self.runs, **other.runs},
            {**self.previous, **other.previous},
            self.trials + other.trials,
        )

    def runs_before(self, run_id: str) -> set[str]:
        """The runs that had begun when this one did. The links between runs tell, since a clock can be wrong."""
        return all_before([run_id], self.previous)


def all_before(ids: Iterable[str], previous: Mapping[str, Iterable[str]]) -> set[str]:
    """The records that come before any of `ids`, given those that come just before each record."""
    earlier: set[str] = set()
    nearest = set(ids)
    while nearest:
        nearest = {name for later in nearest for name in previous.get(later, ())} - earlier
        earlier |= nearest
    return earlier


@dataclass(frozen=True, slots=True)
class Verification:
    """How many records were checked, and what was found."""

    database: str
    runs: int = 0
    readings: int = 0
    sweeps: int = 0
    evaluations: int = 0
    recomputed: int = 0  # powers worked out again from their raw data
    unsealed: tuple[str, ...] = ()  # ids of runs whose end only a head from outside can vouch for
    heads: Mapping[str, str] = field(default_factory=dict)  # each head that was given and found, and where
    damage: tuple[Damage, ...] = ()

    @property
    def whole(self) -> bool:
        return not self.damage


@dataclass(frozen=True, slots=True)
class Rivals:
    """Current readings of one point, taken apart, of which none supersedes the others."""

    model: str
    serial: str
    point: Point
    readings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Merged:
    """What a merge added. `runs` counts those that are new or have grown."""

    database: str
    runs: int
    readings: int
    evaluations: int
    rivals: tuple[Rivals, ...]


def utc_text(moment: datetime) -> str:
    """The time in UTC, at a fixed width so that it sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")
