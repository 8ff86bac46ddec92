"""Upper bounds from a pre-scan, and guard bands: both ask what a reading could really be."""

import pytest
from devices import device, messages, radio

from rfverdict import find_headroom
from rfverdict.evaluate.analysis.screening import to_confirm
from rfverdict.evaluate.engine import evaluate
from rfverdict.evaluate.results import Observed, PointPower

GUARDED = {"assessment": {"decision_rule": "guard-band"}}


def evaluated(described, *readings):
    """Each reading is a level in dBm, or (level, error) for the upper bound of a quick one."""
    powers = {}
    for emission, reading in zip(described.emissions(), readings, strict=True):
        [point] = emission.points
        level_dbm, error_db = reading if isinstance(reading, tuple) else (reading, None)
        powers[point] = PointPower(point, level_dbm, "screened" if error_db else "measured", "", (), 0.4, error_db)
    return evaluate(described, Observed(powers))


def two_bands(high_gain_dbi, **keys):
    antennas = [
        {"port": "A", "gain_dbi": 0, "band_mhz": [2400, 2500]},
        {"port": "A", "gain_dbi": high_gain_dbi, "band_mhz": [5000, 6000]},
    ]
    return device(radio(mhz=[2450, 5500], antennas=antennas, **keys))


def test_a_later_antenna_makes_a_screened_point_block():
    assert evaluated(two_bands(0, tolerance_db=1), 20, (17, 0.2)).verdict == "compliant"
    later = evaluated(two_bands(6, tolerance_db=1), 20, (17, 0.2))
    assert later.verdict == "incomplete"
    assert "5500 MHz, A was screened out" in messages(later, "blocking")


def test_under_its_tune_up_a_screened_worst_case_only_warns():
    later = evaluated(two_bands(6, tune_up_dbm=20), 19, (19, 0.2))
    assert (later.verdict, "screened out" in messages(later, "warning")) == ("compliant", True)


def test_a_lowered_tune_up_is_checked_against_the_bound():
    assert "upper bound" in messages(evaluated(two_bands(0, tune_up_dbm=19), 18.5, (19.1, 0.2)), "blocking")


@pytest.mark.parametrize(
    ("keys", "levels_dbm", "confirmed_mhz"),
    [
        ({"tolerance_db": 1}, (19.0, 20.0, 19.7, 19.5), {2420, 2430}),
        ({"tune_up_dbm": 20}, (19.0, 19.9, 20.1, 19.5), {2430}),
        ({"tune_up_dbm": 21}, (19.0, 19.9, 20.1, 19.5), {2430}),
    ],
)
def test_which_points_need_the_full_method(keys, levels_dbm, confirmed_mhz):
    described = device(radio(mhz=[2410, 2420, 2430, 2440], **keys))
    found = to_confirm(evaluated(described, *((level, 0.2) for level in levels_dbm)))
    assert {point.frequency_mhz for point in found} == confirmed_mhz


@pytest.mark.parametrize(
    ("level_dbm", "tables", "verdict"),
    [
        (36.7, None, "compliant"),
        (36.7, GUARDED, "incomplete"),
        (36.6, GUARDED, "compliant"),
        (37.1, GUARDED, "exceeds"),
    ],
)
def test_the_guard_band(level_dbm, tables, verdict):  # the limit is 37.01 dBm
    assert evaluated(device(radio(), tables=tables), level_dbm).verdict == verdict


def test_headroom_keeps_the_guard_band():
    [found] = find_headroom(evaluated(device(radio(), tables=GUARDED), 30))
    assert (found.max_power_dbm.value, found.max_power_dbm.now) == (36.61, 30)


def test_a_guard_band_on_declared_powers_says_that_it_does_nothing():
    assert "no guard band" in messages(evaluate(device(radio(power_dbm=10), tables=GUARDED)), "warning")
