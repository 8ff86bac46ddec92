"""Loss against frequency, from a table in the bench file, a Touchstone file or a CSV file."""

import csv
import hashlib
import re
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from pathlib import Path

from rfverdict.acquire.files.cells import MAX_MHZ
from rfverdict.acquire.files.loss_table import MAX_DB, read_loss_table
from rfverdict.acquire.files.touchstone import NO_PATH_LOSS, Row, is_touchstone, read_touchstone
from rfverdict.model.errors import InputError
from rfverdict.model.files import decode, read_bytes, storable
from rfverdict.model.readings import Cable

__all__ = [
    "MAX_LOSS_ROWS",
    "MAX_MHZ",
    "NETWORK_ANALYZER_NOISE_DB",
    "SIMULATED_MARK",
    "Chain",
    "Loss",
    "check_usable",
    "read_loss_file",
]

MAX_LOSS_BYTES = 50_000_000
MAX_LOSS_ROWS = 200_000
NETWORK_ANALYZER_NOISE_DB = 0.05  # a short cable may measure as this much gain
SIMULATED_MARK = "# SIMULATED by rfverdict"  # in the file of a calibration that a simulator took part in


@dataclass(frozen=True, slots=True)
class Loss:
    """Rows of rising frequency. A gain is a negative loss."""

    frequencies_mhz: tuple[float, ...] = field(repr=False)
    losses_db: tuple[float, ...] = field(repr=False)
    file: str = ""
    sha256: str = ""
    reference_ohm: tuple[float, ...] = (50, 50)
    simulated: bool = False

    def db_at(self, frequency_mhz: float) -> float:
        """Interpolate linearly between the rows. Outside them nothing is known, which is a ValueError."""
        mhz, db = self.frequencies_mhz, self.losses_db
        if not mhz[0] <= frequency_mhz <= mhz[-1]:
            raise ValueError(
                f"{self.file or 'loss_db'} covers {mhz[0]:.10g} to {mhz[-1]:.10g} MHz, not {frequency_mhz:.10g} MHz"
            )
        high = bisect_left(mhz, frequency_mhz)
        if mhz[high] == frequency_mhz:
            return db[high]
        low = high - 1
        return db[low] + (db[high] - db[low]) * (frequency_mhz - mhz[low]) / (mhz[high] - mhz[low])


@dataclass(frozen=True, slots=True)
class Chain:
    """Cables and pads in a row, whose losses add."""

    parts: tuple[tuple[Cable, Loss], ...]

    @property
    def simulated(self) -> bool:
        return any(loss.simulated for _, loss in self.parts)

    def cables_at(self, frequency_mhz: float) -> tuple[Cable, ...]:
        """Return each with its share. Outside the rows of any of them, that is a ValueError."""
        cables = []
        for cable, loss in self.parts:
            try:
                cables.append(replace(cable, loss_db=loss.db_at(frequency_mhz)))
            except ValueError as error:
                raise ValueError(f"cable {cable.name!r}: {error}") from None
        return tuple(cables)

    def db_at(self, frequency_mhz: float) -> float:
        return sum(cable.loss_db for cable in self.cables_at(frequency_mhz))


def read_loss_file(path: Path) -> Loss:
    """Read a Touchstone file, which its name or its content shows, or any other as a table."""
    data = read_bytes(path, MAX_LOSS_BYTES)
    text, suffix = decode(data), path.suffix.lower()
    try:
        if suffix == ".s1p":
            raise ValueError(f"a file of one port {NO_PATH_LOSS}")
        if suffix != ".s2p" and re.fullmatch(r"\.s\d+p", suffix):
            raise ValueError("a path has two ports; export it as .s2p")
        if suffix in (".s2p", ".ts") or is_touchstone(text):
            rows, reference_ohm = read_touchstone(text)
        else:
            rows, reference_ohm = read_loss_table(text), (50, 50)
        _check(rows)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    _, frequencies_mhz, losses_db = zip(*rows, strict=True)
    digest = hashlib.sha256(data).hexdigest()
    return Loss(frequencies_mhz, losses_db, storable(path.name), digest, reference_ohm, SIMULATED_MARK in text)


def check_usable(loss: Loss, amplified: bool, remedy: str) -> None:
    """Raise ValueError for a gain in a path that has no amplifier, or for a reference other than 50 ohms."""
    least_db, at_mhz = min(zip(loss.losses_db, loss.frequencies_mhz, strict=True))
    if least_db < (-NETWORK_ANALYZER_NOISE_DB if loss.file else 0) and not amplified:
        where = f" at {at_mhz:g} MHz" if at_mhz else ""
        raise ValueError(
            f"{loss.file or 'loss_db'} gives a gain of {-least_db:.2f} dB{where}. A loss is positive; {remedy}"
        )
    if set(loss.reference_ohm) != {50}:
        raise ValueError(f"{loss.file} is not referred to 50 ohms at both ports; export it so")


def _check(rows: list[Row]) -> None:
    if not 1 <= len(rows) <= MAX_LOSS_ROWS:
        raise ValueError(f"holds {len(rows)} rows of frequency and loss; 1 to {MAX_LOSS_ROWS} can be read")
    before_mhz = -1.0
    for number, frequency_mhz, loss_db in rows:
        if not 0 <= frequency_mhz <= MAX_MHZ:
            raise ValueError(f"line {number}: {frequency_mhz:g} MHz is not believable; name the unit in the heading")
        if frequency_mhz <= before_mhz:
            raise ValueError(f"line {number}: the frequencies must rise from row to row")
        if abs(loss_db) > MAX_DB:
            raise ValueError(f"line {number}: a loss of {loss_db:g} dB is not believable")
        before_mhz = frequency_mhz
