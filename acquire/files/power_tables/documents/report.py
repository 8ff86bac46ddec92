"""Read a test report, in which the tables of power are a few among many, and most of the text is about the method."""

import re
from collections import defaultdict
from collections.abc import Iterable

from rfverdict.acquire.files.power_tables.documents.as_sheets import keys_and_values, row_texts
from rfverdict.acquire.files.power_tables.documents.parts import Line
from rfverdict.acquire.files.power_tables.documents.subjects import (
    POWER,
    is_heading,
    is_too_high,
    names_a_power,
    other_subject,
    subject_around,
    subject_in,
)
from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import POWERS, Column
from rfverdict.acquire.files.power_tables.layout.headings import is_power_unit, says
from rfverdict.acquire.files.power_tables.mapping import Mapping
from rfverdict.acquire.files.power_tables.quantities import figure_in, is_figure, units_in
from rfverdict.acquire.files.power_tables.reading import Reading
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.acquire.files.power_tables.text import cover
from rfverdict.acquire.files.power_tables.text.antenna_lists import list_gains
from rfverdict.acquire.files.power_tables.text.statements import Statement, statements_in
from rfverdict.model.findings import some_of

_CHOOSE = "If they are powers, choose those tables in a mapping"
# Sentences that quote the rules speak of limits, and of gains above 6 dBi.
_OF_THE_PRODUCT = re.compile(
    r"^(?!.*(?:limit|shall|exceed|than|(?:above|over|beyond|up to) 6 ?dbi))"
    r"(?:.*\bgain\b.*\d ?db[id]|[^:]{0,40}(?:gain|power|tune.?up)[^:]{0,20}:)",
    re.IGNORECASE,
)
_OF_OTHER_EQUIPMENT = r"(?:support|auxiliary|ancillary|test|measur\w+) (?:equipment|units?|devices?|instrum)|peripheral"
_OF_NO_POWER = r"[(\[] ?(?:[km]?hz|[mu]?s|%|ppm|v(?:dc)?|°c) ?[)\]]"


