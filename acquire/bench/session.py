"""Run a plan on the bench. Whatever happens, the transmitter ends up off."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import cast

from rfverdict.acquire.bench.events import Ask, Event, Listener, PointStarted, Prompt, Retry, StillOn, Zeroing, ignore
from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.locks import locked
from rfverdict.acquire.bench.operator import Operator, SkippedError
from rfverdict.acquire.bench.plan import Plan, Task, by_port
from rfverdict.acquire.bench.preflight import Check, preflight
from rfverdict.acquire.bench.rates import Strongest, strongest, task_to_sweep
from rfverdict.acquire.bench.stand_in import AnyKeying, StandIn
from rfverdict.acquire.bench.transmitters import Keying
from rfverdict.acquire.methods.burst_power import ANALYZER, Role
from rfverdict.acquire.methods.measure import Attempt
from rfverdict.acquire.methods.probe import Leg
from rfverdict.acquire.methods.watch import Watch
from rfverdict.drivers.exchange import Exchange
from rfverdict.drivers.roles import AverageMeter, Receiver, Switch
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.findings import Finding
from rfverdict.model.interruptions import termination_as_ctrl_c
from rfverdict.model.readings import Measurement, Point, Reading, Sweep
from rfverdict.model.stored import FAILED_TRY

_MAY_BE_ON = "THE TRANSMITTER MAY STILL BE ON: switch it off before you touch a cable."


@dataclass(frozen=True, slots=True)
class Checked(Event):
    """The bench has passed its pre-flight `check`, which holds the instruments, the plan and any warnings."""

    check: Check


class Session:
    """A bench that has passed its pre-flight check, as `open_session` gives it."""

    def __init__(self, plan: Plan, instruments: Instruments, keying: AnyKeying, notify: Listener, check: Check) -> None:
        self.instruments = check.instruments
        self.exchange = instruments.log.take()
        self.failure: BenchError | None = None  # of the last reading
        self._plan, self._instruments, self._keying, self._notify = plan, instruments, keying, notify
        self._tasks = {task.point: task for task in plan.tasks}
        self._port_of: dict[str, str] = {}  # what the operator last connected to each instrument
        self._last_port: str | None = None
        self._failed_stop: BenchError | None = None
        self._watches: dict[Hashable, Watch] = {}
        self._rates: dict[tuple[str, str], Strongest | str] = {}
        self._unchecked: Attempt | None = None  # the attempt that `check_off` has yet to follow up
        self._still_on = False

    def readings(self, points: Iterable[Point] | None = None, *, quick: bool = False) -> Iterator[Reading]:
        """Yield each point's reading, begun only when it is asked for. In between, the transmitter is off.

        Points are taken port by port, beginning with the one that the operator connected last. A mode's sweep of
        its rates comes before its first point, and a point that the operator repeats has several readings.
        """
        tasks = self._plan.tasks if points is None else [self._tasks[point] for point in points]
        tasks = by_port(tasks, [self._last_port, *(point.port for point in self._plan.points)])
        for number, task in enumerate(tasks, 1):
            yield from self.sweep_rates(task)
            started = PointStarted(task.point, number, len(tasks))
            reading = self.read(task, started, quick=quick)
            while self._keying.operator and self._keying.operator.repeats:
                yield reading
                reading = self.read(task, started, quick=quick)
            if (number == len(tasks) or tasks[number].point.port != task.point.port) and (left := self.check_off()):
                reading = replace(reading, findings=(*reading.findings, left))
            yield replace(reading, exchange=reading.exchange + self._instruments.log.take())
        self.require_off()

    def sweep_rates(self, task: Task, power_setting: str | None = None) -> Iterator[Reading]:
        """Yield a trial at each rate of the task's mode, unless that has been done or it lists no choice."""
        if len(task.setup.rates) < 2 or task.point[:2] in self._rates:
            return
        swept, trials = task_to_sweep(self._plan.tasks, task), []
        for rate in task.setup.rates:
            trials.append(
                replace(
                    self._read(self._plan.variant(swept, rate=rate, power_setting=power_setting), None, False),
                    trial="rate",
                )
            )
            yield trials[-1]
        self._rates[task.point[:2]] = strongest(trials)

    def read(self, task: Task, started: PointStarted | None = None, *, quick: bool = False) -> Reading:
        """Return one reading of the task, at its mode's strongest rate."""
        chosen = self._rates.get(task.point[:2])
        if isinstance(chosen, str):
            return self._not_tried(task, started, chosen)
        if chosen:
            task = self._plan.variant(task, rate=chosen.rate)
            task = replace(task, findings=(*task.findings, chosen.why))
        return self._read(task, started, quick)

    def check_off(self) -> Finding | None:
        """Check with an instrument that the last stop worked. Return a finding unless it confirms that."""
        attempt, self._unchecked = self._unchecked, None
        if attempt is None or self._failed_stop:
            return None
        names = [leg.name for leg in attempt.legs.values()]
        try:
            if cause := self._instruments.why_given_up(names):
                raise BenchError(cause)
            self._instruments.prepare(names)
            name = attempt.still_on()
        except BenchError as error:
            self._instruments.distrust(names)
            message = f"After {attempt.point}, no instrument could confirm that the transmitter was off"
            return Finding("note", f"{message}: {error}", "stop-unconfirmed", f"{message}.")
        self._still_on = name is not None
        if name is None:
            return None
        seen = f"After {attempt.point}, instrument {name!r} still saw a signal, though the transmitter was stopped."
        self._notify(StillOn(message := f"{_MAY_BE_ON} {seen} Check how it is stopped."))
        return Finding("warning", message, "transmitter-still-on", seen)

    def require_off(self) -> None:
        """Raise the error of a stop that failed. That ends the run, once the caller has had what was measured."""
        if self._failed_stop:
            raise self._failed_stop

    def _not_tried(self, task: Task, started: PointStarted | None, cause: str) -> Reading:
        if started:
            self._notify(started)
        self.failure = BenchError(cause)
        return Reading(
            task.point, task.setup, tuple(map(self._instruments.identities.__getitem__, _names(task))), None, cause
        )

    def _read(self, task: Task, started: PointStarted | None, quick: bool) -> Reading:
        instruments, names, operator = self._instruments, _names(task), self._keying.operator
        self.require_off()
        if operator:
            operator.repeats = False
        if cause := instruments.why_given_up(names):
            return self._not_tried(task, started, cause)
        self._connect_by_hand(task)
        if started:
            self._notify(started)
        earlier: list[Finding] = []
        sweeps: list[Sweep] = []
        tries = 1 + self._plan.bench.info.retries
        for number in range(1, tries + 1):
            attempt, measurement, failure = self._try(task, quick, may_repeat=started is not None)
            if failure is None or number == tries or self._failed_stop or isinstance(failure, SkippedError):
                break
            self._notify(Retry(task.point, number, str(failure)))
            message = f"{task.point}: try {number} failed, and was repeated: {failure}"
            earlier.append(Finding("note", message, "attempt-repeated"))
            sweeps += [replace(sweep, settings={**sweep.settings, FAILED_TRY: number}) for sweep in attempt.sweeps]
        instruments.account(names, failure)
        self.failure = failure
        of_bench = chain(*map(instruments.findings, attempt.used), instruments.path_findings(task.links))
        return Reading(
            task.point,
            task.setup,
            tuple(instruments.identities[name] for name in dict.fromkeys([*attempt.used, *task.positions])),
            measurement,
            failure=str(failure) if failure else None,
            findings=(*task.findings, *attempt.findings, *earlier, *of_bench),
            exchange=instruments.log.take(),
            sweeps=(*sweeps, *attempt.sweeps),
            rate=task.rate,
        )

    def _try(
        self, task: Task, quick: bool, *, may_repeat: bool
    ) -> tuple[Attempt, Measurement | None, BenchError | None]:
        names, legs = _names(task), self._legs(task)
        timing = task.point.radio, task.point.mode, task.rate, ANALYZER in legs
        budget = self._plan.bench.uncertainty
        attempt = Attempt(task.point, task.setup, legs, quick, self._watches.get(timing), budget=budget)
        measurement, failure = None, None
        try:
            self._instruments.prepare(names)
            for name, position in task.positions.items():
                cast(Switch, self._instruments.drivers[name]).select(position)
            self._keying.start(task)
            measured = attempt.measure()
            self._keying.require_on()
            measurement = measured
        except BenchError as error:
            failure = error
        except BaseException:
            self._keying.stop()
            raise
        if self._keying.operator and not isinstance(failure, SkippedError):
            outcome = f"It read {measurement.burst_power_dbm:.2f} dBm." if measurement else f"It failed: {failure}"
            self._keying.operator.tell(outcome, may_repeat=may_repeat)
        if stuck := self._stop(names):
            measurement, failure = None, stuck
        if measurement or self._unchecked is None:
            self._unchecked = attempt
        if measurement and attempt.watch:
            self._watches[timing] = attempt.watch
        elif attempt.watch and attempt.watch.slow:
            self._watches.pop(timing, None)
        if failure:
            self._instruments.distrust(names)
        return attempt, measurement, failure

    def _stop(self, names: list[str]) -> BenchError | None:
        """Stop the transmitter, and return why the reading just taken cannot be trusted after all, if it cannot."""
        try:
            self._keying.stop()
        except BenchError as error:
            self._failed_stop = error
            return None
        try:
            self._instruments.check_not_stuck(names)
        except BenchError as error:
            return error
        return None

    def _legs(self, task: Task) -> dict[Role, Leg]:
        legs = {}
        for link in task.links:
            name = link.path.instrument
            driver, keys = cast(Receiver, self._instruments.drivers[name]), self._plan.bench.instruments[name]
            mhz = task.point.frequency_mhz
            legs[self._instruments.roles[name]] = Leg(
                name, driver, link.loss.db_at(mhz), keys.attenuation_db, link.loss, mhz
            )
        return legs

    def _connect_by_hand(self, task: Task) -> None:
        port, paths = task.point.port, [link.path for link in task.links]
        if not task.by_hand or all(self._port_of.get(path.instrument) == port for path in paths):
            return
        ends = [p.instrument + (f" (through {p.switch} at {p.position})" if p.switch else "") for p in paths]
        request = f"Connect port {port} to {' and '.join(ends)}."
        request = f"{_MAY_BE_ON} {request}" if self._still_on else f"{request} The transmitter is off."
        self._port_of.clear()  # if the operator gives up half way, nothing is known
        cast(Operator, self._keying.operator).request(Prompt("connect", request))
        self._port_of, self._last_port = {path.instrument: port for path in paths}, port


