"""What happens on the bench during a run. The events about storing and finishing are the job's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Point

Choice = Literal["skip", "repeat"]


class Event:
    """Base of all that a run tells its listener. Later versions may add kinds, and fields to a kind."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Zeroing(Event):
    """A power sensor is about to be zeroed. `instrument` is its name in the bench file."""

    instrument: str


@dataclass(frozen=True, slots=True)
class PointStarted(Event):
    """The cable is on, and `point` is about to be keyed. It is `number`, from 1, of the `total` in this pass."""

    point: Point
    number: int
    total: int


@dataclass(frozen=True, slots=True)
class Retry(Event):
    """The try numbered `failed_try`, from 1, failed with the message `cause`, and `point` is about to be repeated."""

    point: Point
    failed_try: int
    cause: str


@dataclass(frozen=True, slots=True, eq=False)
class Prompt(Event):
    """The run waits for the operator. Each prompt equals only itself, so a late answer cannot confirm the next.

    `action` is "connect" for a cable move, and "start" or "stop" for a transmitter that is keyed by hand.
    `request` says what to do, in words, and `outcome` how the try went that is to be stopped.
    Beside confirming it, the operator may answer with the `choice`, if there is one: "skip" this point, or "repeat" it.
    """

    action: Literal["connect", "start", "stop"]
    request: str
    choice: Choice | None = None
    outcome: str = ""


@dataclass(frozen=True, slots=True)
class StillOn(Event):
    """An instrument still sees the signal after the transmitter's stop. `message` says which, and what to do."""

    message: str


@dataclass(frozen=True, slots=True)
class StopFailed(Event):
    """A transmitter may still be on. This is internal: the run's user gets the error itself."""

    error: BenchError


Listener = Callable[[Event], None]

# Puts a request to the operator, and returns once it has been carried out, or with the prompt's choice.
Ask = Callable[[Prompt], Choice | None]


def ignore(event: Event) -> None:
    """Do nothing, as the listener of a run that nobody watches."""
