"""The command that checks a report's printed figures."""

from typing import TYPE_CHECKING

import click

from rfverdict.cli.commands.cases import answer_cases
from rfverdict.cli.output import json_option

if TYPE_CHECKING:
    from rfverdict.evaluate.calculator.results import Audit, AuditedFigure


@click.command()
@click.argument("file", type=click.Path(allow_dash=True))
@json_option
def audit(file: str, as_json: bool) -> None:
    """Check the figures that a report prints against its inputs.

    FILE has a JSON case on each line, with the printed figures under "expect"; - is standard input.
    The status is 0 if no figure is wrong, 1 if one is, and 2 if a line is bad.
    """
    from rfverdict.jobs.evaluate import auditing

    raise SystemExit(1 if sum(answer.wrong for answer in answer_cases(file, auditing.audit, _show, as_json)) else 0)


def _show(name: str, answer: "Audit") -> None:
    from rfverdict.cli.display import layout

    count = f"{answer.wrong} of {len(answer.figures)} figures wrong" if answer.figures else "no printed figure to check"
    layout.heading(f"{name or 'Case'}: {count}. Recomputed verdict: ", answer.verdict)
    if answer.figures:
        headings = ("Figure", "Printed", "Read as", "Right", "Error", "Status", "Why")
        layout.table(headings, map(_row, answer.figures), right=[1, 2, 3, 4])
    layout.findings(answer.calculation.findings)


def _row(found: "AuditedFigure") -> tuple[str, ...]:
    from rfverdict.model.figures import ABSENT, figure, unit_text

    printed, right = (
        f"{figure(v, 5)} {unit_text(found.unit)}".strip() for v in (found.printed_value, found.right_value)
    )
    return (
        ", ".join(filter(None, (found.transmitter, found.quantity))),
        found.printed,
        printed,
        right,
        ABSENT if found.relative_error is None else f"{100 * found.relative_error:+z.1f} %",
        found.status,
        found.why + (" It understates exposure." if found.understates else ""),
    )
