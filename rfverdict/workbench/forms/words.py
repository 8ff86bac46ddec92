"""The labels of the fields, and messages that speak of them in place of a file's keys."""

import re
import tomllib
from pathlib import Path
from typing import Any

_WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))
TABLES: dict[str, dict[str, Any]] = _WORDS["tables"]
CHOICES: dict[str, str] = _WORDS["choices"]
KEY = re.compile(r"(?<![\w/{.'-])[a-z]+(?:_[a-z0-9]+)+(?![\w}'-]|\.\w)")
_SECTION = re.compile(r",? (?:under|in) \[+[a-z_.]+\]+(?: in lab\.toml)?")


def _entry(table: str, key: str) -> list[str]:
    entry = _WORDS["keys"].get(f"{table}.{key}") or _WORDS["keys"].get(key) or key
    return [*entry, ""] if isinstance(entry, list) else [entry, ""]


def label_of(table: str, key: str) -> str:
    return _entry(table, key)[0]


def help_of(table: str, key: str) -> str:
    return _entry(table, key)[1]


def in_words(message: str) -> str:
    def label(found: re.Match[str]) -> str:
        return found[0] if (words := label_of("", found[0])) == found[0] else f"“{words}”"

    for phrase, plain in _WORDS["phrases"].items():
        message = message.replace(phrase, plain)
    message = KEY.sub(label, message)
    message = re.sub(r"\b(device|bench|lab)\.toml: ", lambda found: f"{TABLES[found[1]]['title']}: ", message)
    message = re.sub(r"Read with the mapping .*\.toml", "Read with your corrections", message)
    return _SECTION.sub("", message)
