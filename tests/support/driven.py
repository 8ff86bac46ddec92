"""Drivers connected to simulated devices over sockets."""

from contextlib import contextmanager

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.registry import connect
from rfverdict.drivers.transport import Transport
from rfverdict.sims import serve


@contextmanager
def driven(device, driver=None, timeout_s=5):
    """The prepared driver of a device that is served for as long."""
    with serve(device) as address:
        transport = Transport("it", address.resource, 5, "@py", Exchange())
        try:
            _, found = connect(transport, driver)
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
