"""XLSX, streamed from its XML.

A cell's format decides what it means (0.5 shown as 50 %, 16-18 turned into a date), and an error or a formula with no
result must not pass for a blank. Readers that return values alone hide all of these.
"""

import math
import posixpath
import re
import zipfile
from datetime import date, timedelta

from rfverdict.acquire.files.power_tables.sheets import grid
from rfverdict.acquire.files.power_tables.sheets.grid import Place, Sheet, Stored, check_size, tidy
from rfverdict.acquire.files.power_tables.sheets.office import Attributes, walk

MAX_MERGED_CELLS = 1_000_000
_BUILT_IN = {"9": "0%", "10": "0%"} | {
    str(n): "d" for n in (*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59))
}
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,8})")
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_FORMAT_UNIT = re.compile(r"(?i)(?<![a-z])(?:dB[mid]?|m?W|[kMG]Hz|%)(?![a-z])")


def read_workbook(archive: zipfile.ZipFile) -> list[Sheet]:
    return _Book(archive).sheets()


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.cells = self.merged_cells = 0
        self.strings: list[str] = []
        self.formats: list[str] = []
        self.day_zero = date(1899, 12, 30)

    def sheets(self) -> list[Sheet]:
        links = self._listed("xl/_rels/workbook.xml.rels", "Relationship")
        parts = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links}
        kinds = {link["Type"].rpartition("/")[2]: parts[link["Id"]] for link in links}
        if "sharedStrings" in kinds:
            self._read_strings(kinds["sharedStrings"])
        if "styles" in kinds:
            self._read_formats(kinds["styles"])
        if any(each.get("date1904") in ("1", "true") for each in self._listed("xl/workbook.xml", "workbookPr")):
            self.day_zero = date(1904, 1, 1)
        listed = self._listed("xl/workbook.xml", "sheet")
        if len(listed) > grid.MAX_SHEETS:
            raise ValueError(f"has more than the limit of {grid.MAX_SHEETS} sheets")
        sheets: dict[str, Sheet] = {}
        for entry in listed:
            part = parts[next((value for key, value in entry.items() if key.endswith(":id")), "")]
            if part not in sheets:
                sheets[part] = Sheet(tidy(entry["name"]), [], hidden=entry.get("state", "visible") != "visible")
                try:
                    cells = _Cells(self, sheets[part])
                    walk(self.archive, part, cells.start, cells.end)
                    sheets[part].comments = self._comments(part)
                except ValueError as error:
                    raise ValueError(f"sheet {entry['name']!r}: {error}") from None
        return list(sheets.values())

    def _listed(self, part: str, wanted: str) -> list[Attributes]:
        found: list[Attributes] = []
        walk(
            self.archive,
            part,
            lambda tag, attributes: found.append(attributes) if tag == wanted else None,
            lambda *_: None,
        )
        return found

    def _comments(self, sheet_part: str) -> dict[str, str]:
        folder, name = posixpath.split(sheet_part)
        links = f"{folder}/_rels/{name}.rels"
        comments: dict[str, list[str]] = {}

        def start(tag: str, attributes: Attributes) -> None:
            if tag == "comment":
                comments[attributes["ref"]] = []
                check_size(len(comments), 0, 0)

        def end(tag: str, text: str) -> None:
            if tag == "t" and comments:
                next(reversed(comments.values())).append(text)

        for link in self._listed(links, "Relationship") if links in self.archive.NameToInfo else ():
            if link["Type"].endswith("/comments"):
                walk(self.archive, posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:], start, end)
        return {cell: tidy("".join(runs)) for cell, runs in comments.items()}

    def _read_strings(self, part: str) -> None:
        runs: list[str] = []

        def end(tag: str, text: str) -> None:
            if tag == "t":
                runs.append(text)
            elif tag == "si":
                self.strings.append(_typed("".join(runs)))
                check_size(0, 0, len(self.strings))
                runs.clear()

        walk(self.archive, part, lambda *_: None, end)

    def _read_formats(self, part: str) -> None:
        codes, styles = dict(_BUILT_IN), list[str]()

        def start(tag: str, attributes: Attributes) -> None:
            if tag == "numFmt":
                codes.setdefault(attributes["numFmtId"], attributes.get("formatCode", "")[:255])
            elif tag == "cellXfs":
                styles.clear()  # those before it belong to named styles
            elif tag == "xf":
                styles.append(attributes.get("numFmtId", "0"))

        walk(self.archive, part, start, lambda *_: None)
        meanings = {number: _meaning(code) for number, code in codes.items()}
        self.formats = [meanings.get(number, "") for number in styles]


