"""The unit that a heading, a title or a unit column names. One that is not known is never taken for one that is."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rfverdict.acquire.files.power_tables.layout.headings import port_in, words_of
from rfverdict.acquire.files.power_tables.quantities import UNITS, is_absent, plain, unit_in, units_in, without_units
from rfverdict.model.technologies import technology_of

# By role, the units that its figures may have. The first is the usual one.
UNITS_OF: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("power", "total", "target", "tune-up"), UNITS["power"]),
    **dict.fromkeys(("frequency", "highest-frequency"), ("MHz", "Hz", "kHz", "GHz")),
    **dict.fromkeys(("gain", "granted-gain"), (*UNITS["gain"], "dBm")),
    "tolerance": ("dB", "dBm", "%"),
    "cable-loss": ("dB", "dBm", "dBi"),
    "duty": ("%", "numeric"),
}
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]|(?:\bin |\bunits?: ?|(?<![+w])/ ?)([^\s()\[\]]+)$")
_LIKE_A_UNIT = re.compile(
    r"(?<![a-z])(?:db[a-z\d]+|[a-z]*wat+s?|[np]w|thz|num(?!ber\b)[a-z]*|line[ae]r[a-z]*|ratio|times)"
    r"(?![a-z])|‰"
)
_SCALED = re.compile(r"(?<![\w.])(?:0[.,]\d+|1/\d+|[x×*] ?10+|10+ ?[x×*]|10+(?= ?(?:[mu]?w|[km]hz)$))(?![\d.,])")
_QUALIFIERS = re.compile(
    r"(?<![a-z])(?:peak|pk|av(?:g|e|erage|eraged)?|mean|rms|max(?:imum)?|min(?:imum)?|typ(?:ical)?|nom(?:inal)?|burst"
    r"|frame|time|based|notes?|see|conducted|radiated|measured|declared|rated|target|calculated|corrected|total|sum"
    r"|combined|per|each|ant(?:enna)?s?|chains?|ports?|e\.?i?\.?r\.?p|tx|rf|[ud]l|uplink|cent(?:er|re)|carrier|range"
    r"|low(?:er|est)?|mid(?:dle)?|high(?:er|est)?|upper|start|stop|from|to|ch(?:annel)?|band|[sm]i[sm]o|cdd|worst|case"
    r"|incl(?:uding|uded|\.)?|with(?:out)?|w/o?|tune|up|tol(?:erance)?|power|output|gain|cable|loss|duty|cycle|factor"
    r"|(?:un)?correlated|directional|beamforming|internal|external|pcb|chip|pifa|patch|omni|optional|if|any|of|and|at"
    r"|pep|fundamental|isotropic|fraction|value|limit|freq(?:uency)?|mode"
    r"|[\d.]+ ?(?:v|g|°c))(?![a-z])|[-\d\s.,;:+±/#&@~=*]"
)


class Named(NamedTuple):
    unit: str = ""
    unknown: str = ""  # what stands where a unit would


@lru_cache(maxsize=4096)
def named_in(text: str, role: str) -> Named:
    """What one heading says. Brackets that only qualify the figure, as "(Peak)" does, name no unit."""
    words = plain(text)
    if not units_in(words) and not _LIKE_A_UNIT.search(words):
        words = words_of(text)  # the unit of "GainDbd" shows only once the words are parted
    parts = [inner or last for inner, last in _BRACKETS.findall(words)]
    if found := _LIKE_A_UNIT.search(without_units(words)):
        return Named(unknown=found[0])
    own = [unit for unit in units_in(" ; ".join(parts)) if unit in UNITS_OF[role]]
    own = own or [unit for unit in units_in(words) if unit in UNITS_OF[role]]
    if len(set(own)) > 1 and len(own := [unit for unit in dict.fromkeys(own) if unit != "dB"]) > 1:
        return Named(unknown=" or ".join(own))
    for part in parts:
        if units_in(part) and _SCALED.search(part) and not re.search(r"[±+@]", part):
            return Named(unknown=part)
        # Beside a full unit, other brackets are remarks. A bare dB is no full unit: "dB/m" is not it.
        if (not own or (own[-1] == "dB" and "dB" in units_in(part))) and not _qualifies(part, role):
            return Named(unknown=part)
    if own:
        return Named(unit_in(words) if own[-1].endswith("V/m") else own[-1])
    return Named("dB" if role == "gain" and "dB" in units_in(words) and "dipole" not in words else "")


def _qualifies(part: str, role: str) -> bool:
    if role == "duty" and part == "x":
        return True  # the usual symbol for a duty cycle
    if technology_of(part) or (is_absent(part) and part != "x"):
        return True
    if set(units_in(part)) - {"dB", *UNITS_OF[role]} and not re.search(r"\d", part):
        return False
    return not _QUALIFIERS.sub("", without_units(part.replace(port_in(part) or "\0", "")))


def named_by(headings: Sequence[str], role: str, in_unit_row: bool = False) -> Named:
    """What a column's headings say, from the top down. The lowest unit counts."""
    found = [named_in(heading, role) for heading in headings]
    if in_unit_row and found and not any(found[-1]):
        found[-1] = named_in(f"({headings[-1]})", role)
    unit = next((named.unit for named in reversed(found) if named.unit), "")
    for named in reversed(found):
        if named.unit and named.unit != "dB":
            break
        if named.unknown and (unit in ("", "dB") or _LIKE_A_UNIT.search(named.unknown) or named.unknown == "x"):
            return named
    return Named(unit)
