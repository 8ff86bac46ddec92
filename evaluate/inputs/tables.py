"""A customer's power table as observed powers, and where it disagrees with the device file.

This is the only place where a table is interpreted, whether it was named just now or imported long ago.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from rfverdict.evaluate.inputs.around_tables import listed_antennas, listed_directional_gains, questions_about
from rfverdict.evaluate.inputs.matching import Matcher
from rfverdict.evaluate.inputs.stored_words import stated, with_statement
from rfverdict.evaluate.inputs.table_rows import (
    alternatives_in,
    disagreements_in,
    findings_in,
    power_in_row,
    unfitted_power,
)
from rfverdict.evaluate.results import Alternative, Observed, PointPower
from rfverdict.model.device import Device
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point
from rfverdict.model.tables import PowerTable


@dataclass
class Interpreted:
    """What a table says of each point of a device file, whether or not the point is to be measured."""

    name: str
    powers: dict[Point, PointPower] = field(default_factory=dict)
    findings: list[tuple[Point | None, Finding]] = field(default_factory=list)  # with no point, of the whole table
    alternatives: list[Alternative] = field(default_factory=list)
    unfitted: list[PointPower] = field(default_factory=list)  # the rows that fit no point, under their own names

    def observed(self, device: Device, without: Collection[Point] = ()) -> Observed:
        """`without` holds the points for which something later stands in the table's place."""
        return Observed(
            {point: self.powers[point] for point in device.setups if point in self.powers and point not in without},
            findings=tuple(finding for point, finding in self.findings if point not in without),
            alternatives=tuple(other for other in self.alternatives if other.point not in without),
        )


def interpret(device: Device, table: PowerTable) -> Interpreted:
    """Where several rows speak of one point, the highest counts."""
    matcher, found = Matcher(device, table), Interpreted(table.name)
    origin = f"Powers are taken from {table.name} (SHA-256 {table.sha256})."
    found.findings.append((None, Finding("note", origin, "imported-powers")))
    found.findings += ((None, with_statement(f).after(f"{table.name}, ")) for f in table.findings)
    for question in (*table.questions, *questions_about(device, table)):
        says, basis = f"{table.name}, {stated(question).rstrip('.')}", device.assessment.table_answers
        found.alternatives.append(Alternative("table-question", None, "power_dbm", 0, says, basis))
    gains_dbi = {antenna.gain_dbi for radio in device.radios for antenna in radio.antennas}
    for row in table.points:
        try:
            for emission in matcher.emissions(row):
                for port in matcher.ports(row, emission):
                    power = power_in_row(table.name, row, emission, port)
                    found.powers[power.point] = _higher(power, found.powers.get(power.point))
                    differing = list(disagreements_in(table.name, row, emission, port))
                    found.findings += [
                        (power.point, f) for f in findings_in(table.name, row, emission, power, differing)
                    ]
                    found.alternatives += alternatives_in(table.name, row, emission, power, gains_dbi, differing)
        except ValueError as error:
            what = ", ".join(filter(None, (row.radio, row.mode, f"{row.frequency_mhz.value:g} MHz")))
            place = f"{table.name}, {row.level.cell} ({what})"
            message = f"{place} does not fit the device file: {error}"
            message = message if message.endswith("?") else f"{message}."
            statement = f"{place} does not fit the device's description."
            found.findings.append((None, Finding("blocking", message, "row-does-not-fit", statement)))
            found.unfitted.append(unfitted_power(table.name, row))
    found.alternatives += listed_antennas(device, table, gains_dbi)
    found.alternatives += listed_directional_gains(device, table)
    if answers := device.assessment.table_answers:
        found.alternatives = [
            other._replace(code="table-answer", basis=answers) if other.code == "table-guess" else other
            for other in found.alternatives
        ]
    return found


def observe_table(device: Device, table: PowerTable) -> Observed:
    observed = interpret(device, table).observed(device)
    return replace(observed, unusable=dict.fromkeys(device.setups.keys() - observed.powers, f"not in {table.name}"))


def together(stored: Observed, imported: Observed) -> Observed:
    """A table fills what the database lacks. It never hides a higher reading, or a failed or stale one."""
    powers = {point: power for point, power in imported.powers.items() if point not in stored.unusable}
    findings = [*stored.findings, *imported.findings]
    if both := stored.powers.keys() & powers:
        message = f"{len(both)} points are both stored and in the table. The higher counts."
        findings.append(Finding("warning", message, "stored-and-in-table"))
    powers |= {point: _higher(power, powers.get(point)) for point, power in stored.powers.items()}
    return Observed(
        powers,
        {**imported.unusable, **stored.unusable},
        tuple(findings),
        stored.simulated,
        stored.alternatives + imported.alternatives,
        stored.imports + imported.imports,
        stored.side_by_side,
    )


def _higher(one: PointPower, other: PointPower | None) -> PointPower:
    """The higher power, with whatever is the more cautious in either."""
    if other is None:
        return one
    pair = one, other
    higher = other if other.burst_power_dbm >= one.burst_power_dbm else one
    return higher._replace(
        tune_up_max_dbm=max((p.tune_up_max_dbm for p in pair if p.tune_up_max_dbm is not None), default=None),
        kind_stated=one.kind_stated and other.kind_stated,
        rivals=one.rivals + other.rivals,
        radiated_at_m=min((p.radiated_at_m for p in pair if p.radiated_at_m is not None), default=None),
    )
