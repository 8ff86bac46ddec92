"""Where a radiated or declared figure holds. Outside that, it gives no verdict."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from rfverdict.evaluate.results import Power
from rfverdict.evaluate.rules.base import MEASURE_FIELDS, NEAR_FIELD_MM_MHZ, NERVE_MAX_MHZ, Declared
from rfverdict.evaluate.rules.density import FREE_SPACE_OHM
from rfverdict.model.evaluated import Evaluated
from rfverdict.model.figures import figure, unit_text
from rfverdict.model.findings import Step, joined
from rfverdict.model.units import NOISE_DB, from_db, to_db

ESTIMATE = (
    "its power is estimated from its radiated field, although it is a coil, as is usual for a data link at 13.56 MHz."
)
_NFC_MHZ = (13.11, 14.01)  # the band of 47 CFR 15.225
_USUAL_RANGE_M = 3
_CHARGER = re.compile(r"charg|power.?trans|wireless.?power|\b(?:qi|wpt|wlc|wpc)\b", re.IGNORECASE)


def why_unknown(power: Power, distance_mm: float | None, *, estimates: bool = True) -> str:
    """Why the source's power cannot be relied on, or "" if it can. `estimates` accepts the estimate for NFC."""
    if power.inductive == "power":
        return joined("only measured fields or a SAR show that power transfer complies; ", MEASURE_FIELDS)
    if not power.stated:
        return joined("it has no power, and no measured field that holds here; ", MEASURE_FIELDS)
    if (read_m := _read_at_m(power)) is None or (estimates and is_estimated(power)):
        return ""
    reach_m = NEAR_FIELD_MM_MHZ / power.frequency_mhz / 1000
    why = ""
    if read_m < reach_m:
        why = f"a field read at {read_m:g} m gives no power, as the near field reaches λ/2π = {figure(reach_m)} m"
    elif _is_coil(power) and (distance_mm or 0) / 1000 < reach_m:
        why = f"a coil's radiated power says nothing of its field inside λ/2π = {figure(reach_m)} m"
    if why and _is_nfc(power) and _is_charger(power):
        return f"{why}, and its name speaks of power transfer, for which no estimate is made"
    return why


def is_estimated(power: Power) -> bool:
    """Whether this is a data link at 13.56 MHz, whose power filed reports take from its field at 3 m or more."""
    return _is_nfc(power) and (_read_at_m(power) or 0) >= _USUAL_RANGE_M and not _is_charger(power)


def loop_field(power: Power, distance_mm: float) -> Step | None:
    """The magnetic field that a small coil gives nearer in, if its field was read at a known distance."""
    read_m = _read_at_m(power) or math.inf
    if math.isinf(read_m):
        return None
    read_a_m = math.sqrt(30 * power.eirp_mw / 1000) / read_m / FREE_SPACE_OHM
    # A figure for 30 m is mostly one from 3 m, less 40 dB a decade.
    usual_a_m = read_a_m * (read_m / _USUAL_RANGE_M) ** 2
    return Step("Magnetic field", usual_a_m * (1000 * _USUAL_RANGE_M / distance_mm) ** 3, "A/m", "H × (3 m / d)³")


def transfers_power(power: Power) -> bool:
    """Whether this is a charger, by its key or, at a charger's frequencies, by its name."""
    return power.inductive == "power" or (power.frequency_mhz < NERVE_MAX_MHZ and _is_charger(power))


def _is_nfc(power: Power) -> bool:
    return _NFC_MHZ[0] <= power.frequency_mhz <= _NFC_MHZ[1]


def _is_coil(power: Power) -> bool:
    return bool(power.inductive) or power.frequency_mhz < NERVE_MAX_MHZ or _is_nfc(power)


def _is_charger(power: Power) -> bool:
    return power.inductive == "power" or bool(_CHARGER.search(f"{power.radio} {power.mode}"))


