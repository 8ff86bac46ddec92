"""Commands that drive a bench, real or simulated."""

import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from rfverdict.cli.commands.verdicts import conclude
from rfverdict.cli.output import (
    device_argument,
    json_on_fault,
    json_option,
    plain,
    point_options,
    powers_option,
    print_json,
    say,
)
from rfverdict.model.errors import BenchError

if TYPE_CHECKING:
    from rfverdict.jobs.measure.checking import Check
    from rfverdict.jobs.measure.events import Progress

bench_option = click.option("--bench", required=True, type=click.Path(), help="The bench file.")
overdue_option = click.option(
    "--overdue-reason", metavar="TEXT", help="Why an instrument is used past its calibration date."
)


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path())
def demo(folder: str) -> None:
    """Do the whole job on a simulated bench, and leave its files in DIR."""
    from rfverdict.cli.display.evaluations import show_evaluation
    from rfverdict.jobs.start.demo import run_demo

    done = run_demo(folder, progress=_progress)
    show_evaluation(done.evaluation)
    click.echo(plain(f"\nReport: {', '.join(map(str, done.reports))}"))
    click.echo(plain(f"To make it your own, edit device.toml and bench.toml in {done.folder}. They say what to run."))
    raise SystemExit(done.evaluation.verdict.exit_status)


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(), default=".")
@powers_option
def init(folder: str, powers: str | None) -> None:
    """Write starter device and bench files, or draft the device file from a power table. Nothing is overwritten."""
    from rfverdict.jobs.start.starting import write_starters

    device, *bench = write_starters(folder, powers=powers)
    if bench:
        say(f"Wrote {device} and {bench[0]}. Fill them in, then run:\n  rfverdict check {device} --bench {bench[0]}")
    else:
        say(f"Wrote {device}. Fill in what is marked OPEN, then run:\n  rfverdict evaluate {device} --powers {powers}")


@click.command()
@device_argument
@bench_option
@overdue_option
@json_option
def check(device: str, bench: str, overdue_reason: str | None, as_json: bool) -> None:
    """Check the bench against the device and show the plan, without transmitting."""
    from rfverdict.jobs.measure.checking import check_bench, check_json

    found = check_bench(device, bench, overdue_reason=overdue_reason)
    if as_json:
        print_json(check_json(found))
    else:
        click.echo(plain(_described(found)))
    raise SystemExit(found.exit_status)


@click.command()
@device_argument
@bench_option
@click.option("--db", required=True, metavar="DB", help="SQLite file, made if missing, or database URL.")
@click.option("--resume", is_flag=True, help="Measure only what the last run left unfinished.")
@click.option("--prescan", is_flag=True, help="Read every point quickly, and measure in full only where it matters.")
@point_options
@click.option("--reason", metavar="TEXT", help="Why points are measured again. Their old readings are kept.")
@overdue_option
@json_option
def run(
    device: str,
    bench: str,
    db: str,
    resume: bool,
    prescan: bool,
    reason: str | None,
    overdue_reason: str | None,
    as_json: bool,
    **point: str | float | None,
) -> None:
    """Check the bench, measure every point, store it, and evaluate.

    With --radio, --mode, --port or --mhz, only the points that match are measured.
    """
    from rfverdict.jobs.measure.running import run_bench

    with json_on_fault(as_json):
        evaluation = run_bench(
            device,
            bench,
            db,
            resume=resume,
            only={key: value for key, value in point.items() if value is not None},
            reason=reason,
            prescan=prescan,
            progress=_progress,
            checked=lambda found: say(_described(found) + "\n"),
            ask=_ask if sys.stdin and sys.stdin.isatty() else None,
            overdue_reason=overdue_reason,
        )
    conclude(evaluation, as_json)


@click.command()
@click.argument("model")
@click.option("--port", type=click.IntRange(0, 65535), default=5025, show_default=True, help="0 takes a free port.")
def sim(model: str, port: int) -> None:
    """Serve a simulated instrument on 127.0.0.1 until Ctrl-C.

    MODEL is an instrument, such as U2000A or N9030B, or `bench` for the demo's whole bench.
    """
    from rfverdict.jobs.measure.simulating import simulate

    with suppress(KeyboardInterrupt), simulate(model, port) as resources:
        for name, resource in resources.items():
            click.echo(f"{name}: {resource}")
        say("Serving. Press Ctrl-C to stop.")
        while True:
            time.sleep(3600)


def _progress(progress: "Progress") -> None:
    reading, measured = progress.reading, progress.reading.measurement
    result = f"{measured.burst_power_dbm:6.2f} dBm  {measured.method}" if measured else f"FAILED: {reading.failure}"
    result += ", quick" if measured and measured.quick_error_db else ""
    notes = (f"  {f.severity.upper()}: {f.message.removeprefix(f'{reading.point}: ')}" for f in progress.findings)
    count = f"[{progress.number:>{len(str(progress.total))}}/{progress.total}]"
    say(f"{count} {reading.point!s:<48} {result}{''.join(notes)}")


def _described(found: "Check") -> str:
    lines = [
        f"{i.name}: {i.model}, serial {i.serial}"
        + (f", calibration due {i.calibration_due}" if i.calibration_due else "")
        + (" (SIMULATED)" if i.simulated else "")
        for i in found.instruments
    ]
    lines += _plan(found)
    lines += [f"{finding.severity}: {finding.message}" for finding in found.findings]
    points = sum(len(stage.frequencies_mhz) for stage in found.stages)
    took = f"{found.estimate_s:.0f} s" if found.estimate_s < 100 else f"{found.estimate_s / 60:.0f} min"
    lines.append(f"Ready: {points} point{'s' * (points > 1)}, about {took}." if found.ready else "Not ready.")
    return "\n".join(map(str.rstrip, lines))


def _plan(found: "Check") -> Iterator[str]:
    names = [f"{stage.port}, {stage.radio}, {stage.mode}" for stage in found.stages]
    width = max(map(len, names), default=0)
    for name, stage in zip(names, found.stages, strict=True):
        if stage.cable_move:
            yield f"  (you connect port {stage.port})"
        low, high = stage.frequencies_mhz[0], stage.frequencies_mhz[-1]
        channels = f"{low:g} MHz" if low == high else f"{len(stage.frequencies_mhz)} channels, {low:g} to {high:g} MHz"
        yield f"  {name:<{width}}  {channels:<28}  {'auto' if len(stage.methods) > 1 else ''.join(stage.methods)}"
    if choices := dict.fromkeys(m for stage in found.stages if len(stage.methods) > 1 for m in stage.methods):
        yield f"  auto: whichever of {', '.join(choices)} first suits the signal"


def _ask(request: str) -> None:
    try:
        _forget_keystrokes()
        click.echo(plain(f"{request} Press Enter when done. "), err=True, nl=False)
        answered = sys.stdin.readline()
    except OSError:
        answered = ""
    if not answered:
        raise BenchError(f"the terminal closed before this was confirmed: {request}")


def _forget_keystrokes() -> None:
    """An Enter pressed twice must not confirm a cable move that nobody made."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
