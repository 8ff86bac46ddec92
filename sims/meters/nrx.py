"""The R&S NRX base unit, with an NRP18S on one of its inputs. It passes the sensor's own commands on."""

from functools import cache

from rfverdict.sims.instrument import Command, CommandTable, Handler, Reply, Row, Setting
from rfverdict.sims.meters import nrp
from rfverdict.sims.meters.channels import WINDOW, on_the_sensor, require_shown
from rfverdict.sims.scpi import BOOLEAN, HZ, SECONDS, Choice, Integer, Number
from rfverdict.sims.world import Cable, World, from_db

MODELS = ("NRX",)
TABLE_OFFSET_DB = 3.0  # what the stored offset table holds, at every frequency
RELATIVE_TO_DBM = 4.0


class Nrx(nrp.NrpMeter):
    channel = 1  # the input that holds the sensor

    def __init__(self, model: str, world: World, cable: Cable, sensor: str = "NRP18S") -> None:
        super().__init__(sensor, world, cable, "Rohde&Schwarz,NRX,SIM1424.7005k02/SIMNRX,02.40.20100501")

    @staticmethod
    @cache
    def commands() -> CommandTable:
        return nrp.table_of([*nrp.ROWS, *ROWS])

    def find(self, header: str) -> Handler:
        return super().find(on_the_sensor(header, self.channel, unnumbered=("INIT", "TRIG")))

    def _gain(self) -> float:
        s = self.settings
        relative_db = 0 if s["relative"] == "OFF" else RELATIVE_TO_DBM
        return super()._gain() * from_db((TABLE_OFFSET_DB if s["table_on"] else 0) - relative_db)

    def result(self) -> Reply:
        require_shown(self.settings["shown"], self.channel)
        reply, power = self.fetch(), self.registers[nrp.POWER]
        corrupt = self.overloaded or bool(power.condition >> nrp.CORRUPT_BIT & 1)
        power.condition = corrupt << self.channel  # here each input has one bit
        return reply

    def read(self) -> Reply:
        self.initiate()
        return self.result()


AVERAGE = "CALCulate[1]:CHANnel[1]:AVERage"
ROWS: list[Row] = [
    WINDOW,
    Command("READ[1]?", Nrx.read),
    Command("FETCh[1]?", Nrx.result),
    Command("CALCulate[1]:DATA?", Nrx.result),
    Command("CALibration:ZERO", Nrx.zero, Choice("ONCE")),
    Setting("[SENSe:]FREQuency:CW", "frequency_hz", Number(0, 110e9, HZ), 1e9),
    Setting("[SENSe:]CORRection:FDOTable:STATe", "table_on", BOOLEAN, False),
    Setting("CALCulate[1]:RELative[1]:STATe", "relative", Choice("OFF|ON|SET"), "OFF"),
    Setting("CALCulate[1]:APERture", "aperture_s", Number(8e-6, 2, SECONDS), 0.02),
    Setting(f"{AVERAGE}:COUNt:VALue", "count", Integer(1, 1_048_576), nrp.AUTO_COUNT),
    Setting(f"{AVERAGE}:STATe", "averaging", BOOLEAN, True),
    Setting("UNIT[1]:POWer", "unit", nrp.UNITS, "DBM"),
]
