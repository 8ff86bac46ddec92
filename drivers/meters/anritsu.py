"""Anritsu's MA24106A sensor, on a serial port, and its ML248x and ML249x meters."""

import re

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.limits import SENSOR_OVERLOADED
from rfverdict.drivers.meters.guarded import ZERO_S, unlisted
from rfverdict.drivers.meters.plain import PlainMeter
from rfverdict.drivers.roles import Capability, NoSignalError
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.drivers.transport import Transport
from rfverdict.model.errors import BenchError

MA24106A = Capability("MA24106A", 50, 6000, -40, 23, 30, unbroken_s=0.05)  # it samples every 70 ms, or slower
_AVERAGES, _AVERAGES_S = 64, 0.1  # on a meter; their time is not confirmed
SENSORS = {
    sensor.name: sensor
    for sensor in (
        Capability("MA2481D", 10, 6_000, -60, 20, 23),
        Capability("MA2482D", 10, 18_000, -60, 20, 23),
        Capability("MA2490A", 50, 8_000, -60, 20, 23),
        Capability("MA2491A", 50, 18_000, -60, 20, 23),
        Capability("MA2411B", 300, 40_000, -20, 20, 23),
    )
}
_CARRIER_ONLY, _UNIVERSAL = re.compile(r"MA24[467]\d[A-Z]"), re.compile(r"MA248\d[A-Z]")
# The reply to SYERLST: digits that each tell of a fault, then a command that was not known and one that failed.
_FAULTS = re.compile(r"R?(\d{12,})!([^!]*)!([^!]*)!?")
_ZERO, _CALIBRATION, _RANGE, _DISPLAY, _LOGARITHM, _ABSENT = range(0, 12, 2)  # of input A or channel 1; B comes next


def ask_sensors_identity(transport: Transport) -> str:
    fields = transport.query("IDN?", holding="ANRITSU").split(",")
    return ",".join((*fields[:3], fields[-1]))  # the fourth of five is its module's serial


class UsbSensor(PlainMeter):
    frequency_header, frequency_unit_hz = "FREQ", 1e9
    read_query, zero_command = "NPWR?", "ZERO"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, MA24106A)

    def prepare(self) -> None:
        self.scpi.transport.write("START")
        ask_sensors_identity(self.scpi.transport)  # this skips the reply to START, which comes only if it had started

    def _refusal(self, message: str, reply: str) -> BenchError:
        if not re.fullmatch(r"[Ee] *[-+.\d]+", reply):
            return super()._refusal(message, reply)
        status = printable(self.scpi.transport.query("STATUS?"))
        return self.scpi.fault(f"doubts its reading (status {status:.40}); zero it once its temperature is steady")


class MlMeter(PlainMeter):
    """Its commands get no reply, and its queries repeat their header. Every result is read from channel 1."""

    frequency_unit_hz = 1
    read_query = "CWO 1"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, unlisted(model))
        self._model = model
        self.choose_sensor("A", "")

    def choose_sensor(self, channel: str, sensor: str) -> None:
        if channel not in ("AB" if self._model[:6] in ("ML2488", "ML2496") else "A"):
            raise ValueError(f"the {self._model} has no channel {channel}")
        unknown = unlisted(sensor or f"on the {self._model}")
        carrier_only = bool(_CARRIER_ONLY.fullmatch(sensor))
        can = SENSORS.get(sensor) or unknown._replace(carrier_only=carrier_only, true_rms=False)
        self.capability = can._replace(unbroken_s=_AVERAGES_S)
        self._input, self.frequency_header = channel, f"SNCFRQ {channel}"
        self.standing = (
            Setting("input", "CHCFG 1", channel),
            Setting("mode", "CHMODE 1", "CW"),
            Setting("unit", "CHUNIT 1", "DBM"),
            Setting("calibration_by", f"SNCFSRC {channel}", "FREQ"),
            Setting("adjustment_unit", f"SNCFU {channel}", "DB"),
            Setting("calibration_adjustment_db", f"SNCFADJ {channel}", 0),
            Setting("offset", f"SNOFTYP {channel}", "OFF"),
            Setting("range", f"SNRGH {channel}", "AUTO"),
            Setting("duty_correction", "CWDUTYS 1", "OFF"),
            Setting("relative", "CWREL 1", 0),
            Setting("averaging", "CWAVG 1", f"RPT,{_AVERAGES}"),
            *([Setting("detector", f"SNUNIVM {channel}", "TRMS")] if _UNIVERSAL.fullmatch(sensor) else []),
        )

    def prepare(self) -> None:
        self.scpi.transport.write("*RST")
        self.scpi.transport.query("SYERLST", 10, holding="!")  # what an earlier user left
        super().prepare()

    def zero(self) -> None:
        self.scpi.transport.write(f"SNZERO {self._input}")
        self.scpi.transport.query("*OPC?", ZERO_S)
        if self._faults("zeroing")[_ZERO + (self._input == "B")] != "0":
            raise self._zero_failed("its list of errors says so")
        self._check_zero()

    def _read_idle_mw(self) -> float:
        self._make(Setting("unit", "CHUNIT 1", "W"))
        try:
            return 1e3 * self._fetch_dbm()  # the unit is W here, not dBm
        finally:
            self._make(Setting("unit", "CHUNIT 1", "DBM"))

    def _fetch_dbm(self) -> float:
        transport, sensor = self.scpi.transport, self._input == "B"
        transport.query("*TRG", 2 * self.window_s + 1)
        digits = self._faults("*TRG")  # this also skips the second reading that a trigger may give
        if digits[_ABSENT + sensor] != "0":
            raise self.scpi.fault(f"has no sensor on input {self._input}; check its cable")
        if "1" in (digits[_RANGE + sensor], digits[_DISPLAY]):
            raise self.scpi.fault(SENSOR_OVERLOADED)
        if digits[_LOGARITHM] != "0":
            raise self.scpi.fault("reads below 0 W, which is only noise or a bad zero; check the cable", NoSignalError)
        if digits[_ZERO + sensor] == "2" or digits[_CALIBRATION + sensor] != "0":
            raise self.scpi.fault("doubts its reading; zero the sensor, and calibrate it on the meter's reference")
        return self._level_in(transport.query(self.read_query).rpartition(",")[2].removeprefix("R"))

    def _make(self, setting: Setting) -> bool:
        self.scpi.transport.write(command := ",".join(setting.command.rsplit(" ", 1)))
        self._faults(command)
        return True

    def _value_of(self, setting: Setting) -> str:
        value = self.scpi.transport.query(setting.header.replace(" ", "? ")).partition(",")[2]
        return "0" if (setting.value, value) == (0, "OFF") else value  # sources differ on the word for relative mode

    def _faults(self, after: str) -> str:
        """Return the digits of its list of errors, which must name no command."""
        found = _FAULTS.fullmatch(reply := self.scpi.transport.query("SYERLST", holding="!"))
        if not found or found[2].strip() or found[3].strip():
            raise self._refusal(f"SYERLST after {after}", reply)
        return found[1]
