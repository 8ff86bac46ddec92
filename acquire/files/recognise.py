"""Tell a power table, an analyzer trace and a path loss apart, by how the file begins."""

import re
from pathlib import Path
from typing import Literal

from rfverdict.model.errors import InputError
from rfverdict.model.files import decode

_LEVEL_UNIT = r"db(?:m|\W*[uµμ][va])"
# Each is enough alone: no person heads a table so.
_SIGNATURES = (
    r"^x[- ]?(?:axis )?units?[,;\t]",
    r"^values[,;\t]\d+\W*\n[-+]?\d",
    r"^type[,;\t].*\nversion[,;\t].*\ndate[,;\t].*\nmode[,;\t]",
    r"^trace data\W*unit",
    rf"^! *data unit\W+{_LEVEL_UNIT}",
    r"\Atrace ?\d\W*(?:trace ?\d\W*)*\nfreq\W+amp",
    rf"(?:^ *[\d.,e+]+ *[,;\t] *hz *[,;\t] *[-+\d.,e]+ *[,;\t] *{_LEVEL_UNIT}.*\n){{20}}",
)
_SETTING = (
    r"^[!# ]*(rbw|vbw|res\w* b|video b|span|cent\w+ freq|start freq|stop freq|ref\w* (?:level|offset)|sweep time|swt"
    r"|(?:trace )?detector|trace (?:mode|type)|number of points|(?:rf )?att)"
)
_ENOUGH_SETTINGS = 4
_OF_A_TABLE = r"tune.?up|dbi\b|conducted|target|eirp|tolerance|\bloss\b|(?=.*\bchannel\b)(?=.*\bdbm\b)^"
_HEAD_BYTES, _LINE_CHARACTERS = 16_384, 300
_KIND_BYTES = 65_536
_TOUCHSTONE = re.compile(r"(?im)^[ \t]*(?:\[version\]|#(?:[ \t]+(?:[kmg]?hz|[syzgh]|db|ma|ri|r|[\d.]+))+[ \t]*(?:!|$))")
_TOUCHSTONE_SUFFIX = re.compile(r"\.(?:s\d+p|ts)", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r'(?m)^[ "]*\d[\d.,]*(?:e[-+]?\d+)?[ "]*[,;\t ][ "]*[-+]?[\d.,]+(?:e[-+]?\d+)?[ ",;\t]*$')


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_KIND_BYTES)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def kind_of(path: Path) -> Literal["power-table", "trace", "path-loss"]:
    """Return what a file holds. Its content decides before its name."""
    head = _head(path)
    if head.startswith(b"PK\x03\x04"):
        return "power-table"
    text = "\n".join(line[:500] for line in decode(head).lower().split("\n"))
    if _TOUCHSTONE.search(text):
        return "path-loss"
    if looks_like_export(head):
        return "trace"
    if _TOUCHSTONE_SUFFIX.fullmatch(path.suffix):
        return "path-loss"
    pairs = _TWO_NUMBERS.search(text)
    headings = [line for line in text[: pairs.start()].split("\n") if line.strip(",; \t")] if pairs else []
    of_power = headings and re.search(r"power|dbm|tune|eirp|\bm?w\b", headings[-1]) and "loss" not in headings[-1]
    narrow = not headings or len(re.split("[,;\t]", headings[-1].strip(",;\t "))) <= 2 or headings[-1][0] in "#!"
    return "path-loss" if pairs and narrow and not of_power else "power-table"


def is_misnamed_touchstone(path: Path) -> bool:
    return not _TOUCHSTONE_SUFFIX.fullmatch(path.suffix) and bool(_TOUCHSTONE.search(decode(_head(path))))


def looks_like_export(head: bytes) -> bool:
    """Tell whether a file that begins with `head` is an analyzer's; 4 kB of it will do."""
    lines = re.sub('[\0"]', "", decode(head[:_HEAD_BYTES])).lower().split("\n")
    text = "\n".join(line[:_LINE_CHARACTERS] for line in lines if line.strip(",;\t ") and not line.startswith("sep="))
    if any(re.search(signature, text, re.MULTILINE) for signature in _SIGNATURES):
        return True
    settings = set(re.findall(_SETTING, text, re.MULTILINE))
    return len(settings) >= _ENOUGH_SETTINGS and not re.search(_OF_A_TABLE, text, re.MULTILINE)
