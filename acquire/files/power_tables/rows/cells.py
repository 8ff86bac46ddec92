"""The figures in one row: which cell belongs to which power, in what unit, and what is wrong with it."""

import re
from functools import lru_cache

from rfverdict.acquire.files.power_tables import quantities
from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import Column
from rfverdict.acquire.files.power_tables.layout.merged_cells import Row
from rfverdict.acquire.files.power_tables.layout.units import Named, named_in
from rfverdict.acquire.files.power_tables.quantities import is_figure, parse, plain
from rfverdict.acquire.files.power_tables.rows import checks
from rfverdict.acquire.files.power_tables.rows.checks import Read
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet, Stored
from rfverdict.acquire.files.power_tables.text.titles import Context
from rfverdict.model.findings import Finding
from rfverdict.model.tables import Entry

_USUAL_M = ("1", "3", "10", "30", "300")
_MEASURED_AT = re.compile(r"(?:@|\bat|(?:test|meas\w*) distance\D{0,5}) ?([1-9]\d{0,2}) ?m(?:et[re]+s?)?\b")
_RADIATED = re.compile(r"eirp|(?<![a-z])erp\b|v/m")


class RowReader:
    """Reads the row that `row` holds, and gathers its `problems`."""

    def __init__(self, sheet: Sheet, block: Block, columns: list[Column], decimal: str | None, out: Collected) -> None:
        self.sheet, self.block, self.columns, self.out = sheet, block, columns, out
        self.by_role: dict[str, list[Column]] = {}
        for column in columns:
            self.by_role.setdefault(column.role, []).append(column)
        self.sources = self._of("power") or self._of("target") or self._of("tune-up")
        self.decimal = decimal or self._decimal_mark()
        # Where only the tune-up names a unit, the readings beside it share it.
        self.power_unit = next((c.unit for c in self._of("tune-up") + self._of("target") if c.unit == "dBm"), "")
        self.tune_up_unit = "dBm" if any(column.unit == "dBm" for column in self.sources) else ""
        self.context = Context()
        self.number, self.row = 0, Row()
        self.problems: list[Finding] = []
        self.fills: set[Entry] = set()  # the row's figures that fill a blank from another cell

    def _of(self, role: str) -> list[Column]:
        return self.by_role.get(role, [])

    def _decimal_mark(self) -> str:
        indexes = [column.index for column in self.columns if column.role in quantities.PARSERS]
        texts = {self.sheet.text(row, index) for row in self.block.body for index in indexes}
        return quantities.decimal_mark(t for t in texts if not isinstance(t, Stored) and len(t) < 50 and is_figure(t))

    def _text(self, column: Column) -> str:
        return found[0] if (found := self.row.get(column.index)) else ""

    def _place(self, column: Column) -> str:
        return self.sheet.cell(self.number, column.index)

    def _mark(self, text: str) -> str:
        return "." if isinstance(text, Stored) else self.decimal

    def _pick(self, role: str, source: Column, port: str) -> Column | None:
        """Return the column of this role that belongs to the power in `source`."""
        fitting = [
            column
            for column in self.by_role.get(role, ())
            if (not column.port or not port or checks.same_port(column.port, port))
            and column.label in ("", source.label)
            and (not column.frequency or not source.frequency or column.frequency[1] == source.frequency[1])
            and (not column.channel or not source.channel or column.channel[1] == source.channel[1])
        ]
        if len(fitting) < 2:
            return fitting[0] if fitting else None
        own = [column for column in fitting if bool(column.port) == bool(port)] or fitting
        # With several antennas and no word of which is used, the most gain and the least loss are the safe ones.
        # Behind an EIRP it is the other way round, since the least gain needs the most conducted power.
        lowest = role == ("gain" if self._is_radiated(source) else "cable-loss")
        figures = [(found.entry.value, c) for c in own if (found := self._cell(c))]
        return (min if lowest else max)(figures, key=lambda pair: pair[0])[1] if figures else own[0]

    def _says(self, source: Column) -> str:
        """Return all the words that tell what kind of power this is."""
        units = " ".join(map(self._text, self._of("unit")))
        return f"{source.heading} {units} {self._text(source)}".lower().replace(".", "")

    def _is_radiated(self, source: Column) -> bool:
        return source.radiated or bool(_RADIATED.search(self._says(source)))

    def _figure(self, role: str, cell: str, text: str, unit: str, how: str = "", head: str = "") -> Read | None:
        found = parse(role, text, unit, self._mark(text))
        if isinstance(found, str):
            if role != "bandwidth":
                message = f"{cell}: the {role.replace('cable-', 'cable ')} {text[:60]!r} {found}"
                self.problems.append(Finding("blocking", message, "table-unreadable-cell"))
            return None
        if found is None:
            return None
        if found.doubt:
            self.out.say(found.doubt.severity, f"{head or cell}: {found.doubt.message}.", found.doubt.code)
        return Read(Entry(found.value, cell, text, ", ".join(filter(None, (found.how, how)))), found)

    def _cell(self, column: Column, role: str = "") -> Read | None:
        if not (found := self.row.get(column.index)):
            return None
        text, source = found
        role = role or column.role
        named, where = self._unit(column, role)
        unit = quantities.unit_in(text) or named.unit
        if unit.endswith("V/m") and " @ " not in named.unit and (metres := self._measuring_distance()):
            named = Named(f"{unit} @ {metres} m")
        if named.unknown and is_figure(text) and not quantities.unit_in(text):
            remedy = f'Correct it, or name the unit in a mapping: "{column.heading}" = {{ unit = "..." }}'
            self._refuse_unit(role, where, named.unknown, remedy)
            return None
        cell = self._place(column)
        if source is None:
            return self._figure(role, cell, text, named.unit, head=column.cell)
        if read := self._figure(role, self.sheet.cell(*source), text, named.unit, f"fills {cell}", column.cell):
            self.fills.add(read.entry)
        return read

    def _measuring_distance(self) -> str:
        """Return the metres at which a field was read, from a column or else a title. A separation is not that."""
        for column in self._of("ignore"):
            in_metres = column.says(r"[(/\[] ?m(?:et[re]+s?)?\b")
            found = re.fullmatch(r"([1-9]\d{0,2}(?:[.,]\d)?)( ?m)?", plain(self._text(column)))
            if not (found and column.says("distance") and (in_metres or found[2])):
                continue
            if column.says("test|meas") or (found[1] in _USUAL_M and not column.says("sep|safe|min|mpe")):
                return found[1]
        said = set(_MEASURED_AT.findall(plain(self.context.text)))
        return said.pop() if len(said) == 1 else ""

    def _refuse_unit(self, role: str, cell: str, unit: str, remedy: str) -> None:
        message = f"{cell}: {unit[:60]!r} is not a known unit for a {role.replace('cable-', 'cable ')}. {remedy}"
        if role in ("gain", "cable-loss", "duty", "tolerance"):
            self.out.say("blocking", f"{message}.", "table-unknown-unit")  # the row's power can still be read
        else:
            self.problems.append(Finding("blocking", message, "table-unknown-unit"))

    def _unit(self, column: Column, role: str) -> tuple[Named, str]:
        """Return the unit of a cell that names none itself, and the cell that names it."""
        is_power = quantities.PARSERS[role] is quantities.power
        kind = "power" if is_power else role
        if "unit" in self.by_role and kind in quantities.UNITS and (found := self._row_unit(column, kind)):
            return found
        if column.unit or column.unknown_unit or not is_power:
            return Named(column.unit, column.unknown_unit), column.cell
        if not self.power_unit and any(named := _title_unit(self.context.text)):
            return named, self.context.cell
        return Named(self.power_unit or ("" if column in self.sources else self.tune_up_unit)), column.cell

    def _row_unit(self, column: Column, kind: str) -> tuple[Named, str] | None:
        if column.unit and column not in self.sources and kind == "power":
            return None
        for other in sorted(self._of("unit"), key=lambda other: abs(other.index - column.index - 0.25)):
            text, cell = self._text(other), self._place(other)
            named = named_in(f"({text})", kind)
            if named.unit.partition(" @")[0] in quantities.UNITS[kind]:
                return named, cell
            # The unit of another kind of figure is known too, and an unknown one belongs to the column before it.
            own = not column.unit or other.index == column.index + 1 or column in self.sources
            foreign = quantities.is_unit(text) or (kind != "power" and quantities.unit_in(text))
            if named.unknown and own and not column.unit_chosen and not foreign:
                return named, cell
        return None

    def _get(self, role: str, source: Column, port: str) -> Read | None:
        column = self._pick(role, source, port) if role in self.by_role else None
        if column and column.index in self.row:
            return self._cell(column)
        if not (stated := self.context.stated.get(role)):
            return None
        if stated.named.unknown:
            self._refuse_unit(role, stated.cell, stated.named.unknown, "Correct it, or give the figure a column")
            return None
        unit = stated.named.unit or (self.tune_up_unit if role == "tune-up" else "")
        read = self._figure(role, stated.cell, stated.text, unit, "from the title")
        return read and Read(read.entry._replace(text=f"{stated.text} {stated.named.unit}".strip()), read.figure)


@lru_cache(maxsize=256)
def _title_unit(title: str) -> Named:
    """Return the unit that a title gives the powers, as "Output power in mW" does. Two different ones give none."""
    parts = re.findall(r"(?:\(|\[|\bin |units?: ?)([^\s\d()\[\],;][^\s()\[\],;]*)", plain(title))
    found = {named for part in parts if any(named := named_in(part, "power"))}
    return found.pop() if len(found) == 1 else Named()
