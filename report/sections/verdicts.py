"""The sections that give verdicts: worst cases, and every channel."""

from collections.abc import Iterator

from rfverdict.evaluate.results import Combination, Evaluation, Result
from rfverdict.model.figures import quantity, radios_text
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import Cells, Entry, by_case, section, tabulate, text, verdict_cell
from rfverdict.report.document import Cell, Paragraph, Section
from rfverdict.report.sections.outcomes import case_title, figure_cells, rule_blocks
from rfverdict.report.sections.plots import share_figures
from rfverdict.report.sections.powers import FREQUENCY, channel_text, frequency_cell, power_anchor, power_blocks
from rfverdict.report.sections.sums import sum_blocks, total_cells, worst_sums

_CASE = "Radio and worst case"
_SETS_NOTE = "Each set is evaluated on its own, and the worst is marked."
_UNLESS_SEPARATED = ", except for a sum of SARs whose peaks lie far enough apart (SPLSR)"
_UNCONFIRMED = "rests on an unconfirmed value"


def worst_section(evaluation: Evaluation, plots: bool) -> Section | None:
    sums = by_case(evaluation.combinations)
    tables = []
    for case, found in by_case(evaluation.results).items():
        rows = [_worst_row(evaluation, result) for result in found]
        rows += [_sum_row(evaluation, each) for worst in sums.get(case, ()) for each in worst_sums(evaluation, worst)]
        unused = ", ".join(name for name in evaluation.device.radio_named if all(r.radio != name for r in found))
        tables.append(tabulate(case_title(evaluation, *case), rows, unused and f"Not used in this market: {unused}."))
        by_set = (row for result in found for row in _set_rows(evaluation, result))
        tables.append(tabulate(f"{case_title(evaluation, *case)} · each set of antennas", by_set, _SETS_NOTE))
    separated = any(each.by_separation for worst in evaluation.combinations for each in (worst, *worst.each))
    introduction = Paragraph(
        "A radio's worst case is the mode and channel with the highest ratio of value to limit, which need "
        f"not have the highest power. A ratio above 1 does not pass{_UNLESS_SEPARATED if separated else ''}. "
        "The margin is the room left below the limit, rounded down."
    )
    return section("Worst cases", introduction, *tables, *(share_figures(evaluation) if plots else ()))


def _set_rows(evaluation: Evaluation, result: Result) -> Iterator[Entry]:
    names = evaluation.device.radio_named[result.radio].antenna_sets
    if len(names) < 2 or result.worst is None:
        return
    gaps = [result.verdict] if result.verdict is Verdict.INCOMPLETE else []
    for name in names:
        if rows := [row for row in result.rows if row.power.antenna_set in ("", name)]:
            power, outcome = rows[0].power, rows[0].outcome
            cells: Cells = {
                "Radio": result.radio,
                "Set and worst case": Cell(name, note=channel_text(power._replace(antenna_set=""))),
                "Verdict": verdict_cell(overall([*(row.outcome.verdict for row in rows), *gaps])),
                **figure_cells(outcome),
            }
            detail = (*rule_blocks(evaluation, outcome, rows[0].distance_mm), *power_blocks(power))
            yield Entry(cells, rows[0].severity == result.worst.severity, detail)


def _worst_row(evaluation: Evaluation, result: Result) -> Entry:
    worst, verdict = result.worst, verdict_cell(result.verdict)
    if worst is None:
        return Entry({_CASE: Cell(result.radio, note="No power is known"), "Verdict": verdict})
    rule = evaluation.rules.get(worst.outcome.rule)
    note = f"at {quantity(worst.distance_mm, 'mm')}"
    if worst.outcome.unconfirmed or worst.power.unconfirmed:
        note += f"; {_UNCONFIRMED}"
    tie = f", the highest reading of {result.tied} channels that tie" if result.tied else ""
    cells: Cells = {
        _CASE: Cell(result.radio, note=channel_text(worst.power) + tie),
        "Verdict": verdict,
        **figure_cells(worst.outcome),
        "Rule": text(rule.clause if rule else worst.outcome.reason, note),
    }
    return Entry(cells, detail=(*rule_blocks(evaluation, worst.outcome, worst.distance_mm), *power_blocks(worst.power)))


def _sum_row(evaluation: Evaluation, combination: Combination) -> Entry:
    powers = [term.row.power for term in combination.terms]
    which = radios_text(power.radio for power in powers), combination.qualifiers
    remarks = combination.reason if combination.by_separation else "", _UNCONFIRMED if combination.unconfirmed else ""
    cells: Cells = {
        _CASE: Cell("Together", note="; ".join(filter(None, which))),
        "Verdict": verdict_cell(combination.verdict),
        **total_cells(combination),
        "Rule": Cell(combination.clause, note="; ".join(filter(None, remarks))),
    }
    onward = (
        Paragraph(f"{power.radio}, {channel_text(power)}", link=power_anchor(power)) for power in powers if power.stated
    )
    return Entry(cells, detail=(*sum_blocks(evaluation, combination), *onward))


def channels_section(evaluation: Evaluation) -> Section | None:
    if all(len(result.rows) < 2 for result in evaluation.results):
        return None  # the worst cases are all that there is
    tables = (
        tabulate(case_title(evaluation, *case), (row for r in found for row in _channels(evaluation, r)))
        for case, found in by_case(evaluation.results).items()
    )
    return section("Results for every channel", *tables)


def _channels(evaluation: Evaluation, result: Result) -> Iterator[Entry]:
    radio = next(radio for radio in evaluation.device.radios if radio.name == result.radio)
    modes = {mode.name: index for index, mode in enumerate(radio.modes)}
    for row in sorted(
        result.rows, key=lambda row: (modes[row.power.mode], row.power.antenna_set, row.power.frequency_mhz)
    ):
        power, outcome = row.power, row.outcome
        names: Cells = {"Radio": power.radio, "Mode": power.mode_text, FREQUENCY: frequency_cell(power)}
        onward = [Paragraph("How this power was found", link=power_anchor(power))] if power.stated else []
        detail = (*rule_blocks(evaluation, outcome, row.distance_mm), *onward)
        verdict = verdict_cell(outcome.verdict)
        yield Entry({**names, **figure_cells(outcome), "Verdict": verdict}, worst=row is result.worst, detail=detail)
