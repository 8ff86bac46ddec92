"""Which points a run measures: all of them, a few, those that an earlier run left, or those with no valid reading."""

from dataclasses import replace
from typing import NamedTuple

from rfverdict.acquire.bench.plan import listed
from rfverdict.acquire.bench.resume import changes_since
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.jobs.measure.checking import Planned
from rfverdict.jobs.measure.options import Options
from rfverdict.jobs.measure.recording import matching, require_reason
from rfverdict.model.errors import BenchError, InputError, Remedy
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.readings import REHEARSED, SHORT_ID, Environment, Instrument, Point, Run
from rfverdict.model.schema import one_line
from rfverdict.storage import Database


class Choice(NamedTuple):
    points: tuple[Point, ...]
    reason: str
    resumes: str | None = None


def choose(planned: Planned, database: Database, options: Options) -> Choice:
    reason, plan = one_line(options.reason), planned.plan
    if options.resume:
        return _remaining(planned, database, options)
    points = matching(plan.points, options.only, plan.device_path)
    if options.missing:
        valid = _valid(planned, _current(planned, database, options), options)
        points = [point for point in points if point not in valid]
    elif options.only:
        require_reason(_current(planned, database, options).readings, set(points), reason)
    return Choice(tuple(points), reason)


def _current(planned: Planned, database: Database, options: Options) -> Current:
    """The sample's records, with only those current readings that this run could replace."""
    identity = planned.sample.identity
    current = database.current(identity.model, identity.serial)
    if options.simulate:
        current = current.only(simulated=True)

    def counts(stored: Stored) -> bool:
        reading = stored.reading
        return reading.environment.is_like(options.environment) and _of_this_bench(reading.instruments, planned)

    # What a run in another condition left unread is not for this one to make up.
    runs = {
        name: replace(run, plan=()) if run.bench_text and not run.environment.is_like(options.environment) else run
        for name, run in current.runs.items()
    }
    return replace(current, readings=list(filter(counts, current.readings)), runs=runs)


def _of_this_bench(instruments: tuple[Instrument, ...], planned: Planned) -> bool:
    """A rehearsal's readings do not count on a bench, even on one whose file names simulators."""
    simulated = any(instrument.simulated for instrument in instruments)
    return simulated if planned.plan.stand_in else not any(each.resource == REHEARSED for each in instruments)


def _valid(planned: Planned, current: Current, options: Options) -> set[Point]:
    powers = observe(planned.sample, current).powers.values()
    # A customer's table is no measurement of ours.
    return {p.point for p in powers if p.origin == "measured" or (options.prescan and p.origin == "screened")}


def _remaining(planned: Planned, database: Database, options: Options) -> Choice:
    """What the last run did not finish, and whatever else has no valid reading."""
    reason, plan = one_line(options.reason), planned.plan
    if (last := _last_run(planned, database)) is None:
        return Choice(plan.points, reason)
    current = _current(planned, database, options)
    latest = current.readings
    changes = list(changes_since(last, (stored.reading for stored in latest), plan))
    if not last.environment.is_like(options.environment):
        changes.append(f"the test condition was {str(last.environment) or 'not stated'}; state it as it was")
    if changes:
        head = f"{database.name}: run {last.id[:SHORT_ID]} cannot be resumed until these changes are undone:"
        raise InputError(listed([head, *changes]), remedies=[Remedy("Or measure all again, without", ("resume",))])
    done = {stored.reading.point for stored in latest if stored.run_id == last.id}
    valid = observe(planned.sample, current).powers.values()
    kept = {power.point for power in valid if options.prescan or power.origin != "screened"} - (set(last.plan) - done)
    further = last.serial_in_file is not None or not last.environment.is_like(Environment())
    # A further sample or condition need not cover every point.
    points = tuple(point for point in plan.points if point not in kept and (point in last.plan or not further))
    # The last run's reason speaks only for the points that it set out to measure.
    return Choice(points, reason or (last.reason if set(points) <= set(last.plan) else ""), last.id)


def _last_run(planned: Planned, database: Database) -> Run | None:
    """The sample's last run, or else the last one on this bench, so that the error can name what differs."""
    identity, bench = planned.sample.identity, planned.plan.bench.info.name
    runs = [
        s for s in database.each_run() if s.run.bench_text and s.run.plan and _of_this_bench(s.run.instruments, planned)
    ]
    own = [stored for stored in runs if (stored.run.model, stored.run.serial) == (identity.model, identity.serial)]
    if own and own[-1].status == "running":
        raise BenchError(f"{database.name}: run {own[-1].run.id[:SHORT_ID]} of this sample is still going")
    own = own or [stored for stored in runs if stored.run.bench == bench]
    return own[-1].run if own else None
