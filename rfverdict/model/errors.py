"""Errors that users can act on. Each message names the file or instrument, the place and the cause."""

from collections.abc import Iterable
from typing import NamedTuple


class Remedy(NamedTuple):
    """A way out of an error. Each front end words it with its own flags, fields or buttons."""

    action: str  # such as "Say why it is superseded"
    arguments: tuple[str, ...] = ()  # the parameters of the job by which that is done
    job: str = ""  # named as its command is, if it is not the job that failed
    values: tuple[str, ...] = ()  # of the arguments, if they are known

    def __str__(self) -> str:
        given = [f"{name}={value!r}" for name, value in zip(self.arguments, self.values, strict=False)]
        how = ": ".join(filter(None, (self.job, ", ".join(given or self.arguments))))
        return f"{self.action} ({how})"


class RfverdictError(Exception):
    """Base of every error that rfverdict raises on purpose. Its text is its `cause` and then its `remedies`."""

    exit_status = 3

    def __init__(self, *message: object, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(*message)
        self.remedies = tuple(remedies)

    @property
    def cause(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return "\n  ".join([self.cause, *map(str, self.remedies)])


class Problem(NamedTuple):
    """What is wrong with one field of a file."""

    field: tuple[str | int, ...]  # the keys and list positions that lead to it, as in ("radio", 0, "name")
    cause: str


class InputError(RfverdictError):
    """A file or an argument is wrong. `problems` holds each fault that belongs to a field of a file."""

    exit_status = 2

    def __init__(self, *message: object, problems: Iterable[Problem] = (), remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(*message, remedies=remedies)
        self.problems = tuple(problems)


class BenchError(RfverdictError):
    """An instrument or the transmitter did not do what a measurement needs."""


class StorageError(RfverdictError):
    """Evidence could not be saved or read."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the likely one, or else all of them."""
    from difflib import get_close_matches

    choices = list(known)
    close = get_close_matches(word, choices, n=1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(choices)}"
