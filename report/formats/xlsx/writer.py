"""A workbook: a sheet for each section of the report, then the workings with their formulas. Plots are left out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from functools import partial
from io import BytesIO

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from rfverdict.report.document import Block, Document, Facts, Figure, Paragraph, Picture, Section, Table
from rfverdict.report.formats import Assets
from rfverdict.report.formats.office import legible
from rfverdict.report.formats.xlsx.cells import Formats
from rfverdict.report.formats.xlsx.sheet import WORKINGS_START, Heading, Link, Part, Sheet

_SCREENFUL = 30  # rows; a longer table needs its head frozen
_MAX_NAME = 31
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\'\s]+")
_CITATION = re.compile(r"\[(?:([^]|]+)\|)?([^]|]+)(?:\|(\d+)(?::(\d+))?)?]")
_UNDATED = date(1980, 1, 1)  # a workbook must have a date, and the clock would change its bytes


def write(document: Document, assets: Assets) -> bytes:
    content = BytesIO()
    book = Workbook(content, {"in_memory": True})
    book.set_properties(
        {
            "title": legible(document.title),
            "subject": legible(document.subject),
            "author": legible(document.letterhead.name) if document.letterhead else "",
            "status": document.stamp,
            "created": datetime.combine(document.issued_on or _UNDATED, time()),
        }
    )
    formats, taken = Formats(book), {"history"}  # a name that Excel reserves
    # The workings are named first, so that no section can take a name that their formulas cite.
    workings = {t.caption: (_new_name(f"Workings, {t.caption.lower()}", taken), t) for t in document.workings}
    sheets = [sheet for n, section in enumerate(document.sections, 1) for sheet in _sheets(section, str(n), taken)]
    links = [Link(title, name) for name, title, _ in sheets] + [Link(name, name) for name, _ in workings.values()]
    cover: list[Part] = [*_without_figures(document.cover), Heading("Sheets"), *links]
    if lab := document.letterhead:
        cover.insert(0, Paragraph("\n".join(filter(None, (lab.name, lab.address, lab.accreditation)))))
    sheets.insert(0, (_new_name("Cover", taken), document.title, cover))
    sheets[-1][2].append(Paragraph(document.closing))

    for name, title, parts in sheets:
        Sheet(book.add_worksheet(name), formats, document, title, parts).write(_is_one_long_table(parts))
    book.worksheets()[0].fit_to_pages(1, 1)
    for name, table in workings.values():
        sheet = Sheet(book.add_worksheet(name), formats, document, name, [table])
        sheet.write_workings(table, partial(_addressed, workings, table))
    book.close()
    return content.getvalue()


def _new_name(title: str, taken: set[str]) -> str:
    """Return a sheet name that Excel accepts and that is not yet taken in any case, and take it."""
    # Excel counts in UTF-16, where a letter beyond its first plane takes two places.
    words = "".join(letter for letter in legible(title) if letter <= "\uffff")
    stem = _NOT_IN_NAMES.sub(" ", words).strip() or "Sheet"
    name, count = stem[:_MAX_NAME].strip(), 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem[: _MAX_NAME - len(str(count)) - 3].strip()} ({count})"
    taken.add(name.casefold())
    return name


def _without_figures(blocks: Iterable[Block]) -> list[Part]:
    kept = (block for block in blocks if not isinstance(block, Figure))
    return [_named(block) if isinstance(block, Picture) else block for block in kept]


def _named(picture: Picture) -> Paragraph:
    return Paragraph(": ".join(filter(None, ("Picture, not shown in the workbook", picture.caption))))


def _parts(section: Section, label: str) -> list[Part]:
    parts = _without_figures(section.blocks)
    for count, inner in enumerate(section.sections, 1):
        if found := _parts(inner, f"{label}.{count}"):
            parts += [Heading(f"{label}.{count} {inner.title}"), *found]
    return parts


def _is_one_long_table(parts: Sequence[Part]) -> bool:
    """Say whether one frozen head can serve the whole sheet. It cannot keep the captions of several long tables."""
    tables = [part for part in parts if isinstance(part, Table)]
    alike = len({table.columns for table in tables}) == 1 and not any(isinstance(part, Facts) for part in parts)
    captions_show = len(tables) == 1 or all(len(table.rows) <= _SCREENFUL for table in tables)
    return alike and captions_show and sum(len(table.rows) for table in tables) > _SCREENFUL


def _sheets(section: Section, label: str, taken: set[str]) -> list[tuple[str, str, list[Part]]]:
    """Return each sheet's name, title and contents. Among other tables, a long one moves to a sheet of its own."""
    parts, title = _parts(section, label), f"{label} {section.title}"
    if not parts:
        return []
    sheets, under = [(_new_name(title, taken), title, parts)], title
    for index, part in enumerate(() if _is_one_long_table(parts) else parts):
        if isinstance(part, Heading):
            under = part.text
        elif isinstance(part, Table) and len(part.rows) > _SCREENFUL:
            own = ": ".join(filter(None, (under, part.caption)))
            name = _new_name(own, taken)
            sheets.append((name, own, [replace(part, caption="")]))
            parts[index] = Link(f"{part.caption or 'The table'}: see the sheet {name}", name)
    return sheets


def _addressed(workings: dict[str, tuple[str, Table]], here: Table, formula: str, row: int) -> str:
    """Return the formula with cell addresses in place of its citations."""

    def address(citation: re.Match[str]) -> str:
        caption, title, first, last = citation.groups()
        name, table = workings[caption or here.caption]
        letter = xl_col_to_name(next(i for i, column in enumerate(table.columns) if column.title == title))
        rows = dict.fromkeys(int(place) for place in (first or row, last) if place is not None)
        cells = ":".join(f"{letter}{WORKINGS_START + place + 1}" for place in rows)
        return cells if table is here else f"'{name}'!{cells}"

    return "=" + _CITATION.sub(address, formula)
