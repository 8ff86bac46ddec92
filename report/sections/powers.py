"""Power tables: a line for each channel, from its antenna ports to the time-averaged power that the rules compare."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rfverdict.evaluate.results import Evaluation, PointPower, Power
from rfverdict.model.figures import decibels, quantity
from rfverdict.model.units import from_db, to_db
from rfverdict.report.blocks import (
    BLANK,
    Cells,
    Entry,
    anchor,
    batches,
    number,
    present,
    section,
    steps_table,
    tabulate,
)
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.channels import Gap, channel_order, failures_in, gaps_in, mark_of
from rfverdict.report.sections.marks import MISSING
from rfverdict.report.sections.outcomes import FREQUENCY
from rfverdict.report.sections.plots import power_figures
from rfverdict.report.sections.readings import behind, is_from_bench, level_cell, reading_anchor, readings_table
from rfverdict.report.sections.sources import cells_text, shared_sheet, source_of
from rfverdict.report.wording import standard

_TUNE_UP_TOTAL, _TAKEN = Column("Tune-up, total", "number", "dBm"), Column("Taken as", "number", "dBm")
_DUTY = Column("Duty cycle", "number", "%")
_PORTS_BESIDE_TOTALS, _PORTS_ALONE = 6, 8  # the most that fit across a page


def channel_text(power: Power) -> str:
    return f"{power.mode_text}, {quantity(power.frequency_mhz, 'MHz')}"


def frequency_cell(power: Power) -> Cell:
    moved = "band's highest power" if power.stated else "band's worst frequency"
    return number(power.frequency_mhz, "MHz", "" if power.listed else moved)


def power_anchor(power: Power) -> str:
    readings = (chain.reading and chain.reading.point for chain in power.chains)
    return anchor("power", power.radio, power.mode_text, power.frequency_mhz, power.listed, power.eirp_mw, *readings)


def strongest(power: Power) -> PointPower | None:
    """Return the reading that is worked through. The power tables give the same terms for the other ports."""
    return max(_readings(power), key=lambda reading: reading.burst_power_dbm, default=None)


def power_blocks(power: Power) -> tuple[Block, ...]:
    """Give the power chain, and the way to each reading. An imported one is within its channel's row."""
    readings = _readings(power)
    ports = ", ".join(reading.point.port for reading in readings if not is_from_bench(reading))
    imported = Paragraph(f"The imported power at {ports}", link=power_anchor(power)) if ports else None
    return present(steps_table("Power chain", power.steps), *map(_link, filter(is_from_bench, readings)), imported)


def _readings(channel: Power | Gap) -> list[PointPower]:
    if isinstance(channel, Gap):
        return list(channel.readings.values())
    return [chain.reading for chain in channel.chains if chain.reading]


def _link(reading: PointPower) -> Paragraph:
    return Paragraph(f"The reading at {reading.point.port}", link=reading_anchor(reading))


def powers_section(evaluation: Evaluation, evidence: Evidence, *, plots: bool, details: bool) -> Section | None:
    worst = {result.worst.power for result in evaluation.results if result.worst}
    plotted = set(map(strongest, worst)) if plots else set()
    behind_worst = {reading for power in worst for reading in _readings(power)}
    # Besides the listed channels, there are the worst frequencies of bands and the powers in shorter averaging times.
    judged = (row.power for result in evaluation.results for row in result.rows)
    powers = {power_anchor(power): power for power in dict.fromkeys([*evaluation.powers, *judged]) if power.stated}
    channels: list[Power | Gap] = [*powers.values(), *gaps_in(evaluation)]
    channels.sort(key=channel_order(evaluation))
    lines = _Lines(evaluation, evidence, worst, failures_in(evaluation), details)
    tables: list[Table | None] = []
    for radio in evaluation.device.radios:
        tables += lines.tables(radio.name, [channel for channel in channels if channel.radio == radio.name])
        read = [r for r in evaluation.points if r.point.radio == radio.name and is_from_bench(r)]
        tables.append(readings_table(evaluation, evidence, read, behind_worst, plotted))
    return section(
        "Power",
        standard("powers") if channels else None,
        standard("screened") if any(reading.origin == "screened" for reading in evaluation.points) else None,
        *(power_figures(evaluation) if plots else ()),
        *tables,
    )


