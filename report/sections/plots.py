"""Figures, described as plain data for any format to draw."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypeVar

from rfverdict.evaluate.analysis.results import Curve
from rfverdict.evaluate.results import Combination, Evaluation, Power
from rfverdict.model.figures import figure, quantity, ratio_text
from rfverdict.model.findings import Verdict
from rfverdict.model.readings import Reading, Sweep
from rfverdict.model.stored import FAILED_TRY, FOR_FLOOR, PURPOSE
from rfverdict.model.tuneup import WINDOW_DB
from rfverdict.report.blocks import by_case, verdict_cell
from rfverdict.report.document import Figure, Series
from rfverdict.report.sections.outcomes import case_title

MAX_POINTS = 800
_MODES, _BARS, _CURVES = 8, 24, 5  # the most that one figure can show clearly
# What reviewers look for under a plot: the setting, its label, its unit, and the factor to that unit.
_SETTINGS = (
    ("rbw_hz", "RBW", "kHz", 1e-3),
    ("vbw_hz", "VBW", "kHz", 1e-3),
    ("detector", "detector", "", 1),
    ("attenuation_db", "attenuation", "dB", 1),
    ("sweep_time_s", "sweep time", "ms", 1e3),
    ("sweeps", "sweeps", "", 1),
    ("points", "points", "", 1),
)
_PORTS_WIDTH = 0.5  # of a channel's place, shared so that equal ports do not hide each other
_LINEAR_UP_TO = 5  # a longer bar would crowd the limit against zero
_RATIO = "Ratio to the limit"
Item = TypeVar("Item")


def _batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def share_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """Yield figures with a bar for each radio and each sum."""
    sums = by_case(evaluation.combinations)
    bars: list[tuple[str, float | None, Verdict]] = []
    for (condition, market), results in by_case(evaluation.results).items():
        case = f"{condition}, {market.upper()}" if len(evaluation.device.conditions) > 1 else market.upper()
        bars += [(f"{case}: {r.radio}", r.worst.outcome.ratio, r.verdict) for r in results if r.worst]
        bars += [(f"{case}: {_together(c)}", c.total, c.verdict) for c in sums.get((condition, market), ())]
    known = [(name, ratio, verdict_cell(verdict).tone) for name, ratio, verdict in bars if ratio is not None]
    for batch in _batches(known, _BARS):
        series = [
            Series((ratio,), (place,), style="bars", texts=(ratio_text(ratio),), tone=tone)
            for place, (_, ratio, tone) in enumerate(batch)
        ]
        limit, names = Series((1,), (), "Limit", "limit"), tuple(name for name, _, _ in batch)
        caption, log = "Share of the limit, at each worst case", any(bar.x[0] > _LINEAR_UP_TO for bar in series)
        yield Figure(caption, _RATIO, "", (*series, limit), x_log=log, y_names=names, wide=True)


def _together(combination: Combination) -> str:
    if combination.by_separation:
        return "together, passes by SPLSR"
    return "together, nerve stimulation" if combination.effect == "stimulation" else "together"


def power_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """Plot each reading against its tune-up window. Declared powers have nothing to be compared with."""
    read = (power for power in evaluation.powers if power.listed and any(chain.reading for chain in power.chains))
    once = {power.label: power for power in read}.values()  # each set of antennas has the same readings
    modes = [list(powers) for _, powers in groupby(once, lambda power: (power.radio, power.mode))]
    return map(_power_figure, _batches(modes, _MODES))


def _power_figure(modes: Sequence[list[Power]]) -> Figure:
    tops: dict[tuple[float, float], None] = {}
    ports: dict[str, list[tuple[float, float]]] = {}
    for place, power in enumerate(power for mode in modes for power in mode):
        for index, chain in enumerate(power.chains):
            if chain.tune_up_max_dbm is not None:
                tops[place, chain.tune_up_max_dbm] = None
            if chain.reading:
                aside = _PORTS_WIDTH * ((index + 0.5) / len(power.chains) - 0.5)
                ports.setdefault(chain.port, []).append((place + aside, chain.reading.burst_power_dbm))
    series = [Series(*_columns(points), port, "points") for port, points in ports.items()]
    if tops:
        places, highs = _columns(list(tops))
        label = f"Tune-up limit and {figure(WINDOW_DB)} dB below"
        series.insert(0, Series(places, tuple(high - WINDOW_DB for high in highs), label, "window", highs))
    return Figure(
        "Power on each channel: " + ", ".join(dict.fromkeys(mode[0].radio for mode in modes)),
        "Channels of each mode, from the lowest frequency to the highest",
        "Burst power (dBm)",
        tuple(series),
        x_names=tuple((mode[0].mode, len(mode)) for mode in modes),
        wide=True,
    )


def _columns(points: Sequence[tuple[float, float]]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return tuple(x for x, _ in points), tuple(y for _, y in points)


def distance_figures(evaluation: Evaluation, curves: Sequence[Curve]) -> Iterator[Figure]:
    results = by_case(evaluation.results)
    for case, found in by_case(curves).items():
        highest = sorted(found, key=lambda curve: -max(ratio for _, ratio in curve.points))[:_CURVES]
        lines = (Series(*_columns(c.points), c.radio or "Together") for c in found if c in highest)
        declared_mm = tuple(sorted({r.worst.distance_mm for r in results[case] if r.worst and r.worst.distance_mm}))
        marks = [Series(declared_mm, (), "As declared", "mark")] if declared_mm else []
        series = (*lines, Series((), (1,), "Limit", "limit"), *marks)
        note = f"The highest {_CURVES} of {len(found)} curves." if len(found) > _CURVES else ""
        yield Figure(case_title(evaluation, *case), "Distance (mm)", _RATIO, series, note, x_log=True, y_log=True)


def sweep_figures(reading: Reading, points: int = MAX_POINTS) -> Iterator[Figure]:
    """Plot the last spectrum and zero span, on which the result rests. Earlier ones only led up to them."""
    kept = [s for s in reading.sweeps if FAILED_TRY not in s.settings and s.settings.get(PURPOSE) != FOR_FLOOR]
    last = {sweep.domain: sweep for sweep in kept}
    where = f"{reading.point.port}, {quantity(reading.point.frequency_mhz, 'MHz')}"
    for domain, sweep in sorted(last.items()):
        if domain == "time":
            caption, x_label, trace = f"Zero span at {where}", "Time (ms)", _trace(sweep, 1000, points)
            found = reading.measurement
            if found and found.test_duty_origin == "measured":
                caption += f": duty cycle {quantity(found.test_duty_percent, '%')}"
        else:
            caption, x_label, trace = f"Spectrum at {where}", "Frequency (MHz)", _trace(sweep, 1, points)
        if trace.x:
            yield Figure(caption, x_label, "Level at the instrument (dBm)", (trace,), ", ".join(_settings(sweep)))


def _settings(sweep: Sweep) -> Iterator[str]:
    for key, label, unit, factor in _SETTINGS:
        if (value := sweep.settings.get(key)) is not None:
            yield f"{label} {value if isinstance(value, str) else quantity(value * factor, unit)}"


def _trace(sweep: Sweep, scale: float, points: int) -> Series:
    """Thin a long sweep to the highest and lowest point of each stretch, so no peak and no gap is lost."""
    import numpy as np

    finite = np.isfinite(sweep.levels_dbm)
    x, y = sweep.axis[finite] * scale, sweep.levels_dbm[finite]
    if len(y) > points:
        size = -(-len(y) // (points // 2 - 1))
        stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
        starts = np.arange(0, len(y), size)
        kept = np.unique(np.r_[0, starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), len(y) - 1])
        x, y = x[kept], y[kept]
    return Series(tuple(x.round(6).tolist()), tuple(y.astype(float).round(2).tolist()))
