"""The table that a reviewer checks with a pocket calculator, and what stands behind its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Chain, Evaluation, Outcome, Power, Row, all_sums
from rfverdict.model.figures import against, decibels, figure, ratio_text, unit_text, within
from rfverdict.model.findings import Step, Verdict, some_of
from rfverdict.report.blocks import Cells, number, section, sentence, steps_table, tabulate
from rfverdict.report.document import Cell, Column, Section, Table
from rfverdict.report.sections.exhibit.rows import Chosen, Shown
from rfverdict.report.sections.marks import MISSING, doubt_about, provisional_note, verdict_in
from rfverdict.report.sections.origins import has_powers
from rfverdict.report.sections.outcomes import FREQUENCY, also_met, also_needed, is_declared, rule_steps, rule_title
from rfverdict.report.sections.powers import channel_text
from rfverdict.report.wording import standard

NUMBER = Column("Row", "number")
_SOURCE, _RATIO = "Radio and mode", Column("Ratio", "number")
_TUNE_UP, _DUTY = Column("Tune-up maximum", "number", "dBm"), Column("Duty cycle", "number", "%")
_AVERAGE, _GAIN = Column("Average power", "number", "mW"), Column("Gain", "number", "dBi")
_EIRP, _ERP = Column("EIRP", "number", "mW"), Column("ERP", "number", "mW")
_DISTANCE, _FIELD = Column("Distance", "number", "mm"), Column("Field, and its limit", "number", "V/m")
_COMPARES = {
    "conducted": "the average power",
    "eirp": "the EIRP",
    "erp": "the ERP",
    "conducted-or-erp": "the higher of average power and ERP",
    "conducted-or-eirp": "the higher of average power and EIRP",
    "exclusion-figure": "the average power in mW, over the distance in mm, times the root of the frequency in GHz",
}
_MISSING_LISTED = 30
_OVER = (Verdict.EXCEEDS, Verdict.EVALUATION_REQUIRED, Verdict.NOT_APPLICABLE)
_SPANS = "Where a row covers a range, that stands under its worst frequency."
_PORTS_NOTE = "Powers are those during a burst. A port's power is raised to its tune-up maximum, and never lowered."


def results_section(evaluation: Evaluation, chosen: Sequence[Chosen]) -> Section | None:
    every = [shown for own in chosen for shown in own.rows]
    return section(
        "Results",
        standard("results") if has_powers(evaluation) else None,
        provisional_note(evaluation),
        *(_table(evaluation, own) for own in chosen),
        tabulate("Powers behind the rows", filter(None, map(_ports, every)), _PORTS_NOTE),
        _gains(every),
        tabulate("Further rules, for each radio's worst case on its own", _further(evaluation, chosen)),
        _worked(evaluation, every),
    )


def _table(evaluation: Evaluation, chosen: Chosen) -> Table | None:
    units = {shown.row.outcome.unit for shown in chosen.rows if shown.row.outcome.value is not None}
    unit = unit_text(*units) if len(units) == 1 else None
    sums = all_sums(evaluation.combinations)
    over = (each for each in sums if each.condition == chosen.condition and each.verdict in _OVER)
    together = {radio for each in over for radio in each.radios}
    rows = [_row(evaluation, shown, unit, shown.row.power.radio in together) for shown in chosen.rows]
    spans = _SPANS if any(_span(shown.group) for shown in chosen.rows) else ""
    notes = filter(None, (chosen.meaning, spans, *_rules(evaluation, chosen)))
    caption = chosen.condition if len(evaluation.device.conditions) > 1 else ""
    return tabulate(caption, [*rows, *_missing(evaluation)], " ".join(notes))


def _row(evaluation: Evaluation, shown: Shown, unit: str | None, sum_fails: bool) -> Cells:
    """`unit` is that of every value in the table, if they share one."""
    power, outcome = shown.row.power, shown.row.outcome
    compares = evaluation.compares.get(outcome.rule)
    by_erp = compares in ("erp", "conducted-or-erp")
    value, limit = _against(outcome, unit)
    return {
        NUMBER: Cell(str(shown.number)),
        _SOURCE: Cell(power.radio, note=power.mode_text),
        FREQUENCY: number(power.frequency_mhz, "MHz", _span(shown.group)),
        _TUNE_UP: _tune_up(power) if power.stated else None,
        _DUTY: power.duty_percent if power.stated else None,
        _AVERAGE: power.conducted_mw if power.stated and compares not in (None, "eirp", "erp") else None,
        _GAIN: number(power.gain_dbi, "dBi", "assumed" if power.chains[0].gain_assumed else "")
        if power.stated
        else None,
        _EIRP: power.eirp_mw if power.stated and not by_erp else None,
        _ERP: power.erp_mw if power.stated and by_erp else None,
        _DISTANCE: shown.row.distance_mm,
        _FIELD: _field(outcome) if all(terms.shows_field for terms in evaluation.terms.values()) else None,
        Column("Value", "number", unit or ""): value,
        Column("Limit", "number", unit or ""): limit,
        _RATIO: _ratio(outcome),
        "Verdict": _verdict(evaluation, shown, sum_fails),
    }


def _verdict(evaluation: Evaluation, shown: Shown, sum_fails: bool) -> Cell:
    """A row answers for every channel that it stands for, and for the sums that its radio is in."""
    power, verdict = shown.row.power, shown.row.outcome.verdict
    cell = verdict_in(evaluation, verdict, *(row.power for row in shown.group))
    doubted = [row.power for row in shown.group if doubt_about(evaluation, row.power)]
    if doubted and power not in doubted:
        return replace(cell, note=f"{cell.note}, in {some_of(map(channel_text, doubted), 2, '; ')}")
    if sum_fails and cell.tone == "pass":
        return replace(cell, note="alone, but not in its sum", tone="doubt")
    return cell


def _span(group: Sequence[Row]) -> str:
    low_mhz, high_mhz = (end(row.power.frequency_mhz for row in group) for end in (min, max))
    return f"{figure(low_mhz, 8)}–{figure(high_mhz, 8)}" if low_mhz < high_mhz else ""


def _tune_up(power: Power) -> Cell:
    if power.radiated_dbm is not None:
        note = "from EIRP"
    elif any(_is_above_tune_up(chain) for chain in power.chains):
        note = "as found, above it"
    elif len(power.chains) > 1:
        note = f"{len(power.chains)} ports"
    else:
        note = ""
    return number(power.maximum_dbm, "dBm", note)


def _is_above_tune_up(chain: Chain) -> bool:
    return chain.tune_up_max_dbm is not None and (chain.evaluated_dbm or 0) > chain.tune_up_max_dbm


def _against(outcome: Outcome, unit: str | None) -> tuple[Cell | None, Cell | None]:
    """A unit that is not in the column's heading stands under each figure."""
    (value, limit), own = against(outcome.value, outcome.limit), "" if unit is not None else unit_text(outcome.unit)
    unrounded = "" if outcome.value_unrounded is None else f"from {figure(outcome.value_unrounded)}"
    notes = own, "reported" if is_declared(outcome) else "", unrounded
    return (
        None if outcome.value is None else Cell(value, outcome.value, note=", ".join(filter(None, notes))),
        None if outcome.limit is None else Cell(limit, outcome.limit, note=own),
    )


