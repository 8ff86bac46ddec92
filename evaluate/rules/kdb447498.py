"""United States, the earlier procedure: SAR test exclusion by KDB 447498 D01 v06."""

import math
from dataclasses import replace
from typing import NamedTuple

from rfverdict.evaluate.results import MarketInfo, Outcome, RuleInfo, Unconfirmed
from rfverdict.evaluate.rules import fcc
from rfverdict.evaluate.rules.base import (
    CONDUCTED,
    NO_DISTANCE,
    SAR_MAX_MHZ,
    SAR_MIN_MHZ,
    Estimate,
    Rule,
    Source,
    Use,
    compared_step,
    exempt_if,
    undecided,
)
from rfverdict.model.findings import Step
from rfverdict.model.power import PORTABLE_MM

_ID = "fcc-kdb447498-v06"
_EXCLUSION = "KDB 447498 D01 v06, 4.3.1"
_ESTIMATE = "KDB 447498 D01 v06, 4.3.2"
# Keeps a tie a tie after the power has been through dB and back.
_TIE = 1e-9

ESTIMATED_SAR = Unconfirmed(
    "fcc-v06-estimated-sar",
    f"estimated SAR for extremities and beyond 50 mm ({_ESTIMATE}), and its sum with density ratios (7.2)",
)


class _Tissue(NamedTuple):
    figure_limit: float
    sar_divisor: float
    far_sar_w_kg: float
    sar_limit_w_kg: float


_TISSUES = {"head-body": _Tissue(3.0, 7.5, 0.4, 1.6), "limb": _Tissue(7.5, 18.75, 1.0, 4.0)}


def _judge(source: Source, use: Use) -> Outcome:
    frequency_mhz, tissue = source.frequency_mhz, _TISSUES[use.body]
    reason = _not_covered(frequency_mhz, use.distance_mm)
    if reason or use.distance_mm is None:
        return Outcome(_ID, undecided(reason), "mW", source.conducted_mw, reason=reason)
    distance_mm = max(use.distance_mm, 5)
    if frequency_mhz >= 100 and distance_mm <= 50:
        outcome = _by_figure(source, distance_mm, tissue)
    else:
        threshold = _threshold(frequency_mhz, distance_mm, tissue)
        ratio = Step("Ratio", source.conducted_mw / threshold.value, "", "compared power / threshold")
        steps = (compared_step(CONDUCTED.formula, source.conducted_mw), threshold, ratio)
        verdict, limit_mw = exempt_if(ratio.value), threshold.value
        outcome = Outcome(_ID, verdict, "mW", source.conducted_mw, limit_mw, working=steps, threshold_mw=limit_mw)
    sar = _estimated_sar(source, distance_mm, tissue)
    share = sar.value / tissue.sar_limit_w_kg
    # Only an excluded source has an estimated SAR. Under c) that can be above the ratio, and more power
    # must not lower a sum.
    if not outcome.verdict.passes and (outcome.ratio or 0) >= share:
        return outcome._replace(share=outcome.ratio)
    term = Step("Term in a sum", share, "", f"estimated SAR / {tissue.sar_limit_w_kg:g} W/kg", _ESTIMATE)
    return outcome._replace(share=share, working=(*outcome.steps, sar, term))


def _not_covered(frequency_mhz: float, distance_mm: float | None) -> str:
    if not SAR_MIN_MHZ <= frequency_mhz <= SAR_MAX_MHZ:
        return f"{frequency_mhz:g} MHz is outside 100 kHz to 6 GHz"
    if distance_mm is None:
        return NO_DISTANCE
    if distance_mm > PORTABLE_MM or (distance_mm == PORTABLE_MM and frequency_mhz < 100):
        return f"at {distance_mm:g} mm the device is not portable"
    return ""


def _figure(power_mw: float, distance_mm: float, frequency_mhz: float) -> float:
    return power_mw / distance_mm * math.sqrt(frequency_mhz / 1000)


def _by_figure(source: Source, distance_mm: float, tissue: _Tissue) -> Outcome:
    """Clause a). The KDB leaves ties open, so each is rounded toward more exposure."""
    clause, frequency_mhz = f"{_EXCLUSION} a)", source.frequency_mhz
    whole_mw = math.floor(source.conducted_mw + 0.5 + _TIE)
    whole_mm = math.ceil(distance_mm - 0.5 - _TIE)
    value = math.floor(10 * _figure(whole_mw, whole_mm, frequency_mhz) + 0.5 + _TIE) / 10
    unrounded = _figure(source.conducted_mw, distance_mm, frequency_mhz)
    ratio = value / tissue.figure_limit
    steps = (
        compared_step(CONDUCTED.formula, source.conducted_mw),
        Step("Figure before rounding", unrounded, "", f"(P / d) × √F, d = {distance_mm:g} mm"),
        Step("Power P, rounded", whole_mw, "mW", "to a whole mW", clause),
        Step("Distance d, rounded", whole_mm, "mm", "to a whole mm, and at least 5", clause),
        Step("Exclusion figure", value, "", "(P / d) × √F, to one decimal", clause),
        Step("Threshold", tissue.figure_limit, "", "3.0 for 1 g, 7.5 for 10 g", clause),
        Step("Ratio", ratio, "", "figure / threshold"),
    )
    return Outcome(
        _ID,
        exempt_if(ratio),
        "",
        value,
        tissue.figure_limit,
        working=steps,
        value_unrounded=unrounded,
        threshold_mw=tissue.figure_limit / _figure(1, distance_mm, frequency_mhz),
    )


