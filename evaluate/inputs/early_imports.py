"""Imports by versions that stored no table, only a power for each point as they understood it on that day.

The rows are rebuilt from those readings, so that they are interpreted like any other table's. The wording that is
looked for here is part of the stored records, and must not follow changes to today's messages.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from rfverdict.evaluate.inputs.stored_words import with_statement
from rfverdict.evaluate.inputs.tables import Interpreted, interpret
from rfverdict.evaluate.power.powers import as_alternatives, power_of
from rfverdict.evaluate.results import Alternative
from rfverdict.model.device import Device, Emission
from rfverdict.model.findings import Step, advised
from rfverdict.model.readings import Measurement, Point, Reading, Run
from rfverdict.model.schema import validate
from rfverdict.model.tables import Entry, PowerTable, Rival, TablePoint
from rfverdict.model.units import from_db, to_db

_CELL_TEXT = re.compile(r'"(.*)"(?:, (.*))?', re.DOTALL)
_FIELD_DISTANCE = re.compile(r"V/m @ ([\d.,]+) m")
_OTHER_ANTENNA = re.compile("gives a (?:gain|cable loss) of|more such findings")


def device_of(run: Run) -> Device:
    """The device file as it was on the day of a run."""
    return validate(Device, tomllib.loads(run.device_text), f"run {run.id}")


def interpret_early_import(device: Device, run: Run, readings: Sequence[Reading]) -> Interpreted:
    then = device_of(run)
    emissions = {point: emission for emission in then.emissions() for point in emission.points}
    stored = [(reading.point, reading.measurement) for reading in readings if reading.measurement]
    file, sha256 = (str(stored[0][1].settings[key]) for key in ("file", "file_sha256"))
    rows = tuple(_row(file, point, measurement, emissions[point]) for point, measurement in stored)
    found = interpret(device, PowerTable(file, sha256, rows, ()))

    # Every reading of such an import carries the same findings.
    findings = [with_statement(finding) for finding in readings[0].findings if finding.severity != "note"]
    if any(row.radiated for row in rows) and any(_OTHER_ANTENNA.search(finding.message) for finding in findings):
        message = f"{file} was imported by an earlier version, which may have put a wrong gain behind its EIRP."
        findings.append(advised("blocking", message, "Import it again.", "earlier-import"))
    else:
        message = f"{file} was imported by an earlier version, which checked less of it and kept only its powers."
        findings.append(advised("warning", message, "Import it again to check the rest.", "earlier-import"))
    found.findings += ((None, finding) for finding in findings)

    today: dict[str, list[Point]] = defaultdict(list)  # by cell, for points that have been renamed since
    for power in found.powers.values():
        today[power.steps[0].source].append(power.point)
    for (point, measurement), row in zip(stored, rows, strict=True):
        for now in [point] if point in found.powers else today.get(measurement.steps[0].source, ()):
            found.alternatives += _as_on_that_day(now, point, measurement, emissions[point], row.radiated)
    found.alternatives += (*_declared_that_day(then), *_gains_copied_from(file, device))
    return found


def _declared_that_day(then: Device) -> Iterator[Alternative]:
    """Rows for powers that the device file declared were not kept. They were no higher, or the import said so."""
    for emission in then.emissions():
        if not emission.measurable and (emission.keys.has_power or emission.keys.tune_up_dbm):
            says = f"{emission.radio.name} declared more"
            yield from as_alternatives(power_of(emission, None), "earlier-import", says)


def _gains_copied_from(file: str, device: Device) -> Iterator[Alternative]:
    """A gain under a unit that those versions did not know was drafted as dBi, though it may have been numeric."""
    for emission in device.emissions():
        for point in emission.points:
            antenna = emission.radio.antenna_at(point.port, point.frequency_mhz)
            if antenna.gain_dbi > 0 and antenna.is_from_table(file):
                says = f"the gain of {point.radio} was copied from {file}, where it may be numeric"
                net_dbi = to_db(antenna.gain_dbi) - antenna.cable_loss_db
                yield Alternative("earlier-import", point, "gain_dbi", net_dbi, says)


def _entry(file: str, step: Step) -> Entry:
    written = _CELL_TEXT.fullmatch(step.formula)
    text, how = written.groups("") if written else (step.formula, "")
    return Entry(step.value, step.source.removeprefix(f"{file}, "), text, how)


def _row(file: str, point: Point, measurement: Measurement, then: Emission) -> TablePoint:
    steps, settings = {step.name: step for step in measurement.steps}, measurement.settings
    level = _entry(file, measurement.steps[0])
    maximum, averaged = steps.get("Maximum in the table"), steps.get("Duty-cycle correction")
    correction_db = measurement.burst_power_dbm - level.value
    rivals = tuple(
        Rival(
            float(settings[f"{key}_dbm"]) - correction_db, str(settings[f"{key}_cell"]).removeprefix(f"{file}, "), eirp
        )
        for key, eirp in (("rival", False), ("rival_eirp", True))
        if f"{key}_dbm" in settings
    )
    duty_from_table = averaged and not then.mode.test_duty_percent
    distance = _FIELD_DISTANCE.search(level.how)
    return TablePoint(
        point.radio,
        point.mode,
        point.port,
        Entry(point.frequency_mhz, level.cell, f"{point.frequency_mhz:g}"),
        level,
        radiated="EIRP in the table" in steps,
        power_kind=None if "power_kind" not in settings else "frame-average" if averaged else "burst",
        tune_up_max_dbm=maximum and _entry(file, maximum),
        duty_percent=Entry(100 / from_db(averaged.value), level.cell, "") if averaged and duty_from_table else None,
        rivals=rivals,
        field_distance_m=float(distance[1].replace(",", ".")) if distance else None,
    )


def _as_on_that_day(
    now: Point, point: Point, stored: Measurement, then: Emission, radiated: bool
) -> Iterator[Alternative]:
    """The table's gain and duty cycle were not kept. They were no worse than that day's, or the import said so."""
    code, radio = "earlier-import", then.radio
    gain_dbi = radio.antenna_at(point.port, point.frequency_mhz).net_gain_dbi
    duty_percent = radio.duty_percent_of(then.mode)
    says = f"{radio.name} had a gain of {gain_dbi:g} dBi"
    if not radiated:
        yield Alternative(code, now, "gain_dbi", gain_dbi, says)
    else:
        yield Alternative(code, now, "power_dbm", stored.burst_power_dbm, says)
        if (maximum_dbm := stored.settings.get("tune_up_max_dbm")) is not None:
            yield Alternative(code, now, "maximum_dbm", float(maximum_dbm), says)
    yield Alternative(code, now, "duty_percent", duty_percent, f"{radio.name} had a duty cycle of {duty_percent:g} %")
