"""Portables above 6 GHz, and Australia's low-power exclusion."""

import pytest
from devices import codes, judged, radio, result, unconfirmed, worst
from pytest import approx


def portable(market, mhz, *, distance_mm=10, bandwidth_mhz=160, population="general", **figures):
    source = radio(mhz=mhz, power_mw=500, bandwidth_mhz=bandwidth_mhz, evaluated=[result(**figures)])
    return judged(source, markets=market, distance_mm=distance_mm, population=population)


@pytest.mark.parametrize("mhz", [5985, 6025])
def test_a_signal_across_6_ghz_needs_both_and_counts_by_the_larger(mhz):
    assert worst(portable("fcc", mhz, sar_1g_w_kg=0.6, density_w_m2=5)).term.share == approx(0.5)
    assert worst(portable("fcc", mhz, sar_1g_w_kg=1.2, density_w_m2=5)).term.share == approx(0.75)
    assert portable("ised", mhz, sar_1g_w_kg=0.6, absorbed_w_m2=5).verdict == "compliant"
    for market, figures in (("fcc", "sar_1g_w_kg"), ("fcc", "density_w_m2"), ("ised", "absorbed_w_m2")):
        alone = portable(market, mhz, **{figures: 0.5})
        assert (alone.verdict, "needs both" in worst(alone).outcome.reason) == ("evaluation-required", True)
    assert portable("fcc", mhz, sar_1g_w_kg=1.7, density_w_m2=5).verdict == "exceeds"
    assert portable("fcc", mhz, sar_1g_w_kg=0.6, density_w_m2=11).verdict == "exceeds"


def test_a_band_across_6_ghz_needs_both_too():
    def verdict(**figures):
        source = radio(mhz=None, band_mhz=[5925, 6425], power_mw=500, evaluated=[result(**figures)])
        return judged(source, distance_mm=5).verdict

    assert verdict(sar_1g_w_kg=0.43, density_w_m2=6.46) == "compliant"
    assert verdict(sar_1g_w_kg=0.43) == verdict(density_w_m2=6.46) == "evaluation-required"


@pytest.mark.parametrize(
    ("market", "mhz", "keys", "ratio", "key"),
    [
        ("ised", 6505, {"absorbed_w_m2": 3.56}, 0.178, "ised-local"),
        ("au", 7000, {"absorbed_w_m2": 12}, 0.6, "icnirp-2020-absorbed"),
        ("au", 7000, {"absorbed_w_m2": 60, "population": "occupational"}, 0.6, "icnirp-2020-absorbed"),
        ("ised", 28_000, {"density_w_m2": 15}, 0.492, "ised-local"),
        ("au", 28_000, {"density_w_m2": 15}, 0.492, None),
        ("eu", 6345, {"sar_10g_w_kg": 0.3}, 0.15, None),
        ("eu", 9900, {"sar_10g_w_kg": 6, "population": "occupational"}, 0.6, None),
        ("eu", 28_000, {"density_w_m2": 6}, 0.6, None),
    ],
)
def test_a_result_near_the_body(market, mhz, keys, ratio, key):
    evaluation = portable(market, mhz, **keys)
    assert (evaluation.verdict, worst(evaluation).outcome.ratio) == ("compliant", approx(ratio, abs=5e-4))
    assert unconfirmed(evaluation) == {key} - {None}
    over = {name: value if name == "population" else value * 1.01 / ratio for name, value in keys.items()}
    assert portable(market, mhz, **over).verdict == "exceeds"


def test_each_quantity_holds_only_where_it_is_the_restriction():
    assert portable("ised", 28_000, distance_mm=200, density_w_m2=15).verdict == "exceeds"  # the whole body's level
    assert portable("ised", 6505, distance_mm=5, density_w_m2=1).verdict == "evaluation-required"  # inside 7.33 mm
    for market, mhz in (("fcc", 6505), ("eu", 28_000), ("ised", 5500)):
        assert portable(market, mhz, absorbed_w_m2=1).verdict == "evaluation-required"
    assert portable("eu", 10_200, sar_10g_w_kg=0.1).verdict == "evaluation-required"


