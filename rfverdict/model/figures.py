"""Numbers as people read them. Rounding never makes a failing figure look like a pass."""

import math
from collections.abc import Iterable

ABSENT = "–"
_UNITS = {"mW/cm2": "mW/cm²", "W/m2": "W/m²"}
# Absorbs the noise of converting through dB, so that a value equal to its limit complies.
_NOISE = 1e-12


def within(ratio: float) -> bool:
    return ratio <= 1 + _NOISE


def unit_text(unit: str) -> str:
    return _UNITS.get(unit, unit)


def figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, without an exponent in the range of everyday values."""
    if value is None:
        return ABSENT
    if value == 0 or not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    text = f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def decibels(value: float | None) -> str:
    return ABSENT if value is None else f"{value:z.2f}"


def quantity(value: float | None, unit: str) -> str:
    """A number with its unit, to the precision that suits the unit."""
    if value is None:
        return ABSENT
    number = decibels(value) if unit.startswith("dB") else figure(value, 8 if unit in ("MHz", "mm") else 4)
    return f"{number} {unit_text(unit)}".rstrip()


def duration(time_s: float) -> str:
    return f"{figure(time_s / 60, 3)} min" if time_s >= 60 else f"{figure(time_s, 3)} s"


def against(value: float | None, limit: float | None) -> tuple[str, str]:
    """A value and its limit, with as many digits as it takes to show an excess."""
    digits = 4
    if value is not None and limit is not None and not within(value / limit):
        while float(figure(value, digits)) <= float(figure(limit, digits)):
            digits += 1
    return figure(value, digits), figure(limit, digits)


def ratio_text(ratio: float | None) -> str:
    return against(ratio, 1)[0]


def margin_text(margin_db: float | None) -> str:
    """Rounded down, so that the smallest excess shows as negative."""
    return ABSENT if margin_db is None else decibels(math.floor(margin_db * 100 + 100 * _NOISE) / 100)


def radios_text(radios: Iterable[str]) -> str:
    """The radios of a sum's terms, each named once."""
    return " + ".join(dict.fromkeys(radios))
