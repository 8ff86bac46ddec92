"""Commands that evaluate a device file without an instrument."""

from typing import TYPE_CHECKING, Literal

import click

from rfverdict.cli.output import db_option, device_argument, json_on_fault, json_option, powers_option, print_json

if TYPE_CHECKING:
    from rfverdict.evaluate.results import Evaluation


@click.command()
@device_argument
@db_option
@powers_option
@click.option("--explain", is_flag=True, help="Show the working, the routes not taken and the ranked channels.")
@json_option
def evaluate(device: str, db: str | None, powers: str | None, explain: bool, as_json: bool) -> None:
    """Give verdicts on stored readings, a power table, or the powers that the device file declares."""
    from rfverdict.jobs.evaluate.evaluating import evaluate_device

    with json_on_fault(as_json):
        evaluation = evaluate_device(device, db=db, powers=powers)
    conclude(evaluation, as_json, explain=explain)


@click.command()
@device_argument
@db_option
@powers_option
@click.option("--by-mode", is_flag=True, help="Answer for each mode, such as each band of a cellular module.")
@json_option
def headroom(device: str, db: str | None, powers: str | None, by_mode: bool, as_json: bool) -> None:
    """Find the highest power, gain and duty cycle, and the least distance, that pass."""
    from rfverdict.jobs.evaluate.evaluating import evaluate_device

    with json_on_fault(as_json):
        evaluation = evaluate_device(device, db=db, powers=powers)
    conclude(evaluation, as_json, headroom="mode" if by_mode else "radio")


@click.command("import")
@device_argument
@click.option("--powers", required=True, metavar="TABLE", type=click.Path(), help="CSV, TSV or XLSX.")
@click.option("--db", required=True, metavar="DB", help="SQLite file, made if missing, or database URL.")
@click.option("--reason", metavar="TEXT", help="Why the table supersedes stored readings, which are kept.")
@json_option
def import_(device: str, powers: str, db: str, reason: str | None, as_json: bool) -> None:
    """Store a customer's power table as evidence, and evaluate."""
    from rfverdict.jobs.measure.importing import import_powers

    with json_on_fault(as_json):
        evaluation = import_powers(device, powers, db, reason=reason)
    conclude(evaluation, as_json)


def conclude(
    evaluation: "Evaluation", as_json: bool, *, explain: bool = False, headroom: Literal["radio", "mode"] | None = None
) -> None:
    """Print the evaluation, and exit with the status of its verdict."""
    from rfverdict.jobs.evaluate.headroom import find_headroom

    answers = find_headroom(evaluation, by_mode=headroom == "mode") if headroom else ()
    if as_json:
        from rfverdict.jobs.as_json import headroom_json, to_json

        print_json(to_json(evaluation, explain=explain) | ({"headroom": headroom_json(answers)} if headroom else {}))
    else:
        from rfverdict.cli.display.evaluations import show_evaluation

        show_evaluation(evaluation, answers, explain=explain)
    raise SystemExit(evaluation.verdict.exit_status)
