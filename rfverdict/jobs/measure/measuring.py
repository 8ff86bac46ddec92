"""Measure a device on a bench, store each reading, and evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rfverdict.acquire.bench.events import Ask, Listener
from rfverdict.acquire.bench.session import Session, open_session, stop_transmitters
from rfverdict.evaluate.analysis.screening import to_confirm
from rfverdict.evaluate.checks import against_target
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.readings import power_in
from rfverdict.evaluate.power.powers import power_of
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import observed_in
from rfverdict.jobs.measure.checking import Planned, read_plan
from rfverdict.jobs.measure.choosing import Choice, remaining, selected
from rfverdict.jobs.measure.events import ReadingStored, Ready
from rfverdict.jobs.measure.recording import Only, new_run
from rfverdict.model.device import Device, Emission
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Point, Reading, Run
from rfverdict.model.schema import one_line
from rfverdict.storage import Recorder, open_database

_CONFIRMING = "the pre-scan could not rule it out as a worst case, or as over its tune-up maximum"


@dataclass(frozen=True, slots=True)
class Order:
    """What a run is asked to do. `BenchRun` documents the fields."""

    device: StrPath
    bench: StrPath
    db: StrPath
    resume: bool
    only: Only
    reason: str | None
    prescan: bool
    overdue_reason: str | None


def measure(order: Order, notify: Listener, ask: Ask | None) -> Evaluation:
    """Return the evaluation, once the points are measured and stored."""
    resume, prescan = order.resume, order.prescan
    if resume and order.only:
        raise InputError("a run either resumes or measures chosen points, not both")
    planned, why = read_plan(order.device, order.bench), one_line(order.reason)
    described, plan = planned.device, planned.plan
    if resume:
        stop_transmitters(plan, ask, notify)
    with open_database(str(order.db), create=True) as database:

        def evaluated() -> Evaluation:
            return evaluate(described, observed_in(database, described))

        choice = (
            remaining(planned, database, why, prescan=prescan)
            if resume
            else selected(planned, database, order.only, why)
        )
        if not choice.points and not to_confirm(evaluation := evaluated()):
            return evaluation
        excuse = one_line(order.overdue_reason) or None
        with open_session(
            plan, ask=ask, notify=notify, expected_dbm=planned.expected_dbm, overdue_reason=excuse
        ) as session:
            notify(Ready(choice.points))
            with database.record(_run(planned, session, choice)) as recorder:
                take = partial(_take_readings, described, session, recorder, notify)
                take(choice.points, choice.reason, quick=prescan)
                evaluation = evaluated()
                while prescan and (doubtful := to_confirm(evaluation)):
                    take([point for point in plan.points if point in doubtful], _CONFIRMING, quick=False)
                    evaluation = evaluated()
    return evaluation


def _take_readings(
    device: Device,
    session: Session,
    recorder: Recorder,
    notify: Listener,
    points: Sequence[Point],
    reason: str,
    *,
    quick: bool,
) -> None:
    emissions = {point: emission for emission in device.emissions() for point in emission.points}
    for number, reading in enumerate(session.readings(points, quick=quick), 1):
        recorder.append(reading, reason)
        notify(ReadingStored(reading, number, len(points), _urgent(reading, emissions[reading.point])))


def _run(planned: Planned, session: Session, choice: Choice) -> Run:
    info = planned.plan.bench.info
    return new_run(
        planned.device,
        planned.device_text,
        info.name,
        choice.points,
        operator=info.operator,
        bench_text=planned.bench_text,
        instruments=session.instruments,
        exchange=session.exchange,
        resumes=choice.resumes,
        reason=choice.reason,
    )


def _urgent(reading: Reading, emission: Emission) -> tuple[Finding, ...]:
    if reading.measurement is None:
        return ()
    # The other chains may not be measured yet, so this reading stands in for them.
    power = power_of(emission, Observed(dict.fromkeys(emission.points, power_in(reading))))
    misses = against_target(power, power.chains[emission.points.index(reading.point)], emission.mode)
    return in_order([*misses, *(finding for finding in reading.findings if finding.severity == "blocking")])
