"""Show how a file is read, whether it is a power table, an analyzer's trace or a path loss."""

import math
import re
import tempfile
from pathlib import Path
from typing import get_args

from rfverdict.acquire.files.analyzer_traces import looks_like_export, read_trace_file
from rfverdict.acquire.files.path_loss import MAX_LOSS_BYTES, Loss, read_loss_file
from rfverdict.acquire.files.power_tables import read_power_table
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, findings_json
from rfverdict.model import command_json as shapes
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.files import decode, read_bytes, storable
from rfverdict.model.findings import Finding
from rfverdict.model.tables import TablePoint

_HEAD_BYTES = 65_536
_NOISE_DB = 0.05  # an analyzer shows about this much gain on a short cable
_TOUCHSTONE = re.compile(r"(?im)^[ \t]*(?:\[version\]|#(?:[ \t]+(?:[kmg]?hz|[syzgh]|db|ma|ri|r|[\d.]+))+[ \t]*(?:!|$))")
_TOUCHSTONE_SUFFIX = re.compile(r"\.(?:s\d+p|ts)", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r'(?m)^[ "]*\d[\d.,]*(?:e[-+]?\d+)?[ "]*[,;\t ][ "]*[-+]?[\d.,]+(?:e[-+]?\d+)?[ ",;\t]*$')


def inspect_file(file: StrPath, *, at_mhz: float | None = None, mapping: StrPath | None = None) -> shapes.InspectedJson:
    """Return how a file is read. Its content decides its `kind`.

    Args:
        file: The path of a power table, an analyzer trace or a path loss.
        at_mhz: A frequency at which to give a path's loss.
        mapping: The path of a file that settles what a power table leaves in doubt.
    """
    path = Path(file)
    kind = "power-table" if mapping else _kind(path)
    if kind == "path-loss":
        return _path_loss(path, at_mhz)
    if at_mhz is not None:
        remedy = Remedy("Leave the frequency out", ("at_mhz",))
        raise InputError(f"{path}: this is taken for a {kind.replace('-', ' ')}, not a path loss", remedies=[remedy])
    name = storable(path.name)
    if kind == "trace":
        export = read_trace_file(path)
        return by_field(shapes.AnalyzerTraceJson, export, kind=kind, file=name, findings=findings_json(export.findings))
    table = read_power_table(path, Path(mapping) if mapping else None)
    points, findings = list(map(_point, table.points)), findings_json(table.findings)
    return by_field(shapes.PowerTableJson, table, kind=kind, file=name, points=points, findings=findings)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def _kind(path: Path) -> str:
    head = _head(path)
    if head.startswith(b"PK\x03\x04"):
        return "power-table"
    text = "\n".join(line[:500] for line in decode(head).lower().split("\n"))
    if _TOUCHSTONE.search(text):
        return "path-loss"
    if looks_like_export(head):
        return "trace"
    if _TOUCHSTONE_SUFFIX.fullmatch(path.suffix):
        return "path-loss"
    pairs = _TWO_NUMBERS.search(text)
    headings = [line for line in text[: pairs.start()].split("\n") if line.strip(",; \t")] if pairs else []
    of_power = headings and re.search(r"power|dbm|tune|eirp|\bm?w\b", headings[-1]) and "loss" not in headings[-1]
    narrow = not headings or len(re.split("[,;\t]", headings[-1].strip(",;\t "))) <= 2 or headings[-1][0] in "#!"
    return "path-loss" if pairs and narrow and not of_power else "power-table"


def _point(point: TablePoint) -> shapes.TablePointJson:
    # A maximum that stands alone is the declared power too, like the top of a range.
    point = point if point.power_dbm else point._replace(power_dbm=point.tune_up_max_dbm)
    entries = {key: entry for key in get_args(shapes.TableFigure) if (entry := getattr(point, key))}
    cells = {key: entry.cell for key, entry in entries.items()}
    how = {key: f'"{entry.text}": {entry.how}' for key, entry in entries.items() if entry.how}
    figures = {key: entry.value for key, entry in entries.items()}
    return by_field(shapes.TablePointJson, point, **figures, cells=cells, how=how)


def _path_loss(path: Path, at_mhz: float | None) -> shapes.PathLossJson:
    findings = []
    if not _TOUCHSTONE_SUFFIX.fullmatch(path.suffix) and _TOUCHSTONE.search(decode(_head(path))):
        loss = _misnamed_touchstone(path)
        message = "This is a Touchstone file. A bench file needs its name to end in .s2p."
        findings.append(Finding("note", message, "touchstone-misnamed"))
    else:
        loss = read_loss_file(path)
    least_db, most_db = min(loss.losses_db), max(loss.losses_db)
    if least_db < -_NOISE_DB:
        message = (
            f"The path has up to {-least_db:.2f} dB of gain. Unless it holds an amplifier, check the sign and ports."
        )
        findings.insert(0, Finding("warning", message, "path-has-gain"))
    found: shapes.PathLossJson = {
        "kind": "path-loss",
        "file": storable(path.name),
        "sha256": loss.sha256,
        "point_count": len(loss.frequencies_mhz),
        "start_mhz": loss.frequencies_mhz[0],
        "stop_mhz": loss.frequencies_mhz[-1],
        "min_loss_db": least_db,
        "max_loss_db": most_db,
        "findings": findings_json(findings),
    }
    if at_mhz is not None:
        if not math.isfinite(at_mhz):
            raise InputError(f"{at_mhz} is no frequency", remedies=[Remedy("Give a finite number", ("at_mhz",))])
        try:
            found |= {"at_mhz": at_mhz, "loss_db": loss.db_at(at_mhz)}
        except ValueError as error:
            raise InputError(str(error)) from None
    return found


def _misnamed_touchstone(path: Path) -> Loss:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"{path.stem[:100]}.s2p")
        copy.write_bytes(read_bytes(path, MAX_LOSS_BYTES))
        try:
            return read_loss_file(copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None
