"""Text consoles that control the simulated transmitter."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from rfverdict.sims.device import Device
from rfverdict.sims.world import Cable, Signal, World

# Given the radio, mode, frequency in MHz, port and power setting (or None). May raise ValueError.
SignalFor = Callable[[str, str, float, str, str | None], Signal]

USAGE = "expected stop, or start, radio, mode, MHz, port and an optional power setting, with tabs between"
PROMPT = b"dut> "
LOG_LINES = ("thermal: die at 41 C", "phy: calibration done", "pm: sleep is off in test mode")


class Transmitter(Device):
    """A device under test. Starting also moves `cables` to the port: give none if a switch does that."""

    role = "transmitter"

    def __init__(self, world: World, cables: Iterable[Cable] = ()) -> None:
        super().__init__()
        self.world = world
        self._cables = tuple(cables)

    def transmit(self, signal: Signal, port: str) -> None:
        for cable in self._cables:
            cable.port = port
        if self.faults.strikes("wrong_channel"):
            signal = replace(signal, frequency_mhz=signal.frequency_mhz + max(2.0, signal.bandwidth_mhz))
        if self.faults.strikes("silent_transmitter"):
            self.world.stop()
        else:
            self.world.transmit(signal)


class TransmitterConsole(Transmitter):
    """Takes fields with tabs between."""

    def __init__(self, world: World, signal_for: SignalFor, cables: Iterable[Cable] = ()) -> None:
        super().__init__(world, cables)
        self._signal_for = signal_for

    def handle(self, line: str) -> bytes:
        try:
            return self._obey(line).encode()
        except ValueError as error:
            return f"ERROR {' '.join(str(error).split())}".encode()

    def _obey(self, line: str) -> str:
        match [field.strip() for field in line.rstrip().split("\t")]:
            case ["stop"]:
                self.world.stop()
            case ["start", radio, mode, frequency, port]:
                self._start(radio, mode, frequency, port, None)
            case ["start", radio, mode, frequency, port, setting]:
                self._start(radio, mode, frequency, port, setting)
            case _:
                raise ValueError(USAGE)
        return "OK"

    def _start(self, radio: str, mode: str, frequency: str, port: str, setting: str | None) -> None:
        frequency_mhz = number_in(frequency)
        if frequency_mhz is None:
            raise ValueError(f"the frequency must be a number of MHz, not {frequency!r}")
        self.transmit(self._signal_for(radio, mode, frequency_mhz, port, setting), port)


class SerialConsole(TransmitterConsole):
    """A chip maker's console, with echo, a prompt and stray log lines. `signal_for` is given "" as the radio."""

    line_end = b"\r\n"
    greeting = b"RF test firmware (simulated)" + line_end + PROMPT
    message = re.compile(rb"\n?[^\r\n]*\r|\n?[^\r\n]+\n|\n\n")  # CR, LF or both end a line
    _lines = 0

    def answer(self, message: bytes) -> bytes:
        echo = message.strip(b"\r\n") + self.line_end
        if not echo.strip():
            return echo + PROMPT
        self._lines += 1
        log = f"[{self.world.elapsed_s:10.3f}] {LOG_LINES[self._lines % len(LOG_LINES)]}".encode() + self.line_end
        reply = super().answer(message)
        return echo + (log + reply + PROMPT if self._lines % 2 else reply + PROMPT + log)

    def _obey(self, line: str) -> str:
        match line.split():
            case ["tx", "off"]:
                self.world.stop()
                return "TX stopped"
            case ["tx", *mode, frequency, port, "power", setting] if mode:
                self._start("", " ".join(mode), frequency, port, setting)
                return "TX started"
            case ["tx", *mode, frequency, port] if mode:
                self._start("", " ".join(mode), frequency, port, None)
                return "TX started"
        raise ValueError("expected tx MODE MHZ PORT [power DBM], or tx off")


def number_in(text: str | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None
