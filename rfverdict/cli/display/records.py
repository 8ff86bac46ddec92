"""Runs, readings, frozen evaluations and comparisons on the terminal, shown from the JSON so that the two agree."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import click

from rfverdict.cli.display import layout
from rfverdict.cli.output import plain
from rfverdict.model import evidence_json as shapes
from rfverdict.model.evaluation_json import CombinationJson, FindingJson, PointJson, ResultJson, StepJson, VerdictJson
from rfverdict.model.figures import ABSENT, decibels, figure, margin_text, quantity, radios_text, ratio_text
from rfverdict.model.findings import Finding, Step, Verdict
from rfverdict.model.readings import SHORT_ID, Environment, Point, Settings

_KINDS = {"evaluation": "Frozen evaluation", "report": "Issued report"}
_MOST_CHANGES = 40
_SECTIONS = {
    "input": "Changed in the device file",
    "reading": "Changed readings",
    "rule": "Changed rules and software",
    "worst case": "Worst cases",
    "sum": "Sums",
    "verdict": "Verdict",
}


def show_list(found: shapes.ListJson) -> None:
    _titled(
        "Runs", ("Run", "Started, UTC", "Sample", "Operator, bench", "Status", "Readings"), map(_run, found["runs"])
    )
    _titled("Frozen evaluations", ("Id", "Frozen, UTC", "Sample", "Label", "Verdict"), map(_frozen, found["frozen"]))


def show_one(found: shapes.Shown) -> None:
    if found["record"] == "run":
        _show_run(found)
    elif found["record"] == "evaluation":
        _show_frozen(found)
    else:
        show_reading(found)
        if found["measurement"] and found["measurement"]["uncertainty"]:
            layout.heading("Uncertainty")
            steps(found["measurement"]["uncertainty"])
        if found["sweeps"]:
            layout.heading("Settings of the sweeps")
            facts({f"Sweep {n}": _settings(sweep["settings"]) for n, sweep in enumerate(found["sweeps"], 1)})
        layout.heading("Record")
        facts({"Id": found["id"], "Hash": found["hash"], "Software": found["software"]})
        exchange("Exchange", found["exchange"])


def show_recall(found: shapes.RecallJson) -> None:
    instruments, cables = map(_instrument, found["instruments"]), map(_cable, found["cables"])
    facts({"Instrument": "\n".join(dict.fromkeys(instruments)), "Cable or pad": "\n".join(dict.fromkeys(cables))})
    period = "".join(f" {word} {day}" for word, day in (("since", found["since"]), ("until", found["until"])) if day)
    if not found["readings"]:
        layout.heading(f"No reading used it{period}.")
        return
    first, last = _time(found["first_used"]), _time(found["last_used"])
    layout.heading(f"Readings that used it{period}: {len(found['readings'])}, from {first} to {last} UTC")
    samples = [
        (_sample(s), str(s["count"]), str(s["current"]), _time(s["first_used"]), _time(s["last_used"]))
        for s in found["samples"]
    ]
    layout.table(("Sample", "Readings", "Current", "First", "Last"), samples, right=[1, 2])
    cited = [(*_frozen(one), str(len(one["readings"]))) for one in found["frozen"]]
    headings = ("Id", "Frozen, UTC", "Sample", "Label", "Verdict", "Readings")
    _titled("Frozen evaluations and reports that rest on them", headings, cited)
    for sample in found["samples"]:
        own = [r for r in found["readings"] if (r["model"], r["serial"]) == (sample["model"], sample["serial"])]
        rows = [(short(r["id"]), _time(r["taken_at"]), point(r), r["role"], r["status"]) for r in own]
        _titled(f"Readings of {_sample(sample)}", ("Reading", "Taken, UTC", "Point", "Role", "Status"), rows)


def show_comparison(found: shapes.ComparisonJson) -> None:
    if not any(row["changed"] for row in found["rows"]):
        layout.heading("Nothing changed.")
    for section, own in groupby(found["rows"], lambda row: row["section"]):
        layout.heading(_SECTIONS[section])
        cells = [(r["name"], _side(r["before"]), _side(r["after"]) if r["changed"] else "the same") for r in own]
        if section in ("reading", "verdict") and (more := len(cells) - _MOST_CHANGES - 1) > 0:
            cells[_MOST_CHANGES:-1] = [(f"And {more} more, which --json lists", "", "")]
        layout.table(("", "Before", "After"), cells)


def _side(side: shapes.SideJson | None) -> str:
    if side is None:
        return ABSENT
    return f"{side['verdict']}: {side['text']}" if side["verdict"] else side["text"]


def show_reading(found: shapes.FullReadingJson) -> None:
    layout.heading(f"Reading {short(found['id'])}: {point(found)}")
    measured, setup = found["measurement"], found["setup"]
    replaced = (f"{short(r['id'])} of {_time(r['taken_at'])} UTC, {_outcome(r)}" for r in found["replaced"])
    sample = (_sample(found), _named("firmware", setup["firmware"]), _named("power setting", setup["power_setting"]))
    facts(
        {
            "Status": " by ".join(filter(None, (found["status"], ", ".join(map(short, found["superseded_by"]))))),
            "Failure": found["failure"],
            "Sample": ", ".join(filter(None, sample)),
            "Test condition": str(Environment(found["temperature_c"], found["supply_v"])),
            "Data rate": found["rate"],
            "Taken": f"{_time(found['taken_at'], 19)} UTC, in run {short(found['run_id'])}",
            "Operator": found["operator"] or "not stated",
            "Bench": found["bench"],
            "Instruments": "\n".join(map(_instrument, found["instruments"])),
            **(_measurement_facts(measured) if measured else {}),
            "Supersedes": "\n".join(replaced),
            "Because": found["reason"] or ("no reason was given" if found["supersedes"] else None),
        }
    )
    if measured:
        layout.line("")
        steps(measured["steps"])
    if found["sweeps"]:
        layout.line("")
        rows = (_sweep(number, sweep) for number, sweep in enumerate(found["sweeps"], 1))
        layout.table(("Sweep", "Range", "Points", "Detector", "Highest dBm"), rows, right=[2, 4])
    findings(found["findings"])


def _measurement_facts(measured: shapes.MeasurementJson) -> dict[str, str | None]:
    budget, error_db = measured["uncertainty"], measured["quick_error_db"]
    return {
        "Cables and pads": "\n".join(f"{quantity(c['loss_db'], 'dB')} in {_cable(c)}" for c in measured["cables"]),
        "Corrects": measured["corrects"] and f"the path loss of reading {short(measured['corrects'])}",
        "Method": measured["method"],
        "Settings": _settings(measured["settings"]),
        "Uncertainty": f"±{quantity(budget[-1]['value'], 'dB')}, {budget[-1]['formula']}" if budget else None,
        "Pre-scan": f"a quick reading, evaluated {quantity(error_db, 'dB')} higher" if error_db else None,
    }


def facts(items: Mapping[str, str | None]) -> None:
    layout.table(("", ""), [(name, text) for name, text in items.items() if text])


def steps(found: Iterable[StepJson]) -> None:
    layout.steps(Step(**step) for step in found)


def findings(found: Iterable[FindingJson]) -> None:
    layout.findings([Finding(**finding) for finding in found])


def exchange(title: str, lines: Sequence[str]) -> None:
    """Never wrapped, so that a line can be searched for and copied."""
    if lines:
        layout.heading(title)
        click.echo(plain("\n".join(f"  {line}" for line in lines)))


def verdict(found: VerdictJson) -> None:
    layout.heading("Verdict: ", Verdict(found["verdict"]), " (SIMULATED)" if found["simulated"] else "")


def short(whole_id: str) -> str:
    return whole_id[:SHORT_ID]


def point(found: PointJson) -> str:
    return str(Point(found["radio"], found["mode"], found["port"], found["frequency_mhz"]))


def _show_run(found: shapes.ShownRun) -> None:
    layout.heading(f"Run {short(found['id'])}: {_sample(found)}")
    facts(
        {
            "Status": f"{found['status']}; readings: {found['count']}, planned points: {found['planned']}",
            "Resumes": found["resumes"] and f"run {short(found['resumes'])}",
            "Started": f"{_time(found['started_at'], 19)} UTC",
            "Operator": found["operator"] or "not stated",
            "Bench": found["bench"],
            "Instruments": "\n".join(map(_instrument, found["instruments"])),
            "Software": found["software"],
            "Id": found["id"],
            "Head": found["head"],
        }
    )
    rows = [(short(r["id"]), point(r), decibels(r["burst_power_dbm"]), r["status"]) for r in found["readings"]]
    _titled("Readings", ("Reading", "Point", "Burst dBm", "Status"), rows, right=[2])
    exchange("Preparation", found["exchange"])


def _show_frozen(found: shapes.ShownFrozen) -> None:
    evaluation = found["evaluation"]
    layout.heading(f"{_KINDS.get(found['kind'], found['kind'])} {short(found['id'])}: {_sample(found)}")
    facts(
        {
            "Label": found["label"],
            "Frozen": f"{_time(found['created_at'], 19)} UTC, by {found['software']}",
            "Readings": f"{len(found['readings']) or 'none'}",
            "Runs": ", ".join(map(short, found["runs"])),
            "Id": found["id"],
            "Record's hash": found.get("record_hash"),
            "Files": "\n".join(f"{name}: SHA-256 {digest}" for name, digest in found.get("files", {}).items()),
        }
    )
    for (condition, market), results in groupby(evaluation["results"], lambda r: (r["condition"], r["market"])):
        rows = [(r["radio"], _channel(r), *_figures(r["ratio"], r)) for r in results]
        sums = (c for c in evaluation["combinations"] if (c["condition"], c["market"]) == (condition, market))
        rows += [
            ("Together", radios_text(term["radio"] for term in c["terms"]) or ABSENT, *_figures(c["sum"], c))
            for c in sums
        ]
        title = f"{condition}: {found['markets'][market]['title']}"
        _titled(title, ("Radio", "Worst case", "Ratio", "Margin dB", "Verdict"), rows, right=[2, 3])
    findings(evaluation["findings"])
    verdict(evaluation)


def _titled(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> None:
    listed = list(rows)
    layout.heading(title if listed else f"{title}: none")
    if listed:
        layout.table(headings, listed, right)


def _channel(result: ResultJson) -> str:
    return ABSENT if result["mode"] is None else f"{result['mode']}, {quantity(result['frequency_mhz'], 'MHz')}"


def _figures(ratio: float | None, part: ResultJson | CombinationJson) -> tuple[str, str, str]:
    return ratio_text(ratio), margin_text(part["margin_db"]), Verdict(part["verdict"])


def _run(run: shapes.RunJson) -> tuple[str, ...]:
    status = run["status"] + (f", resumes {short(run['resumes'])}" if run["resumes"] else "")
    who = ", ".join(filter(None, (run["operator"], run["bench"])))
    return short(run["id"]), _time(run["started_at"]), _sample(run), who, status, str(run["count"])


def _frozen(one: shapes.FrozenJson) -> tuple[str, ...]:
    kind = None if one["kind"] == "evaluation" else _KINDS.get(one["kind"], one["kind"])
    label = ": ".join(filter(None, (kind, one["label"]))) or ABSENT
    return short(one["id"]), _time(one["created_at"]), _sample(one), label, Verdict(one["verdict"])


def _sweep(number: int, sweep: shapes.SweepJson) -> tuple[str, ...]:
    settings, unit = sweep["settings"], "MHz" if sweep["domain"] == "frequency" else "s"
    return (
        f"{number} {settings.get('purpose', '')}",
        f"{figure(sweep['start'], 8)} to {quantity(sweep['stop'], unit)}",
        str(sweep["points"]),
        str(settings.get("detector", ABSENT)),
        decibels(sweep["highest_dbm"]),
    )


def _instrument(found: shapes.InstrumentJson) -> str:
    due = f"calibration due {found['calibration_due']}" if found["calibration_due"] else "no calibration date"
    mark = " (SIMULATED)" if found["simulated"] else ""
    return f"{found['name']}: {found['model']}, serial {found['serial']}, {due}{mark}"


def _cable(found: shapes.CableJson) -> str:
    due = _named("calibration due", found["calibration_due"]) or "no due date"
    serial, on = _named("serial", found["serial"]), _named("calibrated on", found["calibrated_on"])
    return f"{found['name']}: {', '.join(filter(None, (serial, on, due, _named('from', found['loss_file']))))}"


def _settings(settings: Settings) -> str:
    return ", ".join(
        f"{key}={value if isinstance(value, str) else figure(value, 10)}" for key, value in settings.items()
    )


def _outcome(reading: shapes.BriefJson) -> str:
    return f"failed: {reading['failure']}" if reading["failure"] else quantity(reading["burst_power_dbm"], "dBm")


def _sample(found: shapes.SampleJson) -> str:
    name = ", ".join(filter(None, (found["model"], _named("serial", found["serial"]))))
    return name + (" (SIMULATED)" if found.get("simulated") else "")


def _named(name: str, value: str | None) -> str:
    return f"{name} {value}" if value else ""


def _time(moment: str | None, length: int = 16) -> str:
    """To the minute, or with a length of 19 to the second."""
    return moment[:length].replace("T", " ") if moment else ABSENT
