"""The highest reading that tuning allows at each point."""

from collections.abc import Collection
from typing import Literal

from rfverdict.evaluate.analysis.headroom import room_db
from rfverdict.evaluate.checks import target_of
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.power.powers import powers_of
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.readings import Point

Goal = Literal["tune-up", "pass"]


def ceilings_dbm(device: Device, points: Collection[Point], goal: Goal, origin: object) -> dict[Point, float]:
    found = _under_the_limits(device, points, origin) if goal == "pass" else _tune_up_maxima(device)
    if lacking := next((point for point in points if point not in found), None):
        remedies = [Remedy("Or tune for a pass", ("goal",), values=("pass",))]
        raise InputError(f"{origin}: {lacking} has no tune_up_dbm to tune to; give it one", remedies=remedies)
    return {point: found[point] for point in points}


def _tune_up_maxima(device: Device) -> dict[Point, float]:
    return {
        power.point_of(chain): target[0]
        for power in powers_of(device, None)[0]
        for chain in power.chains
        if (target := target_of(power, chain, power.mode_in(device)))
    }


def _under_the_limits(device: Device, points: Collection[Point], origin: object) -> dict[Point, float]:
    """Each port moves with the declared powers of its channel, and keeps room for its tolerance."""
    if len(radios := dict.fromkeys(point.radio for point in points)) > 1:
        cause = f"{' and '.join(radios)} may share one limit, so tune them for a pass one at a time"
        raise InputError(f"{origin}: {cause}", remedies=[Remedy("Name one", ("radio",))])
    evaluation = evaluate(device)
    if evaluation.missing:
        point = evaluation.missing[0][0]
        raise InputError(f"{origin}: {point} declares no power; tuning for a pass starts from one for every mode")
    labels = {(point.radio, point.mode, point.frequency_mhz) for point in points}
    found = {}
    for power in (power for power in evaluation.powers if power.label in labels):
        if (by_db := room_db(evaluation, power.label).value) is None:
            cause = "no power is known to pass, since other radios or results from elsewhere decide"
            raise InputError(f"{origin}: {power.radio}, {power.mode}, {power.frequency_mhz:g} MHz: {cause}")
        for chain in power.chains:
            found[power.point_of(chain)] = (chain.evaluated_dbm or 0) + by_db - chain.tolerance_db
    return found
