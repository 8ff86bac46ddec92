"""The audit of an exhibit's row, which may leave open its frequency, and how its chains or its duty cycle count.

A figure is wrong only if nothing that the row leaves open gives it, and its reason says what was assumed.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from rfverdict.evaluate.calculator.audit import Claim, audit
from rfverdict.evaluate.calculator.cases import calculate
from rfverdict.evaluate.calculator.results import Audit, AuditedFigure, Calculation
from rfverdict.evaluate.rules import RULES
from rfverdict.evaluate.rules.base import Use
from rfverdict.model.case import Case
from rfverdict.model.errors import InputError
from rfverdict.model.exhibit import Change, PrintedFigure, PrintedRow, Reading, Remark
from rfverdict.model.figures import within
from rfverdict.model.findings import Finding, Verdict, in_order, overall
from rfverdict.model.schema import validate

_STATUSES = ("right", "note", "wrong")
_NARROWINGS = 4


def audit_row(row: PrintedRow, rules_checked: frozenset[str]) -> tuple[Audit, list[Remark]]:
    """The audit under the reading that fits best, and the figures that the rule could not check."""
    tried = []
    for reading in row.readings:
        found = [_figure(figure, reading, row) for figure in row.figures]
        figures = [each for each in found if isinstance(each, AuditedFigure)]
        unchecked = [each for each in found if isinstance(each, Remark)]
        misses = (len(unchecked), *(sum(f.status == status for f in figures) for status in ("wrong", "note")))
        tried.append((misses, reading, figures, unchecked))
        if not any(misses):
            break
    _, reading, figures, unchecked = min(tried, key=lambda each: each[0])
    worst = max(_across(reading, rules_checked), key=lambda answer: (answer.verdict.severity, _ratio(answer) or 0))
    assumed = [Finding("warning", f"It is assumed that {remark}.", "exhibit-reading") for remark in reading.remarks]
    findings = in_order([*row.findings, *assumed, *worst.findings])
    # A verdict on a stand-in for a missing input means nothing, even if it is no pass.
    lacking = any(finding.severity == "blocking" for finding in row.findings)
    verdict = Verdict.INCOMPLETE if lacking else overall([worst.verdict], findings)
    return Audit(replace(worst, verdict=verdict, findings=findings), tuple(figures)), unchecked


def _case(reading: Reading, along: float, change: Change = Change()) -> Case:  # noqa: B008 - it is immutable
    """`along` goes from 0 at the low end of each transmitter's span to 1 at the high end."""
    transmitters = [
        {key: value for key, value in {**given, **change.transmitter}.items() if value is not None}
        | {"frequency_mhz": low_mhz + along * (high_mhz - low_mhz)}
        for given, (low_mhz, high_mhz) in zip(reading.case["transmitters"], reading.spans_mhz, strict=True)
    ]
    return validate(Case, {**reading.case, **change.case, "transmitters": transmitters}, "")


def _stops(reading: Reading) -> list[float]:
    """The ends of the spans, and the places between them where the rule turns."""
    turns_mhz = list(RULES[reading.case["rules"]].turns_mhz(Use(None)))
    spans = [(low, high) for low, high in reading.spans_mhz if low < high]
    turns = {(mhz - low) / (high - low) for low, high in spans for mhz in turns_mhz if low < mhz < high}
    return [0, *sorted(turns), 1] if spans else [0]


def _across(reading: Reading, rules_checked: frozenset[str] = frozenset()) -> list[Calculation]:
    return [calculate(_case(reading, along), rules_checked) for along in _stops(reading)]


def _ratio(answer: Calculation) -> float | None:
    return answer.transmitters[0].outcome.ratio if len(answer.transmitters) == 1 else answer.sum


