"""From a cell's text to a figure in dBm, MHz, dBi, dB or percent. A doubt is a ValueError that says why."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from rfverdict.model.findings import Finding
from rfverdict.model.tuneup import tune_up_maximum_dbm
from rfverdict.model.units import DIPOLE_GAIN_DBI, MHZ_PER, MW_PER, field_to_eirp_dbm, to_db

MAX_CELL_CHARACTERS = 200
UNITS = {
    "power": ("dBm", "dBW", "mW", "µW", "W", "kW", "dBµV/m", "µV/m", "mV/m", "V/m"),
    "frequency": ("Hz", "kHz", "MHz", "GHz"),
    "gain": ("dBi", "dBd", "dBic", "numeric"),
    "other": ("dB", "%"),
}
_MW = MW_PER | {"µW": MW_PER["uW"]}
_UV_M = {"µV/m": 1.0, "mV/m": 1e3, "V/m": 1e6}
_SPELT = {unit.lower().replace("µ", "u"): unit for units in UNITS.values() for unit in units}
_SPELT |= {"watt": "W", "watts": "W", "milliwatts": "mW", "linear": "numeric", "percent": "%", "pct": "%"}
_SPELT |= {"d bm": "dBm", "d bi": "dBi", "d bd": "dBd", "m w": "mW", "dbuv m": "dBµV/m", "dbuvm": "dBµV/m"}
_SPELT |= dict.fromkeys(("numerical", "lin", "unitless", "dimensionless", "倍"), "numeric")
_SPELT |= dict.fromkeys(("milliwatt", "mwatt", "mwatts"), "mW")
_SPELT |= dict.fromkeys(("dbmw", "db mw"), "dBm") | {"d b": "dB", "db w": "dBW", "db uv/m": "dBµV/m"}
_SPELLINGS = "|".join(map(re.escape, sorted(_SPELT, key=len, reverse=True)))
# "dB1" is a misspelling and "w/o" a word, so neither holds a unit.
_UNIT = re.compile(rf"(?<![a-z])(?!db\d|w/(?![\d ]*[ckm]?(?:m|hz|g)\b|dbm))(?:{_SPELLINGS})(?![a-z])|%")
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒―", "-") | {"μ": "u", "〜": "~", "’": "'", "_": " "})
_MARKS = re.compile(r"[*†‡¹²³⁴⁵⁶⁷⁸⁹⁰⁽⁾]+|(?<=\S) ?(?:\(?note ?\d\)?|\[\w\]|\([1-9a-e]\))$")
_REFERENCE = re.compile(r"db ?\(([kmuµμ]?w|[uµμ]v(?:/m)?|[mid])\)")  # dB(mW) is dBmW
_NUMBER = re.compile(r"\d{1,3}(?:[ ']\d{3})+(?!\d)(?:[.,]\d+)?|(?:\d+(?:[.,]\d+)*\.?(?!\.)|\d+|[.,]\d+)(?:e[+-]?\d+)?")
_DISTANCE = re.compile(r"(?:@|\bat\b|(?<=v/m)) ?\(?(\d+(?:[.,]\d+)?) ?m(?:eters?|etres?)?\b\)?")
_ABSENT = re.compile(r"-+|/|\\|n/?a|n\.a\.?|none|not (?:used|applicable|supported)|x")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}|.*\b(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])\b.*"
)
_INCLUDED = re.compile(r"incl\w*\.?(?: in .*)?|integra\w+|built.in")
_BARE = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,20})?")  # most cells, which can skip the slow steps
_PLAIN = r"[+-]?\d+(?:\.\d+)?"


class Figure(NamedTuple):
    value: float
    how: str = ""
    top: float | None = None  # the highest power that the cell allows, or the upper end of a range of frequencies
    radiated: bool = False
    doubt: Finding | None = None  # its message lacks the cell
    guessed: bool = False  # nothing names its unit
    field_distance_m: float | None = None

    @property
    def highest(self) -> float:
        return self.value if self.top is None else self.top


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Return the text in lower case, with one spelling for each sign, and without footnote marks."""
    if _BARE.fullmatch(text):
        return text
    text = _MARKS.sub("", _REFERENCE.sub(r"db\1", text[: 5 * MAX_CELL_CHARACTERS].lower()))
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")


