"""The forms of the product, the bench and the lab. The browser holds the unsaved text, and sends it with each edit."""

import re
from collections.abc import Iterator
from difflib import unified_diff
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from flask import Blueprint, render_template, request, url_for

from rfverdict import DeviceText
from rfverdict.jobs.installation.schemas import check_text
from rfverdict.model.errors import InputError, RfverdictError
from rfverdict.model.files import MAX_TOML_BYTES, staged, storable
from rfverdict.workbench.folders import Job, file_name, free, inside
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.building import FILE_KEYS, Form, names_in
from rfverdict.workbench.forms.edits import changes_for, run_together
from rfverdict.workbench.forms.leads import Lead, page_of
from rfverdict.workbench.forms.shapes import Place, address, keys_of, known_part, place_of, value_at, values_in
from rfverdict.workbench.forms.values import listed
from rfverdict.workbench.forms.words import TABLES, in_words
from rfverdict.workbench.pages import job, link_to, upload
from rfverdict.workbench.pages.results import leading
from rfverdict.workbench.sources import evaluation_of, text_of

_FORM = "/edit/<any(device, bench, lab):file>"
_MOST_FAULTS = 60

pages = Blueprint("editor", __name__)


class Fault(NamedTuple):
    address: str
    where: str
    message: str
    link: str


def _path(file: str) -> Path:
    return {"device": job().device, "bench": job().bench, "lab": job().lab}[file]


def starter(own: Job, file: str) -> str:
    """The least that a file holds. It has no example values, which could be mistaken for the user's."""
    if file == "lab":
        return "[lab]\nfor_subfolders = true\n"
    if file == "device":
        radio = {"name": "Radio 1", "antennas": [{"port": "ANT"}], "mode": [{"name": "Mode 1"}]}
        return tomlkit.dumps({"device": {}, "condition": [{"name": "Normal use"}], "radio": [radio]})
    device = editing.parsed(text_of(own.device)) or {}
    radios = range(len(listed(device.get("radio"))))
    ports = dict.fromkeys(port for n in radios for port in names_in(device, "radio", n, "antennas", key="port"))
    paths = [{"port": port, "instrument": "meter"} for port in ports or ["ANT"]]
    keys = {"bench": {"name": "Bench 1"}, "instrument": {"meter": {}}, "dut": {"control": "operator"}, "path": paths}
    return tomlkit.dumps(keys)


def _form(file: str, text: str) -> Form | None:
    """A file that is not TOML has no form, and is mended as text."""
    if (data := editing.parsed(text)) is None:
        return None
    return Form(file, data, data if file == "device" else editing.parsed(text_of(job().device)) or {})


def _shown(file: str, text: str, form: Form | None) -> dict[str, Any]:
    """What the left and the middle of the page need."""
    place = page_of(file, place_of(file, request.args.get("at", "")))
    if not form or "text" in request.args:
        return {"file": file, "text": text, "page": None, "outline": list(_outline(form)) if form else [], "at": None}
    rows = [depth + 1 for depth, key in enumerate(place) if isinstance(key, int)]
    if gone := next((depth for depth in rows if value_at(form.data, place[:depth]) is None), None):
        place = place[: gone - 1]  # the row was removed
    radios = names_in(form.data, "radio") if (file, place) == ("device", ("simultaneous",)) else []
    return {
        "file": file,
        "text": text,
        "at": address(place),
        "page": form.page(place),
        "outline": list(_outline(form)),
        "above": [(address(place[:depth]), form.title(place[:depth])) for depth in range(len(place))],
        "pairs": {a: {b: run_together(form.data, {a, b}) for b in radios} for a in radios},
        "remarks": list(
            dict.fromkeys(
                re.findall(r"# OPEN: ((?:add (?:mimo|gsm)|one band|keep|th[ie]s? (?:is|high)|0 dBi).*)", text)
            )
        ),
    }


def _outline(form: Form) -> Iterator[tuple[str, str, int]]:
    """Yield the address, the title and the depth of each page that is always in reach."""
    yield "", form.title(()), 0
    if form.file == "device":
        for number in range(len(listed(form.data.get("radio")))):
            yield address(("radio", number)), form.title(("radio", number)), 1
    for key in keys_of(form.file, ""):
        if key not in TABLES[form.file]["usual"]:
            yield key, form.title((key,)), 0


