"""The order of a report's sections, in its full form and its short one."""

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.filing import Filing
from rfverdict.report.blocks import section
from rfverdict.report.document import Document
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections import verdicts
from rfverdict.report.sections.assumptions import assumptions_section
from rfverdict.report.sections.bench import bench_section, runs_table
from rfverdict.report.sections.cover_sheet import cover_sheet_section
from rfverdict.report.sections.device import device_section
from rfverdict.report.sections.family import family_section
from rfverdict.report.sections.findings import findings_section, review_section
from rfverdict.report.sections.front import attestation_section, cover, letterhead, revisions_section
from rfverdict.report.sections.gains import gains_section
from rfverdict.report.sections.limits import limits_section
from rfverdict.report.sections.manual import manual_section
from rfverdict.report.sections.method import method_section
from rfverdict.report.sections.plots import distance_figures
from rfverdict.report.sections.powers import powers_section
from rfverdict.report.sections.requirements import requirements_section
from rfverdict.report.sections.spreadsheet.power_chain import workings
from rfverdict.report.sections.sums import sums_section
from rfverdict.report.sections.worked_examples import worked_section

_DRAFT = Filing()


def compose(evaluation: Evaluation, evidence: Evidence, filing: Filing = _DRAFT) -> Document:
    """Compose all that the report says, for any format. A short one leaves the rest to the report around it."""
    identity, number = evaluation.device.identity, evaluation.device.report.number
    issue, full = filing.revisions[-1] if filing.revisions else None, not filing.short
    sections = (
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
        powers_section(evaluation, evidence, plots=full),
        worked_section(evaluation, evidence, plots=full),
        sums_section(evaluation),
        gains_section(evaluation, evidence),
        verdicts.channels_section(evaluation) if full else None,
        section("Exposure against distance", *distance_figures(evaluation, evidence.curves)) if full else None,
        bench_section(evidence) if full else section("Records", runs_table(evidence)),
        cover_sheet_section(evaluation) if full else None,
        manual_section(evaluation) if full else None,
    )
    draft = f"Report {number}, draft" if number else "Unnumbered draft"
    stamps = "" if issue else "DRAFT", "SIMULATED" if evaluation.simulated else ""
    return Document(
        title="RF exposure evaluation",
        subject=f"{identity.name}, model {identity.model}" + (" and its family" if evaluation.family else ""),
        cover=cover(evaluation, evidence, filing),
        sections=tuple(filter(None, sections)),
        closing=f"End of {'report' if full else 'the RF exposure evaluation'}. Made with {evidence.software}.",
        stamp=" · ".join(filter(None, stamps)),
        identifier=f"Report {issue.number}, revision {issue.revision}" if issue else draft,
        letterhead=letterhead(filing),
        issued_on=issue.issued_on if issue else None,
        short=filing.short,
        workings=workings(evaluation, evidence),
    )
