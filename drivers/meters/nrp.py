"""Rohde & Schwarz NRPxxS(N) power sensors: average power, burst power and traces."""

import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.limits import ADD_ATTENUATOR
from rfverdict.drivers.meters.guarded import unlisted
from rfverdict.drivers.meters.scpi_meter import GATE_AVERAGES, ScpiMeter
from rfverdict.drivers.roles import Capability, Gate, MeterReading
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.model.findings import Finding
from rfverdict.model.readings import Sweep
from rfverdict.model.units import from_db

_APERTURE_S = 0.02
_READING_S = 2 * _APERTURE_S  # the sensor chops between two apertures
_TRACE_STEP_S = 10e-6
_TRACE_POINTS = (100, 8192)
_TRIGGER_W = (1e-7, 0.2)
_MEASURING_BIT = 1 << 4
_CORRUPT_BIT, _NEEDS_ZERO_BIT = 1 << 1, 1 << 5

# The N models add a network port.
_PLAIN_SENSORS = (
    Capability(
        f"NRP{ghz}{kind}",
        low_mhz,
        1000 * ghz,
        -70,
        top_dbm,
        damage_dbm,
        gated=True,
        trace=True,
        video_bandwidth_mhz=0.1,
    )
    for ghz, low_mhz, top_dbm, damage_dbm in (
        (8, 10, 23, 30),
        (18, 10, 23, 30),
        (33, 10, 23, 30),
        (40, 50, 20, 20),
        (50, 50, 20, 20),
    )
    for kind in ("S", "SN")
)
# These come with an attenuator, and read ahead of it by its S-parameters. How that moves their trigger is not known.
WITH_ATTENUATOR = {
    f"NRP18S-{loss_db}": Capability(f"NRP18S-{loss_db}", 10, 18_000, low_dbm, high_dbm, damage_dbm=high_dbm)
    for loss_db, low_dbm, high_dbm in ((10, -60, 33), (20, -50, 42), (25, -45, 45))
}
SENSORS = {sensor.name: sensor for sensor in _PLAIN_SENSORS} | WITH_ATTENUATOR

