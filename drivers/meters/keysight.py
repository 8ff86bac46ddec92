"""Keysight power meters and USB sensors: average power, and on peak sensors gates, peaks and traces."""

import re
from collections.abc import Sequence

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.limits import SENSOR_OVERLOADED
from rfverdict.drivers.meters.guarded import ZERO_S
from rfverdict.drivers.meters.keysight_sensors import ON_REFERENCE, WITHOUT_FACTORS, capability_of, lowest_trigger_dbm
from rfverdict.drivers.meters.scpi_meter import GATE_AVERAGES, ScpiMeter
from rfverdict.drivers.meters.two_paths import TwoPaths, paths_of
from rfverdict.drivers.roles import Gate, MeterReading, NoSignalError
from rfverdict.drivers.scpi import QueuedError, Scpi, Setting, StatusRegister
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Sweep
from rfverdict.model.stored import OTHER_RANGE_DBM, PATH_ERROR

_PEAK_WINDOW_S = 0.1
_PATHS_TRIED = 3
_TRIGGER_LEEWAY_DB = 7  # by which a trigger may be raised, and still lie 3 dB below the bursts
_LOWEST_ENVELOPE_DBM = -30  # following the envelope ends at about -40 dBm, far above where averaging does
_TRACE_POINTS = 1000  # at medium resolution; the highest has no fixed length against which to check a block
_POWER_BIT, _ZERO_BIT, _SELF_TEST_BIT = 1 << 3, 1 << 8, 1 << 9
_DATA_QUESTIONABLE = -231
_ASSUMED = "assumed equal to the P-series"
_TWO_CHANNELS = re.compile(r"N191[24][AB]|E441[79][AB]|EPM-442A")
_OF_A_CHANNEL = re.compile(r"((?:^|;):(?:SENS|INIT|TRIG|CAL|TRAC|SERV:SENS))\b")  # other suffixes count windows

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
        super().__init__(scpi, capability_of(model))
        self._model = model
        self._is_sensor = model.startswith(("U", "L"))  # or else a meter, with a sensor plugged in
        self._window = [_shown(1)._replace(optional=True)] if _TWO_CHANNELS.fullmatch(model) else []
        self._status = StatusRegister()
        self._paths: TwoPaths | None = None
        self._hold_high = False

    def choose_sensor(self, channel: str, sensor: str) -> None:
        if sensor:
            raise ValueError(f"the {self._model} tells its sensor itself; leave `sensor` out")
        if channel not in ("AB" if self._window else "A"):
            raise ValueError(f"the {self._model} has no channel {channel}")
        if channel == "B":
            self._window = [_shown(2)]
            self.scpi.transport.addressed = lambda message: _OF_A_CHANNEL.sub(r"\g<1>2", message)

    def prepare(self) -> None:
        if not self._is_sensor:
            self.scpi.reset()  # first, since it may be waiting for a trigger
            if self.scpi.knows(query := ":SERV:SENS:TYPE?"):
                self.capability = capability_of(printable(self.scpi.query(query)).strip('"').upper())
        can = self.capability
        # One that is not listed may be a peak sensor.
        self.average_mode = (*self._window, *(_AVERAGE_ON_PEAK_SENSOR if can.gated or not can.known else _AVERAGE))
        if WITHOUT_FACTORS.fullmatch(can.name):
            self._require_factors()
        self.remarks = [_on_reference(can.name)] if ON_REFERENCE.fullmatch(can.name) else []
        super().prepare()
        self._paths = paths_of(can)
        if self._paths and not self._is_sensor and not self.scpi.establish([_AUTO_RANGE._replace(optional=True)]):
            self._paths = None
        # Found out now, since asking during a reading would empty the error queue.
        self._status = self.scpi.status_register(":STAT:QUES?", ":STAT:QUES:COND?")
        self.status_queries = self._status.queries
        if self._paths:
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
            if self._model.startswith("U200"):  # the sensor disconnects its input, so stray RF cannot spoil the zero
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
        with self._in_mode((*self._window, *_TRACE)):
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
            reading = self._fresh((*self._window, *_BURSTS), lambda: self._read_bursts(settings, gate))
        else:
            reading = self._fresh((*self._window, *_UNTRIGGERED), lambda: self._read(settings, averages))
            if reading.level_dbm < _LOWEST_ENVELOPE_DBM:
                raise self._too_weak(f"peaks of {reading.level_dbm:.1f} dBm")
        if not self._is_sensor:
            return reading
        message = f"The gate commands of the {self.capability.name} are {_ASSUMED} power meters'."
        note = Finding("note", message, "gate-commands-assumed")
        return MeterReading(reading.level_dbm, {**reading.settings, **self._label()}, (*reading.findings, note))

    def _read_bursts(self, settings: Sequence[Setting], gate: Gate) -> MeterReading:
        # Without a hold-off, a dip in the modulation would trigger it again in mid-burst.
        hold_s = min(max(2 * gate.offset_s + gate.length_s, 1e-6), 0.4)
        hold = Setting("trigger_hold_s", ":TRIG:HOLD", hold_s, optional=True, rounded=True)
        level_dbm = round(max(gate.trigger_dbm, lowest_trigger_dbm(self.capability)), 1)
        if level_dbm > gate.trigger_dbm + _TRIGGER_LEEWAY_DB:
            raise self._too_weak(f"bursts that need a trigger below {level_dbm:g} dBm")
        trigger = self.scpi.establish([Setting("trigger_dbm", ":TRIG:LEV", level_dbm, optional=True), hold])
        self._send(settings)
        self._await_bursts(level_dbm)
        return self._reading(self.scpi.query(":FETC1?"), (*settings, *trigger))

    def _too_weak(self, what: str) -> BenchError:
        return self.scpi.fault(f"{what} are too weak for the {self.capability.name}; use less attenuation, or AVGPM")

    def _label(self) -> dict[str, str | float]:
        return {"commands": _ASSUMED} if self._is_sensor else {}

    def _read_mean(self, frequency: Setting, averages: int, rise_db: float) -> MeterReading:
        settings = (frequency, self._averages(averages))
        if not (paths := self._paths):
            return self._read(settings, averages)

        # The path that suited the last reading is tried first, so that readings in a row leave no time unwatched.
        held, self._hold_high = self._hold_high, False
        levels_dbm = []
        for _ in range(_PATHS_TRIED):
            try:
                reading = self._read((*settings, *(_HIGH_PATH if held else (_AUTO_RANGE,))), averages)
                levels_dbm.append(level_dbm := reading.level_dbm)
            except NoSignalError:
                if not held:
                    raise
                levels_dbm.append(level_dbm := self.capability.low_dbm)
            wanted = paths.wants_high(level_dbm, rise_db)
            if held and (wanted or len(levels_dbm) > 1) and paths.suits_high(level_dbm):
                self._hold_high, error = wanted, {PATH_ERROR: paths.error_db(level_dbm, averages)}
            elif not held and not wanted:
                error = {}
            else:
                held = not held
                continue
            other = {OTHER_RANGE_DBM: levels_dbm[0]} if len(levels_dbm) > 1 else {}
            return reading._replace(settings={**reading.settings, **error, **other})
        raise self.scpi.fault(
            f"has bursts too strong for its low path, and a mean of {level_dbm:.1f} dBm that is too near the noise of "
            "its high path; add 10 dB to the path's attenuation or take it out, or raise the test duty cycle",
            NoSignalError,
        )

    def _confirm(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        return super()._confirm(settings) | self._status.record

    def _refusal(self, errors: Sequence[QueuedError]) -> BenchError:
        scpi = self.scpi
        if any("overload" in error.text.lower() for error in errors):
            return scpi.fault(SENSOR_OVERLOADED)
        if any("log error" in error.text.lower() for error in errors):
            cause = "reads below 0 W, which is only noise or a bad zero"
            return scpi.fault(f"{cause}; check the transmitter and the cable", NoSignalError)
        if all(error.code == _DATA_QUESTIONABLE for error in errors):
            return self._doubted(errors[0].text)
        return super()._refusal(errors)


def _shown(channel: int) -> Setting:
    """Return the setting that shows a channel in the first window, from which every result is read."""
    return Setting("channel", ":CALC1:MATH", f'"(SENS{channel})"', vital=False)


def _on_reference(sensor: str) -> Finding:
    message = f"The sensor {sensor} must have been calibrated on its meter's 1 mW reference, which is not checked here."
    return Finding("note", message, "sensor-reference-unchecked")


def _tenths_of_us(time_s: float) -> float:
    """Round to a whole number of samples at 80 and at 20 MS/s, so that a gate reads back as it was set."""
    return round(time_s, 7)
