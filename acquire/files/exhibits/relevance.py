"""Which tables and columns are results under the rule. Limits, plain powers and other rules' results are not."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from rfverdict.acquire.files.exhibits.columns import EXPOSURES, POWERS, RESULTS, Column, is_number, regulators_in
from rfverdict.acquire.files.exhibits.setting import Setting
from rfverdict.acquire.files.exhibits.tables import Row, Table
from rfverdict.model.exhibit import Asked, Exhibit, Remark

_NAMES = {"fcc": "the FCC", "ised": "ISED", "eu": "Europe", "icnirp": "Australia"}
_FAMILIES = {"density": "a limit on density", "figure": "KDB 447498's figure", "power": "a threshold of power"}
_LIKE_A_RESULT = re.compile(r"0[.,]0\d+|\d[.,]\d+e-\d+", re.IGNORECASE)


def for_the_rule(table: Table, setting: Setting, asked: Asked, exhibit: Exhibit) -> Iterator[Table]:
    """Yield the parts of the table to be checked, and tell the exhibit why the rest is not."""
    kinds = {column.kind for column in table.columns}
    if not table.rows:
        return
    if _lists_limits(table):
        exhibit.set_aside.append(Remark(table.place, "it lists limits"))
    elif not any(_is_result(column, table, setting) for column in table.columns):
        texts = [cell.text for row in table.rows for cell in row.cells]
        strange = "unknown" in kinds and ("distance" in kinds or not kinds & {*POWERS, "frequency"})
        near = any(column.kind == "distance" and column.unit != "m" for column in table.columns)
        if strange and ((near and "verdict" in kinds) or any(map(_LIKE_A_RESULT.fullmatch, texts))):
            exhibit.unchecked.append(Remark(table.place, "it may hold results, but its headings are not understood"))
        elif len(table.rows) > 1 and kinds & {*POWERS}:
            exhibit.set_aside.append(Remark(table.place, "it gives powers, and no figure of exposure"))
    else:
        # A line across the table, or a column, may name a regulator for some rows only.
        for _, rows in groupby(table.rows, lambda row: (row.texts_before, _regulator_of(row))):
            part = table._replace(rows=list(rows))
            part = part if part.rows[0] is table.rows[0] else part._replace(place=f"from {part.rows[0].place}")
            yield from _own_columns(part, setting, asked, exhibit)


def _regulator_of(row: Row) -> str:
    named = {name for cell in row.cells if len(cell.text) < 30 for name in regulators_in(cell.text)}
    return named.pop() if len(named) == 1 else ""


def _lists_limits(table: Table) -> bool:
    kinds = [column.kind for column in table.columns]
    if set(kinds) & {*POWERS, "gain", "verdict"} or not set(kinds) & {*RESULTS}:
        return False
    texts = [cell.text for row in table.rows for cell in row.cells]
    formulas = any(re.search(r"(?<![a-z])f(?![a-z])", text.lower()) and re.search(r"\d", text) for text in texts)
    by_range = any(column.says("frequency range") for column in table.columns) and not {"label", "limit"} & {*kinds}
    if formulas or by_range or any(column.says("averaging|period") for column in table.columns):
        return True
    return not set(kinds) & {*EXPOSURES} and (
        kinds.count("limit") > 2 or "frequency" not in kinds or len(table.rows) > 1
    )


def _is_result(column: Column, table: Table, setting: Setting) -> bool:
    """A limit on power may be the radio rule's, which has nothing to do with exposure."""
    if column.kind == "limit" and column.family == "power":
        named = column.says(r"threshold|exempt|exclu|th\b|\bsar\b|rss.?102|low.power")
        near = any(other.kind == "distance" for other in table.columns)
        return named or near or setting.speaks_of_exposure(table.rows[0].texts_before)
    if column.kind in ("ratio", "sum"):
        return not column.says(r"peak.?to|\bpapr\b|duty")
    if column.family == "figure":
        return any(other.kind == "distance" or other.says(r"exclu|\bsar\b|threshold|√") for other in table.columns)
    return column.kind in RESULTS


def _own_columns(table: Table, setting: Setting, asked: Asked, exhibit: Exhibit) -> Iterator[Table]:
    results = {at: column for at, column in enumerate(table.columns) if _is_result(column, table, setting)}
    others = _reasons(table, results, setting, asked)
    if not results.keys() - others.keys():
        exhibit.set_aside.append(Remark(table.place, next(iter(others.values()))))
        return
    columns = list(table.columns)
    for at, column in enumerate(table.columns):
        cells = [row.cells[at] for row in table.rows if is_number(row.cells[at].text)]
        # A density is the same under every regulator. A verdict goes with the results on its left.
        if at in others and not (column.kind == "value" and column.family == asked.family == "density"):
            exhibit.set_aside.append(Remark(table.place, f"of the column {column.heading!r}, {others[at]}"))
        elif column.kind == "verdict" and column.regulator not in ("", asked.regulator):
            pass
        elif column.kind == "unknown" and cells:
            why = f"the column {column.heading!r} is not checked, as its heading is not understood"
            exhibit.unchecked.append(Remark(cells[0].place, why if column.heading else "its column has no heading"))
        elif column.kind not in RESULTS or at in results:
            continue
        columns[at] = replace(column, kind="ignore")
    yield table._replace(columns=columns)


def _reasons(table: Table, results: dict[int, Column], setting: Setting, asked: Asked) -> dict[int, str]:
    """Why each column that is not for the rule is not. A ratio is for the same rule as the result on its left."""
    row, reasons = table.rows[0], {}
    family = next((column.family for column in results.values() if column.family), None)
    unit = next((column.unit for column in results.values() if column.family), "")
    regulator = ""
    for at, column in results.items():
        if column.family:
            # An unnamed limit goes with the named density on its left.
            follows = column.kind == "limit" and column.unit == unit
            family, unit, regulator = column.family, column.unit, regulator if follows else ""
        regulator = column.regulator or regulator
        whose = regulator or _regulator_of(row) or ("fcc" if family == "figure" else "")
        whose = whose or setting.regulator(row.texts_before, unit)
        if family not in (None, asked.family) and (asked.family, family) != ("figure", "power"):
            reasons[at] = f"it is for {_FAMILIES[family or '']}, not for {asked.rule}"
        elif whose not in ("", asked.regulator):
            reasons[at] = f"it is for {_NAMES[whose]}, not for {asked.rule}"
    return reasons
