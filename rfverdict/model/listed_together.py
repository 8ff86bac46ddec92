"""Which radios an entry such as "2.4G + 5G + BLE" in a customer's list of combinations speaks of."""

import re
from collections.abc import Collection, Mapping

from rfverdict.model.technologies import technologies_in, technology_of, wifi_band

Radios = Mapping[str, Collection[tuple[str, float]]]  # by name, the label and the frequency in MHz of each channel

_WIFI_BAND = re.compile(r"(?<![\d.])(2\.4|[56])(?:\.\d)? ?g(?:hz)?\b")
_AND = re.compile(r"(?:,| and | with )(?![^()]*\))", re.IGNORECASE)
_PROTOCOL = re.compile(r"zigbee|thread")


def terms_in(entry: str) -> list[str]:
    """Part an entry at "+" and "and". Words that name no radio count only between plus signs."""
    terms = (term.strip() for term in re.split(r"[+&](?![^()]*\))", entry) if term.strip())
    return [own for term in terms for own in (list(filter(mentions_in, _AND.split(term))) or [term])]


def mentions_in(text: str) -> int:
    """How many radios a text seems to name."""
    words = text.casefold()
    others, bands = technologies_in(words) - {"Wi-Fi"}, set(_WIFI_BAND.findall(words))
    count = len(others) + (len(bands) or "Wi-Fi" in technologies_in(words))
    return max(count, 2 * ("+" in words and count > 0))


def radios_meant(term: str, radios: Radios) -> list[str]:
    """Every radio that the term may mean: "WLAN" is each band's, and "BLE or Thread" is both."""
    words = term.casefold()
    if named := [name for name in radios if name.casefold() == words]:
        return named
    technologies = technologies_in(words)
    bands = {f"{ghz} GHz" for ghz in _WIFI_BAND.findall(words)} if technologies <= {"Wi-Fi"} else set()

    def fits(name: str, label: str, mhz: float) -> bool:
        own = f"{name} {label}".casefold()
        technology = technology_of(label) or technology_of(name)
        protocols = set(_PROTOCOL.findall(own))
        if protocols and _PROTOCOL.search(words) and protocols.isdisjoint(_PROTOCOL.findall(words)):
            return False
        if bands:
            generation = technology == "cellular" and words == "5g" and re.search(r"\bnr\b", own)
            return bool(generation) or (technology == "Wi-Fi" and wifi_band(mhz) in bands)
        return technology in technologies

    return [name for name, channels in radios.items() if any(fits(name, *channel) for channel in channels)]
