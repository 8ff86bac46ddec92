"""What a report says, in no particular format. All text is plain text, and all of it survives JSON."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

Tone = Literal["plain", "pass", "fail", "doubt"]


@dataclass(frozen=True, slots=True)
class Cell:
    """Text as it is shown and, for a figure, the number before rounding."""

    text: str
    number: float | None = None
    unit: str = ""
    note: str = ""  # a second, smaller line
    tone: Tone = "plain"
    link: str = ""  # the anchor of a section or a row
    # In the workings only. `[Gain]` is that column of this row; `[Ports|Gain|2]` and `[Ports|Gain|2:5]` are rows,
    # counted from 0, of the table with that caption.
    formula: str = ""
    editable: bool = False  # an input of the workings


@dataclass(frozen=True, slots=True)
class Column:
    """A `share` is a number that must not pass 1, which a format may also draw as a bar."""

    title: str
    holds: Literal["text", "number", "share", "code"] = "text"
    unit: str = ""


@dataclass(frozen=True, slots=True)
class Row:
    cells: tuple[Cell, ...]
    worst: bool = False
    detail: "tuple[Block, ...]" = ()  # what the row opens into; formats for paper leave it out
    anchor: str = ""


@dataclass(frozen=True, slots=True)
class Table:
    caption: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    note: str = ""
    role: Literal["data", "steps"] = "data"
    kind: Literal["table"] = "table"

    def formula_columns(self, before: object) -> list[bool]:
        """Say which columns hold formulas. All do if the block `before` is a formula, whose terms the table gives."""
        terms = isinstance(before, Paragraph) and before.style == "formula"
        return [terms or (self.role == "steps" and index == 1) for index in range(len(self.columns))]


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str
    style: Literal["body", "formula", "verbatim", "quote"] = "body"
    link: str = ""
    language: Literal["en", "fr"] = "en"
    name: str = ""  # of a standard paragraph, by which a lab rewords it
    marked: tuple[int, ...] = ()  # the lines of verbatim text, counted from 0, that stand out
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True, slots=True)
class Facts:
    """Labelled values."""

    items: tuple[tuple[str, Cell], ...]
    kind: Literal["facts"] = "facts"


@dataclass(frozen=True, slots=True)
class Callout:
    """A statement that the reader must not miss."""

    title: str
    text: str
    tone: Tone = "plain"
    kind: Literal["callout"] = "callout"


@dataclass(frozen=True, slots=True)
class Signer:
    """What is empty is left to be filled in by hand."""

    role: str
    name: str = ""
    day: str = ""


@dataclass(frozen=True, slots=True)
class Signatures:
    """Side by side, each with room to sign."""

    signers: tuple[Signer, ...]
    kind: Literal["signatures"] = "signatures"


@dataclass(frozen=True, slots=True)
class Series:
    """A `window` spans from `y` up to `y_high` at each x, and `bars` reach from the left to `x` at each y.

    A `limit` or a `mark` is a line across the whole plot, at each x or each y: give only one of them.
    """

    x: tuple[float, ...]
    y: tuple[float, ...]
    label: str = ""  # for the legend
    style: Literal["line", "points", "window", "limit", "mark", "bars"] = "line"
    y_high: tuple[float, ...] = ()
    texts: tuple[str, ...] = ()  # beside each bar
    tone: Tone = "plain"


@dataclass(frozen=True, slots=True)
class Figure:
    """A plot whose axes fit themselves to the series. Two that are not `wide` fit side by side."""

    caption: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    note: str = ""
    x_log: bool = False
    y_log: bool = False
    x_names: tuple[tuple[str, int], ...] = ()  # in place of numbers: groups of places 0, 1, ..., with their sizes
    y_names: tuple[str, ...] = ()  # in place of numbers: places 0, 1, ..., from the top
    wide: bool = False
    kind: Literal["figure"] = "figure"


@dataclass(frozen=True, slots=True)
class Picture:
    """A photograph or drawing that the lab adds."""

    content: str  # in base64
    media_type: Literal["image/png", "image/jpeg"]
    caption: str = ""
    kind: Literal["picture"] = "picture"


Block = Table | Paragraph | Facts | Callout | Figure | Picture | Signatures


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    blocks: tuple[Block, ...] = ()
    sections: "tuple[Section, ...]" = ()
    anchor: str = ""


@dataclass(frozen=True, slots=True)
class Letterhead:
    name: str
    address: str = ""
    accreditation: str = ""
    logo: str = ""  # in base64
    logo_type: Literal["", "image/png", "image/jpeg"] = ""


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    subject: str
    cover: tuple[Block, ...]
    sections: tuple[Section, ...]
    closing: str
    stamp: str = ""  # for every page: DRAFT, SIMULATED, both, or nothing
    identifier: str = ""  # for every page: the report's number and revision
    letterhead: Letterhead | None = None
    issued_on: date | None = None  # None for a draft
    short: bool = False  # part of a larger report, so with no cover page and no list of contents
    workings: tuple[Table, ...] = ()  # for a spreadsheet only
    paper: Literal["a4", "letter"] = "a4"
    compact: bool = False  # an exhibit, whose few sections are listed on its cover
    fields: Mapping[str, str] = field(default_factory=dict)  # what a Word template may name; release 0.1.0 had none


def anchors_in(sections: Iterable[Section]) -> Iterator[str]:
    """Yield the places that a link can lead to on paper, where rows do not open."""
    for section in sections:
        rows = (row for block in section.blocks if isinstance(block, Table) for row in block.rows)
        yield from filter(None, (section.anchor, *(row.anchor for row in rows)))
        yield from anchors_in(section.sections)
