"""Answer a file of cases, line by line."""

import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rfverdict.cli.output import print_json, say
from rfverdict.model.errors import InputError

if TYPE_CHECKING:
    from rfverdict.evaluate.calculator.results import Audit, Calculation

T = TypeVar("T", "Calculation", "Audit")


def answer_cases(
    file: str, answer: Callable[[Mapping[str, Any]], T], show: Callable[[str, T], None], as_json: bool
) -> Iterator[T]:
    """Print and yield each answer. If a line was bad, exit with its status after the last one."""
    from rfverdict.jobs.as_json import to_json
    from rfverdict.jobs.start.calculating import MAX_CASE_BYTES, answer_lines
    from rfverdict.model.files import decode, read_bytes, read_stream

    origin = "standard input" if file == "-" else file
    if file == "-" and sys.stdin is None:
        raise InputError(f"{origin}: cannot be read: it is closed")
    data = (
        read_stream(sys.stdin.buffer, origin, MAX_CASE_BYTES) if file == "-" else read_bytes(Path(file), MAX_CASE_BYTES)
    )
    bad = False
    for case, result in answer_lines(decode(data), origin, answer):
        if isinstance(result, InputError):
            bad = True
            say(f"Error: {result}")
            if as_json:
                print_json({"id": case.get("id"), "error": str(result)})
            continue
        if as_json:
            print_json({"id": case.get("id"), **to_json(result)})
        else:
            show(str(case.get("id", "")), result)
        yield result
    if bad:
        raise SystemExit(InputError.exit_status)
