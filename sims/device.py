"""What the server needs of anything that it serves."""

import math
import re
from typing import Protocol

from rfverdict.sims.faults import Faults, Role


class LineDevice(Protocol):
    def handle(self, line: str) -> bytes | None:
        """Return the reply to one line, if there is one. Neither includes the line's end."""


class Device:
    """A device that takes lines ending in LF, unless a subclass frames its messages otherwise."""

    role: Role
    greeting = b""
    line_end = b"\n"
    message = re.compile(rb"[^\n]*\n")
    patience_s = math.inf  # how long half a message is kept

    def __init__(self) -> None:
        self.faults = Faults()

    def handle(self, line: str) -> bytes | None:
        raise NotImplementedError

    def read_in_vain(self) -> None:
        """Learn that a client asked for a reply when there was none. Only VXI-11 can tell."""

    def answer(self, message: bytes) -> bytes:
        """Return all that goes on the wire in answer to one message."""
        reply = self.handle(message.decode(errors="replace").strip("\r\n"))
        return b"" if reply is None else reply + self.line_end


class PlainDevice(Device):
    """Stands in for any object that has only `handle`."""

    def __init__(self, device: LineDevice) -> None:
        super().__init__()
        self._device = device

    def handle(self, line: str) -> bytes | None:
        return self._device.handle(line)
