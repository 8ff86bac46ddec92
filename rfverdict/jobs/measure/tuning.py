"""Find each channel's highest power setting, store the steps, and give the table of settings."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rfverdict.acquire.bench.events import Choice, Event, Prompt, ignore
from rfverdict.acquire.bench.plan import Plan, Task, in_mode
from rfverdict.acquire.bench.session import Session
from rfverdict.acquire.bench.tuning import search
from rfverdict.drivers.roles import NoSignalError
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import findings_json
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.jobs.measure import choosing
from rfverdict.jobs.measure.ceilings import Goal, ceilings_dbm
from rfverdict.jobs.measure.measuring import Store, recorded_session
from rfverdict.jobs.measure.options import Options
from rfverdict.jobs.measure.recording import Only, matching
from rfverdict.jobs.measure.rehearsing import planned_on
from rfverdict.jobs.outputs import csv_bytes, write_sparing
from rfverdict.model.command_json import TunedChannelJson, TunedPortJson, TuningJson
from rfverdict.model.device import Device
from rfverdict.model.errors import BenchError, InputError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Environment, Point, Reading
from rfverdict.model.tuneup import WINDOW_DB
from rfverdict.storage import open_database

MAX_SETTINGS = 4096
_REHEARSED_SPAN_DB, _REHEARSED_STEP_DB = 24, 1  # the most from the weakest setting to the strongest, and for a step


def tune_power(
    device: StrPath,
    bench: StrPath | None,
    db: StrPath,
    *,
    weakest: float,
    strongest: float,
    step: float = 1,
    goal: Goal = "tune-up",
    margin_db: float = 0,
    out: StrPath | None = None,
    only: Only | None = None,
    simulate: bool = False,
    serial: str | None = None,
    temperature_c: float | None = None,
    supply_v: float | None = None,
    overdue_reason: str | None = None,
    lab: StrPath | None = None,
    ask: Callable[[str], object] | None = None,
    listener: Callable[[Event], object] | None = None,
) -> TuningJson:
    """Return the highest power setting of each channel that meets the goal. Every step is stored, and none is a result.

    Args:
        device, bench, db, only, simulate, serial, temperature_c, supply_v, overdue_reason, lab: As for `BenchRun`.
        weakest, strongest, step: The settings that may be tried. The weakest may have the higher number.
        goal: "tune-up" stays under each tune-up maximum. "pass" stays under the exposure limits.
        margin_db: How far under that to stay.
        out: A CSV file for the table.
        ask, listener: As for `run_bench`.
    """
    settings, heard = _settings(weakest, strongest, step), listener or ignore
    if not 0 <= margin_db <= WINDOW_DB or goal not in ("tune-up", "pass"):
        raise InputError(f'the goal must be "tune-up" or "pass", and its margin from 0 to {WINDOW_DB:g} dB')
    if out is not None and Path(out).suffix.lower() != ".csv":
        raise InputError(f"{out}: the name must end in .csv")
    options = Options(
        overdue_reason=overdue_reason,
        simulate=simulate,
        serial=serial,
        environment=Environment(temperature_c, supply_v),
    )

    def asked(prompt: Prompt) -> Choice | None:
        heard(prompt)
        return prompt.choice if ask and ask(prompt.request) == prompt.choice else None

    def notify(event: Event) -> None:
        heard(event)

    with planned_on(
        device, bench, options, adapted=lambda d: _with_a_setting(d, settings[0]), setting_db=_rehearsed_db(settings)
    ) as planned:
        plan, described = planned.plan, with_lab_checks(planned.device, lab, Path(device).parent)[0]
        points = matching(plan.points, only or {}, plan.device_path)
        ceilings = {p: dbm - margin_db for p, dbm in ceilings_dbm(described, points, goal, device).items()}
        tasks = [task for task in plan.tasks if task.point in ceilings]
        _check_sent(plan, tasks, settings)
        choice = choosing.Choice(tuple(points), "tuning")
        with (
            open_database(str(db), create=True) as database,
            recorded_session(
                planned, database, choice, options, notify, asked if ask else None, tuned_to_dbm=ceilings
            ) as (session, store),
        ):
            tuner = _Tuner(session, store, plan, settings, ceilings)
            tuner.tune(tasks)
    channels = [tuner.row(label, goal) for label in tuner.channels]
    if out is not None:
        write_sparing([(Path(out), _table(channels))])
    simulated = any(instrument.simulated for instrument in session.instruments)
    return {"goal": goal, "simulated": simulated, "channels": channels, "findings": findings_json(tuner.findings)}


def _settings(weakest: float, strongest: float, step: float) -> list[str]:
    steps = abs(strongest - weakest) / step if step > 0 else math.nan
    if not 1 <= steps < MAX_SETTINGS or not math.isclose(steps, round(steps)):
        span = f"from {weakest:g} to {strongest:g} in steps of {step:g}"
        raise InputError(f"the settings {span} must be 2 to {MAX_SETTINGS}, and end on a whole step")
    signed = math.copysign(step, strongest - weakest)
    return [f"{round(weakest + place * signed, 9) + 0:.12g}" for place in range(round(steps) + 1)]


def _with_a_setting(device: Device, setting: str) -> Device:
    """Give this power setting to each mode that has none, as a device that is yet to be tuned may not."""
    radios = (
        radio.having(modes=tuple(mode.having(power_setting=mode.power_setting or setting) for mode in radio.modes))
        for radio in device.radios
    )
    return device.having(radios=tuple(radios))


def _rehearsed_db(settings: Sequence[str]) -> Callable[[Task], float]:
    """The simulated product sends its declared power at two thirds of the range."""
    step_db = min(_REHEARSED_STEP_DB, _REHEARSED_SPAN_DB / len(settings))
    places = {setting: place - 2 * len(settings) / 3 for place, setting in enumerate(settings)}
    return lambda task: step_db * places.get(task.setup.power_setting or "", 0)


def _check_sent(plan: Plan, tasks: Iterable[Task], settings: Sequence[str]) -> None:
    for task in {task.point[:2]: task for task in tasks}.values():
        try:
            if not task.sends_setting:
                raise ValueError(f"no command in {plan.bench_path} sends {{power_setting}}, so it cannot be tuned")
            for setting in settings:
                plan.variant(task, power_setting=setting)
        except ValueError as error:
            raise InputError(in_mode(plan.device_path, task.point, error)) from None


@dataclass
class _Channel:
    """The ports of a channel share one setting, so each may lower it."""

    place: int | None
    readings: defaultdict[Point, dict[int, Reading]] = field(default_factory=lambda: defaultdict(dict))
    failure: str = ""


@dataclass
class _Tuner:
    session: Session
    store: Store
    plan: Plan
    settings: Sequence[str]
    ceilings_dbm: Mapping[Point, float]
    channels: dict[tuple[str, str, float], _Channel] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    _last: dict[tuple[str, str], tuple[int, float | None]] = field(default_factory=dict)  # each mode's place and slope

    def tune(self, tasks: Sequence[Task]) -> None:
        for task, following in zip(tasks, [*tasks[1:], None], strict=True):
            label = task.point.radio, task.point.mode, task.point.frequency_mhz
            channel = self.channels.setdefault(label, _Channel(len(self.settings) - 1))
            try:
                self._tune(task, channel)
            except BenchError as error:
                channel.place, channel.failure = None, f"{task.point.port}: {error}"
            self.session.require_off()
            if following is None or following.point.port != task.point.port:
                self.findings += filter(None, [self.session.check_off()])

    def _tune(self, task: Task, channel: _Channel) -> None:
        if channel.place is None:
            return
        given = task.setup.power_setting
        first = self.settings.index(given) if given in self.settings[1:] else len(self.settings) // 4
        start, slope_db = self._last.get(task.point[:2], (first, None))
        start = channel.place if channel.readings else start
        for trial in self.session.sweep_rates(task, self.settings[start]):
            self.store(trial, "")

        def read_dbm(place: int) -> float | None:
            taken = self.session.read(self.plan.variant(task, power_setting=self.settings[place]))
            reading = channel.readings[task.point][place] = self.store(replace(taken, trial="tuning"), "")
            if blocking := [finding.message for finding in reading.findings if finding.severity == "blocking"]:
                raise BenchError(blocking[0])
            # Noise may be a setting too weak to read, but not above one that gave a signal.
            heard = any(other < place and each.measurement for other, each in channel.readings[task.point].items())
            if (failure := self.session.failure) and (heard or not isinstance(failure, NoSignalError)):
                raise failure
            return reading.measurement.burst_power_dbm if reading.measurement else None

        found = search(read_dbm, channel.place + 1, self.ceilings_dbm[task.point], start, slope_db)
        channel.place = found.place
        if found.place is not None:
            self._last[task.point[:2]] = found.place, found.slope_db
        elif not any(reading.measurement for reading in channel.readings[task.point].values()):
            raise BenchError("no setting gave a signal; check the transmitter and the cable")

    def row(self, label: tuple[str, str, float], goal: Goal) -> TunedChannelJson:
        channel, ports = self.channels[label], list[TunedPortJson]()
        for point, own in channel.readings.items():
            reading = None if channel.place is None else own.get(channel.place)
            level_dbm = reading.measurement.burst_power_dbm if reading and reading.measurement else None
            ports.append(
                {
                    "port": point.port,
                    "ceiling_dbm": self.ceilings_dbm[point],
                    "burst_power_dbm": level_dbm,
                    "reading": reading.id if reading else None,
                    "steps": [each.id for each in own.values()],
                }
            )
        low = any(
            p["burst_power_dbm"] is not None and p["burst_power_dbm"] < p["ceiling_dbm"] - WINDOW_DB for p in ports
        )
        if channel.place is None:
            status = "failed" if channel.failure else "over"
        else:
            status = "under" if low and goal == "tune-up" else "tuned"
        return {
            "radio": label[0],
            "mode": label[1],
            "frequency_mhz": label[2],
            "power_setting": None if channel.place is None else self.settings[channel.place],
            "status": status,
            "failure": channel.failure or None,
            "ports": ports,
        }


def _table(channels: Iterable[TunedChannelJson]) -> bytes:
    shared = "radio", "mode", "frequency_mhz", "power_setting", "status"
    own = "port", "burst_power_dbm", "ceiling_dbm", "reading"
    rows = ({**channel, **port} for channel in channels for port in channel["ports"])
    return csv_bytes((*shared, *own), ([row[key] for key in (*shared, *own)] for row in rows))
