"""What a column of an exhibit holds. Its unit says most, then its words, and last its cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from rfverdict.acquire.files.power_tables.layout.headings import EIRP_OR_ERP, ERP, is_total, port_in, role_of, words_of
from rfverdict.acquire.files.power_tables.quantities import is_absent, unit_in
from rfverdict.model.exhibit import Family
from rfverdict.model.units import UNITS

Kind = Literal[
    "label", "chain", "frequency", "power", "eirp", "erp", "field", "tolerance", "gain", "directional", "loss", "duty",
    "distance", "value", "limit", "ratio", "sum", "safe-distance", "max-gain", "verdict", "ignore", "unknown",
]  # fmt: skip

POWERS = ("power", "eirp", "erp", "field")
INPUTS = (*POWERS, "frequency", "tolerance", "gain", "directional", "loss", "duty", "distance")
EXPOSURES: tuple[Kind, ...] = ("value", "ratio", "sum")
RESULTS = (*EXPOSURES, "limit", "safe-distance", "max-gain")

_FAMILIES: dict[str, Family] = {"power": "power", "power density": "density"}
_FAMILIES |= dict.fromkeys((UNITS["V/m"].kind, UNITS["A/m"].kind), "density")
_OWN_UNITS = {name.lower(): name for name, unit in UNITS.items() if "/" in name or unit.kind == "distance"}
_OWN_UNIT = re.compile(r"(?<![a-z])(?:(?:[munk] ?)?w ?/ ?c?m ?2?|m?[va] ?/ ?m|[cm]?m)(?![a-z])")
_CONDITION = re.compile(r"(?<![a-z\d.^])\d[\d.,]* ?(?:[cm]?m|[kmg]hz|%)(?![a-z/])")  # as in "at 20 cm"
_LIMIT = r"limit|threshold|\b(?:p|erp) ?th\b|reference level|requirement|allow|\bspec\b|exemption level|grenzwert|限值"
_SUM = r"\b(?:total|sum|summed|summation|combined|simultaneous|co-?located)\b|[σ∑]"
_FIGURE = r"exclusion|calculat|result|threshold|\bvalue\b|\bsar\b|√|sqrt"
_VERDICT = r"verdict|result|\bpass|compl[iy]|conclusion|\bmeets?\b|exclu|exempt|required|status|judg|\bsar\b"
_REGULATORS = {
    "fcc": r"\bfcc\b(?! ?id)|\bcfr\b|\b1\.13(?:10|07)|\b2\.109[13]|447498|\boet\b",
    "ised": r"\b(?:ised|ic)\b(?! ?(?::|id\b|n[ou]|cert))|\brss\b|canad|safety code 6",
    "eu": r"\b(?:eu|ce|uk|ukca)\b|62311|62479|5066[35]|50385|1999/519",
    "icnirp": r"arpansa|\brps\b|as/nzs|australia",
}


@dataclass(frozen=True, slots=True)
class Column:
    heading: str
    kind: Kind
    unit: str = ""
    family: Family | None = None  # of the rules under which it is a result

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, _words(self.heading)))

    @property
    def port(self) -> str:
        return "" if is_total(self.heading) else port_in(self.heading).lower()

    @property
    def regulator(self) -> str:
        return named[0] if len(named := regulators_in(self.heading)) == 1 else ""


def lowered(text: str) -> str:
    """Return the text in lower case. Unlike `plain`, this keeps the 2 of cm², which that takes for a footnote."""
    return unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("^", "").replace("−", "-")


@lru_cache(4096)
def _words(heading: str) -> str:
    return " ".join(words_of(heading[start : start + 120]) for start in (0, 120)).strip()


def regulators_in(text: str) -> list[str]:
    words = lowered(text).replace("_", " ")
    return [name for name, pattern in _REGULATORS.items() if re.search(pattern, words)]


def population_in(text: str) -> str:
    """The population that the text names, unless it names both."""
    patterns = {
        "occupational": r"occupational|(?<!un)(?<!un-)controlled|worker",
        "general": r"general|public|un-?contr",
    }
    named = [name for name, pattern in patterns.items() if re.search(pattern, text.lower())]
    return named[0] if len(named) == 1 else ""


@lru_cache(4096)
def unit_of(text: str, *, in_heading: bool = True) -> str:
    """The last unit that the text names. In a heading, one that follows a number states a condition."""
    words = lowered(text[:300]).replace("_", " ")
    if (usual := unit_in(text)).startswith("dBµV/m"):
        return usual
    words = _CONDITION.sub(" ", words) if in_heading else words
    if re.search(r"w ?/ ?kg|(?:dbm|w) ?/ ?\d* ?[km]hz", words):
        return "other"
    own = [re.sub(r"(w/c?m)$", r"\g<1>2", name.replace(" ", "")) for name in _OWN_UNIT.findall(words)]
    if compound := [name for name in own if "/" in name]:
        return _OWN_UNITS[compound[-1]]
    return unit_in(words).replace("µ", "u").replace("dBic", "dBi") or (own[-1] if own else "")


def measure_of(unit: str) -> str:
    return UNITS[unit].kind if unit in UNITS else ""


def is_number(text: str) -> bool:
    """Whether a cell holds figures, with or without a unit, a port's name or a footnote."""
    words = re.sub(r"(?:ant\w*|chain|port) ?\w ?[:=]|note ?\d|/ ?c?m ?2", " ", lowered(text[:200]))
    words = re.sub(
        r"(?<![a-z])(?:db[a-z]*(?:/m)?|[munk]?w(?:atts?)?|[kmg]?hz|[cm]?m|m?[va]|e|x|to)(?![a-z])", "", words
    )
    return bool(re.search(r"\d", words)) and not re.search(r"[^\W\d_]", words)


