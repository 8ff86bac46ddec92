"""Worst cases, sums and assumptions; each figure down to its reading or its cell; and what would be if."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from werkzeug import Response

import rfverdict
from rfverdict import Evaluation
from rfverdict.evaluate.analysis.results import Headroom
from rfverdict.jobs.views.plots import share_plots, stored_sweep_plots
from rfverdict.model.errors import InputError
from rfverdict.workbench.folders import Job
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.leads import lead
from rfverdict.workbench.forms.values import listed
from rfverdict.workbench.pages import job, link_to, number, typed
from rfverdict.workbench.sources import evaluation_of, sources_of, state_of, text_of

pages = Blueprint("results", __name__)


def _what_if() -> dict[str, str]:
    return {key: value for key, value in request.values.items() if key.startswith("if-") and value.strip()}


def _changes(device: dict[str, Any]) -> Iterator[editing.Change]:
    for index, condition in enumerate(listed(device.get("condition"))):
        if (distance_mm := number(f"if-distance-{index}", "Distance")) is not None:
            if condition.get("antenna_distances_mm"):
                raise InputError(f"{condition['name']} has distances by port, so try others under Product")
            yield ("condition", index, "distance_mm"), distance_mm
            yield ("condition", index, "distance_basis"), None  # it is no basis of the new figure
    for index, radio in enumerate(listed(device.get("radio"))):
        if (percent := number(f"if-duty-{index}", "Duty cycle")) is not None:
            if any(mode.keys() & {"duty_percent", "gsm_slots", "lte_tdd_config"} for mode in listed(radio.get("mode"))):
                raise InputError(f"modes of {radio['name']} have their own duty cycle, so try others under Product")
            yield ("radio", index, "duty_percent"), percent
            yield ("radio", index, "duty_basis"), None
        if more_db := number(f"if-gain-{index}", "Gain"):
            for key in ("antennas", "directional_gains"):
                for row, antenna in enumerate(listed(radio.get(key))):
                    yield ("radio", index, key, row, "gain_dbi"), round(antenna["gain_dbi"] + more_db, 6)
                    yield ("radio", index, key, row, "gain_source"), None


def _text() -> str:
    """The device file as it would be with what is being tried."""
    text = text_of(job().device)
    if not _what_if():
        return text
    evaluation_of(job(), verdict_only=True)  # only a sound file can be changed
    return editing.changed(text, _changes(editing.parsed(text) or {}))


def _evaluated(*, verdict_only: bool = True) -> Evaluation:
    return evaluation_of(job(), _text() if job().device.is_file() else None, verdict_only=verdict_only)


def leading(device_text: str) -> Callable[[str, str], str | None]:
    """Return a function that gives the address at which a finding or an objection is settled."""
    device = editing.parsed(device_text) or {}
    return lambda code, message: link_to(found) if (found := lead(code, message, device)) else None


@pages.get("/results")
def show() -> str:
    evaluation, trying = _evaluated(), _what_if()
    return render_template(
        "results.html",
        evaluation=evaluation,
        before=evaluation_of(job(), verdict_only=True) if trying else None,
        trying=trying,
        state=state_of(job()),
        sources=sources_of(job()),
        leads_to=leading(text_of(job().device)),
    )


@pages.get("/results/grounds")
def grounds() -> str:
    """The assumptions, warnings and plots. They load after the page, as each assumption costs an evaluation."""
    evaluation = _evaluated(verdict_only=False)
    return render_template(
        "parts/grounds.html", evaluation=evaluation, plots=share_plots(evaluation), leads_to=leading(_text())
    )


@pages.post("/results/keep")
def keep() -> Response:
    before, text = text_of(job().device), _text()
    if typed("state") != state_of(job()):
        raise InputError("the job has changed since you tried this, so nothing was kept; try it again")
    evaluation_of(job(), text, verdict_only=True)
    editing.save(job().device, text, before)
    return redirect(url_for("results.show"), 303)


@lru_cache(4)
def _headroom(own: Job, text: str, _: str) -> tuple[Headroom, ...]:
    return rfverdict.find_headroom(evaluation_of(own, text))


@pages.get("/results/headroom")
def headroom() -> str:
    answers = _headroom(job(), _text(), state_of(job()))
    return render_template("parts/headroom.html", answers=answers, evaluation=_evaluated())


def _place(evaluation: Evaluation) -> tuple[str, str]:
    place = request.args.get("condition", ""), request.args.get("market", "")
    if not any((result.condition, result.market) == place for result in evaluation.results):
        raise InputError("the job no longer has this result")
    return place


@pages.get("/results/radio")
def radio() -> str:
    evaluation = _evaluated()
    wanted = (*_place(evaluation), request.args.get("radio"))
    result = next((r for r in evaluation.results if (r.condition, r.market, r.radio) == wanted and r.rows), None)
    if result is None:
        raise InputError("this radio has no figure yet; the findings under Results say why")
    channel = request.args.get("mode"), request.args.get("mhz", type=float), request.args.get("set", "")
    own = (row for row in result.rows if (row.power.mode, row.power.frequency_mhz, row.power.antenna_set) == channel)
    row, radios = next(own, result.rows[0]), [each.name for each in evaluation.device.radios]
    table, index = job().table, radios.index(result.radio)
    return render_template(
        "figure.html", evaluation=evaluation, result=result, row=row, trying=_what_if(), table=table, index=index
    )


@pages.get("/results/sum")
def total() -> str:
    evaluation = _evaluated()
    found = next((c for c in evaluation.combinations if (c.condition, c.market) == _place(evaluation)), None)
    if found is None:
        raise InputError("the job no longer has this sum")
    return render_template("sum.html", evaluation=evaluation, total=found, trying=_what_if())


@pages.get("/reading/<reading>")
def reading(reading: str) -> str:
    db = job().rehearsal if typed("rehearsal") else sources_of(job()).db or job().db
    record = rfverdict.show_record(db, reading)
    if record["record"] != "reading":
        raise InputError("this is no reading")
    return render_template("reading.html", reading=record, plots=stored_sweep_plots(db, record["id"]))
