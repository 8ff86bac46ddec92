"""Go through the rows of one table: keep their points, and check the rows against one another."""

import math
import re
from itertools import compress

from rfverdict.acquire.files.power_tables.collected import Collected, Origin
from rfverdict.acquire.files.power_tables.layout import headings
from rfverdict.acquire.files.power_tables.layout.blocks import Block, is_note
from rfverdict.acquire.files.power_tables.layout.columns import LABELS, POWERS, Column
from rfverdict.acquire.files.power_tables.layout.merged_cells import Row, filled_rows, is_summary
from rfverdict.acquire.files.power_tables.quantities import figure_in, is_absent, is_figure, parse, plain
from rfverdict.acquire.files.power_tables.rows import checks, rivals
from rfverdict.acquire.files.power_tables.rows.figures import PointReader
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.acquire.files.power_tables.text import notes
from rfverdict.acquire.files.power_tables.text.statements import statements_in
from rfverdict.acquire.files.power_tables.text.titles import names_radio, read_titles
from rfverdict.model.findings import Finding
from rfverdict.model.tables import ROUNDING_DB, Entry, TablePoint
from rfverdict.model.technologies import module_in, same_band, technology_of

_QUANTITY = r"^(?:quantity|qty)\b|^(?:number|no\.?|#) of (?:carriers|sectors|modules|radios|transmitters)"
_SEPARATION = r"^(?!.*(?:test|meas|safe|compl|calc|mpe)).*(?:separation|distance).*\b[mc]m\b"
_DISTANCE = re.compile(r"[<>≤≥= ]*([0-9]+(?:[.,][0-9]+)?) ?([mc]m)?")
_MODEL = r"^(?:model|part)(?: ?(?:no\.?|number|name))?$"
_IDENTITY = (
    rf"fcc ?id|^(?:chip(?:set)?|slot|modem|card|transceiver)(?: ?(?:no\.?|#|id|model|type))?$|{_MODEL}|{_QUANTITY}"
)


