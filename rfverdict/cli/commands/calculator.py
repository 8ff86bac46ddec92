"""Commands that need no device file."""

from typing import TYPE_CHECKING

import click

from rfverdict.cli.commands.cases import answer_cases
from rfverdict.cli.commands.verdicts import conclude
from rfverdict.cli.output import json_option, print_json

if TYPE_CHECKING:
    from rfverdict.evaluate.calculator.results import Calculation


@click.command(context_settings={"ignore_unknown_options": True})  # so that -2dBi is a quantity
@click.argument("inputs", metavar="FILE | QUANTITY...", nargs=-1, required=True, type=click.Path(allow_dash=True))
@click.option("--market", "markets", multiple=True, help="May be repeated.  [default: fcc and ised]")
@click.option("--eirp", is_flag=True, help="The power is EIRP, not conducted.")
@click.option("--limb", is_flag=True, help="Worn or held on a limb only.")
@click.option("--occupational", is_flag=True, help="Occupational limits.")
@json_option
def calc(
    inputs: tuple[str, ...], markets: tuple[str, ...], eirp: bool, limb: bool, occupational: bool, as_json: bool
) -> None:
    """Evaluate one transmitter, or a FILE with a JSON case on each line (- is standard input).

    \b
      rfverdict calc 2.44GHz 18dBm 3dBi 20cm
      rfverdict calc 2402-2480MHz 2mW -1.5dBi 5mm 1dB 85% --limb

    A figure in dB is the tolerance, and one in % the duty cycle. For several chains, repeat power and gain.
    """
    from rfverdict.jobs.start.one_line import evaluate_line, is_quantity

    if len(inputs) > 1 or is_quantity(inputs[0]):
        evaluation = evaluate_line(" ".join(inputs), markets, eirp=eirp, limb=limb, occupational=occupational)
        conclude(evaluation, as_json, explain=True, headroom="radio")
    elif markets or eirp or limb or occupational:
        raise click.UsageError("with a FILE, each case states its own rule, body and population")
    else:
        _calculate_file(inputs[0], as_json)


@click.command()
@click.argument("rule", required=False)
@json_option
def rules(rule: str | None, as_json: bool) -> None:
    """List every rule with its clause, range and status, or show the table of one RULE."""
    from rfverdict.cli.display.evaluations import show_rule, show_rules
    from rfverdict.jobs.evaluate.catalogue import list_markets, list_rules, rule_json

    found = list_rules(rule)
    if as_json:
        markets = [{"id": name, "title": m.title, "rules": ids} for name, (m, ids) in list_markets().items()]
        print_json({"rules": list(map(rule_json, found)), "markets": markets})
    elif rule:
        show_rule(found[0])
    else:
        show_rules(found, list_markets())


def _calculate_file(file: str, as_json: bool) -> None:
    from rfverdict.jobs.start.calculating import calculate
    from rfverdict.model.findings import overall

    def show(name: str, answer: "Calculation") -> None:
        from rfverdict.cli.display.evaluations import show_calculation

        show_calculation(name, answer)

    raise SystemExit(overall(answer.verdict for answer in answer_cases(file, calculate, show, as_json)).exit_status)
