"""Readings and sweeps as CSV or JSON, at full precision."""

import json
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import finite
from rfverdict.jobs.evidence.records import Record, brief_json, reading_json, select_records, sweep_json, with_sweeps
from rfverdict.jobs.outputs import csv_bytes, write_sparing
from rfverdict.model.errors import InputError
from rfverdict.model.evidence_json import ExportedSweepJson, ExportJson
from rfverdict.storage import open_database

MAX_CSV_SWEEPS = 8192  # two columns each, of the 16,384 in a spreadsheet
_AXES = {"frequency": "frequency_mhz", "time": "time_s"}
_MEASURED = ("method", "kind", "level_dbm", "path_loss_db", "test_duty_percent", "test_duty_origin")
_LAST = "temperature_c", "supply_v", "rate"  # so that the other columns keep their places
_MEASURED_ALSO = ("occupied_bandwidth_mhz", "quick_error_db")


def export_readings(
    db: StrPath,
    out: StrPath,
    *,
    run: str | None = None,
    reading: str | None = None,
    model: str | None = None,
    serial: str | None = None,
    sweeps: bool = False,
) -> int:
    """Write readings or their sweeps to a file, and return how many.

    Args:
        db, run, model, serial: As for `load_readings`.
        out: A path that ends in .csv or .json.
        reading: Only the reading whose id starts so.
        sweeps: Write the sweeps instead of the readings.
    """
    target = Path(out)
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(f"{target}: the name must end in .csv or .json")
    with open_database(str(db)) as database:
        records = select_records(database, run=run, reading=reading, model=model, serial=serial)
        if sweeps:
            records = [with_sweeps(database, record) for record in records]
        count = sum(len(record.reading.sweeps) for record in records) if sweeps else len(records)
        if not count:
            raise InputError(f"{database.name}: no {'sweep' if sweeps else 'reading'} matches, so nothing is written")
    if suffix == ".json":
        content = _json({"sweeps": _sweeps(records)} if sweeps else {"readings": list(map(reading_json, records))})
    elif not sweeps:
        rows = list(map(_row, records))
        content = csv_bytes(rows[0], (row.values() for row in rows))
    elif count <= MAX_CSV_SWEEPS:
        content = _sweeps_csv(records)
    else:
        raise InputError(f"{target}: a spreadsheet holds {MAX_CSV_SWEEPS} sweeps, not {count}; choose fewer, or JSON")
    write_sparing([(target, content)])
    return count


def _row(record: Record) -> dict[str, object]:
    reading, found = record.reading, record.reading.measurement
    brief = dict(brief_json(record))
    first = reading.instruments[0] if reading.instruments else None
    return {
        **{key: value for key, value in brief.items() if key not in _LAST},
        **{key: getattr(found, key, None) for key in _MEASURED + _MEASURED_ALSO},
        "uncertainty_db": found.uncertainty[-1].value if found and found.uncertainty else None,
        "firmware": reading.setup.firmware,
        "power_setting": reading.setup.power_setting,
        **{f"instrument_{key}": getattr(first, key, None) for key in ("model", "serial", "calibration_due")},
        "other_instruments": ", ".join(f"{i.model} ({i.serial})" for i in reading.instruments[1:]),
        **{key: getattr(record.run, key) for key in ("operator", "bench", "software")},
        "findings": " ".join(f"{finding.severity}: {finding.message}" for finding in reading.findings),
        "reason": record.reason,
        "supersedes": " ".join(record.supersedes),
        "superseded_by": " ".join(record.superseded_by),
        "run_id": record.run.id,
        "hash": record.hash,
        **{key: brief[key] for key in _LAST},
    }


def _sweeps(records: Sequence[Record]) -> list[ExportedSweepJson]:
    return [
        {"reading": brief_json(record), "number": number, **sweep_json(sweep), "levels_dbm": sweep.levels_dbm.tolist()}
        for record in records
        for number, sweep in enumerate(record.reading.sweeps, 1)
    ]


def _sweeps_csv(records: Sequence[Record]) -> bytes:
    """Side by side: one under another, a single run's sweeps would pass a spreadsheet's last row."""
    headings, columns = [], []
    for record in records:
        reading = record.reading
        status = record.status + (", simulated" if reading.simulated else "")
        for number, sweep in enumerate(reading.sweeps, 1):
            name = f"{reading.point} | {reading.id} | {status} | sweep {number} {sweep.settings.get('purpose', '')}"
            headings += [f"{key} | {name}".rstrip() for key in (_AXES[sweep.domain], "level_dbm")]
            columns += [sweep.axis.tolist(), sweep.levels_dbm.tolist()]
    return csv_bytes(headings, zip_longest(*columns))


def _json(value: ExportJson) -> bytes:
    return json.dumps(finite(value), allow_nan=False).encode() + b"\n"
