"""The console and Direct Test Mode, through pyserial."""

from contextlib import closing, contextmanager

import pytest
from pytest import approx

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.direct_test_mode import STOP, DtmTransmitter, packet_duty_percent, start_words
from rfverdict.drivers.transmitters.serial_console import ConsoleTransmitter, SerialLink
from rfverdict.drivers.transmitters.steps import Refused, Step
from rfverdict.model.errors import BenchError
from rfverdict.sims import DirectTestMode, World, serve


class Scripted:
    def __init__(self, *replies):
        self.replies, self.lines = list(replies), []

    def handle(self, line):
        self.lines.append(line)
        return self.replies.pop(0)


@contextmanager
def linked(device):
    with serve(device) as address, closing(SerialLink(address.url, 19_200)) as link:
        yield link


def say(link, line, expect="OK", prompt="", fail=None, idle_reply=""):
    ConsoleTransmitter(link, 0.3, fail, prompt, "\n", Exchange()).send("start", Step((line,), expect, idle_reply))


def test_replies_are_found_among_echoes_prompts_and_stray_lines():
    replies = [
        b"OK",
        b"[1.5] log\r\nOK, on\r",
        b"\x1b[1;32muart:~$ \x1b[mgo\r\nOK\r",
        b"go\r\nOK\r\n# log",
        b"go\r\n# ",
    ]
    with linked(device := Scripted(*replies)) as link:
        for expect, prompt in [("OK", "")] * 3 + [("OK", "#"), ("", "#")]:
            say(link, "go", expect, prompt)
    assert device.lines == ["go"] * 5


def test_what_only_looks_like_the_reply_is_not_taken():
    replies = [b"OK go", b"NOT OK\r\n[log] clock OK\r\nOKAY", b"OK\r\nOK go\r\nERROR"]  # an echo, strays, a late reply
    with linked(Scripted(*replies)) as link:
        for _ in replies:
            with pytest.raises(BenchError, match="not with 'OK'"):
                say(link, "OK go")


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (b"ERROR", {}),
        (b"go\r\n+CME ERROR: 3\r", {}),
        (b"ERROR\r\n# ", {"expect": "", "prompt": "#"}),
        (b"OK: 0, failed: 1", {}),
        (b"Invalid channel\r\nOK", {"fail": ("^invalid",)}),
        (b"ERROR", {"fail": ("^invalid",)}),
    ],
)
def test_a_failure_is_told_without_waiting_for_the_timeout(reply, keys):
    with linked(Scripted(reply)) as link, pytest.raises(Refused):
        say(link, "go", **keys)


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (b"[1.5] ERROR: no SIM\r\nerror in i2c\r\nOK, 0 errors", {}),
        (b"go\r\nOK", {"fail": ("go",)}),
        (b"ERROR: no SIM\r\nOK", {"fail": ()}),
        (b"ERROR", {"expect": "ERROR"}),
        (b"ERROR", {"idle_reply": "ERROR"}),
    ],
)
def test_logs_echoes_and_allowed_errors_are_no_failure(reply, keys):
    with linked(Scripted(reply)) as link:
        say(link, "go", **keys)


@pytest.mark.parametrize("text", ["a\rreboot", "a\nreboot", "a\x03", "a\u2028b"])
def test_text_cannot_add_a_line(text):
    with pytest.raises(BenchError, match="not sent"):
        say(SerialLink("unopened", 9600), text)


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(BenchError, match=r"serial port .*tty cannot be used"):
        say(SerialLink(str(tmp_path / "tty"), 9600), "go")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((2402, "1M", 37, None), "0000 8094"),
        ((2480, "2M", 37, "-4"), "0000 0208 09FC A794"),
        ((2440, "S8", 255, "max"), "0000 010C 020C 097F 93FC"),
    ],
)
def test_the_words_are_those_of_the_specification(given, words):
    assert " ".join(start_words(*given)) == words


@pytest.mark.parametrize(("mhz", "setting"), [(2403, None), (2482, None), (2402, "21"), (2402, "3.5"), (2402, "high")])
def test_what_the_test_mode_lacks_is_refused(mhz, setting):
    with pytest.raises(ValueError, match="Direct Test Mode"):
        start_words(mhz, "1M", 37, setting)


def test_the_device_sends_what_was_asked_and_says_when_it_cannot():
    world = World()
    with linked(DirectTestMode(world, "BT", 6)) as link:
        dut = DtmTransmitter(link, 2, Exchange())
        dut.stop(STOP)
        for phy, length, mhz in [("1M", 37, 2402), ("2M", 255, 2480), ("S8", 64, 2440), ("S2", 0, 2404)]:
            dut.start(start_words(mhz, phy, length, "-4"))
            assert (world.signal.frequency_mhz, world.signal.power_dbm) == (mhz, {"BT": -4})
            assert 100 * world.signal.duty == approx(packet_duty_percent(phy, length))
            dut.stop(STOP)
            assert world.signal is None
        with pytest.raises(BenchError, match="sets 6 dBm when asked for 8"):
            dut.start(start_words(2402, "1M", 37, "8"))
        assert world.signal is None
