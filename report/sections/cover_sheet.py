"""The values to copy to the cover sheet of a technical brief, for each market whose `Region` asks for one."""

from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Combination, Evaluation, Outcome, Result
from rfverdict.model.figures import against, figure, quantity, ratio_text, unit_text
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import Cells, by_case, facts, section, tabulate, verdict_cell
from rfverdict.report.document import Cell, Facts, Paragraph, Section
from rfverdict.report.sections.categories import is_near
from rfverdict.report.sections.family import names_of
from rfverdict.report.sections.outcomes import also_needed, is_declared
from rfverdict.report.sections.sums import worst_sums
from rfverdict.report.wording import standard

_NOT_APPLICABLE, _NOT_PERFORMED, _NOT_AVAILABLE = "N/A", "N/P", "N/V"
# The fields of the sheet by the unit of their figure. Those for a SAR and a density are always given.
_SAR, _DENSITY = "SAR", "Power density"
_QUANTITIES = {"W/kg": _SAR, "W/m2": _DENSITY, "V/m": "Field strength", "A/m": "Field strength", "A": "Ampere-turns"}
_SUMS = {"heating": "Sum of ratios", "stimulation": "Sum for nerve stimulation"}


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
        standard("cover-sheet"),
        facts({label: name or _NOT_AVAILABLE for label, name in names.items()}),
        facts({f"Contains {module.name}": module.ic_id for module in evaluation.device.modules}),
        tabulate("Models", _models(evaluation), "Each figure below is the highest of any model."),
        *(_case(evaluation, results) for results in cases),
    )


def declaration(evaluation: Evaluation) -> Iterator[Paragraph]:
    """Give the declaration that goes with the cover sheet. Only a pass has one."""
    if evaluation.verdict.passes and any(region.cover_sheet for region in evaluation.regions.values()):
        yield standard("declaration-exempt" if evaluation.verdict is Verdict.EXEMPT else "declaration")


def _models(evaluation: Evaluation) -> Iterator[Cells]:
    for variant, _, places in evaluation.family:
        names = names_of(evaluation.device, variant)
        verdicts = [place.verdict for place in places if evaluation.regions[place.market].cover_sheet]
        yield {
            "Model": variant.model,
            **{heading: names[heading] or _NOT_AVAILABLE for heading in ("ISED number", "PMN", "HVIN")},
            "Verdict": verdict_cell(overall(verdicts, evaluation.findings)) if verdicts else _NOT_APPLICABLE,
        }


def _figures(results: Sequence[Result]) -> dict[str, str]:
    """Give the worst figure of each quantity, among the worst cases and the results from elsewhere."""
    weighed: list[tuple[str, Outcome]] = []
    for result in results:
        own = (row.outcome for row in result.rows if row is result.worst or row.outcome.declared)
        weighed += [(result.radio, outcome) for outcome in (*own, *also_needed(result))]
    found: dict[str, str] = {}
    for radio, outcome in sorted(weighed, key=lambda pair: -(pair[1].ratio or 0)):
        if outcome.unit in _QUANTITIES and outcome.value is not None:
            name = "Absorbed power density" if outcome.declared[:1] == ("absorbed",) else _QUANTITIES[outcome.unit]
            (value, limit), unit = against(outcome.value, outcome.limit), unit_text(outcome.unit)
            how = "declared" if is_declared(outcome) else "calculated"
            found.setdefault(name, f"{value} {unit}, {how}, against a limit of {limit} {unit} ({radio})")
    return found


def _totals(evaluation: Evaluation, sums: Sequence[Combination]) -> dict[str, str]:
    worst = (each for combination in sums for each in worst_sums(evaluation, combination))
    return {
        _SUMS[each.effect]: ratio_text(each.total) + (", which passes by SPLSR" if each.by_separation else "")
        for each in worst
        if each.total is not None
    }


def _case(evaluation: Evaluation, results: list[Result]) -> Facts | None:
    first = results[0]
    condition = next(c for c in evaluation.device.conditions if c.name == first.condition)
    sums = by_case(evaluation.combinations).get((first.condition, first.market), [])
    verdict = overall([r.verdict for r in results] + [c.verdict for c in sums], evaluation.findings)
    rows = sorted((r.worst for r in results if r.worst), key=lambda row: row.severity, reverse=True)
    # What was not found is not applicable only where the device passes without it.
    lacking = _NOT_APPLICABLE if verdict.passes else _NOT_PERFORMED
    found = _figures(results)
    sar, density = found.pop(_SAR, lacking if is_near(condition) else _NOT_APPLICABLE), found.pop(_DENSITY, lacking)
    duty = quantity(rows[0].power.duty_percent, "%") if rows and rows[0].power.stated else _NOT_APPLICABLE
    limb = condition.body == "limb"
    exempt = ", ".join(r.radio for r in results if r.verdict is Verdict.EXEMPT)
    values: dict[str, str | Cell] = {
        "Condition": condition.name,
        "Standard": evaluation.markets[first.market].title,
        "Use": "General public" if condition.population == "general" else "Controlled",
        "Distance": f"{figure(rows[0].distance_mm / 1000, 8)} m" if rows else _NOT_AVAILABLE,
        "Duty cycle": duty if rows else _NOT_AVAILABLE,
        "SAR, head and body": _NOT_APPLICABLE if limb else sar,
        "SAR, limb": sar if limb else _NOT_APPLICABLE,
        "Power density": density,
        **found,
        "Exempt from evaluation": exempt or _NOT_APPLICABLE,
        _SUMS["heating"]: lacking if len(results) > 1 else _NOT_APPLICABLE,
        **_totals(evaluation, sums),
        "Verdict": verdict_cell(verdict),
    }
    return facts(values)
