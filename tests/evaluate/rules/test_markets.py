"""Which route a market takes, and what enters its sum. The figures were worked by hand."""

import re

import pytest
from devices import judged, messages, radio, worst
from pytest import approx

from rfverdict.evaluate.rules import UNCONFIRMED

SPHERE_CM2 = 5026.55  # at 20 cm
NEAR = {"antenna_distances_mm": {"N": 5}}


def declared(**figures):
    return [{"condition": "C", "source": "Report 1", **figures}]


def near(name, mhz, **keys):
    return radio(name, mhz, antennas=[{"port": "N", "gain_dbi": 0}], **keys)


@pytest.mark.parametrize(
    ("market", "mhz", "distance_mm", "mw", "rule", "verdict"),
    [
        ("fcc", 2450, 200, 100, "fcc-mpe", "compliant"),
        ("fcc", 2450, 199, 100, "fcc-sar-exemption", "exempt"),
        ("fcc", 2450, 5, 2.75, "fcc-sar-exemption", "evaluation-required"),
        ("fcc", 13.56, 5, 1, "fcc-1mw", "exempt"),
        ("fcc", 238, 199, 1.01, "fcc-1mw", "evaluation-required"),
        ("fcc", 13.56, 200, 1, "fcc-1mw", "exempt"),
        ("fcc", 280, 190, 100, "fcc-mpe-exemption", "exempt"),
        ("fcc", 28_000, 10, 4, "fcc-4cm2-bound", "compliant"),
        ("fcc", 28_000, 10, 4.1, "fcc-4cm2-bound", "evaluation-required"),
        ("fcc", 28_000, 20, 12, "fcc-mpe-exemption", "exempt"),
        ("fcc", 6500, 7, 0.9, "fcc-1mw", "exempt"),
        ("fcc", 100_001, 200, 0.1, "fcc-mpe", "not-applicable"),
        ("fcc-v06", 2480, 5, 9, "fcc-kdb447498-v06", "exempt"),
        ("fcc-v06", 2480, 200, 9, "fcc-mpe", "compliant"),
        ("ised", 2480, 5, 3.5, "ised-6-sar-exemption", "evaluation-required"),
        ("ised-5", 2480, 5, 3.5, "ised-5-sar-exemption", "exempt"),
        ("ised", 8000, 50, 1, "ised-6-1mw", "exempt"),
        ("ised", 8000, 50, 1.1, "ised-6-1mw", "evaluation-required"),
        ("ised", 27, 200, 100, "ised-6-eirp-exemption", "exempt"),
        ("eu", 2450, 0, 20, "eu-low-power", "exempt"),
        ("uk", 2450, 200, 5100, "eu-mpe", "exceeds"),
        ("au", 2450, 200, 100, "icnirp-2020-mpe", "compliant"),
        ("au", 2450, 199, 21, "au-low-power", "evaluation-required"),
    ],
)
def test_the_route_taken(market, mhz, distance_mm, mw, rule, verdict):
    evaluation = judged(radio(mhz=mhz, power_mw=mw), markets=market, distance_mm=distance_mm)
    assert (worst(evaluation).outcome.rule, evaluation.verdict) == (rule, verdict)
    assert [route.outcome.rule for route in evaluation.results[0].routes if route.taken] == [rule]


def test_a_channel_that_reaches_under_6_ghz_is_not_passed_on_density():
    keys = {"power_mw": 10, "bandwidth_mhz": 160, "evaluated": declared(density_w_m2=1)}
    verdicts = [judged(radio(mhz=mhz, **keys), distance_mm=5).verdict for mhz in (6080, 6081)]
    assert verdicts == ["evaluation-required", "compliant"]


@pytest.mark.parametrize(
    ("market", "mhz", "figures", "verdict"),
    [
        ("fcc", 2450, {"sar_1g_w_kg": 1.6}, "compliant"),
        ("fcc", 2450, {"sar_10g_w_kg": 0.5}, "evaluation-required"),
        ("eu", 2450, {"sar_10g_w_kg": 0.5}, "compliant"),
        ("fcc", 2450, {"density_w_m2": 1}, "evaluation-required"),
        ("fcc", [2450, 6500], {"sar_1g_w_kg": 1}, "evaluation-required"),
        ("fcc", [2450, 6500], {"sar_1g_w_kg": 1, "density_w_m2": 10, "band_mhz": [2400, 7125]}, "compliant"),
        ("fcc", 6500, {"density_w_m2": 10.1}, "exceeds"),
    ],
)
def test_a_declared_figure_covers_only_its_own_quantity(market, mhz, figures, verdict):
    portable = radio(mhz=mhz, power_mw=200, evaluated=declared(**figures))
    assert judged(portable, markets=market, distance_mm=5).verdict == verdict


