"""One condition in one market: each radio's channels ranked, and the radios added up."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rfverdict.evaluate.bands import band_rows
from rfverdict.evaluate.builds import Build, builds_of
from rfverdict.evaluate.combinations import combine
from rfverdict.evaluate.power.power_chain import averaged_over
from rfverdict.evaluate.power.ranges import declared_edges_mhz, declared_for, is_estimated, why_unknown
from rfverdict.evaluate.results import Alternative, Combination, Power, Result, Row
from rfverdict.evaluate.rules import MARKETS, RULES
from rfverdict.evaluate.rules.base import Source, Use
from rfverdict.evaluate.rules.choice import decide, routes
from rfverdict.evaluate.rules.markets import Market
from rfverdict.evaluate.signals import width_mhz
from rfverdict.evaluate.sums import Place, Rows, Sharing
from rfverdict.model.device import Condition, Device
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.family import Variant
from rfverdict.model.findings import Verdict, overall
from rfverdict.model.modes import Mode
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Radio

Powers = Mapping[str, Mapping[str, Sequence[Power]]]  # by radio, then by mode


@dataclass(frozen=True)
class Scenario:
    """A device with its powers, in one condition and market."""

    described: Device  # with the modes of all markets
    condition: Condition
    market_name: str
    powers: Powers
    alternatives: Sequence[Alternative] = ()
    unrestricted: Collection[str] = ()  # radios that are taken to use all their modes here
    models: Sequence[Variant] = ()  # those of a family that are used here; `described` has only their radios

    @cached_property
    def device(self) -> Device:
        """The device as it is used in this market, without the modes and radios that are not."""
        if not any(mode.markets for radio in self.described.radios for mode in radio.modes):
            return self.described
        radios = []
        for radio in self.described.radios:
            if modes := [m for m in radio.modes if radio.name in self.unrestricted or self.covers(m.markets)]:
                radios.append(radio.having(modes=tuple(modes)))
        return self.described.having(radios=tuple(radios))

    @cached_property
    def builds(self) -> list[Build]:
        return list(builds_of(self.described, self.models))

    def covers(self, markets: Sequence[str]) -> bool:
        return is_among(self.market_name, markets)

    @property
    def market(self) -> Market:
        return MARKETS[self.market_name]

    def powers_of(self, radio: Radio) -> list[Power]:
        return [power for mode in radio.modes for power in self.powers[radio.name][mode.name]]

    def declared(self, radio: Radio) -> list[Evaluated]:
        """The radio's results for this condition and market, without those of bands that are used only elsewhere."""

        def elsewhere(entry: Evaluated) -> bool:
            modes = self.described.radio_named[radio.name].modes
            inside = [mode.name for mode in modes if entry.band_mhz and mode.touches(entry.band_mhz)]
            return bool(inside) and not any(name in radio.mode_named for name in inside)

        own = (e for e in radio.evaluated if e.condition == self.condition.name and self.covers(e.markets))
        return list(own) if self.device is self.described else [entry for entry in own if not elsewhere(entry)]

    def source(self, radio: Radio, power: Power, distance_mm: float) -> Source:
        """A power as the rules see it, with the results from elsewhere that hold for it."""
        declared = None
        if radio.evaluated:
            with_peak = self.limits_peak(power.frequency_mhz, distance_mm)
            declared = declared_for(self.declared(radio), power, distance_mm, with_peak=with_peak)
        return Source(
            power.frequency_mhz,
            power.conducted_mw,
            power.eirp_mw,
            declared,
            width_mhz(radio.mode_named[power.mode], power.frequency_mhz),
            why_unknown(power, distance_mm),
            radio.inductive,
            radio.coil,
            estimated=radio.inductive == "data" and is_estimated(power),
        )

    def limits_peak(self, frequency_mhz: float, distance_mm: float) -> bool:
        """Whether a density is limited over 1 cm² too."""
        return frequency_mhz > self.market.peak_above_mhz and distance_mm < PORTABLE_MM


@dataclass(frozen=True)
class WhatIf:
    """A departure from the device as it is. Of several, each acts on what the one before it gives."""

    radios: Collection[str] = ()  # those on which `power`, `use` and `source` act
    power: Callable[[Power], Power] | None = None
    use: Callable[[Radio, Mode, Use], Use] | None = None
    # The changed source is judged beside the one as it is, and the worse counts.
    source: Callable[[Power, Source, Use], Source] | None = None
    sharing: Callable[[Sharing], Sharing] | None = None
    every_mode: bool = False  # the radios use the modes of other markets too


