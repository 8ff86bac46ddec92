"""A tool that transmits for as long as it runs."""

import os
import shlex
import subprocess
import sys
import threading
from contextlib import suppress

from rfverdict.drivers.transmitters.processes import launch
from rfverdict.drivers.transmitters.programs import MAX_OUTPUT_BYTES, CommandTransmitter, as_text, complaint, end
from rfverdict.drivers.transmitters.replies import program_failure, whole_words
from rfverdict.drivers.transmitters.steps import Refused, Step
from rfverdict.model.cancellation import short_waits
from rfverdict.model.errors import BenchError

_GRACE_S = 3
_LAST_WORDS_S = 0.2
# This script ends the tool when its own input closes, which happens however rfverdict dies.
# The next run could not do that, since it would not know which process to end.
_GUARD = 'read _; for signal in INT TERM KILL; do kill -s $signal -- "-$0" || exit; sleep "$1"; done'


class ForegroundTool:
    """One run of the tool. Whoever makes one must call `end`."""

    def __init__(self, programs: CommandTransmitter, step: Step) -> None:
        self._programs, self._step = programs, step
        self._output, self._grown = bytearray(), threading.Event()
        self._guard: subprocess.Popen[bytes] | None = None
        programs.exchange.sent("dut", shlex.join(step.words))
        # Most programs hold their output back unless it goes to a terminal.
        source, sink = os.pipe() if sys.platform == "win32" else os.openpty()
        self._reader = threading.Thread(target=self._read, args=(source,), daemon=True)
        self._reader.start()
        try:
            self._process = launch(step.words, programs.folder, sink, foreground=True)
        except OSError as error:
            raise Refused(complaint("start", step, f"cannot be run ({error.strerror})")) from None
        finally:
            os.close(sink)

    def await_ready(self) -> None:
        if sys.platform != "win32":
            guard, nowhere = ["/bin/sh", "-c", _GUARD, str(self._process.pid), str(_GRACE_S)], subprocess.DEVNULL
            self._guard = subprocess.Popen(
                guard, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True
            )
        expect, timeout_s = self._step.expect, self._programs.timeout_s
        for wait_s in short_waits(timeout_s):
            self._grown.wait(wait_s)
            self._grown.clear()
            ready = whole_words(expect).search(self._printed)
            self.require_running()
            if ready:
                return
        raise self._fault(f"did not print {expect!r} within timeout_s, {timeout_s:g} s", self._printed)

    def require_running(self) -> None:
        if (status := self._process.poll()) is not None:
            self._reader.join(_LAST_WORDS_S)
            raise self._fault(f"ended with status {status} while it should have been transmitting", self._printed)
        if line := program_failure(self._printed, self._step.expect, self._programs.fail):
            raise self._fault("failed", line)

    def end(self) -> bool:
        """End it and all that it started. Return whether it went when asked, and so could switch the signal off."""
        tidy = end(self._process, "start", self._step, min(_GRACE_S, self._programs.timeout_s))
        if self._guard:
            self._guard.kill()
            self._guard.communicate()
            self._guard = None
        self._reader.join(_LAST_WORDS_S)
        if printed := self._printed:
            self._programs.exchange.received("dut", printed)
        return tidy

    @property
    def _printed(self) -> str:
        return as_text(bytes(self._output))

    def _read(self, source: int) -> None:
        half = MAX_OUTPUT_BYTES // 2
        with suppress(OSError):  # reading a terminal that has closed raises this
            while data := os.read(source, 65_536):
                self._output += data
                if len(self._output) > MAX_OUTPUT_BYTES:
                    self._output[half : -half // 2] = b"\n"
                self._grown.set()
        os.close(source)
        self._grown.set()

    def _fault(self, cause: str, output: str) -> BenchError:
        return BenchError(complaint("start", self._step, cause, output))
