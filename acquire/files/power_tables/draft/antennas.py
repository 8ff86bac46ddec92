"""A drafted radio's antennas: from its rows, or else from the list of antennas."""

from collections.abc import Iterator, Mapping, Sequence

from rfverdict.acquire.files.power_tables.draft.modes import declares_radiated, port_of, span_mhz, value_of
from rfverdict.acquire.files.power_tables.draft.toml import OPEN, source, toml
from rfverdict.acquire.files.power_tables.radios import grouped
from rfverdict.acquire.files.power_tables.rows.checks import same_port
from rfverdict.model.tables import Entry, ListedGain, PowerTable, TablePoint
from rfverdict.model.technologies import bands_of

Rows = Sequence[TablePoint]


def antennas(table: PowerTable, radio: str, modes: Mapping[str, Rows]) -> Iterator[str]:
    rows = [row for own in modes.values() for row in own]
    if not any(row.gain_dbi for row in rows) and all(map(declares_radiated, modes.values())):
        yield f"# {OPEN} 0 dBi is assumed behind the radiated powers, until you add the antennas."
        return
    listed = _listed(table, radio, rows)
    yield "antennas = ["
    for port, own in grouped(rows, port_of).items():
        lacking = [row for row in own if not row.gain_dbi]
        if lacking and port in listed:
            yield from _from_list(table, port, listed[port], lacking, banded=len(lacking) < len(own))
            own = [row for row in own if row.gain_dbi]
        yield from _from_rows(table, port, own, banded=bool(lacking) and port in listed)
    yield "]"
    if gains := list(_directional_gains(table, modes)):
        yield from ("directional_gains = [", *(f"    {toml(keys)}," for keys in gains), "]")


def _band(rows: Rows) -> list[float]:
    low_mhz, high_mhz = span_mhz(rows)
    return [low_mhz, max(high_mhz, low_mhz + 1)]


def _of_all_ports(row: TablePoint) -> bool:
    return bool(row.gain_is_directional and row.gain_dbi and row.port and not row.radiated)


def _from_rows(table: PowerTable, port: str, rows: Rows, *, banded: bool) -> Iterator[str]:
    # Where only directional gains are given, the least in each band stands in for the antenna's own.
    of_all = [row for row in rows if _of_all_ports(row)]
    least: dict[float, Entry] = {}
    for low_mhz, high_mhz in bands_of(row.frequency_mhz.value for row in of_all):
        band = [row for row in of_all if low_mhz <= row.frequency_mhz.value <= high_mhz]
        least |= {row.frequency_mhz.value: min(each.gain_dbi for each in band if each.gain_dbi) for row in band}
    gains = [(least[row.frequency_mhz.value] if _of_all_ports(row) else row.gain_dbi, row) for row in rows]
    kinds = grouped(gains, lambda pair: (value_of(pair[0]), value_of(pair[1].cable_loss_db)))
    for (gain_dbi, loss_db), alike in kinds.items():
        gain, first = alike[0]
        keys = {"port": port, "gain_dbi": gain_dbi, "cable_loss_db": loss_db}
        band_mhz = _band([row for _, row in alike]) if banded or len(kinds) > 1 else None
        remark = "" if gain else f"  # {OPEN} add gain_dbi"
        remark = f"  # {OPEN} this is a directional gain; give the antenna's own" if _of_all_ports(first) else remark
        yield f"    {toml(keys | {'gain_source': gain and source(table, gain.cell), 'band_mhz': band_mhz})},{remark}"


def _directional_gains(table: PowerTable, modes: Mapping[str, Rows]) -> Iterator[dict[str, object]]:
    for name, rows in modes.items():
        of_all = list(filter(_of_all_ports, rows)) if len({row.port for row in rows}) > 1 else []
        for own in grouped(of_all, lambda row: value_of(row.gain_dbi)).values():
            if gain := own[0].gain_dbi:
                yield {
                    "gain_dbi": gain.value,
                    "modes": [name],
                    "band_mhz": _band(own),
                    "source": source(table, gain.cell),
                }


def _serves(listed: ListedGain, radio: str, row: TablePoint) -> bool:
    ends_mhz = row.frequency_mhz.value, row.highest_mhz or row.frequency_mhz.value
    return all(listed.serves(f"{radio} {row.radio or ''} {row.mode or ''}", mhz) for mhz in ends_mhz)


def _listed(table: PowerTable, radio: str, rows: Rows) -> dict[str, list[ListedGain]]:
    """Return the listed antennas of each port, if they cover all of its rows that have no gain."""
    lacking = grouped((row for row in rows if not row.gain_dbi and not row.radiated), port_of)
    channels = {(row.radio, row.mode, row.frequency_mhz.value, row.highest_mhz): row for row in rows}.values()
    fitting = [g for g in table.listed_gains if not g.directional and any(_serves(g, radio, row) for row in channels)]
    # Ant 1 and Ant 2 may be the rows' Ant 0 and Ant 1. Unless the names agree, any antenna may be on any port.
    named = {gain.port for gain in fitting} - {""}
    ports = set(map(port_of, rows))
    agree = all(any(same_port(one, other) for other in ports) for one in named)
    by_port = {p: [g for g in fitting if not (agree and g.port) or same_port(g.port, p)] for p in lacking}

    def cover(port: str, gains: Sequence[ListedGain]) -> bool:
        return all(any(_serves(gain, radio, row) for gain in gains) for row in lacking[port])

    found = {port: gains for port, gains in by_port.items() if cover(port, gains)}
    sets = {gain.antenna_set for gain in fitting} - {""}
    whole = all(cover(p, [g for g in own if g.antenna_set in (name, "")]) for p, own in found.items() for name in sets)
    if len(sets) > 1 and whole and agree:
        return found
    return {port: [gain._replace(antenna_set="") for gain in gains] for port, gains in found.items()}


def _from_list(table: PowerTable, port: str, gains: Sequence[ListedGain], rows: Rows, *, banded: bool) -> Iterator[str]:
    for own in grouped(gains, lambda gain: (gain.antenna_set, gain.low_mhz, gain.high_mhz)).values():
        best = max(own, key=lambda gain: gain.gain_dbi.value)
        served = [row for row in rows if best.low_mhz <= row.frequency_mhz.value <= best.high_mhz]
        if not served:
            continue
        name = f"Set {best.antenna_set}" if best.antenna_set.isdigit() else best.antenna_set
        keys = {
            "port": port,
            "set": name or None,
            "name": best.name or None,
            "gain_dbi": best.gain_dbi.value,
            "band_mhz": _band(served) if banded or len(served) < len(rows) else None,
            "gain_source": source(table, best.gain_dbi.cell),
        }
        others = {gain.gain_dbi.value for gain in own} - {best.gain_dbi.value}
        yield f"    {toml(keys)}," + (
            f"  # {OPEN} the highest of {len(others) + 1} that may be this port's" if others else ""
        )
