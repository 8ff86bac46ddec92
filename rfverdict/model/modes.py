"""The `[[radio.mode]]` tables of a device file, with their channels."""

from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rfverdict.model.cellular import check_in_uplink, uplink_mhz
from rfverdict.model.channels import CHANNEL_PLANS, channel_mhz
from rfverdict.model.device_classes import DeviceClass
from rfverdict.model.errors import suggestion
from rfverdict.model.power import DeclaredPower, Mimo, Streams
from rfverdict.model.schema import (
    AnyCase,
    BandMhz,
    Flag,
    FrequencyMhz,
    Markets,
    Name,
    Number,
    OneOrMore,
    Percent,
    Seconds,
    Text,
    UpperCase,
    Whole,
    at_most_one,
    holds,
    no_repeats,
)
from rfverdict.model.tuneup import tune_up_maximum_dbm

# Uplink share of LTE TDD configurations 0 to 6, with the longest of special subframes 0 to 9.
LTE_TDD_PERCENT = (63.34, 43.34, 23.34, 31.67, 21.67, 11.67, 53.34)


def _readable_tune_up(text: str) -> str:
    if not -200 <= tune_up_maximum_dbm(text) <= 150:
        raise ValueError(f"{text!r} is not a believable power in dBm")
    return text


def _known_plan(plan: str) -> str:
    if plan not in CHANNEL_PLANS:
        raise ValueError(f"unknown channel plan {plan!r}; {suggestion(plan, CHANNEL_PLANS)}")
    return plan


def _has_uplink(band: str) -> str:
    uplink_mhz(band)
    return band


class PowerKeys(DeclaredPower):
    """What a mode declares for all its channels, and a channel may declare for itself."""

    tune_up_dbm: Annotated[Name, AfterValidator(_readable_tune_up)] | None = None
    power_setting: Name | None = None

    @model_validator(mode="after")
    def _one_allowance(self) -> Self:
        at_most_one(self, "tolerance_db", "tune_up_dbm")
        return self

    @cached_property
    def tune_up_max_dbm(self) -> float | None:
        return None if self.tune_up_dbm is None else tune_up_maximum_dbm(self.tune_up_dbm)


class Channel(PowerKeys):
    """One channel whose power, tune-up or setting differs from its mode's."""

    frequency_mhz: FrequencyMhz | None = None
    number: Whole | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if (self.frequency_mhz is None) == (self.number is None):
            raise ValueError("give either frequency_mhz or number")
        return self


