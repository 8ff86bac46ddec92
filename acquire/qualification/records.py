"""Qualifications as files. They belong to the bench and not to a job, so every job's runs can cite them."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from rfverdict.acquire.qualification.results import Qualification
from rfverdict.model.errors import InputError
from rfverdict.model.files import decode, read_bytes, staged
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Instrument

FOLDER = "qualifications"
MAX_BYTES = 20_000_000
_DIGEST_DIGITS = 12
_ADVICE, _MEND = "Run `rfverdict qualify`.", "Mend the cause, and qualify it again."
_PASS = "Qualify it with that check again, or with a reason why that result does not count."


class Standing(NamedTuple):
    """What the records say of an instrument."""

    citation: str = ""
    findings: tuple[Finding, ...] = ()
    trials: tuple[str, ...] = ()


def folders_of(bench_folder: Path) -> list[Path]:
    """Return the folders of records: the bench's own, and the one a level up that several jobs' benches share."""
    folder = bench_folder.resolve()
    return [folder / FOLDER, folder.parent / FOLDER]


def store(found: Qualification, bench_folder: Path) -> Path:
    """Write a new record. Its name ends in the start of its own hash, so that a change to it shows."""
    data, folders = TypeAdapter(Qualification).dump_json(found, indent=1), folders_of(bench_folder)
    name = f"{_stem(found.instrument)}_{found.taken_at:%Y%m%dT%H%M%S%f}_{_digest(data)}.json"
    file = next((folder for folder in folders if folder.is_dir()), folders[0]) / name
    with staged(file, data) as written:
        written.put_in_place(replacing=False)
    return file


def standing_of(instrument: Instrument, sensor: str, bench_folder: Path, *, unconfirmed: bool) -> Standing:
    it, pattern = f"{instrument.model} {instrument.serial} ({instrument.name})", f"{_stem(instrument)}_*.json"
    files = [file for folder in folders_of(bench_folder) for file in folder.glob(pattern)]
    newest, findings, reason = None, list[Finding](), ""
    wrong: dict[str, str] = {}  # what stands until the same check is passed, or a reason is given
    set_aside: set[str] = set()  # checks that only a reason has settled, which is cited until they pass
    for file in sorted(files, key=lambda file: file.name):
        found, digest = _read(file)
        if not (whole := found is not None and file.stem.endswith(digest)):
            message = f"A qualification of {it}, {file.name}, was changed or is damaged. {_ADVICE}"
            findings.append(Finding("warning", message, "qualification-damaged"))
        if found is None or (_identity(found.instrument), found.sensor) != (_identity(instrument), sensor):
            continue
        if whole:
            passed = {trial.name for trial in found.trials if trial.result == "passed"}
            wrong, set_aside = {name: said for name, said in wrong.items() if name not in passed}, set_aside - passed
            if found.reason and not found.failed:
                wrong, set_aside, reason = {}, set_aside | wrong.keys(), found.reason
            newest = _standing(found, digest, it, found.reason or (reason if set_aside else ""))
        wrong |= {t.name: f"on {found.taken_at.date()} ({t})" for t in found.trials if t.result == "wrong"}
    if wrong:
        message = f"{it} read wrongly when it was qualified {next(iter(wrong.values()))}. {_PASS}"
        return Standing("", (Finding("blocking", message, "qualification-failed"), *findings))
    if newest:
        return newest._replace(findings=(*newest.findings, *findings))
    never = f"{it} has not been qualified" + (" with this firmware and sensor" if files and not findings else "")
    if unconfirmed:
        message = f"{never}, and its driver rests on commands that are not confirmed. {_ADVICE}"
        return Standing("", (Finding("warning", message, "driver-unconfirmed"), *findings))
    return Standing("", (Finding("note", f"{never}. {_ADVICE}", "instrument-not-qualified"), *findings))


def _standing(found: Qualification, digest: str, it: str, reason: str) -> Standing:
    day, trials = found.taken_at.date(), tuple(map(str, found.trials))
    if found.failed:
        names = ", ".join(trial.name for trial in found.trials if trial.failed)
        message = f"{it} failed checks when it was qualified on {day}: {names}. {_MEND}"
        return Standing("", (Finding("warning", message, "qualification-incomplete"),), trials)
    untried = "".join(f" (not tried: {trial.name})" for trial in found.trials if trial.result == "not tried")
    reason = reason and f"; earlier failures are set aside: {reason}"
    message = f"The commands of {it} were tried on {day}, but its level was held against nothing known."
    findings = () if found.outcome == "qualified" else (Finding("note", message, "instrument-not-qualified"),)
    return Standing(f"{day} against {found.against}{untried}, record {digest}{reason}", findings, trials)


def _read(file: Path) -> tuple[Qualification | None, str]:
    try:
        data = decode(read_bytes(file, MAX_BYTES)).encode()  # an editor may add a mark, or change the ends of lines
        return TypeAdapter(Qualification).validate_json(data), _digest(data)
    except (InputError, ValueError):
        return None, ""


def _identity(instrument: Instrument) -> tuple[str, ...]:
    return instrument.maker, instrument.model, instrument.serial, instrument.firmware


def _stem(instrument: Instrument) -> str:
    return "_".join(re.sub(r"[^A-Za-z0-9]+", "-", text)[:40] for text in (instrument.model, instrument.serial))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGEST_DIGITS]
