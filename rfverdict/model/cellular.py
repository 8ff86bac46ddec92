"""Cellular bands by the names that people give them, with the frequencies on which a device sends and receives."""

import re
from functools import lru_cache
from typing import NamedTuple

from rfverdict.model.errors import suggestion

Span = tuple[float, float]

# LTE, NR and WCDMA give one number the same frequencies, so they share this table: uplink, then downlink, in MHz.
_PAIRED: dict[int, tuple[Span | None, Span | None]] = {
    1: ((1920, 1980), (2110, 2170)),
    2: ((1850, 1910), (1930, 1990)),
    3: ((1710, 1785), (1805, 1880)),
    4: ((1710, 1755), (2110, 2155)),
    5: ((824, 849), (869, 894)),
    6: ((830, 840), (875, 885)),
    7: ((2500, 2570), (2620, 2690)),
    8: ((880, 915), (925, 960)),
    9: ((1749.9, 1784.9), (1844.9, 1879.9)),
    10: ((1710, 1770), (2110, 2170)),
    11: ((1427.9, 1447.9), (1475.9, 1495.9)),
    12: ((699, 716), (729, 746)),
    13: ((777, 787), (746, 756)),
    14: ((788, 798), (758, 768)),
    17: ((704, 716), (734, 746)),
    18: ((815, 830), (860, 875)),
    19: ((830, 845), (875, 890)),
    20: ((832, 862), (791, 821)),
    21: ((1447.9, 1462.9), (1495.9, 1510.9)),
    22: ((3410, 3490), (3510, 3590)),
    23: ((2000, 2020), (2180, 2200)),
    24: ((1626.5, 1660.5), (1525, 1559)),
    25: ((1850, 1915), (1930, 1995)),
    26: ((814, 849), (859, 894)),
    27: ((807, 824), (852, 869)),
    28: ((703, 748), (758, 803)),
    29: (None, (717, 728)),
    30: ((2305, 2315), (2350, 2360)),
    31: ((452.5, 457.5), (462.5, 467.5)),
    32: (None, (1452, 1496)),
    65: ((1920, 2010), (2110, 2200)),
    66: ((1710, 1780), (2110, 2200)),
    67: (None, (738, 758)),
    68: ((698, 728), (753, 783)),
    69: (None, (2570, 2620)),
    70: ((1695, 1710), (1995, 2020)),
    71: ((663, 698), (617, 652)),
    72: ((451, 456), (461, 466)),
    73: ((450, 455), (460, 465)),
    74: ((1427, 1470), (1475, 1518)),
    75: (None, (1432, 1517)),
    76: (None, (1427, 1432)),
    80: ((1710, 1785), None),
    81: ((880, 915), None),
    82: ((832, 862), None),
    83: ((703, 748), None),
    84: ((1920, 1980), None),
    85: ((698, 716), (728, 746)),
    86: ((1710, 1780), None),
    87: ((410, 415), (420, 425)),
    88: ((412, 417), (422, 427)),
    89: ((824, 849), None),
    91: ((832, 862), (1427, 1432)),
    92: ((832, 862), (1432, 1517)),
    93: ((880, 915), (1427, 1432)),
    94: ((880, 915), (1432, 1517)),
    95: ((2010, 2025), None),
    97: ((2300, 2400), None),
    98: ((1880, 1920), None),
    99: ((1626.5, 1660.5), None),
    100: ((874.4, 880), (919.4, 925)),
    103: ((787, 788), (757, 758)),
    105: ((663, 703), (612, 652)),
    106: ((896, 901), (935, 940)),
    109: ((703, 733), (1432, 1517)),
}
# In these, a device sends and receives on the same frequencies.
_TDD: dict[int, Span] = {
    33: (1900, 1920),
    34: (2010, 2025),
    35: (1850, 1910),
    36: (1930, 1990),
    37: (1910, 1930),
    38: (2570, 2620),
    39: (1880, 1920),
    40: (2300, 2400),
    41: (2496, 2690),
    42: (3400, 3600),
    43: (3600, 3800),
    44: (703, 803),
    45: (1447, 1467),
    46: (5150, 5925),
    47: (5855, 5925),
    48: (3550, 3700),
    49: (3550, 3700),
    50: (1432, 1517),
    51: (1427, 1432),
    52: (3300, 3400),
    53: (2483.5, 2495),
    54: (1670, 1675),
    77: (3300, 4200),
    78: (3300, 3800),
    79: (4400, 5000),
    90: (2496, 2690),
    96: (5925, 7125),
    101: (1900, 1910),
    102: (5925, 6425),
    104: (6425, 7125),
    257: (26_500, 29_500),
    258: (24_250, 27_500),
    259: (39_500, 43_500),
    260: (37_000, 40_000),
    261: (27_500, 28_350),
    262: (47_200, 48_200),
    263: (57_000, 71_000),
}
_LINKS = _PAIRED | {number: (span, span) for number, span in _TDD.items()}

_LTE = (*range(1, 15), *range(17, 55), *range(65, 77), 85, 87, 88, 103, 106)
_NR = (
    *(1, 2, 3, 5, 7, 8, 12, 13, 14, 18, 20, 24, 25, 26, 28, 29, 30, 31, 34, 38, 39, 40, 41, 46, 47, 48, 50, 51, 53, 54),
    *(65, 66, 67, 68, 70, 71, 72, *range(74, 103), 104, 105, 106, 109, *range(257, 264)),
)
_WCDMA = (*range(1, 15), 19, 20, 21, 22, 25, 26, 32)
# GSM's bands go by a frequency, as WCDMA's often do. GSM 900 is taken as the extended band, which holds the primary.
_GSM = {850: 5, 900: 8, 1800: 3, 1900: 2}
_WCDMA_BY_MHZ = {850: 5, 900: 8, 1900: 2, 2100: 1}

