"""Where values and ticks fall along one side of a plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rfverdict.model.figures import figure

_INTERVALS = 6
_DECADES = 6  # the most that a logarithmic axis labels
_ROOM = 1.08  # keeps a mark at either end clear of the frame


@dataclass(frozen=True, slots=True)
class Axis:
    """From `low` at the place `start` to `high` at `end`."""

    low: float
    high: float
    start: float
    end: float
    ticks: tuple[tuple[float, str], ...] = ()
    log: bool = False

    def place(self, value: float) -> float:
        """Return where a value falls. One beyond the axis falls at its end."""
        low, high, value = self.low, self.high, min(max(value, self.low), self.high)
        part = math.log(value / low) / math.log(high / low) if self.log else (value - low) / (high - low)
        return round(self.start + part * (self.end - self.start), 1)


def linear(values: Sequence[float], start: float, end: float, *, widen: bool) -> Axis:
    """Fit an axis in steps of 1, 2 or 5 times a power of ten. Widened, it begins and ends on a step."""
    low, high = min(values, default=0), max(values, default=0)
    if math.isclose(low, high):
        room = max(1, abs(low) / 100)
        low, high = low - room, high + room
    least = (high - low) / _INTERVALS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if size * decade >= least)
    if widen:
        low, high = low and (math.ceil(low / step) - 1) * step, (math.floor(high / step) + 1) * step
    counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return Axis(low, high, start, end, tuple((count * step, figure(count * step, 10)) for count in counts))


def logarithmic(values: Sequence[float], start: float, end: float, *, widen: bool) -> Axis:
    """Fit a logarithmic axis. Widened, it begins and ends on a power of ten."""
    positive = [value for value in values if value > 0] or [1]
    low, high = min(positive), max(positive)
    first, last = math.floor(math.log10(low) - 1e-9), math.floor(math.log10(high)) + 1
    if widen or math.isclose(low, high):
        low, high = 10.0**first, 10.0**last
    else:
        low, high = low / _ROOM, high * _ROOM
    sizes = (1, 2, 5) if high / low < 400 else (1,)
    stride = math.ceil((last - first) / _DECADES)
    rounds = (size * 10.0**power for power in range(first, last + 1) if power % stride == 0 for size in sizes)
    ticks = tuple((value, figure(value)) for value in rounds if low <= value <= high)
    return Axis(low, high, start, end, ticks, log=True)


def places(count: int, start: float, end: float) -> Axis:
    """Make an axis for 0, 1, ..., each in the middle of an equal part."""
    return Axis(-0.5, count - 0.5, start, end)