class ReportReading(Reading):
    def __init__(self, mapping: Mapping) -> None:
        super().__init__(mapping)
        self._others: dict[str, list[str]] = defaultdict(list)  # the tables that give something else, by subject
        self._doubtful: dict[str, list[str]] = defaultdict(list)  # those of them whose own headings say "power"
        self._descriptions: list[Sheet] = []
        self._summaries: list[str] = []
        self._summarised: list[Statement] = []
        self._of_others = False  # the section is about the lab's equipment, or what the product was connected to
        self._wanted = False  # the sheet that is being read has a table of powers or of antennas

    def read(self, sheets: Iterable[Sheet]) -> None:
        super().read(sheets)
        # A description of the product gives its power too, which makes a point only where no table of results does.
        for sheet in () if self.out.points else self._descriptions:
            self._read(sheet)

    def add(self, sheet: Sheet) -> None:
        for place, line in sheet.prose:
            if is_heading(Line(line)) or (len(line.split()) < 8 and says(line, _OF_OTHER_EQUIPMENT)):
                self._of_others = says(line, _OF_OTHER_EQUIPMENT)
            self._hear(place, line, list(cover.pairs_in(place, line)))
        pairs, before = list(keys_and_values(sheet)), (len(self.out.points), len(self.out.listed_gains))
        for place, key, value in pairs:
            self._hear(place, f"{key}: {value}", [(place, key, value)])
        self.out.combinations += cover.combinations_in(sheet)
        if pairs and not any(is_figure(text) for row in sheet.rows for text in row[2:]):
            self._descriptions.append(sheet)
        else:
            self._read(sheet)
        if before == (len(self.out.points), len(self.out.listed_gains)) and subject_in(sheet.section) in ("", POWER):
            for place, line in row_texts(sheet):  # a description's cells may be merged in any way
                self._hear(place, line, [])

    def _hear(self, place: str, line: str, pairs: list[cover.Pair]) -> None:
        if self._of_others:
            return
        self.out.identity += cover.identity_in(pairs)
        if _OF_THE_PRODUCT.search(line[:300]) and subject_in(line) in ("", POWER):
            self.general += statements_in([(place, line)])

    def _read(self, sheet: Sheet) -> None:
        """Read a sheet, and forget its text unless it has powers."""
        self._wanted, before = False, len(self.out.points)
        notes, general, title = len(self.notes), len(self.general), self.title
        identity, combinations = len(self.out.identity), len(self.out.combinations)
        super().add(sheet)
        del self.out.identity[identity:], self.out.combinations[combinations:]
        self.title = title
        if len(self.out.points) == before:
            del self.notes[notes:], self.general[general:]
        for doubt in sheet.doubts if self._wanted else ():
            self.out.say("blocking", f"{doubt} Give it as a workbook or a Word table.", "table-unclear-cells")

    def _passes_over(self, sheet: Sheet, block: Block, table: list[Column], problems: list[str]) -> bool:
        place = sheet.places[table[0].index if sheet.turned else block.header[0]].table
        first = next(row for row, own in enumerate(sheet.places) if own.number)
        titles = [] if sheet.turned else sorted({*range(first), *block.titles})
        captions = [" ".join(filter(None, sheet.rows[row])) for row in titles]
        powers = [column for column in table if column.role in POWERS]
        around = subject_around(captions, sheet.section)
        about_power = around == POWER
        if not powers:
            return around not in ("", POWER) or self._passes_over_other(sheet, block, table, about_power=about_power)
        if not self.mapping.tables and (subject := other_subject(table, captions, sheet.section)):
            figures = (
                figure_in("power", sheet.text(r, c.index), c.unit)
                for r in block.body
                for c in powers
                if c.unit == "dBm"
            )
            if any(found and is_too_high(subject, found.value) for found in figures):
                message = f"{place} is taken for {subject} and is not read, but its figures are as high as powers."
                self.out.ask(f"{message} {_CHOOSE}.", "table-other-subject")
            (self._doubtful if names_a_power(table) and subject != "limits" else self._others)[subject].append(place)
            return True
        words = [*captions, *(c.heading for c in table), *(sheet.text(block.body[0], c.index) for c in powers)]
        in_watts = any(is_power_unit(unit) for text in words for unit in units_in(text))
        named = self.mapping.tables or any(column.says("output power|tune") for column in powers)
        if all(column.says(_OF_NO_POWER) for column in powers) or not (
            in_watts or named or (about_power and not problems)
        ):
            return True
        self._wanted = True
        if len(problems) == 1 and "no heading names a frequency" in problems[0]:
            self._weigh_summary(sheet, block, powers, place)
            return True
        return False

    def _passes_over_other(self, sheet: Sheet, block: Block, table: list[Column], *, about_power: bool) -> bool:
        """A table that names no power may list antennas or tolerances, or have headings that were not understood."""
        if self._of_others:
            return True
        unknown = [
            c
            for c in table
            if c.unknown_heading and c.role == "ignore" and not c.says(f"{_OF_NO_POWER}|^results?$|status")
        ]
        tuned = any(column.role in ("frequency", "channel") for column in table)
        in_dbm = any(column.says(r"\bdbm\b") and not column.says("limit") for column in table)
        if (unknown and tuned and (about_power or in_dbm)) or any(
            c.role == "tolerance" and "dB" in c.unit for c in table
        ):
            return False
        if subject_in(sheet.section) in ("", POWER):
            before = len(self.out.listed_gains)
            list_gains(sheet, block, table, self.out)
            self._wanted = self._wanted or len(self.out.listed_gains) > before
        return True

    def _weigh_summary(self, sheet: Sheet, block: Block, powers: list[Column], place: str) -> None:
        """A table of the highest power of each mode gives no points, but must not lie above those that others give."""
        self._summaries.append(place)
        for row in block.body:
            label = " ".join(text for _, text in sheet.filled(row) if not is_figure(text))
            for column in powers:
                if is_figure(text := sheet.text(row, column.index)):
                    line = f"{label} {column.heading}: {text} {'' if units_in(text) else column.unit}"
                    self._summarised += statements_in([(sheet.cell(row, column.index), line)])

    def _check_loose_rows(self, sheet: Sheet, texts: list[int]) -> None:
        """Figures whose headings were not found may be powers, unless the report says that they are something else."""
        words = " ".join(text for row in sheet.rows[:8] for text in row)
        subject = subject_in(words) or subject_in(sheet.section) or (POWER if "dBm" in units_in(words) else "")
        rows = [place for place in sheet.places if place.number]
        if self._wanted or (subject == POWER and len(texts) >= len(rows) and not re.search(r"(?i)limits\b", words)):
            super()._check_loose_rows(sheet, texts)

    def why_none(self) -> str:
        said = [f"{_listed(places)} powers, but no frequency or channel." for places in [self._summaries] if places]
        said += (
            f"{_listed(places)} {subject}." for own in (self._doubtful, self._others) for subject, places in own.items()
        )
        return " ".join(said) or "none of its tables has a frequency and a power. Text in pictures is not read."

    def finish(self) -> None:
        self.general += self._summarised
        super().finish()
        for subject, places in self._others.items():
            self.out.say("note", f"Not read: {_listed(places)} {subject}.", "table-other-table")
        for subject, places in self._doubtful.items():
            message = f"Not read: by its section or caption, {_listed(places)} {subject}. {_CHOOSE}."
            self.out.say("warning", message, "table-other-subject")
        if self._summaries:
            message = (
                f"{_listed(self._summaries)} powers with no frequency. The other tables may not cover each of them."
            )
            self.out.ask(message, "table-powers-without-frequency")


def _listed(places: list[str]) -> str:
    return f"{some_of(places, 6, '; ')} {'give' if len(set(places)) > 1 else 'gives'}"