def _field(outcome: Outcome) -> Cell | None:
    if outcome.field_v_m is None:
        return None
    field, limit = against(*outcome.field_v_m)
    return Cell(field, outcome.field_v_m[0], note=f"of {limit}")


def _ratio(outcome: Outcome) -> Cell:
    return Cell(ratio_text(outcome.ratio), outcome.ratio, tone="plain" if within(outcome.ratio or 0) else "fail")


def _missing(evaluation: Evaluation) -> Iterator[Cells]:
    used = {result.radio for result in evaluation.results}
    ports: dict[tuple[str, str, float], list[str]] = {}
    for point, _ in evaluation.missing:
        if point.radio in used:
            ports.setdefault((point.radio, point.mode, point.frequency_mhz), []).append(point.port)
    for (radio, mode, frequency_mhz), names in list(ports.items())[:_MISSING_LISTED]:
        yield {_SOURCE: Cell(radio, note=f"{mode}; {some_of(names)}"), FREQUENCY: frequency_mhz, "Verdict": MISSING}
    if (more := len(ports) - _MISSING_LISTED) > 0:
        yield {_SOURCE: f"{more} more channels", "Verdict": MISSING}


def rows_text(numbers: Sequence[int]) -> str:
    """Name rows by their numbers, with a run of them as a range."""
    runs: list[list[int]] = []
    for each in sorted(set(numbers)):
        if runs and runs[-1][-1] == each - 1:
            runs[-1].append(each)
        else:
            runs.append([each])
    listed = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
    return f"Rows {listed}" if len(set(numbers)) > 1 else f"Row {listed}"


