"""Carry evidence between databases, for labs that have no server."""

import logging
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from rfverdict.jobs import StrPath
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.evidence import Merged
from rfverdict.model.files import Staged, storable
from rfverdict.storage import open_database
from rfverdict.storage.register import Register

_log = logging.getLogger("rfverdict")


def merge_database(source: StrPath, db: StrPath) -> Merged:
    """Add to `db`, which is made if missing, the records of `source` that it lacks. All or nothing."""
    with open_database(str(source)) as theirs, open_database(str(db), create=True) as ours:
        merged = ours.merge(theirs)
        for duplicate in Register(ours).duplicates() if merged.evaluations else ():
            if not duplicate.settled:
                _log.warning("Warning: %s.", duplicate)
    return merged


def pack_database(db: StrPath, out: StrPath, *, model: str | None = None, serial: str | None = None) -> Merged:
    """Copy the records of a model or sample, or all of them, to a new SQLite file. It appears whole or not at all."""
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
