"""A simulated product and bench, made from any device file and from its bench file, if it has one."""

import json
import random
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.bench.links import Link
from rfverdict.acquire.bench.plan import Plan, Task, make_plan
from rfverdict.acquire.methods.burst_power import ANALYZER, METHODS
from rfverdict.evaluate.power.powers import powers_of
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.jobs.measure.checking import Planned, read_plan
from rfverdict.jobs.measure.options import Options
from rfverdict.model.device import Device
from rfverdict.model.readings import Point
from rfverdict.model.schema import validate
from rfverdict.sims import MODELS, Cable, LineDevice, Signal, World, make_instrument, make_switch, serve
from rfverdict.sims.meters.keysight_peak import UnboundedMeter
from rfverdict.sims.switches import MiniCircuitsSwitch

_UNDECLARED_DBM = 10
_AT_THE_INSTRUMENT_DBM = 0
_ANALYZER = "N9030B"
_SWITCHES = {"34980A": r"([1-8]\d{3},?)+", "RC-1SP4T-A18": "A=[1-4]", "RC-2SPDT-A18": "([AB]=[12],?)+"}  # by position
_BY_DRIVER = {"rohde-meter": "NRP18S", "keysight-analyzer": _ANALYZER, "rohde-analyzer": "FSW"}
_ANALYZER_WORDS = ("ANALY", "SPECTRUM", "RECEIVER")
_ORIGIN = Path("the simulated bench")


@contextmanager
def planned_on(
    device: StrPath,
    bench: StrPath | None,
    options: Options,
    *,
    adapted: Callable[[Device], Device] = lambda device: device,
    setting_db: Callable[[Task], float] = lambda task: 0,
) -> Iterator[Planned]:
    """Give the plan, on the real bench or on simulators. `setting_db` says what a task's power setting adds there."""

    def on_the_bench(described: Device) -> Device:
        return adapted(described.as_sample(options.serial) if options.serial else described)

    options.check(bench)
    planned = _made_up(device, on_the_bench) if bench is None else read_plan(device, bench, on_the_bench)
    if not options.simulate:
        yield planned
        return
    plan, world, levels_dbm = _unattended(planned.plan), World(), _levels_dbm(planned.device)
    cables = {name: Cable("", 0) for name in plan.instruments}

    def transmit(task: Task | None) -> None:
        if task is None:
            world.stop()
            return
        for link in task.links:
            cable = cables[link.path.instrument]
            cable.port, cable.loss_db = task.point.port, link.loss.db_at(task.point.frequency_mhz)
        world.transmit(_signal(task, levels_dbm[task.point] + setting_db(task)))

    with ExitStack() as servers:
        served = {}
        for name in plan.instruments:
            sim = _simulator(name, plan, world, cables[name])
            driver = "mini-circuits" if isinstance(sim, MiniCircuitsSwitch) else None
            changes = {"resource": servers.enter_context(serve(sim)).resource, "driver": driver}
            served[name] = plan.bench.instruments[name].having(**changes, calibration_due=None, timeout_s=10)
        simulated = plan.bench.having(instruments=served, info=plan.bench.info.having(visa_library="@py"))
        yield planned._replace(plan=replace(plan, bench=simulated, stand_in=transmit))


def _unattended(plan: Plan) -> Plan:
    """The simulated cables move by themselves, so nobody is asked, and a switch with no simulator is left out."""

    @cache
    def routed(link: Link) -> Link:
        kept = link.path.switch and _switch_for(link.path.switch, plan.bench)
        return link if kept else replace(link, path=link.path.having(switch=None, position=None))

    return replace(plan, tasks=tuple(replace(t, by_hand=False, links=tuple(map(routed, t.links))) for t in plan.tasks))


def _levels_dbm(device: Device) -> dict[Point, float]:
    """Each port sends a little less than it declares, or than its tune-up maximum."""
    levels_dbm = dict.fromkeys(device.setups, float(_UNDECLARED_DBM))
    for power in powers_of(device, None)[0]:
        for chain in (chain for chain in power.chains if chain.evaluated_dbm is not None):
            top_dbm = (chain.evaluated_dbm or 0) - 0.3 if chain.declared_dbm is None else chain.declared_dbm
            levels_dbm[power.point_of(chain)] = top_dbm
    return levels_dbm


