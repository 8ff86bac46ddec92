"""Where the powers and the other inputs came from."""

from collections.abc import Iterator

from rfverdict.evaluate.results import Evaluation, Power
from rfverdict.model.device import Device
from rfverdict.model.evaluated import DeclaredKind
from rfverdict.model.radio import Radio
from rfverdict.report.blocks import Cells, present, tabulate
from rfverdict.report.document import Block
from rfverdict.report.wording import standard

_CUSTOMER = "The customer"
_TUNE_UP = "tune-up"  # the origin of a power of which only the limit is given
_SIMULATED = "Simulated, in whole or in part"
_BENCH = {
    "measured": "Measured by the laboratory for this evaluation",
    "screened": "Quick readings by the laboratory, each taken at its upper bound",
}
_RESULTS: dict[DeclaredKind, str] = {
    "sar": "SAR",
    "density": "Power density",
    "absorbed": "Absorbed power density",
    "field": "Fields",
}


def origin_blocks(evaluation: Evaluation) -> tuple[Block, ...]:
    rows: list[Cells] = [{"Input": what, "Source": source} for what, source in dict.fromkeys(_inputs(evaluation))]
    return present(tabulate("Origin of the inputs", rows), standard("customer-data"))


def sources_of_powers(evaluation: Evaluation) -> dict[str, list[str]]:
    """Give each source, with the radios that have powers from it."""
    device, used = evaluation.device, {result.radio for result in evaluation.results}
    origins: list[tuple[str, str]] = [(point.point.radio, point.origin) for point in evaluation.points]
    declared = [power for power in evaluation.powers if power.stated and not any(c.reading for c in power.chains)]
    origins += [(power.radio, "declared" if _has_level(power) else _TUNE_UP) for power in declared]
    sources: dict[str, list[str]] = {}
    for radio, origin in dict.fromkeys(origins):
        if radio in used:
            bench = _SIMULATED if evaluation.simulated and origin in _BENCH else _BENCH.get(origin)
            own = sources.setdefault(bench or _elsewhere(device, device.radio_named[radio], origin), [])
            own += [] if radio in own else [radio]
    return sources


def _has_level(power: Power) -> bool:
    """Say whether a power is given beside its tune-up limit."""
    return power.radiated_dbm is not None or any(chain.declared_dbm is not None for chain in power.chains)


def has_powers(evaluation: Evaluation) -> bool:
    """Say whether any radio is evaluated by its power, and not by its measured fields alone."""
    return bool(evaluation.missing) or any(power.stated for power in evaluation.powers)


def was_measured(evaluation: Evaluation) -> bool:
    return any(point.origin in _BENCH for point in evaluation.points)


def _elsewhere(device: Device, radio: Radio, origin: str) -> str:
    """What is said of the radio comes before what is said of its module, and that before what is said of the job."""
    module = next((each for each in device.modules if radio.name in each.radios and each.report), None)
    keys = radio if radio.radio_report or radio.power_source else device.report
    if module and keys is not radio:
        return f"The report of the module {module.name}: {module.report}"
    if keys.radio_report:
        whose = "The customer's tune-up limits, as in the" if origin == _TUNE_UP else "The"
        return f"{whose} laboratory's own radio report {keys.radio_report}"
    document = f" ({keys.power_source})" if keys.power_source else ""
    return f"{_CUSTOMER}{document}; not measured by the laboratory"


def _inputs(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    device, used = evaluation.device, {result.radio for result in evaluation.results}
    radios = [radio for radio in device.radios if radio.name in used]
    for source, names in sources_of_powers(evaluation).items():
        yield f"Power of {', '.join(names)}", source
    for gain in (gain for radio in radios for gain in radio.given_antennas):
        # The table of antennas has each one's cell.
        source = gain.gain_source or _CUSTOMER
        yield "Antenna gain", source.partition(",")[0] if gain.is_from_table() else source
    yield from (("Directional gain", gain.source) for radio in radios for gain in radio.directional_gains)
    for radio in radios:
        yield from (
            (f"{_RESULTS[kind]} of {radio.name}", each.source) for each in radio.evaluated for kind in each.kinds
        )
    yield from ((f"Conditions of {module.name}", module.source) for module in device.modules)
    stated = "Tune-up, cable loss, duty cycle, distance" if has_powers(evaluation) else "Frequency, distance"
    yield f"{stated}, simultaneous use", _CUSTOMER
