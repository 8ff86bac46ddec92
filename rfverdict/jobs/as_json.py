"""Results as plain JSON values, at full precision. Other people's scripts rely on these keys."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from rfverdict.evaluate.results import (
    Allowed,
    Assumption,
    Audit,
    Calculation,
    Combination,
    Evaluation,
    Headroom,
    Outcome,
    Power,
    Result,
    Row,
)
from rfverdict.model.findings import Finding, Step, Verdict
from rfverdict.model.readings import Instrument

Json = dict[str, Any]

_POINT_KEYS = ("burst_power_dbm", "origin", "reference", "uncertainty_db")
_ROW_KEYS = ("mode", "frequency_mhz", "distance_mm", "rules", "conducted_mw", "eirp_mw", "gain_dbi", "duty_percent")
_OUTCOME_KEYS = ("value", "limit", "unit", "ratio", "margin_db", "min_distance_cm", "value_unrounded", "threshold_mw")


def to_json(result: Evaluation | Calculation | Audit, *, explain: bool = False) -> Json:
    """What the commands print with `--json`. With `explain`, each result ranks all its channels."""
    if isinstance(result, Audit):
        return _audit(result)
    return _evaluation(result, explain) if isinstance(result, Evaluation) else _calculation(result)


def headroom_json(answers: Iterable[Headroom]) -> list[Json]:
    return [
        {key: value._asdict() if isinstance(value, Allowed) else value for key, value in asdict(answer).items()}
        for answer in answers
    ]


def failure_json(message: str) -> Json:
    """An evaluation that could not be made."""
    lists = ("points", "missing", "results", "combinations", "assumptions")
    findings = findings_json([Finding("blocking", message, "no-evaluation")])
    return {"verdict": Verdict.INCOMPLETE.value, "simulated": None, **{key: [] for key in lists}, "findings": findings}


def findings_json(findings: Iterable[Finding]) -> list[Json]:
    return [{"severity": finding.severity, "code": finding.code, "message": finding.message} for finding in findings]


def assumptions_json(assumptions: Iterable[Assumption]) -> list[Json]:
    return [
        {key: getattr(each, key) for key in ("code", "message", "basis", "decisive", "jointly", "otherwise")}
        | {"without": [place._asdict() | {"verdict": place.verdict.value} for place in each.without]}
        for each in assumptions
    ]


def instrument_json(instrument: Instrument) -> Json:
    return asdict(instrument) | {"calibration_due": instrument.calibration_due and str(instrument.calibration_due)}


def finite(value: Any) -> Any:
    """The value with `null` for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _evaluation(evaluation: Evaluation, explain: bool) -> Json:
    return {
        "verdict": evaluation.verdict.value,
        "simulated": evaluation.simulated,
        "points": [p.point._asdict() | {key: getattr(p, key) for key in _POINT_KEYS} for p in evaluation.points],
        "missing": [{**point._asdict(), "cause": cause} for point, cause in evaluation.missing],
        "results": [_result(r) | ({"ranking": _ranking(r)} if explain else {}) for r in evaluation.results],
        "combinations": list(map(_combination, evaluation.combinations)),
        "assumptions": assumptions_json(evaluation.assumptions),
        "findings": findings_json(evaluation.findings),
    }


def _result(result: Result) -> Json:
    worst = result.worst
    return {
        "condition": result.condition,
        "market": result.market,
        "radio": result.radio,
        **(_row(worst) if worst else dict.fromkeys((*_ROW_KEYS, *_OUTCOME_KEYS, "reason"))),
        "verdict": result.verdict.value,
        "steps": _steps(worst.power.steps + worst.outcome.steps if worst else ()),
        "routes": [
            {"rules": route.outcome.rule, **_outcome(route.outcome), "taken": route.taken, "why": route.why}
            for route in result.routes
        ],
    }


def _ranking(result: Result) -> list[Json]:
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


def _row(row: Row) -> Json:
    place = {"mode": row.power.mode, "distance_mm": row.distance_mm, "rules": row.outcome.rule}
    return place | _power(row.power) | _outcome(row.outcome)


def _power(power: Power) -> Json:
    return {
        key: getattr(power, key) for key in ("frequency_mhz", "conducted_mw", "eirp_mw", "gain_dbi", "duty_percent")
    }


def _outcome(outcome: Outcome) -> Json:
    figures = {key: getattr(outcome, key) for key in _OUTCOME_KEYS}
    return figures | {"verdict": outcome.verdict.value, "reason": outcome.reason or None}


def _combination(combination: Combination) -> Json:
    return {
        "condition": combination.condition,
        "market": combination.market,
        "verdict": combination.verdict.value,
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
        "steps": _steps(combination.steps),
    }


def _calculation(calculation: Calculation) -> Json:
    return {
        "rules": calculation.rule.id,
        "verdict": calculation.verdict.value,
        "sum": calculation.sum,
        "figure_sum": calculation.figure_sum,
        "transmitters": [
            {"name": power.radio, **_power(power), **_outcome(outcome), "max_gain_dbi": max_gain_dbi}
            | {"steps": _steps(power.steps + outcome.steps)}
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


def _steps(steps: Iterable[Step]) -> list[Json]:
    return [step._asdict() for step in steps]
