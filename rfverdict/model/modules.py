"""The `[[module]]` tables of a device file: certified modules in a host, with the conditions of their grants."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from rfverdict.model.cellular import uplink_mhz
from rfverdict.model.schema import AnyCase, BandMhz, DistanceMm, GainDbi, Markets, Name, Names, Text, TomlTable


class GrantedGain(TomlTable):
    """The highest gain that a grant allows in one band, with the cable's loss taken off."""

    gain_dbi: GainDbi
    cellular_band: Name | None = None
    band_mhz: BandMhz
    markets: Markets = ()

    @model_validator(mode="before")
    @classmethod
    def _band_by_number(cls, data: Any) -> Any:
        if isinstance(data, dict) and "cellular_band" in data:
            if "band_mhz" in data:
                raise ValueError("give only one of cellular_band and band_mhz")
            return {**data, "band_mhz": uplink_mhz(str(data["cellular_band"]))}
        return data

    @property
    def band_text(self) -> str:
        return self.cellular_band or f"{self.band_mhz[0]:g} to {self.band_mhz[1]:g} MHz"


class Module(TomlTable):
    name: Name
    radios: Annotated[Names, Field(min_length=1)]
    fcc_id: Text = ""
    ic_id: Text = ""
    source: Name  # the grant or manual from which the conditions are taken
    report: Text = ""  # the module's own report, if its radios' powers are taken from that
    min_distance_mm: DistanceMm | None = None
    max_gains: Annotated[tuple[GrantedGain, ...], Field(max_length=1000)] = ()
    co_location: Annotated[Literal["not-allowed", "if-evaluated", "allowed"], AnyCase] | None = None
    new_filing: Name | None = None  # what covers a host that is outside these conditions

    @model_validator(mode="after")
    def _identified(self) -> Self:
        if not (self.fcc_id or self.ic_id):
            raise ValueError("give fcc_id or ic_id")
        return self
