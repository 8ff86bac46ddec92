"""The uncertainty budget of one reading, by the GUM: standard uncertainties, root sum of squares, k = 2."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from rfverdict.acquire.methods.burst_power import METER, METHODS
from rfverdict.model.findings import Step
from rfverdict.model.readings import Measurement
from rfverdict.model.schema import Number, TomlTable
from rfverdict.model.stored import FILTER_HZ, HOLD_EXCESS, MODULATION_ERROR, PATH_ERROR, WINDOW_ERROR
from rfverdict.model.units import to_db

COVERAGE_FACTOR = 2
# Each distribution's name, and the divisor that gives a standard uncertainty.
_EXPANDED, _NORMAL = ("normal, k = 2", 2), ("normal", 1)
_RECTANGULAR, _U_SHAPED = ("rectangular", math.sqrt(3)), ("U-shaped", math.sqrt(2))
_BIASES = {
    HOLD_EXCESS: ("Excess of a held maximum", "reads high only", "the excess"),
    WINDOW_ERROR: ("Bursts cut by the averaging window", "the most, either way", "the window's error"),
    MODULATION_ERROR: ("Detector that is not true RMS", "reads low only", "the detector's error"),
}

SpreadDb = Annotated[Number, Field(ge=0, le=10)]
Vswr = Annotated[Number, Field(ge=1, le=20)]


class Uncertainty(TomlTable):
    """The `[uncertainty]` table of a bench file. The defaults are typical figures; a lab supplies its own."""

    sensor_db: SpreadDb = 0.13
    cal_factor_db: SpreadDb = 0.09
    analyzer_db: SpreadDb = 0.5
    path_loss_db: SpreadDb = 0.2
    connectors_db: SpreadDb = 0.05
    duty_db: SpreadDb = 0.05
    noise_db: SpreadDb = 0.02
    device_db: SpreadDb = 0.05
    device_vswr: Vswr = 1.5
    load_vswr: Vswr = 1.15


def with_budget(measurement: Measurement, keys: Uncertainty) -> Measurement:
    def term(name: str, distribution: tuple[str, float], *given: str, spread_db: float | None = None) -> Step:
        spread_db = getattr(keys, given[0]) if spread_db is None else spread_db
        source = "the laboratory's figure" if keys.model_fields_set.issuperset(given) else "a typical figure"
        shape, divisor = distribution
        return Step(name, spread_db / divisor, "dB", f"±{spread_db:.3g} dB, {shape}", source)

    if METHODS[measurement.method].role == METER and FILTER_HZ not in measurement.settings:
        terms = [
            term("Sensor accuracy and linearity", _EXPANDED, "sensor_db"),
            term("Calibration factor", _EXPANDED, "cal_factor_db"),
        ]
    else:
        terms = [term("Analyzer level", _RECTANGULAR, "analyzer_db")]
    terms += [
        term("Mismatch", _U_SHAPED, "device_vswr", "load_vswr", spread_db=mismatch_db(keys)),
        term("Path loss", _EXPANDED, "path_loss_db"),
        term("Connectors and switches", _NORMAL, "connectors_db"),
        term("Zero, drift and noise", _RECTANGULAR, "noise_db"),
        term("Repeatability of the device", _NORMAL, "device_db"),
    ]
    if (path_db := float(measurement.settings.get(PATH_ERROR, 0))) > keys.noise_db:
        noise = term("Zero and noise of the sensor's high path", _RECTANGULAR, "noise_db", spread_db=path_db)
        terms.append(noise._replace(source="the sensor's data sheet"))
    if measurement.kind == "frame-average":
        terms.append(term("Test duty cycle", _RECTANGULAR, "duty_db"))
    combined_db = math.hypot(*(step.value for step in terms))
    terms.append(Step("Combined standard uncertainty", combined_db, "dB", "√(Σ u²)", "JCGM 100 (GUM)"))
    formula = f"k = {COVERAGE_FACTOR}, about 95 %"
    # A bias that is left uncorrected is added whole: in the root sum of squares, the interval would not cover it.
    expanded_db = COVERAGE_FACTOR * combined_db
    for key, (name, how, added) in _BIASES.items():
        if bias_db := float(measurement.settings.get(key, 0)):
            terms.append(Step(name, bias_db, "dB", how, "JCGM 100 (GUM), F.2.4.5"))
            formula, expanded_db = f"{formula}, plus {added}", expanded_db + bias_db
    terms.append(Step("Expanded uncertainty", expanded_db, "dB", formula))
    return replace(measurement, uncertainty=tuple(terms))


def mismatch_db(keys: Uncertainty) -> float:
    """Return the larger side of 20 log(1 ± Γ1 Γ2)."""
    reflections = math.prod((vswr - 1) / (vswr + 1) for vswr in (keys.device_vswr, keys.load_vswr))
    return -2 * to_db(1 - reflections)
