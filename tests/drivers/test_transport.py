import socket
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from benches import linked
from pyvisa import InvalidSession

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.scpi import Scpi
from rfverdict.drivers.transport import NoReplyError, Transport, unreached_instrument
from rfverdict.drivers.wire import Wire
from rfverdict.model.errors import BenchError


@pytest.fixture(params=["socket", "visa"])
def either_wire(request, monkeypatch):
    """Runs a test on the socket itself, and through the VISA calls that every other kind of link takes."""
    if request.param == "visa":
        monkeypatch.setattr("rfverdict.drivers.transport.wire_of", Wire)


class Canned(dict):
    def handle(self, line):
        return self.get(line, b"Maker,Model,1,1" if line == "*IDN?" else None)


@contextmanager
def raw(*replies):
    """Sends exactly these bytes, one for each line after *IDN?, and stays on the line. A list is sent in drips."""

    def talk():
        with suppress(OSError), server.accept()[0] as peer, peer.makefile("rb") as lines:
            for reply in (b"Maker,Model,1,1\n", *replies):
                lines.readline()
                for piece in reply if isinstance(reply, list) else [reply]:
                    peer.sendall(piece)
                    time.sleep(0.01)
            lines.readline()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=talk, daemon=True).start()
        resource = f"TCPIP0::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        transport = Transport("it", resource, 0.4, "@py", Exchange())
        yield transport
        transport.close()


@pytest.mark.parametrize(("end", "before_next"), [(b"\n", b""), (b"\r\n", b""), (b"", b""), (b"", b"\n")])
def test_a_block_is_read_by_length_however_it_ends(either_wire, end, before_next):
    with raw(b"#15a\n\nb\n" + end, before_next + b"next\n") as transport:
        assert transport.query_block("DATA?") == b"a\n\nb\n"
        assert transport.query("NEXT?") == "next"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"#19abc", "no reply"),
        (b"#12abcd\n", "more data"),
        (b"-5.8,-5.9\n", "where a binary block should begin"),
        (b"#9999999999", "length reads"),
    ],
)
def test_a_broken_block_is_an_error(either_wire, reply, cause):
    with raw(reply) as transport, pytest.raises(BenchError, match=cause):
        transport.query_block("DATA?")


def test_half_a_reply_is_no_reply(either_wire):
    with raw(b"-12.") as transport, pytest.raises(NoReplyError):
        transport.query("READ?")


def test_a_block_follows_the_late_end_of_another(either_wire):
    with raw(b"#11a", [b"\n#", b"12", b"b", b"c\n"]) as transport:
        assert [transport.query_block("DATA?") for _ in range(2)] == [b"a", b"bc"]


@pytest.mark.parametrize(("ask", "head"), [(Transport.query, b"1"), (Transport.query_block, b"#3100")])
def test_a_dripping_reply_does_not_outrun_its_deadline(ask, head):
    # The line is never silent for long, and the reply would be whole after a second.
    with raw([head, *[b"1"] * 100, b"\n"]) as transport, pytest.raises(NoReplyError):
        ask(transport, "DATA?")


@pytest.mark.parametrize("threads", ["no other", "none to be had"])
def test_a_visa_read_does_without_a_thread(monkeypatch, threads):
    def refuse(**_):
        return SimpleNamespace(start=Mock(side_effect=RuntimeError("can't create new thread at interpreter shutdown")))

    thread = Mock(side_effect=refuse)
    count = 1 if threads == "no other" else 2
    monkeypatch.setattr("rfverdict.drivers.wire.threading", SimpleNamespace(active_count=lambda: count, Thread=thread))
    monkeypatch.setattr("rfverdict.drivers.transport.wire_of", Wire)
    with linked(Canned({"A?": b"1", "DATA?": b"#12ab"}), timeout_s=0.3) as transport:
        assert (transport.query("A?"), transport.query_block("DATA?")) == ("1", b"ab")
        link = transport._connected().link
        with pytest.raises(NoReplyError):
            transport.query("SILENT?")
        with pytest.raises(InvalidSession):  # no read is left for the closing to wait on
            link.session  # noqa: B018
        assert transport.query("A?") == "1"
    assert thread.called == (threads == "none to be had")


def test_a_reworded_fault_still_names_the_instrument_that_was_not_reached():
    with linked(Canned({":SYST:ERR?": b'0,"No error"', "A?": b"x"}), timeout_s=0.3) as transport:
        with pytest.raises(BenchError, match="waiting for a trigger") as silent:
            Scpi(transport).query("SILENT?")
        with pytest.raises(BenchError) as garbled:
            Scpi(transport).wait("A?", 0)
    assert [unreached_instrument(raised.value) for raised in (silent, garbled)] == ["it", None]


def test_a_peer_that_hangs_up_is_not_waited_for():
    with raw() as transport, pytest.raises(BenchError, match="closed the connection"):
        transport.query("A?")


def test_an_endless_line_is_refused():
    with (
        linked(Canned({"A?": b"x" * 50_000})) as transport,
        pytest.raises(BenchError, match="a line of more"),
    ):
        transport.query("A?")


def test_another_instrument_after_reconnecting_is_refused():
    with linked(device := Canned({"A?": b"1"}), timeout_s=0.3) as transport:
        with pytest.raises(NoReplyError):
            transport.query("SILENT?")
        device["*IDN?"] = b"Maker,Model,2,1"
        with pytest.raises(BenchError, match="no longer"):
            transport.query("A?")


def test_small_messages_are_not_held_back():
    with linked(Canned()) as transport:
        assert transport._connected().socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize("library", ["@py", "@missing"])
def test_a_resource_that_cannot_be_opened_is_named(library):
    with pytest.raises(BenchError, match=r"instrument 'it' at nonsense: .*cannot be (reached|loaded)"):
        Transport("it", "nonsense", 1, library, Exchange()).identify()
