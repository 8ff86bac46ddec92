"""Keysight signal generators."""

from functools import cache

from rfverdict.sims.generators.carrier import PULSE_TIME, Generator
from rfverdict.sims.instrument import CommandTable, Setting, status_rows
from rfverdict.sims.scpi import BOOLEAN, DB, DBM, HZ, Choice, Number
from rfverdict.sims.world import Cable, World

MODELS = {"N5182A": 6e9, "E8257D": 20e9}  # the highest frequency, in Hz
POWER_STATUS, UNLEVELLED_BIT = "QUEStionable:POWer", 1


class KeysightGenerator(Generator):
    def __init__(self, name: str, world: World, cable: Cable) -> None:
        super().__init__(f"Agilent Technologies, {name}, SIM{name}, A.01.86", _table(MODELS[name]), world, cable)

    def observe(self) -> None:
        self.registers[POWER_STATUS].set(UNLEVELLED_BIT, self.unlevelled)


@cache
def _table(highest_hz: float) -> CommandTable:
    level = "[SOURce:]POWer[:LEVel][:IMMediate]"
    return CommandTable(
        [
            Setting("[SOURce:]FREQuency[:CW]", "frequency_hz", Number(250e3, highest_hz, HZ), highest_hz),
            Setting(f"{level}[:AMPLitude]", "level_dbm", Number(-110, 20, DBM), -110.0),
            Setting(f"{level}:OFFSet", "offset_db", Number(-50, 50, DB), 0.0),
            Setting("UNIT:POWer", "unit", Choice("DBM"), "DBM"),
            Setting("[SOURce:]CORRection[:STATe]", "correction", BOOLEAN, False),
            Setting("OUTPut:MODulation[:STATe]", "modulation", BOOLEAN, True),
            Setting("[SOURce:]PULM:STATe", "pulse", BOOLEAN, False),
            Setting("[SOURce:]PULM:SOURce", "pulse_source", Choice("INTernal|EXTernal"), "INT"),
            Setting("[SOURce:]PULM:SOURce:INTernal", "pattern", Choice("FRUN|SQUare"), "FRUN"),
            Setting("[SOURce:]PULM:INTernal:PERiod", "period_s", PULSE_TIME, 2e-3),
            Setting("[SOURce:]PULM:INTernal:PWIDth", "width_s", PULSE_TIME, 1e-3),
            Setting("OUTPut[:STATe]", "output", BOOLEAN, False),
            *status_rows(POWER_STATUS),
        ]
    )
