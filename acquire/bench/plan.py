"""What to measure, in what order, and how each point is keyed and connected. No instrument is touched."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Bench, SignalPath
from rfverdict.acquire.bench.commands import (
    commands_for,
    control_problems,
    place_of,
    sends_setting,
    unsent_setting,
    without_a_point,
)
from rfverdict.acquire.bench.dut import Command, Control, Script
from rfverdict.acquire.bench.links import Link, read_link
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.methods.burst_power import method_named
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point, Setup
from rfverdict.model.schema import MAX_PROBLEMS_SHOWN

_ENOUGH_PROBLEMS = 100  # an unreadable loss file would otherwise be read again for every point


@dataclass(frozen=True, slots=True)
class Task:
    """One point, with the commands that key it and the paths that carry it."""

    point: Point
    setup: Setup
    control: str  # its name in `Dut.controls`
    start: Script
    stop: Script
    links: tuple[Link, ...]
    by_hand: bool = False  # the operator must connect its port
    findings: tuple[Finding, ...] = ()  # known before it is measured, and stored with its reading
    channel: int | None = None  # its number, if the device file tells
    rate: str = ""  # one of `setup.rates`
    sends_setting: bool = False  # its start would carry a power setting to the device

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
    def stops(self) -> Iterator[tuple[str, Script]]:
        """What switches off each transmitter of the bench file, measured today or not."""
        for name, control in self.controls.items():
            tasks = [task for task in self.tasks if task.control == name]
            scripts = [each.stop for task in tasks for each in _at_each_rate(task, control, self.bench_path)]
            if not scripts:
                with suppress(ValueError):  # it needs a point
                    scripts = [without_a_point(control, "stop", name)]
            yield from ((name, script) for script in dict.fromkeys(scripts))

    def variant(self, task: Task, *, rate: str | None = None, power_setting: str | None = None) -> Task:
        """Return the task, keyed at another rate or power setting. InputError if its commands cannot carry that."""
        control = self.controls[task.control]
        stale = unsent_setting(control, task.point, task.setup)
        setup = task.setup if power_setting is None else replace(task.setup, power_setting=power_setting)
        findings = (*unsent_setting(control, task.point, setup), *(f for f in task.findings if f not in stale))
        task = replace(task, setup=setup, findings=findings)
        try:
            return _keyed(task, task.rate if rate is None else rate, control, self.bench_path)
        except ValueError as error:
            raise InputError(in_mode(self.device_path, task.point, error)) from None


def make_plan(device: Device, bench: Bench, device_path: Path, bench_path: Path) -> Plan:
    """Plan every radio, mode, channel and port that the device file wants measured."""
    radios = [radio.name for radio in device.radios]
    problems = [
        f"{bench_path}: dut > radio {name!r} is not in {device_path}; {suggestion(name, radios)}"
        for name in bench.dut.radios
        if name not in radios
    ]
    link = cache(partial(read_link, cables=bench.cables, bench_path=bench_path))
    controls, tasks = bench.dut.controls, []
    problems += control_problems(bench.dut, device, bench_path)
    modes = {(radio.name, mode.name): mode for radio in device.radios for mode in radio.modes}
    for point, setup in device.setups.items():
        try:
            channel = modes[point.radio, point.mode].channel_number(point.frequency_mhz)
            tasks.append(_task(point, setup, channel, bench, bench_path, link))
        except InputError as error:
            problems.append(str(error))
        except ValueError as error:
            problems.append(in_mode(device_path, point, error))
        if len(problems) > _ENOUGH_PROBLEMS:
            raise InputError(listed(problems))
    tasks = by_port(_with_cable_moves(tasks, controls), (task.point.port for task in tasks))
    if problems := problems + [f"{bench_path}: {twins}" for twins in _twins(tasks, controls, bench_path)]:
        raise InputError(listed(problems))
    if not tasks:
        raise InputError(f"{device_path}: no mode is to be measured", remedies=[Remedy("Evaluate it", job="evaluate")])
    return Plan(bench, tuple(tasks), device_path, bench_path)


def _task(
    point: Point, setup: Setup, channel: int | None, bench: Bench, bench_path: Path, link: Callable[[SignalPath], Link]
) -> Task:
    """Return the point's task. A mistake in its mode raises ValueError, and one in the bench file InputError."""
    controls = bench.dut.controls
    if (name := point.radio if point.radio in controls else "") not in controls:
        raise InputError(f"{bench_path}: [dut] does not say how radio {point.radio!r} is keyed")
    if not (paths := [path for path in bench.paths if path.serves(point.radio, point.port)]):
        raise InputError(f"{bench_path}: no [[path]] serves port {point.port!r} of radio {point.radio!r}")
    if setup.method:
        method_named(setup.method)
    control, links = controls[name], tuple(map(link, paths))
    findings, sends = unsent_setting(control, point, setup), sends_setting(control)
    task = Task(point, setup, name, (), (), links, findings=findings, channel=channel, sends_setting=sends)
    return _at_each_rate(task, control, bench_path)[0]


def _at_each_rate(task: Task, control: Control, bench_path: Path) -> list[Task]:
    if task.start and len(task.setup.rates) < 2:
        return [task]
    return [_keyed(task, rate, control, bench_path) for rate in task.setup.rates or ("",)]


def _keyed(task: Task, rate: str, control: Control, bench_path: Path) -> Task:
    start, stop = commands_for(control, place_of(bench_path, task.control), task.point, task.setup, task.channel, rate)
    return replace(task, start=start, stop=stop, rate=rate)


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


def _twins(tasks: Sequence[Task], controls: Mapping[str, Control], bench_path: Path) -> Iterator[str]:
    """Yield a problem for each two points or rates with one start command, unless they reach the instruments apart."""
    earlier: defaultdict[tuple[str, tuple[Command, ...]], list[Task]] = defaultdict(list)
    for task in (each for first in tasks for each in _at_each_rate(first, controls[first.control], bench_path)):
        control = controls[task.control]
        alike = earlier[normalised(control.serial_port), tuple(step.words for step in task.start)]
        if not (other := next((other for other in alike if _same_path(task, other)), None)):
            alike.append(task)
        elif other.point == task.point:
            remedy = "make each a mode with its own packets" if control.modes else "pass {rate} to the command"
            yield (
                f"dut > start: the rates {other.rate!r} and {task.rate!r} of {task.point.radio}, {task.point.mode} "
                f"have the same start command, so one signal would be filed under both; {remedy}"
            )
        else:
            pairs = zip(Point._fields, task.point, other.point, strict=True)
            differing = " or ".join(f"{{{name}}}" for name, ours, theirs in pairs if ours != theirs)
            remedy = "give each its own packets" if control.modes else f"pass {differing} to the command"
            yield (
                f"dut > start: ({other.point}) and ({task.point}) have the same start command and path, "
                f"so one signal would be filed under both; {remedy}"
            )


def _same_path(task: Task, other: Task) -> bool:
    clash = any(ours.clashes_with(theirs) for ours in task.links for theirs in other.links)
    return task.point.port == other.point.port or (clash and not (task.by_hand and other.by_hand))
