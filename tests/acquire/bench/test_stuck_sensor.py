"""A reading that repeats: a stuck sensor, or one with no noise."""

import pytest
from benches import measure, rig, steady

from rfverdict.acquire.bench.session import open_session
from rfverdict.sims import inject

MODE = {"test_duty_percent": 100, "frequencies_mhz": [2412, 2437, 2462]}


def test_a_sensor_that_sticks_at_the_first_channel_gives_no_other(tmp_path):
    with rig(tmp_path, ["meter"], steady()) as bench, open_session(bench.plan(MODE)) as session:
        readings = session.readings()
        first = next(readings)
        inject(bench.taps["meter"].device, "stale_reading", lasting=True)
        others = list(readings)
    assert first.measurement.burst_power_dbm == pytest.approx(18, abs=0.02)
    assert [(r.measurement, "it is stuck" in r.failure) for r in others] == [(None, True)] * 2


@pytest.mark.parametrize("idle_w", ["0", "1E-3", "9.91E37"])
def test_a_sensor_with_no_noise_is_accepted_with_a_warning(tmp_path, idle_w):
    with rig(tmp_path, ["meter"], steady()) as bench:
        bench.taps["meter"].tamper = lambda line, reply: (
            reply if line != ":READ?" else b"0" if bench.world.signal else idle_w.encode()
        )
        readings = measure(bench.plan(MODE))
    assert [r.measurement.burst_power_dbm for r in readings] == [20] * 3
    assert "repeated its previous reading" in readings[-1].findings[0].message
