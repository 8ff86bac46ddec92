"""The commands that bring powers in, from a bench or from a file."""

import time
from collections.abc import Callable, Container
from contextlib import suppress
from typing import Any

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.answers import conclude
from rfverdict.cli.display.bench import check_text, say_progress
from rfverdict.cli.output import json_on_fault, plain, print_json, print_result, say
from rfverdict.cli.terminal import Terminal, answer_to, at_terminal

_POINT_FIELDS = ("radio", "mode", "port", "frequency_mhz")
_db = click.option("--db", required=True, metavar="DB", help="SQLite file, made if missing, or database URL.")
_bench = click.option("--bench", required=True, type=click.Path(), help="The bench file.")
_overdue = click.option("--overdue-reason", metavar="TEXT", help="Why an instrument is used past its calibration date.")


def _point(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that pick points. Their values arrive under the names of a point's fields."""
    again = "; may be repeated."
    command = click.option("--mhz", "frequency_mhz", type=float, multiple=True, help=f"A frequency{again}")(command)
    for name in ("port", "mode", "radio"):
        help_text = f"A {name} of the device file{again}"
        command = click.option(f"--{name}", metavar="NAME", multiple=True, help=help_text)(command)
    return command


def _on_a_bench(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say what is measured, and on what."""
    for option in (
        click.option("--supply", "supply_v", type=float, metavar="VOLTS", help="The sample's supply voltage."),
        click.option("--temperature", "temperature_c", type=float, metavar="CELSIUS", help="The sample's temperature."),
        click.option("--serial", metavar="TEXT", help="The sample's serial, if it is not the device file's."),
        _db,
        click.option("--simulate", is_flag=True, help="Rehearse on simulators. No bench file is needed."),
        click.option("--bench", type=click.Path(), help="The bench file."),
    ):
        command = option(command)
    return command


@click.command()
@options.device
@_bench
@_overdue
@options.as_json
def check(device: str, bench: str, overdue_reason: str | None, as_json: bool) -> None:
    """Check the bench against the device and show the plan, without transmitting."""
    from rfverdict.jobs.measure.checking import check_json

    found = rfverdict.check_bench(device, bench, overdue_reason=overdue_reason)
    if as_json:
        print_json(check_json(found))
    else:
        click.echo(plain(check_text(found)))
    raise SystemExit(found.exit_status)


@click.command()
@options.device
@_on_a_bench
@click.option("--resume", is_flag=True, help="Measure only what the last run left unfinished.")
@click.option("--missing", is_flag=True, help="Measure only the points with no reading, a failed one or a stale one.")
@click.option("--prescan", is_flag=True, help="Read every point quickly, and measure in full only where it matters.")
@_point
@click.option("--reason", metavar="TEXT", help="Why points are measured again. Their old readings are kept.")
@_overdue
@options.lab
@options.as_json
def run(as_json: bool, **arguments: Any) -> None:
    """Check the bench, measure every point, store it, and evaluate.

    With --radio, --mode, --port or --mhz, only the points that match are measured.
    """
    only = _take(arguments, _POINT_FIELDS)
    with json_on_fault(as_json):
        evaluation = rfverdict.run_bench(
            **arguments,
            only=only,
            progress=say_progress,
            **Terminal().callbacks,
        )
    conclude(evaluation, as_json)


@click.command()
@options.device
@_on_a_bench
@click.option("--from", "weakest", type=float, required=True, metavar="N", help="The weakest setting to try.")
@click.option("--to", "strongest", type=float, required=True, metavar="N", help="The strongest.")
@click.option("--step", type=float, default=1, show_default=True, metavar="N", help="From one setting to the next.")
@click.option("--goal", type=click.Choice(["tune-up", "pass"]), default="tune-up", show_default=True)
@click.option("--margin-db", type=float, default=0, metavar="DB", help="How far under the goal to stay.")
@click.option("--out", type=click.Path(), help="Write the table of settings to this CSV file.")
@_point
@_overdue
@options.lab
@options.as_json
def tune(as_json: bool, **arguments: Any) -> None:
    """Find each channel's highest power setting that stays inside its tune-up window, or that passes.

    The status is 1 if no setting meets the goal on some channel, and 3 if one could not be measured.
    """
    from rfverdict.cli.display.tuning import show_tuning

    only = _take(arguments, _POINT_FIELDS)
    found = rfverdict.tune_power(**arguments, only=only, **Terminal().callbacks)
    print_result(found, show_tuning, as_json)
    raise SystemExit(max({"tuned": 0, "failed": 3}.get(channel["status"], 1) for channel in found["channels"]))


@click.command()
@click.option("--bench", type=click.Path(), help="The bench file.")
@click.option("--instrument", "instruments", metavar="NAME", multiple=True, help="Only this one; may be repeated.")
@click.option("--generator", default="generator", show_default=True, metavar="NAME", help="As the bench file has it.")
@click.option("--mhz", "frequencies_mhz", type=float, multiple=True, help="For the generator; else 2440 and 5500.")
@click.option("--source-mhz", type=float, help="With no generator: the frequency of a carrier that you connect.")
@click.option("--source-dbm", type=float, help="That carrier's level, if it is known.")
@click.option("--loss-db", type=float, default=0, help="Of the cable from the source.")
@click.option("--pad-db", type=float, help="The loss of a known pad, which you are asked to put in.")
@click.option("--reason", metavar="TEXT", help="Why an earlier wrong reading does not count.")
@click.option("--simulate", is_flag=True, help="Try it on simulators. Nothing is stored.")
@click.option("--replay", type=click.Path(), metavar="FILE", help="Check a failed instrument's transcript again.")
@options.as_json
def qualify(replay: str | None, as_json: bool, **arguments: Any) -> None:
    """Try each instrument's commands, and hold its readings against a known source.

    The result is stored beside the bench file, and each run cites it. The status is 3 if a check failed.
    """
    from rfverdict.cli.display.qualifying import show_qualified
    from rfverdict.jobs.measure.qualifying import qualified_json

    if replay:
        found = [rfverdict.replay_transcript(replay)]
    else:
        found = rfverdict.qualify_bench(**arguments, ask=Terminal().callbacks["ask"], progress=say)
    if as_json:
        print_json({"instruments": list(map(qualified_json, found))})
    else:
        show_qualified(found)
    raise SystemExit(rfverdict.BenchError.exit_status if any(each.failed for each in found) else 0)


@click.command()
@click.argument("model")
@click.option("--port", type=click.IntRange(0, 65535), default=5025, show_default=True, help="0 takes a free port.")
@click.option("--link", type=click.Choice(["socket", "vxi11", "hislip"]), default="socket", show_default=True)
def sim(model: str, port: int, link: str) -> None:
    """Serve a simulated instrument on 127.0.0.1 until Ctrl-C.

    MODEL is an instrument, such as U2000A or N9030B, or `bench` for the demo's whole bench.
    """
    with suppress(KeyboardInterrupt), rfverdict.simulate(model, port, link=link) as resources:
        for name, resource in resources.items():
            click.echo(f"{name}: {resource}")
        say("Serving. Press Ctrl-C to stop.")
        while True:
            time.sleep(3600)


@click.command()
@click.argument("file", type=click.Path())
@click.option("--at-mhz", type=float, metavar="F", help="Give a path's loss at this frequency.")
@click.option("--mapping", type=click.Path(), metavar="FILE", help="Settles what a power table leaves in doubt.")
@click.option("--pages", metavar="LIST", help="Read only these pages of a PDF, such as 45-54,60.")
@click.option("--tables", metavar="LIST", help="Read only these tables of a Word file, or of each page of a PDF.")
@options.as_json
def inspect(as_json: bool, **arguments: Any) -> None:
    """Show how a power table, analyzer trace or path loss file is read.

    The status is 0 whatever the findings, and 2 if the file cannot be read.
    """
    from rfverdict.cli.display.files import show_file

    print_result(rfverdict.inspect_file(**arguments), show_file, as_json)


@click.command("import")
@options.device
@click.option(
    "--powers", required=True, metavar="TABLE", type=click.Path(), help="CSV, XLSX, PDF, DOCX or pasted text."
)
@_db
@click.option("--reason", metavar="TEXT", help="Why the table supersedes stored readings, which are kept.")
@options.lab
@options.as_json
def import_(device: str, powers: str, db: str, reason: str | None, lab: str | None, as_json: bool) -> None:
    """Store a customer's power table as evidence, and evaluate."""
    with json_on_fault(as_json):
        evaluation = rfverdict.import_powers(device, powers, db, reason=reason, lab=lab)
    conclude(evaluation, as_json)


@click.command()
@options.device
@click.argument("trace", type=click.Path())
@_db
@_point
@click.option("--trace", "trace_number", type=int, metavar="N", help="Which trace, if the file holds several.")
@click.option("--loss-db", metavar="DB", help="The whole loss from the port to the analyzer, whatever offset was set.")
@click.option("--loss-file", type=click.Path(), help="The same loss, from a Touchstone or CSV file.")
@click.option("--test-duty", "test_duty_percent", metavar="PERCENT", help="The test signal's duty cycle.")
@click.option("--rbw", "rbw_hz", metavar="HZ", help="Resolution bandwidth, such as 300kHz.")
@click.option("--vbw", "vbw_hz", metavar="HZ", help="Video bandwidth, such as 1MHz.")
@click.option("--detector", metavar="NAME", help="rms, sample, average or peak.")
@click.option("--trace-mode", metavar="NAME", help="average, write or max-hold.")
@click.option("--averaging", metavar="NAME", help="What was averaged: power, log or voltage.")
@click.option("--sweeps", metavar="N", help="How many sweeps were averaged.")
@click.option("--offset-db", metavar="DB", help="All that the analyzer added to the levels; 0 if nothing.")
@click.option("--analyzer-serial", "serial", metavar="TEXT", help="For the report's equipment list, and `recall`.")
@click.option("--operator", default="", metavar="NAME", help="Who took the trace.")
@click.option("--reason", metavar="TEXT", help="Why the trace replaces an earlier reading, which is kept.")
def attach(device: str, trace: str, db: str, **arguments: Any) -> None:
    """Store a trace that an analyzer exported as one point's reading.

    --radio, --mode, --port and --mhz must single out the point; the trace's centre can settle the frequency.
    Settings are needed only where the file lacks them. At a terminal, they are asked for.
    """
    only = _take(arguments, _POINT_FIELDS)
    others = _take(arguments, ("loss_file", "trace_number", "operator", "reason"))
    given = {key: value for key, value in arguments.items() if value is not None}
    answer = answer_to if at_terminal() else None
    reading = rfverdict.attach_trace(device, trace, db, only=only, given=given, answer=answer, **others)
    assert reading.measurement is not None
    click.echo(plain(f"Stored reading {reading.id[:8]} of {reading.point}, by {reading.measurement.method}:"))
    for step in reading.measurement.steps:
        click.echo(plain(f"  {step.name:<26}{step.value:8.2f} {step.unit}"))
    for finding in reading.findings:
        say(f"{finding.severity}: {finding.message}")


def _take(arguments: dict[str, Any], names: Container[str]) -> dict[str, Any]:
    """Remove the arguments of these names, and return those of them that were given."""
    return {
        name: value for name in list(arguments) if name in names and (value := arguments.pop(name)) not in (None, ())
    }