@dataclass(frozen=True, slots=True)
class _Lines:
    evaluation: Evaluation
    evidence: Evidence
    worst: set[Power]
    failures: dict[Power, Cell]
    details: bool

    def tables(self, radio: str, channels: Sequence[Power | Gap]) -> Iterator[Table | None]:
        """Give a radio's channels in one table, unless it has too many ports for a page."""
        levels = [self._levels(channel) for channel in channels]
        declared = self.evaluation.device.radio_named[radio].antennas
        found = dict.fromkeys(port for own in levels for port in own)
        ports = list(dict.fromkeys([*(antenna.port for antenna in declared if antenna.port in found), *found]))
        if len(ports) > _PORTS_BESIDE_TOTALS:
            for some in batches(ports, _PORTS_ALONE):
                pairs = zip(channels, levels, strict=True)
                rows = ({**_names(channel), **_at_ports(some, own)} for channel, own in pairs if own.keys() & some)
                yield tabulate(f"{radio}, burst power at {some[0]} to {some[-1]}", rows)
            ports = []
        imported = [source_of(r) for channel in channels for r in _readings(channel) if not is_from_bench(r)]
        sheet = shared_sheet(imported)
        entries = [self._entry(c, _at_ports(ports, own), sheet) for c, own in zip(channels, levels, strict=True)]
        notes = []
        if imported:
            where = f"from {sheet.rstrip('!, ')}, at the cells named" if sheet else "from the file and cell named"
            notes.append(f"Imported, {where}.")
        powers = [channel for channel in channels if isinstance(channel, Power)]
        # What every line would repeat is said once.
        whole = [entry.cells for entry in entries if _DUTY in entry.cells]
        repeated = set()
        if whole and all(power.duty_percent == 100 for power in powers):
            repeated.add(_DUTY)
            notes.append("The duty cycle is 100 %.")
        if whole and all(BLANK != cells[_TUNE_UP_TOTAL] == cells[_TAKEN] for cells in whole):
            repeated.add(_TAKEN)
            notes.append("Each total is taken at its tune-up limit.")
        if any(cells[_TUNE_UP_TOTAL] != BLANK for cells in whole):
            notes.append("Where the tune-up is for the total, each port has its share of it.")
        kept = (e._replace(cells={key: cell for key, cell in e.cells.items() if key not in repeated}) for e in entries)
        yield tabulate(f"{radio}, on each channel", kept, " ".join(notes))

    def _levels(self, channel: Power | Gap) -> dict[str, Cell]:
        """Give the burst power at each port. A band's highest power has those of its channels, and none of its own."""
        doubted = self.evaluation.doubted
        if isinstance(channel, Gap):
            read = {p: level_cell(r.burst_power_dbm, doubted.get(r.point, "")) for p, r in channel.readings.items()}
            return read | dict.fromkeys(channel.causes, MISSING)
        return {
            chain.port: level_cell(level_dbm, doubted.get(channel.point_of(chain), ""))
            for chain in channel.chains
            if channel.listed and (level_dbm := chain.found_dbm) is not None
        }

    def _entry(self, channel: Power | Gap, at_ports: Cells, sheet: str) -> Entry:
        readings = _readings(channel)
        imported = [reading for reading in readings if not is_from_bench(reading)]
        origins = dict.fromkeys(reading.origin for reading in readings if is_from_bench(reading))
        source = ", ".join(filter(None, (*origins, cells_text(map(source_of, imported), sheet))))
        detail = self._detail(channel) if self.details else ()
        if isinstance(channel, Gap):
            return Entry({**_names(channel), **at_ports, "Source": source, "Remark": channel.mark}, detail=detail)
        cells = {
            **_names(channel),
            **at_ports,
            **_totals(channel, self.evaluation),
            "Source": source or "declared",
            "Remark": mark_of(self.evaluation, channel, self.failures),
        }
        return Entry(cells, channel in self.worst, detail, power_anchor(channel))

    def _detail(self, channel: Power | Gap) -> tuple[Block, ...]:
        readings = _readings(channel)
        return present(
            None if isinstance(channel, Gap) else steps_table("Power chain", channel.steps),
            *(_link(reading) for reading in readings if is_from_bench(reading)),
            *(block for reading in readings if not is_from_bench(reading) for block in behind(reading, self.evidence)),
        )


