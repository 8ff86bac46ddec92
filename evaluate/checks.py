"""Findings about the inputs: gaps, readings that miss their target, and keys that are left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rfverdict.evaluate.assess import Assessed, Scenario
from rfverdict.evaluate.inputs.stored_words import stated
from rfverdict.evaluate.power.ranges import is_estimated, loop_field
from rfverdict.evaluate.results import Chain, Power, Unconfirmed
from rfverdict.evaluate.rules.base import Declared, Source, Use
from rfverdict.evaluate.signals import on_downlinks
from rfverdict.model.device import Device
from rfverdict.model.figures import figure, quantity, within
from rfverdict.model.findings import Finding, Plain, Severity, advised, finding_of, in_full, joined, some_of
from rfverdict.model.modes import Mode
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Radio
from rfverdict.model.readings import Point
from rfverdict.model.tuneup import SUSPECT_DB, WINDOW_DB
from rfverdict.model.units import NOISE_DB

# A large coil's field grows more slowly than a small one's, but hardly by this factor.
_SURELY_OVER = 3


def gaps(missing: Sequence[tuple[Point, str]]) -> Iterator[Finding]:
    by_cause: dict[tuple[str, str], list[str]] = defaultdict(list)
    for point, cause in missing:
        by_cause[in_full(cause), cause].append(str(point))
    for causes, points in by_cause.items():
        message, statement = (f"No valid power for {some_of(points, separator='; ')}: {c.rstrip('.')}." for c in causes)
        yield Finding("blocking", message, "missing-point", statement)


def on_device(device: Device) -> Iterator[Finding]:
    for question in device.assessment.open_questions:
        yield Finding("blocking", f"Still open: {question}", "open-question", f"Still open: {stated(question)}")
    if len(device.radios) > 1 and device.simultaneous is None:
        message = "The device file does not say which radios take turns, so all are added together."
        yield Finding("note", message, "all-radios-added", "All radios are taken to transmit together.")
    for condition in device.conditions:
        if condition.population == "occupational":
            message = "uses occupational limits, which never apply to a consumer product."
            yield Finding("note", f"Condition {condition.name!r} {message}", "occupational-limits")
    for radio in device.radios:
        yield from on_downlinks(radio)
        if idle := [port for port in radio.ports if not any(port in radio.ports_of(mode) for mode in radio.modes)]:
            message = f"{radio.name}: no mode uses {', '.join(idle)}, so nothing is evaluated there."
            yield advised("warning", message, "If it can transmit, give it a mode.", "unused-port")
        if idle := [m.name for m in radio.modes if m.streams > 1 and m.mimo not in ("cdd", "beamforming")]:
            message = f'{modes_of(radio, idle)}: streams lowers the gain only with mimo = "beamforming" or "cdd".'
            statement = f"{modes_of(radio, idle)}: the number of streams does not lower the gain."
            yield Finding("note", message, "unused-streams", statement)


def on_market(scenario: Scenario) -> Iterator[Finding]:
    for radio in scenario.described.radios:
        if radio.name not in scenario.device.radio_named and (
            lacks_a_table(scenario, radio) or not radio.markets_basis
        ):
            words = joined(f"{radio.name} has no mode for ", market_words(scenario), ", so it is not evaluated there.")
            remedy = "" if radio.markets_basis else " If it is off there, say why in markets_basis."
            yield Finding("warning", in_full(words) + remedy, "radio-not-in-market", str(words))


def market_words(scenario: Scenario) -> Plain:
    """A market by its regulator for a reader, and for the engineer by the name to give."""
    return Plain(scenario.market.info.regulator, repr(scenario.market_name))


def lacks_a_table(scenario: Scenario, radio: Radio) -> bool:
    """Whether a radio has different modes for several markets and none for this one, which is likely an oversight."""
    return radio.name not in scenario.device.radio_named and len({frozenset(m.markets) for m in radio.modes}) > 1


def on_estimates(scenario: Scenario, assessed: Assessed) -> Iterator[Finding]:
    """A coil's field grows far faster toward it than the far-field estimate says. Say where that matters."""
    rule, condition = scenario.market.fields, scenario.condition
    for row in (row for result in assessed.results for row in result.rows if is_estimated(row.power)):
        if not (rule and row.outcome.verdict.passes) or row.outcome.declared:
            continue
        distance_mm = max(row.distance_mm, PORTABLE_MM)  # nearer, the coil's size limits its field
        source = Source(row.power.frequency_mhz, 0, 0, Declared(magnetic_a_m=loop_field(row.power, distance_mm)))
        outcome = rule.judge(source, Use(distance_mm, condition.population))
        if not within(outcome.ratio or 0):
            found = f"{quantity(outcome.value, 'A/m')} at {quantity(distance_mm, 'mm')}"
            message = f"{row.power.radio} passes by an estimate, but a small coil with that far field gives {found}"
            message += f", over the level of {scenario.market.info.regulator}."
            severity: Severity = "blocking" if (outcome.ratio or 0) > _SURELY_OVER else "warning"
            yield advised(severity, message, "Measure H there, and declare it.", "estimate-too-low")


def on_decision_rule(device: Device, powers: Sequence[Power]) -> Iterator[Finding]:
    if device.assessment.decision_rule == "guard-band":
        bare = (p.radio for p in powers if not all(c.reading and c.reading.uncertainty_db for c in p.chains))
        if radios := ", ".join(dict.fromkeys(bare)):
            message = f"{radios}: no guard band is applied to powers that state no uncertainty."
            yield Finding("warning", message, "no-uncertainty")


