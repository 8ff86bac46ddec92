"""The readings of the bench, from the instrument's level to burst power, and what any reading opens into."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from rfverdict.evaluate.results import Evaluation, PointPower
from rfverdict.model.figures import quantity
from rfverdict.report.blocks import Cells, Entry, anchor, number, present, steps_table, tabulate
from rfverdict.report.document import Block, Cell, Column, Paragraph, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.bench import reading_record
from rfverdict.report.sections.outcomes import FREQUENCY
from rfverdict.report.sections.plots import sweep_figures

# How many trace points all rows share, and the most and fewest that one sweep gets.
_TRACE_POINTS, _FINEST, _COARSEST = 60_000, 300, 60


def is_from_bench(reading: PointPower) -> bool:
    return reading.origin in ("measured", "screened")


def reading_anchor(reading: PointPower) -> str:
    return anchor("point", *reading.point)


def reading_steps(reading: PointPower) -> Block | None:
    return steps_table(f"Burst power at {reading.point.port} ({reading.origin})", reading.steps, cited=reading.origin)


def level_cell(level_dbm: float | None, why: str = "") -> Cell:
    """Make the cell of a burst power, marked if there is a cause to doubt it."""
    cell = number(level_dbm, "dBm")
    return Cell(cell.text, cell.number, note=why, tone="fail") if why else cell


def readings_table(
    evaluation: Evaluation,
    evidence: Evidence,
    readings: Sequence[PointPower],
    worst: Collection[PointPower],
    plotted: Collection[PointPower | None],
) -> Table | None:
    """List one radio's readings. Those that are `plotted` have their sweeps in the worked calculations."""
    rows = (
        Entry(_row(evaluation, evidence, r), r in worst, behind(r, evidence, r in plotted), reading_anchor(r))
        for r in readings
    )
    caption = f"{readings[0].point.radio}, as read at each antenna port" if readings else ""
    return tabulate(caption, rows, " ".join(_methods(readings, evidence)))


def behind(reading: PointPower, evidence: Evidence, plotted: bool = False) -> tuple[Block, ...]:
    """Give what a reading opens into. A sweep that the worked calculations plot is not plotted again."""
    if (stored := evidence.behind(reading)) is None:
        return present(reading_steps(reading))
    points = max(_COARSEST, min(_FINEST, _TRACE_POINTS // (2 * len(evidence.readings))))
    sweeps: Iterable[Block] = sweep_figures(stored.reading, points)
    if plotted and stored.reading.sweeps:
        sweeps = [Paragraph("Its sweeps, in the worked calculation", link=anchor("worked", *reading.point))]
    return present(reading_steps(reading), *sweeps, *reading_record(stored))


def _methods(readings: Iterable[PointPower], evidence: Evidence) -> Iterator[str]:
    modes: dict[str, dict[str, None]] = {}
    for reading in readings:
        if reading.origin == "measured" and (stored := evidence.behind(reading)) and stored.reading.measurement:
            modes.setdefault(stored.reading.measurement.method, {})[reading.point.mode] = None
    return (f"Method {method}: {', '.join(names)}." for method, names in modes.items())


def _row(evaluation: Evaluation, evidence: Evidence, reading: PointPower) -> Cells:
    point, stored = reading.point, evidence.behind(reading)
    found = stored.reading.measurement if stored else None
    added = "" if reading.quick_error_db is None else f"{quantity(reading.quick_error_db, 'dB')} added"
    duty_note = "unverified" if found and found.test_duty_origin == "declared" else ""
    return {
        "Mode": point.mode,
        FREQUENCY: point.frequency_mhz,
        "Port": point.port,
        "Origin": Cell(reading.origin, note=added),
        Column("Reading", "number", "dBm"): found.level_dbm if found else None,
        Column("Path loss", "number", "dB"): found.path_loss_db if found else None,
        Column("Test duty", "number", "%"): number(found.test_duty_percent, "%", duty_note) if found else None,
        Column("Burst power", "number", "dBm"): level_cell(reading.burst_power_dbm, evaluation.doubted.get(point, "")),
    }
