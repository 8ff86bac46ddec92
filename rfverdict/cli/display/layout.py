"""Headings, tables and findings on the terminal. Nothing given to these is read as markup."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from rfverdict.cli.output import plain
from rfverdict.model.figures import quantity
from rfverdict.model.findings import Finding, Step, Verdict, grouped

_PIPE_WIDTH = 160
_NARROW_WIDTH = 110
_UNBROKEN = 24  # a longer word, such as a hash, may be folded
_GAP = "  "
_ALIKE_SHOWN = {"blocking": 5, "warning": 3, "note": 1}
_LONG_WARNING = 240  # characters; one such stands for its kind
_KINDS_THAT_HIDE_NOTES = 3
_SEVERITY_STYLES = {"blocking": "bold red", "warning": "yellow", "note": "dim"}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with status 1, which is a verdict


@cache
def _console() -> Console:
    console = _Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def _text(cell: str) -> Text:
    if isinstance(cell, Verdict):
        return Text(cell.value, "green" if cell.passes else "bold yellow" if cell is Verdict.INCOMPLETE else "bold red")
    return Text(plain(cell))


def narrow() -> bool:
    return _console().width < _NARROW_WIDTH


def line(*parts: str, style: str = "") -> None:
    _console().print(Text.assemble(*map(_text, parts), style=style))


def heading(*parts: str) -> None:
    line("")
    line(*parts, style="bold")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> None:
    """`right` lists the columns that hold numbers. A table with empty headings has no head."""
    _grid([list(map(_text, row)) for row in rows], headings, set(right), _GAP)


def steps(working: Iterable[Step]) -> None:
    table([""] * 4, ((s.name, quantity(s.value, s.unit), s.formula, s.source) for s in working), right=[1])


def findings(found: Sequence[Finding], *, the_rest: str = "") -> None:
    """Like findings stand together. If `the_rest` says how to see them all, only the first few of each kind do,
    and notes give way to many warnings.
    """
    rows: list[list[Text]] = []
    kinds, notes = grouped(found), sum(finding.severity == "note" for finding in found)
    weighty = [alike for alike in kinds if alike[0].severity != "note"]
    folded = bool(the_rest) and notes > 1 and len(weighty) >= _KINDS_THAT_HIDE_NOTES
    for alike in weighty if folded else kinds:
        severity = alike[0].severity
        most = 1 if severity == "warning" and len(alike[0].message) > _LONG_WARNING else _ALIKE_SHOWN[severity]
        shown = alike[:most] if the_rest and len(alike) > most + 1 else alike
        lines = [finding.message for finding in shown]
        if more := len(alike) - len(shown):
            lines.append(f"And {more} more like this, {the_rest}.")
        rows += ([Text("" if i else severity, _SEVERITY_STYLES[severity]), _text(t)] for i, t in enumerate(lines))
    if folded:
        rows.append([Text("note", _SEVERITY_STYLES["note"]), Text(f"There are {notes} notes, {the_rest}.")])
    if rows:
        line("")
        _grid(rows, ("", ""), set(), "")


def _grid(body: list[list[Text]], headings: Sequence[str], numeric: set[int], indent: str) -> None:
    console = _console()
    head = [[Text(name, "bold") for name in headings]] if any(headings) else []
    columns = [[row[index].plain for row in head + body] for index in range(len(headings))]
    gaps = len(_GAP) * (len(columns) - 1)
    widths = _widths(columns, numeric, console.width - len(indent) - gaps)
    lines = []
    for row in head + body:
        for parts in zip_longest(*(cell.wrap(console, width) for cell, width in zip(row, widths, strict=True))):
            joined = Text(indent)
            for index, (part, width) in enumerate(zip(parts, widths, strict=True)):
                cell = part or Text()
                cell.rstrip()
                cell.align("right" if index in numeric else "left", width)
                joined.append(cell).append(_GAP)
            joined.rstrip()
            lines.append(joined)
        if head and row is head[0]:
            lines.append(Text(indent + "─" * (sum(widths) + gaps)))
    if lines:
        console.print(Text("\n").join(lines), soft_wrap=True)


def _widths(columns: Sequence[Sequence[str]], numeric: set[int], room: int) -> list[int]:
    """The widest column gives way first. A word or a figure is broken only when no other column can give."""
    widths = [max(1, min(room, _longest(cells, "\n"))) for cells in columns]
    floors = [min(_UNBROKEN, _longest(cells, "\n" if i in numeric else None)) for i, cells in enumerate(columns)]
    for _ in range(sum(widths) - room):
        widths[max(range(len(widths)), key=lambda i: (widths[i] > floors[i], widths[i]))] -= 1
    return [max(1, width) for width in widths]


def _longest(cells: Iterable[str], separator: str | None) -> int:
    return max((cell_len(part) for cell in cells for part in cell.split(separator)), default=1)
