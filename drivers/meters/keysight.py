"""Keysight power meters and USB sensors: average power, and on peak sensors gates, peaks and traces."""

import re
from collections.abc import Sequence

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.limits import ADD_ATTENUATOR
from rfverdict.drivers.meters.scpi_meter import GATE_AVERAGES, ZERO_S, ScpiMeter, unlisted
from rfverdict.drivers.roles import Capability, Gate, MeterReading, NoSignalError
from rfverdict.drivers.scpi import QueuedError, Scpi, Setting, StatusRegister
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Sweep
from rfverdict.model.stored import OTHER_RANGE_DBM

_QUICK_WINDOW_S = 0.04  # one reading at normal speed
_PEAK_WINDOW_S = 0.1
_LOWEST_TRIGGER_DBM = -40  # not confirmed
_TRACE_POINTS = 1000  # at medium resolution; the highest has no fixed length against which to check a block
# The low path ends 27 dB below the top of the range, and modulation peaks 10 dB above the burst.
_LOW_PATH_BELOW_TOP_DB = 27 + 10
_POWER_BIT, _ZERO_BIT, _SELF_TEST_BIT = 1 << 3, 1 << 8, 1 << 9
_DATA_QUESTIONABLE = -231
_WITHOUT_FACTORS = re.compile(r"848\w+|[ABDH]")  # the 8480 series, of which a meter may know only the letter
_ON_REFERENCE = re.compile(r"N?848\w+|[ABDH]|E(44|93|CP-)\w+")
_CARRIER_ONLY = re.compile(r"E441[23]A|ECP-E(18|26)A")
_ASSUMED = "assumed equal to the P-series"

# From the data sheets, except what docs/drivers.md marks as not confirmed.
SENSORS = {
    sensor.name: sensor
    for sensor in (
        Capability("U2000A", 10, 18_000, -60, 20, 25),
        Capability("U2001A", 10, 6_000, -60, 20, 25),
        Capability("U2002A", 50, 24_000, -60, 20, 25),
        Capability("U2004A", 0.009, 6_000, -60, 20, 25),
        Capability("U2000H", 10, 18_000, -50, 30, 33),
        Capability("U2000B", 10, 18_000, -30, 44, 45),
        Capability("U2021XA", 50, 18_000, -35, 20, 23, gated=True, trace=True, video_bandwidth_mhz=30),
        Capability("U2041XA", 10, 6_000, -70, 26, 29),
        Capability("U2042XA", 10, 6_000, -70, 26, 29, gated=True, trace=True, video_bandwidth_mhz=5),
        Capability("U2043XA", 10, 18_000, -70, 26, 29),
        Capability("U2044XA", 10, 18_000, -70, 26, 29, gated=True, trace=True, video_bandwidth_mhz=5),
        Capability("N1921A", 50, 18_000, -35, 20, 23, gated=True, trace=True, video_bandwidth_mhz=30),
    )
}
# What a rehearsal's meter calls its sensor. No real one has such ranges.
_REHEARSED = Capability("SIMULATED", 0, 1e6, -70, 26, 29, gated=True, trace=True, video_bandwidth_mhz=10_000)

_PLAIN = (
    Setting("free_run", ":INIT:CONT", "OFF"),  # its moving average would still hold the previous channel
    Setting("format", ":FORM", "ASC", vital=False),
    Setting("unit", ":UNIT:POW", "DBM"),
    Setting("speed", ":SENS:MRAT", "NORM", optional=True),
    Setting("offset", ":SENS:CORR:GAIN2:STAT", "OFF"),
    Setting("duty_correction", ":SENS:CORR:DCYC:STAT", "OFF", optional=True),
    Setting("offset_table", ":SENS:CORR:CSET2:STAT", "OFF", optional=True),
    Setting("display_offset", ":CALC1:GAIN:STAT", "OFF", optional=True),
    Setting("relative", ":CALC1:REL:STAT", "OFF", optional=True),
)
_AT_ONCE, _ON_EDGE, _ON_COMMAND = (
    Setting("trigger", ":TRIG:SOUR", source, vital=False) for source in ("IMM", "INT", "BUS")
)
_AVERAGE = (
    *_PLAIN,
    _AT_ONCE,
    Setting("wait_until_settled", ":TRIG:DEL:AUTO", "ON", vital=False),
    Setting("step_detection", ":SENS:AVER:SDET", "OFF", optional=True),  # each slow burst would restart the average
)
_AVERAGE_ON_PEAK_SENSOR = (Setting("detector", ":SENS:DET:FUNC", "AVER", optional=True), *_AVERAGE)
_ENVELOPE = (
    *_PLAIN,
    Setting("detector", ":SENS:DET:FUNC", "NORM"),
    Setting("video_bandwidth", ":SENS:BAND:VID", "HIGH", optional=True),
)
_BURSTS = (*_ENVELOPE, _ON_EDGE, Setting("auto_trigger_level", ":TRIG:LEV:AUTO", "OFF", optional=True))
_UNTRIGGERED = (*_ENVELOPE, _AT_ONCE)
_TRACE = (*_ENVELOPE, _ON_COMMAND, Setting("trace", ":TRAC:STAT", "ON"))
_HIGH_PATH = (
    Setting("auto_range", ":SENS:POW:AC:RANG:AUTO", "OFF", vital=False),
    Setting("range", ":SENS:POW:AC:RANG", 1, vital=False),
)
_FACTORS = Setting("calibration_table", ":SENS:CORR:CSET1:STAT", "ON")
_AUTO_RANGE = Setting("auto_range", ":SENS:POW:AC:RANG:AUTO", "ON", vital=False)


