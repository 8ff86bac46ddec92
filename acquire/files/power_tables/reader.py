"""One file, from its bytes to a `PowerTable`."""

import hashlib
from pathlib import Path

from rfverdict.acquire.files.power_tables.documents.report import ReportReading
from rfverdict.acquire.files.power_tables.mapping import mapping_for
from rfverdict.acquire.files.power_tables.opening import open_book
from rfverdict.acquire.files.power_tables.quantities import plain
from rfverdict.acquire.files.power_tables.reading import Reading
from rfverdict.model.errors import InputError
from rfverdict.model.files import storable
from rfverdict.model.findings import in_order
from rfverdict.model.schema import MAX_PROBLEMS_SHOWN
from rfverdict.model.tables import PowerTable


def read_power_table(
    path: Path, mapping: Path | None = None, *, pages: str | None = None, tables: str | None = None
) -> PowerTable:
    """Read a file's powers. Rows that cannot be used become blocking findings, and no table is an `InputError`."""
    choices, mapping = mapping_for(path, mapping, pages, tables)
    (sheets, unread), data = open_book(path, choices)
    reading = (ReportReading if any(sheet.places or sheet.prose for sheet in sheets) else Reading)(choices)
    reading.read(sheets)
    out = reading.out
    unknown = [key for key in choices.columns if plain(key) not in reading.column_keys]
    if unknown and reading.column_keys:
        raise InputError(f"{mapping}: {path.name} has no column {unknown[0]!r}; give its letter or its heading")
    if not out.points and not out.open_radios:
        problems = [finding.message for finding in in_order(out.findings) if finding.severity == "blocking"]
        if len(problems) > MAX_PROBLEMS_SHOWN:
            problems[MAX_PROBLEMS_SHOWN:] = [f"and {len(problems) - MAX_PROBLEMS_SHOWN} more."]
        has_text = any(any(sheet.rows) or sheet.prose for sheet in sheets)
        causes = problems or [reading.why_none() if has_text else "it is empty."]
        raise InputError(f"{path}: no power table can be read: " + "\n  ".join([*causes, *unread]))
    for part in unread:
        out.ask(part, "table-part-not-read")
    reading.finish()
    if mapping:
        out.say("note", f"Read with the mapping {storable(mapping.name)}.", "table-mapping")
    return PowerTable(
        name=storable(path.name),
        sha256=hashlib.sha256(data).hexdigest(),
        points=tuple(out.points),
        findings=in_order(out.findings),
        title=reading.title,
        notes=tuple(note for note in dict.fromkeys(reading.notes) if note != reading.title),
        open_radios=tuple(dict.fromkeys(out.open_radios)),
        columns=tuple(reading.columns),
        questions=tuple(dict.fromkeys(out.questions)),
        distance_mm=min(out.distances_mm, default=None),
        listed_gains=tuple(dict.fromkeys(out.listed_gains)),
        identity=tuple(out.identity),
        combinations=tuple(out.combinations),
    )
