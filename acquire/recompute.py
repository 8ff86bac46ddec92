"""From what is stored to burst power. Measuring takes the same way, so a reading can be worked out again later."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from statistics import fmean

from rfverdict.acquire.methods.burst_power import ANALYZER, METHODS, Duty, Method, burst_power
from rfverdict.acquire.methods.duty import bursts_in
from rfverdict.acquire.methods.slow_bursts import burst_in
from rfverdict.acquire.methods.spectrum import channel_power, peak_power
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Step
from rfverdict.model.readings import IMPORTED, Measurement, Reading, Settings, Sweep
from rfverdict.model.units import from_db, to_db

_SAME_DB = 1e-4  # other versions of numpy add float32 values in another order
_MOST_LISTED = 16  # replies, in the working of their mean


def meter_level(method: Method, settings: Settings) -> Step:
    name = "Peak at the meter" if method.kind == "peak" else "Level at the meter"
    if replies := str(settings.get(stored.REPLIES_DBM, "")).split():
        mean_dbm = to_db(fmean(from_db(float(reply)) for reply in replies))
        each = ", ".join(str(round(float(reply), 4)) for reply in replies)
        listed = f"{each} dBm" if len(replies) <= _MOST_LISTED else f"{len(replies)} stored replies"
        return Step(name, mean_dbm, "dBm", f"the mean power of {listed}", "the meter's replies")
    return Step(name, float(settings[stored.READING_DBM]), "dBm", source="the meter's reply")


def analyzer_level(method: Method, sweep: Sweep, bandwidth_mhz: float) -> Step:
    if method.kind == "peak":
        return peak_power(sweep, bandwidth_mhz)
    return channel_power(sweep, bandwidth_mhz, method.rbw_hz)


def recompute(reading: Reading) -> float | None:
    """Return burst power in dBm from the sweeps or the meter's reply, or None if the reading holds too little."""
    found = reading.measurement
    if found and found.method == IMPORTED:
        return found.level_dbm  # the customer's figure is the raw datum
    if found is None or (method := METHODS.get(found.method)) is None:
        return None
    try:
        level: Step | None
        if method.role != ANALYZER:
            replied = stored.READING_DBM in found.settings
            level = meter_level(method, found.settings) if replied else burst_in(_last(reading, stored.FOR_POWER))
        elif reading.setup.bandwidth_mhz:
            level = analyzer_level(method, _last(reading, stored.FOR_POWER), reading.setup.bandwidth_mhz)
        else:
            return None
        duty = _duty(reading, found) if method.kind == "frame-average" else None
        return level and burst_power(method, level, found.path_loss_db, duty, found.settings).burst_power_dbm
    except (LookupError, ValueError, BenchError):
        return None


def _duty(reading: Reading, found: Measurement) -> Duty | None:
    if found.test_duty_origin == "measured":
        return bursts_in(_last(reading, stored.FOR_SURVEY, stored.FOR_DUTY)).duty
    declared = reading.setup.test_duty_percent or found.test_duty_percent  # the latter is given with an imported trace
    return None if declared is None else Duty(declared, "declared", "")


def _last(reading: Reading, *purposes: str) -> Sweep:
    return [sweep for sweep in reading.sweeps if sweep.settings.get(stored.PURPOSE) in purposes][-1]


def recheck(reading: Reading) -> str | None:
    """Return how a reading's power disagrees with its raw data, if it does, as the rest of a sentence."""
    assert reading.measurement is not None
    stored_dbm, found_dbm = reading.measurement.burst_power_dbm, recompute(reading)
    if found_dbm is None:
        return "has a power that cannot be worked out again from its raw data"
    if not _same(stored_dbm, found_dbm):
        return f"holds {stored_dbm:.4f} dBm, but its raw data give {found_dbm:.4f} dBm"
    settings = reading.measurement.settings
    for level in str(settings.get(stored.REPLIES_DBM, settings.get(stored.READING_DBM, ""))).split():
        if not any(_same(float(level), each) for each in _replies_dbm(reading.exchange)):
            return f"holds a level of {float(level):.4f} dBm that is in none of the meter's replies"
    return None


def _replies_dbm(exchange: Iterable[str]) -> Iterator[float]:
    """Each number received, as dBm and as watts: meters answer in either, and one with a decimal comma."""
    for line in exchange:
        if line.startswith("<"):
            for word in re.split(r"[\s;,R]+", re.sub(r",(?=\d+ dBm$)", ".", line)):
                with suppress(ValueError):
                    yield (number := float(word))
                    if number > 0:
                        yield to_db(1e3 * number)


def _same(one_dbm: float, other_dbm: float) -> bool:
    return math.isclose(one_dbm, other_dbm, rel_tol=0, abs_tol=_SAME_DB)
