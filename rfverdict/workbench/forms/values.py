"""Between a value and the text of its field. What cannot be understood stays text, so the file's own check names it."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

from rfverdict.workbench.forms.shapes import Kind

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")


def _number(text: str) -> Any:
    """A comma is a decimal mark, unless it may part thousands."""
    typed = text.strip().replace("−", "-")
    typed = typed if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", typed) else typed.replace(",", ".")
    if not _NUMBER.fullmatch(typed):
        return text.strip()
    return int(typed) if typed.lstrip("+-").isdecimal() else float(typed)


def _numbers(text: str) -> list[Any]:
    words = re.split(r"[;\s]+|,(?=\s|$)", text.strip())
    # In "2412,2437" the comma parts two channels, and in "433,92" it does not. "868,300" may be either.
    parts = (part for word in words for part in (word.split(",") if re.search(r"\d{3},\d{4}|,.*,", word) else [word]))
    return [_number(part) for part in parts if part]


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def _words(line: str) -> list[str]:
    """Quotes keep words together. A backslash is itself, as in a Windows path."""
    return [re.sub(r""""([^"]*)"|'([^']*)'""", r"\1\2", word) for word in _WORD.findall(line)]


def _loss(text: str) -> Any:
    rows = [[_number(part) for part in row.split(":")] for row in re.split(r";|,\s", text) if row.strip()]
    return rows if ":" in text else _number(text)


def _day(text: str) -> date | str:
    with suppress(ValueError):
        return date.fromisoformat(text)
    return text


def _commands(text: str) -> Any:
    commands = list(map(_words, _lines(text)))
    return commands[0] if len(commands) == 1 else commands


_READERS: dict[str, Callable[[str], Any]] = {
    "number": _number,
    "numbers": _numbers,
    "band": lambda text: _numbers(re.sub(r"(?<=\d) ?(?:[-–~]|to) ?", " ", text)),
    "date": _day,
    "flag": lambda text: text == "true",
    "names": _lines,
    "groups": lambda text: [[name.strip() for name in line.split(" + ")] for line in _lines(text)],
    "pairs": lambda text: {a.strip(): b.strip() for a, _, b in (line.partition("=") for line in _lines(text))},
    "commands": _commands,
    "loss": _loss,
    "choice": str,
}


def value_of(kind: Kind, text: str) -> Any:
    """Return None for a field that is left empty."""
    if not (text if kind == "choice" else text.strip()):
        return None
    return _READERS.get(kind, str.strip)(text)


def _quoted(word: object) -> str:
    text = str(word)
    mark = "'" if '"' in text else '"'
    return text if re.fullmatch(r"""[^\s"']+""", text) else f"{mark}{text}{mark}"


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def text_of(kind: Kind, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "\n".join(f"{name} = {own}" for name, own in value.items())
    items = listed(value)
    if kind == "commands":
        commands = items if any(isinstance(item, list) for item in items) else [items]
        return "\n".join(" ".join(map(_quoted, listed(command))) for command in commands)
    between = {"numbers": (", ", " "), "band": (" to ", " "), "loss": ("; ", ": ")}.get(kind, ("\n", " + "))
    return between[0].join(between[1].join(map(str, listed(item))) for item in items)
