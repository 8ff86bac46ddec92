"""The paths that a plan uses: their loss, and what it takes to connect them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rfverdict.acquire.bench.bench_file import SignalPath
from rfverdict.acquire.files.path_loss import MAX_MHZ, Loss, check_usable, read_loss_file
from rfverdict.model.errors import InputError


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    """A path, with its loss read in."""

    path: SignalPath
    loss: Loss

    @property
    def position(self) -> tuple[str, ...]:
        """The parts of a position such as `A=1, B=2`."""
        return tuple(part.strip() for part in self.path.position.split(",")) if self.path.position else ()

    def switched_apart_from(self, other: "Link") -> bool:
        ours, theirs = ({part.upper().replace(" ", "") for part in link.position} for link in (self, other))
        return self.path.switch == other.path.switch and not (ours <= theirs or theirs <= ours)

    def clashes_with(self, other: "Link") -> bool:
        """Whether the two lead from different ports to one input, and no switch chooses between them."""
        shared = self.path.instrument == other.path.instrument and self.path.port != other.path.port
        return shared and not self.switched_apart_from(other)


def link_of(path: SignalPath, bench_path: Path) -> Link:
    try:
        loss = _loss(path, bench_path.parent)
        check_usable(loss, path.amplified, "if the path holds an amplifier, say amplified = true")
    except (InputError, ValueError) as error:
        raise InputError(f"{bench_path}: {path}: {error}") from None
    return Link(path, loss)


def _loss(path: SignalPath, folder: Path) -> Loss:
    if path.loss_db is None:
        return read_loss_file(folder / str(path.loss_file).replace("\\", "/"))
    rows = path.loss_db if isinstance(path.loss_db, tuple) else ((0, path.loss_db), (MAX_MHZ, path.loss_db))
    return Loss(tuple(mhz for mhz, _ in rows), tuple(db for _, db in rows))


def positions(links: Iterable[Link]) -> dict[str, str]:
    """Where each switch must stand for all these paths to be connected at once."""
    parts: dict[str, dict[str, None]] = {}
    for link in links:
        if link.path.switch:
            parts.setdefault(link.path.switch, {}).update(dict.fromkeys(link.position))
    return {switch: ",".join(each) for switch, each in parts.items()}
