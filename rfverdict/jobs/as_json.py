"""Results as plain JSON values, at full precision. Other people's scripts rely on these keys."""

import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast, overload

from rfverdict.evaluate.calculator.results import Audit, Calculation
from rfverdict.evaluate.results import Assumption, Combination, Evaluation, Outcome, Power, Result, Row, Shortfall
from rfverdict.model import evaluation_json as shapes
from rfverdict.model.command_json import AuditedFigureJson, AuditJson, CalculationJson, FieldsJson
from rfverdict.model.evidence_json import InstrumentJson
from rfverdict.model.findings import Finding, Step, Verdict, in_full
from rfverdict.model.readings import Instrument, Point

Shape = TypeVar("Shape")


@overload
def to_json(result: Evaluation, *, explain: bool = False) -> shapes.EvaluationJson: ...
@overload
def to_json(result: Calculation, *, explain: bool = False) -> CalculationJson: ...
@overload
def to_json(result: Audit, *, explain: bool = False) -> AuditJson: ...
def to_json(result: Evaluation | Calculation | Audit, *, explain: bool = False) -> object:
    """Return the JSON that a command prints of a result.

    Args:
        result: An evaluation, a calculation or an audit.
        explain: Rank all the channels in each result of an evaluation.
    """
    if isinstance(result, Audit):
        return _audit(result)
    return _evaluation(result, explain) if isinstance(result, Evaluation) else _calculation(result)


def by_field(shape: type[Shape], result: object, **others: object) -> Shape:
    """Fill each key of the shape from `others`, or else from the result's attribute of that name."""
    found = {key: others[key] if key in others else fields_json(getattr(result, key)) for key in shape.__annotations__}
    return cast(Shape, found)


def fields_json(value: Any, *properties: str) -> object:
    """Return the value with each dataclass and named tuple as an object, and these properties beside its fields."""
    if isinstance(value, str):
        return in_full(value)
    if is_dataclass(value) or hasattr(value, "_fields"):
        names = [field.name for field in fields(value)] if is_dataclass(value) else value._fields
        return {name: fields_json(getattr(value, name)) for name in (*properties, *names)}
    return list(map(fields_json, value)) if isinstance(value, tuple) else value


def failure_json(message: str) -> shapes.EvaluationJson:
    """An evaluation that could not be made."""
    return {
        "verdict": Verdict.INCOMPLETE.value,
        "simulated": None,
        "points": [],
        "missing": [],
        "results": [],
        "combinations": [],
        "assumptions": [],
        "requirements": [],
        "family": [],
        "findings": findings_json([Finding("blocking", message, "no-evaluation")]),
    }


def findings_json(findings: Iterable[Finding]) -> list[shapes.FindingJson]:
    return [{"severity": finding.severity, "code": finding.code, "message": finding.message} for finding in findings]


def assumptions_json(assumptions: Iterable[Assumption]) -> list[shapes.AssumptionJson]:
    return [by_field(shapes.AssumptionJson, each, without=_shortfalls(each.without)) for each in assumptions]


def point_json(point: Point) -> shapes.PointJson:
    return {"radio": point.radio, "mode": point.mode, "port": point.port, "frequency_mhz": point.frequency_mhz}


def missing_json(evaluation: Evaluation) -> list[shapes.MissingJson]:
    return [{**point_json(point), "cause": in_full(cause)} for point, cause in evaluation.missing]


def steps_json(steps: Iterable[Step]) -> list[shapes.StepJson]:
    return [cast(shapes.StepJson, step._asdict()) for step in steps]


def instrument_json(instrument: Instrument) -> InstrumentJson:
    due = instrument.calibration_due
    return by_field(InstrumentJson, instrument, calibration_due=str(due) if due else None)


