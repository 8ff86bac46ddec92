"""What kind of signal a mode sends, as its keys say or else its names."""

import re
from collections.abc import Iterator
from functools import lru_cache

from rfverdict.evaluate.rules.base import SAR_MAX_MHZ
from rfverdict.model.cellular import Band, band_in
from rfverdict.model.device_classes import DeviceClass
from rfverdict.model.findings import Finding, Plain, finding_of, joined
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.model.technologies import technology_of

_BLUETOOTH_CLASSIC = re.compile(r"(?<![a-z])(?:br|edr|dh[135]|classic|8.?dpsk|4.?dqpsk)(?![a-z])", re.IGNORECASE)
_WI_FI_WIDTH = re.compile(r"(?:ht|he|11(?:n|ac|ax|be))[ _-]?(20|40|80|160|320)(?!\d)", re.IGNORECASE)
_WI_FI_CHANNEL_MHZ = 20
_TOP_OF_5_GHZ_MHZ = 5925
# The centres of the Wi-Fi channels that lie across 6 GHz. Each belongs to one width only.
_WIDTHS_ACROSS_6_GHZ: dict[float, float] = {5985: 80, 5995: 20, 6005: 40, 6025: 160, 6105: 320}
# A cellular signal may put all its power into one resource block.
_NARROWEST_MHZ = {"cellular": 0.18, "Bluetooth": 1, "802.15.4": 2}


def technology_in(radio: Radio, mode: Mode) -> str | None:
    """The kind of radio that sends this mode, if anything tells."""
    if mode.cellular_band or mode.framed:
        return "cellular"
    if named := technology_of(mode.name) or technology_of(radio.name):
        return named
    # A bare "n40" is a band of NR only at that band's frequencies; elsewhere it is Wi-Fi's 40 MHz.
    band = band_in(mode.name)
    return "cellular" if band and any(map(band.sends_at, mode.keys_by_mhz)) else None


def usual_classes(radio: Radio, mode: Mode) -> tuple[DeviceClass, ...]:
    """The classes that its names imply. Classic Bluetooth hops, and may leave out most of its channels."""
    names = mode.name if technology_of(mode.name) else f"{radio.name} {mode.name}"
    return ("hopping-few-channels",) if _BLUETOOTH_CLASSIC.search(names) else ()


def width_mhz(mode: Mode, frequency_mhz: float) -> float:
    """How wide the signal is known to be: by its key, its name, or its channel near 6 GHz. Otherwise zero."""
    width = mode.bandwidth_mhz or _named_width_mhz(mode.name) or _WIDTHS_ACROSS_6_GHZ.get(frequency_mhz, 0)
    if mode.band_mhz and mode.band_mhz[1] <= _TOP_OF_5_GHZ_MHZ:
        return min(width, 2 * (SAR_MAX_MHZ - frequency_mhz))  # a band's edge is no channel's centre
    return width


@lru_cache(4096)
def _named_width_mhz(name: str) -> float:
    return float(found[1]) if (found := _WI_FI_WIDTH.search(name)) else 0


def usual_bandwidth_mhz(radio: Radio, mode: Mode) -> float:
    """The width that its name gives, or else the narrowest that is usual for its technology."""
    return _named_width_mhz(mode.name) or _NARROWEST_MHZ.get(technology_in(radio, mode) or "", _WI_FI_CHANNEL_MHZ)


def on_downlinks(radio: Radio) -> Iterator[Finding]:
    """Warn of each mode that is named after a band, and has the frequencies on which a device receives there."""
    for mode in radio.modes:
        band = band_in(mode.name) or band_in(f"{radio.name} {mode.name}")
        if band and any(map(band.only_receives_at, mode.keys_by_mhz)):
            message = f"{radio.name}, {mode.name}: its frequencies are the downlink of {band.name}. "
            yield finding_of("warning", joined(message, _uplink(band)), "downlink-frequencies")


def _uplink(band: Band) -> str:
    if band.uplink_mhz is None:
        return "That band has no uplink, so only a base station or a booster sends in it."
    low_mhz, high_mhz = band.uplink_mhz
    sends = (
        f"Unless this is a base station or a booster, it sends on {low_mhz:g} to {high_mhz:g} MHz, where limits and "
        "gains may differ"
    )
    return Plain(f"{sends}.", f'{sends}: give cellular_band = "{band.name}" in their place.')
