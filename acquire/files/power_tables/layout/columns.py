"""What each column of a block means, from all of its headings."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from rfverdict.acquire.files.power_tables.layout import headings
from rfverdict.acquire.files.power_tables.layout.blocks import Block, axis_of, is_unit_row
from rfverdict.acquire.files.power_tables.layout.headings import Role
from rfverdict.acquire.files.power_tables.layout.units import UNITS_OF, named_by
from rfverdict.acquire.files.power_tables.mapping import Mapping
from rfverdict.acquire.files.power_tables.quantities import UNITS, is_absent, is_figure, is_unit, plain, unit_in
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet, letters

LABELS = ("radio", "band", "mode", "bandwidth", "label")
POWERS = frozenset({"power", "target", "tune-up"})
_PLACING = ("channel", "frequency", "highest-frequency", "port", "band", "mode")  # they say whose a figure is
_SAMPLE = 50


@dataclass(slots=True)
class Column:
    index: int
    cell: str
    heading: str
    role: Role = "ignore"
    unit: str = ""
    unknown_unit: str = ""  # what the heading has in place of a unit
    unit_chosen: bool = False  # by a mapping
    port: str = ""
    summed: bool = False  # over the chains
    label: str = ""  # a mode that heads the column
    channel: tuple[str, str] | None = None  # the cell and text that give the whole column its channel
    frequency: tuple[str, str, str] | None = None  # likewise, with a unit
    chosen: bool = False  # by a mapping
    unknown_heading: bool = False  # its heading is not known, and nothing has settled its role since
    test_loss: bool = False  # it is set aside as the loss of the test set-up
    why: str = "it is no input"  # why it is not used, only for display
    was: Role = "ignore"  # before it lost to another column of that meaning
    twin: "Column | None" = None  # the same power in another unit

    def says(self, pattern: str) -> bool:
        return headings.says(self.heading, pattern)

    @property
    def radiated(self) -> bool:
        return self.says(f"{headings.EIRP_OR_ERP}|radiated|field") or "V/m" in self.unit

    @property
    def kind(self) -> Literal["burst", "frame-average", "peak"] | None:
        if self.says(r"frame|time.?(?:based.)?av"):
            return "frame-average"
        if self.says("burst"):
            return "burst"
        return "peak" if self.says(r"\b(?:peak|pk)\b") else None

    def drop(self, why: str) -> None:
        self.was, self.role = self.role, "ignore"
        self.unknown_heading, self.why = False, why


def read_columns(sheet: Sheet, block: Block, mapping: Mapping) -> list[list[Column]]:
    """Return the columns of each table in the block, as tables may stand side by side."""
    axes = {row: axis_of(sheet.filled(row)) for row in block.header}
    columns = []
    for index, stack in enumerate(_stacks(sheet, block.header, axes)):
        texts = (sheet.text(row, index) for row in islice(block.body, 20 * _SAMPLE) if row not in block.sections)
        sample = list(islice((text for text in texts if text and not is_absent(text)), _SAMPLE))
        if stack or sample:
            column = _column(sheet, block.header[0], index, stack, axes)
            _by_content(column, sample)
            names = [text for _, text in stack]
            _by_mapping(column, names, mapping)
            if column.role in UNITS_OF and not column.unit_chosen:
                in_unit_row = len(stack) > 1 and is_unit_row(sheet.filled(stack[-1][0]))
                names = [name for name in names if not is_figure(name)]
                column.unit, column.unknown_unit = named_by(names, column.role, in_unit_row)
            columns.append(column)
    return _side_by_side(columns)


def _stacks(sheet: Sheet, header: list[int], axes: dict[int, str]) -> list[list[tuple[int, str]]]:
    """Return each column's headings from the top down. One that spans columns is given to each."""
    width = max(len(sheet.rows[row]) for row in header)
    stacks: list[list[tuple[int, str]]] = [[] for _ in range(width)]
    for level, row in enumerate(header):
        spanning = ""
        for index, stack in enumerate(stacks):
            text = sheet.text(row, index)
            below = any(sheet.text(lower, index) for lower in header[level + 1 :])
            if text:
                spanning = text if below else ""
            elif (source := sheet.merged.get((row, index))) and source[0] == row:
                text = sheet.text(*source)
            elif below and not any(sheet.text(upper, index) for upper in header[:level]):
                text = spanning
            else:
                spanning = ""
            if axes[row] and headings.role_of(text) in ("channel", "frequency"):
                spanning = ""  # it names the row, not the column
            elif text:
                stack.append((row, text))
    return stacks


def _column(sheet: Sheet, top: int, index: int, stack: list[tuple[int, str]], axes: dict[int, str]) -> Column:
    column = Column(index, sheet.cell(stack[-1][0] if stack else top, index), " ".join(text for _, text in stack))
    names = []
    for row, text in stack:
        cell = sheet.cell(row, index)
        if axes[row] and (is_figure(text) or is_absent(text)):
            if axes[row] == "channel":
                column.channel = cell, text
            else:
                named = (name for name in sheet.rows[row] if headings.role_of(name) == "frequency")
                column.frequency = cell, text, unit_in(next(named))
            continue
        if number := headings.channel_in(text) or (text if re.fullmatch(r"\d{1,2}|1\d\d", text) else ""):
            column.channel = cell, number
        if text != number and (mhz := headings.frequency_in(text)) and not re.search(r"\b\d(?:.\d)? ?ghz", mhz):
            column.frequency = cell, mhz, ""
        if not is_figure(text) and not is_absent(text):
            names.append(text)
    _by_heading(column, names)
    return column


