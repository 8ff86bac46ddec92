"""The `[[module]]` tables of a device file: certified modules in a host, with the conditions of their grants."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rfverdict.model.schema import AnyCase, BandMhz, DistanceMm, GainDbi, Markets, Name, Names, Text, TomlTable


class GrantedGain(TomlTable):
    """The highest gain that a grant allows in one band, with the cable's loss taken off."""

    gain_dbi: GainDbi
    band_mhz: BandMhz
    markets: Markets = ()

    @property
    def band_text(self) -> str:
        return f"{self.band_mhz[0]:g} to {self.band_mhz[1]:g} MHz"


class Module(TomlTable):
    name: Name
    radios: Annotated[Names, Field(min_length=1)]
    fcc_id: Text = ""
    ic_id: Text = ""
    source: Name  # the grant or manual from which the conditions are taken
    min_distance_mm: DistanceMm | None = None
    max_gains: Annotated[tuple[GrantedGain, ...], Field(max_length=1000)] = ()
    co_location: Annotated[Literal["not-allowed", "if-evaluated", "allowed"], AnyCase] | None = None
    new_filing: Name | None = None  # what covers a host that is outside these conditions

    @model_validator(mode="after")
    def _identified(self) -> Self:
        if not (self.fcc_id or self.ic_id):
            raise ValueError("give fcc_id or ic_id")
        return self
