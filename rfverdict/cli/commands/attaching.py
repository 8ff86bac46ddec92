"""The command that stores an analyzer's export as a reading."""

import sys

import click

from rfverdict.cli.output import device_argument, plain, point_options, say


@click.command()
@device_argument
@click.argument("trace", type=click.Path())
@click.option("--db", required=True, metavar="DB", help="SQLite file, made if missing, or database URL.")
@point_options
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
def attach(
    device: str,
    trace: str,
    db: str,
    loss_file: str | None,
    trace_number: int | None,
    operator: str,
    reason: str | None,
    **options: str | float | None,
) -> None:
    """Store a trace that an analyzer exported as one point's reading.

    --radio, --mode, --port and --mhz must single out the point; the trace's centre can settle the frequency.
    Settings are needed only where the file lacks them. At a terminal, they are asked for.
    """
    from rfverdict.jobs.measure.attaching import attach_trace
    from rfverdict.model.readings import Point

    named = {key: value for key, value in options.items() if value is not None}
    reading = attach_trace(
        device,
        trace,
        db,
        only={key: value for key, value in named.items() if key in Point._fields},
        given={key: value for key, value in named.items() if key not in Point._fields},
        loss_file=loss_file,
        trace_number=trace_number,
        operator=operator,
        reason=reason,
        answer=_answer if sys.stdin and sys.stdin.isatty() else None,
    )
    assert reading.measurement is not None
    click.echo(plain(f"Stored reading {reading.id[:8]} of {reading.point}, by {reading.measurement.method}:"))
    for step in reading.measurement.steps:
        click.echo(plain(f"  {step.name:<26}{step.value:8.2f} {step.unit}"))
    for finding in reading.findings:
        say(f"{finding.severity}: {finding.message}")


def _answer(question: str) -> str:
    return str(click.prompt(question, prompt_suffix=" ", err=True))
