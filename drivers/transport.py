"""One connection to one instrument, over PyVISA."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rfverdict.drivers.exchange import Exchange, printable
from rfverdict.drivers.opening import open_link, why_lost, why_unopened
from rfverdict.drivers.wire import LINK_FAULTS, PLAIN_LINE, Line, Wire, wire_of
from rfverdict.model.cancellation import raise_if_cancelled
from rfverdict.model.errors import BenchError


class LinkError(BenchError):
    """The connection to an instrument failed. An error that rewords this one is raised `from` it."""

    instrument = ""  # its name in the bench file


class NoReplyError(LinkError):
    """A query was not answered in time."""


def unreached_instrument(error: BaseException | None) -> str | None:
    """Return the name of the instrument whose connection caused the error, if one did."""
    while error is not None:
        if isinstance(error, LinkError) and error.instrument:
            return error.instrument
        error = error.__cause__
    return None


def ask_idn(transport: "Transport") -> str:
    return transport.query("*IDN?")


class Transport:
    """Messages and blocks, with every wait bounded.

    Any fault drops the connection, because a late reply would otherwise answer the next query.
    The next message reconnects, and checks that the same instrument is there.
    """

    def __init__(
        self, name: str, resource: str, timeout_s: float, library: str, exchange: Exchange, line: Line = PLAIN_LINE
    ) -> None:
        self.name = name
        self.resource = resource
        self.timeout_s = timeout_s
        self.addressed: Callable[[str], str] = str  # rewords each message for a meter's second channel
        self._library, self._line = library, line
        self._exchange = exchange
        self._wire: Wire | None = None
        self._ask_identity: Callable[[Transport], str] = ask_idn
        self._identity: str | None = None

    def __str__(self) -> str:
        return f"instrument {self.name!r} at {self.resource}"

    def fault(self, cause: str, kind: type[LinkError] = LinkError) -> LinkError:
        """Make the error for a fault of this connection."""
        error = kind(f"{self}: {cause}")
        error.instrument = self.name
        return error

    def identify(self, ask: "Callable[[Transport], str]" = ask_idn) -> str:
        """Return `maker,model,serial,firmware`. The instrument is asked in the same way after each reconnection."""
        self._ask_identity = ask
        self._connected()
        return self._identity or ""

    def write(self, message: str) -> None:
        with self._sending(message, self.timeout_s):
            pass

    def write_unasked(self, message: str) -> None:
        """Send a message on a new connection, without checking the identity. This is for switching RF off."""
        self.close()
        self._wire = self._open()
        try:
            self.write(message)
        finally:
            self.close()

    def query(self, message: str, busy_s: float = 0, *, holding: str = "") -> str:
        """Send the message and return the reply. `busy_s` is the time that the work may take, on top of the timeout.

        Lines without the text `holding`, such as a greeting, are passed over.
        """
        with self._sending(message, self.timeout_s + busy_s) as (wire, deadline):
            reply = ""
            while not (reply and holding in reply):  # an empty line is the late end of a block
                reply = wire.line(deadline)
        self._exchange.received(self.name, reply)
        return reply

    def query_block(self, message: str) -> bytes:
        with self._sending(message, self.timeout_s) as (wire, deadline):
            data = wire.block(deadline)
        self._exchange.received_block(self.name, data)
        return data

    def close(self) -> None:
        wire, self._wire = self._wire, None
        if wire is not None:
            wire.close()

    @contextmanager
    def _sending(self, message: str, wait_s: float) -> Iterator[tuple[Wire, float]]:
        raise_if_cancelled()
        wire, message = self._connected(), self.addressed(message)
        self._exchange.sent(self.name, message)
        try:
            wire.send(message, self.timeout_s)
            yield wire, time.monotonic() + wait_s
        except BaseException as error:
            self.close()
            if isinstance(error, TimeoutError):
                serial = " and its `baud`" if self.resource.upper().startswith("ASRL") else ""
                remedy = f"check the connection{serial}, or raise its timeout_s"
                raise self.fault(f"no reply to {message} within {wait_s:.3g} s; {remedy}", NoReplyError) from None
            if isinstance(error, LINK_FAULTS):
                raise self.fault(why_lost(error)) from None
            if isinstance(error, ValueError):
                raise self.fault(f"{message} was answered with {error}; measure again") from None
            raise

    def _connected(self) -> Wire:
        if self._wire is not None:
            return self._wire
        wire = self._wire = self._open()
        identity = self._ask_identity(self)
        if self._identity not in (None, identity):
            self.close()
            raise self.fault(
                f"calls itself '{printable(identity)}', no longer "
                f"'{printable(self._identity or '')}'; check the instrument and start a new run"
            )
        self._identity = identity
        return wire

    def _open(self) -> Wire:
        try:
            return wire_of(open_link(self.resource, self._library, self.timeout_s, self._line), self._line)
        except Exception as error:  # noqa: BLE001 (pyvisa-py raises a bare Exception when it cannot connect)
            raise self.fault(why_unopened(self.resource, self._library, error)) from None
