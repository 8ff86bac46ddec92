"""Mini-Circuits PWR sensors with a network port. They have no offset or other correction of their own."""

from rfverdict.drivers.meters.guarded import unlisted
from rfverdict.drivers.meters.plain import PlainMeter
from rfverdict.drivers.roles import Capability
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.drivers.transport import Transport

_WINDOW_S = 0.1  # not confirmed
SENSORS = {
    sensor.name: sensor
    for sensor in (Capability("PWR-8GHS-RC", 1, 8000, -30, 20, 27), Capability("PWR-6RMS-RC", 50, 6000, -35, 20, 27))
}


def ask_identity(transport: Transport) -> str:
    model = transport.query(":MN?", holding="PWR").replace("-SEN-", "-")
    fields = model, transport.query(":SN?"), transport.query(":FIRMWARE?")
    return ",".join(("Mini-Circuits", *(field.rpartition("=")[2] for field in fields)))


class PwrSensor(PlainMeter):
    standing = (Setting("speed", ":MODE", 0), Setting("averaging", ":AVG:STATE", 0))  # 0 is the least noisy speed
    frequency_header, frequency_unit_hz = ":FREQ", 1e6
    read_query = ":POWER?"
    separator, accepted = ":", "1"

    def __init__(self, scpi: Scpi, model: str) -> None:
        can = SENSORS.get(model) or unlisted(model)
        super().__init__(scpi, can._replace(carrier_only="RMS" not in model, unbroken_s=_WINDOW_S))
