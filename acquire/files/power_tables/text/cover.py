"""What a cover says of the product, and a list of the radios that transmit together."""

import re
from collections.abc import Iterable, Iterator

from rfverdict.acquire.files.power_tables.layout.headings import names_column
from rfverdict.acquire.files.power_tables.quantities import is_absent, is_figure, plain
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.model.listed_together import mentions_in
from rfverdict.model.tables import Stated

_KEYS = {
    "model": r"(?:(?:eut|product|test|main|basic) )?model(?: ?(?:no|number|name|#|\(s\)))?|hvin",
    "fcc_id": r"fcc ?id",
    "ic_id": r"(?:ic|ised)(?: ?(?:id|no|number|cert\w*(?: no| number)?))?",
    "name": r"(?:product|equipment|eut|device)(?: (?:name|description))?|equipment under test|pmn",
    "manufacturer": r"manufacturer(?: name)?",
}
_LONGEST_VALUE = 100
_LEFT_OPEN = re.compile(r"tb[dca](?![-\w])", re.IGNORECASE)
_PAIR = re.compile(rf"(?:^|(?<= ))((?:{'|'.join(_KEYS.values())}))\.? ?[.]*[:：] ?", re.IGNORECASE)
_NEXT_KEY = re.compile(r"[,;]? +(?:(?:fcc|ic|report|test|serial|model|issued?) )?[^\W\d]+\.? ?[:：]", re.IGNORECASE)
AT_ONCE = re.compile(r"simultan|co-?locat|concurren|combinations?\b|co-?exist", re.IGNORECASE)

Pair = tuple[str, str, str]  # a cell, a key and its value


def pairs_in(cell: str, text: str) -> Iterator[Pair]:
    """Yield each pair of a line such as "Model: X1 FCC ID: ABC-X1"."""
    for found in _PAIR.finditer(text[:500]):
        # Within a line the word may end a longer key, as in "Antenna model", or a sentence.
        if not found.start() or (
            _PAIR.match(text) and not re.search("(?i)antenna|module|adapter", text[: found.start()])
        ):
            yield cell, found[1], _NEXT_KEY.split(text[found.end() :])[0]


def pairs_in_rows(sheet: Sheet, rows: Iterable[int]) -> Iterator[Pair]:
    for row in rows:
        cells = [(sheet.cell(row, column), text) for column, text in sheet.filled(row) if text != ":"]
        for cell, text in cells:
            yield from pairs_in(cell, text)
        for (_, key), (cell, value) in zip(cells[::2], cells[1::2], strict=False):
            if not names_column(value) or re.search(r"\d", value):
                yield cell, key, value


def identity_in(pairs: Iterable[Pair]) -> Iterator[tuple[str, Stated]]:
    for cell, key, value in pairs:
        name = next(
            (
                name
                for name, pattern in _KEYS.items()
                if re.fullmatch(pattern, re.sub(r"[^ -~]", "", plain(key)).strip(" .:/"))
            ),
            None,
        )
        if name and 0 < len(value) <= _LONGEST_VALUE and not is_absent(value) and not _LEFT_OPEN.match(value):
            yield name, Stated(value, cell)


def combinations_in(sheet: Sheet) -> list[Stated]:
    """Return the entries below a heading that speaks of simultaneous use.

    An entry that is missed would narrow the list, so every row that names several radios is one, unless it says No.
    """
    found, headed = list[Stated](), bool(AT_ONCE.search(sheet.name))
    for row in range(len(sheet.rows)):
        cells = sheet.filled(row)
        naming = [(column, text) for column, text in cells if mentions_in(text)]
        line = " ".join(text for _, text in cells)
        denied = re.search(r"(?i)\b(?:not|never|cannot)\b|n't", line) and "+" not in line
        if not naming:
            headed = headed or bool(AT_ONCE.search(line) and not denied)
        elif (
            headed
            and not denied
            and not _is_refused([text for cell in cells if cell not in naming for text in cell[1:]])
        ):
            whole = [(column, text) for column, text in naming if mentions_in(text) > 1]
            entries = whole or [(naming[0][0], " + ".join(text for _, text in naming))] * (len(naming) > 1)
            found += (Stated(text[: 3 * _LONGEST_VALUE], sheet.cell(row, column)) for column, text in entries)
    return found


def _is_refused(marks: list[str]) -> bool:
    """Tell whether a row's marks plainly say no. A dash or an X does not count, since it may stand for anything."""
    words = [plain(mark) for mark in marks if not is_figure(mark)]
    return bool(words and re.fullmatch(r"no|not \w+|false", words[0]))
