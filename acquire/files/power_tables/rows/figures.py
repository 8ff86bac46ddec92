"""From one power in a row to a point: its names, its frequency, and the figures that go with it."""

import re
from collections.abc import Iterator

from rfverdict.acquire.files.power_tables.collected import Collected
from rfverdict.acquire.files.power_tables.layout import headings
from rfverdict.acquire.files.power_tables.layout.blocks import Block
from rfverdict.acquire.files.power_tables.layout.columns import Column
from rfverdict.acquire.files.power_tables.quantities import Figure, is_absent, plain
from rfverdict.acquire.files.power_tables.rows import checks, rivals
from rfverdict.acquire.files.power_tables.rows.cells import RowReader
from rfverdict.acquire.files.power_tables.rows.checks import Read
from rfverdict.acquire.files.power_tables.sheets.grid import Sheet
from rfverdict.acquire.files.power_tables.text.questions import PER_CHAIN, PER_PART
from rfverdict.acquire.files.power_tables.text.titles import TYPICAL, channel_plan, is_channel_in_mhz, kind_in, radio_in
from rfverdict.model.channels import channel_mhz
from rfverdict.model.findings import Finding
from rfverdict.model.tables import Entry, Rival, TablePoint
from rfverdict.model.technologies import chains_in, could_be, technology_of
from rfverdict.model.units import DIPOLE_GAIN_DBI

_ERP = re.compile(r"(?<![a-z])erp\b")
_SPREAD = re.compile(r"(?:±|\+/-) ?([0-9]+(?:[.,][0-9]+)?)")
_NET_GAIN = r"\b(?:net|effective)\b|(?:incl|with\b|after|less|minus).*(?:loss|cable)"
_AT_ANTENNA = r"(?:at|to|into) (?:the )?antenna(?! (?:port|conn|term))|after.*(?:loss|cable)"
_EITHER_PORT = re.compile(r"\d ?(?:[/,&]|and|or)\D*\d")
_ABOVE_LAND_MOBILE_MHZ = 600
_BESIDE = ("gain", "granted-gain", "cable-loss", "duty", "bandwidth")
_DECLARED = ("target", "tune-up", "tolerance")


