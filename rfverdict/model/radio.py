"""The `[[radio]]` tables of a device file."""

from collections.abc import Collection
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rfverdict.model.antennas import Antenna, DirectionalGain
from rfverdict.model.errors import suggestion
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.modes import LTE_TDD_PERCENT, Mode
from rfverdict.model.power import MAX_CHAINS
from rfverdict.model.schema import (
    AnyCase,
    DistanceMm,
    Flag,
    Name,
    Number,
    Percent,
    Seconds,
    Text,
    TomlTable,
    Whole,
    holds,
    no_repeats,
    require_known,
)
from rfverdict.model.technologies import bands_of

Inductive = Literal["data", "power"]
INDUCTIVE_MAX_MHZ = 30


class Coil(TomlTable):
    """What the rules for chargers and for nerve stimulation ask of an inductive radio."""

    power_w: Annotated[Number, Field(gt=0, le=1e6)] | None = None  # the most that one coil transfers
    load_touches: Flag | None = None
    inquiry: Name | None = None  # the regulator's answer, for a charger that misses its conditions
    turns: Annotated[Whole, Field(ge=1, le=100_000)] | None = None
    current_a: Annotated[Number, Field(gt=0, le=10_000)] | None = None  # rms
    diameter_mm: Annotated[DistanceMm, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _whole_winding(self) -> Self:
        if len({value is None for value in (self.turns, self.current_a, self.diameter_mm)}) > 1:
            raise ValueError("turns, current_a and diameter_mm go together")
        return self


class Radio(TomlTable):
    """A transmitter that uses one mode at a time. Bands that run at once are separate radios."""

    name: Name
    inductive: Annotated[Inductive, AnyCase] | None = None
    coil: Coil | None = None
    duty_percent: Percent = 100
    duty_basis: Text | None = None
    longest_burst_s: Seconds | None = None
    mimo_basis: Text | None = None
    modes_add: Flag = False  # whether each mode can use its own duty cycle within one averaging period
    modes_basis: Text | None = None
    markets_basis: Text | None = None
    licensed_service: Text | None = None
    radio_report: Text = ""  # this and the next are as in `[report]`, for this radio alone
    power_source: Text = ""
    radiated_with: Name | None = None  # the name of the antenna on which radiated powers were read
    given_antennas: Annotated[tuple[Antenna, ...], Field(max_length=MAX_CHAINS, alias="antennas")] = ()
    directional_gains: Annotated[tuple[DirectionalGain, ...], Field(max_length=1000)] = ()
    modes: Annotated[tuple[Mode, ...], Field(min_length=1, alias="mode")]
    evaluated: tuple[Evaluated, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        no_repeats("mode", (mode.name for mode in self.modes))
        self._check_kind()
        require_known("evaluated: set", (name for entry in self.evaluated for name in entry.sets), self.antenna_sets)
        names = dict.fromkeys(antenna.name for antenna in self.antennas if antenna.name)
        if self.radiated_with and self.radiated_with not in names:
            advice = suggestion(self.radiated_with, names) if names else "give each antenna a name"
            raise ValueError(f"radiated_with: no antenna has the name {self.radiated_with!r}; {advice}")
        for gain in self.directional_gains:
            self._check_gain(gain)
        for name, fitted in (self.by_set or {"": self}).items():
            for mode in self.modes:
                try:
                    fitted._check(mode, self.ports_of(mode))
                except ValueError as error:
                    whose = f"set {name!r}, " if name else ""
                    raise ValueError(f"{whose}mode {mode.name!r}: {error}") from None
        return self

    def _check_kind(self) -> None:
        radiated = all(keys.radiated for mode in self.modes for keys in mode.keys_by_mhz.values())
        if not (self.given_antennas or self.inductive or radiated):
            raise ValueError("antennas: is required, unless the radio is inductive or all its powers are radiated")
        if self.inductive and self.highest_mhz > INDUCTIVE_MAX_MHZ:
            limit = f"inductive is for coils, up to {INDUCTIVE_MAX_MHZ} MHz"
            raise ValueError(f"{limit}; at {self.highest_mhz:g} MHz, leave it out and give the antennas")
        if self.coil and not self.inductive:
            raise ValueError('coil needs inductive = "data" or "power"')
        if self.coil and self.inductive == "data" and (self.coil.power_w or self.coil.load_touches is not None):
            raise ValueError('a coil with power_w or load_touches transfers power, so it is inductive = "power"')

    def _check_gain(self, gain: DirectionalGain) -> None:
        require_known("directional_gains: mode", gain.modes, self.mode_named)
        require_known("directional_gains: set", filter(None, [gain.antenna_set]), self.antenna_sets)
        place = f"directional_gains: {gain.gain_dbi:g} dBi from {gain.source}"
        if len(self.antenna_sets) > 1 and not gain.antenna_set:
            raise ValueError(f"{place} does not say which set of antennas it is for")
        served = [mode for mode in self.modes if gain.serves(mode) and len(self.ports_of(mode)) > 1]
        if not served:
            raise ValueError(f"{place} fits no mode with several ports")
        inside = [mode for mode in served if gain.band_mhz is None or mode.touches(gain.band_mhz)]
        if not gain.modes and len({(self.ports_of(mode), mode.mimo, mode.streams) for mode in inside}) > 1:
            raise ValueError(f"{place} would serve modes that differ in ports, mimo or streams; give its modes")
        if (
            gain.band_mhz is None
            and len(bands_of(f for m in served for f in (*m.keys_by_mhz, *(m.band_mhz or ())))) > 1
        ):
            raise ValueError(f"{place} would serve several bands; give its band_mhz")

    def _check(self, mode: Mode, ports: tuple[str, ...]) -> None:
        if mode.streams > len(ports):
            raise ValueError(f"{mode.streams} streams need as many ports, and it has {len(ports)}")
        for port in ports:
            if port not in self.ports and self.fitted_set:
                raise ValueError(f"the set has no antenna on the port {port!r}")
            if port not in self.ports:
                raise ValueError(f"no antenna has the port {port!r}; {suggestion(port, self.ports)}")
            changes_mhz = self.gain_changes_mhz(mode)
            between_mhz = [(low + high) / 2 for low, high in pairwise(changes_mhz)]
            for frequency_mhz in (*mode.keys_by_mhz, *changes_mhz, *between_mhz):
                self._check_antennas(mode, port, frequency_mhz)
        for keys in mode.keys_by_mhz.values():
            if keys.chain_count not in (0, len(ports)):
                raise ValueError(f"give a power for each of its ports ({', '.join(ports)}), or list `ports`")
            if keys.radiated and keys.tune_up_dbm:
                raise ValueError("tune_up_dbm is a conducted power; with a radiated one, give tolerance_db")

    def _check_antennas(self, mode: Mode, port: str, frequency_mhz: float) -> None:
        # Two entries whose bands merely meet here are one antenna.
        fitting = [a for a in self.antennas_at(port, frequency_mhz) if frequency_mhz not in (a.band_mhz or ())]
        if len(fitting) > 1 and len(self.ports_of(mode)) > 1 and self.directional_gain_at(mode, frequency_mhz):
            several = f"{port!r} has several antennas at {frequency_mhz:g} MHz"
            raise ValueError(f"{several}, and a directional gain holds for one of them; give each a set")

    @property
    def highest_mhz(self) -> float:
        return max(mhz for mode in self.modes for mhz in mode.band_mhz or mode.keys_by_mhz)

    @cached_property
    def antennas(self) -> tuple[Antenna, ...]:
        """Those of the device file or, if it gives none, one that is taken to have 0 dBi."""
        return self.given_antennas or (Antenna(port="Coil" if self.inductive else "Antenna", gain_dbi=0),)

    @cached_property
    def antenna_sets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(antenna.antenna_set for antenna in self.antennas if antenna.antenna_set))

    @cached_property
    def by_set(self) -> "dict[str, Radio]":
        """The radio with each of its sets of antennas fitted, by the name of the set."""
        return {name: self.with_sets([name]) for name in self.antenna_sets}

    def with_sets(self, names: Collection[str]) -> Self:
        """The radio without the antennas of its other sets."""
        return self.having(given_antennas=tuple(a for a in self.given_antennas if a.antenna_set in (None, *names)))

    @cached_property
    def fitted_set(self) -> str:
        """The name of its set of antennas, if it has exactly one."""
        return self.antenna_sets[0] if len(self.antenna_sets) == 1 else ""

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

    @cached_property
    def _fitting(self) -> dict[tuple[str, float], list[Antenna]]:
        """The answers of `antennas_at`, which is asked several times for each row of a table."""
        return {}

    def antennas_at(self, port: str, frequency_mhz: float) -> list[Antenna]:
        """The antennas that may be on this port at this frequency, from the one that radiates most to the least."""
        if not (fitting := self._fitting.get((port, frequency_mhz))):
            own = (antenna for antenna in self.antennas if antenna.port == port and antenna.covers(frequency_mhz))
            if not (fitting := sorted(own, key=lambda antenna: (-antenna.net_gain_dbi, antenna.cable_loss_db))):
                raise ValueError(f"no antenna on {port!r} states a gain at {frequency_mhz:g} MHz")
            self._fitting[port, frequency_mhz] = fitting
        return fitting

    def antenna_at(self, port: str, frequency_mhz: float) -> Antenna:
        """The antenna that radiates most."""
        return self.antennas_at(port, frequency_mhz)[0]

    def antennas_read(self, port: str, frequency_mhz: float) -> list[Antenna]:
        """The antennas on which a radiated power may have been read, in the same order."""
        fitting = self.antennas_at(port, frequency_mhz)
        return [a for a in fitting if self.radiated_with and a.name == self.radiated_with] or fitting

    def directional_gain_at(self, mode: Mode, frequency_mhz: float) -> DirectionalGain | None:
        """The highest reported gain that holds for this mode and frequency with the antennas that are fitted."""
        fitting = (g for g in self.directional_gains if g.antenna_set in (None, self.fitted_set) and g.serves(mode))
        return max((g for g in fitting if holds(g.band_mhz, frequency_mhz)), key=lambda g: g.gain_dbi, default=None)

    def gain_changes_mhz(self, mode: Mode) -> list[float]:
        """The edges of the mode's band, and the edges of antenna bands inside it."""
        if mode.band_mhz is None:
            return []
        low, high = mode.band_mhz
        bands_mhz = [*(a.band_mhz for a in self.antennas), *(g.band_mhz for g in self.directional_gains)]
        return sorted({low, high} | {f for band_mhz in bands_mhz for f in band_mhz or () if low < f < high})

    def duty_percent_of(self, mode: Mode) -> float:
        """The product's own duty cycle in this mode."""
        if mode.gsm_slots is not None:
            return 100 * mode.gsm_slots / 8
        if mode.lte_tdd_config is not None:
            return LTE_TDD_PERCENT[mode.lte_tdd_config]
        return mode.duty_percent or self.duty_percent
