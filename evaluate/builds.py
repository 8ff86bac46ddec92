"""The ways in which a device is built: each model of its family, with each set of antennas."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from rfverdict.evaluate.sums import Rows
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.family import Variant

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


def builds_of(device: Device, models: Sequence[Variant]) -> Iterator[Build]:
    """Sets of one name on several radios are fitted together. A radio without the chosen set takes its worst."""
    for variant in models or (None,):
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
