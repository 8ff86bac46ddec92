"""The documents of one issue, as a database keeps them: the record, and each regulator's exhibit, which cites it."""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from rfverdict.evaluate.regulators import chosen_market, edition_among
from rfverdict.evaluate.results import Evaluation
from rfverdict.model.errors import InputError
from rfverdict.model.evaluation_json import Documents
from rfverdict.model.filing import Filing
from rfverdict.report import Assets, Document, Evidence, compose, compose_exhibit, render
from rfverdict.report.assembly import with_hash


def issued_documents(
    evaluation: Evaluation, evidence: Evidence, by_market: Mapping[str, Evaluation], filing: Filing, assets: Assets
) -> tuple[Documents, str]:
    """Return the documents with the Word template, whose text is part of what is filed, and the record's hash."""
    record = compose(evaluation, evidence, filing)
    digest = hashlib.sha256(_documents().dump_json(record)).hexdigest()
    exhibits = {}
    for market, own in by_market.items():
        changes = tuple(each for each in filing.changes if not each.market or edition_among([each.market], market))
        cited = replace(filing, record_hash=digest, changes=changes)
        exhibits[market] = document_json(compose_exhibit(own, evidence.for_markets(own), cited))
    documents: Documents = {"document": document_json(with_hash(record, digest)), "exhibits": exhibits}
    if assets.word_template:
        from rfverdict.report.formats.docx.template import check_template

        check_template(assets.word_template, record.fields)  # or a report could be frozen that Word never shows
        documents["word_template"] = b64encode(assets.word_template).decode()
    return documents, digest


def rendered(stored: Documents, exhibit: str | None, file: Path, assets: Assets) -> bytes:
    """Render the record or an exhibit from its stored form. A report that has exhibits keeps the template it had."""
    document = stored["document"]
    if "exhibits" in stored:
        template = stored.get("word_template")
        assets = assets._replace(word_template=b64decode(template) if template else None)
    if exhibit is not None:
        if "exhibits" not in stored:
            raise InputError("this was frozen without exhibits; issue a revision to have them")
        document = stored["exhibits"][chosen_market(stored["exhibits"], exhibit)]
    return render(document_from(document), file.suffix, assets)


def document_json(document: Document) -> Any:
    return json.loads(_documents().dump_json(document))


def document_from(stored: dict[str, Any]) -> Document:
    document: Document = _documents().validate_python(stored)
    return document


@cache
def _documents() -> TypeAdapter[Any]:
    # By default -inf dBm would be saved as null. A bare dataclass takes no config, hence `| None`.
    return TypeAdapter(Document | None, config=ConfigDict(ser_json_inf_nan="strings"))
