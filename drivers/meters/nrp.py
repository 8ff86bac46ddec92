"""Rohde & Schwarz NRPxxS(N) power sensors: average power, burst power and traces."""

import time
from collections.abc import Sequence

import numpy as np

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.meters.scpi_meter import ADD_ATTENUATOR, GATE_AVERAGES, ZERO_S, ScpiMeter, unlisted
from rfverdict.drivers.roles import Capability, Gate, MeterReading
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.model.readings import Sweep
from rfverdict.model.units import duty_correction_db, from_db, to_db

_APERTURE_S = 0.02
_TRACE_STEP_S = 10e-6
_TRACE_POINTS = (100, 8192)
_TRIGGER_W = (1e-7, 0.2)
_MEASURING_BIT = 1 << 4
_CORRUPT_BIT, _NEEDS_ZERO_BIT = 1 << 1, 1 << 5

# Only the frequency ranges are confirmed. The N models add a network port.
SENSORS = {
    name: Capability(name, 10, high_mhz, -70, 23, 30, gated=True, trace=True, video_bandwidth_mhz=0.1)
    for name, high_mhz in (("NRP8S", 8_000), ("NRP8SN", 8_000), ("NRP18S", 18_000), ("NRP18SN", 18_000))
}

_PLAIN = (
    Setting("free_run", ":INIT:CONT", "OFF"),
    Setting("unit", ":UNIT:POW", "W"),  # in dBm, a negative reading could not be told from a weak one
    Setting("offset", ":SENS:CORR:OFFS:STAT", "OFF"),
    Setting("duty_correction", ":SENS:CORR:DCYC:STAT", "OFF"),
    Setting("s_parameters", ":SENS:CORR:SPD:STAT", "OFF", optional=True),
)
_ONE_VALUE = (
    *_PLAIN,
    Setting("format", ":FORM", "ASC", queried=False),
    Setting("auto_averages", ":SENS:AVER:COUN:AUTO", "OFF"),
    Setting("averaging", ":SENS:AVER:STAT", "ON"),
    Setting(
        "average_type", ":SENS:AVER:TCON", "REP", vital=False
    ),  # a moving average would still hold the previous channel
)
_AT_ONCE = Setting("trigger", ":TRIG:SOUR", "IMM", vital=False)
_AVERAGE = (
    Setting("mode", ":SENS:FUNC", '"POW:AVG"'),
    *_ONE_VALUE,
    _AT_ONCE,
    Setting("aperture_s", ":SENS:POW:AVG:APER", _APERTURE_S),
    Setting("smoothing", ":SENS:POW:AVG:SMO:STAT", "ON", optional=True),  # a burst cut by the window counts less
)
_BURST = (
    Setting("mode", ":SENS:FUNC", '"POW:BURS:AVG"'),
    *_ONE_VALUE,
    Setting("dropout_s", ":SENS:POW:BURS:DTOL", 5e-6, rounded=True),  # a longer one would join bursts and read low
)
_TRACE = (
    Setting("mode", ":SENS:FUNC", '"XTIM:POW"'),
    *_PLAIN,
    Setting("format", ":FORM", "REAL,32", queried=False),
    Setting("byte_order", ":FORM:BORD", "NORM"),  # little-endian, unlike other makes
    Setting("single_shot", ":SENS:TRAC:REAL", "ON"),
    Setting("averaging", ":SENS:TRAC:AVER:STAT", "OFF", optional=True),
    _AT_ONCE,
)


