"""How each regulator names a device and what it must meet."""

from collections.abc import Iterable
from typing import TypeVar

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.device import Condition, Device, port_of
from rfverdict.model.figures import figure
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.terms import Category

Item = TypeVar("Item")


def is_near(condition: Condition) -> bool:
    """Say whether any antenna comes inside 20 cm."""
    return min((condition.distance_mm, *condition.antenna_distances_mm.values())) < PORTABLE_MM


def antenna_text(device: Device, key: str) -> str:
    """Name an antenna that has a distance of its own, with its radio if the device file gives that."""
    ports = ((radio.name, antenna.port) for radio in device.radios for antenna in radio.antennas)
    return next((f"{port} ({radio})" for radio, port in ports if port_of(radio, port) == key), key)


def category_of(evaluation: Evaluation, condition: Condition, market: str) -> Category | None:
    terms = evaluation.terms[market]
    if is_near(condition):
        return terms.near
    return (condition.placement == "fixed" and terms.fixed) or terms.far


def categories(evaluation: Evaluation) -> list[Category]:
    conditions = evaluation.device.conditions
    found = (category_of(evaluation, condition, market) for condition in conditions for market in condition.markets)
    return _once(found)


def law(evaluation: Evaluation) -> list[str]:
    """List what the device must meet."""
    named = (evaluation.terms[name].law or [market.title] for name, market in evaluation.markets.items())
    return _once(each for own in named for each in own)


def standards(evaluation: Evaluation) -> list[str]:
    """List the product standards and methods of the rules that decided."""
    used = dict.fromkeys((result.market, row.outcome.rule) for result in evaluation.results for row in result.rows)
    return _once(evaluation.terms[market].standards.get(rule) for market, rule in used)


def guidance(evaluation: Evaluation) -> list[str]:
    return _once(each for terms in evaluation.terms.values() for each in terms.guidance)


def separation_text(distance_mm: float) -> str:
    return f"{figure(distance_mm / 10, 8)} cm" if distance_mm >= 100 else f"{figure(distance_mm, 8)} mm"


def _once(items: Iterable[Item | None]) -> list[Item]:
    return list(dict.fromkeys(item for item in items if item))
