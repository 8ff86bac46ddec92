"""An absorbed power density that was found elsewhere, against the limit that takes SAR's place above 6 GHz."""

from rfverdict.evaluate.results import Outcome, RuleInfo, Serves, Unconfirmed
from rfverdict.evaluate.rules.base import SAR_MAX_MHZ, Rule, Source, Use
from rfverdict.model.figures import within
from rfverdict.model.findings import Step, Verdict
from rfverdict.model.power import Population

# Over 4 cm². ICNIRP 2020 and RSS-102 agree on these.
_LIMITS_W_M2: dict[Population, float] = {"general": 20, "occupational": 100}
_HIGHEST_MHZ = 300_000
_SPAN = "above 6 GHz, up to 300 GHz"


def absorbed_rule(rule_id: str, title: str, clause: str, unconfirmed: Unconfirmed) -> Rule:
    table = (("Population", "Over 4 cm² (W/m²)"), *((tier, f"{limit:g}") for tier, limit in _LIMITS_W_M2.items()))
    scope = f"{_SPAN}; an absorbed density declared for the condition"
    info = RuleInfo(rule_id, title, clause, "limit", scope, "absorbed density ≤ limit", table, (unconfirmed,))

    def judge(source: Source, use: Use) -> Outcome:
        found, limit_w_m2 = source.declared and source.declared.absorbed_w_m2, _LIMITS_W_M2[use.population]
        if not found:
            return Outcome(rule_id, Verdict.NOT_APPLICABLE, "W/m2", reason="no absorbed density is declared")
        if not SAR_MAX_MHZ < source.frequency_mhz <= _HIGHEST_MHZ:
            return Outcome(rule_id, Verdict.NOT_APPLICABLE, "W/m2", found.value, limit_w_m2, reason=f"it holds {_SPAN}")
        ratio = found.value / limit_w_m2
        steps = (
            found,
            Step("Absorbed density limit", limit_w_m2, "W/m2", "over 4 cm²", clause),
            Step("Ratio", ratio, "", "absorbed density / limit"),
        )
        verdict = Verdict.COMPLIANT if within(ratio) else Verdict.EXCEEDS
        outcome = Outcome(rule_id, verdict, "W/m2", found.value, limit_w_m2, ratio, steps)
        return outcome._replace(unconfirmed=(unconfirmed.key,), declared=("absorbed",))

    serves = tuple(map(Serves, _LIMITS_W_M2))
    return Rule(info, judge, lambda use: (SAR_MAX_MHZ, _HIGHEST_MHZ), rows_serve=serves, needs_declared=True)
