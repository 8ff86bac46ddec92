"""Each answer is fed back through a device file, which shares no shortcut with the search."""

import random
from itertools import product

import pytest
from devices import device, judged, measured, radio
from hypothesis import given, settings
from hypothesis import strategies as st

from rfverdict import find_headroom

MARKETS = ["fcc", "ised", "fcc-v06", "ised-5", "eu", "au"]
radios = st.fixed_dictionaries(
    {
        "mhz": st.sampled_from([27, 433, 915, 2480, 5825, 6500, 28_000]),
        "power_dbm": st.integers(-10, 32),
        "gain_dbi": st.integers(-5, 9),
        "duty_percent": st.sampled_from([10, 50, 100]),
    }
)


def build(first, other, market, distances_mm, turns):
    pair = [
        radio(name, antennas=[{"port": name, "gain_dbi": keys["gain_dbi"]}], **keys)
        for name, keys in (("A", first), ("B", other))
    ]
    tables = {"simultaneous": {"take_turns": [["A", "B"]] if turns else []}}
    return judged(*pair, markets=market, antenna_distances_mm=dict(zip("AB", distances_mm, strict=True)), tables=tables)


@settings(max_examples=60)
@given(radios, radios, st.sampled_from(MARKETS), st.sampled_from([5, 30, 100, 200, 500]), st.booleans())
def test_each_answer_passes_and_one_step_further_does_not(first, other, market, distance_mm, turns):
    other = other | {"power_dbm": other["power_dbm"] - 15}

    def passes(distances_mm=(distance_mm, distance_mm), **change):
        return build(first | change, other, market, distances_mm, turns).verdict.passes

    own, _, whole = find_headroom(build(first, other, market, (distance_mm, distance_mm), turns))
    for key, allowed, least, most in (
        ("power_dbm", own.max_power_dbm, -200, 150),
        ("gain_dbi", own.max_gain_dbi, -100, 100),
        ("duty_percent", own.max_duty_percent, 0.01, 100),
    ):
        if allowed.status == "limited":
            assert passes(**{key: allowed.value})
            assert not passes(**{key: round(allowed.value + 0.01, 2)})
        else:
            assert passes(**{key: most}) if allowed.status == "no-limit" else not passes(**{key: least})

    probes_mm = [0, 5, 12, 25, 49.6, 50, 50.01, 51, 120, 199.9, 200, 400, 401, 2000, 1e6]
    for allowed, both in ((own.min_distance_mm, False), (whole.min_distance_mm, True)):

        def passes_at(mm, both=both):
            return passes((mm, mm if both else distance_mm))

        if allowed.status == "none-passes":
            assert not passes_at(1e9)
            continue
        least_mm = allowed.value or 0
        assert all(passes_at(mm) for mm in [least_mm, *probes_mm] if mm >= least_mm)
        assert not least_mm or not (passes_at(least_mm - 1) and passes_at(least_mm - 0.999999))


def test_the_published_largest_gain():
    [found] = find_headroom(judged(radio(power_dbm=20.37, gain_dbi=2)))
    assert (found.max_gain_dbi.value, found.max_gain_dbi.now, found.max_duty_percent.status) == (16.64, 2, "no-limit")


def test_gain_has_no_limit_under_a_rule_that_ignores_it():
    [found] = find_headroom(judged(radio(mhz=2480, power_mw=4), markets="fcc-v06", distance_mm=5))
    assert (found.max_gain_dbi.status, found.max_power_dbm.value) == ("no-limit", 9.77)  # 9.5 mW is 9.777 dBm


def test_the_least_distance_lies_beyond_a_stretch_that_fails():
    # v06 ignores the gain and excludes 1 mW anywhere inside 20 cm. From there, 10 W of EIRP needs 28.2 cm.
    [found] = find_headroom(judged(radio(power_mw=1, gain_dbi=40), markets="fcc-v06", distance_mm=5))
    assert found.min_distance_mm.value == 283


def test_the_physical_bound_limits_the_power():
    [found] = find_headroom(judged(radio(gain_dbi=[9, 2], power_dbm=[26.5, 20.5])))
    assert found.max_power_dbm.value == 26.25  # the bound is 5314 mW, 0.242 dB over 5026.5 mW


def test_each_mode_has_its_own_answer():
    module = radio(mhz=750, power_dbm=24)
    module["mode"].append({"name": "High", "frequencies_mhz": [1900], "power_dbm": 24})
    low, high, _ = find_headroom(judged(module), by_mode=True)
    assert (low.max_gain_dbi.value, high.max_gain_dbi.value) == (10.00, 13.01)


@pytest.mark.parametrize("key", ["max_power_dbm", "max_gain_dbi", "max_duty_percent", "min_distance_mm"])
def test_a_declared_sar_is_not_extrapolated(key):
    sar = {"condition": "C", "source": "Report 7", "sar_1g_w_kg": 0.8}
    [found] = find_headroom(judged(radio(power_dbm=20, evaluated=[sar]), distance_mm=5))
    assert getattr(found, key).status == "unknown"


def test_no_answer_while_a_point_is_missing():
    assert find_headroom(measured(device(radio(mhz=[2402, 2480])), 10, None)) == ()


@pytest.mark.parametrize("seed", range(12))
def test_among_many_channels_and_modes_each_answer_is_still_the_edge(seed):
    """The search looks at the few rows that can decide, and the device file that checks it has them all."""
    chance = random.Random(seed)
    market, distance_mm = MARKETS[seed % len(MARKETS)], chance.choice([25, 200, 300])
    modes = [
        [(sorted(chance.sample(range(600, 6000), 6)), chance.uniform(-8, 2) + distance_mm / 15) for _ in range(3)]
        for _ in range(3)
    ]

    def evaluated(raised=None, power_dbm=0):
        radios = [radio(f"R{r}", antennas=[{"port": f"P{r}", "gain_dbi": 1}]) for r in range(3)]
        for r, own in enumerate(radios):
            own["mode"] = [
                {"name": f"M{m}", "frequencies_mhz": mhz, "power_dbm": power_dbm if raised == (r, m) else dbm}
                for m, (mhz, dbm) in enumerate(modes[r])
            ]
        tables = {"simultaneous": {"together": [["R0", "R1"], ["R1", "R2"]]}}
        return judged(*radios, markets=market, distance_mm=distance_mm, tables=tables)

    *answers, _ = find_headroom(evaluated(), by_mode=True)
    for place, answer in zip(product(range(3), range(3)), answers, strict=True):
        most_dbm = answer.max_power_dbm.value
        if answer.max_power_dbm.status == "limited":
            assert [evaluated(place, most_dbm + more_db).verdict.passes for more_db in (0, 0.01)] == [True, False]
        else:
            assert not evaluated(place, -200).verdict.passes
