"""PDF/A, typeset by typst. The template is fixed, and all that a report says reaches it as JSON, never as markup."""

import base64
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from rfverdict.model.errors import InputError
from rfverdict.report.document import Block, Cell, Document, Facts, Figure, Section, Table, anchors_in
from rfverdict.report.formats import Assets
from rfverdict.report.typeset import formula, svg
from rfverdict.report.typeset.fitting import BREAK, fit, paired, shortened, wrappable
from rfverdict.report.typeset.pictures import damaged, opened, picture_name

Data = dict[str, object]

# PDF/A demands a date, and the clock would make every copy of a draft differ.
_UNDATED = date(1970, 1, 1)
_TEXT_PT = {"a4": 481, "letter": 498}  # the paper less the template's margins
_PIXEL_PT = 0.75  # as on a screen; a picture is never made larger
_PROSE_EMS = 24  # a word longer than this may be broken
_LINES_KEPT_WHOLE = {"data": 14, "steps": 24}
_LINES_ON_A_PAGE = 45
_LONG_TABLE_ROWS, _STACKED_ROWS = 500, 10
_TEMPLATES = ("report.typ", "blocks.typ", "formula.typ")
_PICTURE = b"""
#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg", width: 16cm)
"""
_NO_GLYPH = re.compile(r'the text `"(.+?)"` could not be displayed')
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class _Pages:
    """What the blocks of one document share, and the images that they have asked for."""

    anchors: set[str]
    linked: set[str]  # those that something in the PDF leads to
    width_pt: float
    images: dict[str, tuple[str, bytes]] = field(default_factory=dict)  # by file: its name in an error, its content


def write(document: Document, assets: Assets) -> bytes:
    folder = files("rfverdict.report") / "templates"
    sources = {name: (folder / name).read_bytes() for name in _TEMPLATES}
    pages = _Pages(set(anchors_in(document.sections)), set(_links_in(document)), _TEXT_PT[document.paper])
    fonts = _fonts(assets.font_folder)
    # By name, since typst would otherwise choose among the lab's fonts in the order of the disk.
    families = sorted({font.family for font in fonts.fonts() if font.path})
    sources["report.json"] = json.dumps(_document(document, pages) | {"fonts": families}).encode()
    sources |= {file: content for file, (_, content) in pages.images.items()}
    # On disk, since typst takes only text from memory.
    with TemporaryDirectory(ignore_cleanup_errors=True) as work:
        for file, content in sources.items():
            Path(work, file).write_bytes(content)
        try:
            return typst.compile(Path(work, "report.typ"), font_paths=fonts, pdf_standards=["a-2b"], pdf_tags=False)
        except typst.TypstError as error:
            raise _unreadable(pages) or InputError(_explained(error, assets)) from error


def rasterise(svg: str, font_folder: Path | None = None) -> bytes:
    """Return a PNG, 16 cm wide at 220 pixels an inch. A character that no font has shows as a box."""
    return typst.compile(_PICTURE, font_paths=_fonts(font_folder), format="png", ppi=220, sys_inputs={"svg": svg})


def _links_in(document: Document) -> Iterator[str]:
    sections, blocks = list(document.sections), list(document.cover)
    for section in sections:
        sections += section.sections
        blocks += section.blocks
    for block in blocks:
        if block.kind == "table":
            yield from (cell.link for row in block.rows for cell in row.cells if cell.link)
        elif block.kind == "facts":
            yield from (cell.link for _, cell in block.items if cell.link)
        elif block.kind == "paragraph" and block.link:
            yield block.link


def _fonts(folder: Path | None) -> typst.Fonts:
    """Load typst's fonts and the lab's, but not the system's, which differ from one machine to the next."""
    return typst.Fonts(include_system_fonts=False, font_paths=[str(folder)] if folder else [])


def _unreadable(pages: _Pages) -> InputError | None:
    """Try each image alone, since typst does not say which one it could not read."""
    for name, content in pages.images.values():
        with TemporaryDirectory(ignore_cleanup_errors=True) as work:
            Path(work, "image").write_bytes(content)
            Path(work, "try.typ").write_bytes(b'#image("image")')
            try:
                typst.compile(Path(work, "try.typ"), font_paths=_fonts(None))
            except typst.TypstError:
                return damaged(name)
    return None


