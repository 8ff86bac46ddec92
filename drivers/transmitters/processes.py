"""Launch a user's program so that it can be ended with all that it has started."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

if sys.platform == "win32":
    from rfverdict.drivers.transmitters.windows_jobs import InJob

WINDOWS = sys.platform == "win32"
_POLL_S = 0.01
_KILLING_S = 10


def launch(command: Sequence[str], folder: Path, output: int, *, foreground: bool = False) -> "subprocess.Popen[bytes]":
    """Start it in a group of its own, so that Ctrl-C does not reach a stop, and the group can be ended as one."""
    program, arguments = located(command[0], folder), command[1:]
    if sys.platform == "win32":
        # Python quotes a path only for its spaces, and a batch file's shell would cut a folder such as R&D in two.
        return InJob(f'"{program}" {subprocess.list2cmdline(arguments)}', folder, output, ends_with_us=foreground)
    return subprocess.Popen(
        [program, *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
    )


def located(program: str, folder: Path) -> str:
    """Return the path by which to run a program.

    Windows would look for a relative path in our working folder, not in the one that the program is given.
    """
    if Path(program).is_absolute() or PureWindowsPath(program).drive:
        return program
    relative = program.replace("\\", "/")
    beside = "/" in relative or ((folder / relative).is_file() and (WINDOWS or not shutil.which(program)))
    if beside:
        return str((folder / relative).absolute())
    found = None if WINDOWS else shutil.which(program)
    return found if found and Path(found).is_absolute() else program


def end_tree(process: "subprocess.Popen[bytes]", grace_s: float = 0) -> bool:
    """End the process and its descendants. Return whether they went when asked, and so could tidy up.

    They have `grace_s` after Ctrl-C, and as long after a request to terminate. OSError if any is left.
    """
    if sys.platform == "win32":
        assert isinstance(process, InJob)
        process.kill_all()
        if _comes_true(lambda: not process.any_left(), _KILLING_S):
            return False
    else:
        groups = _groups_below(process.pid)
        asked = [(signal.SIGINT, grace_s), (signal.SIGTERM, grace_s)] if grace_s else []
        for number, wait_s in (*asked, (signal.SIGKILL, _KILLING_S)):
            for group in groups:
                with suppress(ProcessLookupError, PermissionError):  # the wait tells whether it mattered
                    os.killpg(group, number)
            if _comes_true(lambda: process.poll() is not None and not any(map(_lives, groups)), wait_s):
                return number != signal.SIGKILL
    raise OSError(f"process {process.pid}, or one that it started, is still running")


def _comes_true(condition: Callable[[], bool], wait_s: float) -> bool:
    deadline = time.monotonic() + wait_s
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(_POLL_S)
    return holds


class _Process(NamedTuple):
    pid: int
    parent: int
    group: int
    session: int


def _running() -> Iterator[_Process]:
    """Yield the live processes on Linux. Elsewhere yield none, so that a program's own group stands for its tree."""
    for file in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):  # it has just ended
            state, parent, group, session, *_ = (file / "stat").read_bytes().rpartition(b")")[2].split()
            if state != b"Z":
                yield _Process(int(file.name), int(parent), int(group), int(session))


def _groups_below(leader: int) -> set[int]:
    running, tree = list(_running()), {leader}
    while more := {each.pid for each in running if {each.parent, each.session} & tree} - tree:
        tree |= more
    return {leader} | {each.group for each in running if each.pid in tree}


def _lives(group: int) -> bool:
    try:
        if sys.platform != "win32":
            os.killpg(group, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    running = {each.group for each in _running()}  # a dead process takes signals until somebody collects it
    return group in running or not running
