"""Which points a run measures: all of them, those that an earlier run left, or a few again."""

from typing import NamedTuple

from rfverdict.acquire.bench.plan import listed
from rfverdict.acquire.bench.resume import changes_since
from rfverdict.evaluate.inputs.readings import observe
from rfverdict.jobs.measure.checking import Planned
from rfverdict.jobs.measure.recording import Only, matching, require_reason
from rfverdict.model.errors import BenchError, InputError, Remedy
from rfverdict.model.readings import SHORT_ID, Point, Run
from rfverdict.storage import Database


class Choice(NamedTuple):
    points: tuple[Point, ...]
    reason: str
    resumes: str | None = None


def selected(planned: Planned, database: Database, only: Only, reason: str) -> Choice:
    points = matching(planned.plan.points, only, planned.plan.device_path)
    if only:
        require_reason(database, planned.device, set(points), reason)
    return Choice(tuple(points), reason)


def remaining(planned: Planned, database: Database, reason: str, *, prescan: bool) -> Choice:
    """What the last run did not finish, and whatever else has no valid reading."""
    identity, plan = planned.device.identity, planned.plan
    if (last := _last_run(planned, database)) is None:
        return Choice(plan.points, reason)
    current = database.current(identity.model, identity.serial)
    latest = current.readings
    if changes := list(changes_since(last, (stored.reading for stored in latest), plan)):
        head = f"{database.name}: run {last.id[:SHORT_ID]} cannot be resumed until these changes are undone:"
        raise InputError(listed([head, *changes]), remedies=[Remedy("Or measure all again, without", ("resume",))])
    done = {stored.reading.point for stored in latest if stored.run_id == last.id}
    valid = observe(planned.device, current).powers.values()
    kept = {power.point for power in valid if prescan or power.origin != "screened"} - (set(last.plan) - done)
    points = tuple(point for point in plan.points if point not in kept)
    # The last run's reason speaks only for the points that it set out to measure.
    return Choice(points, reason or (last.reason if set(points) <= set(last.plan) else ""), last.id)


def _last_run(planned: Planned, database: Database) -> Run | None:
    """The sample's last run. Failing that, another sample's that is plainly meant, so that the difference is named."""
    identity, bench = planned.device.identity, planned.plan.bench.info.name
    runs = [stored for stored in database.runs(identity.model, identity.serial) if stored.run.bench_text]
    if runs and runs[-1].status == "running":
        raise BenchError(f"{database.name}: run {runs[-1].run.id[:SHORT_ID]} of this sample is still going")
    runs = runs or [stored for stored in database.runs() if stored.run.bench == bench and stored.run.bench_text]
    return runs[-1].run if runs else None
