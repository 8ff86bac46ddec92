"""The bench file: the instruments, the paths that lead to them, and how the transmitter is keyed."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from rfverdict.acquire.bench.dut import Dut, TimeoutS
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.files.path_loss import MAX_LOSS_ROWS
from rfverdict.acquire.methods.uncertainty import Uncertainty
from rfverdict.model.errors import suggestion
from rfverdict.model.schema import Flag, FrequencyMhz, Name, Number, OneOrMore, Text, TomlTable, no_repeats

SignedDb = Annotated[Number, Field(ge=-100, le=150, allow_inf_nan=False)]
LossTable = tuple[tuple[FrequencyMhz, SignedDb], ...]


def _constant_or_table(value: Any, _: object) -> float | LossTable:
    # Only the form that was written is checked, or each mistake would be reported once for each form.
    if not isinstance(value, list | tuple):
        return TypeAdapter[float](SignedDb).validate_python(value)
    pairs = all(isinstance(row, list | tuple) and len(row) == 2 for row in value)
    if not pairs or not 2 <= len(value) <= MAX_LOSS_ROWS:
        raise ValueError(f"must be a number, or 2 to {MAX_LOSS_ROWS} rows: [[2400, 20.4], [6000, 21.3]]")
    table = TypeAdapter[LossTable](LossTable).validate_python(value)
    if any(low[0] >= high[0] for low, high in pairwise(table)):
        raise ValueError("the frequencies must rise from row to row")
    return table


class Info(TomlTable):
    """The `[bench]` table."""

    name: Name
    operator: Text = ""
    visa_library: Name = "@py"
    retries: Annotated[int, Field(strict=True, ge=0, le=10)] = 2


class InstrumentKeys(TomlTable):
    """An `[instrument.NAME]` table. What kind of instrument it is comes from its own reply."""

    resource: Name
    driver: Name | None = None
    timeout_s: TimeoutS = 10
    calibration_due: Annotated[date, Field(strict=True)] | None = None
    overdue_reason: Name | None = None
    zero: Flag = True  # a power sensor
    attenuation_db: Annotated[Number, Field(ge=0, le=70)] = 30  # an analyzer's own attenuator


class SignalPath(TomlTable):
    """The cables, attenuators and switch from an antenna port to an instrument."""

    port: Name
    instrument: Name
    loss_db: Annotated[float | LossTable | None, WrapValidator(_constant_or_table)] = None
    loss_file: Name | None = None
    amplified: Flag = False
    switch: Name | None = None
    position: Name | None = None
    radios: Annotated[tuple[Name, ...], OneOrMore] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.loss_db is None) == (self.loss_file is None):
            raise ValueError("give either loss_db or loss_file")
        if (self.switch is None) != (self.position is None):
            raise ValueError("switch and position go together")
        return self

    def __str__(self) -> str:
        return f"path {self.port!r} to {self.instrument!r}"

    def serves(self, radio: str, port: str) -> bool:
        return port == self.port and (not self.radios or radio in self.radios)


class Bench(TomlTable):
    """A whole bench file."""

    info: Annotated[Info, Field(alias="bench")]
    instruments: Annotated[dict[Name, InstrumentKeys], Field(min_length=1, max_length=100, alias="instrument")]
    dut: Dut
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    paths: Annotated[tuple[SignalPath, ...], Field(min_length=1, max_length=1000, alias="path")]

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        bauds = {(normalised(c.serial_port), c.baud_rate) for c in self.dut.controls.values() if c.serial_port}
        no_repeats("a baud rate for the serial port", (name for name, _ in bauds))
        no_repeats("resource", (normalised(keys.resource) for keys in self.instruments.values()))
        for path in self.paths:
            for name in filter(None, (path.instrument, path.switch)):
                if name not in self.instruments:
                    raise ValueError(
                        f"path {path.port!r}: instrument {name!r} is not in this file; "
                        + suggestion(name, self.instruments)
                    )
        return self
