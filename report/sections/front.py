"""What a lab puts its name to: the cover, the revisions, and the attestation."""

from base64 import b64encode
from dataclasses import replace
from datetime import UTC

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.filing import Filing, Revision
from rfverdict.model.findings import Verdict, grouped
from rfverdict.model.modules import Module
from rfverdict.report.blocks import Cells, facts, present, section, tabulate, text, verdict_cell
from rfverdict.report.document import Block, Callout, Cell, Letterhead, Paragraph, Section, Signatures, Signer
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.family import models_table

_MEANINGS = {
    Verdict.COMPLIANT: "Every radio is within its exposure limit, or exempt from evaluation, "
    "in every condition and market that this report lists.",
    Verdict.EXEMPT: "Every radio meets an exemption from routine evaluation, "
    "in every condition and market that this report lists.",
    Verdict.EXCEEDS: "At least one exposure limit is exceeded. The device does not comply as described here.",
    Verdict.EVALUATION_REQUIRED: "Calculation cannot show compliance in at least one case. "
    "That case needs a SAR or field evaluation.",
    Verdict.NOT_APPLICABLE: "In at least one case, the chosen rules do not cover the frequency or the "
    "distance. This report does not show compliance.",
    Verdict.INCOMPLETE: "Data are missing or cannot be trusted, so this report does not show compliance. "
    "The findings say what is needed.",
}
_SIMULATED = Callout(
    "Simulated readings",
    "Readings in this report came from a simulator. They say nothing about a real device. Do not file it.",
    "fail",
)
_DECLARED = Callout(
    "Declared powers",
    "This evaluation rests on the powers declared in the device file. It uses no measurement.",
)
_FROM_ELSEWHERE = Callout(
    "Declared results",
    "This evaluation rests on what the device file declares, including results that were found elsewhere. "
    "The report names their sources, and holds no readings of its own.",
)
_IMPORTED = Callout(
    "The customer's data",
    "Powers marked as imported come from the customer's table. The laboratory did not measure them.",
)
_SCOPE = Paragraph(
    "The results relate only to the item described, as it was received, and to the conditions of use stated here. "
    "This report is not a certification. It may be reproduced only in full, unless the laboratory agrees otherwise."
)


def letterhead(filing: Filing) -> Letterhead | None:
    if filing.lab is None:
        return None
    plain = Letterhead(filing.lab.name, filing.lab.address, filing.lab.accreditation)
    if not filing.logo:
        return plain
    png = filing.logo.startswith(b"\x89PNG")
    return replace(plain, logo=b64encode(filing.logo).decode(), logo_type="image/png" if png else "image/jpeg")


def cover(evaluation: Evaluation, evidence: Evidence, filing: Filing) -> tuple[Block, ...]:
    identity, keys = evaluation.device.identity, evaluation.device.report
    verdict = verdict_cell(evaluation.verdict)
    count = sum(alike[0].severity != "note" for alike in grouped(evaluation.findings))
    caveat = f" Findings to be read with this verdict: {count}." if count else ""
    if decisive := sum(assumption.decisive for assumption in evaluation.assumptions):
        caveat += f" Decisive assumptions: {decisive}."
    declared = evaluation.powers and not (evaluation.points or evaluation.missing)
    elsewhere = any(radio.evaluated for radio in evaluation.device.radios)
    taken = (evidence.behind(point) for point in evaluation.points if point.origin != "imported")
    days = sorted(stored.reading.taken_at.astimezone(UTC).date().isoformat() for stored in taken if stored)
    particulars: dict[str, str | Cell | None] = {
        "Prepared for": text(keys.customer or keys.customer_contact, keys.customer and keys.customer_contact),
        "Manufacturer": identity.manufacturer,
        "Model": identity.model,
        "Serial number": identity.serial,
        "Firmware": identity.firmware,
        "FCC ID": identity.fcc_id,
        "ISED number": identity.ic_id,
        "Contains": "\n".join(map(_module, evaluation.device.modules)),
        "Sample received": keys.received.isoformat() if keys.received else None,
        "Its condition": keys.sample_condition,
        "Measured": " to ".join(dict.fromkeys(days[:1] + days[-1:])),
        "Rules": "\n".join(dict.fromkeys(market.title for market in evaluation.markets.values())),
    }
    return present(
        Callout(verdict.text, _MEANINGS[evaluation.verdict] + caveat, verdict.tone),
        _SIMULATED if evaluation.simulated else None,
        (_FROM_ELSEWHERE if elsewhere else _DECLARED) if declared else None,
        _IMPORTED if any(point.origin == "imported" for point in evaluation.points) else None,
        facts(particulars),
        models_table(evaluation),
    )


def _module(module: Module) -> str:
    ids = module.fcc_id and f"FCC ID {module.fcc_id}", module.ic_id and f"ISED number {module.ic_id}"
    return ", ".join(filter(None, (module.name, *ids)))


def attestation_section(evaluation: Evaluation, filing: Filing) -> Section | None:
    shows = "shows" if evaluation.verdict.passes else "does not show"
    subject = "every model of the family" if evaluation.family else "the device"
    outcome = f"{shows} that {subject} meets the RF exposure requirements listed on the cover"
    statement = (
        "Nothing is attested, because the readings were simulated."
        if evaluation.simulated
        else f"We attest that this evaluation was made as the report describes, and that it {outcome}."
    )
    signers = Signer("Prepared by"), Signer("Approved by")
    if filing.revisions:
        issue = filing.revisions[-1]
        day = issue.issued_on.isoformat()
        signers = Signer("Prepared by", issue.prepared_by, day), Signer("Approved by", issue.approved_by, day)
    else:
        statement += " This draft has not been issued."
    return section("Attestation", Paragraph(statement), _SCOPE, Signatures(signers))


def revisions_section(filing: Filing) -> Section | None:
    blocks: list[Block | None] = [tabulate("", map(_revision, filing.revisions))]
    if len(filing.revisions) > 1:
        before = filing.revisions[-2]
        changed: list[Cells] = [
            {"Part": c.section, "Item": c.name, "Before": c.before, "After": c.after}
            for c in filing.changes
            if c.changed
        ]
        rest = "All else is unchanged." if changed else "No input or result has changed."
        replaces = f"This report replaces {before.number}, revision {before.revision}, of {before.issued_on}."
        blocks += [Paragraph(replaces), tabulate("Before and after", changed, rest) or Paragraph(rest)]
    return section("Revision history", *blocks)


def _revision(issue: Revision) -> Cells:
    return {
        "Revision": f"{issue.number}, revision {issue.revision}",
        "Issued": issue.issued_on.isoformat(),
        "Reason": issue.reason or ("" if issue.revision else "First issue"),
        "Prepared by": issue.prepared_by,
        "Approved by": issue.approved_by,
    }
