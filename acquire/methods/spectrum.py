"""What a spectrum says: the power in the channel, its peak, its 99 % bandwidth, and where the signal lies."""

import numpy as np

from rfverdict.model import stored
from rfverdict.model.errors import BenchError
from rfverdict.model.findings import Step
from rfverdict.model.readings import Sweep
from rfverdict.model.units import to_db

MIN_CLEARANCE_DB = 10
CLEAR_OF_NOISE_DB = 25  # nearer to the floor, noise widens the 99 % bandwidth
WIDEST_SIGNAL = 1.6  # times the declared bandwidth, between the signal's edges
_EDGE_DB = 15


class FilterError(BenchError):
    """A sweep was taken with an RBW or VBW that its method does not allow."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"{fault}; use a power meter")
        self.fault = fault


def channel_power(sweep: Sweep, bandwidth_mhz: float, widest_rbw_hz: float | None = None) -> Step:
    """Return the power in the channel, widened to the 99 % bandwidth where the signal spills over.

    Unless a method fixes it, the RBW may be 5 % of the bandwidth and 1 MHz at most.
    """
    rbw_hz, ratio = float(sweep.settings[stored.RBW_HZ]), float(sweep.settings[stored.NOISE_BANDWIDTH_RATIO])
    axis_mhz, span_mhz, center_mhz = sweep.axis, sweep.stop - sweep.start, (sweep.start + sweep.stop) / 2
    step_hz = 1e6 * span_mhz / (len(axis_mhz) - 1)
    _check_filters(sweep, 2 * step_hz, widest_rbw_hz or min(1e6, 0.05e6 * bandwidth_mhz))
    _check_clearance(sweep, MIN_CLEARANCE_DB)
    low_mhz, high_mhz = _occupied_mhz(sweep)
    if max(center_mhz - low_mhz, high_mhz - center_mhz) > span_mhz / 3:  # the span must be 1.5 times as wide
        raise BenchError(
            f"the power lies between {low_mhz:.2f} and {high_mhz:.2f} MHz, well outside the channel; "
            "check the transmitter's channel and bandwidth_mhz, or take an attenuator out for a weak signal"
        )
    half_mhz = bandwidth_mhz / 2
    inside = (axis_mhz >= min(low_mhz, center_mhz - half_mhz)) & (axis_mhz <= max(high_mhz, center_mhz + half_mhz))
    total_mw = float((10 ** (sweep.levels_dbm[inside].astype(float) / 10)).sum())
    return Step(
        "Level at the analyzer",
        to_db(total_mw * step_hz / (ratio * rbw_hz)),
        "dBm",
        f"10 log10(Σ p × Δf / (k × RBW)) from {axis_mhz[inside][0]:.2f} to {axis_mhz[inside][-1]:.2f} MHz, with "
        f"Σ p = {total_mw:.5g} mW, Δf = {step_hz / 1e3:g} kHz, k = {ratio:g}, RBW = {rbw_hz / 1e3:g} kHz",
        "the stored trace; k, the filter's noise bandwidth over its RBW, is a nominal figure",
    )


def peak_power(sweep: Sweep, bandwidth_mhz: float) -> Step:
    """Return the highest point of a sweep whose RBW passes the whole signal."""
    _check_filters(sweep, 1.5e6 * bandwidth_mhz, 1e6 * (sweep.stop - sweep.start) / 3)
    _check_clearance(sweep, MIN_CLEARANCE_DB)
    top = int(sweep.levels_dbm.argmax())
    place = f"the highest point, at {sweep.axis[top]:.2f} MHz"
    return Step("Peak at the analyzer", float(sweep.levels_dbm[top]), "dBm", place, "the stored trace")


def occupied_bandwidth_mhz(sweep: Sweep) -> float | None:
    """Return the width that holds 99 % of the power, if the signal is clear of the noise."""
    low_mhz, high_mhz = _occupied_mhz(sweep)
    return high_mhz - low_mhz if clearance_db(sweep) >= CLEAR_OF_NOISE_DB else None


def edges_mhz(sweep: Sweep) -> tuple[float, float]:
    """Return the outermost points near the top of a peak sweep. Gaps between bursts barely move them."""
    _check_clearance(sweep, _EDGE_DB)
    top_dbm = float(sweep.levels_dbm.max())
    strong_mhz = sweep.axis[sweep.levels_dbm >= top_dbm - min(_EDGE_DB, clearance_db(sweep) - MIN_CLEARANCE_DB)]
    return float(strong_mhz[0]), float(strong_mhz[-1])


def centred_within_mhz(bandwidth_mhz: float) -> float:
    """Return how far a signal's centre may lie from its channel.

    For 20 MHz that is half the step between 2.4 GHz Wi-Fi channels. It is less for a narrow signal.
    """
    return min(bandwidth_mhz / 4, max(2.5, bandwidth_mhz / 32))


def clearance_db(sweep: Sweep) -> float:
    """Return how far the top of the sweep stands above its floor."""
    return float(sweep.levels_dbm.max()) - floor_dbm(sweep)


def floor_dbm(sweep: Sweep) -> float:
    """Return the lower of the sweep's two ends."""
    levels_dbm = sweep.levels_dbm
    end = len(levels_dbm) // 20 + 1
    return float(min(np.median(levels_dbm[:end]), np.median(levels_dbm[-end:])))


def _occupied_mhz(sweep: Sweep) -> tuple[float, float]:
    powers_mw = 10 ** (sweep.levels_dbm.astype(float) / 10)
    low_mhz, high_mhz = sweep.axis[np.searchsorted(np.cumsum(powers_mw) / powers_mw.sum(), (0.005, 0.995))]
    return float(low_mhz), float(high_mhz)


def _check_filters(sweep: Sweep, narrowest_hz: float, widest_hz: float) -> None:
    rbw_hz, vbw_hz = float(sweep.settings[stored.RBW_HZ]), float(sweep.settings[stored.VBW_HZ])
    if not (narrowest_hz <= rbw_hz <= widest_hz and vbw_hz >= 3 * rbw_hz):
        taken = f"RBW {rbw_hz:g} Hz, VBW {vbw_hz:g} Hz and {len(sweep.levels_dbm)} points"
        raise FilterError(f"the analyzer took {taken}, which the method does not allow")


def _check_clearance(sweep: Sweep, needed_db: float) -> None:
    if clearance_db(sweep) < needed_db:
        raise BenchError(
            f"nothing stands {needed_db:g} dB above the floor of the trace: it is only noise, or a signal wider "
            "than the span; check the transmitter, its channel, the cable and bandwidth_mhz"
        )
