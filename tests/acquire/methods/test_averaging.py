"""A meter averages only as long as it must."""

import pytest
from attempts import POWER_DBM, signal, station

FULL_S = 0.64


def later_point(models, sent, duty=None, **declared):
    """A mode's second point, which the long watch does not delay."""
    with station(*models) as bench:
        bench.measure(sent, duty=duty, **declared)
        return bench.measure(sent, duty=duty, watch=bench.attempt.watch, **declared), bench.took_s


@pytest.mark.parametrize("model", ["U2000A", "U2041XA", "N1914A"])
def test_a_strong_signal_takes_under_half_of_a_full_reading(model):
    found, took_s = later_point([model], signal(10), 100)
    assert took_s < FULL_S / 2
    assert found.burst_power_dbm == pytest.approx(10, abs=0.02)
    assert found.uncertainty[-1].value == pytest.approx(0.34, abs=0.01)


def test_a_weak_signal_is_averaged_in_full():
    found, took_s = later_point(["U2000A"], signal(-22), 100)
    assert took_s > FULL_S
    assert found.burst_power_dbm == pytest.approx(-22, abs=0.1)


@pytest.mark.parametrize("models", [("U2000A",), ("U2000A", "N9030B")])
@pytest.mark.parametrize("period_s", [0.003, 0.013, 0.03, 0.07])
def test_longer_bursts_get_more_of_them_averaged(models, period_s):
    found, _ = later_point(models, signal(duty=0.5, period_s=period_s), 50, period_ms=1e3 * period_s)
    assert found.settings["averages"] * 0.04 >= 9 * period_s
    assert found.burst_power_dbm == pytest.approx(POWER_DBM, abs=0.07)


def test_bursts_that_nothing_times_or_declares_are_averaged_in_full():
    found, took_s = later_point(["U2000A"], signal(duty=0.5, period_s=1e-3), 50)
    assert (found.settings["averages"], took_s) == (16, pytest.approx(FULL_S, abs=0.1))


@pytest.mark.parametrize("seed", range(5))
def test_short_readings_that_disagree_give_way_to_a_full_one(seed):
    with station("U2000A", seed=seed) as bench:
        bench.measure(signal(duty=0.5, period_s=1e-3), duty=50, period_ms=1)
        found = bench.measure(signal(duty=0.5, period_s=0.13), duty=50, period_ms=1, watch=bench.attempt.watch)
    assert found.settings["averages"] == 16
