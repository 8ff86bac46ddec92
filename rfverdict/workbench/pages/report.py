"""The preview, the reviewer's check, issuing and revising, and the files to download."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, redirect, render_template, request, send_file, url_for
from werkzeug import Response

import rfverdict
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.model.evidence_json import FrozenJson
from rfverdict.workbench.folders import file_name, free
from rfverdict.workbench.pages import job, typed
from rfverdict.workbench.pages.results import leading
from rfverdict.workbench.sources import evaluation_of, sources_of, state_of, text_of

_FORMAT = "<any(pdf, docx, xlsx, html):suffix>"
# A report holds users' text, so even its preview runs nothing and fetches nothing.
_INERT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"

pages = Blueprint("report", __name__)


def issued_reports() -> list[FrozenJson]:
    """The latest first."""
    frozen = rfverdict.list_records(job().db)["frozen"] if job().db.is_file() else []
    return [each for each in reversed(frozen) if each["kind"] == "report"]


def _lab() -> Path | None:
    return job().lab if job().lab.is_file() else None


@pages.get("/report")
def show() -> str:
    evaluation = evaluation_of(job(), verdict_only=True)
    exhibit = request.args.get("exhibit", next(iter(evaluation.markets)))
    return render_template(
        "report.html", evaluation=evaluation, exhibit=exhibit, issued=issued_reports(), state=state_of(job())
    )


@pages.get("/report/review")
def review() -> str:
    objections = rfverdict.review_device(job().device, **sources_of(job()).arguments)
    return render_template("parts/review.html", objections=objections, leads_to=leading(text_of(job().device)))


@pages.get("/report/changes/<record>")
def changes(record: str) -> str:
    sources = sources_of(job())
    if not any(each["id"] == record for each in issued_reports()):
        raise InputError("this job has no such report")
    found = rfverdict.compare_evaluations(
        record, job().device, db=job().db, powers=sources.table, declared=sources.db != job().db
    )
    return render_template("parts/changes.html", rows=found["rows"])


def _made(name: str, write: Callable[[Path], object]) -> Response:
    with TemporaryDirectory() as folder:
        write(file := Path(folder, file_name(name)))
        content = file.read_bytes()
    previewed = file.suffix == ".html" and "preview" in request.args
    response = send_file(BytesIO(content), download_name=file.name, as_attachment=not previewed)
    response.headers["Content-Security-Policy"] = _INERT if file.suffix == ".html" else "frame-ancestors 'self'"
    return response


@pages.get(f"/report/draft.{_FORMAT}")
def draft(suffix: str) -> Response:
    exhibit, arguments = typed("exhibit") or None, sources_of(job()).arguments
    name = f"{job().name} {exhibit or 'record'} draft.{suffix}"
    return _made(name, lambda file: rfverdict.write_report(job().device, file, exhibit=exhibit, **arguments))


@pages.get("/report/issued/<record>")
def issued(record: str) -> Response:
    found, exhibit = next((each for each in issued_reports() if each["id"] == record), None), typed("exhibit") or None
    if found is None:
        raise InputError("this job has no such report")
    name = f"{found['label']} {exhibit or 'record'}.{typed('format') or 'pdf'}"
    return _made(name, lambda file: rfverdict.write_frozen_report(job().db, record, file, exhibit=exhibit, lab=_lab()))


@pages.get("/report/template.docx")
def template() -> Response:
    return _made("template.docx", lambda file: rfverdict.write_template(file.parent))


@pages.post("/report/issue")
def issue() -> Response:
    own, sources = job(), sources_of(job())
    if typed("state") != state_of(own):
        raise InputError("the job has changed since you looked at this report, so it was not issued; look at it again")
    if sources.db == own.rehearsal:
        raise InputError("the report cannot be issued, as it rests on a rehearsal")
    exhibit, evaluation = typed("exhibit") or None, evaluation_of(own, verdict_only=True)
    # The revision is known only once it is stored, so its folder is named afterwards.
    folder = free(own.path("issued", datetime.now().astimezone().strftime("%Y-%m-%d %H%M")))

    def files(market: str | None) -> list[Path]:
        stem = f"{evaluation.device.identity.model[:60]} {market.upper() if market else 'record'}"
        return [folder / file_name(stem + suffix) for suffix in (".pdf", ".docx")]

    revision = rfverdict.issue_report(
        own.device,
        own.db,
        files(exhibit),
        prepared_by=typed("prepared_by"),
        approved_by=typed("approved_by"),
        reason=typed("reason"),
        powers=sources.table,
        declared=sources.db is None,
        exhibit=exhibit,
    )
    with suppress(RfverdictError, OSError):  # it is issued, and the page offers each document whatever happens here
        for market in evaluation.markets.keys() - {exhibit}:
            for file in files(market):
                rfverdict.write_frozen_report(own.db, revision.id, file, exhibit=market, lab=_lab())
        folder.rename(folder.with_name(file_name(f"{revision.number}, revision {revision.revision}")))
    return redirect(url_for("report.show", exhibit=exhibit or "", issued=1), 303)
