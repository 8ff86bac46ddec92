"""Make sure that a database is ours and in today's format: set it up, upgrade it, or refuse it untouched."""

import logging
import os
import sqlite3
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from rfverdict.model.errors import InputError
from rfverdict.model.files import storable
from rfverdict.storage.backend import Backend, writable
from rfverdict.storage.tables import OLDER_REVISIONS, REVISION, VERSION_TABLE, metadata, readings, runs, sweeps

_FIRST_TABLES = {runs.name, readings.name, sweeps.name}
_log = logging.getLogger("rfverdict")


class CorruptDatabase(InputError):
    """The file is a database, but too damaged to open."""


def ensure_schema(backend: Backend, create: bool) -> None:
    try:
        with ExitStack() as opened:
            with backend.awaiting("it to open; another program may have locked it"):
                connection = opened.enter_context(backend.engine.connect())
                revision = _revision(connection, backend, create)
            if revision == REVISION:
                return
            if revision:
                _check_upgradable(backend, connection, revision)
        if revision is None:
            backend.prepare_new()
        _upgrade(backend, create)
    except backend.faults as error:
        code = getattr(getattr(error, "orig", error), "sqlite_errorcode", None)
        kind = CorruptDatabase if code == sqlite3.SQLITE_CORRUPT else InputError
        raise kind(f"{backend.name}: cannot be opened: {backend.cause(error)}") from None


def file_fault(backend: Backend, connection: Connection) -> str | None:
    """The first thing that SQLite finds wrong with its pages and indexes."""
    verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar() if backend.path else "ok"
    return None if verdict == "ok" else " ".join(str(verdict).split())


def _revision(connection: Connection, backend: Backend, create: bool) -> str | None:
    """The database's format, or None if it is empty and may be set up."""
    name, names = backend.name, set(inspect(connection).get_table_names())
    if not names and create:
        return None
    if VERSION_TABLE not in names:
        raise InputError(f"{name}: not an rfverdict database" + ("" if names else f": it is empty{_log_hint(backend)}"))
    revision: str | None = connection.scalar(select(table(VERSION_TABLE, column("version_num"))))
    if revision not in (None, REVISION, *OLDER_REVISIONS):
        raise InputError(
            f"{name}: written by a newer rfverdict, in format {revision!r}; "
            f"this one reads format {REVISION!r}, so upgrade it"
        )
    needed = set(metadata.tables) if revision == REVISION else _FIRST_TABLES
    # Listed again: another process may have finished an upgrade since.
    if revision is None or not (needed <= names or needed <= set(inspect(connection).get_table_names())):
        raise CorruptDatabase(f"{name}: damaged: a table or the format's number is missing")
    return revision


def _log_hint(backend: Backend) -> str:
    """Advice for a copy that lacks its log. Until a new database is closed, even its tables may be only there."""
    if backend.path is None or not backend.path.stat().st_size:
        return ""
    return (
        f". If it was copied while in use, its records are in the file {storable(backend.path.name)}-wal beside the "
        "original: pack the original to get a whole copy"
    )


def _check_upgradable(backend: Backend, connection: Connection, revision: str) -> None:
    if backend.path and not writable(backend.path):
        raise InputError(
            f"{backend.name}: in the older format {revision}, and read-only, so it cannot be upgraded; "
            "copy it to a folder that you can write to, and use the copy"
        )
    if fault := file_fault(backend, connection):
        raise CorruptDatabase(f"{backend.name}: damaged, so it was not upgraded: {fault}")


def _upgrade(backend: Backend, create: bool) -> None:
    from rfverdict.storage.migrations import upgrade

    with backend.writing() as connection:
        revision = _revision(connection, backend, create)  # another process may have come first
        if revision == REVISION:
            return
        backup = revision and (
            _copy_file(backend.path, revision) if backend.path else _copy_tables(connection, revision)
        )
        upgrade(connection)
    if backup:
        _log.warning("%s was upgraded to format %s. Its backup is in %s.", backend.name, REVISION, backup)


def _copy_file(path: Path, revision: str) -> str:
    names = (Path(f"{path}.{revision}{f'-{number}' if number else ''}.bak") for number in count())
    backup = next(name for name in names if not os.path.lexists(name))
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(backup)) as copy:
            source.backup(copy)
    except BaseException:
        backup.unlink(missing_ok=True)
        raise
    return str(backup)


def _copy_tables(connection: Connection, revision: str) -> str:
    for name in set(inspect(connection).get_table_names()) & set(metadata.tables):
        connection.exec_driver_sql(f"CREATE TABLE backup_{revision}_{name} AS SELECT * FROM {name}")
    return f"the tables backup_{revision}_*"