class NrpMeter(ScpiMeter):
    """`FETCh?` repeats the last result, so each one follows a start that is known to have ended without error."""

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, SENSORS.get(model) or unlisted(model))
        self._shows_measuring = True

    def prepare(self) -> None:
        self._enter(_AVERAGE)
        self._shows_measuring = self._scpi.knows(":STAT:OPER:COND?")

    def zero(self) -> None:
        with self._in_mode(_AVERAGE):
            self._scpi.wait("*CLS;:CAL:ZERO:AUTO ONCE;*OPC?", ZERO_S)
            if errors := self._scpi.errors():
                raise self._zero_failed(errors[0].text)
        self._check_zero()

    def _read_idle_mw(self) -> float:
        self._mode = None  # a reset presets the frequency
        with self._in_mode(_AVERAGE):
            self._send(settings := [_averages(16)])
            self._run(2 * 16 * _APERTURE_S)
            reply = self._scpi.query(":FETC?")
            self._confirm(settings)
            return 1e3 * self._scpi.number(reply)

    def read_average(self, frequency_mhz: float, duty_percent: float, *, quick: bool = False) -> MeterReading:
        count = 1 if quick else 16
        settings = (self._frequency(frequency_mhz), _averages(count))

        def read() -> MeterReading:
            self._send(settings)
            self._run(2 * count * _APERTURE_S)
            return self._fetch(":FETC?", settings)

        return self._fresh(_AVERAGE, read, duty_correction_db(duty_percent))

    def read_gated(self, frequency_mhz: float, gate: Gate) -> MeterReading:
        """The sensor finds the end of each burst itself, so the gate only says how much of the edges to leave out."""
        self._need(self.capability.gated, "read inside a burst")
        settings = (
            self._frequency(frequency_mhz),
            _averages(GATE_AVERAGES),
            _trigger_level(gate.trigger_dbm),
            Setting("excluded_start_s", ":SENS:TIM:EXCL:STAR", gate.offset_s, rounded=True),
            Setting("excluded_end_s", ":SENS:TIM:EXCL:STOP", min(gate.offset_s, gate.length_s / 4), rounded=True),
        )

        def read() -> MeterReading:
            self._send(settings)
            self._await_bursts(gate.trigger_dbm)
            self._await_idle(0)
            return self._fetch(":FETC1:SCAL:POW:BURS?", settings)

        return self._fresh(_BURST, read)

    def read_peak(self, frequency_mhz: float, gate: Gate | None) -> MeterReading:
        raise self._scpi.fault(f"the {self.capability.name} cannot read peaks, as it is too slow; use a peak sensor")

    def read_trace(self, frequency_mhz: float, time_s: float) -> Sweep:
        self._need(self.capability.trace, "record a trace")
        settings = (
            self._frequency(frequency_mhz),
            Setting("sweep_time_s", ":SENS:TRAC:TIME", time_s, rounded=True),
            Setting("points", ":SENS:TRAC:POIN", int(np.clip(time_s / _TRACE_STEP_S, *_TRACE_POINTS)), rounded=True),
        )
        with self._in_mode(_TRACE):
            self._send(settings)
            self._run(time_s)
            return self._fetch_trace(settings)

    def _run(self, busy_s: float) -> None:
        self._scpi.wait(":INIT;*OPC?", busy_s)
        self._await_idle(busy_s)

    def _await_idle(self, busy_s: float) -> None:
        """A second witness, after the sensor has reported completion."""
        scpi = self._scpi
        deadline = time.monotonic() + busy_s + scpi.transport.timeout_s
        while self._shows_measuring and int(scpi.number(scpi.query(":STAT:OPER:COND?"))) & _MEASURING_BIT:
            if time.monotonic() > deadline:
                raise scpi.fault("does not finish its measurement; check the signal, or raise its timeout_s")
            time.sleep(0.02)

    def _fetch(self, query: str, settings: Sequence[Setting]) -> MeterReading:
        reply = self._scpi.query(query)
        found = self._confirm(settings)
        if (power_w := self._scpi.number(reply)) <= 0:
            raise self._scpi.fault(
                f"reads {power_w:.3g} W, which is only noise or a bad zero; check the transmitter and the cable"
            )
        return MeterReading(to_db(1e3 * power_w), found)

    def _fetch_trace(self, settings: Sequence[Setting]) -> Sweep:
        data = self._scpi.transport.query_block(":FETC?")
        found = self._confirm(settings)
        with np.errstate(all="ignore"):  # absurd points become NaN or infinite, which are refused
            powers_mw = 1e3 * self._floats(data, "<f4", int(found["points"]))
            # Between bursts, noise takes single points a little below zero.
            noise = powers_mw > -from_db(self.capability.low_dbm + 50)
            floor_mw = np.float32(from_db(self.capability.low_dbm))
            levels_dbm = 10 * np.log10(np.where(noise, np.maximum(powers_mw, floor_mw), powers_mw))
        return self._sweep(levels_dbm, found)

    def _confirm(self, settings: Sequence[Setting]) -> dict[str, str | float]:
        """The settings under which a result was taken, if the sensor has no doubt about it."""
        scpi, settings = self._scpi, (*settings, *self._standing)
        replies, errors = scpi.ask_and_check(":STAT:QUES:POW:COND?", *(f"{s.header}?" for s in settings))
        if errors:
            raise scpi.refused("being set for a reading", errors)
        # Overload is a standing error. Its text is not known, so any entry counts.
        standing = scpi.query(":SYST:SERR?")
        if standing.partition(",")[0].strip('+" ') not in ("", "0"):
            raise scpi.fault(f"reports {printable(standing):.200}; if it is overloaded, {ADD_ATTENUATOR}")
        if (status := int(scpi.number(replies[0]))) & (_CORRUPT_BIT | _NEEDS_ZERO_BIT):
            raise scpi.fault(f"doubts its reading (questionable status {status}); zero the sensor and measure again")
        return {"sensor": self.capability.name, **scpi.compare(settings, replies[1:])}


def _averages(count: int) -> Setting:
    return Setting("averages", ":SENS:AVER:COUN", count)


def _trigger_level(level_dbm: float) -> Setting:
    return Setting("trigger_w", ":TRIG:LEV", float(np.clip(from_db(level_dbm) / 1e3, *_TRIGGER_W)), rounded=True)
