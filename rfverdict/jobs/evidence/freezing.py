"""Store an evaluation whole, and show or compare it again without working it out again."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import cast

from pydantic import ValidationError

from rfverdict.evaluate.analysis.differences import differences
from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, finite, to_json
from rfverdict.jobs.evaluate.evaluating import opened, read_inputs
from rfverdict.jobs.evidence.records import id_named, resolve
from rfverdict.jobs.lab import find_lab
from rfverdict.jobs.outputs import write_sparing
from rfverdict.jobs.report.documents import document_json, rendered
from rfverdict.jobs.report.house_style import read_assets, read_filing
from rfverdict.jobs.report.reporting import evaluate_with_evidence
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.evaluation_json import FrozenBody, MarketJson, Snapshot
from rfverdict.model.evidence import Frozen
from rfverdict.model.evidence_json import ComparisonJson, DifferenceJson
from rfverdict.model.schema import one_line
from rfverdict.report import Evidence, compose
from rfverdict.storage import Database, open_database

_ID_START = re.compile(r"[0-9a-f]{1,32}")


def freeze_evaluation(
    device: StrPath,
    db: StrPath,
    *,
    powers: StrPath | None = None,
    label: str = "",
    declared: bool = False,
    lab: StrPath | None = None,
) -> str:
    """Evaluate, store the result whatever its verdict, and return its id.

    Args:
        device, db, powers, lab: As for `evaluate_device`.
        label: What to know it by.
        declared: Use no stored reading. The database is made if missing.
    """
    described, text, settings = read_inputs(device, lab)
    with open_database(str(db), create=declared or powers is not None) as database:
        evaluation, evidence = evaluate_with_evidence(described, database, powers, declared=declared)
        body: FrozenBody = {
            **snapshot(text, evaluation, evidence),  # type: ignore[typeddict-item]  # mypy wants the optional key too
            "kind": "evaluation",
            "label": one_line(label) or None,
            "document": document_json(compose(evaluation, evidence, read_filing(settings, described, device))),
        }
        frozen = Frozen(described.identity.model, described.identity.serial, body)
        database.freeze(frozen)
    return frozen.id


def write_frozen_report(
    db: StrPath, record: str, out: StrPath, *, lab: StrPath | None = None, exhibit: str | None = None
) -> None:
    """Write a frozen evaluation's report from its stored document: no device file, reading or rule is used.

    Args:
        db, record: As for `show_record`.
        out: A path, whose extension names the format.
        lab: The path of the lab's settings, for its fonts; else the one in RFVERDICT_LAB. They also give the Word
            template, unless the report was frozen with its exhibits and so keeps its own.
        exhibit: A market, whose regulator's exhibit is written in place of the record.
    """
    with open_database(str(db)) as database:
        frozen = database.frozen(resolve(database, record, "evaluation"))
    assets = read_assets(find_lab(lab, None), with_template="exhibits" not in frozen.body)
    try:
        content = rendered(frozen.body, exhibit, Path(out), assets)
    except ValidationError:
        maker = frozen.body["software"]
        raise InputError(f"the report of {record} was made by {maker}, and needs that version or a later one") from None
    write_sparing([(Path(out), content)])


def snapshot(device_text: str, evaluation: Evaluation, evidence: Evidence) -> Snapshot:
    """The inputs and results of an evaluation, as a database keeps them."""
    body: Snapshot = {
        "software": evidence.software,
        "device_text": device_text,
        "rules_checked": evaluation.device.assessment.rules_checked,
        "markets": {name: by_field(MarketJson, market) for name, market in evaluation.markets.items()},
        "rules": {name: asdict(rule) for name, rule in evaluation.rules.items()},
        "readings": {name: stored.hash for name, stored in evidence.readings.items()},
        "runs": {stored.run.id: stored.head for stored in evidence.runs},
        "evaluation": to_json(evaluation, explain=True),
    }
    return cast(Snapshot, finite(body))


def compare_evaluations(
    before: StrPath,
    after: StrPath,
    *,
    db: StrPath | None = None,
    powers: StrPath | None = None,
    declared: bool = False,
    lab: StrPath | None = None,
) -> ComparisonJson:
    """Return the rows of a before-and-after table of two evaluations.

    Args:
        before, after: Each a frozen evaluation (its id, label or report number), or a device file to evaluate now.
        db, powers, lab: As for `evaluate_device`. `db` also holds the frozen evaluations.
        declared: Evaluate device files with no stored reading.
    """
    with opened(db) as database:
        old, new = (_snapshot_of(str(side), database, powers, declared, lab) for side in (before, after))
    return {"rows": [by_field(DifferenceJson, row) for row in differences(old, new)]}


def _snapshot_of(
    side: str, database: Database | None, powers: StrPath | None, declared: bool, lab: StrPath | None
) -> Snapshot:
    if Path(side).is_file() or not (_ID_START.fullmatch(side) or (database and id_named(database, side))):
        if database and not Path(side).suffix and not Path(side).exists():
            remedy = Remedy("See the evaluations that there are", job="list")
            raise InputError(f"{side}: there is no such file, and no evaluation of that name", remedies=[remedy])
        device, text, _ = read_inputs(side, lab)
        return snapshot(text, *evaluate_with_evidence(device, database, powers, declared=declared))
    if database is None:
        remedy = Remedy("For a frozen evaluation, give its database", ("db",))
        raise InputError(f"{side}: there is no such file", remedies=[remedy])
    return database.frozen(resolve(database, side, "evaluation")).body
