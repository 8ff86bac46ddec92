"""Measure one point while the transmitter is on."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from rfverdict.acquire.methods import prescan
from rfverdict.acquire.methods.averaging import FULL, averages_for, declares_its_gaps, is_as_steady, short_mean
from rfverdict.acquire.methods.burst_power import ANALYZER, DUTY_STEP, METER, Duty, Method, candidates
from rfverdict.acquire.methods.duty import MAX_PERIOD_S, Bursts, SlowBurstsError, time_bursts
from rfverdict.acquire.methods.meter import READING_S, misses_gaps, read_bursts, time_on_meter
from rfverdict.acquire.methods.probe import DUTY_AGREES_WITHIN_DB, OFF_BELOW_DB, Probe
from rfverdict.acquire.methods.quick import measure_quickly, suits_a_quick_reading
from rfverdict.acquire.methods.slow_bursts import GOOD_WINDOW_DB, MOST_WINDOW_DB
from rfverdict.acquire.methods.slow_choice import measure_slowly
from rfverdict.acquire.methods.uncertainty import with_budget
from rfverdict.acquire.methods.watch import Watch, watch_on_analyzer, watch_on_meter
from rfverdict.drivers.roles import HALF_STATUS, MeterReading, NoSignalError, SelfChecking
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Measurement
from rfverdict.model.units import to_db

_CONFIRMING_BLUR = 0.1  # bursts of 20 points
_OTHER_GAPS = (
    "the meter's average is too low for the bursts in its trace, so the signal has gaps that the trace did not show; "
    "use a plain test signal, AVGPM-G or an analyzer"
)


@dataclass
class Attempt(Probe):
    """One try at a point. Its sweeps and findings remain when it fails."""

    quick: bool = False  # a bounded quick reading will do, where there can be one
    watch: Watch | None = None  # of the mode; if there is none yet, it is made
    _mean: MeterReading | None = field(default=None, init=False)  # from the watch, if that was made at this point

    def measure(self) -> Measurement:
        try:
            methods = candidates(self.setup, {role: leg.driver.capability for role, leg in self.legs.items()})
        except ValueError as error:
            raise BenchError(str(error)) from None
        self.role = methods[0].role
        watch = self.watch = self.watch if self.watch and self.watch.holds_for_others(self.setup) else self._watch()
        quick = self.quick and methods[0].kind == "frame-average" and suits_a_quick_reading(watch)
        found = (measure_quickly(self, methods[0]) if quick else None) or self._fully(methods, watch)
        found = with_budget(_watched(found, self.watch), self.budget)
        if found.test_duty_origin == "declared":
            message = (
                f"{self.point.radio}, {self.point.mode}: the test duty cycle of {found.test_duty_percent:g} % is "
                "declared and unverified, since no instrument on the port could measure it."
            )
            if period_ms := self.setup.test_period_ms:
                message += f" So is its period of at most {period_ms:g} ms."
            self.findings.append(Finding("warning", message, "test-duty-unverified"))
        elif found.test_duty_percent:
            self.compare_duty(found.test_duty_percent)
        if query := found.settings.get(HALF_STATUS):
            message = (
                f"Instrument {self.used[0]!r} shows its status only through {query}, so an overload could be missed: "
                "check that the signal is well within its range."
            )
            self.findings.append(Finding("warning", message, "overload-unchecked"))
        self._warn_of_missing_checks(found)
        return found

    def still_on(self) -> str | None:
        """Return the name of an instrument that still sees the signal. The transmitter has been stopped."""
        gap_s = self.watch.period_s if self.watch and self.watch.slow else 0
        role = METER if METER in (self.roles or self.legs) else ANALYZER
        least_dbm = self.seen_dbm.get(role, -math.inf) - OFF_BELOW_DB
        if role == ANALYZER:
            level_dbm = self.tuned.highest_dbm(1.1 * max(gap_s, MAX_PERIOD_S))
            return self.legs[role].name if role in self.seen_dbm and level_dbm > least_dbm else None
        for _ in range(1 + math.ceil(gap_s / READING_S)):
            with suppress(NoSignalError):
                if self.meter.average(100).level_dbm > least_dbm:
                    return self.legs[role].name
        return None

    def _watch(self) -> Watch:
        if ANALYZER in self.legs:
            return watch_on_analyzer(self.tuned.scope, self.setup, str(self.point))
        watch, self._mean = watch_on_meter(self.meter, self.setup, str(self.point), self.budget)
        return watch

    def _warn_of_missing_checks(self, found: Measurement) -> None:
        """Name the checks that only a driver can make, if the one that measured power leaves any out."""
        leg, meter = self.legs[self.role], self.role == METER
        missing = {
            "the instrument's overload flag": not getattr(leg.driver, "refuses_overload", False),
            "the frequency that it is set to": meter and stored.FREQUENCY_HZ not in found.settings,
            "whether the sensor is stuck": meter and not isinstance(leg.driver, SelfChecking),
        }
        if checks := ", or ".join(check for check, is_missing in missing.items() if is_missing):
            message = f"The driver of instrument {leg.name!r} is not known to check {checks}: verify its readings."
            self.findings.append(Finding("warning", message, "driver-checks-missing"))

    def _fully(self, methods: tuple[Method, ...], watch: Watch) -> Measurement:
        try:
            return self._of_fast_bursts(methods, watch)
        except SlowBurstsError:
            if self._is_borrowed(watch):  # this channel is keyed unlike the one watched
                self.watch = self._watch()
                return self._fully(methods, self.watch)
            watch = self.watch = watch._replace(slow=True)
            return measure_slowly(self, methods, watch)

    def _is_borrowed(self, watch: Watch) -> bool:
        """Return whether it is only the watch of another point that says that the bursts are fast."""
        return not watch.slow and watch.point != str(self.point)

    def _of_fast_bursts(self, methods: tuple[Method, ...], watch: Watch) -> Measurement:
        bursts = self._bursts(methods, watch)
        if bursts is None:
            duty = self.declared_duty()
            gap_s = (self.setup.test_period_ms or 0) / 1e3 * (1 - duty.percent / 100)
            longest_s = gap_s if declares_its_gaps(self.setup) else math.inf
            mean = self._mean or self._read_mean(duty.percent, longest_s, watch)
            return self._averaged(methods[0], mean, duty, gap_s, watch)
        if METER in self.legs and self._cut_db(bursts.longest_gap_s) > GOOD_WINDOW_DB:
            methods = tuple(method for method in methods if method.role == ANALYZER) or methods
        method = self.first_for(bursts, methods)
        if ANALYZER in self.legs:
            self.tuned.confirm_channel(bursts)
        if method.role == ANALYZER:
            return self.on_analyzer(method, self.tuned.power_sweep(method, bursts), bursts.duty)
        mean = self._read_mean(bursts.mean_percent, bursts.longest_gap_s if bursts.duty else math.inf, watch)
        rests_on_mean = method.kind == "frame-average" or (bursts.continuous and method.kind != "peak")
        if rests_on_mean and ANALYZER not in self.legs and misses_gaps(bursts, mean):
            raise SlowBurstsError if self._is_borrowed(watch) else BenchError(_OTHER_GAPS)
        if method.kind == "frame-average":
            found = self._averaged(method, mean, bursts.duty, bursts.longest_gap_s, watch)
        else:
            reading = read_bursts(self.meter, method, bursts, mean, self.setup.bandwidth_mhz)
            found = self.on_meter(method, reading, bursts.duty)
        return self.with_spectrum(found, bursts)

    def _read_mean(self, duty_percent: float, gap_s: float, watch: Watch) -> MeterReading:
        """Average for as long as both the gaps that are known and the watch of the mode ask."""
        timed, by_gaps = ANALYZER in self.legs, averages_for(self.meter, max(gap_s, watch.gap_s), self.budget)
        counts = (by_gaps,) if timed else (by_gaps, watch.averages)
        if FULL not in counts:
            check_gap_s = None if timed else gap_s
            if short := short_mean(self.meter, duty_percent, max(counts), self.budget, check_gap_s=check_gap_s):
                return short
        full = self.meter.average(duty_percent)
        unwatched = not timed and self._is_borrowed(watch)
        if unwatched and not is_as_steady(self.meter, duty_percent, watch.averages, full):
            raise SlowBurstsError
        return full

    def _averaged(
        self, method: Method, mean: MeterReading, duty: Duty | None, gap_s: float, watch: Watch
    ) -> Measurement:
        if (cut_db := self._cut_db(gap_s)) > MOST_WINDOW_DB:
            raise BenchError(
                "the gaps are too long for this meter's short readings; use faster bursts or another sensor"
            )
        return self.on_meter(method, mean, duty, max(watch.spread_db, cut_db))

    def _cut_db(self, gap_s: float) -> float:
        """Return how far off a mean of short readings may be, if they keep step with the bursts."""
        return prescan.window_error_db(gap_s, 0, self.legs[METER].driver.capability.unbroken_s or math.inf)

    def _bursts(self, methods: tuple[Method, ...], watch: Watch) -> Bursts | None:
        """Time fast bursts, or return None if the bench cannot and the declared duty cycle has to do."""
        if watch.slow and (ANALYZER in self.legs or watch.spread_db == math.inf or not self.meter.limits.can.trace):
            raise SlowBurstsError
        if ANALYZER in self.legs:
            bursts = self._time_on_analyzer()
            if watch.saw_longer_than(bursts.longest_gap_s):
                raise SlowBurstsError
            return bursts
        bursts_seen = self._time_on_meter(methods, watch) if self.meter.limits.can.trace else None
        # Gaps of a tenth of a second also move a meter's readings, but only by so much.
        explained_db = 2 * prescan.window_error_db(bursts_seen.longest_gap_s, 0, READING_S) if bursts_seen else 0
        if watch.slow and watch.spread_db > explained_db:
            raise SlowBurstsError
        return bursts_seen

    def _time_on_meter(self, methods: tuple[Method, ...], watch: Watch) -> Bursts | None:
        may_declare = self.setup.test_duty_percent is not None and methods[0].kind == "frame-average"
        try:
            mean_dbm = (self._mean or self._read_mean(self.setup.test_duty_percent or 100, 0, watch)).level_dbm
        except NoSignalError:
            if watch.slow:
                raise SlowBurstsError from None
            raise
        try:
            bursts = time_on_meter(self.meter, mean_dbm, self.setup.test_duty_percent, self.sweeps, quick=False)
        except SlowBurstsError:
            raise
        except BenchError as error:
            if not (may_declare or watch.slow):
                raise BenchError(f"the meter could not time the bursts, and an analyzer might: {error}") from error
            self.meter.driver.prepare()  # its state is no longer known
            return None
        if may_declare and bursts.unresolved:
            self.compare_duty(bursts.mean_percent, to_db(1 + bursts.spread))  # even a coarse sweep shows a gross error
            return None
        return bursts

    def _time_on_analyzer(self) -> Bursts:
        """Time the bursts in zero span. A sweep too coarse to measure the duty cycle may bear out the declared one."""
        bursts, declared = time_bursts(self.tuned.scope), self.setup.test_duty_percent
        self.seen_dbm[ANALYZER] = bursts.level_dbm
        agrees = declared and abs(to_db(bursts.mean_percent / declared)) <= DUTY_AGREES_WITHIN_DB
        if bursts.unresolved and bursts.spread <= _CONFIRMING_BLUR and agrees:
            return bursts._replace(duty=self.declared_duty(), obstacle=None)
        return bursts


def _watched(found: Measurement, watch: Watch) -> Measurement:
    """Return the measurement, saying for how long and where its mode's timing was watched."""
    said = f"; the mode was watched for {watch.time_s:.3g} s"
    steps = tuple(
        step._replace(formula=step.formula + said) if step.name == DUTY_STEP else step for step in found.steps
    )
    settings = {**found.settings, stored.WATCHED_S: watch.time_s, stored.WATCHED_AT: watch.point}
    return replace(found, steps=steps, settings=settings)