class _Cells:
    """Fills one sheet from its XML."""

    def __init__(self, book: _Book, sheet: Sheet) -> None:
        self.book, self.sheet = book, sheet
        self.row = self.column = -1
        self.attributes: Attributes = {}
        self.value = ""
        self.formula: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.attributes, self.value, self.formula = attributes, "", None
            following = max(self.row, 0), self.column + 1
            self.row, self.column = _place(attributes["r"]) if "r" in attributes else following
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.sheet.hidden_rows.add(self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self._merge(_place(first), _place(last or first))

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "t"):
            self.value += text
        elif tag == "f":
            self.formula = text
        elif tag == "c" and (shown := self._shown()):
            rows = self.sheet.rows
            if self.row >= len(rows):
                self.book.cells += self.row + 1 - len(rows)
                check_size(self.row + 1, 0, self.book.cells)
                rows.extend([] for _ in range(self.row + 1 - len(rows)))
            cells = rows[self.row]
            if (more := self.column + 1 - len(cells)) > 0:
                self.book.cells += more
                check_size(self.row + 1, self.column + 1, self.book.cells)
                cells.extend([""] * more)
            cells[self.column] = shown

    def _shown(self) -> str:
        kind = self.attributes.get("t", "n")
        if not self.value:
            return f"={self.formula}" if self.formula is not None and kind != "str" else ""
        if kind == "s":
            return self.book.strings[int(self.value)]
        if kind == "b":
            return "TRUE" if self.value == "1" else "FALSE"
        if kind != "n":
            return _typed(self.value)
        style = int(self.attributes.get("s", 0))
        meaning = self.book.formats[style] if style < len(self.book.formats) else ""
        return _number(float(self.value), meaning, self.book.day_zero)

    def _merge(self, first: Place, last: Place) -> None:
        rows = range(first[0], min(last[0] + 1, len(self.sheet.rows)))
        columns = range(first[1], min(last[1] + 1, grid.MAX_COLUMNS))
        self.book.merged_cells += len(rows) * max(len(columns), 1)
        if self.book.merged_cells > MAX_MERGED_CELLS:
            raise ValueError(f"merges more than the limit of {MAX_MERGED_CELLS:,} cells")
        self.sheet.merged.update(((r, c), first) for r in rows for c in columns if (r, c) != first)


def _place(reference: str) -> Place:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference[:20]!r} is not a cell's name; the workbook is damaged")
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - 64
    return int(found[2]) - 1, column - 1


def _typed(text: str) -> str:
    """Return text with its escapes undone. Half of a surrogate pair is no character, and stays as it is."""
    return tidy(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text)


def _meaning(code: str) -> str:
    """What a number format adds to the number: "percent", "date", a unit, or nothing."""
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code)
    if "%" in bare:
        return "percent"
    if unit := _FORMAT_UNIT.search(code.replace("\\", "")):
        return unit[0]
    return "date" if re.search("[dmyhs]", bare, re.IGNORECASE) else ""


def _number(value: float, meaning: str, day_zero: date) -> str:
    if meaning == "date" and math.isfinite(value):
        return (day_zero + timedelta(days=min(max(value, 0), 2e6))).isoformat()
    if meaning == "percent":
        return Stored(f"{value * 100:.15g}%")
    return Stored(f"{value:.15g} {meaning}".strip())
