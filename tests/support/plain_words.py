"""Finds, in a document that is to be issued, words that are meant for the engineer or for the software."""

import re
from dataclasses import fields, is_dataclass

from rfverdict.evaluate.rules import MARKETS, RULES, UNCONFIRMED
from rfverdict.report.document import Cell, Column, Paragraph, Picture

_IDS = sorted({name for name in (*MARKETS, *RULES, *UNCONFIRMED) if "-" in name}, key=len, reverse=True)
_VERBS = (
    "Give|Say|Check|Correct|Declare|Measure|Import|Record|Settle|Name|Write|Put|Ask|Describe|List|Add|Confirm|Verify"
    "|Copy|Resume|Lower the|Have it"
)
_PATTERNS = {
    "a key": r"(?<![\w./\\-])[a-z][a-z\d]+(?:_[a-z\d]+)+(?![\w-]|\.\w)|\b[eh]_[va]_m\b",
    "a flag": r"(?<![\w-])--[a-z][a-z-]+",
    "a table": r"\[\[?[a-z][a-z_.]+\]\]?",
    "a setting": r'\b[a-z]{3,} = (?:"|true\b|false\b|\[|\{)',
    "a path of keys": r"\b(?:radio|mode|condition|assessment|device) (?:\S+ )*?> [a-z]",
    "a file of ours": r"\.toml\b|\b(?:[Dd]evice|[Bb]ench|[Mm]apping) file|\b(?:a|the) mapping\b|\bTOML\b|\bJSON\b",
    "a command": r"`[^`]+`|\brfverdict [a-z]+ ",
    "an id": rf"(?<![\w-])(?:{'|'.join(map(re.escape, _IDS))})(?![\w-])|[(,] ?(?:fcc|ised|eu|uk|au)[),]",
    "a quoted id": r"'(?:fcc|ised|eu|uk|au)'|\([a-z]+(?:-[a-z]+)+\)|\b(?:evaluation-required|not-applicable)\b",
    "an order": rf"(?:[.?] |^(?=.*\.$))(?:{_VERBS}) [a-zA-Z%\"]|[:;] (?:{_VERBS.lower()}) (?!of\b)[a-z]",
}
_COMPILED = {kind: re.compile(pattern) for kind, pattern in _PATTERNS.items()}
# Fields that no format prints as words.
_UNPRINTED = {"anchor", "link", "kind", "tone", "style", "role", "holds", "logo", "logo_type", "fields", "paper"}


def lapses_in(text):
    """Each kind of engineer's wording in the text, with the words that show it."""
    return [(kind, found[0]) for kind, pattern in _COMPILED.items() if (found := pattern.search(text))]


def texts_in(node):
    """All that a reader can see, with rows' details and the workbook's tables, but not an instrument's own words."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, Cell):
        yield from (node.text, node.note)
    elif isinstance(node, Column):
        yield node.title
    elif isinstance(node, Paragraph):
        yield from () if node.style == "verbatim" else (node.text,)
    elif isinstance(node, Picture):
        yield node.caption
    elif is_dataclass(node):
        for field in fields(node):
            yield from () if field.name in _UNPRINTED else texts_in(getattr(node, field.name))
    elif isinstance(node, tuple):
        for part in node:
            yield from texts_in(part)


def engineers_words(document, excused=()):
    """From each text that is not plain to its lapses. The phrases of `excused`, such as users' own, do not count."""
    found = {}
    for text in dict.fromkeys(texts_in(document)):
        rest = text
        for phrase in excused:
            rest = rest.replace(phrase, "")
        if lapses := lapses_in(rest):
            found[text] = lapses
    return found
