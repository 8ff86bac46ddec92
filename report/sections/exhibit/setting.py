"""What an exhibit says before its results: the device and its use, the rules and the method, and the data."""

from collections.abc import Iterator

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.device import Condition, Device
from rfverdict.model.filing import Filing
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Paragraph, Section
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.bench import equipment_table, uncertainty_table
from rfverdict.report.sections.categories import (
    antenna_text,
    categories,
    category_of,
    guidance,
    law,
    separation_text,
    standards,
)
from rfverdict.report.sections.device import parts_of
from rfverdict.report.sections.method import method_blocks
from rfverdict.report.sections.origins import origin_blocks
from rfverdict.report.wording import standard

_BODIES = {"head-body": "Head and body", "limb": "Limbs"}


def rules_on_the_cover(evaluation: Evaluation) -> dict[str, str]:
    return {
        "Class of device": "\n".join(f"{each.name} ({each.clause})" for each in categories(evaluation)),
        "Rules": "\n".join((*law(evaluation), *standards(evaluation))),
        "Guidance": "\n".join(guidance(evaluation)),
    }


def use_section(evaluation: Evaluation) -> Section | None:
    description = evaluation.device.identity.description
    return section(
        "The device and its use",
        Paragraph(description) if description else None,
        standard("category", " ".join(each.meaning for each in categories(evaluation))),
        tabulate("Conditions of use", (_condition(evaluation, each) for each in evaluation.device.conditions)),
        *parts_of(_as_used_here(evaluation)),
    )


def _as_used_here(evaluation: Evaluation) -> Device:
    """Leave out the radios, modes, antennas and results that only other regulators see."""
    device, rows = evaluation.device, [row for result in evaluation.results for row in result.rows]
    modes = {(row.power.radio, row.power.mode) for row in rows} | {(p.radio, p.mode) for p, _ in evaluation.missing}
    sets = {(row.power.radio, row.power.antenna_set) for row in rows}
    declared = {(result.radio, result.condition) for result in evaluation.results}
    radios = []
    for radio in (radio for radio in device.radios if any(result.radio == radio.name for result in evaluation.results)):
        fitted = [name for name in radio.antenna_sets if (radio.name, name) in sets] or radio.antenna_sets
        used = tuple(mode.having(markets=()) for mode in radio.modes if (radio.name, mode.name) in modes)
        found = tuple(each for each in radio.evaluated if (radio.name, each.condition) in declared)
        radios.append(radio.with_sets(fitted).having(modes=used, evaluated=found))
    names = {radio.name for radio in radios}
    return device.having(radios=tuple(radios), modules=tuple(m for m in device.modules if names & set(m.radios)))


def _condition(evaluation: Evaluation, condition: Condition) -> Cells:
    (market,) = condition.markets
    category = category_of(evaluation, condition, market)
    given = condition.antenna_distances_mm.items()
    own = (f"{antenna_text(evaluation.device, port)}: {separation_text(mm)}" for port, mm in given)
    return {
        "Condition": condition.name,
        "Class": category.name if category and len(categories(evaluation)) > 1 else None,
        "Distance": Cell(separation_text(condition.distance_mm), note=", ".join(own)),
        "Basis of the distance": condition.distance_basis,
        "Exposure": evaluation.terms[market].populations[condition.population],
        "Part of the body": "Implanted" if condition.implant else _BODIES[condition.body],
    }


def rules_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    return section(
        "Rules and method",
        standard("requirements", " ".join(_requirements(evaluation))),
        *method_blocks(evaluation, evidence),
    )


def _requirements(evaluation: Evaluation) -> Iterator[str]:
    yield f"The device was evaluated against {' and '.join(law(evaluation))}."
    if used := standards(evaluation):
        yield f"The product standard is {'; and '.join(used)}."
    if followed := guidance(evaluation):
        yield f"The evaluation follows {'; and '.join(followed)}."


def data_section(evaluation: Evaluation, evidence: Evidence, filing: Filing) -> Section | None:
    bench = equipment_table(evidence), uncertainty_table(evidence)
    facility = standard("facility", " ".join(_facility(filing)))
    return section("Data and facility", *origin_blocks(evaluation), facility, *bench)


def _facility(filing: Filing) -> Iterator[str]:
    if lab := filing.lab:
        yield f"The work was done by {', '.join((lab.name, *lab.address.splitlines())).rstrip('.')}."
        if lab.accreditation:
            yield f"Its accreditation: {lab.accreditation.rstrip('.')}."
