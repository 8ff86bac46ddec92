"""Measure the loss of a cable, a pad or a whole path, and write it to a new loss file."""

import json
import math
import os
import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from itertools import count
from pathlib import Path

from rfverdict.acquire.bench.bench_file import Equipment, UnwiredBench
from rfverdict.acquire.calibration.loss_file import loss_file_bytes
from rfverdict.acquire.calibration.passes import Guide, Request, measure_loss
from rfverdict.acquire.calibration.results import LossPoint, Measured, budget
from rfverdict.acquire.files.path_loss import MAX_MHZ
from rfverdict.jobs import SOFTWARE, StrPath
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.files import read_toml, staged
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import now
from rfverdict.model.schema import one_line

MAX_FREQUENCIES = 2000
_NAME_CHARACTERS = 100
_SUGGESTED_INTERVAL = timedelta(days=365)


@dataclass(frozen=True, slots=True)
class Calibration:
    file: Path
    points: tuple[LossPoint, ...]
    uncertainty: tuple[Step, ...]  # standard uncertainties in dB, then their total, then that at k = 2
    findings: tuple[Finding, ...]
    simulated: bool
    bench_lines: str  # what to put into the bench file, as TOML with comments


def calibrate_path(
    name: str,
    bench: StrPath | None = None,
    *,
    range_mhz: tuple[float, float] | None = None,
    step_mhz: float = 50,
    device: StrPath | None = None,
    out: StrPath | None = None,
    generator: str = "generator",
    sensor: str = "meter",
    level_dbm: float | None = None,
    overdue_reason: str | None = None,
    simulate: bool = False,
    ask: Callable[[str], object] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Calibration:
    """Measure a loss as the difference of one sensor's readings without and with the part, and write it to a new file.

    Args:
        name: The cable, pad or path, as the bench file calls it or is to call it.
        bench: The path of the bench file. Its paths and its `[dut]` are not read. With `simulate` it may be left out.
        range_mhz, step_mhz: The lowest and the highest frequency, and the step between those that are measured.
        device: The path of a device file, whose channels are measured in place of a range.
        out: A new .csv file. Without it, one is named after the part and the day, beside the bench file.
        generator, sensor: The instruments' names in the bench file.
        level_dbm: The generator's level. Without it, the highest that the bench file and the sensor allow.
        overdue_reason: Why the sensor is used past its calibration date.
        simulate: Use a simulated generator, sensor and pad, and open no address of the bench file.
        ask: As for `run_bench`. The output is off while it is called. Only a simulation does without it.
        progress: Called with a line of text for each step.
    """
    if not 0 < len(part := one_line(name)) <= _NAME_CHARACTERS:
        raise InputError(f"the name of the cable or pad must have 1 to {_NAME_CHARACTERS} characters")
    names = one_line(generator), one_line(sensor)
    if not all(names) or names[0] == names[1]:
        raise InputError("the generator and the sensor each need a name of their own")
    frequencies_mhz = _frequencies_mhz(range_mhz, step_mhz, device)
    request = Request(part, *names, frequencies_mhz, level_dbm, one_line(overdue_reason) or None)
    described = None if bench is None else read_toml(Path(bench), UnwiredBench)[0]
    folder, tell = Path(bench or "bench.toml").parent, progress or (lambda _: None)
    guide = Guide(lambda text, _: (ask or tell)(text), tell)
    with ExitStack() as simulators:
        if simulate:
            from rfverdict.jobs.path_loss.rehearsing import rehearsal

            equipment, guide = simulators.enter_context(rehearsal(described, request, guide))
        else:
            equipment = _real(described, request, bench, attended=ask is not None)
        target = _target(out, folder, f"{part}-simulated" if simulate else part)
        found = measure_loss(equipment, request, guide)
    uncertainty, cable = budget(equipment.uncertainty), equipment.cables.get(part)
    about = {
        "Loss of": part,
        "Serial": cable.serial if cable else "",
        "Bench": equipment.info.name,
        "Operator": equipment.info.operator,
        "Software": SOFTWARE,
    }
    file = _free(target)  # a name that was taken meanwhile must not cost the measurement
    with staged(file, loss_file_bytes(found, about, uncertainty)) as written:
        written.put_in_place(replacing=False)
    lines = _bench_lines(part, _seen_from(folder, file), found, equipment, uncertainty[-1].value)
    return Calibration(file, found.points, uncertainty, found.findings, found.simulated, lines)


def _frequencies_mhz(range_mhz: tuple[float, float] | None, step_mhz: float, device: StrPath | None) -> list[float]:
    if device is not None and range_mhz is None:
        found = sorted({point.frequency_mhz for point in read_device(device)[0].setups})
        if not 0 < len(found) <= MAX_FREQUENCIES:
            raise InputError(
                f"{device}: has {len(found)} channels to measure; 1 to {MAX_FREQUENCIES} can be calibrated"
            )
        return found
    if device is not None or range_mhz is None:
        remedy = Remedy("Give one of them", ("range_mhz", "device"))
        raise InputError("the frequencies come from either a range or a device file", remedies=[remedy])
    low_mhz, high_mhz = range_mhz
    if not 0 < low_mhz <= high_mhz <= MAX_MHZ:
        raise InputError(f"{low_mhz:g} to {high_mhz:g} MHz is no range; give the lowest frequency, then the highest")
    if not 0 < step_mhz <= MAX_MHZ or (high_mhz - low_mhz) / step_mhz > MAX_FREQUENCIES - 1:
        cause = f"a step of {step_mhz:g} MHz does not cover the range in up to {MAX_FREQUENCIES} frequencies"
        raise InputError(cause, remedies=[Remedy("Give another", ("step_mhz",))])
    steps = range(math.ceil((high_mhz - low_mhz) / step_mhz))
    return sorted({round(mhz, 6) for mhz in (*(low_mhz + step * step_mhz for step in steps), high_mhz)})  # whole Hz


def _real(equipment: Equipment | None, request: Request, bench: StrPath | None, *, attended: bool) -> Equipment:
    trying = Remedy("Or try it with no hardware", ("simulate",))
    if equipment is None:
        raise InputError("a calibration needs a bench file", remedies=[Remedy("Name it", ("bench",)), trying])
    for role, name in (("generator", request.generator), ("sensor", request.sensor)):
        if name not in equipment.instruments:
            cause = f"{bench}: instrument {name!r} is not in this file; {suggestion(name, equipment.instruments)}"
            raise InputError(cause, remedies=[Remedy(f"Add it, or say what the {role} is called", (role,)), trying])
    if not attended:
        raise InputError("there is no terminal on which to ask the operator to make the connections")
    return equipment


def _target(out: StrPath | None, folder: Path, part: str) -> Path:
    """Return where the file is to go, once it is known that it can be written there."""
    stem = re.sub(r"[^\w-]+", "-", part).strip("-") or "loss"
    target = folder / f"{stem}-{now().date()}.csv" if out is None else Path(out)
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: the name must end in .csv")
    if out is not None and os.path.lexists(target):
        raise InputError(f"{target}: already exists, and is never overwritten")
    with staged(target, b""):
        return target


def _free(target: Path) -> Path:
    names = (target if number == 1 else target.with_stem(f"{target.stem}-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _seen_from(folder: Path, file: Path) -> str:
    folder, file = folder.resolve(), file.resolve()
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def _bench_lines(part: str, file: str, found: Measured, equipment: Equipment, expanded_db: float) -> str:
    name, path = (json.dumps(text, ensure_ascii=False) for text in (part, file))  # which is TOML too
    day, known = found.taken_at.date(), part in equipment.cables
    lines = [
        f"[cable.{name}]" + ("  # in place of its loss and its dates" if known else ""),
        f"loss_file = {path}",
        f"calibrated_on = {day}",
        f"calibration_due = {day + _SUGGESTED_INTERVAL}  # or as your lab's interval has it",
    ]
    if not known:
        lines.append(f"# In each [[path]] that it is part of, in place of the loss: cables = [{name}]")
    if expanded_db > equipment.uncertainty.path_loss_db:
        lines.append(f"# Under [uncertainty], at least: path_loss_db = {math.ceil(100 * expanded_db) / 100}")
    return "\n".join(lines)
