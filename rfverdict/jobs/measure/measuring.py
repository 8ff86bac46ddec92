"""Measure a device on a bench, store each reading, and evaluate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from rfverdict.acquire.bench.session import Session, open_session, stop_transmitters
from rfverdict.acquire.bench.transmitters import Ask
from rfverdict.evaluate.analysis.screening import to_confirm
from rfverdict.evaluate.checks import against_target
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.inputs.readings import power_in
from rfverdict.evaluate.power.powers import power_of
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import observed_in
from rfverdict.jobs.measure.checking import Check, Planned, read_plan
from rfverdict.jobs.measure.choosing import Choice, remaining, selected
from rfverdict.jobs.measure.recording import new_run
from rfverdict.model.device import Device, Emission
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Point, Reading, Run
from rfverdict.model.schema import one_line
from rfverdict.storage import Recorder, open_database

_CONFIRMING = "the pre-scan could not rule it out as a worst case, or as over its tune-up maximum"


@dataclass(frozen=True, slots=True)
class Progress:
    """A reading that has just been stored, while its cable is still on."""

    reading: Reading
    number: int
    total: int
    findings: tuple[Finding, ...] = ()  # a missed tune-up window, and whatever else in the reading blocks a pass


OnProgress = Callable[[Progress], None]


def run_bench(
    device: StrPath,
    bench: StrPath,
    db: StrPath,
    *,
    resume: bool = False,
    only: Mapping[str, str | float] | None = None,
    reason: str | None = None,
    prescan: bool = False,
    progress: OnProgress | None = None,
    checked: Callable[[Check], None] | None = None,
    ask: Ask | None = None,
    overdue_reason: str | None = None,
) -> Evaluation:
    """Measure the device's points, store them and evaluate. `db` is a SQLite path, made if missing, or a URL."""
    if resume and only:
        raise InputError("a run either resumes or measures chosen points, not both")
    planned, why = read_plan(device, bench), one_line(reason)
    described, plan = planned.device, planned.plan
    if resume:
        stop_transmitters(plan, ask)
    with open_database(str(db), create=True) as database:

        def evaluated() -> Evaluation:
            return evaluate(described, observed_in(database, described))

        choice = (
            remaining(planned, database, why, prescan=prescan)
            if resume
            else selected(planned, database, only or {}, why)
        )
        if not choice.points and not to_confirm(evaluation := evaluated()):
            return evaluation
        excuse = one_line(overdue_reason) or None
        with open_session(plan, ask=ask, expected_dbm=planned.expected_dbm, overdue_reason=excuse) as session:
            if checked:
                checked(session.check)
            with database.record(_run(planned, session, choice)) as recorder:
                measure = partial(_measure, described, session, recorder, progress)
                measure(choice.points, choice.reason, quick=prescan)
                evaluation = evaluated()
                while prescan and (doubtful := to_confirm(evaluation)):
                    measure([point for point in plan.points if point in doubtful], _CONFIRMING, quick=False)
                    evaluation = evaluated()
    return evaluation


def _measure(
    device: Device,
    session: Session,
    recorder: Recorder,
    progress: OnProgress | None,
    points: Sequence[Point],
    reason: str,
    *,
    quick: bool,
) -> None:
    emissions = {point: emission for emission in device.emissions() for point in emission.points}
    for number, reading in enumerate(session.readings(points, quick=quick), 1):
        recorder.append(reading, reason)
        if progress:
            progress(Progress(reading, number, len(points), _urgent(reading, emissions[reading.point])))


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
