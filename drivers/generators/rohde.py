"""Rohde & Schwarz signal generators, path A."""

from rfverdict.drivers.generators.scpi_generator import ScpiGenerator
from rfverdict.drivers.scpi import Setting


class RohdeGenerator(ScpiGenerator):
    plain_carrier = (
        Setting("modulation", ":SOUR1:MOD:ALL:STAT", "OFF"),
        Setting("offset_db", ":SOUR1:POW:LEV:IMM:OFFS", 0),
        Setting("correction", ":SOUR1:CORR:STAT", "OFF"),
    )
    frequency_header, level_header, output_header = ":SOUR1:FREQ:CW", ":SOUR1:POW:LEV:IMM:AMPL", ":OUTP1:STAT"
    doubt_query = ":SYST:SERR?"  # the errors that still stand; from memory
    pulse_headers = ":SOUR1:PULM:PER", ":SOUR1:PULM:WIDT"
    pulses_on = (Setting("pulse_source", ":SOUR1:PULM:SOUR", "INT"), Setting("pulses", ":SOUR1:PULM:STAT", "ON"))
