"""One self-contained HTML file, with no script and nothing to fetch."""

from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from rfverdict.report.document import Document, Picture, Section, Table
from rfverdict.report.formats import Assets
from rfverdict.report.typeset import formula, svg
from rfverdict.report.typeset.pictures import opened, picture_name

_POSITIONS = {"base": Markup("{}"), "super": Markup("<sup>{}</sup>"), "sub": Markup("<sub>{}</sub>")}


def write(document: Document, assets: Assets) -> bytes:
    opens = _opens([Section("", document.cover, document.sections)])
    return _environment().get_template("report.html").render(document=document, opens=opens).encode()


def _opens(sections: Iterable[Section]) -> bool:
    """Say whether any row opens."""
    return any(
        any(row.detail for block in section.blocks if isinstance(block, Table) for row in block.rows)
        or _opens(section.sections)
        for section in sections
    )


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
    """Quote text for a style sheet, where HTML escaping means nothing: all but letters and digits go by number."""
    return Markup('"' + "".join(c if c.isalnum() else f"\\{ord(c):x} " for c in text) + '"')
