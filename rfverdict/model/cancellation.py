"""Let another thread cut a run's waits short, as Ctrl-C does in the main thread.

A run sets a test for cancellation in a context variable. Its waits poll that test, so none needs it as an argument.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

POLL_S = 0.05  # the longest that a wait goes on without looking

_is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


class Cancelled(BaseException):
    """Unwinds a cancelled run. Like KeyboardInterrupt it is no Exception, so no driver takes it for a fault."""


@contextmanager
def cancelled_when(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Within the block, and in this thread alone, waits raise Cancelled once `is_cancelled` returns true."""
    token = _is_cancelled.set(is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def uncancellable() -> AbstractContextManager[None]:
    """For work that must be done even in a cancelled run, such as stopping the transmitter."""
    return cancelled_when(lambda: False)


def raise_if_cancelled() -> None:
    if _is_cancelled.get()():
        raise Cancelled


def short_waits(total_s: float) -> Iterator[float]:
    """Yield lengths of wait, in seconds, until `total_s` has passed. Raise Cancelled between them if the run is."""
    deadline = time.monotonic() + total_s
    while (left_s := deadline - time.monotonic()) > 0:
        raise_if_cancelled()
        yield min(left_s, POLL_S)


def cancellable_sleep(time_s: float) -> None:
    for wait_s in short_waits(time_s):
        time.sleep(wait_s)
