"""Store a trace that an analyzer exported as a point's reading."""

from collections.abc import Mapping
from pathlib import Path

from rfverdict.acquire.files.analyzer_traces import Trace, TraceFile, read_trace_file
from rfverdict.acquire.files.analyzer_traces.as_reading import centred_on, reading_from
from rfverdict.acquire.files.analyzer_traces.facts import FACTS, Answer, UnsettledError, Value
from rfverdict.acquire.files.path_loss import Loss, check_usable, read_loss_file
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import read_device
from rfverdict.jobs.measure.recording import matching, new_run, require_reason
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.readings import Point, Reading
from rfverdict.model.schema import one_line
from rfverdict.storage import open_database

_POINTS_NAMED = 6


def attach_trace(
    device: StrPath,
    trace: StrPath,
    db: StrPath,
    *,
    only: Mapping[str, str | float] | None = None,
    given: Mapping[str, Value] | None = None,
    loss_file: StrPath | None = None,
    trace_number: int | None = None,
    operator: str = "",
    reason: str | None = None,
    answer: Answer | None = None,
) -> Reading:
    """Store an analyzer trace as one point's reading, in a run of its own, and return the reading.

    Args:
        device, db, only, reason: As for `BenchRun`. `only` and the trace's centre must single out one point.
        trace: The path of the file that the analyzer saved.
        given: What the file lacks, such as `{"loss_db": 21.5}`, with the keys of docs/exports.md.
        loss_file: The path of a Touchstone or CSV file with the loss from the port to the analyzer.
        trace_number: Which trace, if the file holds several.
        operator: Who took the trace.
        answer: Called with a question about each setting that is still unknown, and returns the reply.
    """
    (described, device_text), export, given = read_device(device), read_trace_file(Path(trace)), given or {}
    for key in given.keys() - {*FACTS, "serial"}:
        raise InputError(f"{key!r} cannot be given with a trace; {suggestion(key, [*FACTS, 'serial'])}")
    try:
        chosen = _trace(export, trace_number)
        point = _point(described, only or {}, chosen)
        reading = reading_from(export, chosen, point, described.setups[point], given, _loss(loss_file, given), answer)
    except ValueError as error:
        raise InputError(f"{trace}: {error}", remedies=getattr(error, "remedies", ())) from None
    who, why, origin = one_line(operator), one_line(reason), f"Imported from {export.file}"
    with open_database(str(db), create=True) as database:
        require_reason(database.latest(described.identity.model, described.identity.serial), [point], why)
        run = new_run(
            described, device_text, origin, [point], operator=who, instruments=reading.instruments, reason=why
        )
        with database.record(run) as recorder:
            recorder.append(reading, why)
    return reading


def _trace(export: TraceFile, number: int | None) -> Trace:
    matching = [trace for trace in export.traces if number in (None, trace.number)]
    if len(matching) != 1:
        numbers = ", ".join(str(trace.number) for trace in export.traces)
        raise UnsettledError(f"its traces are numbered {numbers}", Remedy("Name one", ("trace_number",)))
    return matching[0]


def _point(device: Device, only: Mapping[str, str | float], trace: Trace) -> Point:
    if not device.setups:
        raise ValueError("the device file has no point to measure")
    points = matching(device.setups, only, "the device file")
    if len({point.frequency_mhz for point in points}) > 1:
        # A mode without a bandwidth stays among the candidates, so that another is not chosen in its place.
        points = [p for p in points if centred_on(trace, p.frequency_mhz, device.setups[p].bandwidth_mhz or 20)]
    if not points:
        covered = f"{trace.frequencies_mhz[0]:.10g} to {trace.frequencies_mhz[-1]:.10g} MHz"
        raise ValueError(f"the trace covers {covered}, and is centred on no planned channel")
    if len(points) > 1:
        named = "".join(f"\n  {point}" for point in points[:_POINTS_NAMED])
        more = "\n  ..." if len(points) > _POINTS_NAMED else ""
        raise UnsettledError(f"{len(points)} points fit:{named}{more}", Remedy("Single one out", Point._fields))
    return points[0]


def _loss(path: StrPath | None, given: Mapping[str, Value]) -> Loss | None:
    if path is None:
        return None
    if "loss_db" in given:
        raise InputError("the loss is given twice", remedies=[Remedy("Give only one", ("loss_db", "loss_file"))])
    loss = read_loss_file(Path(path))
    if loss.simulated:
        raise InputError(f"{path}: comes from a simulated calibration, so it is the loss of no real path")
    check_usable(loss, False, "check which ports the file was measured between")
    return loss
