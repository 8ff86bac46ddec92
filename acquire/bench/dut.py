"""The `[dut]` tables of a bench file: how each radio is made to transmit."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, TypeAdapter, ValidationInfo, WrapValidator, field_validator, model_validator

from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.bench.placeholders import BUILT_IN, check_placeholders, names_in
from rfverdict.acquire.bench.variables import Variables
from rfverdict.drivers.transmitters.direct_test_mode import Phy
from rfverdict.drivers.transmitters.steps import Phase, Step
from rfverdict.model.schema import AnyCase, Flag, Name, Number, OneOrMore, Text, TomlTable, UpperCase, no_repeats

_PHASES: tuple[Phase, ...] = get_args(Phase)
_REPLY_KEYS = {phase: "expect" if phase == "start" else f"{phase}_expect" for phase in _PHASES}
_COMMON_KEYS = ("control", "settle_s", "selects_port", "radios")
_SCRIPT_KEYS = (*_PHASES, *_REPLY_KEYS.values(), "fail", "idle_reply", *Variables.model_fields)
_REQUIRED_KEYS = {
    "commands": ("start", "stop"),
    "serial": ("serial_port", "start", "stop"),
    "dtm": ("serial_port", "modes"),
    "hci": ("serial_port", "modes"),
    "operator": (),
}
_OPTIONAL_KEYS = {
    "commands": ("timeout_s", "foreground", *_SCRIPT_KEYS),
    "serial": ("timeout_s", "baud", "rts_cts", "prompt", "line_end", *_SCRIPT_KEYS),
    "dtm": ("timeout_s", "baud"),
    "hci": ("timeout_s", "baud", "rts_cts"),
    "operator": (),
}

Command = tuple[str, ...]
Script = tuple[Step, ...]
TimeoutS = Annotated[Number, Field(ge=0.01, le=3600)]


def keys_of_control(kind: str) -> set[str]:
    """The keys that go with one way of keying."""
    return {*_COMMON_KEYS, *_REQUIRED_KEYS[kind], *_OPTIONAL_KEYS[kind]}


def _runnable(command: Command) -> Command:
    if not command[0]:
        raise ValueError("must begin with the program to run, or the line to send")
    return command


def _pattern(text: str) -> str:
    try:
        if re.search(text, ""):
            raise ValueError(f"{text!r} would match any reply")
    except re.error as error:
        raise ValueError(f"{text!r} is no regular expression ({error}); put \\ before a sign such as + or (") from None
    return text


def _port_or_server(name: str) -> str:
    # pyserial knows other kinds of URL, which write files or load modules.
    if "://" in name and not re.fullmatch(r"(socket|rfc2217)://[^/?]+:\d+", name, re.IGNORECASE):
        raise ValueError("must be a port such as COM5 or /dev/ttyUSB0, socket://HOST:PORT or rfc2217://HOST:PORT")
    return name


OneList = Annotated[tuple[Text, ...], Field(min_length=1, max_length=200), AfterValidator(_runnable)]
SeveralLists = Annotated[tuple[OneList, ...], Field(min_length=1, max_length=200)]


@cache
def _form(several: bool) -> TypeAdapter[Any]:
    return TypeAdapter(SeveralLists if several else OneList)


def _one_or_several(value: Any, _: object) -> Any:
    # Only the form that was written is checked, or each mistake would be reported once for each form.
    several = isinstance(value, list | tuple) and any(isinstance(each, list | tuple) for each in value)
    return _form(several).validate_python(value)


CommandKey = Annotated[OneList | SeveralLists, WrapValidator(_one_or_several)]
Replies = Annotated[tuple[Text, ...], OneOrMore]


class Packets(TomlTable):
    """What one mode sends in Direct Test Mode. Its power is the mode's `power_setting` in the device file."""

    phy: Annotated[Phy, UpperCase]
    length: Annotated[int, Field(strict=True, ge=0, le=255)] = 37


