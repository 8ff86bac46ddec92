"""The results for every channel: a table for each condition and radio, with the markets side by side."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Evaluation, Power, Result, Row, all_sums
from rfverdict.model.figures import against, unit_text
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import Cells, Entry, batches, tabulate, verdict_cell
from rfverdict.report.document import Block, Cell, Column, Paragraph, Table
from rfverdict.report.sections.channels import Gap, channel_order, gap_applies, gaps_in
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import (
    FREQUENCY,
    LIMIT,
    MARGIN,
    RATIO,
    VALUE,
    case_title,
    figure_cells,
    market_name,
    markets_note,
    rule_blocks,
)
from rfverdict.report.sections.powers import frequency_cell, power_anchor

_MARKETS = 3  # the most that fit across a page; then the margin, which restates the ratio, has no room
_ON_A_SCREEN = 30  # rows; in a longer table the caption is out of sight, so each row names its condition
_Line = dict[str, Row]  # one channel, by market


def channel_tables(evaluation: Evaluation, *, details: bool) -> Iterator[Table | None]:
    cases: dict[tuple[str, str], list[Result]] = {}
    for result in evaluation.results:
        cases.setdefault((result.condition, result.radio), []).append(result)
    gaps = gaps_in(evaluation)
    for (_, radio), results in cases.items():
        own = [gap for gap in gaps if gap.radio == radio]
        for some in batches(results, _MARKETS):
            missing = [g for g in own if any(gap_applies(evaluation, g, r.market) for r in some)]
            yield _table(evaluation, some, missing, details)


def _table(evaluation: Evaluation, results: Sequence[Result], gaps: Sequence[Gap], details: bool) -> Table | None:
    condition, radio, order = results[0].condition, results[0].radio, channel_order(evaluation)
    units = {result.market: _shared_unit(result) for result in results}
    worst = {id(result.worst) for result in results}
    entries: list[tuple[Power | Gap, Entry]] = []
    for line in _lines(results):
        power = next(iter(line.values())).power
        cells = {"Mode": power.mode_text, FREQUENCY: frequency_cell(power), **_figures(evaluation, line, units)}
        marked = any(id(row) in worst for row in line.values())
        entries.append((power, Entry(cells, marked, tuple(_detail(evaluation, condition, line)) if details else ())))
    entries += [(g, Entry({"Mode": g.mode, FREQUENCY: g.frequency_mhz, "Verdict": g.mark})) for g in gaps]
    rows = [entry for _, entry in sorted(entries, key=lambda pair: order(pair[0]))]
    if len(evaluation.device.conditions) > 1 and len(rows) > _ON_A_SCREEN:
        rows = [row._replace(cells={**row.cells, "Condition": condition}) for row in rows]
    limits = _constant_limits(evaluation, results, rows) if len(results) == _MARKETS else {}
    rows = [row._replace(cells={key: cell for key, cell in row.cells.items() if key not in limits}) for row in rows]
    note = " ".join(
        filter(None, (*limits.values(), markets_note(evaluation, units), _failing_sums(evaluation, results)))
    )
    return tabulate(f"{condition} · {radio}", rows, note)


def _constant_limits(evaluation: Evaluation, results: Sequence[Result], rows: Sequence[Entry]) -> dict[Column, str]:
    """Find the limits that every line of a long table would repeat, each with the sentence that stands for it."""
    said = {}
    for result in results if len(rows) > _ON_A_SCREEN else ():
        name, unit = market_name(evaluation, result.market), _shared_unit(result)
        limits = {against(row.outcome.value, row.outcome.limit)[1] for row in result.rows}
        if unit and len(limits) == 1:
            said[_heading(name, LIMIT, unit)] = f"The {name} limit is {limits.pop()} {unit} on every channel."
    return said


def _heading(market: str, column: Column, unit: str) -> Column:
    return Column(f"{market} {column.title.lower()}", "number", unit if column in (VALUE, LIMIT) else column.unit)


def _lines(results: Sequence[Result]) -> list[_Line]:
    lines: dict[Hashable, list[_Line]] = {}
    for result in results:
        for row in result.rows:
            # A market that judges one channel twice gets two lines.
            own = lines.setdefault((row.power.label, row.power.antenna_set, row.power.listed), [])
            if (line := next((line for line in own if result.market not in line), None)) is None:
                own.append(line := {})
            line[result.market] = row
    return [line for own in lines.values() for line in own]


def _shared_unit(result: Result) -> str:
    units = {row.outcome.unit for row in result.rows if row.outcome.value is not None or row.outcome.limit is not None}
    return unit_text(units.pop()) if len(units) == 1 else ""


def _figures(evaluation: Evaluation, line: _Line, units: dict[str, str]) -> Cells:
    """Give every market's cells, empty where it does not judge this channel, so that the columns keep their order."""
    cells: dict[Column | str, Cell | None] = {}
    for market, unit in units.items():
        name, row = market_name(evaluation, market), line.get(market)
        own = figure_cells(row.outcome) if row else {}
        for column in (VALUE, LIMIT, RATIO, MARGIN) if len(units) < _MARKETS else (VALUE, LIMIT, RATIO):
            cell, heading = own.get(column), _heading(name, column, unit)
            if isinstance(cell, Cell):
                cells[heading] = replace(cell, unit="") if unit and cell.unit else cell
            else:
                cells[heading] = None
    return cells | {"Verdict": _verdict(evaluation, line)}


def _verdict(evaluation: Evaluation, line: _Line) -> Cell:
    """Give the worst of the markets' verdicts, and each of them if they differ."""
    markets: dict[Verdict, list[str]] = {}
    for market, row in line.items():
        markets.setdefault(row.outcome.verdict, []).append(market_name(evaluation, market))
    cell = verdict_in(evaluation, overall(markets), *(row.power for row in line.values()))
    # While a finding blocks, no market is said to pass.
    named = (
        {v: names for v, names in markets.items() if not (v.passes and evaluation.blocked)} if len(markets) > 1 else {}
    )
    each = (f"{', '.join(names)}: {verdict_cell(verdict).text.lower()}" for verdict, names in named.items())
    return replace(cell, note="; ".join(filter(None, (cell.note, *each))))


def _detail(evaluation: Evaluation, condition: str, line: _Line) -> Iterator[Block]:
    powers: dict[Power, list[str]] = {}
    for market, row in line.items():
        yield from rule_blocks(evaluation, row.outcome, row.distance_mm, case_title(evaluation, condition, market))
        powers.setdefault(row.power, []).append(market_name(evaluation, market))
    for power, names in powers.items():
        if power.stated:
            whose = f", for {', '.join(names)}" if len(powers) > 1 else ""
            yield Paragraph(f"How this power was found{whose}", link=power_anchor(power))


def _failing_sums(evaluation: Evaluation, results: Sequence[Result]) -> str:
    cases = {(result.condition, result.market) for result in results}
    markets = dict.fromkeys(
        market_name(evaluation, each.market)
        for each in all_sums(evaluation.combinations)
        if (each.condition, each.market) in cases and results[0].radio in each.radios
        if not each.verdict.passes and each.verdict is not Verdict.INCOMPLETE
    )
    return f"A sum with this radio does not pass: {', '.join(markets)}." if markets else ""