class KeysightMeter(ScpiMeter):
    doubt_bits = _POWER_BIT | _ZERO_BIT | _SELF_TEST_BIT

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, _capability(model))
        self._is_sensor = model.startswith("U")  # or else a meter, with a sensor plugged in
        self._is_u2000 = self._two_paths = model.startswith("U200")
        self._status = StatusRegister()
        self._weak = False

    def prepare(self) -> None:
        if not self._is_sensor:
            self.scpi.reset()  # first, since it may be waiting for a trigger
            if self.scpi.knows(query := ":SERV:SENS:TYPE?"):
                self.capability = _capability(printable(self.scpi.query(query)).strip('"').upper())
        can = self.capability
        # One that is not listed may be a peak sensor.
        self.average_mode = _AVERAGE_ON_PEAK_SENSOR if can.gated or not can.known else _AVERAGE
        if _WITHOUT_FACTORS.fullmatch(can.name):
            self._require_factors()
        self.remarks = [_on_reference(can.name)] if _ON_REFERENCE.fullmatch(can.name) else []
        super().prepare()
        if self.capability.name.startswith("E930"):
            self._two_paths = bool(self.scpi.establish([_AUTO_RANGE._replace(optional=True)]))
        # Found out now, since asking during a reading would empty the error queue.
        self._status = self.scpi.status_register(":STAT:QUES?", ":STAT:QUES:COND?")
        self.status_queries = self._status.queries
        if self._two_paths:
            self.scpi.readable(_HIGH_PATH)

    def _require_factors(self) -> None:
        """Only the lab knows which of the meter's tables is this sensor's, so none is switched on here."""
        if not self.scpi.number(self.scpi.query(f"{_FACTORS.header}?")):
            raise self.scpi.fault(
                f"its sensor {self.capability.name} holds no calibration factors, and the meter's table of them is "
                "off; select that sensor's table on the meter, and switch it on"
            )
        self.average_mode = (*self.average_mode, _FACTORS)

    def zero(self) -> None:
        scpi = self.scpi
        with self._in_mode(self.average_mode):
            if self._is_u2000:  # the sensor disconnects its input, so stray RF cannot spoil the zero
                scpi.establish([Setting("zero_type", ":CAL:ZERO:TYPE", "INT", optional=True)])
            scpi.wait(f"*CLS;{self.zero_command};*OPC?", ZERO_S)
            _, now = scpi.status(self._status)
            if (errors := scpi.errors()) or now & _ZERO_BIT:
                raise self._zero_failed(errors[0].text if errors else f"questionable status {now}")
        self._check_zero()
        self._enter(self.average_mode)

    def read_gated(self, frequency_mhz: float, gate: Gate) -> MeterReading:
        return self._read_gate(frequency_mhz, "AVER", GATE_AVERAGES, gate)

    def read_peak(self, frequency_mhz: float, gate: Gate | None) -> MeterReading:
        return self._read_gate(frequency_mhz, "PEAK", 1, gate)  # the mean of several peaks is not the highest

    def read_trace(self, frequency_mhz: float, time_s: float) -> Sweep:
        length = Setting("sweep_time_s", ":SENS:TRAC:TIME", time_s, rounded=True)
        settings = (self._frequency(frequency_mhz), self._averages(1), length)
        # A trace cannot run free. *TRG: P-series programming guide, page 684.
        with self._in_mode(_TRACE):
            self._send(settings)
            self.scpi.wait(":INIT;*TRG;*OPC?", time_s)
            data = self.scpi.transport.query_block(":TRAC:DATA? MRES")
            found = self._confirm(settings) | self._label()
            return self._sweep(self._limits.floats_in(data, ">f4", _TRACE_POINTS), found)  # whatever FORMat says

    def _read_gate(self, frequency_mhz: float, quantity: str, averages: int, gate: Gate | None) -> MeterReading:
        settings = (
            self._frequency(frequency_mhz),
            self._averages(averages),
            Setting("gate_offset_s", ":SENS:SWE1:OFFS:TIME", _tenths_of_us(gate.offset_s) if gate else 0),
            Setting("gate_length_s", ":SENS:SWE1:TIME", _tenths_of_us(gate.length_s) if gate else _PEAK_WINDOW_S),
            Setting("result", ":CALC1:FEED", f'"POW:{quantity} ON SWEEP1"'),
        )
        if gate:
            reading = self._fresh(_BURSTS, lambda: self._read_bursts(settings, gate))
        else:
            reading = self._fresh(_UNTRIGGERED, lambda: self._read(settings, averages))
        if not self._is_sensor:
            return reading
        message = f"The gate commands of the {self.capability.name} are {_ASSUMED} power meters'."
        note = Finding("note", message, "gate-commands-assumed")
        return MeterReading(reading.level_dbm, {**reading.settings, **self._label()}, (*reading.findings, note))

    def _read_bursts(self, settings: Sequence[Setting], gate: Gate) -> MeterReading:
        # Without a hold-off, a dip in the modulation would trigger it again in mid-burst.
        hold_s = min(max(2 * gate.offset_s + gate.length_s, 1e-6), 0.4)
        hold = Setting("trigger_hold_s", ":TRIG:HOLD", hold_s, optional=True, rounded=True)
        trigger = self.scpi.establish([_trigger_level(gate.trigger_dbm), hold])
        self._send(settings)
        self._await_bursts(gate.trigger_dbm)
        return self._reading(self.scpi.query(":FETC1?"), (*settings, *trigger))

    def _label(self) -> dict[str, str | float]:
        return {"commands": _ASSUMED} if self._is_sensor else {}

    def _read_mean(self, frequency: Setting, averages: int, rise_db: float) -> MeterReading:
        settings = (frequency, self._averages(averages))
        if not self._two_paths:
            return self._read(settings, averages)
        # Auto range goes by the average, so bursts could overdrive the low path and read low. The path that suited
        # the last reading is tried first, so that readings in a row leave no time unwatched.
        tried_low, self._weak = self._weak, False
        reading = self._read((*settings, *((_AUTO_RANGE,) if tried_low else _HIGH_PATH)), averages)
        self._weak = reading.level_dbm + rise_db < self.capability.high_dbm - _LOW_PATH_BELOW_TOP_DB
        if self._weak == tried_low:
            return reading
        again = self._read((*settings, *((_AUTO_RANGE,) if self._weak else _HIGH_PATH)), averages)
        return again._replace(settings={**again.settings, OTHER_RANGE_DBM: reading.level_dbm})

    def _confirm(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        return super()._confirm(settings) | self._status.record

    def _refusal(self, errors: Sequence[QueuedError]) -> BenchError:
        scpi = self.scpi
        if any("overload" in error.text.lower() for error in errors):
            return scpi.fault(f"the sensor is overloaded; {ADD_ATTENUATOR}")
        if any("log error" in error.text.lower() for error in errors):
            cause = "reads below 0 W, which is only noise or a bad zero"
            return scpi.fault(f"{cause}; check the transmitter and the cable", NoSignalError)
        if all(error.code == _DATA_QUESTIONABLE for error in errors):
            return self._doubted(errors[0].text)
        return super()._refusal(errors)


def _capability(sensor: str) -> Capability:
    known = _REHEARSED if sensor == _REHEARSED.name else SENSORS.get(sensor)
    carrier_only = bool(_CARRIER_ONLY.fullmatch(sensor))
    return (known or unlisted(sensor))._replace(quick_window_s=_QUICK_WINDOW_S, carrier_only=carrier_only)


def _on_reference(sensor: str) -> Finding:
    message = f"The sensor {sensor} must have been calibrated on its meter's 1 mW reference, which is not checked here."
    return Finding("note", message, "sensor-reference-unchecked")


def _trigger_level(level_dbm: float) -> Setting:
    return Setting("trigger_dbm", ":TRIG:LEV", round(max(level_dbm, _LOWEST_TRIGGER_DBM), 1), optional=True)


def _tenths_of_us(time_s: float) -> float:
    """Round to a whole number of samples at 80 and at 20 MS/s, so that a gate reads back as it was set."""
    return round(time_s, 7)
