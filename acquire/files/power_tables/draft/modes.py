"""A drafted radio's modes and channels."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from rfverdict.acquire.files.power_tables.draft.toml import OPEN, pairs, rounded_up, source, toml
from rfverdict.acquire.files.power_tables.radios import CELLULAR, grouped, is_cellular_band
from rfverdict.model.tables import SHARE_OF_TOTAL, Entry, PowerTable, TablePoint
from rfverdict.model.technologies import UNNAMED_RADIO, array_kind_in, bands_of, slots_in, without_conditions
from rfverdict.model.units import field_to_eirp_dbm

_RANGE = re.compile(
    r"(?<![\d.,])([0-9]{2,5}(?:\.[0-9]+)?) ?(?:mhz)? ?(?:[-–~]|to) ?([0-9]{2,5}(?:\.[0-9]+)?) ?mhz", re.I
)
_WIDEST_BAND = 1.5  # as a ratio of its ends; a wider range is that of an instrument or a rule
_MOST_LONG_MODES = 8  # more are written one to a line


def modes_of(radio: str, rows: Sequence[TablePoint]) -> dict[str, list[TablePoint]]:
    if radio == UNNAMED_RADIO:
        return _unnamed_modes(rows)
    return grouped(rows, _with_band if radio == CELLULAR else _label)


def _unnamed_modes(rows: Sequence[TablePoint]) -> dict[str, list[TablePoint]]:
    """Rows that may be different radios are kept in different modes, which the evaluation can then add up."""
    modes: dict[str, list[TablePoint]] = {}
    for label, own in grouped(rows, _label).items():
        series = []
        for low_mhz, high_mhz in bands_of(row.frequency_mhz.value for row in own):
            band = [row for row in own if low_mhz <= row.frequency_mhz.value <= high_mhz]
            series += [band] if band[0].mode or same_channel(band) else _series(band)
        for each in series:
            name = f"{each[0].mode or ''} {each[0].frequency_mhz.value:.10g} MHz".strip()
            modes.setdefault(name if len(series) > 1 else label, []).extend(each)
    return modes


def _series(rows: Sequence[TablePoint]) -> list[list[TablePoint]]:
    """Split unlabelled rows into series of rising channels on one gain, since only those are likely one radio."""
    series: list[list[TablePoint]] = []
    last_mhz, last_gains = math.inf, set[float | None]()
    for mhz, own in grouped(rows, lambda row: row.frequency_mhz.value).items():
        gains = {value_of(row.gain_dbi) for row in own}
        if mhz < last_mhz or gains != last_gains:
            series.append([])
        series[-1] += own
        last_mhz, last_gains = mhz, gains
    return series


def same_channel(rows: Sequence[TablePoint]) -> tuple[TablePoint, TablePoint] | None:
    """Find two rows that no device file can tell apart, as their labels match and their frequencies overlap."""
    for own in grouped(rows, lambda row: (row.mode, row.port)).values():
        for one, other in pairwise(sorted(own, key=lambda row: row.frequency_mhz.value)):
            if other.frequency_mhz.value <= (one.highest_mhz or one.frequency_mhz.value):
                return one, other
    return None


def _band_mhz(table: PowerTable, rows: Sequence[TablePoint]) -> list[float] | None:
    """Return the range that the rows give, or else the narrowest around them that a label, title or note gives."""
    low_mhz, high_mhz = span_mhz(rows)
    if any(row.highest_mhz for row in rows):
        return [low_mhz, high_mhz]
    text = " ; ".join(filter(None, (rows[0].radio, rows[0].mode, table.title, *table.notes)))
    stated = ([float(start), float(stop)] for start, stop in _RANGE.findall(text))
    around = [band for band in stated if band[0] <= low_mhz and high_mhz <= band[1] < band[0] * _WIDEST_BAND]
    return min((band for band in around if band[0] < band[1]), key=lambda band: band[1] - band[0], default=None)


def written(table: PowerTable, modes: Mapping[str, Sequence[TablePoint]]) -> Iterator[str]:
    ports = {row.port for rows in modes.values() for row in rows}
    long = len(modes) <= _MOST_LONG_MODES
    yield from () if long else ["mode = ["]
    for name, rows in modes.items():
        keys, remark = _keys(table, name, rows, all_ports=len({row.port for row in rows}) == len(ports))
        channels = _channels(rows)
        first = next(iter(channels.values()))
        if (
            not long
            and any(row.power_dbm and not row.radiated for row in rows)
            and len(set(map(str, channels.values()))) > 1
        ):
            channels, first = {mhz: {} for mhz in channels}, {}  # each channel's tune-up stays in the table
        alike = all(own == first for own in channels.values())
        keys |= {"frequencies_mhz": sorted(channels), **first} if alike else {}
        own_keys = [] if alike else [{"frequency_mhz": mhz, **own} for mhz, own in sorted(channels.items())]
        if long:
            yield from ("\n[[radio.mode]]", *([f"# {remark}"] if remark else []), *pairs(keys))
            yield from (line for own in own_keys for line in ("[[radio.mode.channel]]", *pairs(own)))
        else:
            yield f"    {toml(keys | {'channel': own_keys or None})},{remark and '  # ' + remark}"
    yield from () if long else ["]"]


def _channels(rows: Sequence[TablePoint]) -> dict[float, dict[str, float | None]]:
    ends = [(mhz, row) for row in rows for mhz in (row.frequency_mhz.value, row.highest_mhz) if mhz]
    return {mhz: _declared([row for _, row in own]) for mhz, own in grouped(ends, lambda end: end[0]).items()}


def declares_radiated(rows: Sequence[TablePoint]) -> bool:
    return all({"eirp_dbm", "field_dbuv_m"} & keys.keys() for keys in _channels(rows).values())


def mimo_of(table: PowerTable, name: str, rows: Sequence[TablePoint]) -> str | None:
    """Return the kind of array that a mode's name gives.

    CDD lowers the gain, so it is believed only if the table gives its beamforming powers apart.
    """
    kind = array_kind_in(name) if len({row.port for row in rows}) > 1 else None
    if kind == "cdd" and not any(array_kind_in(row.mode or "") == "beamforming" for row in table.points):
        return None
    return kind


def _keys(
    table: PowerTable, name: str, rows: Sequence[TablePoint], *, all_ports: bool
) -> tuple[dict[str, object], str]:
    """Return what holds for all of a mode's channels, and a remark."""
    duties = [value_of(row.duty_percent) or 100 for row in rows]
    averaged = min(duties) < 100 and any(row.power_kind == "frame-average" for row in rows)
    ports = list(dict.fromkeys(map(port_of, rows)))
    keys: dict[str, object] = {
        "name": name,
        "ports": None if all_ports else ports,
        "mimo": mimo_of(table, name, rows),
        "band_mhz": _band_mhz(table, rows),
        "bandwidth_mhz": _highest(row.bandwidth_mhz for row in rows),
        "duty_percent": max(duties) if max(duties) < 100 else None,
        "power_kind": "frame-average" if averaged else None,
        "test_duty_percent": min(duties) if averaged else None,
    }
    if max(duties) < 100:
        return keys, f"{OPEN} keep duty_percent only if the product enforces it; a test signal's does not count."
    if len(ports) > 1 and not keys["mimo"] and array_kind_in(name):
        return keys, f'{OPEN} add mimo = "cdd" if the product has no beamforming.'
    label = f"{rows[0].radio or ''} {name}"
    if not (re.search(r"(?i)gsm|gprs|edge", label) and (slots := slots_in(label))):
        return keys, ""
    if all(row.power_kind == "burst" for row in rows):
        basis = f"{source(table, rows[0].level.cell)}, whose label names the time slots"
        return keys | {"gsm_slots": slots, "power_kind": "burst", "duty_basis": basis}, ""
    averages = any(row.power_kind == "frame-average" for row in rows)
    return keys, "" if averages else f"{OPEN} add gsm_slots = {slots} if the table's powers are those of a burst."


