"""What a qualification yields."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from rfverdict.model.readings import Instrument

ABSOLUTE = "Level"  # begins the name of each check that would show an error common to all readings
Result = Literal["passed", "wrong", "error", "not tried"]
Outcome = Literal["qualified", "partly qualified", "commands failed", "reads wrongly"]


@dataclass(frozen=True, slots=True)
class Trial:
    """One check. `wrong` is a number that is off, and `error` a command that gave none."""

    name: str
    result: Result
    read_dbm: float | None = None
    expected_dbm: float | None = None
    within_db: float | None = None
    cause: str = ""

    @classmethod
    def comparing(cls, name: str, read_dbm: float, expected_dbm: float, within_db: float) -> "Trial":
        result: Result = "passed" if abs(read_dbm - expected_dbm) <= within_db else "wrong"
        return cls(name, result, read_dbm, expected_dbm, within_db)

    @property
    def failed(self) -> bool:
        return self.result in ("wrong", "error")

    def __str__(self) -> str:
        if self.read_dbm is None or self.expected_dbm is None:
            return ": ".join(filter(None, (self.name, self.cause or self.result)))
        return f"{self.name}: {self.read_dbm:.2f} dBm against {self.expected_dbm:.2f} ± {self.within_db:.2g}"


@dataclass
class Tried:
    """The checks so far."""

    trials: list[Trial] = field(default_factory=list)
    offset_db: float | None = None  # the first reading less the source's setting, to compare instruments by


@dataclass(frozen=True, slots=True)
class Qualification:
    """The record of one instrument. It holds for that serial, firmware and sensor."""

    instrument: Instrument
    sensor: str
    against: str
    trials: tuple[Trial, ...]
    taken_at: datetime
    operator: str
    software: str
    exchange: tuple[str, ...]
    reason: str = ""  # why the wrong readings of earlier records no longer count

    @property
    def outcome(self) -> Outcome:
        results = {trial.result for trial in self.trials}
        if results & {"wrong", "error"}:
            return "reads wrongly" if "wrong" in results else "commands failed"
        absolute = any(trial.name.startswith(ABSOLUTE) and trial.result == "passed" for trial in self.trials)
        return "qualified" if absolute else "partly qualified"

    @property
    def failed(self) -> bool:
        return any(trial.failed for trial in self.trials)
