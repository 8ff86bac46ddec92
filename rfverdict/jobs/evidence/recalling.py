"""From an instrument, a cable or a pad upward: everything that rests on it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime

from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import instrument_json
from rfverdict.jobs.evidence.records import Record, brief_json, cable_json, frozen_json, select_records
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.evidence_json import PeriodJson, RecalledSampleJson, RecallJson, UseJson
from rfverdict.model.readings import Cable, Instrument
from rfverdict.storage import open_database


def recall_instrument(serial: str, db: StrPath, *, since: date | None = None, until: date | None = None) -> RecallJson:
    """Return the readings, samples and frozen evaluations that rest on an instrument, a cable or a pad.

    Args:
        serial: The serial number. A cable or a pad also answers to its name in the bench file.
        db: A SQLite path or a database URL.
        since, until: The first and last day of the readings, in UTC. What cites those is listed from any date.
    """
    since, until = (day.date() if isinstance(day, datetime) else day for day in (since, until))
    first, last = since or date.min, until or date.max
    if first > last:
        raise InputError(f"the period starts on {first}, after its end on {last}")
    with open_database(str(db)) as database:
        records = select_records(database)
        known = [instrument for stored in database.each_run() for instrument in stored.run.instruments]
        known += [instrument for record in records for instrument in record.reading.instruments]
        known_cables = list(dict.fromkeys(replace(c, loss_db=0) for record in records for c in record.reading.cables))
        instruments, cables = _matching(serial, known), _cables_called(serial, known_cables)
        if not instruments and not cables:  # a mistyped serial must not read as "nothing is affected"
            raise InputError(f"{database.name}: {_unknown(serial, known, known_cables)}")
        frozen = list(database.frozen_of())
    readings: list[UseJson] = [
        {**brief_json(record), "run_id": record.run.id, "role": role}
        for record, role in _uses(serial, records)
        if first <= record.reading.taken_at.astimezone(UTC).date() <= last
    ]
    readings.sort(key=lambda reading: reading["taken_at"])
    ids = {reading["id"] for reading in readings}
    return {
        "instruments": list(map(instrument_json, instruments)),
        "cables": list(map(cable_json, cables)),
        "since": str(since) if since else None,
        "until": str(until) if until else None,
        **_period(readings),
        "samples": _samples(readings),
        "frozen": [
            {**frozen_json(one), "readings": sorted(cited)}
            for one in frozen
            if (cited := ids & set(one.head["readings"]))
        ],
        "readings": readings,
    }


def _unknown(serial: str, instruments: list[Instrument], cables: list[Cable]) -> str:
    words = {each.serial for each in instruments} | {word for cable in cables for word in (cable.name, cable.serial)}
    known = sorted(words - {""})
    typed = serial if cables else serial.upper()
    hint = suggestion(typed, known) if known else "it names no instrument"
    nor = ", and no reading rests on a cable or pad of that name or serial" if cables else ""
    return f"no instrument has the serial {serial!r}{nor}; {hint}"


def _cables_called(word: str, cables: Iterable[Cable]) -> list[Cable]:
    wanted = word.strip().casefold()
    return [cable for cable in cables if wanted and wanted in (cable.name.casefold(), cable.serial.casefold())]


def _matching(serial: str, instruments: Iterable[Instrument]) -> list[Instrument]:
    wanted = serial.strip().casefold()
    return list(dict.fromkeys(i for i in instruments if i.serial.strip().casefold() == wanted))


def _uses(serial: str, records: list[Record]) -> Iterator[tuple[Record, str]]:
    """Yield each record that rests on the instrument, with its role.

    Readings do not name a switch. So an instrument that only the run names counts for all of its readings.
    """
    naming_runs = {record.run.id for record in records if _matching(serial, record.reading.instruments)}
    for record in records:
        if _matching(serial, record.reading.instruments):
            yield record, "power" if _matching(serial, record.reading.instruments[:1]) else "support"
        elif _cables_called(serial, record.reading.cables):
            yield record, "path"
        elif record.run.id not in naming_runs and _matching(serial, record.run.instruments):
            yield record, "bench"


def _period(readings: list[UseJson]) -> PeriodJson:
    times = [reading["taken_at"] for reading in readings]
    return {"first_used": min(times, default=None), "last_used": max(times, default=None)}


def _samples(readings: list[UseJson]) -> list[RecalledSampleJson]:
    by_sample = defaultdict(list)
    for reading in readings:
        by_sample[reading["model"], reading["serial"]].append(reading)
    return [
        {
            "model": model,
            "serial": serial,
            "count": len(own),
            "current": sum(r["status"] == "current" for r in own),
            **_period(own),
        }
        for (model, serial), own in sorted(by_sample.items())
    ]
