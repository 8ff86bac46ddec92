"""Results that were found elsewhere, and that a device file declares for a radio."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rfverdict.model.schema import BandMhz, DistanceMm, Name, Number, PowerDbm, Text, TomlTable


class Evaluated(TomlTable):
    """A SAR or power density found elsewhere, with the band, distance and power for which it holds."""

    condition: Name
    source: Name
    sar_1g_w_kg: Annotated[Number, Field(gt=0, le=1000)] | None = None
    sar_10g_w_kg: Annotated[Number, Field(gt=0, le=1000)] | None = None
    density_w_m2: Annotated[Number, Field(gt=0, le=1e6)] | None = None
    band_mhz: BandMhz | None = None
    distance_mm: DistanceMm | None = None
    power_dbm: PowerDbm | None = None  # left out, the figures are already scaled to the tune-up maximum
    low_density_reason: Text | None = None

    @model_validator(mode="after")
    def _has_a_figure(self) -> Self:
        if not (self.sar_1g_w_kg or self.sar_10g_w_kg or self.density_w_m2):
            raise ValueError("give sar_1g_w_kg, sar_10g_w_kg or density_w_m2")
        return self

    def holds_at(self, frequency_mhz: float, distance_mm: float) -> bool:
        in_band = self.band_mhz is None or self.band_mhz[0] <= frequency_mhz <= self.band_mhz[1]
        return in_band and distance_mm >= (self.distance_mm or 0)
