"""The bench file: the instruments, the cables and paths that lead to them, and how the transmitter is keyed."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from rfverdict.acquire.bench.dut import Dut, TimeoutS
from rfverdict.acquire.bench.locks import normalised
from rfverdict.acquire.files.path_loss import MAX_LOSS_ROWS
from rfverdict.acquire.methods.uncertainty import Uncertainty
from rfverdict.model.errors import suggestion
from rfverdict.model.schema import (
    Flag,
    FrequencyMhz,
    Name,
    Number,
    OneOrMore,
    Text,
    TomlTable,
    at_most_one,
    no_repeats,
    require_known,
)

SignedDb = Annotated[Number, Field(ge=-100, le=150, allow_inf_nan=False)]
Day = Annotated[date, Field(strict=True)]
Termination = Literal["LF", "CR", "CRLF"]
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


class DueKeys(TomlTable):
    """The keys of anything that is calibrated."""

    calibration_due: Day | None = None
    overdue_reason: Name | None = None


class LossKeys(TomlTable):
    """The keys of anything that has a loss."""

    loss_db: Annotated[float | LossTable | None, WrapValidator(_constant_or_table)] = None
    loss_file: Name | None = None


class InstrumentKeys(DueKeys):
    """An `[instrument.NAME]` table. What kind of instrument it is comes from its own reply."""

    resource: Name
    driver: Name | None = None
    timeout_s: TimeoutS = 10
    baud: Annotated[int, Field(strict=True, ge=300, le=4_000_000)] | None = None  # a serial port
    write_termination: Termination = "LF"
    read_termination: Termination = "LF"
    channel: Literal["A", "B", "C", "D"] | None = None  # of a meter that has several
    sensor: Name | None = None  # the model on that channel, where the meter cannot tell
    zero: Flag = True  # a power sensor
    attenuation_db: Annotated[Number, Field(ge=0, le=70)] = 30  # an analyzer's own attenuator
    max_level_dbm: Annotated[Number, Field(ge=-60, le=30)] = 0  # a generator is never set higher

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.baud and not self.resource.upper().startswith("ASRL"):
            raise ValueError("baud is for a serial port, whose resource is like ASRL4::INSTR for COM4")
        return self


class CableKeys(LossKeys, DueKeys):
    """A `[cable.NAME]` table, for a cable, a pad or any other part of a path. Until it is calibrated it has no loss."""

    serial: Name = ""
    calibrated_on: Day | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        at_most_one(self, "loss_db", "loss_file")
        if self.calibrated_on and self.calibration_due and self.calibration_due < self.calibrated_on:
            raise ValueError("calibration_due lies before calibrated_on")
        return self


class SignalPath(LossKeys):
    """The cables, attenuators and switch from an antenna port to an instrument."""

    port: Name
    instrument: Name
    cables: Annotated[tuple[Name, ...], OneOrMore] = ()
    amplified: Flag = False
    switch: Name | None = None
    position: Name | None = None
    radios: Annotated[tuple[Name, ...], OneOrMore] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.loss_db is not None) + (self.loss_file is not None) + bool(self.cables) != 1:
            raise ValueError("give either loss_db or loss_file, or else name its cables")
        no_repeats("cable", self.cables)
        if (self.switch is None) != (self.position is None):
            raise ValueError("switch and position go together")
        return self

    def __str__(self) -> str:
        return f"path {self.port!r} to {self.instrument!r}"

    def serves(self, radio: str, port: str) -> bool:
        return port == self.port and (not self.radios or radio in self.radios)


class Equipment(TomlTable):
    """What a bench has, however it is connected."""

    info: Annotated[Info, Field(alias="bench")]
    instruments: Annotated[dict[Name, InstrumentKeys], Field(min_length=1, max_length=100, alias="instrument")]
    cables: Annotated[dict[Name, CableKeys], Field(max_length=1000, alias="cable", default_factory=dict)]
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)


class UnwiredBench(Equipment):
    """A bench file as a calibration reads it. Its paths may lack their losses, or be missing, and so may `[dut]`."""

    dut: object = None
    path: object = None


class Bench(Equipment):
    """A whole bench file."""

    dut: Dut
    paths: Annotated[tuple[SignalPath, ...], Field(min_length=1, max_length=1000, alias="path")]

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        bauds = {(normalised(c.serial_port), c.baud_rate) for c in self.dut.controls.values() if c.serial_port}
        no_repeats("a baud rate for the serial port", (name for name, _ in bauds))
        no_repeats("resource", (normalised(keys.resource) for keys in self.instruments.values()))
        for path in self.paths:
            require_known(f"path {path.port!r}: cable", path.cables, self.cables)
            for name in filter(None, (path.instrument, path.switch)):
                if name not in self.instruments:
                    raise ValueError(
                        f"path {path.port!r}: instrument {name!r} is not in this file; "
                        + suggestion(name, self.instruments)
                    )
        return self
