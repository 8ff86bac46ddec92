"""The gains in a table that names no power, such as a list of the antennas that may be fitted."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import Column
from rfverdict.acquire.files.power_tables.layout.headings import OF_ALL_CHAINS, port_in
from rfverdict.acquire.files.power_tables.quantities import Figure, figure_in, is_absent, plain, unit_in
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.acquire.files.power_tables.text.statements import Statement, statements_in
from rfverdict.model.tables import Directional, Entry, ListedGain
from rfverdict.model.technologies import array_kind_in, technologies_in

_GHZ = re.compile(r"(?<![\d.])(\d(?:\.\d+)?) ?g(?:hz)?\b")
_RANGE = re.compile(r"(?<![\d.])(\d{3,5}(?:\.\d+)?) ?(?:mhz)? ?[-~] ?(\d{3,5}(?:\.\d+)?)")
_WIFI_MHZ = {2: (2400, 2500), 5: (4900, 5925), 6: (5925, 7125)}  # by the gigahertz that each band is called
_ANY_MHZ = 0, 1e9
_AROUND = 1.2
_SET = r"^(?:ant\w*\.? )?(?:set|group|option|config\w*)(?: ?(?:no\.?|#))?$"
_NAME = r"\btype$|^(?:ant\w*\.? )?(?:model|name)"


def list_gains(sheet: Sheet, block: Block, columns: Sequence[Column], out: Collected) -> None:
    gains = [column for column in columns if "gain" in (column.role, column.was)]
    labels = [column for column in columns if column not in gains]
    above = dict.fromkeys((column.index for column in labels), "")
    title = ""
    for row in block.body if gains else ():
        if row in block.sections:
            title = " ".join(text for _, text in sheet.filled(row))
            continue
        own = {c.index: sheet.text(*sheet.source(row, c.index)) for c in labels}
        # A blank may be a merged cell that was saved as CSV. The set and the antenna carry on, and a band does not.
        above |= {index: text for index, text in own.items() if text}
        named = {kind: next((above[c.index] for c in labels if c.says(kind)), "") for kind in (_SET, _NAME)}
        ports = (_port(above[column.index]) for column in labels if column.role == "port")
        port, words = next(ports, ""), plain(" ".join([title, *own.values()]))
        for column in () if _only_receives(words) else gains:
            place = sheet.source(row, column.index)
            text, cell, said = sheet.text(*place), sheet.cell(*place), f"{words} {plain(column.heading)}"
            if found := _gain_in(text, column):
                ranges = (figure_in("frequency", own[c.index], c.unit) for c in labels if c.role == "frequency")
                band_mhz, antenna_set = _band_mhz(ranges, said), "" if is_absent(named[_SET]) else named[_SET]
                directional: Directional | None = (
                    (array_kind_in(said) or "any") if column.says(f"{OF_ALL_CHAINS}|cdd") else None
                )
                entry, own_port = Entry(found.value, cell, text), column.port or port
                listed = ListedGain(
                    entry, *band_mhz, _technology(said), own_port, antenna_set, named[_NAME], directional
                )
                out.listed_gains.append(listed)
            elif text and not is_absent(text):
                out.say("blocking", f"{cell}: the listed gain {text[:60]!r} cannot be read.", "table-unreadable-cell")


def stated_gains(statements: Iterable[Statement]) -> Iterator[ListedGain]:
    """Yield the gains that a cover states. A line that names several bands or radios is taken for any."""
    for statement in statements:
        words = plain(statement.line)
        if statement.role == "gain" and statement.named.unit in ("dBi", "dBd"):
            found = figure_in("gain", statement.text, statement.named.unit)
            if found and not (_only_receives(words) or re.search(f"{OF_ALL_CHAINS}|grant|allow|permi", words)):
                entry = Entry(found.value, statement.cell, statement.text)
                yield ListedGain(entry, *_band_mhz([], words), _technology(words))


def _only_receives(words: str) -> bool:
    if re.search(r"\bt(?:x|rx)\b|transmi|transceiv", words):
        return False
    return bool(re.search(r"receive|\brx\b", words) or (re.search("gnss|gps", words) and not technologies_in(words)))


def _gain_in(text: str, column: Column) -> Figure | None:
    """Of a cell with remarks or several figures, such as "3 / 5 (peak)", the highest counts."""
    if column.unknown_unit and not unit_in(text):
        return None
    stated = (
        (each.text, each.named.unit or column.unit)
        for each in statements_in([("", f"gain: {text}")])
        if each.role == "gain"
    )
    figures = (figure_in("gain", *each) for each in [(text, column.unit), *stated])
    return next(figures) or max(filter(None, figures), default=None)


def _port(text: str) -> str:
    return port_in(text) or (text if re.fullmatch(r"\d|[A-D]", text) else "")


def _technology(words: str) -> str | None:
    named = technologies_in(words)
    return named.pop() if len(named) == 1 else None


def _band_mhz(frequencies: Iterable[Figure | None], words: str) -> tuple[float, float]:
    """Return the band that an antenna serves. One that names none may serve any."""
    bands = [(found.value, found.top) for found in frequencies if found and found.top]
    bands = bands or [(float(low), float(high)) for low, high in _RANGE.findall(words) if float(low) < float(high)]
    if not bands and "cellular" not in technologies_in(words):  # where 5G is a generation
        for ghz in map(float, _GHZ.findall(words)):
            bands.append(_WIFI_MHZ.get(int(ghz)) or (1000 * ghz / _AROUND, 1000 * ghz * _AROUND))
    return (min(low for low, _ in bands), max(high for _, high in bands)) if bands else _ANY_MHZ
