"""Figures, described as plain data for any format to draw."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from rfverdict.evaluate.analysis.results import Curve
from rfverdict.evaluate.results import Combination, Evaluation, Power
from rfverdict.model.figures import figure, quantity, ratio_text
from rfverdict.model.findings import some_of
from rfverdict.model.readings import Point, Reading, Sweep
from rfverdict.model.stored import FAILED_TRY, FOR_FLOOR, PURPOSE
from rfverdict.model.tuneup import WINDOW_DB
from rfverdict.report.blocks import batches, by_case
from rfverdict.report.document import Cell, Figure, Series
from rfverdict.report.sections.channels import Gap, channel_order, failures_in, gaps_in
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import case_title, market_name, markets_note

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
_Bar = tuple[str, float | None, Cell]  # its name, its ratio and its verdict


def share_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """Yield a figure for each condition, with a bar for each radio and each sum, market by market."""
    sums = by_case(evaluation.combinations)
    bars: dict[str, list[_Bar]] = {}
    for (condition, market), results in by_case(evaluation.results).items():
        own, where = bars.setdefault(condition, []), market_name(evaluation, market)
        for result in results:
            verdict = verdict_in(evaluation, result.verdict, *(row.power for row in result.rows))
            own.append((f"{where}: {result.radio}", result.worst.outcome.ratio if result.worst else None, verdict))
        for each in sums.get((condition, market), ()):
            verdict = verdict_in(evaluation, each.verdict, *(term.row.power for term in each.terms))
            own.append((f"{where}: {_together(each)}", each.total, verdict))
    for condition, own in bars.items():
        caption = "Share of the limit, at each worst case" + (f" · {condition}" if len(bars) > 1 else "")
        note = markets_note(evaluation, (r.market for r in evaluation.results if r.condition == condition))
        # What has no ratio keeps its place unless it passes, or the plot would show nothing but passes.
        for batch in batches([bar for bar in own if bar[1] is not None or bar[2].tone != "pass"], _BARS):
            series = [
                Series((ratio,), (place,), style="bars", texts=(ratio_text(ratio),), tone=verdict.tone)
                for place, (_, ratio, verdict) in enumerate(batch)
                if ratio is not None
            ]
            if series:
                names = tuple(
                    name if mark.tone == "pass" else f"{name} ({mark.text.lower()})" for name, _, mark in batch
                )
                limit, log = Series((1,), (), "Limit", "limit"), any(bar.x[0] > _LINEAR_UP_TO for bar in series)
                yield Figure(caption, _RATIO, "", (*series, limit), note, x_log=log, y_names=names, wide=True)


def _together(combination: Combination) -> str:
    if combination.by_separation:
        return "together, passes by SPLSR"
    return "together, nerve stimulation" if combination.effect == "stimulation" else "together"


def power_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """Plot each reading against its tune-up window. Declared powers have nothing to be compared with."""
    read = (power for power in evaluation.powers if power.listed and any(chain.reading for chain in power.chains))
    once = {power.label: power for power in read}.values()  # each set of antennas has the same readings
    channels: list[Power | Gap] = [*(power._replace(antenna_set="") for power in once), *gaps_in(evaluation)]
    channels.sort(key=channel_order(evaluation))
    modes = [list(own) for _, own in groupby(channels, lambda channel: (channel.radio, channel.mode))]
    failed = (chain.reading for power in failures_in(evaluation) for chain in power.chains)
    marked = {**{reading.point: "does not pass" for reading in failed if reading}, **evaluation.doubted}
    some_read = (
        some for some in batches(modes, _MODES) if any(isinstance(c, Power) or c.readings for m in some for c in m)
    )
    return (_power_figure(some, marked) for some in some_read)


def _power_figure(modes: Sequence[list[Power | Gap]], marked: Mapping[Point, str]) -> Figure:
    tops: dict[tuple[float, float], None] = {}
    ports: dict[str, list[tuple[float, float]]] = {}
    marks: dict[str, dict[tuple[float, float], Point]] = {}
    gaps: dict[float, Gap] = {}
    for place, channel in enumerate(channel for mode in modes for channel in mode):
        if isinstance(channel, Gap):
            gaps[place], readings = channel, list(channel.readings.values())
        else:
            readings = [chain.reading for chain in channel.chains if chain.reading]
            tops |= {(place, c.tune_up_max_dbm): None for c in channel.chains if c.tune_up_max_dbm is not None}
        for index, reading in enumerate(readings):
            at = place + _PORTS_WIDTH * ((index + 0.5) / len(readings) - 0.5), reading.burst_power_dbm
            ports.setdefault(reading.point.port, []).append(at)
            if why := marked.get(reading.point):
                marks.setdefault(why.capitalize(), {})[at] = reading.point
    series = [Series(*_columns(points), port, "points") for port, points in ports.items()]
    series += [Series(*_columns(list(points)), why, "points", tone="fail") for why, points in marks.items()]
    # Colour is lost in grey print, so the note names them too.
    notes = [_named(why, points.values()) for why, points in marks.items()]
    if gaps:
        series.append(Series(tuple(gaps), (), "Missing", "mark"))
        notes.append(_named("Missing", gaps.values()))
    if tops:
        places, highs = _columns(list(tops))
        label = f"Tune-up limit and {figure(WINDOW_DB)} dB below"
        series.insert(0, Series(places, tuple(high - WINDOW_DB for high in highs), label, "window", highs))
    return Figure(
        "Power on each channel: " + ", ".join(dict.fromkeys(mode[0].radio for mode in modes)),
        "Channels of each mode, from the lowest frequency to the highest",
        "Burst power (dBm)",
        tuple(series),
        " ".join(notes),
        x_names=tuple((mode[0].mode, len(mode)) for mode in modes),
        wide=True,
    )


def _named(why: str, places: Iterable[Point | Gap]) -> str:
    names = (f"{place.mode}, {quantity(place.frequency_mhz, 'MHz')}" for place in places)
    return f"{why}: {some_of(names, 6, '; ')}."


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
        note = f"{note} Provisional, since a blocking finding stands.".lstrip() if evaluation.blocked else note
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
