"""The file formats. To add one, write a module with `write(document, assets) -> bytes` and list it here."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from rfverdict.model.errors import InputError
from rfverdict.model.progress import stage
from rfverdict.report.document import Document

# By name, so that a format's libraries load only when it is asked for.
_WRITERS = {
    ".html": "rfverdict.report.formats.html",
    ".docx": "rfverdict.report.formats.docx.writer",
    ".xlsx": "rfverdict.report.formats.xlsx.writer",
    ".pdf": "rfverdict.report.formats.pdf",
}
FORMATS = tuple(_WRITERS)


class Assets(NamedTuple):
    """The lab's own fonts, and its Word template."""

    font_folder: Path | None = None
    word_template: bytes | None = None


_NO_ASSETS = Assets()


def render(document: Document, suffix: str, assets: Assets = _NO_ASSETS) -> bytes:
    """Return the file's content. The same document always gives the same bytes."""
    writer = _WRITERS.get(suffix.lower())
    if writer is None:
        raise InputError(f"cannot write a report as {suffix!r}; end its name in {' or '.join(FORMATS)}")
    with stage(f"Writing the {suffix.lower()} file"):
        content: bytes = import_module(writer).write(document, assets)
    return content
