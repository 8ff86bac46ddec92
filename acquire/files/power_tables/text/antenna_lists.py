"""The gains in a table that names no power, such as a list of the antennas that may be fitted."""

import re
from collections.abc import Iterator, Sequence

from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import Column
from rfverdict.acquire.files.power_tables.quantities import Figure, plain
from rfverdict.acquire.files.power_tables.rows.cells import parse
from rfverdict.acquire.files.power_tables.rows.unused_columns import OF_ALL_CHAINS
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.model.tables import Entry, ListedGain
from rfverdict.model.technologies import technology_of

_RECEIVES = re.compile(r"gnss|gps|receive|\brx\b")
_GHZ = re.compile(r"(?<![\d.])(\d(?:\.\d+)?) ?g(?:hz)?\b")
_AROUND = 1.2  # a band that is called 5 GHz reaches to 5.9


def listed_gains(sheet: Sheet, block: Block, columns: Sequence[Column]) -> Iterator[ListedGain]:
    gains = [column for column in columns if "gain" in (column.role, column.was) and not column.says(OF_ALL_CHAINS)]
    for row in block.body if gains else ():
        labels = plain(" ".join(text for _, text in sheet.filled(row)))
        for column in () if _RECEIVES.search(labels) else gains:
            text, words = sheet.text(row, column.index), f"{labels} {plain(column.heading)}"
            if isinstance(found := parse("gain", text, column.unit, ""), Figure):
                entry = Entry(found.value, sheet.cell(row, column.index), text)
                yield ListedGain(entry, *_band_mhz(sheet, row, columns, words), technology_of(words))


def _band_mhz(sheet: Sheet, row: int, columns: Sequence[Column], words: str) -> tuple[float, float]:
    """An antenna that names no band may serve any."""
    for column in columns:
        found = parse("frequency", sheet.text(row, column.index), column.unit, "")
        if column.role == "frequency" and isinstance(found, Figure) and found.top:
            return found.value, found.top
    named_mhz = [1000 * float(ghz) for ghz in _GHZ.findall(words)]
    return (min(named_mhz) / _AROUND, max(named_mhz) * _AROUND) if named_mhz else (0, 1e9)
