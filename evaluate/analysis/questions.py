"""Ask again and again whether a device passes with some of its modes changed, without judging all of it each time."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cached_property
from operator import itemgetter

from rfverdict.evaluate.assess import Assessed, WhatIf, added_up, rows_of
from rfverdict.evaluate.results import Power, Row
from rfverdict.model.power import PORTABLE_MM

Name = tuple[str, str]  # of a radio and its mode


class Start:
    """A device as it is or under some alternatives, with those of its rows that can decide a pass."""

    def __init__(self, assessed: Assessed, what_ifs: Sequence[WhatIf]) -> None:
        self.assessed, self.what_ifs = assessed, what_ifs
        self.by_mode: dict[Name, list[Row]] = defaultdict(list)
        for row in (row for result in assessed.results for row in result.rows):
            self.by_mode[row.power.radio, row.power.mode].append(row)
        self.by_mode = {name: self.deciding(rows) for name, rows in self.by_mode.items()}
        self._by_radio = {result.radio: self._deciding_of(result.radio, ()) for result in assessed.results}

    def without(self, names: Collection[Name]) -> dict[str, list[Row]]:
        """Return the deciding rows of the other modes, by radio."""
        return {
            radio: self._deciding_of(radio, names) if any((radio, row.power.mode) in names for row in rows) else rows
            for radio, rows in self._by_radio.items()
        }

    def deciding(self, rows: Iterable[Row]) -> list[Row]:
        """Keep the rows that can make a sum fail: of those that it treats alike, the extremes of each figure."""
        sharing, radios = self.assessed.sharing, self.assessed.scenario.device.radio_named
        alike: dict[Hashable, list[tuple[float, float, float, float, float, float, Row]]] = defaultdict(list)
        for row in rows:
            power, term = row.power, row.term
            transmitter_of = sharing.transmitters.get(power.radio)
            kind = (
                (power.radio, power.antenna_set, power.duty_percent, transmitter_of and transmitter_of(power)),
                power.mode in sharing.added_modes.get(power.radio, ()) and power.mode,
                (row.outcome.verdict, term and term.rule, row.power_known, row.distance_mm >= PORTABLE_MM),
                radios[power.radio].evaluated and id(row),  # declared results are also told apart by their places
            )
            shares = (term.share or 0, term.ratio or 0, term.stimulation or 0) if term else (0, 0, 0)
            alike[kind].append((*shares, power.conducted_mw, power.frequency_mhz, -power.frequency_mhz, row))
        extremes = (max(own, key=itemgetter(at))[-1] for own in alike.values() for at in range(len(own[0]) - 1))
        return list({id(row): row for row in extremes}.values())

    def _deciding_of(self, radio: str, without: Collection[Name]) -> list[Row]:
        modes = self.assessed.scenario.device.radio_named[radio].modes
        names = ((radio, mode.name) for mode in modes if (radio, mode.name) not in without)
        return self.deciding(row for name in names for row in self.by_mode.get(name, ()))


class Question:
    """Whether every start passes, when some modes change and the rest stay.

    The last step that passes is searched for with a few of the modes' powers, and then checked with all of them.
    Any that fail that check join the few, and the search is repeated.
    """

    def __init__(self, starts: Sequence[Start], names: Sequence[Name]) -> None:
        self._starts, self.names = starts, frozenset(names)
        powers = starts[0].assessed.scenario.powers
        self._all = {name: own for name in names if (own := powers[name[0]][name[1]])}
        self._few: dict[Name, Sequence[Power]] = {}
        for start in starts:
            self._join(start.deciding(row for name in names for row in start.by_mode.get(name, ())))

    @cached_property
    def _others(self) -> list[dict[str, list[Row]]]:
        return [start.without(self.names) for start in self._starts]

    def passes(self, what_if: WhatIf) -> bool:
        return self._failing(what_if, self._few) is None and self._all_pass(what_if)

    def count_passing(self, steps: range, what_if: Callable[[int], WhatIf], guess: int) -> int:
        """Return how many of the steps pass, in a range whose steps go from the best to the worst."""
        while True:
            count = _count_true(steps, lambda step: self._failing(what_if(step), self._few) is None, guess)
            if not count or self._all_pass(what_if(steps[count - 1])):
                return count
            steps, guess = steps[: count - 1], steps[count - 1]

    def _all_pass(self, what_if: WhatIf) -> bool:
        if (rows := self._failing(what_if, self._all)) is not None and not self._join(rows):
            self._few = dict(self._all)  # what fails lies between the listed channels, so all are needed
        return rows is None

    def _failing(self, what_if: WhatIf, powers: dict[Name, Sequence[Power]]) -> list[Row] | None:
        """Return None for a pass, and otherwise the deciding rows of the powers."""
        for start, others in zip(self._starts, self._others, strict=True):
            scenario, what_ifs = start.assessed.scenario, [*start.what_ifs, what_if]
            changed = [row for own in powers.values() for row in rows_of(scenario, own, what_ifs)]
            rows = {radio: list(own) for radio, own in others.items()}
            for row in changed:
                rows[row.power.radio].append(row)
            passes = all(row.outcome.verdict.passes for own in rows.values() for row in own)
            if passes:
                total = added_up(scenario, {r: own for r, own in rows.items() if own}, start.assessed.sharing, what_ifs)
                passes = total is None or total.verdict.passes
            if not passes:
                return start.deciding(changed) if powers is self._all else []
        return None

    def _join(self, rows: Iterable[Row]) -> bool:
        """Add the rows' powers to the few, and return whether any was new."""
        before = sum(map(len, self._few.values()))
        for power in (row.power for row in rows):
            name, few = (power.radio, power.mode), self._few.get((power.radio, power.mode), ())
            wanted_mhz = {power.frequency_mhz, *(each.frequency_mhz for each in few)}
            if own := [each for each in self._all[name] if each.frequency_mhz in wanted_mhz]:
                self._few[name] = own
        return sum(map(len, self._few.values())) > before


def _count_true(steps: range, holds: Callable[[int], bool], guess: int) -> int:
    """Return the length of the run of steps for which it holds. A good guess at its last step costs two tries."""
    low, high, stride = 0, len(steps), 1
    at = min(max((guess - steps.start) // steps.step, 0), high - 1)
    while low < high:
        if holds(steps[at]):
            low, at = at + 1, at + stride
        else:
            high, at = at, at - stride
        stride *= 4
        if not low <= at < high:
            at = (low + high) // 2
    return low
