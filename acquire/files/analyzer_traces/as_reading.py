"""An exported trace as a point's reading, if it was taken as the point's method demands."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rfverdict.acquire.files.analyzer_traces.facts import FACTS, Answer, Facts, Value
from rfverdict.acquire.files.analyzer_traces.reader import Trace, TraceFile
from rfverdict.acquire.files.path_loss import Loss
from rfverdict.acquire.methods.burst_power import (
    ANALYZER,
    CONTINUOUS_PERCENT,
    MIN_SWEEPS,
    Duty,
    Method,
    burst_power,
    method_named,
)
from rfverdict.acquire.methods.spectrum import (
    WIDEST_SIGNAL,
    FilterError,
    centred_within_mhz,
    edges_mhz,
    occupied_bandwidth_mhz,
)
from rfverdict.acquire.methods.uncertainty import Uncertainty, with_budget
from rfverdict.acquire.recompute import analyzer_level
from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Finding, Step
from rfverdict.model.readings import Instrument, Point, Reading, Settings, Setup, Sweep

_PERIODS_PER_POINT = 10
_GAUSSIAN_NOISE_BANDWIDTH = 1.0645
_TO_DBM = {"dBm": 0, "dBW": 30, "dBmV": -46.9897, "dBuV": -106.9897}  # across 50 ohms
_OFFSET_ABOVE_LOSS_DB = 1
_OFF = ("off", "0", "false", "none", "no")
_FILTER_RULES = {
    "peak": "an RBW from 1.5 times the bandwidth to a third of the span",
    "average": "an RBW from two steps of the trace to 5 % of the bandwidth and 1 MHz (SA-1, SA-2: up to 1 MHz)",
}


def reading_from(
    trace_file: TraceFile,
    trace: Trace,
    point: Point,
    setup: Setup,
    given: Mapping[str, Value],
    loss: Loss | None = None,
    answer: Answer | None = None,
) -> Reading:
    """Return the reading, or raise ValueError if the trace is unfit. `given` has keys of FACTS, or `serial`."""
    method, bandwidth_mhz = _method(setup)
    _check_plain(trace)
    _check_axis(trace, point, bandwidth_mhz)
    facts = Facts(_stated(trace.settings, setup), given, answer)
    # What could make the trace unfit comes first, so that nobody answers questions in vain.
    if method.kind == "peak":
        _demand(facts, "detector", method, "peak")
        _demand(facts, "trace_mode", method, "max-hold")
    else:
        _gather_average(facts, trace_file.maker, trace, method, setup)
    for key in ("rbw_hz", "vbw_hz", "offset_db"):
        facts.get(key)
    if loss is None:
        facts.get("loss_db")
    facts.insist()
    known, offset_db = facts.known, float(facts.known["offset_db"])
    loss_db = loss.db_at(point.frequency_mhz) if loss else float(known.pop("loss_db"))
    if offset_db > loss_db + _OFFSET_ABOVE_LOSS_DB:
        raise ValueError(
            f"the levels include an offset of {offset_db:g} dB, and the loss is given as only {loss_db:g} dB; "
            "the offset is taken out, so give the whole loss, with the part that the offset stood for"
        )

    file, sha256 = trace_file.file, trace_file.sha256
    origin: dict[str, Value] = {"file": file, "file_sha256": sha256, "trace": trace.number, "file_unit": trace.unit}
    origin |= {"loss_file": loss.file, "loss_sha256": loss.sha256} if loss else {}
    settings: dict[str, Value] = {stored.PURPOSE: stored.FOR_POWER, **trace.settings, **known, **origin}
    settings[stored.NOISE_BANDWIDTH_RATIO] = _GAUSSIAN_NOISE_BANDWIDTH
    levels_dbm = np.array(trace.levels) + _TO_DBM[trace.unit] - offset_db
    ends_mhz = trace.frequencies_mhz[0], trace.frequencies_mhz[-1]
    sweep = Sweep("frequency", *ends_mhz, levels_dbm.astype("<f4").tobytes(), settings)

    level, duty = _level(method, sweep, point, bandwidth_mhz), None
    if "test_duty_percent" in known:
        home = "given with the trace" if "test_duty_percent" in facts.added else "test_duty_percent in the device file"
        duty = Duty(float(known["test_duty_percent"]), "declared", home)
    loss_source = f"{loss.file}, SHA-256 {loss.sha256}" if loss else "given with the trace"
    found = burst_power(method, level, loss_db, duty, settings, loss_source)
    steps = (*_import_steps(trace, f"{file}, SHA-256 {sha256}", offset_db), *found.steps)
    occupied_mhz = None if method.kind == "peak" else occupied_bandwidth_mhz(sweep)
    found = with_budget(replace(found, steps=steps, occupied_bandwidth_mhz=occupied_mhz), Uncertainty())
    serial, firmware = given.get("serial") or settings.get("serial", ""), settings.get("firmware", "")
    model = trace_file.model or "not named in the file"
    analyzer = Instrument("analyzer", file, trace_file.maker, model, str(serial), str(firmware), simulated=False)
    return Reading(point, setup, (analyzer,), found, findings=(_caveat(file, point, facts),), sweeps=(sweep,))


def centred_on(trace: Trace, frequency_mhz: float, bandwidth_mhz: float) -> bool:
    return _near((trace.frequencies_mhz[0] + trace.frequencies_mhz[-1]) / 2, frequency_mhz, bandwidth_mhz)


def _near(seen_mhz: float, frequency_mhz: float, bandwidth_mhz: float) -> bool:
    return abs(seen_mhz - frequency_mhz) <= centred_within_mhz(bandwidth_mhz)


def _method(setup: Setup) -> tuple[Method, float]:
    method = method_named(setup.method or "AVGSA-2")
    if method.role != ANALYZER:
        raise ValueError(f"the mode's method is {method.name}, which needs a {method.role}; change or remove it")
    if method.name == "AVGSA-3":
        raise ValueError("AVGSA-3 rests on the bursts' length and the time held, which no export shows; use AVGSA-2")
    if setup.bandwidth_mhz is None:
        raise ValueError(f"{method.name} needs the mode's bandwidth_mhz; add it to the device file")
    return method, setup.bandwidth_mhz


def _is_on(settings: Settings, key: str) -> bool:
    return str(settings.get(key, "off")).lower() not in _OFF


def _check_plain(trace: Trace) -> None:
    settings = trace.settings
    if trace.unit not in _TO_DBM:
        kind = "a field strength" if trace.unit.endswith("/m") else "not a level that can be used"
        raise ValueError(f"the trace is in {trace.unit}, {kind}; export conducted power in dBm")
    for key, name in {"trace_math": "trace math", "normalize": "normalizing", "density": "PSD mode"}.items():
        if _is_on(settings, key):
            raise ValueError(f"{name} was on, so the levels are not the input's; sweep again without it")
    if "75" in str(settings.get("impedance", "")):
        raise ValueError("the input was set to 75 ohms; sweep again at 50 ohms")
    shape = f"{settings.get('rbw_filter', '')} {settings.get('rbw_width', '')}".strip()
    if re.search("6db|flat|emi|channel|rrc|impulse|noise", shape.lower().replace(" ", "")):
        raise ValueError(f"the RBW filter was {shape}; sweep again with the Gaussian one that is specified at 3 dB")


def _check_axis(trace: Trace, point: Point, bandwidth_mhz: float) -> None:
    axis_mhz = np.array(trace.frequencies_mhz)
    covered = f"the trace covers {axis_mhz[0]:.10g} to {axis_mhz[-1]:.10g} MHz"
    if not centred_on(trace, point.frequency_mhz, bandwidth_mhz):
        raise ValueError(f"{covered}, and is not centred on the channel at {point.frequency_mhz:g} MHz")
    if axis_mhz[-1] - axis_mhz[0] <= bandwidth_mhz:
        raise ValueError(f"{covered}, a span short of the signal; sweep {2 * bandwidth_mhz:g} MHz")
    even_mhz, step_mhz = np.linspace(axis_mhz[0], axis_mhz[-1], len(axis_mhz), retstep=True)
    if np.abs(axis_mhz - even_mhz).max() > step_mhz / 4:
        raise ValueError("the points are not evenly spaced; export a linear sweep, with no row left out")


def _stated(settings: Settings, setup: Setup) -> dict[str, Value]:
    stated = dict(settings)
    if _is_on(settings, "transducer") or _is_on(settings, "second_transducer"):
        stated.pop("offset_db", None)  # the file does not hold the transducer's figures
    elif "offset_db" in stated:
        stated["offset_db"] = float(stated["offset_db"]) - float(settings.get("external_gain_db", 0))
    return stated | ({} if setup.test_duty_percent is None else {"test_duty_percent": setup.test_duty_percent})


def _gather_average(facts: Facts, maker: str, trace: Trace, method: Method, setup: Setup) -> None:
    mode = _demand(facts, "trace_mode", method, "average", "write")
    # An R&S average detector averages voltage. Other makers' follow the average type.
    by_type = [] if maker == "Rohde & Schwarz" else ["average"]
    by_mode = [] if mode == "write" else ["sample"]
    detector = _demand(facts, "detector", method, "rms", *by_type, *by_mode)
    if mode != "write" or detector == "average":
        _demand(facts, "averaging", method, "power")
    if mode != "write" and float(sweeps := facts.get("sweeps") or MIN_SWEEPS) < MIN_SWEEPS:
        raise ValueError(f"only {sweeps:g} sweeps were averaged, and {method.name} needs {MIN_SWEEPS}")
    if float(percent := facts.get("test_duty_percent") or 100) >= CONTINUOUS_PERCENT:
        return
    if method.kind == "burst":
        raise ValueError(
            f"at a duty cycle of {percent:g} %, {method.name} needs each sweep to lie inside a burst, which no "
            f"export shows; use {method.name[:-1]}2"
        )
    dwell_ms = 1e3 * float(trace.settings.get("sweep_time_s", 0)) / len(trace.levels)
    if mode == "write" and not (setup.test_period_ms and dwell_ms >= _PERIODS_PER_POINT * setup.test_period_ms):
        unsure = " (its sweep time has no unit or is not believable)" if "sweep_time" in trace.settings else ""
        raise ValueError(
            f"one sweep of a signal in bursts must stay on each point for {_PERIODS_PER_POINT} times the mode's "
            f"test_period_ms, and nothing shows that this one did{unsure}; average {MIN_SWEEPS} sweeps as power"
        )


def _demand(facts: Facts, key: str, method: Method, *allowed: str) -> Value | None:
    if (value := facts.get(key)) not in (None, *allowed):
        shown = value if key in facts.added else facts.stated[key]
        raise ValueError(f"the {key.replace('_', ' ')} was {shown}, and {method.name} needs {' or '.join(allowed)}")
    return value


def _level(method: Method, sweep: Sweep, point: Point, bandwidth_mhz: float) -> Step:
    try:
        level = analyzer_level(method, sweep, bandwidth_mhz)
        low_mhz, high_mhz = edges_mhz(sweep)
    except FilterError as error:
        rule = _FILTER_RULES["peak" if method.kind == "peak" else "average"]
        raise ValueError(f"{error.fault}; {method.name} needs {rule}, and a VBW of 3 times the RBW") from None
    except BenchError as error:
        raise ValueError(str(error)) from None
    place = f"the signal lies between {low_mhz:.2f} and {high_mhz:.2f} MHz"
    if not _near((low_mhz + high_mhz) / 2, point.frequency_mhz, bandwidth_mhz):
        raise ValueError(f"{place}, outside the channel at {point.frequency_mhz:g} MHz")
    if method.kind != "peak" and high_mhz - low_mhz > WIDEST_SIGNAL * bandwidth_mhz:
        raise ValueError(f"{place}, wider than the mode's bandwidth_mhz")
    return level


def _import_steps(trace: Trace, source: str, offset_db: float) -> list[Step]:
    what = f"the highest level of trace {trace.number}, imported and not measured by this program"
    steps = [Step("Imported trace", max(trace.levels), trace.unit, what, source)]
    if trace.unit != "dBm":
        steps.append(Step("Conversion to dBm", _TO_DBM[trace.unit], "dB", f"from {trace.unit}, across 50 Ω"))
    if offset_db:
        steps.append(Step("Level offset taken out", -offset_db, "dB", "so that the path loss counts once"))
    return steps


def _caveat(file: str, point: Point, facts: Facts) -> Finding:
    options = ", ".join(FACTS[key].name for key in facts.added)
    unchecked = "overload, calibration" + (" or the declared duty cycle" if "test_duty_percent" in facts.known else "")
    return Finding(
        "warning",
        f"{point}: the trace was imported from {file}, so nothing checked {unchecked}."
        + (f" Given by hand: {options}." if options else ""),
        "trace-imported",
    )
