"""The values to copy to the cover sheet of a technical brief, for each market whose `Region` asks for one."""

from rfverdict.evaluate.results import Evaluation, Result
from rfverdict.model.figures import against, figure, quantity, ratio_text, unit_text
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import by_case, facts, section, verdict_cell
from rfverdict.report.document import Cell, Facts, Paragraph, Section

_NOT_APPLICABLE, _NOT_PERFORMED, _NOT_AVAILABLE = "N/A", "N/P", "N/V"
_INTRODUCTION = Paragraph(
    "These values are for copying to ISED's cover sheet. This is not the official form: check the fields against the "
    "current issue of RSS-102. N/A means not applicable, N/P not performed, and N/V not available."
)


def cover_sheet_section(evaluation: Evaluation) -> Section | None:
    cases = [r for (_, market), r in by_case(evaluation.results).items() if evaluation.regions[market].cover_sheet]
    if not cases:
        return None
    identity, keys = evaluation.device.identity, evaluation.device.report
    company, dash, _ = identity.ic_id.partition("-")
    names = {
        "Company number": company.removeprefix("IC:").strip() if dash else "",
        "ISED number": identity.ic_id,
        "Manufacturer": identity.manufacturer,
        "Model": identity.model,
        "Product name (PMN)": keys.pmn,
        "Hardware (HVIN)": keys.hvin,
        "Firmware (FVIN)": keys.fvin,
        "Host (HMN)": keys.hmn,
    }
    return section(
        "Values for ISED's cover sheet",
        _INTRODUCTION,
        facts({label: name or _NOT_AVAILABLE for label, name in names.items()}),
        *(_case(evaluation, results) for results in cases),
    )


def _case(evaluation: Evaluation, results: list[Result]) -> Facts | None:
    first = results[0]
    condition = next(c for c in evaluation.device.conditions if c.name == first.condition)
    sums = by_case(evaluation.combinations).get((first.condition, first.market), [])
    verdict = overall([r.verdict for r in results] + [c.verdict for c in sums], evaluation.findings)
    rows = sorted((r.worst for r in results if r.worst), key=lambda row: row.severity, reverse=True)
    # What was not found is not applicable only where the device passes without it.
    lacking = _NOT_APPLICABLE if verdict.passes else _NOT_PERFORMED
    found = {"W/kg": lacking, "W/m2": lacking}
    for row in reversed(rows):
        outcome, radio, unit = row.outcome, row.power.radio, unit_text(row.outcome.unit)
        if outcome.unit in found and outcome.value is not None:
            value, limit = against(outcome.value, outcome.limit)
            how = "declared" if outcome.declared else "calculated"
            found[outcome.unit] = f"{value} {unit}, {how}, against a limit of {limit} {unit} ({radio})"
    limb = condition.body == "limb"
    exempt = ", ".join(r.radio for r in results if r.verdict is Verdict.EXEMPT)
    values: dict[str, str | Cell] = {
        "Condition": condition.name,
        "Standard": evaluation.markets[first.market].title,
        "Use": "General public" if condition.population == "general" else "Controlled",
        "Distance": f"{figure(rows[0].distance_mm / 1000, 8)} m" if rows else _NOT_AVAILABLE,
        "Duty cycle": quantity(rows[0].power.duty_percent, "%") if rows else _NOT_AVAILABLE,
        "SAR, head and body": _NOT_APPLICABLE if limb else found["W/kg"],
        "SAR, limb": found["W/kg"] if limb else _NOT_APPLICABLE,
        "Power density": found["W/m2"],
        "Exempt from evaluation": exempt or _NOT_APPLICABLE,
        "Sum of ratios": next((ratio_text(c.total) for c in sums if c.total is not None), lacking),
        "Verdict": verdict_cell(verdict),
    }
    return facts(values)
