"""How an exported trace was taken: what the file says, and what the person who took it adds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rfverdict.acquire.files.cells import HZ_PER_UNIT
from rfverdict.model.errors import Remedy

Answer = Callable[[str], str]  # puts a question to a person
Value = str | float
_HERTZ = "[kmg]?hz|[kmg]"


class UnsettledError(ValueError):
    """Something about the trace that the person who attaches it can settle."""

    def __init__(self, cause: str, *remedies: Remedy) -> None:
        super().__init__(cause)
        self.remedies = remedies


class Fact(NamedTuple):
    name: str
    question: str
    words: Mapping[str, str] | None = None  # each choice, and how analyzers spell it
    limits: tuple[float, float] = (1, 1e10)
    units: str = "db"  # a pattern for those that may follow a number


FACTS = {
    "rbw_hz": Fact("RBW", "the resolution bandwidth, such as 300kHz", units=_HERTZ),
    "vbw_hz": Fact("VBW", "the video bandwidth, such as 1MHz", units=_HERTZ),
    "detector": Fact(
        "detector",
        "the detector",
        {
            "rms": r".*rms.*",
            "sample": r"samp(le)?",
            "peak": r"(max|auto|pos(itive)?)?(peak)?",
            "average": r"av(er(age)?|g)",
            "other": r"norm(al)?|(min|neg|quasi|q|cispr|emi|volt).*",
        },
    ),
    "trace_mode": Fact(
        "trace mode",
        "the trace mode",
        {
            "average": r"(trace|power|video)?av(er(age)?|g)",
            "write": r"(cl(ea)?r)?writ?e?",
            "max-hold": r"max(imum)?h(old)?",
            "min-hold": r"min(imum)?h(old)?",
        },
    ),
    "averaging": Fact(
        "averaging", "what was averaged", {"log": r"(log|video).*", "power": r"(pow|pwr|rms).*", "voltage": r"volt.*"}
    ),
    "sweeps": Fact("sweep count", "how many sweeps were averaged"),
    "offset_db": Fact("offset", "all that the analyzer added to the levels, in dB (0 if nothing)", None, (-200, 200)),
    "test_duty_percent": Fact(
        "test duty cycle", "the test signal's duty cycle in % (100 if continuous)", None, (0.01, 100), "%"
    ),
    "loss_db": Fact("path loss", "the whole loss from the port to the analyzer, in dB", None, (0, 200)),
}


@dataclass
class Facts:
    """Nothing is assumed. Without a person to ask, what is lacking is gathered, to be named all at once."""

    stated: Mapping[str, Value]
    given: Mapping[str, Value]
    answer: Answer | None
    known: dict[str, Value] = field(default_factory=dict, init=False)
    added: list[str] = field(default_factory=list, init=False)  # the keys that only a person vouches for
    _lacking: list[str] = field(default_factory=list, init=False)

    def get(self, key: str) -> Value | None:
        fact = FACTS[key]
        stated = _understood(fact, self.stated.get(key, ""))
        given = _checked(key, self.given[key]) if key in self.given else None
        if stated is not None and given is not None and not _same(stated, given):
            home = "device file" if key == "test_duty_percent" else "file"
            cause = f"the {fact.name} is given as {self.given[key]}, but the {home} says {self.stated[key]}"
            raise UnsettledError(cause, Remedy("Correct it, or leave it out", (key,)))
        if stated is None and given is None and self.answer:
            given = _checked(key, self.answer(f"The file does not say. Give {_question(fact)}:"))
        if (value := given if stated is None else stated) is None:
            self._lacking.append(key)
            return None
        if stated is None:
            self.added.append(key)
        self.known[key] = value
        return value

    def insist(self) -> None:
        if self._lacking:
            raise UnsettledError("the file does not say all that is needed", *map(_request, self._lacking))


def _request(key: str, limits: str = "") -> Remedy:
    return Remedy(f"Give {_question(FACTS[key])}{limits}", (key, "loss_file") if key == "loss_db" else (key,))


def _question(fact: Fact) -> str:
    return f"{fact.question} ({', '.join(fact.words)})" if fact.words else fact.question


def _same(stated: Value, given: Value) -> bool:
    return stated == given if isinstance(stated, str) else math.isclose(stated, float(given), rel_tol=1e-3)


def _checked(key: str, value: Value) -> Value:
    fact = FACTS[key]
    if (found := _understood(fact, value)) is None:
        limits = "" if fact.words else ", from {:g} to {:g}".format(*fact.limits)
        raise UnsettledError(f"the {fact.name} cannot be {str(value)[:40]!r}", _request(key, limits))
    return found


def _understood(fact: Fact, value: Value) -> Value | None:
    text = str(value).strip().lower()
    if fact.words:
        letters = re.sub("[^a-z]", "", text)
        spelt = (word for word, pattern in fact.words.items() if text == word or re.fullmatch(pattern, letters))
        return next(spelt, None) if letters else None
    # A comma before three digits may mark thousands, so it is not taken for a decimal comma.
    if not (found := re.fullmatch(rf"([-+]?(?:\d+(?:\.\d*|,\d\d?)?|\.\d+)(?:e[-+]?\d+)?) *({fact.units})?", text)):
        return None
    number = float(found[1].replace(",", ".")) * HZ_PER_UNIT.get((found[2] or "").removesuffix("hz") + "hz", 1)
    return number if fact.limits[0] <= number <= fact.limits[1] else None
