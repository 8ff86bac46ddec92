"""Notice a file on a network share, where SQLite's locks and log cannot be relied on."""

import re
import sys
from pathlib import Path, PurePath, PurePosixPath

_REMOTE = {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "9p", "ceph", "fuse.sshfs", "fuse.glusterfs"}
_DRIVE_REMOTE = 4


def on_network_share(path: Path) -> bool:
    """`path` is absolute, with its links resolved."""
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
