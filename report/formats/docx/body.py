"""The text of a Word report: cover, contents, sections and their blocks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import count
from math import inf
from pathlib import Path

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.parts.document import DocumentPart

from rfverdict.report.document import (
    Block,
    Cell,
    Document,
    Facts,
    Figure,
    Picture,
    Section,
    Signatures,
    Table,
    anchors_in,
)
from rfverdict.report.formats.docx import markup
from rfverdict.report.formats.docx.markup import KEEP, TWIP_EMU, border, paragraph, run, shading, typeset
from rfverdict.report.formats.docx.styles import HEADINGS, TABLE_PT, Styles, colour, size
from rfverdict.report.formats.office import INK, SOFT, TINTS, TONES, WASH, WORST
from rfverdict.report.formats.pdf import rasterise
from rfverdict.report.typeset import svg
from rfverdict.report.typeset.fitting import fit, paired
from rfverdict.report.typeset.pictures import Image, opened, picture_name, read_image

# The reader's machine chooses the font, and it may be far wider than the one that `fit` reckons with.
_WIDER, _SMALLER_PT, _SMALLEST_PT = 1.24, 0.5, 6
_LINES_KEPT_WHOLE, _LINES_ON_A_PAGE = 16, 30
_CELL_STYLES = {"text": "Table Text", "number": "Table Number", "share": "Table Number", "code": "Table Code"}
_TEXT_STYLES = {"body": "Report Text", "formula": "Report Formula", "verbatim": "Report Code", "quote": "Quote"}
_LANGUAGES = {"en": '<w:lang w:val="en-GB"/>', "fr": '<w:lang w:val="fr-CA"/>'}
_LOGO_TWIPS, _FIGURE_HEIGHT_TWIPS, _PADDING_TWIPS = (3400, 1000), 11000, 140
_PHOTOGRAPH_HEIGHT_TWIPS, _SCREEN_PIXEL_TWIPS = 5500, 15  # two to a page, and none coarser than 96 pixels an inch
_BELOW = '<w:keepNext w:val="0"/>'  # a template's captions may be made to stand above what they name
_WORST = WORST.replace(" ", "\u00a0")  # beside the cell's text if it fits, or else whole on the next line
_FIRST_ID = 100_000  # for bookmarks and pictures: above those in a template's headers


class Body:
    """The writer of a document's body as XML. Widths are in twips."""

    def __init__(self, part: DocumentPart, styles: Styles, width: int, font_folder: Path | None) -> None:
        self.part, self.styles, self.width, self.font_folder = part, styles, width, font_folder
        self.ids = count(_FIRST_ID)
        self.targets: set[str] = set()
        self.gap = paragraph(styles["Report Gap"])  # without it, Word joins two tables

    def whole(self, document: Document, *, with_letterhead: bool, with_contents: bool) -> str:
        """Return the XML of a report with its own cover. A template brings its own letterhead."""
        head = "".join(self._letterhead(document)) if with_letterhead else ""
        head += self._in("Title", run(document.title)) + self._in("Subtitle", run(document.subject))
        contents = self.contents(document.sections) if with_contents and not document.short else ""
        return head + self.part_of(document, contents, new_page=not document.short)

    def part_of(self, document: Document, contents: str = "", *, new_page: bool = False) -> str:
        """Return the XML of what follows the title: the cover's blocks, the sections and the closing line."""
        self.targets = set(anchors_in(document.sections))
        parts = [self.gap, *self._blocks(document.cover), contents]
        for number, section in enumerate(document.sections, 1):
            parts += self._section(section, str(number), new_page=new_page and number == 1)
        return "".join(parts) + self._in("Report Note", run(document.closing))

    def contents(self, sections: Sequence[Section]) -> str:
        """List the sections as links with no page numbers, which only Word's own layout could give."""
        lines = [self._in("TOC Heading", run("Contents"))] if sections else []
        for number, section in enumerate(sections, 1):
            start = markup.field_start(r"TOC \o &quot;1-1&quot; \h \n \u") if number == 1 else ""
            end = markup.field_mark("end") if number == len(sections) else ""
            entry = _link(f"section-{number}", self._titled(section, str(number), HEADINGS[0]))
            lines.append(self._in("toc 1", start + entry + end))
        return "".join(lines)

    def _titled(self, section: Section, label: str, style: str) -> str:
        """Where Word numbers the headings, it counts the template's too, so our number would be wrong."""
        return run(section.title if style in self.styles.numbered else f"{label}\u2002{section.title}")

    def _in(self, style: str, content: str, looks: str = "") -> str:
        """Make a paragraph in the style of this name."""
        return paragraph(self.styles[style], content, looks)

    def _letterhead(self, document: Document) -> Iterator[str]:
        if (lab := document.letterhead) is None:
            return
        if lab.logo:
            logo = self._picture(opened(lab.logo, "the lab's logo"), *_LOGO_TWIPS, lab.name)
            yield self._in("Report Figure", logo)
        details = "".join(f"\n{line}" for line in (lab.address, lab.accreditation) if line)
        yield self._in("Report Note", run(lab.name, "<w:b/>" + colour(INK) + size(12)) + run(details))

    def _section(self, section: Section, label: str, *, new_page: bool = False) -> Iterator[str]:
        style = HEADINGS[min(label.count("."), len(HEADINGS) - 1)]
        title = self._titled(section, label, style)
        marked = self._marked(f"section-{label}", self._marked(section.anchor, title))
        yield self._in(style, marked, "<w:pageBreakBefore/>" if new_page else "")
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
        laid = paired(blocks)
        for at, block in enumerate(laid):
            before = laid[at - 1] if at else None
            yield self._pair(block) if isinstance(block, list) else self._block(block, before, laid[at + 1 :])

    def _block(self, block: Block, before: object, after: Sequence[object]) -> str:
        match block.kind:
            case "table":
                return self._table(block, block.formula_columns(before))
            case "paragraph":
                text = typeset(block.text) if block.style == "formula" else run(block.text, _LANGUAGES[block.language])
                signed = any(isinstance(later, Signatures) for later in after)
                leads = signed or any(isinstance(later, Table | Figure) for later in after[:1])
                return self._in(_TEXT_STYLES[block.style], self._linked(block.link, text), KEEP if leads else "")
            case "facts":
                return self._facts(block)
            case "callout":
                looks = f"<w:pBdr>{border('left', TONES[block.tone], 24, 6)}</w:pBdr>{shading(TINTS[block.tone])}"
                title = run(block.title, "<w:b/>" + colour(TONES[block.tone]) + size(12))
                return self._in("Report Callout", title + run(f"\n{block.text}"), looks) + self.gap
            case "figure":
                return self._figure(block, self.width)
            case "picture":
                return self._photograph(block)
            case "signatures":
                return self._signatures(block)

    def _table(self, table: Table, formulas: Sequence[bool]) -> str:
        layout = fit(_with_room_for_bold(table), self.width / 20 / _WIDER)
        size_pt = layout.size_pt - _SMALLER_PT
        widths = [round(20 * _WIDER * points) for points in layout.widths_pt]
        styles = [_CELL_STYLES[column.holds] for column in table.columns]
        titles = (run(c.title, "<w:b/>" + _sized(size_pt)) + _small(c.unit, size_pt) for c in table.columns)
        head_styles = ("Table Text" if style == "Table Code" else style for style in styles)
        heads = (self._in(style, title, KEEP) for style, title in zip(head_styles, titles, strict=True))
        rows = [markup.row(heads, widths, looks='<w:vAlign w:val="bottom"/>', head=True)]
        whole = sum(layout.lines) <= _LINES_KEPT_WHOLE
        for number, (row, lines) in enumerate(zip(table.rows, layout.lines, strict=True), 1):
            keep = whole if number < len(table.rows) else table.note
            texts = [self._cell(c, size_pt, formula=is_one) for c, is_one in zip(row.cells, formulas, strict=True)]
            texts[0] = self._marked(row.anchor, texts[0]) + (_small(_WORST, size_pt, " ") if row.worst else "")
            cells = (self._in(style, text, KEEP if keep else "") for style, text in zip(styles, texts, strict=True))
            looks = shading(WASH) if row.worst else ""
            rows.append(markup.row(cells, widths, looks=looks, split=lines > _LINES_ON_A_PAGE))
        caption = self._in("caption", run(table.caption), KEEP) if table.caption else ""
        note = self._in("Report Note", run(table.note)) if table.note else self.gap
        return caption + markup.table(self.styles["Report Table"], widths, rows, headed=True) + note

    def _cell(self, cell: Cell, size_pt: float = TABLE_PT, *, formula: bool = False) -> str:
        sized = _sized(size_pt)
        tone = "" if cell.tone == "plain" else "<w:b/>" + colour(TONES[cell.tone])
        text = typeset(cell.text, sized) if formula and not tone else run(cell.text, tone + sized)
        unit = run(cell.unit and f" {cell.unit}", colour(SOFT) + sized)
        return self._linked(cell.link, text) + unit + _small(cell.note, size_pt, "\n" if cell.text else "")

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
        image = read_image(rasterise(svg.draw(figure), self.font_folder))
        drawn = self._in(style, self._picture(image, width, _FIGURE_HEIGHT_TWIPS, figure.caption))
        note = self._in("Report Note", run(figure.note)) if figure.note else ""
        return drawn + self._in("caption", run(figure.caption), KEEP if note else _BELOW) + note

    def _photograph(self, picture: Picture) -> str:
        image = opened(picture.content, picture_name(picture))
        drawn = self._picture(image, self.width, _PHOTOGRAPH_HEIGHT_TWIPS, picture.caption, _SCREEN_PIXEL_TWIPS)
        if not picture.caption:
            return self._in("Report Figure", drawn, '<w:keepNext w:val="0"/>') + self.gap
        return self._in("Report Figure", drawn) + self._in("caption", run(picture.caption), _BELOW)

    def _picture(self, image: Image, width: int, height: int, description: str, largest_pixel: float = inf) -> str:
        """Place a picture as large as fits."""
        name = PackURI(f"/word/media/{sha256(image.content).hexdigest()[:16]}.{image.format}")
        known = (part for part in self.part.related_parts.values() if part.partname == name)
        part = next(known, None) or Part(name, f"image/{image.format}", image.content, self.part.package)
        relationship = self.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
        if image.quarter_turns % 2:
            width, height = height, width
        pixel_emu = TWIP_EMU * min(width / image.width_px, height / image.height_px, largest_pixel)
        return markup.picture(next(self.ids), relationship, image, pixel_emu, description)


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


def _small(text: str, size_pt: float, gap: str = "\n") -> str:
    return run(text and gap + text, colour(SOFT) + size(max(size_pt - 1, _SMALLEST_PT)))


def _bookmark(anchor: str) -> str:
    """Name an anchor's bookmark. A leading underscore hides it from Word's list."""
    return "_" + re.sub(r"\W", "_", anchor, flags=re.ASCII)[:39]


def _link(anchor: str, content: str) -> str:
    return f'<w:hyperlink w:anchor="{_bookmark(anchor)}">{content}</w:hyperlink>'