def column_of(heading: str, texts: Sequence[str] = ()) -> Column:
    texts = [text for text in texts if text and not is_absent(text)]
    numbers = [text for text in texts if is_number(text)]
    unit = unit_of(heading) or next(filter(None, (unit_of(text, in_heading=False) for text in numbers)), "")
    column = Column(heading, "unknown", unit)
    kind = _by_unit(column) or _by_words(column, numbers)
    if texts and not numbers and (kind in ("unknown", "ignore") or not unit):
        kind = _of_text(column, kind, texts)
    if kind in ("value", "limit"):
        return replace(column, kind=kind, family=_FAMILIES.get(measure_of(unit)))
    return replace(column, kind=kind, family="density" if kind in ("safe-distance", "max-gain") else None)


def _of_text(column: Column, kind: Kind, texts: Sequence[str]) -> Kind:
    if column.says(_VERDICT) or all(re.fullmatch(r"(?:pass|fail)(?:ed)?|compli(?:es|ant)", lowered(t)) for t in texts):
        return "verdict"
    return "label" if kind == "unknown" or (kind in INPUTS and kind != "frequency") else kind


def _by_unit(column: Column) -> Kind | None:
    measure, says = measure_of(column.unit), column.says
    if says("margin") or column.unit == "other":
        return "unknown"
    if column.unit.startswith("dBµV/m"):
        return "ignore" if says(_LIMIT) else "field"
    if _FAMILIES.get(measure) == "density":
        return "limit" if says(_LIMIT) else "sum" if says(_SUM) else "value"
    if measure == "distance":
        safe = says(r"safe|complian|\bmpe\b|calculated|required|limit|boundary")
        return (
            "ignore" if says("λ|lambda|wavelength|size|length|far.field") else "safe-distance" if safe else "distance"
        )
    if measure == "frequency":
        return "ignore" if role_of(column.heading) == "bandwidth" else "frequency"
    if measure == "gain" or (says("gain") and not says(f"power|{EIRP_OR_ERP}")):
        if says(r"allow|permi|limit"):
            return "max-gain"
        return "directional" if says(r"directional|array|composite|correlated|total|beamform") else "gain"
    return _of_a_power(column) if measure == "power" else None