def _figure(figure: PrintedFigure, reading: Reading, row: PrintedRow) -> AuditedFigure | Remark:
    found: list[AuditedFigure] = []
    errors = []
    for quantity in figure.quantities:
        for change in figure.changes:
            try:
                if quantity in ("passes", "fails"):
                    found.append(_verdict(figure, reading, row))
                else:
                    found.append(_in_span(partial(_at, figure, quantity, change, reading, row.decimal_mark), reading))
            except InputError as error:
                errors.append(" ".join(str(error).removeprefix("expect no. 1: ").split()))
            if found and found[-1].status == "right":
                break
        if found and found[-1].status == "right":
            break
    if not found:
        return Remark(figure.cell, f"{figure.text!r} is not checked: {errors[0]}")
    best = min(found, key=lambda each: _STATUSES.index(each.status))
    return best._replace(cell=figure.cell, transmitter=best.transmitter and (row.name or None))


def _at(
    figure: PrintedFigure, quantity: str, change: Change, reading: Reading, mark: str, along: float
) -> AuditedFigure:
    claim = validate(Claim, {"quantity": quantity, "printed": figure.text, "unit": figure.unit or None}, "")
    (found,) = audit(_case(reading, along, change), [claim], decimal_mark=mark).figures
    return found._replace(why=f"{found.why} Here {change.remark}.") if change.remark else found


def _in_span(check: Callable[[float], AuditedFigure], reading: Reading) -> AuditedFigure:
    tried = [(along, check(along)) for along in _stops(reading)]
    if len({found.right_value for _, found in tried}) == 1:
        return tried[0][1]
    tried += [each for pair in pairwise(list(tried)) for each in _narrowed(check, *pair)]
    along, best = min(tried, key=lambda each: (_STATUSES.index(each[1].status), abs(each[1].relative_error or 0)))
    low_mhz, high_mhz = reading.spans_mhz[0]
    span = f"{low_mhz:g} to {high_mhz:g} MHz" if len(reading.spans_mhz) == 1 else "the bands"
    at = f"at {low_mhz + along * (high_mhz - low_mhz):.0f} MHz" if len(reading.spans_mhz) == 1 else "within them"
    if best.status == "wrong":
        return best._replace(why=f"{best.why} No frequency of {span} gives it; the nearest figure is {at}.")
    return best._replace(why=f"{best.why} That is {at}, of {span}." if len(reading.spans_mhz) == 1 else best.why)


def _narrowed(
    check: Callable[[float], AuditedFigure], one: tuple[float, AuditedFigure], other: tuple[float, AuditedFigure]
) -> Iterator[tuple[float, AuditedFigure]]:
    """Close in on the frequency that gives the printed figure, if the two ends lie on either side of it."""
    for _ in range(_NARROWINGS):
        low, high = (found.right_value - found.printed_value for _, found in (one, other))
        if low * high >= 0 or "right" in (one[1].status, other[1].status):
            return
        along = one[0] + (other[0] - one[0]) * low / (low - high)
        yield (middle := (along, check(along)))
        one, other = (middle, other) if (middle[1].right_value - middle[1].printed_value) * low > 0 else (one, middle)


def _verdict(figure: PrintedFigure, reading: Reading, row: PrintedRow) -> AuditedFigure:
    """A printed pass claims that the ratio is at most 1, and a printed failure that it is more."""
    answers = _across(reading)
    ratios = [ratio for answer in answers if (ratio := _ratio(answer)) is not None]
    reasons = [one.outcome.reason for answer in answers for one in answer.transmitters if one.outcome.reason]
    if len(ratios) < len(answers):
        raise InputError(f"{answers[0].rule.id} gives no verdict here" + (f": {reasons[0]}" if reasons else ""))
    passes = figure.quantities[0] == "passes"
    found = AuditedFigure(row.name, "verdict", figure.text, 1, max(ratios), "", None, "right", False, "")
    if within(max(ratios)):
        if reasons:
            return found._replace(status="note", why=f"The limit is met, but that does not decide: {reasons[0]}.")
        return found._replace(status="right" if passes else "wrong", why="The recomputed ratio is at most 1.")
    if passes and within(min(ratios)) and not row.whole_span:
        return found._replace(status="note", understates=True, why="It passes in a part of the band only.")
    return found._replace(
        status="wrong" if passes else "right", understates=passes, why="The recomputed ratio is over 1."
    )
