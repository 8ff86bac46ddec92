"""The text of a Word report: cover, contents, sections and their blocks."""

import re
from base64 import b64decode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import BytesIO
from itertools import count, groupby
from pathlib import Path

from docx.parts.document import DocumentPart

from rfverdict.model.errors import InputError
from rfverdict.report.document import (
    Block,
    Callout,
    Cell,
    Document,
    Facts,
    Figure,
    Letterhead,
    Paragraph,
    Row,
    Section,
    Signatures,
    Table,
)
from rfverdict.report.formats.docx import markup as markup
from rfverdict.report.formats.docx.markup import KEEP, TWIP_EMU, border, paragraph, run, shading, typeset
from rfverdict.report.formats.docx.styles import HEADINGS, TABLE_PT, Styles, colour, size
from rfverdict.report.formats.office import INK, SOFT, TINTS, TONES, WASH, WORST
from rfverdict.report.formats.pdf import rasterise
from rfverdict.report.typeset import svg
from rfverdict.report.typeset.fitting import fit

# The reader's machine chooses the font, and it may be far wider than the one that `fit` reckons with.
_WIDER, _SMALLER_PT, _SMALLEST_PT = 1.24, 0.5, 6
_LINES_KEPT_WHOLE, _LINES_ON_A_PAGE = 16, 30
_CELL_STYLES = {"text": "Table Text", "number": "Table Number", "share": "Table Number", "code": "Table Code"}
_TEXT_STYLES = {"body": "Report Text", "formula": "Report Formula", "verbatim": "Report Code", "quote": "Quote"}
_LANGUAGES = {"en": '<w:lang w:val="en-GB"/>', "fr": '<w:lang w:val="fr-CA"/>'}
_LOGO_TWIPS, _FIGURE_HEIGHT_TWIPS, _PADDING_TWIPS = (3400, 1000), 11000, 140
_FIRST_ID = 100_000  # for bookmarks and pictures: above those in a template's headers


