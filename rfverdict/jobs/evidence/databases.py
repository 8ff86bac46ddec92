"""Check a whole database, or carry its records to another."""

import logging
import os
import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from rfverdict.acquire.recompute import recheck
from rfverdict.jobs import StrPath
from rfverdict.model.errors import InputError, Remedy, StorageError
from rfverdict.model.evidence import Merged, Verification
from rfverdict.model.files import Staged, storable
from rfverdict.storage import CorruptDatabase, open_database
from rfverdict.storage.register import Register

_HEAD = re.compile(r"[0-9a-f]{12,64}")
_log = logging.getLogger("rfverdict")


def verify_database(db: StrPath, *, heads: Iterable[str] = ()) -> Verification:
    """Check that the stored evidence is whole, and work each power out again from its raw data.

    Args:
        db: A SQLite path or a database URL.
        heads: Hashes that were kept outside the database, as a report prints them, or their first 12 digits.
    """
    wanted = [_head(head) for head in ([heads] if isinstance(heads, str) else heads)]
    try:
        with open_database(str(db)) as database:
            found = database.verify(wanted, recheck)
            duplicates = list(Register(database).duplicates()) if found.evaluations else []
    except CorruptDatabase as error:
        raise StorageError(
            f"{error}. It was left as it is; move it away with any -wal and -shm files, and restore it from a backup"
        ) from None
    for duplicate in duplicates:
        if duplicate.settled:  # records stay for good, and a fault that could never be cleared would hide new ones
            _log.warning("Note: %s.", duplicate)
    return replace(found, damage=(*found.damage, *(each for each in duplicates if not each.settled)))


def _head(text: str) -> str:
    head = "".join(text.split()).lower()  # copied from a page, it may have been wrapped
    if not _HEAD.fullmatch(head):
        raise InputError(f"{text[:80]!r} is not a head: give 12 to 64 of its hexadecimal digits, from the first")
    return head


def merge_database(source: StrPath, db: StrPath) -> Merged:
    """Add to a database the records of another that it lacks, all or nothing, and return how many.

    Args:
        source: The SQLite path or database URL to copy from.
        db: A SQLite path, made if missing, or a database URL.
    """
    with open_database(str(source)) as theirs, open_database(str(db), create=True) as ours:
        merged = ours.merge(theirs)
        for duplicate in Register(ours).duplicates() if merged.evaluations else ():
            if not duplicate.settled:
                _log.warning("Warning: %s.", duplicate)
    return merged


def pack_database(db: StrPath, out: StrPath, *, model: str | None = None, serial: str | None = None) -> Merged:
    """Copy records to a new SQLite file, which appears whole or not at all, and return how many.

    Args:
        db: A SQLite path or a database URL.
        out: The path of the new file.
        model, serial: Copy only the samples that have these.
    """
    if "://" in str(out):
        raise InputError("a pack is a SQLite file: give a path, not a URL")
    target = Path(out)
    if os.path.lexists(target):
        raise InputError(f"{target}: exists already; give a new name", remedies=[Remedy("Or add to it", job="merge")])
    try:
        with open_database(str(db)) as source, tempfile.TemporaryDirectory(".tmp", dir=target.parent) as folder:
            draft = Path(folder, target.name).resolve()
            with open_database(draft, create=True) as packed:
                merged = packed.merge(source, model, serial)
            if Path(f"{draft}-wal").exists():  # closing moves the log into the file, and says nothing if it cannot
                raise InputError(f"{target}: cannot be written: the disk may be full")
            Staged(draft, target).put_in_place(replacing=False)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return replace(merged, database=storable(str(target)))
