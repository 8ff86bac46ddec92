"""The device as its file describes it: conditions of use, radios and antennas."""

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.antennas import Antenna
from rfverdict.model.device import Condition, Device
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.figures import figure, quantity
from rfverdict.model.modes import Mode
from rfverdict.model.radio import Radio
from rfverdict.report.blocks import Cells, facts, number, section, tabulate
from rfverdict.report.document import Cell, Column, Facts, Paragraph, Section

_POPULATIONS = {"general": "General population", "occupational": "Occupational"}
_BODIES = {"head-body": "Head and body", "limb": "Limb"}
_BAND = Column("Band", unit="MHz")


def device_section(evaluation: Evaluation) -> Section | None:
    device = evaluation.device
    description, radios = device.identity.description, device.radios
    licences = (f"{radio.name} is licensed: {radio.licensed_service}" for radio in radios if radio.licensed_service)
    return section(
        "Device",
        Paragraph(description) if description else None,
        tabulate("Conditions of use", (_condition(evaluation, c) for c in device.conditions)),
        tabulate("Antennas", (_antenna(r, a) for r in radios for a in r.antennas)),
        tabulate("Modes", (_mode(r, mode) for r in radios for mode in r.modes), "\n".join(licences)),
        tabulate("Evaluated elsewhere", (_evaluated(r, e) for r in radios for e in r.evaluated)),
        _simultaneous(device),
    )


def _condition(evaluation: Evaluation, condition: Condition) -> Cells:
    own = (f"{port}: {figure(mm)}" for port, mm in condition.antenna_distances_mm.items())
    body = "Implanted" if condition.implant else _BODIES[condition.body]
    markets = dict.fromkeys(r.market for r in evaluation.results if r.condition == condition.name)
    return {
        "Condition": condition.name,
        Column("Separation", "number", "mm"): number(condition.distance_mm, "mm", ", ".join(own)),
        "People": _POPULATIONS[condition.population],
        "Part of the body": Cell(body, note="extremity factor" if condition.extremity_factor else ""),
        "Rules": "\n".join(evaluation.markets[market].title for market in markets),
    }


def _band(band_mhz: tuple[float, float] | None) -> str:
    return " to ".join(figure(edge_mhz, 8) for edge_mhz in band_mhz or ())


def _antenna(radio: Radio, antenna: Antenna) -> Cells:
    return {
        "Radio": radio.name,
        "Port": antenna.port,
        "Antenna": antenna.name,
        _BAND: _band(antenna.band_mhz),
        Column("Gain", "number", "dBi"): antenna.gain_dbi,
        Column("Cable loss", "number", "dB"): antenna.cable_loss_db or None,
        "Source of the gain": antenna.gain_source or "Not stated",
    }


def _mode(radio: Radio, mode: Mode) -> Cells:
    listed = ", ".join(figure(frequency_mhz, 8) for frequency_mhz in mode.keys_by_mhz)
    ports = radio.ports_of(mode)
    return {
        "Radio": radio.name,
        "Mode": Cell(mode.name, note=mode.low_reading_reason or ""),
        Column("Covers", unit="MHz"): _band(mode.band_mhz) or Cell(listed, note="these channels only"),
        Column("Bandwidth", "number", "MHz"): mode.bandwidth_mhz,
        "Ports": ", ".join(ports) + (f" ({mode.mimo})" if len(ports) > 1 else ""),
        Column("Duty cycle", "number", "%"): radio.duty_percent_of(mode),
    }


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
        "Source": Cell(found.source, note=found.low_density_reason or ""),
    }


def _simultaneous(device: Device) -> Facts | Paragraph | None:
    if len(device.radios) < 2:
        return None
    use = device.simultaneous
    if use is None or not (use.take_turns or use.together):
        return Paragraph("All radios are taken to transmit at the same time.")
    return facts(
        {
            "Take turns": "\n".join(", ".join(group) for group in use.take_turns),
            "Transmit together": "\n".join(" + ".join(group) for group in use.together),
            "Antenna spacing": quantity(use.antenna_spacing_mm or None, "mm"),
        }
    )