@pytest.mark.parametrize("distance_mm", [5, 200])
@pytest.mark.parametrize("key", ["sar_1g_w_kg", "sar_10g_w_kg"])
def test_no_calculation_outweighs_a_declared_excess(distance_mm, key):
    assert judged(radio(power_mw=2, evaluated=declared(**{key: 1.7})), distance_mm=distance_mm).verdict == "exceeds"


@pytest.mark.parametrize("market", ["ised", "ised-5", "eu", "uk", "au"])
def test_sar_does_not_cover_nerve_stimulation(market):
    coils = [radio(mhz=mhz, power_mw=5, evaluated=declared(sar_1g_w_kg=0.1)) for mhz in (9.99, 10)]
    assert [judged(c, markets=market, distance_mm=5).verdict for c in coils] == ["not-applicable", "compliant"]


@pytest.mark.parametrize(
    ("market", "share"),
    [("fcc", 2 / 2.744), ("fcc-v06", 0.4 * 2.45**0.5 / 12), ("ised", 1 / 6), ("ised-5", 0.5), ("eu", 0.1)],
)
def test_exempt_measured_and_mobile_sources_all_enter_the_sum(market, share):
    measured = near("Measured", 1900, power_mw=200, evaluated=declared(sar_1g_w_kg=0.4))
    mobile = radio("Mobile", 10_000, power_mw=0.1 * SPHERE_CM2)
    evaluation = judged(near("Exempt", 2450, power_mw=2), measured, mobile, markets=market, **NEAR)
    total = share + 0.4 / (2 if market == "eu" else 1.6) + 0.1
    assert (evaluation.combinations[0].total, evaluation.verdict.passes) == (approx(total, rel=1e-3), total < 1)


def test_a_source_under_1_mw_still_needs_a_term():
    ble = radio("BLE", 2450, power_mw=2.5)
    with_term = judged(ble, radio("Tag", 5800, power_mw=0.5), distance_mm=5).combinations[0]
    assert (with_term.verdict, [t.rule for t in with_term.terms]) == ("evaluation-required", ["fcc-sar-exemption"] * 2)
    without = judged(ble, radio("NFC", 13.56, power_mw=0.001), distance_mm=5)
    assert [result.verdict for result in without.results] == ["exempt", "exempt"]
    assert (without.verdict, without.combinations[0].total) == ("evaluation-required", None)


@pytest.mark.parametrize(
    ("mhz", "mw", "spacing_mm", "verdict"),
    [
        (13.56, 0.499, 0, "exempt"),
        (13.56, 0.5, 19.9, "evaluation-required"),
        (13.56, 1, 20, "exempt"),
        (13.56, 1.01, 20, "evaluation-required"),
        (0.05, 0.1, 20, "evaluation-required"),
    ],
)
def test_sources_that_all_take_the_1_mw_route(mhz, mw, spacing_mm, verdict):
    tables = {"simultaneous": {"antenna_spacing_mm": spacing_mm}}
    evaluation = judged(radio("A", mhz, power_mw=mw), radio("B", power_mw=0.5), distance_mm=5, tables=tables)
    assert evaluation.combinations[0].verdict == verdict


def test_the_1_mw_sum_takes_a_bands_highest_conducted_power():
    # At 5000 MHz 0.5 mW gives the band's worst ratios. Under 600 MHz the same EIRP needs 0.79 mW.
    antennas = [{"port": "A", "gain_dbi": 0, "band_mhz": [600, 5000]}, {"port": "A", "gain_dbi": -2}]
    wide = radio("Wide", 5000, antennas=antennas, band_mhz=[400, 5000], eirp_dbm=-3)
    assert judged(wide, radio("NFC", 13.56, power_mw=0.4), distance_mm=5).verdict == "evaluation-required"


def test_beside_an_fcc_exemption_workers_get_the_general_limit():
    mobile = radio("Mobile", power_mw=2 * SPHERE_CM2)
    mixed = judged(mobile, near("BLE", 2450, power_mw=1.372), population="occupational", **NEAR)
    assert (mixed.verdict, mixed.combinations[0].total) == ("evaluation-required", approx(2.5, rel=1e-3))
    both = judged(mobile, radio("Other", power_mw=2 * SPHERE_CM2), population="occupational")
    assert (both.verdict, both.combinations[0].total) == ("compliant", approx(0.8, rel=1e-5))


