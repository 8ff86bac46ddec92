"""From the blocks of an export to traces, checked against what the header says of them."""

import csv
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from rfverdict.acquire.files.analyzer_traces.layout import Block, Line, blocks_in, decimal_mark, number_in
from rfverdict.acquire.files.analyzer_traces.settings import Found, frequency_unit, level_unit, settings_in
from rfverdict.acquire.files.touchstone import to_mhz
from rfverdict.model.errors import InputError
from rfverdict.model.files import decode, read_bytes, storable
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Settings

MAX_TRACE_FILE_BYTES = 50_000_000
_FILLER_BELOW = -500  # an X-series analyzer fills unused traces with -1000 dBm, in the unit of the others
_HIGHEST_LEVEL, _LOWEST_LEVEL, _HIGHEST_MHZ = 1000, -2000, 1e7
_X_SERIES_MODEL = re.compile(r"[A-Z]{1,4}\d{3,5}[\w-]*")
_MAKERS = {"Keysight": r"[NEM]\d{4}", "Rohde & Schwarz": r"FS[A-Z]|FP[A-Z]|ES[A-Z]|Z[VN][A-Z]", "Rigol": "[DR]SA"}


@dataclass(frozen=True, slots=True)
class Trace:
    number: int  # as on the analyzer's screen
    frequencies_mhz: tuple[float, ...] = field(repr=False)
    levels: tuple[float, ...] = field(repr=False)
    unit: str
    settings: Settings


@dataclass(frozen=True, slots=True)
class TraceFile:
    """A file of one or more traces. Its figures are those of the first."""

    file: str
    sha256: str
    maker: str  # this and the model are empty if the file does not show them
    model: str
    traces: tuple[Trace, ...]
    findings: tuple[Finding, ...]

    @property
    def instrument(self) -> str:
        return f"{self.maker} {self.model}".strip()

    @property
    def settings(self) -> Settings:
        return self.traces[0].settings

    @property
    def unit(self) -> str:
        return self.traces[0].unit

    @property
    def point_count(self) -> int:
        return len(self.traces[0].levels)

    @property
    def start_mhz(self) -> float:
        return self.traces[0].frequencies_mhz[0]

    @property
    def stop_mhz(self) -> float:
        return self.traces[0].frequencies_mhz[-1]

    @property
    def peak(self) -> float:
        return max(self.traces[0].levels)

    @property
    def peak_mhz(self) -> float:
        return self.traces[0].frequencies_mhz[self.traces[0].levels.index(self.peak)]


def read_trace_file(path: str | Path) -> TraceFile:
    path = Path(path)
    data = read_bytes(path, MAX_TRACE_FILE_BYTES)
    try:
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise ValueError("is a workbook or an archive; give the CSV or DAT file that the analyzer wrote")
        blocks = blocks_in(decode(data))
        traces = _traces(blocks)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    model = _model(blocks[0].header, traces[0].settings)
    maker = next((maker for maker, pattern in _MAKERS.items() if re.match(pattern, model.upper())), "")
    sha256 = hashlib.sha256(data).hexdigest()
    return TraceFile(storable(path.name), sha256, maker, model, traces, in_order(_findings(traces)))


def _traces(blocks: list[Block]) -> tuple[Trace, ...]:
    if not blocks[0].rows:
        raise ValueError("holds no rows of frequency and level; it is cut off, or is not an analyzer's trace")
    decimal = decimal_mark(blocks[0].rows)
    marks = [line.cells[0].lower() for block in blocks for line in block.header if len(line.cells) == 1]
    if marks.count("begin") > marks.count("end"):
        raise ValueError("BEGIN has no END, so the file is cut off; export it again")
    traces: list[Trace] = []
    inherited: Found = {}
    for block in blocks:
        own = settings_in(block.header, decimal)
        if block.rows:
            traces += _traces_in(block, decimal, inherited, traces[-1].number + 1 if traces else 1)
        elif own.get("points"):
            raise ValueError(f"line {block.header[-1].number}: the file is cut off before the rows of its last trace")
        inherited |= {key: value for key, value in own.items() if key != "trace"}
    if not traces:
        raise ValueError("every trace is blank; export one that the analyzer has swept")
    return tuple(traces)


