"""The limits and formulas that the evaluation used, and no others."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rfverdict.evaluate.results import Evaluation, RuleInfo, Serves, Unconfirmed, all_sums
from rfverdict.report.blocks import section, sentence, table
from rfverdict.report.document import Callout, Cell, Column, Paragraph, Row, Section, Table
from rfverdict.report.sections.outcomes import also_met, also_needed
from rfverdict.report.wording import standard

_SYMBOLS = {
    "P": "the time-averaged conducted power",
    "EIRP": "the time-averaged power referred to an isotropic antenna",
    "ERP": "the EIRP less 2.15 dB",
    "R": "the distance",
    "d": "the separation",
    "S": "the limit of power density",
    "f": "the frequency in MHz",
    "F": "the frequency in GHz",
}


class _Use(NamedTuple):
    """What one rule was applied to."""

    population: str
    low_mhz: float
    high_mhz: float
    unconfirmed: tuple[str, ...]


def limits_section(evaluation: Evaluation, *, exhibit: bool = False) -> Section | None:
    """Tables are cut to the populations in use and, in the record, to the frequencies in use."""
    uses = _uses(evaluation, exhibit=exhibit)
    rules = [rule for rule in evaluation.rules.values() if rule.id in uses]
    if not rules:
        return None
    tables = {rule.id: _values(rule, evaluation.rows_serve[rule.id], uses[rule.id], whole=exhibit) for rule in rules}
    headings = (column.title for printed in tables.values() if printed for column in printed.columns)
    words = set(re.findall(r"[A-Za-z]+", " ".join((*(rule.formula for rule in rules), *headings))))
    symbols = "; ".join(f"{symbol} is {meaning}" for symbol, meaning in _SYMBOLS.items() if symbol in words)
    cut = "" if exhibit else "Tables by frequency are cut to the rows in use."
    introduction = standard("limits", f"{cut} {symbols and f'In the formulas, {symbols}.'}")
    doubts = {rule.id: _doubts(evaluation, rule, uses[rule.id]) for rule in rules}
    last = {values: rule for rule, found in doubts.items() for values in found}  # rules may share a doubt
    checked = evaluation.device.assessment.rules_checked
    parts = (
        section(
            rule.title,
            Paragraph(f"{rule.clause}. Applies to: {rule.scope}."),
            Paragraph(rule.formula, "formula") if rule.formula else None,
            tables[rule.id],
            *(_caution(values, checked.get(values.key)) for values in doubts[rule.id] if last[values] == rule.id),
        )
        for rule in rules
    )
    others = (_caution(values, checked.get(values.key)) for values in _beside_the_rules(evaluation, last))
    return section("Limits and formulas", introduction, *parts, section("Gains and sums", *others))


def _beside_the_rules(evaluation: Evaluation, shown: Collection[Unconfirmed]) -> list[Unconfirmed]:
    """List the values that belong to no printed rule."""
    keys = [key for result in evaluation.results for row in result.rows for key in row.power.unconfirmed]
    keys += [key for each in all_sums(evaluation.combinations) for key in each.unconfirmed]
    checked = (key for key in dict.fromkeys(keys) if key in evaluation.checked)
    every = (*evaluation.unconfirmed, *(evaluation.checked[key] for key in checked))
    return [values for values in every if all(values.key != other.key for other in shown)]


def _uses(evaluation: Evaluation, *, exhibit: bool) -> dict[str, set[_Use]]:
    device = evaluation.device
    populations = {condition.name: condition.population for condition in device.conditions}
    halves_mhz = {(r.name, mode.name): (mode.bandwidth_mhz or 0) / 2 for r in device.radios for mode in r.modes}
    applied = [(result.condition, row.power, row.outcome) for result in evaluation.results for row in result.rows]
    applied += [(r.condition, r.worst.power, other) for r in evaluation.results if r.worst for other in also_needed(r)]
    if exhibit:
        applied += [(r.condition, r.rows[0].power, other) for r in evaluation.results for other in also_met(r)]
    sums = all_sums(evaluation.combinations)
    applied += [(c.condition, t.row.power, t.row.term) for c in sums for t in c.terms if t.row.term]
    uses: dict[str, set[_Use]] = {}
    for condition, power, outcome in applied:
        half_mhz = halves_mhz[power.radio, power.mode]
        edges_mhz = power.frequency_mhz - half_mhz, power.frequency_mhz + half_mhz
        uses.setdefault(outcome.rule, set()).add(_Use(populations[condition], *edges_mhz, outcome.unconfirmed))
    return uses


def _doubts(evaluation: Evaluation, rule: RuleInfo, uses: set[_Use]) -> list[Unconfirmed]:
    keys = {key for use in uses for key in use.unconfirmed} | evaluation.device.assessment.rules_checked.keys()
    return [values for values in rule.unconfirmed if values.key in keys or values in evaluation.unconfirmed]


def _values(rule: RuleInfo, serves: Sequence[Serves], uses: set[_Use], *, whole: bool) -> Table | None:
    if not rule.table:
        return None
    headings, *rows = rule.table
    if serves:
        populations = {None, *(use.population for use in uses)}
        own = [(row, served) for row, served in zip(rows, serves, strict=True) if served.population in populations]
        in_use = [row for row, (_, low, high) in own if any(u.high_mhz >= low and u.low_mhz <= high for u in uses)]
        rows = in_use if in_use and not whole else [row for row, _ in own]
    return table("", [Column(heading) for heading in headings], (Row(tuple(map(_cell, row))) for row in rows))


def _cell(text: str) -> Cell:
    return Cell(text.capitalize() if text in ("general", "occupational") else text)


def _caution(values: Unconfirmed, check: str | None) -> Callout:
    what = sentence(values.what)
    if check:
        return Callout("Checked by the lab", f"{what} The lab records: {check}")
    return Callout("Unconfirmed", f"{what} Not checked against the regulator's text.", "doubt")
