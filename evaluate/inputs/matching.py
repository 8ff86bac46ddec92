"""Which points of a device file a table's row speaks of. Names are compared by their words, and never guessed."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from operator import attrgetter

from rfverdict.model.device import Device, Emission, port_of
from rfverdict.model.errors import suggestion
from rfverdict.model.tables import PowerTable, TablePoint
from rfverdict.model.technologies import array_kind_in, module_in, without_conditions

_SAME_MHZ = 0.051
Words = tuple[str, ...]
_SPELLINGS = (
    (r"\bieee|(?<=\d) ?mhz\b", ""),
    (r"(?<=\d) ?m(?:bps|b/s|bit/s)\b", "m"),
    (r"(?<![\d.])11(?= ?(?:a[cxh]?|be?|g|n)(?![a-z]))", "802.11"),
    (r"wi-?fi", "wlan"),
    (r"(?<=\d) ?ghz\b", "g"),
    (r"\bbt\b", "bluetooth"),
    (r"\bbluetooth[ -](?:le|low energy)\b", "ble"),
)
_TECHNOLOGIES = ({"wlan", "802.11"}, {"bluetooth", "ble"}, {"zigbee", "thread", "802.15"}, {"lora", "lorawan"})
_KINDS = {"cdd", "beamforming", "bf", "txbf", "non"}
_PORT_SERIES = (list("01234567"), list("12345678"), list("abcdefgh"), ["main", "aux"], ["primary", "secondary"])


@lru_cache(4096)
def _words(name: str | None) -> Words:
    text = (name or "").casefold()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return tuple(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", text))


@lru_cache(4096)
def _technologies(*names: str | None) -> frozenset[int]:
    words = {word for name in names for word in _words(name)}
    return frozenset(index for index, spellings in enumerate(_TECHNOLOGIES) if words & spellings)


@lru_cache(4096)
def _named(wanted: Words, known: tuple[str, ...]) -> Sequence[str]:
    """The table's Chain 0 is ANT0, but only if no port has that very name."""
    return [p for p in known if _words(p) == wanted] or [p for p in known if _words(p)[-1:] == wanted[-1:]]


@lru_cache(4096)
def _bare_words(mode: str | None) -> Words:
    return _words(without_conditions(mode or ""))


def _on_its_channels(row: TablePoint, rising: Sequence[Emission]) -> list[Emission]:
    low_mhz, key = row.frequency_mhz.value, attrgetter("frequency_mhz")
    last = bisect_right(rising, (row.highest_mhz or low_mhz) + _SAME_MHZ, key=key)
    return list(rising[bisect_left(rising, low_mhz - _SAME_MHZ, key=key) : last])