def finite(value: Any) -> Any:
    """The value with `null` for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _evaluation(evaluation: Evaluation, explain: bool) -> shapes.EvaluationJson:
    return {
        "verdict": evaluation.verdict.value,
        "simulated": evaluation.simulated,
        "points": [by_field(shapes.PointPowerJson, power, **point_json(power.point)) for power in evaluation.points],
        "missing": missing_json(evaluation),
        "results": [_result(result, explain) for result in evaluation.results],
        "combinations": list(map(_combination, evaluation.combinations)),
        "assumptions": assumptions_json(evaluation.assumptions),
        "requirements": [by_field(shapes.RequirementJson, each) for each in evaluation.requirements],
        "family": [
            {"model": variant.model, "verdict": verdict.value, "places": _shortfalls(places)}
            for variant, verdict, places in evaluation.family
        ],
        "findings": findings_json(evaluation.findings),
    }


def _place(part: Shortfall | Combination) -> shapes.PlaceJson:
    return {"condition": part.condition, "market": part.market, "verdict": part.verdict.value}


def _shortfalls(places: Iterable[Shortfall]) -> list[shapes.ShortfallJson]:
    return [{**_place(place), "ratio": place.ratio} for place in places]


def _result(result: Result, explain: bool) -> shapes.ResultJson:
    worst = result.worst
    row = _row(worst) if worst else cast(shapes.RowJson, dict.fromkeys(shapes.RowJson.__annotations__))
    found: shapes.ResultJson = {
        "condition": result.condition,
        "market": result.market,
        "radio": result.radio,
        "antenna_set": (worst and worst.power.antenna_set) or None,
        **row,  # type: ignore[typeddict-item]  # mypy wants the optional key too
        "verdict": result.verdict.value,
        "steps": steps_json(worst.power.steps + worst.outcome.steps if worst else ()),
        "routes": [
            {"rules": outcome.rule, **_outcome(outcome), "taken": taken, "why": in_full(why)}
            for outcome, taken, why in result.routes
        ],
    }
    return {**found, "ranking": _ranking(result)} if explain else found


def _ranking(result: Result) -> list[shapes.RankJson]:
    return [
        {
            "mode": row.power.mode,
            "antenna_set": row.power.antenna_set or None,
            "frequency_mhz": row.power.frequency_mhz,
            "rules": row.outcome.rule,
            "ratio": row.outcome.ratio,
            "margin_db": row.outcome.margin_db,
            "verdict": row.outcome.verdict.value,
        }
        for row in result.rows
    ]


def _row(row: Row) -> shapes.RowJson:
    return {
        "mode": row.power.mode,
        "distance_mm": row.distance_mm,
        "rules": row.outcome.rule,
        **_power(row.power),
        **_outcome(row.outcome),
    }


def _power(power: Power) -> shapes.PowerJson:
    unknown = {} if power.stated else dict.fromkeys(("conducted_mw", "eirp_mw", "gain_dbi"))
    return by_field(shapes.PowerJson, power, **unknown)


def _outcome(outcome: Outcome) -> shapes.OutcomeJson:
    return by_field(shapes.OutcomeJson, outcome, verdict=outcome.verdict.value, reason=in_full(outcome.reason) or None)


def _combination(worst: Combination) -> shapes.CombinationJson:
    return {**_sum(worst), "each": list(map(_sum, worst.each))}


def _sum(combination: Combination) -> shapes.SumJson:
    return {
        **_place(combination),
        "radios": list(combination.radios),
        "model": combination.model or None,
        "antenna_sets": list(combination.antenna_sets),
        "effect": combination.effect,
        "sum": combination.total,
        "margin_db": combination.margin_db,
        "min_distance_cm": combination.min_distance_cm,
        "clause": combination.clause,
        "reason": in_full(combination.reason) or None,
        "terms": [
            {
                "radio": term.row.power.radio,
                "mode": term.row.power.mode,
                "frequency_mhz": term.row.power.frequency_mhz,
                "rules": term.rule,
                "share": term.share,
                "weight": term.weight,
            }
            for term in combination.terms
        ],
        "steps": steps_json(combination.steps),
    }


def _calculation(calculation: Calculation) -> CalculationJson:
    return {
        "rules": calculation.rule.id,
        "verdict": calculation.verdict.value,
        "sum": calculation.sum,
        "figure_sum": calculation.figure_sum,
        "transmitters": [
            {
                "name": power.radio,
                **by_field(shapes.PowerJson, power),
                **_outcome(outcome),
                "max_gain_dbi": max_gain_dbi,
                **by_field(FieldsJson, wave),
                "steps": steps_json(power.steps + outcome.steps),
            }
            for power, outcome, max_gain_dbi, wave in calculation.transmitters
        ],
        "findings": findings_json(calculation.findings),
    }


def _audit(audit: Audit) -> AuditJson:
    return {
        "verdict": audit.verdict.value,
        "wrong": audit.wrong,
        "figures": [by_field(AuditedFigureJson, figure) for figure in audit.figures],
        "findings": findings_json(audit.calculation.findings),
    }
