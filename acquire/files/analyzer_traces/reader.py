"""From the blocks of an export to traces, checked against what the header says of them."""

import csv
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from rfverdict.acquire.files.analyzer_traces.axis import announced_mhz, frequencies_of
from rfverdict.acquire.files.analyzer_traces.makers import as_meant, maker_of, model_in
from rfverdict.acquire.files.blocks import Block, Layout, Line, layout_of
from rfverdict.acquire.files.cells import level_unit
from rfverdict.acquire.files.columns import Column, axis_of, columns_in, names_frequency
from rfverdict.acquire.files.settings import FOR_EACH_TRACE, Found, before_next_trace, settings_in
from rfverdict.model.errors import InputError
from rfverdict.model.files import decode, read_bytes, storable
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Settings

MAX_TRACE_FILE_BYTES = 50_000_000
_FILLER_BELOW = -500  # an X-series analyzer fills unused traces with -1000 dBm, in the unit of the others
_HIGHEST_LEVEL, _LOWEST_LEVEL = 1000, -2000
_NO_LEVEL = re.compile(r"limit|margin|phase|time|temp|index|^no\b", re.IGNORECASE)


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
    text = decode(data)
    try:
        layout = layout_of(text)
        if not layout.blocks:
            raise ValueError("holds no rows of frequency and level; it is cut off, or is not an analyzer's trace")
        if not layout.trailer and text.rpartition("\n")[2].strip(" \t\0\x1a"):
            _check_last_number(layout.blocks[-1].rows)
        model = model_in(layout.blocks[0].header, layout.decimal)
        traces = _traces(layout, model)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    sha256, findings = hashlib.sha256(data).hexdigest(), in_order(_findings(traces, layout))
    return TraceFile(storable(path.name), sha256, maker_of(model), model, traces, findings)


def _check_last_number(rows: list[Line]) -> None:
    """Refuse a file that ends within a line, where -7 may be all that is left of -73.2."""
    fractions = [bool(re.search(r"[.,]\d", row.figures[-1])) for row in rows[-200:]]
    if not fractions[-1] and sum(fractions) > 0.75 * (len(fractions) - 1):
        raise ValueError(f"line {rows[-1].number}: the file is cut off within this line; export it again")


def _traces(layout: Layout, model: str) -> tuple[Trace, ...]:
    decimal, trailer = layout.decimal, layout.trailer
    # Settings below the rows can be placed only if there is one block of rows.
    below = before_next_trace(trailer) if len(layout.blocks) == 1 else []
    if settings_in(trailer[len(below) :], decimal).get("points"):
        raise ValueError(f"line {trailer[-1].number}: the file is cut off before the rows of its last trace")
    traces: list[Trace] = []
    inherited = settings_in(below, decimal)
    for block in layout.blocks:
        traces += _traces_in(block, decimal, inherited, model, traces[-1].number + 1 if traces else 1)
        inherited |= {
            key: value for key, value in settings_in(block.header, decimal).items() if key not in FOR_EACH_TRACE
        }
    if not traces:
        raise ValueError("every trace is blank; export one that the analyzer has swept")
    return tuple(traces)


def _traces_in(block: Block, decimal: str, inherited: Found, model: str, first_number: int) -> Iterator[Trace]:
    settings = as_meant(inherited | settings_in(block.header, decimal), model)
    if str(settings.get("x_unit", "")).lower() in ("s", "ms", "sec") or settings.get("span_hz") == 0:
        raise ValueError("holds a zero-span trace, of level against time; export a spectrum")
    columns = [column for column in columns_in(block, decimal) if column.has_numbers]
    if not columns:
        raise ValueError(f"line {block.rows[0].number}: expected a frequency and a level")
    axis = axis_of(columns, _HIGHEST_LEVEL) if len(columns) > 1 else None
    frequencies_mhz = frequencies_of(axis, block.rows, settings)
    for position, (column, levels) in enumerate(_levels(columns, axis, block)):
        if max(levels) < _FILLER_BELOW:
            continue
        for row, cell, level in zip(block.rows, column.cells, levels, strict=True):
            if not _LOWEST_LEVEL <= level <= _HIGHEST_LEVEL:
                raise ValueError(f"line {row.number}: {cell[:40]!r} is not a believable level")
        own = as_meant(inherited | settings_in(block.header, decimal, position), model)
        named = re.search(r"\d{1,3}", str(own.pop("trace", "")) or _trace_heading(block.header, column.heading))
        number = max(int(named[0]) if named else 0, first_number + position)
        yield Trace(number, frequencies_mhz, tuple(levels), _unit(column.label, own, block.header), own)


