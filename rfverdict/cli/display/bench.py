"""A bench's check and a run's progress, as plain lines."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import rfverdict
from rfverdict.cli.output import say

if TYPE_CHECKING:
    from rfverdict.model.readings import Reading


def say_progress(progress: "rfverdict.Progress") -> None:
    reading = progress.reading
    notes = (f"  {f.severity.upper()}: {f.message.removeprefix(f'{reading.point}: ')}" for f in progress.findings)
    count = f"[{progress.number:>{len(str(progress.total))}}/{progress.total}]"
    say(f"{count} {reading.point!s:<48} {_result(reading)}{''.join(notes)}")


def check_text(found: "rfverdict.Check") -> str:
    lines = [
        f"{i.name}: {i.model}, serial {i.serial}"
        + (f", calibration due {i.calibration_due}" if i.calibration_due else "")
        + (" (SIMULATED)" if i.simulated else "")
        for i in found.instruments
    ]
    lines += _plan(found)
    lines += [f"{finding.severity}: {finding.message}" for finding in found.findings]
    points = sum(len(stage.frequencies_mhz) for stage in found.stages)
    noun = "points" if points > 1 else "point"
    took = f"{found.estimate_s:.0f} s" if found.estimate_s < 100 else f"{found.estimate_s / 60:.0f} min"
    lines.append(f"Ready: {points} {noun}, about {took}." if found.ready else "Not ready.")
    return "\n".join(map(str.rstrip, lines))


def _plan(found: "rfverdict.Check") -> Iterator[str]:
    names = [f"{stage.port}, {stage.radio}, {stage.mode}" for stage in found.stages]
    width = max(map(len, names), default=0)
    for name, stage in zip(names, found.stages, strict=True):
        if stage.cable_move:
            yield f"  (you connect port {stage.port})"
        low, high = stage.frequencies_mhz[0], stage.frequencies_mhz[-1]
        channels = f"{low:g} MHz" if low == high else f"{len(stage.frequencies_mhz)} channels, {low:g} to {high:g} MHz"
        yield f"  {name:<{width}}  {channels:<28}  {'auto' if len(stage.methods) > 1 else ''.join(stage.methods)}"
    if choices := dict.fromkeys(m for stage in found.stages if len(stage.methods) > 1 for m in stage.methods):
        yield f"  auto: whichever of {', '.join(choices)} first suits the signal"


def trial_text(reading: "Reading") -> str:
    tried = f"rate {reading.rate}" if reading.trial == "rate" else f"setting {reading.setup.power_setting}"
    return f"  {f'{reading.point}, {tried}':<60} {_result(reading)}"


def _result(reading: "Reading") -> str:
    if (measured := reading.measurement) is None:
        return f"FAILED: {reading.failure}"
    return f"{measured.burst_power_dbm:6.2f} dBm  {measured.method}" + (", quick" if measured.quick_error_db else "")
