"""What a sample's past says about its current powers: readings that were replaced, left behind, or never finished."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from rfverdict.evaluate.imported import raised_by
from rfverdict.evaluate.results import Alternative, PointPower
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current
from rfverdict.model.readings import SHORT_ID, Point, Setup


class Taken(NamedTuple):
    """A power that a run gave, by a reading or by a row of its table."""

    power: PointPower
    run_id: str
    setup: Setup | None  # absent for a row that fitted no point on the day of its import
    simulated: bool = False

    @property
    def name(self) -> str:
        power = self.power
        source = power.steps[0].source if power.origin == "imported" else f"Reading {power.reference[:SHORT_ID]}"
        return f"{source} ({power.point})"

    def __str__(self) -> str:
        return f"{self.name} gave {self.power.burst_power_dbm:.2f} dBm"

    def as_alternatives(self, point: Point, code: str, says: str, basis: str | None) -> Iterator[Alternative]:
        """A quick reading's power is its upper bound, and only its lower bound is known to have been reached."""
        return raised_by(-2 * (self.power.quick_error_db or 0), self.power._replace(point=point), code, says, basis)


class History:
    """The order of a sample's runs, and which points each has read."""

    def __init__(self, current: Current) -> None:
        self.runs = current.runs
        self.before = cache(current.runs_before)
        read: dict[str, set[Point]] = defaultdict(set)
        for stored in (*current.readings, *current.superseded):
            read[stored.run_id].add(stored.reading.point)
        self._unread = {run.id: unread for run in self.runs.values() if (unread := set(run.plan) - read[run.id])}

    def why_unfinished(self, taken: Taken) -> str:
        """A power that a later run set out to replace does not stand in for the one that never came."""
        for run_id, unread in self._unread.items():
            run = self.runs[run_id]
            rehearsal = any(instrument.simulated for instrument in run.instruments) and not taken.simulated
            if taken.power.point in unread and taken.run_id in self.before(run_id) and not rehearsal:
                remedy = "resume it, or measure the point again" if run.bench_text else "import the table again"
                return f"run {run_id[:SHORT_ID]} set out to replace its reading, and did not finish; {remedy}"
        return ""

    def replaced(self, used: Mapping[Point, Taken], past: Sequence[Taken]) -> Iterator[Alternative]:
        """Earlier powers of the points in use. Any later run's reason explains them, and so does a new setting."""
        givers: dict[Point, list[str]] = defaultdict(list)
        for taken in (*past, *used.values()):
            givers[taken.power.point].append(taken.run_id)
        for old in past:
            now = used.get(point := old.power.point)
            if now is None or now.run_id == old.run_id or (old.simulated and not now.simulated):
                continue
            reasons = (self.runs[later].reason for later in givers[point] if old.run_id in self.before(later))
            basis = next(filter(None, reasons), None) or changes_of_sample(old.setup, now.setup) or None
            says = f"{old}, and {now.power.burst_power_dbm:.2f} dBm is used"
            yield from old.as_alternatives(point, "measured-again" if basis else "replaced-reading", says, basis)


def changes_of_sample(then: Setup | None, now: Setup | None) -> str:
    """How the sample itself differs between two readings, which may well change its power."""
    return changes(then, now, ("firmware", "power_setting")) if then and now else ""


def changes(then: Setup, now: Setup, names: Iterable[str]) -> str:
    def shown(value: object) -> str:
        return "not given" if value in (None, "") else repr(value)

    pairs = ((name, getattr(then, name), getattr(now, name)) for name in names)
    return ", ".join(f"{name} was {shown(old)} and is now {shown(new)}" for name, old, new in pairs if old != new)


def of_other_sample(device: Device, serial: str, theirs: Iterable[Taken]) -> Iterator[Alternative]:
    """Another sample of the model shows what the product can do, whichever sample is being reported."""
    sample = f"Serial {serial}" if serial else "The sample without a serial"
    for taken in theirs:
        if setup := device.setups.get(taken.power.point):
            basis = device.assessment.unused_readings_basis or changes_of_sample(taken.setup, setup) or None
            yield from taken.as_alternatives(taken.power.point, "other-sample", f"{sample}, {taken}", basis)


def left_behind(device: Device, unlisted: Iterable[Taken]) -> Iterator[Alternative]:
    """Readings of points that the device file has dropped or renamed, each tried on the point most like its own."""
    channels: dict[str | None, dict[float, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for emission in sorted(device.emissions(), key=lambda emission: emission.frequency_mhz):
        for radio in (emission.radio.name, None):
            channels[radio][emission.frequency_mhz] += emission.points
    frequencies_mhz = {radio: list(own) for radio, own in channels.items()}
    for taken in unlisted:
        old = taken.power.point
        if own_mhz := frequencies_mhz.get(old.radio):
            place = bisect_left(own_mhz, old.frequency_mhz)
            nearest_mhz = min(own_mhz[max(0, place - 1) : place + 1], key=lambda mhz: abs(mhz - old.frequency_mhz))
            alike = channels[old.radio][nearest_mhz]
        else:  # the radio may have been renamed
            alike = channels[None][old.frequency_mhz]
        if point := max(alike, key=lambda new: (new.mode == old.mode, new.port == old.port), default=None):
            basis = device.assessment.unused_readings_basis
            yield from taken.as_alternatives(point, "unused-reading", str(taken), basis)
