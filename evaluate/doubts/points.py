"""The points that a blocking finding is about, so that a report can mark their rows."""

from collections.abc import Iterable

from rfverdict.evaluate.checks import against_target
from rfverdict.evaluate.results import Alternative, Power
from rfverdict.model.device import Device
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Point
from rfverdict.model.units import NOISE_DB

_OVER, _UNDER = "over its tune-up", "far under its tune-up"


def doubted_points(
    device: Device, powers: Iterable[Power], alternatives: Iterable[Alternative], findings: Iterable[Finding]
) -> dict[Point, str]:
    """Give each such point with the cause, in a few words."""
    codes = {finding.code for finding in findings if finding.severity == "blocking"}
    if not codes:
        return {}
    doubted = {other.point: "sources disagree" for other in alternatives if other.point and other.code in codes}
    for power in powers:
        for chain in power.chains:
            for finding in against_target(power, chain, power.mode_in(device)):
                if finding.severity == "blocking":
                    doubted[power.point_of(chain)] = _OVER if finding.code == "above-target" else _UNDER
            # A table's own finding says this, with the cell.
            reading = chain.reading
            top_dbm = reading.tune_up_max_dbm if reading else None
            if reading and top_dbm is not None and reading.burst_power_dbm > top_dbm + NOISE_DB:
                doubted[reading.point] = _OVER
    return doubted
