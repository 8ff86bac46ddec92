"""Far-field power density against a table of reference levels."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from rfverdict.evaluate.results import Outcome, RuleInfo, Unconfirmed
from rfverdict.evaluate.rules.base import (
    CACHED_LIMITS,
    NEAR_FIELD_MM_MHZ,
    NO_DISTANCE,
    SAR_MAX_MHZ,
    Limit,
    Rule,
    Source,
    Use,
    near_field,
    outside,
    undecided,
)
from rfverdict.evaluate.rules.table import FrequencyTable, TableRow
from rfverdict.model.figures import unit_text, within
from rfverdict.model.findings import Finding, Step, Verdict, advised
from rfverdict.model.power import PORTABLE_MM, Population

FREE_SPACE_OHM = 377
W_M2_PER = {"W/m2": 1, "mW/cm2": 10}
# Nearer than this is contact, where the far-field formula divides by zero.
_CONTACT_MM = 1e-6

_CLOSE_ABOVE_6_GHZ = advised(
    "warning",
    "Above 6 GHz and inside 20 cm, far-field density stands in for density averaged over 4 cm².",
    "Confirm that the certification body accepts this estimate for the antenna.",
    "close-density",
)


@dataclass(frozen=True, slots=True)
class _Level:
    """A rule at one frequency and distance. Called with an outcome, it gives the steps that led there."""

    info: RuleInfo
    unit: str
    limit: Limit
    field_limits: tuple[Step, ...]  # E and H, or neither
    distance_mm: float | None
    declared: Step | None  # a density that was not calculated

    def __call__(self, outcome: Outcome) -> tuple[Step, ...]:
        steps = list(self.limit.steps)
        if outcome.value is not None and self.declared:
            steps.insert(0, self.declared._replace(value=outcome.value, unit=self.unit))
        elif outcome.value is not None:
            formula = f"EIRP / (4π R²), R = {(self.distance_mm or 0) / 10:g} cm"
            steps.insert(0, Step("Power density", outcome.value, self.unit, formula))
        if outcome.ratio is not None:
            steps.append(Step("Ratio", outcome.ratio, "", "power density / limit", self.info.clause))
        if outcome.field_v_m:
            electric, magnetic = plane_wave(outcome)
            steps += [Step("Electric field", electric, "V/m", "√(377 S)"), self.field_limits[0]]
            steps += [Step("Magnetic field", magnetic, "A/m", "E / 377"), self.field_limits[1]]
        if outcome.min_distance_cm is not None:
            steps.append(Step("Distance at the limit", outcome.min_distance_cm, "cm", "√(EIRP / (4π × limit))"))
        return tuple(steps)


def levels(clause: str, *rows: TableRow, upper_edges: bool = False) -> FrequencyTable:
    """Reference levels, in the columns E, H and S."""
    return FrequencyTable(clause, ("E (V/m)", "H (A/m)", "S"), rows, "row-below" if upper_edges else "both")


def density_rule(
    rule_id: str,
    title: str,
    clause: str,
    unit: str,
    tiers: Mapping[Population, FrequencyTable],
    unconfirmed: Mapping[Population, Unconfirmed] | None = None,
    unconfirmed_in_sums: tuple[Unconfirmed, ...] = (),
    measured_at_contact: bool = False,
) -> Rule:
    """With `measured_at_contact`, a portable's measured density counts even inside the reactive near field."""
    doubts = unconfirmed or {}
    heading = ("Population", "f (MHz)", "E (V/m)", "H (A/m)", f"S ({unit_text(unit)})")
    info = RuleInfo(
        rule_id,
        title,
        clause,
        "limit",
        f"{tiers['general'].span}; from 20 cm, or measured nearer above 6 GHz; outside λ/2π",
        "EIRP / (4π R²) ≤ S",
        (heading, *(row for tier, table in tiers.items() for row in table.printed(tier))),
        (*dict.fromkeys(doubts.values()), *unconfirmed_in_sums),
    )

    @lru_cache(CACHED_LIMITS)
    def level_at(frequency_mhz: float, use: Use, declared: Step | None) -> _Level:
        limit, fields = _limit(tiers[use.population], frequency_mhz, unit)
        doubt = (doubts[use.population].key,) if use.population in doubts else ()
        return _Level(info, unit, limit._replace(unconfirmed=doubt), fields, use.distance_mm, declared)

    def judge(source: Source, use: Use) -> Outcome:
        declared = source.declared_density
        found_mm = use.distance_mm  # where the density was calculated or measured, which must be the far field
        if declared and source.declared:
            found_mm = found_mm if source.declared.density_at_mm is None else source.declared.density_at_mm
            found_mm = None if measured_at_contact or (found_mm or 0) >= PORTABLE_MM else found_mm
        reactive = (
            ""
            if found_mm is None or (source.estimated and not declared)
            else near_field(source.frequency_mhz, found_mm)
        )
        return _judge(level_at(source.frequency_mhz, use, declared), source, reactive)

    def turns_mhz(use: Use) -> tuple[float, ...]:
        far_field_from_mhz = NEAR_FIELD_MM_MHZ / max(use.distance_mm or 0, _CONTACT_MM)
        return *tiers[use.population].edges_mhz, SAR_MAX_MHZ, far_field_from_mhz

    return Rule(info, judge, turns_mhz, rows_serve=tuple(row for tier in tiers for row in tiers[tier].serves(tier)))


