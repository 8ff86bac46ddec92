"""What every SCPI instrument does: look up commands, keep settings, queue errors, report status.

A family subclasses `Instrument` and hands it a table of `Setting` and `Command` rows.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from rfverdict.sims.device import Device
from rfverdict.sims.faults import Role
from rfverdict.sims.scpi import Integer, Kind, Number, ScpiError, commands_in, spellings
from rfverdict.sims.world import Cable, World

Reply = str | bytes | None
Handler = Callable[[Any, Sequence[str]], Reply]

ERROR_QUEUE_LENGTH = 30
QUESTIONABLE = "QUEStionable"
OPERATION_COMPLETE, POWER_ON = 1, 128
ESR_BIT_BY_HUNDREDS = {1: 32, 2: 16, 3: 8, 4: 4}  # command, execution, device and query errors


class StillWaiting(Exception):
    """The message waits for a trigger that has not come, so the rest of it is never run."""


@dataclass(frozen=True)
class Command:
    """An action, or a query if the pattern ends in `?`. With a `kind`, `run` is given the parameter."""

    pattern: str
    run: Callable[..., Reply]
    kind: Kind | None = None

    def handlers(self) -> dict[str, Handler]:
        return {self.pattern: self._call}

    def _call(self, instrument: "Instrument", parameters: Sequence[str]) -> Reply:
        if self.kind:
            return self.run(instrument, self.kind.parse(parameters, 0))
        if parameters:
            raise ScpiError(-108)
        return self.run(instrument)


@dataclass(frozen=True)
class Setting:
    """A value that can be written and read back. Writing it `also` writes others."""

    pattern: str
    name: str
    kind: Kind
    default: Any
    also: Mapping[str, Any] = field(default_factory=dict)

    @property
    def in_sense(self) -> bool:
        """Whether a change makes the last result stale."""
        return self.pattern.startswith("[SENSe")

    def handlers(self) -> dict[str, Handler]:
        return {self.pattern: self._write, self.pattern + "?": self._read}

    def _write(self, instrument: "Instrument", parameters: Sequence[str]) -> None:
        value, strikes = self.kind.parse(parameters, self.default), instrument.faults.strikes
        if strikes("missing_option"):
            raise ScpiError(-113)
        if strikes("legacy_mode"):
            raise ScpiError(-200, " sensor in LEGACY mode")
        if strikes("dropped_setting"):
            raise ScpiError(-222)
        if strikes("ignored_setting"):
            return
        if isinstance(self.kind, Number) and strikes("clipped_setting"):
            value = self.kind.snap(max(self.kind.low, value / 2))
        instrument.settings[self.name] = value
        instrument.settings.update(self.also)
        instrument.changed(self)

    def _read(self, instrument: "Instrument", parameters: Sequence[str]) -> str:
        if not parameters:
            return self.kind.show(instrument.settings[self.name])
        if not (isinstance(self.kind, Number) and parameters[0].isalpha()):  # as in `FREQ? MAX`
            raise ScpiError(-108)
        return self.kind.show(self.kind.parse(parameters, self.default))


Row = Command | Setting


class CommandTable:
    """A model's commands under every spelling, so that finding one is a single look-up."""

    def __init__(self, rows: Iterable[Row], *, common: bool = True) -> None:
        rows = [*(COMMON if common else ()), *rows]
        self.defaults = {row.name: row.default for row in rows if isinstance(row, Setting)}
        self._handlers = {
            spelling: handler
            for row in rows
            for pattern, handler in row.handlers().items()
            for spelling in spellings(pattern)
        }
        self._without_suffixes = {re.sub(r"\d", "", header) for header in self._handlers if header[0] != "*"}

    def find(self, header: str) -> Handler:
        if handler := self._handlers.get(header):
            return handler
        bare = re.sub(r"\d", "", header)
        raise ScpiError(-114 if bare != header and bare in self._without_suffixes else -113)


@dataclass
class Register:
    """A status register. A bit's event is latched when its condition rises, and only then."""

    condition: int = 0
    event: int = 0
    enable: int = 0

    def set(self, bit: int, state: bool) -> None:
        mask = 1 << bit
        if state:
            self.event |= mask & ~self.condition
        self.condition = self.condition | mask if state else self.condition & ~mask

    def take_event(self) -> int:
        event, self.event = self.event, 0
        return event


