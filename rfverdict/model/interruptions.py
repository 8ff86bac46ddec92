"""Ctrl-C, `kill` and a closed terminal: make them alike, and keep them out of steps that must not be cut in two."""

import atexit
import faulthandler
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NamedTuple

_TERMINATING = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name))
_CTRL_CLOSE_EVENT = 2  # logging off and shutting down follow it, and the keys come before it


@contextmanager
def termination_as_ctrl_c() -> Iterator[None]:
    """Raise KeyboardInterrupt on `kill` or a closed terminal. By default they end the process with no cleaning up."""
    unhandled = [number for number in _TERMINATING if signal.getsignal(number) == signal.SIG_DFL]
    with _handling(unhandled, signal.default_int_handler):
        yield


@contextmanager
def interruptions_held() -> Iterator[None]:
    """Delay any interruption until the block ends. If the block fails, only its own error is raised."""
    # A handler that was set outside Python shows as None, and could not be put back.
    numbers = [number for number in (signal.SIGINT, *_TERMINATING) if signal.getsignal(number) is not None]
    arrived: list[int] = []
    with _handling(numbers, lambda number, _: arrived.append(number)):
        yield
    for number in dict.fromkeys(arrived):
        signal.raise_signal(number)


@contextmanager
def before_console_closes(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` if the console's window is closed. Windows allows five seconds, but only while a handler runs."""
    if sys.platform == "win32":
        import ctypes

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def handler(event: int) -> bool:
            if event >= _CTRL_CLOSE_EVENT:
                stop()
            return False

        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield


class _Work(NamedTuple):
    cancel: Callable[[], None]
    wait: Callable[[], None]


@contextmanager
def before_process_ends(cancel: Callable[[], None], wait: Callable[[], None]) -> Iterator[None]:
    """If the process exits or is told to end during the block, another thread first calls `cancel`, then `wait`.

    This does nothing in the main thread, which `termination_as_ctrl_c` unwinds instead.
    """
    if threading.current_thread() is threading.main_thread():
        yield
        return
    work = _Work(cancel, wait)
    try:
        _guard.add(work)
        yield
    finally:
        _guard.remove(work)


class _ExitGuard:
    """Delays the end of the process until the work of other threads has been stopped.

    Only the main thread may call `signal.signal`, but any may call `faulthandler.register`, whose handler writes a
    traceback to a file. Here that file is a pipe, and a thread takes anything in it as news of the signal. Signals
    that the program handles or ignores are left to it. Windows has no such handler, so only an exit is seen there.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._work: set[_Work] = set()
        self._pipes: dict[int, int] = {}  # the end to write to, by signal
        self._ending = False
        atexit.register(self._stop_all)
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=self._forget_parent)

    def add(self, work: _Work) -> None:
        with self._lock:
            self._work.add(work)
            if self._ending:
                work.cancel()
            self.update_handlers()

    def remove(self, work: _Work) -> None:
        with self._lock:
            self._work.discard(work)
            self.update_handlers()

    def update_handlers(self) -> None:
        """Catch the signals while there is work to stop. `signal.signal` displaces the handlers, so call this after."""
        if sys.platform == "win32":
            return
        with self._lock:
            for number in _TERMINATING:
                if signal.getsignal(number) != signal.SIG_DFL:
                    continue
                if number in self._pipes:
                    faulthandler.unregister(number)
                if self._work:
                    faulthandler.register(number, self._pipe(number), all_threads=False)

    def _pipe(self, number: int) -> int:
        if number not in self._pipes:
            source, self._pipes[number] = os.pipe()
            threading.Thread(target=self._watch, args=(number, source), name="rfverdict signals", daemon=True).start()
        return self._pipes[number]

    def _watch(self, number: int, source: int) -> None:
        os.read(source, 1)
        try:
            self._stop_all()
        finally:
            with self._lock:
                if sys.platform != "win32":
                    faulthandler.unregister(number)
                os.kill(os.getpid(), number)  # the process now ends as it would have

    def _stop_all(self) -> None:
        with self._lock:
            self._ending = True
            running = list(self._work)
        for work in running:
            work.cancel()
        for work in running:
            work.wait()

    def _forget_parent(self) -> None:
        """A signal to a forked child must not reach the parent's pipe."""
        self._lock, self._work = threading.RLock(), set()
        self.update_handlers()
        self._pipes = {}


_guard = _ExitGuard()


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
        if signal.SIG_DFL in previous.values():
            _guard.update_handlers()
