"""Claims about how a radio radiates: how its chains combine, and what stands in for an antenna or a near field."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rfverdict.evaluate.assess import Scenario, WhatIf
from rfverdict.evaluate.checks import modes_of
from rfverdict.evaluate.doubts.trial import Doubt
from rfverdict.evaluate.power.array_gain import is_coherent
from rfverdict.evaluate.power.power_chain import at_least_as_if
from rfverdict.evaluate.power.ranges import ESTIMATE, is_estimated, why_unknown
from rfverdict.evaluate.results import Array, Power
from rfverdict.evaluate.rules.base import Source, Use
from rfverdict.model.radio import Radio
from rfverdict.model.units import from_db

_POOREST_DBI = -30  # a printed loop in a key fob comes near this
_MIMO_WORDS = {
    "uncorrelated": "the chains are uncorrelated, so their fields do not add",
    "max-gain": "the chains give no array gain, so the highest antenna gain counts",
    "sum-eirp": "the chains are uncorrelated, so their EIRPs add",
    "cdd": "the chains use cyclic delay diversity, and never form a beam",
    "beamforming": "a beam is never formed with fewer than {} streams",
}
_IN_THE_SUM = "It enters a sum by its far-field density from 20 cm, and nearer by its share of a power threshold."


def radiation_claims(scenario: Scenario) -> Iterator[Doubt]:
    for radio in scenario.device.radios:
        yield from _field_estimate(radio, scenario.powers_of(radio))
        yield from _assumed_gain(radio)
    yield from _array_gains(scenario)


def _array_claim(radio: Radio, power: Power) -> tuple[str, str, str | None] | None:
    """The code, words and basis of what a power claims for its chains, if that is not that they are correlated."""
    array = power.array
    if len(power.chains) < 2 or power.radiated_dbm is not None:
        return None
    if array.reported:
        return (
            "directional-gain",
            "the antennas together have the directional gain that is reported",
            array.reported.source,
        )
    basis = radio.mode_named[power.mode].mimo_basis or radio.mimo_basis
    return None if is_coherent(array) else ("mimo", _MIMO_WORDS[array.mimo].format(array.streams), basis)


def _array_gains(scenario: Scenario) -> Iterator[Doubt]:
    """Radios that claim the same on the same basis make one claim, as one fact would undo them all."""
    groups: dict[tuple[str, str, str | None], dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for radio in scenario.described.radios:
        for power in scenario.powers_of(radio):
            if claim := _array_claim(radio, power):
                groups[claim][radio.name][power.mode] = None
    for (code, words, basis), modes in groups.items():
        where = ", ".join(modes_of(scenario.described.radio_named[name], list(own)) for name, own in modes.items())
        message, clause = f"{where}: {words}.", "KDB 662911 D01, F)1)"
        otherwise, what_if = "With correlated chains", _correlated(modes)
        if code == "mimo":
            remedy = 'Say in mimo_basis why the chains never all form one beam, or use mimo = "correlated".'
            yield Doubt("claim", "mimo", message, otherwise, remedy, what_if, basis, clause)
        else:
            yield Doubt("claim", "directional-gain", message, otherwise, "", what_if, basis, clause)


def _correlated(modes: Mapping[str, Mapping[str, None]]) -> WhatIf:
    def changed(power: Power) -> Power:
        if power.mode not in modes[power.radio]:
            return power
        return at_least_as_if(power, power.chains, Array("correlated"), power.radiated_dbm)

    return WhatIf(list(modes), power=changed)


def _field_estimate(radio: Radio, powers: Sequence[Power]) -> Iterator[Doubt]:
    def strictly(power: Power, source: Source, use: Use) -> Source:
        return source._replace(unknown=why_unknown(power, use.distance_mm, estimates=False), estimated=False)

    if any(map(is_estimated, powers)):
        counted = f" {_IN_THE_SUM}" if radio.inductive else ""
        yield Doubt(
            "claim",
            "field-estimate",
            f"{radio.name}: {ESTIMATE} It transfers no power.{counted}",
            "Without the estimate",
            "",
            WhatIf([radio.name], source=strictly),
            basis="The practice of filed reports, and not the letter of any rule",
        )


def _assumed_gain(radio: Radio) -> Iterator[Doubt]:
    def behind_a_poor_antenna(power: Power) -> Power:
        return power._replace(conducted_mw=max(power.conducted_mw, power.eirp_mw / from_db(_POOREST_DBI)))

    if not (radio.given_antennas or radio.inductive):
        yield Doubt(
            "claim",
            "assumed-gain",
            f"{radio.name}: no antenna is described, so its conducted power is taken to equal its EIRP (0 dBi).",
            f"Behind an antenna of {_POOREST_DBI} dBi",
            "Give its antenna with the gain, or its conducted power.",
            WhatIf([radio.name], power=behind_a_poor_antenna),
            clause="47 CFR 1.1307(b)(3)(i); RSS-102, which both count the conducted power",
        )