def unit_in(text: str) -> str:
    """Return the last unit that the text names. That of a field keeps its distance."""
    found = _UNIT.findall(words := plain(text))
    unit = _SPELT[found[-1]] if found else ""
    distance = _DISTANCE.search(words) if unit.endswith("V/m") else None
    return f"{unit} @ {distance[1]} m" if distance else unit


def units_in(text: str) -> list[str]:
    """Return every unit that the text names, without any distance."""
    return [_SPELT[name] for name in _UNIT.findall(plain(text))]


def without_units(text: str) -> str:
    return _UNIT.sub(" ", _DISTANCE.sub(" ", plain(text)))


def is_unit(text: str) -> bool:
    return bool(unit_in(text)) and not without_units(text).strip("()[]. ")


@lru_cache(maxsize=8192)
def is_absent(text: str) -> bool:
    """Tell whether this is a dash or the like, which means not used, and never zero."""
    return bool(_ABSENT.fullmatch(plain(text)))


@lru_cache(maxsize=8192)
def is_figure(text: str) -> bool:
    if _BARE.fullmatch(text):
        return True
    rest = _UNIT.sub("", _DISTANCE.sub("", plain(text)))
    return bool(re.fullmatch(r"[-+±~<≤(.,/ ]*\d(?:[-+±~().,/' \de]|to)*", rest))


def decimal_mark(texts: Iterable[str]) -> str:
    """Return the mark that these cells prove to be decimal, if they agree on one."""
    proofs = re.findall(r"(?<![\d.,])0([.,])\d|\d([.,])(?:\d\d?|\d{4,})(?![\d.,])|\d{4}([.,])\d", "\n".join(texts))
    marks = {"".join(proof) for proof in proofs}
    return marks.pop() if len(marks) == 1 else ""


def _digits(token: str, decimal: str, unit: str) -> str:
    token = token.replace(" ", "").replace("'", "")
    marks = re.findall("[.,]", token)
    if len(marks) > 1:
        if not re.fullmatch(r"\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", token):
            raise ValueError("is not a number")
        token = token.replace(marks[0], "")
    elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", token) and not unit.startswith(("dB", "GHz", "%", "numeric")):
        if decimal not in ("", marks[0]) or (not decimal and unit == "MHz" and token[1] == ","):
            token = token.replace(marks[0], "")
        elif not decimal and marks[0] == ",":
            either = f"{token.replace(',', '')} or {token.replace(',', '.')}"
            raise ValueError(f'could mean {either}; say which with decimal = "." or "," in a mapping')
    number = float(token.replace(",", "."))
    if number > 1e15:
        raise ValueError("is not believable")
    return f"{number:.15f}".rstrip("0").rstrip(".") if "e" in token else token.replace(",", ".").rstrip(".")


def _split(text: str, unit: str, decimal: str) -> tuple[str, str]:
    """Return the cell's figures with decimal points, and their unit: the cell's own before the column's."""
    if _BARE.fullmatch(text) and (decimal == "." or "." not in text):
        return text, unit
    words = plain(text)
    if len(words) > MAX_CELL_CHARACTERS:
        raise ValueError("is too long for a figure")
    if words.startswith('="'):
        words = words[1:].strip('"')
    if words.startswith("="):
        raise ValueError("is a formula with no stored result; open the file in a spreadsheet and save it")
    if words.startswith("#"):
        raise ValueError("is a spreadsheet's error")
    if _DATE.fullmatch(words):
        raise ValueError("is a date, which a spreadsheet may have made of a number or range; type it again as text")
    if not re.search(r"\d", words):
        raise ValueError("is not a figure")
    named = units_in(words)
    if len(own := set(named) - {"dB"}) > 1:
        raise ValueError("mixes units")
    if own:
        unit = unit if own == {unit.partition(" @")[0]} and not _DISTANCE.search(words) else own.pop()
        unit = unit_in(words) if unit.endswith("V/m") else unit
    bare = re.sub(r"\(\s*\)|\bmax\b\.?|[≤<]=?", " ", _UNIT.sub(" ", _DISTANCE.sub(" ", words)))
    bare = _NUMBER.sub(lambda found: re.sub(r"^\.", "0.", _digits(found[0], decimal, unit)), bare)
    return re.sub(r"^([+-]) ", r"\1", " ".join(bare.split())), unit or ("dB" if named else "")


