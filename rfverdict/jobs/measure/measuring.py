"""Measure a device on a bench, store each reading, and evaluate."""

from collections.abc import Sequence
from pathlib import Path

from rfverdict.acquire.bench.events import Ask, Listener
from rfverdict.acquire.bench.session import open_session, stop_transmitters
from rfverdict.evaluate.analysis.screening import to_confirm
from rfverdict.evaluate.checks import against_target
from rfverdict.evaluate.inputs.readings import power_in
from rfverdict.evaluate.power.powers import power_of
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import evaluate_from
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.jobs.measure.checking import read_plan
from rfverdict.jobs.measure.choosing import remaining, selected
from rfverdict.jobs.measure.events import ReadingStored, Ready
from rfverdict.jobs.measure.recording import Only, new_run
from rfverdict.model.device import Emission
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Point, Reading
from rfverdict.model.schema import one_line
from rfverdict.storage import open_database

_CONFIRMING = "the pre-scan could not rule it out as a worst case, or as over its tune-up maximum"


def measure(
    device: StrPath,
    bench: StrPath,
    db: StrPath,
    notify: Listener,
    ask: Ask | None,
    *,
    resume: bool,
    only: Only,
    reason: str | None,
    prescan: bool,
    overdue_reason: str | None,
    lab: StrPath | None,
) -> Evaluation:
    """Return the evaluation, once the points are measured and stored. `BenchRun` documents the options."""
    if resume and only:
        raise InputError("a run either resumes or measures chosen points, not both")
    planned, why = read_plan(device, bench), one_line(reason)
    plan = planned.plan
    if resume:
        stop_transmitters(plan, ask, notify)
    described, _ = with_lab_checks(planned.device, lab, Path(device).parent)
    with open_database(str(db), create=True) as database:
        if resume:
            choice = remaining(planned, database, why, prescan=prescan)
        else:
            choice = selected(planned, database, only, why)
        if not choice.points and not to_confirm(evaluation := evaluate_from(described, database)):
            return evaluation
        emissions = {point: emission for emission in described.emissions() for point in emission.points}
        excuse = one_line(overdue_reason) or None
        with open_session(
            plan, ask=ask, notify=notify, expected_dbm=planned.expected_dbm, overdue_reason=excuse
        ) as session:
            notify(Ready(choice.points))
            run = new_run(
                described,
                planned.device_text,
                plan.bench.info.name,
                choice.points,
                operator=plan.bench.info.operator,
                bench_text=planned.bench_text,
                instruments=session.instruments,
                exchange=session.exchange,
                resumes=choice.resumes,
                reason=choice.reason,
            )
            with database.record(run) as recorder:

                def take(points: Sequence[Point], reason: str, *, quick: bool) -> None:
                    for number, reading in enumerate(session.readings(points, quick=quick), 1):
                        recorder.append(reading, reason)
                        notify(ReadingStored(reading, number, len(points), _urgent(reading, emissions[reading.point])))

                take(choice.points, choice.reason, quick=prescan)
                evaluation = evaluate_from(described, database)
                while prescan and (doubtful := to_confirm(evaluation)):
                    take([point for point in plan.points if point in doubtful], _CONFIRMING, quick=False)
                    evaluation = evaluate_from(described, database)
    return evaluation


def _urgent(reading: Reading, emission: Emission) -> tuple[Finding, ...]:
    if reading.measurement is None:
        return ()
    # The other chains may not be measured yet, so this reading stands in for them.
    power = power_of(emission, Observed(dict.fromkeys(emission.points, power_in(reading))))
    misses = against_target(power, power.chains[emission.points.index(reading.point)], emission.mode)
    return in_order([*misses, *(finding for finding in reading.findings if finding.severity == "blocking")])
