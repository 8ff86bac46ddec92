"""The folder's jobs, and the ways to start one."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath

from flask import Blueprint, redirect, render_template, request, url_for
from werkzeug import Response

import rfverdict
from rfverdict.jobs.start.kinds import KINDS
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.model.files import write_whole
from rfverdict.workbench.desk import desk
from rfverdict.workbench.folders import Job, jobs_in, new_job
from rfverdict.workbench.pages import job, typed
from rfverdict.workbench.pages.editor import starter
from rfverdict.workbench.pages.powers import given_table
from rfverdict.workbench.pages.report import issued_reports
from rfverdict.workbench.sources import evaluation_of, sources_of

_LAST_PAGE_S = 0.5  # for the last page to arrive

pages = Blueprint("jobs", __name__)


@pages.get("/")
def show() -> str:
    return render_template("jobs.html", jobs=list(jobs_in(desk().folder)), kinds=KINDS)


@pages.get("/job/<job>/")
def enter() -> Response:
    """A job opens where its work goes on, and one with a broken file opens at the error."""
    own = job()
    try:
        evaluation_of(own, verdict_only=True)
    except RfverdictError as error:
        file = own.file_at_fault(error)
        return redirect(url_for("editor.show", job=own.key, file=file) if file else _at("powers.show", own))
    return redirect(_at("results.show", own))


@pages.get("/job/<job>/state")
def state() -> str:
    own = job()
    try:
        evaluation = evaluation_of(own, verdict_only=True)
        issued = issued_reports()
    except RfverdictError as error:
        return render_template("parts/state.html", error=error, evaluation=None)
    return render_template("parts/state.html", evaluation=evaluation, issued=issued, sources=sources_of(own))


def _at(endpoint: str, own: Job) -> str:
    return url_for(endpoint, job=own.key)


@contextmanager
def _made(fallback: str) -> Iterator[Job]:
    """A job that cannot be started leaves no folder behind."""
    own = new_job(desk().folder, typed("name") or fallback)
    try:
        yield own
    except BaseException:
        shutil.rmtree(own.folder, ignore_errors=True)
        raise


@pages.post("/new/table")
def from_table() -> Response:
    name, content = given_table()
    with _made(PurePath(name).stem) as own:
        own.put_table(name, content)
    with suppress(InputError):  # the page shows the sheet and the cause, and offers the draft again
        rfverdict.write_starters(own.folder, powers=own.table)
    return redirect(_at("powers.show", own), 303)


@pages.post("/new/kind")
def from_kind() -> Response:
    kind = typed("kind")
    with _made(kind or "New product") as own:
        if kind:
            rfverdict.write_starters(own.folder, kind=kind)
            own.bench.unlink(missing_ok=True)  # its addresses are only examples
        else:
            write_whole(own.device, starter(own, "device").encode())
    return redirect(url_for("editor.show", job=own.key, file="device"), 303)


@pages.post("/new/copy")
def from_copy() -> Response:
    other = next((each for each in jobs_in(desk().folder) if each.key == typed("of")), None)
    if other is None:
        raise InputError("choose the job to copy")
    with _made(f"{other.name} copy") as own:
        own.copy_from(other)
    return redirect(url_for("editor.show", job=own.key, file="device"), 303)


@pages.post("/new/demo")
def from_demo() -> Response:
    with _made("Demo") as own:
        rfverdict.run_demo(own.folder)
    return redirect(_at("results.show", own), 303)


@pages.post("/rf-off")
def confirm_rf_off() -> Response:
    desk().confirm_rf_off()
    return redirect(request.referrer or url_for("jobs.show"), 303)


@pages.post("/quit")
def end() -> str:
    page = render_template("ended.html")
    threading.Timer(_LAST_PAGE_S, desk().quitting.set).start()
    return page
