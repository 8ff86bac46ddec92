"""Reach a database by path or URL. SQLite and PostgreSQL behave alike behind a Backend."""

import logging
import os
import re
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from operator import methodcaller
from pathlib import Path, PurePath, PurePosixPath
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, QueuePool, create_engine, event, make_url
from sqlalchemy.engine.interfaces import DBAPICursor
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from rfverdict.model.errors import InputError, StorageError
from rfverdict.model.files import storable
from rfverdict.storage.rows import UNREADABLE

BUSY_TIMEOUT_S = 30  # the longest wait for another process's write
_SILENT_S = 1  # a longer wait is announced
_RETRY_S = 0.01
_WRITER = "another program to finish writing to it"
PAGE_BYTES = 4096  # smaller pages slow long sweeps, and larger ones slow every commit
_SMALLEST_FILE_BYTES = 512  # one page of the smallest size
_WRITE_LOCK = int.from_bytes(b"rfverdic")  # the key of PostgreSQL's advisory lock
# Without these, a server that has gone silent would be awaited for hours.
_PATIENCE = {"connect_timeout": "10", "keepalives_idle": "30", "keepalives_interval": "5", "tcp_user_timeout": "60000"}
_REMOTE = {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "9p", "ceph", "fuse.sshfs", "fuse.glusterfs"}
_DRIVE_REMOTE = 4
_SCHEME = re.compile(r"\w[\w+]+:/")  # two letters or more, since C:/ is a drive
_log = logging.getLogger("rfverdict")