def _rules(evaluation: Evaluation, chosen: Chosen) -> Iterator[str]:
    """Say which rule each row is held against, and why one gives no verdict."""
    numbers: dict[str, list[int]] = {}
    for shown in chosen.rows:
        outcome = shown.row.outcome
        compared = _COMPARES.get(evaluation.compares.get(outcome.rule) or "")
        said = rule_title(evaluation, outcome.rule) + (f", whose value is {compared}" if compared else "")
        numbers.setdefault(outcome.reason or said, []).append(shown.number)
    return (sentence(f"{rows_text(own)}: {said}") for said, own in numbers.items())


def _ports(shown: Shown) -> Cells | None:
    chains = shown.row.power.chains
    levels_dbm = [chain.found_dbm for chain in chains]
    radiated_dbm = shown.row.power.radiated_dbm
    as_given = levels_dbm[0] == chains[0].evaluated_dbm and chains[0].tune_up_max_dbm is None
    if len(chains) == 1 and (levels_dbm[0] is None or as_given) and radiated_dbm is None:
        return None
    conducted = radiated_dbm is None
    return {
        NUMBER: Cell(str(shown.number)),
        "Worst of": f"{modes} modes" if (modes := len({row.power.mode for row in shown.group})) > 1 else None,
        "Ports": ", ".join(chain.port for chain in chains) if conducted else None,
        Column("Power", unit="dBm"): _each(levels_dbm) if conducted else None,
        Column("Raised to", unit="dBm"): _each([chain.evaluated_dbm for chain in chains], alike_once=True),
        Column("Tune-up maximum", unit="dBm"): _each([chain.tune_up_max_dbm for chain in chains], alike_once=True)
        if any(map(_is_above_tune_up, chains))
        else None,
        "EIRP from": None if conducted else shown.row.power.steps[0].formula,
        Column("Radiated, as EIRP with its tolerance", "number", "dBm"): radiated_dbm,
    }


def _each(levels_dbm: Sequence[float | None], *, alike_once: bool = False) -> str | None:
    texts = list(map(decibels, levels_dbm))
    if all(level is None for level in levels_dbm):
        return None
    return f"{texts[0]} each" if alike_once and len(texts) > 1 and len(set(texts)) == 1 else " / ".join(texts)


def _gains(every: Sequence[Shown]) -> Table | None:
    numbers: dict[Step, list[int]] = {}
    for shown in every:
        if (power := shown.row.power).stated and (step := power.gain_step).formula:
            numbers.setdefault(step, []).append(shown.number)
    steps = [step._replace(name=rows_text(own)) for step, own in numbers.items()]
    return steps_table("Gains behind the rows", steps)


def _further(evaluation: Evaluation, chosen: Sequence[Chosen]) -> Iterator[Cells]:
    """Give what must hold beside the rule that decides, and an exemption that is met as well."""
    for result in (result for result in evaluation.results if result.worst and result.verdict.passes):
        for outcome in (*also_needed(result), *also_met(result)):
            value, limit = _against(outcome, None)
            yield {
                "Radio": Cell(result.radio, note=result.condition if len(chosen) > 1 else ""),
                FREQUENCY: result.rows[0].power.frequency_mhz,
                "Rule": rule_title(evaluation, outcome.rule),
                Column("Value", "number"): value and replace(value, unit=unit_text(outcome.unit), note=""),
                Column("Limit", "number"): limit and replace(limit, unit=unit_text(outcome.unit), note=""),
                "Verdict": verdict_in(evaluation, outcome.verdict, result.rows[0].power),
            }


def worked_row(every: Iterable[Shown]) -> Shown | None:
    return max(every, key=lambda shown: shown.row.severity, default=None)


def _worked(evaluation: Evaluation, every: Sequence[Shown]) -> Table | None:
    if (worst := worked_row(every)) is None:
        return None
    return rule_steps(evaluation, worst.row.outcome, worst.row.distance_mm, f"Row {worst.number}, worked through")
