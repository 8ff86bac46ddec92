"""A SAR, density or field that was found elsewhere: what can be doubted about it, and where it was not weighed."""

import math
from collections.abc import Iterator, Sequence

from rfverdict.evaluate.assess import Assessed, Scenario, WhatIf, use_in
from rfverdict.evaluate.doubts.trial import Doubt
from rfverdict.evaluate.power.ranges import declared_for, merged, scaled_to
from rfverdict.evaluate.results import Outcome, Power, Row
from rfverdict.evaluate.rules.base import Source, Use
from rfverdict.evaluate.rules.choice import judge_declared
from rfverdict.evaluate.rules.density import far_field_w_m2
from rfverdict.evaluate.signals import width_mhz
from rfverdict.model.evaluated import DeclaredKind, Evaluated
from rfverdict.model.figures import quantity, within
from rfverdict.model.findings import Finding, Plain, Severity, Step, advised, finding_of, in_full, joined, some_of
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.radio import Radio
from rfverdict.model.technologies import bands_of
from rfverdict.model.units import from_db

_BELIEVABLE_DB = 6  # how far under the calculation a measured density may lie with nothing said
_NAMES: dict[DeclaredKind, str] = {"sar": "SAR", "density": "density", "absorbed": "absorbed density", "field": "field"}


def doubts_about_results(scenario: Scenario, assessed: Assessed) -> Iterator[Doubt]:
    for radio, result in zip(scenario.device.radios, assessed.results, strict=True):
        if entries := scenario.declared(radio):
            yield from _far_below_calculation(scenario, radio, entries, result.rows)
            yield from _of_unknown_band(scenario, radio, entries, result.rows)
            yield from _of_unknown_set(scenario, radio, entries, result.rows)
            yield from _found_further_away(radio, entries, result.rows)
            yield from _peak_unknown(scenario, radio, entries, result.rows)
            yield from _electric_field_unknown(scenario, radio, result.rows)
            yield _claim(scenario, radio, entries)


def _holding(entries: Sequence[Evaluated], kind: DeclaredKind, mhz: float, distance_mm: float) -> list[Evaluated]:
    return [entry for entry in entries if kind in entry.kinds and entry.holds_at(mhz, distance_mm)]


def _claim(scenario: Scenario, radio: Radio, entries: Sequence[Evaluated]) -> Doubt:
    kinds = " and ".join(name for kind, name in _NAMES.items() if any(kind in entry.kinds for entry in entries))
    sources = (": ".join(filter(None, (entry.source, entry.low_density_reason))) for entry in entries)
    return Doubt(
        "claim",
        "declared-result",
        f"{radio.name}: what was found elsewhere ({kinds}) holds for {scenario.condition.name!r} at full power.",
        "By calculation alone",
        "",
        WhatIf([radio.name], source=lambda power, source, use: source._replace(declared=None)),
        basis="; ".join(dict.fromkeys(sources)),
    )


def _far_below_calculation(
    scenario: Scenario, radio: Radio, entries: Sequence[Evaluated], rows: Sequence[Row]
) -> Iterator[Doubt]:
    """From 20 cm the far-field formula is a fair estimate, so a figure far under it may have a wrong unit."""

    def calculated_w_m2(source: Source, distance_mm: float) -> float | None:
        """The calculated density, where the declared one lies too far under it with no reason given."""
        declared, w_m2 = source.declared_density, far_field_w_m2(source.eirp_mw, distance_mm)
        if not (declared and w_m2) or distance_mm < PORTABLE_MM or source.unknown:
            return None
        explained = any(e.low_density_reason for e in _holding(entries, "density", source.frequency_mhz, distance_mm))
        return None if explained or within(w_m2 / declared.value / from_db(_BELIEVABLE_DB)) else w_m2

    def as_calculated(power: Power, source: Source, use: Use) -> Source:
        w_m2, declared = calculated_w_m2(source, use.distance_mm or 0), source.declared
        if not (w_m2 and declared and declared.density_w_m2):
            return source
        return source._replace(declared=declared._replace(density_w_m2=declared.density_w_m2._replace(value=w_m2)))

    if any(calculated_w_m2(scenario.source(radio, row.power, row.distance_mm), row.distance_mm) for row in rows):
        yield Doubt(
            "conflict",
            "low-density",
            f"{radio.name}: the density declared for {scenario.condition.name!r} is more than {_BELIEVABLE_DB} dB "
            "under the calculated one.",
            "With the calculated density",
            "Check its unit, as 1 mW/cm² is 10 W/m². If it is right, say why in low_density_reason.",
            WhatIf([radio.name], source=as_calculated),
        )


