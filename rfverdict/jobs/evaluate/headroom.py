"""What would pass."""

from rfverdict.evaluate.analysis.headroom import headroom
from rfverdict.evaluate.analysis.results import Headroom
from rfverdict.evaluate.results import Evaluation


def find_headroom(evaluation: Evaluation, *, by_mode: bool = False) -> tuple[Headroom, ...]:
    """The highest power, gain and duty cycle and the least distance that pass, for each radio or each mode."""
    return tuple(headroom(evaluation, by_mode))
