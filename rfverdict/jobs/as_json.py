"""Results as plain JSON values, at full precision. Other people's scripts rely on these keys."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, cast

from rfverdict.evaluate.analysis.results import Allowed, Headroom
from rfverdict.evaluate.calculator.results import Audit, Calculation
from rfverdict.evaluate.results import Assumption, Combination, Evaluation, Outcome, Power, Result, Row, Shortfall
from rfverdict.model.evaluation_json import (
    AssumptionJson,
    CombinationJson,
    EvaluationJson,
    FindingJson,
    MissingJson,
    OutcomeJson,
    PlaceJson,
    PointJson,
    PowerJson,
    RankedResultJson,
    RankJson,
    ResultJson,
    RowJson,
    StepJson,
)
from rfverdict.model.evidence_json import InstrumentJson
from rfverdict.model.findings import Finding, Step, Verdict
from rfverdict.model.readings import Instrument, Point

Json = dict[str, Any]


def to_json(result: Evaluation | Calculation | Audit, *, explain: bool = False) -> Json:
    """The JSON that the commands print. With `explain`, each result ranks all its channels."""
    if isinstance(result, Audit):
        return _audit(result)
    return dict(evaluation_json(result, explain=explain)) if isinstance(result, Evaluation) else _calculation(result)


def headroom_json(answers: Iterable[Headroom]) -> list[Json]:
    return [
        {key: value._asdict() if isinstance(value, Allowed) else value for key, value in asdict(answer).items()}
        for answer in answers
    ]


def failure_json(message: str) -> EvaluationJson:
    """An evaluation that could not be made."""
    return {
        "verdict": Verdict.INCOMPLETE.value,
        "simulated": None,
        "points": [],
        "missing": [],
        "results": [],
        "combinations": [],
        "assumptions": [],
        "findings": findings_json([Finding("blocking", message, "no-evaluation")]),
    }


def findings_json(findings: Iterable[Finding]) -> list[FindingJson]:
    return [{"severity": finding.severity, "code": finding.code, "message": finding.message} for finding in findings]


def assumptions_json(assumptions: Iterable[Assumption]) -> list[AssumptionJson]:
    return [
        {
            "code": each.code,
            "message": each.message,
            "basis": each.basis,
            "decisive": each.decisive,
            "jointly": each.jointly,
            "otherwise": each.otherwise,
            "without": [{**_place(place), "ratio": place.ratio} for place in each.without],
        }
        for each in assumptions
    ]


def point_json(point: Point) -> PointJson:
    return {"radio": point.radio, "mode": point.mode, "port": point.port, "frequency_mhz": point.frequency_mhz}


def missing_json(evaluation: Evaluation) -> list[MissingJson]:
    return [{**point_json(point), "cause": cause} for point, cause in evaluation.missing]


def steps_json(steps: Iterable[Step]) -> list[StepJson]:
    return [cast(StepJson, step._asdict()) for step in steps]


def instrument_json(instrument: Instrument) -> InstrumentJson:
    due = instrument.calibration_due
    return cast(InstrumentJson, asdict(instrument) | {"calibration_due": str(due) if due else None})


def finite(value: Any) -> Any:
    """The value with `null` for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def evaluation_json(evaluation: Evaluation, *, explain: bool) -> EvaluationJson:
    return {
        "verdict": evaluation.verdict.value,
        "simulated": evaluation.simulated,
        "points": [
            {
                **point_json(power.point),
                "burst_power_dbm": power.burst_power_dbm,
                "origin": power.origin,
                "reference": power.reference,
                "uncertainty_db": power.uncertainty_db,
            }
            for power in evaluation.points
        ],
        "missing": missing_json(evaluation),
        "results": [_result(result, explain) for result in evaluation.results],
        "combinations": list(map(_combination, evaluation.combinations)),
        "assumptions": assumptions_json(evaluation.assumptions),
        "findings": findings_json(evaluation.findings),
    }


def _place(part: Shortfall | Combination) -> PlaceJson:
    return {"condition": part.condition, "market": part.market, "verdict": part.verdict.value}


def _result(result: Result, explain: bool) -> ResultJson:
    worst = result.worst
    row = _row(worst) if worst else cast(RowJson, dict.fromkeys(RowJson.__annotations__))
    found: ResultJson = {
        "condition": result.condition,
        "market": result.market,
        "radio": result.radio,
        **row,
        "verdict": result.verdict.value,
        "steps": steps_json(worst.power.steps + worst.outcome.steps if worst else ()),
        "routes": [
            {"rules": route.outcome.rule, **_outcome(route.outcome), "taken": route.taken, "why": route.why}
            for route in result.routes
        ],
    }
    return RankedResultJson({**found, "ranking": _ranking(result)}) if explain else found


def _ranking(result: Result) -> list[RankJson]:
    return [
        {
            "mode": row.power.mode,
            "frequency_mhz": row.power.frequency_mhz,
            "rules": row.outcome.rule,
            "ratio": row.outcome.ratio,
            "margin_db": row.outcome.margin_db,
            "verdict": row.outcome.verdict.value,
        }
        for row in result.rows
    ]


def _row(row: Row) -> RowJson:
    return {
        "mode": row.power.mode,
        "distance_mm": row.distance_mm,
        "rules": row.outcome.rule,
        **_power(row.power),
        **_outcome(row.outcome),
    }


def _power(power: Power) -> PowerJson:
    return {
        "frequency_mhz": power.frequency_mhz,
        "conducted_mw": power.conducted_mw,
        "eirp_mw": power.eirp_mw,
        "gain_dbi": power.gain_dbi,
        "duty_percent": power.duty_percent,
    }


def _outcome(outcome: Outcome) -> OutcomeJson:
    return {
        "value": outcome.value,
        "limit": outcome.limit,
        "unit": outcome.unit,
        "ratio": outcome.ratio,
        "margin_db": outcome.margin_db,
        "min_distance_cm": outcome.min_distance_cm,
        "value_unrounded": outcome.value_unrounded,
        "threshold_mw": outcome.threshold_mw,
        "verdict": outcome.verdict.value,
        "reason": outcome.reason or None,
    }


def _combination(combination: Combination) -> CombinationJson:
    return {
        **_place(combination),
        "sum": combination.total,
        "margin_db": combination.margin_db,
        "min_distance_cm": combination.min_distance_cm,
        "clause": combination.clause,
        "reason": combination.reason or None,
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


def _calculation(calculation: Calculation) -> Json:
    return {
        "rules": calculation.rule.id,
        "verdict": calculation.verdict.value,
        "sum": calculation.sum,
        "figure_sum": calculation.figure_sum,
        "transmitters": [
            {"name": power.radio, **_power(power), **_outcome(outcome), "max_gain_dbi": max_gain_dbi}
            | {"steps": steps_json(power.steps + outcome.steps)}
            for power, outcome, max_gain_dbi in calculation.transmitters
        ],
        "findings": findings_json(calculation.findings),
    }


def _audit(audit: Audit) -> Json:
    return {
        "verdict": audit.verdict.value,
        "wrong": audit.wrong,
        "figures": [figure._asdict() for figure in audit.figures],
        "findings": findings_json(audit.calculation.findings),
    }
