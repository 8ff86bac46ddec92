"""Let a front end follow long work, such as the reading of a report, without each function being handed a listener."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rfverdict.model.cancellation import raise_if_cancelled

T = TypeVar("T")
Follower = Callable[[str, int, int], None]  # told what is counted, how many are done, and how many there are
STAGE_ENDS = ""  # a follower gets a stage's name with a total of 0 when it begins, and this name when it ends

_follower: ContextVar[Follower] = ContextVar("follower", default=lambda *_: None)


@contextmanager
def followed_by(follower: Follower) -> Iterator[None]:
    token = _follower.set(follower)
    try:
        yield
    finally:
        _follower.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Name a part of the work, in words such as "Reading the table"."""
    _follower.get()(name, 0, 0)
    try:
        yield
    finally:
        _follower.get()(STAGE_ENDS, 0, 0)


def advancing(items: Sequence[T], name: str) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        raise_if_cancelled()
        yield item
        _follower.get()(name, done, len(items))
