"""Commands that draft, review and issue a report."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from rfverdict.cli.output import db_option, device_argument, json_option, lab_option, powers_option, print_json, say

if TYPE_CHECKING:
    from rfverdict.model.filing import Revision


def _form_options(command: Callable[..., None]) -> Callable[..., None]:
    out = click.option(
        "--out",
        required=True,
        multiple=True,
        type=click.Path(),
        help="A .pdf, .docx, .xlsx or .html file; may be repeated.",
    )
    short = click.option("--short", is_flag=True, help="The short form, as a section of a larger report.")
    return out(lab_option(short(command)))


@click.command()
@device_argument
@db_option
@powers_option
@_form_options
def report(device: str, out: tuple[str, ...], **options: Any) -> None:
    """Write the report as a draft, whatever the verdict."""
    from rfverdict.jobs.report.reporting import write_report

    evaluation = write_report(device, out, **options)
    mark = " (SIMULATED)" if evaluation.simulated else ""
    say(f"Wrote {', '.join(out)}. Verdict: {evaluation.verdict}{mark}.")


@click.command()
@device_argument
@db_option
@powers_option
@json_option
def review(device: str, db: str | None, powers: str | None, as_json: bool) -> None:
    """List what a certification body would send back. The status is 1 if there is anything."""
    from rfverdict.cli.display import layout
    from rfverdict.jobs.report.reporting import review_device

    found = review_device(device, db=db, powers=powers)
    if as_json:
        print_json({"objections": [objection._asdict() for objection in found]})
    else:
        for objection in found:
            layout.heading(objection.problem)
            layout.table(("", ""), [("Clause", objection.clause), ("Remedy", objection.remedy)])
        layout.heading(f"Points to settle before filing: {len(found) or 'none found'}.")
    raise SystemExit(1 if found else 0)


@click.command()
@device_argument
@click.option("--db", required=True, metavar="DB", help="The database that holds the readings, and keeps the report.")
@powers_option
@click.option("--declared", is_flag=True, help="Use no stored reading. The database is made if missing.")
@_form_options
@click.option("--prepared-by", required=True, metavar="NAME")
@click.option("--approved-by", required=True, metavar="NAME")
@click.option("--reason", default="", metavar="TEXT", help="Why an issued report is revised.")
@click.option("--revises", metavar="ID", help="The report to revise, if its number or sample does not single it out.")
@json_option
def issue(device: str, db: str, out: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Issue the report, or a revision of it. It is frozen, and can be written again unchanged."""
    from rfverdict.jobs.report.issuing import issue_report
    from rfverdict.model.filing import revision_json

    def announce(issued: "Revision") -> None:
        say(f"Issued {issued.number}, revision {issued.revision}, as {issued.id[:8]}. Wrote {', '.join(out)}.")
        if as_json:
            print_json(revision_json(issued))

    issue_report(device, db, out, issued=announce, **options)
