"""The ground truth that every simulated instrument looks at: a transmitter and its cables."""

import math
import random
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

Shape = Literal["ofdm", "gfsk", "cw"]

OFDM_CREST_DB = 10.0
_LATENCY_S = 0.02  # the most by which a measurement begins after it was asked for


@dataclass(frozen=True)
class Signal:
    """What the transmitter sends. `power_dbm` is the power during a burst, at each port."""

    frequency_mhz: float
    power_dbm: Mapping[str, float]
    bandwidth_mhz: float = 20
    shape: Shape = "ofdm"
    duty: float = 1.0
    period_s: float = 2e-3
    jitter: float = 0.0  # the share by which each gap may be longer or shorter; `duty` is then the mean

    def __post_init__(self) -> None:
        for name in ("frequency_mhz", "bandwidth_mhz", "period_s"):
            if not 0 < getattr(self, name) < 1e7:
                raise ValueError(f"{name} must be above 0 and below 1e7, not {getattr(self, name)}")
        if not 0 < self.duty <= 1:
            raise ValueError(f"duty must be above 0 and at most 1, not {self.duty}")
        if not 0 <= self.jitter <= 1:
            raise ValueError(f"jitter must be from 0 to 1, not {self.jitter}")
        if self.shape not in get_args(Shape):
            raise ValueError(f"shape must be one of {', '.join(get_args(Shape))}, not {self.shape!r}")
        if not all(-200 <= power <= 100 for power in self.power_dbm.values()):
            raise ValueError("power must be between -200 and 100 dBm")

    @property
    def crest_db(self) -> float:
        """How far the envelope's peaks stand above the burst power."""
        return OFDM_CREST_DB if self.shape == "ofdm" else 0.0

    def peak_dbm(self, port: str) -> float:
        return self.power_dbm[port] + self.crest_db


@dataclass
class Cable:
    """The path from a transmitter's port to one instrument. Setting `port` moves it."""

    port: str
    loss_db: float | Callable[[float], float]
    unplugged: bool = False

    def burst_mw(self, signal: Signal | None) -> float:
        """Return the burst power that arrives at the instrument."""
        if signal is None or self.unplugged or self.port not in signal.power_dbm:
            return 0.0
        loss_db = self.loss_db(signal.frequency_mhz) if callable(self.loss_db) else self.loss_db
        return from_db(signal.power_dbm[self.port] - loss_db)


class World:
    """One transmitter, one clock and one source of chance."""

    def __init__(self, seed: int = 0, real_time: bool = False, *, mutes_for_zeroing: bool = False) -> None:
        self.signal: Signal | None = None
        self.elapsed_s = 0.0
        self.real_time = real_time
        self.mutes_for_zeroing = mutes_for_zeroing
        self._seeds = np.random.SeedSequence(seed)
        self._lock = threading.Lock()
        self._phases = random.Random(seed)
        self._began_s = 0.0

    def transmit(self, signal: Signal) -> None:
        self.signal = signal
        self._began_s = self.elapsed_s - self._phases.uniform(0, signal.period_s)

    def stop(self) -> None:
        self.signal = None

    def phase_s(self, rng: np.random.Generator) -> float:
        """Return how long after the start of a burst a measurement begins. Those in a row follow slow bursts."""
        period_s = self.signal.period_s if self.signal else 1
        return (self.elapsed_s - self._began_s + rng.uniform(0, _LATENCY_S)) % period_s

    def spend(self, time_s: float) -> None:
        """Count time that a real instrument would take. Only in `real_time` does it pass."""
        with self._lock:
            self.elapsed_s += time_s
        if self.real_time:
            time.sleep(time_s)

    def new_rng(self) -> np.random.Generator:
        """Return a stream for one instrument, so that its noise does not depend on the others' use."""
        return np.random.default_rng(self._seeds.spawn(1)[0])


def from_db(db: float) -> float:
    return math.pow(10, db / 10)
