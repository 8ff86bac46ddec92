"""Which of a radio's modes and channels could be separate transmitters, going by their names and bands."""

import re
from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence

from rfverdict.evaluate.results import Power
from rfverdict.model.radio import Radio
from rfverdict.model.technologies import (
    BANDS_AT_ONCE,
    UNNAMED_RADIO,
    bands_of,
    could_be,
    module_in,
    purpose_in,
    technology_of,
)

_CELLULAR_BAND = re.compile(r"\b(?:band ?|[bn])\d{1,3}\b", re.IGNORECASE)


def is_unnamed(radio: Radio, powers: Sequence[Power]) -> bool:
    """Whether this is the radio that a draft makes of rows which do not say whose they are."""
    tabled = any(chain.reading and chain.reading.origin == "imported" for power in powers for chain in power.chains)
    return radio.name == UNNAMED_RADIO and not radio.modes_basis and (_is_drafted(radio) or tabled)


def _is_drafted(radio: Radio) -> bool:
    return any(antenna.is_from_table() for antenna in radio.antennas)


def transmitters_of(radio: Radio, *, each_unknown_mode: bool) -> Callable[[Power], Hashable]:
    """A function that gives two powers the same key only if nothing suggests that they can be on the air at once.

    Each technology and each band counts as a transmitter, but all cellular bands as one. So does each module that is
    named, and each group of ports that no mode shares with another group. Nobody chose the modes of a drafted
    radio, so there any word in their names that is not known may name a transmitter.
    """
    port_groups = {frozenset(radio.ports_of(mode)) for mode in radio.modes}
    ports_apart = sum(map(len, port_groups)) == len(frozenset().union(*port_groups))
    band_starts_mhz = [low_mhz for low_mhz, _ in bands_of(mhz for mode in radio.modes for mhz in mode.keys_by_mhz)]
    radios_own, drafted = technology_of(radio.name), _is_drafted(radio)

    def transmitter_of(power: Power) -> Hashable:
        mode, reading = radio.mode_named[power.mode], power.chains[0].reading
        frequency_mhz = min(mode.keys_by_mhz) if mode.band_mhz else power.frequency_mhz
        likely = radios_own or ("cellular" if _CELLULAR_BAND.search(mode.name) else None)
        technology = technology_of(mode.name) or (likely if could_be(likely, mode.name, frequency_mhz) else None)
        one_for_all_bands = technology == "cellular" and not BANDS_AT_ONCE.search(f"{radio.name} {mode.name}")
        return (
            technology,
            None if one_for_all_bands else bisect_right(band_starts_mhz, frequency_mhz),
            purpose_in(mode.name) if each_unknown_mode or drafted else None,
            mode.name if each_unknown_mode and not technology else None,
            frozenset(radio.ports_of(mode)) if ports_apart else None,
            (reading and reading.module) or module_in(mode.name).casefold(),
        )

    return transmitter_of
