"""The commands that draft, review and issue a report."""

from typing import TYPE_CHECKING, Any

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.output import print_json, say

if TYPE_CHECKING:
    from rfverdict.model.filing import Revision

_out = click.option(
    "--out",
    required=True,
    multiple=True,
    type=click.Path(),
    help="A .pdf, .docx, .xlsx or .html file; may be repeated.",
)
_short = click.option("--short", is_flag=True, help="The short form, as a section of a larger report.")


@click.command()
@options.device
@options.db
@options.powers
@options.lab
@_out
@_short
@options.exhibit
def report(device: str, out: tuple[str, ...], **arguments: Any) -> None:
    """Write the report as a draft, whatever the verdict."""
    evaluation = rfverdict.write_report(device, out, **arguments)
    mark = " (SIMULATED)" if evaluation.simulated else ""
    whose = f" for {next(iter(evaluation.markets.values())).regulator}" if arguments["exhibit"] else ""
    say(f"Wrote {', '.join(out)}. Verdict{whose}: {evaluation.verdict}{mark}.")


@click.command()
@options.device
@options.db
@options.powers
@options.lab
@options.as_json
def review(device: str, db: str | None, powers: str | None, lab: str | None, as_json: bool) -> None:
    """List what a certification body would send back. The status is 1 if there is anything."""
    from rfverdict.cli.display import layout

    found = rfverdict.review_device(device, db=db, powers=powers, lab=lab)
    if as_json:
        print_json({"objections": [objection._asdict() for objection in found]})
    else:
        for objection in found:
            layout.heading(objection.problem)
            layout.table(("", ""), [("Clause", objection.clause), ("Remedy", objection.remedy)])
        layout.heading(f"Points to settle before filing: {len(found) or 'none found'}.")
    raise SystemExit(1 if found else 0)


@click.command()
@options.device
@click.option("--db", required=True, metavar="DB", help="The database that holds the readings, and keeps the report.")
@options.powers
@options.lab
@click.option("--declared", is_flag=True, help="Use no stored reading. The database is made if missing.")
@_out
@_short
@options.exhibit
@click.option("--record", multiple=True, type=click.Path(), help="Write the record too, to this file; may be repeated.")
@click.option("--prepared-by", required=True, metavar="NAME")
@click.option("--approved-by", required=True, metavar="NAME")
@click.option("--reason", default="", metavar="TEXT", help="Why an issued report is revised.")
@click.option("--revises", metavar="ID", help="The report to revise, if its number or sample does not single it out.")
@options.as_json
def issue(device: str, db: str, out: tuple[str, ...], as_json: bool, **arguments: Any) -> None:
    """Issue the report, or a revision of it. It is frozen, and can be written again unchanged."""
    from rfverdict.model.filing import revision_json

    def announce(issued: "Revision") -> None:
        written = ", ".join((*out, *arguments["record"]))
        say(f"Issued {issued.number}, revision {issued.revision}, as {issued.id[:8]}. Wrote {written}.")
        if arguments["exhibit"]:
            say("The record and every regulator's exhibit are frozen with it, and `show` writes each.")
        if as_json:
            print_json(revision_json(issued))

    rfverdict.issue_report(device, db, out, issued=announce, **arguments)


@click.command()
@click.argument("folder", type=click.Path(), default=".")
@click.option("--paper", type=click.Choice(["a4", "letter"], case_sensitive=False), default="a4", show_default=True)
def template(folder: str, paper: Any) -> None:
    """Write a Word template to start from, and the lab's settings with the standard paragraphs."""
    settings, word = rfverdict.write_template(folder, paper=paper)
    say(f"Wrote {settings} and {word}. Put the lab's name in the first, and change the second in Word.")
