"""The highest antenna gain in each mode, as a module's grant states it, and the power that is permitted."""

from rfverdict.evaluate.analysis.results import Allowed, Headroom, cap_workings
from rfverdict.evaluate.results import Evaluation
from rfverdict.report.blocks import Cells, by_case, number, section, steps_table, tabulate
from rfverdict.report.document import Cell, Column, Section
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.outcomes import case_title
from rfverdict.report.wording import standard

_WORDS = {"no-limit": "No limit", "none-passes": "None passes", "unknown": "Not known"}


def gains_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    coils = {radio.name for radio in evaluation.device.radios if radio.inductive}  # they have no antenna gain
    answers = [answer for answer in evidence.headroom if answer.mode and answer.radio not in coils]
    if not answers:
        return None
    tables = [
        tabulate(case_title(evaluation, *case), map(_row, own), _notes(own)) for case, own in by_case(answers).items()
    ]
    caps = section(
        "Where a cap decides", *(steps_table(title, steps) for title, steps in cap_workings(answers).items())
    )
    return section("Highest antenna gain", standard("highest-gain"), *tables, caps)


def _row(answer: Headroom) -> Cells:
    return {
        "Radio": answer.radio,
        "Mode": answer.mode,
        Column("As evaluated", "number", "dBi"): answer.max_gain_dbi.now,
        Column("Exposure allows", "number", "dBi"): _cell(answer.max_gain_dbi, "dBi"),
        Column("Permitted gain", "number", "dBi"): _cell(answer.permitted_gain_dbi, "dBi", answer.gain_decided_by),
        Column("Permitted power", "number", "dBm"): _cell(answer.permitted_power_dbm, "dBm", answer.power_decided_by),
    }


def _cell(allowed: Allowed, unit: str, note: str = "") -> Cell:
    return Cell(_WORDS[allowed.status], note=note) if allowed.value is None else number(allowed.value, unit, note)


def _notes(answers: list[Headroom]) -> str:
    return "\n".join(f"{each.radio}, {each.mode}: {' '.join(each.cap_notes)}" for each in answers if each.cap_notes)
