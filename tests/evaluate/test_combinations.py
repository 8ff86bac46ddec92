"""Each declared combination, SPLSR, modes by market, and families."""

import math

import pytest
from devices import assumed, codes, coil, device, judged, measured, radio, result, unconfirmed
from pytest import approx

from rfverdict import to_json
from rfverdict.model.errors import InputError

AREA_CM2 = 4 * math.pi * 20**2


def share(name, ratio, **mode):
    """A radio with this ratio at 20 cm, for the FCC and in Europe."""
    return radio(name, power_mw=ratio * AREA_CM2, **mode)


def sums(evaluation):
    return {"".join(each["radios"]): each["sum"] for each in to_json(evaluation)["combinations"][0]["each"]}


def test_every_declared_combination_has_its_sum():
    radios = share("A", 0.1), share("B", 0.2), share("C", 0.4), share("D", 0.05)
    listed = judged(*radios, tables={"simultaneous": {"together": [["A", "B"], ["A", "C"], ["C"]]}})
    assert sums(listed) == approx({"ABD": 0.35, "ACD": 0.55, "CD": 0.45})
    assert listed.combinations[0].total == approx(0.55)
    assert sums(judged(*radios, tables={"simultaneous": {"take_turns": [["B", "C"]]}})) == approx(
        {"ABD": 0.35, "ACD": 0.55}
    )
    assert sums(judged(*radios)) == {}


def test_radios_that_share_a_period_are_listed_beside_the_combinations():
    radios = (share(name, 1.2, duty_percent=50) for name in "AB")
    evaluation = judged(*radios, tables={"simultaneous": {"take_turns": [["A", "B"]]}})
    assert (evaluation.verdict, sums(evaluation)) == ("exceeds", approx({"A": 0.6, "B": 0.6, "AB": 1.2}))


def test_too_many_turns_to_list_are_still_evaluated():
    pairs = [[f"A{n}", f"B{n}"] for n in range(12)]
    radios = [share(name, 0.05) for pair in pairs for name in pair]
    assert judged(*radios, tables={"simultaneous": {"take_turns": pairs}}).combinations[0].total == approx(0.6)


def with_peaks(sars_w_kg, *distances_mm, market="fcc", others=(), turns=(), **condition):
    radios = [
        radio(n, power_mw=99, evaluated=[result(sar_1g_w_kg=sar)]) for n, sar in zip("ABC", sars_w_kg, strict=False)
    ]
    peaks = [
        {"condition": "C", "radios": list(pair), "distance_mm": distance_mm, "source": "SAR report"}
        for pair, distance_mm in zip(("AB", "AC", "BC"), distances_mm, strict=False)
    ]
    tables = {"simultaneous": {"sar_peaks": peaks, "take_turns": list(turns)}}
    return judged(*radios, *others, markets=market, distance_mm=5, tables=tables, **condition)


@pytest.mark.parametrize(
    ("market", "sars_w_kg", "body", "distance_mm", "splsr", "too_near_mm"),
    [
        ("fcc", (1.1, 0.7), "head-body", 100, 0.024, 60),
        ("fcc-v06", (1, 0.75), "head-body", 60, 0.0386, 57),
        ("fcc", (3, 2), "limb", 120, 0.0932, 111),
        ("ised", (1.1, 0.7), "head-body", 100, 0.0119, 59),
        ("ised", (3, 2), "limb", 120, 0.0116, 107),
    ],
)
def test_splsr(market, sars_w_kg, body, distance_mm, splsr, too_near_mm):
    evaluation = with_peaks(sars_w_kg, distance_mm, market=market, body=body)
    [together] = evaluation.combinations
    assert (evaluation.verdict, together.steps[-1].value) == ("compliant", approx(splsr, abs=2e-4))
    assert ("fcc-splsr-limb" in unconfirmed(evaluation)) == ((market, body) == ("fcc", "limb"))
    assert with_peaks(sars_w_kg, too_near_mm, market=market, body=body).verdict == "evaluation-required"


def test_splsr_needs_every_pair_that_transmits_together():
    lacking = with_peaks((1.1, 0.7, 0.3), 100, 100)
    assert (lacking.verdict, "B and C" in lacking.combinations[0].reason) == ("evaluation-required", True)
    assert with_peaks((1.1, 0.7, 0.3), 100, 100, 100).verdict == "compliant"
    assert with_peaks((1.1, 0.7, 0.3), 100, 100, 24).verdict == "evaluation-required"
    assert with_peaks((1.1, 0.7, 0.3), 100, turns=[["B", "C"]]).verdict == "compliant"  # A and C are within 1.6
    assert with_peaks((1.1, 0.7, 0.6), 100, turns=[["B", "C"]]).verdict == "evaluation-required"


