"""The HCI driver and its simulator, each against Bumble, and then against each other.

Bumble has the framing, opcodes and status codes. It has no classes for the transmitter tests, so their parameters are
written out as in Zephyr's hci_types.h.
"""

from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
import serial
from bumble import hci as bumble
from bumble.transport.common import PacketParser
from pytest import approx

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters import hci
from rfverdict.drivers.transmitters.serial_console import SerialLink
from rfverdict.model.errors import BenchError
from rfverdict.sims import HciController, World, serve

Status = bumble.HCI_ErrorCode
RESET, END = bumble.HCI_RESET_COMMAND, bumble.HCI_LE_TEST_END_COMMAND
V1, V2 = bumble.HCI_LE_TRANSMITTER_TEST_COMMAND, bumble.HCI_LE_TRANSMITTER_TEST_V2_COMMAND
V3, V4 = bumble.HCI_LE_TRANSMITTER_TEST_V3_COMMAND, bumble.HCI_LE_TRANSMITTER_TEST_V4_COMMAND


def parsed(data):
    found = []
    PacketParser(SimpleNamespace(on_packet=lambda raw: found.append(bumble.HCI_Packet.from_bytes(raw)))).feed_data(data)
    return found


def complete(opcode, status=0):
    result = bumble.HCI_StatusReturnParameters(Status(status))
    event = bumble.HCI_Command_Complete_Event(
        num_hci_command_packets=1, command_opcode=opcode, return_parameters=result
    )
    return bytes(event)


def pending(opcode, status):
    return bytes(bumble.HCI_Command_Status_Event(status=status, num_hci_command_packets=1, command_opcode=opcode))


class BumbleLink:
    """Reads commands with Bumble, and hands over what `reply(opcode)` gives, a byte at a time."""

    name = "COM5"

    def __init__(self, reply=complete):
        self.reply, self.commands = reply, []

    def send(self, data, _timeout_s):
        (command,) = parsed(data)
        self.commands.append((command.op_code, list(command.parameters)))

    def receive(self, _timeout_s):
        data = self.reply(self.commands[-1][0])
        return (data[: size + 1] for size in range(len(data)))


def start(link, *signal):
    hci.HciTransmitter(link, 1, Exchange()).start(hci.start_packets(*signal or (2440, "1M", 37, None)))


@pytest.mark.parametrize(
    ("signal", "command"),
    [
        ((2440, "1M", 37, None), (V1, [19, 37, 0])),
        ((2480, "2M", 255, None), (V2, [39, 255, 0, bumble.HCI_LE_2M_PHY])),
        ((2402, "S2", 0, None), (V2, [0, 0, 0, 4])),
        ((2402, "1M", 37, "-4"), (V4, [0, 37, 0, bumble.HCI_LE_1M_PHY, 0, 0, 0, 0xFC])),
        ((2404, "S8", 37, "max"), (V4, [1, 37, 0, bumble.HCI_LE_CODED_PHY, 0, 0, 0, 0x7F])),
    ],
)
def test_bumble_reads_the_drivers_commands(signal, command):
    start(link := BumbleLink(), *signal)
    hci.HciTransmitter(link, 1, Exchange()).stop(hci.STOP)
    assert link.commands == [(RESET, []), command, (END, [])]


def strays(opcode):
    """Much that is no answer, and some of it holds the bytes of a good one."""
    good = complete(opcode)
    vendor = bytes(bumble.HCI_Event(good, event_code=bumble.HCI_VENDOR_EVENT))
    data = bytes(bumble.HCI_AclDataPacket(1, 0, 0, len(good), good))
    return b"\x00\xfd" + complete(END) + pending(END, 1) + pending(opcode, 0) + vendor + data


def test_what_answers_something_else_is_passed_over():
    start(BumbleLink(lambda opcode: strays(opcode) + complete(opcode)))
    with pytest.raises(BenchError, match="no answer to Reset in 1 s; check baud and rts_cts"):
        start(BumbleLink(strays))


