"""One client's connection to a plain socket, and all that can go wrong with any connection."""

import math
import re
import socket
import struct
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from rfverdict.sims.device import Device

MAX_LINE_BYTES = 65_536
DRIPS = 20
BLOCK = re.compile(rb"(?:^|;)#[1-9]")


class Link:
    """Another protocol overrides how messages arrive, and how a reply is delivered."""

    resource = "TCPIP0::{host}::{port}::SOCKET"

    def __init__(
        self, device: Device, connection: socket.socket, turn: threading.Lock, closing: threading.Event
    ) -> None:
        self._device = device
        self._strikes = device.faults.strikes
        self._connection = connection
        self._turn = turn  # the device runs one message at a time, whoever sent it
        self._closing = closing  # delays wait on this, so that none outlasts the server
        self._mute = False

    def converse(self) -> None:
        """Answer until the client leaves, or sends a line past the limit."""
        with suppress(OSError, struct.error), self._connection:
            self._connection.setblocking(True)
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._strikes("connection_refused"):
                self._reset()
            for message in self._messages():
                with self._turn:
                    if stall := self._strikes("stall"):
                        self._closing.wait(stall.delay_s)
                    reply = self._device.answer(message)
                if self._strikes("connection_reset"):
                    self._reset()
                if reply:
                    self._send(reply)

    def _messages(self) -> Iterator[bytes]:
        self._connection.sendall(self._device.greeting)
        pending = b""
        while len(pending) < MAX_LINE_BYTES:
            since = time.monotonic()
            received = self._connection.recv(MAX_LINE_BYTES - len(pending))
            if not received:
                return
            pending = received if time.monotonic() - since > self._device.patience_s else pending + received
            while found := self._device.message.match(pending):
                pending = pending[found.end() :]
                yield found[0]

    def _reset(self) -> None:
        """Reset the connection, by closing it with no time to linger."""
        linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        self._connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        raise ConnectionResetError

    def _send(self, reply: bytes) -> None:
        self._mute |= bool(self._strikes("silence_until_reconnect"))
        if self._mute or self._strikes("silence", "swallowed_query"):
            return
        if self._device.faults.injections and BLOCK.search(reply):
            if self._strikes("no_final_lf"):
                reply = reply[:-1]
            if self._strikes("cut_block"):
                reply = reply[: len(reply) // 2]
        self._deliver(reply)

    def _deliver(self, reply: bytes) -> None:
        self._transmit(reply)

    def _exactly(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if count > MAX_LINE_BYTES or not (received := self._connection.recv(count - len(data))):
                raise ConnectionAbortedError
            data += received
        return data

    def _transmit(self, reply: bytes) -> None:
        pieces, pause_s = [reply], 0.0
        if late := self._strikes("late_reply"):
            pieces, pause_s = [b"", reply], late.delay_s
        elif split := self._strikes("split_reply"):
            pieces, pause_s = _pieces(reply, 2), split.delay_s
        elif dripping := self._strikes("dripping"):
            pieces = _pieces(reply, DRIPS)
            pause_s = dripping.delay_s / len(pieces)
        self._connection.sendall(pieces[0])
        for piece in pieces[1:]:
            self._closing.wait(pause_s)
            self._connection.sendall(piece)


def _pieces(reply: bytes, count: int) -> list[bytes]:
    size = math.ceil(len(reply) / count)
    return [reply[start : start + size] for start in range(0, len(reply), size)]
