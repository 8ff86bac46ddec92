"""An export's settings, under one name each, whatever the maker calls them."""

import math
import re
from collections.abc import Iterator

from rfverdict.acquire.files.analyzer_traces.layout import Line, number_in, split_unit
from rfverdict.acquire.files.touchstone import HZ_PER_UNIT

Found = dict[str, str | float]

_NAMES = {
    "model": "type|model|instrument(model|type)?|machinemodule|device(name)?",
    "serial": "serial(number|no)?|sn",
    "firmware": "version|firmware(version)?",
    "date": "date|timestamp",
    "points": "values|(numberof|sweep|trace)?points",
    "start_hz": "start(freq(uency)?)?",
    "stop_hz": "stop(freq(uency)?)?",
    "center_hz": "cent(er|re)(freq(uency)?)?",
    "span_hz": "span(freq(uency)?)?|freq(uency)?span",
    "rbw_hz": "rbw|res(olution)?(bw|bandwidth)",
    "vbw_hz": "vbw|vid(eo)?(bw|bandwidth)",
    "rbw_filter": "(rbw)?filter(type)?",
    "rbw_width": "rbwfilterbw",
    "sweep_time_s": "swt|sweeptime",
    "sweeps": "(sweep|average|avg)(count|number|times)",
    "attenuation_db": "(rf|input)?att(en|enuation|enuator)?",
    "offset_db": "(ref(erence)?(level)?|level)offset",
    "external_gain_db": "ext(ernal)?gain",
    "transducer": "(primary)?transducer|(amplitude)?corrections?",
    "second_transducer": "secondarytransducer",
    "detector": "(trace)?det(ector|ection)(type|mode)?",
    "trace_mode": "trace(mode|type)",
    "averaging": "(average|averaging|avg)(type|mode)",
    "trace_math": "tracemath",
    "normalize": "normali[sz]e",
    "density": "psdmode",
    "impedance": "(input)?impedance|inputz|rfinput",
    "x_unit": "(x(axis)?|freq(uency)?)units?",
    "y_unit": "(y(axis)?|data|amplitude|level)?units?",
    "trace": "trace(name)?",
}
_KEY = re.compile("|".join(f"(?P<{key}>{names})" for key, names in _NAMES.items()))
_FOR_EACH_TRACE = ("detector", "trace_mode", "trace_math", "trace")
_SCALES = {"hz": HZ_PER_UNIT, "s": {"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ks": 1e3}}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LEVEL_UNIT = re.compile(r"(?<![a-z])(db(?:m[va]?|u[va]|pw|pt|w|v)?|[munp]?[wv]|watts?|volts?)(/\w+)?(?![a-z])")
_SPELLING = str.maketrans("bvwa", "BVWA")


def settings_in(header: list[Line], decimal: str, column: int = 0) -> Found:
    """Return the settings that can be read. Where a line lists a value for each trace, that of `column` counts."""
    found: Found = {}
    for line in header:
        for key, unit, values in _entries(line.cells):
            if key in ("start_hz", "stop_hz") and key in found:
                continue  # a test receiver gives the whole range first, and then that of each scan
            value = values[column] if key in _FOR_EACH_TRACE and column < len(values) else values[0]
            if key in ("points", "sweeps") or key.endswith(("_hz", "_s", "_db")):
                if (number := _quantity(key, [*values, ""], unit, decimal)) is not None:
                    found[key] = number
            elif value.strip("- "):
                found[key] = value
    return found


def level_unit(text: str) -> str | None:
    """The unit of level that the text names, in its usual spelling."""
    text = re.sub(r"db[^a-z/]{1,2}v", "dbuv", re.sub("[µμ]|Î¼|Âµ", "u", text).lower().replace("db(u", "dbu"))
    found = _LEVEL_UNIT.search(re.sub(r"\)/", "/", text))
    if found is None:
        return None
    return re.sub("att.*|olt.*", "", found[1]).translate(_SPELLING) + (found[2] or "").replace("hz", "Hz")


def frequency_unit(text: str) -> str | None:
    found = re.search(r"(?<![a-z/])[kmg]?hz(?![a-z])", text.lower())
    return found[0] if found else None


def _entries(cells: list[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Each known name in a line, with a unit in brackets after it, and the cells that follow."""
    if cells[0].startswith(("!", "#")) or len(cells) == 1:
        cells = [*_name_apart(cells[0].lstrip("!# ")), *cells[1:]]
    for index, cell in enumerate(cells[:-1]):
        key = _key(cell)
        # A handheld puts several numbers in a line. Words further along are values, or the headings of columns.
        if key and (index == 0 or key.endswith(("_hz", "_s", "_db"))):
            yield key, "".join(_BRACKETED.findall(cell)), cells[index + 1 :]


def _name_apart(cell: str) -> list[str]:
    """Split a cell that holds both a name and its value, as `FREQ UNIT Hz` and `RBW: 1 MHz` do."""
    ends = [gap.span() for gap in re.finditer(r"[\s:=]+", cell[:60])]
    splits = ([cell[:end], cell[start:]] for end, start in reversed(ends) if _key(cell[:end]) and cell[start:])
    return next(splits, [cell])


def _key(cell: str) -> str | None:
    found = _KEY.fullmatch(re.sub(r"[\W_]", "", _BRACKETED.sub("", cell).lower()))
    return found.lastgroup if found else None


def _quantity(key: str, values: list[str], bracketed: str, decimal: str) -> float | None:
    digits, unit = split_unit(values[0])
    if (number := number_in(digits, decimal)) is None:
        return None
    scales = _SCALES.get(key.rpartition("_")[2], {})
    if unit and scales and unit.lower() not in scales:
        return None
    number *= next((scales[word.lower()] for word in (unit, values[1], bracketed) if word.lower() in scales), 1)
    return number if math.isfinite(number) else None
