"""The physics of a diode power sensor: wideband, and only as right as its settings."""

import math
from dataclasses import dataclass

import numpy as np

from rfverdict.sims.faults import Faults
from rfverdict.sims.physics import MOST_BURSTS, Floats, compressed_mw, on_share, uneven_share
from rfverdict.sims.world import Cable, Signal, from_db

HIGH_PATH_DB = 27  # from the bottom of the range to the high path's zero set, and to two sigma of its noise in 0.64 s
SQUARE_LAW_DBM = -20  # above this, a single diode follows voltage more than power
HEADROOM_DB = 12  # from the top of a path to its 1 dB compression point
SLOPE_DB_PER_GHZ = 0.08
GAIN_NOISE = 3e-4
ZERO_LIMIT_DB = 30  # a zero fails when it sees this much more than the bottom of the range
ENVELOPE_FLOOR_DBM = -45  # following the envelope takes a wider, noisier path than averaging does
ABSURD = (3.4e38, -2.7e19, 1.2e9)


@dataclass(frozen=True)
class SensorSpec:
    name: str
    max_mhz: float
    min_dbm: float
    max_dbm: float
    switch_dbm: float | None = None  # where a sensor with two paths changes from one to the other
    video_mhz: float = 0.1
    samples_per_s: float = 2e6
    carrier_only: bool = False
    flags_overload: bool = True


@dataclass(frozen=True)
class Sample:
    power_mw: float
    overloaded: bool


@dataclass(frozen=True)
class View:
    """How the sensor is set to follow the envelope."""

    set_mhz: float
    video_mhz: float
    count: int  # of triggers that are averaged


