"""The bench's transmitters, and the duty to leave them off."""

from contextlib import ExitStack

from rfverdict.acquire.bench.dut import Command, Control
from rfverdict.acquire.bench.events import Ask, Listener, StopFailed
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.bench.operator import Operator
from rfverdict.acquire.bench.plan import Plan, Task
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import Transmitter
from rfverdict.drivers.transmitters.direct_test_mode import DtmTransmitter
from rfverdict.drivers.transmitters.programs import CommandTransmitter
from rfverdict.drivers.transmitters.serial_console import ConsoleTransmitter, SerialLink
from rfverdict.model.cancellation import cancellable_sleep, raise_if_cancelled, uncancellable
from rfverdict.model.errors import BenchError

_INTERRUPTIONS = 3  # after so many, the operator means it


class Keying:
    """Starts and stops the transmitters. With nobody to ask, those that an operator keys are left out."""

    def __init__(self, plan: Plan, ask: Ask | None, notify: Listener, log: Exchange, cleanup: ExitStack) -> None:
        self._plan, self._notify, self._log, self._cleanup = plan, notify, log, cleanup
        self.operator = Operator(ask, log) if ask else None
        self._links: dict[str, SerialLink] = {}
        self._owed: list[tuple[str, Command]] = []
        self._transmitters: dict[str, Transmitter] = {}
        for name, control in plan.controls.items():
            if control.control != "operator":
                self._transmitters[name] = self._automatic(control)
            elif self.operator:
                self._transmitters[name] = self.operator
        cleanup.callback(self.stop)

    @property
    def complete(self) -> bool:
        return self._transmitters.keys() == self._plan.controls.keys()

    def start(self, task: Task) -> None:
        raise_if_cancelled()
        self._owed.append((task.control, task.stop))  # even a start that fails may have keyed it
        self._transmitters[task.control].start(task.start)
        cancellable_sleep(self._plan.controls[task.control].settle_s)

    def stop_all(self) -> None:
        """Stop every transmitter of the bench file, since a run that was killed may have left any of them on."""
        self._owed = [(name, command) for name, command in self._plan.stops if name in self._transmitters]
        # The operator comes last, since an answer may never come.
        self._owed.sort(key=lambda owed: self._plan.controls[owed[0]].control == "operator")
        self.stop()

    def stop(self) -> None:
        """Stop each transmitter that was started, in spite of Ctrl-C, a cancel or the fault of another."""
        causes: list[str] = []
        interruptions = 0
        while self._owed:
            try:
                with uncancellable():
                    causes += self._try_stopping(*self._owed[0])
                del self._owed[0]
            except KeyboardInterrupt:
                if (interruptions := interruptions + 1) >= _INTERRUPTIONS:
                    causes.append("the stop was interrupted")
                    self._owed.clear()
        if causes:
            error = BenchError(f"THE TRANSMITTER MAY STILL BE ON: switch it off by hand. Cause: {'; '.join(causes)}")
            self._notify(StopFailed(error))
            raise error
        if interruptions:
            raise KeyboardInterrupt

    def _try_stopping(self, name: str, command: Command) -> list[str]:
        """Return nothing once the transmitter has stopped, or else the cause of the last try's failure."""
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
        port = control.serial_port
        link = self._links.setdefault(normalised(port), SerialLink(port, control.baud_rate))  # radios may share it
        self._cleanup.callback(link.close)
        if control.control == "dtm":
            return DtmTransmitter(link, control.wait_s, self._log)
        replies = control.start_replies, control.stop_replies
        return ConsoleTransmitter(link, control.wait_s, *replies, control.prompt, control.line_end, self._log)
