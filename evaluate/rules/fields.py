"""Measured electric and magnetic fields, against the levels for heating and for nerve stimulation."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from rfverdict.evaluate.results import Outcome, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.base import Rule, Source, Use, near_field
from rfverdict.evaluate.rules.density import FREE_SPACE_OHM, W_M2_PER
from rfverdict.evaluate.rules.table import FrequencyTable
from rfverdict.model.figures import unit_text, within
from rfverdict.model.findings import Plain, Step, Verdict, joined
from rfverdict.model.power import Population

_FieldRow = tuple[float, float, str, str]  # from MHz, to MHz, E and H


class FieldLevels(NamedTuple):
    """One population's levels. Stimulation is judged at each instant, and its ratios add without being squared."""

    heating: FrequencyTable
    stimulation: FrequencyTable


class _Held(NamedTuple):
    """One field against one level."""

    field: Step
    limit: Step
    effect: str

    @property
    def ratio(self) -> float:
        return self.field.value / self.limit.value


def field_levels(clause: str, density: FrequencyTable, *heating: _FieldRow, nerves: _FieldRow) -> FieldLevels:
    """A density rule's table, continued downward by the `heating` rows, with the row for nerve stimulation."""
    rows = (*((*row, "") for row in heating), *density.rows)
    return FieldLevels(
        FrequencyTable(clause, density.columns, rows, density.edge),
        FrequencyTable(clause, density.columns, ((*nerves, ""),)),
    )


def field_rule(
    rule_id: str,
    title: str,
    clause: str,
    unit: str,
    tiers: Mapping[Population, FieldLevels],
    unconfirmed: Mapping[Unconfirmed, Callable[[float, Use], bool]],
    portable_to_mhz: float,
) -> Rule:
    """`unit` is that of the tables' density. Each of `unconfirmed` comes with the frequencies and uses it concerns.

    Inside 20 cm, only a coil passes on its fields, and only up to `portable_to_mhz`.
    """
    parts = [(tier, effect, table) for tier, own in tiers.items() for effect, table in own._asdict().items()]
    nearer = f", or a coil nearer up to {portable_to_mhz:g} MHz" if portable_to_mhz else ""
    info = RuleInfo(
        rule_id,
        title,
        clause,
        "limit",
        f"from 3 kHz; fields declared for the condition, from 20 cm{nearer}",
        "E and H are each within every level that holds",
        (
            ("Population", "Effect", "f (MHz)", "E (V/m)", "H (A/m)", f"S ({unit_text(unit)})"),
            *(row for tier, effect, table in parts for row in table.printed(tier, effect)),
        ),
        tuple(unconfirmed),
    )

    def judge(source: Source, use: Use) -> Outcome:
        held = list(_against(source, tiers[use.population], unit))
        if not held:
            reason = "no level holds for the declared field" if source.declares("field") else "no field is declared"
            return Outcome(rule_id, Verdict.NOT_APPLICABLE, "A/m", reason=reason)
        keys = tuple(values.key for values, concerns in unconfirmed.items() if concerns(source.frequency_mhz, use))
        outcome = _outcome(rule_id, held, use)._replace(unconfirmed=keys)
        if outcome.verdict is not Verdict.EXCEEDS and (reason := _why_not_enough(source, use, portable_to_mhz)):
            return outcome._replace(verdict=Verdict.NOT_APPLICABLE, reason=reason)
        return outcome

    def turns_mhz(use: Use) -> list[float]:
        return [portable_to_mhz, *(edge for table in tiers[use.population] for edge in table.edges_mhz)]

    serves: tuple[Serves, ...] = tuple(row for tier, _, table in parts for row in table.serves(tier))
    return Rule(info, judge, turns_mhz, rows_serve=serves, needs_declared=True)


def _against(source: Source, levels: FieldLevels, unit: str) -> Iterator[_Held]:
    fields = (source.declared.electric_v_m, source.declared.magnetic_a_m) if source.declared else ()
    for effect, table in (("heating", levels.heating), ("nerve stimulation", levels.stimulation)):
        electric, magnetic, density = table.cells(source.frequency_mhz)
        if density and not (electric and magnetic):
            v_m = math.sqrt(density[0] * W_M2_PER[unit] * FREE_SPACE_OHM)
            electric, magnetic = (v_m, f"√(377 S), S = {density[1]}"), (v_m / FREE_SPACE_OHM, "√(S / 377)")
        for field, cell in zip(fields, (electric, magnetic), strict=False):
            if field and cell:
                yield _Held(field, Step(f"Its level for {effect}", cell[0], field.unit, cell[1], table.clause), effect)


def _outcome(rule_id: str, held: list[_Held], use: Use) -> Outcome:
    worst = max(held, key=lambda each: each.ratio)
    heating = max((each.ratio for each in held if each.effect == "heating"), default=0)
    stimulation = max((each.ratio for each in held if each.effect != "heating"), default=None)
    steps = []
    for field in dict.fromkeys(each.field for each in held):
        steps += [field, *(each.limit for each in held if each.field == field)]
    steps.append(Step("Ratio", worst.ratio, "", f"{worst.field.name.lower()} / its level for {worst.effect}"))
    if heating:
        steps.append(Step("Term for heating", heating**2, "", "(field / level)², the higher of E and H"))
    # Near the body a level is only a screen, and the basic restriction may still be met.
    excess = Verdict.EXCEEDS if use.far else Verdict.EVALUATION_REQUIRED
    verdict = Verdict.COMPLIANT if within(worst.ratio) else excess
    outcome = Outcome(rule_id, verdict, worst.field.unit, worst.field.value, worst.limit.value, heating**2)
    return outcome._replace(working=tuple(steps), declared=("field",), stimulation=stimulation)


def _why_not_enough(source: Source, use: Use, portable_to_mhz: float) -> str:
    assert source.declared is not None
    if not use.far and (use.implant or not source.inductive or source.frequency_mhz > portable_to_mhz):
        return "inside 20 cm, measured fields do not show compliance here; a SAR does"
    if source.inductive:
        reason = joined("a coil's field is magnetic, so ", Plain("H", "h_a_m"), " is needed")
        return "" if source.declared.magnetic_a_m else reason
    both = source.declared.electric_v_m and source.declared.magnetic_a_m
    if not both and near_field(source.frequency_mhz, use.distance_mm or 0):
        fields = Plain("E and H", "e_v_m and h_a_m")
        return joined("inside λ/2π, neither field tells the other, so both ", fields, " are needed")
    return ""
