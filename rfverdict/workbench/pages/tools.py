"""The calculator, the audit of a filed exhibit, verifying, and what rests on an instrument."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, render_template, request

import rfverdict
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.workbench.desk import desk
from rfverdict.workbench.folders import Job, file_name, jobs_in
from rfverdict.workbench.forms.values import value_of
from rfverdict.workbench.pages import number, typed, upload

_UNITS = {"frequency": "MHz", "power": "dBm", "gain": "dBi", "distance": "mm", "tolerance": "dB", "duty": "%"}
_OTHER_UNITS = dict(zip(_UNITS, (".?Hz", "dBm|dBW|.?W", "dB[id]", "[mc]?m|in|ft", "dB", "%"), strict=True))

pages = Blueprint("tools", __name__)


def _with_evidence() -> list[Job]:
    return [job for job in jobs_in(desk().folder) if job.db.is_file()]


def _lab() -> Path | None:
    return path if (path := desk().folder / "lab.toml").is_file() else None


def _with_unit(name: str) -> str:
    """A bare number has the unit of its field, and any other unit may be typed."""
    figure = re.sub(r"\s*[^\d.,]*$", "", text := typed(name))
    if isinstance(value := value_of("number", figure), str | None):
        raise InputError(f"{name.capitalize()}: {text!r} is not one plain number; write it with no thousands mark")
    unit = text.removeprefix(figure).replace(" ", "") or _UNITS[name]
    if not re.fullmatch(_OTHER_UNITS[name], unit, re.IGNORECASE):  # the calculator knows each figure by its unit
        raise InputError(f"{name.capitalize()}: {unit!r} is not one of its units, such as {_UNITS[name]}")
    return f"{value}{unit}"


@pages.get("/")
def calculator() -> str:
    evaluation = error = None
    markets = request.args.getlist("market") or ["fcc", "ised"]
    try:
        line = " ".join(_with_unit(name) for name in _UNITS if typed(name))
        flags = {name: bool(typed(name)) for name in ("eirp", "limb", "occupational")}
        evaluation = rfverdict.evaluate_line(line, markets=markets, lab=_lab(), **flags) if line else None
    except InputError as found:
        error = found
    return render_template(
        "calculator.html", units=_UNITS, chosen=markets, evaluation=evaluation, error=error, **rfverdict.list_rules()
    )


@pages.get("/audit")
def audit() -> str:
    return render_template("audit.html", **rfverdict.list_rules())


@pages.post("/audit")
def audited() -> str:
    given, distance_mm = upload(), number("distance_mm", "Distance")
    with TemporaryDirectory() as folder:
        given.save(file := Path(folder, file_name(given.filename or "")))
        choices = {"pages": typed("pages") or None, "frequency": typed("frequency") or None}
        try:
            found = rfverdict.audit_exhibit(file, typed("rule"), distance_mm=distance_mm, lab=_lab(), **choices)
        except InputError as error:
            raise InputError(error.cause.replace(str(file), file.name)) from None
    return render_template("parts/audited.html", found=found, name=file.name)


@pages.get("/evidence")
def evidence() -> str:
    recalled, unknown = [], []
    for job in _with_evidence() if typed("serial") else ():
        try:
            recalled.append((job, rfverdict.recall_instrument(typed("serial"), job.db)))
        except RfverdictError as error:
            unknown.append((job, error))
    return render_template("evidence.html", jobs=_with_evidence(), recalled=recalled, unknown=unknown)


@pages.get("/verify")
def verify() -> str:
    if not (job := next((each for each in _with_evidence() if each.key == request.args.get("of")), None)):
        raise InputError("this job has no stored evidence")
    return render_template("parts/verified.html", found=rfverdict.verify_database(job.db))