def _read_at_m(power: Power) -> float | None:
    return min((chain.radiated_at_m for chain in power.chains if chain.radiated_at_m is not None), default=None)


def declared_for(
    entries: Iterable[Evaluated], power: Power, distance_mm: float, *, with_peak: bool = False
) -> Declared | None:
    """The results that hold at this frequency and distance, scaled up to this power."""
    fitting = (entry for entry in entries if entry.holds_with(power.antenna_set))
    holding = (entry for entry in fitting if entry.holds_at(power.frequency_mhz, distance_mm))
    return merged([scaled_to(entry, power, with_peak=with_peak) for entry in holding])


def merged(results: Sequence[Declared]) -> Declared | None:
    """All the SARs of these results, and the highest of each of their other figures."""
    if not results:
        return None

    def highest(steps: Iterable[Step | None]) -> Step | None:
        return max(filter(None, steps), key=lambda step: step.value, default=None)

    densest = max(results, key=lambda result: result.density_w_m2.value if result.density_w_m2 else 0)
    return densest._replace(
        sars_w_kg=tuple(sars for result in results for sars in result.sars_w_kg),
        absorbed_w_m2=highest(result.absorbed_w_m2 for result in results),
        electric_v_m=highest(result.electric_v_m for result in results),
        magnetic_a_m=highest(result.magnetic_a_m for result in results),
    )


def declared_edges_mhz(entries: Iterable[Evaluated]) -> Iterator[float]:
    """The frequencies at which a declared result begins or ceases to hold."""
    return (edge_mhz for entry in entries for edge_mhz in entry.band_mhz or ())


def scaled_to(entry: Evaluated, power: Power, *, with_peak: bool = False) -> Declared:
    """A result is scaled up with the power, and never down. `with_peak` lets half its density over 1 cm² count."""
    excess_db = max(0, _level_dbm(power) - entry.power_dbm) if entry.power_dbm is not None and power.stated else 0
    how = f" at {entry.power_dbm:g} dBm, raised by {excess_db:.2f} dB" if excess_db > NOISE_DB else ""

    def step(name: str, value: float | None, unit: str, over: str = "", exponent: float = 1) -> Step | None:
        stated = f"{value:g} {unit_text(unit)} declared" if value and how else "declared"
        factor = from_db(excess_db * exponent)
        return Step(name, value * factor, unit, f"{stated}{how}{over}", entry.source) if value else None

    def density(name: str, w_m2: float | None) -> Step | None:
        if with_peak and w_m2 and (peak_w_m2 := entry.over_1cm2_w_m2 or 0) > 2 * w_m2:
            return step(name, peak_w_m2 / 2, "W/m2", f", half of {peak_w_m2:g} W/m² over 1 cm²")
        return step(name, w_m2, "W/m2")

    over_1_g = step("SAR", entry.sar_1g_w_kg, "W/kg", ", over 1 g")
    over_10_g = step("SAR", entry.sar_10g_w_kg, "W/kg", ", over 10 g")
    return Declared(
        sars_w_kg=((over_1_g, over_10_g),),
        density_w_m2=density("Power density", entry.density_w_m2),
        density_at_mm=entry.distance_mm,
        absorbed_w_m2=density("Absorbed power density", entry.absorbed_w_m2),
        electric_v_m=step("Electric field", entry.e_v_m, "V/m", exponent=0.5),
        magnetic_a_m=step("Magnetic field", entry.h_a_m, "A/m", exponent=0.5),
    )


def _level_dbm(power: Power) -> float:
    """The burst power of the strongest port, or the burst EIRP if that is what the device file gives."""
    if power.radiated_dbm is not None:
        return to_db(power.eirp_mw * 100 / power.duty_percent)
    ports_mw = [from_db(chain.evaluated_dbm or 0) for chain in power.chains]
    return to_db(power.conducted_mw * 100 / power.duty_percent * max(ports_mw) / sum(ports_mw))
