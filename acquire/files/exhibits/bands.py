"""The frequencies that a row may mean when it gives only the name of a band or of a radio."""

import re

from rfverdict.acquire.files.power_tables.quantities import figure_in
from rfverdict.model.cellular import band_in
from rfverdict.model.exhibit import Span
from rfverdict.model.technologies import technologies_in, technology_of

_ISM, _FIVE_GHZ, _SIX_GHZ = (2400.0, 2483.5), (5150.0, 5895.0), (5925.0, 7125.0)
_U_NII: tuple[Span, ...] = ((5150, 5250), (5250, 5350), (5470, 5725), (5725, 5850))
_BY_GHZ = {"2.4": _ISM, "5": _FIVE_GHZ, "6": _SIX_GHZ, "5.1": _U_NII[0], "5.2": _U_NII[0], "5.3": _U_NII[1]}
_BY_GHZ |= {"5.5": _U_NII[2], "5.6": _U_NII[2], "5.7": (5470, 5850), "5.8": _U_NII[3]}
_BY_U_NII = dict(zip(("1", "2a", "2c", "3"), _U_NII, strict=True)) | {"2": (5250, 5725), "4": (5850, 5895)}
_BY_U_NII |= {"5": (5925, 6425), "6": (6425, 6525), "7": (6525, 6875), "8": (6875, 7125)}
_BY_NUMBER = dict(zip(("i", "ii", "iii", "iv", "1", "2", "3", "4"), _U_NII * 2, strict=True))
_BY_TECHNOLOGY: dict[str, list[Span]] = {
    "Bluetooth": [_ISM],
    "802.15.4": [_ISM],
    "Wi-Fi": [_ISM, _FIVE_GHZ, _SIX_GHZ],
    "LoRa": [(902, 928), (863, 870)],
    "Z-Wave": [(865, 926)],
    "NFC": [(13.56, 13.56)],
    "DECT": [(1880, 1930)],
}
_STATED = re.compile(r"(?<![\d.,])\d[\d.]*(?: ?(?:[mg]hz)? ?(?:-|–|~|to) ?\d[\d.]*)? ?[mg]hz")
_WIDEST_CHANNEL_MHZ = 320


def span_in(text: str) -> Span | None:
    """The one frequency or range that a text states with its unit. "2.4 GHz" names a band, and "40 MHz" a width."""
    found = (figure_in("frequency", each) for each in _STATED.findall(text.lower()) if not _by_ghz(each))
    spans = {(each.value, each.highest) for each in found if each}
    spans = {span for span in spans if span[0] > _WIDEST_CHANNEL_MHZ or span[0] % 5}
    return spans.pop() if len(spans) == 1 else None


def bands_in(label: str, around: str = "") -> list[Span]:
    """The bands that a label may name. The text around it tells Wi-Fi's "Band II" from WCDMA's."""
    words = label.lower().replace("_", " ")
    if (cellular := band_in(label)) and cellular.uplink_mhz:
        return [cellular.uplink_mhz]
    if span := span_in(label):
        return [span]
    if found := re.search(r"nii[- ]?(2[ac]|[1-8])\b", words):
        return [_BY_U_NII[found[1]]]
    if found := re.search(r"\b(?:band ?|b)([ivx]+|\d+)\b", words):
        both = f"{words} {around.lower()}"
        wifi = bool(re.search(r"nii|wlan|wi-?fi|802\.11|\b5(?:\.\d)? ?g(?:hz)?\b(?! ?nr)", both))
        spans = (
            [_BY_NUMBER[found[1]]]
            if found[1] in _BY_NUMBER and (wifi or "cellular" not in technologies_in(both))
            else []
        )
        if not (wifi and spans) and (cellular := band_in(f"LTE {found[1]}")) and cellular.uplink_mhz:
            spans.append(cellular.uplink_mhz)
        return spans
    if technology_of(label) == "cellular":
        return []
    if re.search(r"802\.11 ?[bg]\b(?!/)", words) or technology_of(label) == "Bluetooth":
        return _by_ghz(words) or [_ISM]
    return _by_ghz(words) or ([_FIVE_GHZ] if re.search(r"nii\b|802\.11 ?ac?\b(?!/)", words) else [])


def usual_bands(text: str) -> list[Span]:
    """Where the kinds of radio that the text names may send, if that is known of them all."""
    names = sorted(technologies_in(text))
    known = all(name in _BY_TECHNOLOGY for name in names)
    return list(dict.fromkeys(span for name in names for span in _BY_TECHNOLOGY[name])) if known else []


def _by_ghz(words: str) -> list[Span]:
    names = re.findall(r"(?<![\d.])(\d(?:\.\d)?) ?g(?:hz)?(?![a-z])", words)
    return [_BY_GHZ[name] for name in dict.fromkeys(names) if name in _BY_GHZ]
