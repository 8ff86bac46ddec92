"""The conditions beside the limits: those of a module's grant, and those for a charger."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Evaluation, Requirement
from rfverdict.report.blocks import Cells, section, sentence, tabulate
from rfverdict.report.document import Cell, Section


def requirements_section(evaluation: Evaluation) -> Section | None:
    subjects: dict[str, list[Requirement]] = {}
    for each in evaluation.requirements:
        subjects.setdefault(f"{each.whose} · {each.source}", []).append(each)
    return section("Further conditions", *(tabulate(caption, _rows(own)) for caption, own in subjects.items()))


def _rows(requirements: Sequence[Requirement]) -> Iterator[Cells]:
    """What is asked and found alike in several markets has one row."""
    markets: dict[Requirement, list[str]] = {}
    for each in requirements:
        markets.setdefault(replace(each, market=""), []).append(each.market)
    for each, names in markets.items():
        yield {"Condition": each.asks, "For": " and ".join(names), "Found": each.found, "Result": _result(each)}


def _result(requirement: Requirement) -> Cell:
    if requirement.met is None:
        return Cell("Not checked", tone="doubt")
    if requirement.met:
        return Cell("Met", tone="pass")
    if requirement.excuse:
        return Cell("Not met", note=sentence(f"covered by: {requirement.excuse}"), tone="doubt")
    return Cell("Not met", tone="fail")
