"""What a database's frozen evaluations are called, and which issued report replaces which. No clock is consulted."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.evidence import Brief, Duplicate, all_before
from rfverdict.model.filing import Revision, revision_from
from rfverdict.model.readings import SHORT_ID
from rfverdict.storage.database import Database

_log = logging.getLogger("rfverdict")


class Entry(NamedTuple):
    """A frozen evaluation, without its large contents."""

    id: str
    model: str
    serial: str
    label: str | None
    revisions: tuple[Revision, ...]  # those that it replaces, then its own; none if it was never issued

    @property
    def number(self) -> str | None:
        return self.revisions[-1].number if self.revisions else None

    def __str__(self) -> str:
        return f"{self.id[:SHORT_ID]} ({self.label}; model {self.model})"


class Register:
    """The frozen evaluations of one database, as they stood when it was last refreshed."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._entries: dict[str, Entry] = {}
        self._damaged: set[str] = set()
        self.refresh()

    def refresh(self) -> None:
        """Read those that are new."""
        for name in self._database.frozen_links():
            if name not in self._entries and name not in self._damaged:
                if frozen := self._database.brief_if_whole(name):
                    self._entries[name] = _entry(frozen)
                else:
                    self._damaged.add(name)

    def require_whole(self, model: str | None = None) -> None:
        """Refuse a damaged evaluation, which may be the report that is sought. One of another model gives a warning."""
        for name in self._database.frozen_links(model).keys() & self._damaged:
            self._database.brief(name)  # raises the error that names it
        for name in self._damaged:
            message = "Warning: %s: evaluation %r does not match its hash, so its report number is not known."
            _log.warning(message, self._database.name, name)

    def __getitem__(self, frozen_id: str) -> Entry:
        if frozen_id not in self._entries:
            self._entries[frozen_id] = _entry(self._database.brief(frozen_id))
        return self._entries[frozen_id]

    def named(self, name: str) -> Entry | None:
        """Return the frozen evaluation with this label, or the last revision of the report with this number."""
        found = [entry for entry in self._entries.values() if entry.label == name]
        if len(found) > 1:
            ids = ", ".join(entry.id[:SHORT_ID] for entry in found)
            raise InputError(
                f"{self._database.name}: several evaluations are called {name!r}; give one of their ids: {ids}"
            )
        return found[0] if found else self.last_numbered(name)

    def numbered(self, number: str) -> list[Entry]:
        return [entry for entry in self._entries.values() if entry.number == number]

    def in_force(self, reports: Iterable[Entry]) -> list[Entry]:
        """Return those of the reports that no report replaces."""
        return _unreplaced(reports, self._entries.values())

    def replacing(self, report: Entry) -> list[Entry]:
        """Return the reports in force that replace this one, directly or through others."""
        return self.in_force(later for later in self._entries.values() if not _unreplaced([report], [later]))

    def last_numbered(self, number: str) -> Entry | None:
        reports = self.numbered(number)
        # If none is in force, the report has gone on under another number.
        return self._only(self.in_force(reports) or _unreplaced(reports, reports), f"the number {number}")

    def last_of_sample(self, model: str, serial: str) -> Entry | None:
        links = self._database.frozen_links(model, serial)
        reports = [self._entries[name] for name in links if name in self._entries and self._entries[name].revisions]
        earlier = all_before((report.id for report in reports), links)
        last = self._only([report for report in reports if report.id not in earlier], "this sample")
        if last and last.number:
            # This refuses a fork. The links put its two ends in order, but neither replaces the other.
            self.last_numbered(last.number)
        return last

    def _only(self, reports: list[Entry], owner: str) -> Entry | None:
        if len(reports) > 1:
            raise InputError(
                f"{self._database.name}: {owner} has {len(reports)} reports of which none replaces another: "
                f"{listing(reports)}. Name one by its id",
                remedies=[Remedy("To replace them all, revise one and keep its number", ("revises",), "issue")],
            )
        return reports[0] if reports else None

    def duplicates(self) -> Iterator[Duplicate]:
        alike = defaultdict(list)
        for entry in self._entries.values():
            if entry.revisions:
                alike[entry.revisions[-1].number, entry.revisions[-1].revision].append(entry.id)
        for (number, revision), (first, *others) in alike.items():
            if others:
                settled = len(self.in_force(self.numbered(number))) < 2
                problem = (
                    f"was issued as {number}, revision {revision}, and so was evaluation {' and '.join(others)}; "
                    + ("a later revision has settled this" if settled else "issue a revision of one to settle this")
                )
                yield Duplicate("evaluation", first, problem, settled)


def listing(reports: Iterable[Entry]) -> str:
    return " and ".join(map(str, reports))


def _unreplaced(reports: Iterable[Entry], later: Iterable[Entry]) -> list[Entry]:
    replaced = {revision.id for entry in later for revision in entry.revisions[:-1]}
    return [report for report in reports if report.id not in replaced]


def _entry(frozen: Brief) -> Entry:
    revisions = tuple(map(revision_from, frozen.head.get("revisions", [])))
    return Entry(frozen.id, frozen.model, frozen.serial, frozen.head.get("label"), revisions)
