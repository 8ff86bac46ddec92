"""The checks of a qualification."""

from collections.abc import Sequence

from rfverdict.cli.display import layout
from rfverdict.jobs.measure.qualifying import Qualified
from rfverdict.model.figures import decibels


def show_qualified(found: Sequence[Qualified]) -> None:
    for each in found:
        it = each.instrument
        layout.heading(f"{it.name}: {it.model}, serial {it.serial}, firmware {it.firmware}, against {each.against}")
        rows = (
            (
                trial.name,
                *("" if db is None else decibels(db) for db in (trial.read_dbm, trial.expected_dbm, trial.within_db)),
                ": ".join(filter(None, (trial.result.upper() if trial.failed else trial.result, trial.cause))),
            )
            for trial in each.trials
        )
        layout.table(("Check", "Read dBm", "Expected dBm", "Within dB", "Result"), rows, right=[1, 2, 3])
        layout.line(
            f"{each.outcome.capitalize()}." + (f" The record is {each.file}." if each.file else ""), style="bold"
        )
        if each.findings:
            layout.findings(each.findings)
        if each.outcome == "reads wrongly" and each.file:
            layout.line("If the fault is the instrument's, `rfverdict recall` finds the readings that rest on it.")
        if each.transcript:
            layout.line(f"If the connections were right, send {each.transcript} to whoever maintains the driver.")
            layout.line("It holds no address, serial or name of yours.")
