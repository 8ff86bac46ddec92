"""One thing that the device under test is told, and what it must answer."""

from typing import Literal, NamedTuple

from rfverdict.model.errors import BenchError

Phase = Literal["setup", "start", "stop", "teardown"]


class Step(NamedTuple):
    words: tuple[str, ...]  # a program's arguments, one console line, a request, or a test mode's commands
    expect: str = ""
    idle_reply: str = ""  # this reply counts as success too, even if it looks like a failure


class Refused(BenchError):
    """The device or its tool has refused a command. A timeout is no refusal, since the command may yet be obeyed."""
