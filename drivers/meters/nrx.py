"""The R&S NRX base unit: average power from one of its sensors.

Its corrections are switched off in the words of the first NRP base unit, which are not confirmed for the NRX.
"""

from rfverdict.drivers.meters.guarded import unlisted
from rfverdict.drivers.meters.nrp import SENSORS, WITH_ATTENUATOR
from rfverdict.drivers.meters.scpi_meter import ScpiMeter
from rfverdict.drivers.scpi import Scpi, Setting
from rfverdict.model.findings import Finding

_APERTURE_S = 0.02


class NrxMeter(ScpiMeter):
    averages_header = ":CALC1:CHAN1:AVER:COUN:VAL"
    status_queries = (":STAT:QUES:POW:COND?",)

    def __init__(self, scpi: Scpi, model: str) -> None:
        super().__init__(scpi, unlisted(model))
        self.choose_sensor("A", "")

    def choose_sensor(self, channel: str, sensor: str) -> None:
        self._socket = socket = "ABCD".index(channel) + 1
        can = SENSORS.get(sensor) or unlisted(sensor or "on the NRX")
        self.capability = can._replace(gated=False, trace=False, quick_window_s=2 * _APERTURE_S)
        self.frequency_header, self.zero_command = f":SENS{socket}:FREQ:CW", f":CAL{socket}:ZERO ONCE"
        self.doubt_bits = 1 << socket

    def prepare(self) -> None:
        sense = f":SENS{self._socket}"
        self.scpi.reset()
        self.average_mode = (
            Setting("channel", ":CALC1:MATH", f'"(SENS{self._socket})"'),
            Setting("mode", f"{sense}:FUNC", '"POW:AVG"', vital=False),
            Setting("free_run", ":INIT:CONT", "OFF"),
            Setting("format", ":FORM", "ASC", optional=True, queried=False),
            Setting("unit", ":UNIT1:POW", "W"),
            Setting("offset", f"{sense}:CORR:OFFS:STAT", "OFF"),
            Setting("offset_table", f"{sense}:CORR:FDOT:STAT", "OFF", optional=True),
            Setting("duty_correction", f"{sense}:CORR:DCYC:STAT", "OFF"),
            Setting("relative", ":CALC1:REL1:STAT", "OFF"),
            self._s_parameters(f"{sense}:CORR:SPD:STAT"),
            Setting("auto_averages", f"{sense}:AVER:COUN:AUTO", "OFF"),
            Setting("averaging", ":CALC1:CHAN1:AVER:STAT", "ON"),
            Setting("average_type", f"{sense}:AVER:TCON", "REP", vital=False),
            Setting("aperture_s", ":CALC1:APER", _APERTURE_S),
        )
        super().prepare()

    def _s_parameters(self, header: str) -> Setting:
        """A correction that the sensor starts with stays on, since it may stand for the sensor's own attenuator."""
        scpi, expected = self.scpi, self.capability.name in WITH_ATTENUATOR
        stored_on = scpi.knows(f"{header}?") and scpi.query(f"{header}?").upper() not in ("0", "OFF")
        if not (stored_on or expected):
            self.remarks = []
            return Setting("s_parameters", header, "OFF", optional=True)
        message = "The NRX's sensor reads ahead of an attenuator, which must be fitted and is no part of the path."
        self.remarks = [Finding("note" if expected else "warning", message, "sensor-correction-on")]
        return Setting("s_parameters", header, "ON")
