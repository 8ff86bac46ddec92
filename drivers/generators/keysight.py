"""Keysight signal generators."""

from rfverdict.drivers.generators.scpi_generator import ScpiGenerator
from rfverdict.drivers.scpi import Setting


class KeysightGenerator(ScpiGenerator):
    plain_carrier = (
        Setting("modulation", ":OUTP:MOD", "OFF", optional=True),  # a model with no modulator lacks it
        # These three and the status query are from memory.
        Setting("unit", ":UNIT:POW", "DBM"),
        Setting("offset_db", ":POW:OFFS", 0),
        Setting("correction", ":CORR", "OFF"),
    )
    frequency_header, level_header, output_header = ":FREQ", ":POW", ":OUTP"
    doubt_query = ":STAT:QUES:POW:COND?"
    pulse_headers = ":PULM:INT:PER", ":PULM:INT:PWID"  # from memory
    pulses_on = (
        Setting("pulse_source", ":PULM:SOUR", "INT"),
        Setting("pulse_pattern", ":PULM:SOUR:INT", "FRUN"),
        Setting("pulses", ":PULM:STAT", "ON"),
        Setting("modulation", ":OUTP:MOD", "ON"),
    )
