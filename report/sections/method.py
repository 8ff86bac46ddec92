"""How the evaluation was made."""

from rfverdict.evaluate.results import Evaluation
from rfverdict.report.blocks import facts, present, section
from rfverdict.report.document import Block, Section
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.origins import has_powers, origin_blocks, was_measured
from rfverdict.report.wording import standard

_DECISION_RULES = {"simple": "simple-acceptance", "guard-band": "guard-band"}


def method_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    return section("Method", *method_blocks(evaluation, evidence), *origin_blocks(evaluation))


def method_blocks(evaluation: Evaluation, evidence: Evidence) -> tuple[Block, ...]:
    device, keys = evaluation.device, evaluation.device.report
    particulars = {
        "Ambient conditions": keys.ambient,
        "Deviations": keys.deviations or "None stated",
        "Software": evidence.software,
    }
    return present(
        standard("measuring") if was_measured(evaluation) else None,
        standard("method") if has_powers(evaluation) else None,
        standard("antenna-sets") if any(len(radio.antenna_sets) > 1 for radio in device.radios) else None,
        standard("fields") if any("field" in found.kinds for r in device.radios for found in r.evaluated) else None,
        standard(_DECISION_RULES[device.assessment.decision_rule]),
        facts(particulars),
    )
