"""The events that a run adds to those of the bench."""

from dataclasses import dataclass

from rfverdict.acquire.bench.events import Event
from rfverdict.evaluate.results import Evaluation
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point, Reading


@dataclass(frozen=True, slots=True)
class Ready(Event):
    """The sensors are zeroed, and `points` are about to be measured. Nothing has been stored yet."""

    points: tuple[Point, ...]


@dataclass(frozen=True, slots=True)
class Progress:
    """A `reading` that has just been stored, while its cable is still on.

    It is `number`, from 1, of the `total` in this pass. `findings` holds a missed tune-up window, and whatever
    else in the reading blocks a pass.
    """

    reading: Reading
    number: int
    total: int
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, slots=True)
class ReadingStored(Progress, Event):
    """A reading is on disk, whether it succeeded or failed. Its fields are those of `Progress`."""


@dataclass(frozen=True, slots=True)
class TrialStored(Event):
    """A `reading` that serves to choose a data rate or a power setting is on disk. It is no result itself."""

    reading: Reading


@dataclass(frozen=True, slots=True)
class Paused(Event):
    """The run is held with the transmitter off, until `proceed` or `cancel`."""


@dataclass(frozen=True, slots=True)
class Finished(Event):
    """The last event of every run. The bench and the database have been released.

    `evaluation` is what `execute` returns, and `error` is what it raises. Both are None if the run was cancelled.
    """

    evaluation: Evaluation | None
    error: BaseException | None
