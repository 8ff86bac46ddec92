"""One self-contained HTML file, with no script and nothing to fetch."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.resources import files
from itertools import groupby

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from rfverdict.report.document import Block, Document, Paragraph, Picture, Section, Table, anchors_in
from rfverdict.report.formats import Assets
from rfverdict.report.typeset import formula, screen, svg
from rfverdict.report.typeset.fitting import shortened
from rfverdict.report.typeset.pictures import opened, picture_name

_POSITIONS = {"base": Markup("{}"), "super": Markup("<sup>{}</sup>"), "sub": Markup("<sub>{}</sub>")}


def write(document: Document, assets: Assets) -> bytes:
    tables = list(_tables([Section("", document.cover, document.sections)]))
    page = (
        _environment()
        .get_template("report.html")
        .render(
            document=document,
            anchors=set(anchors_in(document.sections)),
            opens=any(row.detail for table in tables for row in table.rows),
            most_columns=max((len(table.columns) for table in tables), default=0),
        )
    )
    return page.encode()


def _tables(parts: Iterable[Section | Block]) -> Iterator[Table]:
    """Yield every table, also those that rows open into."""
    for part in parts:
        if isinstance(part, Section):
            yield from _tables((*part.blocks, *part.sections))
        elif isinstance(part, Table):
            yield part
            yield from _tables(block for row in part.rows for block in row.detail)


def _stretches(paragraph: Paragraph) -> Iterator[tuple[bool, str]]:
    """Yield verbatim text in stretches of whole lines, each with whether it is marked."""
    lines = enumerate(re.split("(?<=\n)", paragraph.text))
    for marked, stretch in groupby(lines, lambda line: line[0] in paragraph.marked):
        yield marked, "".join(line for _, line in stretch)


def _source(picture: Picture) -> str:
    opened(picture.content, picture_name(picture))
    return f"data:{picture.media_type};base64,{picture.content}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_template),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["svg"] = lambda figure: Markup(svg.draw(figure))
    environment.filters["mathml"] = lambda text: Markup(formula.mathml(text))
    environment.filters["source"] = _source
    environment.filters["stretches"] = _stretches
    environment.filters["shortened"] = shortened
    environment.filters["flow"] = screen.flow
    environment.filters["least_ems"] = screen.least_ems
    environment.filters["inline"] = _inline
    environment.filters["css_string"] = _css_string
    return environment


def _template(name: str) -> str:
    # Jinja's own package loader cannot follow the mapping of folders to packages in every install.
    return (files("rfverdict.report") / "templates" / name).read_text(encoding="utf-8")


@lru_cache(1024)
def _inline(text: str) -> Markup:
    """Typeset a formula within a table, where MathML would not wrap."""
    parts = []
    for run in formula.runs(text):
        part = Markup("<i>{}</i>").format(run.text) if run.italic else run.text
        parts.append(_POSITIONS[run.position].format(part))
    return Markup().join(parts)


def _css_string(text: str) -> Markup:
    """Quote text for a style sheet, where HTML escaping means nothing: all signs go by number."""
    return Markup("'" + "".join(c if c.isalnum() or c == " " else f"\\{ord(c):x} " for c in text) + "'")
