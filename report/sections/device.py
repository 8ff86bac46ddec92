"""The device as its file describes it: conditions of use, radios and antennas."""

from rfverdict.evaluate.results import Evaluation
from rfverdict.model.device import Condition, Device
from rfverdict.model.figures import figure, quantity
from rfverdict.model.radio import Antenna, Evaluated, Mode, Radio
from rfverdict.report.blocks import BLANK, facts, number, section, table, text
from rfverdict.report.document import Cell, Column, Facts, Paragraph, Row, Section

_POPULATIONS = {"general": "General population", "occupational": "Occupational"}
_BODIES = {"head-body": "Head and body", "limb": "Limb"}
_CONDITION_COLUMNS = (
    Column("Condition"),
    Column("Separation", "number", "mm"),
    Column("People"),
    Column("Part of the body"),
    Column("Rules"),
)
_ANTENNA_COLUMNS = (
    Column("Radio"),
    Column("Port"),
    Column("Antenna"),
    Column("Band", unit="MHz"),
    Column("Gain", "number", "dBi"),
    Column("Cable loss", "number", "dB"),
    Column("Source of the gain"),
)
_MODE_COLUMNS = (
    Column("Radio"),
    Column("Mode"),
    Column("Covers", unit="MHz"),
    Column("Bandwidth", "number", "MHz"),
    Column("Ports"),
    Column("Duty cycle", "number", "%"),
)
_EVALUATED_COLUMNS = (
    Column("Radio"),
    Column("Condition"),
    Column("Band", unit="MHz"),
    Column("From", "number", "mm"),
    Column("At a power of", "number", "dBm"),
    Column("1 g SAR", "number", "W/kg"),
    Column("10 g SAR", "number", "W/kg"),
    Column("Density", "number", "W/m²"),
    Column("Source"),
)


def device_section(evaluation: Evaluation) -> Section | None:
    device = evaluation.device
    description, radios = device.identity.description, device.radios
    licences = (f"{radio.name} is licensed: {radio.licensed_service}" for radio in radios if radio.licensed_service)
    return section(
        "Device",
        Paragraph(description) if description else None,
        table("Conditions of use", _CONDITION_COLUMNS, (_condition(evaluation, c) for c in device.conditions)),
        table("Antennas", _ANTENNA_COLUMNS, (_antenna(r, a) for r in radios for a in r.antennas)),
        table("Modes", _MODE_COLUMNS, (_mode(r, mode) for r in radios for mode in r.modes), "\n".join(licences)),
        table("Evaluated elsewhere", _EVALUATED_COLUMNS, (_found(r, e) for r in radios for e in r.evaluated)),
        _simultaneous(device),
    )


def _condition(evaluation: Evaluation, condition: Condition) -> Row:
    own = (f"{port}: {figure(mm)}" for port, mm in condition.antenna_distances_mm.items())
    body = "Implanted" if condition.implant else _BODIES[condition.body]
    markets = dict.fromkeys(r.market for r in evaluation.results if r.condition == condition.name)
    return Row(
        (
            Cell(condition.name),
            number(condition.distance_mm, "mm", ", ".join(own)),
            Cell(_POPULATIONS[condition.population]),
            Cell(body, note="extremity factor" if condition.extremity_factor else ""),
            text("\n".join(evaluation.markets[market].title for market in markets)),
        )
    )


def _band(band_mhz: tuple[float, float]) -> str:
    return " to ".join(figure(edge_mhz, 8) for edge_mhz in band_mhz)


def _antenna(radio: Radio, antenna: Antenna) -> Row:
    return Row(
        (
            Cell(radio.name),
            Cell(antenna.port),
            text(antenna.name),
            Cell(_band(antenna.band_mhz)) if antenna.band_mhz else BLANK,
            number(antenna.gain_dbi, "dBi"),
            number(antenna.cable_loss_db or None, "dB"),
            Cell(antenna.gain_source or "Not stated"),
        )
    )


def _mode(radio: Radio, mode: Mode) -> Row:
    listed = ", ".join(figure(frequency_mhz, 8) for frequency_mhz in mode.keys_by_mhz)
    ports = radio.ports_of(mode)
    return Row(
        (
            Cell(radio.name),
            Cell(mode.name, note=mode.low_reading_reason or ""),
            Cell(_band(mode.band_mhz)) if mode.band_mhz else Cell(listed, note="these channels only"),
            number(mode.bandwidth_mhz, "MHz"),
            Cell(", ".join(ports) + f" ({mode.mimo})" * (len(ports) > 1)),
            number(radio.duty_percent_of(mode), "%"),
        )
    )


def _found(radio: Radio, found: Evaluated) -> Row:
    figures = map(number, (found.sar_1g_w_kg, found.sar_10g_w_kg, found.density_w_m2))
    band = Cell(_band(found.band_mhz)) if found.band_mhz else BLANK
    holds = band, number(found.distance_mm, "mm"), number(found.power_dbm, "dBm")
    source = Cell(found.source, note=found.low_density_reason or "")
    return Row((Cell(radio.name), Cell(found.condition), *holds, *figures, source))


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
