"""Standard paragraphs. Their text is in templates/wording.toml, and a lab may give its own under the same names."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files

from rfverdict.report.document import Block, Paragraph, Section
from rfverdict.report.fields import filled

OURS = "standard"  # the field that stands for the paragraph as it would be without the lab's wording


def wording_file() -> str:
    return (files("rfverdict.report") / "templates" / "wording.toml").read_text(encoding="utf-8")


@cache
def standard_wording() -> dict[str, str]:
    return tomllib.loads(wording_file())


def standard(name: str, made: str = "") -> Paragraph:
    """Stand in for a standard paragraph until `worded` gives it its text. Some are `made` from the evaluation."""
    return Paragraph(made, name=name)


def worded(section: Section, wording: Mapping[str, str], fields: Mapping[str, str]) -> Section:
    blocks = tuple(_worded(section.blocks, wording, fields))
    return replace(section, blocks=blocks, sections=tuple(worded(each, wording, fields) for each in section.sections))


def paragraphs(text: str) -> list[str]:
    """Split text at its empty lines."""
    return [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]


def _worded(blocks: Iterable[Block], wording: Mapping[str, str], fields: Mapping[str, str]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Paragraph) and block.name:
            ours = filled(standard_wording()[block.name], {**fields, OURS: block.text}, block.name)
            text = filled(wording.get(block.name, "{{ standard }}"), {**fields, OURS: ours}, block.name)
            yield from (replace(block, text=part) for part in paragraphs(text))
        else:
            yield block
