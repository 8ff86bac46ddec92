"""Rohde & Schwarz analyzers and test receivers, in the spectrum application."""

import math
import re

from rfverdict.drivers.analyzers.swept import SweptAnalyzer, trace_mode
from rfverdict.drivers.exchange import printable
from rfverdict.drivers.roles import SweepRequest, Trigger
from rfverdict.drivers.scpi import Setting

_WIDEST_HZ = 10e6  # of both filters, with no option fitted; not confirmed
_RF_TRIGGER_MHZ = 500, 8000
_FSU_POINTS = (155, 313, 625, 1251, 1999, 2501, 5001, 10_001, 20_001, 30_001)
_TRANSDUCER_QUERY = ":CORR:TRAN:ACT?"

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
    power_average = "POW"

    def prepare(self) -> None:
        scpi = self.scpi
        scpi.reset()
        if self._model.startswith("ES"):  # a test receiver may start as a receiver
            scpi.establish([Setting("application", ":INST:SEL", "SAN")])
        self.establish(*_STANDING)
        self._refuse_transducers()
        self.burst_trigger = scpi.knows(":TRIG:LEV:RFP?")
        # A model is named for its whole GHz (FSW-26, FPL1007), and its preset shows the full span.
        named = re.search(r"(?<![0-9])(?:[13]0)?(\d\d?)$", self._model)
        preset_mhz = scpi.number(scpi.query(":FREQ:STOP?")) / 1e6 if scpi.knows(":FREQ:STOP?") else 0
        self.max_mhz = max(1000 * int(named[1]), preset_mhz) if named and int(named[1]) else math.inf

    def _refuse_transducers(self) -> None:
        """Raise if a transducer factor is added to the trace. A command could switch off only the selected one."""
        scpi = self.scpi
        asked = scpi.knows(_TRANSDUCER_QUERY)
        if asked and (name := scpi.query(_TRANSDUCER_QUERY).strip(" \"'")):
            raise scpi.fault(
                f"adds the transducer factor '{printable(name):.80}' to its levels; switch it off, and put that loss "
                "into the path"
            )
        self._record = {"transducer_factors": "OFF" if asked else "cannot be asked for"}

    def filters_hz(self, request: SweepRequest) -> tuple[float, float]:
        rbw_hz, vbw_hz = (hz if hz <= _WIDEST_HZ / 2 else _WIDEST_HZ for hz in (request.rbw_hz, request.vbw_hz))
        return rbw_hz, vbw_hz

    def trigger_settings(self, level_dbm: float) -> list[Setting]:
        return [
            Setting("trigger", ":TRIG:SOUR", "IFP"),
            Setting("trigger_dbm", ":TRIG:LEV:IFP", level_dbm, rounded=True),
        ]

    def _trigger_settings(self, request: SweepRequest, trigger: Trigger) -> list[Setting]:
        """Over a span the IF trigger listens at the start frequency, where there is no signal."""
        if not (request.span_mhz and self.burst_trigger):
            return super()._trigger_settings(request, trigger)
        if not _RF_TRIGGER_MHZ[0] <= request.center_mhz <= _RF_TRIGGER_MHZ[1]:
            raise self._no_burst_trigger(f" at {request.center_mhz:g} MHz")
        level = Setting("trigger_dbm", ":TRIG:LEV:RFP", trigger.level_dbm, rounded=True)
        return [Setting("trigger", ":TRIG:SOUR", "RFP"), level]

    def trace_settings(self, request: SweepRequest) -> list[Setting]:
        return [
            Setting("trace", ":DISP:TRAC:MODE", trace_mode(request)),
            Setting("sweeps", ":SWE:COUN", request.sweeps),
            Setting("average_type", ":AVER:TYPE", self.power_average),
            Setting("detector", ":DET", "POS" if request.detector == "peak" else "RMS"),  # AVER would be voltage
        ]


class FsuAnalyzer(RohdeAnalyzer):
    power_average = "LIN"  # this averages power while the unit is dBm

    def _points(self, wanted: int) -> int:
        return next((points for points in _FSU_POINTS if points >= wanted), _FSU_POINTS[-1])