@pytest.mark.parametrize("market", ["ised", "au"])
def test_above_30_ghz_the_peak_is_limited_too(market):
    assert portable(market, 60_000, absorbed_w_m2=9.9).verdict == "compliant"
    assert codes(portable(market, 60_000, absorbed_w_m2=12), "blocking") == ["peak-density"]
    assert worst(portable(market, 60_000, absorbed_w_m2=12, over_1cm2_w_m2=20)).outcome.ratio == approx(0.6)
    assert worst(portable(market, 60_000, absorbed_w_m2=12, over_1cm2_w_m2=30)).outcome.ratio == approx(0.75)
    assert portable(market, 60_000, absorbed_w_m2=12, over_1cm2_w_m2=41).verdict == "exceeds"


def test_table_12_exempts_nothing():
    # It would allow 23.53 mW here.
    assert judged(radio(mhz=7987.2, power_mw=1.1), markets="ised", distance_mm=15).verdict == "evaluation-required"


@pytest.mark.parametrize(("market", "share"), [("fcc", 0.00925), ("ised", 0.0037)])
def test_uwb_enters_a_sum_by_its_power(market, share):
    uwb = radio(mhz=7987.2, power_mw=0.037, bandwidth_mhz=500)
    assert worst(judged(uwb, markets=market, distance_mm=5)).term.share == approx(share)


@pytest.mark.parametrize(
    ("mhz", "bandwidth_mhz", "public_mw"),
    [(2440, 2, 20), (5990, 20, 20), (5990, 40, 8), (6505, 20, 8), (29_000, 100, 8), (60_000, 2000, 4)],
)
@pytest.mark.parametrize(("population", "factor"), [("general", 1), ("occupational", 5)])
def test_australias_low_power_exclusion(mhz, bandwidth_mhz, public_mw, population, factor):
    def evaluated(power_mw):
        source = radio(mhz=mhz, power_mw=power_mw, bandwidth_mhz=bandwidth_mhz)
        return judged(source, markets="au", distance_mm=5, population=population, body="limb")

    at_the_level = evaluated(public_mw * factor)
    assert (at_the_level.verdict, worst(at_the_level).outcome.ratio) == ("exempt", approx(1))
    assert ("au-low-power" in unconfirmed(at_the_level)) == (population == "general")
    assert evaluated(1.01 * public_mw * factor).verdict == "evaluation-required"


def test_europe_adds_sar_and_density_in_one_sum():
    near = radio("Near", power_mw=500, evaluated=[result(sar_10g_w_kg=1)])
    high = radio("High", 28_000, power_mw=500, evaluated=[result(density_w_m2=4)])
    evaluation = judged(near, high, markets="eu", distance_mm=10)
    assert (evaluation.verdict, evaluation.combinations[0].total) == ("compliant", approx(0.9))
    assert not evaluation.unconfirmed


def test_a_check_of_a_value_that_is_now_confirmed_still_opens():
    tables = {"assessment": {"rules_checked": {"eu-sum": "AB", "eu-occupational": "AB"}}}
    assert judged(radio(power_mw=1), markets="eu", tables=tables).verdict == "compliant"


@pytest.mark.parametrize(("name", "mhz"), [("802.11ax HE160", 6040), ("TX", 6025), ("TX", 6105)])
def test_a_name_or_a_channel_tells_the_width(name, mhz):
    source = radio(mhz=mhz, power_mw=500, evaluated=[result(density_w_m2=5)])
    source["mode"][0]["name"] = name
    assert judged(source, distance_mm=10).verdict == "evaluation-required"


@pytest.mark.parametrize(("market", "weak_mw"), [("fcc", 4), ("fcc-v06", 4), ("ised", 1)])
def test_an_exemption_that_ends_at_6_ghz_does_not_cover_the_part_above(market, weak_mw):
    def passes(power_mw, **mode):
        return judged(radio(power_mw=power_mw, **mode), markets=market, distance_mm=25).verdict.passes

    assert (passes(25, mhz=5985), passes(weak_mw, mhz=5985)) == (False, True)
    assert passes(25, mhz=None, band_mhz=[5850, 5925], bandwidth_mhz=160)
