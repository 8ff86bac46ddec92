"""The customer's table: the sheet itself, how it was read, and the questions that it leaves open."""

from flask import Blueprint, redirect, render_template, request, url_for
from werkzeug import Response

import rfverdict
from rfverdict.jobs.installation.schemas import check_text
from rfverdict.jobs.views.sheets import MEANINGS, ROWS_SHOWN, window_on
from rfverdict.model.errors import InputError
from rfverdict.model.schema import one_line
from rfverdict.workbench import drafting
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.shapes import value_at
from rfverdict.workbench.forms.values import listed, value_of
from rfverdict.workbench.pages import job, typed, upload
from rfverdict.workbench.sources import table_of, text_of

pages = Blueprint("powers", __name__)


def given_table() -> tuple[str, bytes]:
    """The file that was dropped, or else the text that was pasted."""
    if pasted := request.form.get("pasted", "").rstrip():
        return "pasted.txt", pasted.encode(errors="replace")
    file = upload()
    return file.filename or "", file.read()


@pages.get("/powers")
def show() -> str:
    path = table = window = error = None
    try:
        path = job().table
        table = table_of(job())
    except InputError as found:
        error = found
    try:
        place = request.args.get("sheet", type=int), request.args.get("row", 0, type=int), typed("cell")
        window = path and window_on(path, table, *place)
    except InputError as found:
        error = error or found
    device = editing.parsed(text_of(job().device)) or {}
    mapping = job().mapping if path else None
    return render_template(
        "powers.html",
        path=path,
        table=table,
        window=window,
        error=error,
        device=device,
        questions=list(map(str, listed(value_at(device, ("assessment", "open_questions"))))),
        mapping=(editing.parsed(text_of(mapping)) if mapping else None) or {},
        corrected=bool(mapping and mapping.is_file()),
        meanings=MEANINGS,
        step=ROWS_SHOWN,
    )


def _back() -> Response:
    return redirect(url_for("powers.show", sheet=typed("sheet") or None, row=typed("row") or None), 303)


@pages.post("/powers")
def put() -> Response:
    with drafting.following(job(), replacing=True):
        job().put_table(*given_table(), mapped_alike=bool(typed("mapped_alike")))
    return _back()


@pages.post("/powers/remove")
def remove() -> Response:
    drafting.go_on_without_table(job())
    return _back()


def _map(*changes: editing.Change) -> Response:
    if not (path := job().mapping):
        raise InputError("this job has no table")
    after = editing.changed(before := text_of(path), changes)
    check_text("mapping", rfverdict.DeviceText(after, path))
    with drafting.following(job()):
        editing.save(path, after, before)
    return _back()


@pages.post("/powers/column")
def correct() -> Response:
    keys = {key: typed(key) for key in ("meaning", "unit", "port") if typed(key)}
    rows = [(("header_rows",), value_of("numbers", typed("header_rows")))] if typed("header_rows") else []
    return _map(*rows, (("columns", typed("heading")), keys or None))


@pages.post("/powers/uncorrect")
def uncorrect() -> Response:
    with drafting.following(job()):
        job().put_aside(job().mapping)
    return _back()


@pages.post("/powers/reading")
def choose() -> Response:
    chosen = {key: typed(key) or None for key in ("pages", "tables", "decimal")}
    chosen |= {"header_rows": value_of("numbers", typed("header_rows")), "sheet": value_of("names", typed("sheets"))}
    return _map(*(((key,), value) for key, value in chosen.items()))


@pages.post("/powers/answer")
def answer() -> Response:
    given = zip(request.form.getlist("question"), map(one_line, request.form.getlist("answer")), strict=False)
    drafting.record_answers(job(), {question.replace("\r\n", "\n"): answer for question, answer in given if answer})
    return _back()


@pages.post("/powers/draft")
def draft() -> Response:
    drafting.add_what_is_new(job())
    return redirect(url_for("editor.show", file="device"), 303)
