"""The general-purpose power measurement of an R&S CMW: a tuned receiver that serves as a meter of average power."""

import math
from collections.abc import Sequence

from rfverdict.drivers.exchange import printable
from rfverdict.drivers.limits import ADD_ATTENUATOR
from rfverdict.drivers.meters.scpi_meter import ScpiMeter
from rfverdict.drivers.roles import Capability, MeterReading, NoSignalError
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.model.errors import BenchError
from rfverdict.model.stored import FILTER_HZ, OTHER_RANGE_DBM
from rfverdict.model.units import from_db

_STEP_S = 0.04
CMW = Capability("CMW", 70, 6000, -50, 20, 34, quick_window_s=_STEP_S)  # not confirmed; the top leaves room for peaks
_RF, _POWER = ":CONF:GPRF:MEAS1:RFS", ":CONF:GPRF:MEAS1:POW"
_FILTER = Setting(FILTER_HZ, f"{_POWER}:FILT:BAND:BWID", rounded=True)
_EXPECTED = Setting("expected_dbm", f"{_RF}:ENP")
_FILTERS_HZ = (160e6, 80e6, 40e6)  # the widest depends on its hardware
_HIGHEST_DBM, _LOWEST_DBM = 34, -25  # of the level that it is told to expect
_ABOVE_BURSTS_DB, _LEEWAY_DB = 15, 10
_RANGE_DB = 45  # below the expected level, its own noise may count; not confirmed
_OVERDRIVEN, _UNDERDRIVEN = 3, 4


class CmwMeter(ScpiMeter):
    frequency_header, averages_header = f"{_RF}:FREQ", f"{_POWER}:SCO"

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, CMW)
        self._connector, self._converter = "RF1C", "RX1"
        self._expected_dbm = _HIGHEST_DBM

    @property
    def refuses_overload(self) -> bool:
        return True

    def choose_sensor(self, channel: str, sensor: str) -> None:
        if sensor:
            raise ValueError("a CMW has no sensor; leave `sensor` out")
        number = "ABCD".index(channel) + 1
        self._connector, self._converter = f"RF{number}C", "RX1" if number <= 2 else "RX2"

    def prepare(self) -> None:
        self.scpi.reset()
        self.average_mode = (
            Setting("connector", ":ROUT:GPRF:MEAS1:SCEN:SAL", f"{self._connector},{self._converter}"),
            Setting("external_attenuation_db", f"{_RF}:EATT", 0),
            Setting("user_margin_db", f"{_RF}:UMAR", 0),
            Setting("frequency_offset_hz", f"{_RF}:FOFF", 0, optional=True),
            Setting("mode", f"{_POWER}:MODE", "POW", optional=True),
            Setting("list", f"{_POWER}:LIST", "OFF"),
            Setting("filter", f"{_POWER}:FILT:TYPE", "BAND"),
            self._widest_filter(),
            Setting("step_s", f"{_POWER}:SLEN", _STEP_S, rounded=True),
            Setting("measured_s", f"{_POWER}:MLEN", _STEP_S),
            Setting("repetition", f"{_POWER}:REP", "SING"),
            Setting("trigger", ":TRIG:GPRF:MEAS1:POW:SOUR", '"Free Run"'),
        )
        super().prepare()
        self._switch_tables_off()

    def _widest_filter(self) -> Setting:
        scpi = self.scpi
        for width_hz in _FILTERS_HZ:
            scpi.transport.write((setting := _FILTER._replace(value=width_hz)).command)
            if not (errors := scpi.errors()):
                width_hz = float(scpi.read_back([setting])[FILTER_HZ])
                self.capability = CMW._replace(filter_mhz=width_hz / 1e6)
                return setting._replace(value=width_hz, rounded=False)
        raise scpi.refused(setting.command, errors)

    def _switch_tables_off(self) -> None:
        """A connector's table of losses is not part of any measurement's settings, and may outlast a reset."""
        scpi = self.scpi
        scpi.transport.write(command := f":CONF:FDC:DEAC {self._connector},RX")
        scpi.check(command)
        fields = scpi.query(f":CONF:FDC:USAG? {self._connector}").split(",")
        if any(field.strip(" \"'") not in ("", "NAV") for field in fields[: max(1, len(fields) // 2)]):
            raise scpi.fault(f"still has a correction table on {self._connector}; switch it off in its setup")

    def zero(self) -> None:
        """A receiver has no zero. What it reads with the transmitter off is noted, as for a sensor."""
        self._check_zero()

    def fetch_average(self, averages: int) -> str:
        return self.scpi.query(":READ:GPRF:MEAS1:POW:AVER?", 1 + averages * _STEP_S)

    def _read_mean(self, frequency: Setting, averages: int, rise_db: float) -> MeterReading:
        """Read with the expected level set above the bursts. Too low a level clips peaks; too high adds noise."""
        expected_dbm, self._expected_dbm = self._expected_dbm, _HIGHEST_DBM
        reading, levels_dbm = None, list[float]()
        while True:
            self._send(settings := (frequency, self._averages(averages), _EXPECTED._replace(value=expected_dbm)))
            reply = self.fetch_average(averages)
            if reply.partition(",")[0].strip() == str(_OVERDRIVEN) and expected_dbm < _HIGHEST_DBM:
                levels_dbm.append(expected_dbm)
                if reading and reading.level_dbm < self._expected_dbm - _RANGE_DB:
                    raise self._only_noise()  # it read a gap, and then a burst overdrove it
                if reading:  # a gap between slow bursts had misled the ranging
                    break
                expected_dbm = _HIGHEST_DBM
                continue
            reading, self._expected_dbm = self._reading(reply, settings), expected_dbm
            levels_dbm.append(reading.level_dbm)
            wanted_dbm = max(math.ceil(reading.level_dbm + rise_db + _ABOVE_BURSTS_DB), _LOWEST_DBM)
            if expected_dbm <= wanted_dbm + _LEEWAY_DB:
                break
            expected_dbm = wanted_dbm
        other = {OTHER_RANGE_DBM: levels_dbm[0]} if len(levels_dbm) > 1 else {}
        return reading._replace(settings={**reading.settings, **other})

    def _reading(self, reply: str, settings: Sequence[Setting]) -> MeterReading:
        scpi, found = self.scpi, self._confirm(settings)
        code, _, level = reply.partition(",")
        if (reliability := scpi.number(code)) == _OVERDRIVEN:
            raise scpi.fault(f"is overloaded; {ADD_ATTENUATOR}")
        if reliability == _UNDERDRIVEN:
            raise self._only_noise()
        if reliability:
            raise scpi.fault(f"doubts its reading (reliability {printable(code)}); look that code up in its manual")
        return MeterReading(scpi.number(level), {**found, "correction_table": "OFF"})

    def _only_noise(self) -> BenchError:
        return self.scpi.fault("reads only noise; check the transmitter and the cable", NoSignalError)

    def _read_idle_mw(self) -> float:
        with self._in_mode(self.average_mode):
            self._send(settings := (self._averages(1), _EXPECTED._replace(value=0)))
            try:
                return from_db(self._reading(self.fetch_average(1), settings).level_dbm)
            except NoSignalError:
                return 0