def _traces_in(block: Block, decimal: str, inherited: Found, first_number: int) -> Iterator[Trace]:
    settings = inherited | settings_in(block.header, decimal)
    heading = block.header[-1].cells if block.header else []
    if str(settings.get("x_unit", "")).lower() in ("s", "ms", "sec") or settings.get("span_hz") == 0:
        raise ValueError("holds a zero-span trace, of level against time; export a spectrum")
    (_, x_text, x_values), *columns = _columns(block.rows, heading, decimal)
    x_unit = frequency_unit(x_text) or frequency_unit(str(settings.get("x_unit", ""))) or "hz"
    frequencies_mhz = tuple(to_mhz(value, x_unit) for value in x_values)
    _check_axis(frequencies_mhz, block.rows, settings)
    # Traces that stand side by side may each bring the axis again.
    if any(values != x_values and frequency_unit(text) and not level_unit(text) for _, text, values in columns):
        raise ValueError("has several columns of frequencies that differ; export one trace")
    columns = [column for column in columns if column[2] != x_values]
    if not columns:
        raise ValueError(f"line {block.rows[0].number}: expected a frequency and a level")
    if len(columns) > 1 and all(value.is_integer() for column in columns for value in column[2]):
        raise ValueError("commas seem to part both columns and decimals; export with a decimal point")
    if "values" in "".join(heading[:1]).lower():
        columns = columns[:1]  # an auto-peak detector's second column holds the minima of the same trace
    for position, (index, text, levels) in enumerate(columns):
        if max(levels) < _FILLER_BELOW:
            continue
        for row, level in zip(block.rows, levels, strict=True):
            if not _LOWEST_LEVEL <= level <= _HIGHEST_LEVEL:
                raise ValueError(f"line {row.number}: {row.cells[index][:40]!r} is not a believable level")
        own = inherited | settings_in(block.header, decimal, position)
        named = re.search(r"\d{1,3}", str(own.pop("trace", "")) or _trace_heading(block.header, text))
        number = max(int(named[0]) if named else 0, first_number + position)
        yield Trace(number, frequencies_mhz, tuple(levels), _unit(text, own, block.header), own)


def _columns(rows: list[Line], heading: list[str], decimal: str) -> list[tuple[int, str, list[float]]]:
    """Each column of numbers: its index, the words after its numbers and above them, and the numbers."""
    first = rows[0].cells
    for row in rows:
        if len(row.cells) != len(first):
            raise ValueError(
                f"line {row.number} has {len(row.cells)} cells and line {rows[0].number} has {len(first)}; "
                "the file is cut off or damaged"
            )
    worded = [not cell or (cell[0].isalpha() and bool(level_unit(cell) or frequency_unit(cell))) for cell in first]
    columns = []
    for index, is_word in enumerate(worded):
        if is_word:
            if other := next((row for row in rows if row.cells[index].lower() != first[index].lower()), None):
                raise ValueError(f"line {other.number}: {other.cells[index][:40]!r} differs from the rows above")
            continue
        values = []
        for row in rows:
            if (value := number_in(row.cells[index], decimal)) is None:
                raise ValueError(f"line {row.number}: {row.cells[index][:40]!r} is not a number")
            values.append(value)
        after = first[index + 1] if worded[index + 1 : index + 2] == [True] else ""
        columns.append((index, f"{after} {''.join(heading[index : index + 1])}", values))
    is_count = columns[0][2] in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    return columns[1:] if is_count and len(columns) > 2 and "freq" not in columns[0][1].lower() else columns


