"""Whether an instrument, a cable or a pad is used within its calibration."""

from collections.abc import Iterator
from datetime import date

from rfverdict.acquire.bench.bench_file import DueKeys
from rfverdict.model.findings import Finding


def due_findings(
    it: str, keys: DueKeys, day: date, overdue_reason: str | None, *, simulated: bool
) -> Iterator[Finding]:
    """Yield a finding if the thing that `it` names has no due date, or is used after it."""
    if keys.calibration_due is None and not simulated:
        yield Finding("warning", f"The bench file gives no calibration_due for {it}.", "calibration-unrecorded")
    elif keys.calibration_due and keys.calibration_due < day:
        overdue = f"The calibration of {it} was due on {keys.calibration_due}"
        if reason := overdue_reason or keys.overdue_reason:
            message = f"{overdue}, before it was used. Reason given: {reason}"
            yield Finding("warning", message, "calibration-overdue-excused")
        else:
            message = f"{overdue}. To use it all the same, say why in overdue_reason."
            yield Finding("blocking", message, "calibration-overdue")
