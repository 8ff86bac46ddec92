"""As much of HiSLIP (IVI-6.1) as a client needs to open, clear, write and read."""

import struct
from collections.abc import Iterator

from rfverdict.sims.links.plain import MAX_LINE_BYTES, Link

HEADER = struct.Struct("!2sBBIQ")  # prologue, type, control code, parameter, length of the payload
DATA, DATA_END, ERROR = 6, 7, 3
PREFERS_OVERLAP, VERSION_1_SESSION_1, UNKNOWN_TYPE = 1, 0x0100_0001, 1
# Each request's answer: its type, control code, parameter and payload.
ANSWERS = {
    0: (1, PREFERS_OVERLAP, VERSION_1_SESSION_1, b""),  # Initialize
    8: (9, 0, 0, b""),  # DeviceClearComplete
    15: (16, 0, 0, struct.pack("!Q", MAX_LINE_BYTES)),  # AsyncMaximumMessageSize
    17: (18, 0, 0, b""),  # AsyncInitialize
    19: (23, 0, 0, b""),  # AsyncDeviceClear
}


class HislipLink(Link):
    """Either of a client's two connections."""

    resource = "TCPIP0::{host}::hislip0,{port}::INSTR"
    _message_id = 0

    def _messages(self) -> Iterator[bytes]:
        pending = b""
        while len(pending) < MAX_LINE_BYTES:
            _, kind, _, parameter, length = HEADER.unpack(self._exactly(HEADER.size))
            payload = self._exactly(length)
            if kind == DATA:
                pending += payload
            elif kind == DATA_END:
                self._message_id = parameter
                yield pending + payload
                pending = b""
            else:
                self._connection.sendall(_packet(*ANSWERS.get(kind, (ERROR, UNKNOWN_TYPE, 0, b""))))

    def _deliver(self, reply: bytes) -> None:
        self._transmit(_packet(DATA_END, 0, self._message_id, reply))


def _packet(kind: int, control: int, parameter: int, payload: bytes) -> bytes:
    return HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload
