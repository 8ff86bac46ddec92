"""The measurement methods, what each needs, and the way from a level at the instrument to burst power at the port."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from rfverdict.drivers.roles import Capability
from rfverdict.model.errors import suggestion
from rfverdict.model.findings import Step
from rfverdict.model.readings import Measurement, Settings, Setup
from rfverdict.model.units import duty_correction_db

CONTINUOUS_PERCENT = 98
DUTY_STEP = "Test duty cycle D"

Role = Literal["power meter", "spectrum analyzer"]
METER: Role = "power meter"
ANALYZER: Role = "spectrum analyzer"


class Method(NamedTuple):
    name: str
    role: Role
    kind: Literal["burst", "frame-average", "peak"]  # only a frame average is corrected for the duty cycle
    typical_s: float
    rbw_hz: float | None = None  # where the method fixes it
    holds_maximum: bool = False  # of many short means, so it reads high


AVGPM = Method("AVGPM", METER, "frame-average", typical_s=0.3)
CW = Method("CW", METER, "frame-average", typical_s=0.3)  # AVGPM, on the user's word that nothing is modulated
AVGPM_G = Method("AVGPM-G", METER, "burst", typical_s=1)
PKPM1 = Method("PKPM1", METER, "peak", typical_s=1)
PKSA = Method("PKSA", ANALYZER, "peak", typical_s=1)
AVGSA_1 = Method("AVGSA-1", ANALYZER, "burst", typical_s=1)
AVGSA_2 = Method("AVGSA-2", ANALYZER, "frame-average", typical_s=2)
AVGSA_3 = Method("AVGSA-3", ANALYZER, "burst", typical_s=60, holds_maximum=True)
SA_1 = Method("SA-1", ANALYZER, "burst", typical_s=1, rbw_hz=1e6)
SA_2 = Method("SA-2", ANALYZER, "frame-average", typical_s=2, rbw_hz=1e6)
MIN_SWEEPS = 100  # that an analyzer's average must take in
USUAL_RBW_MHZ = 3  # analyzers specify their wider filters less well
PASSING_RBW = 1.5  # times the bandwidth, for a peak
METHODS = {each.name: each for each in (AVGPM, AVGPM_G, CW, PKPM1, PKSA, AVGSA_1, AVGSA_2, AVGSA_3, SA_1, SA_2)}
_UNLESS_NAMED = (AVGPM, AVGPM_G, AVGSA_2, AVGSA_3)
_SURVEY_S = 0.5  # timing the bursts and confirming the channel
_SPECTRUM_S = 1.5  # for the 99 % bandwidth, where a meter measures the power


class Duty(NamedTuple):
    """The duty cycle of the test signal, which is not the product's."""

    percent: float
    origin: Literal["measured", "declared"]
    basis: str


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; {suggestion(name, METHODS)}")
    return METHODS[name]


def candidates(setup: Setup, receivers: Mapping[Role, Capability]) -> tuple[Method, ...]:
    """Return the named method, or those among which the signal decides, best first. With none, raise ValueError."""
    wanted = (method_named(setup.method),) if setup.method else _UNLESS_NAMED
    present = [method for method in wanted if method.role in receivers]
    if not present:
        raise ValueError(f"{wanted[0].name} needs a path to a {wanted[0].role}; add one, or change the mode's method")
    obstacles = {m: _misread(m, setup, receivers[m.role]) or _obstacle(m, setup, receivers) for m in present}
    if all(obstacles.values()):
        raise ValueError(obstacles[present[0]])
    return tuple(method for method, obstacle in obstacles.items() if not obstacle)


def _misread(method: Method, setup: Setup, can: Capability) -> str | None:
    """Return why the instrument cannot take in this signal at all, if it cannot."""
    if method == CW:
        return (
            None
            if setup.test_duty_percent == 100
            else "CW is for a carrier that stays on: give test_duty_percent = 100"
        )
    if can.carrier_only:
        return (
            f"the {can.name} reads only a plain carrier rightly; use a sensor for modulated signals, "
            'or send an unmodulated carrier and give method = "CW"'
        )
    if can.filter_mhz and not (setup.bandwidth_mhz or math.inf) <= can.filter_mhz:
        return f"the {can.name} takes in {can.filter_mhz:g} MHz, so it needs a bandwidth_mhz of no more than that"
    if method in (AVGSA_1, SA_1) and not can.burst_trigger and (setup.test_duty_percent or 100) < CONTINUOUS_PERCENT:
        return f"{method.name} starts each sweep on a burst, for which the {can.name} has no trigger; use AVGSA-2"
    return None


