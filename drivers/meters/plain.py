"""What the drivers of meters that speak no SCPI share: one command at a time, and a mean of several short readings."""

import math
import re
from collections.abc import Sequence
from itertools import cycle
from statistics import fmean, stdev

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.meters.guarded import FULL_WINDOW_S, ZERO_S, GuardedMeter
from rfverdict.drivers.roles import Capability, MeterReading, NoSignalError
from rfverdict.drivers.scpi import RESTART, Scpi, Setting
from rfverdict.model import stored
from rfverdict.model.cancellation import cancellable_sleep
from rfverdict.model.errors import BenchError
from rfverdict.model.units import duty_correction_db, from_db, to_db

_IDLE_MHZ = 1000
_PAUSES_S = (0, 0.009, 0.003, 0.017)  # so that readings in a row cannot keep step with the bursts
_WITH_UNIT = re.compile(r"(?:\w+=)?([-+.,\dE]+) *(?:dBm?|[kMG]Hz)?", re.IGNORECASE)


class PlainMeter(GuardedMeter):
    """A meter of average power, made from a table of commands. Subclass it, and set the table."""

    standing: Sequence[Setting] = ()  # are made at the start, and read back with each reading
    frequency_header: str
    frequency_unit_hz: float
    read_query: str  # gives a level in dBm
    zero_command = ""  # for a sensor that needs zeroing
    separator, accepted = " ", "OK"  # between a header and its value, and the reply to a command that is obeyed

    def __init__(self, scpi: Scpi, capability: Capability) -> None:
        super().__init__(scpi, capability)
        self._made: list[Setting] = []
        self._pauses_s = cycle(_PAUSES_S)

    @property
    def window_s(self) -> float:
        return self.capability.unbroken_s

    def prepare(self) -> None:
        self._made = [setting for setting in self.standing if self._make(setting) and setting.queried]
        self._read_back(self._made)

    def zero(self) -> None:
        if self.zero_command and (reply := self.scpi.transport.query(self.zero_command, ZERO_S)) != self.accepted:
            raise self._zero_failed(f"it answers '{printable(reply):.80}'")
        self._check_zero()

    def read_average(self, frequency_mhz: float, duty_percent: float, *, quick: bool = False) -> MeterReading:
        self._limits.check_frequency(frequency_mhz)
        self._make(frequency := self._frequency(frequency_mhz))
        cancellable_sleep(next(self._pauses_s))
        self._fetch_dbm()  # this one may have begun before the signal or the frequency changed
        levels_dbm = [self._fetch_dbm() for _ in range(2 if quick else math.ceil(FULL_WINDOW_S / self.window_s))]
        found = self._read_back([frequency, *self._made])
        found[stored.FREQUENCY_HZ] = set_hz = round(float(found[stored.FREQUENCY_HZ]) * self.frequency_unit_hz)
        self._limits.check_tuning(frequency_mhz, set_hz / 1e6)
        self._limits.check_top(max(levels_dbm))
        powers_mw = [from_db(level_dbm) for level_dbm in levels_dbm]
        mean_mw = fmean(powers_mw) or from_db(-300)
        found |= {
            "sensor": self.capability.name,
            "averages": len(levels_dbm),
            stored.REPLIES_DBM: " ".join(map(str, levels_dbm)),
            "window_s": self.window_s,
            stored.SCATTER_DB: to_db(1 + 2 * stdev(powers_mw) / math.sqrt(len(powers_mw)) / mean_mw),
        }
        # With so few digits, a steady signal repeats too. Whether it is stuck shows once the transmitter is off.
        repeated = len(set(levels_dbm)) == 1
        self._repeated_dbm = levels_dbm[0] if repeated else None
        unprovable = self._idle_mw is None or self._idle_mw > mean_mw / 2
        reading = MeterReading(to_db(mean_mw), found)
        return self._accepted(reading, duty_correction_db(duty_percent), doubted=repeated and unprovable)

    def _frequency(self, frequency_mhz: float) -> Setting:
        value = round(frequency_mhz, 3) * 1e6 / self.frequency_unit_hz
        return Setting(stored.FREQUENCY_HZ, self.frequency_header, value, rounded=True)

    def _read_idle_mw(self) -> float:
        self._make(self._frequency(_IDLE_MHZ))
        try:
            self._fetch_dbm()
            return from_db(self._fetch_dbm())
        except NoSignalError:
            return 0

    def _fetch_dbm(self) -> float:
        reply = self.scpi.transport.query(self.read_query, 2 * self.window_s + 1)
        return self._level_in(reply)

    def _level_in(self, reply: str) -> float:
        if not (found := _WITH_UNIT.fullmatch(reply)) or not found[1][-1].isdigit() or found[1][0] in "Ee":
            raise self._refusal(self.read_query, reply)
        return min(self.scpi.number(found[1].replace(",", ".")), 300)  # so that an absurd level is an overload

    def _make(self, setting: Setting) -> bool:
        """Return whether the meter has the setting, which only an optional one may fail to."""
        command = setting.command.replace(" ", self.separator, 1)
        if (reply := self.scpi.transport.query(command)) == self.accepted:
            return True
        if setting.optional and self._is_unknown(reply):
            return False
        raise self._refusal(command, reply)

    def _read_back(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        return self.scpi.compare(settings, [self._value_of(setting) for setting in settings])

    def _value_of(self, setting: Setting) -> str:
        if not (found := _WITH_UNIT.fullmatch(reply := self.scpi.transport.query(f"{setting.header}?"))):
            return reply
        return found[1].replace(",", ".")

    def _is_unknown(self, reply: str) -> bool:
        """Return whether a reply says that the meter has no such command."""
        return False

    def _refusal(self, message: str, reply: str) -> BenchError:
        self.scpi.transport.close()  # replies may be out of step with commands
        return self.scpi.fault(f"answers {message} with '{printable(reply):.80}'; {RESTART}")
