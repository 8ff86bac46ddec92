"""What to measure, in what order, and how each point is keyed and connected. No instrument is touched."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Bench, SignalPath
from rfverdict.acquire.bench.commands import commands_for, stop_of
from rfverdict.acquire.bench.dut import Command, Control, fill, placeholders_in
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.files.path_loss import MAX_MHZ, Loss, check_usable, read_loss_file
from rfverdict.acquire.methods.burst_power import method_named
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point, Setup
from rfverdict.model.schema import MAX_PROBLEMS_SHOWN

_ENOUGH_PROBLEMS = 100  # an unreadable loss file would otherwise be read again for every point


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    """A path, with its loss read in."""

    path: SignalPath
    loss: Loss

    @property
    def position(self) -> tuple[str, ...]:
        """The parts of a position such as `A=1, B=2`."""
        return tuple(part.strip() for part in self.path.position.split(",")) if self.path.position else ()

    def switched_apart_from(self, other: "Link") -> bool:
        ours, theirs = ({part.upper().replace(" ", "") for part in link.position} for link in (self, other))
        return self.path.switch == other.path.switch and not (ours <= theirs or theirs <= ours)

    def clashes_with(self, other: "Link") -> bool:
        """Return whether the two lead from different ports to one input, and no switch chooses between them."""
        shared = self.path.instrument == other.path.instrument and self.path.port != other.path.port
        return shared and not self.switched_apart_from(other)


@dataclass(frozen=True, slots=True)
class Task:
    """One point, with the commands that key it and the paths that carry it."""

    point: Point
    setup: Setup
    control: str  # its name in `Dut.controls`
    start: Command
    stop: Command
    links: tuple[Link, ...]
    by_hand: bool = False  # the operator must connect its port
    findings: tuple[Finding, ...] = ()  # known before it is measured, and stored with its reading

    @property
    def positions(self) -> dict[str, str]:
        """Where each switch must stand for all the paths to be connected at once."""
        parts: defaultdict[str, list[str]] = defaultdict(list)
        for link in self.links:
            if link.path.switch:
                parts[link.path.switch] += link.position
        return {switch: ",".join(dict.fromkeys(each)) for switch, each in parts.items()}


@dataclass(frozen=True)
class Plan:
    bench: Bench
    tasks: tuple[Task, ...]  # port by port
    device_path: Path
    bench_path: Path
    stand_in: Callable[[Task | None], None] | None = None  # keys a simulated product in place of the real one

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return tuple(task.point for task in self.tasks)

    @cached_property
    def controls(self) -> dict[str, Control]:
        return self.bench.dut.controls

    @cached_property
    def instruments(self) -> tuple[str, ...]:
        paths = [link.path for task in self.tasks for link in task.links]
        return tuple(dict.fromkeys([p.instrument for p in paths] + [p.switch for p in paths if p.switch]))

    @property
    def resources(self) -> list[str]:
        serial_ports = [control.serial_port for control in self.controls.values() if control.serial_port]
        return [self.bench.instruments[name].resource for name in self.instruments] + (
            [] if self.stand_in else serial_ports
        )

    @property
    def stops(self) -> Iterator[tuple[str, Command]]:
        """What switches off each transmitter of the bench file, measured today or not."""
        for name, control in self.controls.items():
            commands = [task.stop for task in self.tasks if task.control == name]
            known = {"python": sys.executable} | ({"radio": name} if name else {})
            if not commands and known.keys() >= set(placeholders_in(control.stop)):
                commands = [fill(stop_of(control), known)]
            yield from ((name, command) for command in dict.fromkeys(commands))


def make_plan(device: Device, bench: Bench, device_path: Path, bench_path: Path) -> Plan:
    """Plan every radio, mode, channel and port that the device file wants measured."""
    radios = [radio.name for radio in device.radios]
    problems = [
        f"{bench_path}: dut > radio {name!r} is not in {device_path}; {suggestion(name, radios)}"
        for name in bench.dut.radios
        if name not in radios
    ]
    link = cache(partial(_link, bench_path=bench_path))
    controls, tasks = bench.dut.controls, []
    for point, setup in device.setups.items():
        try:
            tasks.append(_task(point, setup, bench, bench_path, link))
        except InputError as error:
            problems.append(str(error))
        except ValueError as error:
            problems.append(in_mode(device_path, point, error))
        if len(problems) > _ENOUGH_PROBLEMS:
            raise InputError(listed(problems))
    tasks = by_port(_with_cable_moves(tasks, controls), (task.point.port for task in tasks))
    if problems := problems + [f"{bench_path}: {twins}" for twins in _twins(tasks, controls)]:
        raise InputError(listed(problems))
    if not tasks:
        raise InputError(f"{device_path}: no mode is to be measured", remedies=[Remedy("Evaluate it", job="evaluate")])
    return Plan(bench, tuple(tasks), device_path, bench_path)


def _task(point: Point, setup: Setup, bench: Bench, bench_path: Path, link: Callable[[SignalPath], Link]) -> Task:
    """Return the point's task. A mistake in its mode raises ValueError, and one in the bench file InputError."""
    controls = bench.dut.controls
    if (name := point.radio if point.radio in controls else "") not in controls:
        raise InputError(f"{bench_path}: [dut] does not say how radio {point.radio!r} is keyed")
    if not (paths := [path for path in bench.paths if path.serves(point.radio, point.port)]):
        raise InputError(f"{bench_path}: no [[path]] serves port {point.port!r} of radio {point.radio!r}")
    if setup.method:
        method_named(setup.method)
    return Task(point, setup, name, *commands_for(controls[name], point, setup), tuple(map(link, paths)))


