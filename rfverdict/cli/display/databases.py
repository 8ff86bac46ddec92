"""What checking a database found and what a merge added, as plain lines."""

import click

from rfverdict.cli.output import plain
from rfverdict.model.evidence import Duplicate, Merged, Verification


def show_verification(found: Verification) -> None:
    checked = _counts(run=found.runs, reading=found.readings, sweep=found.sweeps, evaluation=found.evaluations)
    outcome = "is whole" if found.whole else f"is NOT whole: {_counts(fault=len(found.damage))}"
    _print(
        *(f"{'Conflict' if isinstance(damage, Duplicate) else 'Changed'}: {damage}." for damage in found.damage),
        *(f"Found head {head}: {place}." for head, place in found.heads.items()),
        *(f"Note: run {name} has no seal. It is still going, or was cut off." for name in found.unsealed),
        f"Checked {checked}; worked out {_counts(power=found.recomputed)} again.",
        f"{found.database} {outcome}.",
    )


def show_merged(merged: Merged) -> None:
    _print(
        f"Added to {merged.database}: "
        f"{_counts(run=merged.runs, reading=merged.readings, evaluation=merged.evaluations)}.",
        *(
            f"Conflict: {f'{each.model} {each.serial}'.strip()}, {each.point} has {len(each.readings)} current "
            f"readings: {', '.join(each.readings)}. The highest is used until the point is measured again."
            for each in merged.rivals
        ),
    )


def _counts(**numbers: int) -> str:
    return ", ".join(f"{number} {noun}{'' if number == 1 else 's'}" for noun, number in numbers.items())


def _print(*lines: str) -> None:
    for line in lines:
        click.echo(plain(" ".join(line.splitlines())))  # an edited record must not be able to add a line
