"""Show how a file is read, whether it is a power table, an analyzer's trace or a path loss."""

import math
from pathlib import Path
from typing import get_args

from rfverdict.acquire.files.analyzer_traces import read_trace_file
from rfverdict.acquire.files.path_loss import NETWORK_ANALYZER_NOISE_DB, read_loss_file
from rfverdict.acquire.files.power_tables import read_power_table
from rfverdict.acquire.files.power_tables.mapping import mapping_for
from rfverdict.acquire.files.recognise import kind_of
from rfverdict.jobs import StrPath
from rfverdict.jobs.as_json import by_field, findings_json
from rfverdict.model import command_json as shapes
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.files import storable
from rfverdict.model.findings import Finding
from rfverdict.model.tables import TablePoint


def inspect_file(
    file: StrPath,
    *,
    at_mhz: float | None = None,
    mapping: StrPath | None = None,
    pages: str | None = None,
    tables: str | None = None,
) -> shapes.InspectedJson:
    """Return how a file is read. Its content decides its `kind`.

    Args:
        file: The path of a power table, an analyzer trace or a path loss.
        at_mhz: A frequency at which to give a path's loss.
        mapping: The path of a file that settles what a power table leaves in doubt.
        pages, tables: Those to read of a report, such as "45-54, 60". A PDF's tables are numbered on each page.
    """
    path = Path(file)
    kind = "power-table" if mapping or pages or tables or mapping_for(path, None)[1] else kind_of(path)
    if kind == "path-loss":
        return _path_loss(path, at_mhz)
    if at_mhz is not None:
        remedy = Remedy("Leave the frequency out", ("at_mhz",))
        raise InputError(f"{path}: this is taken for a {kind.replace('-', ' ')}, not a path loss", remedies=[remedy])
    name = storable(path.name)
    if kind == "trace":
        export = read_trace_file(path)
        return by_field(shapes.AnalyzerTraceJson, export, kind=kind, file=name, findings=findings_json(export.findings))
    table = read_power_table(path, Path(mapping) if mapping else None, pages=pages, tables=tables)
    points, findings = list(map(_point, table.points)), findings_json(table.findings)
    return by_field(shapes.PowerTableJson, table, kind=kind, file=name, points=points, findings=findings)


def _point(point: TablePoint) -> shapes.TablePointJson:
    # A maximum that stands alone is the declared power too, like the top of a range.
    point = point if point.power_dbm else point._replace(power_dbm=point.tune_up_max_dbm)
    entries = {key: entry for key in get_args(shapes.TableFigure) if (entry := getattr(point, key))}
    cells = {key: entry.cell for key, entry in entries.items()}
    how = {key: f'"{entry.text}": {entry.how}' for key, entry in entries.items() if entry.how}
    figures = {key: entry.value for key, entry in entries.items()}
    return by_field(shapes.TablePointJson, point, **figures, cells=cells, how=how)


def _path_loss(path: Path, at_mhz: float | None) -> shapes.PathLossJson:
    findings, loss = [], read_loss_file(path)
    least_db, most_db = min(loss.losses_db), max(loss.losses_db)
    if least_db < -NETWORK_ANALYZER_NOISE_DB:
        gain = f"The path has up to {-least_db:.2f} dB of gain."
        message = f"{gain} Unless it holds an amplifier, check the sign and ports."
        findings.append(Finding("warning", message, "path-has-gain"))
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
