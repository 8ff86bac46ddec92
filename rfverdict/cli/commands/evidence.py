"""The commands that follow, check and carry the stored evidence."""

from datetime import datetime

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.output import json_on_fault, print_json, print_result, say
from rfverdict.model.errors import StorageError

_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@options.device
@options.db
@options.powers
@options.lab
@click.option("--condition", metavar="NAME", help="Follow the results and sums of this condition.")
@click.option("--market", metavar="NAME", help="Follow the results and sums of this market.")
@click.option("--radio", metavar="NAME", help="Follow the results of this radio.")
@options.as_json
def trace(device: str, db: str | None, powers: str | None, lab: str | None, as_json: bool, **names: str | None) -> None:
    """Follow a verdict down to the instrument's reply.

    With no condition, market or radio, it follows the result or sum that decides the verdict.
    """
    from rfverdict.cli.display.tracing import show_trace

    with json_on_fault(as_json):
        found = rfverdict.trace_verdict(device, db=db, powers=powers, lab=lab, **names)
    print_result(found, show_trace, as_json)
    raise SystemExit(rfverdict.Verdict(found["verdict"]).exit_status)


@click.command()
@click.argument("serial")
@options.required_db
@click.option("--since", type=_DAY, metavar="YYYY-MM-DD", help="The first day of readings, in UTC.")
@click.option("--until", type=_DAY, metavar="YYYY-MM-DD", help="The last day of readings, in UTC.")
@options.as_json
def recall(serial: str, db: str, since: datetime | None, until: datetime | None, as_json: bool) -> None:
    """List the readings, samples and reports that rest on an instrument, a cable or a pad.

    SERIAL is its serial number. A cable or a pad also answers to its name.
    """
    from rfverdict.cli.display.records import show_recall

    print_result(rfverdict.recall_instrument(serial, db, since=since, until=until), show_recall, as_json)


@click.command("list")
@options.required_db
@options.as_json
def list_(db: str, as_json: bool) -> None:
    """List the runs and frozen evaluations in a database."""
    from rfverdict.cli.display.records import show_list

    print_result(rfverdict.list_records(db), show_list, as_json)


@click.command()
@click.argument("record", metavar="ID")
@options.required_db
@click.option("--out", type=click.Path(), help="Write a frozen evaluation's report again, to this file.")
@click.option("--lab", type=click.Path(), help="The lab's settings, for its fonts.")
@options.exhibit
@options.as_json
def show(record: str, db: str, out: str | None, lab: str | None, exhibit: str | None, as_json: bool) -> None:
    """Show a run, a reading or a frozen evaluation. The start of its id will do."""
    from rfverdict.cli.display.records import show_one

    if out is not None:
        rfverdict.write_frozen_report(db, record, out, lab=lab, exhibit=exhibit)
    elif exhibit:
        raise click.UsageError("--exhibit needs --out, the file to write it to")
    print_result(rfverdict.show_record(db, record), show_one, as_json)
    if out is not None:
        say(f"Wrote {out}.")


@click.command()
@options.required_db
@click.option("--out", required=True, type=click.Path(), help="A .csv or .json file.")
@click.option("--run", metavar="ID", help="Only this run.")
@click.option("--reading", metavar="ID", help="Only this reading.")
@click.option("--model", metavar="TEXT", help="Only samples of this model.")
@click.option("--serial", metavar="TEXT", help="Only samples with this serial.")
@click.option("--sweeps", is_flag=True, help="Write the readings' sweeps instead.")
def export(db: str, out: str, sweeps: bool, **only: str | None) -> None:
    """Write readings or sweeps as CSV or JSON, at full precision."""
    count = rfverdict.export_readings(db, out, sweeps=sweeps, **only)
    noun = "sweep" if sweeps else "reading"
    say(f"Wrote {count} {noun}{'s' if count > 1 else ''} to {out}.")


@click.command()
@options.device
@options.required_db
@options.powers
@options.lab
@click.option("--label", default="", metavar="TEXT", help="What to know it by.")
@click.option("--declared", is_flag=True, help="Use declared powers, not readings. The database is made if missing.")
@options.as_json
def freeze(
    device: str, db: str, powers: str | None, lab: str | None, label: str, declared: bool, as_json: bool
) -> None:
    """Store an evaluation and its report for good, whatever the verdict."""
    from rfverdict.cli.display.records import show_one

    frozen_id = rfverdict.freeze_evaluation(device, db, powers=powers, lab=lab, label=label, declared=declared)
    print_result(rfverdict.show_record(db, frozen_id), show_one, as_json)


@click.command()
@click.argument("before")
@click.argument("after")
@options.db
@options.powers
@options.lab
@click.option("--declared", is_flag=True, help="Evaluate device files on declared powers, not readings.")
@options.as_json
def compare(
    before: str, after: str, db: str | None, powers: str | None, lab: str | None, declared: bool, as_json: bool
) -> None:
    """Show what changed between two evaluations.

    BEFORE and AFTER are each a frozen evaluation (its id, label or report number), or a device file to evaluate now.
    """
    from rfverdict.cli.display.records import show_comparison

    found = rfverdict.compare_evaluations(before, after, db=db, powers=powers, lab=lab, declared=declared)
    print_result(found, show_comparison, as_json)


@click.command()
@options.required_db
@click.option("--head", "heads", metavar="HASH", multiple=True, help="A head from a report, or its first 12 digits.")
@options.as_json
def verify(db: str, heads: tuple[str, ...], as_json: bool) -> None:
    """Check that the stored evidence is whole.

    Names each record that was edited, removed, inserted or reordered, and any two reports of one number and
    revision. Works each power out again from its raw data. The status is 0 if all is whole, and 3 if not.
    """
    from rfverdict.cli.display.databases import show_verification

    try:
        found = rfverdict.verify_database(db, heads=heads)
    except StorageError as error:
        if as_json:
            print_json({"whole": False, "damage": [{"kind": "database", "id": "", "problem": str(error)}]})
        raise
    if as_json:
        print_json(found, "whole")
    else:
        show_verification(found)
    raise SystemExit(0 if found.whole else StorageError.exit_status)


@click.command()
@options.required_db
@click.option("--out", type=click.Path(), required=True, help="The new SQLite file.")
@click.option("--model", help="Only this model.")
@click.option("--serial", help="Only this serial number.")
@options.as_json
def pack(db: str, out: str, model: str | None, serial: str | None, as_json: bool) -> None:
    """Copy a job's records to a new SQLite file."""
    from rfverdict.cli.display.databases import show_merged

    print_result(rfverdict.pack_database(db, out, model=model, serial=serial), show_merged, as_json)


@click.command()
@click.argument("source")
@options.required_db
@options.as_json
def merge(source: str, db: str, as_json: bool) -> None:
    """Add the records of another database to DB.

    SOURCE is a SQLite file or a URL. Merging it again adds only what is new. If it is damaged or conflicts
    with DB, nothing is added and the status is 3.
    """
    from rfverdict.cli.display.databases import show_merged

    print_result(rfverdict.merge_database(source, db), show_merged, as_json)