def _of_unknown_band(
    scenario: Scenario, radio: Radio, entries: Sequence[Evaluated], rows: Sequence[Row]
) -> Iterator[Doubt]:
    """Near the body, a result of one band says nothing of another, and no calculation stands beside it."""
    for kind, name in _NAMES.items():
        placed = [entry for entry in entries if entry.band_mhz or kind not in entry.kinds]
        weighed = any(kind in r.outcome.declared and (kind != "density" or r.distance_mm < PORTABLE_MM) for r in rows)
        if not weighed or len(placed) == len(entries) or _in_one_band(radio, rows):
            continue
        yield Doubt(
            "guess",
            "result-without-band",
            f"{radio.name} works in more than one band, and the {name} declared for {scenario.condition.name!r} "
            "does not say which it covers.",
            "Without it",
            "Give each result the band_mhz in which it was found.",
            _with_only(radio, placed),
        )


def _of_unknown_set(
    scenario: Scenario, radio: Radio, entries: Sequence[Evaluated], rows: Sequence[Row]
) -> Iterator[Doubt]:
    """What was measured with one set of antennas says nothing of another."""
    placed = [entry for entry in entries if entry.sets]
    if len(radio.antenna_sets) > 1 and len(placed) < len(entries) and any(row.outcome.declared for row in rows):
        yield Doubt(
            "guess",
            "result-without-set",
            f"{radio.name} has several sets of antennas, and a result declared for {scenario.condition.name!r} "
            "does not say which it covers.",
            "Without it",
            "Give each result the set, or the list of sets, that it covers.",
            _with_only(radio, placed),
        )


def _with_only(radio: Radio, entries: Sequence[Evaluated]) -> WhatIf:
    """What if the radio had only these results."""

    def changed(power: Power, source: Source, use: Use) -> Source:
        return source._replace(declared=declared_for(entries, power, use.distance_mm or 0))

    return WhatIf([radio.name], source=changed)


def _in_one_band(radio: Radio, rows: Sequence[Row]) -> bool:
    """A tuning range that all modes state as their band is one band, unless it spans an octave."""
    stated_mhz = {mode.band_mhz for mode in radio.modes}
    if len(stated_mhz) == 1 and (band_mhz := stated_mhz.pop()) and band_mhz[1] < 2 * band_mhz[0]:
        return True
    return len(bands_of(row.power.frequency_mhz for row in rows)) < 2


def _found_further_away(radio: Radio, entries: Sequence[Evaluated], rows: Sequence[Row]) -> Iterator[Doubt]:
    """A result from further away shows nothing to pass, but nearer in there is at least as much."""

    def further(frequency_mhz: float, distance_mm: float) -> list[Evaluated]:
        return [
            e for e in entries if e.holds_at(frequency_mhz, math.inf) and not e.holds_at(frequency_mhz, distance_mm)
        ]

    def brought_in(power: Power, source: Source, use: Use) -> Source:
        results, distance_mm = [source.declared] if source.declared else [], use.distance_mm or 0
        for entry in further(power.frequency_mhz, distance_mm):
            result = scaled_to(entry, power)
            if (density := result.density_w_m2) and use.far:
                factor = ((entry.distance_mm or 0) / distance_mm) ** 2
                result = result._replace(density_w_m2=density._replace(value=density.value * factor))
            results.append(result)
        return source._replace(declared=merged(results))

    if sources := some_of(e.source for row in rows for e in further(row.power.frequency_mhz, row.distance_mm)):
        yield Doubt(
            "conflict",
            "result-further-away",
            f"{radio.name}: the result from {sources} was found at a greater distance, and is not used.",
            "With at least that much nearer in",
            "Have it found at the condition's distance, or use the distance at which it was found.",
            WhatIf([radio.name], source=brought_in),
        )


def _peak_unknown(
    scenario: Scenario, radio: Radio, entries: Sequence[Evaluated], rows: Sequence[Row]
) -> Iterator[Doubt]:
    """All the power through 4 cm² may pass through 1 cm² of it, where the limit is only twice as high."""

    def without_peak(power: Power, distance_mm: float) -> list[Evaluated]:
        if not scenario.limits_peak(power.frequency_mhz, distance_mm):
            return []
        holding = (entry for entry in entries if entry.holds_at(power.frequency_mhz, distance_mm))
        return [entry for entry in holding if {"density", "absorbed"} & set(entry.kinds) and not entry.over_1cm2_w_m2]

    def doubled(step: Step | None) -> Step | None:
        return step and step._replace(value=2 * step.value)

    def concentrated(power: Power, source: Source, use: Use) -> Source:
        results = [source.declared] if source.declared else []
        for result in (scaled_to(entry, power) for entry in without_peak(power, use.distance_mm or 0)):
            density, absorbed = doubled(result.density_w_m2), doubled(result.absorbed_w_m2)
            results.append(result._replace(density_w_m2=density, absorbed_w_m2=absorbed))
        return source._replace(declared=merged(results))

    if any(without_peak(row.power, row.distance_mm) for row in rows):
        yield Doubt(
            "guess",
            "peak-density",
            f"{radio.name}: above 30 GHz the density over 1 cm² is limited too, and only that over 4 cm² is declared.",
            "With all of it in 1 cm²",
            "Give the result its over_1cm2_w_m2.",
            WhatIf([radio.name], source=concentrated),
        )