def _faults(error: RfverdictError, file: str, form: Form | None) -> Iterator[Fault]:
    problems = getattr(error, "problems", ()) if error.cause.startswith(str(_path(file))) else ()
    for field, cause in problems[:_MOST_FAULTS] if form else ():
        assert form is not None
        place: Place = known_part(file, field)
        where = " › ".join(form.title(place[: depth + 1]) for depth in range(len(place)))
        link = url_for("editor.show", file=file, text=1) if "unknown key" in cause else link_to(Lead(file, place))
        message = in_words(cause)
        yield Fault(address(place), where, f"This {message}" if message.startswith(("is ", "must ")) else message, link)


def _judged(file: str, text: str, form: Form | None) -> dict[str, Any]:
    """What the right of the page needs: the verdict, or what stands in its way."""
    found: dict[str, Any] = {"file": file, "evaluation": None, "faults": [], "error": None, "line": None}
    try:
        if file == "device":
            found["evaluation"] = evaluation_of(job(), text, verdict_only=True)
        else:
            check_text(file, DeviceText(text, _path(file)))
    except RfverdictError as error:
        line = None if form else re.search(r"at line (\d+)", error.cause)
        found |= {"faults": list(_faults(error, file, form)), "error": error, "line": line and int(line[1])}
    return found


@pages.get(_FORM)
def show(file: str) -> str:
    saved = text_of(_path(file))
    text = saved or starter(job(), file)
    return render_template(
        "editor.html", saved=saved, name=_path(file).name, path=_path(file), **_shown(file, text, _form(file, text))
    )


def _sent(key: str) -> str:
    body = request.get_json(silent=True)
    text = body.get(key, "") if isinstance(body, dict) else None
    if not isinstance(text, str) or len(text) > MAX_TOML_BYTES:
        raise InputError(f"the file's text is missing, or longer than the limit of {MAX_TOML_BYTES // 1_000_000} MB")
    return storable(text).replace("\r\n", "\n")


@pages.post(_FORM)
def edit(file: str) -> dict[str, Any]:
    """Make one edit in the text that the browser holds. Nothing is written."""
    text, refusal = _sent("draft"), ""
    if action := _sent("do"):
        try:
            asked = {"do": action, "place": _sent("place"), "text": _sent("text")}
            text = editing.changed(text, list(changes_for(file, editing.parsed(text) or {}, asked)))
        except InputError as error:
            refusal = error.cause
    form = _form(file, text)
    judged = _judged(file, text, form)
    redraw = _sent("redraw") or action not in ("", "set") or _sent("place").endswith("/control")
    return {
        "text": text,
        "refusal": refusal,
        "faults": [(fault.address, fault.message) for fault in judged["faults"]],
        "line": judged["line"],
        "panel": render_template("parts/panel.html", leads_to=leading(text), **judged),
        "form": render_template("parts/form.html", **_shown(file, text, form)) if redraw else None,
    }


def _files_named(text: str) -> set[str]:
    values = values_in(editing.parsed(text))
    return {value for place, value in values if place[-1] in (*FILE_KEYS, "font_folder") and isinstance(value, str)}


@pages.post(f"{_FORM}/save")
def save(file: str) -> dict[str, Any]:
    path, base, text = _path(file), _sent("base"), _sent("draft")
    for name in _files_named(text) - _files_named(base):
        inside(job().root, path.parent / name.replace("\\", "/"))
    try:
        editing.save(path, text, base)
    except editing.ChangedElsewhere:
        theirs = text_of(path)
        lines = unified_diff(base.splitlines(), theirs.splitlines(), n=0, lineterm="")
        changes = [line for line in lines if not line.startswith(("@@", "---", "+++"))]
        both = editing.merged(base, text, theirs)
        notice = render_template("parts/conflict.html", name=path.name, changes=changes, merged=both is not None)
        return {"saved": False, "theirs": theirs, "merged": both, "notice": notice}
    return {"saved": True}


@pages.post(f"{_FORM}/file")
def put_file(file: str) -> dict[str, str]:
    """Keep a loss file, a picture or a template beside the file that is to name it."""
    given = upload()
    name = file_name(given.filename or "")
    if Path(name).suffix.lower() not in (".csv", ".txt", ".s2p", ".ts", ".png", ".jpg", ".jpeg", ".docx"):
        raise InputError(f"{name}: choose a loss file (CSV or Touchstone), a picture (PNG or JPEG) or a Word file")
    target = free(inside(job().root, _path(file).with_name(name)))
    with staged(target, given.read()) as written:
        written.put_in_place(replacing=False)
    return {"name": target.name}