class PointReader(RowReader):
    def __init__(self, sheet: Sheet, block: Block, columns: list[Column], decimal: str | None, out: Collected) -> None:
        super().__init__(sheet, block, columns, decimal, out)
        self.test_signal = next((c for c in self._of("ignore") if c.says(r"^(?:duty|dc)\b.*\bdb\b")), None)
        declared = self._of("tune-up") + self._of("target")
        self.tune_up_is_erp = any(column.says(headings.ERP) for column in declared)
        # As in "Power (dBm) ±1 dB".
        self.spreads = [
            (column.cell, float(found[1].replace(",", ".")))
            for column in declared or self.sources
            if (found := _SPREAD.search(plain(column.heading))) and not column.says("incl")
        ]
        self.chain_counts = [c for c in columns if c.says(r"^(?:number|no\.?|#) of (?:tx )?(?:ant|chain)|^n ?ant\b")]
        self.radio = self.mode = ""
        self.own_radio = ""  # from the row's own cells, not from a title
        self.extremes: dict[int, tuple[float, ...]] = {}

    def _name(self, columns: list[Column]) -> str:
        return " ".join([_label(c, text) for c in columns if (text := self._text(c)) and not is_absent(text)])

    def _read_names(self, radios: list[Column], labels: list[Column]) -> None:
        """What a title says of one technology does not hold for a row of another."""
        self.own_radio, label = self._name(radios), self._name(labels)
        own = technology_of(label) or technology_of(self.own_radio)
        radio, mode = (
            "" if own and technology_of(said) not in (None, own) else said
            for said in (self.context.radio, self.context.mode)
        )
        kind = self.context.kind or kind_in(self.sheet.name)
        if own not in (None, "Wi-Fi") or re.search(r"(?i)cdd|beam|bf\b|siso", f"{self.own_radio} {mode} {label}"):
            kind = ""
        self.radio, self.mode = self.own_radio or radio, " ".join(filter(None, (mode, label, kind)))

    def _radio_at(self, mode: str, mhz: float) -> str:
        names = () if self.own_radio else (self.radio, radio_in(self.sheet.name))
        return next((name for name in names if name and could_be(technology_of(name), mode, mhz)), self.own_radio)

    def _remarks(self) -> list[tuple[str, str]]:
        return [(self._place(c), text) for c in self._of("remark") if (text := self._text(c))]

    def _frequency(self, source: Column) -> Read | None:
        before = len(self.problems)
        found = self._figure("frequency", *source.frequency) if source.frequency else self._get("frequency", source, "")
        if found or len(self.problems) > before:
            return found
        for column in self._of("channel") + self._of("band"):
            text = self._text(column)
            if re.search(r"\d{3} ?(?:mhz)? ?[-~] ?\d{3}", plain(text)) or (
                column.role == "channel" and headings.frequency_in(text) and not text.isdigit()
            ):
                return self._cell(column, "frequency")
        channels = ((self._place(c), self._text(c)) for c in self._of("channel"))
        cell, text = source.channel or next((pair for pair in channels if pair[1]), ("", ""))
        if digits := re.fullmatch(r"(?:ch[a-z]*)?[ .#]*([0-9]{1,6})(?:\.0+)?", plain(text)):
            number = int(digits[1])
            own = f"{self.radio} {self.mode} {source.label}"
            titled = f"{own} {self.context.text}"
            if plan := channel_plan(own, number) or channel_plan(f"{titled} {self.sheet.name}", number):
                if plan == "ble":
                    message = "Bluetooth LE channels are read as link-layer numbers: 37 is 2402 MHz."
                    self.out.say("warning", message, "table-ble-channels")
                mhz = channel_mhz(plan, number)
                return Read(Entry(mhz, cell, text, f"channel {number} of {plan}"), Figure(mhz))
            if is_channel_in_mhz(titled, number):
                message = "Channels such as 2412 are no channel numbers, and are read as MHz."
                self.out.say("warning", message, "table-channel-in-mhz")
                return Read(Entry(number, cell, text, "a channel given in MHz"), Figure(number))
            message = f"{cell}: channel {number} has no frequency, and no band is named that would give it"
        else:
            column = (self._of("frequency") or [source])[0]
            message = f"{self._place(column)}: the power has no frequency"
        self.problems.append(Finding("blocking", message, "table-no-frequency"))
        return None

    def _point(self, source: Column, declared: bool = False) -> TablePoint | None:
        """Return the point that a column gives in this row. With `declared`, only the row's tune-up is taken."""
        text, before = "" if declared else self._text(source), len(self.problems)
        port = source.port or self._name(self._of("port"))
        declared = declared or (not text and len(self.sources) == 1)
        if not text and not declared:
            self._check_gap(source)
        if is_absent(text) or not (text or declared):
            return None
        reading = self._cell(source) if source.role in ("power", "total") else None
        target, tune_up, tolerance = (self._get(role, source, port) for role in _DECLARED)
        if reading and source.twin and (twin := self._cell(source.twin, "power")):
            self.out.findings += checks.against_twin(reading.entry, twin.entry, source.twin.unit)
        first = reading or target or (tune_up if tune_up and tune_up.figure.top is not None else None)
        says, allowance = self._says(source), tolerance and tolerance.entry
        power, top = self._as_eirp(says, first and first.entry, checks.maximum(reading, target, tune_up, allowance))
        if declared and not is_absent(self._text(source)) and (top is None or source.role == "power"):
            return None
        frequency = self._frequency(source)
        highest = self._get("highest-frequency", source, port)
        gain, granted, loss, duty, width = (self._get(role, source, port) for role in _BESIDE)
        level = first or tune_up
        if len(self.problems) > before or not frequency or not level:
            return None
        mode = f"{self.mode} {source.label}".strip()
        mhz, gain_column = frequency.entry.value, self._pick("gain", source, port)
        point = TablePoint(
            radio=self._radio_at(mode, mhz) or None,
            mode=mode or None,
            port=port or None,
            frequency_mhz=frequency.entry,
            power_dbm=power,
            highest_mhz=max(highest.entry.value, mhz) if highest else frequency.figure.top,
            radiated=level.figure.radiated or self._is_radiated(source),
            power_kind=source.kind,
            tune_up_max_dbm=top,
            gain_dbi=gain and gain.entry,
            cable_loss_db=_loss_taken_off(source, gain_column) or (loss and loss.entry),
            duty_percent=duty and self._lasting(duty),
            bandwidth_mhz=width and width.entry,
            field_distance_m=level.figure.field_distance_m,
            chains=self._chains(source, gain_column, mode, port),
            gain_is_directional=bool(gain_column and not gain_column.port and gain_column.says(headings.OF_ALL_CHAINS)),
            granted_gain_dbi=granted and granted.entry,
        )
        remarks = " ".join(text for _, text in self._remarks())
        per_chain = source.says(r"(?:per|each|/) ?(?:chain|ant|port|path)") or PER_CHAIN.search(remarks)
        if (per_chain and not port) or (_EITHER_PORT.search(port) and chains_in(mode) > 1):
            message = f"{source.cell}: the power is of each chain, but the chains are not named. Give each a port."
            self.out.ask(message, "table-unnamed-chains")
        if source.says(PER_PART):
            message = f"{source.cell}: the power is of one of several parts. Give the total of all that run at once."
            self.out.ask(message, "table-several-alike")
        cautious = list(self._guessed_powers(point, source, (reading, target, tune_up), allowance))
        # Makers of VHF and UHF antennas write plain dB for a gain over a dipole.
        may_be_dbd = gain_column and gain_column.unit == "dB" and mhz < _ABOVE_LAND_MOBILE_MHZ
        if gain and (gain.figure.guessed or may_be_dbd):
            cautious += rivals.of_gain_unit(point)
        return checks.contested(point, *cautious, *rivals.of_power_kind(point, says, self._remarks(), self.context))

    def _chains(self, source: Column, gain: Column | None, mode: str, port: str) -> int:
        """Count the chains that share this power and so add an array gain, unless the gain is already the array's."""
        if (gain and gain.says(headings.OF_ALL_CHAINS)) or (port and not headings.is_total(port)):
            return 1
        counts = [int(text) for column in self.chain_counts if re.fullmatch("[2-8]", text := self._text(column))]
        summed = source.summed and sum(bool(column.port) for column in self._of("gain"))
        named = chains_in(f"{self.own_radio} {mode} {port} {source.heading}")
        return max(named, summed, *counts) if named > 1 or source.summed else 1

    def _check_gap(self, source: Column) -> None:
        """Warn of a blank where the headings promise a channel. A blank chain is common, and means a single one."""
        if (head := source.frequency or source.channel) and not is_absent(head[1]):
            cell = self._place(source)
            message = f'{cell}: the power is blank, and is taken as not used. Write "--" if that is so.'
            # A tune-up maximum bounds the missing reading. Without one, it may have been the highest.
            if any(self._text(column) for column in self._of("tune-up") + self._of("target")):
                self.out.say("warning", message, "table-blank-power")
            else:
                self.out.ask(message, "table-blank-power")

    def _as_eirp(self, says: str, power: Entry | None, top: Entry | None) -> tuple[Entry | None, Entry | None]:
        """An ERP is raised to the EIRP. A tune-up is of the same kind as its power, unless it is headed ERP itself."""
        is_erp = bool(_ERP.search(says))
        if power and is_erp:
            power = checks.raised(power, DIPOLE_GAIN_DBI, "EIRP from ERP")
        if top and (is_erp or self.tune_up_is_erp):
            top = checks.raised(top, DIPOLE_GAIN_DBI, "EIRP from ERP")
        return power, top

    def _guessed_powers(
        self, point: TablePoint, source: Column, powers: tuple[Read | None, ...], tolerance: Entry | None
    ) -> Iterator[Rival]:
        _, target, tune_up = powers
        allowance_db = tolerance.value if tolerance else 0
        for read in powers:
            if read and read.figure.guessed:
                above_db = max(read.figure.highest - read.figure.value, 0 if read is tune_up else allowance_db)
                above_db += DIPOLE_GAIN_DBI if _ERP.search(self._says(source)) else 0
                yield from rivals.of_power_unit(point, read, above_db, self._extremes(source))
        for cell, spread_db in () if tolerance else self.spreads:
            why = "the tolerance in this heading may come on top"
            yield Rival(checks.top_dbm(point) + spread_db, cell, why=why, is_maximum=True)
        if tolerance and tune_up and not target and tune_up.figure.top is None:
            stated = any(column.says("max|limit|upper|incl") for column in self._of("tune-up"))
            if not stated and not re.search("max|limit|incl", self.context.text, re.IGNORECASE):
                why = "the tune-up is taken as the maximum, but this tolerance may come on top of it"
                yield Rival(checks.top_dbm(point) + allowance_db, tolerance.cell, why=why, is_maximum=True)

    def _extremes(self, column: Column) -> tuple[float, ...]:
        """Return the lowest and highest of the column's bare numbers, which hint at its unit."""
        if column.index not in self.extremes:
            texts = {self.sheet.text(row, column.index).replace(",", ".") for row in self.block.body}
            numbers = [float(text) for text in map(plain, texts) if re.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?", text)]
            self.extremes[column.index] = (min(numbers), max(numbers)) if numbers else ()
        return self.extremes[column.index]

    def _lasting(self, read: Read) -> Entry | None:
        """Return the duty cycle, if it may be built into the product. No other may lower the exposure."""
        duty, figure = read
        if duty.value == 100:
            return duty
        if self.test_signal:
            message = "beside a duty factor, the duty cycle is the test signal's and is not used."
            self.out.say("warning", f"{self.test_signal.cell}: {message}", "table-test-duty")
            return None
        remarks = [self._text(column) for column in self._of("remark")] + [c.heading for c in self._of("duty")]
        if any(TYPICAL.search(remark) for remark in remarks):
            message = f"the duty cycle of {duty.value:g} % is called typical, not a built-in limit, so it is not used"
            self.out.say("warning", f"{duty.cell}: {message}.", "table-typical-duty")
            return None
        for column in self._of("duty"):
            if figure.guessed and column.says("factor|correction|crest"):
                message = "a duty factor with no unit may be in dB, so it is not used. Name its unit in a mapping."
                self.out.say("warning", f"{column.cell}: {message}", "table-duty-factor")
                return None
            if column.unit == "%" and not column.unit_chosen and 0 < max(self._extremes(column), default=0) <= 1:
                message = "no duty cycle is above 1 %, so they may be fractions. Write % in the cells if they are not."
                self.out.ask(f"{column.cell}: {message}", "table-duty-as-fraction")
        return duty


def _loss_taken_off(source: Column, gain: Column | None) -> Entry | None:
    """Return a loss of zero if the gain or the power already contains it, so that it is not taken off again."""
    for column, pattern in ((gain, _NET_GAIN), (source, _AT_ANTENNA)):
        if column and column.says(pattern):
            return Entry(0, column.cell, column.heading, "any loss is already taken off")
    return None


def _label(column: Column, text: str) -> str:
    """Return a cell's text as a label. A bare number gets its unit or its heading."""
    if column.says(r"\b(?:volt|temp)") and re.fullmatch(r"[-+−]?[\d.]+", text):
        return f"{plain(text)} {'°C' if column.says('temp') else 'V'}"
    if column.role in ("radio", "mode", "port") or not re.fullmatch(r"[\d.,]+", text):
        return text
    return f"{text} {column.unit}" if column.unit else f"{column.heading} {text}"
