"""What differs between a stored run and today's files, of all that a measurement depends on."""

import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from math import isclose

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.plan import Plan
from rfverdict.acquire.files.path_loss import Chain
from rfverdict.model.device import Device
from rfverdict.model.readings import Reading, Run
from rfverdict.model.schema import validate

# Addresses, timeouts and the operator may change, as they do when a bench is started again.
_KEYING = {
    *("control", "setup", "start", "foreground", "settle_s", "selects_port", "modes"),
    *("variables", "by_mode", "by_rate", "by_port", "by_channel"),
}


def changes_since(run: Run, readings: Iterable[Reading], plan: Plan) -> Iterator[str]:
    origin = f"run {run.id}"
    then = validate(Device, tomllib.loads(run.device_text), origin).as_sample(run.serial).setups
    now = {task.point: task.setup for task in plan.tasks}
    yield from (f"{point} is no longer in the device file" for point in then if point not in now)
    for point, setup in now.items():
        if point not in then:
            yield f"{point} is new in the device file"
        elif setup != then[point]:
            for name, change in _differing(asdict(then[point]), asdict(setup)):
                whose = "" if name in ("model", "serial", "firmware") else f" of {point.radio}, {point.mode}"
                yield f"{name}{whose} {change}"
    bench = validate(Bench, tomllib.loads(run.bench_text), origin)
    yield from (f"{name} {change}" for name, change in _differing(_settings(bench), _settings(plan.bench)))
    yield from _loss_files(readings, plan)


def _settings(bench: Bench) -> dict[str, object]:
    found: dict[str, object] = {}
    for radio, control in bench.dut.controls.items():
        place = f"dut > radio {radio!r}" if radio else "dut"
        found |= {f"{place} > {key}": value for key, value in control.model_dump(include=_KEYING).items()}
    for path in bench.paths:
        place = f"{path} for {', '.join(path.radios)}" if path.radios else str(path)
        found |= {f"{place} > {key}": value for key, value in path.model_dump(exclude={"port", "instrument"}).items()}
        for name in path.cables:
            keys = bench.cables[name].model_dump(include={"serial", "loss_db", "loss_file"})
            found |= {f"cable {name!r} > {key}": value for key, value in keys.items()}
    return {name: value for name, value in found.items() if value not in ((), {}) and value is not False}


def _differing(then: dict[str, object], now: dict[str, object]) -> Iterator[tuple[str, str]]:
    for name in then | now:
        if then.get(name) != now.get(name):
            old, new = (
                "not given" if value in (None, "") else repr(value) for value in (then.get(name), now.get(name))
            )
            yield name, f"was {old} and is now {new}"


def _loss_files(readings: Iterable[Reading], plan: Plan) -> Iterator[str]:
    """Yield a change for each loss file that gives another loss under the same name."""
    links = {(task.point, link.path.instrument): link for task in plan.tasks for link in task.links}
    for reading in readings:
        link = links.get((reading.point, reading.instruments[0].name)) if reading.instruments else None
        if not (link and reading.measurement):
            continue
        losses = [loss for _, loss in link.loss.parts] if isinstance(link.loss, Chain) else [link.loss]
        if not (files := " or ".join(loss.file for loss in losses if loss.file)):
            continue
        with suppress(ValueError):  # the pre-flight check names a frequency that the file no longer covers
            if not isclose(link.loss.db_at(reading.point.frequency_mhz), reading.measurement.path_loss_db):
                yield f"{files} gives another loss than before"
