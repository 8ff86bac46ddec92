"""Answer calculator cases, and audit their printed figures: one case, or a file with a case on each line."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field

from rfverdict.evaluate.calculator import audit as auditor
from rfverdict.evaluate.calculator import cases
from rfverdict.evaluate.calculator.results import Audit, Calculation
from rfverdict.jobs import StrPath
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.model.case import Case
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.schema import TomlTable, validate

MAX_CASE_BYTES = 200_000_000
MAX_FIGURES = 10_000
# An entry may carry somebody's answer beside the printed figure. The audit works out its own.
_ANSWERS = frozenset({"right", "note", "verdict"})
# A case may carry these beside its inputs: its name, and what a published report says of it.
_ANNOTATIONS = frozenset({"id", "source", "kind", "note", "expect", "verdict"})

T = TypeVar("T")


def calculate(case: Mapping[str, Any], *, rules_checked: Collection[str] = ()) -> Calculation:
    """Apply one rule to some transmitters.

    Args:
        case: The inputs, with the keys of docs/calculator.md.
        rules_checked: The keys of the unconfirmed values that the lab has checked. They give no warning.
    """
    return cases.calculate(_case(case), frozenset(rules_checked))


def checked_by_lab(lab: StrPath | None) -> Collection[str]:
    """The keys that the lab's settings record as checked. The search starts in the current folder."""
    no_device = Device.model_construct(conditions=(), radios=())  # a case has no checks of its own to join them to
    return with_lab_checks(no_device, lab, Path())[0].assessment.rules_checked


def _case(case: Mapping[str, Any]) -> Case:
    return validate(Case, _without(_ANNOTATIONS, case), "")


def _without(keys: frozenset[str], found: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in found.items() if key not in keys}


def answer_lines(
    text: str, origin: str, answer: Callable[[Mapping[str, Any]], T]
) -> Iterator[tuple[dict[str, Any], T | InputError]]:
    """Each case with its answer. A bad line yields its error, and the others are still answered."""
    if not text.strip():
        raise InputError(f"{origin}: holds no case")
    for number, line in enumerate(text.split("\n"), 1):
        case: dict[str, Any] = {}
        try:
            if line.strip():
                case = _parse(line)
                yield case, answer(case)
        except InputError as error:
            yield case, InputError(f"{origin}, line {number}: {'; '.join(str(error).splitlines())}")


def _parse(line: str) -> dict[str, Any]:
    try:
        case = json.loads(line, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError("lists or objects are nested too deeply") from None
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at column {error.colno}: {error.msg}") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    if not isinstance(case, dict):
        raise InputError("a case is one JSON object, all on one line")
    return case


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} is given twice")
        found[key] = value
    return found


class _Claims(TomlTable):
    expect: Annotated[tuple[auditor.Claim, ...], Field(max_length=MAX_FIGURES)]


def audit(case: Mapping[str, Any], *, rules_checked: Collection[str] = ()) -> Audit:
    """Check a report's printed figures against its inputs.

    Args:
        case: A calculator case with the figures under `expect`. Its keys are those of docs/audit.md.
        rules_checked: As for `calculate`.
    """
    entries = case.get("expect", ())
    if isinstance(entries, list | tuple):
        entries = [_without(_ANSWERS, entry) if isinstance(entry, dict) else entry for entry in entries]
    return auditor.audit(_case(case), validate(_Claims, {"expect": entries}, "").expect, frozenset(rules_checked))
