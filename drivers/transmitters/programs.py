"""Start and stop the device under test with the user's own programs."""

import os
import selectors
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from rfverdict.drivers.exchange import Exchange, printable
from rfverdict.drivers.transmitters.processes import end_tree, launch, located
from rfverdict.drivers.transmitters.replies import Failures, program_failure, shown, whole_words, without_colours
from rfverdict.drivers.transmitters.steps import Phase, Refused, Step
from rfverdict.model.cancellation import short_waits
from rfverdict.model.errors import BenchError
from rfverdict.model.files import decode

MAX_OUTPUT_BYTES = 1_000_000


@dataclass(frozen=True, slots=True)
class CommandTransmitter:
    """Runs argument lists from `folder`, with no shell. Chip makers' tools may exit with 0 when they have failed."""

    folder: Path
    timeout_s: float
    fail: Failures
    exchange: Exchange
    _located: dict[str, str] = field(default_factory=dict)  # a search of PATH costs as much as a short command

    def send(self, phase: Phase, step: Step) -> None:
        status, output = self._run(phase, step)
        if status is None:
            raise BenchError(complaint(phase, step, f"did not end within timeout_s, {self.timeout_s:g} s", output))
        if step.idle_reply and whole_words(step.idle_reply).search(output):
            return
        if status != 0:
            raise Refused(complaint(phase, step, f"ended with status {status}", output))
        if line := program_failure(output, step.expect, self.fail):
            raise Refused(complaint(phase, step, "failed", line))
        if step.expect and not whole_words(step.expect).search(output):
            raise Refused(complaint(phase, step, f"did not print {step.expect!r}", output))

    def _run(self, phase: Phase, step: Step) -> tuple[int | None, str]:
        """Return the exit status, or None after a timeout, and what was printed."""
        self.exchange.sent("dut", shlex.join(step.words))
        name, *arguments = step.words
        program = self._located.get(name) or self._located.setdefault(name, located(name, self.folder))
        # A file, since a pipe would stay open for as long as anything that the command leaves running.
        with tempfile.TemporaryFile() as file:
            try:
                process = launch([program, *arguments], self.folder, file.fileno())
            except OSError as error:
                raise Refused(complaint(phase, step, f"cannot be run ({error.strerror})")) from None
            try:
                _await_exit(process, self.timeout_s)
                status = process.returncode
            finally:
                if process.returncode is None:  # a start that is given up must not key the transmitter after the stop
                    end(process, phase, step)
            file.seek(0)
            output = as_text(file.read(MAX_OUTPUT_BYTES))
        if output:
            self.exchange.received("dut", output)
        return status, output


class StillRunning(BenchError):
    """A program could not be ended, and may key the transmitter at any time."""


def end(process: "subprocess.Popen[bytes]", phase: Phase, step: Step, grace_s: float = 0) -> bool:
    try:
        return end_tree(process, grace_s)
    except OSError as error:
        raise StillRunning(complaint(phase, step, f"cannot be ended ({error})")) from None


def _await_exit(process: "subprocess.Popen[bytes]", timeout_s: float) -> None:
    with _exit_signal(process) as signal:
        for wait_s in short_waits(timeout_s):
            with suppress(subprocess.TimeoutExpired):
                if signal is None or signal.select(wait_s):
                    process.wait(wait_s)
                    return


@contextmanager
def _exit_signal(process: "subprocess.Popen[bytes]") -> Iterator[selectors.BaseSelector | None]:
    """On Linux, yield a selector that wakes at the exit. `Popen.wait` polls, which doubles a short command's cost."""
    with ExitStack() as stack:
        selector = None
        if sys.platform == "linux":
            with suppress(OSError, AttributeError):  # an old kernel, or a Python built for one
                stack.callback(os.close, descriptor := os.pidfd_open(process.pid))
                selector = stack.enter_context(selectors.PollSelector())
                selector.register(descriptor, selectors.EVENT_READ)
        yield selector


def as_text(output: bytes) -> str:
    return without_colours(decode(output)).strip()


def complaint(phase: Phase, step: Step, cause: str, output: str = "") -> str:
    printed = f" and printed {shown(output)}" if output else ""
    return (
        f"{phase} command `{printable(shlex.join(step.words))}` {cause}{printed}; "
        "check the device, and [dut] in the bench file"
    )
