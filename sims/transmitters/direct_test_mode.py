"""A Bluetooth LE device in Direct Test Mode, on the 2-wire interface (Core specification, Vol 6, Part F)."""

import math
import re
from collections.abc import Iterable, Mapping

from rfverdict.sims.transmitters.console import Transmitter
from rfverdict.sims.world import Cable, Signal, World

SETUP, RECEIVE, TRANSMIT, END = range(4)
RESET, LENGTH, PHY, POWER = 0, 1, 2, 9
GOOD, FAILED, NO_PACKETS = 0x0000, 0x0001, 0x8000
LOWEST, HIGHEST = 0x7E, 0x7F
MIN_DBM = -40
SLOT_US = 625

# For 1M, 2M, S=8 and S=2: a packet's time with no payload in µs, the time of each byte, and the width in MHz.
PHYS = {1: (80, 8, 1), 2: (44, 4, 2), 3: (720, 64, 1), 4: (462, 16, 1)}


def packets(channel: int, phy: int, length: int, power_dbm: Mapping[str, float]) -> Signal:
    empty_us, byte_us, width_mhz = PHYS[phy]
    on_us = empty_us + byte_us * length
    period_us = math.ceil((on_us + 249) / SLOT_US) * SLOT_US
    return Signal(2402 + 2 * channel, power_dbm, width_mhz, "gfsk", on_us / period_us, period_us / 1e6)


def nearest_power_dbm(wanted: int, max_dbm: float) -> float | None:
    """Return the power that a device takes for a signed parameter, or None if the parameter is not allowed."""
    if not (-127 <= wanted <= 20 or wanted in (LOWEST, HIGHEST)):
        return None
    return min(max_dbm, MIN_DBM if wanted == LOWEST else max(MIN_DBM, wanted))


class DirectTestMode(Transmitter):
    """Every command and event is two bytes. `power_dbm` is the power after a reset, and the most that it can send."""

    message = re.compile(b"..", re.DOTALL)
    patience_s = 0.005

    def __init__(self, world: World, port: str = "BT", power_dbm: float = 6, cables: Iterable[Cable] = ()) -> None:
        super().__init__(world, cables)
        self.port = port
        self.max_dbm = power_dbm
        self._reset()

    def _reset(self) -> None:
        self._testing = False
        self._high_length = 0
        self._phy = 1
        self._power_dbm = self.max_dbm

    def answer(self, message: bytes) -> bytes:
        command, control, parameter = message[0] >> 6, message[0] & 0x3F, message[1]
        if command == END:
            event = self._end() if control == 0 and parameter < 4 else FAILED
        elif (command, control, parameter >> 2) == (SETUP, RESET, 0):
            self._end()
            self._reset()
            event = GOOD
        elif self._testing:
            event = FAILED
        elif command == SETUP:
            event = self._set_up(control, parameter)
        else:
            event = self._start(command, control, self._high_length | parameter >> 2, parameter & 3)
        return event.to_bytes(2, "big")

    def _set_up(self, control: int, parameter: int) -> int:
        if control == LENGTH and parameter < 0x10:
            self._high_length = parameter >> 2 << 6
        elif control == PHY and parameter >> 2 in PHYS:
            self._phy = parameter >> 2
        elif control == POWER:
            return self._set_power(parameter)
        else:
            return FAILED
        return GOOD

    def _set_power(self, parameter: int) -> int:
        """Take the nearest power, and return the event that holds it and tells whether it is at an end."""
        power_dbm = nearest_power_dbm(int.from_bytes(bytes([parameter]), "big", signed=True), self.max_dbm)
        if power_dbm is None:
            return FAILED
        self._power_dbm = power_dbm
        return (round(power_dbm) & 0xFF) << 1 | (power_dbm == MIN_DBM) << 9 | (power_dbm == self.max_dbm) << 10

    def _start(self, command: int, channel: int, length: int, payload: int) -> int:
        if channel > 39 or (payload == 3 and self._phy < 3):  # vendor-specific, except on the coded PHY
            return FAILED
        self._testing = True
        if command == TRANSMIT:
            self.transmit(packets(channel, self._phy, length, {self.port: self._power_dbm}), self.port)
        return GOOD

    def _end(self) -> int:
        if not self._testing:
            return FAILED
        self._testing = False
        self.world.stop()
        return NO_PACKETS