def _levels(columns: list[Column], axis: Column | None, block: Block) -> list[tuple[Column, list[float]]]:
    # Traces that stand side by side may each bring the axis again.
    others = [column for column in columns if not axis or column.cells != axis.cells]
    if any(names_frequency(column.label) for column in others):
        raise ValueError("has several columns of frequencies that differ; export one trace")
    levels = [(column, column.numbers()) for column in others if not _NO_LEVEL.search(column.heading)]
    if not levels:
        raise ValueError(f"line {block.rows[0].number}: expected a frequency and a level")
    if len(levels) > 1 and all(value.is_integer() for _, values in levels for value in values):
        raise ValueError("commas seem to part both columns and decimals; export with a decimal point")
    # An auto-peak detector gives the maxima and the minima of one trace.
    if block.header and "values" in block.header[-1].cells[0].lower():
        return levels[:1]
    if len(levels) == 2 and sum(bool(re.search(r"(?i)\bmin(?! ?hold)", column.heading)) for column, _ in levels) == 1:
        return [max(levels, key=lambda each: sum(each[1]))]
    return levels


def _unit(column_text: str, settings: Found, header: list[Line]) -> str:
    above = (cell for line in header[-3:] for cell in line.cells if re.search("unit|amp|level|magn", cell.lower()))
    beside_name = (line.text for line in reversed(header) if re.match(r"(?i)\W*trace ?\d", line.text))
    for text in (column_text, str(settings.get("y_unit", "")), *above, *beside_name):
        if unit := level_unit(text):
            return unit
    if "y_unit" in settings:
        return str(settings["y_unit"])
    raise ValueError("names no unit for its levels; export it with the header, or head the column `Level (dBm)`")


def _trace_heading(header: list[Line], column_text: str) -> str:
    texts = (column_text, *(line.cells[0] for line in reversed(header)))
    return next((found[0] for text in texts if (found := re.match(r"\s*trace ?\d+", text.lower()))), "")


def _findings(traces: tuple[Trace, ...], layout: Layout) -> Iterator[Finding]:
    first = traces[0]
    if len(traces) > 1:
        numbers = ", ".join(str(trace.number) for trace in traces)
        message = f"The file holds traces {numbers}. The figures are those of trace {first.number}."
        yield Finding("note", message, "trace-several")
    if "points" not in first.settings and not announced_mhz(first.settings):
        message = "The file states neither its points nor its span, so missing rows would not show."
        yield Finding("note", message, "trace-length-unstated")
    if layout.spectrogram_line:
        message = f"The spectrogram from line {layout.spectrogram_line} on is not read."
        yield Finding("note", message, "trace-spectrogram")
    if "sweep_time" in first.settings:
        outcome = "is taken as microseconds" if "sweep_time_s" in first.settings else "is not used"
        message = f"The sweep time has no unit or is not believable, and {outcome}."
        yield Finding("note", message, "trace-sweep-time-unsure")
    if "rbw_hz" not in first.settings:
        yield Finding("note", "The file does not state the RBW, which a channel power needs.", "trace-rbw-unstated")
    if offset_db := first.settings.get("offset_db"):
        yield Finding("note", f"The levels include an offset of {offset_db:g} dB.", "trace-level-offset")