def on_unconfirmed(values: Sequence[Unconfirmed]) -> Iterator[Finding]:
    if values:
        listed = "; ".join(f"{each.what} ({each.key!r})" for each in values)
        message = f"A verdict rests on rule values that are not confirmed: {listed}."
        remedy = "Record each check under [assessment.rules_checked] in lab.toml."
        statement = "A verdict rests on rule values that have not been checked against the regulator's text: "
        statement += f"{'; '.join(each.what for each in values)}."
        yield Finding("warning", f"{message} {remedy}", "unconfirmed-value", statement)


def on_powers(device: Device, powers: Sequence[Power]) -> Iterator[Finding]:
    """What holds for several modes or radios is said once, for all of them."""
    concerned: dict[Finding, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for power in powers:
        mode = power.mode_in(device)
        for finding in _on_power(power, mode):
            concerned[finding][power.radio][power.mode] = None
        for chain in power.chains:
            yield from against_target(power, chain, mode)
    for finding, by_radio in concerned.items():
        where = some_of((modes_of(device.radio_named[radio], list(names)) for radio, names in by_radio.items()), 8)
        yield finding.after(f"{where}: ")


def modes_of(radio: Radio, names: Sequence[str]) -> str:
    """How a message names some of a radio's modes."""
    return radio.name if len(names) == len(radio.modes) else f"{radio.name} ({some_of(names, 2)})"


def kind_is_unstated(power: Power, mode: Mode) -> bool:
    """Whether a duty cycle lowers a power that may already be a frame average."""
    stated = mode.power_kind or all(chain.reading and chain.reading.kind_stated for chain in power.chains)
    return power.duty_percent < 100 and not stated


def _on_power(power: Power, mode: Mode) -> Iterator[Finding]:
    keys, reading = mode.keys_by_mhz[power.frequency_mhz], power.chains[0].reading
    if mode.band_mhz is None and not power.inductive:
        advice = "Give band_mhz to cover a whole band."
        yield advised("note", "only the listed channels are covered.", advice, "listed-channels-only")
    if not power.stated:
        return
    if power.duty_percent <= 1:
        taken = f"the duty cycle is taken as {power.duty_percent:g} %."
        message = f"{taken} If {100 * power.duty_percent:g} % was meant, exposure is understated by 20 dB."
        yield Finding("warning", message, "duty-as-fraction")
    if keys.tolerance_db is None and any(chain.tune_up_max_dbm is None for chain in power.chains):
        message = "no tune-up or tolerance is declared, so the power is taken as the maximum."
        yield Finding("warning", message, "no-tune-up")
    if reading and reading.origin != "imported" and keys.tune_up_dbm is None and not keys.has_power:
        message = "no target power is declared, so a wrong path loss or setting would go unnoticed."
        yield Finding("warning", message, "no-target")
    if kind_is_unstated(power, mode):
        rest = (
            " is not stated, so the power is taken as burst power and lowered by the duty cycle. "
            "If it is a frame average, exposure is understated."
        )
        yield finding_of("warning", joined(Plain("the kind of power", "power_kind"), rest), "no-power-kind")


def target_of(power: Power, chain: Chain, mode: Mode) -> tuple[float, str] | None:
    """The most that the maker says a port's power can be, in dBm, and what to call it."""
    if chain.tune_up_max_dbm is not None:
        shared = mode.tune_up_for == "total" and len(power.chains) > 1
        return chain.tune_up_max_dbm, "its share of the tune-up maximum" if shared else "the tune-up maximum"
    if chain.reading and chain.declared_dbm is not None:
        return chain.declared_dbm + (mode.keys_by_mhz[power.frequency_mhz].tolerance_db or 0), "the declared maximum"
    return None


def against_target(power: Power, chain: Chain, mode: Mode) -> Iterator[Finding]:
    level_dbm = chain.found_dbm
    if level_dbm is None or (found := target_of(power, chain, mode)) is None:
        return
    target_dbm, target = found
    short_db = target_dbm - level_dbm
    if -NOISE_DB <= short_db <= WINDOW_DB + NOISE_DB:
        return
    if chain.reading and chain.reading.tune_up_max_dbm == target_dbm and short_db <= SUSPECT_DB:
        return  # the table's own findings say it, with the cell
    severity: Severity = "blocking" if short_db < 0 else "warning"
    remark = advice = ""
    if short_db < 0 and chain.reading and chain.reading.origin == "screened":
        remark, advice = " That is the upper bound of a quick reading.", "Measure the point in full."
    elif short_db < 0:
        remark, advice = " It is evaluated as it is.", "Lower the setting or raise the declaration."
    elif mode.low_reading_reason:
        remark = f" Reason given: {mode.low_reading_reason}"
    else:
        advice = "Check the path loss, the setting and the sample."
        if short_db > SUSPECT_DB + NOISE_DB:
            severity, advice = "blocking", f"{advice} If it is right, say why in low_reading_reason."
    miss = f"{figure(abs(short_db), 3)} dB {'above' if short_db < 0 else 'below'}"
    message = f"{power.point_of(chain)}: {level_dbm:.2f} dBm is {miss} {target}, {target_dbm:.2f} dBm.{remark}"
    yield advised(severity, message, advice, "above-target" if short_db < 0 else "below-target")
