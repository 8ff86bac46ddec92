"""A Bluetooth LE controller that takes HCI test commands on a UART (Core specification, Vol 4, Parts A and E).

Which status it gives for which mistake is from memory, and unconfirmed.
"""

import re
import struct
from collections.abc import Iterable

from rfverdict.sims.transmitters.console import Transmitter
from rfverdict.sims.transmitters.direct_test_mode import HIGHEST, PHYS, nearest_power_dbm, packets
from rfverdict.sims.world import Cable, World

# Each command is given as its opcode group and its number in that group.
RESET, END = (3, 0x03), (8, 0x1F)
VERSIONS = {(8, 0x1E): 1, (8, 0x34): 2, (8, 0x50): 3, (8, 0x7B): 4}
SUCCESS, UNKNOWN, DISALLOWED, UNSUPPORTED, INVALID = 0, 1, 12, 17, 18
READY = bytes([4, 14, 3, 1, 0, 0])  # completes no command; it says that one may be sent
DEBUG = bytes([4, 255, 4]) + b"idle"  # a vendor's event


class HciController(Transmitter):
    """`power_dbm` is the power unless another is asked for, and the most. `version` is its newest transmitter test."""

    message = re.compile(
        b"[^\x01]|\x01..(?:%s)" % b"|".join(re.escape(bytes([size])) + b".{%d}" % size for size in range(256)),
        re.DOTALL,
    )

    def __init__(
        self, world: World, port: str = "BT", power_dbm: float = 6, cables: Iterable[Cable] = (), version: int = 4
    ) -> None:
        super().__init__(world, cables)
        self.port = port
        self.max_dbm = power_dbm
        self.version = version
        self._testing = False
        self._commands = 0

    def answer(self, message: bytes) -> bytes:
        if len(message) == 1:  # a byte that begins no command gives a hardware error
            return bytes([4, 16, 1, 0])
        (opcode,) = struct.unpack_from("<H", message, 1)
        result = self._obey(divmod(opcode, 1024), message[4:])
        self._commands += 1
        stray = (b"", READY, DEBUG)[self._commands % 3]
        return stray + struct.pack("<BBBBH", 4, 14, 3 + len(result), 1, opcode) + result

    def _obey(self, command: tuple[int, int], parameters: bytes) -> bytes:
        if command in (RESET, END):
            status = INVALID if parameters else SUCCESS if self._testing or command == RESET else DISALLOWED
            if status == SUCCESS and self._testing:
                self._testing = False
                self.world.stop()
            return bytes([status, 0, 0] if command == END else [status])
        if command not in VERSIONS or VERSIONS[command] > self.version:
            return bytes([UNKNOWN])
        return bytes([DISALLOWED if self._testing else self._start(VERSIONS[command], parameters)])

    def _start(self, version: int, parameters: bytes) -> int:
        antennas = parameters[6] if len(parameters) > 6 else 0
        if len(parameters) != {1: 3, 2: 4, 3: 7 + antennas, 4: 8 + antennas}[version]:
            return INVALID
        channel, length, payload = parameters[:3]
        phy = parameters[3] if version > 1 else 1
        (wanted_dbm,) = struct.unpack("b", parameters[-1:]) if version == 4 else (HIGHEST,)
        power_dbm = nearest_power_dbm(wanted_dbm, self.max_dbm)
        if channel > 39 or payload > 7 or power_dbm is None:
            return INVALID
        if phy not in PHYS or (version > 2 and parameters[4]):  # it has no tone extension
            return UNSUPPORTED
        self._testing = True
        self.transmit(packets(channel, phy, length, {self.port: power_dbm}), self.port)
        return SUCCESS
