"""Start and stop the device under test with the user's own programs."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rfverdict.drivers.exchange import Exchange, printable
from rfverdict.model.cancellation import short_waits
from rfverdict.model.errors import BenchError
from rfverdict.model.files import decode

MAX_OUTPUT_BYTES = 1_000_000
_SHOWN_CHARS = 300


@dataclass(frozen=True, slots=True)
class CommandTransmitter:
    """Runs argument lists from `folder`, with no shell."""

    folder: Path
    timeout_s: float
    expect: str | None  # chip makers' tools may exit with 0 when they have failed
    exchange: Exchange

    def start(self, command: Sequence[str]) -> None:
        output = self._run("start", command)
        if self.expect and self.expect not in output:
            raise _failed("start", command, f"did not print {self.expect!r}", output)

    def stop(self, command: Sequence[str]) -> None:
        self._run("stop", command)

    def _run(self, what: str, command: Sequence[str]) -> str:
        self.exchange.sent("dut", shlex.join(command))
        # A file, since a pipe would stay open for as long as anything that the command leaves running.
        with tempfile.TemporaryFile() as file:
            try:
                status = _run_bounded(command, self.folder, file.fileno(), self.timeout_s)
            except OSError as error:
                raise _failed(what, command, f"cannot be run ({error.strerror})") from None
            file.seek(0)
            output = decode(file.read(MAX_OUTPUT_BYTES)).strip()
        if output:
            self.exchange.received("dut", output)
        if status is None:
            raise _failed(what, command, f"did not end within timeout_s, {self.timeout_s:g} s", output)
        if status != 0:
            raise _failed(what, command, f"ended with status {status}", output)
        return output


def _run_bounded(command: Sequence[str], folder: Path, output: int, timeout_s: float) -> int | None:
    """Run the command, and return its exit status, or None after a timeout."""
    # In a group of its own, so that a start which is given up cannot key the transmitter after the stop.
    process = subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        _await_exit(process, timeout_s)
        return process.returncode
    finally:
        if process.returncode is None:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout_s)


def _await_exit(process: "subprocess.Popen[bytes]", timeout_s: float) -> None:
    # Given a timeout, `wait` polls with growing sleeps, which can double the cost of a short command.
    waiter = threading.Thread(target=process.wait, daemon=True)
    try:
        waiter.start()
    except RuntimeError:  # Python may refuse new threads while it exits, and the stop command must still run
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout_s)
        return
    for wait_s in short_waits(timeout_s):
        waiter.join(wait_s)
        if not waiter.is_alive():
            return


def _failed(what: str, command: Sequence[str], cause: str, output: str = "") -> BenchError:
    printed = f" and printed '{printable(output[-_SHOWN_CHARS:])}'" if output else ""
    return BenchError(
        f"{what} command `{printable(shlex.join(command))}` {cause}{printed}; "
        "check the device, and [dut] in the bench file"
    )
