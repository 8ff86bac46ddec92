"""The physics of a signal generator: a carrier whose level is only roughly what was asked for."""

import math

from rfverdict.sims.instrument import CommandTable, Instrument, Setting
from rfverdict.sims.scpi import SECONDS, Number
from rfverdict.sims.world import Cable, Signal, World

RIPPLE_DB, RIPPLE_PERIOD_MHZ = 0.5, 1700
CORRECTION_DB = -3.0  # what the stored correction table holds, at every frequency
UNLEVELLED_DB = -3.0
PULSE_TIME = Number(1e-8, 10, SECONDS)
SETTLING_S = 0.005


class Generator(Instrument):
    """Its output is the port of the cable that it is made with. `highest_dbm` is the most that it has sent."""

    role = "generator"

    def __init__(self, identity: str, table: CommandTable, world: World, cable: Cable) -> None:
        self.signal: Signal | None = None
        self.unlevelled = False
        self.highest_dbm = -math.inf
        super().__init__(identity, table, world, Cable(cable.port, 0))

    def reset(self) -> None:
        super().reset()
        self._send()

    def changed(self, setting: Setting) -> None:
        self.world.spend(SETTLING_S)
        self._send()

    def _send(self) -> None:
        settings = self.settings
        if self.signal and not settings["output"] and self.faults.strikes("output_stuck_on"):
            settings["output"] = True
        self.unlevelled = bool(settings["output"] and self.faults.strikes("unlevelled"))
        if not settings["output"]:
            if self.signal:
                self.world.stop()
            self.signal = None
            return
        frequency_mhz = settings["frequency_hz"] / 1e6
        level_dbm = settings["level_dbm"] - settings["offset_db"]
        level_dbm += RIPPLE_DB * math.sin(2 * math.pi * frequency_mhz / RIPPLE_PERIOD_MHZ)
        level_dbm += CORRECTION_DB * settings["correction"] + UNLEVELLED_DB * self.unlevelled
        period_s = settings["period_s"]
        duty = min(1.0, settings["width_s"] / period_s) if settings["modulation"] and settings["pulse"] else 1.0
        self.signal = Signal(frequency_mhz, {self.cable.port: level_dbm}, shape="cw", duty=duty, period_s=period_s)
        self.highest_dbm = max(self.highest_dbm, level_dbm)
        self.world.transmit(self.signal)
