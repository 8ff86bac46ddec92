"""Go through a file's sheets: read each table of powers, and weigh what stands around it."""

import re
from collections.abc import Iterable

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.documents.subjects import POWER, other_subject, subject_around
from rfverdict.acquire.files.power_tables.layout.blocks import Block, find_blocks
from rfverdict.acquire.files.power_tables.layout.column_choice import settle
from rfverdict.acquire.files.power_tables.layout.columns import POWERS, Column, read_columns
from rfverdict.acquire.files.power_tables.layout.headings import OF_ALL_CHAINS, names_column, role_of
from rfverdict.acquire.files.power_tables.mapping import Mapping
from rfverdict.acquire.files.power_tables.quantities import figure_in, is_figure, plain
from rfverdict.acquire.files.power_tables.radios import tell_apart
from rfverdict.acquire.files.power_tables.rows.points import TableReader
from rfverdict.acquire.files.power_tables.sheets.grid import MAX_COLUMNS, Sheet, letters
from rfverdict.acquire.files.power_tables.text import cover, notes
from rfverdict.acquire.files.power_tables.text.antenna_lists import list_gains, stated_gains
from rfverdict.acquire.files.power_tables.text.statements import Statement, statements_in, statements_in_rows
from rfverdict.model.tables import TableColumn

ADVICE = "A mapping file can name the header rows and say what each column means"


class Reading:
    def __init__(self, mapping: Mapping) -> None:
        self.mapping, self.out = mapping, Collected()
        self.title = ""
        self.notes: list[str] = []
        self.columns: list[TableColumn] = []
        self.headings: list[str] = []  # of the columns that are used
        self.column_keys: set[str] = set()
        self.without_powers: list[str] = []  # names of sheets
        self.general: list[Statement] = []  # what those sheets state, which may hold for any row

    def read(self, sheets: Iterable[Sheet]) -> None:
        for sheet in sheets:
            self.add(sheet)

    def add(self, sheet: Sheet) -> None:
        comments = {f"the comment on {sheet.name}!{cell}": text for cell, text in sheet.comments.items()}
        blocks, texts = find_blocks(sheet, {row - 1 for row in self.mapping.header_rows})
        if not self.mapping.header_rows and _is_sideways(sheet):
            sheet = sheet.turn()
            blocks, texts = find_blocks(sheet)
        before = len(self.out.points)
        others: list[str] = []
        unread: list[int] = []  # the rows of tables that name no power
        for block in blocks:
            if not block.body:
                texts += block.header
            elif cells_of_others := self._block(sheet, block):
                others += cells_of_others
                unread += (*block.header, *block.body)
        # A cover sheet's keys and values may look like a table, but they are text.
        texts += (row for row in unread if len(sheet.filled(row)) == 2)
        self.notes += comments.values()
        statements = [s for cell, text in comments.items() for s in statements_in([(cell, text)])]
        statements += statements_in_rows(sheet, sorted(texts))
        # Rows below an antenna list may seem to belong to it, so it is searched for powers too.
        statements += (each for each in statements_in_rows(sheet, unread) if each.role != "gain")
        self._keep_text(sheet, sorted(texts), blocks[0].header[0] if blocks else len(sheet.rows), before)
        self._check_loose_rows(sheet, texts)
        if len(self.out.points) == before:
            self.without_powers += [sheet.name] if sheet.name and any(sheet.rows) else []
            self.general += statements
            return
        notes.weigh(statements, range(before, len(self.out.points)), self.out)
        for cell in others:
            message = f"{cell}: this table names no power, and is not read."
            self.out.say("note", message, "table-other-table")
        self._check_hidden(sheet, blocks)

    def _keep_text(self, sheet: Sheet, rows: list[int], first_heading: int, points_before: int) -> None:
        self.out.identity += cover.identity_in(cover.pairs_in_rows(sheet, rows))
        combinations = cover.combinations_in(sheet) if len(self.out.points) == points_before else []
        self.out.combinations += combinations
        for row in rows:
            cells = sheet.filled(row)
            line = " ".join(text for _, text in cells)
            if not (combinations and cover.AT_ONCE.search(line) and len(line.split()) < 6):  # the list's heading
                self.notes.append(line)
            if row < first_heading and not self.title and (first_heading < len(sheet.rows) or len(cells) == 1):
                self.title = cells[0][1]

    def why_none(self) -> str:
        return f"no headings with powers below them. {ADVICE}."

    def _check_hidden(self, sheet: Sheet, blocks: list[Block]) -> None:
        if sheet.hidden:
            message = f"Sheet {sheet.name!r} is hidden, and is read like the others."
            self.out.say("warning", message, "table-hidden")
        if hidden := [row + 1 for block in blocks for row in block.body if row in sheet.hidden_rows]:
            rows = ", ".join(map(str, hidden[:10])) + (" and more" if len(hidden) > 10 else "")
            message = f"Sheet {sheet.name!r}: hidden rows are read like the others: {rows}."
            self.out.say("warning", message, "table-hidden")

    def finish(self) -> None:
        """Tell what can be told only when every sheet is read."""
        self.out.listed_gains += stated_gains(notes.of_the_product(self.general))
        notes.weigh(self.general, range(len(self.out.points)), self.out)
        headings = " ".join(self.headings)
        if not re.search(OF_ALL_CHAINS, headings.casefold()):
            notes.count_chains(self.notes, self.out)
        tell_apart(self.out, self.notes, headings)
        if self.without_powers:
            *others, last = map(repr, self.without_powers)
            subject = f"Sheets {', '.join(others)} and {last} give" if others else f"Sheet {last} gives"
            self.out.say("note", f"{subject} no powers.", "table-other-sheets")

    def _check_loose_rows(self, sheet: Sheet, texts: list[int]) -> None:
        if loose := [row for row in texts if sum(map(is_figure, sheet.rows[row])) > 1]:
            suspects = [row for row in loose if _may_be_a_point(sheet.rows[row])]
            row = (suspects or loose)[0]
            message = (
                f"{sheet.cell(row, sheet.filled(row)[0][0])}: {len(loose)} row(s) of figures stand under no headings, "
                "and are not read."
            )
            if suspects:
                message += f" They may be frequencies and powers. {ADVICE}, or choose the sheets to read."
            self.out.say("blocking" if suspects else "warning", message, "table-loose-rows")

    def _block(self, sheet: Sheet, block: Block) -> list[str]:
        """Read a block's tables, and return the first cell of each that is plainly about something else."""
        others = []
        tables = [table for table in read_columns(sheet, block, self.mapping) if table]
        edges = [0, *(table[-1].index + 1 for table in tables[:-1]), MAX_COLUMNS]
        for table, start, stop in zip(tables, edges, edges[1:], strict=False):
            for column in table:
                names = (letters(column.index), column.heading, *(sheet.text(r, column.index) for r in block.header))
                self.column_keys.update(map(plain, names))
            problems = settle(table)
            if self._passes_over(sheet, block, table, problems):
                continue
            self.columns += (TableColumn(column.cell, column.heading, _meaning(column)) for column in table)
            if not problems:
                self.headings += (column.heading for column in table if column.role != "ignore")
                TableReader(sheet, block, table, self.mapping.decimal, self.out).read(range(start, stop))
            elif _may_hold_powers(table) or (not self.out.points and not sheet.name):
                for problem in problems:
                    message = f"{problem}, so the rows below are not read. {ADVICE}."
                    self.out.say("blocking", message, "table-not-read")
            else:
                others.append(table[0].cell)
                list_gains(sheet, block, table, self.out)
        return others

    def _passes_over(self, sheet: Sheet, block: Block, table: list[Column], problems: list[str]) -> bool:
        """Skip none of a customer's tables, but ask about one whose title names another subject."""
        titles = [" ".join(sheet.rows[row]) for row in block.titles[-2:]]
        if (
            not problems
            and (subject := subject_around(titles, sheet.name)) not in ("", POWER)
            and other_subject(table, titles, sheet.name)
        ):
            message = f"{table[0].cell}: this table is read as powers, but by its title it gives {subject}."
            self.out.ask(message, "table-other-subject")
        return False