def _obstacle(method: Method, setup: Setup, receivers: Mapping[Role, Capability]) -> str | None:
    name, can, bandwidth_mhz = method.name, receivers[method.role], setup.bandwidth_mhz
    if method in (AVGPM, CW):
        if setup.test_duty_percent is not None or ANALYZER in receivers or can.trace:
            return None
        return (
            "the test signal's duty cycle is never assumed, and the port has no analyzer to measure it; "
            "give test_duty_percent (100 for a continuous signal), or add a path to an analyzer"
        )
    if method.role == METER and not (can.gated and can.trace):
        return f"{name} needs a sensor that can gate, and the {can.name} cannot; use a peak sensor, or AVGPM"
    if method == AVGPM_G:
        return None
    if bandwidth_mhz is None:
        return f"{name} needs bandwidth_mhz"
    if method == PKPM1 and can.video_bandwidth_mhz < bandwidth_mhz:
        return (
            f"PKPM1 needs a video bandwidth of {bandwidth_mhz:g} MHz, and the {can.name} has "
            f"{can.video_bandwidth_mhz:g} MHz; use a faster sensor, or an average method"
        )
    if method == PKSA and can.widest_rbw_mhz < PASSING_RBW * bandwidth_mhz:
        return (
            f"PKSA needs an RBW of {PASSING_RBW * bandwidth_mhz:g} MHz to pass the whole signal, and the "
            f"{can.name} is used up to {can.widest_rbw_mhz:g} MHz; use PKPM1, or an average method"
        )
    if method.rbw_hz and 1e6 * bandwidth_mhz < 10 * method.rbw_hz:
        return f"{name} has an RBW of 1 MHz, too wide for a signal of {bandwidth_mhz:g} MHz; use AVG{name}"
    return None


def expected_s(method: Method, setup: Setup, receivers: Mapping[Role, Capability]) -> float:
    """Return roughly how long the instruments take over one point."""
    averaging = 100 / max(setup.test_duty_percent or 100, 20) if method in (AVGSA_2, SA_2) else 1
    surveyed = ANALYZER in receivers or any(can.trace for can in receivers.values())
    spectrum = method.role == METER and ANALYZER in receivers and setup.bandwidth_mhz is not None
    return method.typical_s * averaging + (_SURVEY_S if surveyed else 0) + (_SPECTRUM_S if spectrum else 0)


def burst_power(
    method: Method, level: Step, path_loss_db: float, duty: Duty | None, settings: Settings, loss_source: str = ""
) -> Measurement:
    """Return the measurement that a level gives. Only here are path loss and the test signal's duty cycle applied."""
    if method.kind != "frame-average":
        correction_db, formula = 0.0, f"none, since the level is a {method.kind} power"
    elif duty is None:
        raise ValueError("a frame average needs the test signal's duty cycle")
    else:
        correction_db, formula = duty_correction_db(duty.percent), f"10 log10(100 / {duty.percent:.5g})"
    burst_dbm = level.value + path_loss_db + correction_db
    total = f"{level.value:.2f} dBm + {path_loss_db:.2f} dB + {correction_db:.2f} dB"
    bound = "the peak, which burst power cannot exceed" if method.kind == "peak" else ""
    steps = (
        level,
        Step("Path loss", path_loss_db, "dB", source=loss_source or "the laboratory's figure"),
        *([Step(DUTY_STEP, duty.percent, "%", duty.basis, duty.origin)] if duty else []),
        Step("Duty-cycle correction", correction_db, "dB", formula, f"method {method.name}"),
        Step("Burst power at the port", burst_dbm, "dBm", total, bound),
    )
    return Measurement(
        method=method.name,
        kind=method.kind,
        level_dbm=level.value,
        path_loss_db=path_loss_db,
        test_duty_percent=duty.percent if duty else None,
        test_duty_origin=duty.origin if duty else None,
        burst_power_dbm=burst_dbm,
        steps=steps,
        settings=settings,
    )
