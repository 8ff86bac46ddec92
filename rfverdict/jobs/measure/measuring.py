"""Measure a device on a bench, store each reading, and evaluate."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from rfverdict.acquire.bench.events import Ask, Listener
from rfverdict.acquire.bench.session import Session, open_session, stop_transmitters
from rfverdict.evaluate.analysis.screening import to_confirm
from rfverdict.evaluate.checks import against_target
from rfverdict.evaluate.inputs.bench_readings import power_in
from rfverdict.evaluate.power.powers import power_of
from rfverdict.evaluate.results import Evaluation, Observed
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import evaluate_from, evaluate_rehearsal
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.jobs.measure.checking import Planned
from rfverdict.jobs.measure.choosing import Choice, choose
from rfverdict.jobs.measure.events import ReadingStored, Ready, TrialStored
from rfverdict.jobs.measure.options import Options
from rfverdict.jobs.measure.recording import new_run
from rfverdict.jobs.measure.rehearsing import planned_on
from rfverdict.model.device import Emission
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.readings import Point, Reading
from rfverdict.model.schema import one_line
from rfverdict.storage import Database, open_database

_CONFIRMING = "the pre-scan could not rule it out as a worst case, or as over its tune-up maximum"

Store = Callable[[Reading, str], Reading]
_PASSED_OVER = Finding(
    "warning",
    "This run's readings are SIMULATED and not used. The verdict rests on the real ones.",
    "simulated-not-used",
)


def measure(
    device: StrPath, bench: StrPath | None, db: StrPath, options: Options, notify: Listener, ask: Ask | None
) -> Evaluation:
    """Return the evaluation, once the points are measured and stored."""
    with planned_on(device, bench, options) as planned:
        if options.resume:
            stop_transmitters(planned.plan, ask, notify)
        described, _ = with_lab_checks(planned.device, options.lab, Path(device).parent)
        with open_database(str(db), create=True) as database:
            evaluated = partial(evaluate_rehearsal if options.simulate else evaluate_from, described, database)
            choice = choose(planned, database, options)
            if not choice.points and not to_confirm(evaluation := evaluated()):
                return evaluation
            emissions = {point: emission for emission in described.emissions() for point in emission.points}
            with recorded_session(planned, database, choice, options, notify, ask) as (session, store):

                def take(points: Sequence[Point], reason: str, *, quick: bool) -> None:
                    begun: set[Point] = set()
                    for reading in (store(each, reason) for each in session.readings(points, quick=quick)):
                        if not reading.trial:
                            begun.add(reading.point)
                            findings = _urgent(reading, emissions[reading.point])
                            notify(ReadingStored(reading, len(begun), len(points), findings))

                take(choice.points, choice.reason, quick=options.prescan)
                evaluation, confirmed = evaluated(), set[Point]()
                # A screened reading of another sample or condition cannot be confirmed from here.
                while options.prescan and (doubtful := to_confirm(evaluation) - confirmed):
                    take([point for point in planned.plan.points if point in doubtful], _CONFIRMING, quick=False)
                    evaluation, confirmed = evaluated(), confirmed | doubtful
    if any(each.simulated for each in session.instruments) and not evaluation.simulated and evaluation.points:
        return replace(evaluation, findings=(_PASSED_OVER, *evaluation.findings))
    return evaluation


@contextmanager
def recorded_session(
    planned: Planned,
    database: Database,
    choice: Choice,
    options: Options,
    notify: Listener,
    ask: Ask | None,
    *,
    tuned_to_dbm: Mapping[Point, float] | None = None,
) -> Iterator[tuple[Session, Store]]:
    """Open the bench and begin a run. Give the session, and what stores a reading with its reason and returns it."""
    plan, excuse = planned.plan, one_line(options.overdue_reason) or None
    expected_dbm = {**planned.expected_dbm, **(tuned_to_dbm or {})}
    with open_session(
        plan, ask=ask, notify=notify, expected_dbm=expected_dbm, overdue_reason=excuse, points=choice.points
    ) as session:
        notify(Ready(choice.points))
        own = planned.device.identity.serial
        run = new_run(
            planned.sample,
            planned.device_text,
            plan.bench.info.name,
            choice.points if tuned_to_dbm is None else (),  # tuning replaces no reading
            operator=plan.bench.info.operator,
            bench_text=planned.bench_text,
            instruments=session.instruments,
            exchange=session.exchange,
            resumes=choice.resumes,
            reason=choice.reason,
            environment=options.environment,
            serial_in_file=None if planned.sample.identity.serial == own else own,
        )
        with database.record(run) as recorder:

            def store(reading: Reading, reason: str) -> Reading:
                recorder.append(reading := replace(reading, environment=options.environment), reason)
                if reading.trial:
                    notify(TrialStored(reading))
                return reading

            yield session, store


def _urgent(reading: Reading, emission: Emission) -> tuple[Finding, ...]:
    if reading.measurement is None:
        return ()
    # The other chains may not be measured yet, so this reading stands in for them.
    power = power_of(emission, Observed(dict.fromkeys(emission.points, power_in(reading))))
    misses = against_target(power, power.chains[emission.points.index(reading.point)], emission.mode)
    return in_order([*misses, *(finding for finding in reading.findings if finding.severity == "blocking")])
