"""The power chain: from burst power at each port to time-averaged conducted power and EIRP."""

import math
from collections.abc import Sequence

from rfverdict.evaluate.power.array_gain import gain_of, single_gain
from rfverdict.evaluate.results import Array, Chain, Power
from rfverdict.model.figures import duration, within
from rfverdict.model.findings import Step
from rfverdict.model.power import DeclaredPower
from rfverdict.model.units import DIPOLE_GAIN_DBI, field_to_eirp_dbm, from_db, to_db


def declared_dbm(keys: DeclaredPower) -> tuple[float, ...]:
    """Conducted power per chain, in whichever unit it was given."""
    return keys.power_dbm or tuple(map(to_db, keys.power_mw))


def declared_eirp(keys: DeclaredPower) -> Step | None:
    """EIRP, from whichever radiated quantity was given."""
    if keys.field_dbuv_m is not None and keys.field_distance_m is not None:
        formula = f"{keys.field_dbuv_m:g} dBµV/m + 20 log({keys.field_distance_m:g} m) − 104.77"
        return Step("EIRP", field_to_eirp_dbm(keys.field_dbuv_m, keys.field_distance_m), "dBm", formula, "declared")
    if keys.erp_dbm is not None:
        formula = f"{keys.erp_dbm:g} dBm ERP + {DIPOLE_GAIN_DBI} dB"
        return Step("EIRP", keys.erp_dbm + DIPOLE_GAIN_DBI, "dBm", formula, "declared")
    return None if keys.eirp_dbm is None else Step("EIRP", keys.eirp_dbm, "dBm", "", "declared")


def radiated_at_m(keys: DeclaredPower) -> float | None:
    """Where a declared field was read. An EIRP or ERP stands for one that was read infinitely far away."""
    return keys.field_distance_m or (math.inf if keys.radiated else None)


def with_allowance(
    name: str, levels: Sequence[Step], tune_up_max_dbm: float | None, tolerance_db: float | None
) -> Step:
    """The highest of `levels`, raised to the tune-up maximum or by the tolerance, and never lowered."""
    highest_dbm = max((level.value for level in levels), default=-math.inf)
    if tune_up_max_dbm is not None:
        if highest_dbm > tune_up_max_dbm:
            return Step(name, highest_dbm, "dBm", "as it is, since it lies above the tune-up maximum")
        return Step(name, tune_up_max_dbm, "dBm", "the tune-up maximum", "declared")
    base = "the higher of the two" if len(levels) > 1 else "power"
    if tolerance_db is None:
        return Step(name, highest_dbm, "dBm", f"{base}, with no tolerance declared")
    return Step(name, highest_dbm + tolerance_db, "dBm", f"{base} + {tolerance_db:g} dB tolerance", "declared")


def transmit(
    label: tuple[str, str, float],
    chains: tuple[Chain, ...],
    array: Array,
    duty_percent: float,
    steps: Sequence[Step],
    radiated_dbm: float | None = None,
) -> Power:
    """Carry evaluated burst powers, or one burst EIRP, through duty cycle and gain.

    `label` is radio, mode and frequency; `steps` say how the burst powers came about.
    """
    duty = duty_percent / 100
    duty_step = Step("Duty cycle in use", duty_percent, "%", "", "declared" if duty < 1 else "")
    unconfirmed: tuple[str, ...] = ()
    if radiated_dbm is None:
        powers_mw = [from_db(c.evaluated_dbm) * duty for c in chains if c.evaluated_dbm is not None]
        conducted_mw = sum(powers_mw)
        gain, bound_mw, unconfirmed = gain_of(chains, powers_mw, array)
        eirp_mw = conducted_mw * from_db(gain.value)
        total = "Σ chains, in mW," if len(chains) > 1 else "evaluated power"
        tail = (
            Step("Conducted power", conducted_mw, "mW", f"{total} × duty cycle"),
            gain,
            Step("EIRP", eirp_mw, "mW", "conducted power × gain"),
        )
    else:
        # The lowest gain gives the highest conducted power that could lie behind this EIRP.
        gain = single_gain(min(chains, key=lambda chain: chain.net_gain_dbi))
        eirp_mw = bound_mw = from_db(radiated_dbm) * duty
        conducted_mw = eirp_mw / from_db(gain.value)
        tail = (
            Step("EIRP", eirp_mw, "mW", "evaluated EIRP × duty cycle"),
            gain,
            Step("Conducted power", conducted_mw, "mW", "EIRP / gain"),
        )
    steps = (*steps, duty_step, *tail)
    power = Power(*label, chains, array, duty_percent, gain.value, conducted_mw, eirp_mw, bound_mw, steps, radiated_dbm)
    return power._replace(unconfirmed=unconfirmed) if unconfirmed else power


def scaled(power: Power, factor: float) -> Power:
    """For asking what if: the steps still describe the power as it was."""
    conducted_mw, eirp_mw, bound_mw = (factor * mw for mw in (power.conducted_mw, power.eirp_mw, power.bound_eirp_mw))
    return power._replace(conducted_mw=conducted_mw, eirp_mw=eirp_mw, bound_eirp_mw=bound_mw)


def at_duty(power: Power, duty_percent: float) -> Power:
    """For asking what if: the same burst power with another duty cycle."""
    return scaled(power, duty_percent / power.duty_percent)._replace(duty_percent=duty_percent)


def at_least_as_if(power: Power, chains: tuple[Chain, ...], array: Array, radiated_dbm: float | None) -> Power:
    """For asking what if: the most that these other inputs could give, and never less than before."""
    if not power.stated:
        return power
    other = transmit(power.label, chains, array, power.duty_percent, (), radiated_dbm)
    eirp_mw = max(power.eirp_mw, other.eirp_mw, other.bound_eirp_mw)
    conducted_mw = max(power.conducted_mw, other.conducted_mw)
    return power._replace(
        chains=chains,
        array=array,
        gain_dbi=other.gain_dbi,
        conducted_mw=conducted_mw,
        eirp_mw=eirp_mw,
        bound_eirp_mw=other.bound_eirp_mw,
        radiated_dbm=radiated_dbm,
    )


def averaged_over(power: Power, longest_burst_s: float, averaging_s: float) -> Power:
    """The power in the worst averaging period, when bursts of this length come as often as the duty cycle allows."""
    bursts, rest_s = divmod(averaging_s, longest_burst_s * 100 / power.duty_percent)
    duty_percent = 100 * (bursts * longest_burst_s + min(rest_s, longest_burst_s)) / averaging_s
    if within(duty_percent / power.duty_percent) or not power.stated:
        return power
    worst = at_duty(power, duty_percent)
    how = f"bursts of {longest_burst_s:g} s, in the worst {duration(averaging_s)}"
    again = f"× {duty_percent:.4g} % / {power.duty_percent:g} %"
    steps = (
        Step("Duty cycle in the averaging time", duty_percent, "%", how),
        Step("Conducted power", worst.conducted_mw, "mW", again),
        Step("EIRP", worst.eirp_mw, "mW", again),
    )
    return worst._replace(steps=power.steps + steps)


def is_understated(power: Power) -> bool:
    """KDB 662911 assumes equal powers. With the stronger chain on the better antenna, more is radiated."""
    return power.stated and not within(power.bound_eirp_mw / power.eirp_mw)


def at_physical_bound(power: Power) -> Power:
    return power._replace(eirp_mw=max(power.eirp_mw, power.bound_eirp_mw))
