"""Read an exhibit for one rule. Every table is either taken, set aside with a reason, or reported as unchecked."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rfverdict.acquire.files.exhibits import sums
from rfverdict.acquire.files.exhibits.columns import EXPOSURES, POWERS, is_number
from rfverdict.acquire.files.exhibits.figures import figures_of, printed, quantities_of, tune_up_sum, verdict_in
from rfverdict.acquire.files.exhibits.groups import Group, groups_of
from rfverdict.acquire.files.exhibits.inputs import Entry, Inputs, read_inputs, readings_of
from rfverdict.acquire.files.exhibits.relevance import for_the_rule
from rfverdict.acquire.files.exhibits.sentences import tables_in_text
from rfverdict.acquire.files.exhibits.setting import Setting
from rfverdict.acquire.files.exhibits.tables import Table, tables_in
from rfverdict.acquire.files.power_tables.mapping import mapping_for
from rfverdict.acquire.files.power_tables.opening import open_book
from rfverdict.model.errors import InputError
from rfverdict.model.exhibit import Asked, Exhibit, PrintedFigure, PrintedRow, Reading, Remark
from rfverdict.model.findings import Finding

MAX_ROWS = 5000


@dataclass(slots=True)
class _Work:
    asked: Asked
    setting: Setting
    exhibit: Exhibit
    known: list[PrintedRow] = field(default_factory=list)  # the rows that have a power of their own

    def add(self, row: PrintedRow, found: Iterable[PrintedFigure | Remark]) -> PrintedRow:
        found = list(found)
        self.exhibit.unchecked += [each for each in found if isinstance(each, Remark)]
        row = replace(row, figures=tuple(each for each in found if isinstance(each, PrintedFigure)))
        self.exhibit.rows += [row] if row.figures else []
        return row


def read_exhibit(path: Path, asked: Asked, pages: str | None = None, tables: str | None = None) -> Exhibit:
    book, _ = open_book(path, mapping_for(path, None, pages, tables)[0])
    if sum(len(sheet.rows) for sheet in book.sheets) > 10 * MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {10 * MAX_ROWS:,} rows; choose pages or tables")
    found, texts = tables_in(book)
    work = _Work(asked, Setting(texts), Exhibit())
    doubts = (*book.unread, *(doubt for sheet in book.sheets for doubt in sheet.doubts))
    work.exhibit.unchecked += [Remark("", doubt.rstrip(".")) for doubt in doubts]
    if tables is None:
        found += tables_in_text(texts, {(c.place, c.text) for table in found for row in table.rows for c in row.cells})
    taken = [table for each in found for table in for_the_rule(each, work.setting, asked, work.exhibit)]
    if sum(len(table.rows) for table in taken) > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows of results; choose pages or tables")
    # A summary may stand before the tables that it repeats.
    for table in sorted(taken, key=lambda table: not any(column.kind in POWERS for column in table.columns)):
        _read_table(table, work)
    return work.exhibit


def _read_table(table: Table, work: _Work) -> None:
    members: list[PrintedRow | None] = []  # since the last total; None for a row that could not be read
    earlier = members
    beside: tuple[Group, Inputs, int] | None = None  # a sum in a column of its own, and where its rows begin
    for group in _with_shared_results_once(list(groups_of(table))):
        own = [entry for entry in group.entries if entry.column.kind != "unknown"]
        try:
            inputs = read_inputs(own, table.decimal_mark, group.row.texts_before, work.setting, work.asked)
            if group.is_total:
                _total(group, inputs, own, members or earlier, work)
                members, earlier = ([], members) if members and not beside else (members, earlier)
                continue
            if any(entry.cells[0].own for entry in inputs.of("sum")):
                if beside:
                    _total(*beside[:2], _sum_entries(beside[1]), members[beside[2] :], work)
                beside = group, inputs, len(members)
            members += _transmitters(group, inputs, work)
        except ValueError as error:
            work.exhibit.unchecked.append(Remark(group.row.place, f"it is not checked: {error}"))
            members.append(None)
    if beside:
        _total(*beside[:2], _sum_entries(beside[1]), members[beside[2] :], work)


def _sum_entries(inputs: Inputs) -> list[Entry]:
    """The sum, and the verdict if that follows it."""
    return [
        e for e in inputs.entries[inputs.entries.index(inputs.of("sum")[0]) :] if e.column.kind in ("sum", "verdict")
    ]


def _with_shared_results_once(groups: list[Group]) -> list[Group]:
    """A result in a cell that is merged over several channels is that of the strongest."""
    strongest: dict[str, tuple[float, int]] = {}
    for index, group in enumerate(groups):
        powers = [entry.cells[0].text for entry in group.entries if entry.column.kind in POWERS]
        levels = [float(n[0].replace(",", ".")) for text in powers if (n := re.match(r"-?\d+(?:[.,]\d+)?", text))]
        for entry in group.entries:
            if entry.column.kind in ("value", "ratio"):
                place, level = entry.cells[0].place, (sum(levels), -index)
                strongest[place] = max(strongest.get(place, level), level)
    return [
        group._replace(
            entries=[
                entry
                for entry in group.entries
                if entry.column.kind not in ("value", "ratio") or strongest[entry.cells[0].place][1] == -index
            ]
        )
        for index, group in enumerate(groups)
    ]


def _row(group: Group, inputs: Inputs, readings: Iterable[Reading], findings: Iterable[Finding] = ()) -> PrintedRow:
    return PrintedRow(
        group.row.place, inputs.name, tuple(readings), (), tuple(findings), inputs.decimal_mark, inputs.whole_span
    )


def _transmitters(group: Group, inputs: Inputs, work: _Work) -> list[PrintedRow | None]:
    """Add a row's figures, and return what it puts into a total."""
    if "power" in inputs.missing and inputs.of(*EXPOSURES):
        return _repeated(group, inputs, work)
    lacking = [inputs.missing[name] for name in ("power", "frequency") if name in inputs.missing]
    findings = [
        *inputs.findings,
        *(Finding("blocking", f"There is no verdict, as {why}.", "exhibit-gap") for why in lacking),
    ]
    row = _row(group, inputs, readings_of(inputs, group.row.texts_before, work.setting, work.asked), findings)
    row = work.add(row, [*tune_up_sum(inputs), *figures_of(inputs, work.asked)])
    if "power" in inputs.missing:
        return []
    work.known.append(row)
    return [None if "gain" in inputs.missing and work.asked.family == "density" else row]