_S_PARAMETERS = Setting("s_parameters", ":SENS:CORR:SPD:STAT", "OFF", optional=True)
_PLAIN = (
    Setting("free_run", ":INIT:CONT", "OFF"),
    Setting("unit", ":UNIT:POW", "W"),  # in dBm, a negative reading could not be told from a weak one
    Setting("offset", ":SENS:CORR:OFFS:STAT", "OFF"),
    Setting("duty_correction", ":SENS:CORR:DCYC:STAT", "OFF"),
    _S_PARAMETERS,
)
_ONE_VALUE = (
    *_PLAIN,
    Setting("format", ":FORM", "ASC", queried=False),
    Setting("auto_averages", ":SENS:AVER:COUN:AUTO", "OFF"),
    Setting("averaging", ":SENS:AVER:STAT", "ON"),
    Setting("average_type", ":SENS:AVER:TCON", "REP", vital=False),  # a moving one would hold the previous channel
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
    """An NRP sensor. `FETCh?` repeats the last result, so each follows a start that is known to have ended well."""

    average_mode: Sequence[Setting] = _AVERAGE
    status_queries = (":STAT:QUES:POW:COND?",)
    doubt_bits = _CORRUPT_BIT | _NEEDS_ZERO_BIT

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, (SENSORS.get(model) or unlisted(model))._replace(quick_window_s=_READING_S))
        self._shows_measuring = True

    def prepare(self) -> None:
        scpi, name, query = self.scpi, self.capability.name, f"{_S_PARAMETERS.header}?"
        if name in WITH_ATTENUATOR:
            applied = _S_PARAMETERS._replace(value="ON", optional=False)
            self.average_mode = tuple(applied if setting == _S_PARAMETERS else setting for setting in _AVERAGE)
            message = f"The {name} reads ahead of its own attenuator, which must be fitted and is no part of the path."
            self.remarks = [Finding("note", message, "sensor-correction-on")]
        else:
            scpi.reset()
            message = (
                f"The {name} starts with an S-parameter correction on, which is switched off here. "
                "The path's loss must include the attenuator or adapter that it stands for."
            )
            stored_on = scpi.knows(query) and scpi.number(scpi.query(query))
            self.remarks = [Finding("warning", message, "sensor-correction-off")] if stored_on else []
        super().prepare()
        self._shows_measuring = scpi.knows(":STAT:OPER:COND?")

    def fetch_average(self, averages: int) -> str:
        self._run(averages * _READING_S)
        return self.scpi.query(":FETC?")

    def read_gated(self, frequency_mhz: float, gate: Gate) -> MeterReading:
        """Return the mean inside the bursts. The sensor finds their ends, so the gate only says what to leave out."""
        settings = (
            self._frequency(frequency_mhz),
            self._averages(GATE_AVERAGES),
            _trigger_level(gate.trigger_dbm),
            Setting("excluded_start_s", ":SENS:TIM:EXCL:STAR", gate.offset_s, rounded=True),
            Setting("excluded_end_s", ":SENS:TIM:EXCL:STOP", min(gate.offset_s, gate.length_s / 4), rounded=True),
        )

        def read() -> MeterReading:
            self._send(settings)
            self._await_bursts(gate.trigger_dbm)
            self._await_idle(0)
            return self._reading(self.scpi.query(":FETC1:SCAL:POW:BURS?"), settings)

        return self._fresh(_BURST, read)

    def read_trace(self, frequency_mhz: float, time_s: float) -> Sweep:
        settings = (
            self._frequency(frequency_mhz),
            Setting("sweep_time_s", ":SENS:TRAC:TIME", time_s, rounded=True),
            Setting("points", ":SENS:TRAC:POIN", int(np.clip(time_s / _TRACE_STEP_S, *_TRACE_POINTS)), rounded=True),
        )
        with self._in_mode(_TRACE):
            self._send(settings)
            self._run(time_s)
            data = self.scpi.transport.query_block(":FETC?")
            found = self._confirm(settings)
            return self._sweep(self._trace_dbm(data, int(found["points"])), found)

    def _run(self, busy_s: float) -> None:
        self.scpi.wait(":INIT;*OPC?", busy_s)
        self._await_idle(busy_s)

    def _await_idle(self, busy_s: float) -> None:
        """Wait until the operation status bears out the sensor's report of completion."""
        scpi = self.scpi
        deadline = time.monotonic() + busy_s + scpi.transport.timeout_s
        while self._shows_measuring and int(scpi.number(scpi.query(":STAT:OPER:COND?"))) & _MEASURING_BIT:
            if time.monotonic() > deadline:
                raise scpi.fault("does not finish its measurement; check the signal, or raise its timeout_s")
            time.sleep(0.02)

    def _trace_dbm(self, data: bytes, points: int) -> NDArray[np.float32]:
        with np.errstate(all="ignore"):  # absurd points become NaN or infinite, which are refused
            powers_mw = 1e3 * self._limits.floats_in(data, "<f4", points)
            # Between bursts, noise takes single points a little below zero.
            noise = powers_mw > -from_db(self.capability.low_dbm + 50)
            floor_mw = np.float32(from_db(self.capability.low_dbm))
            return 10 * np.log10(np.where(noise, np.maximum(powers_mw, floor_mw), powers_mw))

    def _check_status(self, status: int) -> None:
        scpi = self.scpi
        # Overload is a standing error. Its text is not known, so any entry counts.
        standing = scpi.query(":SYST:SERR?")
        if standing.partition(",")[0].strip('+" ') not in ("", "0"):
            raise scpi.fault(f"reports {printable(standing):.200}; if it is overloaded, {ADD_ATTENUATOR}")
        if status & self.doubt_bits:
            raise scpi.fault(f"doubts its reading (questionable status {status}); zero the sensor and measure again")


def _trigger_level(level_dbm: float) -> Setting:
    return Setting("trigger_w", ":TRIG:LEV", float(np.clip(from_db(level_dbm) / 1e3, *_TRIGGER_W)), rounded=True)
