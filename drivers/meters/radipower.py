"""DARE and Raditeq RadiPower RPR2006 sensors, on a serial port."""

import re

from rfverdict.drivers.limits import SENSOR_OVERLOADED
from rfverdict.drivers.meters.plain import PlainMeter
from rfverdict.drivers.roles import Capability, NoSignalError
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.drivers.transport import Transport
from rfverdict.model.errors import BenchError

RPR2006 = Capability("RPR2006", 0.009, 6000, -55, 10, 20, video_bandwidth_mhz=10, true_rms=False, unbroken_s=0.25)
_UNKNOWN, _OVER_RANGE, _UNDER_RANGE = 1, 602, 603


def ask_identity(transport: Transport) -> str:
    model = re.search(r"RPR\w+", reply := transport.query("*IDN?"))
    return f"RadiPower,{model[0] if model else reply},{transport.query('ID_NUMBER?')},{transport.query('VERSION_SW?')}"


class RadiPower(PlainMeter):
    standing = (
        Setting("auto_store", "AUTO_STORE", 0, optional=True),  # or each frequency would be written to its flash
        Setting("mode", "MODE", 0, optional=True, queried=False),
        Setting("offset_db", "POWER_OFFSET", 0, optional=True),
        Setting("kilosamples_per_s", "ACQ_SPEED", 20),
        Setting("filter", "FILTER", 7),  # 5000 samples
        Setting("video_bandwidth", "VBW", 0, queried=False),  # the widest
    )
    frequency_header, frequency_unit_hz = "FREQUENCY", 1e3
    read_query = "POWER?"
    refuses_overload = True

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, RPR2006)

    def _level_in(self, reply: str) -> float:
        if not reply.lower().endswith("dbm"):
            raise self._refusal(self.read_query, reply)
        return super()._level_in(reply)

    def _is_unknown(self, reply: str) -> bool:
        return _code_in(reply) == _UNKNOWN

    def _refusal(self, message: str, reply: str) -> BenchError:
        if _code_in(reply) == _OVER_RANGE:
            return self.scpi.fault(SENSOR_OVERLOADED)
        if _code_in(reply) == _UNDER_RANGE:
            return self.scpi.fault("reads only noise; check the transmitter and the cable", NoSignalError)
        if self._is_unknown(reply):
            return self.scpi.fault(
                f"does not know {message}, as old models do not; use newer firmware or another sensor"
            )
        return super()._refusal(message, reply)


def _code_in(reply: str) -> int:
    found = re.match(r"ERROR[ _](\d{1,4})", reply)
    return int(found[1]) if found else 0
