"""Readings of several samples, or in several test conditions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rfverdict.evaluate.results import Evaluation, PointPower, SideBySide
from rfverdict.model.readings import SHORT_ID, Point
from rfverdict.report.blocks import Cells, batches, number, section, tabulate
from rfverdict.report.document import Cell, Column, Section
from rfverdict.report.sections.outcomes import FREQUENCY
from rfverdict.report.wording import standard

_COLUMNS = 5
_UNSTATED = "Room temperature and supply, not recorded"


def conditions_of_test(evaluation: Evaluation) -> list[str]:
    """List the test conditions, if any was stated."""
    stated = dict.fromkeys(str(each.environment) for each in evaluation.side_by_side)
    return [name or _UNSTATED for name in stated] if any(stated) else []


def side_by_side_section(evaluation: Evaluation, *, with_table: bool) -> Section | None:
    at_point: defaultdict[Point, dict[str, PointPower]] = defaultdict(dict)
    for each in evaluation.side_by_side:
        at_point[each.power.point][_heading(evaluation, each)] = each.power
    if all(len(own) < 2 for own in at_point.values()):
        return None
    headings = list(dict.fromkeys(heading for own in at_point.values() for heading in own))
    tables = (tabulate("", _rows(evaluation, at_point, some)) for some in batches(headings, _COLUMNS))
    return section("Samples and test conditions", standard("side-by-side"), *(tables if with_table else ()))


def _heading(evaluation: Evaluation, each: SideBySide) -> str:
    sample = (f"Serial {each.serial}" if each.serial else "No serial") if len(evaluation.serials) > 1 else ""
    return ", ".join(filter(None, (sample, str(each.environment)))) or "Room"


def _rows(
    evaluation: Evaluation, at_point: dict[Point, dict[str, PointPower]], headings: Sequence[str]
) -> Iterator[Cells]:
    used = {power.reference for power in evaluation.points}

    def cell(power: PointPower | None) -> Cell | None:
        counts = ", counts" if power and power.reference in used else ""
        return power and number(power.burst_power_dbm, "dBm", f"{power.reference[:SHORT_ID]}{counts}")

    for point, own in at_point.items():
        yield {
            "Radio and mode": Cell(point.radio, note=point.mode),
            FREQUENCY: point.frequency_mhz,
            "Port": point.port,
            **{Column(heading, "number", "dBm"): cell(own.get(heading)) for heading in headings},
        }
