"""Read and write users' files, and say exactly what is wrong with them."""

import codecs
import io
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

from rfverdict.model.errors import InputError
from rfverdict.model.schema import TomlTable, validate

MAX_TOML_BYTES = 20_000_000
MAX_KEY_PARTS = 50

_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_PARTS}}}""")
_BACKSLASHES = (
    r"between double quotes a backslash starts an escape; put a Windows path in single quotes: 'C:\lab\a.s2p'"
)
_TYPING_HINTS = {
    "[\xa0\u2007\u2009\u202f\u200b]": "the line holds a no-break space, as Word writes them; type its spaces again",
    "[\u2018\u2019\u201c-\u201e]": 'the line holds curly quotes, as Word writes them; type straight ones: "',
    "[\u2013\u2212][0-9]": "the line holds a dash in place of a minus sign; type a plain one: -",
    r'"[^"]*\\': _BACKSLASHES,
}
# "C:\tools\run.exe" is valid TOML, but holds a tab and a carriage return.
_MANGLED_PATH = re.compile(
    r"(?:[a-z]:|\.\.?)[\b\f\n\r\t]\w|[\w.-]+[\b\f\n\r\t]\w[^ ]*\.(?:s2p|ts|csv|exe|bat|py)\Z", re.I
)

_UNDECODED = re.compile("[\ud800-\udfff]")  # how Python keeps the bytes of a file's name that are not UTF-8

T = TypeVar("T", bound=TomlTable)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            return read_stream(file, str(path), max_bytes)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def read_stream(stream: BinaryIO, name: str, max_bytes: int) -> bytes:
    data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{name}: larger than the limit of {max_bytes // 1_000_000} MB")
    return data


class Staged(NamedTuple):
    """A whole file that lies beside its target under another name."""

    partial: Path
    target: Path

    def require_replaceable(self) -> None:
        """Windows replaces no file that a program holds open, and refuses to rename one even to its own name."""
        if os.name == "nt":
            with _writing(self.target):
                self.target.rename(self.target)

    def put_in_place(self, *, replacing: bool) -> None:
        """Unless `replacing`, a file that has the name by now is kept, however late it came."""
        with _writing(self.target):
            if replacing:
                self.partial.replace(self.target)
                return
            try:
                self._move_to_free_name()
            except FileExistsError:
                raise InputError(f"{self.target}: already exists, and is never overwritten") from None

    def _move_to_free_name(self) -> None:
        if os.name == "nt":
            self.partial.rename(self.target)  # only Windows refuses to rename over a file
            return
        try:
            os.link(self.partial, self.target)
        except OSError:
            # The name is taken, which this finds too, or the disk has no links, as a memory stick or a share may not.
            self.target.touch(exist_ok=False)
            self.partial.replace(self.target)


@contextmanager
def staged(target: Path, data: bytes) -> Iterator[Staged]:
    """Do the part of writing that may well fail. If the file is not put in place, nothing of it remains."""
    partial = target.parent / f".{target.name}.{os.urandom(4).hex()}.partial"
    try:
        with _writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(data)
        yield Staged(partial, target)
    finally:
        with suppress(OSError, ValueError):
            partial.unlink()


def make_folder(folder: str | os.PathLike[str]) -> None:
    """Make the folder and those above it, if they are missing."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write all or nothing, so that a failure leaves an earlier file as it was."""
    with staged(path, data) as file:
        file.put_in_place(replacing=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        held = os.name == "nt" and isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        advice = "; if it is open in another program, such as Word or Excel, close it there" if held else ""
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}{advice}") from None


def storable(text: str) -> str:
    """The text with U+FFFD for each byte of a file's name that is not UTF-8, which no database or report can hold."""
    return text if text.isascii() else _UNDECODED.sub("\ufffd", text)


def decode(data: bytes) -> str:
    """Text as Windows programs save it: UTF-8 or UTF-16, with or without a mark, or Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class DeviceText:
    """A device file's text, which any function takes in place of its path.

    `text` is what the file would hold. `path` is where it would lie: messages name it, and files such as lab.toml
    are looked for beside it. Nothing is read from it or written to it.
    """

    text: str
    path: str | os.PathLike[str] = "device.toml"

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    __str__ = __fspath__


def read_toml(source: Path | DeviceText, model: type[T]) -> tuple[T, str]:
    """The checked content of a TOML file, and its text for the record."""
    path = Path(source)
    if isinstance(source, DeviceText):
        text = decode(read_stream(io.BytesIO(storable(source.text).encode()), str(path), MAX_TOML_BYTES))
    else:
        text = decode(read_bytes(path, MAX_TOML_BYTES))
    return validate(model, _parse(text, path), str(path)), text


def _parse(text: str, path: Path) -> dict[str, Any]:
    if deep := _DEEP_KEY.search(text):  # the parser's time and memory grow with the square of this
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}: line {line}: a key has more than the limit of {MAX_KEY_PARTS} dotted parts")
    try:
        content = tomllib.loads(text)
        mangled = _mangled_path(content) if "\\" in text else None
    except RecursionError:
        raise InputError(f"{path}: lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_typing_hint(text, str(error))}") from None
    if mangled:
        raise InputError(f"{path}: a path reads as {mangled[:80]!r}: {_BACKSLASHES}")
    return content


def _typing_hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return next((f"; {hint}" for pattern, hint in _TYPING_HINTS.items() if re.search(pattern, line)), "")


def _mangled_path(value: object) -> str | None:
    if isinstance(value, dict | list):
        return next(filter(None, map(_mangled_path, value.values() if isinstance(value, dict) else value)), None)
    return value if isinstance(value, str) and _MANGLED_PATH.match(value) else None
