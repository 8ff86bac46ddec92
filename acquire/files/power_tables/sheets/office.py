"""XLSX and DOCX are both archives of XML, which is streamed and never held whole."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from rfverdict.acquire.files.power_tables.sheets import grid

MAX_DEPTH = 100

Attributes = dict[str, str]


@contextmanager
def opened(data: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than a member's stated size.
            if sum(m.file_size for m in archive.infolist()) > grid.MAX_UNPACKED_BYTES:
                raise ValueError(f"unpacks to more than the limit of {grid.MAX_UNPACKED_BYTES // 1_000_000} MB")
            yield archive
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"the file is damaged ({error}); open it and save it again") from None


def walk(
    archive: zipfile.ZipFile, part: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]
) -> None:
    """Call `start` and `end` for each element, the latter with its text."""
    pieces: list[str] = []
    path: list[str] = []

    def began(tag: str, attributes: Attributes) -> None:
        path.append(tag := tag.rpartition(":")[2])
        if len(path) > MAX_DEPTH:
            raise ValueError(f"its XML is nested deeper than the limit of {MAX_DEPTH}")
        pieces.clear()
        start(tag, attributes)

    def closed(_: str) -> None:
        tag = path.pop()
        if tag != "t" or "rPh" not in path:  # a guide to pronunciation is no part of the text
            end(tag, "".join(pieces))
        pieces.clear()

    def refuse(*_: object) -> None:
        raise ValueError("its XML declares a document type, which no office program writes")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = began, closed
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 20):
            parser.Parse(chunk)
    parser.Parse(b"", True)