def _electric_field_unknown(scenario: Scenario, radio: Radio, rows: Sequence[Row]) -> Iterator[Doubt]:
    sources = (scenario.source(radio, r.power, r.distance_mm) for r in rows if "field" in r.outcome.declared)
    if radio.inductive and any(source.declared and not source.declared.electric_v_m for source in sources):
        yield Doubt(
            "claim",
            "electric-field",
            f"{radio.name}: only H is declared, and a coil's electric field is taken to be further from its limit.",
            "As E is not known",
            "Measure it, and give the result its e_v_m.",
            None,
            clause="47 CFR 1.1310(e)(1), and its like in other markets, which limit both fields",
        )


def unweighed_results(scenario: Scenario, assessed: Assessed) -> Iterator[Finding]:
    """Nothing declared is dropped in silence, and a figure over its limit is never dropped."""
    for radio, result in zip(scenario.device.radios, assessed.results, strict=True):
        for entry in scenario.declared(radio) if result.rows else ():
            rows = [row for row in result.rows if entry.holds_at(row.power.frequency_mhz, row.distance_mm)]
            rows = [row for row in rows if entry.holds_with(row.power.antenna_set)]
            if entry.band_mhz and not any(entry.holds_at(row.power.frequency_mhz, math.inf) for row in result.rows):
                yield _in_no_channel(scenario, radio, entry, entry.band_mhz[0], result.rows[0])
            for kind in _NAMES:
                if rows and kind in entry.kinds and not any(kind in row.outcome.declared for row in rows):
                    yield _unweighed(scenario, radio, entry, kind, rows)


def _in_no_channel(scenario: Scenario, radio: Radio, entry: Evaluated, frequency_mhz: float, worst: Row) -> Finding:
    source = Source(frequency_mhz, 0, 0, scaled_to(entry, worst.power))
    use = use_in(scenario.condition, radio, radio.modes[0])
    outcomes = judge_declared(scenario.market, source, use).values()
    message = f"{radio.name}: no channel lies in the band of the result from {entry.source}"
    if over := next((outcome for outcome in outcomes if not within(outcome.ratio or 0)), None):
        return advised(
            "blocking", f"{message}, but {_excess(over)}.", "List that band, or take it out.", "result-over-limit"
        )
    return advised("warning", f"{message}, so it is not used.", "Check its band_mhz.", "result-out-of-range")


def _excess(outcome: Outcome) -> str:
    return f"{quantity(outcome.value, outcome.unit)} is over the limit of {quantity(outcome.limit, outcome.unit)}"


def _unweighed(scenario: Scenario, radio: Radio, entry: Evaluated, kind: DeclaredKind, rows: Sequence[Row]) -> Finding:
    market = Plain(f"for {scenario.market.info.regulator}", scenario.market_name)
    result = f"{radio.name}: the {_NAMES[kind]} from {entry.source}"
    message = joined(f"{result} does not decide ({scenario.condition.name}, ", market, ")")
    if scenario.market.rule_for(kind, Use(None)) is None:
        # Another market may well need it, which is no reason to warn of it in each.
        severity: Severity = "warning" if kind == "sar" else "note"
        return finding_of(severity, joined(message, f": the market has no {_NAMES[kind]} limit."), "result-not-used")
    outcomes, by_sar_alone = [], True
    for row in rows:
        mode, declared = radio.mode_named[row.power.mode], declared_for([entry], row.power, row.distance_mm)
        source = Source(
            row.power.frequency_mhz, 0, 0, declared, width_mhz(mode, row.power.frequency_mhz), inductive=radio.inductive
        )
        outcomes.append(judge_declared(scenario.market, source, use_in(scenario.condition, radio, mode))[kind])
        by_sar_alone &= (
            "sar" in row.outcome.declared
            and not outcomes[-1].stimulation
            and source.edges_mhz[1] <= scenario.market.sar_max_mhz
        )
    worst = max(outcomes, key=lambda outcome: outcome.ratio or 0)
    why = next((outcome.reason for outcome in outcomes if outcome.reason), "another rule comes first there")
    if by_sar_alone or within(worst.ratio or 0):
        return finding_of("note", joined(message, ": ", why, "."), "result-not-used")
    remedy = "Settle that, or give the result the band_mhz that it belongs to."
    words = joined(message, f", but {_excess(worst)}.")
    return Finding("blocking", f"{in_full(words)} {remedy}", "result-over-limit", str(words))
