"""Which blank cells stand for a merged cell, and so repeat the value above."""

from collections.abc import Callable, Iterator

from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import LABELS, Column
from rfverdict.acquire.files.power_tables.sheets.grid import Place, Sheet

# By column: the text, and for a fill the place that it came from.
Row = dict[int, tuple[str, Place | None]]

_CARRIED = (*LABELS, "port", "target", "tolerance", "tune-up", "gain", "unit")
_SUMMARIES = frozenset({"total", "total:", "grand total", "sum", "max", "max.", "maximum", "average", "worst case"})


def filled_rows(sheet: Sheet, block: Block, columns: list[Column]) -> Iterator[tuple[int, Row | None]]:
    """Each row of the body that has something in these columns; `None` for a line of text."""
    guessing = _has_merged_labels(sheet, block, columns)
    guess = _guesser(columns)
    indexes = [column.index for column in columns]
    above: Row = {}
    before = 0
    for number in block.body:
        if number in block.sections:
            above = {}
            yield number, None
            continue
        cells = sheet.rows[number]
        row: Row = {index: (cells[index], None) for index in indexes if index < len(cells) and cells[index]}
        if not row:
            continue
        if sheet.merged:
            for index in indexes:
                if index not in row and (source := sheet.merged.get((number, index))) and sheet.text(*source):
                    row[index] = sheet.text(*source), source
        if guessing:
            guess(row, above, before)
        above, before = row, number
        yield number, row


def _guesser(columns: list[Column]) -> Callable[[Row, Row, int], None]:
    def of(*roles: str) -> list[int]:
        return [column.index for column in columns if column.role in roles]

    carried, losses, duties, labels = of(*_CARRIED), of("cable-loss"), of("duty"), of(*LABELS, "port")
    tuning, modes = of("channel", "frequency", "highest-frequency"), of(*LABELS)
    radio = next((c.index for role in ("radio", "band", "mode") for c in columns if c.role == role), -1)

    def guess(row: Row, above: Row, number_above: int) -> None:
        indexes = carried
        changed = [index for index in modes if index in row and row[index][0] != above.get(index, ("",))[0]]
        # A loss and a duty cycle lower the exposure, so a guess lends neither to another radio, nor a duty to a mode.
        if radio not in changed:
            indexes = carried + losses + ([] if changed else duties)
            if any(index in row for index in labels) and not any(index in row for index in tuning):
                indexes += tuning  # another chain or mode on the same channel
        for index in indexes:
            if index not in row and (found := above.get(index)):
                row[index] = found[0], found[1] or (number_above, index)

    return guess


def _has_merged_labels(sheet: Sheet, block: Block, columns: list[Column]) -> bool:
    """Saving as CSV leaves blanks where cells were merged. Blank labels are the sign of it."""
    rows = [row for row in block.body if row not in block.sections]
    if sheet.merged and any(sheet.source(r, c.index)[0] != r for r in rows for c in columns):
        return False  # the workbook says itself what is merged
    ranked = [c.index for role in LABELS for c in columns if c.role == role and not (c.unknown_heading or c.chosen)]
    ports = [column.index for column in columns if column.role == "port"]
    ranked += [column.index for column in columns if column.role == "frequency" and ports]
    indexes = [column.index for column in columns]
    above = [""] * len(ranked)
    for row in rows:
        texts = [sheet.text(row, index) for index in ranked]
        for text, earlier in zip(texts, above, strict=True):
            if earlier and not text and sum(bool(sheet.text(row, index)) for index in indexes) > 1:
                if not any(is_summary(sheet.text(row, index)) for index in indexes):
                    return True
            elif text != earlier:
                break  # below a new radio, a blank mode is just blank
        above = texts
    return False


def is_summary(text: str) -> bool:
    """Whether this labels a row that only sums up the others."""
    return text.lower() in _SUMMARIES
