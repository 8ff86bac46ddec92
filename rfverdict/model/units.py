"""Conversions between units. Each is written once, here."""

import math
from typing import NamedTuple

DIPOLE_GAIN_DBI = 2.15
NOISE_DB = 1e-9  # levels that differ by less than this differ only by the noise of arithmetic


def from_db(level_db: float) -> float:
    """dB to a power ratio, and so dBm to mW."""
    return math.pow(10, level_db / 10)


def to_db(ratio: float) -> float:
    """A power ratio to dB, and so mW to dBm."""
    return 10 * math.log10(ratio)


def to_erp_mw(eirp_mw: float) -> float:
    return eirp_mw / from_db(DIPOLE_GAIN_DBI)


def field_to_eirp_dbm(field_dbuv_m: float, distance_m: float) -> float:
    """The EIRP that gives this far field in free space: (E d)² / 30."""
    return field_dbuv_m + 2 * to_db(distance_m) - to_db(30) - 90


def duty_correction_db(duty_percent: float) -> float:
    """How far burst power lies above the mean over on and off time."""
    return to_db(100 / duty_percent)


class Unit(NamedTuple):
    kind: str
    size: float  # in mW, cm, MHz, mW/cm², V/m, A/m or as a ratio; for decibels, the size of 0 dB
    in_db: bool = False

    def to_base(self, number: float) -> float:
        return self.size * (from_db(number) if self.in_db else number)

    def from_base(self, amount: float) -> float:
        if not self.in_db:
            return amount / self.size
        return to_db(amount / self.size) if amount > 0 else -math.inf


MW_PER = {"kW": 1e6, "W": 1e3, "mW": 1.0, "uW": 1e-3, "nW": 1e-6}
MHZ_PER = {"Hz": 1e-6, "kHz": 1e-3, "MHz": 1.0, "GHz": 1e3}
UNITS = {
    "": Unit("ratio", 1),
    "%": Unit("ratio", 0.01),
    "dBm": Unit("power", 1, in_db=True),
    "dBW": Unit("power", 1e3, in_db=True),
    "dBi": Unit("gain", 1, in_db=True),
    "dBd": Unit("gain", from_db(DIPOLE_GAIN_DBI), in_db=True),
    "numeric": Unit("gain", 1),
    "V/m": Unit("field in V/m", 1),
    "mV/m": Unit("field in V/m", 1e-3),
    "A/m": Unit("field in A/m", 1),
    "mA/m": Unit("field in A/m", 1e-3),
    "m": Unit("distance", 100),
    "cm": Unit("distance", 1),
    "mm": Unit("distance", 0.1),
    **{name: Unit("frequency", size) for name, size in MHZ_PER.items()},
    **{name: Unit("power", size) for name, size in MW_PER.items()},
    **{f"{name}/cm2": Unit("power density", size) for name, size in MW_PER.items()},
    **{f"{name}/m2": Unit("power density", size / 1e4) for name, size in MW_PER.items()},
}
UNITS_IN_LOWER_CASE = {name.lower(): unit for name, unit in UNITS.items()}
