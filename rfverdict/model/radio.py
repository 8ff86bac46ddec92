"""The `[[radio]]` tables of a device file: antennas, modes and channels."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rfverdict.model.channels import CHANNEL_PLANS, channel_mhz
from rfverdict.model.errors import suggestion
from rfverdict.model.power import MAX_CHAINS, DeclaredPower, Mimo
from rfverdict.model.schema import (
    AnyCase,
    DistanceMm,
    Flag,
    FrequencyMhz,
    GainDbi,
    LossDb,
    Name,
    Number,
    OneOrMore,
    Percent,
    PowerDbm,
    Text,
    TomlTable,
    UpperCase,
    at_most_one,
    no_repeats,
)
from rfverdict.model.tables import TABLE_AS_SOURCE
from rfverdict.model.tuneup import tune_up_maximum_dbm

# Uplink share of LTE TDD configurations 0 to 6, with the longest of special subframes 0 to 9.
LTE_TDD_PERCENT = (63.34, 43.34, 23.34, 31.67, 21.67, 11.67, 53.34)


def _rising(band_mhz: tuple[float, float]) -> tuple[float, float]:
    if band_mhz[0] >= band_mhz[1]:
        raise ValueError("must be [lowest, highest]")
    return band_mhz


def _readable_tune_up(text: str) -> str:
    if not -200 <= tune_up_maximum_dbm(text) <= 150:
        raise ValueError(f"{text!r} is not a believable power in dBm")
    return text


def _known_plan(plan: str) -> str:
    if plan not in CHANNEL_PLANS:
        raise ValueError(f"unknown channel plan {plan!r}; {suggestion(plan, CHANNEL_PLANS)}")
    return plan


BandMhz = Annotated[tuple[FrequencyMhz, FrequencyMhz], AfterValidator(_rising)]
Whole = Annotated[int, Field(strict=True)]
Seconds = Annotated[Number, Field(ge=1e-9, le=1e9)]


class Antenna(TomlTable):
    """Several entries for one port are its gains by band, or alternatives of which the highest counts."""

    port: Name
    gain_dbi: GainDbi
    name: Name | None = None
    band_mhz: BandMhz | None = None
    cable_loss_db: LossDb = 0
    gain_source: Text | None = None

    @property
    def net_gain_dbi(self) -> float:
        return self.gain_dbi - self.cable_loss_db

    def is_from_table(self, file: str = "") -> bool:
        """Whether a draft copied the gain from a customer's table, as the device file marks in gain_source."""
        return (self.gain_source or "").startswith(f"{TABLE_AS_SOURCE} {file}," if file else TABLE_AS_SOURCE)

    def covers(self, frequency_mhz: float) -> bool:
        return self.band_mhz is None or self.band_mhz[0] <= frequency_mhz <= self.band_mhz[1]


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
    frequencies_mhz: Annotated[tuple[FrequencyMhz, ...], OneOrMore] = ()
    channels: Annotated[tuple[Whole, ...], OneOrMore] = ()
    channel_plan: Annotated[Name, AnyCase, AfterValidator(_known_plan)] | None = None
    channel: tuple[Channel, ...] = ()
    band_mhz: BandMhz | None = None
    bandwidth_mhz: Annotated[Number, Field(gt=0, le=20_000)] | None = None
    ports: Annotated[tuple[Name, ...], OneOrMore] = ()
    mimo: Mimo = "correlated"
    mimo_basis: Text | None = None
    duty_percent: Percent | None = None
    duty_basis: Text | None = None
    longest_burst_s: Seconds | None = None
    gsm_slots: Annotated[Whole, Field(ge=1, le=8)] | None = None
    lte_tdd_config: Annotated[Whole, Field(ge=0, le=6)] | None = None
    power_kind: Annotated[Literal["burst", "frame-average"], AnyCase] | None = None
    measure: Flag = True
    method: Annotated[Name, UpperCase] | None = None
    test_duty_percent: Percent | None = None
    test_period_ms: Annotated[Number, Field(gt=0, le=125)] | None = None
    low_reading_reason: Text | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        at_most_one(self, "duty_percent", "gsm_slots", "lte_tdd_config")
        no_repeats("port", self.ports)
        if not self.keys_by_mhz:
            raise ValueError("give frequencies_mhz, channels or band_mhz")
        if self.power_kind == "frame-average" and self.test_duty_percent is None:
            raise ValueError("a frame-average power needs test_duty_percent, the duty cycle that it contains")
        for frequency_mhz in self.keys_by_mhz:
            if self.band_mhz and not self.band_mhz[0] <= frequency_mhz <= self.band_mhz[1]:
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

    @property
    def framed(self) -> bool:
        """Whether its duty cycle is that of a cellular frame, which takes up all the time in which the mode is used."""
        return self.gsm_slots is not None or self.lte_tdd_config is not None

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