class Sensor:
    def __init__(self, spec: SensorSpec, cable: Cable, rng: np.random.Generator, faults: Faults) -> None:
        self.spec = spec
        self._cable = cable
        self._rng = rng
        self._faults = faults
        self._floor_mw = from_db(spec.min_dbm)
        self._envelope_floor_mw = from_db(max(spec.min_dbm, ENVELOPE_FLOOR_DBM))
        self._zero_error_mw = 0.3 * self._floor_mw  # drift since it was last zeroed
        self._last: Sample | None = None
        self.high_zero_set_mw = self._floor_mw * from_db(HIGH_PATH_DB)
        # What zeroing leaves on the high path.
        self.high_zero_error_mw = 0.0 if spec.switch_dbm is None else self.high_zero_set_mw * rng.uniform(-1, 1)

    def zero(self, signal: Signal | None) -> bool:
        """Take whatever arrives as zero power. Strong RF makes that fail, and weak RF spoils later readings."""
        seen_mw, limit_mw = 0.0, self._floor_mw * from_db(ZERO_LIMIT_DB)
        if signal:
            seen_mw = self._cable.burst_mw(signal) * signal.duty * self._response(signal.frequency_mhz)
        if seen_mw > limit_mw or self._faults.strikes("zero_fails"):
            return False
        self._zero_error_mw = -limit_mw if self._faults.strikes("zero_offset") else -seen_mw
        return True

    def never_drifts(self) -> None:
        """Remove the drift, for a sensor that needs no zeroing."""
        self._zero_error_mw = 0.0

    def triggers(self, signal: Signal | None, level_mw: float, dropout_s: float = 0.0) -> bool:
        """Return whether the envelope rises through a level, after more than `dropout_s` below it."""
        if signal is None or self._cable.burst_mw(signal) <= max(level_mw, self._envelope_floor_mw):
            return False
        if signal.duty == 1:  # no bursts, so only a sensor fast enough to follow OFDM's fades sees an edge
            return signal.shape == "ofdm" and self.spec.video_mhz >= 1
        return (1 - signal.duty) * signal.period_s > dropout_s

    def read(
        self, signal: Signal | None, set_mhz: float, start_s: float, window_s: float, high_path: bool | None
    ) -> Sample:
        """Return the mean power over a window, timed from a burst. With no `high_path`, the mean chooses the path."""
        burst_mw = self._cable.burst_mw(signal)
        mean_mw = burst_mw * signal.duty if signal else 0.0
        top_dbm, noise_mw, seen_mw = self.spec.max_dbm, self._floor_mw / 50 * math.sqrt(0.04 / window_s), 0.0
        zero_error_mw = self._zero_error_mw
        if (switch_dbm := self.spec.switch_dbm) is not None:
            if mean_mw > from_db(switch_dbm) if high_path is None else high_path:
                noise_mw = self.high_zero_set_mw / 2 * (0.64 / window_s) ** 0.25  # as the U2000's data sheet has it
                zero_error_mw += self.high_zero_error_mw
            else:
                top_dbm = switch_dbm
        if signal:
            seen_mw = compressed_mw(burst_mw, top_dbm + HEADROOM_DB) * self._on_share(signal, start_s, window_s)
            seen_mw *= self._response(signal.frequency_mhz)
            if self.spec.carrier_only and burst_mw > from_db(SQUARE_LAW_DBM):
                seen_mw *= math.sqrt(signal.duty) * (math.pi / 4 if signal.shape == "ofdm" else 1)
        scatter_mw = math.hypot(noise_mw, GAIN_NOISE * seen_mw * math.sqrt(0.04 / window_s))
        seen_mw += zero_error_mw + self._rng.normal(0, scatter_mw)
        return self._sample(seen_mw * self._correction(set_mhz), mean_mw > from_db(top_dbm) or self._over(burst_mw))

    def gate(self, signal: Signal | None, view: View, start_s: float, length_s: float) -> Sample:
        """Return the mean power in a gate, timed from the start of a burst."""
        power_mw = self._envelope_mw(signal, view, np.array([start_s]), length_s)[0]
        return self._sample(float(power_mw), self._over(self._cable.burst_mw(signal)))

    def peak(self, signal: Signal | None, view: View, start_s: float, length_s: float) -> Sample:
        """Return the highest power in a gate. A signal wider than the video bandwidth has its peaks smoothed away."""
        peak_mw = seen_mw = 0.0
        if signal and on_share(start_s, length_s, signal.duty, signal.period_s) > 0:
            peak_mw = self._cable.burst_mw(signal) * _crest(signal, view)
            seen_mw = self._detected_mw(signal, peak_mw) * self._rng.normal(1, 10 * GAIN_NOISE)
        seen_mw += self._envelope_floor_mw * self._rng.uniform(2, 3)
        return self._sample(seen_mw * self._correction(view.set_mhz), self._over(peak_mw))

    def trough(self, signal: Signal | None, view: View, start_s: float, length_s: float) -> Sample:
        """Return the lowest power in a gate."""
        seen_mw, burst_mw = self._envelope_floor_mw * self._rng.uniform(0.01, 0.1), self._cable.burst_mw(signal)
        if signal and on_share(start_s, length_s, signal.duty, signal.period_s) == 1:
            seen_mw += self._detected_mw(signal, burst_mw) / _crest(signal, view) ** 3
        return self._sample(seen_mw * self._correction(view.set_mhz), self._over(burst_mw))

    def trace(self, signal: Signal | None, view: View, times_s: Floats, step_s: float) -> tuple[Floats, bool]:
        """Return the envelope at these times after the start of a burst, and whether it overloaded the sensor."""
        levels_mw = self._envelope_mw(signal, view, times_s, step_s)
        if self._faults.strikes("overload", "brief_overload"):
            return levels_mw / 2, True
        return levels_mw, self._over(self._cable.burst_mw(signal))

    def spoilt(self, values: Floats) -> Floats:
        """Return a trace, in any unit, after the faults that strike on its way out."""
        values = values.astype(np.float32)
        if self._faults.strikes("absurd_points"):
            values[self._rng.integers(len(values), size=len(ABSURD))] = ABSURD
        if sentinel := self._faults.sentinel():
            values[:] = sentinel
        if self._faults.strikes("lf_in_block"):  # in the last digits, where it does no other harm
            values = (values.view(np.uint32) >> 8 << 8 | ord("\n")).astype(np.uint32).view(np.float32)
        return values.astype(np.float64)

    def _envelope_mw(self, signal: Signal | None, view: View, starts_s: Floats, window_s: float) -> Floats:
        rise_s = 0.35e-6 / view.video_mhz
        window_s = max(window_s, rise_s)
        seen_mw = np.zeros(len(starts_s))
        if signal:
            starts_s = starts_s - rise_s / 2
            if signal.jitter and abs(starts_s).max() + window_s < MOST_BURSTS * signal.period_s:
                seen_mw += uneven_share(starts_s, window_s, signal.duty * signal.period_s, signal, self._rng)
            else:
                seen_mw += on_share(starts_s, window_s, signal.duty, signal.period_s)
            seen_mw *= self._detected_mw(signal, self._cable.burst_mw(signal))
            if signal.shape == "ofdm":  # like noise, it is steady only as the mean of many samples
                samples = max(1.0, signal.bandwidth_mhz * 1e6 * window_s) * view.count
                seen_mw *= np.minimum(self._rng.gamma(samples, 1 / samples, len(seen_mw)), _crest(signal, view))
        noise_mw = self._envelope_floor_mw * min(1.0, math.sqrt(16e-6 / (window_s * view.count)))
        seen_mw += self._zero_error_mw + self._rng.normal(0, np.hypot(noise_mw, GAIN_NOISE * seen_mw))
        return seen_mw * self._correction(view.set_mhz)

    def _sample(self, power_mw: float, overloaded: bool) -> Sample:
        """Return a reading after the faults have had their chance at it."""
        if self._last and self._faults.strikes("stale_reading"):
            return self._last
        if self.spec.flags_overload and self._faults.strikes("overload", "brief_overload"):
            power_mw, overloaded = power_mw / 2, True
        if self._faults.strikes("negative_watts"):
            power_mw = -self._floor_mw
        self._last = Sample(power_mw, overloaded)
        return self._last

    def _over(self, power_mw: float) -> bool:
        return power_mw > from_db(self.spec.max_dbm)

    def _detected_mw(self, signal: Signal, power_mw: float) -> float:
        return compressed_mw(power_mw, self.spec.max_dbm + HEADROOM_DB) * self._response(signal.frequency_mhz)

    def _correction(self, set_mhz: float) -> float:
        return 1 / self._response(min(set_mhz, self.spec.max_mhz))

    def _response(self, frequency_mhz: float) -> float:
        """Return the calibration factor, which falls fast beyond the last calibrated frequency."""
        beyond_mhz = max(0.0, frequency_mhz - self.spec.max_mhz)
        return from_db(-(SLOPE_DB_PER_GHZ * frequency_mhz + beyond_mhz) / 1000)

    def _on_share(self, signal: Signal, start_s: float, window_s: float) -> float:
        share = float(on_share(start_s, window_s, signal.duty, signal.period_s))
        # The window is tapered, so a cut burst at its edge counts for little once it spans many periods.
        share = signal.duty + (share - signal.duty) * min(1.0, 3 * signal.period_s / window_s) ** 2
        if signal.jitter:  # the mean of this many gaps is itself a little uncertain
            gaps = max(1.0, window_s / signal.period_s)
            share /= 1 + (1 - signal.duty) * signal.jitter * self._rng.uniform(-1, 1) / math.sqrt(gaps)
        return share


def triggered_time_s(signal: Signal | None, length_s: float, count: int) -> float:
    """Return how long it takes to capture `count` stretches, each of which waits for a burst."""
    period_s = signal.period_s if signal else length_s
    return count * math.ceil(length_s / period_s) * period_s


def _crest(signal: Signal, view: View) -> float:
    """Return peak over burst power, as far as the video bandwidth lets it show."""
    return 1 + (from_db(signal.crest_db) - 1) * math.sqrt(min(1.0, view.video_mhz / signal.bandwidth_mhz))
