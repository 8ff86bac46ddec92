"""Placeholders such as `{mode}` and `{channel:02d}`: finding them, and writing a value in their format."""

import re
from collections.abc import Iterable
from decimal import Decimal

from rfverdict.model.errors import suggestion

NAMES = ("radio", "mode", "port", "rate", "power_setting")  # free text, from the device file
BUILT_IN = (*NAMES, "channel", "frequency_mhz", "frequency_khz", "frequency_hz", "bandwidth_mhz", "python")
PLACEHOLDER = re.compile(r"""\{(?P<name>[A-Za-z_][^{}\s"':]*)(?::(?P<format>[^{}\s"']*))?\}""")
_FORMAT = re.compile(r"\+?(?:0[1-9]\d?)?(?:d|\.\df)|(?:0[1-9]\d?)?[xX]")
_DECIMAL, _HEXADECIMAL = re.compile(r"[+-]?\d{1,20}(?:\.\d{1,20})?"), re.compile(r"0[xX][0-9a-fA-F]{1,16}")


def names_in(texts: Iterable[str]) -> set[str]:
    return {found["name"] for text in texts for found in PLACEHOLDER.finditer(text)}


def check_placeholders(texts: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    for found in (found for text in texts for found in PLACEHOLDER.finditer(text)):
        if found["name"] not in names:
            units = " or ".join(repr(name) for name in names if name.startswith(f"{found['name']}_"))
            advice = f"did you mean {units}?" if units else suggestion(found["name"], names)
            raise ValueError(f"unknown placeholder {found[0]}; {advice}")
        if found["format"] is not None and not _FORMAT.fullmatch(found["format"]):
            raise ValueError(f"unknown format in {found[0]}; write one such as d, +d, 02d, x, 04X or .1f")


def number_text(value: float, exponent: int = 0) -> str:
    """The value times a power of ten, with no exponent and none of a float's stray digits."""
    return f"{Decimal(f'{value:.12g}').scaleb(exponent):f}"


def formatted(value: str, form: str | None) -> str:
    """Return the value in this format. Raise ValueError unless the result stands for the very same number."""
    if form is None:
        return value
    if not (_DECIMAL.fullmatch(value) or _HEXADECIMAL.fullmatch(value)):
        raise ValueError(f"{value!r} is not a number; leave out the format")
    number = Decimal(int(value, 16) if _HEXADECIMAL.fullmatch(value) else value)
    decimals = int(form[-2]) if form.endswith("f") else 0
    if (shifted := number.scaleb(decimals)) != shifted.to_integral_value():
        raise ValueError(f"the format would round {value} into another value; give it more decimals, or leave it out")
    if number < 0 and form[-1] in "xX":
        raise ValueError(f"{value} is negative, and chips differ in how they write that in hexadecimal; give the code")
    return format(number if form.endswith("f") else int(number), form)
