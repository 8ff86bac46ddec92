"""What a device file claims in the device's favour. Each claim is believed, and listed as an assumption."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from rfverdict.evaluate.assess import Scenario, WhatIf, is_among, use_in
from rfverdict.evaluate.checks import kind_is_unstated, modes_of
from rfverdict.evaluate.doubts.radiation import radiation_claims
from rfverdict.evaluate.doubts.transmitters import is_unnamed, transmitters_of
from rfverdict.evaluate.doubts.trial import Doubt
from rfverdict.evaluate.power.power_chain import at_duty
from rfverdict.evaluate.results import Power
from rfverdict.evaluate.rules import MARKETS
from rfverdict.evaluate.sums import Sharing
from rfverdict.model.device import Device
from rfverdict.model.figures import duration
from rfverdict.model.findings import some_of
from rfverdict.model.modes import LTE_TDD_PERCENT, Mode
from rfverdict.model.radio import Radio

_DUTY_CLAUSE = "47 CFR 2.1091(d)(2) and 2.1093(d)"
_TURNS_CLAUSE = "47 CFR 1.1307(b)(3)(ii); KDB 447498 D01 v06, 4.3.2"


def claims_in(scenario: Scenario) -> Iterator[Doubt]:
    markets = scenario.described.markets
    for radio in scenario.device.radios:
        powers = scenario.powers_of(radio)
        # A claim has the same words in every market, so it speaks of the modes of all that are evaluated.
        modes = scenario.described.radio_named[radio.name].modes
        used = tuple(mode for mode in modes if any(is_among(market, mode.markets) for market in markets))
        whole = radio.having(modes=used) if len(used) > len(radio.modes) else radio
        yield from _duty_cycles(scenario.described, whole)
        yield from _burst_power(whole, scenario.powers_of(whole))
        yield from _modes_as_alternatives(whole)
        yield from _one_band_at_a_time(whole, powers)
    yield from radiation_claims(scenario)
    yield from _modes_of_other_markets(scenario)
    yield from _radios_taking_turns(scenario.device)
    yield from _allowances(scenario)


@lru_cache(256)  # claims with the same alternative then share one trial
def _at_least(radio: str, modes: frozenset[str], duty_percent: float) -> WhatIf:
    def raised(power: Power) -> Power:
        return at_duty(power, max(power.duty_percent, duty_percent)) if power.mode in modes else power

    return WhatIf([radio], power=raised)


def _duty_cycles(device: Device, radio: Radio) -> Iterator[Doubt]:
    groups: dict[tuple[int, str | None], list[Mode]] = defaultdict(list)
    for mode in radio.modes:
        if radio.duty_percent_of(mode) < 100:
            groups[mode.lte_tdd_config or 0, mode.duty_basis or radio.duty_basis or _frame_of(mode)].append(mode)
    for (config, basis), modes in groups.items():
        names = [mode.name for mode in modes]
        where = modes_of(radio, names)
        if config:
            yield Doubt(
                "claim",
                "tdd-configuration",
                f"{where}: only TDD configuration {config} is used, with {LTE_TDD_PERCENT[config]:g} % of the time.",
                "In configuration 0",
                "The network picks the configuration. Say in duty_basis what locks it, or use configuration 0.",
                _at_least(radio.name, frozenset(names), LTE_TDD_PERCENT[0]),
                basis=basis,
                clause=_DUTY_CLAUSE,
            )
        else:
            yield Doubt(
                "claim",
                "duty-cycle",
                f"{where}: {_duty_words(device, radio, modes)}",
                "At 100 %",
                "Say in duty_basis what in the design enforces it, or use 100 %. Typical use does not count.",
                _at_least(radio.name, frozenset(names), 100),
                basis=basis,
                clause=_DUTY_CLAUSE,
            )


def _frame_of(mode: Mode) -> str | None:
    """The basis that a mode's frame structure gives by itself."""
    if mode.gsm_slots is not None:
        return "The GSM frame of 8 slots"
    return "The LTE TDD frame with the most uplink time" if mode.lte_tdd_config == 0 else None


def _duty_words(device: Device, radio: Radio, modes: Sequence[Mode]) -> str:
    duties = sorted({radio.duty_percent_of(mode) for mode in modes})
    percent = f"{duties[0]:g} %" if len(duties) == 1 else f"{duties[0]:g} to {duties[-1]:g} %, by mode"
    times = f"The averaging time is {_averaging_times(device, radio, modes)}."
    if all(bursts_s := [mode.longest_burst_s or radio.longest_burst_s or 0 for mode in modes]):
        return f"the duty cycle is at most {percent}, in bursts of up to {duration(max(bursts_s))}. {times}"
    return f"the duty cycle is at most {percent} in every averaging period. {times}"


def _averaging_times(device: Device, radio: Radio, modes: Sequence[Mode]) -> str:
    """Each market's shortest averaging time for these modes."""
    times_s: dict[str, list[float]] = defaultdict(list)
    for condition in device.conditions:
        for market in map(MARKETS.__getitem__, condition.markets):
            for mode in modes:
                use, highest_mhz = use_in(condition, radio, mode), max(mode.band_mhz or mode.keys_by_mhz)
                times_s[market.info.regulator].append(market.averaging_s(highest_mhz, use))
    return ", ".join(f"{duration(min(own_s))} for {regulator}" for regulator, own_s in times_s.items())