class Body:
    """Widths are in twips."""

    def __init__(self, part: DocumentPart, styles: Styles, width: int, font_folder: Path | None) -> None:
        self.part, self.styles, self.width, self.font_folder = part, styles, width, font_folder
        self.ids = count(_FIRST_ID)
        self.targets: set[str] = set()
        self.gap = paragraph(styles["Report Gap"])  # without it, Word joins two tables

    def of(self, document: Document, *, with_letterhead: bool) -> str:
        """A template brings its own letterhead."""
        self.targets = set(_anchors(document.sections))
        parts = list(self._letterhead(document.letterhead)) if document.letterhead and with_letterhead else []
        parts += [self._say("Title", document.title), self._say("Subtitle", document.subject)]
        parts += self._blocks(document.cover)
        if not document.short and document.sections:
            parts += self._contents(document.sections)
        for number, section in enumerate(document.sections, 1):
            parts += self._section(section, str(number), new_page=number == 1 and not document.short)
        return "".join(parts) + self._say("Report Note", document.closing)

    def _say(self, style: str, text: str, looks: str = "") -> str:
        return paragraph(self.styles[style], run(text), looks)

    def _letterhead(self, lab: Letterhead) -> Iterator[str]:
        if lab.logo:
            try:
                logo = self._picture(b64decode(lab.logo), *_LOGO_TWIPS, lab.name)
            except Exception as error:  # python-docx's image errors have no common base
                raise InputError("lab > logo: Word cannot use it; save it again as a PNG or JPEG image") from error
            yield paragraph(self.styles["Report Figure"], logo)
        details = "".join(f"\n{line}" for line in (lab.address, lab.accreditation) if line)
        yield paragraph(self.styles["Report Note"], run(lab.name, "<w:b/>" + colour(INK) + size(12)) + run(details))

    def _contents(self, sections: Sequence[Section]) -> Iterator[str]:
        """Links with no page numbers, which only Word's own layout could give."""
        yield self._say("TOC Heading", "Contents")
        for number, section in enumerate(sections, 1):
            start = markup.field_start(r"TOC \o &quot;1-1&quot; \h \n \u") if number == 1 else ""
            end = markup.field_mark("end") if number == len(sections) else ""
            entry = _link(f"section-{number}", run(f"{number}\u2002{section.title}"))
            yield paragraph(self.styles["toc 1"], start + entry + end)

    def _section(self, section: Section, label: str, *, new_page: bool = False) -> Iterator[str]:
        style = HEADINGS[min(label.count("."), len(HEADINGS) - 1)]
        title = run(section.title if style in self.styles.numbered else f"{label}\u2002{section.title}")
        marked = self._marked(f"section-{label}", self._marked(section.anchor, title))
        yield paragraph(self.styles[style], marked, "<w:pageBreakBefore/>" * new_page)
        yield from self._blocks(section.blocks)
        for number, inner in enumerate(section.sections, 1):
            yield from self._section(inner, f"{label}.{number}")

    def _marked(self, anchor: str, content: str) -> str:
        if not anchor:
            return content
        number = next(self.ids)
        start = f'<w:bookmarkStart w:id="{number}" w:name="{_bookmark(anchor)}"/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'

    def _linked(self, anchor: str, content: str) -> str:
        return _link(anchor, content) if anchor in self.targets else content

    def _blocks(self, blocks: Sequence[Block]) -> Iterator[str]:
        for narrow, group in groupby(blocks, lambda block: isinstance(block, Figure) and not block.wide):
            alike = list(group)
            if narrow:
                figures = [block for block in alike if isinstance(block, Figure)]
                yield from (self._pair(figures[first : first + 2]) for first in range(0, len(figures), 2))
            else:
                yield from (self._block(block, alike[:at], alike[at + 1 :]) for at, block in enumerate(alike))

    def _block(self, block: Block, before: Sequence[Block], after: Sequence[Block]) -> str:
        match block:
            case Table():
                # The table under a formula gives its terms, which are formulas too.
                return self._table(
                    block, terms=any(isinstance(b, Paragraph) and b.style == "formula" for b in before[-1:])
                )
            case Paragraph():
                text = typeset(block.text) if block.style == "formula" else run(block.text, _LANGUAGES[block.language])
                signed = any(isinstance(later, Signatures) for later in after)
                leads = signed or any(isinstance(later, Table | Figure) for later in after[:1])
                return paragraph(self.styles[_TEXT_STYLES[block.style]], self._linked(block.link, text), KEEP * leads)
            case Facts():
                return self._facts(block)
            case Callout():
                looks = f"<w:pBdr>{border('left', TONES[block.tone], 24, 6)}</w:pBdr>{shading(TINTS[block.tone])}"
                title = run(block.title, "<w:b/>" + colour(TONES[block.tone]) + size(12))
                return paragraph(self.styles["Report Callout"], title + run(f"\n{block.text}"), looks) + self.gap
            case Figure():
                return self._figure(block, self.width)
            case Signatures():
                return self._signatures(block)

    def _table(self, table: Table, *, terms: bool) -> str:
        layout = fit(_with_room_for_bold(table), self.width / 20 / _WIDER)
        size_pt = layout.size_pt - _SMALLER_PT
        widths = [round(20 * _WIDER * points) for points in layout.widths_pt]
        styles = [self.styles[_CELL_STYLES[column.holds]] for column in table.columns]
        formulas = [terms or (table.role == "steps" and index == 1) for index in range(len(widths))]
        heads = (
            paragraph(
                self.styles["Table Text"] if column.holds == "code" else style,
                run(column.title, "<w:b/>" + _sized(size_pt)) + _small(column.unit, size_pt),
                KEEP,
            )
            for column, style in zip(table.columns, styles, strict=True)
        )
        rows = [markup.row(heads, widths, looks='<w:vAlign w:val="bottom"/>', head=True)]
        whole = sum(layout.lines) <= _LINES_KEPT_WHOLE
        for number, (row, lines) in enumerate(zip(table.rows, layout.lines, strict=True), 1):
            keep = KEEP * (whole if number < len(table.rows) else bool(table.note))
            contents = self._cells(row, formulas, size_pt)
            cells = (paragraph(style, content, keep) for style, content in zip(styles, contents, strict=True))
            rows.append(markup.row(cells, widths, looks=shading(WASH) * row.worst, split=lines > _LINES_ON_A_PAGE))
        caption = self._say("caption", table.caption, KEEP) if table.caption else ""
        note = self._say("Report Note", table.note) if table.note else self.gap
        return caption + markup.table(self.styles["Report Table"], widths, rows, headed=True) + note

    def _cells(self, row: Row, formulas: Sequence[bool], size_pt: float) -> list[str]:
        cells = [self._cell(cell, size_pt, formula=is_one) for cell, is_one in zip(row.cells, formulas, strict=True)]
        cells[0] = self._marked(row.anchor, cells[0]) + _small(WORST * row.worst, size_pt)
        return cells

    def _cell(self, cell: Cell, size_pt: float = TABLE_PT, *, formula: bool = False) -> str:
        sized = _sized(size_pt)
        tone = "" if cell.tone == "plain" else "<w:b/>" + colour(TONES[cell.tone])
        text = typeset(cell.text, sized) if formula and not tone else run(cell.text, tone + sized)
        unit = run(cell.unit and f" {cell.unit}", colour(SOFT) + sized)
        return self._linked(cell.link, text) + unit + _small(cell.note, size_pt, new_line=bool(cell.text))

    def _facts(self, facts: Facts) -> str:
        widths, style = (self.width * 3 // 10, self.width * 7 // 10), self.styles["Table Text"]
        rows = (
            markup.row((paragraph(style, run(label, colour(SOFT))), paragraph(style, self._cell(cell))), widths)
            for label, cell in facts.items
        )
        return markup.table(self.styles["Report Table"], widths, rows) + self.gap

    def _signatures(self, block: Signatures) -> str:
        style, widths = self.styles["Table Text"], [self.width // len(block.signers)] * len(block.signers)
        line = f'<w:pBdr>{border("top", INK, 4, 2)}</w:pBdr><w:spacing w:before="800"/><w:ind w:right="400"/>'
        cells = (
            paragraph(style, run(signer.role, "<w:b/>"))
            + paragraph(style, run("Signature", colour(SOFT)), line)
            + paragraph(style, run("Name: ", colour(SOFT)) + run(signer.name), '<w:spacing w:before="120"/>')
            + paragraph(style, run("Date: ", colour(SOFT)) + run(signer.day), '<w:spacing w:before="120"/>')
            for signer in block.signers
        )
        return markup.table(self.styles["Report Layout"], widths, [markup.row(cells, widths)]) + self.gap

    def _pair(self, figures: Sequence[Figure]) -> str:
        widths = [self.width // 2] * len(figures)
        cells = (self._figure(figure, self.width // 2 - _PADDING_TWIPS, "Table Text") for figure in figures)
        return markup.table(self.styles["Report Layout"], widths, [markup.row(cells, widths)]) + self.gap

    def _figure(self, figure: Figure, width: int, style: str = "Report Figure") -> str:
        image = rasterise(svg.draw(figure), self.font_folder)
        drawn = paragraph(self.styles[style], self._picture(image, width, _FIGURE_HEIGHT_TWIPS, figure.caption))
        note = self._say("Report Note", figure.note) if figure.note else ""
        return drawn + self._say("caption", figure.caption) + note

    def _picture(self, content: bytes, width: int, height: int, description: str) -> str:
        """As large as fits."""
        relationship, image = self.part.get_or_add_image(BytesIO(content))
        scale = TWIP_EMU * min(width / image.px_width, height / image.px_height)
        extent = round(scale * image.px_width), round(scale * image.px_height)
        return markup.picture(next(self.ids), relationship, *extent, description)


def _with_room_for_bold(table: Table) -> Table:
    def wider(text: str) -> str:
        return " ".join(word + "i" * (1 + len(word) // 4) for word in text.split(" "))

    rows = (
        replace(row, cells=tuple(c if c.tone == "plain" else Cell(wider(c.text), note=c.note) for c in row.cells))
        for row in table.rows
    )
    columns = (replace(column, title=wider(column.title)) for column in table.columns)
    return replace(table, columns=tuple(columns), rows=tuple(rows))


def _sized(size_pt: float) -> str:
    return "" if size_pt == TABLE_PT else size(size_pt)


def _small(text: str, size_pt: float, *, new_line: bool = True) -> str:
    return run(text and "\n" * new_line + text, colour(SOFT) + size(max(size_pt - 1, _SMALLEST_PT)))


def _anchors(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        rows = (row for block in section.blocks if isinstance(block, Table) for row in block.rows)
        yield from filter(None, (section.anchor, *(row.anchor for row in rows)))
        yield from _anchors(section.sections)


def _bookmark(anchor: str) -> str:
    """A leading underscore hides it from Word's list."""
    return "_" + re.sub(r"\W", "_", anchor, flags=re.ASCII)[:39]


def _link(anchor: str, content: str) -> str:
    return f'<w:hyperlink w:anchor="{_bookmark(anchor)}">{content}</w:hyperlink>'
