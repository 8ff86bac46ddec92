"""Which cells of a row are printed results, and what each of them claims."""

import re
from collections.abc import Iterator

from rfverdict.acquire.files.exhibits.columns import Column, lowered, population_in
from rfverdict.acquire.files.exhibits.inputs import AVERAGED, MIMO, PORT, Entry, Inputs, level_dbm, stage_of
from rfverdict.acquire.files.exhibits.setting import NUMBER, distance_mm_in
from rfverdict.acquire.files.exhibits.tables import Cell
from rfverdict.model.exhibit import Asked, Change, PrintedFigure, Remark
from rfverdict.model.units import from_db, to_db

_NO_DUTY = Change({"duty_percent": 100}, remark="the duty cycle is not applied")
_FOOTNOTE = re.compile(r"(?i) ?(?:\(?note ?\d\)?|\(\d\)|[*†]+|\([^()]*db[mi]\))$")
_FAILS = r"fail|exceed|\bnot? (?:pass|compl|exempt|exclu|ok)|non.?compl|(?<!not )(?<!no sar )(?<!no )required"
_PASSES = r"pass|compl[iy]|compile|exempt|exclu|\bok\b|no sar|not required|conform|\bmeets?\b|^p$|[✓✔√]"
# The inputs that a quantity cannot do without.
_NEEDS = {
    "conducted_mw": ("power",),
    "eirp_mw": ("power", "gain"),
    "erp_mw": ("power", "gain"),
    "gain_dbi": (),
    "min_distance_cm": ("power", "gain", "frequency"),
    "max_gain_dbi": ("power", "frequency", "distance"),
}


def printed(entry: Entry, quantities: tuple[str, ...], *changes: Change, cell: Cell | None = None) -> PrintedFigure:
    cell = cell or entry.cells[0]
    text = _FOOTNOTE.sub("", PORT.sub("", cell.text)).strip()
    return PrintedFigure(cell.place, text, entry.column.unit, quantities, changes or (Change(),))


def verdict_in(entry: Entry) -> PrintedFigure | Remark:
    """A bare yes or no is read by its heading, and any other word by itself."""
    words = lowered(entry.cells[0].text).strip(" .*")
    if words in ("yes", "no"):
        asks_for_more = entry.column.says(r"requir(?!ement)|need|^sar(?: test\w*| evaluation)?$")
        passes = (words == "yes") != asks_for_more
    elif re.search(f"{_FAILS}|{_PASSES}", words):
        passes = not re.search(_FAILS, words)
    else:
        return Remark(entry.cells[0].place, f"{entry.cells[0].text!r} is not checked, as it is not a known verdict")
    return printed(entry, ("passes" if passes else "fails",))


def figures_of(inputs: Inputs, asked: Asked) -> Iterator[PrintedFigure | Remark]:
    """Each printed result, or why it cannot be checked."""
    for entry in inputs.entries:
        if entry in inputs.used:
            continue
        for figure in _claims(entry, inputs, asked):
            if isinstance(figure, Remark):
                yield figure
                continue
            lacks = [inputs.missing[name] for name in _needs(figure.quantities[0], asked) if name in inputs.missing]
            yield Remark(figure.cell, f"{figure.text!r} is not checked, as {lacks[0]}") if lacks else figure


def _needs(quantity: str, asked: Asked) -> tuple[str, ...]:
    if quantity in _NEEDS:
        return _NEEDS[quantity]
    if quantity in ("limit", "threshold_mw"):
        return ("frequency",)  # a rule that also needs the distance says so itself
    if asked.family != "density":
        return "power", "frequency"
    return "power", "gain", "distance", *(() if quantity == "value" else ("frequency",))


def _claims(entry: Entry, inputs: Inputs, asked: Asked) -> Iterator[PrintedFigure | Remark]:
    column = entry.column
    if column.kind in ("power", "eirp", "erp"):
        yield from _powers(entry, inputs, asked)
    elif column.kind == "gain" and not inputs.of("directional"):
        yield from _gains(entry, inputs)
    elif column.kind == "verdict":
        yield verdict_in(entry)
    elif quantities := quantities_of(column, asked):
        keys = {"distance_mm": mm} if not inputs.of("distance") and (mm := distance_mm_in(column.heading)) else {}
        case = {"population": who} if not asked.population and (who := population_in(column.heading)) else {}
        changes = [Change(keys, case)]
        if "duty_percent" in inputs.keys and not column.says(AVERAGED):
            changes.append(Change({**keys, **_NO_DUTY.transmitter}, case, _NO_DUTY.remark))
        for cell in entry.cells:
            if column.kind == "limit" and (both := re.fullmatch(rf"({NUMBER}) ?/ ?({NUMBER})", cell.text)):
                yield from _two_limits(entry, quantities, both.groups(), asked)
            else:
                yield printed(entry, quantities, *changes, cell=cell)
    elif column.kind == "gain" and entry is inputs.of("gain")[0]:
        yield from _directional(inputs)


def quantities_of(column: Column, asked: Asked) -> tuple[str, ...]:
    if column.kind == "limit":
        return ("threshold_mw",) if (asked.family, column.family) == ("figure", "power") else ("limit",)
    if column.kind == "value":
        return ("value_unrounded", "value") if column.family == "figure" else ("value",)
    if column.kind == "ratio":
        others = {"density": ("field_ratio_squared", "field_ratio"), "figure": ("ratio_unrounded",), "power": ()}
        return "ratio", *others[asked.family]
    return {"safe-distance": ("min_distance_cm",), "max-gain": ("max_gain_dbi",)}.get(column.kind, ())


