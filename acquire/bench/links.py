"""A path of the bench file with its loss read in, from its own figures or from the cables that it chains."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from rfverdict.acquire.bench.bench_file import CableKeys, LossKeys, SignalPath
from rfverdict.acquire.bench.due_dates import due_findings
from rfverdict.acquire.files.path_loss import MAX_MHZ, Chain, Loss, check_usable, read_loss_file
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Cable


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    """A path, with its loss read in."""

    path: SignalPath
    loss: Loss | Chain

    @property
    def position(self) -> tuple[str, ...]:
        """The parts of a position such as `A=1, B=2`."""
        return tuple(part.strip() for part in self.path.position.split(",")) if self.path.position else ()

    def switched_apart_from(self, other: "Link") -> bool:
        ours, theirs = ({part.upper().replace(" ", "") for part in link.position} for link in (self, other))
        return self.path.switch == other.path.switch and not (ours <= theirs or theirs <= ours)

    def clashes_with(self, other: "Link") -> bool:
        """Return whether the two lead from different ports to one input, and no switch chooses between them."""
        shared = self.path.instrument == other.path.instrument and self.path.port != other.path.port
        return shared and not self.switched_apart_from(other)


def read_link(path: SignalPath, cables: Mapping[str, CableKeys], bench_path: Path) -> Link:
    def read(keys: LossKeys, place: object) -> Loss:
        try:
            loss = _loss(keys, bench_path.parent)
            check_usable(loss, path.amplified, "if the path holds an amplifier, say amplified = true")
        except (InputError, ValueError) as error:
            raise InputError(f"{bench_path}: {place}: {error}") from None
        return loss

    def named(name: str) -> tuple[Cable, Loss]:
        keys = cables[name]
        loss = read(keys, f"cable {name!r}")
        return Cable(name, keys.serial, keys.calibrated_on, keys.calibration_due, loss.file, loss.sha256), loss

    return Link(path, Chain(tuple(map(named, path.cables))) if path.cables else read(path, path))


def _loss(keys: LossKeys, folder: Path) -> Loss:
    if keys.loss_file is not None:
        return read_loss_file(folder / keys.loss_file.replace("\\", "/"))
    if keys.loss_db is None:
        raise ValueError("has no loss yet; calibrate it, or give loss_db or loss_file")
    rows = keys.loss_db if isinstance(keys.loss_db, tuple) else ((0, keys.loss_db), (MAX_MHZ, keys.loss_db))
    return Loss(tuple(mhz for mhz, _ in rows), tuple(db for _, db in rows))


def link_findings(
    link: Link, cables: Mapping[str, CableKeys], day: date, overdue_reason: str | None, *, simulated: bool
) -> Iterator[Finding]:
    """Yield what the person who signs must know of a path's loss on that day. `simulated` is said of its instrument."""
    for name in link.path.cables:
        keys = cables[name]
        it = f"cable or pad {keys.serial} ({name})" if keys.serial else f"cable or pad {name}"
        yield from due_findings(it, keys, day, overdue_reason, simulated=simulated)
    if link.loss.simulated and not simulated:
        message = f"The loss of the {link.path} comes from a simulated calibration, and its instrument is real."
        yield Finding("blocking", message, "loss-simulated")
