"""A point's rivals: the cautious reading of what had to be guessed, and what the columns that are not used imply.

The evaluation blocks if the device would fail with one of them.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from rfverdict.acquire.files.power_tables.layout.columns import POWERS, Column
from rfverdict.acquire.files.power_tables.layout.headings import CORRECTED, EIRP_OR_ERP, ERP, OF_ALL_CHAINS, RAW
from rfverdict.acquire.files.power_tables.rows.checks import (
    Read,
    contested,
    same_port,
    top_dbm,
    top_sum_dbm,
    with_total,
)
from rfverdict.acquire.files.power_tables.text.titles import Context
from rfverdict.model.tables import ROUNDING_DB, Entry, Rival, TablePoint
from rfverdict.model.technologies import technology_of
from rfverdict.model.units import DIPOLE_GAIN_DBI, to_db

_LICENCE_FREE_MHZ = ((863, 928), (2400, 2484), (5150, 7125))
_MOST_W = 4  # that a licence-free radio or a cellular terminal sends
_MOST_W_NEARBY = 0.5  # that Bluetooth or Zigbee sends
_STATED_KIND = re.compile(r"conducted|eirp|(?<![a-z])erp\b|v/m")
_KIND = re.compile(f"{EIRP_OR_ERP}|radiated", re.IGNORECASE)
# The role by which an unused column is parsed: another power, another gain, or decibels still to be added.
Kind = Literal["power", "gain", "cable-loss", "tolerance"]


def of_power_unit(point: TablePoint, read: Read, allowance_db: float, column: Sequence[float]) -> Iterator[Rival]:
    """Yield a power with no unit as mW or W. `column` holds the lowest and highest of its column's figures."""
    entry, figure = read
    if min([figure.value, *column]) <= 0:
        return  # only decibels can be zero or less
    technology, mhz = technology_of(f"{point.radio} {point.mode}"), point.frequency_mhz.value
    small = technology == "cellular" or any(low_mhz <= mhz <= high_mhz for low_mhz, high_mhz in _LICENCE_FREE_MHZ)
    most_w = _MOST_W_NEARBY if technology in ("Bluetooth", "802.15.4") else _MOST_W
    unit, mw_per_unit = ("mW", 1) if small and max([figure.value, *column]) > most_w else ("W", 1000)
    level_dbm = to_db(figure.value * mw_per_unit) + allowance_db
    if level_dbm > top_dbm(point):
        yield Rival(level_dbm, entry.cell, why=f"the power names no unit, and may be in {unit} rather than dBm")


def of_gain_unit(point: TablePoint) -> Iterator[Rival]:
    """Yield a gain with no unit as dBd or numeric. No numeric gain lies further above its figure than a dipole's."""
    if not (gain := point.gain_dbi):
        return
    if not point.radiated:
        why = "the gain names no unit, and may be numeric or in dBd rather than dBi"
        yield Rival(top_dbm(point) + DIPOLE_GAIN_DBI, gain.cell, why=why, gain_dbi=gain.value + DIPOLE_GAIN_DBI)
    elif gain.value > 0 and (less_db := gain.value - to_db(gain.value)) > 0:
        why = "the gain names no unit, and if it is numeric, more power lies behind the EIRP"
        yield Rival(top_dbm(point) + less_db, gain.cell, why=why)


def of_power_kind(point: TablePoint, says: str, remarks: Sequence[tuple[str, str]], title: Context) -> Iterator[Rival]:
    """Yield the power as an EIRP or an ERP, where its own words (`says`) do not tell its kind."""
    entry = point.power_dbm or point.tune_up_max_dbm
    if not entry or _STATED_KIND.search(says):
        return
    around = ((cell, text.lower()) for cell, text in (*remarks, (title.cell, title.text)) if _KIND.search(text))
    cell, words = next(around, ("", ""))
    is_eirp = set(re.findall(r"\bei?rp\b", words.replace(".", ""))) == {"eirp"}
    level_dbm = top_dbm(point) + (0 if is_eirp else DIPOLE_GAIN_DBI)
    if point.radiated and not is_eirp:
        yield Rival(level_dbm, entry.cell, why="the radiated power may be an ERP rather than an EIRP")
    elif not point.radiated and words and "conducted" not in words:
        kind = "an EIRP" if is_eirp else "an ERP"
        yield Rival(level_dbm, cell, radiated=True, why=f"the power is taken as conducted, but may be {kind}")


def kind_of(column: Column) -> Kind | None:
    """Return how to parse a column that is not used, if it could show that the power which is used is too low."""
    if column.role != "ignore" or column.chosen or column.unknown_unit:
        return None
    if column.was in POWERS and column.kind != "peak":
        return "power"
    if column.was == "gain":
        return "cable-loss" if column.unit == "dB" and column.says("array") else "gain"
    correction = column.says(r"^(?:duty|dc|correction|offset|attenuator)\b") and column.says(r"\bdb\b")
    correction = correction or column.says(r"^10 ?[*×x]? ?l(?:o?g)|^(?:offset|correction)(?: factor)?$")
    if correction or column.test_loss:
        return "cable-loss"
    if column.unknown_heading and column.says(r"^(?:max|maximum|upper)\W*$"):
        return "power"
    spread = column.unknown_heading or column.says("deviation|tune.*margin")
    return "tolerance" if spread and (column.unit == "dB" or column.says("±|variation")) else None


def speaks_of(column: Column, source: Column) -> bool:
    places = ((column.frequency, source.frequency), (column.channel, source.channel))
    if any(own and own[1] != (theirs and theirs[1]) for own, theirs in places):
        return False
    return column.label in ("", source.label) and (not column.port or same_port(column.port, source.port))


def with_unused(
    point: TablePoint, entry: Entry, column: Column, kind: Kind, source: Column, row: Sequence[TablePoint]
) -> TablePoint:
    power = point.power_dbm or point.tune_up_max_dbm
    if power is None:
        return point
    chains = [p for p in row if (p.mode, p.frequency_mhz) == (point.mode, point.frequency_mhz)]
    level_dbm, radiated, why = entry.value, column.radiated and not point.radiated, ""
    if kind == "gain":
        same = point.gain_dbi and entry.value <= point.gain_dbi.value + ROUNDING_DB
        if point.radiated or (same and not column.says(OF_ALL_CHAINS)):
            return point
        eirp_dbm = top_sum_dbm(chains) + entry.value
        return contested(point, Rival(eirp_dbm, entry.cell, radiated=True, gain_dbi=entry.value))
    if kind != "power":
        if _is_included(column, kind, source, point):
            return point
        level_dbm += top_dbm(point) if column.was == "gain" else power.value
        why = f"the decibels under {column.heading!r} may still have to be added"
    elif column.says(ERP):
        level_dbm += DIPOLE_GAIN_DBI
    elif source.port and not (column.port or radiated):
        return with_total(point, entry, chains)
    if not radiated and level_dbm <= power.value + ROUNDING_DB:
        return point
    return contested(point, Rival(level_dbm, entry.cell, radiated, why))


def _is_included(column: Column, kind: Kind, source: Column, point: TablePoint) -> bool:
    """Whether the evaluation already counts these decibels."""
    if column.was == "gain":
        return point.radiated or bool(point.port)  # the array gain of named chains is worked out
    if column.was == "cable-loss" and not source.says(RAW):
        return True
    return kind == "cable-loss" and source.says(CORRECTED)