def test_nfc_needs_no_peak_and_joins_each_pair():
    nfc = coil("data", 13.56, name="NFC", mode={"field_dbuv_m": 60, "field_distance_m": 3})
    alone, beside = with_peaks((1.1, 0.7), 100), with_peaks((1.1, 0.7), 100, others=[nfc])
    assert beside.verdict == "compliant"
    assert alone.combinations[0].steps[-1].value < beside.combinations[0].steps[-1].value < 0.025
    assert with_peaks((1.1, 0.7), 50, others=[nfc]).verdict == "evaluation-required"


def test_splsr_excuses_nothing_else():
    assert with_peaks((1.7, 0.1), 1000).verdict == "exceeds"
    assert not with_peaks((1.5, 1.5), 1000, market="eu").verdict.passes
    assert not with_peaks((7, 7), 10_000, population="occupational").verdict.passes
    dense = radio("C", 28_000, power_mw=99, evaluated=[result(density_w_m2=1)])
    assert not with_peaks((1.1, 0.7), 1000, 1000, 1000, others=[dense]).verdict.passes


@pytest.mark.parametrize(("density_w_m2", "verdict"), [(7, "compliant"), (8, "evaluation-required")])
def test_splsr_serves_the_bands_of_a_radio_that_have_a_sar(density_w_m2, verdict):
    results = [
        result(sar_1g_w_kg=1.35, band_mhz=[5150, 5850]),
        result(density_w_m2=density_w_m2, band_mhz=[6001, 7125]),
    ]
    wlan = radio("A", [5500, 6505], power_mw=99, evaluated=results)
    bluetooth = radio("B", power_mw=99, evaluated=[result(sar_1g_w_kg=0.4)])  # a term of 0.25
    peaks = {"condition": "C", "radios": ["A", "B"], "distance_mm": 80, "source": "SAR report"}
    assert judged(wlan, bluetooth, distance_mm=5, tables={"simultaneous": {"sar_peaks": [peaks]}}).verdict == verdict


def regional(american=0.9, european=0.1):
    source = share("R", american, markets=["fcc", "ised"])
    source["mode"].append(share("R", european, markets="eu")["mode"][0] | {"name": "EU"})
    return source


def test_each_market_has_its_own_modes_in_every_edition():
    evaluation = judged(regional(), markets=["fcc", "fcc-v06", "eu"])
    assert [each.worst.outcome.ratio for each in evaluation.results] == approx([0.9, 0.9, 0.1])
    assert not any(assumed(evaluation).values())


def test_keeping_a_stronger_mode_out_of_a_market_is_a_claim():
    evaluation = judged(regional(american=2), markets="eu")
    [claim] = evaluation.assumptions
    assert (evaluation.verdict, claim.code, claim.without[0].ratio) == ("compliant", "other-markets", approx(2))
    assert judged(regional(american=2), markets="fcc").verdict == "exceeds"


def test_a_radio_that_a_market_lacks_leaves_its_sum_and_is_named():
    evaluation = judged(share("R", 0.9, markets="fcc"), share("BLE", 0.5), markets="uk")
    assert ([each.radio for each in evaluation.results], evaluation.combinations) == (["BLE"], ())
    assert "radio-not-in-market" in codes(evaluation, "warning")
    assert assumed(evaluation)["other-markets"]


def test_a_market_that_regional_tables_leave_out_is_a_guess():
    evaluation = judged(regional() | {"markets_basis": "Firmware"}, share("BLE", 0.5), markets="uk")
    assert (codes(evaluation, "blocking"), codes(evaluation, "warning").count("radio-not-in-market")) == (
        ["market-without-modes"],
        1,
    )


def test_a_result_of_another_market_fails_nothing_here():
    source = regional()
    source["evaluated"] = [result(sar_1g_w_kg=1.1, markets="fcc"), result(sar_10g_w_kg=1.75, markets="eu")]
    assert judged(source, markets=["fcc", "eu"], distance_mm=5).verdict == "compliant"
    source["mode"][1]["frequencies_mhz"] = 900
    source["evaluated"] = [
        result(sar_1g_w_kg=1.1, band_mhz=[2400, 2500]),
        result(sar_10g_w_kg=1.75, band_mhz=[880, 915]),
    ]
    assert judged(source, markets=["fcc", "eu"], distance_mm=5).verdict == "compliant"


def test_a_radio_of_another_market_may_lack_its_power():
    assert judged(share("A", 0.1), radio("B", 900, markets="eu"), markets=["fcc", "eu"]).verdict == "incomplete"


def test_a_missing_reading_touches_only_its_markets_results():
    evaluation = measured(device(regional(), markets=["fcc", "eu"]), 36, None)
    assert [evaluation.verdict, *(each.verdict for each in evaluation.results)] == [
        "incomplete",
        "compliant",
        "incomplete",
    ]


def family(*variants, radios=None):
    radios = radios or [share("Wi-Fi", 0.3), share("LTE", 0.6), share("LoRa", 0.5)]
    return judged(*radios, tables={"variant": [{"differences": "Its radios", **keys} for keys in variants]})


