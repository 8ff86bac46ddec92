"""How a row's figures bear on one another: the tune-up maximum, the window below it, and totals."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, takewhile
from typing import NamedTuple

from rfverdict.acquire.files.power_tables.layout.headings import is_total
from rfverdict.acquire.files.power_tables.quantities import Figure
from rfverdict.model.findings import Finding, Severity
from rfverdict.model.tables import ROUNDING_DB, SHARE_OF_TOTAL, Entry, Rival, TablePoint
from rfverdict.model.technologies import technology_of
from rfverdict.model.tuneup import WINDOW_DB
from rfverdict.model.units import from_db, to_db

_NOISE_DB = 1e-9


class Read(NamedTuple):
    entry: Entry
    figure: Figure  # what else the cell says


def raised(entry: Entry, by_db: float, how: str) -> Entry:
    return entry._replace(value=entry.value + by_db, how=", ".join(filter(None, (entry.how, how))))


def maximum(reading: Read | None, target: Read | None, tune_up: Read | None, tolerance: Entry | None) -> Entry | None:
    """Return the tune-up maximum. Where a row gives it in two ways, the higher counts."""
    tops = []
    if tune_up:
        tops.append(tune_up.entry._replace(value=tune_up.figure.highest))
    if base := target or (None if tune_up else reading):
        entry, figure = base
        if figure.top is not None:
            tops.append(entry._replace(value=figure.top))
        if tolerance and figure.top in (None, figure.value):
            tops.append(raised(entry, tolerance.value, f"plus {tolerance.value:g} dB from {tolerance.cell}"))
        elif target and reading and not tops:
            tops.append(entry)
    return max(tops, key=lambda top: top.value, default=None)


def against_tune_up(point: TablePoint) -> Iterator[Finding]:
    power, top = point.power_dbm, point.tune_up_max_dbm
    if power is None or top is None or power.cell == top.cell:
        return  # a declared power and its own tolerance cannot disagree
    over_db = power.value - top.value
    if over_db > _NOISE_DB or over_db < -WINDOW_DB - _NOISE_DB:
        where = ", ".join(filter(None, (point.radio, point.mode, point.port, f"{point.frequency_mhz.value:g} MHz")))
        gap = f"{abs(over_db):.2f} dB {'over' if over_db > 0 else 'below'} the tune-up maximum of {top.value:.2f} dBm"
        message = f"{power.cell}: {power.value:.2f} dBm is {gap} ({where})"
        if over_db > 0:
            yield Finding("blocking", f"{message}.", "table-over-tune-up")
        else:
            message += f"; a sample should be within {WINDOW_DB:g} dB of it."
            yield Finding("warning", message, "table-under-tune-up")


def sum_dbm(points: Sequence[TablePoint]) -> float:
    return to_db(sum(from_db(point.power_dbm.value) for point in points if point.power_dbm))


def top_dbm(point: TablePoint) -> float:
    """Return the highest power that the point states."""
    return max(entry.value for entry in (point.power_dbm, point.tune_up_max_dbm) if entry)


def top_sum_dbm(points: Sequence[TablePoint]) -> float:
    return to_db(sum(from_db(top_dbm(point)) for point in points))


def contested(point: TablePoint, *rivals: Rival) -> TablePoint:
    new = [rival for rival in rivals if all(rival[:3] != known[:3] for known in point.rivals)]
    return point._replace(rivals=(*point.rivals, *new)) if new else point


def against_total(total: Entry | None, chains: Sequence[TablePoint]) -> Iterator[Finding]:
    if total and all(chain.power_dbm for chain in chains) and abs(total.value - sum_dbm(chains)) > ROUNDING_DB:
        added = f"the chains add to {sum_dbm(chains):.2f} dBm at {chains[0].frequency_mhz.value:g} MHz"
        message = f"{total.cell}: the total says {total.value:.2f} dBm, but {added}. The chains are used."
        yield Finding("warning", message, "table-total-disagrees")


def with_total(point: TablePoint, total: Entry | None, chains: Sequence[TablePoint]) -> TablePoint:
    """Return the point with a rival if the total is above the sum of the chains, as one may be missing or mistyped."""
    if not (total and point.power_dbm and point in chains) or total.value - sum_dbm(chains) <= ROUNDING_DB:
        return point
    return contested(point, Rival(point.power_dbm.value + total.value - sum_dbm(chains), total.cell))


def with_total_row(point: TablePoint, total: TablePoint, chains: Sequence[TablePoint]) -> TablePoint:
    """A row of totals is no point of its own, so its chains take on what only it says."""
    if point not in chains:
        return point
    point = with_total(point, total.power_dbm, chains)
    if (top := total.tune_up_max_dbm) and point.power_dbm:
        if point.tune_up_max_dbm is None:
            share = raised(top, point.power_dbm.value - sum_dbm(chains), SHARE_OF_TOTAL)
            point = point._replace(tune_up_max_dbm=share)
        elif (excess_db := top.value - top_sum_dbm(chains)) > ROUNDING_DB:
            point = contested(point, Rival(top_dbm(point) + excess_db, top.cell))
    if (gain := total.gain_dbi) and not point.radiated and (not point.gain_dbi or gain.value > point.gain_dbi.value):
        eirp_dbm = max(top_dbm(total), top_sum_dbm(chains)) + gain.value
        point = contested(point, Rival(eirp_dbm, gain.cell, radiated=True, gain_dbi=gain.value))
    return point


def against_twin(power: Entry, twin: Entry, unit: str) -> Iterator[Finding]:
    """Compare a power in dBm with the same in mW or W, which may be rounded coarsely."""
    decimals = len(found[1]) if (found := re.search(r"[.,](\d+)", twin.text)) else 0
    step_mw = 10.0**-decimals * (1000 if unit == "W" else 1)
    if abs(power.value - twin.value) > ROUNDING_DB and abs(from_db(power.value) - from_db(twin.value)) > step_mw:
        message = f"{twin.text} {unit} is {twin.value:.2f} dBm, but {power.cell}, which is used, says {power.value:.2f}"
        severity: Severity = "blocking" if twin.value > power.value else "warning"
        yield Finding(severity, f"{twin.cell}: {message} dBm.", "table-units-disagree")


def chains_of(total: TablePoint, recent: Sequence[TablePoint]) -> list[TablePoint]:
    """Return the rows above that a row of totals sums."""
    key = total.radio, total.mode, total.frequency_mhz.value
    return [p for p in recent if (p.radio, p.mode, p.frequency_mhz.value) == key and p.port and not is_total(p.port)]


def adds_up_modes(total: Entry, recent: Sequence[TablePoint]) -> bool:
    """Whether a total is the sum of the last rows, though these name neither ports nor different radios."""
    _, last = next(groupby(reversed(recent), key=lambda p: (p.radio, technology_of(p.mode))), (None, ()))
    rows = list(takewhile(lambda p: p.power_dbm and not p.port, last))
    return any(abs(sum_dbm(rows[:count]) - total.value) <= ROUNDING_DB for count in range(2, len(rows) + 1))


def share_tune_up(points: Sequence[TablePoint]) -> list[TablePoint]:
    """A tune-up for the sum of the chains is shared among them as their readings are."""
    shared = []
    for point in points:
        chains = [p for p in points if (p.mode, p.frequency_mhz) == (point.mode, point.frequency_mhz)]
        if point.power_dbm and point.tune_up_max_dbm and len(chains) > 1:
            share = raised(point.tune_up_max_dbm, point.power_dbm.value - sum_dbm(chains), SHARE_OF_TOTAL)
            point = point._replace(tune_up_max_dbm=share)
        shared.append(point)
    return shared


@lru_cache(maxsize=256)
def same_port(first: str, second: str) -> bool:
    """Tell whether two names are of one port, as "Ant 0", "ANT0", "Chain 0" and "0" are."""
    return len({re.sub(r"antenna|ant|chain|port|core|path|tx|[\W_]", "", n.lower()) for n in (first, second)}) == 1