class Matcher:
    def __init__(self, device: Device, table: PowerTable) -> None:
        self._radios = {_words(radio.name) for radio in device.radios}
        self._modes = {(radio.name, _words(mode.name)) for radio in device.radios for mode in radio.modes}
        self._emissions = sorted(device.emissions(), key=lambda emission: emission.frequency_mhz)
        self._by_mode: dict[Words, list[Emission]] = defaultdict(list)
        for emission in self._emissions:
            self._by_mode[_words(emission.mode.name)].append(emission)
        self._placed = {name for condition in device.conditions for name in condition.antenna_distances_mm}
        self._found: dict[object, list[Emission]] = {}
        self._fits: dict[object, int] = {}
        self._table_radios: dict[object, str] = {}
        self._table_ports: dict[tuple[str, str], set[Words]] = defaultdict(set)
        for row in table.points:
            with suppress(ValueError):
                for emission in self.emissions(row) if row.port else ():
                    self._table_ports[emission.radio.name, emission.mode.name].add(_words(row.port))

    def emissions(self, row: TablePoint) -> list[Emission]:
        """One, or for a range of frequencies all of one mode's inside it. ValueError says why there is none."""
        key = row.radio, row.mode, row.frequency_mhz.value, row.highest_mhz
        if key not in self._found:
            found = self._search(row)
            for emission in found:
                self._claim(row, emission)
            self._found[key] = found
        return self._found[key]

    def _claim(self, row: TablePoint, emission: Emission) -> None:
        """Refuse to match two of the table's radios to one, which would leave a transmitter out of the sum."""
        if row.radio:
            key = emission.radio.name, emission.mode.name, emission.frequency_mhz
            first = self._table_radios.setdefault(key, row.radio)
            ours, theirs = set(_words(first)), set(_words(row.radio))
            if _words(module_in(first)) != _words(module_in(row.radio)) or not (ours <= theirs or theirs <= ours):
                raise ValueError(f"{first!r} and {row.radio!r} would both be {key[0]!r}; describe each radio")

    def _search(self, row: TablePoint) -> list[Emission]:
        radio, bare = _words(row.radio), _bare_words(row.mode)
        # No mode of another name can fit better than one of the row's own, so the others are seldom looked at.
        own_names = dict.fromkeys((_words(row.mode), bare, radio + bare))
        found = [emission for name in own_names for emission in _on_its_channels(row, self._by_mode.get(name, ()))]
        found = [emission for emission in found if radio not in self._radios or _words(emission.radio.name) == radio]
        if not any(fits := [self._fit(row, emission) for emission in found]):
            found = self._of_its_radio(row, _on_its_channels(row, self._emissions))
            fits = [self._fit(row, emission) for emission in found]
        best_fit = max(fits)
        best = [emission for emission, fit in zip(found, fits, strict=True) if fit == best_fit]
        names = dict.fromkeys(f"{emission.radio.name}, {emission.mode.name}" for emission in best)
        if not best_fit:
            raise ValueError(f"no mode of that name has this channel; {suggestion(row.mode or '', names)}")
        if len(names) > 1:
            raise ValueError(f"it could be {' or '.join(map(repr, names))}; use the same names in both files")
        return best

    def _of_its_radio(self, row: TablePoint, found: list[Emission]) -> list[Emission]:
        radio = _words(row.radio)
        if radio in self._radios:  # "WLAN" is also "WLAN 5 GHz", on a channel that only the latter has
            named = [emission for emission in found if _words(emission.radio.name) == radio]
            found = named or [emission for emission in found if set(radio) <= set(_words(emission.radio.name))]
        if not found:
            raise ValueError(f"{f'{row.radio} has' if radio in self._radios else 'it has'} no such channel")
        return found

    def _fit(self, row: TablePoint, emission: Emission) -> int:
        """0 if the row names another mode; otherwise, the more of the names agree, the higher."""
        key = row.radio, row.mode, emission.radio.name, emission.mode.name
        if key not in self._fits:
            self._fits[key] = self._fit_by_names(row, emission)
        return self._fits[key]

    def _fit_by_names(self, row: TablePoint, emission: Emission) -> int:
        mode, labels = _words(emission.mode.name), {*_words(row.radio), *_words(row.mode)}
        shared = len(labels & {*mode, *_words(emission.radio.name)})
        ours, theirs = _technologies(emission.radio.name, emission.mode.name), _technologies(row.radio, row.mode)
        if ours and theirs and not ours & theirs:
            return 0
        if mode == _words(row.mode):
            return 1000 + shared + (emission.mode.name == row.mode) + (emission.radio.name == row.radio)
        bare = _bare_words(row.mode)
        if (emission.radio.name, _words(row.mode)) in self._modes:
            return 0
        if mode in (bare, _words(row.radio) + bare):
            return 900 + shared
        # A mode that does not say how its chains are driven stands for the rows of each kind.
        asked = set(bare) - (set() if array_kind_in(emission.mode.name) else _KINDS)
        within = labels.issuperset(mode) or asked.issubset({*mode, *_words(emission.radio.name)})
        return 1 + shared if within else 0

    def ports(self, row: TablePoint, emission: Emission) -> Sequence[str]:
        """A row that names no port speaks of each."""
        ports = emission.radio.ports_of(emission.mode)
        if row.port is None:
            return ports
        table_ports, known = self._table_ports[emission.radio.name, emission.mode.name], emission.radio.ports
        named = _named(_words(row.port), known)
        if len(named) == 1 and named[0] in ports and all(_named(port, known) for port in table_ports):
            return named
        if not named and len(ports) == len(table_ports) == 1:
            return ports
        if self._alike(ports, emission) and len(table_ports) == len(ports):
            # Ant 1 and Ant 2, or Main and Aux, for ANT0 and ANT1: which is which changes no figure.
            for series in _PORT_SERIES:
                if {port[-1:] for port in table_ports} == {(word,) for word in series[: len(ports)]}:
                    return [ports[series.index(_words(row.port)[-1])]]
        if len(named) == 1 and named[0] in ports:
            return named
        raise ValueError(f"mode {emission.mode.name!r} has no port {row.port!r}; {suggestion(row.port, ports)}")

    def _alike(self, ports: Sequence[str], emission: Emission) -> bool:
        antennas = (emission.radio.antenna_at(port, emission.frequency_mhz) for port in ports)
        names = [*ports, *(port_of(emission.radio.name, port) for port in ports)]
        return len({(a.gain_dbi, a.cable_loss_db) for a in antennas}) == 1 and self._placed.isdisjoint(names)
