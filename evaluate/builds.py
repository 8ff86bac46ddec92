"""The ways in which a device is built: each model of its family, with each set of antennas."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from rfverdict.evaluate.results import Combination, Member, Result, Shortfall
from rfverdict.evaluate.sums import Rows
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Verdict, overall

MAX_FITTINGS = 64
_Sets = Mapping[str, tuple[str, ...]]  # by radio, the sets of antennas that it may have


class Build(NamedTuple):
    model: str  # empty unless there is a family
    sets: _Sets  # it names the build's radios too
    fitted: tuple[str, ...] = ()  # the sets that were chosen

    def own(self, rows: Rows) -> Rows:
        """Those rows that are of its radios and antennas."""
        kept = {
            radio: [row for row in rows[radio] if row.power.antenna_set in ("", *sets)] if sets else rows[radio]
            for radio, sets in self.sets.items()
            if radio in rows
        }
        return {radio: own for radio, own in kept.items() if own}


def builds_of(device: Device) -> Iterator[Build]:
    """Sets of one name on several radios are fitted together. A radio without the chosen set takes its worst."""
    for variant in device.family or (None,):
        sets = device.sets_of(variant)
        for fitted in product(*_choices(sets)):
            chosen = {radio: tuple(name for name in own if name in fitted) or own for radio, own in sets.items()}
            yield Build(variant.model if variant else "", chosen, fitted)


def _choices(sets: _Sets) -> list[list[str]]:
    """Groups of sets, of which one each is fitted. Radios whose sets share a name make one group."""
    groups: list[list[str]] = []
    for own in filter(None, sets.values()):
        linked = [group for group in groups if set(group) & set(own)]
        joined = [*(name for group in linked for name in group), *own]
        groups = [*(group for group in groups if group not in linked), list(dict.fromkeys(joined))]
    if math.prod(map(len, groups)) > MAX_FITTINGS:
        # A radio that shares its sets with no other adds its worst to any sum, so its choices need not be listed.
        groups = [group for group in groups if sum(bool(set(group) & set(own)) for own in sets.values()) > 1]
    if math.prod(map(len, groups)) > MAX_FITTINGS:
        raise InputError(f"antennas: the sets can be fitted in more than {MAX_FITTINGS} ways; describe fewer")
    return groups


def members_of(
    device: Device, results: Iterable[Result], combinations: Iterable[Combination], *, doubted: bool
) -> Iterator[Member]:
    """Each model of a family with its own verdict. While the evaluation is `doubted`, none of them passes."""
    for variant in device.family:
        build, parts = Build(variant.model, device.sets_of(variant)), []
        for result in results:
            for rows in build.own({result.radio: result.rows}).values():
                verdict = overall(row.outcome.verdict for row in rows)
                parts.append(Shortfall(result.condition, result.market, verdict, rows[0].outcome.ratio))
        for each in (each for worst in combinations for each in worst.each or (worst,)):
            if each.model == variant.model:
                parts.append(Shortfall(each.condition, each.market, each.verdict, each.total))
        places = tuple(_worst_in(place, parts) for place in dict.fromkeys((p.condition, p.market) for p in parts))
        verdicts = [*(place.verdict for place in places), *([Verdict.INCOMPLETE] if doubted else [])]
        yield Member(variant, overall(verdicts), places)


def _worst_in(place: tuple[str, str], parts: Iterable[Shortfall]) -> Shortfall:
    own = [part for part in parts if (part.condition, part.market) == place]
    ratios = (part.ratio for part in own if part.ratio is not None)
    return Shortfall(*place, overall(part.verdict for part in own), max(ratios, default=None))
