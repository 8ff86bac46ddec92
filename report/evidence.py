"""The records that a report cites."""

from collections.abc import Mapping
from dataclasses import dataclass

from rfverdict.evaluate.analysis.results import Curve, Headroom, Objection
from rfverdict.evaluate.results import PointPower
from rfverdict.model.evidence import Stored, StoredRun


@dataclass(frozen=True, slots=True)
class Evidence:
    """The current readings by id, with their sweeps, and their runs. Both are empty for declared powers."""

    readings: Mapping[str, Stored]
    runs: tuple[StoredRun, ...]
    software: str
    objections: tuple[Objection, ...] = ()
    curves: tuple[Curve, ...] = ()
    headroom: tuple[Headroom, ...] = ()

    def behind(self, power: PointPower | None) -> Stored | None:
        return self.readings.get(power.reference) if power else None