class Control(Variables):
    """One way of keying a transmitter."""

    control: Annotated[Literal["commands", "serial", "dtm", "hci", "operator"], AnyCase] = "commands"
    settle_s: Annotated[Number, Field(ge=0, le=3600)] = 0.5
    selects_port: Flag = False
    start: CommandKey = ()
    stop: CommandKey = ()
    setup: CommandKey = ()
    teardown: CommandKey = ()
    foreground: Flag = False
    timeout_s: TimeoutS | None = None
    expect: Replies = ()
    stop_expect: Replies = ()
    setup_expect: Replies = ()
    teardown_expect: Replies = ()
    fail: Annotated[tuple[Annotated[Name, AfterValidator(_pattern)], ...], OneOrMore] | None = None
    idle_reply: Name = ""
    serial_port: Annotated[Name, AfterValidator(_port_or_server)] = ""
    baud: Annotated[int, Field(strict=True, ge=50, le=20_000_000)] | None = None
    rts_cts: Flag | None = None
    prompt: Name = ""
    line_end: Literal["\n", "\r", "\r\n"] = "\n"
    modes: dict[Name, Packets] = Field(default_factory=dict)

    @property
    def in_use(self) -> bool:
        return True

    @property
    def wait_s(self) -> float:
        return self.timeout_s or {"serial": 5, "dtm": 1, "hci": 2}.get(self.control, 30)

    @property
    def baud_rate(self) -> int:
        return self.baud or (19_200 if self.control == "dtm" else 115_200)

    @property
    def flow_control(self) -> bool:
        return self.control == "hci" if self.rts_cts is None else self.rts_cts

    def script(self, phase: Phase) -> Script:
        """The programs or console lines as they are written, each with its reply."""
        commands = self._commands(phase)
        return tuple(map(Step, commands, self._replies(phase, len(commands))))

    def texts(self, phase: Phase) -> Iterator[str]:
        return (text for command in self._commands(phase) for text in command)

    def _commands(self, phase: Phase) -> tuple[Command, ...]:
        written = getattr(self, phase)
        if self.control == "serial":
            return tuple((line,) for line in written)
        return _as_lists(written)

    def _replies(self, phase: Phase, count: int) -> tuple[str, ...]:
        replies: tuple[str, ...] = getattr(self, _REPLY_KEYS[phase])
        if not replies and self.control == "serial" and len(self.expect) == 1:
            replies = self.expect
        return replies if len(replies) > 1 else (replies or ("",)) * count

    @field_validator(*_PHASES)
    @classmethod
    def _placeholders_are_known(cls, written: Any, info: ValidationInfo) -> Any:
        if Variables.model_fields.keys() <= info.data.keys():  # otherwise the variables have an error of their own
            own = Variables.model_construct(**{key: info.data[key] for key in Variables.model_fields})
            texts = [text for command in _as_lists(written) for text in command]
            check_placeholders(texts, [*BUILT_IN, *own.variable_names])
            if info.field_name in ("setup", "teardown") and (stray := names_in(texts) - {"python", *own.variables}):
                raise ValueError(f"runs once for all points, so it has no {{{min(stray)}}}; use a variable's default")
        return written

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        kind = self.control
        if stray := self.model_fields_set - keys_of_control(kind):
            raise ValueError(f'control = "{kind}" takes no {" or ".join(sorted(stray))}')
        required = ("start",) if self.foreground else _REQUIRED_KEYS[kind]
        if self.in_use and (missing := [key for key in required if not getattr(self, key)]):
            raise ValueError(f'control = "{kind}" needs {" and ".join(missing)}')
        if self.selects_port and kind not in ("commands", "serial"):
            raise ValueError(f'control = "{kind}" cannot select a port; leave out selects_port')
        for phase in _PHASES:
            self._check_replies(phase)
        if self.foreground and not self.script("start")[-1].expect:
            raise ValueError("foreground needs expect, the text that the tool prints once it transmits")
        return self

    def _check_replies(self, phase: Phase) -> None:
        key, written, count = _REPLY_KEYS[phase], getattr(self, phase), len(self._commands(phase))
        replies, console = self._replies(phase, count), self.control == "serial"
        if getattr(self, key) and not written:
            raise ValueError(f"{key} needs {phase}")
        if console and not all(isinstance(text, str) and text.isprintable() for text in (*written, *replies)):
            raise ValueError("each line for the console, and each reply, must be one line without tabs")
        if len(replies) != count:
            each = f", or one for each of the {count} {'lines' if console else 'commands'}" if count > 1 else ""
            raise ValueError(f"{key} must be one reply{each}")
        if console and not (all(replies) or self.prompt):
            raise ValueError(f"give {key} or prompt, since a line that is not answered may not have been obeyed")
        if not console and getattr(self, key) and not any(replies):
            raise ValueError(f"{key} must be text that the {phase} command prints")


def _as_lists(written: Any) -> tuple[Command, ...]:
    return (written,) if written and isinstance(written[0], str) else tuple(written)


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

    @model_validator(mode="after")
    def _ports_agree(self) -> Self:
        settings = {(normalised(c.serial_port), c.flow_control) for c in self.controls.values() if c.serial_port}
        no_repeats("rts_cts for the serial port", (name for name, _ in settings))
        return self
