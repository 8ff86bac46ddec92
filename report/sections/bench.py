"""What the measurements were made with: equipment, path losses, uncertainty, and the records that hold them."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import NamedTuple, TypeVar

from rfverdict.model.evidence import Stored, StoredRun
from rfverdict.model.figures import decibels, figure
from rfverdict.model.findings import Step
from rfverdict.model.readings import IMPORTED, SHORT_ID, Cable, Instrument, Measurement, Point, Reading, Settings
from rfverdict.report.blocks import Cells, Entry, anchor, facts, number, present, section, steps_table, tabulate, text
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.replies import level_lines
from rfverdict.report.sections.served import points_text

_FREQUENCIES, _LOSS = Column("Frequencies", unit="MHz"), Column("Loss", unit="dB")
_POINTS, _EXPANDED = Column("Points", "number"), Column("Largest expanded uncertainty, k = 2", "number", "dB")
_READINGS = Column("Readings", "number")
_KINDS = {"burst": "Power within bursts", "frame-average": "Average over on and off time", "peak": "Peak power"}
_UNITS = {"hz": "Hz", "db": "dB", "dbm": "dBm", "s": "s"}  # by the ending of a setting's name
_Ordered = TypeVar("_Ordered", float, date)
_Uses = list[tuple[Instrument | Cable, Stored]]
Measured = Sequence[tuple[Reading, Measurement]]


class _Calibration(NamedTuple):
    """An instrument, cable or pad under one calibration. Readings after the due date stand apart from the rest."""

    instrument: str
    serial: str
    due: date | None
    lapsed: bool  # overdue or unrecorded on the day

    @classmethod
    def of(cls, used: Instrument | Cable, reading: Reading) -> "_Calibration":
        if isinstance(used, Cable):
            name, simulated = f"Cable or pad “{used.name}”", reading.simulated
        else:
            name, simulated = f"{used.maker} {used.model}".strip(), used.simulated
            name += " (simulated)" if simulated else ""
        due = used.calibration_due
        return cls(name, used.serial, due, due < _day(reading) if due else not simulated)

    @property
    def anchor(self) -> str:
        return anchor("calibration", *self)


class _Method(NamedTuple):
    """A method, with the uncertainty of its least certain reading."""

    name: str
    kind: str
    points: int
    expanded_db: float | None
    budget: Table | None


def bench_section(evidence: Evidence) -> Section | None:
    measured = _measured(evidence)
    # The whole budget is printed for the least certain method only.
    largest = max(_methods(measured), key=lambda method: method.expanded_db or 0, default=None)
    return section(
        "Equipment and records",
        equipment_table(evidence),
        tabulate("Path losses", _losses(measured)),
        uncertainty_table(evidence, budgets=True),
        largest.budget if largest else None,
        runs_table(evidence),
    )


def equipment_table(evidence: Evidence) -> Table | None:
    """Give a row for each instrument, cable or pad and each calibration, with the readings that rest on it."""
    uses: dict[_Calibration, _Uses] = {}
    for stored in evidence.readings.values():
        equipment: tuple[Instrument | Cable, ...] = (*stored.reading.instruments, *stored.reading.cables)
        for used in equipment:
            uses.setdefault(_Calibration.of(used, stored.reading), []).append((used, stored))
    points = [stored.reading.point for stored in evidence.readings.values()]
    order = sorted(uses, key=lambda each: (each.instrument, each.serial, each.due or date.min, each.lapsed))
    return tabulate("Equipment", (_equipment_row(calibration, uses[calibration], points) for calibration in order))


def uncertainty_table(evidence: Evidence, *, budgets: bool = False) -> Table | None:
    """Give a line for each method. With `budgets`, each opens into its own, which paper leaves out."""
    rows = []
    for method in _methods(_measured(evidence)):
        expanded = Cell("Not stated") if method.expanded_db is None else number(method.expanded_db, "dB")
        cells: Cells = {
            "Method": method.name,
            "Reads": _KINDS[method.kind],
            _POINTS: method.points,
            _EXPANDED: expanded,
        }
        rows.append(Entry(cells, detail=present(method.budget) if budgets else ()))
    return tabulate("Methods and their uncertainty", rows)


def runs_table(evidence: Evidence) -> Table | None:
    note = "A run's hash stands for all its readings and sweeps. It no longer matches if one of them is changed."
    return tabulate("Runs", map(_run, evidence.runs), note)


def _measured(evidence: Evidence) -> Measured:
    readings = (stored.reading for stored in evidence.readings.values())
    return [(r, r.measurement) for r in readings if r.measurement and r.measurement.method != IMPORTED]


def _equipment_row(calibration: _Calibration, uses: _Uses, points: list[Point]) -> Entry:
    readings = {stored.reading.id: stored.reading for _, stored in uses}.values()
    instruments = [used for used, _ in uses if isinstance(used, Instrument)]
    cables = [used for used, _ in uses if isinstance(used, Cable)]
    names = ", ".join(dict.fromkeys(instrument.name for instrument in instruments))
    firmware = ", ".join(dict.fromkeys(instrument.firmware for instrument in instruments if instrument.firmware))
    qualified = dict.fromkeys(f"qualified on {each.qualification}" for each in instruments if each.qualification)
    runs = dict.fromkeys(stored.run_id[:SHORT_ID] for _, stored in uses)
    days = _span([_day(reading) for reading in readings], date.isoformat)
    due = calibration.due.isoformat() if calibration.due else "Not recorded"
    overdue = "overdue when used" if calibration.due and calibration.lapsed else ""
    cells: Cells = {
        "Instrument": text(calibration.instrument, _share(cables) if cables else names),
        "Serial": text(calibration.serial, "; ".join(filter(None, (firmware and f"firmware {firmware}", *qualified)))),
        "Calibration due": Cell(due, note=overdue, tone="doubt" if calibration.lapsed else "plain"),
        "Used": Cell(days, note=f"{'runs' if len(runs) > 1 else 'run'} {', '.join(runs)}"),
        _READINGS: len(readings),
        "Which readings": points_text({reading.point for reading in readings}, points),
    }
    return Entry(cells, anchor=calibration.anchor)


def _span(values: Sequence[_Ordered], text_of: Callable[[_Ordered], str]) -> str:
    """Give the lowest and the highest value, or only one if the two read alike."""
    return " to ".join(dict.fromkeys((text_of(min(values)), text_of(max(values)))))


def _share(cables: Sequence[Cable]) -> str:
    """Say what one cable or pad added to some readings, and where that figure is from."""
    loss = _span([cable.loss_db for cable in cables], decibels)
    days = dict.fromkeys(f"calibrated on {cable.calibrated_on}" for cable in cables if cable.calibrated_on)
    files = dict.fromkeys(f"from {cable.loss_file}" for cable in cables if cable.loss_file)
    return ", ".join((f"{loss} dB", *days, *files))


def _losses(measured: Measured) -> Iterator[Cells]:
    paths: dict[tuple[str, str, Cell], list[tuple[float, float]]] = {}
    for reading, found in measured:
        digest = found.settings.get("loss_file_sha256")
        receiver = reading.instruments[0].name if reading.instruments else ""
        path = reading.point.port, receiver, text(_loss_source(found), f"SHA-256 {digest}" if digest else "")
        paths.setdefault(path, []).append((reading.point.frequency_mhz, found.path_loss_db))
    for (port, receiver, origin), points in paths.items():
        frequencies_mhz, losses_db = zip(*points, strict=True)
        span = _span(frequencies_mhz, lambda mhz: figure(mhz, 8))
        loss = _span(losses_db, decibels)
        yield {"Port": port, "To": receiver, _FREQUENCIES: span, _LOSS: loss, "Source": origin}


def _loss_source(found: Measurement) -> str:
    """Return the source of the step that adds the path loss to the instrument's level."""
    terms = found.level_dbm, "dBm", found.path_loss_db, "dB"
    return next((_source(b) for a, b in pairwise(found.steps) if (a.value, a.unit, b.value, b.unit) == terms), "")


