"""The bench's transmitters, and the duty to leave them off."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from types import TracebackType

from rfverdict.acquire.bench.commands import without_a_point
from rfverdict.acquire.bench.dut import Control, Script
from rfverdict.acquire.bench.events import Ask, Listener, StopFailed
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.bench.operator import Operator
from rfverdict.acquire.bench.plan import Plan, Task
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import Transmitter
from rfverdict.drivers.transmitters.direct_test_mode import DtmTransmitter
from rfverdict.drivers.transmitters.foreground import ForegroundTool
from rfverdict.drivers.transmitters.hci import HciTransmitter
from rfverdict.drivers.transmitters.programs import CommandTransmitter, StillRunning
from rfverdict.drivers.transmitters.serial_console import ConsoleTransmitter, SerialLink
from rfverdict.drivers.transmitters.steps import Phase, Refused, Step
from rfverdict.model.cancellation import cancellable_sleep, raise_if_cancelled, uncancellable
from rfverdict.model.errors import BenchError

_INTERRUPTIONS = 3  # after so many presses of Ctrl-C, a stop is given up

Send = Callable[[Phase, Step], None]
Duty = Callable[[], list[str]]  # returns the causes of its failure, if any


class Keying:
    """Starts and stops the transmitters. With nobody to ask, those that an operator keys are left out."""

    def __init__(self, plan: Plan, ask: Ask | None, notify: Listener, log: Exchange, cleanup: ExitStack) -> None:
        self._plan, self._notify, self._log, self._cleanup = plan, notify, log, cleanup
        self.operator = Operator(ask, log) if ask else None
        self._tries = 1 + plan.bench.info.retries
        self._links: dict[str, SerialLink] = {}
        self._owed: list[Duty] = []
        self._teardowns: dict[str, Script] = {}  # of the controls whose set-up was begun
        self._set_up: set[str] = set()
        self._tool: ForegroundTool | None = None
        self._senders: dict[str, Send] = {}
        for name, control in plan.controls.items():
            if control.control != "operator":
                self._senders[name] = self._automatic(control)
            elif self.operator:
                self._senders[name] = partial(_start_or_stop, self.operator)
        cleanup.push(self._tear_down)
        cleanup.callback(self.stop)

    @property
    def complete(self) -> bool:
        return self._senders.keys() == self._plan.controls.keys()

    def start(self, task: Task) -> None:
        raise_if_cancelled()
        name, control = task.control, self._plan.controls[task.control]
        self._prepare(name)
        # Even a start that fails may have keyed it. A tool that has been ended may or may not have switched it off.
        self._owed.append(partial(self._stop, name, task.stop, maybe_idle=control.foreground))
        try:
            for step in task.start[:-1] if control.foreground else task.start:
                self._senders[name]("start", step)
            if control.foreground:
                self._tool = ForegroundTool(self._programs(control), task.start[-1])
                self._owed.insert(-1, partial(self._end_tool, self._tool, stop_follows=bool(task.stop)))
                self._tool.await_ready()
        except Refused:
            self._owed[-1] = partial(self._stop, name, task.stop, maybe_idle=True)
            raise
        except StillRunning as error:
            causes = [str(error)]
            self._owed.append(lambda: causes)  # no stop can be trusted
            raise
        cancellable_sleep(control.settle_s)
        self.require_on()

    def require_on(self) -> None:
        """Raise if a tool that transmits in the foreground has ended or failed. What was measured is then void."""
        if self._tool:
            self._tool.require_running()

    def stop_all(self) -> None:
        """Stop every transmitter of the bench file, since a run that was killed may have left any of them on.

        Then set up those that are to be measured, and stop them again: until then, a stop may have done nothing.
        """
        controls = self._plan.controls
        stops = [(name, script) for name, script in self._plan.stops if name in self._senders]
        # The operator comes last, since an answer may never come.
        stops.sort(key=lambda stop: controls[stop[0]].control == "operator")
        self._owed += [partial(self._stop, *stop, maybe_idle=True) for stop in stops]
        measured = dict.fromkeys(task.control for task in self._plan.tasks)
        for name in measured:
            if not controls[name].setup:
                self._prepare(name)  # which sends nothing, and makes its tear-down due
        self.stop()
        for name in measured:
            if controls[name].setup:
                self._owed += [partial(self._stop, *stop, maybe_idle=True) for stop in stops if stop[0] == name]
                try:
                    self._prepare(name)
                finally:
                    self.stop()

    def stop(self) -> None:
        """Stop each transmitter that was started, in spite of Ctrl-C, a cancel or the fault of another."""
        causes, interrupted = _carry_out(self._owed, "stop")
        if causes:
            error = BenchError(f"THE TRANSMITTER MAY STILL BE ON: switch it off by hand. Cause: {'; '.join(causes)}")
            self._notify(StopFailed(error))
            raise error
        if interrupted:
            raise KeyboardInterrupt

    def _stop(self, name: str, script: Script, *, maybe_idle: bool) -> list[str]:
        """Return nothing once the transmitter has stopped, or else the causes of the last try's failure."""
        control, causes, obeyed = self._plan.controls[name], list[str](), set[int]()
        if control.setup and name not in self._teardowns:
            # A set-up may fail while the device transmits, and a stop until it is set up. Either may come first.
            refusals = [self._failure(name, "stop", step, tries=1) for step in script]
            if not any(refusals):
                return []
            try:
                self._prepare(name)
            except BenchError as error:
                causes, maybe_idle = [str(error)], False  # an error may now mean that the stop is not understood
        failures: list[str] = []
        for _ in range(self._tries):
            failures = []
            for index, step in enumerate(script):  # one that fails does not keep the next from being sent
                idle_reply = control.idle_reply if maybe_idle or index in obeyed else ""
                if cause := self._failure(name, "stop", step._replace(idle_reply=idle_reply), tries=1):
                    failures.append(cause)
                else:
                    obeyed.add(index)
            if not failures:
                return []
        return causes + failures

    def _end_tool(self, tool: ForegroundTool, *, stop_follows: bool) -> list[str]:
        self._tool = None
        try:
            tidy = tool.end()
        except BenchError as error:
            return [str(error)]
        return [] if tidy or stop_follows else ["the start command had to be killed, and [dut] gives no stop"]

    def _prepare(self, name: str) -> None:
        if name in self._set_up:
            return
        control = self._plan.controls[name]
        self._teardowns[name] = without_a_point(control, "teardown")
        for step in without_a_point(control, "setup"):
            if cause := self._failure(name, "setup", step, self._tries):
                raise BenchError(cause)
        self._set_up.add(name)

    def _tear_down(self, _kind: object, error: BaseException | None, _traceback: TracebackType | None) -> None:
        def duty(name: str, step: Step) -> list[str]:
            return [cause] if (cause := self._failure(name, "teardown", step, self._tries)) else []

        steps = [(name, step) for name, script in reversed(self._teardowns.items()) for step in script]
        causes, interrupted = _carry_out([partial(duty, *each) for each in steps], "tear-down")
        message = f"the device may still be in its test mode: {'; '.join(causes)}"
        if error:  # it must not be hidden, since it may say that the transmitter is on
            if causes:
                error.add_note(message)
        elif causes:
            raise BenchError(message)
        elif interrupted:
            raise KeyboardInterrupt

    def _failure(self, name: str, phase: Phase, step: Step, tries: int) -> str:
        """Send the step until it is obeyed. Return nothing then, or else the cause of the last failure."""
        cause = ""
        for _ in range(tries):
            try:
                self._senders[name](phase, step)
            except BenchError as error:
                cause = str(error)
            else:
                return ""
        return cause

    def _programs(self, control: Control) -> CommandTransmitter:
        return CommandTransmitter(self._plan.bench_path.absolute().parent, control.wait_s, control.fail, self._log)

    def _automatic(self, control: Control) -> Send:
        if control.control == "commands":
            return self._programs(control).send
        port = control.serial_port
        link = SerialLink(port, control.baud_rate, control.flow_control)
        link = self._links.setdefault(normalised(port), link)  # radios may share it
        self._cleanup.callback(link.close)
        if control.control == "serial":
            return ConsoleTransmitter(
                link, control.wait_s, control.fail, control.prompt, control.line_end, self._log
            ).send
        kind = HciTransmitter if control.control == "hci" else DtmTransmitter
        return partial(_start_or_stop, kind(link, control.wait_s, self._log))


def _start_or_stop(transmitter: Transmitter, phase: Phase, step: Step) -> None:
    (transmitter.start if phase == "start" else transmitter.stop)(step.words)


def _carry_out(duties: list[Duty], what: str) -> tuple[list[str], bool]:
    """Empty the list in spite of Ctrl-C and a cancel. Return the causes of failure, and whether Ctrl-C came."""
    causes: list[str] = []
    interruptions = 0
    while duties:
        try:
            with uncancellable():
                causes += duties[0]()
            del duties[0]
        except KeyboardInterrupt:
            if (interruptions := interruptions + 1) >= _INTERRUPTIONS:
                causes.append(f"the {what} was interrupted")
                duties.clear()
    return causes, interruptions > 0
