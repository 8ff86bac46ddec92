"""What does not pass: which radio, by how much, and what would pass."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rfverdict.evaluate.analysis.results import Allowed, Headroom
from rfverdict.evaluate.results import Evaluation
from rfverdict.model.figures import decibels, quantity, radios_text, ratio_text
from rfverdict.model.findings import Verdict, some_of
from rfverdict.report.blocks import Cells, section, sentence, tabulate, verdict_cell
from rfverdict.report.document import Cell, Column, Section
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.categories import separation_text
from rfverdict.report.sections.outcomes import is_declared
from rfverdict.report.sections.powers import channel_text
from rfverdict.report.sections.sums import has_reported_term, worst_sums
from rfverdict.report.wording import standard

_NAMED_ON_THE_COVER = 3


class _Failure(NamedTuple):
    """A radio or a sum that does not pass in one condition and market."""

    condition: str
    market: str
    radios: tuple[str, ...]
    detail: str
    verdict: Verdict
    ratio: float | None
    margin_db: float | None
    reason: str
    reported: bool  # whether it rests on a result from elsewhere
    together: bool = False

    @property
    def name(self) -> str:
        return f"{radios_text(self.radios)} together" if self.together else self.radios[0]

    @property
    def excess_db(self) -> float | None:
        """Rounded up. A figure may fail by the rounding that its rule prescribes, with no excess before it."""
        return math.ceil(-100 * self.margin_db) / 100 if self.margin_db is not None and self.margin_db < 0 else None


def shortfall_text(evaluation: Evaluation) -> str:
    """Name the worst failures, or else what is missing, for the cover."""
    failures = sorted(_failures(evaluation), key=lambda each: (each.together, -(each.ratio or 0)))
    worst = {failure.name: failure for failure in reversed(failures)}
    names = list(dict.fromkeys(failure.name for failure in failures))
    sentences = [_said(evaluation, worst[name]) for name in names[:_NAMED_ON_THE_COVER]]
    if (more := len(names) - _NAMED_ON_THE_COVER) > 0:
        sentences.append(f"Others that do not pass: {more}.")
    if evaluation.missing:
        radios = some_of(point.radio for point, _ in evaluation.missing)
        sentences.append(f"Points without a valid power: {len(evaluation.missing)}, of {radios}.")
    for why in dict.fromkeys(evaluation.doubted.values()):
        points = [point for point, cause in evaluation.doubted.items() if cause == why]
        sentences.append(f"Points in doubt ({why}): {len(points)}, of {some_of(point.radio for point in points)}.")
    return " ".join(sentences)


def shortfalls_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    rows = [_row(evaluation, failure, evidence.would_pass) for failure in _failures(evaluation)]
    return section("What does not pass", tabulate("", rows), standard("shortfalls")) if rows else None


def _failures(evaluation: Evaluation) -> Iterator[_Failure]:
    for result in evaluation.results:
        if (row := result.worst) and not (outcome := row.outcome).verdict.passes:
            place, figures = (result.condition, result.market), (outcome.ratio, outcome.margin_db)
            detail, reported = channel_text(row.power), is_declared(outcome)
            yield _Failure(*place, (result.radio,), detail, outcome.verdict, *figures, outcome.reason, reported)
    for each in (each for worst in evaluation.combinations for each in worst_sums(evaluation, worst)):
        if not each.verdict.passes and each.verdict is not Verdict.INCOMPLETE:
            place, figures = (each.condition, each.market), (each.total, each.margin_db)
            detail, reported = each.qualifiers, has_reported_term(each)
            yield _Failure(*place, each.radios, detail, each.verdict, *figures, each.reason, reported, together=True)


def _where(evaluation: Evaluation, failure: _Failure) -> str:
    return f"{failure.condition}, for {evaluation.markets[failure.market].regulator}"


def _said(evaluation: Evaluation, failure: _Failure) -> str:
    bound = "limit" if failure.verdict is Verdict.EXCEEDS or failure.together else "threshold"
    if failure.excess_db:
        how = f"{decibels(failure.excess_db)} dB over the {bound}"
    else:
        how = failure.reason or f"a ratio of {ratio_text(failure.ratio)}"
    return f"{failure.name}: {how} ({_where(evaluation, failure)})."


def _row(evaluation: Evaluation, failure: _Failure, answers: Sequence[Headroom]) -> Cells:
    here = [each for each in answers if (each.condition, each.market) == (failure.condition, failure.market)]
    ways = list(_ways_to_pass(failure, here))
    if failure.reported and failure.excess_db:
        ways.append(
            f"A power about {decibels(failure.excess_db)} dB lower, with the reported results found again at it"
        )
    if failure.verdict is Verdict.EVALUATION_REQUIRED:
        of = " of the radios together" if failure.together and failure.reported else ""
        ways.append(f"A SAR or field evaluation{of} that is within its limit")
    unknown = "Not known while a point has no valid power" if evaluation.missing else "No single change is known"
    return {
        "Radio": Cell(failure.name, note=failure.detail),
        "Where": _where(evaluation, failure),
        Column("Ratio", "number"): Cell(ratio_text(failure.ratio), failure.ratio, tone="fail"),
        Column("Over by", "number", "dB"): failure.excess_db,
        "Verdict": verdict_cell(failure.verdict),
        "What would pass": Cell("\nOr: ".join(ways) or unknown, note=sentence(failure.reason)),
    }


def _ways_to_pass(failure: _Failure, answers: Sequence[Headroom]) -> Iterator[str]:
    """Each is enough on its own for the whole condition and market to pass."""
    whole = next((each for each in answers if each.radio is None), answers[0] if len(answers) == 1 else None)
    if whole and (distance_mm := whole.min_distance_mm.value) is not None:
        yield f"A distance of {separation_text(distance_mm)} or more"
    for answer in (each for each in answers if each.radio in failure.radios):
        power = _at_most("power at its strongest port", answer.max_power_dbm, "dBm")
        others = (
            _at_most("antenna gain", answer.max_gain_dbi, "dBi"),
            _at_most("duty cycle", answer.max_duty_percent, "%"),
        )
        if changes := "; or ".join(filter(None, (power,) if failure.together else (power, *others))):
            yield f"{answer.radio}: {changes}"


def _at_most(what: str, allowed: Allowed, unit: str) -> str:
    if allowed.value is None:
        return ""
    return f"{what} at most {quantity(allowed.value, unit)}, not {quantity(allowed.now, unit)}"
