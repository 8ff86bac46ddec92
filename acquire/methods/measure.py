"""Measure one point while the transmitter is on."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, cast

from rfverdict.acquire.files.path_loss import Chain, Loss
from rfverdict.acquire.methods import prescan
from rfverdict.acquire.methods.analyzer import Tuned, hold_excess_db
from rfverdict.acquire.methods.burst_power import (
    ANALYZER,
    AVGPM,
    AVGPM_G,
    AVGSA_1,
    AVGSA_2,
    CONTINUOUS_PERCENT,
    DUTY_STEP,
    METER,
    Duty,
    Method,
    Role,
    burst_power,
    candidates,
)
from rfverdict.acquire.methods.duty import (
    MAX_PERIOD_S,
    Bursts,
    Obstacle,
    SlowBurstsError,
    glance,
    time_bursts,
    time_slow_bursts,
)
from rfverdict.acquire.methods.meter import READING_S, TRIGGER_BELOW_DB, CheckedMeter, read_bursts, time_on_meter
from rfverdict.acquire.methods.slow_bursts import (
    GOOD_WINDOW_DB,
    MOST_WINDOW_DB,
    NESTED,
    long_window_error_db,
    sweep_of_a_burst,
    unseen_gap_s,
)
from rfverdict.acquire.methods.spectrum import occupied_bandwidth_mhz
from rfverdict.acquire.methods.uncertainty import Uncertainty, with_budget
from rfverdict.acquire.methods.watch import Watch, watch_on_analyzer, watch_on_meter
from rfverdict.acquire.methods.through_path import through_path
from rfverdict.acquire.recompute import analyzer_level, meter_level
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import (
    HALF_STATUS,
    Analyzer,
    AverageMeter,
    Gate,
    MeterReading,
    NoSignalError,
    Receiver,
    SelfChecking,
)
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Measurement, Point, Settings, Setup, Sweep
from rfverdict.model.units import to_db

DUTY_AGREES_WITHIN_DB = 0.2
_OFF_BELOW_DB = 15
_SCATTER_DB = 0.05  # by which a meter's readings of one signal differ anyway
_PEAK_GATE_S = 0.1
_SPECTRUM_FROM_S = 0.1  # a shorter slow burst may hold no whole sweep
_UNSTEADY = (
    "the meter's readings rise and fall, so the test signal is not continuous; give its test_duty_percent, "
    "or use a sensor that can gate, or an analyzer"
)
_CONFIRMING_BLUR = 0.1  # bursts of 20 points


class Leg(NamedTuple):
    """A prepared instrument, and the path that leads to it from the port."""

    name: str
    driver: Receiver
    loss_db: float  # at the point's frequency
    attenuation_db: float  # where an analyzer's own attenuator starts
    loss: Loss | Chain | None = None  # from which `loss_db` was read
    frequency_mhz: float = math.nan  # at which it was read

    @property
    def limits(self) -> Limits:
        return Limits(self.name, self.driver.capability)

    def burst_power(self, method: Method, level: Step, duty: Duty | None, settings: Settings) -> Measurement:
        """Return the measurement that a level gives through this path, with where its loss came from."""
        if self.loss is None:
            return burst_power(method, level, self.loss_db, duty, settings)
        return through_path(self.loss, self.frequency_mhz, method, level, duty, settings)


@dataclass
class Attempt:
    """One try at a point. Its sweeps and findings remain when it fails."""

    point: Point
    setup: Setup
    legs: Mapping[Role, Leg]
    quick: bool = False  # a bounded quick reading will do, where there can be one
    watch: Watch | None = None  # of the mode; if there is none yet, it is made
    budget: Uncertainty = field(default_factory=Uncertainty)
    sweeps: list[Sweep] = field(default_factory=list, init=False)
    findings: list[Finding] = field(default_factory=list, init=False)
    _role: Role = field(default=METER, init=False)
    _roles: set[Role] = field(default_factory=set, init=False)  # of the instruments that took part
    _mean: MeterReading | None = field(default=None, init=False)  # from the watch, if that was made at this point
    _seen_dbm: dict[Role, float] = field(default_factory=dict, init=False)  # about what each saw of the signal

    @property
    def used(self) -> tuple[str, ...]:
        """The names of the instruments that took part, with the one that measured power first."""
        roles = sorted(self._roles or self.legs, key=lambda role: (role != self._role, role))
        return tuple(self.legs[role].name for role in roles)

    def measure(self) -> Measurement:
        try:
            methods = candidates(self.setup, {role: leg.driver.capability for role, leg in self.legs.items()})
        except ValueError as error:
            raise BenchError(str(error)) from None
        self._role = methods[0].role
        watch = self.watch = self.watch or self._watch()
        quick = self.quick and methods[0].kind == "frame-average" and _suits_a_quick_reading(watch)
        found = (self._quickly(methods[0]) if quick else None) or self._fully(methods, watch)
        found = with_budget(_watched(found, watch), self.budget)
        if found.test_duty_origin == "declared":
            message = (
                f"{self.point.radio}, {self.point.mode}: the test duty cycle of {found.test_duty_percent:g} % is "
                "declared and unverified, since no instrument on the port could measure it."
            )
            self.findings.append(Finding("warning", message, "test-duty-unverified"))
        elif found.test_duty_percent:
            self._compare_duty(found.test_duty_percent)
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
        role = METER if METER in (self._roles or self.legs) else ANALYZER
        least_dbm = self._seen_dbm.get(role, -math.inf) - _OFF_BELOW_DB
        if role == ANALYZER:
            level_dbm = self._tuned.highest_dbm(1.1 * max(gap_s, MAX_PERIOD_S))
            return self.legs[role].name if role in self._seen_dbm and level_dbm > least_dbm else None
        for _ in range(1 + math.ceil(gap_s / READING_S)):
            with suppress(NoSignalError):
                if self._meter.average(100).level_dbm > least_dbm:
                    return self.legs[role].name
        return None

    def _watch(self) -> Watch:
        if ANALYZER in self.legs:
            return watch_on_analyzer(self._tuned.scope, self.setup, str(self.point))
        watch, self._mean = watch_on_meter(self._meter, self.setup, str(self.point))
        return watch

    def _warn_of_missing_checks(self, found: Measurement) -> None:
        """Name the checks that only a driver can make, if the one that measured power leaves any out."""
        leg, meter = self.legs[self._role], self._role == METER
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
            bursts = self._bursts(methods, watch)
        except SlowBurstsError:
            watch = self.watch = watch._replace(slow=True)
            return self._slowly(methods, watch)
        if bursts is None:
            duty = self._declared_duty()
            return self._on_meter(methods[0], self._mean or self._meter.average(duty.percent), duty, watch.spread_db)
        method = self._first_for(bursts, methods)
        if ANALYZER in self.legs:
            self._tuned.confirm_channel(bursts)
        if method.role == ANALYZER:
            return self._on_analyzer(method, self._tuned.power_sweep(method, bursts), bursts.duty)
        if method.kind == "frame-average":
            found = self._on_meter(method, self._meter.average(bursts.mean_percent), bursts.duty, watch.spread_db)
        else:
            found = self._on_meter(method, read_bursts(self._meter, method, bursts), bursts.duty)
        return self._with_spectrum(found, bursts)

    def _first_for(self, bursts: Bursts, methods: Iterable[Method]) -> Method:
        method = next((m for m in methods if bursts.duty or m.kind != "frame-average"), None)
        if method is None:
            raise BenchError(cast(Obstacle, bursts.obstacle).value)
        self._role = method.role
        return method

    def _slowly(self, methods: tuple[Method, ...], watch: Watch) -> Measurement:
        """Measure inside a burst where an instrument can, and otherwise average over many."""
        if ANALYZER not in self.legs:
            method = AVGPM_G if AVGPM_G in methods else methods[0]
            if method.kind != "frame-average":
                return self._inside_a_burst(method, watch, None)
            if (self.setup.test_duty_percent or 100) >= CONTINUOUS_PERCENT:
                raise BenchError(_UNSTEADY)
            duty = self._declared_duty()
            return self._over_many_bursts(duty, unseen_gap_s(watch, duty.percent))
        bursts = time_slow_bursts(self._tuned.scope, watch.period_s)
        self._seen_dbm[ANALYZER] = bursts.level_dbm
        if not self._tuned.is_solid(bursts):
            raise BenchError(NESTED)
        self._tuned.confirm_channel(bursts)
        method = self._first_for(bursts, methods if self.setup.method else _for_slow_bursts(methods, bursts))
        if method.role == ANALYZER:
            return self._on_analyzer(method, self._tuned.power_sweep(method, bursts), bursts.duty)
        if bursts.duty and method == AVGPM:
            return self._with_spectrum(self._over_many_bursts(bursts.duty, bursts.longest_gap_s), bursts)
        return self._with_spectrum(self._inside_a_burst(method, watch, bursts.duty), bursts)

    def _inside_a_burst(self, method: Method, watch: Watch, duty: Duty | None) -> Measurement:
        sweep, level = sweep_of_a_burst(self._meter, watch, self.sweeps)
        if method.kind == "peak":
            gate = Gate(round(level.value - TRIGGER_BELOW_DB), 0, _PEAK_GATE_S)
            return self._on_meter(method, self._meter.peak(gate), duty)
        self.findings += self._meter.limits.findings()
        self._seen_dbm[METER] = level.value - _OFF_BELOW_DB  # a mean would show a rare burst only so far down
        return self.legs[METER].burst_power(method, level, duty, sweep.settings)

    def _over_many_bursts(self, duty: Duty, gap_s: float) -> Measurement:
        if long_window_error_db(gap_s) > MOST_WINDOW_DB:
            raise BenchError("the gaps are too long for the meter to average over; use AVGPM-G or AVGSA-1")
        reading = self._meter.long_average(duty.percent)
        return self._on_meter(AVGPM, reading, duty, long_window_error_db(gap_s, self._meter.window_s(reading)))

    def _bursts(self, methods: tuple[Method, ...], watch: Watch) -> Bursts | None:
        """Time fast bursts, or return None if the bench cannot and the declared duty cycle has to do."""
        if watch.slow and (ANALYZER in self.legs or watch.spread_db == math.inf or not self._meter.limits.can.trace):
            raise SlowBurstsError
        if ANALYZER in self.legs:
            bursts = self._time_on_analyzer()
            if watch.saw_longer_than(bursts.longest_gap_s):
                raise SlowBurstsError
            return bursts
        bursts_seen = self._time_on_meter(methods, watch) if self._meter.limits.can.trace else None
        # Gaps of a tenth of a second also move a meter's readings, but only by so much.
        explained_db = 2 * prescan.window_error_db(bursts_seen.longest_gap_s, 0, READING_S) if bursts_seen else 0
        if watch.slow and watch.spread_db > explained_db:
            raise SlowBurstsError
        return bursts_seen

    def _time_on_meter(self, methods: tuple[Method, ...], watch: Watch) -> Bursts | None:
        may_declare = self.setup.test_duty_percent is not None and methods[0].kind == "frame-average"
        try:
            mean_dbm = self._mean.level_dbm if self._mean else self._mean_dbm(quick=False)
        except NoSignalError:
            if watch.slow:
                raise SlowBurstsError from None
            raise
        try:
            bursts = time_on_meter(self._meter, mean_dbm, self.setup.test_duty_percent, self.sweeps, quick=False)
        except SlowBurstsError:
            raise
        except BenchError as error:
            if not (may_declare or watch.slow):
                raise BenchError(f"the meter could not time the bursts, and an analyzer might: {error}") from error
            self._meter.driver.prepare()  # its state is no longer known
            return None
        if may_declare and bursts.unresolved:
            self._compare_duty(bursts.mean_percent, to_db(1 + bursts.spread))  # even a coarse sweep shows a gross error
            return None
        return bursts

    def _time_on_analyzer(self) -> Bursts:
        """Time the bursts in zero span. A sweep too coarse to measure the duty cycle may bear out the declared one."""
        bursts, declared = time_bursts(self._tuned.scope), self.setup.test_duty_percent
        self._seen_dbm[ANALYZER] = bursts.level_dbm
        agrees = declared and abs(to_db(bursts.mean_percent / declared)) <= DUTY_AGREES_WITHIN_DB
        if bursts.unresolved and bursts.spread <= _CONFIRMING_BLUR and agrees:
            return bursts._replace(duty=self._declared_duty(), obstacle=None)
        return bursts

    def _quickly(self, method: Method) -> Measurement | None:
        """Return a quick reading, or None if no useful bound holds. The full method then says what is wrong."""
        try:
            if ANALYZER in self.legs:
                if (bursts := glance(self._tuned.scope)) is None:
                    return None
                self._seen_dbm[ANALYZER] = bursts.level_dbm
                self._tuned.confirm_channel(bursts)
            elif self._meter.limits.can.trace:
                mean_dbm = self._mean_dbm(quick=True)
                bursts = time_on_meter(self._meter, mean_dbm, self.setup.test_duty_percent, self.sweeps, quick=True)
            else:
                return self._quickly_as_declared(method)
            return self._quickly_as_seen(method, bursts)
        except BenchError:
            for leg in self.legs.values():
                leg.driver.prepare()  # its state is no longer known
            return None

    def _quickly_as_seen(self, method: Method, bursts: Bursts) -> Measurement | None:
        if bursts.duty:
            # A gap too rare for the short sweep would cut only one of two readings.
            read = self._bounded_twice if bursts.continuous else self._bounded
            return read(method, bursts.duty, bursts.longest_gap_s, bursts.spread)
        if not bursts.unresolved or self.setup.test_duty_percent is None:
            return None
        # The full method would go by the declared duty cycle too. The sweep is good enough for the gaps' length.
        if found := self._bounded(method, self._declared_duty(), bursts.longest_gap_s, 0):
            self._compare_duty(bursts.mean_percent, to_db(1 + bursts.spread))
        return found

    def _quickly_as_declared(self, method: Method) -> Measurement | None:
        duty, period_ms = self._declared_duty(), self.setup.test_period_ms
        gap_s = (period_ms / 1e3 if period_ms else MAX_PERIOD_S) * (1 - duty.percent / 100)
        # Nothing here can time the period, but gaps much longer than declared would seldom cut two readings alike.
        read = self._bounded_twice if period_ms and gap_s else self._bounded
        return read(method, duty, gap_s, 0)

    def _bounded_twice(self, method: Method, duty: Duty, gap_s: float, spread: float) -> Measurement | None:
        first = self._bounded(method, duty, gap_s, spread)
        second = first and self._bounded(method, duty, gap_s, spread)
        if first and second and abs(second.level_dbm - first.level_dbm) <= cast(float, second.quick_error_db) / 2:
            return second
        return None

    def _bounded(self, method: Method, duty: Duty, gap_s: float, spread: float) -> Measurement | None:
        window_s = prescan.SWEEP_WINDOW_S if method.role == ANALYZER else self._meter.limits.can.quick_window_s
        if prescan.window_error_db(gap_s, spread, window_s) > prescan.MAX_ERROR_DB:
            return None
        if method.role == ANALYZER:
            sweep = self._tuned.swept_once(prescan.SWEEP_S, method.rbw_hz)
            found, error_db = self._on_analyzer(method, sweep, duty), prescan.sweep_error_db(sweep, gap_s, spread)
        else:
            reading = self._meter.average(duty.percent, quick=True)
            found = self._on_meter(method, reading, duty)
            error_db = prescan.meter_error_db(reading, self._meter.limits.can, gap_s, spread)
        return replace(found, quick_error_db=error_db) if error_db <= prescan.MAX_ERROR_DB else None

    @property
    def _meter(self) -> CheckedMeter:
        leg = self.legs[METER]
        self._roles.add(METER)
        return CheckedMeter(cast(AverageMeter, leg.driver), leg.limits, self.point.frequency_mhz)

    @cached_property
    def _tuned(self) -> Tuned:
        leg, mhz, bandwidth_mhz = self.legs[ANALYZER], self.point.frequency_mhz, self.setup.bandwidth_mhz
        self._roles.add(ANALYZER)
        return Tuned(cast(Analyzer, leg.driver), leg.limits, mhz, bandwidth_mhz, leg.attenuation_db, kept=self.sweeps)

    def _mean_dbm(self, *, quick: bool) -> float:
        return self._meter.average(self.setup.test_duty_percent or 100, quick=quick).level_dbm

    def _on_meter(self, method: Method, reading: MeterReading, duty: Duty | None, window_db: float = 0) -> Measurement:
        self.findings += [finding for finding in dict.fromkeys(reading.findings) if finding not in self.findings]
        self._seen_dbm[METER] = reading.level_dbm - (0 if method.kind == "frame-average" else _OFF_BELOW_DB)
        settings = {**reading.settings, stored.READING_DBM: reading.level_dbm}
        if window_db > _SCATTER_DB:
            settings[stored.WINDOW_ERROR] = window_db
        return self.legs[METER].burst_power(method, meter_level(method, settings), duty, settings)

    def _on_analyzer(self, method: Method, sweep: Sweep, duty: Duty | None) -> Measurement:
        level = analyzer_level(method, sweep, cast(float, self.setup.bandwidth_mhz))
        found = self.legs[ANALYZER].burst_power(method, level, duty, sweep.settings)
        if method.holds_maximum:
            excess_db = hold_excess_db(sweep)
            message = f"{self.point}: AVGSA-3 holds maxima, so it may read up to {excess_db:.1f} dB high."
            self.findings.append(Finding("warning" if excess_db > 1 else "note", message, "max-hold-reads-high"))
            found = replace(found, settings={**found.settings, stored.HOLD_EXCESS: excess_db})
        return found if method.kind == "peak" else replace(found, occupied_bandwidth_mhz=occupied_bandwidth_mhz(sweep))

    def _with_spectrum(self, found: Measurement, bursts: Bursts) -> Measurement:
        """Return a meter's measurement with the 99 % bandwidth from the analyzer, which also checks its level."""
        if ANALYZER not in self.legs or self.setup.bandwidth_mhz is None:
            return found
        if not bursts.slow:
            method, sweep = AVGSA_2, self._tuned.averaged(bursts, stored.FOR_BANDWIDTH)
        elif bursts.shortest_s > _SPECTRUM_FROM_S:
            method, sweep = AVGSA_1, self._tuned.inside_bursts(AVGSA_1, bursts, stored.FOR_BANDWIDTH)
        else:
            return found
        found = replace(found, occupied_bandwidth_mhz=occupied_bandwidth_mhz(sweep))
        if found.occupied_bandwidth_mhz and (bursts.duty or bursts.slow) and found.kind != "peak":
            with suppress(BenchError):  # a sweep that gives no power gives no opinion
                self._compare_power(found, self._on_analyzer(method, sweep, bursts.duty))
        return found

    def _compare_power(self, found: Measurement, seen: Measurement) -> None:
        """Evaluation reads the analyzer's power from this message, and tries it in the meter's place."""
        allowed_db = math.hypot(*(with_budget(each, self.budget).uncertainty[-1].value for each in (found, seen)))
        if abs(seen.burst_power_dbm - found.burst_power_dbm) > allowed_db:
            message = (
                f"{self.point}: the meter gives {found.burst_power_dbm:.2f} dBm and the analyzer "
                f"{seen.burst_power_dbm:.2f} dBm. Check loss_db on both paths, and the sensor's zero."
            )
            self.findings.append(Finding("warning", message, "instruments-disagree"))

    def _declared_duty(self) -> Duty:
        return Duty(cast(float, self.setup.test_duty_percent), "declared", "test_duty_percent in the device file")

    def _compare_duty(self, percent: float, doubt_db: float = 0) -> None:
        declared = self.setup.test_duty_percent
        if declared and abs(to_db(percent / declared)) > DUTY_AGREES_WITHIN_DB + doubt_db:
            message = (
                f"{self.point}: the test duty cycle is declared as {declared:g} % but measures "
                f"{percent:.1f} %. Correct test_duty_percent or the test mode, and measure again."
            )
            self.findings.append(Finding("blocking", message, "test-duty-mismatch"))


def _suits_a_quick_reading(watch: Watch) -> bool:
    return not watch.slow and not watch.saw_longer_than(prescan.LONGEST_GAP_S)


def _for_slow_bursts(methods: Collection[Method], bursts: Bursts) -> Iterator[Method]:
    """Yield the methods that the instruments allow, the most exact first."""
    if AVGPM_G in methods:
        yield AVGPM_G
    if AVGPM in methods and long_window_error_db(bursts.longest_gap_s) <= GOOD_WINDOW_DB:
        yield AVGPM
    if AVGSA_2 in methods:
        yield AVGSA_1
    yield from (method for method in methods if method == AVGPM)


def _watched(found: Measurement, watch: Watch) -> Measurement:
    """Return the measurement, saying for how long and where its mode's timing was watched."""
    said = f"; the mode was watched for {watch.time_s:.3g} s"
    steps = tuple(
        step._replace(formula=step.formula + said) if step.name == DUTY_STEP else step for step in found.steps
    )
    settings = {**found.settings, stored.WATCHED_S: watch.time_s, stored.WATCHED_AT: watch.point}
    return replace(found, steps=steps, settings=settings)
