"""The inputs of one transmitter: from its cells first, then from what the user says, and last from the text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from rfverdict.acquire.files.exhibits import bands
from rfverdict.acquire.files.exhibits.columns import Column, Kind, lowered, population_in, unit_of
from rfverdict.acquire.files.exhibits.setting import NUMBER, Setting, distance_mm_in
from rfverdict.acquire.files.exhibits.tables import Cell
from rfverdict.acquire.files.power_tables.quantities import Figure, parse
from rfverdict.model.exhibit import Asked, Reading, Span
from rfverdict.model.findings import Finding
from rfverdict.model.units import DIPOLE_GAIN_DBI, UNITS, from_db, to_db

PORT = re.compile(r"(?:ant\w*|chain|port) ?\w ?[:=]", re.IGNORECASE)
AVERAGED = r"time.?(?:based.)?av|frame|duty|source.based"
WITH_TOLERANCE = r"t[uo]\w\w.?up|toleran"
# How the chains' gains may have been combined, where the row gives no directional gain.
MIMO = {"correlated": "correlated", "max-gain": "all at the highest gain", "sum-eirp": "added by their EIRPs"}
MIMO |= {"uncorrelated": "uncorrelated"}
_STAND_IN_MHZ = (2450.0, 2450.0)
_ROLES = {"directional": "gain", "loss": "cable-loss", "eirp": "power", "erp": "power", "field": "power"}


class Entry(NamedTuple):
    """A column with its cells for one transmitter: one, or one for each chain."""

    column: Column
    cells: tuple[Cell, ...]


@dataclass(slots=True)
class Inputs:
    """`missing` says, by the name of an input, why the figures that need it cannot be checked."""

    entries: Sequence[Entry]
    decimal_mark: str
    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)  # of the transmitter
    used: list[Entry] = field(default_factory=list)
    spans_mhz: list[Span] = field(default_factory=list)
    whole_span: bool = False
    missing: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def of(self, *kinds: Kind) -> list[Entry]:
        return [entry for entry in self.entries if entry.column.kind in kinds]

    def figures(self, *entries: Entry) -> list[Figure]:
        return [self._figure(e.column, cell, text) for e in entries for cell in e.cells for text in _parts(cell.text)]

    def _figure(self, column: Column, cell: Cell, text: str) -> Figure:
        role, unit = _ROLES.get(column.kind, column.kind), column.unit.replace("uW", "µW")
        if column.kind == "duty" and unit == "dB" and text.startswith(("-", "−")):
            return Figure(100 * from_db(self._figure(Column("", "gain"), cell, text).value))
        found = parse(role, text, unit, self.decimal_mark)
        if isinstance(found, str) and (first := re.fullmatch(r"([^()]+)\(.*\)", text)):  # as in "1.995 (3 dBi)"
            found = parse(role, first[1], unit, self.decimal_mark)
        if not isinstance(found, Figure):
            raise ValueError(f"{cell.place}: {cell.text!r} {found or 'is not a figure'}")
        return found

    def take(self, *entries: Entry) -> list[Figure]:
        self.used += entries
        return self.figures(*entries)

    def assume(self, what: str, source: str) -> None:
        self.findings.append(Finding("note", f"{what} is taken from {source}.", "exhibit-input"))


def _parts(text: str) -> list[str]:
    """The figure of each chain, in a cell such as "ANT 0: 19.32 ANT 1: 19.76" or "3.5 5.4"."""
    if PORT.search(text):
        return [part.strip(" ,;/") for part in PORT.split(text) if part.strip()] or [text]
    return text.split() if re.fullmatch(r"-?\d\d?\.\d+(?: -?\d\d?\.\d+)+", text) else [text]


def read_inputs(entries: Sequence[Entry], mark: str, before: int, setting: Setting, asked: Asked) -> Inputs:
    """A cell that cannot be read raises a ValueError that names it."""
    inputs = Inputs(entries, mark)
    named = [(e.column, e.cells[0].text) for e in inputs.of("label", "chain") or inputs.of("frequency")]
    words = (f"{column.heading.rstrip(':')} {text}" if text.isdigit() else text for column, text in named)
    inputs.name = " ".join(" ".join(dict.fromkeys(words)).split())[:80].strip()
    for found, key in ((inputs.of("duty"), "duty_percent"), (inputs.of("loss"), "cable_loss_db")):
        if found:
            inputs.keys[key] = inputs.take(found[0])[0].value
    _gain(inputs, before, setting)
    _power(inputs)
    _frequency(inputs, before, setting, asked)
    _distance(inputs, before, setting, asked)
    return inputs


def _gain(inputs: Inputs, before: int, setting: Setting) -> None:
    if found := inputs.of("directional") or inputs.of("gain"):
        first = min(found, key=lambda entry: entry.column.unit == "numeric")
        chains = [e for e in found if e.column.port and e.column.unit == first.column.unit] if first.column.port else []
        inputs.keys["gain_dbi"] = [figure.value for figure in inputs.take(*chains or [first])]
        if first.column.kind == "directional":
            inputs.keys |= {"mimo": "max-gain", "gain_dbi": [max(inputs.keys["gain_dbi"])]}
    elif not inputs.of("eirp", "erp", "field") and (said := setting.gain_dbi(before)):
        inputs.keys["gain_dbi"] = [said.value]
        inputs.assume(f"The gain of {said.value:g} dBi", said.place)


def stage_of(entry: Entry, has_duty: bool = False) -> int:
    """How far along from the measured to the evaluated power a column is."""
    says = entry.column.says
    if says(AVERAGED):
        return -1 if has_duty else 5  # with a duty cycle beside it, it is a result
    if says(WITH_TOLERANCE):
        return 4 if says(r"max|incl|with|plus|upper|limit") else 3
    return 2 if says(r"target|rated|declared|nominal") else 0 if says(r"peak|measured") else 1


def _source(inputs: Inputs, found: Sequence[Entry]) -> list[Entry]:
    """The column of the evaluated power, or one for each chain. Of two at one stage, the second is worked out."""
    has_duty = "duty_percent" in inputs.keys
    in_db = [entry for entry in found if entry.column.unit.startswith("dB")]
    # A column in mW only converts one in dBm, unless it is the first to count the tolerance or the duty cycle.
    later = [] if inputs.of("tolerance") or any("±" in e.cells[0].text for e in in_db) else found
    later = [e for e in later if stage_of(e, has_duty) >= 3 > max((stage_of(d, has_duty) for d in in_db), default=3)]
    best = max(later or in_db or found, key=lambda entry: stage_of(entry, has_duty))
    alike = [e for e in found if e.column.unit == best.column.unit and stage_of(e) == stage_of(best)]
    chains = [entry for entry in alike if entry.column.port]
    return chains if len(chains) > 1 else [best]


def level_dbm(inputs: Inputs, entries: Sequence[Entry]) -> list[float]:
    """The highest power that these cells allow. A tolerance counts unless their heading says that it is in."""
    figures, first = inputs.figures(*entries), entries[0]
    tolerances = inputs.of("tolerance")
    follows = bool(tolerances) and inputs.entries.index(first) > inputs.entries.index(tolerances[0])
    included = stage_of(first) >= 4 or (follows and (stage_of(first) == 3 or first.column.says("max")))
    added_db = inputs.take(tolerances[0])[0].value if tolerances and not included else 0
    return [figure.value + added_db if figure.top is None else figure.top for figure in figures]


def _power(inputs: Inputs) -> None:
    conducted, radiated = inputs.of("power"), inputs.of("eirp") or inputs.of("erp") or inputs.of("field")
    keys = inputs.keys
    if conducted:
        inputs.used += (source := _source(inputs, conducted))
        keys["power_dbm"] = level_dbm(inputs, source)
    if radiated and not (conducted and "gain_dbi" in keys):
        source = _source(inputs, radiated)
        inputs.used += source
        eirp_dbm = to_db(sum(map(from_db, level_dbm(inputs, source))))
        eirp_dbm += DIPOLE_GAIN_DBI if source[0].column.kind == "erp" else 0
        keys.pop("cable_loss_db", None)
        if conducted:
            keys |= {"gain_dbi": [eirp_dbm - to_db(sum(map(from_db, keys["power_dbm"])))], "mimo": "max-gain"}
        else:
            keys |= {"eirp_dbm": eirp_dbm, "gain_dbi": keys.get("gain_dbi", [0])[:1]}
    elif not conducted:
        keys["power_dbm"], inputs.missing["power"] = [0], "no power is given"
    if "gain_dbi" not in keys:
        inputs.missing["gain"] = "no antenna gain is given"
    elif len(keys.get("power_dbm", ())) == 1 < len(keys["gain_dbi"]):  # a total, beside each antenna's gain
        count = len(keys["gain_dbi"])
        keys["power_dbm"] = [keys["power_dbm"][0] - to_db(count)] * count
    if any(entry.column.says(AVERAGED) for entry in inputs.used if entry.column.kind in ("power", "eirp", "erp")):
        keys.pop("duty_percent", None)


def _frequency(inputs: Inputs, before: int, setting: Setting, asked: Asked) -> None:
    stated = inputs.of("frequency")
    label = " ".join(entry.cells[0].text for entry in (*inputs.of("label"), *stated))
    captions = [line.text for line in setting.captions(before)]
    for entry in stated:
        text = entry.cells[0].text
        if not (re.search("[a-zA-Z]", text) and not bands.span_in(text) and (bands.bands_in(text) or len(stated) > 1)):
            inputs.spans_mhz += [(figure.value, figure.highest) for figure in inputs.take(entry)]
    if spans := inputs.spans_mhz:
        # Beside a band's range, the frequency that was tested counts.
        single = {span for span in spans if span[0] == span[1]}
        ends = [mhz for span in (single if len(single) == 1 else spans) for mhz in span]
        inputs.spans_mhz, inputs.whole_span = [(min(ends), max(ends))], True
        return
    said = setting.span_mhz(before)
    inputs.spans_mhz = (
        bands.bands_in(label, " ".join(captions))
        or ([asked.span_mhz] if asked.span_mhz else [])
        or next(filter(None, map(bands.bands_in, captions)), [])
        or bands.usual_bands(label)
        or ([said.value] if said else [])
        or ([] if re.search(r"(?i)lte|gsm|cdma|\bnr\b", label) else setting.usual_bands)
    )
    if not inputs.spans_mhz:
        inputs.spans_mhz, inputs.missing["frequency"] = (
            [_STAND_IN_MHZ],
            "neither the exhibit nor the audit is given a frequency",
        )


def _distance(inputs: Inputs, before: int, setting: Setting, asked: Asked) -> None:
    headed = (distance_mm_in(entry.column.heading) for entry in inputs.of("value", "sum", "limit", "ratio"))
    if stated := [_distance_mm(entry) for entry in inputs.of("distance")]:
        inputs.keys["distance_mm"] = stated[0]
        if max(stated) > 1.05 * min(stated):
            places = " and ".join(entry.cells[0].place for entry in inputs.of("distance"))
            raise ValueError(f"{places} give different distances")
    elif (distance_mm := next(filter(None, headed), asked.distance_mm)) is not None:
        inputs.keys["distance_mm"] = distance_mm
    elif said := setting.distance_mm(before):
        inputs.keys["distance_mm"] = said.value
        inputs.assume(f"The distance of {said.value:g} mm", said.place)
    else:
        inputs.missing["distance"] = "neither the exhibit nor the audit is given a distance"


def _distance_mm(entry: Entry) -> float:
    cell = entry.cells[0]
    found = re.fullmatch(rf"[<>≤≥= ]*({NUMBER}) ?(?:[cm]?m)?\**", lowered(cell.text))
    unit = unit_of(cell.text, in_heading=False) or entry.column.unit
    if not found or unit not in ("mm", "cm", "m"):
        raise ValueError(f"{cell.place}: {cell.text!r} is not a distance in mm, cm or m")
    return 10 * UNITS[unit].to_base(float(found[1].replace(",", ".")))


def uses(label: str, before: int, setting: Setting, asked: Asked) -> Iterator[tuple[dict[str, Any], tuple[str, ...]]]:
    """The keys of the case, with what each choice assumes. Exhibits mention limbs whether or not they mean them."""
    keys = {"rules": asked.rule}
    keys["population"] = asked.population or population_in(label) or setting.population(before) or "general"
    limb: dict[str, Any] = {"body": "limb", "extremity_factor": asked.rule == "fcc-sar-exemption"}
    yield (keys | limb if asked.body == "limb" else keys), ()
    said = setting.speaks_of_limbs(before) or re.search(r"(?i)\blimb|extremit|\b10.?g\b", label)
    if asked.body is None and asked.family != "density" and said:
        yield keys | limb, ("the limit is that for limbs, which the exhibit mentions",)


def readings_of(inputs: Inputs, before: int, setting: Setting, asked: Asked) -> tuple[Reading, ...]:
    label = " ".join([inputs.name, *(entry.column.heading for entry in inputs.of("limit", "value"))])
    several = len(inputs.keys.get("power_dbm", ())) > 1 and "mimo" not in inputs.keys
    arrays: list[tuple[dict[str, str], tuple[str, ...]]] = [({}, ())]
    if several:
        arrays = [({"mimo": key}, (f"the chains are {how}",)) for key, how in MIMO.items()]
    transmitter = {"name": inputs.name or None, **inputs.keys}
    return tuple(
        Reading({**keys, "transmitters": [transmitter | array]}, (span,), (*assumed, *added))
        for (keys, assumed), (array, added), span in product(
            uses(label, before, setting, asked), arrays, inputs.spans_mhz
        )
    )
