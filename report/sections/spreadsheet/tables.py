"""Tables whose cells cite each other. `Cell.formula` gives the notation."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Power
from rfverdict.model.figures import unit_text
from rfverdict.report.blocks import BLANK, number, table
from rfverdict.report.document import Cell, Column, Row, Table
from rfverdict.report.sections.channels import Gap

REMARK = Column("Remark")
_INPUTS_NOTE = (
    "The workings repeat the calculation as formulas. Shaded blue figures, here and on the next sheets, are inputs: "
    "change one and the workings follow. The report's own sheets and its verdicts stay as they are."
)


class Worksheet:
    """A table that is filled row by row, each row by column title."""

    def __init__(self, caption: str, columns: Sequence[Column], note: str) -> None:
        self.caption, self.columns, self.note = caption, columns, note
        self.rows: list[Row] = []
        self.places: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def add(self, cells: Mapping[str, Cell], key: Hashable = None, worst: bool = False) -> None:
        self.places[key] = len(self)
        self.rows.append(Row(tuple(cells.get(column.title, BLANK) for column in self.columns), worst))

    def at(self, column: str, key: Hashable) -> str:
        return f"[{self.caption}|{column}|{self.places[key]}]"

    def span(self, column: str, first: int, last: int | None = None) -> str:
        """Cite a column from one row to another, which is the last so far unless it is given."""
        return f"[{self.caption}|{column}|{first}:{len(self) - 1 if last is None else last}]"

    def table(self) -> Table | None:
        return table(self.caption, self.columns, self.rows, self.note)


class Inputs(Worksheet):
    """Values that many rows share, each in one cell."""

    def __init__(self) -> None:
        super().__init__("Inputs", (Column("Of"), Column("Input"), Column("Value", "number")), _INPUTS_NOTE)

    def cite(self, owner: tuple[str | float, ...], name: str, value: float, unit: str) -> str:
        """Cite an input, adding it if it is new. `owner` holds names, and figures that tell two of one name apart."""
        key = owner, name, value
        if key not in self.places:
            names = ", ".join(part for part in owner if isinstance(part, str) and part)
            self.add({"Of": Cell(names), "Input": Cell(name), "Value": with_unit(given(value, unit), unit)}, key)
        return self.at("Value", key)


def live(value: float | None, formula: str, unit: str = "") -> Cell:
    """Make a formula's cell, with the trailing zeros that a changed input will need."""
    if value is None:
        return BLANK
    places = 2 if unit.startswith("dB") or not value else max(2, 3 - math.floor(math.log10(abs(value))))
    return Cell(f"{value:z.{places}f}" if places < 10 else f"{value:.3e}", value, formula=formula)


def given(value: float | None, unit: str = "") -> Cell:
    return replace(live(value, "", unit), editable=value is not None)


def with_unit(cell: Cell, unit: str) -> Cell:
    return cell if cell is BLANK else replace(cell, unit=unit_text(unit))


def naming(power: Power) -> dict[str, Cell]:
    return {"Radio": Cell(power.radio), "Mode": Cell(power.mode_text), "Frequency": number(power.frequency_mhz, "MHz")}


def gap_naming(gap: Gap) -> dict[str, Cell]:
    return {"Radio": Cell(gap.radio), "Mode": Cell(gap.mode), "Frequency": number(gap.frequency_mhz, "MHz")}


def power_key(power: Power) -> Hashable:
    return power.label, power.antenna_set, power.listed, power.radiated_dbm is None, power.duty_percent