def _explained(error: typst.TypstError, assets: Assets) -> str:
    found = "".join(_NO_GLYPH.findall(error.diagnostic))
    missing = list(dict.fromkeys(re.sub(r"\\u\{(\w+)\}", lambda code: chr(int(code[1], 16)), found)))
    if missing:
        named = ", ".join(f"{c if c.isprintable() else ''} (U+{ord(c):04X})".strip() for c in missing[:8])
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        where = assets.font_folder or "a folder, and name that as font_folder under [lab] in the lab's settings"
        return f"cannot write the PDF: no font has {named}{more}; put a .ttf, .otf or .ttc font that does in {where}"
    return f"cannot write the PDF: {error.message}"


def _document(document: Document, pages: _Pages) -> Data:
    head, day = document.letterhead, document.issued_on or _UNDATED
    logo = _image(head.logo, "the lab's logo", pages) if head and head.logo else None
    lab = {key: _prose(getattr(head, key)) for key in ("name", "address", "accreditation") if head}
    return {
        "wrap": BREAK,
        "title": _prose(document.title),
        "subject": _prose(document.subject, 18),
        "name": _clean(": ".join(filter(None, (document.stamp, document.title, document.subject)))),
        "author": [_clean(head.name)] if head and head.name else [],
        "date": {"year": day.year, "month": day.month, "day": day.day},
        "identifier": _prose(document.identifier),
        "running": {
            "identifier": shortened(_clean(document.identifier), 40),
            "subject": shortened(_clean(document.subject), 32),
            "lab": shortened(_clean(head.name), 14) if head else "",
        },
        "stamp": _clean(document.stamp),
        "short": document.short,
        "compact": document.compact,
        "paper": document.paper,
        "letterhead": {"logo": logo, **lab} if head else None,
        "cover": _blocks(document.cover, pages),
        "sections": [_section(section, pages) for section in document.sections],
        "closing": _prose(document.closing),
    }


def _image(content: str, name: str, pages: _Pages) -> Data:
    image = opened(content, name)
    file = f"image-{len(pages.images)}"
    pages.images[file] = name, base64.b64decode(content)  # with its Exif, by which typst turns it upright
    return {"file": file, "side": max(image.width_px, image.height_px) * _PIXEL_PT}


def _section(section: Section, pages: _Pages) -> Data:
    return {
        "title": _prose(section.title),
        "anchor": section.anchor,
        "blocks": _blocks(section.blocks, pages),
        "sections": [_section(inner, pages) for inner in section.sections],
    }


def _blocks(blocks: Sequence[Block], pages: _Pages) -> list[Data]:
    laid = paired(blocks)
    return [_block(block, before, pages) for before, block in zip((None, *laid), laid, strict=False)]


def _block(block: Block | list[Figure], before: object, pages: _Pages) -> Data:
    if isinstance(block, list):
        return {"kind": "pair", "figures": [_block(figure, None, pages) for figure in block]}
    match block.kind:
        case "table":
            fields = _table(block, pages, block.formula_columns(before))
        case "facts":
            fields = _facts(block, pages.anchors)
        case "paragraph":
            fields = {
                "text": _prose(block.text),
                "formula": formula.parse(block.text) if block.style == "formula" else None,
                "style": block.style,
                "language": block.language,
                "link": block.link if block.link in pages.anchors else "",
            }
        case "callout":
            fields = {"title": _prose(block.title), "text": _prose(block.text), "tone": block.tone}
        case "figure":
            fields = {"svg": svg.draw(block), "caption": _prose(block.caption), "note": _prose(block.note)}
        case "picture":
            fields = _image(block.content, picture_name(block), pages) | {"caption": _prose(block.caption)}
        case "signatures":
            fields = {"signers": [[_prose(text, 12) for text in (s.role, s.name, s.day)] for s in block.signers]}
    return {"kind": block.kind, **fields}


