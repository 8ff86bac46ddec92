"""The commands that give verdicts without an instrument, and show the rules."""

from functools import partial

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.answers import answer_cases, answer_exhibit, conclude
from rfverdict.cli.output import json_on_fault, print_result
from rfverdict.model.errors import InputError


@click.command()
@options.device
@options.db
@options.powers
@options.lab
@click.option("--explain", is_flag=True, help="Show the working, the routes not taken and the ranked channels.")
@options.as_json
def evaluate(device: str, db: str | None, powers: str | None, lab: str | None, explain: bool, as_json: bool) -> None:
    """Give verdicts on stored readings, a power table, or the powers that the device file declares."""
    with json_on_fault(as_json):
        evaluation = rfverdict.evaluate_device(device, db=db, powers=powers, lab=lab)
    conclude(evaluation, as_json, explain=explain)


@click.command()
@options.device
@options.db
@options.powers
@options.lab
@click.option("--by-mode", is_flag=True, help="Answer for each mode, such as each band of a cellular module.")
@options.as_json
def headroom(device: str, db: str | None, powers: str | None, lab: str | None, by_mode: bool, as_json: bool) -> None:
    """Find the highest power, gain and duty cycle, and the least distance, that pass."""
    with json_on_fault(as_json):
        evaluation = rfverdict.evaluate_device(device, db=db, powers=powers, lab=lab)
    conclude(evaluation, as_json, headroom="mode" if by_mode else "radio")


@click.command()
@click.argument("rule", required=False)
@options.as_json
def rules(rule: str | None, as_json: bool) -> None:
    """List every rule with its clause, range and status, or show the table of one RULE."""
    from rfverdict.cli.display.evaluations import show_rule, show_rules

    print_result(rfverdict.list_rules(rule), show_rule if rule else show_rules, as_json)


@click.command()
@click.argument("file", type=click.Path(allow_dash=True))
@click.option("--rules", metavar="RULE", help="FILE is an exhibit; check its results under this rule.")
@click.option("--pages", metavar="LIST", help='The pages of a PDF to read, such as "3, 7-9".')
@click.option("--tables", metavar="LIST", help="The numbers of the tables to read.")
@click.option("--distance", metavar="LENGTH", help="For rows that give none, such as 20cm.")
@click.option("--frequency", metavar="MHZ", help="For rows that name no band, such as 2402-2480.")
@click.option("--population", type=click.Choice(["general", "occupational"]), help="Else what the exhibit says.")
@click.option("--body", type=click.Choice(["head-body", "limb"]), help="Else either, if the exhibit mentions limbs.")
@options.lab
@options.as_json
def audit(file: str, rules: str | None, lab: str | None, as_json: bool, **choices: str | None) -> None:
    """Check the figures that a report prints against its inputs.

    With --rules, FILE is the exhibit itself: CSV, XLSX, DOCX or PDF. Without, it has a JSON case on each line, with
    the printed figures under "expect"; - is standard input.
    The status is 0 if no figure is wrong, 1 if one is, and 2 if a line is bad or a result could not be checked.
    """
    if rules is not None:
        answer_exhibit(file, rules, lab, as_json, **choices)
    if any(choices.values()) or file.lower().endswith((".csv", ".tsv", ".xlsx", ".docx", ".pdf")):
        raise InputError(
            f"{file}: to audit an exhibit, name its rule, as in --rules fcc-mpe; `rfverdict rules` lists them"
        )
    from rfverdict.cli.display.audits import show_audit
    from rfverdict.jobs.start.calculating import checked_by_lab

    check = partial(rfverdict.audit, rules_checked=checked_by_lab(lab))
    raise SystemExit(1 if sum(each.wrong for each in answer_cases(file, check, show_audit, as_json)) else 0)
