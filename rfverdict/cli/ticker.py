"""Say what a command is busy with, once it has taken two seconds."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rfverdict.model.progress import STAGE_ENDS, followed_by

QUIET_S = 2


@contextmanager
def ticking(say: Callable[[str], None]) -> Iterator[None]:
    """The clock runs in a thread, since a library may work for long with no word to us."""
    stages, counted, began_s, done = ["Working"], [""], time.monotonic(), threading.Event()

    def follow(name: str, number: int, total: int) -> None:
        counted[0] = f", {name} {number} of {total}" if total else ""
        if name == STAGE_ENDS:
            stages.pop()
        elif not total:
            stages.append(name)

    def tick() -> None:
        while not done.wait(QUIET_S):
            say(f"{stages[-1]}{counted[0]} ({time.monotonic() - began_s:.0f} s)")

    (thread := threading.Thread(target=tick, daemon=True)).start()
    try:
        with followed_by(follow):
            yield
    finally:
        done.set()
        thread.join()
