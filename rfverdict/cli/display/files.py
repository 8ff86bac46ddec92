"""How a power table, an analyzer trace or a path loss is read, on the terminal."""

from collections.abc import Sized
from typing import Literal

import click

from rfverdict.cli.display import layout
from rfverdict.model import command_json as shapes
from rfverdict.model.findings import Finding

MAX_ROWS_SHOWN = 500
_NAMES: tuple[Literal["radio", "mode", "port"], ...] = ("radio", "mode", "port")
_HEADINGS: dict[shapes.TableFigure, str] = {
    "frequency_mhz": "MHz",
    "power_dbm": "Power dBm",
    "tune_up_max_dbm": "Tune-up max dBm",
    "gain_dbi": "Gain dBi",
    "cable_loss_db": "Cable dB",
    "duty_percent": "Duty %",
}


def show_file(found: shapes.InspectedJson) -> None:
    if found["kind"] == "power-table":
        _table(found)
    elif found["kind"] == "trace":
        _analyzer_trace(found)
    else:
        _path_loss(found)
    layout.findings([Finding(**finding) for finding in found["findings"][:MAX_ROWS_SHOWN]])
    _say_rest(found["findings"], "findings")


def _say_rest(items: Sized, name: str) -> None:
    if len(items) > MAX_ROWS_SHOWN:
        click.echo(f"  and {len(items) - MAX_ROWS_SHOWN} more {name}; --json gives them all")


def _table(found: shapes.PowerTableJson) -> None:
    points = found["points"][:MAX_ROWS_SHOWN]
    layout.line(f"{found['file']}: a power table with {len(found['points'])} points", style="bold")
    layout.heading("Columns")
    columns = ((c["cell"], c["heading"], c["meaning"]) for c in found["columns"][:MAX_ROWS_SHOWN])
    layout.table(("Cell", "Heading", "Read as"), columns)
    _say_rest(found["columns"], "columns")
    if points:
        names = [key for key in _NAMES if any(point[key] for point in points)]
        figures = [key for key in _HEADINGS if any(point[key] is not None for point in points)]
        rows = ([*(point[key] or "" for key in names), *(_figure(point, key) for key in figures)] for point in points)
        layout.heading("Points, each figure with its cell")
        headings = [*map(str.capitalize, names), *(_HEADINGS[key] for key in figures)]
        layout.table(headings, rows, right=range(len(names), len(headings)))
        _say_rest(found["points"], "points")
    if steps := _steps(points):
        layout.heading("Conversions and fills")
        layout.table(("", ""), steps)
    if text := [line for line in (found["title"], *found["notes"]) if line]:
        layout.heading("Text around the table")
        layout.table([""], ([line[:1000]] for line in text[:MAX_ROWS_SHOWN]))
        _say_rest(text, "lines")


def _figure(point: shapes.TablePointJson, key: shapes.TableFigure) -> str:
    if point[key] is None:
        return ""
    text = f"{point[key]:.10g}" if key in ("frequency_mhz", "duty_percent") else f"{point[key]:z.2f}"
    if key == "frequency_mhz" and point["highest_mhz"]:
        text += f" to {point['highest_mhz']:.10g}"
    if key == "power_dbm" and point["radiated"]:
        text += " EIRP"
    return f"{text} ({point['cells'][key]})"


def _steps(points: list[shapes.TablePointJson]) -> list[tuple[str, str]]:
    """A line for each conversion with the cells that had it, and for each repeated cell with the blanks it fills."""
    fills: dict[tuple[str, str], dict[str, None]] = {}
    for point in points:
        for key, how in point["how"].items():
            step, mark, cell = how.rpartition("fills ")
            if mark and "," not in cell:
                fills.setdefault((point["cells"][key], step + mark), {})[cell] = None
            else:
                fills.setdefault((point["cells"][key], how), {})
    cells: dict[str, list[str]] = {}
    for (cell, step), filled in fills.items():
        cells.setdefault(step + ", ".join(filled), []).append(cell)
    return [(", ".join(alike), step) for step, alike in cells.items()]


def _span(found: shapes.SpanJson) -> str:
    return f"{found['point_count']} points from {found['start_mhz']:.10g} to {found['stop_mhz']:.10g} MHz"


def _analyzer_trace(found: shapes.AnalyzerTraceJson) -> None:
    layout.line(f"{found['file']}: a trace of {_span(found)}", style="bold")
    rows = [
        ("instrument", found["instrument"] or "not stated"),
        ("peak", f"{found['peak']:.3f} {found['unit']} at {found['peak_mhz']:.10g} MHz"),
        *((name, f"{v:.10g}" if isinstance(v, float) else str(v)) for name, v in found["settings"].items()),
    ]
    layout.table(("", ""), rows)


def _path_loss(found: shapes.PathLossJson) -> None:
    layout.line(f"{found['file']}: a path loss, {_span(found)}", style="bold")
    layout.line(f"  Loss from {found['min_loss_db']:z.3f} to {found['max_loss_db']:z.3f} dB")
    if "loss_db" in found:
        layout.line(f"  Loss at {found['at_mhz']:.10g} MHz: {found['loss_db']:z.3f} dB")
