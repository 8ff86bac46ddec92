"""A radio's antennas, as a device file describes them."""

from typing import Annotated

from pydantic import Field

from rfverdict.model.modes import Mode
from rfverdict.model.power import Mimo
from rfverdict.model.schema import BandMhz, GainDbi, LossDb, Name, Names, Text, TomlTable, holds
from rfverdict.model.tables import TABLE_AS_SOURCE


class Antenna(TomlTable):
    """Several entries for one port are its gains by band, or alternatives of which the highest counts."""

    port: Name
    gain_dbi: GainDbi
    name: Name | None = None
    antenna_set: Annotated[Name | None, Field(alias="set")] = None  # left out, it is part of every set
    band_mhz: BandMhz | None = None
    cable_loss_db: LossDb = 0
    gain_source: Text | None = None

    @property
    def net_gain_dbi(self) -> float:
        return self.gain_dbi - self.cable_loss_db

    def is_from_table(self, file: str = "") -> bool:
        """Whether a draft copied the gain from a customer's table, as the device file marks in gain_source."""
        return (self.gain_source or "").startswith(f"{TABLE_AS_SOURCE} {file}," if file else TABLE_AS_SOURCE)

    def covers(self, frequency_mhz: float) -> bool:
        return holds(self.band_mhz, frequency_mhz)


class DirectionalGain(TomlTable):
    """The gain of all of a mode's chains together, from a report that combined the antennas' patterns."""

    gain_dbi: GainDbi
    source: Name
    band_mhz: BandMhz | None = None
    modes: Names = ()
    mimo: Mimo | None = None
    low_gain_reason: Text | None = None
    antenna_set: Annotated[Name | None, Field(alias="set")] = None

    def serves(self, mode: Mode) -> bool:
        return self.mimo in (None, mode.mimo) and (not self.modes or mode.name in self.modes)
