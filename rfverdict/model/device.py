"""The device file: what the product is, how it transmits, and how near people come to it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rfverdict.model.family import Variant
from rfverdict.model.filing import ReportKeys
from rfverdict.model.modes import Mode, PowerKeys
from rfverdict.model.modules import Module
from rfverdict.model.power import Body, Population
from rfverdict.model.radio import Radio
from rfverdict.model.readings import Point, Setup
from rfverdict.model.schema import (
    AnyCase,
    DistanceMm,
    Flag,
    Name,
    OneOrMore,
    Text,
    TomlTable,
    no_repeats,
    require_known,
)

MAX_RADIOS = 200
MAX_VARIANTS = 200
Placement = Literal["fixed", "ear", "head", "body", "wrist", "hand"]


class Identity(TomlTable):
    """The `[device]` table. Model and serial identify the sample that readings belong to."""

    name: Name
    model: Name
    serial: Text = ""
    firmware: Text = ""
    description: Text = ""
    manufacturer: Text = ""
    fcc_id: Text = ""
    ic_id: Text = ""


class Condition(TomlTable):
    """One way in which people are near the device."""

    name: Name
    distance_mm: DistanceMm
    antenna_distances_mm: dict[Name, DistanceMm] = Field(default_factory=dict)
    population: Population = "general"
    body: Body = "head-body"
    markets: Annotated[tuple[Annotated[Name, AnyCase], ...], Field(min_length=1), OneOrMore]
    extremity_factor: Flag = False
    implant: Flag = False
    population_basis: Text | None = None
    body_basis: Text | None = None
    distance_basis: Text | None = None
    placement: Annotated[Placement, AnyCase] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        no_repeats("market", self.markets)
        if self.extremity_factor and self.body != "limb":
            raise ValueError('extremity_factor needs body = "limb"')
        if self.implant and (self.distance_mm or (self.population, self.body) != ("general", "head-body")):
            raise ValueError("an implant has distance_mm = 0, and takes no allowance for workers or limbs")
        if self.placement in ("ear", "head", "body") and self.body == "limb":
            raise ValueError(f'what is worn on the {self.placement} cannot have body = "limb"')
        if self.implant and self.antenna_distances_mm:
            raise ValueError("an implant has no antenna_distances_mm")
        return self

    def distance_mm_of(self, ports: Iterable[str], radio: str = "") -> float:
        """The distance of the nearest of a radio's ports, since chains count as one source."""
        given = self.antenna_distances_mm
        return min(given.get(port_of(radio, port), given.get(port, self.distance_mm)) for port in ports)


def port_of(radio: str, port: str) -> str:
    """How `antenna_distances_mm` names one radio's port, where several radios have a port of that name."""
    return f"{radio}/{port}"


class SarPeaks(TomlTable):
    """How far apart the SAR peaks of two radios lie, at the least."""

    condition: Name
    radios: tuple[Name, Name]
    distance_mm: Annotated[DistanceMm, Field(gt=0)]
    source: Name


class Simultaneous(TomlTable):
    """Which radios do not transmit together. Left out, they all do."""

    take_turns: tuple[Annotated[tuple[Name, ...], Field(min_length=2)], ...] = ()
    together: tuple[Annotated[tuple[Name, ...], Field(min_length=1)], ...] = ()
    antenna_spacing_mm: DistanceMm = 0
    sar_peaks: tuple[SarPeaks, ...] = ()
    basis: Text | None = None


class Assessment(TomlTable):
    """The lab's own choices and checks."""

    decision_rule: Annotated[Literal["simple", "guard-band"], AnyCase] = "simple"
    open_questions: Annotated[tuple[Name, ...], OneOrMore] = ()
    rules_checked: dict[Name, Name] = Field(default_factory=dict)
    unused_readings_basis: Text | None = None
    samples_left_out: dict[Name, Name] = Field(default_factory=dict)  # by serial, with the reason
    table_answers: Text | None = None


class Emission(NamedTuple):
    """A radio in one mode on one channel, with all its chains."""

    radio: Radio
    mode: Mode
    frequency_mhz: float
    keys: PowerKeys

    @property
    def points(self) -> list[Point]:
        names = self.radio.name, self.mode.name
        return [Point(*names, port, self.frequency_mhz) for port in self.radio.ports_of(self.mode)]

    @property
    def measurable(self) -> bool:
        """Whether a bench or a power table is expected to give its power."""
        return self.mode.measure and not (self.keys.radiated or self.radio.inductive)


