"""Conflicts and guesses in a device file: places where it says two things, or where one had to be chosen."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from rfverdict.evaluate.assess import Assessed, Scenario, WhatIf
from rfverdict.evaluate.checks import lacks_a_table, market_words, modes_of
from rfverdict.evaluate.doubts.alternatives import TOPICS
from rfverdict.evaluate.doubts.trial import Doubt
from rfverdict.evaluate.power.array_gain import is_coherent
from rfverdict.evaluate.power.power_chain import at_least_as_if, at_physical_bound, is_understated, scaled
from rfverdict.evaluate.power.powers import better_antenna_db
from rfverdict.evaluate.results import Power, Result
from rfverdict.evaluate.rules.base import Use
from rfverdict.model.device import port_of
from rfverdict.model.findings import joined, some_of
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.model.units import from_db

UNEQUAL_CHAINS = "the chains' powers are unequal, and can radiate more than the directional gain of KDB 662911 implies."
UNEQUAL_CHAINS_REMEDY = "Lower the power or measure the field."


def conflicts_in(scenario: Scenario, assessed: Assessed) -> Iterator[Doubt]:
    yield from _shared_ports(scenario)
    yield from _markets_left_out(scenario)
    for radio, result in zip(scenario.device.radios, assessed.results, strict=True):
        yield from _unlicensed(scenario, radio)
        yield from _other_antennas(scenario.described.radio_named[radio.name], result)
        yield from _unequal_chains(result)
        yield from _low_directional_gain(radio, result)


def _shared_ports(scenario: Scenario) -> Iterator[Doubt]:
    """A distance for a port name that several radios use may be meant for only one of them."""
    condition, given = scenario.condition, scenario.condition.antenna_distances_mm
    owners = defaultdict(list)
    for radio in scenario.device.radios:
        for port in radio.ports:
            if given.get(port, 0) > condition.distance_mm and port_of(radio.name, port) not in given:
                owners[port].append(radio.name)
    for port, radios in owners.items():
        if len(radios) < 2:
            continue

        def nearer(radio: Radio, mode: Mode, use: Use, port: str = port) -> Use:
            if port not in radio.ports_of(mode):
                return use
            return use._replace(distance_mm=min(use.distance_mm or 0, condition.distance_mm))

        yield Doubt(
            "guess",
            "shared-port",
            f"Condition {condition.name!r} puts the port {port!r} at {given[port]:g} mm, "
            f"and {some_of(radios)} each have a port of that name.",
            f"With them at {condition.distance_mm:g} mm",
            f'Say in antenna_distances_mm whose port is meant, as in "{port_of(radios[0], port)}" = {given[port]:g}.',
            WhatIf(radios, use=nearer),
        )


def _markets_left_out(scenario: Scenario) -> Iterator[Doubt]:
    for radio in scenario.described.radios:
        if lacks_a_table(scenario, radio):
            yield Doubt(
                "guess",
                "market-without-modes",
                joined(f"{radio.name} has modes for several markets, and none for ", market_words(scenario), "."),
                "With any of them",
                "Add that market to the modes that are used there.",
                WhatIf([radio.name], every_mode=True),
                quiet=True,
            )


def _low_directional_gain(radio: Radio, result: Result) -> Iterator[Doubt]:
    """Chains that form one beam seldom have less gain than their best antenna. An array gain alone may be meant."""

    def is_low(power: Power) -> bool:
        reported = power.array.reported
        if reported is None or reported.low_gain_reason or power.radiated_dbm is not None:
            return False
        return is_coherent(power.array) and reported.gain_dbi < max(chain.gain_dbi for chain in power.chains)

    def by_formula(power: Power) -> Power:
        if not is_low(power):
            return power
        return at_least_as_if(power, power.chains, power.array._replace(reported=None), None)

    if modes := list(dict.fromkeys(row.power.mode for row in result.rows if is_low(row.power))):
        yield Doubt(
            "conflict",
            "low-directional-gain",
            f"{modes_of(radio, modes)}: the reported gain of correlated chains is less than that of one antenna.",
            "With the formula's gain",
            "Check that it includes the antennas' own gain. If it is right, say why in low_gain_reason.",
            WhatIf([radio.name], power=by_formula),
        )


def _unlicensed(scenario: Scenario, radio: Radio) -> Iterator[Doubt]:
    if scenario.condition.population != "occupational" or radio.licensed_service:
        return
    modes = [mode.name for mode in radio.modes if any(map(mode.touches, scenario.market.general_tier_mhz))]
    if modes:
        yield Doubt(
            "guess",
            "unlicensed-tier",
            f"{radio.name} {scenario.market.general_tier_reason}",
            "With those limits",
            'Use population = "general", or name the radio\'s licensed service in licensed_service.',
            WhatIf([radio.name], use=lambda _, m, use: use._replace(population="general") if m.name in modes else use),
        )


def _unequal_chains(result: Result) -> Iterator[Doubt]:
    if any(is_understated(row.power) for row in result.rows):
        yield Doubt(
            "conflict",
            "unequal-chains",
            f"{result.radio}: {UNEQUAL_CHAINS}",
            "At that physical bound",
            UNEQUAL_CHAINS_REMEDY,
            WhatIf([result.radio], power=at_physical_bound),
            quiet=True,
        )


def _other_antennas(radio: Radio, result: Result) -> Iterator[Doubt]:
    """A declared EIRP may have been read on the weakest of a port's antennas, and then the best radiates more."""
    modes = radio.mode_named

    def better_db(power: Power) -> float:
        return 0 if power.radiated_dbm is None else better_antenna_db(radio, modes[power.mode], power.frequency_mhz)

    def on_the_best(power: Power) -> Power:
        return scaled(power, from_db(better_db(power)))._replace(conducted_mw=power.conducted_mw)

    radiated = {row.power.mode for row in result.rows if row.power.radiated_dbm is not None}
    covered = ((modes[name], mhz) for name in radiated for mhz in _inside_each_stretch(radio, modes[name]))
    if not radio.radiated_with and any(better_antenna_db(radio, mode, mhz) for mode, mhz in covered):
        message = f"{radio.name} has several antennas on a port, and does not say on which its EIRP was read."
        topic = TOPICS["radiated-antenna"]
        what_if = WhatIf([radio.name], power=on_the_best)
        yield Doubt("guess", "radiated-antenna", message, topic.otherwise, topic.remedy, what_if)


def _inside_each_stretch(radio: Radio, mode: Mode) -> list[float]:
    """The mode's channels, and a frequency of its band between each two at which the antennas change."""
    return [*mode.keys_by_mhz, *((low + high) / 2 for low, high in pairwise(radio.gain_changes_mhz(mode)))]
