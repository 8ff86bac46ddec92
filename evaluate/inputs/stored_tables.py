"""A sample's imported tables, each interpreted for today's device file, and which of their rows still count."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from rfverdict.evaluate.inputs.early_imports import device_of, interpret_early_import
from rfverdict.evaluate.inputs.history import History, Taken
from rfverdict.evaluate.inputs.table_rows import raised_by
from rfverdict.evaluate.inputs.tables import Interpreted, interpret
from rfverdict.evaluate.results import Alternative, Observed
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.findings import joined
from rfverdict.model.readings import IMPORTED, Point, Reading, Run

_NOT_OF_A_POWER = ("gain_dbi", "total_gain_dbi", "duty_percent")


class StoredTable(NamedTuple):
    run: Run
    interpreted: Interpreted
    readings: dict[Point, Reading]  # one for each measurable point that the table gave on the day of its import
    replaced: Mapping[Point, str | None]  # the points for which a later run stands in its place, with any reason
    in_use: bool
    reason: str | None  # why it was replaced, if a reason was given

    def taken(self) -> Iterator[Taken]:
        """Each power, with the id of the reading that ties it into the record, if it has one."""
        for point, power in self.interpreted.powers.items():
            if reading := self.readings.get(point):
                yield Taken(power._replace(reference=reading.id, stored=True), self.run.id, reading.setup)
            else:
                yield Taken(power, self.run.id, None)

    def observed(self, device: Device, history: History) -> Observed:
        """The table's powers are stale only if the sample has changed. How it would be measured plays no part."""
        observed, powers, unusable = self.interpreted.observed(device, self.replaced), {}, {}
        then = next((reading.setup for reading in self.readings.values()), None) or device_of(self.run).identity
        for taken in self.taken():
            if (point := taken.power.point) in observed.powers:
                now = device.setups[point]
                setup = taken.setup or replace(now, firmware=then.firmware)
                changed = taken._replace(setup=setup).changes_of_sample(now)
                if cause := (changed and joined("the reading is stale: ", changed)) or history.why_unfinished(taken):
                    unusable[point] = cause
                else:
                    powers[point] = taken.power
        return replace(observed, powers=powers, unusable=unusable, imports=(self.run.id,))

    def still_in_conflict(self) -> Iterator[Alternative]:
        """A later power does not settle what the table says of a gain or a duty cycle, unless it came with a reason."""
        for other in self.interpreted.alternatives:
            # What is only guessed about an early import no longer counts once that is replaced.
            lasting = other.code != "earlier-import" and other.quantity in _NOT_OF_A_POWER
            if lasting and other.point and other.point in self.replaced:
                reason = self.replaced[other.point]
                yield other._replace(code="replaced-table", basis=reason) if reason else other


def is_imported(stored: Stored) -> bool:
    measurement = stored.reading.measurement
    return measurement is not None and measurement.method == IMPORTED


def stored_tables(device: Device, current: Current, history: History) -> list[StoredTable]:
    """A table is in use until later runs have replaced every point that it gives today."""
    readings: dict[str, dict[Point, Reading]] = {run.id: {} for run in current.runs.values() if run.table}
    given: dict[str, set[Point]] = defaultdict(set)
    for stored in (*current.readings, *current.superseded):
        if not is_imported(stored):
            given[stored.run_id].add(stored.reading.point)
        elif stored.run_id in current.runs:
            readings.setdefault(stored.run_id, {})[stored.reading.point] = stored.reading
    interpreted = {run_id: _interpreted(device, current.runs[run_id], own) for run_id, own in readings.items()}
    given |= {run_id: {*table.powers, *readings[run_id]} for run_id, table in interpreted.items()}

    superseded = {stored.reading.id for stored in current.superseded}
    tables = []
    for run_id, table in interpreted.items():
        later = [other for other in given if run_id in history.before(other)]
        real = [other for other in later if not any(each.simulated for each in current.runs[other].instruments)]
        gone = {point for point, reading in readings[run_id].items() if reading.id in superseded}
        gone = gone.union(*(given[other] for other in real)).intersection(table.powers)
        replaced = {point: history.reason_after(run_id, (o for o in later if point in given[o])) for point in gone}
        in_use = len(gone) < len(table.powers) or not later
        reason = next(filter(None, replaced.values()), None) if gone else history.reason_after(run_id, later)
        tables.append(StoredTable(current.runs[run_id], table, readings[run_id], replaced, in_use, reason))
    return tables


def _interpreted(device: Device, run: Run, readings: Mapping[Point, Reading]) -> Interpreted:
    if not run.table:
        return interpret_early_import(device, run, list(readings.values()))
    found = interpret(device, run.table)
    if any(row.radiated for row in run.table.points):
        found.alternatives += _behind_the_old_antenna(found, interpret(device_of(run), run.table))
    return found


def _behind_the_old_antenna(now: Interpreted, then: Interpreted) -> Iterator[Alternative]:
    """An EIRP was read on the antenna of its day. A better one that is fitted since does not lower the power."""
    then_dbm = {p.reference: p.burst_power_dbm for p in sorted(then.powers.values(), key=lambda p: p.burst_power_dbm)}
    for power in now.powers.values():
        by_db = then_dbm.get(power.reference, power.burst_power_dbm) - power.burst_power_dbm
        if power.radiated_at_m is not None and by_db > 0:
            yield from raised_by(by_db, power, "antenna-changed", f"{power.reference}, by {by_db:.2f} dB")