def _threshold(frequency_mhz: float, distance_mm: float, tissue: _Tissue) -> Step:
    """Clauses b) and c). Both start from P50, the power that a) allows at 50 mm."""
    reference_mhz = max(frequency_mhz, 100)
    at_50_mm_mw = tissue.figure_limit / _figure(1, 50, reference_mhz)
    beyond_mw = at_50_mm_mw + (distance_mm - 50) * min(reference_mhz / 150, 10)
    given = f"P50 = {at_50_mm_mw:.1f} mW, d = {distance_mm:g} mm"
    if frequency_mhz >= 100:
        return Step("Threshold", beyond_mw, "mW", f"P50 + (d − 50) × min(f/150, 10), {given}", f"{_EXCLUSION} b)")
    base_mw, base = (beyond_mw, "(P50 + (d − 50) × 100/150)") if distance_mm > 50 else (at_50_mm_mw / 2, "P50 / 2")
    threshold_mw = (1 + math.log10(100 / frequency_mhz)) * base_mw
    return Step("Threshold", threshold_mw, "mW", f"(1 + log(100/f)) × {base}, {given}", f"{_EXCLUSION} c)")


def _estimated_sar(source: Source, distance_mm: float, tissue: _Tissue) -> Step:
    if distance_mm > 50:
        return Step("Estimated SAR", tissue.far_sar_w_kg, "W/kg", "fixed beyond 50 mm", _ESTIMATE)
    sar_w_kg = _figure(source.conducted_mw, distance_mm, source.frequency_mhz) / tissue.sar_divisor
    return Step("Estimated SAR", sar_w_kg, "W/kg", f"(P / d) × √F / {tissue.sar_divisor}", _ESTIMATE)


def _turns_mhz(use: Use) -> list[float]:
    turns = [SAR_MIN_MHZ, 100, 1500, SAR_MAX_MHZ]
    if use.distance_mm is not None and use.distance_mm > 50:
        # One term of b) falls with frequency and the other rises: this is where their slopes cancel.
        at_1_mhz_mw = _TISSUES[use.body].figure_limit / _figure(1, 50, 1)
        turns.append(math.pow(75 * at_1_mhz_mw / (use.distance_mm - 50), 2 / 3))
    return turns


EXCLUSION = Rule(
    RuleInfo(
        _ID,
        "FCC SAR test exclusion",
        _EXCLUSION,
        "exemption",
        "100 kHz to 6 GHz; up to 20 cm",
        "(P / d) × √F ≤ 3.0 for head and body, or 7.5 for extremities",
        (
            ("Clause", "Frequency", "Distance", "Excluded when"),
            ("a)", "100–6000 MHz", "up to 50 mm", "(P/d)×√F ≤ N, with P, d and the result rounded"),
            ("b)", "100–6000 MHz", "over 50 mm", "P ≤ P50 + (d−50)×min(f/150, 10), P50 = 50×N/√F"),
            ("c)", "under 100 MHz", "over 50 mm", "P ≤ (1 + log(100/f)) × the value of b) at 100 MHz"),
            ("c)", "under 100 MHz", "up to 50 mm", "P ≤ (1 + log(100/f)) × half of P50 at 100 MHz"),
        ),
        (ESTIMATED_SAR,),
    ),
    _judge,
    _turns_mhz,
    compares="exclusion-figure",
    portable_only=True,
    estimate=Estimate(ESTIMATED_SAR, lambda body, distance_mm: body == "head-body" and distance_mm <= 50),
)

_SUPERSEDED = "47 CFR 1.1307(b)(3) is in force since 3 May 2021; ask whether v06 is still accepted"
MARKET = replace(
    fcc.MARKET,
    info=MarketInfo("fcc-v06", "FCC, KDB 447498 D01 v06", "fcc", _SUPERSEDED, "the FCC"),
    sum_clause=f"{_ESTIMATE} and 7.2",
    others=(EXCLUSION,),
    for_implants=(),
    general_beside_exemption=False,
    alias=_ID,
    terms=replace(
        fcc.MARKET.terms, guidance=("KDB 447498 D01 v06, General RF Exposure Guidance", *fcc.MARKET.terms.guidance[1:])
    ),
)
