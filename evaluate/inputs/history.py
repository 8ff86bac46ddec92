"""What a sample's past says about its current powers: readings that were replaced, left behind, or never finished."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rfverdict.evaluate.inputs.table_rows import raised_by
from rfverdict.evaluate.key_words import key_words
from rfverdict.evaluate.results import Alternative, PointPower
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current
from rfverdict.model.findings import Plain, joined
from rfverdict.model.readings import SHORT_ID, Point, Setup
from rfverdict.model.technologies import same_band, technology_of


class Taken(NamedTuple):
    """A power that a run gave, by a reading or by a row of its table."""

    power: PointPower
    run_id: str
    setup: Setup | None  # absent for a row that has no reading of its own
    simulated: bool = False
    setting_sent: bool = True

    @property
    def name(self) -> str:
        power = self.power
        source = power.steps[0].source if power.origin == "imported" else f"Reading {power.reference[:SHORT_ID]}"
        return f"{source} ({power.point})"

    def __str__(self) -> str:
        return f"{self.name} gave {self.power.burst_power_dbm:.2f} dBm"

    def changes_of_sample(self, now: Setup | None, *, setting_sent: bool = True) -> str:
        """How the sample itself differs now, which may well change its power. A setting that was not sent cannot."""
        names = ("firmware", "power_setting") if self.setting_sent and setting_sent else ("firmware",)
        return changes(self.setup, now, names) if self.setup and now else ""

    def tried_at(self, point: Point | None, code: str, says: str, basis: str | None) -> Iterable[Alternative]:
        """This power as an alternative for a point of today's device file, or for none."""
        if point is None:
            return [Alternative(code, None, "power_dbm", self.power.burst_power_dbm, says, basis)]
        # A quick reading's power is its upper bound, and only its lower bound is known to have been reached.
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
        # A later run in the same test condition makes up for it. One in another condition needs a reason to.
        for run_id, unread in self._unread.items():
            for later in (run for run in self.runs.values() if run_id in self.before(run.id)):
                if later.reason or self._alike(run_id, later.id):
                    unread -= read[later.id]

    def _alike(self, one_run: str, other_run: str) -> bool:
        return self.runs[one_run].environment.is_like(self.runs[other_run].environment)

    def why_unfinished(self, taken: Taken) -> str:
        """Why this power cannot be used, if a run that was to replace or add to it never reached its point."""
        for run_id, unread in self._unread.items():
            run = self.runs[run_id]
            rehearsal = any(instrument.simulated for instrument in run.instruments) and not taken.simulated
            if taken.power.point not in unread or rehearsal:
                continue
            if not self._alike(run_id, taken.run_id):
                cause = f"run {run_id[:SHORT_ID]} ({str(run.environment) or 'at room temperature'}) did not reach it"
                return Plain(cause, f"{cause}; resume that run, or measure the point in that condition")
            if taken.run_id in self.before(run_id):
                remedy = "resume it, or measure the point again" if run.bench_text else "import the table again"
                cause = f"run {run_id[:SHORT_ID]} set out to replace its reading, and did not finish"
                return Plain(cause, f"{cause}; {remedy}")
        return ""

    def reason_after(self, run_id: str, candidates: Iterable[str]) -> str | None:
        """The reason of one of these runs, if it came after that one, and in the same test condition."""
        later = (other for other in candidates if run_id in self.before(other) and self._alike(run_id, other))
        return next(filter(None, (self.runs[other].reason for other in later)), None)

    def explained(self, past: Sequence[Taken], latest: Sequence[Taken]) -> Iterator[tuple[Taken, str | None]]:
        """Each replaced power with why it no longer counts: a later run's reason, or a change to the sample.

        A quick reading that its own run has followed up is left out.
        """
        givers: dict[Point, list[str]] = defaultdict(list)
        for taken in (*past, *latest):
            givers[taken.power.point].append(taken.run_id)
        newest = {taken.power.point: taken for taken in latest}
        for old in past:
            now = newest.get(old.power.point)
            if not (old.power.origin == "screened" and givers[old.power.point].count(old.run_id) > 1):
                reason = self.reason_after(old.run_id, givers[old.power.point])
                changed = old.changes_of_sample(now.setup, setting_sent=now.setting_sent) if now else ""
                yield old, reason or changed or None


def changes(then: Setup, now: Setup, names: Iterable[str]) -> str:
    def shown(value: object) -> str:
        return "not given" if value in (None, "") else repr(value)

    pairs = ((name, getattr(then, name), getattr(now, name)) for name in names)
    said = [(name, f" was {shown(old)} and is now {shown(new)}") for name, old, new in pairs if old != new]
    return joined(*(joined(Plain(f"the {key_words(name)}", name), how) for name, how in said), separator=", ")


class Channels:
    """Finds the point of a device file that is most like one that it may have dropped or renamed."""

    def __init__(self, device: Device) -> None:
        self._points: dict[str, dict[float, list[Point]]] = defaultdict(lambda: defaultdict(list))
        for emission in sorted(device.emissions(), key=lambda emission: emission.frequency_mhz):
            self._points[emission.radio.name][emission.frequency_mhz] += emission.points
        self._frequencies_mhz = {radio: list(own) for radio, own in self._points.items()}
        self.listed = {point for own in self._points.values() for points in own.values() for point in points}

    def most_like(self, old: Point, other_radios: Iterable[str] = ()) -> Point | None:
        """None if the radio no longer works in that band. `other_radios` are known not to be it under a new name."""
        radios = [old.radio] if old.radio in self._points else self._points.keys() - set(other_radios)
        near = (point for radio in sorted(radios) for point in self._near(radio, old.frequency_mhz))

        def difference(new: Point) -> tuple[float, bool, bool]:
            return abs(new.frequency_mhz - old.frequency_mhz), new.mode != old.mode, new.port != old.port

        return min(near, key=difference, default=None)

    def has_radio_like(self, name: str) -> bool:
        """Whether a radio or mode has this name, or is of the technology that it names."""
        names = {own for point in self.listed for own in (point.radio, point.mode)}
        technology = technology_of(name)
        return name in names or (technology is not None and technology in map(technology_of, names))

    def _near(self, radio: str, frequency_mhz: float) -> Iterator[Point]:
        own_mhz = self._frequencies_mhz[radio]
        place = bisect_left(own_mhz, frequency_mhz)
        for mhz in own_mhz[max(0, place - 1) : place + 1]:
            if same_band(mhz, frequency_mhz):
                yield from self._points[radio][mhz]