def _check_axis(frequencies_mhz: tuple[float, ...], rows: list[Line], settings: Found) -> None:
    if settings.get("points", len(rows)) != len(rows):
        raise ValueError(
            f"the header announces {settings['points']:g} points, but {len(rows)} follow it, to line "
            f"{rows[-1].number}; the file is cut off or edited"
        )
    if len(rows) < 2:
        raise ValueError(f"line {rows[0].number}: one row of numbers is no trace")
    for row, (before_mhz, mhz) in zip(rows[1:], pairwise(frequencies_mhz), strict=True):
        if not -_HIGHEST_MHZ < before_mhz < mhz < _HIGHEST_MHZ:
            raise ValueError(
                f"line {row.number}: the frequencies must rise, but {mhz:.10g} MHz follows {before_mhz:.10g} MHz; "
                "if a spreadsheet has rounded or sorted them, use the analyzer's own file"
            )
    if ends_mhz := _announced_mhz(settings):
        # Some analyzers give the middle of each bin, and so begin half a step late.
        slack_mhz = 0.75 * max(high - low for low, high in pairwise(frequencies_mhz)) + 1e-6
        first_mhz, last_mhz = frequencies_mhz[0], frequencies_mhz[-1]
        slack_mhz *= 2 if "points" in settings else 1
        if abs(first_mhz - ends_mhz[0]) > slack_mhz or abs(last_mhz - ends_mhz[1]) > slack_mhz:
            raise ValueError(
                f"the header announces {ends_mhz[0]:.10g} to {ends_mhz[1]:.10g} MHz, but the rows cover "
                f"{first_mhz:.10g} to {last_mhz:.10g} MHz; the file is cut off, or the settings are another sweep's"
            )


def _announced_mhz(settings: Settings) -> tuple[float, float] | None:
    if "start_hz" in settings and "stop_hz" in settings:
        return float(settings["start_hz"]) / 1e6, float(settings["stop_hz"]) / 1e6
    if "center_hz" in settings and "span_hz" in settings:
        center_mhz, half_mhz = float(settings["center_hz"]) / 1e6, float(settings["span_hz"]) / 2e6
        return center_mhz - half_mhz, center_mhz + half_mhz
    return None


def _unit(column_text: str, settings: Found, header: list[Line]) -> str:
    above = (cell for line in header[-3:] for cell in line.cells if re.search("unit|amp|level|magn", cell.lower()))
    for text in (column_text, str(settings.get("y_unit", "")), *above):
        if unit := level_unit(text):
            return unit
    if "y_unit" in settings:
        return str(settings["y_unit"])
    raise ValueError("names no unit for its levels; export it with the header, or head the column `Level (dBm)`")


def _trace_heading(header: list[Line], column_text: str) -> str:
    texts = (column_text, *(line.cells[0] for line in reversed(header)))
    return next((found[0] for text in texts if (found := re.match(r"\s*trace ?\d+", text.lower()))), "")


def _model(header: list[Line], settings: Settings) -> str:
    """Return the model. An X-series file has it unnamed beside the firmware, and an N9340B in a folder's name."""
    if "model" in settings:
        return str(settings["model"]).removeprefix("R&S").strip()
    cells = [cell for line in header[:8] for cell in line.cells[1:2]]
    bare = next((cell for cell in cells if _X_SERIES_MODEL.fullmatch(cell.upper())), "")
    folder = re.search(r"/(N93\d\d)DATA/", " ".join(cells))
    return bare or (folder[1] if folder else "")


def _findings(traces: tuple[Trace, ...]) -> Iterator[Finding]:
    first = traces[0]
    if len(traces) > 1:
        numbers = ", ".join(str(trace.number) for trace in traces)
        message = f"The file holds traces {numbers}. The figures are those of trace {first.number}."
        yield Finding("note", message, "trace-several")
    if "points" not in first.settings and not _announced_mhz(first.settings):
        message = "The file states neither its points nor its span, so missing rows would not show."
        yield Finding("note", message, "trace-length-unstated")
    if "rbw_hz" not in first.settings:
        yield Finding("note", "The file does not state the RBW, which a channel power needs.", "trace-rbw-unstated")
    if offset_db := first.settings.get("offset_db"):
        yield Finding("note", f"The levels include an offset of {offset_db:g} dB.", "trace-level-offset")
