from contextlib import contextmanager

import pytest
import serial
from pytest import approx

from rfverdict.sims import Cable, DirectTestMode, SerialConsole, Signal, World, inject, serve


@contextmanager
def uart(device):
    with serve(device) as address:
        port = serial.serial_for_url(address.url, timeout=5)
        yield port
        port.is_open = False  # pyserial's own close sleeps for 0.3 s
        port._socket.close()


def events(port, commands):
    """The event that answers each command, in hex."""
    return " ".join(port.write(bytes.fromhex(command)) and port.read(2).hex() for command in commands.split())


# Packet times and intervals of the Core specification, Vol 6, Part F, 4.1.6 and Part B, 2.2.
@pytest.mark.parametrize(
    ("commands", "mhz", "on_us", "period_us"),
    [
        ("8094", 2402, 376, 625),
        ("010c 93fc", 2440, 2120, 2500),
        ("0208 a794", 2480, 192, 625),
        ("0208 010c 8afc", 2422, 1064, 1875),
        ("020c 010c 93fc", 2440, 17040, 17500),
        ("0210 010c 93fc", 2440, 4542, 5000),
        ("0208 010c 0000 8d94", 2428, 376, 625),
    ],
)
def test_test_packets_have_their_real_timing(commands, mhz, on_us, period_us):
    world = World()
    with uart(DirectTestMode(world)) as port:
        assert set(events(port, commands).split()) == {"0000"}
        signal = world.signal
        assert (signal.frequency_mhz, signal.power_dbm) == (mhz, {"BT": 6})
        assert (signal.duty, signal.period_s) == approx((on_us / period_us, period_us / 1e6))
        assert (events(port, "c000"), world.signal) == ("8000", None)


@pytest.mark.parametrize(
    ("command", "event", "power_dbm"), [("09fc", "01f8", -4), ("0914", "040c", 6), ("097f", "040c", 6)]
)
def test_power_is_clipped_and_reported(command, event, power_dbm):
    world = World()
    with uart(DirectTestMode(world, "ANT1")) as port:
        assert events(port, f"{command} 8094") == f"{event} 0000"
    assert world.signal.power_dbm == {"ANT1": power_dbm}


@pytest.mark.parametrize("commands", ["a894", "8097", "0214", "0110", "0930", "3f00", "c000", "8094 9394", "8094 0208"])
def test_a_bad_command_sets_the_error_bit_and_a_reset_stops_all(commands):
    world = World()
    with uart(DirectTestMode(world)) as port:
        assert events(port, commands).endswith("0001")
        assert (events(port, "0000"), world.signal) == ("0000", None)


def test_faults_of_a_transmitter_that_reports_success():
    world = World()
    device = DirectTestMode(world)
    inject(device, "wrong_channel"), inject(device, "silent_transmitter", after=1)
    with uart(device) as port:
        assert (events(port, "8094"), world.signal.frequency_mhz) == ("0000", 2404)
        assert (events(port, "c000 8094"), world.signal) == ("8000 0000", None)


@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\n"])
def test_the_serial_console_echoes_prompts_and_chatters(end):
    world, cable = World(), Cable("", 0)
    console = SerialConsole(world, lambda _, mode, mhz, port, __: Signal(mhz, {port: len(mode)}), [cable])
    with uart(console) as port:
        port.write(b"tx 802.11n HT20 2437 ANT1" + end)
        heard = port.read_until(b"TX started\r\ndut> ")
        assert b"tx 802.11n HT20 2437 ANT1\r\n[" in heard
        assert (world.signal, cable.port) == (Signal(2437, {"ANT1": 12}), "ANT1")
        port.write(b"tx b high ANT1" + end + b"reboot" + end + b"tx off" + end)
        heard = port.read_until(b"TX stopped\r\n")
        assert (heard.count(b"\nERROR "), heard.count(b"dut> "), world.signal) == (2, 2, None)