class Mode(PowerKeys):
    """One way in which a radio transmits. Its ports transmit together; modes never do."""

    name: Name
    markets: Markets = ()  # left out, all of them
    frequencies_mhz: Annotated[tuple[FrequencyMhz, ...], OneOrMore] = ()
    channels: Annotated[tuple[Whole, ...], OneOrMore] = ()
    channel_plan: Annotated[Name, AnyCase, AfterValidator(_known_plan)] | None = None
    channel: tuple[Channel, ...] = ()
    band_mhz: BandMhz | None = None
    cellular_band: Annotated[Name, AfterValidator(_has_uplink)] | None = None
    device_class: Annotated[tuple[Annotated[DeviceClass, AnyCase], ...], OneOrMore] = ()
    bandwidth_mhz: Annotated[Number, Field(gt=0, le=20_000)] | None = None
    ports: Annotated[tuple[Name, ...], OneOrMore] = ()
    mimo: Mimo = "correlated"
    streams: Streams = 1  # the fewest that the mode can use
    mimo_basis: Text | None = None
    duty_percent: Percent | None = None
    duty_basis: Text | None = None
    longest_burst_s: Seconds | None = None
    gsm_slots: Annotated[Whole, Field(ge=1, le=8)] | None = None
    lte_tdd_config: Annotated[Whole, Field(ge=0, le=6)] | None = None
    power_kind: Annotated[Literal["burst", "frame-average"], AnyCase] | None = None
    tune_up_for: Annotated[Literal["port", "total"], AnyCase] = "port"
    measure: Flag = True
    method: Annotated[Name, UpperCase] | None = None
    test_duty_percent: Percent | None = None
    test_period_ms: Annotated[Number, Field(gt=0, le=120_000)] | None = None
    low_reading_reason: Text | None = None
    rates: Annotated[tuple[Name, ...], OneOrMore] = ()

    @model_validator(mode="before")
    @classmethod
    def _uplink_as_band(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("cellular_band"), str) and "band_mhz" not in data:
            with suppress(ValueError):  # the key's own check says what is wrong with it
                return {**data, "band_mhz": uplink_mhz(data["cellular_band"])}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        at_most_one(self, "duty_percent", "gsm_slots", "lte_tdd_config")
        no_repeats("port", self.ports)
        no_repeats("rate", self.rates)
        if not self.keys_by_mhz:
            raise ValueError("give frequencies_mhz, channels or band_mhz")
        if self.power_kind == "frame-average" and self.test_duty_percent is None:
            raise ValueError("a frame-average power needs test_duty_percent, the duty cycle that it contains")
        if self.cellular_band:
            for frequency_mhz in (*self.keys_by_mhz, *(self.band_mhz or ())):
                check_in_uplink(self.cellular_band, frequency_mhz)
        for frequency_mhz in self.keys_by_mhz:
            if not holds(self.band_mhz, frequency_mhz):
                raise ValueError(f"{frequency_mhz:g} MHz lies outside band_mhz")
        return self

    @cached_property
    def keys_by_mhz(self) -> dict[float, PowerKeys]:
        """Every channel with the keys that hold for it. A bare band stands as its two edges."""
        listed = [*self.frequencies_mhz, *(channel_mhz(self.channel_plan, n) for n in self.channels)]
        own = [c.frequency_mhz or channel_mhz(self.channel_plan, c.number or 0) for c in self.channel]
        no_repeats("frequency", listed)
        no_repeats("frequency", own)
        keys: dict[float, PowerKeys] = dict.fromkeys(listed if listed or own else self.band_mhz or (), self)
        keys.update(zip(own, map(self._merged, self.channel), strict=True))
        return dict(sorted(keys.items()))

    def channel_number(self, frequency_mhz: float) -> int | None:
        """The number that the file gave this channel, or else the only one that its plan has there."""
        plan = CHANNEL_PLANS.get(self.channel_plan or "", {})
        there = [number for number, mhz in plan.items() if mhz == frequency_mhz]
        given = [number for number in there if number in (*self.channels, *(own.number for own in self.channel))]
        numbers = given or there
        return numbers[0] if len(numbers) == 1 else None

    @property
    def framed(self) -> bool:
        """Whether its duty cycle is that of a cellular frame, which takes up all the time in which the mode is used."""
        return self.gsm_slots is not None or self.lte_tdd_config is not None

    def touches(self, band_mhz: tuple[float, float]) -> bool:
        """Whether any of its channels, or any part of its band, lies inside this band."""
        spans_mhz = [self.band_mhz] if self.band_mhz else [(mhz, mhz) for mhz in self.keys_by_mhz]
        return any(start < band_mhz[1] and band_mhz[0] < stop for start, stop in spans_mhz)

    def _merged(self, channel: Channel) -> PowerKeys:
        """Power and allowance are each taken whole, from the channel if it has them."""
        power = channel if channel.has_power else self
        allowance = channel if channel.tolerance_db is not None or channel.tune_up_dbm else self
        return PowerKeys.model_construct(
            None,
            **{key: getattr(power, key) for key in DeclaredPower.model_fields if key != "tolerance_db"},
            tolerance_db=allowance.tolerance_db,
            tune_up_dbm=allowance.tune_up_dbm,
            power_setting=channel.power_setting or self.power_setting,
        )
