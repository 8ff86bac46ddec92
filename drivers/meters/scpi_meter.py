"""What the drivers of SCPI power meters share: modes, triggers and the limits of a sensor."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from rfverdict.drivers.roles import Capability, MeterReading
from rfverdict.drivers.scpi import RESTART, Scpi, Setting
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Settings, Sweep
from rfverdict.model.units import from_db

NOISE_MARGIN_DB = 10  # nearer than this to the bottom of its range, a sensor shows mostly noise and drift
ZERO_S = 60
GATE_AVERAGES = 4
GATE_S = 1  # for those averages, at the slowest bursts that are measured
ADD_ATTENUATOR = "add an attenuator, and its loss to loss_db"
_POLL_S = 0.005
_BELIEVABLE_DBM = (-300, 100)


def unlisted(name: str) -> Capability:
    """Average power only, in the range of levels that all listed sensors of low power cover."""
    return Capability(name, 0, float("inf"), -35, 20, damage_dbm=20, known=False)


class ScpiMeter(ABC):
    """A meter is in one mode at a time, and enters each from a reset, so that none depends on another's commands."""

    def __init__(self, scpi: Scpi, capability: Capability) -> None:
        self.capability = capability
        self._scpi = scpi
        self._mode: Sequence[Setting] | None = None
        self._standing: list[Setting] = []
        self._taken_whole: list[Sequence[Setting]] = []  # modes that can be sent again in one message
        self._last_dbm: float | None = None
        self._repeated_dbm: float | None = None
        self._idle_mw: float | None = None  # what it read after zeroing

    @abstractmethod
    def _read_idle_mw(self) -> float:
        """A reading at the preset frequency, in a unit that can go below zero. The transmitter is off."""

    def _check_zero(self) -> None:
        """A zero that took weak RF for nothing would make every reading low by as much."""
        self._idle_mw, can = None, self.capability
        with suppress(BenchError):  # a meter may refuse to read where there is no signal
            self._idle_mw = self._read_idle_mw()
        noise_dbm = can.low_dbm + NOISE_MARGIN_DB * can.known  # a guessed range has its margin already
        if self._idle_mw and from_db(noise_dbm) < -self._idle_mw < from_db(can.high_dbm):
            raise self._zero_failed(f"it then reads {self._idle_mw:.3g} mW")

    def check_not_stuck(self) -> None:
        """A reading that repeated must vanish with the signal, unless it was there before the first start too."""
        level_dbm, self._repeated_dbm = self._repeated_dbm, None
        if level_dbm is None or self._idle_mw is None:
            return
        half_mw = from_db(level_dbm) / 2
        if self._idle_mw < half_mw < self._read_idle_mw():
            raise self._scpi.fault(
                f"still reads {level_dbm:.2f} dBm with the transmitter stopped, so it is stuck; "
                "restart it, and check that the stop command works"
            )

    def _enter(self, mode: Sequence[Setting]) -> None:
        self._mode = None
        self._scpi.reset()
        if mode in self._taken_whole:
            self._scpi.apply(mode)
            self._standing = self._readable(mode)
            self._scpi.read_back(self._standing)
        else:
            self._standing = self._scpi.establish(mode)
            if len(self._standing) == len(self._readable(mode)):
                self._taken_whole.append(mode)
        self._mode = mode

    def _readable(self, settings: Sequence[Setting]) -> list[Setting]:
        return self._scpi.readable(setting for setting in settings if setting.queried)

    @contextmanager
    def _in_mode(self, mode: Sequence[Setting]) -> Iterator[None]:
        if mode != self._mode:
            self._enter(mode)
        # After a fault it may still wait for a trigger, or have been set by someone else.
        self._mode = None
        yield
        self._mode = mode

    def _fresh(self, mode: Sequence[Setting], read: Callable[[], MeterReading], rise_db: float = 0) -> MeterReading:
        """Noise moves the last digits of every reading, so one that repeats may be the previous channel's."""
        with self._in_mode(mode):
            reading = read()
        if reading.level_dbm == self._last_dbm:
            self._mode = None  # a reset discards the old result
            with self._in_mode(mode):
                reading = read()
        repeated, self._last_dbm = reading.level_dbm == self._last_dbm, reading.level_dbm
        self._check_level(reading.level_dbm, rise_db)
        self._repeated_dbm = reading.level_dbm if repeated else self._repeated_dbm
        return reading._replace(findings=(*reading.findings, *self._findings(repeated=repeated)))

    def _frequency(self, frequency_mhz: float) -> Setting:
        can = self.capability
        if not can.low_mhz <= frequency_mhz <= can.high_mhz:  # the meter itself accepts any frequency
            raise self._scpi.fault(
                f"the {can.name} covers {can.low_mhz:g} to {can.high_mhz:g} MHz, "
                f"not {frequency_mhz:g} MHz; use another sensor"
            )
        return Setting("frequency_hz", ":SENS:FREQ", frequency_mhz * 1e6)

    def _send(self, settings: Sequence[Setting]) -> None:
        """A refusal stays in the error queue, which is read together with the result's status."""
        self._scpi.transport.write(";".join(["*CLS", *(setting.command for setting in settings)]))

    def _triggered(self, wait_s: float) -> bool:
        """Start, and tell whether that ended in time. `*OPC?` would block the meter if no trigger came."""
        deadline = time.monotonic() + wait_s
        self._scpi.transport.write(":INIT;*OPC")
        pause_s = _POLL_S
        while not int(self._scpi.number(self._scpi.query("*ESR?"))) & 1:
            if (left_s := deadline - time.monotonic()) <= 0:
                self._scpi.check(":INIT")
                return False
            time.sleep(min(pause_s, left_s))
            pause_s *= 1.5  # each poll is a line of the record
        return True

    def _await_bursts(self, trigger_dbm: float) -> None:
        if not self._triggered(GATE_S + self._scpi.transport.timeout_s):
            raise self._scpi.fault(
                f"no burst rose through {trigger_dbm:.1f} dBm to trigger it; check the transmitter and the cable"
            )

    def _check_level(self, level_dbm: float, rise_db: float = 0) -> None:
        can = self.capability
        if level_dbm < can.low_dbm + NOISE_MARGIN_DB:
            raise self._scpi.fault(
                f"reads {level_dbm:.1f} dBm, which is only noise or too near it (the {can.name} "
                f"needs {can.low_dbm + NOISE_MARGIN_DB:g} dBm); check the transmitter and the cable"
            )
        self._check_top(level_dbm + rise_db)

    def _check_top(self, burst_dbm: float) -> None:
        can = self.capability
        if burst_dbm > can.high_dbm:
            raise self._scpi.fault(
                f"bursts of {burst_dbm:.1f} dBm overload the {can.name}, which ends at "
                f"{can.high_dbm:g} dBm; {ADD_ATTENUATOR}"
            )

    def _floats(self, data: bytes, dtype: str, points: int) -> NDArray[np.float32]:
        if len(data) != 4 * points:
            raise self._scpi.fault(f"sent {len(data)} bytes for a trace of {points} points; {RESTART}")
        return np.frombuffer(data, dtype)

    def _sweep(self, levels_dbm: NDArray[np.float32], settings: Settings) -> Sweep:
        wrong = levels_dbm[~((levels_dbm > _BELIEVABLE_DBM[0]) & (levels_dbm < _BELIEVABLE_DBM[1]))]
        if wrong.size:
            raise self._scpi.fault(
                f"{wrong.size} points of its trace are no real level, such as {wrong[0]:g} dBm; {RESTART}"
            )
        self._check_top(float(levels_dbm.max()))  # it may be only noise, if it lay between two bursts
        settings = {**settings, "video_bandwidth_hz": self.capability.video_bandwidth_mhz * 1e6}
        return Sweep("time", 0, float(settings["sweep_time_s"]), levels_dbm.astype("<f4").tobytes(), settings)

    def _need(self, able: bool, what: str) -> None:
        if not able:
            raise self._scpi.fault(f"the {self.capability.name} cannot {what}; use another sensor or method")

    def _zero_failed(self, cause: str) -> BenchError:
        return self._scpi.fault(f"could not be zeroed ({cause}); check that no RF reaches the sensor")

    def _findings(self, *, repeated: bool) -> Iterator[Finding]:
        name = self.capability.name
        if not self.capability.known:
            yield Finding(
                "warning",
                f"The ranges of the sensor {name} are not known to rfverdict: "
                "check in its data sheet that it covers the frequencies and levels measured.",
                "sensor-range-unknown",
            )
        if repeated:
            yield Finding(
                "warning",
                f"The {name} repeated its previous reading to the last digit, also after a reset: "
                "check that it follows a change of level.",
                "reading-repeated",
            )
