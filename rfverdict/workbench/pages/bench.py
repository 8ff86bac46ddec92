"""Check, calibrate, rehearse and run, and watch that work."""

import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from flask import Blueprint, redirect, render_template, request, url_for
from werkzeug import Response

import rfverdict
from rfverdict.jobs.path_loss.calibrating import Calibration
from rfverdict.jobs.path_loss.correcting import Corrected
from rfverdict.jobs.views.benches import Program, identify_instruments, libraries_in, programs_in, share_qualifications
from rfverdict.jobs.views.evaluating import PointState, point_states
from rfverdict.jobs.views.plots import sweep_plots
from rfverdict.model.errors import BenchError, InputError, RfverdictError
from rfverdict.workbench.activity import Activity, Run
from rfverdict.workbench.desk import desk, digest_of
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.building import names_in
from rfverdict.workbench.pages import job, number, typed
from rfverdict.workbench.sources import evaluation_of, sources_of, text_of

_POINT_KEYS = ("radio", "mode", "port")

pages = Blueprint("bench", __name__)


def _activity() -> Activity | None:
    return desk().activities.get(job().folder)


def _by_row(states: Iterable[PointState]) -> dict[tuple[str, str, str], list[PointState]]:
    rows = defaultdict(list)
    for state in states:
        rows[state.point[:3]].append(state)
    return rows


def _states(db: Path | None) -> list[PointState]:
    return list(point_states(evaluation_of(job(), verdict_only=True), db))


def _live() -> dict[str, object]:
    activity, states, simulated, error = _activity(), list[PointState](), False, None
    run = activity if isinstance(activity, Run) else None
    if run and (run.running or run.simulated):
        states, simulated = list(run.states.values()), run.simulated
    else:
        try:
            states, simulated = _states(sources_of(job()).db), evaluation_of(job(), verdict_only=True).simulated
        except RfverdictError as found:
            error = found
    plots = sweep_plots(run.swept) if run and run.swept else []
    shown = {"rows": _by_row(states), "simulated": simulated, "plots": plots}
    return {"activity": activity, "run": run, "error": error, **shown}


@pages.get("/bench")
def show() -> str:
    bench, fault = editing.parsed(text_of(job().bench)) or {}, None
    try:
        if job().bench.is_file():
            programs_in(job().bench)
    except InputError as error:
        fault = error
    parts, instruments = names_in(bench, "cable"), names_in(bench, "instrument")
    return render_template("bench.html", fault=fault, parts=parts, instruments=instruments, **_live())


@pages.get("/bench/live")
def live() -> str:
    return render_template("parts/live.html", **_live())


def _started(activity: Activity, programs: Callable[[], list[Program]] = list) -> Response | str:
    """No program of the bench file runs before it has been shown and approved, as it is now."""
    if listed := programs():
        digest = digest_of(job(), listed)
        if typed("approved") == digest:
            desk().approved.add(digest)
        if digest not in desk().approved:
            asked = [(key, value) for key, value in request.form.items() if key != "approved"]
            return render_template(
                "parts/approval.html", programs=listed, digest=digest, asked=asked, title=activity.title
            )
    desk().start(job(), activity)
    return redirect(url_for("bench.show"), 303)


@pages.post("/bench/connections")
def connections() -> Response | str:
    bench = job().bench
    return _started(Activity("Connection test", lambda _: identify_instruments(bench)), partial(libraries_in, bench))


@pages.post("/bench/check")
def check() -> Response | str:
    work = partial(rfverdict.check_bench, job().device, job().bench, overdue_reason=typed("overdue_reason") or None)
    return _started(Activity("Pre-flight check", lambda _: work()), partial(programs_in, job().bench))


def _named_point() -> dict[str, str | float]:
    names = {key: request.values.get(key, "") for key in _POINT_KEYS}
    return {**names, "frequency_mhz": number("mhz", "Frequency") or 0}


@pages.post("/bench/run")
def start() -> Response | str:
    own, how = job(), typed("how")
    rehearsal = how == "rehearse"
    run = rfverdict.BenchRun(
        own.device,
        own.bench if own.bench.is_file() or not rehearsal else None,
        own.rehearsal if rehearsal else own.db,
        attended=True,
        simulate=rehearsal,
        resume=how == "resume",
        missing=how == "missing",
        only=_named_point() if how == "point" else None,
        prescan=bool(typed("prescan")),
        reason=typed("reason") or None,
        overdue_reason=typed("overdue_reason") or None,
        serial=typed("serial") or None,
        temperature_c=number("temperature_c", "Temperature"),
        supply_v=number("supply_v", "Supply"),
    )
    states = _states(own.db if not rehearsal and sources_of(own).db == own.db else None)
    return _started(Run(run, states, simulated=rehearsal), list if rehearsal else partial(programs_in, own.bench))


