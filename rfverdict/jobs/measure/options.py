"""How a run is asked for, beside its three files."""

import math
from dataclasses import dataclass, field

from rfverdict.jobs import StrPath
from rfverdict.jobs.measure.recording import Only
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.readings import Environment

_TEMPERATURES_C, _SUPPLIES_V = (-100, 200), (0.1, 1000)


@dataclass(frozen=True)
class Options:
    """`BenchRun` documents each."""

    only: Only = field(default_factory=dict)
    resume: bool = False
    missing: bool = False
    reason: str | None = None
    prescan: bool = False
    overdue_reason: str | None = None
    lab: StrPath | None = None
    simulate: bool = False
    serial: str | None = None
    environment: Environment = field(default_factory=Environment)

    def check(self, bench: StrPath | None) -> None:
        if bench is None and not self.simulate:
            remedies = [Remedy("Name one", ("bench",)), Remedy("Or rehearse on simulators", ("simulate",))]
            raise InputError("no bench file is given", remedies=remedies)
        if self.resume and (self.only or self.missing):
            raise InputError("a run either resumes or measures chosen points, not both")
        if self.serial is not None and not (self.serial.strip() == self.serial != "" and self.serial.isprintable()):
            raise InputError(f"{self.serial!r} is no serial: it must be one line of text, with no space at either end")
        stated = (self.environment.temperature_c, "°C", _TEMPERATURES_C), (self.environment.supply_v, "V", _SUPPLIES_V)
        for value, unit, (low, high) in stated:
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise InputError(f"{value:g} {unit} is no test condition; it must be from {low:g} to {high:g} {unit}")