@dataclass(frozen=True, slots=True)
class Backend:
    name: str  # safe to show: it holds no password
    engine: Engine
    path: Path | None = None  # of a SQLite file
    passwords: tuple[str, ...] = field(default=(), repr=False)

    @property
    def faults(self) -> tuple[type[Exception], ...]:
        return SQLAlchemyError, self.engine.dialect.loaded_dbapi.Error

    @contextmanager
    def failing_as(self, failure: str) -> Iterator[None]:
        """Turn faults of the database, or of the data on their way to or from it, into a StorageError."""
        faults: tuple[type[Exception], ...] = (*self.faults, *UNREADABLE)
        try:
            yield
        except faults as error:
            raise StorageError(f"{self.name}: {failure}: {self.cause(error)}") from None

    def cause(self, error: Exception) -> str:
        """Return the driver's own words, without the statement, its parameters or a password."""
        text = " ".join(str(getattr(error, "orig", None) or error).split())
        for password in self.passwords:
            text = text.replace(password, "***")
        return text

    @contextmanager
    def reading(self, what: str) -> Iterator[Connection]:
        """Yield the database as it stood at one moment, whatever is written meanwhile."""
        with self.failing_as(f"{what} could not be read"), self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Open one transaction, which is on disk when the block ends."""
        with self.engine.begin() as connection:
            self._begin(connection.connection.cursor())
            yield connection

    @contextmanager
    def writing_directly(self) -> Iterator[DBAPICursor]:
        """Open a transaction on the driver's own cursor, which takes SQL compiled ahead and parameters by name.

        SQLAlchemy's overhead on a statement exceeds SQLite's own time, so each reading is written this way.
        """
        with closing(self.engine.raw_connection()) as connection:  # rolls back what is not committed
            try:
                yield self._begin(connection.cursor())
                connection.commit()
            except self.faults:
                connection.invalidate()  # it may be lost, and the pool would log a traceback to find that out
                raise

    def _begin(self, cursor: DBAPICursor) -> DBAPICursor:
        """Wait for this writer's turn, so that what a transaction reads stays true until it ends."""
        if self.path:
            self._execute_when_free(cursor, "BEGIN IMMEDIATE")
            return cursor
        cursor.execute(f"SELECT 1 WHERE pg_try_advisory_xact_lock({_WRITE_LOCK})")
        if not cursor.fetchall():
            with self.awaiting(_WRITER):
                cursor.execute(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
        return cursor

    def prepare_new(self) -> None:
        """Make the settings that a file keeps for life. They come before its first table."""
        if self.path:
            with closing(self.engine.raw_connection()) as connection, closing(connection.cursor()) as cursor:
                cursor.execute(f"PRAGMA page_size = {PAGE_BYTES}")
                self._execute_when_free(cursor, "PRAGMA journal_mode = WAL")

    def _execute_when_free(self, cursor: DBAPICursor, statement: str) -> None:
        """Retry until the lock is free. SQLite's own wait is silent, deaf to Ctrl-C, and absent for some statements."""
        if _executed_at_once(cursor, statement):
            return
        deadline = time.monotonic() + BUSY_TIMEOUT_S
        with self.awaiting(_WRITER):
            while not _executed_at_once(cursor, statement):
                if time.monotonic() > deadline:
                    raise sqlite3.OperationalError(f"database is locked, still after {BUSY_TIMEOUT_S} s")
                time.sleep(_RETRY_S)

    @contextmanager
    def awaiting(self, what: str) -> Iterator[None]:
        """If the block takes long, say what it waits for."""
        message = f"{self.name}: waiting up to {BUSY_TIMEOUT_S} s for {what}."
        timer = threading.Timer(_SILENT_S, _log.warning, ("%s", message))
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


def _executed_at_once(cursor: DBAPICursor, statement: str) -> bool:
    """Execute the statement, or return False if another connection holds the lock that it needs."""
    cursor.execute("PRAGMA busy_timeout = 0")
    try:
        cursor.execute(statement)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:  # the higher bits tell kinds of it apart
            raise
        return False
    finally:
        cursor.execute(f"PRAGMA busy_timeout = {BUSY_TIMEOUT_S * 1000}")
        cursor.fetchall()
    return True


def locate(target: str | Path, *, create: bool) -> Backend:
    """Return the backend that `target` points to. Nothing is opened yet."""
    if not _SCHEME.match(str(target)):
        return _file(Path(target), create)
    # No message may repeat a URL that was not understood: nobody knows where its password is.
    try:
        url = make_url(str(target))
    except (ArgumentError, ValueError):
        raise InputError("the database URL is not of the form postgresql://user:password@host:port/name") from None
    if url.get_backend_name() == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise InputError("the SQLite URL names no file, so nothing would be kept")
        return _file(Path(str(url.database)), create)
    if str(target).count("@") > 1:
        raise InputError("the database URL has more than one @: write %40 for one in a name or password")
    return _server(url)


def _server(url: URL) -> Backend:
    name = url.set(query={}).render_as_string(hide_password=True)
    if url.drivername not in ("postgresql", "postgres", "postgresql+psycopg"):
        raise InputError(f"{name}: no driver for this kind of database; use a SQLite file or postgresql://")
    try:
        engine = create_engine(url.set(drivername="postgresql+psycopg", query=_PATIENCE | dict(url.query)))
    except ImportError:
        raise InputError(f'{name}: PostgreSQL needs its client library: pip install "psycopg[binary]"') from None
    except (ArgumentError, ValueError):
        raise InputError(f"{name}: the options after the ? are not understood") from None
    event.listen(engine, "connect", _set_up_session)
    passwords = (url.password, *url.normalized_query.get("password", ()), *url.normalized_query.get("sslpassword", ()))
    return Backend(name, engine, passwords=tuple(filter(None, passwords)))


def _set_up_session(connection: Any, _: object) -> None:
    """Override the server's defaults, so that a commit is on disk, numbers come back exact, and every wait ends."""
    connection.execute(
        "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';"
        f"SET extra_float_digits = 3; SET lock_timeout = '{BUSY_TIMEOUT_S}s';"
        "SET default_transaction_isolation = 'read committed'; SET tcp_keepalives_idle = 30"
    )
    connection.commit()


def _file(path: Path, create: bool) -> Backend:
    try:
        _check_file(path, create)
        real = Path(os.path.realpath(path))  # resolve() raises RuntimeError on a loop of links
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened: {getattr(error, 'strerror', error)}") from None
    uri = f"file:{quote(os.fsencode(real), safe='')}?{_access(real, create)}"

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(uri, BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True)
        connection.text_factory = methodcaller("decode", "utf-8", "replace")  # bad bytes then fail their hash
        try:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")  # on macOS, plain fsync stops at the drive's cache
            connection.execute("PRAGMA foreign_keys = ON")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    engine = create_engine("sqlite://", creator=connect, poolclass=QueuePool, paramstyle="named")
    return Backend(storable(str(path)), engine, real)


def _check_file(path: Path, create: bool) -> None:
    if not path.exists():
        if not create:
            raise InputError(f"{path}: no such database")
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot be created: there is no folder {path.parent}")
    elif not path.is_file():
        raise InputError(f"{path}: not a file")
    elif 0 < path.stat().st_size < _SMALLEST_FILE_BYTES:  # SQLite would write over a file of one byte
        raise InputError(f"{path}: cannot be opened: file is not a database")


def writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


def _access(path: Path, create: bool) -> str:
    if not path.exists() or writable(path):
        return "mode=rwc" if create else "mode=rw"
    # Even to read, SQLite makes files beside the database, unless told that it will not change.
    # That is so when no log lies beside it: nobody has it open, and all of it is in the one file.
    return "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"


def on_network_share(path: Path) -> bool:
    """Tell whether a resolved path is on a share, where SQLite's locks and log cannot be relied on."""
    if sys.platform == "win32":
        import ctypes

        return is_unc(path) or ctypes.windll.kernel32.GetDriveTypeW(path.anchor) == _DRIVE_REMOTE
    try:
        return is_mounted_remotely(path, Path("/proc/self/mounts").read_text(errors="replace"))
    except OSError:
        return False


def is_unc(path: PurePath) -> bool:
    return re.match(r"\\\\(?![?.]\\[A-Za-z]:)", path.drive) is not None


def is_mounted_remotely(path: PurePath, mounts: str) -> bool:
    """Whether the innermost mount that holds `path` is a network share. `mounts` has the form of fstab."""
    kinds = {}
    for line in mounts.splitlines():
        _, folder, kind, *_ = line.split(" ")
        kinds[PurePosixPath(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), folder))] = kind
    return next((kinds[folder] in _REMOTE for folder in PurePosixPath(path).parents if folder in kinds), False)
