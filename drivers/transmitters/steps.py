"""One thing that the device under test is told, and what it must answer."""

from typing import Literal, NamedTuple

from rfverdict.model.errors import BenchError

Phase = Literal["setup", "start", "stop", "teardown"]


class Step(NamedTuple):
    words: tuple[str, ...]  # a program's arguments, one console line, a request, or a test mode's commands
    expect: str = ""
    idle_reply: str = ""  # is as good as `expect`, even where it reads as a failure


class Refused(BenchError):
    """The device or its tool has said no. After a timeout, it may yet obey."""
