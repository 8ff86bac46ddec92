"""What would pass: each answer is found by evaluating the changed device, so it holds under every rule."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from rfverdict.evaluate.analysis.permitted import with_caps
from rfverdict.evaluate.analysis.results import UNKNOWN, Allowed, Headroom
from rfverdict.evaluate.assess import Scenario, WhatIf, assess, at_distance, scenarios
from rfverdict.evaluate.engine import doubts_in
from rfverdict.evaluate.power.power_chain import at_duty, scaled
from rfverdict.evaluate.results import Combination, Evaluation, Power, Result
from rfverdict.model.modes import Mode
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Radio
from rfverdict.model.units import from_db

Starts = Sequence[tuple[Sequence[WhatIf], Sequence[Result]]]

_HUNDREDTHS = 100
_SILENCED = 1e-12
# Within each of these stretches, further is never worse. Across their edges the rule changes, and it may be.
# Each is the nearest distance in it, then its whole millimetres.
_STRETCHES_MM = (
    (PORTABLE_MM, range(int(PORTABLE_MM), 10**9)),
    (math.nextafter(50, 51), range(51, int(PORTABLE_MM))),
    (0, range(51)),
)


@dataclass(frozen=True)
class _Question:
    """Whether one condition passes in one market, when some modes change and the rest stay."""

    scenario: Scenario
    # The device as it is and, if it has conflicts or guesses, with their alternatives. Each comes with its results.
    starts: Starts
    modes: Sequence[tuple[Radio, Mode]]

    @cached_property
    def names(self) -> set[tuple[str, str]]:
        return {(radio.name, mode.name) for radio, mode in self.modes}

    @property
    def answerable(self) -> bool:
        """A result that was measured elsewhere holds only for the device as it is."""
        return not any(self.scenario.declared(radio) for radio, _ in self.modes)

    def passes_with(self, change: Callable[[Power], Power]) -> bool:
        def of_these_modes(power: Power) -> Power:
            return change(power) if (power.radio, power.mode) in self.names else power

        return self._passes(WhatIf({radio for radio, _ in self.names}, power=of_these_modes))

    def passes_at(self, distance_mm: float) -> bool:
        return self._passes(at_distance(self.names, distance_mm))

    def _passes(self, what_if: WhatIf) -> bool:
        return all(
            assess(self.scenario, [*before, what_if], (r for r in results if r.radio not in what_if.radios)).passes
            for before, results in self.starts
        )


def headroom(evaluation: Evaluation, each_mode: bool, *, failing_only: bool = False) -> Iterator[Headroom]:
    """Nothing is answered while a point is missing, since it may be the worst."""
    if evaluation.missing:
        return
    parts: list[Result | Combination] = [*evaluation.results, *evaluation.combinations]
    failing = {(part.condition, part.market) for part in parts if not part.verdict.passes}
    for scenario in scenarios(evaluation.device, evaluation.powers, evaluation.alternatives):
        if failing_only and (scenario.condition.name, scenario.market_name) not in failing:
            continue
        radios = scenario.device.radios
        every = [(radio, mode) for radio in radios for mode in radio.modes]
        groups = [[pair] for pair in every] if each_mode else [[(r, mode) for mode in r.modes] for r in radios]
        starts, cautious = _starts(scenario)
        for modes in groups:
            yield _answer(_Question(scenario, starts, modes), cautious, each_mode)
        if len(groups) > 1:
            whole = _Question(scenario, starts, every)
            yield Headroom(scenario.condition.name, scenario.market_name, None, None, _least_distance(whole))


def _starts(scenario: Scenario) -> tuple[Starts, list[WhatIf]]:
    """The devices that must all pass, and the alternatives of the conflicts and guesses."""
    assessed = assess(scenario)
    cautious = [d.what_if for d in doubts_in(scenario, assessed) if d.what_if and d.kind != "claim"]
    doubted = [(cautious, assess(scenario, cautious).results)] if cautious else []
    return [*doubted, ((), assessed.results)], cautious


def _answer(question: _Question, cautious: Sequence[WhatIf], each_mode: bool) -> Headroom:
    (radio, mode), scenario = question.modes[0], question.scenario
    subject = (scenario.condition.name, scenario.market_name, radio.name, mode.name if each_mode else None)
    own = [power for _, mode in question.modes for power in scenario.powers[radio.name][mode.name]]
    levels_dbm = [power.radiated_dbm - power.better_antenna_db for power in own if power.radiated_dbm is not None]
    levels_dbm += [chain.evaluated_dbm for power in own for chain in power.chains if chain.evaluated_dbm is not None]
    if radio.inductive:  # only measured fields show what a coil may do
        return Headroom(*subject, UNKNOWN)
    level_dbm, gain_dbi = max(levels_dbm), max(chain.gain_dbi for power in own for chain in power.chains)

    def with_power(power: Power, dbm: float) -> Power:
        return scaled(power, from_db(dbm - level_dbm))

    def with_gain(power: Power, dbi: float) -> Power:
        return scaled(power, from_db(dbi - gain_dbi))._replace(conducted_mw=power.conducted_mw)

    radiated = any(power.radiated_dbm is not None for power in own)
    exposure = Headroom(*subject, UNKNOWN)
    if question.answerable:
        exposure = Headroom(
            *subject,
            _least_distance(question),
            _highest(question, with_power, level_dbm, -200, 150),
            UNKNOWN if radiated else _highest(question, with_gain, gain_dbi, -100, 100),
            _highest(question, at_duty, max(power.duty_percent for power in own), 0.01, 100),
        )
    return with_caps(exposure, scenario, question.modes, cautious, level_dbm, None if radiated else gain_dbi)


def _highest(
    question: _Question, change: Callable[[Power, float], Power], now: float, lowest: float, highest: float
) -> Allowed:
    steps = range(round(lowest * _HUNDREDTHS), round(highest * _HUNDREDTHS) + 1)

    def fails(step: int) -> bool:
        return not question.passes_with(lambda power: change(power, step / _HUNDREDTHS))

    passing = bisect_left(steps, True, key=fails)
    if passing in (0, len(steps)):
        return Allowed("no-limit" if passing else "none-passes", None, now)
    return Allowed("limited", steps[passing - 1] / _HUNDREDTHS, now)


def _least_distance(question: _Question) -> Allowed:
    """The distance from which all greater ones pass."""
    condition = question.scenario.condition
    if condition.implant or not question.answerable:
        return UNKNOWN
    now_mm = min(condition.distance_mm_of(radio.ports_of(mode), radio.name) for radio, mode in question.modes)
    for nearest_mm, whole_mm in _STRETCHES_MM:
        if not question.passes_at(nearest_mm):
            least_mm = whole_mm.start + bisect_left(whole_mm, True, key=question.passes_at)
            if least_mm == _STRETCHES_MM[0][1].stop:
                return Allowed("none-passes", None, now_mm)
            return Allowed("limited", least_mm, now_mm)
    return Allowed("no-limit", None, now_mm)


def room_db(evaluation: Evaluation, label: tuple[str, str, float]) -> Allowed:
    """How far one channel's power may rise and still pass everywhere. It is below zero if the power must fall.

    The radio's other channels are left out, as each has its own answer, unless its modes add up.
    """
    radio = evaluation.device.radio_named[label[0]]

    def changed(power: Power, by_db: float) -> Power:
        if power.label == label:
            return scaled(power, from_db(by_db))
        return power if radio.modes_add and power.mode != label[1] else scaled(power, _SILENCED)

    answers = []
    for scenario in scenarios(evaluation.device, evaluation.powers, evaluation.alternatives):
        own = scenario.device.radio_named.get(radio.name)
        if own and label[1] in own.mode_named:
            question = _Question(scenario, _starts(scenario)[0], [(own, mode) for mode in own.modes])
            answers.append(_highest(question, changed, 0, -100, 100) if question.answerable else UNKNOWN)
    return min(answers, key=lambda answer: -math.inf if answer.value is None else answer.value, default=UNKNOWN)
