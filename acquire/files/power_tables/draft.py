"""A device file drafted from a power table. What the table cannot say is left open, so the draft cannot pass unread."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from rfverdict.acquire.files.power_tables.radios import grouped, radios_of
from rfverdict.model.tables import TABLE_AS_SOURCE, Entry, PowerTable, TablePoint
from rfverdict.model.technologies import UNNAMED_RADIO, bands_of
from rfverdict.model.units import field_to_eirp_dbm

_OPEN = "OPEN:"
_RANGE = re.compile(
    r"(?<![\d.,])([0-9]{2,5}(?:\.[0-9]+)?) ?(?:mhz)? ?(?:[-–~]|to) ?([0-9]{2,5}(?:\.[0-9]+)?) ?mhz", re.I
)
_WIDEST_BAND = 1.5  # as a ratio of its ends; a wider range is that of an instrument or a rule


def draft_device(table: PowerTable) -> str:
    radios = radios_of(table.points)
    name = _toml(table.title or table.name.rpartition(".")[0] or table.name)
    lines = [
        f"# Drafted from {_comment(table.name)}. Fill in each open place, then evaluate it with that table.",
        *(f"# The table notes: {_comment(note)}" for note in table.notes),
        f"\n[device]\nname = {name}\nmodel = {name}  # {_OPEN} the model, as the label gives it",
        '\n[[condition]]\nname = "Normal use"',
        f"# distance_mm = 200             # {_OPEN} how near people come to the antennas",
        f'# markets = ["fcc", "ised"]     # {_OPEN} `rfverdict rules` lists them all',
    ]
    if questions := list(_questions(table, radios.get(UNNAMED_RADIO, []))):
        remark = f"{_OPEN} there is no verdict until each is taken out, with its answer in table_answers"
        lines += [f"\n[assessment]  # {remark}", f"open_questions = {_toml(questions)}"]
    if len(radios) > 1:
        lines.append(f"\n# {_OPEN} all radios are added together, unless you list those that take turns.")
        lines.append(f'# [simultaneous]\n# take_turns = [["...", "..."]]  # of {_toml(list(radios))}')
    for radio, rows in radios.items():
        modes = _unnamed_modes(rows) if radio == UNNAMED_RADIO else grouped(rows, _label)
        lines += ["\n[[radio]]", *_about(radio, modes), f"name = {_toml(radio)}"]
        lines += ["antennas = [", *_antennas(table, rows), "]"]
        several = len({row.port for row in rows}) > 1
        for mode, own in modes.items():
            lines += _mode(mode, own, several, _band_mhz(table, own))
    return "\n".join(lines) + "\n"


def _questions(table: PowerTable, unnamed: Sequence[TablePoint]) -> Iterator[str]:
    """What the draft lacks counts even if it is evaluated without the table."""
    for radio in table.open_radios:
        yield f"Some of the table's figures for {radio} cannot be used."
    unread = any(each.severity == "blocking" and each.code != "table-over-tune-up" for each in table.findings)
    if unread and not table.open_radios:
        yield "Some of the table's figures cannot be used; `rfverdict inspect` names them."
    yield from table.questions
    if not table.questions and (pair := _same_channel(unnamed)):
        cells = " and ".join(row.frequency_mhz.cell for row in pair)
        yield f"{cells} share their labels and a frequency. If they are two radios, name each in a Radio column."


def _about(radio: str, modes: Mapping[str, object]) -> Iterator[str]:
    if len(modes) > 1 and radio == UNNAMED_RADIO:
        yield f"# {_OPEN} the table does not say whether these modes are one radio. If they are, give it its own name."
        yield "# If some can transmit together, give each of those a [[radio]]."
    elif len(modes) > 1 and radio == "Cellular":
        yield f"# {_OPEN} one band at a time is assumed. Give bands that run together, as in EN-DC, a [[radio]] each."


def _unnamed_modes(rows: Sequence[TablePoint]) -> dict[str, list[TablePoint]]:
    """Rows that may be different radios are kept in different modes, which the evaluation can then add up."""
    modes: dict[str, list[TablePoint]] = {}
    for label, own in grouped(rows, _label).items():
        series = []
        for low_mhz, high_mhz in bands_of(row.frequency_mhz.value for row in own):
            band = [row for row in own if low_mhz <= row.frequency_mhz.value <= high_mhz]
            series += [band] if band[0].mode or _same_channel(band) else _series(band)
        for each in series:
            name = f"{each[0].mode or ''} {each[0].frequency_mhz.value:.10g} MHz".strip()
            modes.setdefault(name if len(series) > 1 else label, []).extend(each)
    return modes


def _series(rows: Sequence[TablePoint]) -> list[list[TablePoint]]:
    """Split unlabelled rows into series of rising channels on one gain, since only those are likely one radio."""
    series: list[list[TablePoint]] = []
    last_mhz, last_gains = math.inf, set[float | None]()
    for mhz, own in grouped(rows, lambda row: row.frequency_mhz.value).items():
        gains = {_value(row.gain_dbi) for row in own}
        if mhz < last_mhz or gains != last_gains:
            series.append([])
        series[-1] += own
        last_mhz, last_gains = mhz, gains
    return series


def _same_channel(rows: Sequence[TablePoint]) -> tuple[TablePoint, TablePoint] | None:
    """Find two rows that no device file can tell apart, as their labels match and their frequencies overlap."""
    for own in grouped(rows, lambda row: (row.mode, row.port)).values():
        for one, other in pairwise(sorted(own, key=lambda row: row.frequency_mhz.value)):
            if other.frequency_mhz.value <= (one.highest_mhz or one.frequency_mhz.value):
                return one, other
    return None


def _antennas(table: PowerTable, rows: Sequence[TablePoint]) -> Iterator[str]:
    for port, own in grouped(rows, _port).items():
        kinds = grouped(own, lambda row: (_value(row.gain_dbi), _value(row.cable_loss_db)))
        for (gain_dbi, loss_db), alike in kinds.items():
            low_mhz, high_mhz = _span_mhz(alike)
            source = alike[0].gain_dbi and f"{TABLE_AS_SOURCE} {table.name}, {alike[0].gain_dbi.cell}"
            keys = {"port": port, "gain_dbi": gain_dbi, "cable_loss_db": loss_db, "gain_source": source}
            band = {"band_mhz": [low_mhz, max(high_mhz, low_mhz + 1)]} if len(kinds) > 1 else {}
            remark = f"  # {_OPEN} add gain_dbi" if gain_dbi is None else ""
            yield f"    {{ {', '.join(_pairs(keys | band))} }},{remark}"


def _band_mhz(table: PowerTable, rows: Sequence[TablePoint]) -> list[float] | None:
    """Return the range that the rows give, or else the narrowest around them that a label, title or note gives."""
    low_mhz, high_mhz = _span_mhz(rows)
    if any(row.highest_mhz for row in rows):
        return [low_mhz, high_mhz]
    text = " ; ".join(filter(None, (rows[0].radio, rows[0].mode, table.title, *table.notes)))
    stated = ([float(start), float(stop)] for start, stop in _RANGE.findall(text))
    around = [band for band in stated if band[0] <= low_mhz and high_mhz <= band[1] < band[0] * _WIDEST_BAND]
    return min((band for band in around if band[0] < band[1]), key=lambda band: band[1] - band[0], default=None)


def _mode(name: str, rows: Sequence[TablePoint], several_ports: bool, band_mhz: list[float] | None) -> Iterator[str]:
    ends = [(mhz, row) for row in rows for mhz in (row.frequency_mhz.value, row.highest_mhz) if mhz]
    channels = {mhz: _declared([row for _, row in own]) for mhz, own in grouped(ends, lambda end: end[0]).items()}
    first = next(iter(channels.values()))
    alike = all(keys == first for keys in channels.values())
    duties = [_value(row.duty_percent) or 100 for row in rows]
    averaged = min(duties) < 100 and any(row.power_kind == "frame-average" for row in rows)
    keys = {
        "name": name,
        "ports": list(dict.fromkeys(map(_port, rows))) if several_ports else None,
        "frequencies_mhz": sorted(channels) if alike else None,
        "band_mhz": band_mhz,
        "bandwidth_mhz": _highest(row.bandwidth_mhz for row in rows),
        "duty_percent": max(duties) if max(duties) < 100 else None,
        "power_kind": "frame-average" if averaged else None,
        "test_duty_percent": min(duties) if averaged else None,
    }
    yield "\n[[radio.mode]]"
    if max(duties) < 100:
        yield f"# {_OPEN} keep duty_percent only if the product enforces it; a test signal's does not count."
    yield from _pairs(keys | (first if alike else {}))
    for frequency_mhz, own in () if alike else sorted(channels.items()):
        yield "[[radio.mode.channel]]"
        yield from _pairs({"frequency_mhz": frequency_mhz, **own})


def _declared(rows: Sequence[TablePoint]) -> dict[str, float | None]:
    """Conducted readings stay in the table. A radiated power is a declaration, and moves here."""
    radiated = [(entry.value, row) for row in rows if row.radiated and (entry := row.power_dbm or row.tune_up_max_dbm)]
    if not radiated:
        return {"tune_up_dbm": _highest(row.tune_up_max_dbm for row in rows)}
    eirp_dbm, row = max(radiated, key=lambda pair: pair[0])
    # A declared EIRP is the whole transmitter's, and is beyond doubt. Any other stays in the table, to be worked out.
    if len({row.port for row in rows}) > 1 or (not row.field_distance_m and any(row.rivals for row in rows)):
        return {}
    tops_dbm = [row.tune_up_max_dbm.value for row in rows if row.tune_up_max_dbm]
    allowance = {"tolerance_db": max(0, _rounded_up(max(tops_dbm) - eirp_dbm)) if tops_dbm else None}
    if row.field_distance_m is None:
        return {"eirp_dbm": _rounded_up(eirp_dbm), **allowance}
    field_dbuv_m = _rounded_up(eirp_dbm - field_to_eirp_dbm(0, row.field_distance_m))
    return {"field_dbuv_m": field_dbuv_m, "field_distance_m": row.field_distance_m, **allowance}


def _label(row: TablePoint) -> str:
    return row.mode or "Default"


def _port(row: TablePoint) -> str:
    return row.port or "ANT"


def _value(entry: Entry | None) -> float | None:
    return entry.value if entry else None


def _highest(entries: Iterable[Entry | None]) -> float | None:
    return max((_rounded_up(entry.value) for entry in entries if entry), default=None)


def _rounded_up(value: float) -> float:
    return math.ceil(round(value * 1e4, 6)) / 1e4


def _span_mhz(rows: Sequence[TablePoint]) -> tuple[float, float]:
    return min(row.frequency_mhz.value for row in rows), max(row.highest_mhz or row.frequency_mhz.value for row in rows)


def _pairs(keys: Mapping[str, object]) -> Iterator[str]:
    return (f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None)


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        return json.dumps(_comment(value), ensure_ascii=False)
    return f"{value:.10g}"


def _comment(text: str) -> str:
    """Return the text as one line, which cannot end a comment or a string."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
