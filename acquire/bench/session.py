"""Run a plan on the bench. Whatever happens, the transmitter ends up off."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import cast

from rfverdict.acquire.bench.events import Ask, Event, Listener, PointStarted, Prompt, Retry, Zeroing, ignore
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.bench.paths import positions
from rfverdict.acquire.bench.plan import Plan, Task
from rfverdict.acquire.bench.preflight import Check, preflight
from rfverdict.acquire.bench.transmitters import Keying
from rfverdict.acquire.methods.burst_power import METER, Role
from rfverdict.acquire.methods.measure import Attempt, Leg
from rfverdict.acquire.methods.uncertainty import with_budget
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import AverageMeter, Receiver, Switch
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.findings import Finding
from rfverdict.model.interruptions import termination_as_ctrl_c
from rfverdict.model.readings import Measurement, Point, Reading, Sweep


@dataclass(frozen=True, slots=True)
class Checked(Event):
    """The bench has passed its pre-flight `check`, which holds the instruments, the plan and any warnings."""

    check: Check


class Session:
    """A bench that has passed its pre-flight check, as `open_session` gives it."""

    def __init__(
        self,
        plan: Plan,
        instruments: Instruments,
        keying: Keying,
        log: Exchange,
        ask: Ask | None,
        notify: Listener,
        check: Check,
    ) -> None:
        self._notify = notify
        self.instruments = check.instruments
        self.exchange = log.take()
        self._plan, self._instruments, self._keying, self._log, self._ask = plan, instruments, keying, log, ask
        self._tasks = {task.point: task for task in plan.tasks}
        self._port_of: dict[str, str] = {}  # what the operator last connected to each instrument
        self._last_port: str | None = None
        self._stuck: BenchError | None = None

    def readings(self, points: Iterable[Point] | None = None, *, quick: bool = False) -> Iterator[Reading]:
        """One reading per point, each begun only when it is asked for. In between, the transmitter is off.

        Points are taken port by port, beginning with the one that the operator connected last.
        """
        ports = dict.fromkeys([self._last_port, *(point.port for point in self._plan.points)])
        rank = {port: index for index, port in enumerate(ports)}
        ordered = sorted(self._plan.points if points is None else points, key=lambda point: rank[point.port])
        for number, point in enumerate(ordered, 1):
            self.require_off()
            yield self._read(PointStarted(point, number, len(ordered)), quick)
        self.require_off()

    def require_off(self) -> None:
        """A stop that failed ends the run, once the caller has had what was measured."""
        if self._stuck:
            raise self._stuck

    def _read(self, started: PointStarted, quick: bool) -> Reading:
        instruments, task = self._instruments, self._tasks[started.point]
        names = [link.path.instrument for link in task.links] + list(positions(task.links))
        if failure := instruments.why_given_up(names):
            self._notify(started)
            return Reading(task.point, task.setup, tuple(instruments.identities[name] for name in names), None, failure)
        self._connect_by_hand(task)
        self._notify(started)
        earlier: list[Finding] = []
        sweeps: list[Sweep] = []
        tries = 1 + self._plan.bench.info.retries
        for number in range(1, tries + 1):
            attempt = Attempt(task.point, task.setup, self._legs(task), quick)
            measurement, failure = self._try(task, attempt, names)
            if failure is None or number == tries or self._stuck:
                break
            self._notify(Retry(task.point, number, failure))
            message = f"{task.point}: try {number} failed, and was repeated: {failure}"
            earlier.append(Finding("note", message, "attempt-repeated"))
            sweeps += [replace(sweep, settings={**sweep.settings, "failed_try": number}) for sweep in attempt.sweeps]
        instruments.account(names, failure)
        if measurement:
            measurement = with_budget(_with_loss_file(measurement, task, attempt.used[0]), self._plan.bench.uncertainty)
        return Reading(
            task.point,
            task.setup,
            tuple(instruments.identities[name] for name in dict.fromkeys([*attempt.used, *positions(task.links)])),
            measurement,
            failure,
            (*attempt.findings, *earlier, *(doubt for name in attempt.used for doubt in instruments.doubts(name))),
            self._log.take(),
            (*sweeps, *attempt.sweeps),
        )

    def _try(self, task: Task, attempt: Attempt, names: list[str]) -> tuple[Measurement | None, str | None]:
        measurement, failure = None, None
        try:
            self._instruments.prepare(names)
            for name, position in positions(task.links).items():
                cast(Switch, self._instruments.drivers[name]).select(position)
            self._keying.start(task)
            measurement = attempt.measure()
        except BenchError as error:
            failure = str(error)
        except BaseException:
            self._keying.stop()
            raise
        try:
            self._keying.stop()
        except BenchError as error:
            self._stuck = error
        else:
            if frozen := self._instruments.why_stuck(names):
                measurement, failure = None, frozen
        if failure:
            self._instruments.distrust(names)
        return measurement, failure

    def _legs(self, task: Task) -> dict[Role, Leg]:
        legs = {}
        for link in task.links:
            name = link.path.instrument
            driver, keys = cast(Receiver, self._instruments.drivers[name]), self._plan.bench.instruments[name]
            loss_db = link.loss.db_at(task.point.frequency_mhz)
            legs[self._instruments.roles[name]] = Leg(name, driver, loss_db, keys.attenuation_db)
        return legs

    def _connect_by_hand(self, task: Task) -> None:
        port, paths = task.point.port, [link.path for link in task.links]
        if not task.by_hand or all(self._port_of.get(path.instrument) == port for path in paths):
            return
        ends = [p.instrument + (f" (through {p.switch} at {p.position})" if p.switch else "") for p in paths]
        self._log.sent("operator", request := f"Connect port {port} to {' and '.join(ends)}. The transmitter is off.")
        self._port_of.clear()  # if the operator gives up half way, nothing is known
        cast(Ask, self._ask)(Prompt("connect", request))
        self._log.received("operator", "done")
        self._port_of, self._last_port = {path.instrument: port for path in paths}, port


def _with_loss_file(measurement: Measurement, task: Task, instrument: str) -> Measurement:
    loss = next(link.loss for link in task.links if link.path.instrument == instrument)
    if not loss.file:
        return measurement
    steps = tuple(step._replace(source=loss.file) if step.name == "Path loss" else step for step in measurement.steps)
    settings = {**measurement.settings, "loss_file": loss.file, "loss_file_sha256": loss.sha256}
    return replace(measurement, steps=steps, settings=settings)


def check_plan(plan: Plan, expected_dbm: Mapping[Point, float], overdue_reason: str | None = None) -> Check:
    """The pre-flight check alone. Nothing is keyed or zeroed, and nobody is asked anything."""
    with _holding(plan, None, ignore, overdue_reason) as (instruments, keying, _):
        return preflight(plan, instruments, keying, expected_dbm)


def stop_transmitters(plan: Plan, ask: Ask | None, notify: Listener) -> None:
    """A run that was killed may have left one on."""
    with _holding(plan, ask, notify, None) as (_, keying, _):
        keying.stop_all()


@contextmanager
def open_session(
    plan: Plan,
    *,
    ask: Ask | None = None,
    notify: Listener = ignore,
    expected_dbm: Mapping[Point, float] | None = None,
    overdue_reason: str | None = None,
) -> Iterator[Session]:
    """Lock the bench, stop its transmitters, pass the pre-flight check, and zero the sensors."""
    with _holding(plan, ask, notify, overdue_reason) as (instruments, keying, log):
        if ask is None and (need := _need_for_operator(plan, keying)):
            keying.stop_all()
            raise InputError(f"{plan.bench_path}: there is no terminal on which to ask the operator to {need}")
        check = preflight(plan, instruments, keying, expected_dbm or {})
        check.require()
        notify(Checked(check))
        for name, role in instruments.roles.items():
            if role == METER and plan.bench.instruments[name].zero:
                notify(Zeroing(name))
                instruments.do(name, cast(AverageMeter, instruments.drivers[name]).zero)
        session = Session(plan, instruments, keying, log, ask, notify, check)
        yield session
        session.require_off()


def _need_for_operator(plan: Plan, keying: Keying) -> str | None:
    if not keying.complete:
        return "key the transmitter; run from a terminal, or choose another `control`"
    if ports := dict.fromkeys(task.point.port for task in plan.tasks if task.by_hand):
        return (
            f"move the cable between {' and '.join(ports)}; run from a terminal, give the paths a switch, "
            "or set selects_port = true in [dut] if the start command routes the fixture"
        )
    return None


@contextmanager
def _holding(
    plan: Plan, ask: Ask | None, notify: Listener, overdue_reason: str | None
) -> Iterator[tuple[Instruments, Keying, Exchange]]:
    # The lock comes first, or the opening stop would cut into another run's measurement.
    # Left as they are, `kill` and a closed terminal would skip the stop command.
    with locked(plan.resources), termination_as_ctrl_c(), ExitStack() as cleanup:
        log = Exchange()
        yield Instruments(plan.bench, overdue_reason, log, cleanup), Keying(plan, ask, notify, log, cleanup), log