class Instrument(Device):
    role: Role = "analyzer"  # meters, generators and switch frames override this

    def __init__(self, identity: str, table: CommandTable, world: World, cable: Cable) -> None:
        super().__init__()
        self.identity = identity
        self.table = table
        self.world = world
        self.cable = cable
        self.rng = world.new_rng()
        self.settings: dict[str, Any] = {}
        self.registers: defaultdict[str, Register] = defaultdict(Register)
        self.standard = Register(event=POWER_ON)
        self.service_enable = 0
        self.errors: deque[ScpiError] = deque()
        self.armed = False  # started, and waiting for a trigger
        self._opc_requested = False
        self._replies: list[bytes] = []
        self.reset()

    def handle(self, line: str) -> bytes | None:
        """Run one message. A query that fails adds nothing to the reply."""
        self._replies = []
        self._suffer()
        try:
            for header, parameters in commands_in(line):
                self._run(self.find(header), parameters)
        except ScpiError as error:
            self.queue(error)
        except StillWaiting:
            return None
        if self._replies and self.faults.strikes("interrupted_query"):
            self.queue(ScpiError(-410))
            return None
        return b";".join(self._replies) or None

    def find(self, header: str) -> Handler:
        return self.table.find(header)

    def _suffer(self) -> None:
        """Apply the faults that strike between messages."""
        self.cable.unplugged = bool(self.faults.strikes("cable_off"))
        if self.faults.strikes("old_errors"):
            for code in (-113, -222, -410):
                self.queue(ScpiError(code))
        for commands in self.faults.meddling():
            for header, parameters in commands_in(commands):
                with suppress(ScpiError):
                    self.table.find(header)(self, parameters)

    def _run(self, handler: Handler, parameters: Sequence[str]) -> None:
        self.observe()
        if self._opc_requested and not self.armed:
            self.standard.event |= OPERATION_COMPLETE
            self._opc_requested = False
        try:
            reply = handler(self, parameters)
        except ScpiError as error:
            if error.code > -200:  # after a command error, the rest of the message is dropped
                raise
            self.queue(error)
        else:
            if reply is not None:
                self._replies.append(reply.encode() if isinstance(reply, str) else reply)

    def reset(self) -> None:
        """Reset settings and results as `*RST` does, but not errors, status or the zero."""
        self.settings = dict(self.table.defaults)
        self.armed = self._opc_requested = False

    def changed(self, setting: Setting) -> None:
        """Bring coupled settings into line, in a family that has any."""

    def observe(self) -> None:
        """Notice what has happened at the input, in a family that needs to. This runs before each command."""

    def queue(self, error: ScpiError) -> None:
        self.standard.event |= ESR_BIT_BY_HUNDREDS[-error.code // 100]
        if len(self.errors) < ERROR_QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def read_in_vain(self) -> None:
        if not self.armed:
            self.queue(ScpiError(-420))

    def next_error(self) -> str:
        return str(self.errors.popleft()) if self.errors else '+0,"No error"'

    def clear_status(self) -> None:
        self.errors.clear()
        self._opc_requested = False
        for register in (self.standard, *self.registers.values()):
            register.event = 0

    def status_byte(self) -> int:
        questionable = self.registers[QUESTIONABLE]
        byte = (
            bool(self.errors) << 2
            | bool(questionable.event & questionable.enable) << 3
            | bool(self._replies) << 4
            | bool(self.standard.event & self.standard.enable) << 5
        )
        return byte | bool(byte & self.service_enable) << 6

    def wait(self) -> None:
        if self.armed:
            raise StillWaiting

    def complete(self) -> str:
        self.wait()
        return "0" if self.faults.strikes("opc_zero") else "1"

    def request_complete(self) -> None:
        self._opc_requested = True


def status_rows(name: str) -> list[Row]:
    """Return the commands of the register `STATus:<name>`."""
    return [
        Command(f"STATus:{name}[:EVENt]?", lambda i: f"{i.registers[name].take_event():+}"),
        Command(f"STATus:{name}:CONDition?", lambda i: f"{i.registers[name].condition:+}"),
        Command(f"STATus:{name}:ENABle?", lambda i: f"{i.registers[name].enable:+}"),
        Command(
            f"STATus:{name}:ENABle",
            lambda i, mask: setattr(i.registers[name], "enable", mask),
            Integer(0, 65535),
        ),
    ]


COMMON: list[Row] = [
    Command("*IDN?", lambda i: i.identity),
    Command("*OPT?", lambda i: '""'),
    Command("*TST?", lambda i: "+0"),
    Command("*RST", lambda i: i.reset()),
    Command("*CLS", Instrument.clear_status),
    Command("*OPC", Instrument.request_complete),
    Command("*OPC?", Instrument.complete),
    Command("*WAI", Instrument.wait),
    Command("*ESR?", lambda i: f"{i.standard.take_event():+}"),
    Command("*ESE", lambda i, mask: setattr(i.standard, "enable", mask), Integer(0, 255)),
    Command("*ESE?", lambda i: f"{i.standard.enable:+}"),
    Command("*SRE", lambda i, mask: setattr(i, "service_enable", mask & ~64), Integer(0, 255)),
    Command("*SRE?", lambda i: f"{i.service_enable:+}"),
    Command("*STB?", lambda i: f"{i.status_byte():+}"),
    Command("SYSTem:ERRor[:NEXT]?", lambda i: i.next_error()),
    *status_rows(QUESTIONABLE),
]
