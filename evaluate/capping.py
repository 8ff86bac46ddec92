"""Hold a mode's burst powers against the caps of its market. A cap never changes a verdict on exposure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rfverdict.evaluate.assess import Scenario
from rfverdict.evaluate.power.powers import highest_at
from rfverdict.evaluate.results import Power
from rfverdict.evaluate.rules.caps import Cap
from rfverdict.evaluate.signals import technology_in, usual_bandwidth_mhz, usual_classes
from rfverdict.model.figures import figure, quantity
from rfverdict.model.findings import Finding, Plain, finding_of, joined, some_of
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.model.units import NOISE_DB, duty_correction_db, to_db

# These share frequencies with Wi-Fi, but come under rules of their own.
_OTHER_SERVICES = ("UWB", "radar", "V2X", "satellite")


@dataclass(frozen=True, slots=True)
class Held:
    """One power against one cap."""

    power: Power
    cap: Cap
    bandwidth_mhz: float
    notes: tuple[str, ...]  # what was assumed, and whether the cap is confirmed, in sentences

    @property
    def burst_dbm(self) -> float:
        """The conducted power of all chains while the transmitter is on."""
        return to_db(self.power.conducted_mw) + duty_correction_db(self.power.duty_percent)

    @property
    def gain_dbi(self) -> float:
        return to_db(self.power.eirp_mw / self.power.conducted_mw)

    @property
    def power_room_db(self) -> float:
        return self.cap.highest_power_dbm(self.gain_dbi, self.bandwidth_mhz) - self.burst_dbm

    @property
    def gain_room_db(self) -> float:
        return self.cap.highest_gain_dbi(self.burst_dbm, self.bandwidth_mhz) - self.gain_dbi


def held_to_caps(scenario: Scenario, radio: Radio, mode: Mode) -> Iterator[Held]:
    """Each of the mode's powers against each cap that it meets. In a band, its highest power meets them all."""
    powers = [power for power in scenario.powers[radio.name][mode.name] if power.conducted_mw > 0]
    if not powers:
        return
    bandwidth_mhz = mode.bandwidth_mhz or usual_bandwidth_mhz(radio, mode)
    for band_mhz, caps in _caps_by_band(scenario, radio, mode).items():
        if inside := _powers_in(band_mhz, radio, mode, powers):
            for cap, notes in _for_its_class(caps, radio, mode):
                if cap.per_mhz and not mode.bandwidth_mhz:
                    assumed = f"A bandwidth of {bandwidth_mhz:g} MHz is assumed"
                    notes += (Plain(f"{assumed}.", f"{assumed}, as bandwidth_mhz is not given."),)
                notes += _status(scenario, cap)
                yield from (Held(power, cap, bandwidth_mhz, notes) for power in inside)


def uncapped_mhz(scenario: Scenario, radio: Radio, mode: Mode) -> Iterator[tuple[float, float]]:
    """The parts of the mode's band, or else its channels, for which no cap is known."""
    capped = sorted(_caps_by_band(scenario, radio, mode))
    if mode.band_mhz is None:
        yield from ((mhz, mhz) for mhz in mode.keys_by_mhz if not any(low <= mhz <= high for low, high in capped))
        return
    start_mhz, stop_mhz = mode.band_mhz
    for low_mhz, high_mhz in (*capped, (math.inf, math.inf)):
        if start_mhz < min(low_mhz, stop_mhz):
            yield start_mhz, min(low_mhz, stop_mhz)
        start_mhz = max(start_mhz, high_mhz)


