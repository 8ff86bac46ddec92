"""Rohde & Schwarz signal generators."""

from functools import cache

from rfverdict.sims.generators.carrier import PULSE_TIME, Generator
from rfverdict.sims.instrument import Command, CommandTable, Setting
from rfverdict.sims.scpi import BOOLEAN, DB, DBM, HZ, Choice, Number
from rfverdict.sims.world import Cable, World

MODELS = {"SMB100A": 12.75e9, "SMW200A": 20e9}  # the highest frequency, in Hz


class RsGenerator(Generator):
    def __init__(self, name: str, world: World, cable: Cable) -> None:
        super().__init__(f"Rohde&Schwarz,{name},SIM{name},3.1.19.15", _table(MODELS[name]), world, cable)

    def standing_errors(self) -> str:
        return '-240,"Hardware error;Output unleveled"' if self.unlevelled else '0,"No error"'


@cache
def _table(highest_hz: float) -> CommandTable:
    source, level = "[SOURce[1]:]", "[SOURce[1]:]POWer[:LEVel][:IMMediate]"
    return CommandTable(
        [
            Setting(f"{source}FREQuency[:CW]", "frequency_hz", Number(100e3, highest_hz, HZ), 1e9),
            Setting(f"{level}[:AMPLitude]", "level_dbm", Number(-120, 25, DBM), -30.0),
            Setting(f"{level}:OFFSet", "offset_db", Number(-50, 50, DB), 0.0),
            Setting(f"{source}CORRection[:STATe]", "correction", BOOLEAN, False),
            Setting(f"{source}MODulation[:ALL][:STATe]", "modulation", BOOLEAN, False),
            Setting(f"{source}PULM:STATe", "pulse", BOOLEAN, False, also={"modulation": True}),
            Setting(f"{source}PULM:SOURce", "pulse_source", Choice("INTernal|EXTernal"), "INT"),
            Setting(f"{source}PULM:PERiod", "period_s", PULSE_TIME, 2e-3),
            Setting(f"{source}PULM:WIDTh", "width_s", PULSE_TIME, 1e-3),
            Setting("OUTPut[1][:STATe]", "output", BOOLEAN, False),
            Command("SYSTem:SERRor?", RsGenerator.standing_errors),
        ]
    )
