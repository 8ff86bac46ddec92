"""What a cap is: the most that a radio rule lets a transmitter send while it is on, whatever the exposure."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from rfverdict.evaluate.results import Unconfirmed
from rfverdict.model.device_classes import DeviceClass
from rfverdict.model.findings import Step
from rfverdict.model.units import DIPOLE_GAIN_DBI, NOISE_DB, UNITS, to_db


@dataclass(frozen=True)
class Cap:
    """One cap in one band. Of a band's caps, the first class that is named is the one assumed."""

    band_mhz: tuple[float, float]
    clause: str
    limit: str  # a number and its unit, as the rule prints them
    on: Literal["conducted", "EIRP", "ERP"]
    classes: tuple[DeviceClass, ...] = ()  # none, if it holds for every device
    per_mhz: float | None = None  # the width in which the limit holds, if it is not for the whole signal
    free_gain_dbi: float | None = None  # a conducted limit falls with the gain above this
    gain_per_db: float = 1  # so many dB of that gain lower it by 1 dB
    cellular: bool = False
    unconfirmed: Unconfirmed | None = None

    @cached_property
    def limit_dbm(self) -> float:
        number, unit = self.limit.split()
        return to_db(UNITS[unit].to_base(float(number)))

    @property
    def text(self) -> str:
        """The cap in words, such as "30 dBm conducted, less the gain above 6 dBi"."""
        words = f"{self.limit} {self.on}"
        if self.per_mhz:
            words += " per MHz" if self.per_mhz == 1 else f" per {self.per_mhz:g} MHz"
        return words if self.free_gain_dbi is None else f"{words}, less {self._cut_text}"

    @property
    def band_text(self) -> str:
        return f"{self.band_mhz[0]:g}–{self.band_mhz[1]:g} MHz"

    @property
    def _cut_text(self) -> str:
        share = "" if self.gain_per_db == 1 else f"1/{self.gain_per_db:g} of "
        return f"{share}the gain above {self.free_gain_dbi:g} dBi"

    def whole_signal_dbm(self, bandwidth_mhz: float) -> float:
        """The limit for all of a signal that is spread evenly, with an ERP turned into EIRP."""
        widths = max(1, bandwidth_mhz / self.per_mhz) if self.per_mhz else 1
        return self.limit_dbm + to_db(widths) + (DIPOLE_GAIN_DBI if self.on == "ERP" else 0)

    def highest_power_dbm(self, gain_dbi: float, bandwidth_mhz: float) -> float:
        """The most conducted power that may go into this gain."""
        limit_dbm = self.whole_signal_dbm(bandwidth_mhz)
        if self.on != "conducted":
            return limit_dbm - gain_dbi
        if self.free_gain_dbi is None:
            return limit_dbm
        return limit_dbm - max(0, gain_dbi - self.free_gain_dbi) / self.gain_per_db

    def highest_gain_dbi(self, power_dbm: float, bandwidth_mhz: float) -> float:
        """The most gain that this conducted power may go into. It is infinite if all gains or none will do."""
        room_db = self.whole_signal_dbm(bandwidth_mhz) - power_dbm
        if self.on != "conducted":
            return room_db
        if room_db < -NOISE_DB:
            return -math.inf
        return math.inf if self.free_gain_dbi is None else self.free_gain_dbi + room_db * self.gain_per_db

    def limit_steps(self, bandwidth_mhz: float) -> tuple[Step, ...]:
        """The steps to `whole_signal_dbm`."""
        stated = Step("Cap", self.limit_dbm, "dBm", self.text, self.clause)
        added = []
        if self.per_mhz and bandwidth_mhz > self.per_mhz:
            added.append(f"10 log({bandwidth_mhz:g} MHz / {self.per_mhz:g} MHz)")
        if self.on == "ERP":
            added.append(f"{DIPOLE_GAIN_DBI} dB")
        if not added:
            return (stated,)
        name = "Cap as EIRP" if self.on == "ERP" else "Cap on the whole signal"
        return stated, Step(name, self.whole_signal_dbm(bandwidth_mhz), "dBm", " + ".join(["cap", *added]))

    @property
    def power_formula(self) -> str:
        if self.on != "conducted":
            return "cap − gain"
        return "the cap" if self.free_gain_dbi is None else f"cap − {self._cut_text}"

    @property
    def gain_formula(self) -> str:
        if self.free_gain_dbi is None:
            return "cap − burst power"
        factor = "" if self.gain_per_db == 1 else f"{self.gain_per_db:g} × "
        return f"{self.free_gain_dbi:g} dBi + {factor}(cap − burst power)"
