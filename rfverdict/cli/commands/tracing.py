"""Commands that follow, list, export, freeze and compare the evidence."""

from collections.abc import Callable
from datetime import datetime
from typing import TypeVar

import click

from rfverdict.cli.output import db_option, device_argument, json_on_fault, json_option, powers_option, print_json, say

_db = click.option("--db", required=True, metavar="DB", help="SQLite file or database URL.")
_DAY = click.DateTime(["%Y-%m-%d"])
T = TypeVar("T")


def _print(found: T, display: Callable[[T], None], as_json: bool) -> None:
    if as_json:
        print_json(found)
    else:
        display(found)


@click.command()
@device_argument
@db_option
@powers_option
@click.option("--condition", metavar="NAME", help="Follow the results and sums of this condition.")
@click.option("--market", metavar="NAME", help="Follow the results and sums of this market.")
@click.option("--radio", metavar="NAME", help="Follow the results of this radio.")
@json_option
def trace(device: str, db: str | None, powers: str | None, as_json: bool, **names: str | None) -> None:
    """Follow a verdict down to the instrument's reply.

    With no condition, market or radio, it follows the result or sum that decides the verdict.
    """
    from rfverdict.cli.display.traces import show_trace
    from rfverdict.jobs.evidence.tracing import trace_verdict
    from rfverdict.model.findings import Verdict

    with json_on_fault(as_json):
        found = trace_verdict(device, db=db, powers=powers, **names)
    _print(found, show_trace, as_json)
    raise SystemExit(Verdict(found["verdict"]).exit_status)


@click.command()
@click.argument("serial")
@_db
@click.option("--since", type=_DAY, metavar="YYYY-MM-DD", help="The first day of readings, in UTC.")
@click.option("--until", type=_DAY, metavar="YYYY-MM-DD", help="The last day of readings, in UTC.")
@json_option
def recall(serial: str, db: str, since: datetime | None, until: datetime | None, as_json: bool) -> None:
    """List the readings, samples and reports that rest on the instrument with this serial."""
    from rfverdict.cli.display.records import show_recall
    from rfverdict.jobs.evidence.recalling import recall_instrument

    found = recall_instrument(serial, db, since=since.date() if since else None, until=until.date() if until else None)
    _print(found, show_recall, as_json)


@click.command("list")
@_db
@json_option
def list_(db: str, as_json: bool) -> None:
    """List the runs and frozen evaluations in a database."""
    from rfverdict.cli.display.records import show_list
    from rfverdict.jobs.evidence.records import list_records

    _print(list_records(db), show_list, as_json)


@click.command()
@click.argument("record", metavar="ID")
@_db
@click.option("--out", type=click.Path(), help="Write a frozen evaluation's report again, to this file.")
@click.option("--lab", type=click.Path(), help="The lab's settings, for its fonts and Word template.")
@json_option
def show(record: str, db: str, out: str | None, lab: str | None, as_json: bool) -> None:
    """Show a run, a reading or a frozen evaluation. The start of its id will do."""
    from rfverdict.cli.display.records import show_one
    from rfverdict.jobs.evidence.records import show_record

    if out is not None:
        from rfverdict.jobs.evidence.freezing import write_frozen_report

        write_frozen_report(db, record, out, lab)
    _print(show_record(db, record), show_one, as_json)
    if out is not None:
        say(f"Wrote {out}.")


@click.command()
@_db
@click.option("--out", required=True, type=click.Path(), help="A .csv or .json file.")
@click.option("--run", metavar="ID", help="Only this run.")
@click.option("--reading", metavar="ID", help="Only this reading.")
@click.option("--model", metavar="TEXT", help="Only samples of this model.")
@click.option("--serial", metavar="TEXT", help="Only samples with this serial.")
@click.option("--sweeps", is_flag=True, help="Write the readings' sweeps instead.")
def export(db: str, out: str, sweeps: bool, **only: str | None) -> None:
    """Write readings or sweeps as CSV or JSON, at full precision."""
    from rfverdict.jobs.evidence.exporting import export_readings

    count = export_readings(db, out, sweeps=sweeps, **only)
    noun = "sweep" if sweeps else "reading"
    say(f"Wrote {count} {noun}{'s' if count > 1 else ''} to {out}.")


@click.command()
@device_argument
@_db
@powers_option
@click.option("--label", default="", metavar="TEXT", help="What to know it by.")
@click.option("--declared", is_flag=True, help="Use declared powers, not readings. The database is made if missing.")
@json_option
def freeze(device: str, db: str, powers: str | None, label: str, declared: bool, as_json: bool) -> None:
    """Store an evaluation and its report for good, whatever the verdict."""
    from rfverdict.cli.display.records import show_one
    from rfverdict.jobs.evidence.freezing import freeze_evaluation
    from rfverdict.jobs.evidence.records import show_record

    frozen_id = freeze_evaluation(device, db, powers=powers, label=label, declared=declared)
    _print(show_record(db, frozen_id), show_one, as_json)


@click.command()
@click.argument("before")
@click.argument("after")
@db_option
@powers_option
@click.option("--declared", is_flag=True, help="Evaluate device files on declared powers, not readings.")
@json_option
def compare(before: str, after: str, db: str | None, powers: str | None, declared: bool, as_json: bool) -> None:
    """Show what changed between two evaluations.

    BEFORE and AFTER are each a frozen evaluation (its id, label or report number), or a device file to evaluate now.
    """
    from rfverdict.cli.display.traces import show_differences
    from rfverdict.jobs.evidence.comparing import compare_evaluations, differences_json

    rows = compare_evaluations(before, after, db=db, powers=powers, declared=declared)
    if as_json:
        print_json(differences_json(rows))
    else:
        show_differences(rows)
