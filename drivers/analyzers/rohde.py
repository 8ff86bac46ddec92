"""Rohde & Schwarz FSW, FSV, FSV3000 and FPL1000 analyzers, in the spectrum application."""

import math
import re

from rfverdict.drivers.analyzers.swept import SweptAnalyzer, trace_mode
from rfverdict.drivers.roles import SweepRequest
from rfverdict.drivers.scpi import Setting

_WIDEST_HZ = 10e6  # of both filters, with no option fitted; not confirmed

_STANDING = (
    Setting("unit", ":CALC:UNIT:POW", "DBM"),
    Setting("level_offset_db", ":DISP:TRAC:Y:RLEV:OFFS", 0),
    Setting("preamplifier", ":INP:GAIN:STAT", "OFF", optional=True),
    Setting("sweep_type", ":SWE:TYPE", "SWE", optional=True),
    Setting("format", ":FORM", "REAL,32", vital=False),  # always little-endian
)


class RohdeAnalyzer(SweptAnalyzer):
    noise_bandwidth_ratio = 1.065  # that of a Gaussian filter; not confirmed
    start_command = ":INIT;*WAI"
    widest_rbw_mhz = 3
    attenuation_header, reference_level_header = ":INP:ATT", ":DISP:TRAC:Y:RLEV"
    status_queries = ":STAT:QUES:POW:EVEN?", ":STAT:QUES:POW:COND?"
    overload_bits = 1 << 0 | 1 << 2 | 1 << 3  # RF, IF, input cut off
    alignment_query, unaligned_bits = ":STAT:QUES:COND?", 1 << 8

    def prepare(self) -> None:
        scpi = self.scpi
        scpi.reset()
        self.establish(*_STANDING)
        # A model is named for its whole GHz (FSW-26, FPL1007), and its preset shows the full span.
        named = re.search(r"(?<![0-9])(?:[13]0)?(\d\d?)$", self._model)
        preset_mhz = scpi.number(scpi.query(":FREQ:STOP?")) / 1e6 if scpi.knows(":FREQ:STOP?") else 0
        self.max_mhz = max(1000 * int(named[1]), preset_mhz) if named and int(named[1]) else math.inf

    def filters_hz(self, request: SweepRequest) -> tuple[float, float]:
        rbw_hz, vbw_hz = (hz if hz <= _WIDEST_HZ / 2 else _WIDEST_HZ for hz in (request.rbw_hz, request.vbw_hz))
        return rbw_hz, vbw_hz

    def trigger_settings(self, level_dbm: float) -> list[Setting]:
        return [
            Setting("trigger", ":TRIG:SOUR", "IFP"),
            Setting("trigger_dbm", ":TRIG:LEV:IFP", level_dbm, rounded=True),
        ]

    def trace_settings(self, request: SweepRequest) -> list[Setting]:
        return [
            Setting("trace", ":DISP:TRAC:MODE", trace_mode(request)),
            Setting("sweeps", ":SWE:COUN", request.sweeps),
            Setting("average_type", ":AVER:TYPE", "POW"),
            Setting("detector", ":DET", "POS" if request.detector == "peak" else "RMS"),  # AVER would be voltage
        ]