def _names(channel: Power | Gap) -> Cells:
    if isinstance(channel, Gap):
        return {"Mode": channel.mode, FREQUENCY: channel.frequency_mhz}
    return {"Mode": channel.mode_text, FREQUENCY: frequency_cell(channel)}


def _at_ports(ports: Iterable[str], levels: dict[str, Cell]) -> Cells:
    # No other column begins with this word, whatever a port is called.
    return {Column(f"At {port}", "number", "dBm"): levels.get(port) for port in ports}


def _total_dbm(levels_dbm: Sequence[float | None]) -> float | None:
    known = [from_db(level_dbm) for level_dbm in levels_dbm if level_dbm is not None]
    return to_db(sum(known)) if len(known) == len(levels_dbm) else None


def _totals(power: Power, evaluation: Evaluation) -> Cells:
    several = len(power.chains) > 1 and power.listed
    total_dbm = _total_dbm([chain.found_dbm for chain in power.chains]) if several else None
    each, together = _tune_up(power, evaluation) if power.listed else (BLANK, BLANK)
    return {
        Column("Total", "number", "dBm"): total_dbm,
        Column("Tune-up, a port", "number", "dBm"): each,
        _TUNE_UP_TOTAL: together,
        _TAKEN: _rounded(_total_dbm([chain.evaluated_dbm for chain in power.chains])),
        Column("Declared burst EIRP", "number", "dBm"): power.radiated_dbm,
        _DUTY: power.duty_percent,
        Column("Power", "number", "mW"): power.conducted_mw,
        Column("Net gain", "number", "dBi"): number(power.gain_dbi, "dBi", _gain_note(power)),
        Column("EIRP", "number", "mW"): power.eirp_mw,
    }


def _rounded(level_dbm: float | None) -> Cell:
    """Make a total's cell, without the noise of adding in mW, so that equal totals compare as equal."""
    return number(level_dbm and round(level_dbm, 9), "dBm")


def _tune_up(power: Power, evaluation: Evaluation) -> tuple[Cell, Cell]:
    """Give the limit for each port, or else that for their total."""
    limits_dbm = [chain.tune_up_max_dbm for chain in power.chains]
    rooms_db = {
        round(limit_dbm - level_dbm, 6) if limit_dbm is not None and level_dbm is not None else None
        for limit_dbm, level_dbm in zip(limits_dbm, (chain.found_dbm for chain in power.chains), strict=True)
    }
    # A table's limit for the total is shared as the ports were read, which leaves each of them the same room.
    shared = len(rooms_db) == 1 and None not in rooms_db and len(set(limits_dbm)) > 1
    if len(limits_dbm) > 1 and (shared or power.mode_in(evaluation.device).tune_up_for == "total"):
        return BLANK, _rounded(_total_dbm(limits_dbm))
    if len(set(limits_dbm)) == 1:
        return number(limits_dbm[0], "dBm"), BLANK
    return Cell("\n".join(map(decibels, limits_dbm))), BLANK


def _gain_note(power: Power) -> str:
    if any(chain.gain_assumed for chain in power.chains):
        return "assumed"
    return "reported" if power.array.reported and power.radiated_dbm is None else ""
