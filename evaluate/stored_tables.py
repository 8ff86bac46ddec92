"""A sample's imported tables, each interpreted for today's device file, and which of their rows still count."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rfverdict.evaluate.early_imports import interpret_early_import
from rfverdict.evaluate.history import History, Taken, changes_of_sample
from rfverdict.evaluate.imported import Interpreted, interpret
from rfverdict.evaluate.results import Observed
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.readings import IMPORTED, Point, Reading


class StoredTable(NamedTuple):
    run_id: str
    interpreted: Interpreted
    readings: dict[Point, Reading]  # one for each point that the table gave on the day of its import
    replaced: set[Point]  # the points for which a later run stands in its place
    in_use: bool

    def taken(self) -> Iterator[Taken]:
        """Each power, with the id of the reading that ties it into the record, if it has one."""
        for point, power in self.interpreted.powers.items():
            if reading := self.readings.get(point):
                yield Taken(power._replace(reference=reading.id, stored=True), self.run_id, reading.setup)
            else:
                yield Taken(power, self.run_id, None)

    def observed(self, device: Device, history: History) -> Observed:
        """The table's powers are stale only if the sample has changed. How it would be measured plays no part."""
        observed, powers, unusable = self.interpreted.observed(device, self.replaced), {}, {}
        firmware = next(iter(self.readings.values())).setup.firmware
        for taken in self.taken():
            if (point := taken.power.point) in observed.powers:
                now = device.setups[point]
                changed = changes_of_sample(taken.setup or replace(now, firmware=firmware), now)
                if cause := (changed and f"the reading is stale: {changed}") or history.why_unfinished(taken):
                    unusable[point] = cause
                else:
                    powers[point] = taken.power
        return replace(observed, powers=powers, unusable=unusable, imports=(self.run_id,))


def is_imported(stored: Stored) -> bool:
    measurement = stored.reading.measurement
    return measurement is not None and measurement.method == IMPORTED


def stored_tables(device: Device, current: Current, history: History) -> list[StoredTable]:
    """A table is in use until later runs have replaced all that it gave then, or all that it gives today."""
    readings: dict[str, dict[Point, Reading]] = defaultdict(dict)
    for stored in filter(is_imported, (*current.readings, *current.superseded)):
        if stored.run_id in current.runs:
            readings[stored.run_id][stored.reading.point] = stored.reading
    interpreted = {}
    for run_id, own in readings.items():
        run = current.runs[run_id]
        interpreted[run_id] = (
            interpret(device, run.table) if run.table else interpret_early_import(device, run, list(own.values()))
        )

    given: dict[str, set[Point]] = defaultdict(set, {run_id: set(each.powers) for run_id, each in interpreted.items()})
    for stored in current.readings:
        if not (is_imported(stored) or stored.reading.simulated):
            given[stored.run_id].add(stored.reading.point)
    current_ids = {stored.reading.id for stored in current.readings}
    tables = []
    for run_id, table in interpreted.items():
        superseded = {point for point, reading in readings[run_id].items() if reading.id not in current_ids}
        replaced = superseded.union(*(points for later, points in given.items() if run_id in history.before(later)))
        all_replaced = len(superseded) == len(readings[run_id]) or (table.powers and table.powers.keys() <= replaced)
        tables.append(StoredTable(run_id, table, readings[run_id], replaced, in_use=not all_replaced))
    return tables
