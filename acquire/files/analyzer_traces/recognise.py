"""Tell an analyzer's export from a power table or a table of losses, by how the file begins."""

import re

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


def looks_like_export(head: bytes) -> bool:
    """Tell whether a file that begins with `head` is an analyzer's; 4 kB of it will do."""
    lines = re.sub('[\0"]', "", decode(head[:_HEAD_BYTES])).lower().split("\n")
    text = "\n".join(line[:_LINE_CHARACTERS] for line in lines if line.strip(",;\t ") and not line.startswith("sep="))
    if any(re.search(signature, text, re.MULTILINE) for signature in _SIGNATURES):
        return True
    settings = set(re.findall(_SETTING, text, re.MULTILINE))
    return len(settings) >= _ENOUGH_SETTINGS and not re.search(_OF_A_TABLE, text, re.MULTILINE)
