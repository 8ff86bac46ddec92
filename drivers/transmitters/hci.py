"""Bluetooth LE test commands over HCI on a UART (Core specification, Vol 4, Parts A and E).

Framing, opcodes and status codes are checked against Bumble, and the parameters' order was read in Zephyr's headers.
Unconfirmed, since they are from memory: that channels count as on the 2-wire interface, and that a reset ends a test.
Nothing was checked against the specification's text or a device.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.transmitters.direct_test_mode import PHY_CODES, Phy, power_code, rf_channel
from rfverdict.drivers.transmitters.serial_console import SerialLink
from rfverdict.model.errors import BenchError

_COMMAND, _EVENT = 0x01, 0x04
_LENGTH_AT = {0x02: slice(3, 5), 0x03: slice(3, 4), _EVENT: slice(2, 3), 0x05: slice(3, 5)}  # by the packet's type
_COMPLETE, _STATUS, _HARDWARE_ERROR = 0x0E, 0x0F, 0x10
_RESET, _TEST_V1, _TEST_V2, _TEST_V4, _TEST_END = 0x0C03, 0x201E, 0x2034, 0x207B, 0x201F
_PRBS9 = 0
_NO_TONE_EXTENSION = (0, 0, 0)  # its length, its type, and the number of antennas to switch
_NAMES = {
    _RESET: "Reset",
    _TEST_V1: "LE Transmitter Test v1",
    _TEST_V2: "LE Transmitter Test v2",
    _TEST_V4: "LE Transmitter Test v4",
    _TEST_END: "LE Test End",
}
_ADVICE = {
    _TEST_V2: "check that it supports this PHY",
    _TEST_V4: "check that it supports this PHY and power_setting, which needs Bluetooth 5.2",
}
_STATUS_WORDS = {
    0x01: "unknown HCI command",
    0x03: "hardware failure",
    0x07: "memory capacity exceeded",
    0x0C: "command disallowed",
    0x11: "unsupported feature or parameter value",
    0x12: "invalid command parameters",
    0x1F: "unspecified error",
    0x3A: "controller busy",
}


def _packet(opcode: int, *parameters: int) -> str:
    return bytes([_COMMAND, *opcode.to_bytes(2, "little"), len(parameters), *parameters]).hex(" ").upper()


STOP = (_packet(_TEST_END),)


def start_packets(frequency_mhz: float, phy: Phy, length: int, power_setting: str | None) -> tuple[str, ...]:
    """Return the packets, in hexadecimal, that start PRBS9 packets with the oldest command that can."""
    signal = rf_channel(frequency_mhz), length, _PRBS9
    if power_setting is not None:
        test = _packet(_TEST_V4, *signal, PHY_CODES[phy], *_NO_TONE_EXTENSION, power_code(power_setting))
    else:
        test = _packet(_TEST_V1, *signal) if phy == "1M" else _packet(_TEST_V2, *signal, PHY_CODES[phy])
    return _packet(_RESET), test  # so that no earlier test or power is left


@dataclass(frozen=True, slots=True)
class HciTransmitter:
    link: SerialLink
    timeout_s: float
    exchange: Exchange

    def start(self, command: Sequence[str]) -> None:
        for packet in command:
            if status := self._send(packet):
                opcode, words = _opcode(bytes.fromhex(packet), 1), _STATUS_WORDS.get(status, "an error")
                advice = _ADVICE.get(opcode, "check that its firmware has the test commands")
                raise self._fault(f"answers {_NAMES[opcode]} with status 0x{status:02X}, {words}; {advice}")

    def stop(self, command: Sequence[str]) -> None:
        # With no test running, controllers may refuse the end. A reset stops any test too.
        if any(map(self._send, command)):
            self.start([_packet(_RESET)])

    def _send(self, packet: str) -> int:
        """Return the status that answers this command. All that answers something else is passed over."""
        opcode, data = _opcode(bytes.fromhex(packet), 1), b""
        self.exchange.sent("dut", packet)
        self.link.send(bytes.fromhex(packet), self.timeout_s)
        try:
            for data in self.link.receive(self.timeout_s):
                for event in _events(data):
                    if event[1] == _HARDWARE_ERROR:
                        raise self._fault(f"reports a hardware error after {_NAMES[opcode]}; check baud and rts_cts")
                    if (status := _status(event, opcode)) is not None:
                        self.link.doubtful = False
                        return status
        finally:
            if data:
                self.exchange.received("dut", data.hex(" ").upper())
        raise self._fault(
            f"gives no answer to {_NAMES[opcode]} in {self.timeout_s:g} s; "
            "check baud and rts_cts, and that its firmware is loaded"
        )

    def _fault(self, cause: str) -> BenchError:
        return BenchError(f"the controller on {self.link.name} {cause}")


def _events(data: bytes) -> Iterator[bytes]:
    """Yield the events that have come whole. Packets are taken by their length, since any may hold an event's bytes."""
    at = 0
    while at < len(data):
        if (field := _LENGTH_AT.get(data[at])) is None:
            at += 1  # noise, or a byte that a chip sends on waking
            continue
        end = at + field.stop + int.from_bytes(data[at : at + field.stop][field], "little")
        if data[at] == _EVENT and end <= len(data):
            yield data[at:end]
        at = end


def _status(event: bytes, opcode: int) -> int | None:
    if len(event) < 7:
        return None
    if event[1] == _COMPLETE and _opcode(event, 4) == opcode:
        return event[6]
    if event[1] == _STATUS and _opcode(event, 5) == opcode:
        return event[3] or None  # success says only that the command has begun
    return None


def _opcode(packet: bytes, at: int) -> int:
    return int.from_bytes(packet[at : at + 2], "little")
