"""What the jobs that store readings share: picking points, demanding a reason, and describing the run."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from rfverdict.jobs import SOFTWARE
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy, suggestion
from rfverdict.model.evidence import Stored
from rfverdict.model.readings import REHEARSED, Point, Run

Only = Mapping[str, str | float | Sequence[str | float]]  # what some of a point's fields must be, or be among


def matching(points: Iterable[Point], only: Only, origin: object) -> list[Point]:
    found = list(points)
    for key, wanted in only.items():
        if key not in Point._fields:
            raise InputError(f"a point has no {key!r}; {suggestion(key, Point._fields)}")
        known = dict.fromkeys(_shown(getattr(point, key)) for point in found)
        names = [_shown(each) for each in ([wanted] if isinstance(wanted, str | int | float) else wanted)]
        for name in (name for name in names if name not in known):
            raise InputError(f"{origin}: no such point has the {key} {name!r}; {suggestion(name, known)}")
        if not (found := [point for point in found if _shown(getattr(point, key)) in names]):
            raise InputError(f"{origin}: no {key} is given to choose points by")
    return found


def require_reason(latest: Iterable[Stored], points: Collection[Point], reason: str) -> None:
    """Refuse to supersede a reading of these points without a reason, unless it was only rehearsed."""
    taken = (s.reading.point for s in latest if not any(each.resource == REHEARSED for each in s.reading.instruments))
    if not reason and (again := next((point for point in taken if point in points), None)):
        raise InputError(f"{again} has a reading already", remedies=[Remedy("Say why it is superseded", ("reason",))])


def new_run(device: Device, device_text: str, bench: str, points: Iterable[Point], **more: Any) -> Run:
    """`more` holds the other fields of a Run. One without a bench_text was taken on no bench of ours."""
    fields: dict[str, Any] = {"operator": "", "bench_text": "", **more}
    identity = device.identity
    return Run(
        identity.model, identity.serial, bench, software=SOFTWARE, device_text=device_text, plan=tuple(points), **fields
    )


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"
