"""A radio's antennas, as a device file describes them."""

from rfverdict.model.schema import BandMhz, GainDbi, LossDb, Name, Text, TomlTable
from rfverdict.model.tables import TABLE_AS_SOURCE


class Antenna(TomlTable):
    """Several entries for one port are its gains by band, or alternatives of which the highest counts."""

    port: Name
    gain_dbi: GainDbi
    name: Name | None = None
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
        return self.band_mhz is None or self.band_mhz[0] <= frequency_mhz <= self.band_mhz[1]
