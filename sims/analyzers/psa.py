"""The Agilent PSA E4440A, by how it differs from the X-series that followed it."""

from functools import cache

import numpy as np

from rfverdict.sims.analyzers import keysight, keysight_settings
from rfverdict.sims.analyzers.spectrum import Sweep
from rfverdict.sims.analyzers.swept import frequency_rows
from rfverdict.sims.instrument import QUESTIONABLE, CommandTable, Setting
from rfverdict.sims.physics import Floats
from rfverdict.sims.scpi import BOOLEAN, DB, Choice, Integer, Number
from rfverdict.sims.world import Cable, World

MODELS = {"E4440A": 26.5e9}
MIXER_BIT = 6

OWN = [
    Setting("[SENSe:]CORRection:OFFSet[:MAGNitude]", "external_gain_db", Number(-81.9, 81.9, DB), 0),
    Setting("TRACe[1]:MODE", "trace_mode", Choice("WRITe|MAXHold"), "WRIT"),
    Setting("[SENSe:]AVERage[:STATe]", "averaging", BOOLEAN, False),
    Setting("[SENSe:]AVERage:COUNt", "count", Integer(1, 8192), 100),
    Setting("[SENSe:]SWEep:POINts", "points", Integer(101, 8192), 601),
    Setting("TRIGger[:SEQuence]:SOURce", "source", Choice("IMMediate|VIDeo|EXTernal[1]"), "IMM"),
    Setting(
        "[SENSe:]DETector[:FUNCtion]",
        "detector",
        Choice("NORMal|AVERage|POSitive|SAMPle|NEGative", RMS="AVER"),
        "NORM",
        {"detector_auto": False},
    ),
]
LACKING = {"trace_type", "shape", "rbw_type", "burst_level_dbm", "burst_level_type", *(row.name for row in OWN)}


class Psa(keysight.KeysightAnalyzer):
    tops_hz = MODELS

    def __init__(self, model: str, world: World, cable: Cable) -> None:
        super().__init__(model, world, cable)
        self.identity = f"Agilent Technologies, {model}, SIM{model}, A.11.13"

    @staticmethod
    @cache
    def commands(model: str) -> CommandTable:
        shared = [row for row in keysight_settings.SWEPT if row.name not in LACKING]
        table = CommandTable([*keysight.COMMANDS, *frequency_rows(MODELS[model], 10e6), *shared, *OWN])
        # What it has no command for stays as the X-series presets it.
        presets = (*keysight_settings.SWEPT, *keysight_settings.CHANNEL_POWER)
        table.defaults = {row.name: row.default for row in presets} | table.defaults
        return table

    def couple(self) -> Sweep:
        self.settings["trace_type"] = "AVER" if self.settings["averaging"] else "WRIT"
        return super().couple()

    def combined(self, levels_mw: Floats) -> Floats:
        """Max hold takes no count, and a new start does not clear it."""
        held = self.settings["trace_mode"] == "MAXH" and not self.stale
        return np.maximum(levels_mw, self.result[1]) if held and self.result else levels_mw

    def flag_overload(self, peak_mw: float) -> None:
        self.registers[f"{QUESTIONABLE}:POWer"].set(MIXER_BIT, self.sweep.front_end.overloaded(peak_mw))