def test_compliance_distance_of_two_sources():
    evaluation = judged(radio("A", 2450, power_mw=1000), radio("B", 824, power_mw=1000))
    assert evaluation.combinations[0].min_distance_cm == approx(14.98, abs=0.005)


def test_a_radio_that_no_together_list_names_joins_each():
    radios = [radio(name, power_mw=SPHERE_CM2 * part) for name, part in zip("ABCD", (0.1, 0.2, 0.4, 0.7), strict=True)]
    combination = judged(*radios, tables={"simultaneous": {"together": [["A", "B"], ["C"]]}}).combinations[0]
    assert ([term.row.power.radio for term in combination.terms], combination.verdict) == (["C", "D"], "exceeds")


ONE, TWO = [radio(power_mw=1)], [radio("A", power_mw=1), radio("B", power_mw=1)]
UWB = radio("UWB", 8000, power_mw=0.1)
WITH_SAR = radio("Phone", power_mw=200, evaluated=declared(sar_1g_w_kg=0.4))


@pytest.mark.parametrize(
    ("market", "radios", "condition", "keys"),
    [
        ("fcc", TWO, {"distance_mm": 5}, ""),
        ("fcc", ONE, {"distance_mm": 5, "body": "limb", "extremity_factor": True}, "fcc-extremity-factor"),
        ("fcc-v06", TWO, {}, ""),
        ("fcc-v06", TWO, {"distance_mm": 50}, ""),
        ("fcc-v06", TWO, {"distance_mm": 51}, "fcc-v06-estimated-sar"),
        ("fcc-v06", TWO, {"distance_mm": 5, "body": "limb"}, "fcc-v06-estimated-sar"),
        ("fcc-v06", [*ONE, UWB], {"distance_mm": 20}, "fcc-v06-estimated-sar"),
        ("fcc-v06", [WITH_SAR, UWB], {"distance_mm": 20}, "fcc-v06-estimated-sar"),
        ("ised", ONE, {}, "ised-6-levels"),
        ("ised", TWO, {}, "ised-6-levels ised-6-total"),
        ("ised", ONE, {"distance_mm": 25}, ""),
        ("ised", ONE, {"distance_mm": 30}, "ised-6-table-11"),
        ("ised", ONE, {"distance_mm": 5, "body": "limb"}, "ised-6-table-11"),
        ("ised", [radio(mhz=2440, power_mw=1)], {"distance_mm": 5}, "ised-6-table-11"),
        ("ised", [radio(mhz=27, power_mw=1)], {}, "ised-6-eirp"),
        ("ised", [WITH_SAR, UWB], {"distance_mm": 5}, "ised-6-1mw ised-6-total"),
        ("ised", [WITH_SAR], {"distance_mm": 5, "population": "occupational"}, "ised-controlled-sar"),
        ("eu", ONE, {}, ""),
        ("uk", TWO, {}, ""),
        ("eu", ONE, {"population": "occupational"}, ""),
        ("eu", ONE, {"distance_mm": 5, "body": "limb"}, ""),
        ("eu", [radio(mhz=60_000, power_mw=1)], {"distance_mm": 5}, "eu-low-power"),
        ("au", TWO, {}, "icnirp-2020-sum"),
        ("au", [WITH_SAR], {"distance_mm": 5}, "icnirp-2020-sar"),
    ],
)
def test_a_verdict_names_the_unconfirmed_values_that_it_rests_on(market, radios, condition, keys):
    def named(checked):
        tables = {"assessment": {"rules_checked": dict.fromkeys(checked, "AB, 2026-12-01")}}
        warnings = messages(judged(*radios, markets=market, tables=tables, **condition), "warning")
        return re.findall(r"\('([^']+)'\)", warnings)

    assert named([]) == keys.split()
    assert named(UNCONFIRMED) == []


def test_in_the_near_field_a_band_enters_a_sum_by_its_exemption():
    # At 20 cm the near field ends at 238.6 MHz.
    band = radio(mhz=None, band_mhz=[100, 290], power_mw=500)
    shares = [row.term.share for row in judged(band, markets="ised-5").results[0].rows]
    assert max(shares) == approx(500 / 600)  # the EIRP exemption; density is 0.77 of its limit
