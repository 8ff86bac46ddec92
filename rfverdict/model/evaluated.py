"""Results that were found elsewhere, and that a device file declares for a radio."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rfverdict.model.schema import BandMhz, DistanceMm, Markets, Name, Names, Number, PowerDbm, Text, TomlTable, holds

DeclaredKind = Literal["sar", "density", "absorbed", "field"]
_Sar = Annotated[Number, Field(gt=0, le=1000)]
_Level = Annotated[Number, Field(gt=0, le=1e6)]


class Evaluated(TomlTable):
    """A SAR, density or field found elsewhere, with the band, distance and power for which it holds."""

    condition: Name
    source: Name
    sar_1g_w_kg: _Sar | None = None
    sar_10g_w_kg: _Sar | None = None
    density_w_m2: _Level | None = None
    absorbed_w_m2: _Level | None = None
    over_1cm2_w_m2: _Level | None = None  # the density or absorbed density again, over the smaller area
    e_v_m: _Level | None = None
    h_a_m: _Level | None = None
    band_mhz: BandMhz | None = None
    markets: Markets = ()
    sets: Annotated[Names, Field(alias="set")] = ()  # of antennas
    distance_mm: DistanceMm | None = None
    power_dbm: PowerDbm | None = None  # left out, the figures are already scaled to the tune-up maximum
    low_density_reason: Text | None = None

    @model_validator(mode="after")
    def _has_a_figure(self) -> Self:
        if not self.kinds:
            raise ValueError("give sar_1g_w_kg, sar_10g_w_kg, density_w_m2, absorbed_w_m2, e_v_m or h_a_m")
        if self.over_1cm2_w_m2 and bool(self.density_w_m2) == bool(self.absorbed_w_m2):
            raise ValueError("over_1cm2_w_m2 goes with either density_w_m2 or absorbed_w_m2")
        return self

    @property
    def kinds(self) -> list[DeclaredKind]:
        figures: dict[DeclaredKind, float | None] = {
            "sar": self.sar_1g_w_kg or self.sar_10g_w_kg,
            "density": self.density_w_m2,
            "absorbed": self.absorbed_w_m2,
            "field": self.e_v_m or self.h_a_m,
        }
        return [kind for kind, figure in figures.items() if figure]

    def holds_with(self, antenna_set: str) -> bool:
        return not (self.sets and antenna_set) or antenna_set in self.sets

    def holds_at(self, frequency_mhz: float, distance_mm: float) -> bool:
        return holds(self.band_mhz, frequency_mhz) and distance_mm >= (self.distance_mm or 0)
