"""The calculator: one case, or a file with a case on each line."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from rfverdict.evaluate.calculator import cases
from rfverdict.evaluate.calculator.results import Calculation
from rfverdict.model.case import Case
from rfverdict.model.errors import InputError
from rfverdict.model.schema import validate

MAX_CASE_BYTES = 200_000_000
# A case may carry these beside its inputs: its name, and what a published report says of it.
_ANNOTATIONS = frozenset({"id", "source", "kind", "note", "expect", "verdict"})

T = TypeVar("T")


def calculate(case: Mapping[str, Any]) -> Calculation:
    """Apply one rule to some transmitters. The keys are those of docs/calculator.md."""
    return cases.calculate(read_case(case))


def read_case(case: Mapping[str, Any]) -> Case:
    return validate(Case, {key: value for key, value in case.items() if key not in _ANNOTATIONS}, "")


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
