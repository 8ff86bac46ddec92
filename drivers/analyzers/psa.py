"""Agilent PSA spectrum analyzers, from which the X-series took most of its commands."""

import re

from rfverdict.drivers.analyzers.keysight import KeysightAnalyzer
from rfverdict.drivers.roles import SweepRequest
from rfverdict.drivers.scpi import Setting

_TOP_MHZ = {"3": 6_700, "5": 13_200, "0": 26_500, "7": 42_980, "6": 44_000, "8": 50_000}  # by the model's last digit
_MOST_POINTS = _MOST_SWEEPS = 8192
_MIXER_QUERIES, _MIXER_BIT = (":STAT:QUES:POW?", ":STAT:QUES:POW:COND?"), 1 << 6
_UNCALIBRATED_QUERY = ":STAT:QUES:INT:UNC:COND?"  # its summary bit has been seen set without cause

_STANDING = (
    Setting("unit", ":UNIT:POW", "DBM"),
    Setting("external_gain_db", ":CORR:OFFS", 0),
    Setting("amplitude_corrections", ":CORR:CSET:ALL", "OFF", vital=False),
    Setting("level_offset_db", ":DISP:WIND:TRAC:Y:RLEV:OFFS", 0),
    Setting("preamplifier", ":POW:GAIN", "OFF", optional=True),
    Setting("sweep_type", ":SWE:TYPE", "SWE", vital=False),
    Setting("format", ":FORM", "REAL,32", vital=False),
    Setting("byte_order", ":FORM:BORD", "SWAP", vital=False),
)


class PsaAnalyzer(KeysightAnalyzer):
    overload_bits = 1 << 4  # of the last IF; the mixer has its own register
    burst_trigger = False  # its RF trigger is only relative, and its video trigger excludes the RMS detector

    def prepare(self) -> None:
        scpi = self.scpi
        self._select_mode()
        self.establish(*_STANDING)
        self._mixer = scpi.status_register(*_MIXER_QUERIES)
        self._tells_uncalibrated = scpi.knows(_UNCALIBRATED_QUERY)
        if digit := re.fullmatch(r"E444([035678])A", self._model):
            self.max_mhz = _TOP_MHZ[digit[1]]

    def trigger_settings(self, level_dbm: float) -> list[Setting]:
        return [
            Setting("trigger", ":TRIG:SOUR", "VID"),
            Setting("trigger_dbm", ":TRIG:VID:LEV", level_dbm, rounded=True),
        ]

    def trace_settings(self, request: SweepRequest) -> list[Setting]:
        return [
            Setting("trace", ":TRAC1:MODE", "WRIT"),
            Setting("sweeps", ":AVER:COUN", min(request.sweeps, _MOST_SWEEPS)),
            Setting("averaging", ":AVER", "ON" if request.sweeps > 1 and not request.max_hold else "OFF"),
            Setting("average_type", ":AVER:TYPE", "RMS"),
            Setting("detector", ":DET", "POS" if request.detector == "peak" else "AVER"),
        ]

    def _configure(self, request: SweepRequest) -> dict[str, str | float]:
        self.scpi.transport.write(":DET POS")  # the average detector can lock the VBW and the video trigger
        return super()._configure(request) | ({"trace": "MAXH"} if request.max_hold else {})

    def _points(self, wanted: int) -> int:
        return min(wanted, _MOST_POINTS)

    def _run(self, request: SweepRequest, each_s: float) -> None:
        """Sweep plainly first, since max hold keeps the old trace. Max hold then takes one sweep for each start."""
        super()._run(request, each_s)
        if request.max_hold:
            self.scpi.establish([Setting("trace", ":TRAC1:MODE", "MAXH")])
            for _ in range(request.sweeps):
                self.scpi.wait(f"{self.start_command};*OPC?", each_s)

    def _is_overloaded(self, seen: int) -> bool:
        return bool(self.scpi.status(self._mixer)[0] & _MIXER_BIT) or super()._is_overloaded(seen)

    def _check_status(self, seen: int, now: int) -> None:
        if self._tells_uncalibrated and int(self.scpi.number(self.scpi.query(_UNCALIBRATED_QUERY))) & 1:
            raise self.scpi.fault("marks its trace as uncalibrated; align it and measure again")
