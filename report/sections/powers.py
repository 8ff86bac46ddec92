"""Power tables: from each antenna port to the time-averaged power that the rules compare."""

from collections.abc import Iterable, Iterator

from rfverdict.evaluate.results import Chain, Evaluation, PointPower, Power
from rfverdict.model.figures import quantity
from rfverdict.model.readings import Point
from rfverdict.report.blocks import Cells, Entry, anchor, number, present, section, steps_table, tabulate
from rfverdict.report.document import Block, Cell, Column, Paragraph, Section, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.bench import reading_record
from rfverdict.report.sections.plots import power_figures, sweep_figures

FREQUENCY = Column("Frequency", "number", "MHz")
_INTRODUCTION = Paragraph("A marked row is a worst case in at least one condition and market.")
_NOTES = {
    "screened": "A screened point has only a quick reading. The pre-scan passed over it because, even with the "
    "possible error of that reading added, it was no worst case and not over its tune-up limit. That upper bound "
    "is its burst power here.",
    "imported": "An imported power is the customer's data, from the file and cell named.",
}
# How many trace points all rows share, and the most and fewest that one sweep gets.
_TRACE_POINTS, _FINEST, _COARSEST = 60_000, 300, 60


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
    readings = (chain.reading for chain in power.chains if chain.reading)
    return max(readings, key=lambda reading: reading.burst_power_dbm, default=None)


def reading_steps(reading: PointPower) -> Block | None:
    return steps_table(f"Burst power at {reading.point.port} ({reading.origin})", reading.steps, cited=reading.origin)


def power_blocks(power: Power) -> tuple[Block, ...]:
    """Give the power chain, and a link to each reading."""
    onward = (
        Paragraph(f"The reading at {chain.port}", link=anchor("point", *chain.reading.point))
        for chain in power.chains
        if chain.reading
    )
    return present(steps_table("Power chain", power.steps), *onward)


def powers_section(evaluation: Evaluation, evidence: Evidence, plots: bool) -> Section | None:
    missing: Iterable[Cells] = (
        {"Radio": p.radio, "Mode": p.mode, FREQUENCY: p.frequency_mhz, "Port": p.port, "Cause": Cell(cause)}
        for p, cause in evaluation.missing
    )
    worst = {result.worst.power for result in evaluation.results if result.worst}
    plotted = set(map(strongest, worst)) if plots else set()
    # Besides the listed channels, there are the worst frequencies of bands and the powers in shorter averaging times.
    judged = (row.power for result in evaluation.results for row in result.rows)
    powers = [power for power in dict.fromkeys([*evaluation.powers, *judged]) if power.stated]
    radios = [radio.name for radio in evaluation.device.radios]
    averaged = (_power_row(p, p in worst) for p in sorted(powers, key=lambda power: radios.index(power.radio)))
    return section(
        "Power",
        _INTRODUCTION if powers else None,
        tabulate("Planned points that have no valid power", missing),
        *(power_figures(evaluation) if plots else ()),
        *(_ports(evaluation, evidence, radio, worst, plotted) for radio in radios),
        tabulate("Time-averaged, all ports together, tolerance included", averaged),
    )


def _ports(
    evaluation: Evaluation, evidence: Evidence, radio: str, worst: set[Power], plotted: set[PointPower | None]
) -> Table | None:
    behind_worst = {chain.reading for power in worst for chain in power.chains if chain.reading}
    powers = [power for power in evaluation.powers if power.radio == radio and power.listed]
    marked = {point for p in powers for point, chain in _conducted(p) if p in worst or chain.reading in behind_worst}
    # A port has the same power with each set of antennas.
    ports = {point: chain for power in powers for point, chain in _conducted(power)}
    # A reading is shown even if another chain of its transmission is missing.
    readings = [reading for reading in evaluation.points if reading.point.radio == radio]
    ports |= {r.point: Chain(r.point.port, 0, 0, reading=r) for r in readings if r.point not in ports}
    rows = (_port_row(at, chain, evidence, at in marked, chain.reading in plotted) for at, chain in ports.items())
    notes = [*_methods(readings, evidence), *(_NOTES[o] for o in _NOTES if any(r.origin == o for r in readings))]
    shared = (p.mode for p in powers if len(p.chains) > 1 and p.mode_in(evaluation.device).tune_up_for == "total")
    if modes := ", ".join(dict.fromkeys(shared)):
        notes.append(f"In {modes}, the tune-up is for the total of the chains, and each port has its share of it.")
    return tabulate(f"{radio}, at each antenna port", rows, " ".join(notes))


