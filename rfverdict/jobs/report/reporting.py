"""Evaluate a device and write its report, as a draft."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rfverdict.evaluate.analysis.curves import curves
from rfverdict.evaluate.analysis.headroom import headroom
from rfverdict.evaluate.analysis.results import Objection
from rfverdict.evaluate.analysis.review import objections
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import SOFTWARE, StrPath
from rfverdict.jobs.evaluate.evaluating import evaluate_from, held_in, observed_in, opened, read_inputs, samples_of
from rfverdict.jobs.outputs import write_sparing
from rfverdict.jobs.report.house_style import read_assets, read_filing
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, StorageError
from rfverdict.model.evidence import Stored
from rfverdict.model.progress import stage
from rfverdict.model.readings import Sweep
from rfverdict.report import FORMATS, Evidence, compose, compose_exhibit, render

if TYPE_CHECKING:
    from rfverdict.storage import Database

_PAPER = (".pdf", ".docx")


def write_report(
    device: StrPath,
    out: StrPath | Sequence[StrPath],
    *,
    db: StrPath | None = None,
    powers: StrPath | None = None,
    lab: StrPath | None = None,
    short: bool = False,
    exhibit: str | None = None,
) -> Evaluation:
    """Write the report as a draft, whatever the verdict, and return the evaluation.

    Args:
        device, db, powers, lab: As for `evaluate_device`.
        out: A path or several, each in the format that its extension names.
        short: Write the short form, as a section of a larger report.
        exhibit: A market. Its regulator's exhibit is written in place of the record, and only it is evaluated.
    """
    files = targets(out, device, db, powers)
    described, _, settings = read_inputs(device, lab)
    filing, assets = replace(read_filing(settings, described, device), short=short), read_assets(settings)
    with opened(db) as database:
        evaluation, evidence = evaluate_with_evidence(described, database, powers, exhibit)
    if exhibit is None:
        document = compose(evaluation, evidence, filing, on_paper=all(file.suffix.lower() in _PAPER for file in files))
    else:
        document = compose_exhibit(evaluation, evidence, filing)
    write_sparing((file, render(document, file.suffix, assets)) for file in files)
    return evaluation


def review_device(
    device: StrPath, *, db: StrPath | None = None, powers: StrPath | None = None, lab: StrPath | None = None
) -> tuple[Objection, ...]:
    """Return what a certification body would send back.

    Args:
        device, db, powers, lab: As for `evaluate_device`.
    """
    described = read_inputs(device, lab).device
    with opened(db) as database:
        evaluation = evaluate_from(described, database, powers)
        return objections(evaluation, (stored.reading for stored in _used(database, evaluation)))


def targets(out: StrPath | Sequence[StrPath], *inputs: StrPath | None) -> list[Path]:
    files = [Path(out)] if isinstance(out, str | os.PathLike) else list(map(Path, out))
    for file in files:
        if file.suffix.lower() not in FORMATS:
            raise InputError(f"{file}: the name must end in one of {', '.join(FORMATS)}")
        if any(os.path.realpath(source) == os.path.realpath(file) for source in inputs if source):
            raise InputError(f"{file}: the report would overwrite one of its own inputs")
    return files


def evaluate_with_evidence(
    device: Device,
    database: "Database | None",
    powers: StrPath | None = None,
    market: str | None = None,
    *,
    declared: bool = False,
) -> tuple[Evaluation, Evidence]:
    """With `declared`, the stored readings are not used, but they are held against the verdict."""
    source, against = (None, held_in(database, device)) if declared and database else (database, None)
    evaluation = evaluate(device, observed_in(device, source, powers), against, market)
    return evaluation, evidence_for(evaluation, source)


@stage("Gathering the evidence")
def evidence_for(evaluation: Evaluation, database: "Database | None") -> Evidence:
    used = _used(database, evaluation)
    run_ids = dict.fromkeys([*(stored.run_id for stored in used), *evaluation.imports])
    by_mode = evaluation.device.report.highest_gain and not evaluation.blocked
    return Evidence(
        _with_their_sweeps(database, used) if database else {},
        tuple(map(database.run, run_ids)) if database else (),
        SOFTWARE,
        objections(evaluation, (stored.reading for stored in used)),
        tuple(curves(evaluation)),
        tuple(headroom(evaluation, each_mode=True)) if by_mode else (),
        tuple(headroom(evaluation, each_mode=False, failing_only=True)),
    )


def _with_their_sweeps(database: "Database", used: Sequence[Stored]) -> dict[str, Stored]:
    sweeps: dict[str, list[Sweep]] = {stored.reading.id: [] for stored in used}
    for run_id in dict.fromkeys(stored.run_id for stored in used):
        for reading_id, sweep in database.sweeps_of_run(run_id):
            sweeps.get(reading_id, []).append(sweep)
    return {s.reading.id: replace(s, reading=replace(s.reading, sweeps=tuple(sweeps[s.reading.id]))) for s in used}


def _used(database: "Database | None", evaluation: Evaluation) -> list[Stored]:
    latest = {s.reading.id: s for s in samples_of(database, evaluation.device)[0].readings} if database else {}
    stored = [power for power in evaluation.points if power.stored]
    if gone := next((power for power in stored if power.reference not in latest), None):
        raise StorageError(f"{gone.point}: it was measured again during the evaluation; repeat the command")
    return [latest[power.reference] for power in stored]
