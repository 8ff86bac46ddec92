"""RF switches, which move cables from one antenna port to another."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from rfverdict.sims.device import Device
from rfverdict.sims.faults import Faults
from rfverdict.sims.instrument import Command, CommandTable, Instrument
from rfverdict.sims.scpi import ScpiError
from rfverdict.sims.world import Cable, World

# Each model's switches, and how many ports each of them has.
MINI_CIRCUITS = {"RC-1SP4T-A18": ("A", 4), "RC-2SPDT-A18": ("AB", 2)}
FRAME = "34980A"
MODELS = (*MINI_CIRCUITS, FRAME)

MOVE_TIME_S = 0.025
CHANNEL = "[1-8][0-9]{3}"


class Routing:
    """Where each switch stands, and so which antenna port the cables see. Places read `A=1` or `1001`."""

    def __init__(self, world: World, cables: Iterable[Cable], ports: Mapping[str, str], known: Sequence[str]) -> None:
        self._world = world
        self._cables = tuple(cables)
        self._ports = {frozenset(re.split(r"[,;\s]+", key.strip().upper())): port for key, port in ports.items()}
        if unknown := sorted(set().union(*self._ports) - set(known)):
            raise ValueError(f"This switch has no position {unknown[0]!r}. They run from {known[0]} to {known[-1]}.")
        self.places: dict[str, str] = {}  # by switch, the last to move coming last
        self.hot_moves = 0  # made with the transmitter on, which wears a real switch
        self.stand({})

    def stand(self, places: Mapping[str, str]) -> None:
        self.places = {switch: place for switch, place in self.places.items() if switch not in places} | dict(places)
        order = list(self.places.values())
        made = [path for path in self._ports if path.issubset(order)]
        path = max(made, key=lambda path: (len(path), max(map(order.index, path))), default=None)
        for cable in self._cables:
            cable.port = self._ports[path] if path else ""

    def move(self, places: Mapping[str, str], faults: Faults) -> bool:
        """Return whether the switch reports success."""
        if faults.strikes("switch_refuses"):
            return False
        self._world.spend(MOVE_TIME_S)
        if not faults.strikes("switch_stuck"):
            self.hot_moves += self._world.signal is not None and not places.items() <= self.places.items()
            self.stand(places)
        return True


class MiniCircuitsSwitch(Device):
    """A switch box that speaks no SCPI: every command is answered, and there is no `*IDN?`."""

    role = "switch"
    greeting = b"\n"
    line_end = b"\r\n"

    def __init__(self, model: str, world: World, cables: Iterable[Cable], ports: Mapping[str, str]) -> None:
        super().__init__()
        self._model = model
        self._letters, self._ways = MINI_CIRCUITS[model]
        known = [f"{letter}={port}" for letter in self._letters for port in range(1, self._ways + 1)]
        self.routing = Routing(world, cables, ports, known)
        # What each port shows as in the bit field. An SP4T also has a port 0, which is open.
        self._bits = {1: 0, 2: 1} if self._ways == 2 else {0: 0, 1: 1, 2: 2, 3: 4, 4: 8}
        self._width = max(self._bits.values()).bit_length()
        self.routing.stand({letter: f"{letter}={min(self._bits)}" for letter in reversed(self._letters)})

    def handle(self, line: str) -> bytes | None:
        command = line.strip().upper()
        return self._reply(command).encode() if command else None

    def _reply(self, command: str) -> str:
        model, serial = self._model, f"SIM{self._ways}0001"
        facts = {"MN?": f"MN={model}", "SN?": f"SN={serial}", "FIRMWARE?": "B3", "SWPORT?": str(self._field())}
        if command in facts:
            return facts[command]
        if found := re.fullmatch("SETP=([0-9]{1,3})", command):
            by_bits = {bits: port for port, bits in self._bits.items()}
            fields = (int(found[1]) >> self._width * n & (1 << self._width) - 1 for n in range(len(self._letters)))
            return self._move(
                {letter: by_bits.get(bits, -1) for letter, bits in zip(self._letters, fields, strict=True)}
            )
        if found := re.fullmatch("SET([A-H])=([0-9])", command):
            return self._move({found[1]: int(found[2]) + 1}) if self._ways == 2 else "0"
        if found := re.fullmatch("SP4T([A-H]):STATE:([0-9])", command):
            return self._move({found[1]: int(found[2])}) if self._ways == 4 else "0"
        return f"-99 Unrecognized Command. Model={model} SN={serial}"

    def _field(self) -> int:
        ports = (int(self.routing.places[letter][2:]) for letter in self._letters)
        return sum(self._bits[port] << self._width * n for n, port in enumerate(ports))

    def _move(self, ports: Mapping[str, int]) -> str:
        if not all(letter in self._letters and port in self._bits for letter, port in ports.items()):
            return "0"
        places = {letter: f"{letter}={port}" for letter, port in ports.items()}
        if len(places) > 1:  # of all that SETP names, only some have to move
            places = dict(sorted(places.items() - self.routing.places.items()))
        return str(int(self.routing.move(places, self.faults)))


class SwitchFrame(Instrument):
    """A SCPI frame of RF multiplexers. Each hundred of channels is a bank, in which just one can be closed."""

    role = "switch"

    def __init__(self, world: World, cables: Iterable[Cable], ports: Mapping[str, str]) -> None:
        super().__init__(f"Agilent Technologies,{FRAME},SIM{FRAME},2.43-2.42-1.19", _table(), world, Cable("", 0))
        self.routing = Routing(world, cables, ports, [str(channel) for channel in range(1001, 9000)])

    def close(self, channels: Sequence[str]) -> None:
        places = {channel[:2]: channel for channel in channels}
        if len(places) < len(set(channels)):
            raise ScpiError(-221)
        if not self.routing.move(places, self.faults):
            raise ScpiError(-240)

    def open(self, _channels: Sequence[str]) -> None:
        raise ScpiError(-221, "close another channel of the multiplexer")

    def closed(self, channels: Sequence[str]) -> str:
        return ",".join(str(int(channel in self.routing.places.values())) for channel in channels)


class ChannelList:
    """Such as `(@1001,1101:1104)`."""

    def parse(self, parameters: Sequence[str], default: object) -> list[str]:
        if not parameters:
            raise ScpiError(-109)
        text = ",".join(parameters).replace(" ", "")
        if not (text.startswith("(@") and text.endswith(")")):
            raise ScpiError(-102)
        channels: list[str] = []
        for entry in text[2:-1].split(","):
            found = re.fullmatch(f"({CHANNEL})(?::({CHANNEL}))?", entry)
            first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
            if not 0 <= last - first < 100:
                raise ScpiError(-222)
            channels += map(str, range(first, last + 1))
        return channels

    def show(self, value: Sequence[str]) -> str:
        return f"(@{','.join(value)})"


@cache
def _table() -> CommandTable:
    return CommandTable(
        [
            Command("ROUTe:CLOSe", SwitchFrame.close, ChannelList()),
            Command("ROUTe:CLOSe?", SwitchFrame.closed, ChannelList()),
            Command("ROUTe:OPEN", SwitchFrame.open, ChannelList()),
        ]
    )


def make_switch(
    model: str, world: World, cables: Iterable[Cable], ports: Mapping[str, str]
) -> MiniCircuitsSwitch | SwitchFrame:
    """Make a switch. `ports` gives the antenna port at each position: `A=1`, `1001`, or `A=2,B=1` for a chain."""
    name = model.upper()
    if name not in MODELS:
        raise ValueError(f"There is no simulator of a switch {model!r}. The models are {', '.join(MODELS)}.")
    return SwitchFrame(world, cables, ports) if name == FRAME else MiniCircuitsSwitch(name, world, cables, ports)
