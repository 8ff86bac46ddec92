"""The audit of a case, or of a whole exhibit, on the terminal."""

from rfverdict.cli.display import layout
from rfverdict.evaluate.calculator.results import Audit, AuditedFigure, ExhibitAudit
from rfverdict.model.figures import ABSENT, figure, unit_text
from rfverdict.model.findings import in_full


def show_audit(name: str, answer: Audit) -> None:
    count = f"{answer.wrong} of {len(answer.figures)} figures wrong" if answer.figures else "no printed figure to check"
    layout.heading(f"{name or 'Case'}: {count}. Recomputed verdict: ", answer.verdict)
    if answer.figures:
        headings = ("Figure", "Printed", "Read as", "Right", "Error", "Status", "Why")
        layout.table(headings, map(_audited, answer.figures), right=[1, 2, 3, 4])
    layout.findings(answer.calculation.findings)


def _audited(found: AuditedFigure) -> tuple[str, ...]:
    printed, right = (
        f"{figure(v, 5)} {unit_text(found.unit)}".strip() for v in (found.printed_value, found.right_value)
    )
    return (
        ", ".join(filter(None, (found.cell or found.transmitter, found.quantity))),
        found.printed,
        ABSENT if found.quantity == "verdict" else printed,
        right,
        ABSENT if found.relative_error is None else f"{100 * found.relative_error:+z.1f} %",
        found.status,
        in_full(found.why) + (" It understates exposure." if found.understates else ""),
    )


def show_exhibit(found: ExhibitAudit) -> None:
    for place, name, audit in found.rows:
        show_audit(f"{place} ({name})" if name else place, audit)
    if found.set_aside:
        layout.heading("Set aside")
        layout.table(("", ""), found.set_aside)
    figures = [each for row in found.rows for each in row.audit.figures]
    left = " The audit is not complete, as the errors say." if found.unchecked else ""
    layout.heading(f"In all: {found.wrong} of {len(figures)} figures wrong.{left}")
    wrong = [_audited(each) for each in figures if each.status == "wrong"]
    if wrong:
        layout.table(("Figure", "Printed", "Right"), ((row[0], row[1], row[3]) for row in wrong), right=[1, 2])
