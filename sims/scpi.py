"""SCPI syntax: messages, headers, parameters and replies (IEEE 488.2, SCPI-99)."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import Any, Protocol

ERRORS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -200: "Execution error",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -240: "Hardware error",
    -241: "Hardware missing",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}
NOT_A_NUMBER = 9.91e37

HZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
DB = {"DB": 1.0}
DBM = {"DBM": 1.0}
PERCENT = {"PCT": 1.0, "%": 1.0}

_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z%]*)", re.ASCII)


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(f'{code},"{ERRORS[code]}{";" if detail else ""}{detail}"')
        self.code = code


def commands_in(message: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each command of a message: its header from the root, in capitals, and its parameters."""
    path = ""
    for command in _split(message, ";"):
        if not command:
            continue
        header, *rest = command.split(None, 1)
        header = header.upper()
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        yield header, _split(rest[0], ",") if rest else []


def _split(text: str, separator: str) -> list[str]:
    """Split at each separator that stands outside quotes."""
    parts, quote, start = [], "", 0
    for mark in re.finditer(f"[{separator}\"']", text):
        if quote:
            quote = "" if mark[0] == quote else quote
        elif mark[0] == separator:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
        else:
            quote = mark[0]
    if quote:
        raise ScpiError(-102)
    return [*parts, text[start:].strip()]


@cache
def spellings(pattern: str) -> frozenset[str]:
    """Return every way to write a pattern in the manuals' notation, such as `[SENSe[1]:]FREQuency`."""
    if pattern.endswith("?"):
        return frozenset(form + "?" for form in spellings(pattern[:-1]))
    if optional := re.search(r"\[([^][]*)\]", pattern):
        before, after = pattern[: optional.start()], pattern[optional.end() :]
        return spellings(before + after) | spellings(before + optional[1] + after)
    forms = ({_short(node), node.upper()} for node in pattern.split(":"))
    return frozenset(map(":".join, product(*forms)))


def _short(mnemonic: str) -> str:
    return re.sub(r"[][a-z]", "", mnemonic)


def block(payload: bytes) -> bytes:
    """Return a definite-length block."""
    length = str(len(payload))
    return f"#{len(length)}{length}".encode() + payload


def real(value: float) -> str:
    return f"{value:+.11E}"


def single(parameters: Sequence[str]) -> str:
    if len(parameters) != 1:
        raise ScpiError(-108 if parameters else -109)
    return parameters[0].upper()


class Kind(Protocol):
    """The type of a setting: how it is read from parameters, and written in a reply."""

    def parse(self, parameters: Sequence[str], default: Any) -> Any: ...

    def show(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)
    snap: Callable[[float], float] = float  # to the nearest value that the hardware has

    def parse(self, parameters: Sequence[str], default: float) -> float:
        text = single(parameters)
        for word, value in (("MINimum", self.low), ("MAXimum", self.high), ("DEFault", default)):
            if text in spellings(word):
                return self.snap(value)
        if not (number := _NUMBER.fullmatch(text)):
            raise ScpiError(-104)
        if number[2] and number[2] not in self.units:
            raise ScpiError(-131)
        value = float(f"{float(number[1]) * self.units.get(number[2], 1):.15g}")  # 20 us is 20e-6 exactly
        if not self.low <= value <= self.high:
            raise ScpiError(-222)
        return self.snap(value)

    def show(self, value: float) -> str:
        return real(value)


@dataclass(frozen=True)
class Integer(Number):
    snap: Callable[[float], float] = round

    def show(self, value: float) -> str:
        return f"{value:+.0f}"


class Boolean:
    def parse(self, parameters: Sequence[str], default: bool) -> bool:
        text = single(parameters)
        if text in ("ON", "OFF"):
            return text == "ON"
        if not (number := _NUMBER.fullmatch(text)) or number[2]:
            raise ScpiError(-224)
        return math.fabs(float(number[1])) >= 0.5

    def show(self, value: bool) -> str:
        return str(int(value))


class Choice:
    """One of some words, such as `ASCii|REAL,32`, kept and answered in short form."""

    def __init__(self, words: str, **aliases: str) -> None:
        meanings = {word: _short(word) for word in words.split("|")} | aliases
        self._meanings = {form: meaning for word, meaning in meanings.items() for form in spellings(word)}

    def parse(self, parameters: Sequence[str], default: str = "") -> str:
        if not parameters:
            raise ScpiError(-109)
        if (meaning := self._meanings.get(",".join(parameters).upper())) is None:
            raise ScpiError(-224)
        return meaning

    def show(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Quoted:
    """A choice that stands in quotes of either kind, and may be answered by a longer name."""

    choice: Choice
    names: Mapping[str, str] = field(default_factory=dict)

    def parse(self, parameters: Sequence[str], default: str = "") -> str:
        text = single(parameters)
        if not text.startswith(('"', "'")):
            raise ScpiError(-104)
        return self.choice.parse([text[1:-1]])

    def show(self, value: str) -> str:
        return f'"{self.names.get(value, value)}"'


BOOLEAN = Boolean()
