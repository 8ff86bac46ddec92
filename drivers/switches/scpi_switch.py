"""Switch frames that take `ROUTe:CLOSe`, such as the Keysight 34980A."""

import re
from collections.abc import Iterable

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.scpi import Scpi

MAX_CHANNELS = 32
_TRAVEL_S = 1


class ScpiSwitch:
    """A position is the channel to close, such as `1001`. Several are joined by commas."""

    def __init__(self, scpi: Scpi, model: str) -> None:
        self._scpi = scpi
        self._closed: list[str] = []  # or possibly closed, after a fault

    def prepare(self) -> None:
        self._scpi.reset()  # opens what an earlier user left closed
        self._scpi.check("*RST")

    def select(self, position: str) -> None:
        scpi, wanted = self._scpi, _channels(position)
        scpi.transport.write("*CLS")
        # Break before make, so that two ports are never joined.
        opened = [channel for channel in self._closed if channel not in wanted and self._open(channel)]
        before, self._closed = self._closed, list(dict.fromkeys(self._closed + wanted))
        scpi.transport.write(command := f":ROUT:CLOS {_listed(wanted)}")
        scpi.wait("*OPC?", _TRAVEL_S)
        if errors := scpi.errors():
            self._closed = before  # a channel that the frame lacks must not be asked about again
            raise scpi.refused(command, errors)
        reply = scpi.query(f":ROUT:CLOS? {_listed(wanted + opened)}")
        if [scpi.number(state) for state in reply.split(",")] != [1] * len(wanted) + [0] * len(opened):
            raise scpi.fault(
                f"did not move to {position}: channels {','.join(wanted + opened)} read {printable(reply):.80}, "
                "where 1 is closed; check its relays"
            )
        self._closed = wanted

    def _open(self, channel: str) -> bool:
        """Return whether the channel opened. An RF multiplexer refuses, and leaves it when its bank next moves."""
        self._scpi.transport.write(f":ROUT:OPEN {_listed([channel])}")
        return not self._scpi.errors()


def _channels(position: str) -> list[str]:
    channels = list(dict.fromkeys(part.strip(" ") for part in position.split(",")))
    if len(channels) > MAX_CHANNELS or not all(re.fullmatch("[0-9]{1,6}", channel) for channel in channels):
        raise ValueError(
            f"'{printable(position):.40}' is no position; give up to {MAX_CHANNELS} channel numbers "
            "joined by commas, as in '1001' or '1001,2003'"
        )
    return channels


def _listed(channels: Iterable[str]) -> str:
    return f"(@{','.join(channels)})"
