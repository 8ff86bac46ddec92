"""What the measurements were made with: equipment, path losses, uncertainty, and the runs that hold them."""

from collections.abc import Iterator, Sequence

from rfverdict.model.evidence import StoredRun
from rfverdict.model.figures import decibels, figure
from rfverdict.model.findings import Step
from rfverdict.model.readings import IMPORTED, Instrument, Measurement, Reading
from rfverdict.report.blocks import number, present, section, steps_table, table, text
from rfverdict.report.document import Block, Cell, Column, Row, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.reading import time_text

_INSTRUMENT_COLUMNS = tuple(map(Column, ("Name", "Instrument", "Serial", "Firmware", "Calibration due")))
_LOSS_COLUMNS = (
    Column("Port"),
    Column("To"),
    Column("Frequencies", unit="MHz"),
    Column("Loss", unit="dB"),
    Column("Source"),
)
_METHOD_COLUMNS = (
    Column("Method"),
    Column("Reads"),
    Column("Points", "number"),
    Column("Largest expanded uncertainty, k = 2", "number", "dB"),
)
_KINDS = {"burst": "Power within bursts", "frame-average": "Average over on and off time", "peak": "Peak power"}
_RUN_COLUMNS = (
    Column("Started"),
    Column("Bench"),
    Column("Operator"),
    Column("Status"),
    Column("Readings", "number"),
    Column("Evidence hash (SHA-256)", "code"),
)
Measured = Sequence[tuple[Reading, Measurement]]


def bench_section(evidence: Evidence) -> Section | None:
    readings = [stored.reading for stored in evidence.readings.values()]
    measured = [(r, r.measurement) for r in readings if r.measurement and r.measurement.method != IMPORTED]
    instruments = dict.fromkeys(instrument for reading in readings for instrument in reading.instruments)
    return section(
        "Equipment and records",
        table("Equipment", _INSTRUMENT_COLUMNS, map(_instrument, instruments)),
        table("Path losses", _LOSS_COLUMNS, _losses(measured)),
        *_uncertainty(measured),
        runs_table(evidence),
    )


def runs_table(evidence: Evidence) -> Table | None:
    note = "A run's hash stands for all its readings and sweeps. It no longer matches if one of them is changed."
    return table("Runs", _RUN_COLUMNS, map(_run, evidence.runs), note)


def _instrument(instrument: Instrument) -> Row:
    due = instrument.calibration_due
    return Row(
        (
            Cell(instrument.name),
            Cell(f"{instrument.maker} {instrument.model}" + " (simulated)" * instrument.simulated),
            text(instrument.serial),
            text(instrument.firmware),
            Cell(due.isoformat() if due else "Not stated"),
        )
    )


def _losses(measured: Measured) -> Iterator[Row]:
    paths: dict[tuple[str, str, Cell], list[tuple[float, float]]] = {}
    for reading, found in measured:
        source = next((step.source for step in found.steps if step.name == "Path loss"), "")
        digest = found.settings.get("loss_file_sha256")
        receiver = reading.instruments[0].name if reading.instruments else ""
        path = reading.point.port, receiver, text(source, f"SHA-256 {digest}" if digest else "")
        paths.setdefault(path, []).append((reading.point.frequency_mhz, found.path_loss_db))
    for (port, receiver, origin), points in paths.items():
        frequencies_mhz, losses_db = zip(*points, strict=True)
        span = dict.fromkeys(figure(end(frequencies_mhz), 8) for end in (min, max))
        loss = dict.fromkeys(decibels(end(losses_db)) for end in (min, max))
        yield Row((Cell(port), text(receiver), Cell(" to ".join(span)), Cell(" to ".join(loss)), origin))


def _uncertainty(measured: Measured) -> tuple[Block, ...]:
    """A line for each method, and the whole budget of the least certain."""
    methods: dict[tuple[str, str], list[tuple[Step, ...]]] = {}
    for _, found in measured:
        methods.setdefault((found.method, found.kind), []).append(found.uncertainty)
    rows, budgets = [], []
    for (method, kind), all_steps in methods.items():
        steps = max(all_steps, key=lambda steps: steps[-1].value if steps else 0)
        budget = steps_table(f"Uncertainty budget of {method}, as standard uncertainties", steps)
        expanded = number(steps[-1].value, "dB") if steps else Cell("Not stated")
        cells = Cell(method), Cell(_KINDS[kind]), number(len(all_steps)), expanded
        rows.append(Row(cells, detail=present(budget)))
        budgets.append((expanded.number or 0, budget))
    _, largest = max(budgets, key=lambda pair: pair[0], default=(0, None))
    return present(table("Methods and their uncertainty", _METHOD_COLUMNS, rows), largest)


def _run(stored: StoredRun) -> Row:
    run = stored.run
    return Row(
        (
            Cell(time_text(run.started_at), note=run.software),
            text(run.bench),
            text(run.operator),
            Cell(stored.status.capitalize(), tone="plain" if stored.status == "complete" else "doubt"),
            Cell(str(stored.count), stored.count),
            Cell(stored.head, note=f"run {run.id}"),
        )
    )
