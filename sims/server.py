"""Put a simulated device on a TCP port of this computer alone."""

import selectors
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from rfverdict.sims.device import Device, LineDevice, PlainDevice
from rfverdict.sims.links.hislip import HislipLink
from rfverdict.sims.links.plain import Link
from rfverdict.sims.links.vxi11 import Vxi11Link

HOST = "127.0.0.1"
LINKS: dict[str, type[Link]] = {"socket": Link, "vxi11": Vxi11Link, "hislip": HislipLink}


@dataclass(frozen=True)
class Address:
    port: int
    link: str = "socket"

    @property
    def resource(self) -> str:
        return LINKS[self.link].resource.format(host=HOST, port=self.port)

    @property
    def url(self) -> str:
        """The address as pyserial takes it."""
        return f"socket://{HOST}:{self.port}"


@contextmanager
def serve(device: LineDevice, port: int = 0, link: str = "socket") -> Iterator[Address]:
    """Serve over one of `LINKS` until the block ends. Port 0 takes a free port; one in use raises OSError."""
    served = device if isinstance(device, Device) else PlainDevice(device)
    # create_server leaves SO_REUSEADDR off on Windows, where it would let two servers share a port.
    with socket.create_server((HOST, port)) as listener:
        wake, woken = socket.socketpair()
        with woken:
            thread = threading.Thread(target=_accept, args=(served, LINKS[link], listener, woken), daemon=True)
            thread.start()
            try:
                yield Address(listener.getsockname()[1], link)
            finally:
                wake.close()
                thread.join()


def _accept(device: Device, link: type[Link], listener: socket.socket, woken: socket.socket) -> None:
    turn, closing = threading.Lock(), threading.Event()
    clients: dict[threading.Thread, socket.socket] = {}
    listener.setblocking(False)
    with selectors.DefaultSelector() as selector:
        selector.register(listener, selectors.EVENT_READ)
        selector.register(woken, selectors.EVENT_READ)
        while all(key.fileobj is listener for key, _ in selector.select()):
            try:
                connection, _ = listener.accept()
            except OSError:  # the client has already given up
                continue
            thread = threading.Thread(target=link(device, connection, turn, closing).converse, daemon=True)
            thread.start()
            clients = {old: its for old, its in clients.items() if old.is_alive()} | {thread: connection}
    closing.set()
    for thread, connection in clients.items():
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
        thread.join(timeout=1)
