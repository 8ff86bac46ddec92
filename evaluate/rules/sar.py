"""A SAR that was measured elsewhere, against a market's limit."""

from collections.abc import Mapping
from typing import Literal

from rfverdict.evaluate.results import Outcome, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.base import SAR_MAX_MHZ, SAR_MIN_MHZ, Rule, Source, Use
from rfverdict.model.figures import within
from rfverdict.model.findings import Step, Verdict
from rfverdict.model.power import Population


def sar_rule(
    rule_id: str,
    title: str,
    clause: str,
    limits_w_kg: Mapping[Population, tuple[float, float]],
    head_body_g: Literal[1, 10],
    unconfirmed: Mapping[Population, Unconfirmed] | None = None,
    highest_mhz: float = SAR_MAX_MHZ,
) -> Rule:
    """`limits_w_kg` holds, for each population, the limit for head and body and the one for limbs."""
    doubts, span = unconfirmed or {}, f"100 kHz to {highest_mhz / 1000:g} GHz"
    info = RuleInfo(
        rule_id,
        title,
        clause,
        "limit",
        f"{span}; a SAR declared for the condition",
        "SAR ≤ limit",
        (
            ("Population", f"Head and body, {head_body_g} g (W/kg)", "Limbs, 10 g (W/kg)"),
            *((tier, f"{body:g}", f"{limb:g}") for tier, (body, limb) in limits_w_kg.items()),
        ),
        tuple(dict.fromkeys(doubts.values())),
    )

    def judge(source: Source, use: Use) -> Outcome:
        mass_g = 10 if use.body == "limb" else head_body_g
        limit_w_kg = limits_w_kg[use.population][use.body == "limb"]
        sar, declared_g = _declared(source, mass_g, limit_w_kg)
        if sar is None:
            return Outcome(rule_id, Verdict.NOT_APPLICABLE, "W/kg", reason=f"no {mass_g} g SAR is declared")
        if not SAR_MIN_MHZ <= source.frequency_mhz <= highest_mhz:
            return Outcome(rule_id, Verdict.NOT_APPLICABLE, "W/kg", sar.value, limit_w_kg, reason=f"SAR covers {span}")
        ratio = sar.value / limit_w_kg
        steps = (
            sar,
            Step("SAR limit", limit_w_kg, "W/kg", f"over {mass_g} g", clause),
            Step("Ratio", ratio, "", "SAR / limit"),
        )
        excess = Verdict.EXCEEDS if declared_g >= mass_g else Verdict.EVALUATION_REQUIRED
        verdict = Verdict.COMPLIANT if within(ratio) else excess
        doubt = (doubts[use.population].key,) if use.population in doubts else ()
        return Outcome(
            rule_id, verdict, "W/kg", sar.value, limit_w_kg, ratio, steps, unconfirmed=doubt, declared=("sar",)
        )

    serves = tuple(map(Serves, limits_w_kg))
    return Rule(info, judge, lambda use: (SAR_MIN_MHZ, highest_mhz), rows_serve=serves, needs_declared=True)


def _declared(source: Source, mass_g: int, limit_w_kg: float) -> tuple[Step | None, int]:
    """The highest SAR to compare, and its mass.

    The peak over 1 g is never below the peak over 10 g. So a 1 g figure can show that a 10 g limit is met,
    and a 10 g figure that a 1 g limit is not.
    """
    sars_w_kg = source.declared.sars_w_kg if source.declared else ()
    over_1_g = [(one, 1) for one, ten in sars_w_kg if one and (mass_g == 1 or not ten)]
    over_10_g = [(ten, 10) for _, ten in sars_w_kg if ten and (mass_g == 10 or over_1_g or ten.value > limit_w_kg)]
    return max(over_1_g + over_10_g, key=lambda pair: pair[0].value, default=(None, mass_g))
