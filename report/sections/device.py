"""The device as its file describes it: conditions of use, radios, antennas, coils and modules."""

from collections.abc import Hashable, Iterable, Iterator

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.antennas import Antenna, DirectionalGain
from rfverdict.model.device import Condition, Device, SarPeaks
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.figures import figure, quantity
from rfverdict.model.modes import Mode
from rfverdict.model.modules import Module
from rfverdict.model.radio import Coil, Radio
from rfverdict.report.blocks import Cells, facts, number, present, section, tabulate
from rfverdict.report.document import Block, Cell, Column, Facts, Paragraph, Section
from rfverdict.report.sections.outcomes import CHAINS_COMBINE
from rfverdict.report.wording import standard

_POPULATIONS = {"general": "General population", "occupational": "Occupational"}
_BODIES = {"head-body": "Head and body", "limb": "Limb"}
_INDUCTIVE = {"data": "Data", "power": "Power transfer"}
_TOUCHES = {True: "Yes", False: "No", None: ""}
_BY_STREAMS = "cdd", "beamforming"  # the arrays whose gain depends on the streams
_CLASSES = {
    "digital": "digital modulation",
    "hopping": "frequency hopping",
    "hopping-few-channels": "frequency hopping on few channels",
    "access-point": "access point",
    "standard-power": "standard power",
    "standard-power-client": "client of a standard-power access point",
    "very-low-power": "very low power",
    "power-control": "with power control",
    "no-power-control": "without power control",
}
_ONLY_LISTED = "A mode that lists channels, and no band, is evaluated on those channels only."
_BAND = Column("Band", unit="MHz")


def device_section(evaluation: Evaluation) -> Section | None:
    description = evaluation.device.identity.description
    conditions = tabulate("Conditions of use", (_condition(evaluation, c) for c in evaluation.device.conditions))
    return section("Device", Paragraph(description) if description else None, conditions, *parts_of(evaluation.device))


def parts_of(device: Device) -> tuple[Block, ...]:
    """Describe the modules, antennas, coils and modes, the results from elsewhere, and what transmits together."""
    radios = device.radios
    licences = (f"{radio.name} is licensed: {radio.licensed_service}" for radio in radios if radio.licensed_service)
    peaks = device.simultaneous.sar_peaks if device.simultaneous else ()
    bare = ", ".join(radio.name for radio in radios if not (radio.given_antennas or radio.inductive))
    antennas = _merged((_antenna(r, a) for r in radios for a in r.given_antennas), "Port", ", ")
    modes = _merged((_mode(device, r, mode) for r in radios for mode in r.modes), "Mode", "\n")
    only_listed = [_ONLY_LISTED] if any(not mode.band_mhz for r in radios for mode in r.modes) else []
    return present(
        tabulate("Modules", map(_module, device.modules)),
        tabulate("Antennas", antennas),
        Paragraph(f"No antenna is described for {bare}. A gain of 0 dBi is assumed.") if bare else None,
        tabulate("Reported directional gains", (_reported(r, gain) for r in radios for gain in r.directional_gains)),
        tabulate("Inductive radios", (_coil(r) for r in radios if r.inductive)),
        tabulate("Modes", modes, "\n".join((*only_listed, *licences))),
        tabulate("Evaluated elsewhere", (_evaluated(r, e) for r in radios for e in r.evaluated)),
        _simultaneous(device),
        tabulate("Distances between the peaks of SAR", map(_peaks, peaks)),
    )


def _merged(rows: Iterable[Cells], column: str, separator: str) -> Iterator[Cells]:
    """Give rows that differ only in the text of one column as one row."""
    alike: dict[Hashable, list[Cells]] = {}
    for row in rows:
        alike.setdefault(tuple(item for item in row.items() if item[0] != column), []).append(row)
    for same in alike.values():
        yield {**same[0], column: separator.join(str(row[column]) for row in same)}


def _condition(evaluation: Evaluation, condition: Condition) -> Cells:
    own = (f"{port}: {figure(mm)}" for port, mm in condition.antenna_distances_mm.items())
    body = "Implanted" if condition.implant else _BODIES[condition.body]
    markets = dict.fromkeys(r.market for r in evaluation.results if r.condition == condition.name)
    return {
        "Condition": condition.name,
        Column("Separation", "number", "mm"): number(condition.distance_mm, "mm", ", ".join(own)),
        "People": _POPULATIONS[condition.population],
        "Basis of the distance": condition.distance_basis,
        "Part of the body": Cell(body, note="extremity factor" if condition.extremity_factor else ""),
        "Rules": "\n".join(evaluation.markets[market].title for market in markets),
    }


def _band(band_mhz: tuple[float, float] | None) -> str:
    return " to ".join(figure(edge_mhz, 8) for edge_mhz in band_mhz or ())


def _antenna(radio: Radio, antenna: Antenna) -> Cells:
    return {
        "Radio": radio.name,
        "Port": antenna.port,
        "Set": antenna.antenna_set or ("Every set" if radio.antenna_sets else None),
        "Antenna": antenna.name,
        _BAND: _band(antenna.band_mhz),
        Column("Gain", "number", "dBi"): antenna.gain_dbi,
        Column("Cable loss", "number", "dB"): antenna.cable_loss_db or None,
        "Source of the gain": antenna.gain_source or "Not stated",
    }


