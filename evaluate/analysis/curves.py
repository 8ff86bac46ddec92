"""How each worst case changes with distance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.analysis.results import Curve
from rfverdict.evaluate.assess import Scenario, assess, at_distance, scenarios
from rfverdict.evaluate.results import Evaluation, Power
from rfverdict.model.power import PORTABLE_MM

_STEPS = 48
_NEAREST_MM = 5


def curves(evaluation: Evaluation) -> Iterator[Curve]:
    """From 20 cm where the density limit decides, and up to 20 cm where exemptions do. All antennas move together."""
    for scenario in scenarios(evaluation.device, evaluation.powers):
        # A result that was measured elsewhere holds at one distance only, and an implant has no other.
        if not (scenario.condition.implant or any(map(scenario.declared, evaluation.device.radios))):
            yield from _curves(evaluation, scenario)


def _curves(evaluation: Evaluation, scenario: Scenario) -> Iterator[Curve]:
    place = scenario.condition.name, scenario.market_name
    rows = [r.worst for r in evaluation.results if r.worst and (r.condition, r.market) == place]
    rows += [term.row for c in evaluation.combinations if (c.condition, c.market) == place for term in c.terms]
    channels = {row.power.label for row in rows if row.power.listed}
    # A band's worst case rests on all the channels of its mode.
    bands = {(row.power.radio, row.power.mode) for row in rows if not row.power.listed}

    def kept(powers: Sequence[Power]) -> list[Power]:
        return [power for power in powers if power.label in channels or (power.radio, power.mode) in bands]

    powers = {radio: {mode: kept(own) for mode, own in modes.items()} for radio, modes in scenario.powers.items()}
    every = {(radio, mode) for radio, modes in powers.items() for mode in modes}
    points: dict[str | None, list[tuple[float, float]]] = defaultdict(list)
    for distance_mm in _distances_mm([row.distance_mm for row in rows]) if rows else ():
        results, together, *_ = assess(replace(scenario, powers=powers), [at_distance(every, distance_mm)])
        for result in results:
            if result.worst and result.worst.outcome.ratio:
                points[result.radio].append((distance_mm, result.worst.outcome.ratio))
        if together and together.total:
            points[None].append((distance_mm, together.total))
    return (Curve(*place, radio, tuple(own)) for radio, own in points.items())


def _distances_mm(declared_mm: list[float]) -> list[float]:
    low_mm = PORTABLE_MM if min(declared_mm) >= PORTABLE_MM else _NEAREST_MM
    high_mm = PORTABLE_MM - 1 if max(declared_mm) < PORTABLE_MM else 5 * max(declared_mm)
    spread_mm = (round(low_mm * (high_mm / low_mm) ** (step / _STEPS), 1) for step in range(_STEPS + 1))
    return sorted({*spread_mm, *(max(distance_mm, _NEAREST_MM) for distance_mm in declared_mm)})
