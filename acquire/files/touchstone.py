"""The loss from port 1 to port 2 in a Touchstone file of version 1 or 2."""

import math
import re

from rfverdict.acquire.files.cells import HZ_PER_UNIT, to_mhz
from rfverdict.model.units import to_db

NO_PATH_LOSS = "holds a reflection (S11, S22, return loss or VSWR), which is no path loss; export S21"
_NOISE_COLUMNS = 5
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_VERSION = re.compile(r"(?im)^[ \t]*\[version\][ \t]*2")
_OPTIONS = re.compile(r"(?im)^[ \t]*#((?:[ \t]*\b(?:[kmg]?hz|[syzgh]|db|ma|ri|r|\d+\.?\d*)\b)+)[ \t]*(?:!|$)")
_WHOLE_ROW = re.compile(r"(?im)^(?:[ \t]*[-+.\de]+(?!\S)){9}")
_IGNORED = ("number of noise frequencies", "end information")

Row = tuple[int, float, float]  # line number, MHz, loss in dB
MAX_LINE_CHARACTERS = 10_000


def is_touchstone(text: str) -> bool:
    """Recognise a Touchstone file. An option line alone is not enough: a comment such as `# MHz dB` looks like one."""
    head = "\n".join(line[:500] for line in text[:65_536].split("\n"))
    options = _OPTIONS.search(head)
    return bool(
        _VERSION.search(head) or (options and (re.search(r"(?i)\b[syzr]\b", options[1]) or _WHOLE_ROW.search(head)))
    )


def read_touchstone(text: str) -> tuple[list[Row], tuple[float, ...]]:
    """Return the rows, and each port's reference in ohms. ValueError names the line and the cause."""
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if content := line.partition("!")[0].strip(" \t\x1a").lower():
                if len(content) > MAX_LINE_CHARACTERS:
                    raise ValueError(f"is longer than the limit of {MAX_LINE_CHARACTERS} characters")
                reader.read(number, content)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return reader.finish()


def number_in(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise ValueError(f"{word[:40]!r} is not a number")
    return value


class _Reader:
    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._reference_ohm: list[float] = []
        self._section = "network data"  # version 1 has no headings
        self._keywords: dict[str, str] = {}
        self._has_options = False
        self._unit, self._format, self._ohm = "ghz", "ma", [50.0]
        self._row: list[float] = []

    def read(self, number: int, line: str) -> None:
        if self._section == "begin information" and not line.startswith("[end information"):
            return
        if found := _KEYWORD.fullmatch(line):
            self._keyword(" ".join(found[1].split()), found[2].strip())
        elif line.startswith("#"):
            if not self._has_options:  # the standard has later option lines ignored
                self._options(line[1:].split())
        elif self._section == "reference":
            self._reference_ohm += map(number_in, line.split())
        elif self._section == "network data":
            self._data(number, [number_in(word) for word in line.split()])
        elif self._section == "noise data" and len(line.split()) != _NOISE_COLUMNS:
            raise ValueError(f"noise data have {_NOISE_COLUMNS} numbers in a row")
        elif self._section != "noise data":
            raise ValueError("numbers stand outside [Network Data]")

    def finish(self) -> tuple[list[Row], tuple[float, ...]]:
        if self._row:
            raise ValueError("the last row is cut short")
        announced = self._keywords.get("number of frequencies")
        if announced is not None and number_in(announced) != len(self._rows):
            raise ValueError(f"[Number of Frequencies] is {announced}, but there are {len(self._rows)} rows")
        return self._rows, tuple(self._reference_ohm or [self._ohm[0], self._ohm[-1]])

    def _keyword(self, name: str, value: str) -> None:
        allowed = {
            "version": ("2.0", "2.1"),
            "number of ports": ("2",),
            "two-port data order": ("21_12", "12_21"),
            "matrix format": ("full", "lower", "upper"),
        }
        sections = ("reference", "network data", "noise data", "begin information", "end", "number of frequencies")
        if name not in (*allowed, *sections, *_IGNORED):
            raise ValueError(f"[{name[:40]}] is not supported; export plain two-port S-parameters")
        if value not in allowed.get(name, (value,)):
            raise ValueError(f"[{name.title()}] must be {' or '.join(allowed[name])}, not {value[:40]!r}")
        if name == "network data" and "two-port data order" not in self._keywords:
            raise ValueError("[Two-Port Data Order] is missing, so S21 cannot be told from S12")
        if name == "reference":
            self._reference_ohm += map(number_in, value.split())
        self._keywords[name], self._section = value, name

    def _options(self, words: list[str]) -> None:
        self._has_options = True
        rest = iter(words)
        for word in rest:
            if word in HZ_PER_UNIT:
                self._unit = word
            elif word in ("ri", "ma", "db"):
                self._format = word
            elif word == "r":
                self._ohm = [number_in(next(rest, ""))]
            elif word[0].isdigit() and words[-3:-2] == ["r"] and len(self._ohm) == 1:  # one value for each port
                self._ohm.append(number_in(word))
            elif word != "s":
                raise ValueError(f"the option {word[:40].upper()!r} is not supported; export S-parameters")

    def _data(self, number: int, values: list[float]) -> None:
        if not self._has_options:
            raise ValueError("the option line, such as `# MHz S DB R 50`, is missing")
        rows, unit = self._rows, self._unit
        # Version 1 marks its noise data only by a frequency that starts again.
        if rows and not self._row and len(values) == _NOISE_COLUMNS and to_mhz(values[0], unit) <= rows[-1][1]:
            self._section = "noise data"
            return
        full = self._keywords.get("matrix format", "full") == "full"
        width = 9 if full else 7
        if len(self._row) == len(values) == 3 and not rows:
            raise ValueError(f"a file of one port {NO_PATH_LOSS}")
        self._row += values
        if len(self._row) > width:
            raise ValueError(f"a two-port row has {width} numbers, not {len(self._row)}")
        if len(self._row) == width:
            at = 5 if full and self._keywords.get("two-port data order") == "12_21" else 3
            rows.append((number, to_mhz(self._row[0], unit), self._loss_db(*self._row[at : at + 2])))
            self._row = []

    def _loss_db(self, first: float, second: float) -> float:
        if self._format == "db":
            return -first
        magnitude = math.hypot(first, second) if self._format == "ri" else first
        if magnitude <= 0:
            raise ValueError("S21 has no magnitude above zero; measure the path from port 1 to port 2")
        return -2 * to_db(magnitude)
