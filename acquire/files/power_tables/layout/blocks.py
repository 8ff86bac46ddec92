"""Find the tables on a sheet: their headings, their rows, and the text around them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice

from rfverdict.acquire.files.power_tables.layout import headings
from rfverdict.acquire.files.power_tables.quantities import UNITS, is_absent, is_figure, is_unit, plain, unit_in
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet

MAX_HEADER_ROWS = 8
_NOTE = re.compile(r"(?:notes?|remarks?|comments?)\b|[*†#¹²³]|\(\d\) ?[a-z]|\d[.)] [a-z]{3}", re.IGNORECASE)
_OPEN = re.compile(r"tb[dca]|\?+|pending|unknown")

Cells = list[tuple[int, str]]


@dataclass(slots=True)
class Block:
    """Each list holds row numbers."""

    titles: list[int]
    header: list[int]
    body: list[int] = field(default_factory=list)
    sections: set[int] = field(default_factory=set)  # the rows of the body that are text
    pages: set[int] = field(default_factory=set)  # the rows that follow a repetition of the headings


def find_blocks(sheet: Sheet, header_rows: Collection[int] = ()) -> tuple[list[Block], list[int]]:
    """Return the blocks, and every row that is text. `header_rows` overrides the search for headings."""
    blocks: list[Block] = []
    texts: list[int] = []
    waiting: list[int] = []  # text since the last row of a table
    for row in range(len(sheet.rows)):
        if not (cells := sheet.filled(row)):
            continue
        block = blocks[-1] if blocks else None
        fresh = block is not None and not block.body and not waiting and len(block.header) < MAX_HEADER_ROWS
        if block and fresh and (row in header_rows if header_rows else _continues(sheet, block, cells)):
            block.header.append(row)
        elif row in header_rows if header_rows else _starts(cells) or (not blocks and _units_alone(cells)):
            blocks.append(_begin(sheet, row, waiting, texts, groups=not header_rows))
            waiting = []
        elif block and axis_of(cells) and any(axis_of(sheet.filled(above)) for above in block.header):
            # New channels under the same headings.
            kept = [above for above in block.header if not axis_of(sheet.filled(above))]
            blocks.append(Block(waiting or block.titles[-MAX_HEADER_ROWS:], [*kept, row]))
            waiting = []
        elif block and not _is_text(cells, apart=not sheet.rows[row - 1] or bool(waiting)):
            block.body += [*waiting, row]
            block.sections.update(waiting)
            waiting = []
        else:
            waiting.append(row)
            texts.append(row)
    return _join_pages(sheet, blocks), texts


def is_note(text: str) -> bool:
    return bool(_NOTE.match(text))


def is_unit_row(cells: Cells) -> bool:
    """Whether the row gives units, though some of them may not be known."""
    return 2 * sum(is_unit(text) for _, text in cells) >= len(cells)


def axis_of(cells: Cells) -> str:
    """Return "channel" or "frequency", if the row gives these for the columns below it."""
    roles = {headings.role_of(text) for _, text in cells if not is_figure(text) and headings.names_column(text)}
    axes = [role for role in ("frequency", "channel") if role in roles]
    if not axes or not any(is_figure(text) for _, text in cells):
        return ""
    unknown = sum(not (is_figure(text) or is_absent(text) or headings.is_subheading(text)) for _, text in cells)
    return axes[0] if unknown < 2 else ""


def _starts(cells: Cells) -> bool:
    first, named = cells[0][1], sum(headings.names_column(text) for _, text in cells)
    if not named or first.endswith(":") or (is_note(first) and not headings.names_column(first)):
        return False
    figures = [text for _, text in cells if is_figure(text)]
    if figures:
        return all(map(headings.frequency_in, figures)) and (named > 1 or len(figures) > 1)
    heads = sum(bool(headings.is_subheading(text) or headings.frequency_in(text)) for _, text in cells)
    return named > 1 or heads > 2 or (heads == 2 == len(cells) and len(first) < 20)


def _units_alone(cells: Cells) -> bool:
    """Whether the cells hold only the units of a frequency and a power, as "MHz, dBm" does."""
    units = [unit_in(text) for _, text in cells]
    named = any(unit in UNITS["frequency"] for unit in units) and any(map(headings.is_power_unit, units))
    return named and all(is_unit(text) for _, text in cells)


def _begin(sheet: Sheet, row: int, waiting: list[int], texts: list[int], groups: bool) -> Block:
    """Begin a block. A row just above belongs to its headings if it names columns and leaves the first free."""
    if groups and waiting and waiting[-1] == row - 1:
        above = sheet.filled(row - 1)
        if above[0][0] > sheet.filled(row)[0][0] and all(headings.names_column(text) for _, text in above):
            texts.pop()
            return Block(waiting[:-1], [row - 1, row])
    return Block(waiting, [row])


def _continues(sheet: Sheet, block: Block, cells: Cells) -> bool:
    if axis_of(cells):
        return True
    first = min(sheet.filled(above)[0][0] for above in block.header)
    figures = [(column, text) for column, text in cells if is_figure(text)]
    if not figures:
        if any(_OPEN.fullmatch(plain(text)) for _, text in cells):
            return False
        if len(cells) == 1:
            return (cells[0][0] > first and headings.is_subheading(cells[0][1])) or is_unit(cells[0][1])
        known = all(headings.is_subheading(text) or is_absent(text) for _, text in cells)
        return cells[0][0] > first or known or _starts(cells) or is_unit_row(cells)
    if cells[0][0] == first:
        return _starts(cells)
    # Channels or frequencies below a heading that spans them, or below "Low", "Mid" and "High".
    above = [sheet.text(block.header[-1], column) for column, _ in figures]
    spanned = not all(above) or all(is_figure(t) or headings.is_position(t) or headings.channel_in(t) for t in above)
    if all(headings.frequency_in(text) for _, text in figures):
        return spanned
    return spanned and headings.role_of(above[0]) == "channel" and not any(above[1:]) and len(above) > 1


def _is_text(cells: Cells, apart: bool) -> bool:
    """Tell whether this is a title, note or signature. In doubt it is a table's row, so that it cannot vanish."""
    first = cells[0][1]
    figures = len(list(islice(filter(is_figure, (text for _, text in cells)), 2)))
    if figures > 1 or any(_OPEN.fullmatch(plain(text)) for _, text in cells):
        return False
    if len(cells) == 1:
        return not figures
    if is_note(first) or any(":" in text and not re.search(r"\d:\d", text) for _, text in cells[:2]):
        return True
    if figures:
        return len(cells) <= 3 and headings.role_of(first) in ("gain", "duty", "cable-loss", "tune-up", "ignore")
    return apart or len({text for _, text in cells}) == 1


def _join_pages(sheet: Sheet, blocks: list[Block]) -> list[Block]:
    """Headings that are merely repeated, as at the top of each page, begin no new table."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined else None
        if last and not block.titles and [sheet.rows[r] for r in block.header] == [sheet.rows[r] for r in last.header]:
            last.body += block.body
            last.pages.update(block.body[:1])
            last.sections |= block.sections
        else:
            joined.append(block)
    return joined
