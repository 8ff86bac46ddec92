"""One module for each page of the workbench, and what they share."""

import math
from typing import cast

from flask import g, request, url_for
from werkzeug.datastructures import FileStorage

from rfverdict.model.errors import InputError
from rfverdict.workbench.folders import Job
from rfverdict.workbench.forms.leads import Lead, page_of
from rfverdict.workbench.forms.shapes import address
from rfverdict.workbench.forms.values import value_of


def job() -> Job:
    return cast(Job, g.job)


def link_to(lead: Lead) -> str:
    if "." in lead.page:
        return url_for(lead.page)
    at = address(page_of(lead.page, lead.place))
    return url_for(
        "editor.show", file=lead.page, at=at or None, name=lead.name or None, _anchor=address(lead.place) or None
    )


def typed(name: str) -> str:
    return request.values.get(name, "").strip()


def number(name: str, label: str) -> float | None:
    value = value_of("number", typed(name))
    if isinstance(value, str) or not math.isfinite(value or 0):
        raise InputError(f"{label}: {value!r} is not a number")
    return cast(float | None, value)


def upload() -> FileStorage:
    if not (file := request.files.get("file")) or not file.filename:
        raise InputError("choose a file first")
    return file
