"""Bluetooth LE Direct Test Mode over a 2-wire UART (Core specification, Vol 6, Part F).

Commands and events are 16-bit words, high byte first. They were checked against chip makers' published
firmware and a simulator, not against the specification's text or a device.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from rfverdict.drivers.exchange import Exchange
from rfverdict.model.errors import BenchError

if TYPE_CHECKING:
    from rfverdict.drivers.transmitters.serial_console import SerialLink

Phy = Literal["1M", "2M", "S8", "S2"]

_RESET, _LENGTH, _PHY, _POWER, _TRANSMIT, _END = 0x0000, 0x0100, 0x0200, 0x0900, 0x8000, 0xC000
PHY_CODES = {"1M": 1, "2M": 2, "S8": 3, "S2": 4}
_MAXIMUM_POWER = 0x7F
_REPORT_BIT, _ERROR_BIT = 0x8000, 0x0001
_TURNAROUND_S = 0.005

STOP = (f"{_END:04X}",)


def start_words(frequency_mhz: float, phy: Phy, length: int, power_setting: str | None) -> tuple[str, ...]:
    """Return the words, in hexadecimal, that start PRBS9 packets. ValueError if the test mode has no such signal."""
    channel = rf_channel(frequency_mhz)
    words = [_RESET]  # which also selects 1M and short packets; older devices know no other set-up
    if length >> 6:
        words.append(_LENGTH | length >> 6 << 2)
    if phy != "1M":
        words.append(_PHY | PHY_CODES[phy] << 2)
    if power_setting is not None:
        words.append(_POWER | power_code(power_setting))
    words.append(_TRANSMIT | channel << 8 | (length & 0x3F) << 2)
    return tuple(f"{word:04X}" for word in words)


def rf_channel(frequency_mhz: float) -> int:
    channel = (frequency_mhz - 2402) / 2
    if channel not in range(40):
        raise ValueError(f"Direct Test Mode has the even frequencies from 2402 to 2480 MHz, not {frequency_mhz:g}")
    return int(channel)


def power_code(setting: str) -> int:
    codes = {spelling: dbm & 0xFF for dbm in range(-127, 21) for spelling in (f"{dbm}", f"{dbm:+}", f"{dbm}.0")}
    code = (codes | {"max": _MAXIMUM_POWER}).get(setting.lower().removesuffix("dbm").strip())
    if code is None:
        raise ValueError(f'Direct Test Mode takes a power_setting of whole dBm up to 20, or "max", not {setting!r}')
    return code


def packet_duty_percent(phy: Phy, length: int) -> float:
    """Return the duty cycle that the specification's packet interval gives."""
    coded_bits = 8 * length + 43
    packet_us = {
        "1M": 8 * (length + 10),
        "2M": 4 * (length + 11),
        "S8": 376 + 8 * coded_bits,
        "S2": 376 + 2 * coded_bits,
    }[phy]
    return 100 * packet_us / (625 * math.ceil((packet_us + 249) / 625))


@dataclass(frozen=True, slots=True)
class DtmTransmitter:
    link: "SerialLink"
    timeout_s: float
    exchange: Exchange

    def start(self, command: Sequence[str]) -> None:
        for word in (int(text, 16) for text in command):
            event = self._require(word)
            if word & 0xFF00 == _POWER and word & 0xFF != _MAXIMUM_POWER:
                # A device takes the nearest power that it has, and says which.
                wanted, taken = (int.from_bytes([code & 0xFF], signed=True) for code in (word, event >> 1))
                if taken != wanted:
                    raise self._fault(f"sets {taken} dBm when asked for {wanted} dBm; correct power_setting")

    def stop(self, command: Sequence[str]) -> None:
        # With no test running, some devices answer the end with an error. A reset stops any test too.
        if not all(self._send(int(text, 16)) & _REPORT_BIT for text in command):
            self._require(_RESET)

    def _require(self, word: int) -> int:
        event = self._send(word)
        if event & (_REPORT_BIT | _ERROR_BIT):
            self.link.doubtful = True
            what = {_LENGTH: "packet length", _PHY: "PHY", _POWER: "power_setting"}.get(word & 0xFF00, "test")
            raise self._fault(f"answers {word:04X} with {event:04X}; check that it supports this {what}")
        return event

    def _send(self, word: int) -> int:
        time.sleep(_TURNAROUND_S)
        self.exchange.sent("dut", f"{word:04X}")
        self.link.send(word.to_bytes(2), self.timeout_s)
        event = next((data for data in self.link.receive(self.timeout_s) if len(data) >= 2), b"")
        if event:
            self.exchange.received("dut", event.hex().upper())
        if len(event) != 2:
            raise self._fault(
                f"gives no two-byte answer to {word:04X} in {self.timeout_s:g} s; "
                "check baud, and that it runs its Direct Test Mode firmware"
            )
        self.link.doubtful = False
        return int.from_bytes(event)

    def _fault(self, cause: str) -> BenchError:
        return BenchError(f"the device on {self.link.name} {cause}")
