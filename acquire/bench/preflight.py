"""Check a plan against the instruments that are really there, before anything is keyed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple, cast

from rfverdict.acquire.bench.instruments import Instruments
from rfverdict.acquire.bench.links import Link
from rfverdict.acquire.bench.plan import Plan, Task, in_mode, listed
from rfverdict.acquire.bench.stand_in import AnyKeying
from rfverdict.acquire.methods.burst_power import METER, Method, Role, candidates, expected_s
from rfverdict.acquire.methods.watch import watch_s
from rfverdict.drivers.limits import NOISE_MARGIN_DB
from rfverdict.drivers.roles import Capability, Receiver, Switch
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.files import storable
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import REHEARSED, Instrument, Point

_KEYING_S, _OPERATOR_S, _CABLE_MOVE_S, _ZEROING_S = 0.2, 30, 60, 10  # rough figures, for the estimate alone


class Stage(NamedTuple):
    """The points of one mode on one port."""

    port: str
    radio: str
    mode: str
    frequencies_mhz: tuple[float, ...]
    methods: tuple[str, ...]  # with none named, those among which the signal decides
    cable_move: bool  # the operator is asked to connect the port first
    estimate_s: float


@dataclass(frozen=True, slots=True)
class Check:
    """What the pre-flight check found, and the plan."""

    instruments: tuple[Instrument, ...]
    stages: tuple[Stage, ...]
    estimate_s: float
    findings: tuple[Finding, ...]
    exit_status: int  # 0 when ready, 2 if a file must be corrected, else 3

    @property
    def ready(self) -> bool:
        return self.exit_status == 0

    def require(self) -> None:
        if not self.ready:
            error = InputError if self.exit_status == InputError.exit_status else BenchError
            raise error(listed([finding.message for finding in self.findings if finding.severity == "blocking"]))


def preflight(
    plan: Plan,
    instruments: Instruments,
    keying: AnyKeying,
    expected_dbm: Mapping[Point, float],
    points: Collection[Point] | None = None,
) -> Check:
    """Stop the transmitters, open the instruments, and list every problem. `expected_dbm` is the most at each port."""
    inspection = _Inspection(plan, instruments)
    inspection.open(keying)
    for task in plan.tasks:
        inspection.inspect(task, expected_dbm.get(task.point))
    return inspection.result(set(plan.points if points is None else points))


class _Inspection:
    def __init__(self, plan: Plan, instruments: Instruments) -> None:
        self._plan, self._instruments = plan, instruments
        self._opened: set[str] = set()
        self._bad_input: list[str] = []
        self._findings: list[Finding] = []
        self._excesses: defaultdict[tuple[Link, str], list[tuple[float, Finding]]] = defaultdict(list)
        self._uncovered: defaultdict[Link, dict[float, str]] = defaultdict(dict)
        self._work: dict[Point, tuple[tuple[Method, ...], float]] = {}

    def open(self, keying: AnyKeying) -> None:
        off = keying.complete
        try:
            keying.stop_all()
        except BenchError as error:
            off = False
            self._findings.append(Finding("blocking", storable(str(error)), "transmitter-not-stopped"))
        switches = {link.path.switch for task in self._plan.tasks for link in task.links}
        for name in self._plan.instruments:
            if name in switches and not off:
                message = f"Switch {name!r} was not tried, since RF may be on."
                self._findings.append(Finding("note", message, "switch-not-tried"))
                continue
            try:
                self._instruments.open(name)
                self._opened.add(name)
                if self._plan.stand_in:  # its port is gone after the run, and another program may have it next
                    self._instruments.identities[name] = replace(self._instruments.identities[name], resource=REHEARSED)
                self._findings += self._instruments.findings(name)
            except InputError as error:
                self._bad_input.append(f"{self._plan.bench_path}: {error}")
            except BenchError as error:
                self._findings.append(Finding("blocking", str(error), "instrument-not-ready"))
        for name, position in dict.fromkeys(p for task in self._plan.tasks for p in task.positions.items()):
            if name in self._opened:
                self._try_switch(name, position)

    def _try_switch(self, name: str, position: str) -> None:
        try:
            if not isinstance(switch := self._instruments.drivers[name], Switch):
                raise ValueError("it is no switch")
            self._instruments.do(name, partial(switch.select, position))
        except ValueError as error:
            self._bad_input.append(f"{self._plan.bench_path}: switch {name!r}: {error}")
        except BenchError as error:
            self._opened.remove(name)
            self._findings.append(Finding("blocking", str(error), "switch-failed"))

    def inspect(self, task: Task, expected_dbm: float | None) -> None:
        point, receivers = task.point, dict[Role, Capability]()
        place = f"{self._plan.bench_path}: port {point.port!r} of radio {point.radio!r}"
        self._findings += self._instruments.path_findings(task.links)
        for link in task.links:
            name, level_dbm = link.path.instrument, None
            try:
                loss_db = link.loss.db_at(point.frequency_mhz)
                level_dbm = None if expected_dbm is None else expected_dbm - loss_db
            except ValueError as error:
                self._uncovered[link][point.frequency_mhz] = str(error)
            if name not in self._opened:
                continue
            if (role := self._instruments.roles.get(name)) is None:
                self._bad_input.append(f"{place}: {name!r} measures no power; if it is a switch, name it in `switch`")
            elif role in receivers:
                self._bad_input.append(f"{place} has more than one path to a {role}; tell them apart with `radios`")
            else:
                receivers[role] = can = cast(Receiver, self._instruments.drivers[name]).capability
                for excess, finding in _out_of_range(point, name, role, can, level_dbm):
                    self._excesses[link, finding.code].append((excess, finding))
        if expected_dbm is None:
            message = f"{point.radio}: no power or tune-up is declared, so the level was not checked against the "
            self._findings.append(Finding("warning", message + "instruments' damage limits.", "level-unchecked"))
        if len(receivers) == len(task.links):
            try:
                methods = candidates(task.setup, receivers)
                self._work[point] = methods, expected_s(methods[0], task.setup, receivers)
            except ValueError as error:
                self._bad_input.append(in_mode(self._plan.device_path, point, error))

    def result(self, points: Collection[Point]) -> Check:
        for link, causes in self._uncovered.items():
            more = f" and {len(causes) - 1} more" if len(causes) > 1 else ""
            self._bad_input.append(
                f"{self._plan.bench_path}: {link.path}: {next(iter(causes.values()))}{more}, and a loss is never "
                "extrapolated; measure the path further, or keep the radio off it with `radios`"
            )
        bad_input = [Finding("blocking", storable(message), "bench-input-wrong") for message in self._bad_input]
        worst = [max(each, key=itemgetter(0))[1] for each in self._excesses.values()]
        findings = in_order([*bad_input, *self._findings, *worst])
        blocked = any(finding.severity == "blocking" for finding in findings)
        bench_status = BenchError.exit_status if blocked else 0
        status = InputError.exit_status if bad_input else bench_status
        stages = tuple(self._stages(points))
        zeroed = sum(map(self._instruments.is_zeroed, self._instruments.roles))
        estimate_s = sum(stage.estimate_s for stage in stages) + zeroed * _ZEROING_S
        return Check(tuple(self._instruments.identities.values()), stages, estimate_s, findings, status)

    def _stages(self, points: Collection[Point]) -> Iterator[Stage]:
        connected, begun = None, set()
        chosen = (task for task in self._plan.tasks if task.point in points)
        by_mode = groupby(chosen, key=attrgetter("point.radio", "point.mode", "point.port"))
        for (radio, mode, port), group in by_mode:
            tasks = list(group)
            control = self._plan.controls[tasks[0].control]
            methods, measuring_s = self._work.get(tasks[0].point, ((), 0))
            each_s = measuring_s + control.settle_s + (_OPERATOR_S if control.control == "operator" else _KEYING_S)
            if move := tasks[0].by_hand and port != connected:
                connected = port
            frequencies_mhz, names = tuple(t.point.frequency_mhz for t in tasks), tuple(m.name for m in methods)
            estimate_s = len(tasks) * each_s + (_CABLE_MOVE_S if move else 0)
            if (radio, mode) not in begun:  # each mode is watched once, and so is each of its rates
                rates = len(tasks[0].setup.rates)
                estimate_s += max(rates, 1) * watch_s(tasks[0].setup) + (rates * each_s if rates > 1 else 0)
                begun.add((radio, mode))
            yield Stage(port, radio, mode, frequencies_mhz, methods=names, cable_move=move, estimate_s=estimate_s)


def _out_of_range(
    point: Point, name: str, role: Role, can: Capability, level_dbm: float | None
) -> Iterator[tuple[float, Finding]]:
    """Yield the size and the finding of each problem, so that only the worst of a kind need be told."""
    it = f"the {can.name} ({name})"
    if (outside_mhz := max(can.low_mhz - point.frequency_mhz, point.frequency_mhz - can.high_mhz)) > 0:
        message = f"{point}: {it} covers {can.low_mhz:g} to {can.high_mhz:g} MHz; use another instrument."
        yield outside_mhz, Finding("blocking", message, "instrument-frequency-range")
    if level_dbm is None:
        return
    expected = f"{point}: up to {level_dbm:.1f} dBm is expected at {it}"
    if level_dbm > min(can.high_dbm, can.damage_dbm):
        damaging = level_dbm > can.damage_dbm
        limit = f"its DAMAGE limit, {can.damage_dbm:g}" if damaging else f"the top of its range, {can.high_dbm:g}"
        guess = "" if can.known else " (a cautious guess for a model that is not listed)"
        message = f"{expected}, above {limit} dBm{guess}; add an attenuator, and its loss to the path."
        yield level_dbm, Finding("blocking", message, "level-too-high")
    elif role == METER and level_dbm < can.low_dbm + NOISE_MARGIN_DB:
        message = f"{expected}, too near the bottom of its range, {can.low_dbm:g} dBm; use less attenuation."
        yield -level_dbm, Finding("warning", message, "level-too-low")
