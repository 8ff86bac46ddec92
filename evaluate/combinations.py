"""The worst of a condition's sums in one market, and the sum of each combination that a device file declares."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from rfverdict.evaluate.builds import Build
from rfverdict.evaluate.peaks import with_separation
from rfverdict.evaluate.results import Combination
from rfverdict.evaluate.schedule import allowed_sets
from rfverdict.evaluate.sums import Place, Rows, Sharing, for_heating, for_stimulation
from rfverdict.model.device import Simultaneous
from rfverdict.model.errors import InputError

MAX_LISTED = 64


def combine(
    place: Place, rows: Rows, sharing: Sharing, builds: Sequence[Build], *, itemised: bool = False
) -> Combination | None:
    """Return the worst sum of any build, or None if nothing adds up. `itemised` gives it every other sum too."""
    worst: list[Combination] = []
    each: list[Combination] = []
    for build in builds:
        if not sharing.adds_up(own := build.own(rows)):
            continue
        whole = [replace(each, radios=_in_its_terms(each)) for each in _sums(place, own, sharing, build)]
        worst += whole
        if itemised:
            each += _itemised(place, own, sharing, build, whole)
    if not worst:
        return None
    return replace(max(worst, key=lambda found: found.severity), each=tuple(each) if len(each) > 1 else ())


def _sums(place: Place, rows: Rows, sharing: Sharing, build: Build) -> Iterator[Combination]:
    heating = with_separation(for_heating(place, rows, sharing), place, rows, sharing)
    fitted = tuple(name for name in build.fitted if any(name in build.sets[radio] for radio in rows))
    for found in filter(None, (heating, for_stimulation(place, rows, sharing))):
        yield replace(found, radios=tuple(rows), model=build.model, antenna_sets=fitted)


def _in_its_terms(combination: Combination) -> tuple[str, ...]:
    return tuple(dict.fromkeys(term.row.power.radio for term in combination.terms)) or combination.radios


def _itemised(place: Place, rows: Rows, sharing: Sharing, build: Build, whole: list[Combination]) -> list[Combination]:
    possible, listed = _declared(frozenset(rows), sharing.simultaneous), sharing.simultaneous.together
    # What is left of a list in a model that lacks some of its radios is of no interest beside a larger combination.
    whole_lists = [set(group) for group in listed if rows.keys() >= set(group)]
    named = {radio for group in listed for radio in group}
    declared = [on for on in possible if on & named in whole_lists or not any(on < other for other in possible)]
    if declared == [frozenset(rows)]:
        return whole
    subsets = ({radio: own for radio, own in rows.items() if radio in radios} for radios in declared if radios)
    each = [found for subset in subsets for found in _sums(place, subset, sharing, build)]
    # Radios with low duty cycles can take turns within one period, and then add up to more than any combination.
    return each + [found for found in whole if _is_worse(found, each)]


def _declared(radios: frozenset[str], simultaneous: Simultaneous) -> list[frozenset[str]]:
    """The `together` lists, each split by the radios that take turns unless that gives too many to read."""
    with suppress(InputError):
        if len(split := allowed_sets(radios, simultaneous)) <= MAX_LISTED:
            return split
    return allowed_sets(radios, simultaneous.having(take_turns=()))


def _is_worse(found: Combination, others: Sequence[Combination]) -> bool:
    rank, total = found.severity
    alike = (other.severity for other in others if other.effect == found.effect)
    return all((rank, total * (1 - 1e-9)) > severity for severity in alike)
