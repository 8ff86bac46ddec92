"""What a certification body would send back. Passing figures are not enough: each input needs its evidence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rfverdict.evaluate.analysis.results import Objection
from rfverdict.evaluate.results import Evaluation
from rfverdict.model.findings import in_full, some_of
from rfverdict.model.readings import Reading


def objections(evaluation: Evaluation, readings: Iterable[Reading]) -> tuple[Objection, ...]:
    """`readings` are those that the evaluation rests on."""
    on_inputs = (*_on_radios(evaluation), *_on_assumptions(evaluation))
    return (*on_inputs, *_on_requirements(evaluation), *_on_rules(evaluation), *_on_readings(evaluation, readings))


def _listed(names: Iterable[str]) -> str:
    return some_of(names, 6, "; ")


def _on_assumptions(evaluation: Evaluation) -> Iterator[Objection]:
    """A duty cycle needs its basis even where the verdict does not turn on it, since the rules ask for one."""
    for claim in evaluation.assumptions:
        if not claim.basis and (claim.decisive or claim.code == "duty-cycle"):
            problem = f"No basis is given for this assumption. {claim.message}"
            consequence = f" {claim.consequence}" if claim.decisive else ""
            yield Objection(claim.code, problem + consequence, claim.clause, claim.remedy)


def _on_radios(evaluation: Evaluation) -> Iterator[Objection]:
    device = evaluation.device
    untuned, unsourced = [], []
    for power in (power for power in evaluation.powers if power.stated):
        radio, mode = device.radio_named[power.radio], power.mode_in(device)
        if power.chains[0].tune_up_max_dbm is None and mode.keys_by_mhz[power.frequency_mhz].tolerance_db is None:
            untuned.append(f"{radio.name}, {mode.name}")
        for chain in power.chains if radio.given_antennas else ():
            antenna = radio.by_set.get(power.antenna_set, radio).antenna_at(chain.port, power.frequency_mhz)
            if not antenna.gain_source or antenna.is_from_table():
                unsourced.append(f"{radio.name}, {chain.port}")
    if untuned:
        yield Objection(
            "tune-up",
            f"No tune-up maximum or tolerance is declared for {_listed(untuned)}.",
            "KDB 447498 D01 v06, 4.3.1; RSS-102, which both count the tune-up tolerance",
            "Get the maker's tune-up table, and give tune_up_dbm or tolerance_db.",
        )
    if unsourced:
        yield Objection(
            "gain-source",
            f"No data sheet or measurement is named for the antenna gain of {_listed(unsourced)}.",
            "FCC policy for Part 15 filings since 25 August 2022",
            "Name it in gain_source, and file it. The maker's word alone is not accepted.",
        )
    if len(device.radios) > 1 and device.simultaneous is None:
        yield Objection(
            "simultaneous",
            "The maker has not said which radios transmit together, so all were added.",
            "47 CFR 1.1307(b)(3)(ii); KDB 447498 D01 v06, 4.3.2",
            "State it in [simultaneous]. An empty table says that all of them do.",
        )


def _on_requirements(evaluation: Evaluation) -> Iterator[Objection]:
    for each in evaluation.requirements:
        if each.met is None:
            problem = f'{each.whose}: nothing shows that this condition is met: "{each.asks}".'
            yield Objection("condition", problem, each.source, f"Complete the device file: {in_full(each.found)}.")


def _on_rules(evaluation: Evaluation) -> Iterator[Objection]:
    for name, market in evaluation.markets.items():
        if market.superseded_by:
            yield Objection(
                "edition",
                f"{market.title} is an earlier edition.",
                market.superseded_since,
                f"For a new filing, use the market {market.superseded_by!r} in place of {name!r}.",
            )
    for finding in (finding for finding in evaluation.findings if finding.code == "over-cap"):
        remedy = (
            "Lower the power or the gain. If the class of device was guessed wrongly, give the radio's device_class."
        )
        yield Objection("over-cap", finding.statement or finding.message, "The radio rule that it names", remedy)
    for values in evaluation.unconfirmed:
        yield Objection(
            "unconfirmed-value",
            "A verdict rests on values that are not confirmed against the regulator's text.",
            values.what,
            f"Check them, and record that as {values.key!r} under [assessment.rules_checked] in lab.toml.",
        )


def _on_readings(evaluation: Evaluation, readings: Iterable[Reading]) -> Iterator[Objection]:
    lapsed: dict[str, list[str]] = defaultdict(list)
    for reading in readings:
        used = [(f"{i.model} {i.serial}".strip(), i.calibration_due, i.simulated) for i in reading.instruments]
        used += [(f"{c.name} {c.serial}".strip(), c.calibration_due, reading.simulated) for c in reading.cables]
        for name, due, simulated in used:
            if due is None and not simulated:
                lapsed["No calibration date is recorded for"].append(name)
            elif due and due < reading.taken_at.date():
                lapsed["Readings were taken after the calibration was due of"].append(f"{name} ({due})")
    for problem, names in lapsed.items():
        remedy = "Measure again with a calibrated instrument, or file a certificate that covers the day."
        yield Objection("calibration", f"{problem} {_listed(names)}.", "ISO/IEC 17025:2017, 6.4", remedy)
    if evaluation.simulated:
        problem, remedy = "Readings came from a simulator.", "Measure the real sample."
        yield Objection("simulated", problem, "ISO/IEC 17025:2017, 7.5", remedy)
    if blocking := sum(finding.severity == "blocking" for finding in evaluation.findings):
        problem, remedy = f"Blocking findings are open: {blocking}.", "Settle each, as it says."
        yield Objection("blocking", problem, "ISO/IEC 17025:2017, 7.8.1", remedy)
    if any(not part.verdict.passes for parts in (evaluation.results, evaluation.combinations) for part in parts):
        yield Objection(
            "verdict",
            f"The verdict is {evaluation.verdict}, so the report does not show compliance.",
            "47 CFR 1.1307(b), and its like in other markets",
            "The headroom shows what would pass. Or have SAR or fields measured, and declare the result.",
        )
