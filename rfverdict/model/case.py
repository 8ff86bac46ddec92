"""A calculator case: some transmitters under one rule."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rfverdict.model.power import MAX_CHAINS, Body, DeclaredPower, Mimo, Population, Streams
from rfverdict.model.schema import (
    AnyCase,
    DistanceMm,
    Flag,
    FrequencyMhz,
    GainDbi,
    LossDb,
    Name,
    OneOrMore,
    Percent,
    TomlTable,
)

MAX_TRANSMITTERS = 10_000


class Transmitter(DeclaredPower):
    name: Name | None = None
    frequency_mhz: FrequencyMhz
    gain_dbi: Annotated[tuple[GainDbi, ...], Field(max_length=MAX_CHAINS), OneOrMore] = ()
    duty_percent: Percent = 100
    cable_loss_db: LossDb = 0
    mimo: Mimo = "correlated"
    streams: Streams = 1
    distance_mm: DistanceMm | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.has_power:
            raise ValueError("give power_dbm, power_mw, eirp_dbm, erp_dbm or field_dbuv_m")
        if self.chain_count and len(self.gain_dbi) not in (0, 1, self.chain_count):
            raise ValueError(f"{len(self.gain_dbi)} gains for {self.chain_count} powers; give one of each per chain")
        if self.streams > max(self.chain_count, 1):
            raise ValueError(f"{self.streams} streams need as many chains, each with its power")
        return self


class Case(TomlTable):
    rules: Annotated[Name, AnyCase]
    population: Population = "general"
    body: Body = "head-body"
    distance_mm: DistanceMm | None = None
    simultaneous: Flag = False
    extremity_factor: Flag = False
    antenna_spacing_mm: DistanceMm = 0
    transmitters: Annotated[tuple[Transmitter, ...], Field(min_length=1, max_length=MAX_TRANSMITTERS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.extremity_factor and self.body != "limb":
            raise ValueError('extremity_factor needs body = "limb"')
        return self
