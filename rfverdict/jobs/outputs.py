"""An output replaces only a file that is known to be one of our drafts or exports. Anything else is spared."""

import csv
import io
import math
import mmap
import os
import re
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from rfverdict.model.errors import InputError
from rfverdict.model.files import staged

_PROPERTIES_BYTES = 100_000

# Files of earlier releases must go on matching, so a change to a format adds a pattern here and removes none.
_TITLE = rb"DRAFT[^:<]*: RF exposure evaluation(?: for [^:<]+)?: "
_STATUS = rb"(?:current|failed|superseded|trial)"
_READING_JSON = rb'\{"id": "\w+", "status": "' + _STATUS + rb'", "model": '
_TEXT_STARTS = (
    rb'<!DOCTYPE html>\n<html lang="en">\n<head>\n(?:<meta [^>]*>\n)*'
    rb'<meta http-equiv="Content-Security-Policy" [^>]*>\n<title>' + _TITLE,
    rb"\xef\xbb\xbfid,status,model,serial,radio,mode,port,frequency_mhz,burst_power_dbm,[\w,]*,run_id,hash[\w,]*\r\n",
    rb'\xef\xbb\xbf"(?:frequency_mhz|time_s) \| [^\r\n]{1,2000}? \| ' + _STATUS + rb"[, \w]* \| sweep 1",
    rb'\{"readings": \[' + _READING_JSON,
    rb'\{"sweeps": \[\{"reading": ' + _READING_JSON,
)
_PDF_MARKS = (rb"<dc:title><rdf:Alt><rdf:li[^>]*>" + _TITLE, rb"<xmp:ModifyDate>1970-01-01T")
_OFFICE_MARKS = (rb"<dc:title>RF exposure evaluation(?: for [^<]+)?<", rb"<cp:contentStatus>DRAFT\b")
# Our drafts hold no date, or this one. Word and Excel put in the time at which somebody saved their own changes.
_SAVED_SINCE = rb"<dcterms:modified[^>]*>(?!1980-01-01T)"
# Where the list separator is not a comma, a spreadsheet starts a cell after a semicolon, a tab or a line break too.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")


def write_sparing(outputs: Iterable[tuple[Path, bytes]]) -> None:
    """Write all the files. If one must be spared or cannot be made, none is written."""
    planned = {os.path.realpath(target): (target, content) for target, content in outputs}.values()
    with ExitStack() as cleanup:
        files = [(cleanup.enter_context(staged(target, content)), content) for target, content in planned]
        replacing = [file for file, content in files if _replaces(file.target, content)]
        for file in replacing:
            file.require_replaceable()
        for file, _ in files:
            file.put_in_place(replacing=file in replacing)


def _replaces(target: Path, content: bytes) -> bool:
    """Whether there is a file to replace. One that must be spared is an error."""
    if not os.path.lexists(target):
        return False
    try:
        if target.is_file() and _is_ours(target, content):
            return True
        what = "is not known to be a draft or an export as rfverdict wrote it"
    except OSError as error:
        what = f"cannot be read ({error.strerror})"
    raise InputError(f"{target}: this {what}, so it is never overwritten; name another file")


def _is_ours(target: Path, content: bytes) -> bool:
    """A file is known by what it holds, since a link or a URL can give a database any name."""
    if not target.stat().st_size:
        return True  # nothing can be lost
    with target.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as held:
        if len(held) == len(content) and held[:] == content:
            return True
        if held[:4] == b"%PDF":
            # A reader adds comments and signatures after the end, with an index of their own.
            unchanged = held.find(b"startxref") == held.rfind(b"startxref")
            return unchanged and all(re.search(mark, held) for mark in _PDF_MARKS)
        if held[:4] == b"PK\x03\x04":
            properties = _office_properties(target)
            unchanged = not re.search(_SAVED_SINCE, properties)
            return unchanged and all(re.search(mark, properties) for mark in _OFFICE_MARKS)
        return any(re.match(start, held) for start in _TEXT_STARTS)


def _office_properties(target: Path) -> bytes:
    try:
        with zipfile.ZipFile(target) as package, package.open("docProps/core.xml") as part:
            return part.read(_PROPERTIES_BYTES)
    except (KeyError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return b""


def csv_bytes(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in chain([headings], rows))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads UTF-8 as the local code page


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
