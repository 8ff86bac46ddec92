"""Where a radiated or declared figure holds. Outside that, it gives no verdict."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rfverdict.evaluate.results import Power
from rfverdict.evaluate.rules.base import NEAR_FIELD_MM_MHZ, NERVE_MAX_MHZ, Declared
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.figures import figure
from rfverdict.model.findings import Step
from rfverdict.model.units import NOISE_DB, from_db, to_db

ESTIMATE = (
    "its power is estimated from its radiated field, although it is a coil, as is usual for a data link at 13.56 MHz."
)
_NFC_MHZ = (13.553, 13.567)
_USUAL_RANGE_M = 3
_CHARGER = re.compile(r"charg|power.?trans|wireless.?power|\b(?:qi|wpt|wlc|wpc)\b", re.IGNORECASE)


def why_unknown(power: Power, distance_mm: float | None, *, estimates: bool = True) -> str:
    """Why a radiated figure does not tell this source's power, if it does not. `estimates` allows NFC's."""
    if (read_m := _read_at_m(power)) is None or (estimates and is_estimated(power)):
        return ""
    reach_m = NEAR_FIELD_MM_MHZ / power.frequency_mhz / 1000
    why = ""
    if read_m < reach_m:
        why = f"a field read at {read_m:g} m gives no power, as the near field reaches λ/2π = {figure(reach_m)} m"
    elif (power.frequency_mhz < NERVE_MAX_MHZ or _is_nfc(power)) and (distance_mm or 0) / 1000 < reach_m:
        why = f"a coil's radiated power says nothing of its field inside λ/2π = {figure(reach_m)} m"
    if why and _is_nfc(power) and _is_charger(power):
        return f"{why}, and its name speaks of power transfer, for which no estimate is made"
    return why


def is_estimated(power: Power) -> bool:
    """Whether this is a data link at 13.56 MHz, whose power filed reports take from its field at 3 m or more."""
    return _is_nfc(power) and (_read_at_m(power) or 0) >= _USUAL_RANGE_M and not _is_charger(power)


def _is_nfc(power: Power) -> bool:
    return _NFC_MHZ[0] <= power.frequency_mhz <= _NFC_MHZ[1]


def _is_charger(power: Power) -> bool:
    return bool(_CHARGER.search(f"{power.radio} {power.mode}"))


def _read_at_m(power: Power) -> float | None:
    return min((chain.radiated_at_m for chain in power.chains if chain.radiated_at_m is not None), default=None)


def declared_for(entries: Iterable[Evaluated], power: Power, distance_mm: float) -> Declared | None:
    """The results that hold at this frequency and distance, scaled up to this power."""
    return merged([scaled_to(entry, power) for entry in entries if entry.holds_at(power.frequency_mhz, distance_mm)])


def merged(results: Sequence[Declared]) -> Declared | None:
    """All the SARs of these results, and the highest of their densities."""
    if not results:
        return None
    densest = max(results, key=lambda result: result.density_w_m2.value if result.density_w_m2 else 0)
    return densest._replace(sars_w_kg=tuple(sars for result in results for sars in result.sars_w_kg))


def declared_edges_mhz(entries: Iterable[Evaluated]) -> Iterator[float]:
    """The frequencies at which a declared result begins or ceases to hold."""
    return (edge_mhz for entry in entries for edge_mhz in entry.band_mhz or ())


def scaled_to(entry: Evaluated, power: Power) -> Declared:
    """A result is scaled up with the power, and never down."""
    excess_db = 0 if entry.power_dbm is None else max(0, _level_dbm(power) - entry.power_dbm)
    how = f" at {entry.power_dbm:g} dBm, raised by {excess_db:.2f} dB" if excess_db > NOISE_DB else ""

    def step(name: str, value: float | None, unit: str, over: str = "") -> Step | None:
        stated = f"{value:g} {unit.replace('m2', 'm²')} declared" if value and how else "declared"
        return Step(name, value * from_db(excess_db), unit, f"{stated}{how}{over}", entry.source) if value else None

    return Declared(
        (
            (
                step("SAR", entry.sar_1g_w_kg, "W/kg", ", over 1 g"),
                step("SAR", entry.sar_10g_w_kg, "W/kg", ", over 10 g"),
            ),
        ),
        step("Power density", entry.density_w_m2, "W/m2"),
        entry.distance_mm,
    )


def _level_dbm(power: Power) -> float:
    """The burst power of the strongest port, or the burst EIRP if that is what the device file gives."""
    if power.radiated_dbm is not None:
        return to_db(power.eirp_mw * 100 / power.duty_percent)
    ports_mw = [from_db(chain.evaluated_dbm or 0) for chain in power.chains]
    return to_db(power.conducted_mw * 100 / power.duty_percent * max(ports_mw) / sum(ports_mw))