def _repeated(group: Group, inputs: Inputs, work: _Work) -> list[PrintedRow | None]:
    """A row with no power can be checked only if it repeats the figures of rows that have one."""
    terms = inputs.of("ratio") if len(inputs.of("ratio")) > 1 else inputs.of("value") or inputs.of("ratio")
    rows = [sums.row_that_prints(printed(entry, ()).text, work.known) for entry in terms]
    for entry, row in zip(terms, rows, strict=True):
        cell = entry.cells[0]
        if row is None:
            why = f"{cell.text!r} is not checked, as no power is given for it and no row with one prints it"
            work.exhibit.unchecked.append(Remark(cell.place, why))
        elif len(terms) == 1:
            figures = [printed(e, what) for e in inputs.entries if (what := quantities_of(e.column, work.asked))]
            verdicts = [] if inputs.of("sum") else list(map(verdict_in, inputs.of("verdict")))
            work.add(replace(row, place=group.row.place), [*figures, *verdicts])
    return rows


def _total(
    group: Group, inputs: Inputs, entries: Sequence[Entry], rows: Sequence[PrintedRow | None], work: _Work
) -> None:
    members = [row for row in rows if row]
    if not members or len(members) < len(rows):
        if any(is_number(entry.cells[0].text) for entry in entries):
            why = "its total is not checked, as not all that it adds is known"
            work.exhibit.unchecked.append(Remark(group.row.place, why))
        return
    distance_mm = inputs.keys["distance_mm"] if group.is_total and inputs.of("distance") else None
    readings = (each for choice in sums.memberships(members) for each in sums.together(*choice, distance_mm))
    gaps = [finding for row in members for finding in row.findings if finding.severity == "blocking"]
    row = replace(_row(group, inputs, readings, gaps[:1]), name=inputs.name if group.is_total else "Sum")
    found = list(sums.totals_in(entries, work.asked))
    for index, each in enumerate(found if gaps else ()):
        if isinstance(each, PrintedFigure) and not each.quantities[0].startswith(("value_", "eirp_", "conducted_")):
            found[index] = Remark(each.cell, f"{each.text!r} is not checked, as no frequency is given")
    work.add(replace(row, whole_span=all(member.whole_span for member in members)), found)