def _limit(table: FrequencyTable, frequency_mhz: float, unit: str) -> tuple[Limit, tuple[Step, ...]]:
    """The density limit, and the field limits that stand beside it."""
    electric, magnetic, density = table.cells(frequency_mhz)
    fields: tuple[Step, ...] = ()
    if electric and magnetic:
        fields = (
            Step("Electric field limit", electric[0], "V/m", electric[1], table.clause),
            Step("Magnetic field limit", magnetic[0], "A/m", magnetic[1], table.clause),
        )
        density = density or (_equivalent_w_m2(*fields) / W_M2_PER[unit], "the lower of E²/377 and 377 H²")
    if density is None:
        return outside(f"{frequency_mhz:g} MHz is outside the table's {table.span}"), ()
    return Limit(density[0], (Step("Density limit", density[0], unit, density[1], table.clause),)), fields


def far_field_w_m2(eirp_mw: float, distance_mm: float | None) -> float | None:
    if distance_mm is None or distance_mm < _CONTACT_MM:
        return None
    return eirp_mw * 1000 / (4 * math.pi * distance_mm**2)


def plane_wave(outcome: Outcome) -> tuple[float, float]:
    """E in V/m and H in A/m of the plane wave that has this outcome's density."""
    electric_v_m = _electric_v_m((outcome.value or 0) * W_M2_PER[outcome.unit])
    return electric_v_m, electric_v_m / FREE_SPACE_OHM


def field_limits_of(outcome: Outcome) -> tuple[float, ...]:
    """The limits on E and H that the rule's table prints beside this outcome's density limit, or neither."""
    return tuple(step.value for step in outcome.working.field_limits) if isinstance(outcome.working, _Level) else ()


def _electric_v_m(density_w_m2: float) -> float:
    return math.sqrt(density_w_m2 * FREE_SPACE_OHM)


def _judge(level: _Level, source: Source, reactive: str) -> Outcome:
    info, unit, limit, field_limits = level.info, level.unit, level.limit, level.field_limits
    distance_mm, declared = level.distance_mm, level.declared
    density_w_m2 = declared.value if declared else far_field_w_m2(source.eirp_mw, distance_mm)
    value = None if density_w_m2 is None else density_w_m2 / W_M2_PER[unit]
    if limit.value is None:
        return Outcome(info.id, Verdict.NOT_APPLICABLE, unit, value, working=level, reason=limit.reason)

    ratio = None if value is None else value / limit.value
    verdict, reason = _verdict(ratio, reactive, source.frequency_mhz, distance_mm)
    findings: tuple[Finding, ...] = ()
    if verdict is Verdict.COMPLIANT:
        if density_w_m2 and field_limits and not within(density_w_m2 / _equivalent_w_m2(*field_limits)):
            message = f"{info.clause}: S decides and is met, but E or H, rounded apart from S, is just over."
            findings += (Finding("warning", message, "field-just-over"),)
        if not declared and (distance_mm or 0) < PORTABLE_MM:
            findings += (_CLOSE_ABOVE_6_GHZ,)
    reach_cm = None if declared else math.sqrt(source.eirp_mw * 10 / (4 * math.pi * limit.value * W_M2_PER[unit]))
    field_v_m = None
    if density_w_m2 is not None and field_limits:
        field_v_m = _electric_v_m(density_w_m2), field_limits[0].value
    return Outcome(
        info.id,
        verdict,
        unit,
        value,
        limit.value,
        ratio,
        working=level,
        reason=reason,
        findings=findings,
        unconfirmed=limit.unconfirmed,
        min_distance_cm=reach_cm,
        declared=("density",) if declared else (),
        field_v_m=field_v_m,
    )


def _verdict(
    ratio: float | None, reactive: str, frequency_mhz: float, distance_mm: float | None
) -> tuple[Verdict, str]:
    if distance_mm is None:
        return undecided(NO_DISTANCE), NO_DISTANCE
    if distance_mm < PORTABLE_MM and frequency_mhz <= SAR_MAX_MHZ:
        return Verdict.NOT_APPLICABLE, "inside 20 cm and up to 6 GHz, only SAR shows compliance"
    if ratio is not None and not within(ratio):
        return Verdict.EXCEEDS, ""
    if reactive:
        return Verdict.EVALUATION_REQUIRED, reactive
    return Verdict.COMPLIANT, ""


def _equivalent_w_m2(electric: Step, magnetic: Step) -> float:
    """The density of a plane wave that meets both field limits."""
    return min(electric.value**2 / FREE_SPACE_OHM, magnetic.value**2 * FREE_SPACE_OHM)