def over_caps(scenario: Scenario) -> Iterator[Finding]:
    """Give one warning for the market. It states the greatest excess over a cap, and counts the other modes over."""
    every = (held_to_caps(scenario, radio, mode) for radio in scenario.device.radios for mode in radio.modes)
    over = [held for own in every for held in own if held.power_room_db < -NOISE_DB]
    if not over:
        return
    worst = min(over, key=lambda held: held.power_room_db)
    power, cap = worst.power, worst.cap
    sent = f"a burst power of {quantity(worst.burst_dbm, 'dBm')} into {quantity(worst.gain_dbi, 'dBi')}"
    excess = f"{figure(-worst.power_room_db, 3)} dB over the cap of {cap.clause} ({cap.text}, at {cap.band_text})"
    sentences = [f"{power.radio}, {power.mode}: {sent} is {excess}.", *worst.notes]
    if others := [held.power for held in over if (held.power.radio, held.power.mode) != (power.radio, power.mode)]:
        count, radios = len({(other.radio, other.mode) for other in others}), some_of(o.radio for o in others)
        sentences.append(f"Other modes over a cap: {count}, of {radios}.")
    yield finding_of("warning", joined(*sentences, "No exposure verdict changes.", separator=" "), "over-cap")


def _caps_by_band(scenario: Scenario, radio: Radio, mode: Mode) -> dict[tuple[float, float], list[Cap]]:
    """The market's cellular caps for a cellular mode, and its licence-exempt ones for a mode that may be such."""
    technology = technology_in(radio, mode)
    cellular = technology == "cellular"
    bands: dict[tuple[float, float], list[Cap]] = {}
    if cellular or not (technology in _OTHER_SERVICES or radio.licensed_service):
        for cap in scenario.market.caps:
            if cap.cellular == cellular:
                bands.setdefault(cap.band_mhz, []).append(cap)
    return bands


def _powers_in(band_mhz: tuple[float, float], radio: Radio, mode: Mode, powers: Sequence[Power]) -> list[Power]:
    """The powers that the mode may send in this band. A signal that only touches its edge is outside."""
    low_mhz, high_mhz = band_mhz
    half_mhz = (mode.bandwidth_mhz or 0) / 2
    inside = [
        power
        for power in powers
        if power.frequency_mhz not in (mode.band_mhz or ())  # the edge of a mode's band need not be a channel's centre
        and (
            low_mhz <= power.frequency_mhz <= high_mhz or low_mhz - half_mhz < power.frequency_mhz < high_mhz + half_mhz
        )
    ]
    # An antenna's gain is constant between two changes, so one frequency stands for each stretch.
    for start_mhz, stop_mhz in pairwise(radio.gain_changes_mhz(mode)):
        start_mhz, stop_mhz = max(start_mhz, low_mhz), min(stop_mhz, high_mhz)
        if start_mhz < stop_mhz:
            inside += highest_at(radio, mode, powers, (start_mhz + stop_mhz) / 2)
    # Channels with the same figures meet a cap alike, so the first stands for them.
    return list({(power.conducted_mw, power.eirp_mw): power for power in reversed(inside)}.values())[::-1]


def _for_its_class(caps: Sequence[Cap], radio: Radio, mode: Mode) -> Iterator[tuple[Cap, tuple[str, ...]]]:
    """Those of one band's caps that hold for the mode's class, each with a note if that class is assumed."""
    offered = [name for cap in caps for name in cap.classes]
    stated = [name for name in mode.device_class if name in offered]
    classes = stated or [name for name in (*usual_classes(radio, mode), *offered) if name in offered][:1]
    for cap in caps:
        if not cap.classes:
            yield cap, ()
        elif any(name in cap.classes for name in classes):
            yield cap, () if stated else (_assumed(classes[0]),)


def _assumed(name: str) -> Plain:
    return Plain(
        f"The class of device is taken to be: {name.replace('-', ' ')}.", f'device_class = "{name}" is assumed.'
    )


def _status(scenario: Scenario, cap: Cap) -> tuple[str, ...]:
    if cap.unconfirmed is None:
        return ()
    if checked := scenario.device.assessment.rules_checked.get(cap.unconfirmed.key):
        return (f"The lab has checked the cap of {cap.clause}: {checked.rstrip('.')}.",)
    unconfirmed = f"The cap of {cap.clause} is unconfirmed"
    return (Plain(f"{unconfirmed}.", f"{unconfirmed} ({cap.unconfirmed.key!r})."),)
