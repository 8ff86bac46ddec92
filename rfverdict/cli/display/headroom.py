"""What would pass, and what the radio rules permit, on the terminal."""

from collections.abc import Sequence

from rfverdict.cli.display import layout
from rfverdict.evaluate.analysis.results import Allowed, Headroom, cap_workings
from rfverdict.model.figures import ABSENT, quantity
from rfverdict.model.findings import in_full


def show_headroom(answers: Sequence[Headroom]) -> None:
    """Show the answers for one condition and market."""
    if not answers:
        return
    rows = []
    for h in answers:
        limits = {"dBm": h.max_power_dbm, "dBi": h.max_gain_dbi, "%": h.max_duty_percent, "mm": h.min_distance_mm}
        rows.append((_name(h), *(_allowed(allowed, unit) for unit, allowed in limits.items())))
        rows.append(("  now", *(quantity(allowed.now, unit) for unit, allowed in limits.items())))
    layout.heading("What would pass, changing one thing at a time")
    layout.table(("", "Highest power", "Highest gain", "Highest duty", "Least distance"), rows, right=range(1, 5))
    _show_permitted([answer for answer in answers if answer.power_cap or answer.uncapped])


def _show_permitted(answers: Sequence[Headroom]) -> None:
    if not any(answer.power_cap for answer in answers):
        layout.line("  No cap of the radio rules is known here, so these figures count exposure alone.")
        return
    layout.heading("Permitted: the lower of exposure and the radio rules' cap")
    rows = [
        (
            _name(h),
            *(_allowed(h.permitted_power_dbm, "dBm"), h.power_decided_by),
            *(_allowed(h.permitted_gain_dbi, "dBi"), h.gain_decided_by),
        )
        for h in answers
    ]
    layout.table(("", "Power", "Decided by", "Gain", "Decided by"), rows, right=[1, 3])
    noted: dict[str, list[str]] = {}
    for h in (h for h in answers if h.cap_notes):
        noted.setdefault(" ".join(map(in_full, h.cap_notes)), []).append(_name(h))
    if noted:
        layout.line("")
        layout.table(("", ""), (("; ".join(names), notes) for notes, names in noted.items()))
    for title, steps in cap_workings(answers).items():
        layout.heading(title)
        layout.steps(steps)


def _name(answer: Headroom) -> str:
    return ", ".join(filter(None, (answer.radio, answer.mode))) or "Whole device"


def _allowed(allowed: Allowed, unit: str) -> str:
    if allowed.value is None:
        return ABSENT if allowed.status == "unknown" else allowed.status.replace("-", " ")
    return quantity(allowed.value, unit)