def _link(path: SignalPath, bench_path: Path) -> Link:
    try:
        loss = _loss(path, bench_path.parent)
        check_usable(loss, path.amplified, "if the path holds an amplifier, say amplified = true")
    except (InputError, ValueError) as error:
        raise InputError(f"{bench_path}: {path}: {error}") from None
    return Link(path, loss)


def _loss(path: SignalPath, folder: Path) -> Loss:
    if path.loss_db is None:
        return read_loss_file(folder / str(path.loss_file).replace("\\", "/"))
    rows = path.loss_db if isinstance(path.loss_db, tuple) else ((0, path.loss_db), (MAX_MHZ, path.loss_db))
    return Loss(tuple(mhz for mhz, _ in rows), tuple(db for _, db in rows))


def listed(problems: Sequence[str]) -> str:
    lines = list(dict.fromkeys(problems))
    more = len(lines) - MAX_PROBLEMS_SHOWN
    return "\n".join([*lines[:MAX_PROBLEMS_SHOWN], f"and {more} more"] if more > 0 else lines)


def in_mode(device_path: Path, point: Point, cause: object) -> str:
    return f"{device_path}: radio {point.radio!r} > mode {point.mode!r}: {cause}"


def _with_cable_moves(tasks: Sequence[Task], controls: Mapping[str, Control]) -> list[Task]:
    """Mark the tasks whose port the operator must connect: those that clash, unless a fixture routes both ports."""
    uses = {(link, controls[task.control].selects_port) for task in tasks for link in task.links}
    moved = {
        (link, routed)
        for link, routed in uses
        if any(link.clashes_with(other) and not (routed and also_routed) for other, also_routed in uses)
    }
    return [
        replace(task, by_hand=any((link, controls[task.control].selects_port) in moved for link in task.links))
        for task in tasks
    ]


def by_port(tasks: Iterable[Task], ports: Iterable[str | None]) -> list[Task]:
    """Sort the tasks by where their port first stands in `ports`."""
    order = list(dict.fromkeys(ports))
    return sorted(tasks, key=lambda task: order.index(task.point.port))


def _twins(tasks: Sequence[Task], controls: Mapping[str, Control]) -> Iterator[str]:
    """Yield a problem for each two points with one start command, unless they reach the instruments apart."""
    earlier: defaultdict[tuple[str, Command], list[Task]] = defaultdict(list)
    for task in tasks:
        control = controls[task.control]
        alike = earlier[normalised(control.serial_port), task.start]
        if other := next((other for other in alike if _same_path(task, other)), None):
            pairs = zip(Point._fields, task.point, other.point, strict=True)
            differing = " or ".join(f"{{{name}}}" for name, ours, theirs in pairs if ours != theirs)
            remedy = "give each its own packets" if control.control == "dtm" else f"pass {differing} to the command"
            yield (
                f"dut > start: ({other.point}) and ({task.point}) have the same start command and path, "
                f"so one signal would be filed under both; {remedy}"
            )
        else:
            alike.append(task)


def _same_path(task: Task, other: Task) -> bool:
    clash = any(ours.clashes_with(theirs) for ours in task.links for theirs in other.links)
    return task.point.port == other.point.port or (clash and not (task.by_hand and other.by_hand))
