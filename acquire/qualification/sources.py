"""What an instrument is held against: a generator of the bench, or any steady carrier that the operator connects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from rfverdict.acquire.calibration.output import switch_off
from rfverdict.drivers.roles import Generator, PulsedGenerator
from rfverdict.drivers.transport import unreached_instrument
from rfverdict.model.errors import BenchError

_NOTHING, _UNMOVED = "There was no reading. ", "The level did not fall. "


class Pulses(NamedTuple):
    period_s: float
    duty_percent: float


@dataclass(frozen=True, slots=True)
class Reference:
    """What the source can do. A transcript holds this, so that the same checks are made when it is replayed."""

    frequencies_mhz: tuple[float, ...]
    level_dbm: float | None  # at the instrument: the most that a generator gives, or that of a fixed source if known
    adjustable: bool = False
    pulsed: bool = False
    pad_db: float | None = None


class Source:
    """A source that does nothing, which is all that a replay needs. Its subclasses do what the names say."""

    def connect(self, instrument: str, *, again: bool = False) -> None:
        """Connect the instrument, with no RF."""

    def send(self, frequency_mhz: float, level_dbm: float | None, pulses: Pulses | None = None) -> None:
        """Return once the signal is there."""

    def confirm(self) -> None:
        """Raise if the signal is no longer as it was sent."""

    def insert_pad(self, pad_db: float, *, again: bool = False) -> None:
        """Put the pad in."""


class SourceError(Exception):
    """The source failed, which says nothing of the instrument that is being tried."""


class ByHand(Source):
    def __init__(self, ask: Callable[[str], object], title: str) -> None:
        self._ask, self._title = ask, title
        self._instrument, self._on = "", False

    def connect(self, instrument: str, *, again: bool = False) -> None:
        self._instrument, self._on = instrument, False
        self._ask(
            f"{_NOTHING}Check the source and the cable." if again else f"Make sure that no RF reaches {instrument}."
        )

    def send(self, frequency_mhz: float, level_dbm: float | None, pulses: Pulses | None = None) -> None:
        if not self._on:
            self._ask(f"Connect {self._title} to {self._instrument}, and switch it on.")
        self._on = True

    def insert_pad(self, pad_db: float, *, again: bool = False) -> None:
        request = f"Put the {pad_db:g} dB pad before {self._instrument}, and leave the source as it was."
        self._ask(_UNMOVED + request if again else request)


class ByGenerator(Source):
    def __init__(self, ask: Callable[[str], object], generator: Generator, name: str, loss_db: float) -> None:
        self._ask, self._generator, self._name, self._loss_db = ask, generator, name, loss_db
        self._instrument, self._on = "", False
        self._pulses: Pulses | None = None

    def connect(self, instrument: str, *, again: bool = False) -> None:
        self._instrument = instrument
        self._request(f"{_NOTHING if again else ''}Connect {self._name} to {instrument}, with no pad between them.")

    def insert_pad(self, pad_db: float, *, again: bool = False) -> None:
        self._request(f"{_UNMOVED if again else ''}Put the {pad_db:g} dB pad before {self._instrument}.")

    def send(self, frequency_mhz: float, level_dbm: float | None, pulses: Pulses | None = None) -> None:
        assert level_dbm is not None
        try:
            if pulses != self._pulses:
                self._generator.prepare()
                self._set(pulses)
            self._generator.tune(frequency_mhz, round(level_dbm + self._loss_db, 2))
            self._generator.switch_on()
            self._on = True
        except BenchError as error:
            raise SourceError(str(error)) from error

    def confirm(self) -> None:
        try:
            if self._on:
                self._generator.confirm()
        except BenchError as error:
            raise SourceError(str(error)) from error

    def takes(self, action: Callable[[], None]) -> bool:
        """Return whether the generator has a frequency or an option. Its output stays off."""
        try:
            action()
        except BenchError as error:
            if unreached_instrument(error):
                raise
            return False
        finally:
            self._generator.prepare()
            self._pulses = None
        return True

    def can_pulse(self, pulses: Pulses) -> bool:
        return isinstance(self._generator, PulsedGenerator) and self.takes(lambda: self._set(pulses))

    def _set(self, pulses: Pulses | None) -> None:
        if pulses and isinstance(self._generator, PulsedGenerator):
            self._generator.pulse(pulses.period_s, pulses.period_s * pulses.duty_percent / 100)
        self._pulses = pulses

    def _request(self, text: str) -> None:
        switch_off(self._generator)
        self._on = False
        self._ask(f"{text} The generator's output is off.")
