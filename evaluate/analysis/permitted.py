"""The permitted power and gain: the lower of what exposure allows and what the radio rules' caps do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.analysis.results import Allowed, Capped, Headroom, Uncapped
from rfverdict.evaluate.assess import Scenario, WhatIf
from rfverdict.evaluate.capping import Held, held_to_caps, uncapped_mhz
from rfverdict.model.findings import Step
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.model.units import NOISE_DB

_CAUTIOUS = "The power and gain are the cautious alternative of a conflict or guess."


def with_caps(
    answer: Headroom,
    scenario: Scenario,
    modes: Sequence[tuple[Radio, Mode]],
    cautious: Sequence[WhatIf],
    level_dbm: float,
    gain_dbi: float | None,
) -> Headroom:
    """The answer with its permitted power and gain.

    Like those of exposure, they are of the strongest port, now at `level_dbm`, and of the best antenna, now at
    `gain_dbi`. Behind a radiated power there is no gain to change.
    """
    held = [each for radio, mode in modes for each in held_to_caps(scenario, radio, mode)]
    held += _in_doubt(held, cautious)
    power_cap = _power_cap(held, level_dbm, answer.max_power_dbm) if held else None
    gain_cap = _gain_cap(held, gain_dbi, answer.max_gain_dbi) if held and gain_dbi is not None else None
    return replace(
        answer,
        permitted_power_dbm=power_cap.allowed if power_cap and power_cap.decides else answer.max_power_dbm,
        permitted_gain_dbi=gain_cap.allowed if gain_cap and gain_cap.decides else answer.max_gain_dbi,
        power_cap=power_cap,
        gain_cap=gain_cap,
        uncapped=tuple(Uncapped(m.name, *span) for radio, m in modes for span in uncapped_mhz(scenario, radio, m)),
    )


def _in_doubt(held: Sequence[Held], cautious: Sequence[WhatIf]) -> list[Held]:
    """The powers that conflicts and guesses would bring nearer to their caps."""
    found = []
    for each in held:
        power = each.power
        for what_if in cautious:
            if what_if.power and power.radio in what_if.radios:
                power = what_if.power(power)
        other = replace(each, power=power, notes=(*each.notes, _CAUTIOUS))
        if other.power_room_db < each.power_room_db - NOISE_DB or other.gain_room_db < each.gain_room_db - NOISE_DB:
            found.append(other)
    return found


def _power_cap(held: Sequence[Held], level_dbm: float, exposure: Allowed) -> Capped:
    worst = min(held, key=lambda each: each.power_room_db)
    room_db = worst.power_room_db
    steps = [Step("Highest burst power", worst.burst_dbm + room_db, "dBm", worst.cap.power_formula)]
    if abs(worst.burst_dbm - level_dbm) > NOISE_DB:
        name = "of the strongest port" if worst.power.radiated_dbm is None else "as EIRP"
        steps.append(Step(f"Highest power, {name}", level_dbm + room_db, "dBm", _moved(level_dbm, "dBm", room_db)))
    return _capped(worst, level_dbm, room_db, exposure, steps)


def _gain_cap(held: Sequence[Held], gain_dbi: float, exposure: Allowed) -> Capped:
    worst = min(held, key=lambda each: each.gain_room_db)
    room_db = worst.gain_room_db
    steps = []
    if math.isfinite(room_db):
        steps.append(Step("Highest gain", worst.gain_dbi + room_db, "dBi", worst.cap.gain_formula))
        if abs(worst.gain_dbi - gain_dbi) > NOISE_DB:
            how = _moved(gain_dbi, "dBi", room_db)
            steps.append(Step("Highest gain, of the best antenna", gain_dbi + room_db, "dBi", how))
    return _capped(worst, gain_dbi, room_db, exposure, steps)


def _moved(now: float, unit: str, room_db: float) -> str:
    return f"{now:.2f} {unit} now, moved by the same {room_db:+.2f} dB"


def _capped(held: Held, now: float, room_db: float, exposure: Allowed, last_steps: Sequence[Step]) -> Capped:
    if math.isfinite(room_db):
        allowed = Allowed("limited", _rounded_down(now + room_db), now)
    else:
        allowed = Allowed("no-limit" if room_db > 0 else "none-passes", None, now)
    # The lower of an unknown figure and a cap is unknown too.
    decides = exposure.status != "unknown" and _height(allowed) < _height(exposure)
    steps = (*_inputs(held), *(step._replace(value=_rounded_down(step.value)) for step in last_steps))
    unconfirmed = held.cap.unconfirmed.key if held.cap.unconfirmed else None
    return Capped(allowed, decides, held.power.mode, held.cap.band_mhz, held.cap.clause, steps, held.notes, unconfirmed)


def _inputs(held: Held) -> Iterator[Step]:
    several = len(held.power.chains) > 1
    yield from held.cap.limit_steps(held.bandwidth_mhz)
    how = "EIRP − gain" if held.power.radiated_dbm is not None else "Σ chains" if several else "evaluated power"
    yield Step("Burst power", held.burst_dbm, "dBm", f"{how}, with no duty cycle taken off")
    yield Step("Directional gain" if several else "Antenna gain", held.gain_dbi, "dBi", "less any cable loss")


def _rounded_down(level_db: float) -> float:
    return math.floor((level_db + NOISE_DB) * 100) / 100


def _height(allowed: Allowed) -> float:
    if allowed.value is None:
        return math.inf if allowed.status == "no-limit" else -math.inf
    return allowed.value
