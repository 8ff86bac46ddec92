"""The commands to start with: open, demo, init and calc."""

from functools import partial
from typing import Any

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.answers import answer_cases, conclude
from rfverdict.cli.display.bench import say_progress
from rfverdict.cli.output import plain, quoted, say
from rfverdict.jobs.start.kinds import KINDS

_KINDS_HELP = "\n".join(["\b", "Kinds of product:", *(f"  {kind:15}{what}" for kind, what in KINDS.items())])


@click.command("open")
@click.argument("folder", metavar="[FOLDER]", type=click.Path(), default=".")
@click.option("--port", type=click.IntRange(0, 65535), help="The port on 127.0.0.1; 0 takes any that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def workbench(folder: str, port: int | None, no_browser: bool) -> None:
    """Do whole jobs in a browser. FOLDER holds a folder for each job."""

    def ready(address: str) -> None:
        click.echo(address)
        say("The workbench is at that address. Leave this window open; Ctrl-C ends it, and stops any run.")

    rfverdict.open_workbench(folder, port=port, browser=not no_browser, ready=ready)


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path())
def demo(folder: str) -> None:
    """Do the whole job on a simulated bench, and leave its files in DIR."""
    from rfverdict.cli.display.evaluations import show_evaluation

    done = rfverdict.run_demo(folder, progress=say_progress)
    show_evaluation(done.evaluation)
    click.echo(plain(f"\nReport: {', '.join(map(str, done.reports))}"))
    click.echo(plain(f"To make it your own, edit device.toml and bench.toml in {done.folder}. They say what to run."))
    raise SystemExit(done.evaluation.verdict.exit_status)


@click.command(epilog=_KINDS_HELP)
@click.argument("folder", metavar="[DIR]", type=click.Path(), default=".")
@click.option(
    "--kind",
    metavar="KIND",
    type=click.Choice(list(KINDS), case_sensitive=False),
    help="Start from an example of one of the kinds below.",
)
@options.powers
def init(folder: str, kind: str | None, powers: str | None) -> None:
    """Write starter device and bench files, or draft the device file from a power table. Nothing is overwritten."""
    device, *bench = map(quoted, rfverdict.write_starters(folder, powers=powers, kind=kind))
    if kind:
        say(f"Wrote {device}. Replace its examples and take out its open_questions, then run:")
        say(f"  rfverdict evaluate {device}")
        if bench:
            say(f"To measure the conducted powers, fill in {bench[0]} too, then run:")
            say(f"  rfverdict check {device} --bench {bench[0]}")
    elif bench:
        say(f"Wrote {device} and {bench[0]}. Fill them in, then run:\n  rfverdict check {device} --bench {bench[0]}")
    else:
        say(f"Wrote {device}. Fill in what is marked OPEN, then run:")
        say(f"  rfverdict evaluate {device} --powers {quoted(powers)}")


@click.command(context_settings={"ignore_unknown_options": True})  # so that -2dBi is a quantity
@click.argument("inputs", metavar="FILE | QUANTITY...", nargs=-1, required=True, type=click.Path(allow_dash=True))
@click.option("--market", "markets", multiple=True, help="May be repeated.  [default: fcc and ised]")
@click.option("--eirp", is_flag=True, help="The power is EIRP, not conducted.")
@click.option("--limb", is_flag=True, help="Worn or held on a limb only.")
@click.option("--occupational", is_flag=True, help="Occupational limits.")
@options.lab
@options.as_json
def calc(inputs: tuple[str, ...], as_json: bool, **use: Any) -> None:
    """Evaluate one transmitter, or a FILE with a JSON case on each line (- is standard input).

    \b
      rfverdict calc 2.44GHz 18dBm 3dBi 20cm
      rfverdict calc 2402-2480MHz 2mW -1.5dBi 5mm 1dB 85% --limb

    A figure in dB is the tolerance, and one in % the duty cycle. For several chains, repeat power and gain.
    """
    from rfverdict.cli.display.evaluations import show_calculation
    from rfverdict.jobs.start.calculating import checked_by_lab
    from rfverdict.jobs.start.one_line import is_quantity
    from rfverdict.model.findings import overall

    if len(inputs) > 1 or is_quantity(inputs[0]):
        conclude(rfverdict.evaluate_line(" ".join(inputs), **use), as_json, explain=True, headroom="radio")
    lab = use.pop("lab")
    if any(use.values()):
        raise click.UsageError("with a FILE, each case states its own rule, body and population")
    calculate = partial(rfverdict.calculate, rules_checked=checked_by_lab(lab))
    answers = answer_cases(inputs[0], calculate, show_calculation, as_json)
    raise SystemExit(overall(answer.verdict for answer in answers).exit_status)
