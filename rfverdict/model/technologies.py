"""What a name or a frequency tells of the radio behind it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

UNNAMED_RADIO = "Radio"  # what a draft calls the rows of a table that do not say whose they are
BANDS_AT_ONCE = re.compile(r"\b(?:en-?dc|nr-?dc|ul-?ca|nsa|anchor|booster|repeater|downlink|dl)\b", re.IGNORECASE)

# The first match decides, so "LTE Band 41" and "BLE" are found before the looser patterns below them.
_TECHNOLOGIES = {
    "V2X": r"v2x|dsrc|802\.11p",
    "cellular": r"lte|nr|nb.?iot|cat.?(?:m|nb)\d?|e?gsm|e?gprs|(?:edge|dcs|pcs)(?= ?\d)|w?cdma|umts|hs[du]?pa"
    r"|wwan|cellular|fr[12]",
    "Bluetooth": r"bluetooth|ble|bt(?:le)?|le|br|edr|dh[135]|8.?dpsk|4.?dqpsk",
    "Wi-Fi": r"wlan|wi.?fi|802\.11[a-z]*|11(?:a[cxh]?|be?|g|n)|u.?nii|v?ht(?=\d)|(?:he|eht)(?=\d)",
    "802.15.4": r"zigbee|thread|802\.15\.4",
    "LoRa": r"lora(?:wan)?",
    "Z-Wave": r"z.?wave",
    "UWB": r"uwb",
    "NFC": r"nfc",
    "RFID": r"rfid",
    "DECT": r"dect",
    "Sigfox": r"sigfox",
    "radar": r"radar",
    "satellite": r"satellite|satcom|iridium|globalstar|inmarsat|orbcomm|argos",
    "SRD": r"srd|proprietary|esb|mioty|w(?:ireless )?m.?bus|wi.?sun|enocean",
}
_PATTERNS = {name: re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])") for name, pattern in _TECHNOLOGIES.items()}

# Bands that are wider than _BAND_SPAN allows: chargers, land mobile, microphones, n77, Wi-Fi, and millimetre waves.
_WIDE_BANDS_MHZ = (
    (0.087, 0.205),
    (136, 174),
    (380, 530),
    (470, 698),
    (3300, 4200),
    (5150, 5925),
    (5925, 7125),
    (24_000, 29_500),
    (57_000, 71_000),
)
_BAND_SPAN = 1.1
_SIX_GHZ_BAND_MHZ = 5925

_USUAL_MHZ = {
    "cellular": ((400, 470), (600, 960), (1420, 1520), (1690, 2400), (2483.5, 5000), (24_000, 71_000)),
    "Bluetooth": ((2400, 2500),),
    "Wi-Fi": ((2400, 2500), (4900, 7125)),
    "802.15.4": ((779, 930), (2400, 2500)),
    "LoRa": ((137, 1020),),
    "Z-Wave": ((860, 930),),
    "UWB": ((3100, 10_600),),
    "NFC": ((13, 14),),
    "DECT": ((1780, 1935),),
}
_MODULE = re.compile(
    r"\b(?:(?:module?|radio|modem|card|chip|transmitter|transceiver)[ #_-]*\d"
    r"|(?:module?|radio|modem|card|chip)[ _-]+[a-d]"
    r"|(?:wlan|wi-?fi|ble|bt|lora|zigbee)[ #_-]*[0-3](?! ?[gmx]|-[de]))(?!\w|[.,]\d)"
    r"|\b(?:front|back)haul\b"
    r"|(?<=\()(?:[^()]{1,20} module|(?!gsm|dcs|pcs|umts|lte|ch)[a-z]{2,4}\d{4}\w*)(?=\))",  # a part number too
    re.IGNORECASE,
)
_OF_A_MODE = re.compile(
    r"[A-Z]{4,5}|\w*(?:[fp]sk|qam|bps|ofdma?|iso|imo)|band\w*|modes?|size|offset|rate|data|slots?|coded|long|range|energy"
    r"|classic|basic|enhanced|beamforming|txbf|legacy|full|tones?|normal|channel|high|middle|voice|class|power|index|ieee"
    r"|packet|config\w*|hopping|mbit|kbit|with|only",
)
_UPLINK_SLOTS = {10: 2, 11: 3, 12: 4, 31: 2, 32: 3, 33: 4, 34: 5}  # by multislot class, 3GPP TS 45.002, B.1
_CONDITIONS = re.compile(
    r"(?<!\S)(?:[tv] ?(?:nom|min|max|nor\w*|low|high)\b(?: ?\([^()]*\))?|[-+]?[\d.]+ ?(?:° ?c|℃|v(?:[ad]c)?)"
    r"|[nhl]t ?/? ?[nhl]v|normal|extreme)(?!\S)",
    re.IGNORECASE,
)
_NARROW_BAND = re.compile(r"fsk|o.?qpsk|\b(?:ook|ask|fhss|ism)\b", re.IGNORECASE)


@lru_cache(4096)
def technology_of(name: str | None) -> str | None:
    """The kind of radio that a name such as "802.11n HT20" or "LTE Band 2" speaks of, if it speaks of one."""
    words = (name or "").casefold().replace("_", " ")
    return next((technology for technology, pattern in _PATTERNS.items() if pattern.search(words)), None)


def technologies_in(text: str) -> set[str]:
    """Every kind of radio that a sentence speaks of."""
    return {technology for technology, pattern in _PATTERNS.items() if pattern.search(text.casefold())}


def radios_named_in(sentence: str) -> list[str]:
    """The kinds of radio that a sentence says the product has. Abbreviations that are also words do not count."""
    words = sentence.casefold()
    if re.search(r"\b(?:no|not|without|disabled|receive|passive|tag|companion|phone|test\w*)\b|n't", words):
        return []
    names = re.findall(r"\b(?:lte|wwan|cellular|gsm|bluetooth|ble|wlan|wi-?fi|zigbee|lora|uwb|nfc|rfid|dect)\b", words)
    return sorted(technologies_in(" ".join(names)))


@lru_cache(4096)
def chains_in(label: str) -> int:
    """How many chains a label such as "11ax 4TX", "MIMO" or "Ant 1+2" says send at once."""
    words = label.casefold()
    if re.search(r"gsm|gprs|edge", words):
        return 1  # their "4 Tx" are time slots
    if found := re.search(r"(?<![\w.])([2-8]) ?(?:tx\b(?! ?slot)|x ?[2-8]\b(?! ?(?:[cm]m|x|in))|t[2-8]r\b)", words):
        return int(found[1])
    if found := re.search(r"\d(?: ?\+ ?(?:ant|chain)? ?\d)+(?!\d)", words) if "ant" in words else None:
        return found[0].count("+") + 1
    return 2 if re.search(r"\b(?:mimo|cdd|txbf|beam.?forming)\b", words) else 1


@lru_cache(4096)
def array_kind_in(label: str) -> Literal["cdd", "beamforming"] | None:
    """How a label says that its chains are driven."""
    words = re.sub(r"\b(?:non|no|without)[- ]?(?:beam.?form\w*|(?:tx)?bf)|beam.?forming off", "", label.casefold())
    if re.search(r"beam.?form|(?<![a-z])(?:tx)?bf(?![a-z])", words):
        return "beamforming"
    return "cdd" if re.search(r"(?<![a-z])cdd(?![a-z])", words) else None


@lru_cache(4096)
def without_conditions(label: str) -> str:
    """A label without its test temperature and voltage, which make no other mode of it."""
    return " ".join(_CONDITIONS.sub("", label).split())


def wifi_band(mhz: float) -> str:
    limits = ((2000, "900 MHz"), (3000, "2.4 GHz"), (5925, "5 GHz"), (10_000, "6 GHz"))
    return next((band for below_mhz, band in limits if mhz < below_mhz), "60 GHz")


def slots_in(label: str) -> int | None:
    """How many time slots a label such as "GPRS 4 Tx slots" names."""
    words = label.casefold()
    if found := re.search(r"\bclass ?(\d+)", words):
        return _UPLINK_SLOTS.get(int(found[1]))
    pattern = r"(?<![\d.])([1-8]) ?(?:(?:tx|up\w*|ul|time) ?)?(?:slots?|ts|tx|u[pl]?|uplinks?)\b|\bslots ([1-8])\b"
    return int(found[1] or found[2]) if (found := re.search(pattern, words)) else None


@lru_cache(4096)
def module_in(text: str) -> str:
    """The words by which a text tells one of several like radios, such as "Module A", "WLAN 2" or "backhaul"."""
    return found[-1] if (found := _MODULE.findall(text)) else ""


@lru_cache(4096)
def purpose_in(label: str) -> frozenset[str]:
    """The words of a label that describe neither a technology nor a mode."""
    words = (word for word in re.findall(r"[^\W\d_]{4,}", label) if not technology_of(word))
    return frozenset(w.casefold() for w in words if not (_OF_A_MODE.fullmatch(w) or _OF_A_MODE.fullmatch(w.casefold())))


@lru_cache(8192)
def could_be(technology: str | None, label: str | None, frequency_mhz: float) -> bool:
    """Whether a row with this label and frequency may belong to a radio of this technology."""
    if technology is None:
        return True
    if own := technology_of(label):
        return own == technology
    if technology in ("Wi-Fi", "cellular") and _NARROW_BAND.search(label or ""):
        return False
    if technology == "Bluetooth" and re.match(r"2\.4 ?g", label or "", re.IGNORECASE):
        return False  # beside Bluetooth, makers call their own link "2.4G"
    bands_mhz = _USUAL_MHZ.get(technology)
    return bands_mhz is None or any(low_mhz <= frequency_mhz <= high_mhz for low_mhz, high_mhz in bands_mhz)


def same_band(one_mhz: float, other_mhz: float) -> bool:
    """Whether two frequencies are within a tenth of each other, or in one of the usual bands that are wider."""
    low_mhz, high_mhz = sorted((one_mhz, other_mhz))
    if low_mhz < _SIX_GHZ_BAND_MHZ < high_mhz and low_mhz >= 5150:
        return False  # Wi-Fi's bands at 5 and 6 GHz adjoin
    if high_mhz <= low_mhz * _BAND_SPAN:
        return True
    return any(start_mhz <= low_mhz and high_mhz <= stop_mhz for start_mhz, stop_mhz in _WIDE_BANDS_MHZ)


def bands_of(frequencies_mhz: Iterable[float]) -> list[tuple[float, float]]:
    """The lowest and highest of these frequencies in each band."""
    bands: list[tuple[float, float]] = []
    for mhz in sorted(set(frequencies_mhz)):
        low_mhz = bands.pop()[0] if bands and same_band(bands[-1][0], mhz) else mhz
        bands.append((low_mhz, mhz))
    return bands
