"""Which data rate of a mode is the strongest."""

from collections.abc import Sequence
from typing import NamedTuple

from rfverdict.acquire.bench.plan import Task
from rfverdict.model.findings import Finding
from rfverdict.model.readings import SHORT_ID, Reading


class Strongest(NamedTuple):
    rate: str
    why: Finding


def task_to_sweep(tasks: Sequence[Task], first: Task) -> Task:
    """Return the middle one of the mode's channels on the port of its first task, whose cable is on."""
    radio, mode, port, _ = first.point
    own = [task for task in tasks if task.point[:3] == (radio, mode, port)]
    return sorted(own, key=lambda task: task.point.frequency_mhz)[len(own) // 2]


def strongest(trials: Sequence[Reading]) -> Strongest | str:
    """Return the rate with the highest burst power, or why that is not known."""
    levels_dbm = {trial.rate: trial.measurement.burst_power_dbm for trial in trials if trial.measurement}
    if failed := next((trial for trial in trials if trial.rate not in levels_dbm), None):
        return f"its strongest rate is not known, since {failed.rate} could not be measured: {failed.failure}"
    if doubt := next((f for trial in trials for f in trial.findings if f.severity == "blocking"), None):
        return f"its strongest rate is not known: {doubt.message}"
    rate, point = max(levels_dbm, key=levels_dbm.__getitem__), trials[0].point
    swept = "; ".join(
        f"{trial.rate}: {trial.measurement.burst_power_dbm:.2f} dBm (reading {trial.id[:SHORT_ID]})"
        for trial in trials
        if trial.measurement
    )
    message = (
        f"{point.radio}, {point.mode} was measured at the rate {rate}, the strongest at "
        f"{point.frequency_mhz:g} MHz on {point.port}. {swept}."
    )
    return Strongest(rate, Finding("note", message, "strongest-rate"))
