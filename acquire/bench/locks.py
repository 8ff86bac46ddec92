"""Keep two runs on this computer from sharing an instrument or a serial port."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rfverdict.model.errors import BenchError

_NETWORK_URL = re.compile(r"(?:socket|rfc2217)://([^/?]+):(\d+)", re.IGNORECASE)


def normalised(resource: str) -> str:
    """Return one spelling for a VISA resource or a serial port. Host names are not looked up."""
    resource = resource.strip().removeprefix("\\\\.\\")
    if found := _NETWORK_URL.match(resource):
        resource = f"TCPIP::{found[1]}::{found[2]}::SOCKET"
    if found := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", resource, re.IGNORECASE):
        resource = f"COM{found[1]}" if found[1].isdecimal() else found[1]
    if resource.startswith("/"):
        return os.path.realpath(resource)  # /dev/serial/by-id/ holds links
    board, *fields = resource.upper().split("::")
    fields = [_plain(field) for field in fields if field not in ("INSTR", "INST0")]
    if board.startswith("USB"):
        fields = fields[:3]  # maker, product and serial number
    return "::".join([re.sub(r"^(TCPIP|USB)\d*$|^(GPIB)0$", r"\1\2", board), *fields])


def _plain(field: str) -> str:
    if re.fullmatch(r"0X[0-9A-F]+|[0-9]+", field):
        return str(int(field, 16 if "X" in field else 10))
    return "127.0.0.1" if field == "LOCALHOST" else field


@contextmanager
def locked(resources: Iterable[str]) -> Iterator[None]:
    """Lock the resources for the block. The operating system holds the locks, so they end with the process."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        for name, resource in sorted({normalised(resource): resource for resource in resources}.items()):
            path = _folder() / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.lock"
            try:
                with suppress(FileExistsError):
                    path.parent.mkdir()
                    path.parent.chmod(0o777)  # every user of the bench must be able to lock
                held.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
            except Timeout:
                raise BenchError(f"{resource} is in use by another run on this computer; wait for it to end") from None
            except OSError as error:
                raise BenchError(f"{resource} cannot be locked: {path}: {error.strerror}") from None
        yield


def _folder() -> Path:
    # Not the user's own temporary folder, which another user's run would not look in.
    shared = os.environ.get("PROGRAMDATA", "C:/ProgramData") if sys.platform == "win32" else "/tmp"
    return Path(shared, "rfverdict-locks")
