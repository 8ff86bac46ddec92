"""What the Word and Excel formats share."""

import re
from unicodedata import east_asian_width

INK, SOFT, LINE, WASH, ACCENT = "1A2430", "566270", "D9DEE4", "FFF6DF", "17456E"
TONES = {"plain": ACCENT, "pass": "16653A", "fail": "A81D1D", "doubt": "80520A"}
TINTS = {"plain": "EDF3F9", "pass": "E7F4EC", "fail": "FCEBEA", "doubt": "FDF2DA"}
WORST = "worst case"

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """Put a visible mark for each character that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))


def breadth(text: str) -> int:
    """Return the room that a line takes, in narrow letters."""
    return len(text) if text.isascii() else sum(1 + (east_asian_width(letter) in "WF") for letter in text)