@pytest.mark.parametrize("event", [complete, pending])
@pytest.mark.parametrize("status", hci._STATUS_WORDS)
def test_a_status_is_told_in_the_words_of_its_name(event, status):
    with pytest.raises(BenchError, match=f"LE Transmitter Test v1 with status 0x{status:02X}") as caught:
        start(BumbleLink(lambda opcode: event(opcode, status) if opcode == V1 else complete(opcode)))
    assert Status(status).name.removesuffix("_ERROR").replace("_", " ").lower() in str(caught.value).lower()


def test_a_hardware_error_fails_at_once():
    with pytest.raises(BenchError, match="hardware error"):
        start(BumbleLink(lambda _: bytes(bumble.HCI_Event(b"\0", event_code=bumble.HCI_HARDWARE_ERROR_EVENT))))


def test_a_stop_fails_only_if_the_reset_is_refused_too():
    link = BumbleLink(lambda opcode: complete(opcode, Status.COMMAND_DISALLOWED_ERROR))
    with pytest.raises(BenchError, match="answers Reset with status 0x0C"):
        hci.HciTransmitter(link, 1, Exchange()).stop(hci.STOP)
    assert link.commands == [(END, []), (RESET, [])]


def status_of(controller, opcode, *parameters):
    packet = bytes(bumble.HCI_Command(bytes(parameters), op_code=opcode))
    assert controller.message.match(packet + b"\x01")[0] == packet
    *_, event = parsed(controller.answer(packet))
    assert (type(event), event.command_opcode) == (bumble.HCI_Command_Complete_Event, opcode)
    return event.parameters[3]


def test_the_simulator_obeys_bumble():
    controller = HciController(world := World())
    assert status_of(controller, END) == Status.COMMAND_DISALLOWED_ERROR
    for opcode, rest, dbm in [(V1, [], 6), (V2, [1], 6), (V3, [1, 0, 0, 2, 1, 2], 6), (V4, [1, 0, 0, 1, 9, 0xFC], -4)]:
        assert status_of(controller, opcode, 19, 37, 0, *rest) == Status.SUCCESS
        assert (world.signal.frequency_mhz, world.signal.power_dbm) == (2440, {"BT": dbm})
        assert world.signal.duty == approx(376 / 625)
        assert status_of(controller, V1, 0, 37, 0) == Status.COMMAND_DISALLOWED_ERROR
        assert status_of(controller, RESET if opcode == V2 else END) == Status.SUCCESS
        assert world.signal is None
    assert status_of(controller, V1, 40, 37, 0) == Status.INVALID_COMMAND_PARAMETERS_ERROR
    assert status_of(controller, V2, 0, 37, 0) == Status.INVALID_COMMAND_PARAMETERS_ERROR
    assert status_of(controller, V2, 0, 37, 0, 5) == Status.UNSUPPORTED_FEATURE_OR_PARAMETER_VALUE_ERROR
    assert status_of(controller, bumble.HCI_READ_BD_ADDR_COMMAND) == Status.UNKNOWN_HCI_COMMAND_ERROR


@contextmanager
def driven(controller):
    with serve(controller) as address, closing(SerialLink(address.url, 115_200, True)) as link:
        yield hci.HciTransmitter(link, 5, Exchange())


def test_the_controller_sends_what_was_asked_and_says_when_it_cannot():
    with driven(controller := HciController(world := World())) as dut:
        dut.stop(hci.STOP)
        for mhz, phy, setting, dbm, width_mhz in [(2402, "1M", "-4", -4, 1), (2480, "2M", None, 6, 2)]:
            dut.start(hci.start_packets(mhz, phy, 37, setting))
            sent = world.signal
            assert (sent.frequency_mhz, sent.power_dbm, sent.bandwidth_mhz) == (mhz, {"BT": dbm}, width_mhz)
        dut.stop(hci.STOP)
        controller.version = 2
        with pytest.raises(BenchError, match=r"v4 with status 0x01, unknown HCI command; .*Bluetooth 5\.2"):
            dut.start(hci.start_packets(2402, "1M", 37, "0"))
        assert world.signal is None


def test_the_port_is_opened_with_flow_control(monkeypatch):
    opened, real = [], serial.serial_for_url
    monkeypatch.setattr(serial, "serial_for_url", lambda *a, **k: opened.append(real(*a, **k)) or opened[-1])
    with driven(HciController(World())) as dut:
        dut.stop(hci.STOP)
    assert [port.rtscts for port in opened] == [True]
