"""Store an evaluation whole, so that it can be shown again without being worked out again."""

import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, cast

from pydantic import ConfigDict, TypeAdapter, ValidationError

from rfverdict.evaluate.results import Evaluation
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import Json, evaluation_json, finite
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.jobs.evidence.records import resolve
from rfverdict.jobs.outputs import write_sparing
from rfverdict.jobs.report.lab import read_lab
from rfverdict.jobs.report.reporting import evaluate_with_evidence
from rfverdict.model.errors import InputError
from rfverdict.model.evaluation_json import FrozenBody, MarketJson, Snapshot
from rfverdict.model.evidence import Frozen
from rfverdict.model.schema import one_line
from rfverdict.report import Document, Evidence, compose, render
from rfverdict.storage import open_database


def freeze_evaluation(
    device: StrPath, db: StrPath, *, powers: StrPath | None = None, label: str = "", declared: bool = False
) -> str:
    """Evaluate, store the result whatever its verdict, and return its id. With `declared`, no reading is used."""
    described, text = read_device(device)
    with open_database(str(db), create=declared or powers is not None) as database:
        evaluation, evidence = evaluate_with_evidence(described, None if declared else database, powers)
        body: FrozenBody = {
            **snapshot(text, evaluation, evidence),  # type: ignore[typeddict-item]  # mypy wants the optional key too
            "kind": "evaluation",
            "label": one_line(label) or None,
            "document": document_json(compose(evaluation, evidence, read_lab(None, device)[0])),
        }
        frozen = Frozen(described.identity.model, described.identity.serial, body)
        database.freeze(frozen)
    return frozen.id


def write_frozen_report(db: StrPath, prefix: str, out: StrPath, lab: StrPath | None = None) -> None:
    """Write a frozen evaluation's report from its stored document: no device file, reading or rule is used."""
    with open_database(str(db)) as database:
        frozen = database.frozen(resolve(database, prefix, "evaluation"))
    try:
        document = document_from(frozen.body["document"])
    except ValidationError:
        maker = frozen.body["software"]
        raise InputError(f"the report of {prefix} was made by {maker}, and needs that version or a later one") from None
    write_sparing([(Path(out), render(document, Path(out).suffix, read_lab(lab)[1]))])


def snapshot(device_text: str, evaluation: Evaluation, evidence: Evidence) -> Snapshot:
    """The inputs and results of an evaluation, as a database keeps them."""
    body: Snapshot = {
        "software": evidence.software,
        "device_text": device_text,
        "markets": {name: cast(MarketJson, asdict(market)) for name, market in evaluation.markets.items()},
        "rules": {name: asdict(rule) for name, rule in evaluation.rules.items()},
        "readings": {name: stored.hash for name, stored in evidence.readings.items()},
        "runs": {stored.run.id: stored.head for stored in evidence.runs},
        "evaluation": evaluation_json(evaluation, explain=True),
    }
    return cast(Snapshot, finite(body))


def document_json(document: Document) -> Json:
    dumped: Json = json.loads(_documents().dump_json(document))
    return dumped


def document_from(stored: Json) -> Document:
    document: Document = _documents().validate_python(stored)
    return document


@cache
def _documents() -> TypeAdapter[Any]:
    # By default -inf dBm would be saved as null. A bare dataclass takes no config, hence `| None`.
    return TypeAdapter(Document | None, config=ConfigDict(ser_json_inf_nan="strings"))