class Device(TomlTable):
    """A whole device file."""

    identity: Annotated[Identity, Field(alias="device")]
    conditions: Annotated[tuple[Condition, ...], Field(min_length=1, max_length=100, alias="condition")]
    radios: Annotated[tuple[Radio, ...], Field(min_length=1, max_length=MAX_RADIOS, alias="radio")]
    simultaneous: Simultaneous | None = None
    modules: Annotated[tuple[Module, ...], Field(max_length=MAX_RADIOS, alias="module")] = ()
    variants: Annotated[tuple[Variant, ...], Field(max_length=MAX_VARIANTS, alias="variant")] = ()
    report: ReportKeys = Field(default_factory=ReportKeys)
    assessment: Assessment = Field(default_factory=Assessment)

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        conditions = [condition.name for condition in self.conditions]
        radios = [radio.name for radio in self.radios]
        no_repeats("condition", conditions)
        no_repeats("radio", radios)
        ports = [name for radio in self.radios for port in radio.ports for name in (port, port_of(radio.name, port))]
        for condition in self.conditions:
            require_known(f"condition {condition.name!r}: port", condition.antenna_distances_mm, ports)
        for radio in self.radios:
            require_known(f"radio {radio.name!r}: condition", (e.condition for e in radio.evaluated), conditions)
        if self.simultaneous:
            for group in self.simultaneous.take_turns + self.simultaneous.together:
                require_known("simultaneous: radio", group, radios)
            for peaks in self.simultaneous.sar_peaks:
                require_known("simultaneous: sar_peaks: condition", [peaks.condition], conditions)
                require_known("simultaneous: sar_peaks: radio", peaks.radios, radios)
                no_repeats("simultaneous: sar_peaks: radio", peaks.radios)
        for module in self.modules:
            require_known(f"module {module.name!r}: radio", module.radios, radios)
        self._check_family()
        return self

    def _check_family(self) -> None:
        no_repeats("variant", (variant.model for variant in self.variants))
        for variant in self.variants:
            place = f"variant {variant.model!r}"
            require_known(f"{place}: radio", variant.radios, self.radio_named)
            require_known(f"{place}: condition", variant.conditions, (each.name for each in self.conditions))
            sets = (name for radio in self.radios if radio.name in self.sets_of(variant) for name in radio.antenna_sets)
            require_known(f"{place}: its radios' antenna set", variant.antenna_sets, sets)
        members = list(map(self.sets_of, self.family))
        for radio in self.radios if members else ():
            owned = [sets[radio.name] for sets in members if radio.name in sets]
            if not owned:
                raise ValueError(f"no variant has the radio {radio.name!r}")
            for name in set(radio.antenna_sets).difference(*owned):
                raise ValueError(f"no variant has the antenna set {name!r} of {radio.name!r}")

    @cached_property
    def family(self) -> tuple[Variant, ...]:
        """Every model, if there are variants. The file's own model has all radios, unless a variant describes it."""
        if not self.variants or any(variant.model == self.identity.model for variant in self.variants):
            return self.variants
        return Variant(model=self.identity.model, differences="The model that was evaluated"), *self.variants

    def sets_of(self, variant: Variant | None) -> dict[str, tuple[str, ...]]:
        """A model's radios, each with the sets of antennas that it may have. With no variant, all of them."""
        radios, sets = (variant.radios, variant.antenna_sets) if variant else ((), ())
        return {
            radio.name: tuple(name for name in radio.antenna_sets if name in sets) or radio.antenna_sets
            for radio in self.radios
            if not radios or radio.name in radios
        }

    def built_as(self, models: Iterable[Variant]) -> Self:
        """The device with only the radios and antennas that one of these models has."""
        owned: dict[str, set[str]] = {}
        for name, sets in (pair for model in models for pair in self.sets_of(model).items()):
            owned.setdefault(name, set()).update(sets)
        return self.having(radios=tuple(r.with_sets(owned[r.name]) for r in self.radios if r.name in owned))

    def as_sample(self, serial: str) -> Self:
        return self.having(identity=self.identity.having(serial=serial))

    @property
    def markets(self) -> list[str]:
        return list(dict.fromkeys(name for condition in self.conditions for name in condition.markets))

    @cached_property
    def radio_named(self) -> dict[str, Radio]:
        return {radio.name: radio for radio in self.radios}

    def emissions(self) -> Iterator[Emission]:
        for radio in self.radios:
            for mode in radio.modes:
                for frequency_mhz, keys in mode.keys_by_mhz.items():
                    yield Emission(radio, mode, frequency_mhz, keys)

    @cached_property
    def setups(self) -> dict[Point, Setup]:
        """Every point that is to be measured."""
        planned = ((emission, self.setup_of(emission)) for emission in self.emissions() if emission.measurable)
        return {point: setup for emission, setup in planned for point in emission.points}

    def setup_of(self, emission: Emission) -> Setup:
        """What a reading of this emission must have been taken with, to be current."""
        identity, mode = self.identity, emission.mode
        return Setup(
            identity.model,
            identity.serial,
            identity.firmware,
            emission.keys.power_setting,
            mode.bandwidth_mhz,
            mode.method,
            mode.test_duty_percent,
            mode.test_period_ms,
            mode.rates,
        )