def at_distance(modes: Collection[tuple[str, str]], distance_mm: float) -> WhatIf:
    """What if these modes, each given by its radio's name and its own, were at another distance."""

    def moved(radio: Radio, mode: Mode, use: Use) -> Use:
        return use._replace(distance_mm=distance_mm) if (radio.name, mode.name) in modes else use

    return WhatIf({radio for radio, _ in modes}, use=moved)


class Assessed(NamedTuple):
    """One condition in one market."""

    results: list[Result]
    combination: Combination | None
    scenario: Scenario  # this and the sharing are as any "what if" left them
    sharing: Sharing

    @property
    def passes(self) -> bool:
        alone = all(result.verdict.passes for result in self.results)
        return alone and (self.combination is None or self.combination.verdict.passes)


def scenarios(device: Device, powers: Sequence[Power], alternatives: Sequence[Alternative] = ()) -> Iterator[Scenario]:
    whole = _grouped(device, powers)
    for condition in device.conditions:
        for name in condition.markets:
            models = tuple(model for model in device.family if _is_used(model, condition, name))
            if models == device.family:
                yield Scenario(device, condition, name, whole, alternatives, models=models)
            else:
                built = device.built_as(models)
                theirs = [other for other in alternatives if not other.point or other.point.radio in built.radio_named]
                yield Scenario(built, condition, name, _grouped(built, powers), theirs, models=models)


def _is_used(model: Variant, condition: Condition, market: str) -> bool:
    return condition.name in (model.conditions or [condition.name]) and is_among(market, model.markets)


def is_among(market: str, markets: Sequence[str]) -> bool:
    """Whether a list of markets includes this one in any edition. An empty list stands for all."""
    return not markets or any(MARKETS[name].region == MARKETS[market].region for name in markets)


def _grouped(device: Device, powers: Iterable[Power]) -> Powers:
    grouped: dict[str, dict[str, list[Power]]] = {r.name: {mode.name: [] for mode in r.modes} for r in device.radios}
    for power in powers:
        radio = device.radio_named.get(power.radio)
        if radio and (not power.antenna_set or power.antenna_set in radio.antenna_sets):
            grouped[power.radio][power.mode].append(power)
    return grouped


def use_in(condition: Condition, radio: Radio, mode: Mode) -> Use:
    distance_mm = condition.distance_mm_of(radio.ports_of(mode), radio.name)
    return Use(distance_mm, condition.population, condition.body, condition.extremity_factor, condition.implant)


def assess(
    scenario: Scenario, what_ifs: Sequence[WhatIf] = (), kept: Iterable[Result] = (), *, itemised: bool = False
) -> Assessed:
    """Judge each radio and their sum. `kept` holds results that are already known, to save the work."""
    if unrestricted := {radio for what_if in what_ifs if what_if.every_mode for radio in what_if.radios}:
        scenario = replace(scenario, unrestricted=unrestricted)
    done = {result.radio: result for result in kept}
    results = [done.get(radio.name) or _result(scenario, radio, what_ifs) for radio in scenario.device.radios]
    rows = {result.radio: result.rows for result in results if result.rows}
    sharing = Sharing.declared_by(scenario.device)
    for what_if in what_ifs:
        sharing = what_if.sharing(sharing) if what_if.sharing else sharing
    return Assessed(results, added_up(scenario, rows, sharing, what_ifs, itemised=itemised), scenario, sharing)


def added_up(
    scenario: Scenario, rows: Rows, sharing: Sharing, what_ifs: Sequence[WhatIf], *, itemised: bool = False
) -> Combination | None:
    device, condition, market = scenario.device, scenario.condition, scenario.market
    beside_exemption = len(rows) > 1 and market.general_beside_exemption and _claims_exemption(rows)
    if condition.population == "occupational" and beside_exemption:
        general = replace(scenario, condition=condition.model_copy(update={"population": "general"}))
        rows = {radio.name: _result(general, radio, what_ifs).rows for radio in device.radios if radio.name in rows}
    return combine(Place(condition, scenario.market_name, market), rows, sharing, scenario.builds, itemised=itemised)


def rows_of(scenario: Scenario, powers: Sequence[Power], what_ifs: Sequence[WhatIf]) -> list[Row]:
    """Judge some powers of one mode."""
    radio = scenario.device.radio_named[powers[0].radio]
    own = [what_if for what_if in what_ifs if radio.name in what_if.radios]
    return _ModeJudge(scenario, radio, radio.mode_named[powers[0].mode], own).rows(powers)


