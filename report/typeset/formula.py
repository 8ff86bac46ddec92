"""Plain-text formulas, such as `0.02619×f^0.6834`, as a tree that each format can typeset.

Typesetting must not change a meaning. So words stay words, a slash becomes a fraction only between symbols, and text
that does not parse comes back as it is.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from html import escape
from typing import Literal, NamedTuple

MAX_LENGTH = 400
MAX_DEPTH = 8

Kind = Literal["text", "name", "symbol", "number", "operator", "row", "group", "fraction", "power", "index", "root"]
Position = Literal["base", "super", "sub"]

_UNITS = r"m?W/(?:kg|c?m²)|[VA]/m|m?W|[mc]?m|g|dB[mi]?|[MG]Hz"
_TOKEN = re.compile(
    rf"""(?P<space>[ ]+)
    |(?P<number>\d+(?:\.\d+)?(?:e-?\d+)?)(?![A-Za-z_\d]|[.-]\w)
    |(?P<unit>{_UNITS})(?![A-Za-z_\d])
    |(?P<indexed>(?:P|ERP)(?:th|\d\d))(?![A-Za-z_\d])
    |(?P<symbol>[fFPdRSEHxNGπ])(?![A-Za-z_\d]|[.-]\w)
    |(?P<name>EIRP|ERP|SAR|log10|log|min|max|limit)(?![A-Za-z_\d]|[.-]\w)
    |(?P<operator>[×+−=≤≥<>/,Σ])
    |(?P<mark>[()^√²])
    |(?P<text>[^ ×+−=≤≥<>/,Σ()^√²]+)""",
    re.VERBOSE,
)
_SIGN_OF_MATH = re.compile(r"[×−=≤≥^√Σ]| [+/] |log\(|^(?:[fF]/[\d.]+|[\d.]+/[fF])$")


class Node(NamedTuple):
    """A leaf has text. A group has one part, in brackets; a root one; a fraction, power or index two."""

    kind: Kind
    text: str = ""
    parts: "tuple[Node, ...]" = ()


class Run(NamedTuple):
    """A stretch of a formula set on one line."""

    text: str
    italic: bool = False
    position: Position = "base"


_SPACE = Node("text", " ")
_SLASH = Node("operator", "/")


@lru_cache(maxsize=4096)
def parse(text: str) -> Node | None:
    """Return the tree, or None for words and what does not parse. As JSON, a node is [kind, text, parts]."""
    if len(text) > MAX_LENGTH or not text.isprintable() or not _SIGN_OF_MATH.search(text):
        return None
    tokens = [(match.lastgroup or "", match.group()) for match in _TOKEN.finditer(text)][::-1]
    try:
        tree = _row(tokens, 0)
    except (ValueError, IndexError):
        return None
    return None if tokens or not _has_symbols(tree) else tree


def mathml(text: str) -> str:
    """Return HTML: a `math` element, or escaped text."""
    tree = parse(text)
    return f'<math aria-label="{escape(text)}">{_mathml(tree)}</math>' if tree else escape(text)


def runs(text: str) -> tuple[Run, ...]:
    """Set the formula on one line, for a format with italics, superscripts and subscripts but no fractions."""
    tree = parse(text)
    joined: list[Run] = []
    for run in _runs(tree, "base") if tree else [Run(text)]:
        if joined and (joined[-1].italic, joined[-1].position) == (run.italic, run.position):
            joined[-1] = run._replace(text=joined[-1].text + run.text)
        else:
            joined.append(run)
    return tuple(joined)


def _row(tokens: list[tuple[str, str]], depth: int) -> Node:
    """Parse up to a closing bracket. The tokens stand in reverse, to be popped."""
    terms: list[list[Node]] = [[]]
    while tokens and tokens[-1][1] != ")":
        if tokens[-1][0] == "operator":
            terms += [[Node("operator", tokens.pop()[1])], []]
        else:
            terms[-1].append(_power(tokens, depth))
    items = [_term(atoms) for atoms in terms if any(atom != _SPACE for atom in atoms)]
    row: list[Node] = []
    for item in items:
        # After a slash that stays, another would be read as dividing by the whole fraction.
        if len(row) > 1 and row[-1] == _SLASH and _SLASH not in row[-3:-2] and _divides(row[-2], item):
            row[-2:] = [Node("fraction", parts=(row[-2], item))]
        else:
            row.append(item if row[-1:] == [_SLASH] else _scientific(item))
    return row[0] if len(row) == 1 else Node("row", parts=tuple(row))


def _power(tokens: list[tuple[str, str]], depth: int) -> Node:
    base = _atom(tokens, depth)
    if not tokens or tokens[-1][1] not in ("^", "²"):
        return base
    exponent = Node("number", "2") if tokens.pop()[1] == "²" else _atom(tokens, depth + 1)
    if "text" in (base.kind, exponent.kind):
        raise ValueError("a power of a word")
    return Node("power", parts=(base, _on_one_line(exponent)))


def _on_one_line(node: Node) -> Node:
    """Write fractions with a slash, since a stacked one is too small to read in an exponent."""
    parts = tuple(map(_on_one_line, node.parts))
    return Node("row", parts=(parts[0], _SLASH, parts[1])) if node.kind == "fraction" else node._replace(parts=parts)


def _atom(tokens: list[tuple[str, str]], depth: int) -> Node:
    kind, text = tokens.pop()
    if depth > MAX_DEPTH or kind == "operator" or text in (")", "^", "²"):
        raise ValueError("not a formula")
    if text == "(":
        inner = _row(tokens, depth + 1)
        tokens.pop()
        return Node("group", parts=(inner,))
    if text == "√":
        inner = _atom(tokens, depth + 1)
        if inner.kind == "text":
            raise ValueError("a root of a word")
        return Node("root", parts=(inner,))
    if kind == "indexed":
        base = Node("symbol", "P") if text[0] == "P" else Node("name", "ERP")
        return Node("index", parts=(base, Node("name", text[-2:])))
    if text == "log10":
        return Node("index", parts=(Node("name", "log"), Node("number", "10")))
    kinds: dict[str, Kind] = {"number": "number", "unit": "name", "name": "name", "symbol": "symbol"}
    return _SPACE if kind == "space" else Node(kinds.get(kind, "text"), text)


def _term(atoms: list[Node]) -> Node:
    """Join what stands between two operators, which bring their own spacing."""
    atoms = [atom for index, atom in enumerate(atoms) if atom != _SPACE or 0 < index < len(atoms) - 1]
    return atoms[0] if len(atoms) == 1 else Node("row", parts=tuple(atoms))


def _divides(top: Node, bottom: Node) -> bool:
    """Say whether it is plain how far both sides of a slash reach."""
    if any(side.kind in ("operator", "fraction") or _has_words(side) for side in (top, bottom)):
        return False
    return bottom.kind != "row" or [part.kind for part in bottom.parts] == ["number", "text", "name"]


def _scientific(node: Node) -> Node:
    if node.kind != "number" or "e" not in node.text:
        return node
    digits, exponent = node.text.replace("-", "−").split("e")
    power = Node("power", parts=(Node("number", "10"), Node("number", exponent)))
    return Node("row", parts=(Node("number", digits), Node("operator", "×"), power))


def _has_words(node: Node) -> bool:
    return (node.kind == "text" and node != _SPACE) or any(map(_has_words, node.parts))


def _has_symbols(node: Node) -> bool:
    """Say whether typesetting has anything to add to the plain text."""
    return node.kind in ("symbol", "fraction", "power", "index", "root") or any(map(_has_symbols, node.parts))


def _bare(node: Node) -> Node:
    """Drop the brackets that a fraction bar, a root sign or a raised position makes needless."""
    return node.parts[0] if node.kind == "group" else node


def _mathml(node: Node) -> str:
    text, parts = escape(node.text), node.parts
    match node.kind:
        case "text" | "name":
            return f"<mtext>{text.replace(' ', '&#160;')}</mtext>"
        case "symbol" | "number" | "operator":
            tag = {"symbol": "mi", "number": "mn", "operator": "mo"}[node.kind]
            return f"<{tag}>{text}</{tag}>"
        case "group":
            return f"<mrow><mo>(</mo>{_mathml(parts[0])}<mo>)</mo></mrow>"
        case "power" | "index":
            tag = "msup" if node.kind == "power" else "msub"
            return f"<{tag}>{_mathml(parts[0])}{_mathml(_bare(parts[1]))}</{tag}>"
        case "fraction" | "root":
            tag = "mfrac" if node.kind == "fraction" else "msqrt"
            return f"<{tag}>{''.join(_mathml(_bare(part)) for part in parts)}</{tag}>"
        case "row":
            return f"<mrow>{''.join(map(_mathml, parts))}</mrow>"


def _runs(node: Node, position: Position) -> Iterator[Run]:
    parts = node.parts
    match node.kind:
        case "row":
            for i, part in enumerate(parts):
                if part.kind == "operator":
                    yield Run(_spaced(part.text, parts[i - 1] if i else None), False, position)
                else:
                    yield from _runs(part, position)
        case "group":
            yield from (Run("(", False, position), *_runs(parts[0], position), Run(")", False, position))
        case "root":
            yield from (Run("√", False, position), *_runs(parts[0], position))
        case "fraction":
            yield from _runs(_on_one_line(node), position)
        case "power" | "index" if position == "base":
            yield from _runs(parts[0], position)
            yield from _runs(_bare(parts[1]), "super" if node.kind == "power" else "sub")
        case "power" | "index":  # there is no second level to raise it to
            mark = "^" if node.kind == "power" else ""
            yield from (*_runs(parts[0], position), Run(mark, False, position), *_runs(parts[1], position))
        case _:
            yield Run(node.text, node.kind == "symbol" and node.text != "π", position)


def _spaced(operator: str, before: Node | None) -> str:
    leads = before is None or before.kind == "operator"
    if leads and operator in "+−":
        return operator
    return f"{operator} " if leads or operator == "," else f" {operator} "
