"""Audit a filed exhibit as it is: its tables become calculator cases, which are audited as any other."""

from pathlib import Path

from rfverdict.acquire.files.exhibits.reader import read_exhibit
from rfverdict.acquire.files.exhibits.setting import distance_mm_in
from rfverdict.acquire.files.power_tables.quantities import Figure, parse
from rfverdict.evaluate.calculator.cases import calculate, rule_named
from rfverdict.evaluate.calculator.results import AuditedRow, ExhibitAudit
from rfverdict.evaluate.calculator.rows import audit_row
from rfverdict.evaluate.rules.density import W_M2_PER
from rfverdict.jobs import StrPath
from rfverdict.jobs.start.calculating import checked_by_lab
from rfverdict.model.case import Case
from rfverdict.model.errors import InputError
from rfverdict.model.exhibit import Asked, Family, Remark, Span
from rfverdict.model.schema import validate


def audit_exhibit(
    file: StrPath,
    rules: str,
    *,
    pages: str | None = None,
    tables: str | None = None,
    distance_mm: float | None = None,
    frequency: str | None = None,
    population: str | None = None,
    body: str | None = None,
    lab: StrPath | None = None,
) -> ExhibitAudit:
    """Recompute the results that an exhibit prints under one rule.

    Args:
        file: A CSV, XLSX, DOCX or PDF file.
        rules: The id of the rule, such as "fcc-mpe".
        pages: The pages of a PDF to read, such as "3, 7-9"; else all.
        tables: The numbers of the tables to read; else all.
        distance_mm: For rows that give no distance. It goes before one in the text.
        frequency: For rows that name no band, such as "2402-2480 MHz".
        population: "general" or "occupational"; else what the exhibit says, or general.
        body: "head-body" or "limb"; else either, if the exhibit mentions limbs.
        lab: As for `evaluate_device`. The search starts in the current folder.
    """
    given = {"rules": rules, "distance_mm": distance_mm, "population": population, "body": body}
    keys = {key: value for key, value in given.items() if value is not None}
    case = validate(Case, {**keys, "transmitters": [{"frequency_mhz": 2450, "power_mw": [1]}]}, str(file))
    regulator = case.rules.partition("-")[0].replace("au", "icnirp")
    use = (population and case.population, body and case.body)
    asked = Asked(case.rules, _family(case), regulator, distance_mm, _span_mhz(frequency), *use)
    exhibit, rules_checked = read_exhibit(Path(file), asked, pages, tables), frozenset(checked_by_lab(lab))
    rows, unchecked = [], exhibit.unchecked
    for row in exhibit.rows:
        try:
            answer, left = audit_row(row, rules_checked)
        except InputError as error:
            unchecked.append(Remark(row.place, f"it is not checked: {' '.join(str(error).split())}"))
            continue
        rows += [AuditedRow(row.place, row.name, answer)] if answer.figures else []
        unchecked += left
    if not rows and not unchecked:
        unchecked.append(Remark("", f"no printed result under {case.rules} was found, so nothing is checked"))
    return ExhibitAudit(tuple(rows), tuple(dict.fromkeys(unchecked)), tuple(dict.fromkeys(exhibit.set_aside)))


def distance_mm_of(text: str) -> float:
    if (distance_mm := distance_mm_in(f"at {text}")) is None or not text[0].isdigit():
        raise InputError(f"the distance {text!r} is not a number with its unit, such as 20cm or 5mm")
    return distance_mm


def _family(case: Case) -> Family:
    rule = rule_named(case.rules)
    if rule.needs_declared:
        raise InputError(f"{rule.id} judges measured results, which cannot be recomputed; choose another rule")
    if rule.compares == "exclusion-figure":
        return "figure"
    return "density" if calculate(case).transmitters[0].outcome.unit in W_M2_PER else "power"


def _span_mhz(text: str | None) -> Span | None:
    if text is None:
        return None
    if not isinstance(found := parse("frequency", text, "MHz", "."), Figure):
        raise InputError(f"the frequency {text!r} {found or 'is not a figure'}")
    return found.value, found.highest