def _burst_power(radio: Radio, powers: Sequence[Power]) -> Iterator[Doubt]:
    unstated = (power.mode for power in powers if kind_is_unstated(power, radio.mode_named[power.mode]))
    if names := list(dict.fromkeys(unstated)):
        yield Doubt(
            "claim",
            "burst-power",
            f"{modes_of(radio, names)}: the power is the power during a burst, so the duty cycle lowers it.",
            "If it is already a frame average",
            'Ask which it is, and give power_kind = "burst" or "frame-average".',
            _at_least(radio.name, frozenset(names), 100),
            clause=_DUTY_CLAUSE,
        )


def _modes_of_other_markets(scenario: Scenario) -> Iterator[Doubt]:
    for radio in scenario.described.radios:
        if absent := [mode.name for mode in radio.modes if not scenario.covers(mode.markets)]:
            yield Doubt(
                "claim",
                "other-markets",
                f"{modes_of(radio, absent)}: not used where the rules {scenario.market.region.english} apply.",
                "If used there",
                "Say in markets_basis what keeps each region's bands and powers to that region.",
                WhatIf([radio.name], every_mode=True),
                basis=radio.markets_basis,
                clause="KDB 594280 D01, on the regional settings of a device",
            )


def _modes_as_alternatives(radio: Radio) -> Iterator[Doubt]:
    def added(sharing: Sharing) -> Sharing:
        return replace(sharing, added_modes={**sharing.added_modes, radio.name: radio.modes_with_own_duty})

    if radio.modes_with_own_duty and not radio.modes_add:
        yield Doubt(
            "claim",
            "modes-take-turns",
            f"{radio.name}: the duty cycles of its modes are alternatives, and do not add up within one period.",
            "If each mode uses its own duty cycle in the same period",
            "Say in modes_basis why they cannot add up, or give modes_add = true.",
            WhatIf(sharing=added),
            basis=radio.modes_basis,
            clause=_TURNS_CLAUSE,
        )


def _one_band_at_a_time(radio: Radio, powers: Sequence[Power]) -> Iterator[Doubt]:
    """That a table's rows belong to one radio is only a guess, until somebody has named the radio."""
    guessed = is_unnamed(radio, powers)
    transmitter_of = transmitters_of(radio, each_unknown_mode=guessed)
    if len(set(map(transmitter_of, powers))) < 2:
        return
    what_if = WhatIf(sharing=lambda s: replace(s, transmitters={**s.transmitters, radio.name: transmitter_of}))
    if guessed:
        yield Doubt(
            "guess",
            "one-radio",
            f"The table does not say whether {some_of(power.mode for power in powers)} are modes of one radio.",
            "As separate radios that transmit together",
            f"Give each radio its own [[radio]]. If it is one, give it a name of its own in place of {radio.name!r}.",
            what_if,
        )
    else:
        yield Doubt(
            "claim",
            "bands-take-turns",
            f"{radio.name}: only one of its bands, technologies or antennas is on the air at a time.",
            "With all of them at once",
            "Say in modes_basis why, or describe those that run at once as separate radios.",
            what_if,
            basis=radio.modes_basis,
            clause=_TURNS_CLAUSE,
        )


def _radios_taking_turns(device: Device) -> Iterator[Doubt]:
    if (declared := device.simultaneous) is None:
        return

    def claim(message: str, key: str, dropped: Sequence[Sequence[str]]) -> Doubt:
        def at_once(sharing: Sharing) -> Sharing:
            kept = tuple(group for group in getattr(sharing.simultaneous, key) if group not in dropped)
            return replace(sharing, simultaneous=sharing.simultaneous.model_copy(update={key: kept}))

        return Doubt(
            "claim",
            "radios-take-turns",
            message,
            "If they transmit together",
            "Say what enforces this in basis, under [simultaneous].",
            WhatIf(sharing=at_once),
            basis=declared.basis,
            clause=_TURNS_CLAUSE,
        )

    for group in dict.fromkeys(declared.take_turns):
        yield claim(f"Of {', '.join(group)}, only one is on the air at a time.", "take_turns", [group])
    if len(declared.together) > 1:
        listed = some_of((" + ".join(group) for group in declared.together), 6, "; ")
        yield claim(f"Radios transmit together only in these combinations: {listed}.", "together", declared.together)


def _allowances(scenario: Scenario) -> Iterator[Doubt]:
    condition, radios = scenario.condition, [radio.name for radio in scenario.device.radios]
    if condition.population == "occupational":
        yield Doubt(
            "claim",
            "occupational-tier",
            f"{condition.name}: only workers are exposed, who know of it and can control it.",
            "With the general population's limits",
            "Say in population_basis who is exposed, and how they are trained and informed.",
            WhatIf(radios, use=lambda radio, mode, use: use._replace(population="general")),
            basis=condition.population_basis,
            clause="47 CFR 1.1310(e)(2)",
        )
    if condition.body == "limb":
        yield Doubt(
            "claim",
            "limb",
            f"{condition.name}: only limbs come this near, never the head or trunk.",
            "With the limits for head and body",
            "Say in body_basis how the product is worn or held.",
            WhatIf(radios, use=lambda radio, mode, use: use._replace(body="head-body", extremity_factor=False)),
            basis=condition.body_basis,
            clause="47 CFR 1.1310(c); RSS-102",
        )
