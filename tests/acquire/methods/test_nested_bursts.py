"""A test mode that sends a train of packets, pauses, and sends another. Smoothed over, it would read low."""

from dataclasses import replace

import pytest
from attempts import POWER_DBM, signal, station

from rfverdict.model.errors import BenchError
from rfverdict.sims.analyzers import spectrum
from rfverdict.sims.meters import sensor


@pytest.mark.parametrize("models", [("U2044XA",), ("NRP18S",), ("N9030B",), ("FSW",), ("U2000A", "N9030B")])
@pytest.mark.parametrize(("slow_duty", "slow_s"), [(0.5, 3), (0.8, 0.9), (0.9, 9)])
@pytest.mark.parametrize(("fast_duty", "fast_s"), [(0.5, 2e-3), (0.6, 625e-6), (0.8, 10e-3)])
def test_trains_of_packets_are_measured_rightly_or_refused(monkeypatch, models, slow_duty, slow_s, fast_duty, fast_s):
    def on_sensor(start_s, window_s, duty, period_s, plain=sensor.on_share):
        return plain(start_s, window_s, duty, period_s) * plain(start_s, window_s, fast_duty, fast_s)

    def on_analyzer(sweep, sent, rng, plain=spectrum._burst_share):
        return plain(sweep, sent, rng) * plain(sweep, replace(sent, duty=fast_duty, period_s=fast_s), rng)

    monkeypatch.setattr(sensor, "on_share", on_sensor)
    monkeypatch.setattr(spectrum, "_burst_share", on_analyzer)
    with station(*models) as bench:
        try:
            found = bench.measure(signal(duty=slow_duty, period_s=slow_s))
        except BenchError:
            return
    assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.2)
