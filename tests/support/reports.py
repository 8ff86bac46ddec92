"""A small radio test report, and the means to write it as Word does."""

import re

import docx

SUMMARY = [["Product name", "Sensor hub"], ["Model No.", "SH-1"], ["FCC ID", "2AAAA-SH1"], ["Antenna gain", "2.5 dBi"]]
EQUIPMENT = [
    ["Instrument", "Model No.", "Frequency range", "Due"],
    ["Power sensor", "U2000A", "10-18000 MHz", "2027-01-01"],
]
LIMITS = [["Frequency range (MHz)", "Power (dBm)"], ["2400-2483.5", "30"]]
CHANNELS = [(channel, 2407 + 5 * channel) for channel in range(1, 12)]
MODES = {"802.11b": 17, "802.11g": 15, "802.11n HT20": 14, "802.11ax HE20": 13, "802.11be EHT20": 12}
POWERS = [["Mode", "Channel", "Frequency (MHz)", "Result (dBm)", "Limit (dBm)"]] + [
    [mode if channel == 1 else "", str(channel), str(mhz), f"{dbm + channel / 100:.2f}", "30"]
    for mode, dbm in MODES.items()
    for channel, mhz in CHANNELS
]
POINTS = [(mode, mhz, round(dbm + channel / 100, 2)) for mode, dbm in MODES.items() for channel, mhz in CHANNELS]
DENSITIES = [["Mode", "Frequency (MHz)", "Result (dBm)", "Limit (dBm)"], ["802.11b", "2412", "7.1", "8"]]
BANDWIDTHS = [["Mode", "Frequency (MHz)", "Ant 1", "Ant 2"], ["802.11b", "2412", "10.1", "10.2"]]
EMISSIONS = [
    ["Frequency (MHz)", "Reading (dBµV)", "Factor (dB/m)", "Level (dBµV/m)", "Limit (dBµV/m)", "Margin (dB)"],
    ["4824", "45.1", "3.2", "48.3", "74", "25.7"],
]
SPURIOUS = [["Frequency (MHz)", "ERP (dBm)", "Limit (dBm)"], ["4824", "-45.1", "-30"]]
REPORT = [
    "1 General information",
    SUMMARY,
    "2 Test equipment",
    EQUIPMENT,
    "3 Maximum conducted output power",
    "3.1 Limit",
    LIMITS,
    "Where the antenna gain is above 6 dBi, the power is reduced by the excess.",
    "3.2 Test result",
    POWERS,
    "4 6 dB bandwidth",
    BANDWIDTHS,
    "5 Power spectral density",
    "5.1 Test result",
    DENSITIES,
    "6 Radiated emissions",
    EMISSIONS,
    "7 Transmitter spurious emissions",
    SPURIOUS,
]


def in_word(parts, style="Table Grid", repeat_headings=False):
    """A blank cell of a first column is merged with the one above it."""
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "Report No.: 26-001"
    for part in parts:
        if isinstance(part, str):
            document.add_paragraph(part, "Heading 2" if re.match(r"[\d.]+ ", part) else None)
            continue
        table = document.add_table(len(part), len(part[0]), style)
        for row, texts in zip(table.rows, part, strict=True):
            for cell, text in zip(row.cells, texts, strict=True):
                cell.text = text
        firsts = [row._tr.tc_lst[0] for row in table.rows]
        for above, cell, texts in zip(firsts, firsts[1:], part[1:], strict=False):
            if not texts[0]:
                above.vMerge, cell.vMerge = above.vMerge or "restart", "continue"
        if repeat_headings:
            properties = table.rows[0]._tr.get_or_add_trPr()
            properties.append(properties.makeelement(docx.oxml.ns.qn("w:tblHeader")))
    return document
