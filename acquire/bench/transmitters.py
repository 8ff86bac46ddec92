"""The bench's transmitters, and the duty to leave them off."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from rfverdict.acquire.bench.dut import Command, Control
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.bench.plan import Plan, Task
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import Transmitter
from rfverdict.drivers.transmitters.direct_test_mode import DtmTransmitter
from rfverdict.drivers.transmitters.programs import CommandTransmitter, OperatorTransmitter
from rfverdict.drivers.transmitters.serial_console import ConsoleTransmitter, SerialLink
from rfverdict.model.errors import BenchError

# Puts a request to the operator, and returns once it has been carried out.
Ask = Callable[[str], None]

_INTERRUPTIONS = 3  # after so many, the operator means it


class Keying:
    """With nobody to ask, the transmitters that an operator keys are left out."""

    def __init__(self, plan: Plan, ask: Ask | None, log: Exchange, cleanup: ExitStack) -> None:
        self._plan, self._log, self._cleanup = plan, log, cleanup
        self._links: dict[str, SerialLink] = {}
        self._owed: list[tuple[str, Command]] = []
        self._transmitters: dict[str, Transmitter] = {}
        for name, control in plan.controls.items():
            if control.control != "operator":
                self._transmitters[name] = self._automatic(control)
            elif ask:
                self._transmitters[name] = OperatorTransmitter(ask, log)
        cleanup.callback(self.stop)

    @property
    def complete(self) -> bool:
        return self._transmitters.keys() == self._plan.controls.keys()

    def start(self, task: Task) -> None:
        self._owed.append((task.control, task.stop))  # even a start that fails may have keyed it
        self._transmitters[task.control].start(task.start)
        time.sleep(self._plan.controls[task.control].settle_s)

    def stop_all(self) -> None:
        """A run that was killed may have left any of them on."""
        self._owed = [(name, command) for name, command in self._plan.stops if name in self._transmitters]
        self.stop()

    def stop(self) -> None:
        """Neither Ctrl-C nor the fault of one transmitter keeps another from being stopped."""
        causes: list[str] = []
        interruptions = 0
        while self._owed:
            try:
                causes += self._stopped(*self._owed[0])
                del self._owed[0]
            except KeyboardInterrupt:
                if (interruptions := interruptions + 1) >= _INTERRUPTIONS:
                    causes.append("the stop was interrupted")
                    self._owed.clear()
        if causes:
            raise BenchError(f"THE TRANSMITTER MAY STILL BE ON: switch it off by hand. Cause: {'; '.join(causes)}")
        if interruptions:
            raise KeyboardInterrupt

    def _stopped(self, name: str, command: Command) -> list[str]:
        """Why it could not be stopped, if it could not."""
        causes = []
        for _ in range(1 + self._plan.bench.info.retries):
            try:
                self._transmitters[name].stop(command)
            except BenchError as error:
                causes = [str(error)]
            else:
                return []
        return causes

    def _automatic(self, control: Control) -> Transmitter:
        if control.control == "commands":
            folder = self._plan.bench_path.absolute().parent
            return CommandTransmitter(folder, control.wait_s, next(iter(control.expect), None), self._log)
        # Radios may share a console.
        link = self._links.setdefault(
            normalised(control.serial_port), SerialLink(control.serial_port, control.baud_rate)
        )
        self._cleanup.callback(link.close)
        if control.control == "dtm":
            return DtmTransmitter(link, control.wait_s, self._log)
        replies = control.start_replies, control.stop_replies
        return ConsoleTransmitter(link, control.wait_s, *replies, control.prompt, control.line_end, self._log)
