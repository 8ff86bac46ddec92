"""Errors that users can act on. Each message names the file or instrument, the place and the cause."""

from collections.abc import Iterable
from typing import NamedTuple


class RfverdictError(Exception):
    """Base of every error that rfverdict raises on purpose."""

    exit_status = 3


class Problem(NamedTuple):
    """What is wrong with one field of a file."""

    field: tuple[str | int, ...]  # the keys and list positions that lead to it, as in ("radio", 0, "name")
    cause: str


class InputError(RfverdictError):
    """A file or an argument is wrong. `problems` holds each fault that belongs to a field of a file."""

    exit_status = 2

    def __init__(self, *message: object, problems: Iterable[Problem] = ()) -> None:
        super().__init__(*message)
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
