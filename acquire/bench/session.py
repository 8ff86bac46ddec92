"""Run a plan on the bench. Whatever happens, the transmitter ends up off."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import cast

from rfverdict.acquire.bench.events import Ask, Event, Listener, PointStarted, Prompt, Retry, Zeroing, ignore
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.bench.operator import Operator
from rfverdict.acquire.bench.plan import Plan, Task, by_port
from rfverdict.acquire.bench.preflight import Check, preflight
from rfverdict.acquire.bench.transmitters import Keying
from rfverdict.acquire.methods.burst_power import METER, Role
from rfverdict.acquire.methods.measure import Attempt, Leg
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import AverageMeter, Receiver, Switch
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.findings import Finding
from rfverdict.model.interruptions import termination_as_ctrl_c
from rfverdict.model.readings import Measurement, Point, Reading, Sweep
from rfverdict.model.stored import FAILED_TRY


@dataclass(frozen=True, slots=True)
class Checked(Event):
    """The bench has passed its pre-flight `check`, which holds the instruments, the plan and any warnings."""

    check: Check


class Session:
    """A bench that has passed its pre-flight check, as `open_session` gives it."""

    def __init__(self, plan: Plan, instruments: Instruments, keying: Keying, notify: Listener, check: Check) -> None:
        self.instruments = check.instruments
        self.exchange = instruments.log.take()
        self._plan, self._instruments, self._keying, self._notify = plan, instruments, keying, notify
        self._tasks = {task.point: task for task in plan.tasks}
        self._port_of: dict[str, str] = {}  # what the operator last connected to each instrument
        self._last_port: str | None = None
        self._failed_stop: BenchError | None = None

    def readings(self, points: Iterable[Point] | None = None, *, quick: bool = False) -> Iterator[Reading]:
        """Yield one reading per point, each begun only when it is asked for. In between, the transmitter is off.

        Points are taken port by port, beginning with the one that the operator connected last.
        """
        tasks = self._plan.tasks if points is None else [self._tasks[point] for point in points]
        ports = [self._last_port, *(point.port for point in self._plan.points)]
        for number, task in enumerate(by_port(tasks, ports), 1):
            self.require_off()
            yield self._read(task, PointStarted(task.point, number, len(tasks)), quick)
        self.require_off()

    def require_off(self) -> None:
        """Raise the error of a stop that failed. That ends the run, once the caller has had what was measured."""
        if self._failed_stop:
            raise self._failed_stop

    def _read(self, task: Task, started: PointStarted, quick: bool) -> Reading:
        instruments = self._instruments
        names = [link.path.instrument for link in task.links] + list(task.positions)
        if cause := instruments.why_given_up(names):
            self._notify(started)
            return Reading(task.point, task.setup, tuple(instruments.identities[name] for name in names), None, cause)
        self._connect_by_hand(task)
        self._notify(started)
        earlier: list[Finding] = []
        sweeps: list[Sweep] = []
        tries = 1 + self._plan.bench.info.retries
        for number in range(1, tries + 1):
            attempt = Attempt(task.point, task.setup, self._legs(task), quick, budget=self._plan.bench.uncertainty)
            measurement, failure = self._try(task, attempt, names)
            if failure is None or number == tries or self._failed_stop:
                break
            self._notify(Retry(task.point, number, str(failure)))
            message = f"{task.point}: try {number} failed, and was repeated: {failure}"
            earlier.append(Finding("note", message, "attempt-repeated"))
            sweeps += [replace(sweep, settings={**sweep.settings, FAILED_TRY: number}) for sweep in attempt.sweeps]
        instruments.account(names, failure)
        return Reading(
            task.point,
            task.setup,
            tuple(instruments.identities[name] for name in dict.fromkeys([*attempt.used, *task.positions])),
            measurement,
            failure=str(failure) if failure else None,
            findings=(
                *task.findings,
                *attempt.findings,
                *earlier,
                *chain.from_iterable(map(instruments.findings, attempt.used)),
            ),
            exchange=instruments.log.take(),
            sweeps=(*sweeps, *attempt.sweeps),
        )

    def _try(self, task: Task, attempt: Attempt, names: list[str]) -> tuple[Measurement | None, BenchError | None]:
        measurement, failure = None, None
        try:
            self._instruments.prepare(names)
            for name, position in task.positions.items():
                cast(Switch, self._instruments.drivers[name]).select(position)
            self._keying.start(task)
            measurement = attempt.measure()
        except BenchError as error:
            failure = error
        except BaseException:
            self._keying.stop()
            raise
        try:
            self._keying.stop()
        except BenchError as error:
            self._failed_stop = error
        else:
            try:
                self._instruments.check_not_stuck(names)
            except BenchError as error:
                measurement, failure = None, error
        if failure:
            self._instruments.distrust(names)
        return measurement, failure

    def _legs(self, task: Task) -> dict[Role, Leg]:
        legs = {}
        for link in task.links:
            name = link.path.instrument
            driver, keys = cast(Receiver, self._instruments.drivers[name]), self._plan.bench.instruments[name]
            loss_db = link.loss.db_at(task.point.frequency_mhz)
            legs[self._instruments.roles[name]] = Leg(name, driver, loss_db, keys.attenuation_db, link.loss)
        return legs

    def _connect_by_hand(self, task: Task) -> None:
        port, paths = task.point.port, [link.path for link in task.links]
        if not task.by_hand or all(self._port_of.get(path.instrument) == port for path in paths):
            return
        ends = [p.instrument + (f" (through {p.switch} at {p.position})" if p.switch else "") for p in paths]
        request = f"Connect port {port} to {' and '.join(ends)}. The transmitter is off."
        self._port_of.clear()  # if the operator gives up half way, nothing is known
        cast(Operator, self._keying.operator).request(Prompt("connect", request))
        self._port_of, self._last_port = {path.instrument: port for path in paths}, port


def check_plan(plan: Plan, expected_dbm: Mapping[Point, float], overdue_reason: str | None = None) -> Check:
    """Make the pre-flight check alone. Nothing is keyed or zeroed, and nobody is asked anything."""
    with _holding(plan, None, ignore, overdue_reason) as (instruments, keying):
        return preflight(plan, instruments, keying, expected_dbm)


def stop_transmitters(plan: Plan, ask: Ask | None, notify: Listener) -> None:
    """Stop every transmitter of the bench, since a run that was killed may have left one on."""
    with _holding(plan, ask, notify, None) as (_, keying):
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
    with _holding(plan, ask, notify, overdue_reason) as (instruments, keying):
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
        session = Session(plan, instruments, keying, notify, check)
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
) -> Iterator[tuple[Instruments, Keying]]:
    # The lock comes first, or the opening stop would cut into another run's measurement.
    # Left as they are, `kill` and a closed terminal would skip the stop command.
    with locked(plan.resources), termination_as_ctrl_c(), ExitStack() as cleanup:
        log = Exchange()
        yield Instruments(plan.bench, overdue_reason, log, cleanup), Keying(plan, ask, notify, log, cleanup)
