"""Keysight X-series signal analyzers, in the swept spectrum measurement."""

import math

from rfverdict.drivers.analyzers.swept import SweptAnalyzer, trace_mode
from rfverdict.drivers.roles import SweepRequest
from rfverdict.drivers.scpi import Setting

_MODE_CHANGE_S = 30
_WIDEST_HZ, _OPEN_VBW_HZ = 8e6, 50e6  # there is no video filter between the two
_UNCALIBRATED_BIT, _OVERLOAD_BITS, _STALE_BIT = 1 << 3, 1 << 4 | 1 << 5, 1 << 12

_STANDING = (
    Setting("unit", ":UNIT:POW", "DBM"),
    Setting("external_gain_db", ":CORR:SA:GAIN", 0),
    Setting("amplitude_corrections", ":CORR:CSET:ALL:STAT", "OFF", optional=True),  # a preset leaves them on
    Setting("level_offset_db", ":DISP:WIND:TRAC:Y:RLEV:OFFS", 0, optional=True),
    Setting("preamplifier", ":POW:GAIN", "OFF", optional=True),
    Setting("filter_shape", ":BAND:SHAP", "GAUS", vital=False),
    Setting("filter_width", ":BAND:TYPE", "DB3", vital=False),
    Setting("sweep_type", ":SWE:TYPE", "SWE", vital=False),
    Setting("format", ":FORM", "REAL,32", vital=False),
    Setting("byte_order", ":FORM:BORD", "SWAP", vital=False),
)
_COMPLEX, _COMPLEX_TABLES = Setting("complex_corrections", ":CCOR:CSET", "OFF"), 8  # for the selected table


class KeysightAnalyzer(SweptAnalyzer):
    noise_bandwidth_ratio = 1.056  # not confirmed, and 0.03 dB from an ideal Gaussian filter's
    start_command = ":INIT:IMM"
    widest_rbw_mhz = _WIDEST_HZ / 1e6
    attenuation_header, reference_level_header = ":POW:ATT", ":DISP:WIND:TRAC:Y:RLEV"
    status_queries, overload_bits = (":STAT:QUES:INT?", ":STAT:QUES:INT:COND?"), _OVERLOAD_BITS
    alignment_query, unaligned_bits = ":STAT:QUES:CAL:COND?", 1 << 14

    def prepare(self) -> None:
        scpi = self.scpi
        self._select_mode()
        scpi.transport.write(":CONF:SAN")
        scpi.check(":CONF:SAN")
        complex_tables = [_COMPLEX] if scpi.knows(f"{_COMPLEX.header}?") else []
        for number in range(1, _COMPLEX_TABLES + 1) if complex_tables else ():
            scpi.establish([Setting("table", ":CCOR:CSET:SEL", number), _COMPLEX])
        self.establish(*_STANDING, *complex_tables)
        query = ":FREQ:STOP? MAX"
        self.max_mhz = scpi.number(scpi.query(query)) / 1e6 if scpi.knows(query) else math.inf

    def _select_mode(self) -> None:
        self.scpi.wait(":INST:SEL SA;*OPC?", _MODE_CHANGE_S)  # first, since *RST presets only the current mode
        self.scpi.reset()

    def filters_hz(self, request: SweepRequest) -> tuple[float, float]:
        return request.rbw_hz, request.vbw_hz if request.vbw_hz <= _WIDEST_HZ else _OPEN_VBW_HZ

    def trigger_settings(self, level_dbm: float) -> list[Setting]:
        return [
            Setting("trigger", ":TRIG:SOUR", "RFB"),
            Setting("trigger_level_type", ":TRIG:RFB:LEV:TYPE", "ABS"),
            Setting("trigger_dbm", ":TRIG:RFB:LEV:ABS", level_dbm, rounded=True),
        ]

    def trace_settings(self, request: SweepRequest) -> list[Setting]:
        return [
            Setting("trace", ":TRAC1:TYPE", trace_mode(request)),
            Setting("sweeps", ":AVER:COUN", request.sweeps),
            Setting("average_type", ":AVER:TYPE", "RMS"),  # the preset, LOG, reads bursts tens of dB low
            # Last, since choosing a trace type can change it.
            Setting("detector", ":DET:TRAC1", "POS" if request.detector == "peak" else "AVER"),
        ]

    def _check_status(self, seen: int, now: int) -> None:
        if seen & _UNCALIBRATED_BIT or now & _STALE_BIT:
            raise self.scpi.fault("marks its trace as uncalibrated or stale; align it and measure again")
