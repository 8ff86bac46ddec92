"""The physics of a swept analyzer, in no maker's words.

A trace is drawn from the statistics of its sweeps, not sweep by sweep, so 10,000 averages cost
as much as one. Where the statistics have no closed form, a sample of the sweeps stands for all.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np

from rfverdict.sims.physics import MOST_BURSTS, Floats, compressed_mw, on_share, uneven_share
from rfverdict.sims.world import Signal, from_db

Detector = Literal["average", "peak", "sample", "negative"]
Scale = Literal["power", "voltage", "log"]
Combine = Literal["last", "average", "max", "min"]

GAUSSIAN_NOISE_FACTOR = math.sqrt(math.pi / math.log(16))  # noise bandwidth over 3 dB bandwidth
NOISE_DBM_PER_HZ = -153.0  # with no attenuation and no preamplifier
PREAMP_GAIN_DB = 20.0
PREAMP_NOISE_DB = -12.0
MIXER_1DB_DBM = 5.0
MIXER_OVERLOAD_DBM = -2.0  # compression is 0.05 dB here
SAMPLED_SWEEPS = 32

# What the mean of Gaussian noise comes to on each scale, as a share of its power: 0, -1.05, -2.51 dB.
NOISE_BIAS = {"power": 1.0, "voltage": math.pi / 4, "log": math.exp(-np.euler_gamma)}


@dataclass(frozen=True)
class FrontEnd:
    attenuation_db: float
    preamp: bool
    ceiling_dbm: float = 100.0  # where the IF clips, as a level at the input

    @property
    def gain_db(self) -> float:
        return (PREAMP_GAIN_DB if self.preamp else 0) - self.attenuation_db

    @property
    def noise_mw_per_hz(self) -> float:
        return from_db(NOISE_DBM_PER_HZ + self.attenuation_db + (PREAMP_NOISE_DB if self.preamp else 0))

    def overloaded(self, peak_mw: float) -> bool:
        """Return whether the mixer is overloaded. It sees all that arrives, on the screen or not."""
        return peak_mw > from_db(MIXER_OVERLOAD_DBM - self.gain_db + 1e-6)

    def clips(self, peak_mw: float) -> bool:
        return peak_mw > from_db(self.ceiling_dbm + 1e-6)

    def passed_mw(self, power_mw: float) -> float:
        return min(compressed_mw(power_mw, MIXER_1DB_DBM - self.gain_db), from_db(self.ceiling_dbm))


@dataclass(frozen=True)
class Sweep:
    center_hz: float
    span_hz: float
    points: int
    noise_bandwidth_hz: float
    vbw_hz: float
    time_s: float
    front_end: FrontEnd
    detector: Detector
    scale: Scale
    count: int
    combine: Combine
    trace_scale: Scale | None = None  # on which sweeps are averaged, if it is not the detector's
    trigger_delay_s: float | None = None  # from the start of a burst to the start of each sweep
    too_fast: bool = False

    @property
    def triggered(self) -> bool:
        return self.trigger_delay_s is not None

    @property
    def noise_mw(self) -> float:
        return self.front_end.noise_mw_per_hz * self.noise_bandwidth_hz

    @property
    def frequencies_hz(self) -> Floats:
        return self.center_hz + (np.arange(self.points) - (self.points - 1) / 2) * self.step_hz

    @property
    def step_hz(self) -> float:
        return self.span_hz / max(1, self.points - 1)

    @property
    def dwell_s(self) -> float:
        return self.time_s / max(1, self.points - 1)


def trace_mw(sweep: Sweep, signal: Signal | None, burst_mw: float, rng: np.random.Generator) -> Floats:
    """Return the trace that `sweep.count` sweeps leave, given the burst power at the input."""
    level_mw = filtered_mw(sweep, signal, burst_mw) if signal else np.zeros(sweep.points)
    peak_mw = sweep.front_end.passed_mw(burst_mw * from_db(signal.crest_db)) if signal else 0.0
    single = replace(sweep, count=1, combine="average")
    if sweep.combine == "last" or sweep.count == 1:
        return _drawn_mw(single, signal, level_mw, peak_mw, rng)
    scale = sweep.trace_scale or sweep.scale
    if sweep.combine != "average" or scale == sweep.scale:
        return _drawn_mw(sweep, signal, level_mw, peak_mw, rng)
    count = min(sweep.count, SAMPLED_SWEEPS)
    sweeps_mw = np.array([_drawn_mw(single, signal, level_mw, peak_mw, rng) for _ in range(count)])
    return _mean_mw(sweeps_mw, 1 / count, scale)


def _drawn_mw(
    sweep: Sweep, signal: Signal | None, level_mw: Floats, peak_mw: float, rng: np.random.Generator
) -> Floats:
    off_mw = sweep.noise_mw * _detected_noise(sweep, rng)
    if signal is None:
        return off_mw
    random_mw = level_mw * _randomness(signal, sweep)
    on_mw = level_mw - random_mw + (random_mw + sweep.noise_mw) * _detected_noise(sweep, rng)
    on_mw = np.minimum(on_mw, peak_mw + off_mw)  # a Gaussian filter never overshoots the envelope
    share = _burst_share(sweep, signal, rng)
    return _mean_mw(np.array([on_mw, off_mw]), np.array([share, 1 - share]), sweep.scale)


def _mean_mw(levels_mw: Floats, weights: Floats | float, scale: Scale) -> Floats:
    if scale == "log":
        return np.asarray((levels_mw**weights).prod(axis=0))
    exponent = 1 if scale == "power" else 0.5
    return np.asarray((weights * levels_mw**exponent).sum(axis=0) ** (1 / exponent))


def filtered_mw(sweep: Sweep, signal: Signal, burst_mw: float) -> Floats:
    """Return the power that passes the Gaussian resolution filter at each point, during a burst."""
    offset_hz = np.abs(sweep.frequencies_hz - signal.frequency_mhz * 1e6)
    if sweep.detector == "peak":
        offset_hz = np.maximum(offset_hz - sweep.step_hz / 2, 0)
    bucket_hz = sweep.step_hz if sweep.detector == "average" else 0.0
    filter_sigma_hz = sweep.noise_bandwidth_hz / math.sqrt(2 * math.pi)
    density = sum(
        share * _density(offset_hz, math.hypot(flat_hz, bucket_hz), math.hypot(sigma_hz, filter_sigma_hz))
        for share, flat_hz, sigma_hz in _spectrum(signal)
    )
    power_mw = sweep.front_end.passed_mw(burst_mw)
    if sweep.too_fast:  # the filter has moved on before it has charged
        power_mw /= math.hypot(1, sweep.span_hz / (2 * sweep.time_s * sweep.noise_bandwidth_hz**2))
    return np.asarray(power_mw * sweep.noise_bandwidth_hz * density)


def band_power_mw(sweep: Sweep, levels_mw: Floats, center_hz: float, width_hz: float) -> float:
    inside = np.abs(sweep.frequencies_hz - center_hz) <= width_hz / 2
    return float(levels_mw[inside].sum()) * sweep.step_hz / sweep.noise_bandwidth_hz


def occupied_hz(sweep: Sweep, levels_mw: Floats, share: float) -> float:
    """Return the width that leaves out half of the rest of the power on each side."""
    below = (np.cumsum(levels_mw) - levels_mw / 2) / levels_mw.sum()
    low_hz, high_hz = np.interp([(1 - share) / 2, (1 + share) / 2], below, sweep.frequencies_hz)
    return float(high_hz - low_hz)


def _spectrum(signal: Signal) -> list[tuple[float, float, float]]:
    """Return parts of the spectrum, each a share of the power, a flat width and the sigma of its edges."""
    width_hz = signal.bandwidth_mhz * 1e6
    if signal.shape == "ofdm":  # guard bands of at most 2 MHz a side, and shoulders from the amplifier
        flat_hz = max(0.83 * width_hz, width_hz - 4e6)
        return [(0.999, flat_hz, (width_hz - flat_hz) / 20), (0.001, 0, width_hz / 2)]
    if signal.shape == "gfsk":  # 99 % of the power lies within 1.05 times the nominal width
        return [(1, 0, 1.05 * width_hz / (2 * 2.576))]
    return [(1, 0, 0)]


def _density(offset_hz: Floats, flat_hz: float, sigma_hz: float) -> Floats:
    """Return a rectangle of unit area, blurred by a Gaussian."""
    if flat_hz < sigma_hz / 10:
        return np.exp(-0.5 * (offset_hz / sigma_hz) ** 2) / (sigma_hz * math.sqrt(2 * math.pi))
    erfc = np.vectorize(math.erfc, otypes=[float])
    near, far = ((offset_hz + edge_hz) / (sigma_hz * math.sqrt(2)) for edge_hz in (-flat_hz / 2, flat_hz / 2))
    return np.asarray((erfc(near) - erfc(far)) / (2 * flat_hz))


def _randomness(signal: Signal, sweep: Sweep) -> float:
    """Return how much of the signal acts like noise. GFSK has a steady envelope only if all of it passes."""
    if signal.shape == "gfsk":
        return 1 / (1 + (2 * sweep.noise_bandwidth_hz / (signal.bandwidth_mhz * 1e6)) ** 4)
    return float(signal.shape == "ofdm")


def _burst_share(sweep: Sweep, signal: Signal, rng: np.random.Generator) -> Floats:
    """Return for each point the share of what the detector kept that came from inside a burst."""
    if signal.duty == 1:
        return np.ones(sweep.points)
    period_s, duty = signal.period_s, signal.duty
    first_s = rng.uniform(0, period_s) if sweep.trigger_delay_s is None else sweep.trigger_delay_s
    start_s = first_s + np.arange(sweep.points) * sweep.dwell_s
    window_s = 0.35 / min(sweep.vbw_hz, sweep.noise_bandwidth_hz)  # the filters' rise time
    if sweep.detector == "average":
        window_s = max(window_s, sweep.dwell_s)
    elif sweep.detector == "peak":  # any bucket that touches a burst shows it
        start_s, duty = start_s + sweep.dwell_s, min(1.0, duty + sweep.dwell_s / period_s)
    elif sweep.detector == "negative":
        duty = max(0.0, duty - sweep.dwell_s / period_s)
    if signal.jitter and (sweep.triggered or sweep.count == 1) and abs(start_s).max() < MOST_BURSTS * period_s:
        count = min(sweep.count, SAMPLED_SWEEPS)
        shares = np.array([uneven_share(start_s, window_s, duty * period_s, signal, rng) for _ in range(count)])
        return np.asarray(getattr(shares, "mean" if sweep.combine == "average" else sweep.combine)(axis=0))
    # Free-running sweeps start evenly spread over the period. Their bursts then add up to a
    # constant, plus one train of bursts that is `count` times as fast.
    count = 1 if sweep.triggered else sweep.count
    always, rest = divmod(count * duty, 1)
    hits = always + on_share(start_s, window_s, rest, period_s / count)
    if sweep.combine == "max":
        return np.minimum(hits, on_share(0.0, window_s, duty, period_s))
    if sweep.combine == "min":
        return np.maximum(hits - (count - 1), on_share(duty * period_s, window_s, duty, period_s))
    return hits / count


def _detected_noise(sweep: Sweep, rng: np.random.Generator) -> Floats:
    """Return what the detector and the trace make of Gaussian noise of unit power."""
    in_bucket = max(1.0, sweep.dwell_s * sweep.noise_bandwidth_hz)  # independent samples
    smoothed = max(sweep.noise_bandwidth_hz / (2 * sweep.vbw_hz), in_bucket if sweep.detector == "average" else 1.0)
    averaged, held = (sweep.count, 1) if sweep.combine == "average" else (1, sweep.count)
    looks = held * (max(1.0, in_bucket / smoothed) if sweep.detector in ("peak", "negative") else 1.0)
    bias = NOISE_BIAS[sweep.scale]
    if looks == 1:
        samples = smoothed * averaged
        return np.asarray(rng.gamma(samples, 1 / samples, sweep.points) * bias ** (1 - 1 / samples))
    lowest = sweep.combine == "min" or sweep.detector == "negative"
    tails = -np.expm1(-rng.exponential(1 / looks, sweep.points))  # the chance of going beyond the extreme
    if smoothed == 1:
        extreme = -np.log1p(-tails) if lowest else -np.log(tails)
    else:  # a mean of exponential samples has a cube root that is nearly normal (Wilson and Hilferty)
        sigmas = np.vectorize(NormalDist().inv_cdf, otypes=[float])(np.clip(tails, 1e-300, 1 - 1e-16))
        root = 1 - 1 / (9 * smoothed) + (sigmas if lowest else -sigmas) / (3 * math.sqrt(smoothed))
        extreme = np.maximum(root, 0.01) ** 3
    extreme = extreme.mean() + (extreme - extreme.mean()) / math.sqrt(averaged)
    return np.asarray(extreme * bias ** (1 - 1 / smoothed))
