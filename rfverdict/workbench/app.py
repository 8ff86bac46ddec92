"""Put the pages together, and word errors and figures for them."""

import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from flask import Flask, g, render_template, request
from jinja2 import StrictUndefined
from markupsafe import Markup
from werkzeug.exceptions import HTTPException, NotFound

from rfverdict import __version__
from rfverdict.evaluate.results import Result
from rfverdict.jobs.views.sheets import cell_of
from rfverdict.model import figures, findings
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.model.files import MAX_TOML_BYTES
from rfverdict.workbench import guards
from rfverdict.workbench.desk import Desk, desk
from rfverdict.workbench.folders import jobs_in
from rfverdict.workbench.forms.values import text_of
from rfverdict.workbench.forms.words import in_words
from rfverdict.workbench.pages import bench, editor, jobs, powers, report, results, tools

_log = logging.getLogger("rfverdict")
_FIGURES = ("against", "decibels", "duration", "figure", "margin_text", "quantity", "ratio_text", "unit_text")


def create_app(own: Desk) -> Flask:
    app = Flask(__name__, root_path=str(Path(__file__).parent))
    app.config.update(DESK=own, MAX_CONTENT_LENGTH=guards.MAX_UPLOAD_BYTES, MAX_FORM_MEMORY_SIZE=MAX_TOML_BYTES)
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.before_request(guards.admit)
    app.before_request(_find_job)
    app.after_request(guards.protect)
    app.url_defaults(_name_job)
    app.register_error_handler(Exception, _error_page)
    app.register_blueprint(jobs.pages)
    app.register_blueprint(tools.pages, url_prefix="/tools")
    for module in (powers, editor, bench, results, report):
        app.register_blueprint(module.pages, url_prefix="/job/<job>")
    app.jinja_env.filters |= {name: getattr(figures, name) for name in _FIGURES}
    app.jinja_env.filters |= {"words": _words, "grouped": findings.grouped, "cell_of": cell_of, "drawn": Markup}
    app.jinja_env.filters |= {"by_place": _by_place, "typed": lambda value, kind: text_of(kind, value)}
    app.jinja_env.globals |= {"version": __version__, "desk": own}
    return app


def _find_job() -> None:
    g.job = None
    if (key := (request.view_args or {}).pop("job", None)) is not None:
        g.job = next((job for job in jobs_in(desk().folder) if job.key == key), None)
        if g.job is None:
            raise NotFound("This folder has no such job. It may have been moved or renamed.")


def _name_job(endpoint: str, values: dict[str, object]) -> None:
    if g.get("job") and endpoint.partition(".")[0] not in ("jobs", "tools", "static"):
        values.setdefault("job", g.job.key)


def _by_place(results: Iterable[Result]) -> list[tuple[tuple[str, str], list[Result]]]:
    return [(place, list(own)) for place, own in groupby(results, lambda result: (result.condition, result.market))]


def _words(message: object) -> str:
    """A message with the labels of the forms in place of keys, and without the way to the workbench's folder."""
    text = message.cause if isinstance(message, RfverdictError) else str(message)
    text = findings.in_full(message) if isinstance(message, str) else text
    for folder in (*([g.job.folder] if g.get("job") else []), desk().folder):
        text = re.sub(re.escape(str(folder)) + r"[\\/]", "", text)
    remedies = (f" {remedy.action.removesuffix(', without')}." for remedy in getattr(message, "remedies", ()))
    return in_words(text) + "".join(remedies)


def _error_page(error: Exception) -> tuple[str, int]:
    status, message = 422, error
    if isinstance(error, HTTPException):
        status = error.code or 500
        too_large = f"The file is larger than the limit of {guards.MAX_UPLOAD_BYTES // 1_000_000} MB."
        message = Exception(too_large if status == 413 else error.description)
    elif isinstance(error, OSError):
        message = Exception(f"{error.filename or 'A file'}: {error.strerror}. Is it open in another program?")
    elif not isinstance(error, RfverdictError):
        _log.exception("The workbench failed unexpectedly")
        status, message = 500, Exception("rfverdict failed unexpectedly. Its window has the details, for a report.")
    if status == 403:  # nothing about the folder is shown to a stranger
        return render_template("refused.html", message=str(message)), status
    g.setdefault("job", None)
    template = "parts/failure.html" if request.headers.get("X-Part") else "failure.html"
    at_fault = None
    with suppress(InputError):  # one of the job's files may lead out of the folder
        at_fault = g.job and g.job.file_at_fault(message)
    return render_template(template, error=message, at_fault=at_fault), status
