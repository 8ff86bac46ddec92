"""What the drivers of SCPI power meters share: modes, triggers and the limits of a sensor."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from rfverdict.drivers.meters.guarded import ZERO_S, GuardedMeter
from rfverdict.drivers.roles import Capability, MeterReading, NoSignalError
from rfverdict.drivers.scpi import QueuedError, Scpi, Setting
from rfverdict.model.cancellation import cancellable_sleep
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Settings, Sweep
from rfverdict.model.units import duty_correction_db, to_db

GATE_AVERAGES = 4
GATE_S = 1  # for those averages, at the slowest bursts that are measured
FULL_AVERAGES = 16
_READING_S = 0.7  # for those averages, at normal speed
_LONG_AVERAGES = 1024  # the most that Keysight's meters take
_POLL_S = 0.005


class ScpiMeter(GuardedMeter):
    """A meter of average power with every check, made from a table of commands. Subclass it, and set the table.

    A meter is in one mode at a time, and enters each from a reset, so that none depends on another's commands.
    """

    average_mode: Sequence[Setting]  # turns its corrections off; the setting named "unit" is W or DBM
    status_queries: tuple[str, ...] = ()  # are asked with each result, and each gives bits
    doubt_bits = 0  # those that refuse the result, such as overload
    frequency_header, averages_header, zero_command = ":SENS:FREQ", ":SENS:AVER:COUN", ":CAL:ZERO:AUTO ONCE"

    def __init__(self, scpi: Scpi, capability: Capability) -> None:
        super().__init__(scpi, capability)
        self._mode: Sequence[Setting] | None = None
        self._standing: list[Setting] = []
        self._taken_whole: list[Sequence[Setting]] = []  # modes that can be sent again in one message
        self._last_dbm: float | None = None

    @property
    def refuses_overload(self) -> bool:
        return bool(self.status_queries and self.doubt_bits)

    def prepare(self) -> None:
        self._enter(self.average_mode)

    def zero(self) -> None:
        with self._in_mode(self.average_mode):
            self.scpi.wait(f"*CLS;{self.zero_command};*OPC?", ZERO_S)
            if errors := self.scpi.errors():
                raise self._zero_failed(errors[0].text)
        self._check_zero()

    def fetch_average(self, averages: int) -> str:
        """Return the reply to one new reading, for which the meter is already set to so many averages."""
        return self.scpi.query(":READ?", _READING_S * max(1, averages / FULL_AVERAGES))

    def read_average(self, frequency_mhz: float, duty_percent: float, *, quick: bool = False) -> MeterReading:
        return self._read_average(frequency_mhz, duty_percent, 1 if quick else FULL_AVERAGES)

    def read_long_average(self, frequency_mhz: float, duty_percent: float) -> MeterReading:
        return self._read_average(frequency_mhz, duty_percent, _LONG_AVERAGES)

    def read_short_average(self, frequency_mhz: float, duty_percent: float, averages: int) -> MeterReading:
        if type(self).read_average is not ScpiMeter.read_average:  # a subclass's own way to read must be used
            return self.read_average(frequency_mhz, duty_percent)
        return self._read_average(frequency_mhz, duty_percent, averages)

    def _read_average(self, frequency_mhz: float, duty_percent: float, averages: int) -> MeterReading:
        frequency, rise_db = self._frequency(frequency_mhz), duty_correction_db(duty_percent)
        return self._fresh(self.average_mode, lambda: self._read_mean(frequency, averages, rise_db), rise_db)

    def _read_mean(self, frequency: Setting, averages: int, rise_db: float) -> MeterReading:
        return self._read((frequency, self._averages(averages)), averages)

    def _read(self, settings: Sequence[Setting], averages: int) -> MeterReading:
        self._send(settings)
        return self._reading(self.fetch_average(averages), settings)

    def _reading(self, reply: str, settings: Sequence[Setting]) -> MeterReading:
        found = self._confirm(settings)  # first, since the error queue tells why a reply is no number
        value, unit = self.scpi.number(reply), found.get("unit")
        if unit not in ("W", "DBM"):
            raise self.scpi.fault('its driver reads back no "unit" of W or DBM; add that setting to its mode')
        if unit == "W" and value <= 0:
            cause = f"reads {value:.3g} W, which is only noise or a bad zero"
            raise self.scpi.fault(f"{cause}; check the transmitter and the cable", NoSignalError)
        return MeterReading(to_db(1e3 * value) if unit == "W" else value, found)

    def _confirm(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        """Return the settings under which a result was taken, if the meter has no doubt about it."""
        scpi, count = self.scpi, len(self.status_queries)
        settings = scpi.readable((*settings, *self._standing))
        replies, errors = scpi.ask_and_check(*self.status_queries, *(f"{s.header}?" for s in settings))
        if errors:
            raise self._refusal(errors)
        self._check_status(reduce(or_, (int(scpi.number(reply)) for reply in replies[:count]), 0))
        return {"sensor": self.capability.name, **scpi.compare(settings, replies[count:])}

    def _refusal(self, errors: Sequence[QueuedError]) -> BenchError:
        return self.scpi.refused("being set for a reading", errors)

    def _check_status(self, status: int) -> None:
        if status & self.doubt_bits:
            raise self._doubted(f"questionable status {status}")

    def _doubted(self, cause: str) -> BenchError:
        remedy = "check that the signal is there and does not overload the sensor, and zero the sensor"
        return self.scpi.fault(f"doubts its reading ({cause}); {remedy}")

    def _read_idle_mw(self) -> float:
        self._mode = None  # a reset presets the frequency
        with self._in_mode(tuple(s._replace(value="W") if s.name == "unit" else s for s in self.average_mode)):
            self._send(settings := [self._averages(FULL_AVERAGES)])
            reply = self.fetch_average(FULL_AVERAGES)
            self._confirm(settings)
            return 1e3 * self.scpi.number(reply)

    def _enter(self, mode: Sequence[Setting]) -> None:
        self._mode = None
        self.scpi.reset()
        if mode in self._taken_whole:
            self.scpi.apply(mode)
            self._standing = self.scpi.readable(mode)
            self.scpi.read_back(self._standing)
        else:
            self._standing = self.scpi.establish(mode)
            if len(self._standing) == len(self.scpi.readable(mode)):
                self._taken_whole.append(mode)
        self._mode = mode

    @contextmanager
    def _in_mode(self, mode: Sequence[Setting]) -> Iterator[None]:
        if mode != self._mode:
            self._enter(mode)
        # After a fault it may still wait for a trigger, or have been set by someone else.
        self._mode = None
        yield
        self._mode = mode

    def _fresh(self, mode: Sequence[Setting], read: Callable[[], MeterReading], rise_db: float = 0) -> MeterReading:
        """Take a reading within the sensor's range. One that repeats may be stale, so it is taken again."""
        with self._in_mode(mode):
            reading = read()
        if reading.level_dbm == self._last_dbm:
            self._mode = None  # a reset discards the old result
            with self._in_mode(mode):
                reading = read()
        repeated, self._last_dbm = reading.level_dbm == self._last_dbm, reading.level_dbm
        if repeated:
            self._repeated_dbm = reading.level_dbm
        return self._accepted(reading, rise_db, doubted=repeated)

    def _frequency(self, frequency_mhz: float) -> Setting:
        self._limits.check_frequency(frequency_mhz)
        return Setting("frequency_hz", self.frequency_header, frequency_mhz * 1e6)

    def _averages(self, count: int) -> Setting:
        return Setting("averages", self.averages_header, count)

    def _send(self, settings: Sequence[Setting]) -> None:
        """Make settings. A refusal stays in the error queue, which is read together with the result's status."""
        self.scpi.transport.write(";".join(["*CLS", *(setting.command for setting in settings)]))

    def _triggered(self, wait_s: float) -> bool:
        """Start, and tell whether that ended in time. `*OPC?` would block the meter if no trigger came."""
        deadline = time.monotonic() + wait_s
        self.scpi.transport.write(":INIT;*OPC")
        pause_s = _POLL_S
        while not int(self.scpi.number(self.scpi.query("*ESR?"))) & 1:
            if (left_s := deadline - time.monotonic()) <= 0:
                self.scpi.check(":INIT")
                return False
            cancellable_sleep(min(pause_s, left_s))
            pause_s *= 1.5  # each poll is a line of the record
        return True

    def _await_bursts(self, trigger_dbm: float) -> None:
        if not self._triggered(GATE_S + self.scpi.transport.timeout_s):
            raise self.scpi.fault(
                f"no burst rose through {trigger_dbm:.1f} dBm to trigger it; check the transmitter and the cable"
            )

    def _sweep(self, levels_dbm: NDArray[np.float32], settings: Settings) -> Sweep:
        self._limits.check_points(levels_dbm)
        self._limits.check_top(float(levels_dbm.max()))  # it may be only noise, if it lay between two bursts
        settings = {**settings, "video_bandwidth_hz": self.capability.video_bandwidth_mhz * 1e6}
        return Sweep("time", 0, float(settings["sweep_time_s"]), levels_dbm.astype("<f4").tobytes(), settings)
