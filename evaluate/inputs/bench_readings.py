"""The powers that instruments gave. Of a point's readings on several samples or conditions, the highest counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace

from rfverdict.evaluate.inputs.history import History, Taken, changes
from rfverdict.evaluate.inputs.stored_tables import is_imported
from rfverdict.evaluate.inputs.stored_words import analyzer_power_dbm, plain_step, with_statement
from rfverdict.evaluate.results import Alternative, Observed, Origin, PointPower, SideBySide
from rfverdict.model.device import Device
from rfverdict.model.evidence import Current, Stored
from rfverdict.model.findings import Finding, Plain, Step, joined, some_of
from rfverdict.model.readings import Environment, Point, Reading, Setup
from rfverdict.model.stored import MODULATION_ERROR, WINDOW_ERROR

_SMALL_WINDOW_DB = 0.25  # a smaller error is only part of the uncertainty


def on_the_bench(device: Device, current: Current, history: History) -> Observed:
    attempts: dict[Point, list[Stored]] = defaultdict(list)
    for stored in current.readings:
        if not is_imported(stored):
            attempts[stored.reading.point].append(stored)
    powers: dict[Point, PointPower] = {}
    unusable: dict[Point, str] = {}
    findings: list[Finding] = []
    valid: list[tuple[Stored, Taken]] = []
    for point, setup in device.setups.items():
        own = attempts.get(point, [])
        taken = list(taken_of(own))
        causes = [*(why_unusable(stored.reading, setup) for stored in own), *map(history.why_unfinished, taken)]
        if cause := next(filter(None, causes), None):
            unusable[point] = cause
        elif own:
            powers[point] = max((each.power for each in taken), key=lambda power: power.burst_power_dbm)
            valid += zip(own, taken, strict=True)
            findings += (with_statement(finding) for stored in own for finding in stored.reading.findings)
            findings += _taken_apart(point, [stored.reading for stored in own])
    beside = [SideBySide(s.reading.setup.serial, s.reading.environment, taken.power) for s, taken in valid]
    stated = any(each.serial != device.identity.serial or str(each.environment) for each in beside)
    if len(names := list(dict.fromkeys(map(_named, beside)))) > 1:
        message = f"Readings stand side by side, and each point's highest counts: {some_of(names, 6, '; ')}."
        findings.append(Finding("note", message, "side-by-side"))
    findings += _conditions_dropped(current.superseded, [stored for stored, _ in valid])
    others = (*(other for pair in valid for other in _doubts_about(*pair)), *_repeats(current, valid, history))
    return Observed(
        powers, unusable, tuple(findings), alternatives=others, side_by_side=tuple(beside) if stated else ()
    )


def _named(each: SideBySide) -> str:
    return ", ".join(filter(None, (f"serial {each.serial}" if each.serial else "no serial", str(each.environment))))


def _taken_apart(point: Point, readings: Sequence[Reading]) -> Iterator[Finding]:
    """Warn of several current readings of one sample and test condition, which only a merge can leave."""
    for number, first in enumerate(readings[:-1]):
        alike = [r for r in readings[number:] if r.setup == first.setup and r.environment.is_like(first.environment)]
        if len(alike) > 1:
            message = f"{point}: {len(alike)} readings were taken apart from each other. The highest is used."
            yield Finding("warning", message, "several-readings")
            return


def _conditions_dropped(superseded: Iterable[Stored], valid: Iterable[Stored]) -> Iterator[Finding]:
    """Warn where a reading in one test condition superseded a failed or stale one in another."""
    now: dict[tuple[Point, str], list[Environment]] = defaultdict(list)
    for reading in (stored.reading for stored in valid):
        now[reading.point, reading.setup.serial].append(reading.environment)
    dropped: dict[str, dict[Point, None]] = defaultdict(dict)
    for old in (stored.reading for stored in superseded):
        if (own := now.get((old.point, old.setup.serial))) and not any(map(old.environment.is_like, own)):
            dropped[str(old.environment) or "room temperature"][old.point] = None
    for condition, points in dropped.items():
        message = f"Earlier attempts at {condition} failed or are stale, and were not repeated there"
        yield Finding("warning", f"{message}: {some_of(map(str, points), 1)}.", "condition-dropped")


def _doubts_about(stored: Stored, taken: Taken) -> Iterator[Alternative]:
    assert stored.reading.measurement is not None
    point, level_dbm = taken.power.point, taken.power.burst_power_dbm
    if (seen_dbm := analyzer_power_dbm(stored.reading)) is not None:
        yield Alternative("analyzer-higher", point, "power_dbm", seen_dbm, f"{taken}, the analyzer {seen_dbm:.2f} dBm")
    cut_db, misread_db = (
        float(stored.reading.measurement.settings.get(key, 0)) for key in (WINDOW_ERROR, MODULATION_ERROR)
    )
    if misread_db or cut_db > _SMALL_WINDOW_DB:
        code, says = (
            "not-true-rms" if misread_db else "bursts-cut",
            f"{taken}, which may be {cut_db + misread_db:.2f} dB low",
        )
        yield Alternative(code, point, "power_dbm", level_dbm + cut_db + misread_db, says)


def _repeats(current: Current, valid: Iterable[tuple[Stored, Taken]], history: History) -> Iterator[Alternative]:
    """Hold each result against the trials of its point and setup, unless it was measured in a later run."""
    trials: dict[tuple[Point, Setup], list[Stored]] = defaultdict(list)
    for trial in current.trials:
        trials[trial.reading.point, trial.reading.setup].append(trial)
    earlier = {stored.reading.id: stored for stored in current.superseded} if trials else {}
    for stored, result in valid:
        reading, power = stored.reading, result.power
        for trial in trials.get((reading.point, reading.setup), ()) if power.origin == "measured" else ():
            outdated = trial.run_id in history.before(_as_measured(stored, earlier).run_id)
            if outdated or not trial.reading.environment.is_like(reading.environment):
                continue
            for taken in taken_of([trial]):
                corrected = trial.run_id in history.before(stored.run_id)
                level_dbm = taken.power.burst_power_dbm + (_loss_db(stored) - _loss_db(trial) if corrected else 0)
                if level_dbm - power.burst_power_dbm > (power.uncertainty_db or 0):
                    says = f"{taken.name} gave {level_dbm:.2f} dBm as a trial, against {power.burst_power_dbm:.2f} dBm"
                    yield Alternative("repeat-higher", power.point, "power_dbm", level_dbm, says)


def _as_measured(stored: Stored, earlier: Mapping[str, Stored]) -> Stored:
    """The record that a reading had before any correction of its path loss."""
    while stored.reading.measurement and (corrects := stored.reading.measurement.corrects) and corrects in earlier:
        stored = earlier[corrects]
    return stored


def _loss_db(stored: Stored) -> float:
    assert stored.reading.measurement is not None
    return stored.reading.measurement.path_loss_db


def taken_of(readings: Iterable[Stored]) -> Iterator[Taken]:
    """The powers of those readings that an instrument gave."""
    for stored in readings:
        if stored.reading.measurement and not is_imported(stored):
            reading = stored.reading
            yield Taken(power_in(reading), stored.run_id, reading.setup, reading.simulated, reading.setting_sent)


def why_unusable(reading: Reading, wanted: Setup) -> str:
    """`wanted` is of the device file's sample, and the reading may be of a further one."""
    further = f"serial {reading.setup.serial}" if reading.setup.serial != wanted.serial else ""
    which = f" ({said})" if (said := ", ".join(filter(None, (further, str(reading.environment))))) else ""
    if reading.measurement is None:
        return Plain(f"the last attempt{which} failed", f"the last attempt{which} failed: {reading.failure}")
    if reading.setup == (wanted := replace(wanted, serial=reading.setup.serial) if further else wanted):
        return ""
    return joined(f"the reading{which} is stale: ", changes(reading.setup, wanted, (f.name for f in fields(Setup))))


def power_in(reading: Reading) -> PointPower:
    """The power of an instrument's reading that did not fail. A quick reading stands at its upper bound."""
    assert reading.measurement is not None
    measurement = reading.measurement
    steps, error_db = tuple(map(plain_step, measurement.steps)), measurement.quick_error_db
    level_dbm = measurement.burst_power_dbm + (error_db or 0)
    if error_db is not None:
        steps += (Step("Upper bound", level_dbm, "dBm", f"the quick reading + its error of {error_db:.2f} dB"),)
    uncertainty_db = measurement.uncertainty[-1].value if measurement.uncertainty else None
    origin: Origin = "measured" if error_db is None else "screened"
    return PointPower(reading.point, level_dbm, origin, reading.id, steps, uncertainty_db, error_db)
