"""Where a job's powers come from, and its evaluation, which is kept for as long as none of its files changes."""

import hashlib
import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypedDict

from rfverdict import DeviceText, Evaluation, list_records
from rfverdict.jobs.evaluate.evaluating import read_table
from rfverdict.jobs.lab import SETTINGS_NAME, VARIABLE
from rfverdict.jobs.views.evaluating import evaluate_with_table
from rfverdict.model.errors import InputError
from rfverdict.model.files import MAX_TOML_BYTES, decode, read_bytes
from rfverdict.model.tables import PowerTable
from rfverdict.workbench.folders import Job


class Arguments(TypedDict):
    db: Path | None
    powers: Path | None


class Sources(NamedTuple):
    db: Path | None
    table: Path | None

    @property
    def arguments(self) -> Arguments:
        return {"db": self.db, "powers": self.table}

    def __str__(self) -> str:
        stored = ["a rehearsal" if self.db.stem == "rehearsal" else "the bench's readings"] if self.db else []
        return " and ".join(stored + ([self.table.name] if self.table else [])) or "the figures under Product"


def sources_of(job: Job) -> Sources:
    """A rehearsal stands in only where there is nothing else to evaluate with."""
    table = job.table
    for db in (job.db, *([] if table else [job.rehearsal])):
        if db.is_file() and _has_runs(db, _written(db)):
            return Sources(db, table)
    return Sources(None, table)


def _written(db: Path | None) -> tuple[object, ...]:
    files = (db, db.with_name(f"{db.name}-wal")) if db else ()
    return tuple(_stat(file) for file in files)


def _stat(file: Path) -> tuple[int, int] | None:
    try:
        found = file.stat()
    except FileNotFoundError:
        return None
    return (found.st_size, found.st_mtime_ns) if found.st_size else None


@lru_cache(64)
def _has_runs(db: Path, _: object) -> bool:
    return bool(list_records(db)["runs"])


def _digest(*files: Path | None) -> str:
    """Hash the files' contents, since two saves can have the same time stamp."""
    digest = hashlib.sha256()
    for file in files:
        if file and file.is_file():
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        digest.update(b"\0")
    return digest.hexdigest()


def table_of(job: Job) -> PowerTable | None:
    table = job.table
    return _table(table, _digest(table, job.mapping)) if table else None


@lru_cache(4)
def _table(path: Path, _: str) -> PowerTable:
    return read_table(path)


def text_of(path: Path) -> str:
    return decode(read_bytes(path, MAX_TOML_BYTES)) if path.exists() else ""


def _lab_files(job: Job) -> Iterator[Path]:
    yield from (folder / SETTINGS_NAME for folder in (job.folder, *job.folder.parents))
    yield from map(Path, filter(None, [os.environ.get(VARIABLE)]))


def state_of(job: Job) -> str:
    """Changes whenever anything does that the job's evaluation rests on."""
    files = _digest(job.device, job.table, job.mapping, *_lab_files(job))
    sources = sources_of(job)
    return hashlib.sha256(repr((files, sources, _written(sources.db))).encode()).hexdigest()


def evaluation_of(job: Job, text: str | None = None, *, verdict_only: bool = False) -> Evaluation:
    """Evaluate the job, or else what it would be with this text as its device file."""
    if text is None and not job.device.is_file():
        raise InputError("the product is not described yet")
    return _evaluation(job, text_of(job.device) if text is None else text, state_of(job), verdict_only)


@lru_cache(8)
def _evaluation(job: Job, text: str, _: str, verdict_only: bool) -> Evaluation:
    device = DeviceText(text, job.device)
    return evaluate_with_table(device, sources_of(job).db, table_of(job), verdict_only=verdict_only)
