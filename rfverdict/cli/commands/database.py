"""The commands that check a database, and carry its records to another."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from rfverdict.cli.output import json_option, plain, print_json
from rfverdict.model.errors import StorageError

if TYPE_CHECKING:
    from rfverdict.model.evidence import Merged, Verification

_db_option = click.option("--db", metavar="DB", required=True, help="SQLite file or database URL.")


@click.command()
@_db_option
@click.option("--head", "heads", metavar="HASH", multiple=True, help="A head from a report, or its first 12 digits.")
@json_option
def verify(db: str, heads: tuple[str, ...], as_json: bool) -> None:
    """Check that the stored evidence is whole.

    Names each record that was edited, removed, inserted or reordered, and any two reports of one number and
    revision. Works each power out again from its raw data. The status is 0 if all is whole, and 3 if not.
    """
    from rfverdict.jobs.evidence.verifying import verify_database

    try:
        found = verify_database(db, heads=heads)
    except StorageError as error:
        if as_json:
            print_json({"whole": False, "damage": [{"kind": "database", "id": "", "problem": str(error)}]})
        raise
    if as_json:
        print_json({"whole": found.whole, **asdict(found)})
    else:
        _print(*_findings(found))
    raise SystemExit(0 if found.whole else StorageError.exit_status)


@click.command()
@_db_option
@click.option("--out", type=click.Path(), required=True, help="The new SQLite file.")
@click.option("--model", help="Only this model.")
@click.option("--serial", help="Only this serial number.")
@json_option
def pack(db: str, out: str, model: str | None, serial: str | None, as_json: bool) -> None:
    """Copy a job's records to a new SQLite file."""
    from rfverdict.jobs.evidence.merging import pack_database

    _show(pack_database(db, out, model=model, serial=serial), as_json)


@click.command()
@click.argument("source")
@_db_option
@json_option
def merge(source: str, db: str, as_json: bool) -> None:
    """Add the records of another database to DB.

    SOURCE is a SQLite file or a URL. Merging it again adds only what is new. If it is damaged or conflicts
    with DB, nothing is added and the status is 3.
    """
    from rfverdict.jobs.evidence.merging import merge_database

    _show(merge_database(source, db), as_json)


def _findings(found: "Verification") -> list[str]:
    from rfverdict.model.evidence import Duplicate

    checked = _counts(run=found.runs, reading=found.readings, sweep=found.sweeps, evaluation=found.evaluations)
    outcome = "is whole" if found.whole else f"is NOT whole: {_counts(fault=len(found.damage))}"
    return [
        *(f"{'Conflict' if isinstance(damage, Duplicate) else 'Changed'}: {damage}." for damage in found.damage),
        *(f"Found head {head}: {place}." for head, place in found.heads.items()),
        *(f"Note: run {name} has no seal. It is still going, or was cut off." for name in found.unsealed),
        f"Checked {checked}; worked out {_counts(power=found.recomputed)} again.",
        f"{found.database} {outcome}.",
    ]


def _show(merged: "Merged", as_json: bool) -> None:
    if as_json:
        rivals = [asdict(each) | {"point": each.point._asdict()} for each in merged.rivals]
        print_json(asdict(merged) | {"rivals": rivals})
        return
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
