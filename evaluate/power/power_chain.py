"""The power chain: from burst power at each port to time-averaged conducted power and EIRP."""

import math
from collections.abc import Sequence

from rfverdict.evaluate.results import Chain, Power
from rfverdict.model.figures import duration, within
from rfverdict.model.findings import Step
from rfverdict.model.power import DeclaredPower
from rfverdict.model.units import DIPOLE_GAIN_DBI, field_to_eirp_dbm, from_db, to_db

_KDB = "KDB 662911 D01"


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
    mimo: str,
    duty_percent: float,
    steps: Sequence[Step],
    radiated_dbm: float | None = None,
) -> Power:
    """Carry evaluated burst powers, or one burst EIRP, through duty cycle and gain.

    `label` is radio, mode and frequency; `steps` say how the burst powers came about.
    """
    duty = duty_percent / 100
    duty_step = Step("Duty cycle in use", duty_percent, "%", "", "declared" if duty < 1 else "")
    gains = [from_db(chain.net_gain_dbi) for chain in chains]
    if radiated_dbm is None:
        powers_mw = [from_db(c.evaluated_dbm) * duty for c in chains if c.evaluated_dbm is not None]
        conducted_mw = sum(powers_mw)
        gain = _gain(chains, gains, powers_mw, mimo)
        eirp_mw = conducted_mw * from_db(gain.value)
        bound_mw = _physical_bound_mw(gains, powers_mw, mimo)
        total = "Σ chains, in mW," if len(chains) > 1 else "evaluated power"
        tail = (
            Step("Conducted power", conducted_mw, "mW", f"{total} × duty cycle"),
            gain,
            Step("EIRP", eirp_mw, "mW", "conducted power × gain"),
        )
    else:
        # The lowest gain gives the highest conducted power that could lie behind this EIRP.
        gain = _single_gain(chains[gains.index(min(gains))])
        eirp_mw = bound_mw = from_db(radiated_dbm) * duty
        conducted_mw = eirp_mw / from_db(gain.value)
        tail = (
            Step("EIRP", eirp_mw, "mW", "evaluated EIRP × duty cycle"),
            gain,
            Step("Conducted power", conducted_mw, "mW", "EIRP / gain"),
        )
    steps = (*steps, duty_step, *tail)
    return Power(*label, chains, mimo, duty_percent, gain.value, conducted_mw, eirp_mw, bound_mw, steps, radiated_dbm)


def scaled(power: Power, factor: float) -> Power:
    """For asking what if: the steps still describe the power as it was."""
    conducted_mw, eirp_mw, bound_mw = (factor * mw for mw in (power.conducted_mw, power.eirp_mw, power.bound_eirp_mw))
    return power._replace(conducted_mw=conducted_mw, eirp_mw=eirp_mw, bound_eirp_mw=bound_mw)


def at_duty(power: Power, duty_percent: float) -> Power:
    """For asking what if: the same burst power with another duty cycle."""
    return scaled(power, duty_percent / power.duty_percent)._replace(duty_percent=duty_percent)


def at_least_as_if(power: Power, chains: tuple[Chain, ...], mimo: str, radiated_dbm: float | None) -> Power:
    """For asking what if: the most that these other inputs could give, and never less than before."""
    other = transmit(power.label, chains, mimo, power.duty_percent, (), radiated_dbm)
    eirp_mw = max(power.eirp_mw, other.eirp_mw, other.bound_eirp_mw)
    conducted_mw = max(power.conducted_mw, other.conducted_mw)
    return other._replace(conducted_mw=conducted_mw, eirp_mw=eirp_mw, steps=power.steps, listed=power.listed)


def averaged_over(power: Power, longest_burst_s: float, averaging_s: float) -> Power:
    """The power in the worst averaging period, when bursts of this length come as often as the duty cycle allows."""
    bursts, rest_s = divmod(averaging_s, longest_burst_s * 100 / power.duty_percent)
    duty_percent = 100 * (bursts * longest_burst_s + min(rest_s, longest_burst_s)) / averaging_s
    if within(duty_percent / power.duty_percent):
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
    return not within(power.bound_eirp_mw / power.eirp_mw)


def at_physical_bound(power: Power) -> Power:
    return power._replace(eirp_mw=max(power.eirp_mw, power.bound_eirp_mw))


def _gain_text(chain: Chain) -> str:
    return f"{chain.gain_dbi:g} dBi" + (f" − {chain.cable_loss_db:g} dB cable" if chain.cable_loss_db else "")


def _single_gain(chain: Chain) -> Step:
    formula = _gain_text(chain) if chain.cable_loss_db else ""
    return Step("Antenna gain", chain.net_gain_dbi, "dBi", formula, "declared")


def _gain(chains: Sequence[Chain], gains: list[float], powers_mw: list[float], mimo: str) -> Step:
    if len(chains) == 1:
        return _single_gain(chains[0])
    if mimo == "correlated":
        gain, formula = sum(map(math.sqrt, gains)) ** 2 / len(gains), "10 log[(Σ 10^(G/20))² / N]"
        source = f"{_KDB}, F)2)d)(i), correlated"
    elif mimo == "uncorrelated":
        gain, formula = sum(gains) / len(gains), "10 log[Σ 10^(G/10) / N]"
        source = f"{_KDB}, F)2)d)(ii), uncorrelated"
    elif mimo == "max-gain":
        gain, formula, source = max(gains), "the highest G", f"{_KDB}, F)2)e), a stream for each antenna"
    else:
        gain, formula = _physical_bound_mw(gains, powers_mw, mimo) / sum(powers_mw), "10 log[Σ P g / Σ P]"
        source = "the chains' EIRPs added"
    return Step("Directional gain", to_db(gain), "dBi", f"{formula}, G = {', '.join(map(_gain_text, chains))}", source)


def _physical_bound_mw(gains: list[float], powers_mw: list[float], mimo: str) -> float:
    """Fields add if the chains are correlated; otherwise powers do."""
    eirps_mw = [power_mw * gain for power_mw, gain in zip(powers_mw, gains, strict=True)]
    return sum(map(math.sqrt, eirps_mw)) ** 2 if mimo == "correlated" else sum(eirps_mw)
