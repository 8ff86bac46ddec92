"""What a lab puts its name to: the cover, the revisions, and the attestation."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.filing import Filing, Revision
from rfverdict.model.findings import Verdict
from rfverdict.model.modules import Module
from rfverdict.report.blocks import Cells, facts, present, section, tabulate, text, verdict_cell
from rfverdict.report.document import Block, Callout, Cell, Letterhead, Paragraph, Picture, Section, Signatures, Signer
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.family import ids_in, models_table
from rfverdict.report.sections.origins import sources_of_powers
from rfverdict.report.sections.shortfalls import shortfall_text
from rfverdict.report.sections.side_by_side import conditions_of_test
from rfverdict.report.wording import standard

_MEANINGS = {
    Verdict.COMPLIANT: "Every radio is within its exposure limit, or exempt from evaluation, "
    "in every case that this report lists.",
    Verdict.EXEMPT: "Every radio meets an exemption from routine evaluation, in every case that this report lists.",
    Verdict.EXCEEDS: "At least one exposure limit is exceeded. The device does not comply as described here.",
    Verdict.EVALUATION_REQUIRED: "Calculation cannot show compliance in at least one case. "
    "That case needs a SAR or field evaluation.",
    Verdict.NOT_APPLICABLE: "In at least one case, the chosen rules do not cover the frequency or the "
    "distance. This report does not show compliance.",
    Verdict.INCOMPLETE: "Data are missing or cannot be trusted, so this report does not show compliance.",
}
_SIMULATED = Callout(
    "Simulated readings",
    "Readings in this report came from a simulator. They say nothing about a real device. Do not file it.",
    "fail",
)
_NOT_ATTESTED = Paragraph("Nothing is attested, because the readings were simulated.")


def letterhead(filing: Filing) -> Letterhead | None:
    if filing.lab is None:
        return None
    plain = Letterhead(filing.lab.name, filing.lab.address, filing.lab.accreditation)
    if not filing.logo:
        return plain
    logo = picture(filing.logo)
    return replace(plain, logo=logo.content, logo_type=logo.media_type)


def picture(content: bytes, caption: str = "") -> Picture:
    return Picture(
        b64encode(content).decode(), "image/png" if content.startswith(b"\x89PNG") else "image/jpeg", caption
    )


def cover(evaluation: Evaluation, evidence: Evidence, filing: Filing, rules: Mapping[str, str]) -> tuple[Block, ...]:
    """`rules` holds the lines that say what the device is held against."""
    identity, keys = evaluation.device.identity, evaluation.device.report
    taken = (evidence.behind(point) for point in evaluation.points if point.origin != "imported")
    days = sorted(stored.reading.taken_at.astimezone(UTC).date().isoformat() for stored in taken if stored)
    customer = [line for line in (keys.customer, keys.customer_address, keys.customer_contact) if line]
    ids = ids_in(evaluation)
    particulars: dict[str, str | Cell | None] = {
        "Prepared for": text(customer[0], "\n".join(customer[1:])) if customer else None,
        "Manufacturer": identity.manufacturer,
        "Model": identity.model,
        "Serial number": ", ".join(filter(None, evaluation.serials)),
        "Firmware": identity.firmware,
        **{label: getattr(identity, key) for key, label in ids.items()},
        "Contains": "\n".join(_module(module, ids) for module in evaluation.device.modules),
        "Sample received": keys.received.isoformat() if keys.received else None,
        "Its condition": keys.sample_condition,
        "Measured": " to ".join(dict.fromkeys(days[:1] + days[-1:])),
        "Test conditions": "\n".join(conditions_of_test(evaluation)),
        "Source of the powers": "\n".join(_sources(evaluation)),
        **rules,
        "Issued": filing.issue.issued_on.isoformat() if filing.issue else None,
    }
    simulated = _SIMULATED if evaluation.simulated else None
    return present(_verdict(evaluation), simulated, facts(particulars), models_table(evaluation))


def _sources(evaluation: Evaluation) -> Iterator[str]:
    sources = sources_of_powers(evaluation)
    return (f"{', '.join(radios)}: {source}" if len(sources) > 1 else source for source, radios in sources.items())


def _verdict(evaluation: Evaluation) -> Callout:
    verdict, decisive = verdict_cell(evaluation.verdict), sum(each.decisive for each in evaluation.assumptions)
    caveat = shortfall_text(evaluation)
    if evaluation.verdict.passes and decisive:
        caveat = f"This rests on {'one assumption' if decisive == 1 else f'{decisive} assumptions'}, stated below."
    return Callout(verdict.text, f"{_MEANINGS[evaluation.verdict]} {caveat}".strip(), verdict.tone)


def _module(module: Module, ids: Mapping[str, str]) -> str:
    return ", ".join(
        (module.name, *(f"{label} {getattr(module, key)}" for key, label in ids.items() if getattr(module, key)))
    )


def attestation_section(evaluation: Evaluation, filing: Filing, *declarations: Block) -> Section | None:
    attested = standard("attestation" if evaluation.verdict.passes else "attestation-no-pass"), *declarations
    signers = Signer("Prepared by"), Signer("Approved by")
    if issue := filing.issue:
        day = issue.issued_on.isoformat()
        signers = Signer("Prepared by", issue.prepared_by, day), Signer("Approved by", issue.approved_by, day)
    return section(
        "Attestation",
        *((_NOT_ATTESTED,) if evaluation.simulated else attested),
        standard("scope"),
        None if issue else Paragraph("This draft has not been issued."),
        Signatures(signers),
    )


def revisions_section(filing: Filing) -> Section | None:
    blocks: list[Block | None] = [tabulate("", map(_revision, filing.revisions))]
    if len(filing.revisions) > 1:
        before = filing.revisions[-2]
        changed: list[Cells] = [
            {"Part": c.section, "Item": c.name, "Before": c.before, "After": c.after}
            for c in filing.changes
            if c.changed
        ]
        rest = "No other input or result has changed." if changed else "No input or result has changed."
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
