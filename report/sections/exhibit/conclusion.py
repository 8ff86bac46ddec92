"""How an exhibit ends: its conclusion, the record that it cites, and for a draft what is left to do."""

from rfverdict.evaluate.results import Combination, Evaluation
from rfverdict.model.device import Condition
from rfverdict.model.figures import margin_text, ratio_text, within
from rfverdict.model.filing import Filing
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Column, Paragraph, Section
from rfverdict.report.sections.categories import separation_text
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import distance_text
from rfverdict.report.wording import standard

_AT_THE_LIMIT = Column("Distance at the limit", "number", "cm")
_REACH = (
    "The distance at the limit is where the far-field density would equal its limit. Users keep the distance that was "
    "evaluated, even where the limit is met nearer."
)
_NO_HASH_YET = Paragraph("When this exhibit is issued, it cites the full technical record here, by its hash.")


def conclusion_section(evaluation: Evaluation) -> Section | None:
    rows = [_condition(evaluation, condition) for condition in evaluation.device.conditions]
    reaches = any(row[_AT_THE_LIMIT] for row in rows)
    return section("Conclusion", standard(_conclusion(evaluation)), tabulate("", rows, _REACH if reaches else ""))


def _conclusion(evaluation: Evaluation) -> str:
    if evaluation.verdict is Verdict.EXEMPT and all(terms.exempts for terms in evaluation.terms.values()):
        return "conclusion-exempt"
    return "conclusion" if evaluation.verdict.passes else "conclusion-no-pass"


def _condition(evaluation: Evaluation, condition: Condition) -> Cells:
    results = [result for result in evaluation.results if result.condition == condition.name]
    sums = [each for each in evaluation.combinations if each.condition == condition.name]
    worst = max((result.worst for result in results if result.worst), key=lambda row: row.severity, default=None)
    verdict = overall([*(result.verdict for result in results), *(each.verdict for each in sums)], evaluation.findings)
    margins_db = [worst and worst.outcome.margin_db, *(each.margin_db for each in sums)]
    least_db = min((margin_db for margin_db in margins_db if isinstance(margin_db, float)), default=None)
    reaches_cm = [row.outcome.min_distance_cm for result in results for row in result.rows]
    reaches_cm += [each.min_distance_cm for each in sums]
    reach_cm = max(filter(None, reaches_cm)) if reaches_cm and all(reaches_cm) else None
    return {
        "Condition": condition.name,
        "Distance": separation_text(condition.distance_mm),
        Column("Highest ratio", "number"): _share(worst.outcome.ratio, worst.power.radio) if worst else None,
        Column("Highest sum", "number"): next((_sum(each) for each in sums), None),
        Column("Margin", "number", "dB"): None
        if verdict is Verdict.INCOMPLETE or any(each.by_separation for each in sums)
        else Cell(margin_text(least_db), least_db),
        _AT_THE_LIMIT: reach_cm and Cell(distance_text(reach_cm, condition.distance_mm), reach_cm),
        "Verdict": verdict_in(evaluation, verdict),
    }


def _share(ratio: float | None, note: str) -> Cell:
    return Cell(ratio_text(ratio), ratio, note=note, tone="plain" if within(ratio or 0) else "fail")


def _sum(combination: Combination) -> Cell:
    if combination.by_separation:
        return Cell(ratio_text(combination.total), combination.total, note="passes by SPLSR")
    return _share(combination.total, "mW" if combination.adds_powers else "")


def record_section(filing: Filing) -> Section | None:
    cited = (standard("record"), Paragraph(filing.record_hash, "verbatim")) if filing.issue else (_NO_HASH_YET,)
    return section("The technical record", *cited)


def citations_section(evaluation: Evaluation) -> Section | None:
    """Tell the engineer which of the regulator's terms are still to be checked. Only a draft has this."""
    doubts = dict.fromkeys(terms.to_check for terms in evaluation.terms.values() if terms.to_check)
    return section("To check before filing", *map(Paragraph, doubts))