def _claims_exemption(rows: Mapping[str, Sequence[Row]]) -> bool:
    return any(row.term and RULES[row.term.rule].info.kind == "exemption" for own in rows.values() for row in own)


def _result(scenario: Scenario, radio: Radio, what_ifs: Sequence[WhatIf]) -> Result:
    what_ifs = [what_if for what_if in what_ifs if radio.name in what_if.radios]
    judges = {mode.name: _ModeJudge(scenario, radio, mode, what_ifs) for mode in radio.modes}
    rows = _ranked([row for name, judge in judges.items() for row in judge.rows(scenario.powers[radio.name][name])])
    verdict = overall({row.outcome.verdict for row in rows})
    result = Result(scenario.condition.name, scenario.market_name, radio.name, verdict, tuple(rows), ())
    if not rows:
        return result
    judge = judges[rows[0].power.mode]
    offered = routes(scenario.market, judge.source(rows[0].power), judge.use, rows[0].outcome)
    usable = {rule.id for rule in scenario.market.by_power(judge.use)}
    met = (each for each, taken, _ in offered if not taken and each.rule in usable and each.verdict is Verdict.EXEMPT)
    return replace(result, routes=offered, also_exempt=tuple(met))


def _ranked(rows: list[Row]) -> list[Row]:
    """The worst first. Channels that tie go by their readings, since the highest is the one a lab tests further."""
    return sorted(rows, key=lambda row: (row.severity, row.power.listed, row.power.read_mw), reverse=True)


class _ModeJudge:
    """Judges the powers of one mode."""

    def __init__(self, scenario: Scenario, radio: Radio, mode: Mode, what_ifs: Sequence[WhatIf]) -> None:
        self._scenario, self._market, self._radio, self._mode = scenario, scenario.market, radio, mode
        self._power_changes = [what_if.power for what_if in what_ifs if what_if.power]
        self._source_changes = [what_if.source for what_if in what_ifs if what_if.source]
        self._longest_burst_s = mode.longest_burst_s or radio.longest_burst_s
        self.use = use_in(scenario.condition, radio, mode)
        for what_if in what_ifs:
            self.use = what_if.use(radio, mode, self.use) if what_if.use else self.use

    def rows(self, own: Sequence[Power]) -> list[Row]:
        """A row for each listed channel, and for any frequency of the mode's band that is worse."""
        rows = []
        for name in dict.fromkeys(power.antenna_set for power in own):
            powers = [power for power in own if power.antenna_set == name]
            listed = list(map(self._row, powers))
            rows += listed + band_rows(self._radio, self._mode, powers, listed, self._turns_mhz(), self._row)
        return rows

    def source(self, power: Power) -> Source:
        return self._scenario.source(self._radio, power, self.use.distance_mm or 0)

    def _turns_mhz(self) -> Iterator[float]:
        half_mhz = width_mhz(self._mode, max(self._mode.keys_by_mhz)) / 2
        for rule in self._market.rules:
            for frequency_mhz in rule.turns_mhz(self.use):
                yield from (frequency_mhz, frequency_mhz - half_mhz)  # some rules go by the signal's upper edge
        yield from declared_edges_mhz(self._scenario.declared(self._radio))

    def _row(self, power: Power) -> Row:
        for change in self._power_changes:
            power = change(power)
        if self._longest_burst_s:
            power = averaged_over(power, self._longest_burst_s, self._market.averaging_s(power.frequency_mhz, self.use))
        source = self.source(power)
        row = self._judged(power, source)
        for change_source in self._source_changes:
            row = _worse(row, self._judged(power, change_source(power, source, self.use)))
        return row

    def _judged(self, power: Power, source: Source) -> Row:
        outcome, term = decide(self._market, source, self.use)
        return Row(power, self.use.distance_mm or 0, outcome, term, power_known=not source.unknown)


def _worse(one: Row, other: Row) -> Row:
    """The worse outcome, with the larger term. To have no term is worst, since the sum then cannot pass."""
    term = max(one.term, other.term, key=lambda term: math.inf if term is None else term.share or 0)
    if one.term and other.term and term and (one.term.stimulation or other.term.stimulation):
        term = term._replace(stimulation=max(one.term.stimulation or 0, other.term.stimulation or 0))
    worse = max(one, other, key=lambda row: row.severity)
    return worse._replace(term=term, power_known=one.power_known and other.power_known)
