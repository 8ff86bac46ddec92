"""The order of the sections of the record and of an exhibit. A short one leaves the rest to the report around it."""

from dataclasses import replace

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.filing import Filing
from rfverdict.model.progress import stage
from rfverdict.report.assembly import assembled
from rfverdict.report.blocks import section
from rfverdict.report.document import Document
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections import verdicts
from rfverdict.report.sections.assumptions import assumptions_section
from rfverdict.report.sections.bench import bench_section, equipment_table, runs_table
from rfverdict.report.sections.cover_sheet import cover_sheet_section, declaration
from rfverdict.report.sections.device import device_section
from rfverdict.report.sections.exhibit import combinations, conclusion, results, rows, setting
from rfverdict.report.sections.family import family_section
from rfverdict.report.sections.findings import findings_section, review_section
from rfverdict.report.sections.front import attestation_section, cover, revisions_section
from rfverdict.report.sections.gains import gains_section
from rfverdict.report.sections.limits import limits_section
from rfverdict.report.sections.manual import manual_section
from rfverdict.report.sections.method import method_section
from rfverdict.report.sections.plots import distance_figures
from rfverdict.report.sections.powers import powers_section
from rfverdict.report.sections.requirements import requirements_section
from rfverdict.report.sections.shortfalls import shortfalls_section
from rfverdict.report.sections.side_by_side import side_by_side_section
from rfverdict.report.sections.spreadsheet.power_chain import workings
from rfverdict.report.sections.sums import sums_section
from rfverdict.report.sections.worked_examples import worked_section

_DRAFT = Filing()


@stage("Composing the record")
def compose(evaluation: Evaluation, evidence: Evidence, filing: Filing = _DRAFT, *, on_paper: bool = False) -> Document:
    """Compose all that the record says. `on_paper` leaves out rows' details and the workbook's formulas."""
    issue, full = filing.issue, not filing.short
    sections = (
        shortfalls_section(evaluation, evidence),
        verdicts.worst_section(evaluation, plots=full),
        family_section(evaluation),
        requirements_section(evaluation),
        assumptions_section(evaluation),
        attestation_section(evaluation, filing) if full else None,
        revisions_section(filing),
        findings_section(evaluation, draft=not issue),
        None if issue else review_section(evidence),
        device_section(evaluation),
        method_section(evaluation, evidence),
        limits_section(evaluation),
        powers_section(evaluation, evidence, plots=full, details=not on_paper),
        side_by_side_section(evaluation, with_table=True),
        worked_section(evaluation, evidence, plots=full),
        sums_section(evaluation),
        gains_section(evaluation, evidence),
        verdicts.channels_section(evaluation, details=not on_paper) if full else None,
        section("Exposure against distance", *distance_figures(evaluation, evidence.curves)) if full else None,
        bench_section(evidence) if full else section("Records", equipment_table(evidence), runs_table(evidence)),
        cover_sheet_section(evaluation) if full else None,
        manual_section(evaluation, draft=not issue) if full else None,
    )
    titles = "\n".join(dict.fromkeys(market.title for market in evaluation.markets.values()))
    front = cover(evaluation, evidence, filing, {"Rules": titles})
    document = assembled(evaluation, filing, front, sections, software=evidence.software, exhibit=False)
    return document if on_paper else replace(document, workings=workings(evaluation, evidence))


@stage("Composing the exhibit")
def compose_exhibit(evaluation: Evaluation, evidence: Evidence, filing: Filing = _DRAFT) -> Document:
    """Compose what is filed with one regulator, from the evaluation for that regulator."""
    draft, full, chosen = not filing.issue, not filing.short, list(rows.chosen_rows(evaluation))
    languages = list(dict.fromkeys(language for terms in evaluation.terms.values() for language in terms.languages))
    sections = (
        shortfalls_section(evaluation, evidence),
        setting.use_section(evaluation),
        family_section(evaluation),
        setting.rules_section(evaluation, evidence),
        limits_section(evaluation, exhibit=True),
        setting.data_section(evaluation, evidence, filing),
        side_by_side_section(evaluation, with_table=False),
        results.results_section(evaluation, chosen),
        combinations.combinations_section(evaluation, chosen),
        requirements_section(evaluation),
        gains_section(evaluation, evidence),
        assumptions_section(evaluation),
        findings_section(evaluation, draft=draft, notes=False),
        conclusion.conclusion_section(evaluation),
        cover_sheet_section(evaluation) if full else None,
        manual_section(evaluation, draft=draft, languages=languages) if full else None,
        revisions_section(filing),
        conclusion.record_section(filing),
        attestation_section(evaluation, filing, *declaration(evaluation)) if full else None,
        review_section(evidence) if draft else None,
        conclusion.citations_section(evaluation) if draft else None,
    )
    front = cover(evaluation, evidence, filing, setting.rules_on_the_cover(evaluation))
    return assembled(evaluation, filing, front, sections, software=evidence.software, exhibit=True)
