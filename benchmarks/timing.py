"""Time contenders in turns, so that whatever else the machine does falls on all alike."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from statistics import median
from tempfile import mkdtemp
from typing import NamedTuple

Work = Callable[[], object]

US = "rfverdict"
RFVERDICT = (sys.executable, "-m", "rfverdict")


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def __str__(self) -> str:
        shown = f"{self.name:50}{self.value:9.{3 if self.value < 10 else 1}f} {self.unit:6}"
        if not (self.at_most or self.at_least):
            return shown.rstrip()
        target = f"at most {self.at_most:g}" if self.at_most else f"at least {self.at_least:g}"
        return f"{shown}{target:14}{'MISSED' if self.missed else 'met'}"


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(contenders: Mapping[str, Work], rounds: int) -> dict[str, list[float]]:
    """Each one's seconds in each round. The one that goes first changes from round to round."""
    names = list(contenders)
    times: dict[str, list[float]] = {name: [] for name in names}
    for number in range(rounds):
        first = number % len(names)
        for name in names[first:] + names[:first]:
            times[name].append(seconds(contenders[name]))
    return times


def medians(contenders: Mapping[str, Work], rounds: int) -> dict[str, float]:
    """In seconds, after a round that fills the caches."""
    in_turns(contenders, 1)
    return {name: median(times) for name, times in in_turns(contenders, rounds).items()}


def in_ms(times_s: Mapping[str, float], count: int = 1) -> Iterator[Figure]:
    return (Figure(name, 1e3 * time_s / count, "ms") for name, time_s in times_s.items())


def new_database(folder: Path) -> Path:
    return Path(mkdtemp(dir=folder), "results.db")


def run(*command: str | Path, status: int = 0) -> bytes:
    """A command that fails, or a device that does not pass, would be timed for less than the whole work."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode != status:
        raise RuntimeError(f"{command} ended with status {done.returncode}: {(done.stdout + done.stderr)[-2000:]!r}")
    return done.stdout


# Linux counts a parent's memory toward its child's peak, so a small parent stands in between.
_PEAK_MEMORY = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == 'darwin' else 1024));"
    "sys.exit(status)"
)


def peak_mb(*command: str | Path, status: int = 0) -> float:
    return int(run(sys.executable, "-c", _PEAK_MEMORY, *command, status=status)) / 1e6
