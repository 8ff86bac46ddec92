"""From a verdict downward: its formula, its declared inputs, and the readings under them."""

from collections.abc import Sequence

from rfverdict.evaluate.results import Combination, Evaluation, Outcome, Result, Row, Term
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import assumptions_json, by_field, findings_json, missing_json, steps_json
from rfverdict.jobs.evaluate.evaluating import evaluate_from, opened, read_inputs
from rfverdict.jobs.evidence.records import full_readings_json, select_records
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.evidence_json import DeclaredJson, FollowedJson, PartJson, PortJson, SourceJson, TraceJson

Part = Result | Combination


def trace_verdict(
    device: StrPath,
    *,
    db: StrPath | None = None,
    powers: StrPath | None = None,
    condition: str | None = None,
    market: str | None = None,
    radio: str | None = None,
    lab: StrPath | None = None,
) -> TraceJson:
    """Follow a verdict down to its readings.

    Args:
        device, db, powers, lab: As for `evaluate_device`.
        condition, market, radio: Follow each result and sum with these names; else the one that decides the verdict.
    """
    described = read_inputs(device, lab).device
    wanted = {"condition": condition, "market": market, "radio": radio}
    with opened(db) as database:
        evaluation = evaluate_from(described, database, powers)
        parts: list[Part] = [*evaluation.results, *evaluation.combinations]
        places = list(dict.fromkeys((part.condition, part.market) for part in parts))
        parts.sort(key=lambda part: places.index((part.condition, part.market)))  # each sum under its results
        named = {key: name for key, name in wanted.items() if name is not None}
        chosen = _matching(parts, named, str(device)) if named else [max(parts, key=_severity)]
        followed = [_followed(evaluation, part) for part in chosen]
        ids = dict.fromkeys(one for part in followed for source in part["sources"] for one in source["readings"])
        readings = []
        if database and ids:
            model, serials = described.identity.model, {described.identity.serial, *evaluation.serials}
            sample = [record for serial in serials for record in select_records(database, model=model, serial=serial)]
            readings = full_readings_json(database, sample, ids)
    return {
        "verdict": evaluation.verdict.value,
        "simulated": evaluation.simulated,
        "parts": [{**_part(part), "followed": any(part is one for one in chosen)} for part in parts],
        "followed": followed,
        "readings": readings,
        "missing": missing_json(evaluation),
        "assumptions": assumptions_json(evaluation.assumptions),
        "findings": findings_json(evaluation.findings),
    }


def _matching(parts: Sequence[Part], named: dict[str, str], file: str) -> Sequence[Part]:
    for key, name in named.items():
        known = dict.fromkeys(getattr(part, key) for part in parts if hasattr(part, key))
        names = [name] if name in known else [one for one in known if one.casefold() == name.casefold()]
        if not names:
            raise InputError(f"{file}: no result for the {key} {name!r}; {suggestion(name, known)}")
        parts = [part for part in parts if getattr(part, key, None) in names]
    return parts


def _ratio(part: Part) -> float | None:
    if isinstance(part, Combination):
        return part.total
    return part.worst.outcome.ratio if part.worst else None


def _severity(part: Part) -> tuple[int, float]:
    """The verdict that stands for all, then the highest ratio. Among passes, the ratio alone counts."""
    return part.verdict.severity, _ratio(part) or 0


def _part(part: Part) -> PartJson:
    return {
        "condition": part.condition,
        "market": part.market,
        "radio": part.radio if isinstance(part, Result) else None,
        "ratio": _ratio(part),
        "verdict": part.verdict.value,
    }


def _followed(evaluation: Evaluation, part: Part) -> FollowedJson:
    if isinstance(part, Result):
        sources = [_source(evaluation, part, row, row.outcome.rule, row.outcome) for row in part.rows[:1]]
        reason, steps = part.worst.outcome.reason if part.worst else "", []
    else:
        sources = [_source(evaluation, part, term.row, term.rule, _outcome_in_sum(term)) for term in part.terms]
        reason, steps = part.reason, steps_json(part.steps)
    edition = evaluation.markets[part.market].title
    return {**_part(part), "edition": edition, "reason": reason or None, "steps": steps, "sources": sources}


def _outcome_in_sum(term: Term) -> Outcome | None:
    """A radio may enter a sum by another rule than the one that decides it alone."""
    return next((each for each in (term.row.term, term.row.outcome) if each and each.rule == term.rule), None)


def _source(evaluation: Evaluation, part: Part, row: Row, rule_id: str, outcome: Outcome | None) -> SourceJson:
    power, rule = row.power, evaluation.rules.get(rule_id)
    readings = [chain.reading for chain in power.chains if chain.reading]
    cells = tuple(step for reading in readings if reading.origin == "imported" for step in reading.steps)
    return {
        "radio": power.radio,
        "mode": power.mode,
        "frequency_mhz": power.frequency_mhz,
        "rules": rule_id,
        "title": rule.title if rule else None,
        "clause": rule.clause if rule else None,
        "formula": rule.formula if rule else None,
        "declared": _declared(evaluation.device, part.condition, row),
        "steps": steps_json(cells + power.steps + (outcome.steps if outcome else ())),
        "readings": [reading.reference for reading in readings if reading.stored],
    }


def _declared(device: Device, condition_name: str, row: Row) -> DeclaredJson:
    power = row.power
    condition = next(condition for condition in device.conditions if condition.name == condition_name)
    radio = device.radio_named[power.radio]
    radio = radio.by_set.get(power.antenna_set, radio)
    return {
        "distance_mm": row.distance_mm,
        "population": condition.population,
        "body": condition.body,
        "duty_percent": power.duty_percent,
        "duty_basis": power.mode_in(device).duty_basis or radio.duty_basis,
        "ports": [
            by_field(PortJson, chain, gain_source=radio.antenna_at(chain.port, power.frequency_mhz).gain_source)
            for chain in power.chains
        ],
    }