class Radio(TomlTable):
    """A transmitter that uses one mode at a time. Bands that run at once are separate radios."""

    name: Name
    duty_percent: Percent = 100
    duty_basis: Text | None = None
    longest_burst_s: Seconds | None = None
    mimo_basis: Text | None = None
    modes_add: Flag = False  # whether each mode can use its own duty cycle within one averaging period
    modes_basis: Text | None = None
    licensed_service: Text | None = None
    radiated_with: Name | None = None  # the name of the antenna on which radiated powers were read
    antennas: Annotated[tuple[Antenna, ...], Field(min_length=1, max_length=MAX_CHAINS)]
    modes: Annotated[tuple[Mode, ...], Field(min_length=1, alias="mode")]
    evaluated: tuple[Evaluated, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        no_repeats("mode", (mode.name for mode in self.modes))
        names = dict.fromkeys(antenna.name for antenna in self.antennas if antenna.name)
        if self.radiated_with and self.radiated_with not in names:
            advice = suggestion(self.radiated_with, names) if names else "give each antenna a name"
            raise ValueError(f"radiated_with: no antenna has the name {self.radiated_with!r}; {advice}")
        for mode in self.modes:
            try:
                self._check(mode)
            except ValueError as error:
                raise ValueError(f"mode {mode.name!r}: {error}") from None
        return self

    def _check(self, mode: Mode) -> None:
        ports = self.ports_of(mode)
        for port in ports:
            if port not in self.ports:
                raise ValueError(f"no antenna has the port {port!r}; {suggestion(port, self.ports)}")
            changes_mhz = self.gain_changes_mhz(mode)
            between_mhz = [(low + high) / 2 for low, high in pairwise(changes_mhz)]
            for frequency_mhz in (*mode.keys_by_mhz, *changes_mhz, *between_mhz):
                self.antenna_at(port, frequency_mhz)
        for keys in mode.keys_by_mhz.values():
            if keys.chain_count not in (0, len(ports)):
                raise ValueError(f"give a power for each of its ports ({', '.join(ports)}), or list `ports`")
            if keys.radiated and keys.tune_up_dbm:
                raise ValueError("tune_up_dbm is a conducted power; with a radiated one, give tolerance_db")

    @cached_property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(antenna.port for antenna in self.antennas))

    @cached_property
    def mode_named(self) -> dict[str, Mode]:
        return {mode.name: mode for mode in self.modes}

    @cached_property
    def modes_with_own_duty(self) -> frozenset[str]:
        """The modes that state a duty cycle of their own, which leaves time in the period for another mode."""
        own = frozenset(mode.name for mode in self.modes if (mode.duty_percent or 100) < 100)
        return own if len(self.modes) > 1 else frozenset()

    def ports_of(self, mode: Mode) -> tuple[str, ...]:
        return mode.ports or self.ports

    def antennas_at(self, port: str, frequency_mhz: float) -> list[Antenna]:
        """The antennas that may be on this port at this frequency, from the one that radiates most to the least."""
        fitting = [a for a in self.antennas if a.port == port and a.covers(frequency_mhz)]
        if not fitting:
            raise ValueError(f"no antenna on {port!r} states a gain at {frequency_mhz:g} MHz")
        return sorted(fitting, key=lambda a: (-a.net_gain_dbi, a.cable_loss_db))

    def antenna_at(self, port: str, frequency_mhz: float) -> Antenna:
        """The antenna that radiates most."""
        return self.antennas_at(port, frequency_mhz)[0]

    def antennas_read(self, port: str, frequency_mhz: float) -> list[Antenna]:
        """The antennas on which a radiated power may have been read, in the same order."""
        fitting = self.antennas_at(port, frequency_mhz)
        return [a for a in fitting if self.radiated_with and a.name == self.radiated_with] or fitting

    def gain_changes_mhz(self, mode: Mode) -> list[float]:
        """The edges of the mode's band, and the edges of antenna bands inside it."""
        if mode.band_mhz is None:
            return []
        low, high = mode.band_mhz
        return sorted({low, high} | {f for a in self.antennas for f in a.band_mhz or () if low < f < high})

    def duty_percent_of(self, mode: Mode) -> float:
        """The product's own duty cycle in this mode."""
        if mode.gsm_slots is not None:
            return 100 * mode.gsm_slots / 8
        if mode.lte_tdd_config is not None:
            return LTE_TDD_PERCENT[mode.lte_tdd_config]
        return mode.duty_percent or self.duty_percent
