"""The audit of a report's printed figures: one case, or a file with a case on each line."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from rfverdict.evaluate.calculator import audit as auditor
from rfverdict.evaluate.calculator.results import Audit
from rfverdict.jobs.start.calculating import read_case
from rfverdict.model.schema import TomlTable, validate

MAX_FIGURES = 10_000
# An entry may carry somebody's answer beside the printed figure. The audit works out its own.
_ANNOTATIONS = frozenset({"right", "note", "verdict"})


class _Claims(TomlTable):
    expect: Annotated[tuple[auditor.Claim, ...], Field(max_length=MAX_FIGURES)]


def audit(case: Mapping[str, Any]) -> Audit:
    """Check the figures under `expect` against the case's inputs. The keys are those of docs/audit.md."""
    entries = case.get("expect", ())
    if isinstance(entries, list | tuple):
        entries = [_without_annotations(entry) for entry in entries]
    return auditor.audit(read_case(case), validate(_Claims, {"expect": entries}, "").expect)


def _without_annotations(entry: object) -> object:
    return {key: item for key, item in entry.items() if key not in _ANNOTATIONS} if isinstance(entry, dict) else entry