def test_each_model_adds_only_its_own_radios():
    evaluation = family({"model": "T-1", "radios": ["Wi-Fi", "LTE"]}, {"model": "T-2", "radios": ["Wi-Fi", "LoRa"]})
    assert (evaluation.verdict, evaluation.combinations[0].model) == ("compliant", "T-1")
    found = [(each["model"], each["verdict"], each["places"][0]["ratio"]) for each in to_json(evaluation)["family"]]
    assert found == [("T-1", "compliant", approx(0.9)), ("T-2", "compliant", approx(0.8))]


def test_the_files_own_model_has_every_radio_unless_it_is_described():
    evaluation = family({"model": "T-2", "radios": "LoRa"})
    assert evaluation.verdict == "exceeds"
    assert [(each.variant.model, each.verdict) for each in evaluation.family] == [
        ("T-1", "exceeds"),
        ("T-2", "compliant"),
    ]


def test_a_model_has_only_its_own_antennas():
    antennas = [{"port": "A", "set": "Inside", "gain_dbi": 0}, {"port": "A", "set": "Outside", "gain_dbi": 10}]
    variants = {"model": "T-1", "antenna_sets": "Inside"}, {"model": "T-2", "antenna_sets": "Outside"}
    evaluation = family(*variants, radios=[share("R", 0.2, antennas=antennas)])
    assert [each.verdict for each in evaluation.family] == ["compliant", "exceeds"]


def test_a_model_is_evaluated_where_it_is_used():
    antennas = [{"port": "A", "set": "Omni", "gain_dbi": 0}, {"port": "A", "set": "Dish", "gain_dbi": 20}]
    conditions = [{"name": name, "distance_mm": mm, "markets": "fcc"} for name, mm in (("Near", 200), ("Far", 1000))]

    def ratios(**dish):
        variants = [{"model": "T-1", "antenna_sets": "Omni"}, {"model": "T-2", "antenna_sets": "Dish", **dish}]
        tables = {"condition": conditions, "variant": [{"differences": "Antenna", **keys} for keys in variants]}
        evaluation = judged(share("R", 0.1, antennas=antennas), tables=tables)
        return evaluation.verdict, [place.ratio for member in evaluation.family for place in member.places]

    assert ratios(conditions="Far") == ("compliant", approx([0.1, 0.004, 0.4]))
    assert ratios() == ("exceeds", approx([0.1, 0.004, 10, 0.4]))


def test_a_model_is_evaluated_where_it_is_sold():
    variants = {"model": "T-1", "radios": "US", "markets": "fcc"}, {"model": "T-2", "radios": "EU", "markets": "eu"}
    tables = {"variant": [{"differences": "Bands", **keys} for keys in variants]}
    evaluation = judged(share("US", 0.9), share("EU", 0.8), markets=["fcc-v06", "eu"], tables=tables)
    assert [(each.market, each.radio) for each in evaluation.results] == [("fcc-v06", "US"), ("eu", "EU")]
    assert [[place.market for place in member.places] for member in evaluation.family] == [["fcc-v06"], ["eu"]]
    assert (evaluation.verdict, "radio-not-in-market" in codes(evaluation, "warning")) == ("compliant", False)


def test_no_model_passes_beside_a_blocking_finding():
    tables = {"variant": [{"model": "T-2", "differences": "Colour"}], "assessment": {"open_questions": "Gain?"}}
    assert {each.verdict for each in judged(share("R", 0.2), tables=tables).family} == {"incomplete"}


@pytest.mark.parametrize(
    ("evaluated", "said"),
    [
        (lambda: judged(regional(), markets="uk"), "no mode is used in the market 'uk'"),
        (lambda: judged(share("R", 0.1, markets="usa")), "radio 'R' > mode 'M': unknown market 'usa'"),
        (lambda: family({"model": "T-1", "radios": ["Wi-Fi", "LTE"]}), "no variant has the radio 'LoRa'"),
        (lambda: family({"model": "T-2", "radios": "WiFi"}), "did you mean 'Wi-Fi'"),
        (lambda: family({"model": "T-2", "antenna_sets": "Kit"}), "antenna set 'Kit' is not in this file"),
        (lambda: family({"model": "T-2"}, {"model": "T-2"}), "given twice"),
        (lambda: family({"model": "T-1", "markets": "eu"}), "no model is used in the market 'fcc'"),
        (lambda: family({"model": "T-2", "markets": "eu"}), "'T-2': none of its conditions has one of its markets"),
        (lambda: family({"model": "T-2", "conditions": "Far"}), "condition 'Far' is not in this file"),
        (lambda: with_peaks((1,), 10), "sar_peaks: radio 'B' is not in this file"),
    ],
)
def test_bad_input(evaluated, said):
    with pytest.raises(InputError, match=said):
        evaluated()
