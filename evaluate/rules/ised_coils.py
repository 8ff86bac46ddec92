"""Canada: the exemption of small coils from an assessment of nerve stimulation."""

from rfverdict.evaluate.results import Outcome, RuleInfo, Unconfirmed
from rfverdict.evaluate.rules.base import NERVE_MAX_MHZ, Rule, Source, Use, exempt_if
from rfverdict.model.findings import Step, Verdict

_ID, _CLAUSE = "ised-6-coil", "RSS-102 Issue 6, 6.2"
_FORMULA = "24 / (7.827 / (x + 0.2786)^0.1557 − 3.953)"
_SCOPE = "3 kHz to 10 MHz; a round or square coil up to 100 mm across, from 0.15 mm"
_UNCONFIRMED = Unconfirmed(_ID, f"{_CLAUSE}: the formula for a coil's ampere-turns")
_FURTHEST_MM = 50


def _judge(source: Source, use: Use) -> Outcome:
    coil, distance_mm = source.coil, min(use.distance_mm or 0, _FURTHEST_MM)
    if not (coil and coil.turns and coil.current_a and coil.diameter_mm):
        return Outcome(_ID, Verdict.NOT_APPLICABLE, "A", reason="no coil's turns and current are declared")
    if not 0.003 <= source.frequency_mhz <= NERVE_MAX_MHZ or coil.diameter_mm > 100 or distance_mm < 0.15:
        return Outcome(_ID, Verdict.NOT_APPLICABLE, "A", reason=f"it needs {_SCOPE}")
    ampere_turns, allowed = coil.turns * coil.current_a, 24 / (7.827 / (distance_mm + 0.2786) ** 0.1557 - 3.953)
    ratio = ampere_turns / allowed
    steps = (
        Step("Ampere-turns", ampere_turns, "A", f"{coil.turns} turns × {coil.current_a:g} A", "declared"),
        Step("Threshold for nerve stimulation", allowed, "A", f"{_FORMULA}, x = {distance_mm:g} mm", _CLAUSE),
        Step("Ratio for nerve stimulation", ratio, "", "ampere-turns / threshold"),
    )
    outcome = Outcome(_ID, exempt_if(ratio), "A", ampere_turns, allowed, working=steps)
    return outcome._replace(unconfirmed=(_UNCONFIRMED.key,), stimulation=ratio)


COIL_EXEMPTION = Rule(
    RuleInfo(
        _ID,
        "ISED exemption from nerve stimulation evaluation",
        _CLAUSE,
        "exemption",
        _SCOPE,
        f"turns × current ≤ {_FORMULA}, with x the distance in mm, and at most 50",
        unconfirmed=(_UNCONFIRMED,),
    ),
    _judge,
    needs_declared=True,
)