def _may_hold_powers(table: list[Column]) -> bool:
    """A list of antennas or of revisions is no power table. One that may be must not be passed over."""
    if any(column.role in (*POWERS, "tolerance") for column in table):
        return True
    unknown = any(c.unknown_heading if c.role == "ignore" else c.role == "label" and c.says("level") for c in table)
    return unknown and any(column.role in ("frequency", "channel") for column in table)


def _may_be_a_point(texts: list[str]) -> bool:
    """Whether the cells hold a frequency and a power, rather than a year and a revision."""
    figures = [text for text in texts if is_figure(text) and not re.fullmatch(r"20[0-3]\d", text)]
    tuned = [text for text in figures if figure_in("frequency", text)]
    powers = [text for text in figures if figure_in("power", text)]
    return any(frequency is not power for frequency in tuned for power in powers)


def _is_sideways(sheet: Sheet) -> bool:
    """Whether the headings run down the first column, with a radio or a channel in each further one."""
    if len(sheet.rows) > MAX_COLUMNS:
        return False
    rows = [cells for row in range(len(sheet.rows)) if len(cells := sheet.filled(row)) > 1]
    roles = [role_of(cells[0][1]) for cells in rows if names_column(cells[0][1]) and is_figure(cells[-1][1])]
    across = any(sum(names_column(text) for _, text in cells) > 1 for cells in rows)
    return not across and roles.count("frequency") == 1 and bool(POWERS & set(roles))


def _meaning(column: Column) -> str:
    if column.role == "ignore":
        return f"not used: {column.why}"
    head = column.frequency or column.channel
    at = head and f"{'at' if column.frequency else 'channel'} {head[1]}"
    kind = column.kind if column.role == "power" else None
    unit = f"unknown unit {column.unknown_unit!r}" if column.unknown_unit else column.unit
    return ", ".join(filter(None, (column.role, kind, unit, column.port, column.label, at)))
