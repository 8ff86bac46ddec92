"""Run the benchmarks, and print each figure with its target. The status is 1 if a target is missed."""

import os
import platform
import sqlite3
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks import browsing, evaluating, importing, large, running, starting, storing, talking

ROWS = {
    "store": storing.small_sweeps,
    "store-long": storing.long_sweeps,
    "read": storing.reading_back,
    "set-read": talking.set_and_read,
    "trace": talking.trace,
    "point": running.further_point,
    "run": running.real_timings,
    "bench-time": running.bench_time,
    "start": starting.start_up,
    "evaluate": evaluating.many_points,
    "large": large.large_job,
    "growth": large.growth,
    "refusals": large.refusals,
    "report": importing.long_report,
    "crowded": evaluating.crowded_database,
    "workbench": browsing.large_job,
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(ROWS)))
def main(names: tuple[str, ...]) -> None:
    click.echo(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    )
    missed = 0
    with TemporaryDirectory() as bytecode:
        # An installation has its sources compiled. The first start of each command, which is not timed, does that.
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in names or ROWS:
            click.echo(f"\n{name}: {ROWS[name].__doc__}")
            with TemporaryDirectory() as folder:
                for figure in ROWS[name](Path(folder)):
                    click.echo(f"  {figure}")
                    missed += figure.missed
    click.echo(f"\nTargets missed: {missed}")
    raise SystemExit(bool(missed))


if __name__ == "__main__":
    main()