def _names(task: Task) -> list[str]:
    return [link.path.instrument for link in task.links] + list(task.positions)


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
    points: Collection[Point] | None = None,
) -> Iterator[Session]:
    """Lock the bench, stop its transmitters, pass the pre-flight check, and zero the sensors.

    The plan and the estimate are those of `points`, if only some will be measured.
    """
    with _holding(plan, ask, notify, overdue_reason) as (instruments, keying):
        if ask is None and (need := _need_for_operator(plan, keying)):
            keying.stop_all()
            raise InputError(f"{plan.bench_path}: there is no terminal on which to ask the operator to {need}")
        check = preflight(plan, instruments, keying, expected_dbm or {}, points)
        check.require()
        notify(Checked(check))
        for name in filter(instruments.is_zeroed, instruments.roles):
            notify(Zeroing(name))
            instruments.do(name, cast(AverageMeter, instruments.drivers[name]).zero)
        session = Session(plan, instruments, keying, notify, check)
        yield session
        session.require_off()


def _need_for_operator(plan: Plan, keying: AnyKeying) -> str | None:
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
) -> Iterator[tuple[Instruments, AnyKeying]]:
    # The lock comes first, or the opening stop would cut into another run's measurement.
    # Left as they are, `kill` and a closed terminal would skip the stop command.
    with locked(plan.resources), termination_as_ctrl_c(), ExitStack() as cleanup:
        log = Exchange()
        instruments = Instruments(
            plan.bench, overdue_reason, log, cleanup, None if plan.stand_in else plan.bench_path.parent
        )
        yield instruments, StandIn(plan.stand_in, log) if plan.stand_in else Keying(plan, ask, notify, log, cleanup)
