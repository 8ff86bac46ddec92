"""The checks of one instrument. They measure by the methods of a run, so they send the commands that a run sends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import cast

from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.methods.burst_power import (
    ANALYZER,
    AVGPM,
    AVGPM_G,
    AVGSA_1,
    AVGSA_2,
    CW,
    METER,
    PKPM1,
    PKSA,
    Method,
    Role,
    candidates,
)
from rfverdict.acquire.methods.duty import time_bursts
from rfverdict.acquire.methods.measure import Attempt
from rfverdict.acquire.methods.probe import Leg
from rfverdict.acquire.methods.watch import LONGEST_PERIOD_S, Watch
from rfverdict.acquire.qualification.results import ABSOLUTE, Trial, Tried
from rfverdict.acquire.qualification.sources import Pulses, Reference, Source
from rfverdict.drivers.roles import AverageMeter, Capability, Receiver
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Point, Setup

FAST, SLOW = Pulses(1e-3, 10), Pulses(20e-3, 50)
# A generator's level is good to about 0.6 dB, and so is an analyzer's. A meter's reference output is far better.
LEVEL_WITHIN_DB, REFERENCE_WITHIN_DB, STEP_WITHIN_DB, METHOD_WITHIN_DB = 1.0, 0.5, 0.5, 0.4
_BELOW_TOP_DB, _ABOVE_FLOOR_DB = 10, {METER: 20, ANALYZER: 30}
_STEPS_DB, _WEAK_BURSTS_DB = (10, 20, 30, 40), 15
_FACTORS_MHZ, _FACTORS_DIFFER_DB = (50, 2440, 5900), 0.01
_FEW_HITS_DB = 0.6
_BANDWIDTH_MHZ, _ATTENUATION_DB = 2, 30
_STEADY = Watch(0, "", LONGEST_PERIOD_S, slow=False)  # the source is known, so it need not be watched
_ON_A_CARRIER = {METER: (CW, AVGPM_G, PKPM1), ANALYZER: (AVGSA_2, PKSA)}  # the first is what the rest are held to
_ON_BURSTS = {METER: ((AVGPM, FAST), (AVGPM_G, SLOW), (PKPM1, SLOW)), ANALYZER: ((AVGSA_2, FAST), (AVGSA_1, SLOW))}


def try_instrument(
    instruments: Instruments, name: str, reference: Reference, source: Source, tried: Tried, tell: Callable[[str], None]
) -> None:
    """Add the checks of an open instrument to `tried`. One that fails does not keep the next from being made."""
    run = _Run(instruments, name, reference, source, tell, tried.trials)
    frequencies_mhz = [mhz for mhz in reference.frequencies_mhz if run.can.low_mhz <= mhz <= run.can.high_mhz]
    if not frequencies_mhz:
        raise BenchError(f"instrument {name!r}: the {run.can.name} covers none of the source's frequencies")
    if run.top_dbm is not None and run.top_dbm > min(run.can.high_dbm, run.can.damage_dbm):
        raise BenchError(f"instrument {name!r}: {run.top_dbm:g} dBm is above the range of the {run.can.name}")
    source.connect(name)
    if instruments.is_zeroed(name):
        with run.trying("Zeroing"):
            cast(AverageMeter, run.driver).zero()
            run.add(Trial("Zeroing", "passed"))
    if (first_dbm := run.level(frequencies_mhz[0])) is None:  # most often, a cable was forgotten
        source.connect(name, again=True)
        tried.trials.pop()
        first_dbm = run.level(frequencies_mhz[0])
    for frequency_mhz in frequencies_mhz[1:]:
        run.level(frequency_mhz)
    if first_dbm is not None:
        run.frequency_mhz, run.first_dbm = frequencies_mhz[0], first_dbm
        run.on_a_carrier()
        run.on_bursts()
        run.through_a_pad()
        tried.offset_db = first_dbm - (run.top_dbm or 0)


@dataclass
class _Run:
    instruments: Instruments
    name: str
    reference: Reference
    source: Source
    tell: Callable[[str], None]
    trials: list[Trial]
    frequency_mhz: float = 0
    first_dbm: float = 0  # what it read of the full level there

    @property
    def driver(self) -> Receiver:
        return cast(Receiver, self.instruments.drivers[self.name])

    @property
    def can(self) -> Capability:
        return self.driver.capability

    @property
    def role(self) -> Role:
        return self.instruments.roles[self.name]

    @property
    def top_dbm(self) -> float | None:
        level_dbm, most_dbm = self.reference.level_dbm, min(self.can.high_dbm, self.can.damage_dbm) - _BELOW_TOP_DB
        return min(level_dbm, most_dbm) if level_dbm is not None and self.reference.adjustable else level_dbm

    def level(self, frequency_mhz: float) -> float | None:
        name, self.frequency_mhz = f"{ABSOLUTE} at {frequency_mhz:g} MHz", frequency_mhz
        with self.trying(name):
            read_dbm, _ = self._measure(_ON_A_CARRIER[self.role][0])
            if self.top_dbm is None:
                self.add(Trial(name, "not tried", read_dbm, cause="the source's level is not known"))
            else:
                exact = self.role == METER and not (self.reference.adjustable or self.can.filter_mhz)
                self.add(
                    Trial.comparing(name, read_dbm, self.top_dbm, REFERENCE_WITHIN_DB if exact else LEVEL_WITHIN_DB)
                )
            return read_dbm
        return None

    def on_a_carrier(self) -> None:
        base, *others = _ON_A_CARRIER[self.role]
        for down_db in _STEPS_DB if self.reference.adjustable else ():
            if self._is_clear(down_db):
                self._compare(f"A step of {down_db} dB", base, down_db=down_db)
        for method in others:
            self._compare(f"{method.name} on a carrier", method)
        self._compare("A quick reading", base, quick=True)
        if self.role == METER:
            self._on_a_meter()

    def on_bursts(self) -> None:
        if not self.reference.pulsed:
            self.add(Trial("Bursts and triggers", "not tried", cause="that takes a generator with pulse modulation"))
            return
        for method, pulses in _ON_BURSTS[self.role]:
            self._compare(f"{method.name} on bursts", method, pulses)
        if self.role == METER and self._is_clear(_WEAK_BURSTS_DB + 10):
            self._compare("AVGPM on weak bursts", AVGPM, FAST, _WEAK_BURSTS_DB)
        if self.role == ANALYZER:
            with self.trying(name := "A trigger in zero span"):
                tuned = self._attempt(AVGSA_2, SLOW).tuned
                if not tuned.is_solid(time_bursts(tuned.scope)):
                    raise BenchError("the sweep did not lie inside a burst")
                self.add(Trial(name, "passed"))

    def through_a_pad(self) -> None:
        if not (pad_db := self.reference.pad_db):
            return
        name, method = f"A pad of {pad_db:g} dB", _ON_A_CARRIER[self.role][0]
        if self.first_dbm - pad_db < self.can.low_dbm + _ABOVE_FLOOR_DB[self.role]:
            self.add(Trial(name, "not tried", cause="it would leave too little signal"))
            return
        with self.trying(name):
            self.source.insert_pad(pad_db)
            if (read_dbm := self._measure(method)[0]) > self.first_dbm - STEP_WITHIN_DB:
                self.source.insert_pad(pad_db, again=True)
                read_dbm = self._measure(method)[0]
            self.add(Trial.comparing(name, read_dbm, self.first_dbm - pad_db, STEP_WITHIN_DB))

    def _on_a_meter(self) -> None:
        meter = self._attempt(CW).meter
        if meter.averages_long:
            with self.trying(name := "A long average"):
                self.add(Trial.comparing(name, meter.long_average(100).level_dbm, self.first_dbm, METHOD_WITHIN_DB))
        if not self.can.filter_mhz:
            # A sensor cannot tell the frequency, so its reading must change with the one that it is told.
            with self.trying(name := "Calibration factors"):
                told_mhz = {min(max(mhz, self.can.low_mhz), self.can.high_mhz) for mhz in _FACTORS_MHZ}
                levels_dbm = [meter.driver.read_average(mhz, 100).level_dbm for mhz in sorted(told_mhz)]
                if max(levels_dbm) - min(levels_dbm) < _FACTORS_DIFFER_DB:
                    raise BenchError("it reads the same whatever frequency it is told; check its calibration factors")
                self.add(Trial(name, "passed"))

    def _compare(
        self, name: str, method: Method, pulses: Pulses | None = None, down_db: float = 0, *, quick: bool = False
    ) -> None:
        try:
            candidates(self._setup(method, pulses), {self.role: self.can})
        except ValueError:  # no run would use this method on it either
            return
        with self.trying(name):
            read_dbm, stated_db = self._measure(method, pulses, down_db, quick=quick)
            if method == AVGSA_2 and pulses:  # a sweep passes a carrier in an instant, and so often in a gap
                stated_db += _FEW_HITS_DB
            within_db = (STEP_WITHIN_DB if down_db else METHOD_WITHIN_DB) + stated_db
            self.add(Trial.comparing(name, read_dbm, self.first_dbm - down_db, within_db))

    def _measure(
        self, method: Method, pulses: Pulses | None = None, down_db: float = 0, *, quick: bool = False
    ) -> tuple[float, float]:
        """Return burst power, and the error that the reading itself admits to."""
        attempt = self._attempt(method, pulses, down_db, quick=quick)
        found = attempt.measure()
        for finding in attempt.findings:
            if finding.severity == "blocking":
                raise BenchError(finding.message.removeprefix(f"{attempt.point}: ").partition(". ")[0])
        return found.burst_power_dbm, float(found.settings.get(stored.PATH_ERROR, 0))

    def _attempt(
        self, method: Method, pulses: Pulses | None = None, down_db: float = 0, *, quick: bool = False
    ) -> Attempt:
        self.source.send(self.frequency_mhz, None if self.top_dbm is None else self.top_dbm - down_db, pulses)
        point, leg = (
            Point("Source", method.name, self.name, self.frequency_mhz),
            Leg(self.name, self.driver, 0, _ATTENUATION_DB),
        )
        return Attempt(point, self._setup(method, pulses), {self.role: leg}, quick, _STEADY)

    def _setup(self, method: Method, pulses: Pulses | None) -> Setup:
        return Setup("", "", "", None, _BANDWIDTH_MHZ, method.name, pulses.duty_percent if pulses else 100)

    def _is_clear(self, down_db: float) -> bool:
        return (self.top_dbm or 0) - down_db >= self.can.low_dbm + _ABOVE_FLOOR_DB[self.role]

    def add(self, trial: Trial) -> None:
        if trial.failed:
            self.source.confirm()  # or else the fault is the source's
        self.trials.append(trial)
        self.tell(f"{self.name}: {'FAILED: ' if trial.failed else ''}{trial}")

    @contextmanager
    def trying(self, name: str) -> Iterator[None]:
        try:
            yield
        except BenchError as error:
            self.add(Trial(name, "error", cause=str(error)))
            self.instruments.distrust([self.name])
            with suppress(BenchError):  # the next check then says so
                self.instruments.prepare([self.name])