_CATEGORY = r"(?:cat ?m|cat ?nb|lte ?m)(?:[12](?!\d))?|cat ?\d+(?: ?bis)?"
# The words that may stand before a band's number. They are matched whole, so the 1 of "Cat-M1" is never a band.
_SYSTEMS = {
    "LTE": rf"(?:4g )?(?:[ft]dd? ?)?(?:(?:lte ?)?(?:{_CATEGORY}|nb ?iot|emtc)|lte|e ?utra)(?: ?[ft]dd)?",
    "NR": r"(?:5g ?)?nr(?: ?fr[12])?|5g(?= ?n)|fr[12]|(?=n\d)",
    "WCDMA": r"(?:3g )?(?:w ?cdma|umts|hs[du]?pa\+?)(?: ?fdd)?",
    "GSM": r"(?:2g )?(?:(?:e ?)?gsm|e?gprs|edge|dcs|pcs)",
}
_PATTERNS = {
    system: re.compile(rf"(?<![a-z\d.])(?>{words}) ?(?:band ?)?[bn]? ?(\d{{1,4}}|[ivx]{{1,6}})(?![a-z\d]|\.\d| ?mhz)")
    for system, words in _SYSTEMS.items()
}
_ROMAN = {"i": 1, "v": 5, "x": 10}
_EXAMPLES = '"LTE 4", "LTE-M 13", "NB-IoT 12", "n77", "WCDMA II" or "GSM850"'


class Band(NamedTuple):
    """A band of 3GPP. A supplementary one has only one of the two links."""

    name: str
    uplink_mhz: Span | None
    downlink_mhz: Span | None

    def sends_at(self, frequency_mhz: float) -> bool:
        return _holds(self.uplink_mhz, frequency_mhz)

    def only_receives_at(self, frequency_mhz: float) -> bool:
        return _holds(self.downlink_mhz, frequency_mhz) and not self.sends_at(frequency_mhz)


_BANDS = {
    "LTE": {number: Band(f"LTE {number}", *_LINKS[number]) for number in _LTE},
    "NR": {number: Band(f"n{number}", *_LINKS[number]) for number in _NR},
    "WCDMA": {number: Band(f"WCDMA {number}", *_LINKS[number]) for number in _WCDMA},
    "GSM": {mhz: Band(f"GSM{mhz}", *_LINKS[number]) for mhz, number in _GSM.items()},
}
_BANDS["WCDMA"] |= {mhz: _BANDS["WCDMA"][number] for mhz, number in _WCDMA_BY_MHZ.items()}


def band_named(text: str) -> Band:
    """The band that the whole text names. Any other text raises a ValueError that says what to write."""
    for system, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(_words(text)):
            bands, number = _BANDS[system], _number(found[1])
            if number in bands:
                return bands[number]
            if others := [repr(own[number].name) for own in _BANDS.values() if number in own]:
                raise ValueError(f"{system} has no band {number}; did you mean {others[0]}?")
            raise ValueError(f"{system} has no band {number}; {suggestion(str(number), map(str, bands))}")
    if band := band_in(text):
        raise ValueError(f"{text!r} is not the name of one cellular band; did you mean {band.name!r}?")
    raise ValueError(f"unknown cellular band {text!r}; name the system and the band, as in {_EXAMPLES}")


@lru_cache(4096)
def band_in(label: str) -> Band | None:
    """The band that a label such as "LTE B4, QPSK" speaks of, if it speaks of one."""
    for system, pattern in _PATTERNS.items():
        if (found := pattern.search(_words(label))) and (band := _BANDS[system].get(_number(found[1]))):
            return band
    return None


def uplink_mhz(text: str) -> Span:
    """The lowest and highest frequency on which a device sends in this band. A ValueError says why there are none."""
    band = band_named(text)
    if band.uplink_mhz is None:
        raise ValueError(f"{band.name} is a downlink only, so a device does not send in it; leave it out")
    return float(band.uplink_mhz[0]), float(band.uplink_mhz[1])


def check_in_uplink(text: str, frequency_mhz: float) -> None:
    """Raise a ValueError unless a device sends on this frequency in this band."""
    band, (low_mhz, high_mhz) = band_named(text), uplink_mhz(text)
    if not band.sends_at(frequency_mhz):
        where = "in the downlink" if band.only_receives_at(frequency_mhz) else "outside the uplink"
        sends = f"a device sends on {low_mhz:g} to {high_mhz:g} MHz"
        raise ValueError(f"{frequency_mhz:g} MHz lies {where} of {band.name}; {sends}")


def _holds(span_mhz: Span | None, frequency_mhz: float) -> bool:
    return span_mhz is not None and span_mhz[0] <= frequency_mhz <= span_mhz[1]


def _words(text: str) -> str:
    return re.sub(r"[\s_\u2010-\u2013-]+", " ", text.casefold()).strip()


def _number(numeral: str) -> int:
    """The value of digits, or of a Roman numeral."""
    if numeral.isdigit():
        return int(numeral)
    values = [_ROMAN[letter] for letter in numeral]
    return sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True))
