"""Ctrl-C, `kill` and a closed terminal: make them alike, and keep them out of steps that must not be cut in two."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

_TERMINATING = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name))


@contextmanager
def termination_as_ctrl_c() -> Iterator[None]:
    """Raise KeyboardInterrupt on `kill` or a closed terminal. By default they end the process with no cleaning up."""
    unhandled = [number for number in _TERMINATING if signal.getsignal(number) == signal.SIG_DFL]
    with _handling(unhandled, signal.default_int_handler):
        yield


@contextmanager
def interruptions_held() -> Iterator[None]:
    """Deliver an interruption after the block. If the block fails, its error is raised instead, and so is heard."""
    # A handler that was set outside Python shows as None, and could not be put back.
    numbers = [number for number in (signal.SIGINT, *_TERMINATING) if signal.getsignal(number) is not None]
    arrived: list[int] = []
    with _handling(numbers, lambda number, _: arrived.append(number)):
        yield
    for number in dict.fromkeys(arrived):
        signal.raise_signal(number)


@contextmanager
def _handling(numbers: Iterable[int], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    previous = {}
    try:
        if threading.current_thread() is threading.main_thread():  # signals come to no other
            for number in numbers:
                previous[number] = signal.signal(number, handler)
        yield
    finally:
        for number, earlier in reversed(previous.items()):
            signal.signal(number, earlier)
