"""The reduction of traces, on traces made by hand."""

import math

import numpy as np
import pytest

from rfverdict.acquire.methods.duty import bursts_in
from rfverdict.acquire.methods.spectrum import channel_power, occupied_bandwidth_mhz
from rfverdict.model.errors import BenchError
from rfverdict.model.readings import Sweep


def tone(**settings):
    """10 dBm through a Gaussian 30 kHz filter, whose noise bandwidth is √(π / ln 16) times as wide."""
    offsets_hz = np.linspace(-1e6, 1e6, 1001)
    levels_dbm = np.maximum(10 - 10 * math.log10(2) * (offsets_hz / 15e3) ** 2, -90)
    usual = {"rbw_hz": 30e3, "vbw_hz": 100e3, "noise_bandwidth_ratio": math.sqrt(math.pi / math.log(16))}
    return Sweep("frequency", 2439, 2441, levels_dbm.astype("<f4").tobytes(), usual | settings)


def bursts(*lengths):
    """Runs of points that are in turn off and on."""
    levels_dbm = np.concatenate([np.full(n, 0 if i % 2 else -50) for i, n in enumerate(lengths)])
    return Sweep("time", 0, 0.01, levels_dbm.astype("<f4").tobytes(), {"rbw_hz": 8e6, "vbw_hz": 8e6})


def test_a_tone_integrates_to_its_power():
    assert channel_power(tone(), 1).value == pytest.approx(10, abs=0.001)


def test_99_percent_of_a_gaussian_lies_within_2_576_sigma():
    sigma_mhz = 0.03 / math.sqrt(8 * math.log(2))
    assert occupied_bandwidth_mhz(tone()) == pytest.approx(2 * 2.576 * sigma_mhz, abs=0.002)


@pytest.mark.parametrize("settings", [{"rbw_hz": 1e3}, {"rbw_hz": 1e5, "vbw_hz": 1e6}, {"vbw_hz": 30e3}])
def test_bandwidths_outside_the_method_are_refused(settings):
    with pytest.raises(BenchError, match="the method does not allow"):
        channel_power(tone(**settings), 1)


def test_cut_bursts_and_the_point_that_a_peak_detector_adds_are_left_out():
    assert bursts_in(bursts(0, 120, 699, 301, 699, 301, 699, 301, 699, 40)).duty.percent == pytest.approx(30)


@pytest.mark.parametrize(
    ("lengths", "cause"),
    [
        ((100, 300, 700, 300, 900, 300, 700, 300), "not constant"),
        ((100, 300, 700, 300, 700, 300, 5000), "not constant"),
        ((100, 50, 950, 50, 950, 50, 950), "too short"),
    ],
)
def test_bursts_that_cannot_be_timed_give_no_duty_cycle(lengths, cause):
    found = bursts_in(bursts(*lengths))
    assert found.duty is None
    assert cause in found.obstacle.value
