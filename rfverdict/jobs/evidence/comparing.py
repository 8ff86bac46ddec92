"""Compare two evaluations, each frozen earlier or made now."""

import re
from pathlib import Path

from rfverdict.evaluate.analysis.differences import differences
from rfverdict.evaluate.analysis.results import Difference
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import Json
from rfverdict.jobs.evaluate.evaluating import opened, read_device
from rfverdict.jobs.evidence.freezing import snapshot
from rfverdict.jobs.evidence.records import id_named, resolve
from rfverdict.jobs.report.reporting import evaluate_with_evidence
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.evaluation_json import Snapshot
from rfverdict.storage import Database

_ID_START = re.compile(r"[0-9a-f]{1,32}")


def compare_evaluations(
    before: StrPath, after: StrPath, *, db: StrPath | None = None, powers: StrPath | None = None, declared: bool = False
) -> list[Difference]:
    """Each side is a frozen evaluation, or a device file to evaluate on `powers` and, unless `declared`, readings."""
    with opened(db) as database:
        old, new = (_body(str(side), database, powers, declared) for side in (before, after))
    return differences(old, new)


def _body(side: str, database: Database | None, powers: StrPath | None, declared: bool) -> Snapshot:
    if Path(side).is_file() or not (_ID_START.fullmatch(side) or (database and id_named(database, side))):
        if database and not Path(side).suffix and not Path(side).exists():
            remedy = Remedy("See the evaluations that there are", job="list")
            raise InputError(f"{side}: there is no such file, and no evaluation of that name", remedies=[remedy])
        device, text = read_device(side)
        return snapshot(text, *evaluate_with_evidence(device, None if declared else database, powers))
    if database is None:
        remedy = Remedy("For a frozen evaluation, give its database", ("db",))
        raise InputError(f"{side}: there is no such file", remedies=[remedy])
    return database.frozen(resolve(database, side, "evaluation")).body


def differences_json(rows: list[Difference]) -> Json:
    return {
        "rows": [
            {"section": row.section, "name": row.name, "changed": row.changed}
            | {"before": row.before and row.before._asdict(), "after": row.after and row.after._asdict()}
            for row in rows
        ]
    }
