"""Figures as reports print them: `0,034`, `−17.13dBm`, `1.2×10^-3 mW/cm²`, `<0.001`."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from rfverdict.model.errors import InputError
from rfverdict.model.figures import unit_text
from rfverdict.model.units import UNITS, UNITS_IN_LOWER_CASE, Unit

MAX_DIGITS = 30
MAX_MAGNITUDE = 1e30
MAX_DECIBELS = 300


_SYMBOLS = str.maketrans("−–‐‑μ≤≥’", "----u<>'")
_FIGURE = re.compile(
    r"(?:(?P<bound>[<>])=?)? ?(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?) ?"
    r"(?:(?:[eE]|[xX×*·] ?10 ?(?:\^|(?=[+-]))) ?\(?(?P<exponent>[+-]?[0-9]{1,3})\)?)? ?(?P<unit>.*)"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


class Printed(NamedTuple):
    """A number in the unit in which it was printed."""

    number: float
    step: float  # one in the last printed digit
    unit: Unit
    bound: str  # "<", ">" or none

    @property
    def amount(self) -> float:
        return self.unit.to_base(self.number)

    def steps_from(self, amount: float) -> float:
        """How far off it is, counted in its last digit."""
        return abs(self.number - self.unit.from_base(amount)) / self.step

    def is_rounded(self, amount: float) -> bool:
        """Whether the amount rounds to this. A tie may go either way."""
        return self.steps_from(amount) <= 0.5 + 1e-9


def read(text: str, bare_unit: str, kind: str, decimal_mark: str = "") -> Printed:
    """`kind` is what the figure must measure. `decimal_mark`, if known, settles `1,234`."""
    found = _FIGURE.fullmatch(_tidy(text))
    if not found:
        raise InputError(f"{text!r} is not a number with a unit")
    unit = _unit(found["unit"] or _tidy(bare_unit), kind, text)
    digits = found["digits"]
    if _EITHER_WAY.fullmatch(digits):
        if not (decimal_mark or unit.in_db or found["exponent"]):
            raise InputError(f"{text!r} is ambiguous; write {digits.replace(',', '.')} or {digits.replace(',', '')}")
        if decimal_mark == "." and not (unit.in_db or found["exponent"]):
            digits = digits.replace(",", "")
    whole, _, fraction = _split(digits)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        raise InputError(f"{text!r} has separators that mark neither thousands nor decimals")
    exponent = int(found["exponent"] or 0) - len(fraction)
    number, step = float(Decimal(f"{found['sign']}{whole}{fraction}e{exponent}")), float(f"1e{exponent}")
    in_range = abs(number) <= (MAX_DECIBELS if unit.in_db else MAX_MAGNITUDE) and abs(exponent) <= MAX_DIGITS
    if not in_range:
        raise InputError(f"{text!r} is out of range")
    return Printed(number, step, unit, found["bound"] or "")


def decimal_mark(texts: Iterable[str]) -> str:
    """The mark that all of a report's unambiguous figures use, or none."""
    numbers = [found["digits"] for text in texts if (found := _FIGURE.fullmatch(_tidy(text)))]
    marks = {_split(digits)[1] for digits in numbers if not _GROUPED.fullmatch(digits)} - {""}
    return marks.pop() if len(marks) == 1 else ""


def kind_in(text: str, bare_unit: str) -> str:
    """What the figure's unit measures, if that is known."""
    found = _FIGURE.fullmatch(_tidy(text))
    unit = UNITS_IN_LOWER_CASE.get(_key((found and found["unit"]) or _tidy(bare_unit)).lower())
    return unit.kind if unit else ""


def _key(name: str) -> str:
    return re.sub(r"[ ^()]", "", name)


def _tidy(text: str) -> str:
    with_carets = re.sub("[⁺⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    return " ".join(unicodedata.normalize("NFKC", with_carets).translate(_SYMBOLS).split())


def _split(digits: str) -> tuple[str, str, str]:
    """At the decimal mark, which is the last point or comma unless that one repeats."""
    marks = re.findall("[.,]", digits)
    return digits.partition(marks[-1]) if marks and marks.count(marks[-1]) == 1 else (digits, "", "")


def _unit(name: str, kind: str, text: str) -> Unit:
    key = _key(name)
    if key.startswith("MW"):
        raise InputError(f"{text!r} is ambiguous: MW is megawatts; write mW for milliwatts")
    unit = UNITS_IN_LOWER_CASE.get(key.lower())
    if unit is None or unit.kind != kind:
        known = ", ".join(unit_text(name) or "no unit" for name, unit in UNITS.items() if unit.kind == kind)
        raise InputError(f"{text!r}: {name or 'no unit'!r} does not measure a {kind}; expected one of {known}")
    return unit
