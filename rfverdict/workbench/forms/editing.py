"""Change a file's text as a form asks, with its comments and its order kept, and save it without losing another's."""

import threading
import tomllib
from collections.abc import Iterable, Iterator
from copy import deepcopy
from difflib import SequenceMatcher
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from rfverdict.model.errors import InputError
from rfverdict.model.files import staged
from rfverdict.workbench.forms.shapes import Place, value_at
from rfverdict.workbench.sources import text_of

Change = tuple[Place, Any]  # None takes the value out, and a place past the end of a list adds to it

_saving = threading.Lock()
_last: dict[str, tomlkit.TOMLDocument] = {}  # by its text. The next edit starts from it, and parsing is slow


class ChangedElsewhere(InputError):
    """The file is no longer the one that the edits began from."""


@lru_cache(8)
def parsed(text: str) -> dict[str, Any] | None:
    """Return None for text that is not TOML. Callers share the result, and so must not change it."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        return None


def changed(text: str, changes: Iterable[Change]) -> str:
    expected = deepcopy(parsed(text))
    try:
        document = _last.pop(text, None) or tomlkit.parse(text)
        for place, value in changes:
            _change(document, place, value, styled=True)
            _change(expected, place, value, styled=False)
        # Check that tomlkit made exactly the changes that were asked for, since TOML has many layouts.
        if _pruned(parsed(result := tomlkit.dumps(document))) == _pruned(expected):
            _last.clear()
            # Its values can be set again, but it may not know where a table that was added or removed now stands.
            _last.update({result: document} if result.count("\n") == text.count("\n") else {})
            return result
    except (TOMLKitError, LookupError, TypeError, AttributeError, ValueError):
        pass
    raise InputError("this change does not fit the way in which the file is written; make it in the file's text")


def _pruned(data: Any) -> Any:
    """An empty list of tables cannot be written, and is the same as none."""
    if isinstance(data, dict):
        return {key: own for key, value in data.items() if (own := _pruned(value)) not in ([], {})}
    return list(map(_pruned, data)) if isinstance(data, list) else data


def _change(holder: Any, place: Place, value: Any, *, styled: bool) -> None:
    for depth, key in enumerate(place[:-1]):
        if value_at(holder, (key,)) is None:
            if value is None:
                return
            for inner in reversed(place[depth + 1 :]):
                value = [value] if isinstance(inner, int) else {inner: value}
            place = (key,)
            break
        holder = holder[key]
    key = place[-1]
    if value is None:
        if value_at(holder, (key,)) is not None:
            del holder[key]
    elif isinstance(key, int) and key >= len(holder):
        holder.append(_item(holder, value) if styled else value)
    else:
        holder[key] = _item(holder, value) if styled else value


def _item(holder: Any, value: Any) -> Any:
    """What goes into an inline table or a plain list must be inline too."""
    if isinstance(holder, InlineTable | Array) and not isinstance(holder, AoT):
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update({key: _item(table, own) for key, own in value.items()})
            return table
        if isinstance(value, list):
            array = tomlkit.array()
            array.extend(_item(array, own) for own in value)
            return array
    return value


def save(path: Path, text: str, begun_from: str) -> None:
    """Write all or nothing, and only over the text that the edits began from."""
    windows = path.is_file() and b"\r\n" in path.read_bytes()[:4096]
    with _saving, staged(path, (text.replace("\n", "\r\n") if windows else text).encode(errors="replace")) as file:
        if text_of(path) != begun_from:
            raise ChangedElsewhere(f"{path.name} was changed elsewhere meanwhile, so nothing was saved")
        file.put_in_place(replacing=path.exists())


def merged(base: str, ours: str, theirs: str) -> str | None:
    """Return a text with the changes of both, or None if they touch the same lines."""
    lines = base.splitlines(keepends=True)
    hunks = sorted({*_hunks(lines, ours), *_hunks(lines, theirs)})
    result, done, last_start = "", 0, -1
    for start, stop, new in hunks:
        if start < done or start == last_start:
            return None
        result, done, last_start = result + "".join(lines[done:start]) + new, stop, start
    return result + "".join(lines[done:])


def _hunks(base: list[str], text: str) -> Iterator[tuple[int, int, str]]:
    lines = text.splitlines(keepends=True)
    for kind, start, stop, first, last in SequenceMatcher(None, base, lines, autojunk=False).get_opcodes():
        if kind != "equal":
            yield start, stop, "".join(lines[first:last])
