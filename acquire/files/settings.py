"""An export's settings, under one name each, whatever the maker calls them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile, takewhile

from rfverdict.acquire.files.blocks import Line
from rfverdict.acquire.files.cells import HZ_PER_UNIT, number_in, split_unit

Found = dict[str, str | float]

_NAMES = {
    "model": "type|model|instrument(model|type)?|machinemod(ule|el)|device(name)?",
    "serial": "serial(number|no)?|sn",
    "firmware": "version|firmware(version)?",
    "date": "date|timestamp",
    "points": "values|(num(ber)?(of)?|sweep|trace|(ui)?data)?points",
    "start_hz": "x?start(freq(uency)?)?",
    "stop_hz": "x?stop(freq(uency)?)?",
    "center_hz": "cent(er|re)(freq(uency)?)?",
    "span_hz": "span(freq(uency)?)?|freq(uency)?span",
    "rbw_hz": "rbw|res(olution)?(bw|bandwidth)",
    "vbw_hz": "vbw|vid(eo)?(bw|bandwidth)",
    "rbw_filter": "(rbw)?filter(type|shape)?",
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
    "function": "function",
    "averaging": "(average|averaging|avg)(type|mode)",
    "trace_math": "tracemath",
    "normalize": "normali[sz]e",
    "density": "psdmode",
    "impedance": "(input)?impedance|inputz|rfinput",
    "x_unit": "(x(axis)?|freq(uency)?)units?",
    "y_unit": "(y(axis)?|data|amplitude|level)?units?",
    "antenna_unit": "antennaunits?",
    "format": "(trace|data)?format",
    "trace": "trace(name)?",
}
_KEY = re.compile("|".join(f"(?P<{key}>{names})" for key, names in _NAMES.items()))
FOR_EACH_TRACE = ("detector", "trace_mode", "function", "trace_math", "trace")
_SCALES = {"hz": HZ_PER_UNIT, "s": {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ks": 1e3}}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OWNER = re.compile(r"\W*trace ?(\d+)\b", re.IGNORECASE)


def settings_in(header: list[Line], decimal: str, column: int = 0) -> Found:
    """Return the settings that can be read. Where a line lists a value for each trace, that of `column` counts.

    A sweep time that has no unit is given as `sweep_time`, since makers differ in what they mean by it.
    """
    found: Found = {}
    # Some headers describe each trace in turn. The rows are those of the one that is named last.
    owner, owned = "", defaultdict[str, Found](dict)
    for line in header:
        owner = named[1] if (named := _OWNER.match(line.text)) else owner
        for key, unit, values in _entries(line.cells):
            if key in ("start_hz", "stop_hz") and key in found:
                continue  # a test receiver gives the whole range first, and then that of each scan
            value = values[column] if key in FOR_EACH_TRACE and column < len(values) else values[0]
            if key in ("points", "sweeps") or key.endswith(("_hz", "_s", "_db")):
                found |= _quantity(key, [*values, ""], unit, decimal)
            elif value.strip("- "):
                (owned[owner] if key in FOR_EACH_TRACE else found)[key] = value
    return found | owned[""] | owned[owner]


def before_next_trace(lines: list[Line]) -> list[Line]:
    """Return the lines down to one that names a trace."""
    return list(takewhile(lambda line: not _OWNER.match(line.text) and _key(line.cells[0]) != "trace", lines))


def _entries(cells: list[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Each known name in a line, with a unit in brackets after it, and the cells that follow."""
    cells = list(dropwhile(lambda cell: not cell, cells))
    if cells[0].startswith(("!", "#")) or len(cells) == 1:
        cells = [*_name_apart(cells[0].lstrip("!# ")), *cells[1:]]
    for index, cell in enumerate(cells[:-1]):
        key = _key(cell)
        # A handheld puts several numbers in a line. Words further along are values, or the headings of columns.
        if key and (index == 0 or key.endswith(("_hz", "_s", "_db"))):
            yield key, "".join(_BRACKETED.findall(cell)), cells[index + 1 :]


def _name_apart(cell: str) -> list[str]:
    """Split a cell that holds both a name and its value, as `FREQ UNIT Hz` and `RBW: 1 MHz` do."""
    ends = [gap.span() for gap in re.finditer(r"[\s:=,;]+", cell[:60])]
    splits = ([cell[:end], cell[start:]] for end, start in reversed(ends) if _key(cell[:end]) and cell[start:])
    return next(splits, [cell])


def _key(cell: str) -> str | None:
    found = _KEY.fullmatch(re.sub(r"[\W_]", "", _BRACKETED.sub("", cell).lower()))
    return found.lastgroup if found else None


def _quantity(key: str, values: list[str], bracketed: str, decimal: str) -> Found:
    digits, unit = split_unit(values[0])
    scales = _SCALES.get(key.rpartition("_")[2], {})
    if (number := number_in(digits, decimal)) is None or (unit and scales and unit.lower() not in scales):
        return {}
    scale = next((scales[word.lower()] for word in (unit, values[1], bracketed) if word.lower() in scales), None)
    if key == "sweep_time_s" and scale is None:
        return {"sweep_time": number}
    number *= scale or 1
    return {key: number} if math.isfinite(number) else {}
