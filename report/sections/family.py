"""A family: each model with its differences, its names and its own verdict."""

from rfverdict.evaluate.results import Evaluation, Member, Shortfall
from rfverdict.model.device import Device
from rfverdict.model.family import Variant
from rfverdict.model.figures import ratio_text, within
from rfverdict.model.findings import Verdict
from rfverdict.report.blocks import Cells, section, tabulate
from rfverdict.report.document import Cell, Column, Section, Table
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import case_title

_IDS = {"fcc_id": "FCC ID", "ic_id": "ISED number"}
_NAMED_MODELS = 8


def ids_in(evaluation: Evaluation) -> dict[str, str]:
    """Give the keys and labels of the IDs to show. One regulator's document shows only its own."""
    regions = set(evaluation.regions.values())
    return {key: label for key, label in _IDS.items() if len(regions) > 1 or key in {each.id_key for each in regions}}


def models_text(evaluation: Evaluation) -> str:
    """Name the models that a conclusion is about."""
    *others, last = [member.variant.model for member in evaluation.family] or [evaluation.device.identity.model]
    if len(others) >= _NAMED_MODELS:
        return f"the {len(others) + 1} models of its family"
    return f"models {', '.join(others)} and {last}" if others else f"model {last}"


def names_of(device: Device, variant: Variant) -> dict[Column | str, str]:
    """Give a model's IDs and names under their headings. What it leaves out is as the device file has it."""
    return {
        "FCC ID": variant.fcc_id or device.identity.fcc_id,
        "ISED number": variant.ic_id or device.identity.ic_id,
        "PMN": variant.pmn or device.report.pmn,
        "HVIN": variant.hvin or device.report.hvin,
    }


def models_table(evaluation: Evaluation) -> Table | None:
    ids = ids_in(evaluation)
    headings = [*ids.values(), *(("PMN", "HVIN") if "ic_id" in ids else ())]
    rows: list[Cells] = [
        {
            "Model": Cell(variant.model, note=variant.differences),
            **{heading: names_of(evaluation.device, variant)[heading] for heading in headings},
            "Verdict": _verdict(evaluation, variant, verdict),
        }
        for variant, verdict, _ in evaluation.family
    ]
    return tabulate("Models of the family", rows)


def family_section(evaluation: Evaluation) -> Section | None:
    places = (_place(evaluation, member, place) for member in evaluation.family for place in member.places)
    return section(
        "Family",
        tabulate("How the models differ", (_build(evaluation, member) for member in evaluation.family)),
        tabulate("Each model's highest ratio or sum", places),
    )


def _verdict(evaluation: Evaluation, variant: Variant, verdict: Verdict) -> Cell:
    radios = evaluation.device.sets_of(variant)
    return verdict_in(evaluation, verdict, *(power for power in evaluation.powers if power.radio in radios))


def _build(evaluation: Evaluation, member: Member) -> Cells:
    radios = evaluation.device.sets_of(member.variant).items()
    return {
        "Model": member.variant.model,
        "Differences": member.variant.differences,
        "Radios": "\n".join(f"{radio} with {' or '.join(sets)}" if sets else radio for radio, sets in radios),
        "Verdict": _verdict(evaluation, member.variant, member.verdict),
    }


def _place(evaluation: Evaluation, member: Member, place: Shortfall) -> Cells:
    over = place.ratio is not None and not within(place.ratio)
    note = "passes by SPLSR" if over and place.verdict.passes else ""
    ratio = Cell(ratio_text(place.ratio), place.ratio, note=note, tone="fail" if over and not note else "plain")
    return {
        "Model": member.variant.model,
        "Condition and market": case_title(evaluation, place.condition, place.market),
        Column("Ratio", "number"): ratio,
        "Verdict": _verdict(evaluation, member.variant, place.verdict),
    }
