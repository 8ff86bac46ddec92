"""How the evaluation was made, and where each input came from."""

from collections import Counter
from collections.abc import Iterator

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.report.blocks import Cells, facts, section, tabulate
from rfverdict.report.document import Paragraph, Section
from rfverdict.report.evidence import Evidence

_POWER_CHAIN = Paragraph(
    "Burst power is the power at an antenna port while the radio is on. It is raised to the tune-up limit, or by "
    "the tolerance, and is never taken as less than was read. It is then averaged over the product's duty cycle, "
    "the ports are added, and the antenna gain gives the EIRP. Each rule compares its own quantity with its limit. "
    "Radios that can transmit together have their ratios added."
)
_FIELDS = Paragraph(
    "Measured electric and magnetic fields are each held against every level that holds at their frequency, for "
    "heating and for nerve stimulation, and the highest ratio decides. No duty cycle is taken off them. In a sum for "
    "heating, a field's ratio is squared. Ratios for nerve stimulation are not squared, and have a sum of their own."
)
_SETS = Paragraph(
    "Each set of antennas is evaluated on its own, and the worst counts. Antennas of different sets are not combined."
)
_RESULTS: dict[DeclaredKind, str] = {
    "sar": "SAR or density evaluated elsewhere",
    "density": "SAR or density evaluated elsewhere",
    "absorbed": "Absorbed density evaluated elsewhere",
    "field": "Fields measured elsewhere",
}
_MEASURING = Paragraph(
    "Power was measured by cable at each antenna port. The loss of the path is added to the instrument's reading, "
    "and an average over on and off time is corrected for the duty cycle of the test signal."
)
_DECISION_RULES = {
    "simple": "Simple acceptance. A value passes if it is not above its limit. Measurement uncertainty is not added.",
    "guard-band": "Guard band. A value passes only if it also stays within its limit when each reading is raised by "
    "its expanded uncertainty. The figures shown are without the guard band, and a finding says where it is not met.",
}
_DISCLAIMER = (
    "Imported and declared inputs are the customer's data. The laboratory has not verified them, and they can affect "
    "the validity of the results (ISO/IEC 17025:2017, 7.8.2.2)."
)
_ORIGINS = {
    "measured": ("Measured", "The laboratory's readings"),
    "screened": ("Screened", "The laboratory's quick readings, each at its upper bound"),
}


def method_section(evaluation: Evaluation, evidence: Evidence) -> Section | None:
    measured = any(point.origin in _ORIGINS for point in evaluation.points)
    keys = evaluation.device.report
    particulars = {
        "Decision rule": _DECISION_RULES[evaluation.device.assessment.decision_rule],
        "Ambient conditions": keys.ambient,
        "Deviations": keys.deviations or "None stated",
        "Software": evidence.software,
    }
    rows: list[Cells] = [dict(zip(("Input", "Origin", "Source"), row, strict=True)) for row in _origins(evaluation)]
    inputs = tabulate("Origin of the inputs", rows, _DISCLAIMER)
    radios = evaluation.device.radios
    return section(
        "Method",
        _MEASURING if measured else None,
        _POWER_CHAIN if _has_powers(evaluation) else None,
        _SETS if any(len(radio.antenna_sets) > 1 for radio in radios) else None,
        _FIELDS if any("field" in found.kinds for radio in radios for found in radio.evaluated) else None,
        facts(particulars),
        inputs,
    )


def _has_powers(evaluation: Evaluation) -> bool:
    """Say whether any radio is evaluated by its power, and not by its measured fields alone."""
    return bool(evaluation.missing) or any(power.stated for power in evaluation.powers)


def _origins(evaluation: Evaluation) -> Iterator[tuple[str, str, str]]:
    for origin, count in Counter(point.origin for point in evaluation.points).items():
        name = f"Power at {count} {'points' if count > 1 else 'point'}"
        yield name, *_ORIGINS.get(origin, ("Imported", "The customer's table; each point names its file and cell"))
    if unread := [
        power for power in evaluation.powers if power.stated and not any(chain.reading for chain in power.chains)
    ]:
        yield f"Power of {', '.join(dict.fromkeys(power.radio for power in unread))}", "Declared", "The device file"
    if any(point.tune_up_max_dbm is not None for point in evaluation.points):
        yield "Tune-up limits beside imported powers", "Imported", "The customer's table"
    chain = "Tune-up, gain, cable loss, duty cycle, distance" if _has_powers(evaluation) else "Frequency, distance"
    yield f"{chain}, simultaneous use", "Declared", "The device file"
    radios = evaluation.device.radios
    sources = [(_RESULTS[kind], found.source) for radio in radios for found in radio.evaluated for kind in found.kinds]
    sources += [("Directional gain", gain.source) for radio in radios for gain in radio.directional_gains]
    sources += [(f"Conditions of {module.name}", module.source) for module in evaluation.device.modules]
    for name, source in dict.fromkeys(sources):
        yield name, "Declared", source
