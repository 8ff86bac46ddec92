"""The figures that a report prints, against those that its inputs give."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from rfverdict.evaluate.calculator import mistakes, printed
from rfverdict.evaluate.calculator.cases import calculate
from rfverdict.evaluate.calculator.mistakes import Variant
from rfverdict.evaluate.calculator.printed import Printed
from rfverdict.evaluate.calculator.results import Audit, AuditedFigure, Calculation, FigureStatus
from rfverdict.model.case import Case
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.figures import figure, within
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.schema import Name, Text, TomlTable
from rfverdict.model.units import UNITS

TOLERANCE = 0.01
_ROUNDED_UP = 1.25  # a limit of 0.52 that is printed as 1 is another band's limit
_FLOOR_CM = PORTABLE_MM / 10

# None stands for the unit of the rule.
_QUANTITY_UNITS = {
    "value": None,
    "limit": None,
    "value_unrounded": "",
    "ratio": "",
    "conducted_mw": "mW",
    "eirp_mw": "mW",
    "erp_mw": "mW",
    "threshold_mw": "mW",
    "e_v_m": "V/m",
    "h_a_m": "A/m",
    "e_limit_v_m": "V/m",
    "h_limit_a_m": "A/m",
    "field_ratio": "",
    "field_ratio_squared": "",
    "gain_dbi": "dBi",
    "max_gain_dbi": "dBi",
    "min_distance_cm": "cm",
    "ratio_unrounded": "",
    "sum": "",
    "figure_sum": "",
    "ratio_sum": "",
    "value_sum": None,
    "eirp_sum_mw": "mW",
    "conducted_sum_mw": "mW",
    "lowest_limit": None,
}
# The figures of a whole case, and the figure of each transmitter that they come from.
_TOTALS = {"sum": "share", "figure_sum": "value_unrounded", "ratio_sum": "ratio_unrounded", "value_sum": "value"}
_TOTALS |= {"eirp_sum_mw": "eirp_mw", "conducted_sum_mw": "conducted_mw", "lowest_limit": "limit"}
_LIMITS = ("limit", "lowest_limit", "threshold_mw", "e_limit_v_m", "h_limit_a_m")
_ALLOWANCES = (*_LIMITS, "max_gain_dbi")  # these understate exposure by being too high
# A value or a limit that is printed as a field strength is that field, or the rule's own limit on it.
_AS_FIELDS = {
    ("value", UNITS["V/m"].kind): "e_v_m",
    ("value", UNITS["A/m"].kind): "h_a_m",
    ("limit", UNITS["V/m"].kind): "e_limit_v_m",
    ("limit", UNITS["A/m"].kind): "h_limit_a_m",
}


class Claim(TomlTable):
    """One figure of a report."""

    transmitter: Name | None = None
    quantity: Name
    printed: Name | None = None
    unit: Text | None = None  # of a bare number


class _Subject(NamedTuple):
    """Where a figure lies in the answer to a case, or to a variant of that case."""

    quantity: str
    position: int | None  # None for a total
    unit: str

    def value(self, answer: Calculation) -> float | None:
        holders: Sequence[object] = [answer]
        if self.position is None and not hasattr(answer, self.quantity):
            terms = self.terms(answer)
            combine = min if self.quantity == "lowest_limit" else sum
            return combine(terms) if len(terms) == len(answer.transmitters) else None
        if self.position is not None:
            one = answer.transmitters[self.position]
            holders = [one, one.power, one.outcome, one.fields]
        value: float | None = next(getattr(h, self.quantity) for h in holders if hasattr(h, self.quantity))
        return value

    def terms(self, answer: Calculation) -> list[float]:
        each = (_Subject(_TOTALS[self.quantity], position, self.unit) for position in range(len(answer.transmitters)))
        return [term for subject in each if (term := subject.value(answer)) is not None]

    def amount(self, answer: Calculation) -> float | None:
        """In the base unit, which is never decibels."""
        value = self.value(answer)
        return None if value is None else UNITS[self.unit].to_base(value)


class _Recomputed(NamedTuple):
    """A case and its answer. The variants are worked out only once a figure needs explaining."""

    case: Case
    answer: Calculation
    roundings: Callable[[], list[Variant]]
    mistakes: Callable[[], list[Variant]]


def audit(
    case: Case, claims: Sequence[Claim], rules_checked: frozenset[str] = frozenset(), decimal_mark: str = ""
) -> Audit:
    answer = calculate(case, rules_checked)
    rounded, mistaken = (cache(partial(variants, case, answer)) for variants in (mistakes.roundings, mistakes.mistakes))
    recomputed = _Recomputed(case, answer, rounded, mistaken)
    mark = decimal_mark or printed.decimal_mark(claim.printed for claim in claims if claim.printed)
    figures = []
    for number, claim in enumerate(claims, 1):
        try:
            if claim.printed is not None:
                figures.append(_check(claim, claim.printed, mark, recomputed))
        except InputError as error:
            raise InputError(f"expect no. {number}: {error}") from None
    return Audit(answer, tuple(figures))


def _check(claim: Claim, text: str, decimal_mark: str, recomputed: _Recomputed) -> AuditedFigure:
    answer = recomputed.answer
    subject = _subject(claim, answer)
    one = None if subject.position is None else answer.transmitters[subject.position]
    value, unit = subject.value(answer), UNITS[subject.unit]
    if value is None:
        why = one.outcome.reason if one else "a total needs simultaneous = true, and a figure for each transmitter"
        raise InputError(f"{answer.rule.id} gives no {subject.quantity} here" + (f": {why}" if why else ""))
    shown = printed.read(text, subject.unit if claim.unit is None else claim.unit, unit.kind, decimal_mark)
    right = unit.to_base(value)
    status, why = _judge(shown, right, subject, recomputed)
    if status != "wrong" and subject.quantity in _LIMITS and not shown.bound and shown.amount > _ROUNDED_UP * right:
        status, why = "wrong", "It is over a quarter too high, though the right limit would round to it."
    if status != "wrong" and _hides_excess(shown, right, subject, answer):
        status, why = "note", f"{why} But as printed it meets the limit, and the right figure does not."
    return AuditedFigure(
        transmitter=one.power.radio if one else None,
        quantity=claim.quantity,
        printed=text,
        printed_value=shown.number if shown.unit == unit else unit.from_base(shown.amount),
        right_value=value,
        unit=subject.unit,
        relative_error=shown.amount / right - 1 if right and not _bound_holds(shown, right) else None,
        status=status,
        understates=status != "right" and _understates(shown, right, subject),
        why=why,
    )


def _subject(claim: Claim, answer: Calculation) -> _Subject:
    if claim.quantity not in _QUANTITY_UNITS:
        raise InputError(f"unknown quantity {claim.quantity!r}; {suggestion(claim.quantity, _QUANTITY_UNITS)}")
    if claim.quantity in _TOTALS:
        if claim.transmitter:
            raise InputError(f"{claim.quantity} belongs to the whole case, so it takes no transmitter")
        unit = _QUANTITY_UNITS[claim.quantity]
        return _Subject(claim.quantity, None, answer.transmitters[0].outcome.unit if unit is None else unit)
    names = [one.power.radio for one in answer.transmitters]
    matches = [position for position, name in enumerate(names) if claim.transmitter in (name, None)]
    if not matches:
        raise InputError(f"unknown transmitter {claim.transmitter!r}; {suggestion(claim.transmitter or '', names)}")
    if len(matches) > 1:
        raise InputError(f"{len(matches)} transmitters could be meant; give each its own name, and name one here")
    quantity = _AS_FIELDS.get((claim.quantity, printed.kind_in(claim.printed or "", claim.unit or "")), claim.quantity)
    unit = _QUANTITY_UNITS[quantity]
    return _Subject(quantity, matches[0], answer.transmitters[matches[0]].outcome.unit if unit is None else unit)


def _judge(shown: Printed, right: float, subject: _Subject, recomputed: _Recomputed) -> tuple[FigureStatus, str]:
    if _bound_holds(shown, right):
        return "right", "The right figure lies within the printed bound."
    if not shown.bound and shown.is_rounded(right):
        return "right", "It agrees to the printed digits."
    if _close(shown.amount, right) or _close(*map(UNITS[subject.unit].from_base, (shown.amount, right))):
        return "note", "It is within 1 %, though not to the last digit."
    if subject.quantity == "min_distance_cm" and right < _FLOOR_CM and _close(shown.amount, _FLOOR_CM):
        return "note", "It is the 20 cm floor, not the distance at which the limit is met."
    if shown.bound:
        return "wrong", "The right figure lies outside the printed bound."
    for how, amount in _early_roundings(shown, subject, recomputed):
        if shown.is_rounded(amount):
            return "note", f"It follows from early rounding: {how}."
    if any(shown.is_rounded(right * (1 + sign * TOLERANCE)) for sign in (-1, 1)):
        return "note", "It is rounded from a figure within 1 % of the right one."
    if shown.steps_from(right) < 1:
        return _judge_last_digit(shown, right, subject)
    return "wrong", _why_wrong(shown, right, subject, recomputed)


def _judge_last_digit(shown: Printed, right: float, subject: _Subject) -> tuple[FigureStatus, str]:
    if _understates(shown, right, subject):
        return "wrong", "It is rounded or cut off toward less exposure, by more than 1 %."
    if shown.amount > 2 * right:
        return "wrong", "It is rounded up to more than twice the right figure; it needs more digits."
    return "note", "It is rounded to the safe side."


def _why_wrong(shown: Printed, right: float, subject: _Subject, recomputed: _Recomputed) -> str:
    causes = _causes(shown, right, subject, recomputed)
    cause = next((cause for cause, amount in causes if shown.is_rounded(amount) or _close(shown.amount, amount)), "")
    if not cause and mistakes.has_swapped_digits(shown, right):
        cause = "two digits are swapped"
    why = f"It is too {'high' if shown.amount > right else 'low'} for rounding to explain"
    return f"{why}; likely cause: {cause}." if cause else f"{why}, and no common slip gives it."


def _early_roundings(shown: Printed, subject: _Subject, recomputed: _Recomputed) -> Iterator[tuple[str, float]]:
    variants = [
        Variant("the figure is taken from the other side of the KDB's rounding", recomputed.answer),
        *recomputed.roundings(),
    ]
    # Labs print the KDB's figure before or after its rounding, whichever they call it.
    is_kdb_figure = subject.position is not None and subject.quantity in ("value", "value_unrounded")
    forms = ("value", "value_unrounded") if is_kdb_figure and not subject.unit else (subject.quantity,)
    for form in forms:
        yield from _amounts(subject._replace(quantity=form), variants)
    outcomes = [one.outcome for one in recomputed.answer.transmitters]
    if subject.quantity in _TOTALS and subject.quantity not in _LIMITS and not shown.unit.in_db:
        step = shown.unit.to_base(shown.step)
        terms = map(UNITS[subject.unit].to_base, subject.terms(recomputed.answer))
        yield "the terms were rounded before they were added", sum(round(term / step) * step for term in terms)
    if subject.quantity == "figure_sum":
        yield "the KDB's rounded figures were added", sum(outcome.value or 0 for outcome in outcomes)


def _causes(shown: Printed, right: float, subject: _Subject, recomputed: _Recomputed) -> Iterator[tuple[str, float]]:
    """Common slips, each with the figure that it would give."""
    if shown.unit.kind == "power density":
        yield "a figure in W/m² is given as mW/cm²", right * 10
        yield "a figure in mW/cm² is given as W/m²", right / 10
        if subject.position is not None and subject.quantity == "value":
            own_mm = recomputed.case.transmitters[subject.position].distance_mm
            distance_cm = (own_mm or recomputed.case.distance_mm or 0) / 10
            yield f"the distance of {figure(distance_cm)} cm is not squared", right * distance_cm
    yield from _amounts(subject, recomputed.mistakes())
    for power in (-3, -2, -1, 1, 2, 3):
        yield f"a decimal point or a unit is off by a factor of {10 ** abs(power)}", right * 10.0**power


def _amounts(subject: _Subject, variants: Sequence[Variant]) -> Iterator[tuple[str, float]]:
    return ((how, amount) for how, answer in variants if (amount := subject.amount(answer)) is not None)


def _hides_excess(shown: Printed, right: float, subject: _Subject, answer: Calculation) -> bool:
    if subject.quantity in ("sum", "ratio"):
        return within(shown.amount) and not within(right)
    ratio = None if subject.position is None else answer.transmitters[subject.position].outcome.ratio
    if ratio is None or within(ratio) or shown.amount <= 0 or subject.quantity not in ("value", "limit"):
        return False
    return within(ratio * (shown.amount / right if subject.quantity == "value" else right / shown.amount))


def _bound_holds(shown: Printed, right: float) -> bool:
    return (shown.bound == "<" and right <= shown.amount) or (shown.bound == ">" and right >= shown.amount)


def _understates(shown: Printed, right: float, subject: _Subject) -> bool:
    return shown.amount > right if subject.quantity in _ALLOWANCES else shown.amount < right


def _close(number: float, right: float) -> bool:
    return abs(number - right) <= (TOLERANCE + 1e-12) * abs(right)
