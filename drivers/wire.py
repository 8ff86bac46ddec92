"""Bytes to and from an open VISA resource, with a deadline on every read. A cancel cuts any read short."""

import socket
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import NamedTuple

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource
from pyvisa_py.protocols.rpc import RPCError

from rfverdict.model.cancellation import POLL_S, raise_if_cancelled, short_waits

MAX_LINE_BYTES = 10_000
MAX_BLOCK_BYTES = 10_000_000
_BLOCK_END_WAIT_S = 0.1
# pyvisa-py raises RuntimeError when a HiSLIP link drops, and RPCError when a VXI-11 one is out of step.
LINK_FAULTS = (pyvisa.Error, OSError, EOFError, RuntimeError, RPCError)


class Line(NamedTuple):
    """How messages are framed, and how fast a serial port runs."""

    write_termination: str = "\n"
    read_termination: str = "\n"  # a carriage return before a line feed is dropped anyway
    baud: int | None = None


PLAIN_LINE = Line()


class Wire:
    """Raises TimeoutError past a deadline, and ValueError for a reply of the wrong shape."""

    # A backend may heed its timeout only while the line is silent, so the deadline is checked between short reads.
    _line_chunk_bytes, _block_chunk_bytes = 128, 16_384

    def __init__(self, link: MessageBasedResource, line: Line = PLAIN_LINE) -> None:
        self.link = link
        self._line_end = line.read_termination[-1].encode()
        name = link.resource_name.upper()
        self._has_end_signal = name.endswith("::INSTR") and not name.startswith("ASRL")
        self._message_ended, self._stops_at_line_feeds = False, True
        self._unread = bytearray()
        self._reading: Future[bytes] | None = None

    def close(self) -> None:
        """Close the link now, or, if a read was abandoned, when that read ends."""
        if self._reading is None:
            self._close_link()
        else:
            self._reading.add_done_callback(lambda _: self._close_link())

    def _close_link(self) -> None:
        with suppress(*LINK_FAULTS):
            self.link.close()

    def send(self, message: str, timeout_s: float) -> None:
        self.link.timeout, self._message_ended = timeout_s * 1000, False
        try:
            self.link.write(message)
        except ValueError as error:  # which is how a write to USB fails
            raise OSError(str(error)) from None

    def line(self, deadline: float) -> str:
        while (end := self._unread.find(self._line_end, 0, MAX_LINE_BYTES)) < 0:
            if self._message_ended:  # the END signal alone may end a reply
                end, self._message_ended = len(self._unread), False
                break
            if len(self._unread) >= MAX_LINE_BYTES:
                raise ValueError(f"a line of more than {MAX_LINE_BYTES} bytes")
            self._unread += self._receive(self._line_chunk_bytes, _left_s(deadline))
        return self._take(end + 1).decode("ascii", "backslashreplace").strip()

    def block(self, deadline: float) -> bytes:
        """Read a block: `#`, one digit n, n digits of byte count, and the bytes, which may hold line feeds."""
        self._stop_at_line_feeds(False)
        while (head := self._exactly(1, deadline)) in b"\r\n":  # the late end of an earlier block
            pass
        head += self._exactly(1, deadline)
        if head[:1] != b"#" or head[1:] not in b"123456789":
            raise ValueError(f"{head!r} where a binary block should begin")
        size = self._exactly(int(head[1:]), deadline)
        if not size.isdigit() or int(size) > MAX_BLOCK_BYTES:
            raise ValueError(f"a block whose length reads {size!r}")
        data = self._exactly(int(size), deadline)
        self._stop_at_line_feeds(True)
        try:
            rest = self.line(time.monotonic() + _BLOCK_END_WAIT_S).encode()
        except TimeoutError:  # some instruments send no line feed after a block
            rest = bytes(self._unread).strip()
        if rest:
            raise ValueError("more data than the block announced")
        return data

    def _exactly(self, count: int, deadline: float) -> bytes:
        while (missing := count - len(self._unread)) > 0:
            if self._message_ended and count > 1:
                raise ValueError("a block that ends early")
            # Only a read that asks for more than is left shows the END signal, and spares a read in vain.
            spare = 2 if self._has_end_signal else 0
            most = missing + spare if missing <= self._block_chunk_bytes else self._block_chunk_bytes
            self._unread += self._receive(most, _left_s(deadline))
        return self._take(count)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    def _stop_at_line_feeds(self, stop: bool) -> None:
        self.link.set_visa_attribute(ResourceAttribute.termchar_enabled, stop)
        self._stops_at_line_feeds = stop

    def _receive(self, most: int, wait_s: float) -> bytes:
        """Read in a thread, so that a cancel can act. Short waits would not do: a VISA timeout may lose data."""
        if threading.active_count() == 1:  # there is no other thread that could cancel
            return self._read(most, wait_s)
        reading = Future[bytes]()
        try:
            threading.Thread(target=self._read_into, args=(reading, most, wait_s), daemon=True).start()
        except RuntimeError:  # Python may refuse new threads once the main one has ended
            return self._read(most, wait_s)
        self._reading = reading
        while not wait([reading], POLL_S).done:
            raise_if_cancelled()
        return reading.result()

    def _read_into(self, reading: Future[bytes], most: int, wait_s: float) -> None:
        try:
            reading.set_result(self._read(most, wait_s))
        except BaseException as error:  # noqa: BLE001 (it is raised in the thread that waits)
            reading.set_exception(error)

    def _read(self, most: int, wait_s: float) -> bytes:
        link = self.link
        link.timeout = max(1, wait_s * 1000)
        try:
            with link.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
                data, status = link.visalib.read(link.session, most)
        except pyvisa.VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                raise TimeoutError from None
            raise
        cut_short = len(data) == most or status == StatusCode.success_max_count_read
        stopped = self._stops_at_line_feeds and data.endswith(self._line_end)
        self._message_ended = self._has_end_signal and not (cut_short or stopped)
        return bytes(data)


class SocketWire(Wire):
    """Works pyvisa-py's own socket, whose reads would outlast their timeout while a reply drips, and spin once the
    peer has hung up. Nagle's algorithm, which costs 44 ms per setting, has no public switch there either.
    """

    _line_chunk_bytes, _block_chunk_bytes = 4096, 1 << 20

    def __init__(self, link: MessageBasedResource, line: Line, raw: socket.socket) -> None:
        super().__init__(link, line)
        self.socket, self._write_end = raw, line.write_termination
        with suppress(OSError):  # a refused connection shows at the first message, with its cause
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, message: str, timeout_s: float) -> None:
        self.socket.settimeout(timeout_s)
        self.socket.sendall((message + self._write_end).encode("ascii"))

    def _stop_at_line_feeds(self, stop: bool) -> None:
        """Do nothing, since a socket never stops at one."""

    def _receive(self, most: int, wait_s: float) -> bytes:
        for short_s in short_waits(wait_s):
            self.socket.settimeout(short_s)
            with suppress(TimeoutError):
                if data := self.socket.recv(most):
                    return data
                raise EOFError("it closed the connection")
        raise TimeoutError


def wire_of(link: MessageBasedResource, line: Line) -> Wire:
    with suppress(AttributeError, KeyError):  # another VISA library, or a pyvisa-py that has moved its socket
        raw = link.visalib.sessions[link.session].interface  # type: ignore[attr-defined]
        if isinstance(raw, socket.socket):
            return SocketWire(link, line, raw)
    return Wire(link, line)


def _left_s(deadline: float) -> float:
    left_s = deadline - time.monotonic()
    if left_s <= 0:
        raise TimeoutError
    return left_s
