"""Conditions beside the limits: those of a module's grant in its host, and a regulator's for chargers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.assess import Assessed
from rfverdict.evaluate.builds import Build
from rfverdict.evaluate.power.ranges import transfers_power
from rfverdict.evaluate.results import Requirement, Row
from rfverdict.evaluate.schedule import allowed_sets
from rfverdict.evaluate.sums import Rows, at_one_instant
from rfverdict.model.cellular import band_in
from rfverdict.model.family import Variant
from rfverdict.model.figures import quantity
from rfverdict.model.findings import Finding, Plain, advised, finding_of, joined, some_of
from rfverdict.model.modes import Mode
from rfverdict.model.modules import GrantedGain, Module
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Radio
from rfverdict.model.schema import holds
from rfverdict.model.units import NOISE_DB

_REMEDIES = {
    "grant": "Keep to the grant, or name the filing that covers this host in the module's new_filing.",
    "charger": "An inquiry is then needed. Record its answer in coil.inquiry.",
}


def requirements_in(assessed: Assessed) -> Iterator[Requirement]:
    """Each model of a family is held on its own. What is found alike for several is given once."""
    scenario = assessed.scenario
    models: dict[Requirement, list[str]] = {}
    for model in scenario.models or (None,):
        for requirement in dict.fromkeys(_of_model(assessed, model)):
            models.setdefault(requirement, []).append(model.model if model else "")
    for requirement, names in models.items():
        some = tuple(names) if len(names) < len(scenario.described.family) else ()
        yield replace(requirement, market=scenario.market.info.regulator, models=some)


def _of_model(assessed: Assessed, model: Variant | None) -> Iterator[Requirement]:
    scenario = assessed.scenario
    device = scenario.device.built_as([model]) if model else scenario.device
    rows = Build("", device.sets_of(None)).own({result.radio: result.rows for result in assessed.results})
    yield from _of_chargers(assessed, rows)
    id_key = scenario.market.region.id_key
    for module in device.modules:
        if id_key and getattr(module, id_key) and any(name in rows for name in module.radios):
            radios = [device.radio_named[name] for name in module.radios if name in rows]
            yield from _Grant(module, radios, assessed, rows).requirements()


def misses_a_condition(assessed: Assessed) -> bool:
    return any(each.blocks for each in requirements_in(assessed))


def findings_on(requirements: Iterable[Requirement]) -> Iterator[Finding]:
    """A condition that is missed blocks, since the product cannot be filed that way. Its excuse lifts that."""
    for each in requirements:
        said = f'{each.whose}, for {each.market}: "{each.asks}" ({each.source})'
        if each.met is None:
            yield finding_of("warning", joined(f"{said} cannot be checked: ", each.found, "."), "condition-unchecked")
        elif not each.met and each.excuse:
            yield Finding(
                "note", f"{said} is not met: {each.found}. That is covered by: {each.excuse}", "condition-not-met"
            )
        elif not each.met:
            yield advised("blocking", f"{said} is not met: {each.found}.", _REMEDIES[each.kind], "condition-not-met")


def _of_chargers(assessed: Assessed, rows: Rows) -> Iterator[Requirement]:
    scenario = assessed.scenario
    chargers = {radio: own for radio, own in rows.items() if transfers_power(own[0].power)}
    if not chargers or (conditions := scenario.market.charger_conditions) is None:
        return

    def ratio(row: Row) -> float:
        return row.outcome.ratio or 0

    together = None
    if all("field" in row.outcome.declared for own in chargers.values() for row in own):
        worst = (at_one_instant(build.own(chargers), assessed.sharing, ratio) for build in scenario.builds)
        together = max(sum(ratio(row) * part for row, part in chosen) for chosen in worst)
    for radio, own in chargers.items():
        yield from conditions(scenario.device.radio_named[radio], own, together)


class _Grant:
    """One module's grant, held against its host in one condition and market."""

    def __init__(self, module: Module, radios: Sequence[Radio], assessed: Assessed, rows: Rows) -> None:
        self._module, self._assessed, self._scenario, self._rows = module, assessed, assessed.scenario, rows
        self._radios = radios

    def requirements(self) -> Iterator[Requirement]:
        yield self._distance()
        yield from self._gains()
        yield from self._co_location()

    def _held(self, asks: str, found: str, met: bool | None) -> Requirement:
        return Requirement("grant", self._module.name, self._module.source, asks, found, met, self._module.new_filing)

    def _distance(self) -> Requirement:
        if (least_mm := self._module.min_distance_mm) is None:
            unknown = Plain("the grant's distance is not stated", "min_distance_mm is not given")
            return self._held("People keep the grant's distance", unknown, None)
        nearest_mm = min(row.distance_mm for radio in self._radios for row in self._rows[radio.name])
        found = f"{quantity(nearest_mm, 'mm')} in {self._scenario.condition.name!r}"
        return self._held(f"People stay at least {quantity(least_mm, 'mm')} away", found, nearest_mm >= least_mm)

    def _gains(self) -> Iterator[Requirement]:
        granted = [gain for gain in self._module.max_gains if self._scenario.covers(gain.markets)]
        highest_dbi: dict[GrantedGain, float] = {}
        uncovered = []
        for radio in self._radios:
            if not radio.given_antennas:
                yield self._held("Each antenna is within the grant", f"{radio.name} has no antennas", None)
                continue
            for mode in radio.modes:
                own = _granted_for(mode, granted)
                if not all(any(holds(gain.band_mhz, mhz) for gain in own) for mhz in mode.keys_by_mhz):
                    uncovered.append(mode.name)
                for gain in own:
                    fitted_dbi = _highest_gain_dbi(radio, mode, gain.band_mhz)
                    highest_dbi[gain] = max(fitted_dbi, highest_dbi.get(gain, fitted_dbi))
        for gain, fitted_dbi in highest_dbi.items():
            asks = f"The gain in {gain.band_text} is at most {quantity(gain.gain_dbi, 'dBi')}"
            yield self._held(asks, quantity(fitted_dbi, "dBi"), fitted_dbi <= gain.gain_dbi + NOISE_DB)
        if uncovered:
            unknown = joined(Plain("no granted gain is stated", "max_gains has none"), f" for {some_of(uncovered)}")
            yield self._held("Each antenna is within the grant", unknown, None)

    def _co_location(self) -> Iterator[Requirement]:
        own, simultaneous = set(self._module.radios), self._assessed.sharing.simultaneous
        sum_passes = self._assessed.combination is None or self._assessed.combination.verdict.passes
        beside = {name for on in allowed_sets(frozenset(self._rows), simultaneous) if on & own for name in on - own}
        if simultaneous.antenna_spacing_mm >= PORTABLE_MM:
            beside = set()
        others = ", ".join(name for name in self._rows if name in beside)
        found = f"it transmits with {others}" if others else "no other radio transmits beside it"
        match self._module.co_location:
            case "not-allowed":
                yield self._held("It is not co-located with another transmitter", found, not others)
            case "if-evaluated" if sum_passes or not others:  # a sum that fails says so itself, and no filing cures it
                yield self._held("Co-located transmitters are evaluated together, and pass", found, met=True)
            case None if others:
                unknown = Plain("the grant's terms for that are not stated", "co_location is not given")
                yield self._held("The grant allows co-location", joined(f"{found}, and ", unknown), None)


def _granted_for(mode: Mode, granted: Sequence[GrantedGain]) -> list[GrantedGain]:
    """Cellular bands overlap, so the figure for a mode's very band comes before all that merely touch it."""
    named = band_in(mode.cellular_band or mode.name)
    exact = [
        gain for gain in granted if named and band_in(gain.cellular_band or "") == named and mode.touches(gain.band_mhz)
    ]
    exact = exact or [gain for gain in granted if gain.band_mhz == mode.band_mhz]
    return exact or [
        gain
        for gain in granted
        if mode.touches(gain.band_mhz) or any(holds(gain.band_mhz, f) for f in mode.keys_by_mhz)
    ]


def _highest_gain_dbi(radio: Radio, mode: Mode, band_mhz: tuple[float, float]) -> float:
    """The best antenna of any set that the mode uses inside this band, less its cable."""
    inside_mhz = [*mode.keys_by_mhz, *radio.gain_changes_mhz(mode), *(f for f in band_mhz if mode.band_mhz)]
    used_mhz = [mhz for mhz in inside_mhz if holds(band_mhz, mhz) and holds(mode.band_mhz, mhz)]
    return max(radio.antenna_at(port, mhz).net_gain_dbi for port in radio.ports_of(mode) for mhz in used_mhz)
