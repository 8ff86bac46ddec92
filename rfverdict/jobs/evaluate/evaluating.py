"""Evaluate a device file, with stored readings or with the powers that it declares."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rfverdict.evaluate.analysis.headroom import headroom
from rfverdict.evaluate.analysis.results import Headroom
from rfverdict.evaluate.engine import check_names, evaluate
from rfverdict.evaluate.inputs.readings import against_other_powers, observe
from rfverdict.evaluate.inputs.tables import observe_table, together
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current, Damage
from rfverdict.model.files import DeviceText, read_toml
from rfverdict.model.findings import Finding
from rfverdict.model.progress import stage
from rfverdict.model.tables import PowerTable

if TYPE_CHECKING:
    from rfverdict.storage import Database

_SAMPLES_NAMED = 5
_DAMAGE_NAMED = 5


class Inputs(NamedTuple):
    device: Device  # with the lab's checks among its own
    device_text: str
    lab: Path | None  # the settings file, if there is one


def evaluate_device(
    device: StrPath, *, db: StrPath | None = None, powers: StrPath | None = None, lab: StrPath | None = None
) -> Evaluation:
    """Evaluate stored readings and a power table or, with neither, the powers that the device file declares.

    Args:
        device: The path of the device file, or a `DeviceText`.
        db: A SQLite path or a database URL, whose current readings are used.
        powers: The path of a power table: CSV, XLSX, PDF, DOCX or pasted text.
        lab: The path of the lab's settings; else lab.toml beside the device file, else one in a folder above that
            sets `for_subfolders`, else the file that the environment variable RFVERDICT_LAB names.
    """
    described = read_inputs(device, lab).device
    with opened(db) as database:
        return evaluate_from(described, database, powers)


@stage("Searching for headroom")
def find_headroom(evaluation: Evaluation, *, by_mode: bool = False) -> tuple[Headroom, ...]:
    """Return the highest power, gain and duty cycle, and the least distance, that pass.

    Args:
        evaluation: The evaluation to start from.
        by_mode: Answer for each mode, not for each radio.
    """
    return tuple(headroom(evaluation, by_mode))


def read_device(path: StrPath) -> tuple[Device, str]:
    """The checked device, and the file's text for the record."""
    device, text = read_toml(path if isinstance(path, DeviceText) else Path(path), Device)
    check_names(device, f"{path}: ")
    return device, text


def read_inputs(device: StrPath, lab: StrPath | None) -> Inputs:
    """Read the device file and the lab's settings, for a job that evaluates."""
    described, text = read_device(device)
    described, settings = with_lab_checks(described, lab, Path(device).parent)
    return Inputs(described, text, settings)


@contextmanager
def opened(db: StrPath | None) -> Iterator["Database | None"]:
    if db is None:
        yield None
        return
    from rfverdict.storage import open_database

    with open_database(str(db)) as database:
        yield database


@stage("Reading the table")
def read_table(path: StrPath) -> PowerTable:
    from rfverdict.acquire.files.power_tables import read_power_table

    return read_power_table(Path(path))


@stage("Evaluating")
def evaluate_from(device: Device, database: "Database | None", powers: StrPath | None = None) -> Evaluation:
    return evaluate(device, observed_in(device, database, powers))


def observed_in(device: Device, database: "Database | None", powers: StrPath | PowerTable | None) -> Observed | None:
    """The database's current readings and the powers of the table, where these are given."""
    stored = _stored(database, device) if database else None
    table = powers if powers is None or isinstance(powers, PowerTable) else read_table(powers)
    imported = None if table is None else observe_table(device, table)
    return together(stored, imported) if stored and imported else stored or imported


def evaluate_rehearsal(device: Device, database: "Database") -> Evaluation:
    """Evaluate the simulated readings alone, which otherwise give way to any real one."""
    return evaluate(device, observe(device, samples_of(database, device)[0].only(simulated=True)))


def _stored(database: "Database", device: Device) -> Observed:
    model, serial = device.identity.model, device.identity.serial
    current, others = samples_of(database, device)
    observed = observe(device, current, others)
    if current.damage:
        return replace(observed, findings=(*_changed(current.damage), *observed.findings))
    if not current.readings and (samples := database.samples()):
        named = "; ".join(_sample(*sample) for sample in samples[:_SAMPLES_NAMED])
        message = f"{database.name} has no readings of {_sample(model, serial)}. It has: {named}."
        hint = Finding("warning", message, "no-readings", f"No reading of {_sample(model, serial)} is on record.")
        return replace(observed, findings=(*observed.findings, hint))
    return observed


def held_in(database: "Database", device: Device) -> Observed:
    """What the database holds against an evaluation that uses none of its readings."""
    return against_other_powers(device, *samples_of(database, device))


@stage("Reading the database")
def samples_of(database: "Database", device: Device) -> tuple[Current, dict[str, Current]]:
    """The records of the file's sample and of those that were measured with this file, and the model's others."""
    model, own = device.identity.model, device.identity.serial
    together, others = database.current(model, own), {}
    for serial in (serial for name, serial in database.samples() if name == model and serial != own):
        current = database.current(model, serial)
        with_this_file = any(run.serial_in_file == own for run in current.runs.values())
        if with_this_file and serial not in device.assessment.samples_left_out:
            together += current
        else:
            others[serial] = current
    return together, others


def _changed(damage: list[Damage]) -> Iterator[Finding]:
    for each in damage[:_DAMAGE_NAMED]:
        yield Finding("blocking", f"The stored evidence has changed: {each}.", "evidence-changed")
    if (more := len(damage) - _DAMAGE_NAMED) > 0:
        message = f"The stored evidence has {more} more faults, which verifying the database names."
        yield Finding("blocking", message, "evidence-changed", f"The stored evidence has {more} more faults.")


def _sample(model: str, serial: str) -> str:
    return f"{model}, serial {serial}" if serial else f"{model} without a serial"
