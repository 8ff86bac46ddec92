"""A trace's frequencies, checked against what the header says of them."""

import re
from itertools import pairwise

from rfverdict.acquire.files.blocks import Line
from rfverdict.acquire.files.cells import MAX_MHZ, frequency_unit, to_mhz
from rfverdict.acquire.files.columns import Column, names_frequency
from rfverdict.model.readings import Settings


def frequencies_of(axis: Column | None, rows: list[Line], settings: Settings) -> tuple[float, ...]:
    """Return the frequencies in MHz. Rows of levels alone lie evenly between the ends that the header gives."""
    if settings.get("points", len(rows)) != len(rows):
        raise ValueError(
            f"the header announces {settings['points']:g} points, but {len(rows)} follow it, to line "
            f"{rows[-1].number}; the file is cut off or edited"
        )
    if len(rows) < 2:
        raise ValueError(f"line {rows[0].number}: one row of numbers is no trace")
    ends_mhz = announced_mhz(settings)
    if axis:
        if re.search(r"(?i)time|distance", axis.label) and not names_frequency(axis.label):
            raise ValueError(f"the rows go by {axis.heading[:40]!r}, as in a zero-span trace; export a spectrum")
        unit = frequency_unit(axis.label) or frequency_unit(str(settings.get("x_unit", ""))) or "hz"
        frequencies_mhz = tuple(to_mhz(value, unit) for value in axis.numbers())
    elif ends_mhz and "points" in settings:
        step_mhz = (ends_mhz[1] - ends_mhz[0]) / (len(rows) - 1)
        frequencies_mhz = tuple(round(ends_mhz[0] + step_mhz * index, 9) for index in range(len(rows)))
    else:
        raise ValueError(f"line {rows[0].number}: expected a frequency and a level")
    for row, (before_mhz, mhz) in zip(rows[1:], pairwise(frequencies_mhz), strict=True):
        if not -MAX_MHZ < before_mhz < mhz < MAX_MHZ:
            raise ValueError(
                f"line {row.number}: the frequencies must rise, but {mhz:.10g} MHz follows {before_mhz:.10g} MHz; "
                "if a spreadsheet has rounded or sorted them, use the analyzer's own file"
            )
    if ends_mhz:
        _check_ends(frequencies_mhz, ends_mhz, "points" in settings)
    return frequencies_mhz


def announced_mhz(settings: Settings) -> tuple[float, float] | None:
    if "start_hz" in settings and "stop_hz" in settings:
        return float(settings["start_hz"]) / 1e6, float(settings["stop_hz"]) / 1e6
    if "center_hz" in settings and "span_hz" in settings:
        center_mhz, half_mhz = float(settings["center_hz"]) / 1e6, float(settings["span_hz"]) / 2e6
        return center_mhz - half_mhz, center_mhz + half_mhz
    return None


def _check_ends(frequencies_mhz: tuple[float, ...], ends_mhz: tuple[float, float], counted: bool) -> None:
    # Some analyzers give the middle of each bin, and so begin half a step late.
    slack_mhz = (0.75 * max(high - low for low, high in pairwise(frequencies_mhz)) + 1e-6) * (2 if counted else 1)
    first_mhz, last_mhz = frequencies_mhz[0], frequencies_mhz[-1]
    if abs(first_mhz - ends_mhz[0]) > slack_mhz or abs(last_mhz - ends_mhz[1]) > slack_mhz:
        raise ValueError(
            f"the header announces {ends_mhz[0]:.10g} to {ends_mhz[1]:.10g} MHz, but the rows cover "
            f"{first_mhz:.10g} to {last_mhz:.10g} MHz; the file is cut off, or the settings are another sweep's"
        )
