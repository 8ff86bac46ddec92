"""The records that a report cites."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from rfverdict.evaluate.analysis.results import Curve, Headroom, Objection
from rfverdict.evaluate.results import Evaluation, PointPower
from rfverdict.model.evidence import Stored, StoredRun


@dataclass(frozen=True, slots=True)
class Evidence:
    """The current readings by id, with their sweeps, and their runs. Both are empty for declared powers."""

    readings: Mapping[str, Stored]
    runs: tuple[StoredRun, ...]
    software: str
    objections: tuple[Objection, ...] = ()
    curves: tuple[Curve, ...] = ()
    headroom: tuple[Headroom, ...] = ()  # of each mode, if the table of highest gains is asked for
    would_pass: tuple[Headroom, ...] = ()  # of each radio, in the conditions and markets that fail

    def for_markets(self, evaluation: Evaluation) -> "Evidence":
        """Keep the answers for the conditions and markets of an evaluation that covers only some."""
        places = {(result.condition, result.market) for result in evaluation.results}
        headroom, would_pass = (
            tuple(each for each in answers if (each.condition, each.market) in places)
            for answers in (self.headroom, self.would_pass)
        )
        return replace(self, headroom=headroom, would_pass=would_pass)

    def behind(self, power: PointPower | None) -> Stored | None:
        return self.readings.get(power.reference) if power else None
