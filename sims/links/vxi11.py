"""As much of VXI-11's core channel as a client needs to open, clear, write and read. There is no port mapper."""

import struct
from collections.abc import Iterator

from rfverdict.sims.links.plain import MAX_LINE_BYTES, Link

CREATE_LINK, WRITE, READ, CLEAR, DESTROY_LINK = 10, 11, 12, 15, 23
NOT_SUPPORTED, IO_TIMEOUT = 8, 15
END_FLAG, TERMCHAR_FLAG = 8, 128
BY_COUNT, BY_TERMCHAR, BY_END = 1, 2, 4
LAST_FRAGMENT = 1 << 31
CALL = struct.Struct("!10I")  # the header of an RPC call with no credentials: its id is first, its procedure sixth


class Vxi11Link(Link):
    """A reply waits until the client asks for it."""

    resource = "TCPIP0::{host},{port}::inst0::INSTR"
    _unread = b""

    def _messages(self) -> Iterator[bytes]:
        pending = b""
        while len(pending) < MAX_LINE_BYTES:
            call = self._exactly(int.from_bytes(self._exactly(4)) & ~LAST_FRAGMENT)
            header, arguments = CALL.unpack_from(call), call[CALL.size :]
            call_id, procedure = header[0], header[5]
            if procedure == WRITE:
                *_, flags, length = struct.unpack_from("!5I", arguments)
                pending, self._unread = pending + arguments[20 : 20 + length], b""
                self._connection.sendall(_answer(call_id, 0, length))
                if flags & END_FLAG:
                    yield pending
                    pending = b""
            elif procedure == READ:
                self._read(call_id, arguments)
            elif procedure == CREATE_LINK:
                self._connection.sendall(_answer(call_id, 0, 1, 0, MAX_LINE_BYTES // 2))
            else:
                self._unread = b""
                self._connection.sendall(_answer(call_id, 0 if procedure in (CLEAR, DESTROY_LINK) else NOT_SUPPORTED))

    def _deliver(self, reply: bytes) -> None:
        self._unread = reply

    def _read(self, call_id: int, arguments: bytes) -> None:
        _, most, timeout_ms, _, flags, termchar = struct.unpack_from("!6I", arguments)
        if not self._unread:
            self._closing.wait(timeout_ms / 1000)
            self._device.read_in_vain()
            self._connection.sendall(_answer(call_id, IO_TIMEOUT, 0, 0))
            return
        data, end = self._unread[:most], b""
        if flags & TERMCHAR_FLAG:
            data, end, _ = data.partition(bytes([termchar & 0xFF]))
        data += end
        self._unread = self._unread[len(data) :]
        reason = BY_END if not self._unread else BY_TERMCHAR if end else BY_COUNT
        self._transmit(_answer(call_id, 0, reason, len(data), data=data))


def _answer(call_id: int, *results: int, data: bytes = b"") -> bytes:
    """Return the record of a call that was accepted."""
    record = struct.pack(f"!{6 + len(results)}I", call_id, 1, 0, 0, 0, 0, *results) + data + bytes(-len(data) % 4)
    return (len(record) | LAST_FRAGMENT).to_bytes(4) + record
