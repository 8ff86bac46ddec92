"""Where a radiated or declared figure holds. Outside that, it gives no verdict."""

import re
from collections.abc import Iterable, Iterator

from rfverdict.evaluate.results import Power
from rfverdict.evaluate.rules.base import NEAR_FIELD_MM_MHZ, NERVE_MAX_MHZ, Declared
from rfverdict.model.figures import figure
from rfverdict.model.findings import Step
from rfverdict.model.radio import Evaluated
from rfverdict.model.units import from_db, to_db

ESTIMATE = "its power is estimated from a field that was read inside λ/2π, as is usual for a data link at 13.56 MHz."
_NFC_MHZ = (13.553, 13.567)
_USUAL_RANGE_M = 3
_CHARGER = re.compile(r"charg|power|\b(?:qi|wpt|wlc|wpc)\b", re.IGNORECASE)
_NOISE_DB = 1e-9


def why_unknown(power: Power, distance_mm: float | None, *, estimates: bool = True) -> str:
    """Why a radiated figure does not tell this source's power, if it does not. `estimates` allows NFC's."""
    if (read_m := _read_at_m(power)) is None or (estimates and is_estimated(power)):
        return ""
    reach_m = NEAR_FIELD_MM_MHZ / power.frequency_mhz / 1000
    if read_m < reach_m:
        return f"a field read at {read_m:g} m gives no power, as the near field reaches λ/2π = {figure(reach_m)} m"
    if power.frequency_mhz < NERVE_MAX_MHZ and (distance_mm or 0) / 1000 < reach_m:
        return f"below 10 MHz, a radiated power says nothing of the field inside λ/2π = {figure(reach_m)} m"
    return ""


def is_estimated(power: Power) -> bool:
    """Whether this is a data link at 13.56 MHz, whose field at 3 m filed reports convert although λ/2π is 3.52 m."""
    read_m = _read_at_m(power)
    return (
        read_m is not None
        and _NFC_MHZ[0] <= power.frequency_mhz <= _NFC_MHZ[1]
        and _USUAL_RANGE_M <= read_m < NEAR_FIELD_MM_MHZ / power.frequency_mhz / 1000
        and not _CHARGER.search(f"{power.radio} {power.mode}")
    )


def _read_at_m(power: Power) -> float | None:
    return min((chain.radiated_at_m for chain in power.chains if chain.radiated_at_m is not None), default=None)


def declared_for(entries: Iterable[Evaluated], power: Power, distance_mm: float) -> Declared | None:
    """The highest of each result that holds at this frequency and distance, scaled up to this power."""
    holding = [_scaled(entry, power) for entry in entries if entry.holds_at(power.frequency_mhz, distance_mm)]
    if not holding:
        return None
    return Declared(
        *(max(filter(None, steps), key=lambda s: s.value, default=None) for steps in zip(*holding, strict=True))
    )


def declared_edges_mhz(entries: Iterable[Evaluated]) -> Iterator[float]:
    """The frequencies at which a declared result begins or ceases to hold."""
    return (edge_mhz for entry in entries for edge_mhz in entry.band_mhz or ())


def _scaled(entry: Evaluated, power: Power) -> Declared:
    """A result is scaled up with the power, and never down."""
    excess_db = 0 if entry.power_dbm is None else max(0, _level_dbm(power) - entry.power_dbm)
    how = f" at {entry.power_dbm:g} dBm, raised by {excess_db:.2f} dB" if excess_db > _NOISE_DB else ""

    def step(name: str, value: float | None, unit: str, over: str = "") -> Step | None:
        stated = f"{value:g} {unit.replace('m2', 'm²')} declared" if value and how else "declared"
        return Step(name, value * from_db(excess_db), unit, f"{stated}{how}{over}", entry.source) if value else None

    return Declared(
        step("SAR", entry.sar_1g_w_kg, "W/kg", ", over 1 g"),
        step("SAR", entry.sar_10g_w_kg, "W/kg", ", over 10 g"),
        step("Power density", entry.density_w_m2, "W/m2"),
    )


def _level_dbm(power: Power) -> float:
    """The burst power of the strongest port, or the burst EIRP if that is what the device file gives."""
    if power.radiated_dbm is not None:
        return to_db(power.eirp_mw * 100 / power.duty_percent)
    ports_mw = [from_db(chain.evaluated_dbm or 0) for chain in power.chains]
    return to_db(power.conducted_mw * 100 / power.duty_percent * max(ports_mw) / sum(ports_mw))
