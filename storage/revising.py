"""Decide which issued reports a new one replaces, and so which revision it is."""

from typing import NamedTuple

from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.filing import Revision
from rfverdict.storage.register import Entry, Register, listing


class Succession(NamedTuple):
    """The place of a new report among those already issued."""

    revision: int = 0
    revised: Entry | None = None  # the report that its before-and-after table starts from
    also_replaced: tuple[Entry, ...] = ()  # others in force under the same number, which it replaces too

    @property
    def history(self) -> tuple[Revision, ...]:
        """Every revision that the new one replaces. The revised one comes last."""
        if self.revised is None:
            return ()
        *earlier, last = self.revised.revisions
        earlier += (revision for other in self.also_replaced for revision in other.revisions)
        return (*sorted(dict.fromkeys(earlier), key=lambda each: each.revision), last)


def succession(register: Register, device: Device, revises_id: str | None, reason: str) -> Succession:
    """Place a new report among those issued. A number belongs to one report, whatever its model and sample."""
    if revises_id is not None:
        revised: Entry | None = register[revises_id]
    elif device.report.number:
        revised = register.last_numbered(device.report.number)
    else:
        revised = register.last_of_sample(device.identity.model, device.identity.serial)
    if revised is None:
        return Succession()
    if revised.number is None:
        raise InputError(f"evaluation {revised.id} was frozen but never issued, so it cannot be revised")
    if later := register.replacing(revised):
        raise InputError(f"{revised.label} is already revised; in force is {listing(later)}, so revise that instead")
    if not reason:
        remedy = Remedy("Give a new report number, or say why it is revised", ("reason",))
        raise InputError(f"{revised.label} is already issued, for model {revised.model}", remedies=[remedy])
    number = device.report.number or revised.number
    alike = register.numbered(number)
    also_replaced = tuple(report for report in register.in_force(alike) if report != revised)
    if also_replaced and number != revised.number:
        raise InputError(
            f"the number {number} belongs to {listing(also_replaced)}; revise that, or give a new report number"
        )
    return Succession(1 + max(report.revisions[-1].revision for report in (revised, *alike)), revised, also_replaced)
