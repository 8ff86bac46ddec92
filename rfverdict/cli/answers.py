"""Print an evaluation, or the answers to a file of cases, as text or as JSON."""

import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeVar

import rfverdict
from rfverdict.cli.output import print_json, say
from rfverdict.model.errors import InputError

T = TypeVar("T", "rfverdict.Calculation", "rfverdict.Audit")


def conclude(
    evaluation: "rfverdict.Evaluation",
    as_json: bool,
    *,
    explain: bool = False,
    headroom: Literal["radio", "mode"] | None = None,
) -> NoReturn:
    """Print the evaluation, and exit with the status of its verdict."""
    answers = rfverdict.find_headroom(evaluation, by_mode=headroom == "mode") if headroom else ()
    if as_json:
        from rfverdict.jobs.as_json import fields_json

        found = rfverdict.to_json(evaluation, explain=explain)
        print_json({**found, "headroom": fields_json(answers)} if headroom else found)
    else:
        from rfverdict.cli.display.evaluations import show_evaluation

        show_evaluation(evaluation, answers, explain=explain)
    raise SystemExit(evaluation.verdict.exit_status)


def answer_cases(
    file: str, answer: Callable[[Mapping[str, Any]], T], show: Callable[[str, T], None], as_json: bool
) -> Iterator[T]:
    """Print and yield each answer. If a line was bad, exit with its status after the last one."""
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
            print_json({"id": case.get("id"), **rfverdict.to_json(result)})
        else:
            show(str(case.get("id", "")), result)
        yield result
    if bad:
        raise SystemExit(InputError.exit_status)


def answer_exhibit(
    file: str, rules: str, lab: str | None, as_json: bool, distance: str | None = None, **choices: str | None
) -> NoReturn:
    """Print each row as a case, and each result that could not be checked as a bad line."""
    from rfverdict.cli.display.audits import show_exhibit
    from rfverdict.jobs.start.auditing import distance_mm_of

    distance_mm = None if distance is None else distance_mm_of(distance)
    found = rfverdict.audit_exhibit(file, rules, distance_mm=distance_mm, lab=lab, **choices)
    if as_json:
        for place, name, audit in found.rows:
            print_json({"id": f"{place}: {name}" if name else place, **rfverdict.to_json(audit)})
        for place, why in found.set_aside:
            say(f"Set aside: {file}, {place}: {why}")
    else:
        show_exhibit(found)
    for place, why in found.unchecked:
        error = f"{', '.join(filter(None, (file, place)))}: {why}"
        say(f"Error: {error}")
        if as_json:
            print_json({"id": place or None, "error": error})
    raise SystemExit(found.exit_status)