def _declared(rows: Sequence[TablePoint]) -> dict[str, float | None]:
    """Return the keys of power that the draft declares for one channel.

    These give a tune-up or a radiated power. Conducted readings stay in the table, as does a tune-up that chains share.
    """
    radiated = [(entry.value, row) for row in rows if row.radiated and (entry := row.power_dbm or row.tune_up_max_dbm)]
    if not radiated:
        shared = any(row.tune_up_max_dbm and SHARE_OF_TOTAL in row.tune_up_max_dbm.how for row in rows)
        return {} if shared else {"tune_up_dbm": _highest(row.tune_up_max_dbm for row in rows)}
    eirp_dbm, row = max(radiated, key=lambda pair: pair[0])
    # A declared EIRP is the whole transmitter's, and is beyond doubt. Any other stays in the table, to be worked out.
    if len({row.port for row in rows}) > 1 or (not row.field_distance_m and any(row.rivals for row in rows)):
        return {}
    tops_dbm = [row.tune_up_max_dbm.value for row in rows if row.tune_up_max_dbm]
    allowance = {"tolerance_db": max(0, rounded_up(max(tops_dbm) - eirp_dbm)) if tops_dbm else None}
    if row.field_distance_m is None:
        return {"eirp_dbm": rounded_up(eirp_dbm), **allowance}
    field_dbuv_m = rounded_up(eirp_dbm - field_to_eirp_dbm(0, row.field_distance_m))
    return {"field_dbuv_m": field_dbuv_m, "field_distance_m": row.field_distance_m, **allowance}


def _label(row: TablePoint) -> str:
    return without_conditions(row.mode or "") or "Default"


def _with_band(row: TablePoint) -> str:
    """The bands of a module are modes of one radio."""
    band = row.radio if row.radio and is_cellular_band(row.radio) else ""
    return f"{band} {without_conditions(row.mode or '')}".strip() or _label(row)


def port_of(row: TablePoint) -> str:
    return row.port or "ANT"


def value_of(entry: Entry | None) -> float | None:
    return entry.value if entry else None


def _highest(entries: Iterable[Entry | None]) -> float | None:
    return max((rounded_up(entry.value) for entry in entries if entry), default=None)


def span_mhz(rows: Sequence[TablePoint]) -> tuple[float, float]:
    return min(row.frequency_mhz.value for row in rows), max(row.highest_mhz or row.frequency_mhz.value for row in rows)
