"""Columns that are not used, but could show that the power which is used is too low."""

from collections.abc import Sequence
from typing import Literal

from rfverdict.acquire.files.power_tables.layout.columns import POWERS, Column
from rfverdict.acquire.files.power_tables.rows import checks
from rfverdict.model.tables import ROUNDING_DB, Entry, Rival, TablePoint
from rfverdict.model.units import DIPOLE_GAIN_DBI

# The role by which each is parsed: another power, another gain, or decibels still to be added.
Kind = Literal["power", "gain", "cable-loss", "tolerance"]
CORRECTED = r"corrected|final|result|(?:with|incl\w*\.?|\+) ?(?:duty|d\.?f)"
RAW = r"reading|meter|analy[sz]er"
OF_ALL_CHAINS = "directional|array|correlated|beamform|composite"


def kind_of(column: Column) -> Kind | None:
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
    return column.label in ("", source.label) and (not column.port or checks.same_port(column.port, source.port))


def with_rival(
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
        eirp_dbm = checks.top_sum_dbm(chains) + entry.value
        return checks.contested(point, Rival(eirp_dbm, entry.cell, radiated=True, gain_dbi=entry.value))
    if kind != "power":
        if _is_included(column, kind, source, point):
            return point
        level_dbm += checks.top_dbm(point) if column.was == "gain" else power.value
        why = f"the decibels under {column.heading!r} may still have to be added"
    elif column.says(r"\be\.?r\.?p\b"):
        level_dbm += DIPOLE_GAIN_DBI
    elif source.port and not (column.port or radiated):
        return checks.with_total(point, entry, chains)
    if not radiated and level_dbm <= power.value + ROUNDING_DB:
        return point
    return checks.contested(point, Rival(level_dbm, entry.cell, radiated, why))


def _is_included(column: Column, kind: Kind, source: Column, point: TablePoint) -> bool:
    """Whether the evaluation already counts these decibels."""
    if column.was == "gain":
        return point.radiated or bool(point.port)  # the array gain of named chains is worked out
    if column.was == "cable-loss" and not source.says(RAW):
        return True
    return kind == "cable-loss" and source.says(CORRECTED)