@pages.get("/bench/point")
def point() -> str:
    wanted = tuple(_named_point().values())
    state = next((s for s in _states(sources_of(job()).db) if s.point == wanted), None)
    if state is None:
        raise InputError("the product no longer has this point")
    return render_template("point.html", state=state)


@pages.post("/bench/calibrate")
def calibrate() -> Response | str:
    own, simulated = job(), bool(typed("simulate"))
    low_mhz, high_mhz = number("low_mhz", "Lowest frequency"), number("high_mhz", "Highest frequency")
    if (low_mhz is None) != (high_mhz is None):
        raise InputError("give both ends of the range, or neither for the product's own channels")
    work = partial(
        rfverdict.calibrate_path,
        typed("part"),
        own.bench,
        range_mhz=None if low_mhz is None or high_mhz is None else (low_mhz, high_mhz),
        step_mhz=number("step_mhz", "Step") or 50,
        device=own.device if low_mhz is None else None,
        generator=typed("generator") or "generator",
        sensor=typed("sensor") or "meter",
        overdue_reason=typed("overdue_reason") or None,
        simulate=simulated,
    )
    activity = Activity("Calibration", lambda doing: work(ask=doing.ask, progress=doing.tell), simulated=simulated)
    return _started(activity, list if simulated else partial(libraries_in, own.bench))


@pages.post("/bench/qualify")
def qualify() -> Response | str:
    own, simulated, source_mhz = job(), bool(typed("simulate")), number("source_mhz", "Carrier's frequency")
    work = partial(
        rfverdict.qualify_bench,
        own.bench,
        instruments=[typed("instrument")] if typed("instrument") else [],
        generator=typed("generator") or "generator",
        source_mhz=source_mhz,
        source_dbm=number("source_dbm", "Carrier's level"),
        loss_db=number("loss_db", "Loss") or 0,
        pad_db=number("pad_db", "Pad") or None,
        reason=typed("why_not") or None,
        simulate=simulated,
    )

    def qualified(doing: Activity) -> object:
        if not simulated and own.folder != own.root:
            share_qualifications(own.folder)
        return {"qualified": work(ask=doing.ask, progress=doing.tell)}

    activity = Activity("Qualification", qualified, simulated=simulated, by_hand=source_mhz is not None)
    return _started(activity, list if simulated else partial(libraries_in, own.bench))


@pages.post("/bench/use-calibration")
def use_calibration() -> Response:
    activity = _activity()
    if not activity or activity.simulated or not isinstance(found := activity.result, Calibration):
        raise InputError("there is no new calibration from the bench to use")
    ((name, keys),) = tomllib.loads(found.bench_lines)["cable"].items()
    text = text_of(job().bench)
    changes: list[editing.Change] = [(("cable", name, key), value) for key, value in {"loss_db": None, **keys}.items()]
    editing.save(job().bench, editing.changed(text, changes), text)
    return redirect(url_for("editor.show", file="bench", at="cable"), 303)


@pages.get("/bench/losses")
def losses() -> str:
    """Say which readings were taken with another loss than the set-up has now."""
    own, corrected = job(), tuple[Corrected, ...]()
    with suppress(RfverdictError):  # then there are no readings, or the set-up's own form has the error
        corrected = rfverdict.correct_loss(own.device, own.bench, own.db, reason="a look", dry_run=True).corrected
    return render_template("parts/losses.html", corrected=corrected)


@pages.post("/bench/losses")
def correct_losses() -> Response:
    rfverdict.correct_loss(job().device, job().bench, job().db, reason=typed("reason"))
    return redirect(url_for("bench.show"), 303)


@pages.post("/bench/control")
def control() -> Response:
    activity, action = _activity(), typed("do")
    if activity and action in ("done", "choose"):
        activity.answer(request.form.get("number", 0, type=int), choosing=action == "choose")
    elif activity and action == "stop":
        activity.stop()
    elif isinstance(activity, Run) and action in ("pause", "proceed"):
        (activity.pause if action == "pause" else activity.proceed)()
    return redirect(url_for("bench.show"), 303)


@pages.post("/bench/forget-rehearsal")
def forget_rehearsal() -> Response:
    if (activity := _activity()) and activity.running:
        raise BenchError("wait until the work on the bench has ended")
    for suffix in ("", "-wal", "-shm"):
        job().path(f"rehearsal.db{suffix}").unlink(missing_ok=True)
    if activity and activity.simulated:
        del desk().activities[job().folder]
    return redirect(url_for("bench.show"), 303)