def _by_heading(column: Column, names: list[str]) -> None:
    roles = [role for name in names if (role := headings.role_of(name))]
    column.unit = next((unit for name in reversed(names) if (unit := unit_in(name))), "")
    column.port = next((port for name in reversed(names) if (port := headings.port_in(name))), "")
    column.summed = any(map(headings.is_total, names[-1:] if column.port else names)) or (
        not column.port and column.says(r"\bmimo\b") and len(names) > 1
    )
    positioned = any(map(headings.is_position, names))
    across = column.channel or column.frequency or (positioned and "frequency" not in roles)
    if across or column.port or column.summed:
        roles = [role for role in roles if role not in _PLACING]
    if len(roles) > 1 and "ignore" not in roles and roles[0] in ("gain", "tune-up", "target") and roles[-1] == "power":
        roles.pop()  # "Peak" below "Gain"
    if len(roles) > 1 and roles[0] in UNITS_OF and plain(names[-1]).strip("()[]") == "ratio":
        roles.pop()  # it stands for a unit, and is no result
    if roles:
        granted = headings.role_of(" ".join(names)) == "granted-gain"  # its words may be spread over several rows
        column.role = "ignore" if "ignore" in roles else "granted-gain" if granted else roles[-1]
        if roles[0] == "tune-up" and plain(names[-1]).startswith("max"):
            column.role = "tune-up"
    elif across or column.port or column.summed or headings.is_power_unit(column.unit):
        column.role = "power"
    elif column.unit in UNITS["frequency"]:
        column.role = "frequency"
    else:
        column.unknown_heading, column.why = True, "its heading is not known"
    if column.role in POWERS:
        units = (unit_in(name) for name in reversed(names))
        column.unit = next((unit for unit in units if headings.is_power_unit(unit)), "")
        modes = [name for name in names if not (headings.is_subheading(name) or headings.frequency_in(name))]
        column.label = " ".join(modes) if len(names) > 1 else ""
    if column.summed:
        column.port = ""


def _by_content(column: Column, sample: list[str]) -> None:
    """Where the heading can mean two things, the cells below it decide."""
    figures = [text for text in sample if is_figure(text)]
    units = {unit_in(text) for text in figures}
    if column.role == "tolerance":
        with_target = any(re.match(r"-?[\d.,]+ ?(?:dbm)? ?(?:±|\+)|[1-9]\d\b(?! ?%)", plain(t)) for t in figures)
        if with_target and column.unit != "%":
            column.role = "tune-up"
    elif column.role in ("port", "ignore") and figures and units <= {"dBi", "dBd"}:
        column.role = "gain"
    elif column.role == "frequency" and column.says(r"\bband\b") and not figures:
        column.role = "band"
    elif column.role == "power" and sample and not figures and not column.unit and column.says("level|class|mode"):
        column.role = "label"
    elif column.unknown_heading and sample and all(map(is_unit, sample)):
        column.role = "unit"
    elif column.unknown_heading and figures and all(map(headings.is_power_unit, units)):
        column.role = "power"
    elif column.unknown_heading and sample and not figures and not column.says("result|status|by$|operator|tester"):
        column.role = "channel" if all(re.fullmatch(r"(?i)ch ?\d+", text) for text in sample) else "label"
    if column.role == "power" and column.says("level|class") and not column.unit and units == {""}:
        column.role = "label"


def _by_mapping(column: Column, names: list[str], mapping: Mapping) -> None:
    keys = {letters(column.index).lower(), plain(column.heading), *map(plain, names)}
    for key, choice in mapping.columns.items():
        if plain(key) in keys:
            column.port = choice.port or column.port
            if choice.unit:
                column.unit, column.unit_chosen = choice.unit, True
            if choice.meaning:
                column.role, column.chosen, column.why = choice.meaning, True, "the mapping says so"
                column.unknown_heading, column.summed = False, choice.meaning == "total"


def _side_by_side(columns: list[Column]) -> list[list[Column]]:
    tables: list[list[Column]] = [[]]
    for position, column in enumerate(columns):
        table = tables[-1]
        roles = {other.role for other in table}
        again = column.role in (*LABELS, "channel", "frequency") and any(o.heading == column.heading for o in table)
        apart = bool(table) and column.index > table[-1].index + 1 and "frequency" in roles
        rest = {other.role for other in columns[position:]}
        if (again or (apart and "frequency" in rest)) and all(part & POWERS for part in (roles, rest)):
            shared = [] if column.role in LABELS or apart else [other for other in table if other.role in LABELS]
            tables.append(shared)
        tables[-1].append(column)
    return tables