def _facts(facts: Facts, anchors: set[str]) -> Data:
    texts = (label + cell.text + cell.note for label, cell in facts.items)
    lines = sum(1 + len(text) // 60 + text.count("\n") for text in texts)
    return {
        "items": [(_prose(label, 12), _cell(cell, 36, anchors)) for label, cell in facts.items],
        "whole": lines <= _LINES_KEPT_WHOLE["data"],
    }


def _table(table: Table, pages: _Pages, formulas: Sequence[bool]) -> Data:
    layout = fit(table, pages.width_pt, may_tighten=True)
    columns, rows = [], []
    for column, width_pt, ems in zip(table.columns, layout.widths_pt, layout.ems, strict=True):
        title, unit = _prose(column.title, ems), _prose(column.unit, ems)
        columns.append({"title": title, "unit": unit, "holds": column.holds, "width": width_pt})
    for row in table.rows:
        cells = []
        for index, (cell, column) in enumerate(zip(row.cells, table.columns, strict=True)):
            data = _cell(cell, layout.ems[index], pages.anchors, code=column.holds == "code")
            if formulas[index]:
                data["formula"] = formula.parse(cell.text)
            if column.holds == "share" and cell.number is not None:
                data["bar"] = max(0.0, min(1.0, cell.number))
            cells.append(data)
        rows.append({"cells": cells, "worst": row.worst, "anchors": [row.anchor] if row.anchor in pages.linked else []})
    if len(rows) > _LONG_TABLE_ROWS:
        rows = _stacked(rows, layout.lines[-len(rows) :])
    return {
        "caption": _prose(table.caption),
        "note": _prose(table.note),
        "size": layout.size_pt,
        "columns": columns,
        "rows": rows,
        "spare": layout.spare_pt,
        "padding": layout.padding_ems,
        "whole": sum(layout.lines) <= _LINES_KEPT_WHOLE[table.role],
        # What cannot be split and does not fit on a page would run off its foot.
        "tall": max(layout.lines, default=0) > _LINES_ON_A_PAGE,
    }


def _stacked(rows: Sequence[Any], lines: Sequence[int]) -> list[Any]:
    """Join plain rows of one line into blocks, with a column of lines in each cell: typst needs 10 kB a cell."""

    def kind(numbered: tuple[int, Any]) -> object:
        number, row = numbered
        plain = lines[number] == 1 and not row["worst"] and all(map(_is_one_plain_line, row["cells"]))
        return [number // _STACKED_ROWS, *(cell.get("tone") for cell in row["cells"])] if plain else number

    stacked = []
    for _, group in groupby(enumerate(rows), kind):
        own = [row for _, row in group]
        columns = zip(*(row["cells"] for row in own), strict=True)
        cells = [cells[0] | {"text": "\n".join(cell["text"].replace(BREAK, "") for cell in cells)} for cells in columns]
        anchors = [anchor for row in own for anchor in row["anchors"]]
        stacked.append(
            {"cells": cells, "worst": False, "anchors": anchors, "stacked": True} if len(own) > 1 else own[0]
        )
    return stacked


def _is_one_plain_line(cell: Any) -> bool:
    return cell.keys() <= {"text", "tone"} and len(f"{cell['text']}.".splitlines()) == 1


def _cell(cell: Cell, ems: float, anchors: set[str], *, code: bool = False) -> Data:
    """Give only the fields of a cell that are set, since a long report has thousands."""
    data = {
        "unit": _prose(cell.unit, ems),
        "note": _prose(cell.note, ems),
        "tone": cell.tone if cell.tone != "plain" else "",
        "link": cell.link if cell.link in anchors else "",
    }
    return {"text": wrappable(_clean(cell.text), ems, code=code)} | {key: value for key, value in data.items() if value}


def _prose(text: str, ems: float = _PROSE_EMS) -> str:
    return wrappable(_clean(text), ems)


def _clean(text: str) -> str:
    """Spell out control characters, which have no glyph."""
    if text.isascii() and text.isprintable():
        return text
    text = re.sub("\r\n?", "\n", text).replace("\t", "    ")
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text))
