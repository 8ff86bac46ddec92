"""The `[dut]` tables of a bench file: how each radio is made to transmit."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rfverdict.drivers.transmitters.direct_test_mode import Phy
from rfverdict.model.errors import suggestion
from rfverdict.model.schema import AnyCase, Flag, Name, Number, OneOrMore, Text, TomlTable, UpperCase

PLACEHOLDERS = ("radio", "mode", "port", "frequency_mhz", "bandwidth_mhz", "power_setting", "python")
_PLACEHOLDER = re.compile(r"""\{([A-Za-z_][^{}\s"']*)\}""")
_COMMON_KEYS = ("control", "settle_s", "selects_port", "radios")
_REQUIRED_KEYS = {
    "commands": ("start", "stop"),
    "serial": ("serial_port", "start", "stop"),
    "dtm": ("serial_port", "modes"),
    "operator": (),
}
_OPTIONAL_KEYS = {
    "commands": ("timeout_s", "expect"),
    "serial": ("timeout_s", "baud", "expect", "stop_expect", "prompt", "line_end"),
    "dtm": ("timeout_s", "baud"),
    "operator": (),
}

Command = tuple[str, ...]
TimeoutS = Annotated[Number, Field(ge=0.01, le=3600)]


def placeholders_in(command: Command) -> list[str]:
    return [name for argument in command for name in _PLACEHOLDER.findall(argument)]


def fill(command: Command, values: Mapping[str, str]) -> Command:
    """Fill in the placeholders, in one pass, so that braces in a value stay as they are."""
    return tuple(_PLACEHOLDER.sub(lambda found: values[found[1]], argument) for argument in command)


def _runnable(command: Command) -> Command:
    if not command[0]:
        raise ValueError("must begin with the program to run, or the line to send")
    for name in placeholders_in(command):
        if name not in PLACEHOLDERS:
            raise ValueError(f"unknown placeholder {{{name}}}; {suggestion(name, PLACEHOLDERS)}")
    return command


def _port_or_server(name: str) -> str:
    # pyserial knows other kinds of URL, which write files or load modules.
    if "://" in name and not re.fullmatch(r"(socket|rfc2217)://[^/?]+:\d+", name, re.IGNORECASE):
        raise ValueError("must be a port such as COM5 or /dev/ttyUSB0, socket://HOST:PORT or rfc2217://HOST:PORT")
    return name


CommandKey = Annotated[tuple[Text, ...], Field(min_length=1, max_length=200), AfterValidator(_runnable)]
Replies = Annotated[tuple[Text, ...], OneOrMore]


class Packets(TomlTable):
    """What one mode sends in Direct Test Mode. Its power is the mode's `power_setting` in the device file."""

    phy: Annotated[Phy, UpperCase]
    length: Annotated[int, Field(strict=True, ge=0, le=255)] = 37


class Control(TomlTable):
    """One way of keying a transmitter."""

    control: Annotated[Literal["commands", "serial", "dtm", "operator"], AnyCase] = "commands"
    settle_s: Annotated[Number, Field(ge=0, le=3600)] = 0.5
    selects_port: Flag = False
    start: CommandKey = ()
    stop: CommandKey = ()
    timeout_s: TimeoutS | None = None
    expect: Replies = ()
    stop_expect: Replies = ()
    serial_port: Annotated[Name, AfterValidator(_port_or_server)] = ""
    baud: Annotated[int, Field(strict=True, ge=50, le=20_000_000)] | None = None
    prompt: Name = ""
    line_end: Literal["\n", "\r", "\r\n"] = "\n"
    modes: dict[Name, Packets] = Field(default_factory=dict)

    @property
    def in_use(self) -> bool:
        return True

    @property
    def wait_s(self) -> float:
        return self.timeout_s or {"serial": 5, "dtm": 1}.get(self.control, 30)

    @property
    def baud_rate(self) -> int:
        return self.baud or (19_200 if self.control == "dtm" else 115_200)

    @property
    def start_replies(self) -> tuple[str, ...]:
        return _for_each(self.start, self.expect)

    @property
    def stop_replies(self) -> tuple[str, ...]:
        return _for_each(self.stop, self.stop_expect or (self.expect if len(self.expect) == 1 else ()))

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        kind = self.control
        if stray := self.model_fields_set - {*_COMMON_KEYS, *_REQUIRED_KEYS[kind], *_OPTIONAL_KEYS[kind]}:
            raise ValueError(f'control = "{kind}" takes no {" or ".join(sorted(stray))}')
        if self.in_use and (missing := [key for key in _REQUIRED_KEYS[kind] if not getattr(self, key)]):
            raise ValueError(f'control = "{kind}" needs {" and ".join(missing)}')
        if self.selects_port and kind not in ("commands", "serial"):
            raise ValueError(f'control = "{kind}" cannot select a port; leave out selects_port')
        if kind == "commands" and (len(self.expect) > 1 or "" in self.expect):
            raise ValueError("expect must be one text that the start command prints")
        if kind == "serial":
            self._check_console("expect", self.start, self.start_replies)
            self._check_console("stop_expect", self.stop, self.stop_replies)
        return self

    def _check_console(self, key: str, lines: Command, replies: tuple[str, ...]) -> None:
        if not all(text.isprintable() for text in (*lines, *replies)):
            raise ValueError("each line for the console, and each reply, must be one line without tabs")
        if len(replies) != len(lines):
            raise ValueError(f"{key} must be one reply, or one for each of the {len(lines)} lines")
        if not (all(replies) or self.prompt):
            raise ValueError(f"give {key} or prompt, since a line that is not answered may not have been obeyed")


def _for_each(lines: Command, replies: tuple[str, ...]) -> tuple[str, ...]:
    return replies if len(replies) > 1 else (replies or ("",)) * len(lines)


class Dut(Control):
    """The `[dut]` table. A `[dut.radio.NAME]` table takes its place, whole, for one radio."""

    radios: Annotated[dict[Name, Control], Field(max_length=200, alias="radio")] = Field(default_factory=dict)

    @property
    def in_use(self) -> bool:
        return not self.radios or self.model_fields_set != {"radios"}

    @property
    def controls(self) -> dict[str, Control]:
        """The controls, by their radio's name. The one for all other radios has an empty name."""
        return {"": self, **self.radios} if self.in_use else dict(self.radios)