def _signal(task: Task, top_dbm: float) -> Signal:
    point, setup = task.point, task.setup
    below_db = random.Random(f"{setup.serial} {point}").uniform(0.15, 0.4)
    below_db += random.Random(f"{point.mode} {task.rate}").uniform(0, 0.8) if task.rate else 0
    bandwidth_mhz = setup.bandwidth_mhz or 1
    return Signal(
        point.frequency_mhz,
        {point.port: top_dbm - below_db},
        bandwidth_mhz,
        "ofdm" if bandwidth_mhz >= 10 and not _reads_peaks(task) else "gfsk",  # a crest would lie over the tune-up
        (setup.test_duty_percent or 100) / 100,
        (setup.test_period_ms or 5) / 1e3,
    )


def _reads_peaks(task: Task) -> bool:
    return task.setup.method in METHODS and METHODS[task.setup.method].kind == "peak"


def _simulator(name: str, plan: Plan, world: World, cable: Cable) -> LineDevice:
    if switch := _switch_for(name, plan.bench):
        return make_switch(switch, world, [], {})
    model = _model_of(name, plan)
    return make_instrument(model, world, cable) if model else UnboundedMeter("N1911A", world, cable)


def _switch_for(name: str, bench: Bench) -> str | None:
    positions = [str(path.position).upper().replace(" ", "") for path in bench.paths if path.switch == name]
    fitting = (model for model, known in _SWITCHES.items() if all(re.fullmatch(known, each) for each in positions))
    return next(fitting, None) if positions else None


def _model_of(name: str, plan: Plan) -> str | None:
    """Guess from its driver, its name and its place, since a bench file does not say. None stands for any meter."""
    keys, words = plan.bench.instruments[name], name.upper()
    if named := max((model for model in MODELS if model in words), key=len, default=None):
        return named
    tasks = [task for task in plan.tasks if any(link.path.instrument == name for link in task.links)]
    return _BY_DRIVER.get(keys.driver or "") or (_ANALYZER if _is_analyzer(name, plan, tasks) else None)


def _is_analyzer(name: str, plan: Plan, tasks: list[Task]) -> bool:
    def says_so(other: str) -> bool:
        keys = plan.bench.instruments[other]
        by_key = "attenuation_db" in keys.model_fields_set or "analyzer" in (keys.driver or "")
        return by_key or other.upper() == "SA" or any(word in other.upper() for word in _ANALYZER_WORDS)

    for task in tasks:
        names = [link.path.instrument for link in task.links]
        needed = len(names) > 1 or (task.setup.method in METHODS and METHODS[task.setup.method].role == ANALYZER)
        if needed and name == names[-1] and not any(map(says_so, names)):
            return True
    return says_so(name)


def _made_up(device: StrPath, on_the_bench: Callable[[Device], Device]) -> Planned:
    """A sensor on every port, and an analyzer where a method needs one, each behind a loss that suits the power."""
    described, device_text = read_device(device)
    tops_dbm: dict[tuple[str, str, str], float] = {}
    for point, level_dbm in _levels_dbm(described).items():
        method = METHODS.get(described.setups[point].method or "") if point in described.setups else None
        for name in ("meter", "analyzer") if method and method.role == ANALYZER else ("meter",):
            tops_dbm[point.radio, point.port, name] = max(
                level_dbm, tops_dbm.get((point.radio, point.port, name), level_dbm)
            )
    lines = ["[bench]", 'name = "Rehearsal"', "[dut]", 'control = "operator"']
    for name in sorted({"meter", *(name for _, _, name in tops_dbm)}):
        lines += f"[instrument.{name}]", f'resource = "simulated {name}"'
    for (radio, port, name), top_dbm in tops_dbm.items() or [(("none", "none", "meter"), 0)]:
        loss_db = round(top_dbm - _AT_THE_INSTRUMENT_DBM)
        keys = {"port": port, "radios": radio, "instrument": name, "loss_db": loss_db, "amplified": loss_db < 0}
        lines += "[[path]]", *(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
    text = "\n".join(lines) + "\n"
    bench = validate(Bench, tomllib.loads(text), str(_ORIGIN))
    sample = on_the_bench(described)
    return Planned(described, make_plan(sample, bench, Path(device), _ORIGIN), device_text, text)