def _of_a_power(column: Column) -> Kind:
    says = column.says
    if says(_LIMIT + "|exclusion") and not says(r"t[uo]\w\w.?up.*limit|upper"):
        return "limit"
    if says(r"\be\.?(?:i\.?r|r\.?i)\.?p\b|radiated(?!.*\berp)|\bp ?[x×*] ?g\b"):
        return "eirp"
    return "erp" if says(ERP) else "power"


def _by_words(column: Column, numbers: Sequence[str]) -> Kind:
    says, role = column.says, role_of(column.heading)
    if says("duty"):
        return "duty"
    if role in ("tolerance", "cable-loss") or (role == "tune-up" and column.unit == "dB"):
        return "loss" if role == "cable-loss" else "tolerance"
    if says(r"ratio\b|fraction|percent|(?:of|/) ?(?:the |mpe )?limit|quotient") or column.unit == "%":
        return "limit" if says(r"^limit|(?:ratio|sum) limit") else "sum" if says(_SUM) else "ratio"
    if says(r"distance|separation"):
        return "distance"
    usual = bool(numbers) and all(re.fullmatch(r"[<≤= ]*(?:3(?:[.,]0+)?|7[.,]50*)", text) for text in numbers)
    if says(r"\blimit") or (says(_FIGURE) and usual and not says("calculat|result")):
        return "limit"
    if says(_SUM) and not says("power"):
        return "sum"
    if says(rf"{_FIGURE}|densit|\bmpe\b") and not column.unit:
        return "value"
    if says(r"^(?:no|s/n|item|rows?|#|id)\.?$|averaging|period|\bdate\b|\bpage\b"):
        return "ignore"
    return "chain" if role == "port" or says("^chain") else _BY_ROLE.get(role or "", "unknown")


_BY_ROLE: dict[str, Kind] = {
    **dict.fromkeys(("radio", "band", "mode", "label", "channel"), "label"),
    **dict.fromkeys(("bandwidth", "remark", "unit"), "ignore"),
    **dict.fromkeys(("power", "target", "tune-up"), "power"),
    **dict.fromkeys(("frequency", "highest-frequency"), "frequency"),
}


def settled(columns: Sequence[Column], texts: Sequence[Sequence[str]]) -> list[Column]:
    """Decide what only the other columns can tell, such as the unit of a bare "Limit"."""
    found = list(columns)
    kinds = {column.kind for column in found}
    dense = next((c.unit for c in found if c.family == "density" and c.kind in ("value", "limit")), "")
    for index, column in enumerate(columns):
        before = found[index - 1] if index else column
        unity = all(re.fullmatch(r"[<≤= ]*(?:1(?:[.,]0+)?|100 ?%?)|", text) for text in texts[index])
        if column.kind == "limit" and column.unit in ("", "%") and before.kind in ("ratio", "sum") and unity:
            found[index] = replace(column, kind="ignore")  # ratios add up to at most 1 under every rule
        elif column.kind in ("value", "limit") and not column.unit:
            if column.says(r"exclu|\bsar\b") or not (dense or any(c.says(r"densit|\bmpe\b") for c in columns)):
                found[index] = replace(column, family="figure")
            else:
                found[index] = replace(column, family="density", unit=dense)
        elif column.kind == "value" and before.kind == "value" and before.unit == column.unit and "limit" not in kinds:
            if column.says(r"\bmpe\b|permissible") and not before.says(r"\bmpe\b|permissible"):
                found[index] = replace(column, kind="limit")
        elif index and column.kind == "power" and column == before and "directional" in kinds and "gain" not in kinds:
            found[index] = replace(column, kind="gain", unit="dBi")  # each chain's gain, under its power's heading
        elif column.kind == "power" and column.says("toleran") and any(texts[index]) and _are_tolerances(texts[index]):
            is_added = any(c.kind in POWERS for c in columns[:index]) and not column.says(r"power|max|incl|with|plus")
            found[index] = replace(column, kind="tolerance") if is_added else column
    return found


def _are_tolerances(texts: Sequence[str]) -> bool:
    return all(re.fullmatch(r"(?:±|\+/?-?)? ?[0-3](?:[.,]\d+)?(?: ?/ ?-[\d.,]+)?|", text) for text in texts)