class TableReader(PointReader):
    def __init__(self, sheet: Sheet, block: Block, columns: list[Column], decimal: str | None, out: Collected) -> None:
        super().__init__(sheet, block, columns, decimal, out)
        self.radios = self._of("radio") or self._of("band")[:1]
        self.labels = [c for c in columns if c.role in LABELS and c not in self.radios]
        self.unused = [(column, kind) for column in columns if (kind := rivals.kind_of(column))]
        self.identities = [c for c in columns if c.role in ("label", "ignore") and not c.chosen and c.says(_IDENTITY)]
        self.separations = [c for c in self._of("ignore") if not c.chosen and c.says(_SEPARATION)]
        self.origin = Origin("", "", "")
        self.start = len(out.points)
        self.recent: list[TablePoint] = []  # the chains that a row of totals would sum
        self.unmeasured: list[tuple[TablePoint, Origin]] = []  # declared powers beside a reading of "--"
        self.above: dict[int, int] = {}  # by column, the index of the point that the last row gave
        self.first_model: dict[int, str] = {}  # by column
        self.maxima: list[Entry] = []  # from rows that claim to give the highest of the others
        self.gain_owners: dict[str, TablePoint] = {}  # by cell, the first point that has it

    def read(self, span: range) -> None:
        self.context = titles = read_titles(self.sheet, self.block.titles, span, self.out)
        lines: list[int] = []
        for number, row in filled_rows(self.sheet, self.block, self.columns):
            self.number = number
            if row is None:
                lines.append(self.number)
                continue
            if lines:
                section = read_titles(self.sheet, lines, span, self.out, titles)
                self.context = self.context if section is titles else section
                self._check_bare_name(lines[-1], row)
            if lines or number in self.block.pages or not self.origin.cell:
                self.origin = Origin(self.sheet.cell(number, self.columns[0].index), self.sheet.name, self.context.text)
            self.row, self.problems, self.fills, lines = row, [], set(), []
            self._read_row(span)
        self._check_bare_name(self.block.body[-1] + 1, None)
        self._keep_unmeasured()
        self._check_maxima()

    def _check_bare_name(self, number: int, below: Row | None) -> None:
        """A radio's name alone on a row, which heads no rows, is a radio whose figures are missing."""
        cells = self.sheet.filled(number) if number < len(self.sheet.rows) else []
        if len(cells) != 1 or cells[0][0] not in [column.index for column in self.radios]:
            return
        index, name = cells[0]
        if below and (index not in below or name.lower() in " ".join(text for text, _ in below.values()).lower()):
            return
        cell = self.sheet.cell(number, index)
        if below and self.block.body[0] in self.block.sections:
            return  # the table opens with such a title, so it is laid out in sections
        if names_radio(name):
            self.out.say("blocking", f"{cell}: {name} has no frequency and no power.", "table-no-power")
            self.out.open_radios.append(name)
        elif len(name.split()) <= 3 and not is_note(name) and any(map(str.isalpha, name)):
            message = f"{cell}: {name!r} is taken for a title. If it is a radio, its figures are missing."
            self.out.ask(message, "table-bare-name")

    def _read_row(self, span: range) -> None:
        declares = {c.index: headings.role_of(self._text(c)) for c in self.columns[:2] if c.role not in POWERS}
        if "tolerance" in declares.values() and self.above:
            self._add_tolerances()
            return
        if self._is_aside():
            return
        labels = [column for column in self.labels if declares.get(column.index) not in ("target", "tune-up")]
        self._read_names(self.radios, labels)
        if self._sums_up():
            self._read_summary()
            return
        for index in range(self.columns[-1].index + 1, min(len(self.sheet.rows[self.number]), span.stop)):
            if is_figure(text := self.sheet.text(self.number, index)):
                cell = self.sheet.cell(self.number, index)
                message = f"{cell}: {text!r} stands under no heading; has a comma split a number in two?"
                self.problems.append(Finding("blocking", message, "table-shifted-row"))
        shifted, before = bool(self.problems), len(self.out.points)
        made = [(column, point) for column in self.sources if (point := self._point(column))]
        made = made or [(column, point) for column in self._of("total") if (point := self._point(column))]
        if not made and not self.problems:
            self._without_power()
        whose = f" ({self.radio})" if self.radio else ""
        for problem in dict.fromkeys(self.problems):
            self.out.say(problem.severity, f"{problem.message}{whose}.", problem.code)
        if self.problems and self.radio:
            self.out.open_radios.append(self.radio)
        if made and not shifted:
            self._keep(made)
        kept = made and not shifted and len(self.out.points) - before == len(made)
        self.above = {column.index: before + place for place, (column, _) in enumerate(made)} if kept else {}

    def _add_tolerances(self) -> None:
        """Add a row of tolerances to the powers in the row above it, where the channels run across the top."""
        for column, index in self.above.items():
            cell, text = self.sheet.cell(self.number, column), self.sheet.text(self.number, column)
            found, point = figure_in("tolerance", text, "dB", self._mark(text)), self.out.points[index]
            if found and point.power_dbm:
                top = checks.raised(point.power_dbm, found.value, f"the tolerance in {cell}")
                self.out.points[index] = point._replace(tune_up_max_dbm=max(top, point.tune_up_max_dbm or top))
            else:
                message = f"{cell}: {text!r} cannot be read as the tolerance of the power above it."
                self.out.say("blocking", message, "table-unreadable-cell")
        self.above = {}

    def _below_channels(self) -> list[str]:
        """Return the row's own texts in the columns of power, if channels head those."""
        across = len(self.sources) > 1 and all(column.channel or column.frequency for column in self.sources)
        own = (self.sheet.text(self.number, column.index) for column in self.sources)
        return list(filter(None, own)) if across else []

    def _is_aside(self) -> bool:
        """Tell whether this is a row such as "Limit" or "Result", below the powers of channels that run across."""
        label, texts = self._text(self.columns[0]), self._below_channels()
        if headings.says(label, r"^(?:limits?|margin|verdict|burst (?:plot|number|count)|number of bursts)\b"):
            return bool(texts)
        return bool(texts) and headings.says(label, r"^(?:test )?results?$") and not re.search(r"\d", " ".join(texts))

    def _sums_up(self) -> bool:
        """Tell whether this is a last line such as "Total" or "Maximum", with no channel of its own."""
        highest = headings.says(self._text(self.columns[0]), r"^(?:max|highest|worst)(?!.*(?:tune|target|gain|tol))")
        if highest and self.recent and len(self._below_channels()) == 1:
            return True
        names = [text for text, source in self.row.values() if not source and is_summary(text)]
        if not names or any(is_summary(self._text(column)) for column in self._of("port")):
            return False
        own = [self.row[c.index][0] for c in self._of("frequency") if self.row.get(c.index, ("", 1))[1] is None]
        if "total" in names[0].lower() and self.recent:
            return not any(point.frequency_mhz.text in own for point in self.recent)  # frequencies get summed too
        return not own and not any(self._text(column) for column in self._of("channel")) and len(self.sources) == 1

    def _read_summary(self) -> None:
        first = self._place(self.sources[0])
        self.out.say("warning", f"{first}: the row sums up others, and is not read.", "table-summary-row")
        powers = [
            Entry(found.highest, self._place(column), text)
            for column in self.columns
            if column.role in POWERS and (text := self._text(column))
            if (found := figure_in("power", text, column.unit, self._mark(text)))
        ]
        if not any(headings.is_total(text) for text, _ in self.row.values()):
            self.maxima += powers
        elif any(checks.adds_up_modes(total, self.recent) for total in powers):
            message = f"{first} adds up rows that are read as modes, which are never added. If they transmit together"
            self.out.ask(f"{message}, name each in a Radio or Port column.", "table-total-of-modes")

    def _check_maxima(self) -> None:
        """A line that gives the highest of the rows cannot be above them all."""
        highest_dbm = max(map(checks.top_dbm, self.out.points[self.start :]), default=None) if self.maxima else None
        for entry in self.maxima:
            if highest_dbm is None or entry.value > highest_dbm + ROUNDING_DB:
                message = f"{entry.cell}: {entry.text} is more than any row above it. Is a row missing?"
                self.out.say("blocking", message, "table-maximum-above-rows")

    def _without_power(self) -> None:
        cell = self._place(self.sources[0])
        if not all(is_absent(self._text(column)) for column in self.sources):
            self.problems.append(Finding("blocking", f"{cell}: the row has no power", "table-no-power"))
            return
        own = [c for c in self.columns if (found := self.row.get(c.index)) and not found[1] and is_figure(found[0])]
        if other := next((column for column in own if column.was in POWERS), None):
            message = (
                f"{self._place(other)}: the row's only power is in a column that is not used. "
                f"Copy it to {cell} if it is of that kind, or give the row a table of its own"
            )
            self.problems.append(Finding("blocking", message, "table-power-elsewhere"))
        elif any(column.role in POWERS for column in own) and (point := self._point(self.sources[0], declared=True)):
            self.unmeasured.append((point, self.origin))
        else:
            message = f"{cell}: every power of this row is marked as not used, so it gives no point."
            self.out.say("warning", message, "table-unused-row")

    def _keep_unmeasured(self) -> None:
        """A mode that was not measured still transmits. It can be left out only if its radio has a stronger one."""
        highest_dbm: dict[object, float] = {}
        for point in self.out.points[self.start :] if self.unmeasured else ():
            key = _whose(point), point.frequency_mhz.value
            highest_dbm[key] = max(checks.top_dbm(point), highest_dbm.get(key, -math.inf))
        for point, origin in self.unmeasured:
            if highest_dbm.get((_whose(point), point.frequency_mhz.value), -math.inf) >= checks.top_dbm(point):
                message = f"{point.frequency_mhz.cell}: the row has no reading, and a row as strong stands for it."
                self.out.say("warning", message, "table-unused-row")
            else:
                self.out.points.append(point)
                self.out.origins.append(origin)

    def _keep(self, made: list[tuple[Column, TablePoint]]) -> None:
        points = [point for _, point in made]
        first = points[0]
        if first.port and headings.is_total(first.port) and (chains := checks.chains_of(first, self.recent)):
            self.out.findings += checks.against_total(first.power_dbm, chains)
            self.recent = [checks.with_total_row(point, first, chains) for point in self.recent]
            self.out.points[-len(self.recent) :] = self.recent
            return
        for total in self._of("total"):
            own = (c.port and (c.frequency, c.channel) == (total.frequency, total.channel) for c, _ in made)
            chains, text = list(compress(points, own)), self._text(total)
            if chains and (found := figure_in("total", text, total.unit or self.sources[0].unit, self._mark(text))):
                entry = Entry(found.value, self._place(total), text)
                self.out.findings += checks.against_total(entry, chains)
                points = [checks.with_total(point, entry, chains) for point in points]
        if len(points) > 1 and (column := self._pick("tune-up", made[0][0], "")) and column.summed:
            points = checks.share_tune_up(points)
        if self.unused:
            points = [self._with_rivals(column, point, points) for (column, _), point in zip(made, points, strict=True)]
        for point in points:
            self.out.findings += checks.against_tune_up(point)
            self._check_lent_gain(point)
        row = range(len(self.out.points), len(self.out.points) + len(points))
        self.out.points += points
        self.out.origins += [self.origin] * len(points)
        for remark in self._remarks():
            notes.weigh(statements_in([remark]), row, self.out)
            self.out.remarks.append(remark[1])
            if module := module_in(remark[1]):
                self.out.modules |= dict.fromkeys(row, module)
        self._note_modules(row)
        self._note_separations()
        self.recent = self.out.points[-len(self.recent[-63:]) - len(points) :]

    def _note_modules(self, row: range) -> None:
        """A column such as FCC ID or Chipset tells modules apart, and a quantity says that there are several."""
        cellular = technology_of(f"{self.radio} {self.mode}") == "cellular"  # where a slot is one of time
        for column in self.identities:
            text, cell = self._text(column), self._place(column)
            if column.says(_QUANTITY):
                if re.fullmatch("[2-9]|[1-9][0-9]", text):
                    message = f"{cell}: there are {text} of this radio, and one is counted. Describe each."
                    self.out.ask(message, "table-several-alike")
            elif column.says(_MODEL):
                if text and self.first_model.setdefault(column.index, text) != text:
                    message = f"{column.cell}: the rows are of several models. Does one product hold more than one?"
                    self.out.ask(message, "table-several-alike")
            elif text and not is_absent(text) and not (cellular and column.says("slot")):
                number = self.out.module_numbers.setdefault(text, len(self.out.module_numbers) + 1)
                self.out.modules |= dict.fromkeys(row, f"module {number}")

    def _note_separations(self) -> None:
        for column in self.separations:
            if found := _DISTANCE.fullmatch(plain(text := self._text(column))):
                in_cm = found[2] == "cm" if found[2] else column.says(r"\bcm\b")
                distance_mm = float(found[1].replace(",", ".")) * (10 if in_cm else 1)
                self.out.distances_mm.append(Entry(distance_mm, self._place(column), text))

    def _check_lent_gain(self, point: TablePoint) -> None:
        """A blank below a gain may be a merged cell, but another radio in another band seldom has the same gain."""
        if not (gain := point.gain_dbi):
            return
        owner = self.gain_owners.setdefault(gain.cell, point)
        merged = any((self.number, column.index) in self.sheet.merged for column in self._of("gain"))
        if gain not in self.fills or merged or same_band(owner.frequency_mhz.value, point.frequency_mhz.value):
            return
        if (owner.radio, technology_of(owner.mode)) != (point.radio, technology_of(point.mode)):
            message = f"{gain.cell}: blanks below repeat this gain for another radio in another band. Is it theirs too?"
            self.out.ask(message, "table-lent-gain")

    def _with_rivals(self, source: Column, point: TablePoint, row: list[TablePoint]) -> TablePoint:
        for column, kind in self.unused:
            if not (rivals.speaks_of(column, source) and is_figure(text := self._text(column))):
                continue
            cell, found = self._place(column), parse(kind, text, column.unit, self._mark(text))
            if isinstance(found, str):
                message = f"{cell}: {text[:60]!r} {found}, so the power is not checked against it."
                self.out.say("warning", message, "table-unchecked-cell")
            elif found:
                entry = Entry(found.highest, cell, text)
                point = rivals.with_unused(point, entry, column, kind, source, row)
        return point


def _whose(point: TablePoint) -> tuple[str | None, str | None]:
    """Return the radio, as far as the row tells it. With no word of one, each mode may be its own."""
    return point.radio, technology_of(point.mode) or (None if point.radio else point.mode)
