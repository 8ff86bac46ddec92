"""What tables and plots of channels share: their order, the missing ones, and which powers do not pass."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from rfverdict.evaluate.results import Evaluation, PointPower, Power, all_sums
from rfverdict.model.findings import Verdict, overall
from rfverdict.report.blocks import verdict_cell
from rfverdict.report.document import Cell
from rfverdict.report.sections.marks import MISSING, doubt_about
from rfverdict.report.sections.outcomes import market_name

Label = tuple[str, str, float]  # radio, mode and frequency


@dataclass(frozen=True, slots=True)
class Gap:
    """A planned channel that has no result. Some of its ports may have been read."""

    radio: str
    mode: str
    frequency_mhz: float
    causes: dict[str, str] = field(default_factory=dict)  # by port
    readings: dict[str, PointPower] = field(default_factory=dict)  # likewise
    antenna_set: str = ""

    @property
    def mark(self) -> Cell:
        return replace(MISSING, note="; ".join(dict.fromkeys(self.causes.values())))


def gaps_in(evaluation: Evaluation) -> list[Gap]:
    gaps: dict[Label, Gap] = {}
    for point, cause in evaluation.missing:
        label = point.radio, point.mode, point.frequency_mhz
        gaps.setdefault(label, Gap(*label)).causes[point.port] = cause
    for reading in evaluation.points:
        point = reading.point
        if gap := gaps.get((point.radio, point.mode, point.frequency_mhz)):
            gap.readings[point.port] = reading
    return list(gaps.values())


def gap_applies(evaluation: Evaluation, gap: Gap, market: str) -> bool:
    """Say whether the channel's mode is used in this market, in whichever edition the mode names it."""
    named = evaluation.device.radio_named[gap.radio].mode_named[gap.mode].markets
    return not named or market.partition("-")[0] in {name.partition("-")[0] for name in named}


def channel_order(evaluation: Evaluation) -> Callable[[Power | Gap], tuple[int, str, float]]:
    """Return the key that sorts channels by radio and mode as they are declared, and then by set and frequency."""
    modes = ((radio.name, mode.name) for radio in evaluation.device.radios for mode in radio.modes)
    places = {names: place for place, names in enumerate(modes)}
    return lambda channel: (places[channel.radio, channel.mode], channel.antenna_set, channel.frequency_mhz)


def failures_in(evaluation: Evaluation) -> dict[Power, Cell]:
    """Give the mark of each power that does not pass somewhere, alone or as a term of a sum."""
    alone: dict[Power, list[tuple[Verdict, str]]] = {}
    for result in evaluation.results:
        for row in result.rows:
            if not row.outcome.verdict.passes:
                alone.setdefault(row.power, []).append((row.outcome.verdict, result.market))
    together: dict[Power, list[tuple[Verdict, str]]] = {}
    for each in all_sums(evaluation.combinations):
        if not each.verdict.passes and each.verdict is not Verdict.INCOMPLETE:
            for term in each.terms:
                together.setdefault(term.row.power, []).append((each.verdict, each.market))
    marks = {}
    for failed, how in ((together, "in a sum: "), (alone, "")):
        for power, found in failed.items():
            markets = ", ".join(dict.fromkeys(market_name(evaluation, market) for _, market in found))
            marks[power] = replace(verdict_cell(overall(verdict for verdict, _ in found)), note=how + markets)
    return marks


def mark_of(evaluation: Evaluation, power: Power, failures: dict[Power, Cell]) -> Cell | None:
    """Mark a power that fails or is in doubt, in a table that gives no verdicts."""
    why = doubt_about(evaluation, power)
    if failed := failures.get(power):
        return replace(failed, note="; ".join(filter(None, (failed.note, why))))
    return Cell("In doubt", note=why, tone="fail") if why else None
