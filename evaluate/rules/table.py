"""Tables by frequency whose cells are formulas. The text that a report prints is the text that is computed."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

from rfverdict.evaluate.results import Serves

TableRow = tuple[float, float, *tuple[str, ...]]  # from MHz, to MHz, then a formula or "" for each column


@cache
def _power_law(formula: str) -> tuple[float, float]:
    """Factor and exponent of a formula such as `180/f^2`. `f` is in MHz, `F` in GHz."""
    factor, exponent = 1.0, 0.0
    for operator, base, power in re.findall(r"([×/]?)([^×/^]+)(?:\^([\d.]+))?", formula):
        signed = float(power or 1) * (-1 if operator == "/" else 1)
        if base in ("f", "F"):
            exponent += signed
        factor *= math.pow({"f": 1, "F": 0.001}.get(base) or float(base), signed)
    return factor, exponent


def compute(formula: str, frequency_mhz: float) -> float:
    factor, exponent = _power_law(formula)
    return factor * math.pow(frequency_mhz, exponent)


@dataclass(frozen=True)
class FrequencyTable:
    clause: str
    columns: tuple[str, ...]
    rows: tuple[TableRow, ...]
    # Which row owns the edge between two. Where the rule is silent, both do, and the lower value counts.
    edge: Literal["both", "row-above", "row-below"] = "both"

    @property
    def edges_mhz(self) -> tuple[float, ...]:
        return (self.rows[0][0], *(row[1] for row in self.rows))

    @property
    def span(self) -> str:
        return f"{self.rows[0][0]:g} to {self.rows[-1][1]:g} MHz"

    def cells(self, frequency_mhz: float) -> list[tuple[float, str] | None]:
        """For each column, the value and its formula, if the table has one here."""
        rows = [row for row in self.rows if row[0] <= frequency_mhz <= row[1]]
        if len(rows) > 1:
            rows = [row for row in rows if row[0] == row[1]] or rows  # a row for this one frequency
            rows = {"both": rows, "row-above": rows[-1:], "row-below": rows[:1]}[self.edge]
        found: list[tuple[float, str] | None] = [None] * len(self.columns)
        for _, _, *formulas in rows:
            for column, formula in enumerate(formulas):
                if formula:
                    cell = compute(formula, frequency_mhz), formula
                    found[column] = min(cell, found[column] or cell)
        return found

    def serves(self, population: str | None = None) -> tuple[Serves, ...]:
        return tuple(Serves(population, row[0], row[1]) for row in self.rows)

    def printed(self, *label: str) -> tuple[tuple[str, ...], ...]:
        return tuple(
            (*label, f"{low:g}–{high:g}" if low < high else f"{low:g}", *(c or "–" for c in cells))
            for low, high, *cells in self.rows
        )
