"""What the measurements were made with: equipment, path losses, uncertainty, and the records that hold them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise

from rfverdict.model.evidence import Stored, StoredRun
from rfverdict.model.figures import decibels, figure
from rfverdict.model.findings import Step
from rfverdict.model.readings import IMPORTED, Instrument, Measurement, Reading
from rfverdict.report.blocks import Cells, Entry, facts, number, present, section, steps_table, tabulate, text
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section, Table
from rfverdict.report.evidence import Evidence

_FREQUENCIES, _LOSS = Column("Frequencies", unit="MHz"), Column("Loss", unit="dB")
_POINTS, _EXPANDED = Column("Points", "number"), Column("Largest expanded uncertainty, k = 2", "number", "dB")
_KINDS = {"burst": "Power within bursts", "frame-average": "Average over on and off time", "peak": "Peak power"}
Measured = Sequence[tuple[Reading, Measurement]]


def bench_section(evidence: Evidence) -> Section | None:
    readings = [stored.reading for stored in evidence.readings.values()]
    measured = [(r, r.measurement) for r in readings if r.measurement and r.measurement.method != IMPORTED]
    instruments = dict.fromkeys(instrument for reading in readings for instrument in reading.instruments)
    return section(
        "Equipment and records",
        tabulate("Equipment", map(_instrument, instruments)),
        tabulate("Path losses", _losses(measured)),
        *_uncertainty(measured),
        runs_table(evidence),
    )


def runs_table(evidence: Evidence) -> Table | None:
    note = "A run's hash stands for all its readings and sweeps. It no longer matches if one of them is changed."
    return tabulate("Runs", map(_run, evidence.runs), note)


def _instrument(instrument: Instrument) -> Cells:
    due, name = instrument.calibration_due, f"{instrument.maker} {instrument.model}"
    return {
        "Name": instrument.name,
        "Instrument": f"{name} (simulated)" if instrument.simulated else name,
        "Serial": instrument.serial,
        "Firmware": instrument.firmware,
        "Calibration due": due.isoformat() if due else "Not stated",
    }


def _losses(measured: Measured) -> Iterator[Cells]:
    paths: dict[tuple[str, str, Cell], list[tuple[float, float]]] = {}
    for reading, found in measured:
        digest = found.settings.get("loss_file_sha256")
        receiver = reading.instruments[0].name if reading.instruments else ""
        path = reading.point.port, receiver, text(_loss_source(found), f"SHA-256 {digest}" if digest else "")
        paths.setdefault(path, []).append((reading.point.frequency_mhz, found.path_loss_db))
    for (port, receiver, origin), points in paths.items():
        frequencies_mhz, losses_db = zip(*points, strict=True)
        span = " to ".join(dict.fromkeys(figure(end(frequencies_mhz), 8) for end in (min, max)))
        loss = " to ".join(dict.fromkeys(decibels(end(losses_db)) for end in (min, max)))
        yield {"Port": port, "To": receiver, _FREQUENCIES: span, _LOSS: loss, "Source": origin}


def _loss_source(found: Measurement) -> str:
    """Return the source of the step that adds the path loss to the instrument's level."""
    terms = found.level_dbm, "dBm", found.path_loss_db, "dB"
    return next((b.source for a, b in pairwise(found.steps) if (a.value, a.unit, b.value, b.unit) == terms), "")


def _uncertainty(measured: Measured) -> tuple[Block, ...]:
    """Give a line for each method, and the whole budget of the least certain."""
    methods: dict[tuple[str, str], list[tuple[Step, ...]]] = {}
    for _, found in measured:
        methods.setdefault((found.method, found.kind), []).append(found.uncertainty)
    rows, budgets = [], []
    for (method, kind), all_steps in methods.items():
        steps = max(all_steps, key=lambda steps: steps[-1].value if steps else 0)
        budget = steps_table(f"Uncertainty budget of {method}, as standard uncertainties", steps)
        expanded = number(steps[-1].value, "dB") if steps else Cell("Not stated")
        cells: Cells = {"Method": method, "Reads": _KINDS[kind], _POINTS: len(all_steps), _EXPANDED: expanded}
        rows.append(Entry(cells, detail=present(budget)))
        budgets.append((expanded.number or 0, budget))
    _, largest = max(budgets, key=lambda pair: pair[0], default=(0, None))
    return present(tabulate("Methods and their uncertainty", rows), largest)


def _run(stored: StoredRun) -> Cells:
    run = stored.run
    return {
        "Started": Cell(_time_text(run.started_at), note=run.software),
        "Bench": run.bench,
        "Operator": run.operator,
        "Status": Cell(stored.status.capitalize(), tone="plain" if stored.status == "complete" else "doubt"),
        Column("Readings", "number"): stored.count,
        Column("Evidence hash (SHA-256)", "code"): Cell(stored.head, note=f"run {run.id}"),
    }


def reading_record(stored: Stored) -> tuple[Block, ...]:
    """Give the record of one reading, down to what the instrument was asked and what it replied."""
    reading = stored.reading
    settings = sorted(reading.measurement.settings.items()) if reading.measurement else []
    record = {
        "Taken": _time_text(reading.taken_at),
        "Instruments": ", ".join(f"{i.model} ({i.serial})" for i in reading.instruments),
        "Settings": ", ".join(f"{name} {v if isinstance(v, str) else figure(v, 8)}" for name, v in settings),
        "Power setting": reading.setup.power_setting,
        "Measured again because": stored.reason,
        "Reading": reading.id,
        "Hash": stored.hash,
    }
    return present(facts(record), Paragraph("\n".join(reading.exchange), "verbatim") if reading.exchange else None)


def _time_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
