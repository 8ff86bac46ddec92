"""Tell a power table, an analyzer trace and a path loss apart, by how the file begins."""

import re
from pathlib import Path
from typing import Literal

from rfverdict.acquire.files.loss_table import LOSS, REFLECTION, TRANSMISSION
from rfverdict.acquire.files.touchstone import is_touchstone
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
    r"^# *begin trace|^\W*p_0[=,;\t].*hz",
    r"^\W*xstart[,;\t].*\n\W*xstop[,;\t]",
    rf"^(?!.*(?:power|channel|mode))(?=.*(?:freq|hz))(?=.*(?:level|amp|magn|trace|min)).*{_LEVEL_UNIT}.*\n"
    r"(?:[-+\d.,;\t ehzkmgdb]+\n){30}",
)
_SETTING = (
    r"^[!#,;\t ]*(rbw|vbw|res\w* b|video b|span|cent\w+ freq|start freq|stop freq|ref\w* (?:level|offset)"
    r"|sweep time|swt|(?:trace )?detector|trace (?:mode|type)|number of points|(?:rf )?att)"
)
_ENOUGH_SETTINGS = 4
_OF_A_TABLE = r"tune.?up|dbi\b|conducted|target|eirp|tolerance|\bloss\b|(?=.*\bchannel\b)(?=.*\bdbm\b)^"
_HEAD_BYTES, _LINE_CHARACTERS = 16_384, 300
_KIND_BYTES = 65_536
_TOUCHSTONE_SUFFIX = re.compile(r"\.(?:s\d+p|ts)", re.IGNORECASE)
_FIGURE = r"[-+\u2212]?[.,]?\d[\d.,']{0,30}(?:e[-+]?\d+)?(?: ?(?:[kmg]?hz|db\w*))?"
_TWO_NUMBERS = re.compile(rf"(?m)^[ ,;\t]*{_FIGURE}[ ,;\t|]+{_FIGURE}[ ,;\t]*$")
_GAP = r"[ ,;\t|]"
_ROW = re.compile(rf"(?m)^(?:[^!#\n].*?[,;\t])??{_GAP}*{_FIGURE}(?:{_GAP}+[kmg]?hz)?{_GAP}+{_FIGURE}(?:{_GAP}|$)")
_OF_A_NETWORK = f"{REFLECTION}|{TRANSMISSION}"
_OF_POWER = r"power|dbm|db\W*[uµμ]v|tune|eirp|dbi\b|\bm?w\b"


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_KIND_BYTES)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def kind_of(path: Path) -> Literal["power-table", "trace", "path-loss"]:
    """Return what a file holds. Its content decides before its name."""
    head = _head(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or b"%PDF-" in head[:1024]:
        return "power-table"
    whole = re.sub('[\0"]', "", decode(head)).replace("\xa0", " ").lower()
    if not whole.strip():
        raise InputError(f"{path}: is empty")
    text = "\n".join(line[:_LINE_CHARACTERS] for line in whole.split("\n"))
    if is_touchstone(whole):
        return "path-loss"
    if looks_like_export(head):
        return "path-loss" if _names_path(text, f"{_OF_A_NETWORK}|(?:cable|insertion) loss") else "trace"
    if _TOUCHSTONE_SUFFIX.fullmatch(path.suffix) or _names_path(text, f"{_OF_A_NETWORK}|{LOSS}|formatted data"):
        return "path-loss"
    pairs = _TWO_NUMBERS.search(text)
    headings = _lines(text[: pairs.start()]) if pairs else []
    of_power = headings and re.search(_OF_POWER, headings[-1]) and "loss" not in headings[-1]
    narrow = not headings or len(re.split("[,;\t]+", headings[-1].strip(",;\t "))) <= 2 or headings[-1][0] in "#!"
    return "path-loss" if pairs and narrow and not of_power else "power-table"


def _lines(text: str) -> list[str]:
    return [line for line in text.split("\n") if line.strip(",; \t")]


def _names_path(text: str, words: str) -> bool:
    """Tell whether the text above the rows has one of `words`, while nothing says that the rows hold powers."""
    row = next((row for row in _ROW.finditer(text) if not re.search("[a-z]{4}", row[0])), None) or _ROW.search(text)
    if row is None or not re.search(words, "\n".join(above := _lines(text[: row.start()]))):
        return False
    # A network analyzer states its source's power too, but with a figure.
    unfigured = (line for line in _lines(text) if line[0] not in "#!" and not re.search(r"[\s,;:=][-+]?\d", line))
    units = (line for line in above if re.search(r"unit|^\W*trace ?\d", line))
    return not any(re.search(_OF_POWER, line) for line in (*unfigured, *units, *above[-1:], row[0]))


def looks_like_export(head: bytes) -> bool:
    """Tell whether a file that begins with `head` is an analyzer's; 4 kB of it will do."""
    lines = re.sub('[\0"]', "", decode(head[:_HEAD_BYTES])).lower().split("\n")
    text = "\n".join(line[:_LINE_CHARACTERS] for line in lines if line.strip(",;\t ") and not line.startswith("sep="))
    if any(re.search(signature, text, re.MULTILINE) for signature in _SIGNATURES):
        return True
    settings = set(re.findall(_SETTING, text, re.MULTILINE))
    return len(settings) >= _ENOUGH_SETTINGS and not re.search(_OF_A_TABLE, text, re.MULTILINE)
