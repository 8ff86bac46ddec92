"""Measure one point while the transmitter is on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, cast

from rfverdict.acquire.files.path_loss import Loss
from rfverdict.acquire.methods import prescan
from rfverdict.acquire.methods.analyzer import Tuned, hold_excess_db
from rfverdict.acquire.methods.burst_power import ANALYZER, AVGSA_2, METER, Duty, Method, Role, burst_power, candidates
from rfverdict.acquire.methods.duty import MAX_PERIOD_S, Bursts, Obstacle, SlowBurstsError, glance, time_bursts
from rfverdict.acquire.methods.meter import CheckedMeter, read_bursts, time_on_meter
from rfverdict.acquire.methods.spectrum import occupied_bandwidth_mhz
from rfverdict.acquire.recompute import analyzer_level, meter_level
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import HALF_STATUS, Analyzer, AverageMeter, MeterReading, Receiver, SelfChecking
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Measurement, Point, Settings, Setup, Sweep
from rfverdict.model.units import to_db

DUTY_AGREES_WITHIN_DB = 0.2
INSTRUMENTS_AGREE_WITHIN_DB = 2
_CONFIRMING_BLUR = 0.1  # bursts of 20 points


class Leg(NamedTuple):
    """A prepared instrument, and the path that leads to it from the port."""

    name: str
    driver: Receiver
    loss_db: float  # at the point's frequency
    attenuation_db: float  # where an analyzer's own attenuator starts
    loss: Loss | None = None  # from which `loss_db` was read

    @property
    def limits(self) -> Limits:
        return Limits(self.name, self.driver.capability)

    def burst_power(self, method: Method, level: Step, duty: Duty | None, settings: Settings) -> Measurement:
        """Return the measurement that a level gives through this path, with the file that its loss came from."""
        if not (self.loss and self.loss.file):
            return burst_power(method, level, self.loss_db, duty, settings)
        settings = {**settings, "loss_file": self.loss.file, "loss_file_sha256": self.loss.sha256}
        return burst_power(method, level, self.loss_db, duty, settings, self.loss.file)


@dataclass
class Attempt:
    """One try at a point. Its sweeps and findings remain when it fails."""

    point: Point
    setup: Setup
    legs: Mapping[Role, Leg]
    quick: bool = False  # a bounded quick reading will do, where there can be one
    sweeps: list[Sweep] = field(default_factory=list, init=False)
    findings: list[Finding] = field(default_factory=list, init=False)
    _role: Role = field(default=METER, init=False)

    @property
    def used(self) -> tuple[str, ...]:
        """The instruments' names, with the one that measured power first."""
        return tuple(self.legs[role].name for role in sorted(self.legs, key=lambda role: role != self._role))

    def measure(self) -> Measurement:
        try:
            methods = candidates(self.setup, {role: leg.driver.capability for role, leg in self.legs.items()})
        except ValueError as error:
            raise BenchError(str(error)) from None
        self._role = methods[0].role
        found = self._quickly(methods[0]) if self.quick and methods[0].kind == "frame-average" else None
        found = found or self._fully(methods)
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

    def _fully(self, methods: tuple[Method, ...]) -> Measurement:
        bursts = self._bursts(methods)
        if bursts is None:
            duty = self._declared_duty()
            return self._on_meter(methods[0], self._meter.average(duty.percent), duty)
        method = next((m for m in methods if bursts.duty or m.kind != "frame-average"), None)
        if method is None:
            raise BenchError(cast(Obstacle, bursts.obstacle).value)
        self._role = method.role
        if ANALYZER in self.legs:
            self._tuned.confirm_channel(bursts)
        if method.role == ANALYZER:
            return self._on_analyzer(method, self._tuned.power_sweep(method, bursts), bursts.duty)
        if method.kind == "frame-average":
            reading = self._meter.average(bursts.mean_percent)
        else:
            reading = read_bursts(self._meter, method, bursts)
        return self._with_spectrum(self._on_meter(method, reading, bursts.duty), bursts)

    def _bursts(self, methods: tuple[Method, ...]) -> Bursts | None:
        """Time the bursts, or return None if the bench cannot and the declared duty cycle has to do."""
        if ANALYZER in self.legs:
            return self._time_on_analyzer()
        if not self._meter.limits.can.trace:
            return None
        may_declare = self.setup.test_duty_percent is not None and methods[0].kind == "frame-average"
        mean_dbm = self._mean_dbm(quick=False)
        try:
            bursts = time_on_meter(self._meter, mean_dbm, self.setup.test_duty_percent, self.sweeps, quick=False)
        except SlowBurstsError:
            raise
        except BenchError as error:
            if not may_declare:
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
        return CheckedMeter(cast(AverageMeter, leg.driver), leg.limits, self.point.frequency_mhz)

    @cached_property
    def _tuned(self) -> Tuned:
        leg, mhz, bandwidth_mhz = self.legs[ANALYZER], self.point.frequency_mhz, self.setup.bandwidth_mhz
        return Tuned(cast(Analyzer, leg.driver), leg.limits, mhz, bandwidth_mhz, leg.attenuation_db, kept=self.sweeps)

    def _mean_dbm(self, *, quick: bool) -> float:
        return self._meter.average(self.setup.test_duty_percent or 100, quick=quick).level_dbm

    def _on_meter(self, method: Method, reading: MeterReading, duty: Duty | None) -> Measurement:
        self.findings += [finding for finding in dict.fromkeys(reading.findings) if finding not in self.findings]
        settings = {**reading.settings, stored.READING_DBM: reading.level_dbm}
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
        sweep = self._tuned.averaged(bursts, stored.FOR_BANDWIDTH)
        occupied_mhz = occupied_bandwidth_mhz(sweep)
        if occupied_mhz and bursts.duty and found.kind != "peak":
            with suppress(BenchError):  # a sweep that gives no power gives no opinion
                seen_dbm = self._on_analyzer(AVGSA_2, sweep, bursts.duty).burst_power_dbm
                if abs(seen_dbm - found.burst_power_dbm) > INSTRUMENTS_AGREE_WITHIN_DB:
                    message = (
                        f"{self.point}: the meter gives {found.burst_power_dbm:.1f} dBm and the analyzer "
                        f"{seen_dbm:.1f} dBm. Check loss_db on both paths, and the sensor's zero."
                    )
                    self.findings.append(Finding("warning", message, "instruments-disagree"))
        return replace(found, occupied_bandwidth_mhz=occupied_mhz)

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
