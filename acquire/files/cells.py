"""What one cell of an instrument's file holds: a number, a unit, or both."""

import math
import re

HZ_PER_UNIT = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
MAX_MHZ = 1e7
UNIT = r"[kmg]?hz|db[^\s\d,;]{0,8}|[munpµμ]?[wv]|deg|°"

_NUMBER = r"[-+]?(?:\d(?:[\d.,' ]*[\d.])?|[.,]\d+)(?:e[-+]?\d+)?"
_LEADING = re.compile(_NUMBER, re.IGNORECASE)
_QUANTITY = re.compile(rf"{_NUMBER} *(?:{UNIT})?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+(?:[^\d{mark}' ].*)?") for mark in ".,"}
_LEVEL_UNIT = re.compile(r"(?<![a-z])(db(?:m[va]?|u[va]|pw|pt|w|v)?|[munp]?[wv]|watts?|volts?)(/\w+)?(?![a-z])")
_SPELLING = str.maketrans("bvwa", "BVWA")


def is_quantity(cell: str) -> bool:
    """Tell whether the cell has the shape of a number, with or without a unit."""
    return bool(_QUANTITY.fullmatch(cell))


def split_unit(cell: str) -> tuple[str, str]:
    """Split `10 kHz` into its number and what follows."""
    found = _LEADING.match(cell)
    return (found[0], cell[found.end() :].strip()) if found else ("", cell)


def number_in(digits: str, decimal: str) -> float | None:
    """Read what `split_unit` gives as the number."""
    thousands = "," if decimal == "." else "."
    if _GROUPED[thousands].fullmatch(digits):
        digits = re.sub(f"[{thousands}' ]", "", digits)
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def level_unit(text: str) -> str | None:
    """The unit of level that the text names, in its usual spelling."""
    text = re.sub(r"db[^a-z/]{1,2}v", "dbuv", re.sub("[µμ]|Î¼|Âµ", "u", text).lower().replace("db(u", "dbu"))
    found = _LEVEL_UNIT.search(re.sub(r"\)/", "/", text))
    if found is None:
        return None
    return re.sub("att.*|olt.*", "", found[1]).translate(_SPELLING) + (found[2] or "").replace("hz", "Hz")


def frequency_unit(text: str) -> str | None:
    """The unit of frequency that the text names. That of a density, as in `dBm/Hz`, does not count."""
    found = re.search(r"(?<![a-z])[kmg]?hz(?![a-z])", re.sub(r"(db\w*|\b\w?[wv]) ?/ ?\w+", "", text.lower()))
    return found[0] if found else None


def to_mhz(frequency: float, unit: str) -> float:
    """Convert to MHz, rounded to a millihertz, so that a row at 2.412 GHz covers 2412 MHz."""
    return round(frequency * HZ_PER_UNIT[unit] / 1e6, 9)