def _single(bare: str, low: float, high: float) -> float:
    if not re.fullmatch(_PLAIN, bare):
        raise ValueError("is not a single number")
    return _within(float(bare), low, high)


def _within(value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise ValueError("is not believable; is its unit right?")
    return value


def power(text: str, unit: str, decimal: str) -> Figure:
    """Return the power in dBm. Of `18±1` the value is 18 and the top 19; of `16~18` both are 18."""
    if unit == "dBm" and _BARE.fullmatch(text):
        return Figure(_dbm(float(text), unit)[0])
    if both := re.fullmatch(r"(.*dbm) ?[(/]([\d., ]+m?w)\)?|([\d., ]+m?w) ?[(/](.*dbm)\)?", plain(text)[:80]):
        text = both[1] or both[4]
    bare, unit = _split(text, unit, decimal)
    try:
        top = tune_up_maximum_dbm(re.sub(r"^([+-]?[\d.]+) ?\+ ?([\d.]+)$", r"\1±\2", bare))
    except ValueError:
        raise ValueError('is not a power such as "18.2", "18±1", "23 +1/-2" or "16~18"') from None
    nominal = re.match(rf"({_PLAIN}) ?\(? ?(?:±|\+|- ?[\d.]+ ?/)", bare)
    value, doubt = float(nominal[1]) if nominal else top, None
    if guessed := unit in ("", "dB"):
        if not -60 <= top <= 40:
            raise ValueError("has no unit, and is not believable as dBm; name the unit in the heading or a mapping")
        unit, doubt = "dBm", Finding("warning", "the powers name no unit, and are read as dBm", "table-no-unit")
    metres = _metres(unit)
    value_dbm, how = _dbm(value, unit)
    top_dbm = None
    if not re.fullmatch(_PLAIN, bare):
        in_db = nominal and re.search(r"db(?![a-z])", plain(text))
        top_dbm = value_dbm + top - value if in_db else _dbm(top, unit)[0]
        how = how if nominal else f"{how}, top of the range".lstrip(", ")
    return Figure(value_dbm, how, top_dbm, radiated=bool(metres), doubt=doubt, guessed=guessed, field_distance_m=metres)


def _metres(unit: str) -> float | None:
    distance = unit.partition(" @ ")[2]
    return float(distance[:-2].replace(",", ".")) if distance else None


def _dbm(value: float, unit: str) -> tuple[float, str]:
    name, _, distance = unit.partition(" @ ")
    if name not in UNITS["power"]:
        raise ValueError(f"is in {name}, which is not a unit of power")
    if not name.startswith("dB") and value <= 0:
        raise ValueError(f"must be above 0 {name}")
    if name.endswith("V/m"):
        if not (metres := _metres(unit)):
            raise ValueError(f'is a field strength with no distance; write the unit as "{name} @ 3 m"')
        dbm = field_to_eirp_dbm(2 * to_db(value * _UV_M[name]) if name in _UV_M else value, metres)
    else:
        dbm = to_db(value * _MW[name]) if name in _MW else value + (30 if name == "dBW" else 0)
    return _within(dbm, -150, 90), "" if name == "dBm" else f"{'EIRP ' if distance else ''}from {unit}"


def frequency(text: str, unit: str, decimal: str) -> Figure:
    """Return the frequency or range in MHz. A list is taken as the range that it spans."""
    words = plain(text)
    if inner := re.fullmatch(r"(?:[a-z]+[ .]*)+\d* ?[(/:@] ?([^()]+)\)?|\d{1,3} ?\(([^()]+)\)", words[:80]):
        words = inner[1] or inner[2]  # "CH 6 (2437 MHz)"
    words = re.sub(r" ?\((?:ch[a-z]*\.? ?\d+|low|mid|middle|high)\)", "", words)
    if ends := re.fullmatch(r"([\d.,]+ ?[kmg]hz) ?(?:-|~|to) ?([\d.,]+ ?[kmg]hz)", words):
        values = sorted(frequency(end, unit, decimal).value for end in ends.groups())
        return Figure(values[0], "lower end of the range", values[1])
    if re.search(r"band|^[bn]\d", words):
        raise ValueError("is not a frequency; give the band's range in MHz")
    bare, unit = _split(words, unit, decimal)
    parts = re.split(r" ?(?:-|~|to|\.\.\.?|/|;|, ) ?", bare)
    if not all(re.fullmatch(r"\+?\d+(?:\.\d+)?", part) for part in parts):
        raise ValueError("is not a frequency or a range of them")
    low, high = min(map(float, parts)), max(map(float, parts))
    if len(parts) > 1 and "/" in bare and low < 234 < high:
        low, parts = high, parts[:1]  # "6/2437" is a channel and its frequency
    unit, how, doubt = _frequency_unit(low, unit, text)
    low, high = (_within(round(value * MHZ_PER[unit], 9), 0.001, 1e6) for value in (low, high))
    if len(parts) == 1:
        return Figure(low, how, doubt=doubt)
    return Figure(low, f"{how}, lower end of the range".lstrip(", "), high, doubt=doubt)


def _frequency_unit(value: float, unit: str, text: str) -> tuple[str, str, Finding | None]:
    """Return the unit to read the value in, how that was decided, and any doubt."""
    # Wi-Fi's bands, less the 6.78 MHz of wireless chargers.
    like_ghz = 2.4 <= value <= 2.5 or (5.15 <= value <= 7.125 and not 6.765 <= value <= 6.795)
    if not unit:
        # Below 150 lie the kilohertz of tag readers and wireless chargers.
        likely = {"GHz": like_ghz, "Hz": value >= 1e7, "MHz": 150 <= value <= 1e5 or value == 13.56}
        if not (unit := next((name for name, fits in likely.items() if fits), "")):
            raise ValueError("could be in kHz, MHz or GHz; name the unit in the heading or a mapping")
        return unit, f"no unit, taken as {unit}", None
    if unit not in MHZ_PER:
        raise ValueError(f"is in {unit}, which is not a unit of frequency")
    if unit == "MHz" and value < 10 and not unit_in(text):
        if like_ghz:
            message = "a frequency such as 2.412 under MHz is read as 2412 MHz"
            return "GHz", "taken as GHz", Finding("warning", message, "table-ghz-under-mhz")
        if re.match(r"[1-9][.,]\d{3}\b", text) and value != 6.78:
            raise ValueError(f"could mean {value:g} or {value * 1000:g} MHz; put the unit in the cell")
    return unit, "" if unit == "MHz" else f"from {unit}", None


def gain(text: str, unit: str, decimal: str) -> Figure:
    guessed = not unit and not unit_in(text)
    bare, unit = _split(text, unit or "dB", decimal)
    if unit == "numeric":
        return Figure(to_db(_single(bare, 1e-6, 1e7)), "from a numeric gain")
    value = _single(bare, -60, 70)
    if unit == "dBd":
        return Figure(value + DIPOLE_GAIN_DBI, "from dBd")
    if unit not in ("dBi", "dBic", "dB", "dBm"):
        raise ValueError(f"is in {unit}, which is not a unit of gain")
    if unit == "dBm":
        doubt = Finding("warning", "a gain cannot be in dBm, and is read as dBi", "table-gain-in-dbm")
        return Figure(value, "dBm taken as dBi", doubt=doubt)
    return Figure(value, "" if unit == "dBi" else "taken as dBi", guessed=guessed)


def tolerance(text: str, unit: str, decimal: str) -> Figure:
    """Return how many dB the power may lie above its target."""
    bare, unit = _split(text, unit or "dB", decimal)
    signs = re.findall(r"(±|\+ ?/? ?-|\+|-)? ?(\d+(?:\.\d+)?)", bare)
    upward = [size for sign, size in signs if sign != "-"]
    if len(signs) > 2 or len(upward) != 1 or re.search(r"[a-z]", bare.replace("to", "")):
        raise ValueError('is not a tolerance such as "1.5", "±1.5" or "+1/-2"')
    if unit == "%":
        return Figure(to_db(1 + float(upward[0]) / 100), "from %")
    if unit not in ("dB", "dBm"):
        raise ValueError(f"is in {unit}; give a tolerance in dB")
    return Figure(_within(float(upward[0]), 0, 30))


def cable_loss(text: str, unit: str, decimal: str) -> Figure:
    bare, unit = _split(text, unit or "dB", decimal)
    if not unit.startswith("dB"):
        raise ValueError(f"is in {unit}; give a loss in dB")
    if (value := _single(bare, -60, 60)) < 0:
        doubt = Finding("warning", "a negative cable loss is not counted; write it positive", "table-negative-loss")
        return Figure(0.0, "negative, so not counted", doubt=doubt)
    return Figure(value)


def duty(text: str, unit: str, decimal: str) -> Figure:
    bare, unit = _split(text, unit, decimal or ",")
    if unit not in ("", "%", "numeric"):
        raise ValueError(f"is in {unit}; give a duty cycle in %")
    if ratio := re.fullmatch(r"(\d+) ?[:/] ?([1-9]\d*(?:\.\d+)?)", bare):
        return Figure(_within(100 * int(ratio[1]) / float(ratio[2]), 1e-6, 100), "from a ratio")
    value = _single(bare, 1e-6, 1 if unit == "numeric" else 100)
    # Of the two readings of a bare 0.5, the fraction is the cautious one.
    if unit != "%" and value <= 1:
        return Figure(value * 100, "from a fraction", guessed=not unit)
    return Figure(value, guessed=not unit)


def bandwidth(text: str, unit: str, decimal: str) -> Figure:
    bare, unit = _split(text, unit, decimal)
    return Figure(_single(bare, 1e-6, 1e10) * MHZ_PER.get(unit, 1.0))


PARSERS: dict[str, Callable[[str, str, str], Figure]] = {
    **dict.fromkeys(("power", "total", "target", "tune-up"), power),
    **dict.fromkeys(("frequency", "highest-frequency"), frequency),
    "tolerance": tolerance,
    **dict.fromkeys(("gain", "granted-gain"), gain),
    "cable-loss": cable_loss,
    "duty": duty,
    "bandwidth": bandwidth,
}


@lru_cache(maxsize=16384)
def parse(role: str, text: str, unit: str, decimal: str) -> Figure | str | None:
    """Return the figure, or why there is none, or `None` for a cell that says that none applies."""
    if is_absent(text) or (role in ("gain", "cable-loss", "tolerance") and _INCLUDED.fullmatch(plain(text))):
        return None
    try:
        return PARSERS[role](text, unit, decimal)
    except ValueError as error:
        return str(error)


def figure_in(role: str, text: str, unit: str = "", decimal: str = "") -> Figure | None:
    """Return the figure if there is one, whatever may be wrong with the text otherwise."""
    return found if isinstance(found := parse(role, text, unit, decimal), Figure) else None