def _source(step: Step) -> str:
    """Say where a figure is from, to a reader who has never seen the laboratory's settings."""
    return "the laboratory's figure" if step.source == "bench file" else step.source


def _methods(measured: Measured) -> Iterator[_Method]:
    methods: dict[tuple[str, str], list[tuple[Step, ...]]] = {}
    for _, found in measured:
        methods.setdefault((found.method, found.kind), []).append(found.uncertainty)
    for (name, kind), budgets in methods.items():
        steps = max(budgets, key=lambda steps: steps[-1].value if steps else 0)
        worded = [step._replace(source=_source(step)) for step in steps]
        budget = steps_table(f"Uncertainty budget of {name}, as standard uncertainties", worded)
        yield _Method(name, kind, len(budgets), steps[-1].value if steps else None, budget)


def _run(stored: StoredRun) -> Cells:
    run = stored.run
    return {
        "Started": Cell(_time_text(run.started_at), note=run.software),
        "Bench": run.bench,
        "Operator": run.operator,
        "Status": Cell(stored.status.capitalize(), tone="plain" if stored.status == "complete" else "doubt"),
        _READINGS: stored.count,
        Column("Evidence hash (SHA-256)", "code"): Cell(stored.head, note=f"run {run.id}"),
    }


def reading_record(stored: Stored) -> tuple[Block, ...]:
    """Give the record of one reading, down to what the instrument was asked and what it replied."""
    reading = stored.reading
    marked, corrects = level_lines(reading), reading.measurement.corrects if reading.measurement else None
    record: dict[str, str | Cell | None] = {
        "Taken": _time_text(reading.taken_at),
        **{f"Instrument “{each.name}”": _calibration_cell(each, reading) for each in reading.instruments},
        **{f"Cable or pad “{each.name}”": _calibration_cell(each, reading) for each in reading.cables},
        "Settings": ", ".join(_settings(reading.measurement.settings)) if reading.measurement else None,
        "Power setting": _setting_cell(reading),
        "Path loss corrected because" if corrects else "Measured again because": stored.reason,
        "Corrects reading": corrects,
        "Run": stored.run_id,
        "Reading": reading.id,
        "Hash": stored.hash,
        "Marked below": "The reply that gave the level, with its question" if marked else None,
    }
    exchange = Paragraph("\n".join(reading.exchange), "verbatim", marked=marked) if reading.exchange else None
    return present(facts(record), exchange)


def _setting_cell(reading: Reading) -> str | Cell | None:
    if not reading.setting_sent:
        return Cell(f"{reading.setup.power_setting}, not sent to the device", tone="doubt")
    return reading.setup.power_setting


def _calibration_cell(used: Instrument | Cable, reading: Reading) -> Cell:
    calibration = _Calibration.of(used, reading)
    state = f"calibration due {calibration.due}" if calibration.due else "calibration not recorded"
    overdue = "overdue when used" if calibration.due and calibration.lapsed else ""
    what = _share([used]) if isinstance(used, Cable) else used.model
    words = ", ".join(filter(None, (what, used.serial and f"serial {used.serial}", state, overdue)))
    return Cell(words, tone="doubt" if calibration.lapsed else "plain", link=calibration.anchor)


def _settings(settings: Settings) -> Iterator[str]:
    for name, value in sorted(settings.items()):
        *words, last = name.split("_")
        shown = value if isinstance(value, str) else figure(value, 8)
        yield " ".join((*words, shown, _UNITS[last]) if words and last in _UNITS else (*words, last, shown))


def _day(reading: Reading) -> date:
    return reading.taken_at.astimezone(UTC).date()


def _time_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
