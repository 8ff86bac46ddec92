"""What would pass: each answer is found by evaluating the changed device, so it holds under every rule."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rfverdict.evaluate.analysis.permitted import with_caps
from rfverdict.evaluate.analysis.questions import Question, Start
from rfverdict.evaluate.analysis.results import UNKNOWN, Allowed, Headroom
from rfverdict.evaluate.assess import Scenario, WhatIf, assess, at_distance, scenarios
from rfverdict.evaluate.engine import doubts_in
from rfverdict.evaluate.power.power_chain import at_duty, scaled
from rfverdict.evaluate.results import Combination, Evaluation, Power, Result
from rfverdict.model.modes import Mode
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.progress import advancing
from rfverdict.model.radio import Radio
from rfverdict.model.units import from_db, to_db

Modes = Sequence[tuple[Radio, Mode]]

_HUNDREDTHS = 100
_SILENCED = 1e-12
# Within each of these stretches, further is never worse. Across their edges the rule changes, and it may be.
# Each entry gives the stretch's nearest distance, and then the whole millimetres in it.
_STRETCHES_MM = (
    (PORTABLE_MM, range(int(PORTABLE_MM), 10**9)),
    (math.nextafter(50, 51), range(51, int(PORTABLE_MM))),
    (0, range(51)),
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
        starts = _starts(scenario)
        for modes in advancing(groups, "mode" if each_mode else "radio"):
            yield _answer(scenario, starts, modes, each_mode)
        if len(groups) > 1:
            distance = _least_distance(scenario, _question(starts, every), every, _used(starts, every))
            yield Headroom(scenario.condition.name, scenario.market_name, None, None, distance)


def _starts(scenario: Scenario) -> list[Start]:
    """The versions of the device that must all pass: under its conflicts and guesses, if any, and as it is."""
    assessed = assess(scenario)
    cautious = [d.what_if for d in doubts_in(scenario, assessed) if d.what_if and d.kind != "claim"]
    doubted = [Start(assess(scenario, cautious), cautious)] if cautious else []
    return [*doubted, Start(assessed, ())]


def _question(starts: Sequence[Start], modes: Modes) -> Question:
    return Question(starts, [(radio.name, mode.name) for radio, mode in modes])


def _is_answerable(scenario: Scenario, modes: Modes) -> bool:
    """A result that was measured elsewhere holds only for the device as it is."""
    return not any(radio.evaluated and scenario.declared(radio) for radio, _ in modes)


def _used(starts: Sequence[Start], modes: Modes) -> float:
    """Roughly what share these modes use of the room that the others leave. It only says where a search begins."""
    start, radios = starts[0], {radio.name for radio, _ in modes}
    rows = (row for radio, mode in modes for row in start.by_mode.get((radio.name, mode.name), ()))
    own = max((row.outcome.ratio or 0 for row in rows), default=0)
    terms = start.assessed.combination.terms if start.assessed.combination else ()
    others = sum(term.share * term.weight for term in terms if term.row.power.radio not in radios)
    return min(max(own / max(1 - others, 1e-3), 1e-9), 1e9)


def _answer(scenario: Scenario, starts: Sequence[Start], modes: Modes, each_mode: bool) -> Headroom:
    radio, mode = modes[0]
    subject = (scenario.condition.name, scenario.market_name, radio.name, mode.name if each_mode else None)
    own = [power for _, mode in modes for power in scenario.powers[radio.name][mode.name]]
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
    if _is_answerable(scenario, modes):
        question, used, duty = _question(starts, modes), _used(starts, modes), max(p.duty_percent for p in own)
        power = _highest(question, with_power, level_dbm, level_dbm - to_db(used), (-200, 150))
        spare_db = -to_db(used) if power.value is None else power.value - level_dbm
        exposure = Headroom(
            *subject,
            _least_distance(scenario, question, modes, from_db(-spare_db)),
            power,
            UNKNOWN if radiated else _highest(question, with_gain, gain_dbi, gain_dbi + spare_db, (-100, 100)),
            _highest(question, at_duty, duty, duty * from_db(spare_db), (0.01, 100)),
        )
    return with_caps(exposure, scenario, modes, starts[0].what_ifs, level_dbm, None if radiated else gain_dbi)


def _highest(
    question: Question, change: Callable[[Power, float], Power], now: float, guess: float, ends: tuple[float, float]
) -> Allowed:
    steps = range(round(ends[0] * _HUNDREDTHS), round(ends[1] * _HUNDREDTHS) + 1)
    radios = {radio for radio, _ in question.names}

    def at(step: int) -> WhatIf:
        def changed(power: Power) -> Power:
            return change(power, step / _HUNDREDTHS) if (power.radio, power.mode) in question.names else power

        return WhatIf(radios, power=changed)

    passing = question.count_passing(steps, at, math.floor(guess * _HUNDREDTHS))
    if passing in (0, len(steps)):
        return Allowed("no-limit" if passing else "none-passes", None, now)
    return Allowed("limited", steps[passing - 1] / _HUNDREDTHS, now)


def _least_distance(scenario: Scenario, question: Question, modes: Modes, used: float) -> Allowed:
    """The distance from which all greater ones pass."""
    condition, at = scenario.condition, partial(at_distance, question.names)
    if condition.implant or not _is_answerable(scenario, modes):
        return UNKNOWN
    now_mm = min(condition.distance_mm_of(radio.ports_of(mode), radio.name) for radio, mode in modes)
    for nearest_mm, whole_mm in _STRETCHES_MM:
        if not question.passes(at(nearest_mm)):
            least_mm = whole_mm.stop - question.count_passing(whole_mm[::-1], at, math.ceil(now_mm * math.sqrt(used)))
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
            modes = [(own, mode) for mode in own.modes]
            answerable = _is_answerable(scenario, modes)
            answers.append(
                _highest(_question(_starts(scenario), modes), changed, 0, 0, (-100, 100)) if answerable else UNKNOWN
            )
    return min(answers, key=lambda answer: -math.inf if answer.value is None else answer.value, default=UNKNOWN)
