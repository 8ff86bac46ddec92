"""Make a document of its sections: with the lab's own sections and wording, its fields, and the marks on its pages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.filing import Filing
from rfverdict.model.house_style import RECORD, HouseStyle
from rfverdict.report.blocks import section, verdict_cell
from rfverdict.report.document import Block, Cell, Document, Facts, Paragraph, Section
from rfverdict.report.fields import filled
from rfverdict.report.sections.categories import categories, law, separation_text
from rfverdict.report.sections.family import models_text
from rfverdict.report.sections.front import letterhead, picture
from rfverdict.report.wording import paragraphs, worded

_TITLE = "RF exposure evaluation"
FIELD_NAMES = (
    *("title", "subject", "identifier", "stamp", "verdict", "regulator", "rules", "category", "distance"),
    *("number", "revision", "issued_on", "reason", "prepared_by", "approved_by", "record_hash"),
    *("product", "model", "models", "description", "manufacturer", "serial", "firmware", "fcc_id", "ic_id"),
    *("pmn", "hvin", "fvin", "hmn", "customer", "customer_address", "customer_contact", "received"),
    *("lab_name", "lab_address", "lab_accreditation"),
)


def assembled(
    evaluation: Evaluation,
    filing: Filing,
    cover: tuple[Block, ...],
    sections: Iterable[Section | None],
    *,
    software: str,
    exhibit: bool,
) -> Document:
    styles = [style for style in (filing.lab, evaluation.device.report) if style]  # the job's comes last, and wins
    known = {name: text for style in styles for name, text in style.fields.items()} | _fields(
        evaluation, filing, exhibit
    )
    audiences = _editions(evaluation) if exhibit else [RECORD]
    wording = {name: text for style in styles for name, text in _wording_for(audiences, style)}
    ours = (worded(each, wording, known) for each in sections if each)
    start, end = (list(_own_sections(filing, audiences, place, known)) for place in ("start", "end"))
    return Document(
        title=known["title"],
        subject=known["subject"],
        cover=cover,
        sections=(*start, *(each for each in ours if each.blocks or each.sections), *end),
        closing=f"End of {'the RF exposure evaluation' if filing.short else 'report'}. Made with {software}.",
        stamp=known["stamp"],
        identifier=known["identifier"],
        letterhead=letterhead(filing),
        issued_on=filing.issue.issued_on if filing.issue else None,
        short=filing.short,
        paper=next((style.paper for style in reversed(styles) if style.paper), "a4"),
        compact=exhibit,
        fields=known,
    )


def with_hash(record: Document, digest: str) -> Document:
    """Print on the record the hash of its content, by which its exhibits cite it."""
    line = Facts((("Hash of this record", Cell("SHA-256", note=digest)),))
    return replace(record, cover=(*record.cover, line), fields={**record.fields, "record_hash": digest})


def _editions(evaluation: Evaluation) -> list[str]:
    """List the names by which a lab may mean this exhibit, the most exact last. Today's edition stands for all."""
    named = ((info.superseded_by, info.id, name) for name, info in evaluation.markets.items())
    return list(dict.fromkeys(name for own in named for name in own if name))


def _wording_for(audiences: Sequence[str], style: HouseStyle) -> Iterator[tuple[str, str]]:
    """Yield what is meant for all documents, and then what is meant for this one."""
    for wanted in ("", *audiences):
        for key, text in style.wording.items():
            audience, _, name = key.rpartition(".")
            if audience == wanted:
                yield name, text


def _own_sections(filing: Filing, audiences: Sequence[str], place: str, known: Mapping[str, str]) -> Iterator[Section]:
    for own, images in filing.sections:
        if own.place == place and (not own.only_in or set(own.only_in) & set(audiences)):
            text = map(Paragraph, paragraphs(filled(own.text, known, own.title)))
            captions = (filled(each.caption, known, own.title) for each in own.pictures)
            yield from filter(
                None, [section(filled(own.title, known, own.title), *text, *map(picture, images, captions))]
            )


def _fields(evaluation: Evaluation, filing: Filing, exhibit: bool) -> dict[str, str]:
    device, issue, lab = evaluation.device, filing.issue, filing.lab
    identity, keys = device.identity, device.report
    regulator = " and ".join(dict.fromkeys(market.regulator or market.title for market in evaluation.markets.values()))
    number = issue.number if issue else keys.number
    draft = f"Report {number}, draft" if number else "Unnumbered draft"
    identifier = f"Report {number}, revision {issue.revision}" if issue else draft
    stamps = "" if issue else "DRAFT", "SIMULATED" if evaluation.simulated else ""
    distances = dict.fromkeys(separation_text(condition.distance_mm) for condition in device.conditions)
    values = {
        "title": f"{_TITLE} for {regulator}" if exhibit else _TITLE,
        "subject": f"{identity.name}, model {identity.model}" + (" and its family" if evaluation.family else ""),
        "identifier": f"{identifier}, for {regulator}" if exhibit else identifier,
        "stamp": " · ".join(filter(None, stamps)),
        "verdict": verdict_cell(evaluation.verdict).text,
        "regulator": regulator,
        "rules": " and ".join(law(evaluation)),
        "category": " and ".join(category.name for category in categories(evaluation)),
        "distance": " or ".join(distances),
        "number": number,
        "record_hash": filing.record_hash,
        "product": identity.name,
        "serial": ", ".join(filter(None, evaluation.serials)),
        "models": models_text(evaluation),
    }
    # The other fields are keys of these tables, or of the revision, under their own names.
    sources = [("", identity), ("", keys), ("", issue), ("lab_", lab)]
    for name in FIELD_NAMES:
        found = (getattr(source, name.removeprefix(lead), None) for lead, source in sources if name.startswith(lead))
        values.setdefault(name, str(next((value for value in found if value is not None), "")))
    return values
