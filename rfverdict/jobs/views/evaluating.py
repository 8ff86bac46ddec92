"""Evaluate again and again while a file is edited, and say where each point stands."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.tables import interpret
from rfverdict.evaluate.power.powers import powers_of
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import observed_in, opened, read_device, read_inputs
from rfverdict.model.readings import Point
from rfverdict.model.tables import PowerTable
from rfverdict.model.tuneup import WINDOW_DB
from rfverdict.model.units import NOISE_DB

Standing = Literal["inside", "above", "below", "read", "failed", "unread"]


class PointState(NamedTuple):
    point: Point
    top_dbm: float | None  # of its tune-up window
    power_dbm: float | None = None
    reading: str = ""  # its id, if it is stored
    cause: str = ""  # why it has no valid power

    @property
    def standing(self) -> Standing:
        if self.power_dbm is None:
            return "failed" if self.cause else "unread"
        if self.top_dbm is None:
            return "read"
        short_db = self.top_dbm - self.power_dbm
        return "above" if short_db < -NOISE_DB else "below" if short_db > WINDOW_DB + NOISE_DB else "inside"


def evaluate_with_table(
    device: StrPath, db: StrPath | None, table: PowerTable | None, *, verdict_only: bool = False
) -> Evaluation:
    """As `evaluate_device`, with a table that has been read before. `verdict_only` lists no assumptions or caps."""
    described = read_inputs(device, None).device
    with opened(db) as database:
        return evaluate(described, observed_in(described, database, table), verdict_only=verdict_only)


def unfitted_mhz(device: StrPath, table: PowerTable) -> set[float]:
    """Return the frequencies of the table's rows that fit no point of the device file."""
    return {power.point.frequency_mhz for power in interpret(read_device(device)[0], table).unfitted}


def point_states(evaluation: Evaluation, db: StrPath | None) -> Iterator[PointState]:
    """Yield each point that the bench is to measure, with its stored reading, even if a table gives more."""
    with opened(db) as database:
        stored = observed_in(evaluation.device, database, None) or Observed({})
    powers = (*powers_of(evaluation.device, None)[0], *evaluation.powers)
    tops_dbm = {power.point_of(chain): chain.tune_up_max_dbm for power in powers for chain in power.chains}
    for point in evaluation.device.setups:
        if power := stored.powers.get(point):
            yield PointState(point, tops_dbm.get(point), power.burst_power_dbm, power.reference)
        else:
            yield PointState(point, tops_dbm.get(point), cause=stored.unusable.get(point, ""))
