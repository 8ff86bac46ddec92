"""Drivers connected to simulated devices over sockets."""

import os
import threading
from contextlib import contextmanager, suppress

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.registry import connect
from rfverdict.drivers.transport import Transport
from rfverdict.sims import serve

CONNECTING_S = 5


def over_each_link(*models):
    """Names for `model_and_link`, which stand for these models over VXI-11 and HiSLIP."""
    return [f"{model} {link}" for model in models for link in ("vxi11", "hislip")]


def model_and_link(name):
    model, _, link = name.partition(" ")
    return model, link or "socket"


@contextmanager
def driven(device, driver=None, timeout_s=5, link="socket", **keys):
    """The prepared driver of a device that is served for as long."""
    with serve(device, link=link) as address:
        transport = Transport("it", address.resource, CONNECTING_S, "@py", Exchange())
        try:
            _, found = connect(transport, driver, **keys)
            found.prepare()
            transport.timeout_s = timeout_s  # a short one is for the test, and a busy machine may need more to connect
            yield found
        finally:
            transport.close()


def overheard(device, told=lambda line: line, answered=lambda line, reply: reply):
    """The lines that reach a device from now on. `told` may change them on the way, and `answered` the replies."""
    lines, handle = [], device.handle

    def listen(line):
        lines.append(line)
        return answered(line, handle(told(line)))

    device.handle = listen
    return lines


@contextmanager
def on_a_serial_port(device, end=b"\n"):
    """The name and the descriptor of a pseudo-terminal, on which a device takes and sends lines with this end."""
    import tty

    def answer():
        pending = b""
        with suppress(OSError):
            while received := os.read(far, 4096):
                *lines, pending = (pending + received).split(end)
                for reply in filter(None, (device.handle(line.decode()) for line in lines)):
                    os.write(far, reply + end)

    far, near = os.openpty()
    tty.setraw(near)
    (thread := threading.Thread(target=answer, daemon=True)).start()
    try:
        yield os.ttyname(near), near
    finally:
        os.close(near)
        thread.join(1)
        os.close(far)
