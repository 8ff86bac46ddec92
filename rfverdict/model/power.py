"""The keys by which a transmitter's power is declared, in a device file or a calculator case."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rfverdict.model.schema import (
    AnyCase,
    Number,
    OneOrMore,
    PowerDbm,
    PowerMw,
    ToleranceDb,
    TomlTable,
    at_most_one,
)

MAX_CHAINS = 256
PORTABLE_MM = 200.0  # nearer than this, a device is portable
POWER_KEYS = ("power_dbm", "power_mw", "eirp_dbm", "erp_dbm", "field_dbuv_m")

Mimo = Annotated[Literal["correlated", "uncorrelated", "sum-eirp", "max-gain", "cdd", "beamforming"], AnyCase]
Streams = Annotated[int, Field(strict=True, ge=1, le=MAX_CHAINS)]
Population = Annotated[Literal["general", "occupational"], AnyCase]
Body = Annotated[Literal["head-body", "limb"], AnyCase]


class DeclaredPower(TomlTable):
    """Conducted power per chain, or radiated power for the whole transmitter."""

    power_dbm: Annotated[tuple[PowerDbm, ...], Field(max_length=MAX_CHAINS), OneOrMore] = ()
    power_mw: Annotated[tuple[PowerMw, ...], Field(max_length=MAX_CHAINS), OneOrMore] = ()
    eirp_dbm: PowerDbm | None = None
    erp_dbm: PowerDbm | None = None
    field_dbuv_m: Annotated[Number, Field(ge=-100, le=250)] | None = None
    field_distance_m: Annotated[Number, Field(ge=0.001, le=10_000)] | None = None
    tolerance_db: ToleranceDb | None = None

    @model_validator(mode="after")
    def _one_power(self) -> Self:
        at_most_one(self, *POWER_KEYS)
        if (self.field_dbuv_m is None) != (self.field_distance_m is None):
            raise ValueError("field_dbuv_m and field_distance_m go together")
        return self

    @property
    def radiated(self) -> bool:
        return self.eirp_dbm is not None or self.erp_dbm is not None or self.field_dbuv_m is not None

    @property
    def chain_count(self) -> int:
        """How many conducted powers are given."""
        return len(self.power_dbm or self.power_mw)

    @property
    def has_power(self) -> bool:
        return self.radiated or self.chain_count > 0