def _methods(readings: Iterable[PointPower], evidence: Evidence) -> Iterator[str]:
    modes: dict[str, dict[str, None]] = {}
    for reading in readings:
        if reading.origin == "measured" and (stored := evidence.behind(reading)) and stored.reading.measurement:
            modes.setdefault(stored.reading.measurement.method, {})[reading.point.mode] = None
    return (f"Method {method}: {', '.join(names)}." for method, names in modes.items())


def _behind(reading: PointPower, evidence: Evidence, plotted: bool) -> tuple[Block, ...]:
    """Give what a reading's row opens into. A sweep that the worked calculations plot is not plotted again."""
    if (stored := evidence.behind(reading)) is None:
        return present(reading_steps(reading))
    points = max(_COARSEST, min(_FINEST, _TRACE_POINTS // (2 * len(evidence.readings))))
    sweeps: Iterable[Block] = sweep_figures(stored.reading, points)
    if plotted and stored.reading.sweeps:
        sweeps = [Paragraph("Its sweeps, in the worked calculation", link=anchor("worked", *reading.point))]
    return present(reading_steps(reading), *sweeps, *reading_record(stored))


def _conducted(power: Power) -> Iterator[tuple[Point, Chain]]:
    for chain in power.chains:
        if chain.evaluated_dbm is not None:
            yield Point(power.radio, power.mode, chain.port, power.frequency_mhz), chain


def _port_row(point: Point, chain: Chain, evidence: Evidence, worst: bool, plotted: bool) -> Entry:
    reading, stored = chain.reading, evidence.behind(chain.reading)
    found, note = stored.reading.measurement if stored else None, ""
    if reading and reading.origin == "imported":
        found, note = None, reading.steps[0].source if reading.steps else ""
    elif reading and found and reading.quick_error_db is not None:
        note = f"{quantity(reading.quick_error_db, 'dB')} added"
    duty_note = "unverified" if found and found.test_duty_origin == "declared" else ""
    cells: Cells = {
        "Mode": point.mode,
        FREQUENCY: point.frequency_mhz,
        "Port": point.port,
        "Origin": Cell(reading.origin if reading else "declared", note=note),
        Column("Reading", "number", "dBm"): found.level_dbm if found else None,
        Column("Path loss", "number", "dB"): found.path_loss_db if found else None,
        Column("Test duty", "number", "%"): number(found.test_duty_percent, "%", duty_note) if found else None,
        Column("Burst power", "number", "dBm"): reading.burst_power_dbm if reading else chain.declared_dbm,
        Column("Tune-up limit", "number", "dBm"): chain.tune_up_max_dbm,
        Column("Taken as", "number", "dBm"): chain.evaluated_dbm,
    }
    if reading is None:
        return Entry(cells, worst)
    return Entry(cells, worst, _behind(reading, evidence, plotted), anchor("point", *reading.point))


def _gain_note(power: Power) -> str:
    if any(chain.gain_assumed for chain in power.chains):
        return "assumed"
    return "reported" if power.array.reported and power.radiated_dbm is None else ""


def _power_row(power: Power, worst: bool) -> Entry:
    cells: Cells = {
        "Radio": power.radio,
        "Mode": power.mode_text,
        FREQUENCY: frequency_cell(power),
        Column("Declared burst EIRP", "number", "dBm"): power.radiated_dbm,
        Column("Duty cycle", "number", "%"): power.duty_percent,
        Column("Conducted", "number", "mW"): power.conducted_mw,
        Column("Net gain", "number", "dBi"): number(power.gain_dbi, "dBi", _gain_note(power)),
        Column("EIRP", "number", "mW"): power.eirp_mw,
    }
    return Entry(cells, worst, power_blocks(power), power_anchor(power))
