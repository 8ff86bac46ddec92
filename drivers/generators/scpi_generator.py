"""What the drivers of SCPI signal generators share: a plain carrier, read back, and an output that goes off."""

from collections.abc import Sequence
from contextlib import suppress

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Settings

_SETTLING_S = 1


class ScpiGenerator:
    """A generator that is made from a table of commands. Subclass it, and set the table."""

    plain_carrier: Sequence[Setting]  # turns its modulation, offset and corrections off
    frequency_header: str
    level_header: str
    output_header: str
    doubt_query: str  # its reply begins with 0 while the output holds the level that was set
    pulse_headers: tuple[str, str]  # of the period and the width
    pulses_on: Sequence[Setting]

    def __init__(self, scpi: Scpi, model: str) -> None:
        self.scpi = scpi
        self._standing: list[Setting] = []
        self._tuned: list[Setting] = []

    def prepare(self) -> None:
        self._tuned = []
        self.scpi.reset()
        self.switch_off()
        self._standing = self.scpi.establish(self.plain_carrier)

    def tune(self, frequency_mhz: float, level_dbm: float) -> None:
        frequency = Setting("frequency_hz", self.frequency_header, frequency_mhz * 1e6)
        level = Setting("level_dbm", self.level_header, level_dbm)
        if level not in self._tuned:
            self.switch_off()  # a level that is taken wrongly must not reach the sensor
            self.scpi.apply([level])
        self.scpi.apply([frequency])
        self.scpi.read_back([frequency, level, *self._standing])
        self._tuned = [frequency, level]

    def pulse(self, period_s: float, width_s: float) -> None:
        timing = map(Setting, ("pulse_period_s", "pulse_width_s"), self.pulse_headers, (period_s, width_s))
        made = self.scpi.establish([*timing, *self.pulses_on])
        self._standing = [setting for setting in self._standing if setting.name != "modulation"] + made

    def switch_on(self) -> None:
        self.scpi.wait(f"{self._output('ON').command};*OPC?", _SETTLING_S)
        self.confirm()

    def confirm(self) -> Settings:
        found = self.scpi.read_back([*self._tuned, *self._standing, self._output("ON")])
        self.scpi.check("being set for a carrier")
        reply = self.scpi.query(self.doubt_query)
        if self.scpi.number(reply.partition(",")[0]):
            raise self.scpi.fault(
                f"doubts its output level ({self.doubt_query} gives {printable(reply)}); "
                "check what is connected to it, or use a lower level"
            )
        return found

    def switch_off(self) -> None:
        off, transport = self._output("OFF"), self.scpi.transport
        try:
            transport.write(off.command)
            if self.scpi.number(transport.query(f"{off.header}?")):
                self.scpi.reset()  # a reset switches the output off too
                self.scpi.read_back([off])
        except BenchError:
            with suppress(BenchError):  # one that no longer answers may still obey
                transport.write_unasked(off.command)
            raise

    def _output(self, state: str) -> Setting:
        return Setting("output", self.output_header, state)
