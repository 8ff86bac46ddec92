"""The instruments on one port at one point, and what every method does with them."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, cast

from rfverdict.acquire.files.path_loss import Chain, Loss
from rfverdict.acquire.methods.analyzer import Tuned, hold_excess_db
from rfverdict.acquire.methods.burst_power import (
    ANALYZER,
    AVGSA_1,
    AVGSA_2,
    CW,
    METER,
    PKSA,
    USUAL_RBW_MHZ,
    Duty,
    Method,
    Role,
    burst_power,
)
from rfverdict.acquire.methods.duty import Bursts, Obstacle
from rfverdict.acquire.methods.meter import CheckedMeter
from rfverdict.acquire.methods.spectrum import occupied_bandwidth_mhz
from rfverdict.acquire.methods.through_path import through_path
from rfverdict.acquire.methods.uncertainty import Uncertainty, with_budget
from rfverdict.acquire.recompute import analyzer_level, meter_level
from rfverdict.drivers.limits import Limits
from rfverdict.drivers.roles import Analyzer, AverageMeter, Capability, MeterReading, Receiver
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Measurement, Point, Settings, Setup, Sweep
from rfverdict.model.units import duty_correction_db, to_db

DUTY_AGREES_WITHIN_DB = 0.2
OFF_BELOW_DB = 15
_SCATTER_DB = 0.05  # by which a meter's readings of one signal differ anyway
_LOG_AVERAGE_DB = 2.51  # by which the mean of a noise-like signal's levels in dB lies below its power
_SPECTRUM_FROM_S = 0.1  # a shorter slow burst may hold no whole sweep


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
class Probe:
    """Gathers the sweeps and findings of a point, and notes which instruments took part."""

    point: Point
    setup: Setup
    legs: Mapping[Role, Leg]
    budget: Uncertainty = field(default_factory=Uncertainty, kw_only=True)
    sweeps: list[Sweep] = field(default_factory=list, init=False)
    findings: list[Finding] = field(default_factory=list, init=False)
    role: Role = field(default=METER, init=False)  # of the instrument that measures power
    roles: set[Role] = field(default_factory=set, init=False)  # of all that took part
    seen_dbm: dict[Role, float] = field(default_factory=dict, init=False)  # about what each saw of the signal

    @property
    def used(self) -> tuple[str, ...]:
        """The names of the instruments that took part, with the one that measured power first."""
        roles = sorted(self.roles or self.legs, key=lambda role: (role != self.role, role))
        return tuple(self.legs[role].name for role in roles)

    @property
    def meter(self) -> CheckedMeter:
        leg = self.legs[METER]
        self.roles.add(METER)
        return CheckedMeter(cast(AverageMeter, leg.driver), leg.limits, self.point.frequency_mhz)

    @cached_property
    def tuned(self) -> Tuned:
        leg, mhz, bandwidth_mhz = self.legs[ANALYZER], self.point.frequency_mhz, self.setup.bandwidth_mhz
        self.roles.add(ANALYZER)
        return Tuned(cast(Analyzer, leg.driver), leg.limits, mhz, bandwidth_mhz, leg.attenuation_db, kept=self.sweeps)

    def on_meter(self, method: Method, reading: MeterReading, duty: Duty | None, window_db: float = 0) -> Measurement:
        self.findings += [finding for finding in dict.fromkeys(reading.findings) if finding not in self.findings]
        self.seen_dbm[METER] = reading.level_dbm - (0 if method.kind == "frame-average" else OFF_BELOW_DB)
        settings = {**reading.settings, stored.READING_DBM: reading.level_dbm}
        if (window_db := max(window_db, float(settings.get(stored.SCATTER_DB, 0)))) > _SCATTER_DB:
            settings[stored.WINDOW_ERROR] = window_db
        if method != CW and (error_db := _modulation_error_db(self.meter.limits.can, self.setup, duty)):
            settings[stored.MODULATION_ERROR] = error_db
        return self.legs[METER].burst_power(method, meter_level(method, settings), duty, settings)

    def on_analyzer(self, method: Method, sweep: Sweep, duty: Duty | None) -> Measurement:
        level = analyzer_level(method, sweep, cast(float, self.setup.bandwidth_mhz))
        found = self.legs[ANALYZER].burst_power(method, level, duty, sweep.settings)
        if method == PKSA and (rbw_mhz := float(sweep.settings[stored.RBW_HZ]) / 1e6) > USUAL_RBW_MHZ:
            message = (
                f"{self.point}: PKSA needs an RBW of {rbw_mhz:g} MHz here. An analyzer may be off by 1 dB above "
                f"{USUAL_RBW_MHZ} MHz, which the stated uncertainty leaves out; see its data sheet, or use PKPM1."
            )
            self.findings.append(Finding("warning", message, "wide-rbw"))
        if method.holds_maximum:
            excess_db = hold_excess_db(sweep)
            message = f"{self.point}: AVGSA-3 holds maxima, so it may read up to {excess_db:.1f} dB high."
            self.findings.append(Finding("warning" if excess_db > 1 else "note", message, "max-hold-reads-high"))
            found = replace(found, settings={**found.settings, stored.HOLD_EXCESS: excess_db})
        return found if method.kind == "peak" else replace(found, occupied_bandwidth_mhz=occupied_bandwidth_mhz(sweep))

    def with_spectrum(self, found: Measurement, bursts: Bursts) -> Measurement:
        """Return a meter's measurement with the 99 % bandwidth from the analyzer, which also checks its level."""
        if ANALYZER not in self.legs or self.setup.bandwidth_mhz is None:
            return found
        if not bursts.slow:
            method, sweep = AVGSA_2, self.tuned.averaged(bursts, stored.FOR_BANDWIDTH)
        elif bursts.shortest_s > _SPECTRUM_FROM_S and self.tuned.analyzer.capability.burst_trigger:
            method, sweep = AVGSA_1, self.tuned.inside_bursts(AVGSA_1, bursts, stored.FOR_BANDWIDTH)
        else:
            return found
        found = replace(found, occupied_bandwidth_mhz=occupied_bandwidth_mhz(sweep))
        if found.occupied_bandwidth_mhz and (bursts.duty or bursts.slow) and found.kind != "peak":
            with suppress(BenchError):  # a sweep that gives no power gives no opinion
                self._compare_power(found, self.on_analyzer(method, sweep, bursts.duty))
        return found

    def _compare_power(self, found: Measurement, seen: Measurement) -> None:
        """Warn if the meter and the analyzer disagree.

        Keep the message's wording: the evaluation reads the analyzer's power from it, and tries that for the meter's.
        """
        allowed_db = math.hypot(*(with_budget(each, self.budget).uncertainty[-1].value for each in (found, seen)))
        if abs(seen.burst_power_dbm - found.burst_power_dbm) > allowed_db:
            message = (
                f"{self.point}: the meter gives {found.burst_power_dbm:.2f} dBm and the analyzer "
                f"{seen.burst_power_dbm:.2f} dBm. Check loss_db on both paths, and the sensor's zero."
            )
            self.findings.append(Finding("warning", message, "instruments-disagree"))

    def declared_duty(self) -> Duty:
        return Duty(cast(float, self.setup.test_duty_percent), "declared", "test_duty_percent in the device file")

    def compare_duty(self, percent: float, doubt_db: float = 0) -> None:
        declared = self.setup.test_duty_percent
        if declared and abs(to_db(percent / declared)) > DUTY_AGREES_WITHIN_DB + doubt_db:
            message = (
                f"{self.point}: the test duty cycle is declared as {declared:g} % but measures "
                f"{percent:.1f} %. Correct test_duty_percent or the test mode, and measure again."
            )
            self.findings.append(Finding("blocking", message, "test-duty-mismatch"))

    def first_for(self, bursts: Bursts, methods: Iterable[Method]) -> Method:
        method = next((m for m in methods if bursts.duty or m.kind != "frame-average"), None)
        if method is None:
            raise BenchError(cast(Obstacle, bursts.obstacle).value)
        self.role = method.role
        return method


def _modulation_error_db(can: Capability, setup: Setup, duty: Duty | None) -> float:
    """Return how low a detector may read that is not true RMS. One that follows no bursts may average their voltage."""
    if can.true_rms or (setup.bandwidth_mhz or math.inf) <= can.video_bandwidth_mhz:
        return 0
    return _LOG_AVERAGE_DB + (duty_correction_db(duty.percent) if duty and not can.video_bandwidth_mhz else 0)
