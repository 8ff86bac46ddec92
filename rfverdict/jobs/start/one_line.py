"""The one-line calculator: quantities known by their units become a device with one radio."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rfverdict.evaluate.engine import check_names, evaluate
from rfverdict.evaluate.results import Evaluation
from rfverdict.evaluate.rules import DEFAULT_MARKETS
from rfverdict.jobs import StrPath
from rfverdict.jobs.lab import with_lab_checks
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.findings import Finding, in_order
from rfverdict.model.schema import validate
from rfverdict.model.units import UNITS_IN_LOWER_CASE, Unit, to_db

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_QUANTITY = re.compile(rf"(?:({_NUMBER})-)?({_NUMBER}) ?([a-zA-Zµ%]+)(?:,? +|$)")
# From the base unit of each kind to that of a device file.
_KINDS: dict[str, Callable[[float], float]] = {
    "frequency": float,
    "power": to_db,
    "gain": to_db,
    "distance": lambda cm: 10 * cm,
    "tolerance": float,
    "ratio": lambda share: 100 * share,
}
_UNITS = UNITS_IN_LOWER_CASE | {"db": Unit("tolerance", 1)}
_EXAMPLE = "as in: 2.44GHz 18dBm 3dBi 20cm"


def is_quantity(argument: str) -> bool:
    return bool(_QUANTITY.match(argument)) and not Path(argument).exists()


def evaluate_line(
    line: str,
    *,
    markets: Sequence[str] = (),
    eirp: bool = False,
    limb: bool = False,
    occupational: bool = False,
    lab: StrPath | None = None,
) -> Evaluation:
    """Evaluate one transmitter from quantities that are known by their units.

    Args:
        line: Such as "2.44GHz 18dBm 3dBi 20cm". A figure in dB is the tolerance, and one in % the duty cycle.
        markets: The ids of the markets; else fcc and ised.
        eirp: The power is EIRP, not conducted.
        limb: The device is worn or held on a limb only.
        occupational: Use the occupational limits.
        lab: As for `evaluate_device`. The search starts in the current folder.
    """
    given, band = _quantities(line)
    for kind in ("frequency", "power", "distance"):
        if not given[kind]:
            raise InputError(f"the {kind} is missing, {_EXAMPLE}")
    for kind in ("distance", "tolerance", "duty cycle", *(["power"] if eirp else [])):
        if len(given[kind]) > 1:
            raise InputError(f"give only one {kind}")
    gains_dbi = given["gain"] or [0]
    gains_dbi = gains_dbi * len(given["power"]) if len(gains_dbi) == 1 else gains_dbi
    mode: dict[str, Any] = {
        "name": "as given",
        "band_mhz" if band else "frequencies_mhz": given["frequency"],
        "power_kind": "burst",
        "tolerance_db": next(iter(given["tolerance"]), None),
        "duty_percent": next(iter(given["duty cycle"]), None),
        **({"eirp_dbm": given["power"][0]} if eirp else {"power_dbm": given["power"]}),
    }
    antennas = [{"port": f"chain {index}", "gain_dbi": gain_dbi} for index, gain_dbi in enumerate(gains_dbi)]
    condition = {
        "name": "Limb" if limb else "Head and body",
        "distance_mm": given["distance"][0],
        "markets": markets or DEFAULT_MARKETS,
        "body": "limb" if limb else "head-body",
        "population": "occupational" if occupational else "general",
    }
    radio = {"name": "Radio", "antennas": antennas, "mode": [mode]}
    tables = {"device": {"name": "Calculator", "model": "Calculator"}, "condition": [condition], "radio": [radio]}
    device = validate(Device, tables, line)
    check_names(device)  # first, so that a wrong market is not blamed on the settings file
    evaluation = evaluate(with_lab_checks(device, lab, Path())[0])
    assumed = [] if given["gain"] else [Finding("warning", "No gain is given, so 0 dBi is assumed.", "no-gain")]
    findings = (finding for finding in evaluation.findings if finding.code != "no-basis")  # a line can give none
    return replace(evaluation, findings=in_order([*assumed, *findings]))


def _quantities(line: str) -> tuple[dict[str, list[float]], bool]:
    """The figures by kind, in MHz, dBm, dBi and mm, and whether the frequencies are a band's edges."""
    given: dict[str, list[float]] = defaultdict(list)
    rest, band = line.replace("−", "-").strip(), False
    while rest:
        found = _QUANTITY.match(rest)
        unit = _UNITS.get(found[3].lower().replace("µ", "u")) if found and found[3] != "MW" else None
        if not found or unit is None or (found[1] and unit.kind != "frequency"):
            raise InputError(f"cannot read {rest.split()[0]!r}: write a number with a point, and its unit, {_EXAMPLE}")
        try:
            numbers = (unit.to_base(float(number)) for number in found.group(1, 2) if number)
            given["duty cycle" if unit.kind == "ratio" else unit.kind] += [
                float(f"{_KINDS[unit.kind](n):.14g}") for n in numbers
            ]
        except (ValueError, OverflowError):
            raise InputError(f"{found[0].strip()}: out of range; a power in watts must be above zero") from None
        rest, band = rest[found.end() :], band or bool(found[1])
    return given, band
