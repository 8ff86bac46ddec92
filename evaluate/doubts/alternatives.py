"""Doubts that come from a second figure for a point: another cell, an earlier reading, another sample."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from rfverdict.evaluate.assess import Scenario, WhatIf
from rfverdict.evaluate.doubts.trial import Doubt
from rfverdict.evaluate.power.power_chain import at_duty, at_least_as_if, scaled
from rfverdict.evaluate.results import Alternative, Chain, PointPower, Power
from rfverdict.model.device import Device
from rfverdict.model.findings import some_of
from rfverdict.model.tables import ROUNDING_DB
from rfverdict.model.units import NOISE_DB, from_db, to_db


class Topic(NamedTuple):
    kind: Literal["conflict", "guess", "claim"]
    message: str  # {} stands for what the alternatives say
    otherwise: str
    remedy: str


_UNUSED = "Say why it does not count in unused_readings_basis, under [assessment]."
_HALF_A_DIGIT_DB = 0.0051  # of a gain that is printed to two decimals
TOPICS = {
    "table-conflict": Topic(
        "conflict",
        "Other cells of the table imply more power: {}.",
        "With that power",
        'Settle which is right; a mapping can set a column to "ignore".',
    ),
    "table-guess": Topic(
        "guess",
        "The table can be read in two ways: {}.",
        "Read the other way",
        "Correct the table, give a mapping, or record the customer's answer in table_answers, under [assessment].",
    ),
    "table-answer": Topic("claim", "The table is read rightly at {}.", "Read the other way", ""),
    "table-against-device": Topic(
        "conflict", "{}.", "With the table's figure", "Settle which is right, and correct the other file."
    ),
    "radiated-antenna": Topic(
        "guess",
        "{}.",
        "If it was read on the weakest, and the best is fitted",
        "Name the antenna on which it was read in the radio's radiated_with.",
    ),
    "antenna-changed": Topic(
        "conflict",
        "When the table was imported, the device's description put more power behind its EIRP: {}.",
        "With that power",
        "If the device file was wrong then, import the table again and give the reason.",
    ),
    "earlier-import": Topic(
        "guess",
        "An earlier version of the software kept only part of a table, which may disagree with the device's "
        "description: {}.",
        "If it does",
        "Import the table again.",
    ),
    "replaced-reading": Topic(
        "conflict",
        "A higher reading was replaced with no reason given: {}.",
        "With that reading",
        "Measure or import the point again, and give the reason.",
    ),
    "analyzer-higher": Topic(
        "conflict",
        "The meter and the analyzer differ by more than their uncertainty: {}.",
        "With the analyzer's power",
        "Check the loss of both paths and the sensor's zero, and measure again.",
    ),
    "repeat-higher": Topic(
        "conflict",
        "Two readings of one point differ by more than their uncertainty: {}.",
        "With the higher",
        "Let the sample settle, and measure the mode again.",
    ),
    "bursts-cut": Topic(
        "guess",
        "A mean over slow bursts cuts one of them short: {}.",
        "With that much more power",
        "Measure it with faster bursts, a sensor that can gate, or an analyzer.",
    ),
    "not-true-rms": Topic(
        "guess",
        "The sensor is not known to read this modulation rightly: {}.",
        "With that much more power",
        "Measure it with a true RMS sensor, or on an Anritsu meter name yours in the bench file's `sensor`.",
    ),
    "measured-again": Topic("claim", "A higher reading was replaced: {}.", "With that reading", ""),
    "other-sample": Topic("claim", "A reading of another sample is not used: {}.", "With that reading", _UNUSED),
    "unused-reading": Topic(
        "claim",
        "A reading is not used, as the device's description no longer lists its point: {}.",
        "With that power on the nearest channel",
        _UNUSED,
    ),
    "replaced-table": Topic(
        "claim", "A table that was replaced was wrong about a gain or a duty cycle: {}.", "With the table's figure", ""
    ),
    "row-left-behind": Topic(
        "conflict",
        "A table was replaced with no reason given, and some of its rows never fitted the device's description: {}.",
        "With that power on the nearest channel",
        "Describe them in the device file, or say why they do not count in unused_readings_basis, under [assessment].",
    ),
    "table-question": Topic(
        "claim",
        "The device's description is right about what the table leaves open: {}.",
        "With another answer",
        "Give the customer's answer in table_answers, under [assessment].",
    ),
    "stored-reading": Topic(
        "conflict",
        "The database holds a higher reading of this sample: {}.",
        "With that reading",
        "Use the stored readings, or replace that one with a reason.",
    ),
    "unlisted-power": Topic(
        "conflict", "{}.", "With that power", "List a channel that has it, or take it out of the mode."
    ),
    "guard-band": Topic(
        "conflict",
        "{}: the decision rule is a guard band.",
        "With the readings raised by their expanded uncertainty",
        "Under the guard band, conformity is not shown.",
    ),
}


def guard_band(device: Device, points: Iterable[PointPower]) -> Iterator[Alternative]:
    """Each reading raised by its uncertainty, if the decision rule asks for that."""
    if device.assessment.decision_rule == "guard-band":
        for power in points:
            if power.uncertainty_db:
                raised_dbm = power.burst_power_dbm + power.uncertainty_db
                yield Alternative("guard-band", power.point, "power_dbm", raised_dbm, power.point.radio)


def doubts_from_alternatives(scenario: Scenario) -> Iterator[Doubt]:
    """One doubt for each radio and kind of alternative. Those that would raise no figure are left out."""
    powers = defaultdict(list)  # one for each set of antennas
    for power in (power for radio in scenario.device.radios for power in scenario.powers_of(radio)):
        powers[power.label].append(power)
    groups: dict[tuple[str, str | None, str | None], list[tuple[float, Alternative]]] = defaultdict(list)
    for other in scenario.alternatives:
        if other.point is None:
            groups[other.code, None, other.basis].append((math.inf, other))
            continue
        own = powers.get((other.point.radio, other.point.mode, other.point.frequency_mhz), ())
        # A table rounds the directional gain that the device file's antennas give.
        rounded = (other.code, other.quantity) == ("table-against-device", "total_gain_dbi")
        excess_db = max((_excess_db(power, other) for power in own), default=0)
        if excess_db > (_HALF_A_DIGIT_DB if rounded else NOISE_DB):
            groups[other.code, other.point.radio, other.basis].append((excess_db, other))
    for (code, radio, basis), found in groups.items():
        found.sort(key=lambda pair: pair[0], reverse=True)
        topic, others = TOPICS[code], [other for _, other in found]
        unplaced = radio is None and code != "table-question"
        yield Doubt(
            topic.kind,
            code,
            topic.message.format(some_of((other.says for other in others), 2, "; ")),
            "As the device's description then lacks a radio, band or chain" if unplaced else topic.otherwise,
            topic.remedy,
            WhatIf([radio], power=_Raiser(others)) if radio else None,
            basis=basis,
            clause="ISO/IEC 17025:2017, 7.5",
            quiet=code == "guard-band" or found[0][0] <= ROUNDING_DB,
        )


def _port(other: Alternative) -> str:
    return other.point.port if other.point else ""


def _excess_db(power: Power, other: Alternative) -> float:
    """How far the alternative lies above what was evaluated."""
    chain = next((chain for chain in power.chains if chain.port == _port(other)), None)
    if chain is None or not power.stated:
        return 0
    match other.quantity:
        case "duty_percent":
            return to_db(other.value / power.duty_percent)
        case "gain_dbi":
            return other.value - chain.net_gain_dbi
        case "total_gain_dbi":
            return other.value - to_db(power.eirp_mw / power.conducted_mw)
        case "eirp_dbm":
            return other.value - to_db(power.eirp_mw * 100 / power.duty_percent)
    tolerance_db = chain.tolerance_db if other.quantity == "power_dbm" else 0
    return other.value + tolerance_db - _port_dbm(power, chain)


def _port_dbm(power: Power, chain: Chain) -> float:
    return (power.radiated_dbm or 0) - chain.net_gain_dbi if chain.evaluated_dbm is None else chain.evaluated_dbm


class _Raiser:
    """Gives a power the alternatives of its channel. A band's highest power takes those of all the mode's channels."""

    def __init__(self, others: Iterable[Alternative]) -> None:
        self._highest: dict[tuple[str, float | None], dict[tuple[str, str], Alternative]] = defaultdict(dict)
        for other in sorted(others, key=lambda other: other.value):
            if point := other.point:
                for frequency_mhz in (point.frequency_mhz, None):
                    self._highest[point.mode, frequency_mhz][point.port, other.quantity] = other

    def __call__(self, power: Power) -> Power:
        own = self._highest.get((power.mode, power.frequency_mhz if power.listed else None))
        return _raised(power, list(own.values())) if own else power


def _raised(power: Power, others: Sequence[Alternative]) -> Power:
    levels_db = _excesses_db(power, others, "power_dbm", "maximum_dbm")
    gains_db = _excesses_db(power, others, "gain_dbi")
    chains = tuple(
        chain._replace(
            evaluated_dbm=None if chain.evaluated_dbm is None else chain.evaluated_dbm + levels_db[chain.port],
            gain_dbi=chain.gain_dbi + gains_db[chain.port],
        )
        for chain in power.chains
    )
    radiated_dbm = None if power.radiated_dbm is None else power.radiated_dbm + max(levels_db.values())
    # A reported gain says nothing of a better antenna than the one that it was measured with.
    array = power.array._replace(reported=None) if any(gains_db.values()) else power.array
    power = at_least_as_if(power, chains, array, radiated_dbm)
    total_gain_db = max(_excesses_db(power, others, "total_gain_dbi").values())
    power = power._replace(eirp_mw=power.eirp_mw * from_db(total_gain_db))
    # A higher EIRP may come from more power or from more gain, so both are raised.
    power = scaled(power, from_db(max(_excesses_db(power, others, "eirp_dbm").values())))
    return at_duty(power, max([power.duty_percent, *(o.value for o in others if o.quantity == "duty_percent")]))


def _excesses_db(power: Power, others: Sequence[Alternative], *quantities: str) -> Mapping[str, float]:
    """By port, the most that these quantities lie above what was evaluated, or zero."""
    found = dict.fromkeys((chain.port for chain in power.chains), 0.0)
    for other in others:
        if other.quantity in quantities:
            found[_port(other)] = max(found[_port(other)], _excess_db(power, other))
    return found
