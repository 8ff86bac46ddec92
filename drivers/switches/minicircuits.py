"""Mini-Circuits RC switch boxes. They speak no SCPI, and answer every command."""

import re
import time
from string import ascii_uppercase

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.scpi import Scpi
from rfverdict.drivers.transport import Transport
from rfverdict.model.errors import BenchError

_MODELS = r"RC-([1-8])(SPDT|SP4T)"
_TRAVEL_S = 0.025  # not confirmed


def ask_identity(transport: Transport) -> str:
    model = transport.query("MN?", holding="MN=").partition("MN=")[2]
    return f"Mini-Circuits,{model},{transport.query('SN?').removeprefix('SN=')},{transport.query('FIRMWARE?')}"


class MiniCircuitsSwitch:
    """A position is `A=2`: a switch's letter and its port, from 1. Several are joined by commas."""

    def __init__(self, scpi: Scpi, model: str) -> None:
        self._transport, self._fault = scpi.transport, scpi.fault
        if not (found := re.match(_MODELS, model)):
            raise self._fault(f"is a {model}, and only RC boxes of SPDT or SP4T switches are supported")
        self._model = model
        self._letters = ascii_uppercase[: int(found[1])]
        self._ports = 2 if found[2] == "SPDT" else 4

    def prepare(self) -> None:
        self._state()  # nothing to reset: the switches stay where they are until a position is chosen

    def select(self, position: str) -> None:
        ports = self._parse(position)
        before = wanted = self._state()
        for letter, port in ports.items():
            # The state has a bit for each SPDT, and four for each SP4T, of which one is set.
            width, bits = (1, port - 1) if self._ports == 2 else (4, 1 << (port - 1))
            shift = width * self._letters.index(letter)
            mask = (2**width - 1) << shift
            wanted = (wanted & ~mask) | (bits << shift)
        if self._ports == 2:
            for letter, port in ports.items():
                self._set(f"SET{letter}={port - 1}")
        else:
            self._set(f"SETP={wanted}")
        if wanted != before:
            time.sleep(_TRAVEL_S)
        if (state := self._state()) != wanted:
            raise self._fault(
                f"did not move to {position}: its state reads {state}, not {wanted}; check its power supply"
            )

    def _parse(self, position: str) -> dict[str, int]:
        ports: dict[str, int] = {}
        for part in position.split(","):
            found = re.fullmatch(rf" *([{self._letters}]) *= *([1-{self._ports}]) *", part.upper())
            if not found or found[1] in ports:
                raise ValueError(
                    f"the {self._model} has no position '{printable(position):.40}'; name each switch at most once "
                    f"({', '.join(self._letters)}) with a port from 1 to {self._ports}, as in 'A=2'"
                )
            ports[found[1]] = int(found[2])
        return ports

    def _set(self, command: str) -> None:
        if (reply := self._transport.query(command)) != "1":
            raise self._unexpected(command, reply)

    def _state(self) -> int:
        if not re.fullmatch("[0-9]{1,10}", reply := self._transport.query("SWPORT?")):
            raise self._unexpected("SWPORT?", reply)
        return int(reply)

    def _unexpected(self, command: str, reply: str) -> BenchError:
        self._transport.close()  # replies may be out of step with commands
        return self._fault(f"refused {command}, answering '{printable(reply):.80}'; check its power supply")
