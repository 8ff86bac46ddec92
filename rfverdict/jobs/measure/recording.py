"""What the jobs that store readings share: picking points, demanding a reason, and describing the run."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from rfverdict import __version__
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.readings import Point, Run
from rfverdict.storage import Database

Only = Mapping[str, str | float]  # what some of a point's fields must be


def matching(points: Iterable[Point], only: Only, origin: object) -> list[Point]:
    found = list(points)
    for key, wanted in only.items():
        if key not in Point._fields:
            raise InputError(f"a point has no {key!r}; {suggestion(key, Point._fields)}")
        known = dict.fromkeys(_shown(getattr(point, key)) for point in found)
        if not (found := [point for point in found if _shown(getattr(point, key)) == _shown(wanted)]):
            advice = suggestion(_shown(wanted), known)
            raise InputError(f"{origin}: no such point has the {key} {_shown(wanted)!r}; {advice}")
    return found


def require_reason(database: Database, device: Device, points: Collection[Point], reason: str) -> None:
    """Single readings are not superseded without a word."""
    latest = () if reason else database.latest(device.identity.model, device.identity.serial)
    if again := next((stored.reading.point for stored in latest if stored.reading.point in points), None):
        raise InputError(f"{again} has a reading already", remedies=[Remedy("Say why it is superseded", ("reason",))])


def new_run(device: Device, device_text: str, bench: str, points: Iterable[Point], **more: Any) -> Run:
    """`more` holds the other fields of a Run. One without a bench_text was taken on no bench of ours."""
    fields: dict[str, Any] = {"operator": "", "bench_text": "", **more}
    identity, software = device.identity, f"rfverdict {__version__}"
    return Run(
        identity.model, identity.serial, bench, software=software, device_text=device_text, plan=tuple(points), **fields
    )


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"
