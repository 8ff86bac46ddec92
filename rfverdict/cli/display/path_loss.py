"""A calibration and a correction of path loss, on the terminal."""

from collections import defaultdict
from typing import TYPE_CHECKING

import click

from rfverdict.cli.display import layout
from rfverdict.cli.output import plain
from rfverdict.model.figures import decibels
from rfverdict.model.readings import SHORT_ID

if TYPE_CHECKING:
    from rfverdict.jobs.path_loss.calibrating import Calibration
    from rfverdict.jobs.path_loss.correcting import Corrected, Correction


def show_calibration(found: "Calibration") -> None:
    losses_db, points = [point.loss_db for point in found.points], found.points
    loss = " to ".join(dict.fromkeys(decibels(end(losses_db)) for end in (min, max)))
    span = " to ".join(dict.fromkeys(f"{points[end].frequency_mhz:.10g}" for end in (0, -1)))
    layout.heading(f"Loss: {loss} dB at {span} MHz, ±{decibels(found.uncertainty[-1].value)} dB (k = 2)")
    layout.findings(found.findings)
    # Never wrapped, so that the lines can be copied.
    click.echo(plain(f"Written to {found.file}\n\nPut this into the bench file:\n\n{found.bench_lines}"))
    if found.simulated:
        layout.heading("This loss is SIMULATED. A bench with real instruments refuses the file.")


def show_correction(found: "Correction") -> None:
    stored = any(change.new_id for change in found.corrected)
    if found.corrected:
        layout.heading(f"{'Corrected' if stored else 'Would be corrected'}: {len(found.corrected)}")
        headings = ("Point", "Old loss dB", "New loss dB", "Old dBm", "New dBm", "New reading")
        layout.table(headings, map(_row, found.corrected), right=[1, 2, 3, 4])
    else:
        layout.heading("Nothing was corrected.")
    if found.unchanged:
        layout.heading(f"Readings that have today's loss already: {found.unchanged}")
    by_cause = defaultdict(list)
    for left in found.left:
        by_cause[left.cause].append((left.id[:SHORT_ID], str(left.point)))
    for cause, rows in by_cause.items():
        layout.heading(f"NOT corrected: {cause}")
        layout.table(("Reading", "Point"), rows)
    if found.other_serials:
        serials = ", ".join(map(repr, found.other_serials))
        layout.heading(f"The model's other samples were not looked at: {serials}. Give each in --serial.")
    if stored:
        layout.line("\nThe old readings are kept. `rfverdict evaluate` gives the verdict with the new ones.")
        layout.line("Frozen and issued reports stay as they are: `rfverdict recall` finds those that rest on a cable.")


def _row(change: "Corrected") -> tuple[str, ...]:
    figures = change.old_loss_db, change.new_loss_db, change.old_power_dbm, change.new_power_dbm
    return str(change.point), *map(decibels, figures), (change.new_id or "")[:SHORT_ID]
