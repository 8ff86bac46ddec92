"""What the drivers of all power meters share: the limits of a sensor, and the watch for a stuck one or a bad zero."""

from abc import ABC, abstractmethod
from contextlib import suppress

from rfverdict.drivers.limits import NOISE_MARGIN_DB, Limits
from rfverdict.drivers.roles import Capability, MeterReading
from rfverdict.drivers.scpi import Scpi
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.units import from_db

ZERO_S = 60
FULL_WINDOW_S = 0.64


def unlisted(name: str) -> Capability:
    """Return a cautious capability: average power only, at levels that all listed sensors of low power cover."""
    return Capability(name, 0, float("inf"), -35, 20, damage_dbm=20, known=False)


class GuardedMeter(ABC):
    def __init__(self, scpi: Scpi, capability: Capability) -> None:
        self.capability = capability
        self.scpi = scpi
        self.remarks: list[Finding] = []  # go with every reading
        self._repeated_dbm: float | None = None
        self._idle_mw: float | None = None  # what it read after zeroing

    @property
    def _limits(self) -> Limits:
        return Limits(self.scpi.transport.name, self.capability)

    @abstractmethod
    def _read_idle_mw(self) -> float:
        """Take a reading, if possible in a unit that can go below zero. The transmitter is off."""

    def _check_zero(self) -> None:
        """Refuse a zero that was taken with weak RF present, which would make every reading low by as much."""
        self._idle_mw, can = None, self.capability
        with suppress(BenchError):  # a meter may refuse to read where there is no signal
            self._idle_mw = self._read_idle_mw()
        noise_dbm = can.low_dbm + (NOISE_MARGIN_DB if can.known else 0)  # a guessed range has its margin already
        if self._idle_mw and from_db(noise_dbm) < -self._idle_mw < from_db(can.high_dbm):
            raise self._zero_failed(f"it then reads {self._idle_mw:.3g} mW")

    def check_not_stuck(self) -> None:
        """Raise if a reading that repeated is still there with the transmitter off, and was not after zeroing."""
        level_dbm, self._repeated_dbm = self._repeated_dbm, None
        if level_dbm is None or self._idle_mw is None:
            return
        half_mw = from_db(level_dbm) / 2
        if self._idle_mw < half_mw < self._read_idle_mw():
            raise self.scpi.fault(
                f"still reads {level_dbm:.2f} dBm with the transmitter stopped, so it is stuck; "
                "restart it, and check that the stop command works"
            )

    def _accepted(self, reading: MeterReading, rise_db: float, *, doubted: bool) -> MeterReading:
        """Return a reading that is within the sensor's range, with its findings. A `doubted` one may be stale."""
        self._limits.check_level(reading.level_dbm, rise_db)
        findings = [*reading.findings, *self._limits.findings(), *self.remarks]
        if doubted:
            message = (
                f"The {self.capability.name} repeated its previous reading to the last digit: "
                "check that it follows a change of level."
            )
            findings.append(Finding("warning", message, "reading-repeated"))
        return reading._replace(findings=tuple(findings))

    def _zero_failed(self, cause: str) -> BenchError:
        return self.scpi.fault(f"could not be zeroed ({cause}); check that no RF reaches the sensor")
