"""A serial port to the device under test, and a test console on it."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import serial

from rfverdict.drivers.exchange import Exchange, printable
from rfverdict.drivers.transmitters.replies import Failures, begins_with, console_failure, shown, without_colours
from rfverdict.drivers.transmitters.steps import Phase, Refused, Step
from rfverdict.model.cancellation import raise_if_cancelled
from rfverdict.model.errors import BenchError

MAX_REPLY_BYTES = 100_000
_QUIET_S = 0.05
_REOPEN_AFTER = 2  # silences in a row; not after one, since opening a port resets some devices


class SerialLink:
    """8 data bits, no parity, 1 stop bit. It opens on first use, and again after a fault of the port."""

    def __init__(self, name: str, baud: int, rts_cts: bool = False) -> None:
        self.name = name
        self.doubtful = True  # a late reply, or a start-up banner, may be on its way
        self._baud, self._rts_cts = baud, rts_cts
        self._unanswered = 0
        self._port: serial.Serial | None = None

    def send(self, data: bytes, timeout_s: float) -> None:
        """Discard whatever came before, which cannot be the answer, and send the data."""
        # A cancel acts only between commands, or a late answer to a start could pass for that to the stop.
        raise_if_cancelled()
        deadline = time.monotonic() + timeout_s
        with self._opened(timeout_s) as port:
            while self.doubtful and port.read(4096) and time.monotonic() < deadline:
                pass
            while port.in_waiting and time.monotonic() < deadline:
                port.read(port.in_waiting)
            self.doubtful = True  # until the caller has understood the answer
            port.write(data)

    def receive(self, timeout_s: float) -> Iterator[bytes]:
        """Yield all that has come so far, each time that it grows."""
        deadline, data = time.monotonic() + timeout_s, b""
        while time.monotonic() < deadline and len(data) < MAX_REPLY_BYTES:
            with self._opened(timeout_s) as port:
                more = port.read(1)
                while more and port.in_waiting and len(more) < 4096:
                    more += port.read(port.in_waiting)
            if more:
                self._unanswered = 0
                yield (data := data + more)
        self._unanswered += not data
        if self._unanswered >= _REOPEN_AFTER:
            self.close()

    def close(self) -> None:
        port, self._port, self.doubtful = self._port, None, True
        if port is not None:
            with suppress(OSError):
                port.close()

    @contextmanager
    def _opened(self, timeout_s: float) -> Iterator[serial.Serial]:
        try:
            if self._port is None:
                self._port = serial.serial_for_url(self.name, self._baud, timeout=_QUIET_S, rtscts=self._rts_cts)
                if not self.name.lower().startswith("rfc2217:"):  # which has no such setting
                    self._port.write_timeout = timeout_s
            yield self._port
        except (OSError, ValueError) as error:
            self.close()
            wiring = "its cable and rts_cts" if self._rts_cts else "its cable"
            raise BenchError(
                f"serial port {self.name} cannot be used ({printable(str(error))}); "
                f"check {wiring}, and that no other program has it open"
            ) from None


@dataclass
class ConsoleTransmitter:
    """Sends lines of text. Each must be answered by a line that begins with the expected words."""

    link: SerialLink
    timeout_s: float
    fail: Failures
    prompt: str
    line_end: str
    exchange: Exchange
    _echoes: bool = field(default=False, init=False)

    def send(self, phase: Phase, step: Step) -> None:
        """With no `expect`, the step waits for the prompt alone."""
        (line,) = step.words
        if not line.isprintable():
            raise BenchError(f"'{printable(line)}' is not one line of plain text, so it is not sent")
        self.exchange.sent("dut", line)
        self.link.send((line + self.line_end).encode(), self.timeout_s)
        text = ""
        try:
            for data in self.link.receive(self.timeout_s):
                text = without_colours(data.decode(errors="replace"))
                if self._answered(phase, step, text):
                    self.link.doubtful = False
                    return
        finally:
            if text.strip():
                self.exchange.received("dut", text.strip())
        self._echoes = False  # a console that has restarted may no longer echo
        raise BenchError(self._complaint(phase, step, text.strip(), f", in {self.timeout_s:g} s"))

    def _answered(self, phase: Phase, step: Step, text: str) -> bool:
        """Return whether the answer is complete. Raise as soon as it tells of a failure."""
        *lines, unfinished = re.split(r"[\r\n]", text)
        bare = [line.strip().removeprefix(self.prompt).strip() for line in lines]
        # An echo may follow a prompt that the bench file does not name. What came before it is no answer.
        echo = re.compile(rf"(?:\S*[>#$:]\s*)?{re.escape(step.words[0].strip())}")
        after = next((index + 1 for index, line in enumerate(bare) if echo.fullmatch(line)), 0)
        if self._echoes and not after:
            return False
        self._echoes = after > 0
        idle = any(begins_with(line, step.idle_reply) for line in bare[after:])
        if not idle and (failure := console_failure(bare[after:], step.expect, self.fail)):
            raise Refused(self._complaint(phase, step, failure))
        if reply := step.idle_reply if idle else step.expect:
            after = next((index + 1 for index in range(after, len(bare)) if begins_with(bare[index], reply)), 0)
            if not after:
                return False
        return self.prompt in "\n".join([*lines[after:], unfinished])

    def _complaint(self, phase: Phase, step: Step, text: str, waited: str = "") -> str:
        wanted = " and ".join(repr(part) for part in (step.expect, self.prompt) if part)
        heard = shown(text) if text else "nothing"
        idle = "; if it answers so when it is already off, give idle_reply" if phase == "stop" and not waited else ""
        return (
            f"the console on {self.link.name} answered `{step.words[0]}` with {heard}, not with {wanted}{waited}; "
            f"check the device, and [dut] in the bench file{idle}"
        )
