"""Rohde & Schwarz FSW, FSV, FSV3000 and FPL1000 analyzers, in the spectrum application."""

import math
import re

from rfverdict.drivers.analyzers.swept import LOWEST_DBM, MAX_INPUT_DBM, SweptAnalyzer, trace_mode
from rfverdict.drivers.roles import Capability, SweepRequest
from rfverdict.drivers.scpi import Setting

_WIDEST_HZ = 10e6  # of both filters, with no option fitted; not confirmed
_PEAK_RBW_MHZ = 3  # the widest that leaves room for a VBW of three times as much
_OVERLOAD_BITS = 1 << 0 | 1 << 2 | 1 << 3  # RF, IF, input cut off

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

    @property
    def capability(self) -> Capability:
        return Capability(
            self._model, 0.009, self._max_mhz, LOWEST_DBM, MAX_INPUT_DBM, MAX_INPUT_DBM, widest_rbw_mhz=_PEAK_RBW_MHZ
        )

    def prepare(self) -> None:
        scpi = self._scpi
        scpi.reset()
        self._establish(*_STANDING)
        self._status = scpi.status_register(":STAT:QUES:POW:EVEN?", ":STAT:QUES:POW:COND?")
        # A model is named for its whole GHz (FSW-26, FPL1007), and its preset shows the full span. Where
        # the name says nothing, a frequency out of range still fails when it is read back.
        named = re.search(r"(?<![0-9])(?:[13]0)?(\d\d?)$", self._model)
        preset_mhz = scpi.number(scpi.query(":FREQ:STOP?")) / 1e6 if scpi.knows(":FREQ:STOP?") else 0
        self._max_mhz = max(1000 * int(named[1]), preset_mhz) if named and int(named[1]) else math.inf

    def _front_end(self, attenuation_db: float, reference_dbm: float) -> list[Setting]:
        return [
            Setting("attenuation_db", ":INP:ATT", attenuation_db, rounded=True),
            Setting("reference_level_dbm", ":DISP:TRAC:Y:RLEV", reference_dbm, rounded=True, vital=False),
        ]

    def _filters(self, request: SweepRequest) -> list[Setting]:
        rbw_hz, vbw_hz = (hz if hz <= _WIDEST_HZ / 2 else _WIDEST_HZ for hz in (request.rbw_hz, request.vbw_hz))
        return [
            Setting("rbw_hz", ":BAND:RES", rbw_hz, rounded=True),
            Setting("vbw_hz", ":BAND:VID", vbw_hz, rounded=True),
        ]

    def _trigger(self, level_dbm: float) -> list[Setting]:
        return [
            Setting("trigger", ":TRIG:SOUR", "IFP"),
            Setting("trigger_dbm", ":TRIG:LEV:IFP", level_dbm, rounded=True),
        ]

    def _trace(self, request: SweepRequest) -> list[Setting]:
        return [
            Setting("trace", ":DISP:TRAC:MODE", trace_mode(request)),
            Setting("sweeps", ":SWE:COUN", request.sweeps),
            Setting("average_type", ":AVER:TYPE", "POW"),
            Setting("detector", ":DET", "POS" if request.detector == "peak" else "RMS"),  # AVER would be voltage
        ]

    def _overloaded(self) -> bool:
        seen, _ = self._scpi.status(self._status)
        return bool(seen & _OVERLOAD_BITS)