def _two_limits(entry: Entry, what: tuple[str, ...], texts: tuple[str, ...], asked: Asked) -> Iterator[PrintedFigure]:
    """As in "1.0/5.0" for the two populations, or "3.0/7.5" for the body and the limbs."""
    key, values = ("population", ("general", "occupational"))
    key, values = (key, values) if asked.family == "density" else ("body", ("head-body", "limb"))
    for text, value in zip(sorted(texts, key=lambda text: float(text.replace(",", "."))), values, strict=True):
        yield printed(entry, what, Change(case={key: value}), cell=entry.cells[0]._replace(text=text))


def _powers(entry: Entry, inputs: Inputs, asked: Asked) -> Iterator[PrintedFigure]:
    column, position = entry.column, inputs.entries.index(entry)
    quantities: tuple[str, ...] = ({"eirp": "eirp_mw", "erp": "erp_mw"}.get(column.kind, "conducted_mw"),)
    earlier = [e for e in inputs.entries[:position] if e.column.kind == column.kind]
    has_duty = "duty_percent" in inputs.keys
    twin = earlier[-1] if earlier and earlier[-1].column.unit != column.unit else None
    follows = any(e.column.kind == column.kind and e in inputs.used for e in inputs.entries[position:])
    changes = [Change()] if column.says(AVERAGED) or not has_duty else [_NO_DUTY._replace(remark=""), Change()]
    if follows and twin is None and column.unit.startswith("dB"):
        return  # an earlier stage, such as the measured power
    if column.kind != "power":
        if twin and (follows or twin not in inputs.used) and not inputs.of("power"):
            level = to_db(sum(from_db(figure.value) for figure in inputs.figures(twin)))
            changes.append(Change({"eirp_dbm": None, f"{column.kind}_dbm": level, "duty_percent": 100}))
    elif twin and stage_of(entry) < 3 and (follows or stage_of(entry) == stage_of(twin)):
        changes.append(_with_power([figure.value for figure in inputs.figures(twin)]))
    elif follows or (column.unit.startswith("dB") and stage_of(entry) < 3 and not column.says("total|sum|mimo")):
        return  # a reading of its own, such as the peak power
    if column.kind == "power" and asked.family == "power" and not column.says("conducted"):
        quantities += ("value",)
    if len(entry.cells) == 1 and not column.port:
        yield printed(entry, quantities, *changes)
        return
    # Each chain has a figure of its own.
    powers, gains = inputs.keys.get("power_dbm") or [0], inputs.keys.get("gain_dbi") or [0]
    ports = list(dict.fromkeys(e.column.port for e in inputs.entries if e.column.port))
    for chain, cell in enumerate(entry.cells, ports.index(column.port) if column.port else 0):
        own = {"power_dbm": [powers[chain % len(powers)]], "gain_dbi": [gains[chain % len(gains)]]}
        own = own if len(powers) > 1 else {}
        yield printed(
            entry, quantities, *(c._replace(transmitter={**c.transmitter, **own}) for c in changes), cell=cell
        )


def tune_up_sum(inputs: Inputs) -> Iterator[PrintedFigure]:
    """Yield the evaluated power as a result too, if the row also gives a target and a tolerance that add up to it."""
    used = [entry for entry in inputs.of("power") if entry in inputs.used]
    for entry in inputs.of("power") if len(used) == 1 and stage_of(used[0]) < 5 else ():
        target = stage_of(entry) == 2 and inputs.of("tolerance")
        if entry not in used and len(entry.cells) == 1 and (target or re.search(r"\d ?±", entry.cells[0].text)):
            yield printed(used[0], ("conducted_mw",), _with_power(level_dbm(inputs, [entry])))
            return


def _with_power(levels_dbm: list[float]) -> Change:
    return Change({"power_dbm": levels_dbm, "gain_dbi": [0], "duty_percent": 100})


def _gains(entry: Entry, inputs: Inputs) -> Iterator[PrintedFigure]:
    """A gain in a second unit, for the row or for each chain."""
    used = [e for e in inputs.of("gain") if e in inputs.used]
    if entry.column.unit != used[0].column.unit:
        sources = [e for e in used if e.column.port == entry.column.port] or used
        for cell, figure in zip(entry.cells, inputs.figures(*sources), strict=False):
            yield printed(entry, ("gain_dbi",), _with_gains([figure.value], "max-gain"), cell=cell)


def _directional(inputs: Inputs) -> Iterator[PrintedFigure]:
    first = inputs.of("gain")[0].column.unit
    gains_dbi = [figure.value for figure in inputs.figures(*(e for e in inputs.of("gain") if e.column.unit == first))]
    if len(gains_dbi) > 1:
        changes = [_with_gains(gains_dbi, mimo) for mimo in (*MIMO, "beamforming")]
        for entry in inputs.of("directional"):
            yield printed(entry._replace(column=_in_dbi(entry.column)), ("gain_dbi",), *changes)


def _in_dbi(column: Column) -> Column:
    return column if column.unit not in ("", "dB") else Column(column.heading, column.kind, "dBi")


def _with_gains(gains_dbi: list[float], mimo: str) -> Change:
    powers = {"power_dbm": [0] * len(gains_dbi), "eirp_dbm": None}
    return Change({**powers, "gain_dbi": gains_dbi, "mimo": mimo, "cable_loss_db": 0})
