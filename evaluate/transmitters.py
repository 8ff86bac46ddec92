"""Which of a radio's modes and channels could be separate transmitters, going by their names and bands."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence

from rfverdict.evaluate.results import Power
from rfverdict.model.radio import Radio
from rfverdict.model.tables import TABLE_AS_SOURCE
from rfverdict.model.technologies import UNNAMED_RADIO, same_band, technology_of


def is_unnamed(radio: Radio, powers: Sequence[Power]) -> bool:
    """Whether this is the radio that a draft makes of rows which do not say whose they are."""
    drafted = any((antenna.gain_source or "").startswith(TABLE_AS_SOURCE) for antenna in radio.antennas)
    tabled = any(chain.reading and chain.reading.origin == "imported" for power in powers for chain in power.chains)
    return radio.name == UNNAMED_RADIO and not radio.modes_basis and (drafted or tabled)


def transmitters_of(radio: Radio, *, each_unknown_mode: bool) -> Callable[[Power], Hashable]:
    """A function that gives two powers the same key only if nothing suggests that they can be on the air at once.

    Each technology counts as a transmitter, and so does each band of Wi-Fi or of an unknown technology.
    """
    modes = {mode.name: mode for mode in radio.modes}
    band_starts_mhz: list[float] = []
    for frequency_mhz in sorted({mhz for mode in radio.modes for mhz in mode.keys_by_mhz}):
        if not band_starts_mhz or not same_band(band_starts_mhz[-1], frequency_mhz):
            band_starts_mhz.append(frequency_mhz)

    def transmitter_of(power: Power) -> Hashable:
        mode = modes[power.mode]
        technology = technology_of(mode.name) or technology_of(radio.name)
        if technology not in (None, "Wi-Fi"):
            return technology
        band = bisect_right(band_starts_mhz, min(mode.keys_by_mhz) if mode.band_mhz else power.frequency_mhz)
        return technology or (mode.name if each_unknown_mode else None), band

    return transmitter_of
