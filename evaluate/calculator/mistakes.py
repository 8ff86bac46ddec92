"""A case worked out as a report may have done it: with early rounding, or with a common mistake."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rfverdict.evaluate.calculator.cases import calculate
from rfverdict.evaluate.calculator.printed import Printed
from rfverdict.evaluate.calculator.results import Calculation
from rfverdict.evaluate.results import Power
from rfverdict.model.case import Case, Transmitter
from rfverdict.model.units import DIPOLE_GAIN_DBI, from_db, to_db

# Rounding that moves an input further than this is a mistake, unless the rule prescribes rounding.
MAX_ROUNDING = 0.05
_DIPOLE = from_db(DIPOLE_GAIN_DBI)
_NO_POWER_MW = 1e-20  # zero has no level in dB

Change = Callable[[Power], tuple[float, float]]  # gives conducted power and EIRP, in mW

_WRONG_POWERS: dict[str, Change] = {
    "ERP is used in place of EIRP": lambda p: (p.conducted_mw, p.eirp_mw / _DIPOLE),
    "EIRP is used in place of conducted power": lambda p: (p.eirp_mw, p.eirp_mw),
    "ERP is used in place of conducted power": lambda p: (p.eirp_mw / _DIPOLE, p.eirp_mw / _DIPOLE),
    "the antenna gain is left out": lambda p: (p.conducted_mw, p.conducted_mw),
    "EIRP is used in place of ERP, or dBi is taken for dBd": lambda p: (p.conducted_mw, p.eirp_mw * _DIPOLE),
    "the gain in dBi is used as a plain factor": lambda p: (p.conducted_mw, p.conducted_mw * p.gain_dbi),
}
_DROPPED_KEYS: dict[str, dict[str, float | None]] = {
    "the tune-up tolerance is left out": {"tolerance_db": None},
    "the duty cycle is left out": {"duty_percent": 100},
    "the cable loss is left out": {"cable_loss_db": 0},
}


class Variant(NamedTuple):
    how: str
    answer: Calculation


def roundings(case: Case, answer: Calculation) -> list[Variant]:
    by_rule = any(one.outcome.value_unrounded is not None for one in answer.transmitters)
    return [
        Variant(f"the {what} is rounded to the nearest {10**-places:g}{unit}", _with_powers(case, answer, change))
        for what, unit in (("power", " mW"), ("EIRP", " mW"), ("numeric gain", ""))
        for places in range(3)
        for change in [partial(_rounded, what, places, by_rule and what == "power")]
    ]


def mistakes(case: Case, answer: Calculation) -> list[Variant]:
    population = "general" if case.population == "occupational" else "occupational"
    cases = {
        how: case.model_copy(update={"transmitters": tuple(one.model_copy(update=keys) for one in case.transmitters)})
        for how, keys in _DROPPED_KEYS.items()
    }
    cases[f"the {population} population's limit is used"] = case.model_copy(update={"population": population})
    return [
        *(Variant(how, calculate(changed)) for how, changed in cases.items()),
        *(Variant(how, _with_powers(case, answer, change)) for how, change in _WRONG_POWERS.items()),
    ]


def has_swapped_digits(shown: Printed, right: float) -> bool:
    """Whether exchanging two neighbouring digits would put the figure right."""
    digits = str(round(abs(shown.number) / shown.step))
    step = -shown.step if shown.number < 0 else shown.step
    swaps = (digits[:i] + digits[i + 1] + digits[i] + digits[i + 2 :] for i in range(len(digits) - 1))
    return any(shown._replace(number=int(swap) * step).is_rounded(right) for swap in swaps)


def _rounded(what: str, places: int, by_rule: bool, power: Power) -> tuple[float, float]:
    exact = {"power": power.conducted_mw, "EIRP": power.eirp_mw}.get(what, power.eirp_mw / power.conducted_mw)
    factor = round(exact * (1 + 1e-9), places) / exact  # a tie goes up
    if abs(factor - 1) > MAX_ROUNDING and not by_rule:
        factor = 1
    return power.conducted_mw * (factor if what == "power" else 1), power.eirp_mw * factor


def _with_powers(case: Case, answer: Calculation, change: Change) -> Calculation:
    """The answer with each transmitter replaced by one chain that has the changed powers."""
    transmitters = []
    for given, one in zip(case.transmitters, answer.transmitters, strict=True):
        conducted_mw, eirp_mw = (max(power_mw, _NO_POWER_MW) for power_mw in change(one.power))
        transmitters.append(
            Transmitter.model_construct(
                frequency_mhz=given.frequency_mhz,
                distance_mm=given.distance_mm,
                power_mw=(conducted_mw,),
                gain_dbi=(to_db(eirp_mw / conducted_mw) + given.cable_loss_db,),
                cable_loss_db=given.cable_loss_db,
            )
        )
    return calculate(case.model_copy(update={"transmitters": tuple(transmitters)}))
