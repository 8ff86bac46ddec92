"""Each model of a family with its own verdict."""

from collections.abc import Iterable, Iterator, Sequence

from rfverdict.evaluate.assess import Assessed, Scenario
from rfverdict.evaluate.builds import Build
from rfverdict.evaluate.results import Member, Requirement, Shortfall
from rfverdict.model.device import Device
from rfverdict.model.family import Variant
from rfverdict.model.findings import Finding, Verdict, overall


def members_of(
    device: Device, places: Sequence[tuple[Assessed, Sequence[Requirement]]], findings: Iterable[Finding]
) -> Iterator[Member]:
    """A missed condition keeps its own models from passing, and any other blocking finding keeps them all."""
    doubts = [finding for finding in findings if finding.code != "condition-not-met"]
    for model in device.family:
        used = (place for place in places if _transmits(model, place[0].scenario))
        own = tuple(_standing(model, assessed, requirements, doubts) for assessed, requirements in used)
        if own:  # in one regulator's exhibit, a model may have no place
            yield Member(model, overall(place.verdict for place in own), own)


def _transmits(model: Variant, scenario: Scenario) -> bool:
    return model in scenario.models and bool(scenario.device.sets_of(model))


def _standing(
    model: Variant, assessed: Assessed, requirements: Iterable[Requirement], doubts: Iterable[Finding]
) -> Shortfall:
    """The model's verdict in one condition and market, with its highest ratio or sum."""
    scenario, worst = assessed.scenario, assessed.combination
    build = Build(model.model, scenario.described.sets_of(model))
    rows = [row for own in build.own({r.radio: r.rows for r in assessed.results}).values() for row in own]
    sums = [each for each in (worst.each or (worst,) if worst else ()) if each.model == model.model]
    verdicts = [*(row.outcome.verdict for row in rows), *(each.verdict for each in sums)]
    if any(each.blocks and model.model in (each.models or [model.model]) for each in requirements):
        verdicts.append(Verdict.INCOMPLETE)
    ratios = [*(row.outcome.ratio for row in rows), *(each.total for each in sums)]
    highest = max((ratio for ratio in ratios if ratio is not None), default=None)
    return Shortfall(scenario.condition.name, scenario.market_name, overall(verdicts, doubts), highest)
