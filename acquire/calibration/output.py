"""See to it that a generator's output goes off, however the work with it ends."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rfverdict.drivers.roles import Generator
from rfverdict.model.cancellation import Cancelled, cancelled_when, uncancellable
from rfverdict.model.errors import BenchError
from rfverdict.model.interruptions import before_process_ends, interruptions_held

_TRIES = 3  # whatever the bench file's `retries`: a lost connection alone costs one

_log = logging.getLogger(__name__)


@contextmanager
def off_afterwards(generator: Generator) -> Iterator[None]:
    """Switch the output off after the block. If that cannot be confirmed, this error takes the place of any other."""
    ending, done = threading.Event(), threading.Event()

    def wait() -> None:
        done.wait()

    with before_process_ends(ending.set, wait):
        try:
            with cancelled_when(ending.is_set):
                yield
        except Cancelled:  # the process is ending, and this is not its main thread
            raise KeyboardInterrupt from None
        finally:
            try:
                switch_off(generator)
            except BenchError as error:
                if ending.is_set():  # nobody is left to catch it
                    _log.error("%s", error)
                raise
            finally:
                done.set()


def switch_off(generator: Generator) -> None:
    with interruptions_held(), uncancellable():
        for _ in range(_TRIES):
            try:
                return generator.switch_off()
            except BenchError as error:
                cause = error
        raise BenchError(f"THE GENERATOR'S OUTPUT MAY STILL BE ON: switch it off by hand. Cause: {cause}")