def _reported(radio: Radio, gain: DirectionalGain) -> Cells:
    served = (mode for mode in radio.modes if gain.serves(mode) and len(radio.ports_of(mode)) > 1)
    return {
        "Radio": radio.name,
        "Set": gain.antenna_set,
        "Modes": ", ".join(mode.name for mode in served if gain.band_mhz is None or mode.touches(gain.band_mhz)),
        _BAND: _band(gain.band_mhz),
        Column("Gain", "number", "dBi"): gain.gain_dbi,
        "Source": gain.source,
    }


def _module(module: Module) -> Cells:
    return {
        "Module": module.name,
        "Radios": ", ".join(module.radios),
        "FCC ID": module.fcc_id,
        "ISED number": module.ic_id,
        "Source of its conditions": module.source,
    }


def _coil(radio: Radio) -> Cells:
    coil = radio.coil or Coil()
    return {
        "Radio": radio.name,
        "Used for": radio.inductive and _INDUCTIVE[radio.inductive],
        Column("Transfers", "number", "W"): coil.power_w,
        "The load touches": _TOUCHES[coil.load_touches],
        Column("Turns", "number"): coil.turns,
        Column("Current, rms", "number", "A"): coil.current_a,
        Column("Diameter", "number", "mm"): coil.diameter_mm,
        "Inquiry": coil.inquiry,
    }


def _mode(device: Device, radio: Radio, mode: Mode) -> Cells:
    listed = ", ".join(figure(frequency_mhz, 8) for frequency_mhz in mode.keys_by_mhz)
    band = _band(mode.band_mhz)
    markets = ", ".join(dict.fromkeys(map(_place, mode.markets)))
    restricted = any(other.markets for each in device.radios for other in each.modes)
    return {
        "Radio": radio.name,
        "Mode": mode.name,
        Column("Covers", unit="MHz"): Cell(band, note=mode.cellular_band or "") if band else listed,
        Column("Bandwidth", "number", "MHz"): mode.bandwidth_mhz,
        "Class": ", ".join(_CLASSES.get(name, name) for name in mode.device_class),
        "Markets": markets or ("All" if restricted else None),
        "Ports": _ports(radio, mode) if radio.given_antennas else None,
        Column("Duty cycle", "number", "%"): radio.duty_percent_of(mode),
        "Why it reads low": mode.low_reading_reason,
    }


def _place(market: str) -> str:
    """Name the place of a mode's market, which stands for every edition of its rules."""
    place = market.partition("-")[0]
    return "Australia" if place == "au" else place.upper()


def _ports(radio: Radio, mode: Mode) -> Cell:
    ports = radio.ports_of(mode)
    if len(ports) == 1:
        return Cell(ports[0])
    streams = "1 stream" if mode.streams == 1 else f"{mode.streams} streams"
    array = CHAINS_COMBINE[mode.mimo] + (f", {streams}" if mode.mimo in _BY_STREAMS else "")
    total = f"tune-up {mode.tune_up_dbm} dBm" if mode.tune_up_dbm else "tune-up"
    return Cell(f"{', '.join(ports)} ({array})", note=f"{total} for their total" if mode.tune_up_for == "total" else "")


def _evaluated(radio: Radio, found: Evaluated) -> Cells:
    return {
        "Radio": radio.name,
        "Condition": found.condition,
        _BAND: _band(found.band_mhz),
        Column("From", "number", "mm"): found.distance_mm,
        Column("At a power of", "number", "dBm"): found.power_dbm,
        Column("1 g SAR", "number", "W/kg"): found.sar_1g_w_kg,
        Column("10 g SAR", "number", "W/kg"): found.sar_10g_w_kg,
        Column("Density", "number", "W/m²"): found.density_w_m2,
        Column("Absorbed density", "number", "W/m²"): found.absorbed_w_m2,
        Column("Over 1 cm²", "number", "W/m²"): found.over_1cm2_w_m2,
        Column("Electric field", "number", "V/m"): found.e_v_m,
        Column("Magnetic field", "number", "A/m"): found.h_a_m,
        "Source": Cell(found.source, note=found.low_density_reason or ""),
    }


def _peaks(peaks: SarPeaks) -> Cells:
    return {
        "Radios": " and ".join(peaks.radios),
        "Condition": peaks.condition,
        Column("At least", "number", "mm"): peaks.distance_mm,
        "Source": peaks.source,
    }


def _simultaneous(device: Device) -> Facts | Paragraph | None:
    if len(device.radios) < 2:
        return None
    use = device.simultaneous
    if use is None or not (use.take_turns or use.together):
        return standard("all-together")
    return facts(
        {
            "Take turns": "\n".join(", ".join(group) for group in use.take_turns),
            "Transmit together": "\n".join(" + ".join(group) for group in use.together),
            "Antenna spacing": quantity(use.antenna_spacing_mm or None, "mm"),
        }
    )
