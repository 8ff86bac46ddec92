"""The `[[radio]]` tables of a device file."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from rfverdict.model.antennas import Antenna
from rfverdict.model.errors import suggestion
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.modes import LTE_TDD_PERCENT, Mode
from rfverdict.model.power import MAX_CHAINS
from rfverdict.model.schema import Flag, Name, Percent, Seconds, Text, TomlTable, no_repeats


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
